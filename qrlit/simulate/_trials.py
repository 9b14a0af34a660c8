"""Running one chunk of a study, in whichever process or thread it lands."""

import inspect
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from .._pickling import Parcel
from ._cache import Outcome

_lock = threading.Lock()
_settings = ExitStack()
_chunks_running = 0
_heard: dict[int, str] = {}  # the first warning of each thread's current run


def _hear(message: Warning | str, *_: Any, **__: Any) -> None:
    _heard.setdefault(threading.get_ident(), str(message))


@contextmanager
def _same_everywhere() -> Iterator[None]:
    """Record warnings, and keep BLAS to one thread so that it rounds alike under any number of workers.

    Both settings belong to the process, and a dask worker runs chunks in several threads: the first chunk to start
    makes them and the last to end undoes them.
    """
    global _chunks_running
    with _lock:
        if not _chunks_running:
            _settings.enter_context(threadpool_limits(1))
            _settings.enter_context(warnings.catch_warnings(action="always"))
            warnings.showwarning = _hear
        _chunks_running += 1
    try:
        yield
    finally:
        with _lock:
            _chunks_running -= 1
            if not _chunks_running:
                _settings.close()


def extras_wanted(trial: Callable[..., Any]) -> list[str]:
    """Which of ``rng`` and ``dgp`` the trial asks for, by having an argument of that name."""
    if not callable(trial):
        raise ValueError(f"trial must be a function of one sample; got {trial!r}.")
    signature = inspect.signature(trial)
    wanted = [name for name in ("rng", "dgp") if name in signature.parameters]
    try:
        signature.bind(None, **dict.fromkeys(wanted))
    except TypeError as error:
        raise ValueError(f"trial must take the sample first, and may also take rng and dgp: {error}.") from error
    return wanted


def _numbers(given: Any) -> dict[str, float]:
    named = given if isinstance(given, Mapping | pd.Series) else {"value": given}
    try:
        values = {str(name): float(value) for name, value in named.items()}
    except (TypeError, ValueError):
        values = {}
    if not values:
        raise ValueError(f"a trial must return a number or a dict of numbers, not this {type(given).__name__}")
    return values


def run_chunk(job: Parcel, n: int, seed: list[int], numbers: range, cell: int) -> tuple[int, range, list[Outcome]]:
    """Run the trial on the samples with these numbers. Each has a stream of its own, so chunking changes nothing."""
    trial, dgp = job.content
    wanted = extras_wanted(trial)
    runs = []
    with _same_everywhere():
        for number in numbers:
            rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
            extras = {"rng": rng, "dgp": dgp}
            values, error = {}, ""
            _heard.pop(threading.get_ident(), None)
            try:
                values = _numbers(trial(dgp.sample(n, rng=rng), **{name: extras[name] for name in wanted}))
            except Exception as failure:
                error = f"{type(failure).__name__}: {failure}"
            runs.append(Outcome(values=values, error=error, warning=_heard.pop(threading.get_ident(), "")))
    return cell, numbers, runs
