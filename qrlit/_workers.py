"""Workers: threads for kernels that release the interpreter lock, and processes for the user's own code."""

import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from typing import Any, TypeVar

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


def process_backend() -> Any:
    """A `backend` for ``joblib.Parallel`` whose processes end if this one is killed; None if the user chose another."""
    from joblib.parallel import LokyBackend, get_active_backend

    class Mortal(LokyBackend):
        def configure(self, *arguments: Any, **options: Any) -> int:
            given = getattr(self, "backend_kwargs", {})
            first = (os.getpid(), given.get("initializer"), given.get("initargs", ()))
            return super().configure(*arguments, **options | {"initializer": _end_with, "initargs": first})

    active = get_active_backend()[0]
    if type(active) is not LokyBackend:
        return None
    backend = Mortal()
    vars(backend).update(vars(active))
    return backend


def _end_with(parent: int, initializer: Callable[..., object] | None, arguments: tuple[object, ...]) -> None:
    """Start a worker: watch for its parent's end, and then run the user's own initializer."""

    def watch() -> None:
        handle = multiprocessing.parent_process()  # on Windows an orphan keeps its parent's number
        while (handle is None or handle.is_alive()) if os.name == "nt" else os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if initializer is not None:
        initializer(*arguments)
