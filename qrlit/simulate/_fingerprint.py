"""A digest of a trial that is the same in every process, and changes when its code or the values it reads change."""

import functools
import hashlib
import inspect
import json
import sys
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import numpy as np
import pandas as pd

from .._pickling import changes_class


def fingerprint(*things: object) -> tuple[str, str]:
    """A name for the cache folder that belongs to these things, and a digest of the types of their tables, if any.

    The name knows a table by its text alone, and must stay so for the folders of the first release to be found.
    """
    tables: list[pd.DataFrame | pd.Series] = []
    name = _digest(_describe(things, (), tables))
    return name, _digest(sorted(_digest(_types(table)) for table in tables)) if tables else ""


def _digest(description: Any) -> str:
    return hashlib.sha256(json.dumps(description).encode()).hexdigest()[:24]


def _types(table: pd.DataFrame | pd.Series) -> list[Any]:
    """What a table's text does not tell: the order of categories, 1 from "1", or an empty string from a gap."""
    frame = pd.DataFrame(table)
    labels = [axis.get_level_values(level) for axis in frame.axes for level in range(axis.nlevels)]
    columns = [*labels, *(column for _, column in frame.items())]
    return [table.ndim, _digest(table.to_csv()), *map(_type, columns)]


def _type(values: Any) -> list[Any]:
    gaps = hashlib.sha256(np.asarray(values.isna()).tobytes()).hexdigest()
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = values.dtype.categories
        return [gaps, values.dtype.ordered, list(map(str, levels)), _type(levels)]
    if pd.api.types.infer_dtype(values) == "string":  # whichever way this release of pandas stores text
        return [gaps, "text"]
    return [gaps, [type(value).__name__ for value in values] if values.dtype == object else str(values.dtype)]


def _installed(module: str | None) -> bool:
    """Whether this module is a library. A name then stands for its code, so that a cache outlives an upgrade."""
    module = module or ""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    package = module.partition(".")[0]
    return module != "__main__" and (package in {"qrlit", *sys.stdlib_module_names} or "-packages" in file)


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _function(function: FunctionType) -> list[Any]:
    closure = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            closure[name] = cell.cell_contents
        except ValueError:  # not yet assigned
            continue
    if _installed(function.__module__):
        return [function.__module__, function.__qualname__, closure]
    names = sorted(_names(function.__code__))
    read = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for module in [value for value in read.values() if isinstance(value, ModuleType)]:
        if not _installed(module.__name__):  # the user's own, as in helpers.test(data)
            read |= {f"{module.__name__}.{name}": vars(module)[name] for name in names if name in vars(module)}
    # Compiled code, not source: the file may have been edited since it was imported, and a notebook may have none.
    return [function.__code__, function.__defaults__, function.__kwdefaults__, closure, read]


def _parts(thing: Any) -> Any:
    """The simpler things that make this one what it is."""
    match thing:
        case list() | tuple():
            return thing
        case dict():
            return list(thing.items())
        case CodeType():
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames]
        case FunctionType():
            return _function(thing)
        case MethodType():
            return [thing.__func__, thing.__self__]
        case functools.partial():
            return [thing.func, thing.args, thing.keywords]
        case ModuleType():
            return [thing.__name__]
        case property():
            return [thing.fget]
        case functools.cached_property():
            return [thing.func]
        case type() if _installed(thing.__module__):
            return [thing.__module__.partition(".")[0], thing.__qualname__]
        case type():
            own = {k: v for k, v in vars(thing).items() if k == "__call__" or not k.startswith(("__", "_abc"))}
            return [thing.__qualname__, thing.__bases__, own]
        case pd.DataFrame() | pd.Series():
            return [thing.to_csv()]
        case np.ndarray():
            return [thing.shape, thing.tolist() if thing.dtype == object else [str(thing.dtype), thing.tobytes()]]
    if hasattr(thing, "__wrapped__"):  # memoised or compiled
        return [thing.__wrapped__]
    if inspect.isroutine(thing) or isinstance(thing, np.ufunc):
        return [thing.__name__]
    if changes_class(thing) and hasattr(thing, "__dict__"):
        # The first release sent its workers another law in place of this one, so its runs must not be found.
        own = {k: v for k, v in vars(thing).items() if not k.endswith(("_cache", "_methods", "_parameterization"))}
        return ["carried whole", type(thing), own]
    if hasattr(thing, "__dict__"):
        # SciPy's laws hold NumPy's global generator, whose state differs in every process.
        return [type(thing), {k: v for k, v in vars(thing).items() if not isinstance(v, np.random.RandomState)}]
    try:
        return [joblib.hash(thing)]
    except Exception:  # a lock or an open file has no value to compare
        return [type(thing)]


def _describe(thing: Any, within: tuple[int, ...], tables: list[pd.DataFrame | pd.Series]) -> Any:
    if isinstance(thing, np.generic):
        thing = thing.item()
    if thing is None or isinstance(thing, str | int | float):
        return thing
    if isinstance(thing, bytes):
        return hashlib.sha256(thing).hexdigest()
    if isinstance(thing, PurePath | complex | range):
        return str(thing)
    if isinstance(thing, set | frozenset):
        return sorted(json.dumps(_describe(item, within, tables)) for item in thing)
    if id(thing) in within:
        return "itself"
    if isinstance(thing, pd.DataFrame | pd.Series):
        tables.append(thing)
    return [_describe(part, (*within, id(thing)), tables) for part in _parts(thing)]
