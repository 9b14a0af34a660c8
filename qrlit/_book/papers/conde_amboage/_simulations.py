"""Tables 1 to 7 and Figure 1: the time, size and power of the projection test and of He and Zhu's."""

import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...._hypotheses.lack_of_fit import lack_of_fit_test, scores_of
from ...._hypotheses.result import Draws
from ...._inference.misfit import statistics
from ...._model.entry import fit_arrays
from ..paper import Run
from ..rows import Row, claim, exact, rate
from ._designs import BY_TABLE, FIGURE_1, Sample, with_noise

RUNS, DRAWS = 1000, 500
_DRAWS_IN_A_RUN = 199  # the test holds its level with any number, and more would add about a point of power
_NAMES = {"projection": "projection test", "cusum": "He and Zhu's test", "multiplier": "He and Zhu's multipliers"}
_SECONDS = {0: ("2.76", "2.71"), 2: ("2.84", "2.51"), 6: ("2.85", "2.81"), 10: ("2.91", "2.56")}
_SECONDS |= {20: ("2.91", "2.92"), 30: ("3.10", "2.83"), 40: ("3.20", "2.85"), 50: ("3.38", "2.77")}


def trial(sample: Sample, rng: np.random.Generator, taus: Sequence[float], tests: Sequence[str], draws: int) -> dict:
    """Whether each test rejects at each τ and level.

    This is `lack_of_fit_test` with ``standardize=False, restore=False``, but refits and matrices are shared.
    """
    fit, points = fit_arrays(sample.X, sample.y, taus, workers=1), statistics.Points(sample.covariates)
    makers = {"projection": statistics.projection, "cusum": statistics.cusum, "multiplier": statistics.cusum}
    forms = {test: makers[test](points, rng) for test in tests}
    rejections: dict[str, bool] = {}
    for j, tau in enumerate(taus):
        scores = scores_of(fit, j)
        wild = scores.wild(draws, rng, 1)
        for test, form in forms.items():
            resampled = scores.multiplier(draws, rng, 1) if test == "multiplier" else wild
            values = form(np.vstack([scores.observed(), resampled]), sample.X)
            pvalue = Draws(values[1:]).sf(values[0])
            rejections |= {f"{test} {tau} {level}": pvalue <= level for level in (0.1, 0.05, 0.01)}
    return rejections


def _rates(run: Run, designs: dict, sizes: Sequence[int], taus: Sequence[float], tests: Sequence[str]) -> pd.DataFrame:
    one = partial(trial, taus=list(taus), tests=list(tests), draws=run.reps(_DRAWS_IN_A_RUN, 99))
    table = run.study(one, designs, sizes, run.reps(RUNS, 10), rng=2015).rename(
        columns={"dgp": "design", "mean": "ours"}
    )
    table[["test", "tau", "level"]] = table["measure"].str.split(expand=True)
    return table.astype({"tau": float, "level": float})[["design", "n", "tau", "test", "level", "ours", "runs"]]


def table(number: int, run: Run) -> Iterator[Row]:
    """One of Tables 2 to 7."""
    printed = pd.read_csv(Path(__file__).with_name("printed.csv"), dtype={"printed": str})
    printed = printed[printed["table"] == number]
    both = printed.merge(
        _rates(run, BY_TABLE[number], *(printed[key].unique().tolist() for key in ("n", "tau", "test")))
    )
    run.save(f"conde-amboage/table-{number}", both.drop(columns="table"))
    for cell in both.to_dict("records"):
        what = f"{_NAMES[cell['test']]}: {cell['design']}, n = {cell['n']}, τ = {cell['tau']}, level {cell['level']}"
        yield rate(f"Table {number}", what, cell["printed"], cell["ours"], cell["runs"], RUNS, _why(cell))


def _why(cell: dict) -> str:
    if cell["test"] == "multiplier":
        return "The paper does not spell out its multiplier bootstrap, and ours rejects less often. Cause not found."
    if cell["test"] == "cusum" and cell["n"] == 150 and cell["design"] in {"t = 20", "t = 50"}:
        return "A misprint: the printed rate at the 10% level is below the one at 5%."
    if cell["design"].startswith("exponential,"):
        return "Our power against this bend is far higher throughout, so the paper may have simulated another formula."
    return (
        "Probably the exactly fitted rows: we score them zero, as the paper defines, and other scores move the power "
        "by more than this gap (chapter 16). The paper's code is not available to confirm it."
    )


def figure_1(run: Run) -> Iterator[Row]:
    """The figure's values cannot be read off, so its claims are checked at three sizes c of the bend."""
    rates = _rates(run, FIGURE_1, [150], [0.1, 0.25, 0.5, 0.75, 0.9], ["projection", "cusum"])
    rates = rates[rates["level"] == 0.05].rename(columns={"design": "c"})
    run.save("conde-amboage/figure-1", rates)
    power = rates.pivot_table("ours", ["tau", "c"], "test")
    lead, noise = power["projection"] - power["cusum"], 1.5 / np.sqrt(rates["runs"].min())
    yield claim(
        "Figure 1",
        "projections against He and Zhu",
        "more powerful everywhere",
        f"lead of {lead.min():.3f} to {lead.max():.3f}",
        bool(lead.min() > -noise),
    )
    rise = power["projection"].groupby("tau").diff().min()
    yield claim("Figure 1", "power as c grows", "rises", f"least rise {rise:.3f}", bool(rise > -noise))
    best = power["projection"].groupby("tau").mean().idxmax()
    why = "Log-normal errors are densest below their median, so a lower quantile shows a bend best."
    yield claim("Figure 1", "the τ with most power", "near 0.5", f"{best}", best == 0.5, why)


def table_1(run: Run) -> Iterator[Row]:
    """Seconds of processor time for one sample of 100 rows, with 500 draws."""
    why, rng, count = (
        "Another computer, and a solver that starts each refit from the last.",
        np.random.default_rng(1),
        run.reps(20, 2),
    )
    method: Any
    for noise, printed in _SECONDS.items():
        for method, seconds in zip(("projection", "cusum"), printed, strict=True):
            times = []
            for sample in [with_noise(noise).sample(100, rng) for _ in range(count)]:
                began = time.process_time()
                fit = fit_arrays(sample.X, sample.y)
                lack_of_fit_test(fit, method, covariates=sample.covariates, reps=DRAWS, rng=rng, workers=1)
                times.append(time.process_time() - began)
            yield exact("Table 1", f"seconds for {_NAMES[method]}, t = {noise}", seconds, float(np.median(times)), why)
