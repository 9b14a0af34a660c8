"""Monte Carlo studies: one trial, many samples."""

import itertools
import os
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._data.checks import check_count
from .._errors import warn
from .._workers import count_workers, process_backend
from . import _cache

_MOST_RUNS = 5_000_000  # each is kept until the end, and with its row of the table takes about a kilobyte


@dataclass
class _Cell:
    """One DGP at one sample size."""

    label: str
    dgp: Any
    n: int
    folder: Path | None = None
    runs: dict[int, _cache.Outcome] = field(default_factory=dict)


def study(
    trial: Callable[..., Any],
    dgps: Any,
    n: int | Iterable[int] = 200,
    reps: int = 1000,
    rng: Any = None,
    workers: int | None = None,
    cache: str | os.PathLike[str] | None = None,
    *,
    raw: bool = False,
    progress: bool = True,
    chunk: int = 25,
) -> pd.DataFrame:
    """Run a trial on many samples from each DGP at each sample size, and average what it returns.

    Parameters
    ----------
    trial : callable
        Takes a sample and returns a number, a bool, or a dict of them. If it has an argument named ``rng`` it is given
        the run's generator, and if it has one named ``dgp``, the DGP.
    dgps : DGP, list or dict
        Anything with a method ``sample(n, rng=)`` will do. A dict gives the labels; otherwise ``str(dgp)`` does.
    n : int or list of int
        The sample sizes.
    reps : int
        Runs for each DGP and sample size. A study may have five million in all.
    rng : int, Generator or None
        A run's sample depends on this seed, the DGP's label, n and the run's number, and on nothing else.
    workers : int, optional
        Processes to use; by default all cores. Inside ``joblib.parallel_config(backend="dask")`` the study runs on
        that cluster.
    cache : path, optional
        A folder that keeps each chunk as it finishes. The same call then resumes where it stopped, and a larger `reps`
        adds runs. A changed seed, DGP or trial (its code, or a value or helper that it reads) starts afresh beside
        the old runs, as a new version of Python may. Changes to installed libraries, or to files that the trial
        opens, are not seen. Without a seed, the cache keeps the one drawn at the first call.
    raw : bool
        Return a row for each run and measure, with the columns ``dgp, n, run, measure, value, error, warning``.
    progress : bool
        Show a progress bar once the study has taken two seconds.
    chunk : int
        Runs that a worker does at a time. It does not change the result.

    Returns
    -------
    DataFrame
        A row for each ``dgp``, ``n`` and ``measure`` (a key of the trial's dict, or ``"value"``), with the ``mean``,
        its Monte Carlo standard error ``mc_se``, and counts: ``runs`` that gave a value, runs that ``failed`` by
        raising an error or giving none, and runs that ``warned``. ``error`` and ``warning`` hold the first messages.

    Warns
    -----
    QrlitWarning
        If any run failed.

    Examples
    --------
    >>> from qrlit.simulate import Location, study
    >>> def below(data, dgp):
    ...     return (data["y"] < dgp.quantile(0.25, data)).mean()
    >>> table = study(below, [Location("normal"), Location("t")], n=100, reps=200, rng=1, workers=1)
    >>> table["dgp"].tolist()
    ['location, normal errors', 'location, t(3) errors']
    >>> bool(all(abs(table["mean"] - 0.25) < 4 * table["mc_se"]))
    True
    """
    import joblib
    from tqdm.auto import tqdm

    from .._pickling import Parcel
    from ._fingerprint import fingerprint
    from ._trials import extras_wanted, run_chunk

    extras_wanted(trial)
    check_count("reps", reps)
    check_count("chunk", chunk)
    jobs = -1 if workers in (None, -1) else count_workers(workers)  # -1 lets a cluster count its own cores
    cells = _cells(dgps, n)
    if (total := int(reps) * len(cells)) > _MOST_RUNS:
        raise ValueError(
            f"reps={reps:,} makes {total:,} runs, and the limit is {_MOST_RUNS:,}, since every run is kept in memory. "
            "Lower reps, or split the study into several."
        )
    seed = _seed(rng)
    if cache is not None:
        folder = _cache.open_folder(cache)
        seed = _cache.kept_seed(folder, seed) if rng is None else seed
        for cell in cells:
            cell.folder = _cache.place(folder, *fingerprint(trial, cell.dgp, cell.label, cell.n, seed))
            cell.runs = {number: run for number, run in _cache.load(cell.folder).items() if number < reps}

    parcels = [Parcel((trial, cell.dgp)) for cell in cells]
    tasks = [
        joblib.delayed(run_chunk)(parcels[i], cell.n, [seed, zlib.crc32(cell.label.encode()), cell.n], numbers, i)
        for i, cell in enumerate(cells)
        for numbers in _chunks_left(cell, reps, chunk)
    ]
    done = sum(len(cell.runs) for cell in cells)
    if tasks:
        parallel = joblib.Parallel(jobs, backend=process_backend(), return_as="generator_unordered", batch_size=1)
        with tqdm(total=total, initial=done, unit="run", delay=2, leave=False, disable=not progress) as bar:
            for i, numbers, runs in parallel(tasks):
                if (target := cells[i].folder) is not None:
                    _cache.save(target, numbers, runs)
                cells[i].runs.update(zip(numbers, runs, strict=True))
                bar.update(len(runs))

    every = pd.concat([_by_run(cell) for cell in cells], ignore_index=True)
    _report_failures(every, total)
    return every if raw else _averages(every)


