"""Carrying a user's functions and values to another process, unchanged.

Pickle rebuilds an object by calling its class's ``__new__`` with no arguments, and trusts what comes back. SciPy's
``Normal.__new__`` then returns a ``StandardNormal``, so ``Normal(mu=2, sigma=0.6)`` arrives as another law.
"""

import copyreg
import io
import pickle
from functools import cached_property
from types import FunctionType
from typing import Any

import numpy as np

try:
    from cloudpickle import Pickler
except ImportError:  # older releases of joblib bring their own copy
    from joblib.externals.cloudpickle import Pickler

_PROTOCOL = pickle.HIGHEST_PROTOCOL


def changes_class(thing: object) -> bool:
    """Whether plain pickling would bring this back as an object of another class."""
    kind = type(thing)
    if isinstance(thing, type) or not isinstance(kind.__new__, FunctionType):
        return False
    try:
        recipe: Any = thing.__reduce_ex__(_PROTOCOL)
        rebuild, arguments = recipe[:2]
        return rebuild is vars(copyreg)["__newobj__"] and len(arguments) == 1 and type(rebuild(kind)) is not kind
    except Exception:  # then pickling fails aloud, or has a way of its own
        return False


def _blank(kind: type) -> object:
    return object.__new__(kind)


class _Pickler(Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if changes_class(thing):
            return _blank, (type(thing),), *thing.__reduce_ex__(_PROTOCOL)[2:]
        return super().reducer_override(thing)


def dumps(thing: object) -> bytes:
    """Pickle anything that joblib's workers take, closures and lambdas too, for a process of the same Python."""
    stream = io.BytesIO()
    _Pickler(stream, _PROTOCOL).dump(thing)
    return stream.getvalue()


def loads(data: Any) -> Any:
    """What `dumps` was given. `data` is its bytes, or any buffer that holds them."""
    return pickle.loads(data)


class Parcel:
    """An argument for a worker. It goes through `dumps`, once, and only if it has to leave this process."""

    def __init__(self, content: Any) -> None:
        self.content = content

    @cached_property
    def _packed(self) -> np.ndarray:
        return np.frombuffer(dumps(self.content), np.uint8)  # joblib shares a large array among its workers

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self._packed,)


def _unpack(packed: np.ndarray) -> Parcel:
    return Parcel(loads(packed))
