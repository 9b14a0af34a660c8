"""Workers: threads for kernels that release the interpreter lock, and processes for the user's own code."""

import multiprocessing
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from numbers import Integral
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_thread = threading.local()  # in a thread of a pool, `cancelled` is the event that tells it to give up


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
    cancelled = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=lambda: setattr(_thread, "cancelled", cancelled))
    try:
        futures = deque(pool.submit(job, item) for item in items)
        while futures:
            yield _wait_for(futures.popleft())
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def stop_if_cancelled() -> None:
    """Give up, if this is a thread of `in_threads` whose result is no longer wanted. Ctrl-C reaches no such thread."""
    if hasattr(_thread, "cancelled") and _thread.cancelled.is_set():
        raise KeyboardInterrupt


def interruptible(call: Callable[[], Result], halt: Any = None) -> Result:
    """Run a long kernel in a thread of its own, so that Ctrl-C is heard. ``halt[0]`` is then set, to stop it."""
    future: Future[Result] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=work, daemon=True).start()
        return _wait_for(future)
    except BaseException:
        if halt is not None:
            halt[0] = 1
        raise


def _wait_for(future: Future[Result]) -> Result:
    while not wait([future], 0.1).done:  # on some systems, Ctrl-C does not end a wait that has no limit
        stop_if_cancelled()
    return future.result()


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
    backend: Any = Mortal()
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
