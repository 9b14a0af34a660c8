"""What a family's file is made of. Each file here without a leading underscore defines ``FAMILY``."""

import sys
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qrlit import QrlitWarning
from qrlit._book.levels import BANDS
from qrlit.simulate import study

RUNS = 2000
RESAMPLED_RUNS, DRAWS = 1000, 99
ERRORS = ("normal", "t", "log-normal")
_WARNED = " (warned)"


@dataclass(frozen=True)
class Study:
    """One trial on some designs. The trial returns `outcomes`; `defaults` names the methods that are defaults."""

    measure: str  # a key of BANDS; all are at the 5% level
    trial: Callable[..., Any]
    designs: Mapping[str, Any]
    defaults: Collection[str] = ()
    n: Sequence[int] = (200, 1000)
    runs: int = RUNS
    draws: int = 0


@dataclass(frozen=True)
class Family:
    """A section of the appendix. `about` is plain text on the designs, and `order` is the chapter that teaches it."""

    title: str
    about: str
    order: float
    studies: Sequence[Study]
    direct: Callable[..., list[dict]] | None = None  # rows that are not means, given the share of the runs to do


def outcomes(methods: Mapping[str, Callable[[], Any]]) -> dict[str, float]:
    """Call each method, and record whether it rejected or covered, and whether it warned.

    A method returns a test's result, which rejects at 5%, or a truth value. One that refuses the sample with a
    ValueError is counted as failed, and the others go on.
    """
    values = {}
    for name, method in methods.items():
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            try:
                outcome = method()
                values[name] = float(outcome.pvalue <= 0.05 if hasattr(outcome, "pvalue") else outcome)
            except ValueError:
                values[name] = np.nan
        values[name + _WARNED] = float(any(issubclass(one.category, QrlitWarning) for one in heard))
    return values


def run(family: Family, cache: Path | None, workers: int, share: float = 1.0) -> pd.DataFrame:
    """A row for each method, design and sample size."""
    tables = [] if family.direct is None else [pd.DataFrame(family.direct(share))]
    for part in family.studies:
        runs = max(round(part.runs * share), 2)
        means = study(
            part.trial,
            dict(part.designs),
            part.n,
            runs,
            rng=1,
            workers=workers,
            cache=cache,
            progress=sys.stderr.isatty(),
        )
        means = means.rename(columns={"dgp": "design", "measure": "method", "mean": "value"})
        flags = means["method"].str.endswith(_WARNED)
        table, heard = means[~flags], means[flags].set_index(["design", "n", "method"])["value"]
        warned = [heard.get((row.design, row.n, row.method + _WARNED), row.warned / runs) for row in table.itertuples()]
        if unknown := set(part.defaults) - set(table["method"]):
            raise ValueError(f"The trial never gave the defaults {sorted(unknown)}. {table['error'].iloc[0]}")
        tables.append(
            table.assign(
                measure=part.measure, default=table["method"].isin(part.defaults), draws=part.draws, warned=warned
            )
        )
    columns = ["measure", "method", "default", "design", "n", "value", "mc_se", "runs", "draws", "warned", "failed"]
    return pd.concat(tables, ignore_index=True)[columns]


def misses(table: pd.DataFrame) -> pd.DataFrame:
    """The rows in which a default leaves its band."""
    low, high = (table["measure"].map({name: band[end] for name, band in BANDS.items()}) for end in (0, 1))
    return table[table["default"] & ((table["value"] < low - 1e-9) | (table["value"] > high + 1e-9))]
