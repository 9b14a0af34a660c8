"""Threads for kernels that release the interpreter lock."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def count_workers(workers: int | None) -> int:
    """The number of workers that ``workers=`` asks for; None and -1 mean the cores that this process may use."""
    if workers is None or workers == -1:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(workers, Integral) or workers < 1:
        raise ValueError(f"workers must be a whole number from 1 up, or None for all cores; got {workers!r}.")
    return int(workers)


def in_threads(job: Callable[[Item], Result], items: Iterable[Item], workers: int | None) -> Iterator[Result]:
    """Yield ``job(item)`` for each item, in order.

    The pool lives for one call, so a later fork inherits no threads. Ctrl-C cancels the items not yet begun.
    """
    items = list(items)
    threads = min(count_workers(workers), len(items))
    if threads <= 1:
        yield from map(job, items)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(job, items)
    finally:
        pool.shutdown(cancel_futures=True)