def _seed(rng: Any) -> int:
    generator = np.random.default_rng(rng)
    return int(rng) if isinstance(rng, Integral) else int(generator.integers(2**63))


def _cells(dgps: Any, n: Any) -> list[_Cell]:
    if isinstance(dgps, Mapping):
        labelled = [(str(label), dgp) for label, dgp in dgps.items()]
    else:
        several = isinstance(dgps, Iterable) and not hasattr(dgps, "sample")
        labelled = [(_label(dgp), dgp) for dgp in (dgps if several else [dgps])]
    sizes = list(n) if isinstance(n, Iterable) else [n]
    for size in sizes:
        check_count("n", size)
    if not labelled or not sizes or not all(hasattr(dgp, "sample") for _, dgp in labelled):
        raise ValueError("A study needs a sample size and at least one DGP, each with a method sample(n, rng=).")
    if len(dict(labelled)) < len(labelled) or len(set(sizes)) < len(sizes):
        raise ValueError("A DGP's label or a sample size is repeated. Drop the repeat, or label the DGPs with a dict.")
    return [_Cell(label, dgp, int(size)) for label, dgp in labelled for size in sizes]


def _label(dgp: object) -> str:
    # The label seeds the runs, so it must not hold an address in memory.
    return type(dgp).__name__ if " at 0x" in str(dgp) else str(dgp)


def _chunks_left(cell: _Cell, reps: int, chunk: int) -> Iterable[range]:
    for (_, finished), group in itertools.groupby(range(reps), lambda run: (run // chunk, run in cell.runs)):
        if not finished:
            numbers = list(group)
            yield range(numbers[0], numbers[-1] + 1)


def _by_run(cell: _Cell) -> pd.DataFrame:
    runs = sorted(cell.runs.items())
    measures = list(dict.fromkeys(name for _, run in runs for name in run["values"])) or ["value"]
    rows = [
        (cell.label, cell.n, number, name, run["values"].get(name, np.nan), run["error"], run["warning"])
        for number, run in runs
        for name in measures
    ]
    table = pd.DataFrame(rows, columns=["dgp", "n", "run", "measure", "value", "error", "warning"])
    table.loc[table["value"].isna() & (table["error"] == ""), "error"] = "the trial gave NaN or no value"
    return table


def _report_failures(every: pd.DataFrame, total: int) -> None:
    failed = every[every["error"] != ""].drop_duplicates(["dgp", "n", "run"])
    if len(failed):
        first = failed.iloc[0]
        warn(
            f"{len(failed):,} of {total:,} runs failed; the means are over the rest. The first was run {first['run']} "
            f"of '{first['dgp']}' at n = {first['n']}: {first['error']}"
        )


def _averages(every: pd.DataFrame) -> pd.DataFrame:
    said = every.assign(error=every["error"].mask(every["error"] == ""))
    said = said.assign(warning=every["warning"].mask(every["warning"] == ""))
    table = said.groupby(["dgp", "n", "measure"], sort=False).agg(
        mean=("value", "mean"),
        mc_se=("value", "sem"),
        runs=("value", "count"),
        failed=("error", "count"),
        warned=("warning", "count"),
        error=("error", "first"),
        warning=("warning", "first"),
    )
    return table.fillna({"error": "", "warning": ""}).reset_index()
