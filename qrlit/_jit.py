"""The one way in which the package compiles a kernel."""

import contextlib
import copy
import gc
import hashlib
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core.compiler import Compiler, Flags

# Sums may be reordered and fused, so that they vectorise. NaN and infinity keep their meaning.
_REORDER = {"reassoc", "contract", "nsz"}
_NUMBA_TRIED = (0, 68)
# No kernel has a closure, a comprehension or arithmetic on whole arrays.
_NEEDLESS = {"inline_closure_likes", "nopython_rewrites"}
_NOTICE = "qrlit is compiling its solver for this computer, which takes some seconds. Later fits start at once."


@cache
def _digest(folder: Path) -> str:
    """Of every file in a folder that holds kernels or their types."""
    sources = (path.read_bytes() for path in [Path(__file__), *sorted(folder.glob("*.py"))])
    return hashlib.sha256(b"".join(text for text in sources if b"kernel" in text)).hexdigest()


@cache
def _announce() -> None:
    """Explain the wait, once, unless this is a worker or a notebook that is being run with nobody watching."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    watched = getattr(getattr(shell, "kernel", None), "_allow_stdin", True)
    if watched and sys.stderr is not None and multiprocessing.current_process().name == "MainProcess":
        with contextlib.suppress(OSError, ValueError):
            print(_NOTICE, file=sys.stderr, flush=True)


class _ForgivingCache:
    """Numba's cache, for which a damaged file or a full disk means only that the kernel is compiled again."""

    def __init__(self, cache: Any, slow: bool) -> None:
        self.cache, self.slow = cache, slow

    def __getattr__(self, name: str) -> Any:
        return getattr(self.cache, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = self.cache.load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            found = None
            with contextlib.suppress(OSError):
                self.cache.flush()  # saving reads the index too, so start a new one
        if found is not None and tuple(found.signature.args) != tuple(signature):
            found = None  # two processes saved different versions of the kernel under one name
        if found is None and self.slow:
            _announce()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self.cache.save_overload(signature, compiled)
        except Exception:
            with contextlib.suppress(OSError):
                self.cache.flush()  # the index is written first, and may now point at an older kernel's file


class _QuickFlags(Flags):
    """Numba compares its options whenever it types a subscript, so slowly that it was a third of all compiling."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _QuickFlags) and self._values == other._values

    def __hash__(self) -> int:
        return len(self._values)


@contextlib.contextmanager
def _remembering(context: Any) -> Iterator[None]:
    """Work out the type of each operation on numbers and arrays once, where Numba does so at each use, and again."""
    if "resolve_function_type" in vars(context):  # this kernel is called by one that is being compiled
        yield
        return
    resolve, known = context.resolve_function_type, {}

    def remembered(function: Any, kinds: Any, named: Any) -> Any:
        if named or getattr(function, "__module__", None) != "_operator" or not all(map(_is_plain, kinds)):
            return resolve(function, kinds, named)
        if (key := (function, *kinds)) not in known:
            known[key] = resolve(function, kinds, named)
        return known[key]

    context.resolve_function_type = remembered
    try:
        yield
    finally:
        del context.resolve_function_type


def _is_plain(kind: Any) -> bool:
    if isinstance(kind, types.Tuple | types.UniTuple):
        return all(map(_is_plain, kind.types))
    return isinstance(kind, types.Number | types.Boolean | types.Array | types.SliceType)


class _Quick(Compiler):
    """Numba's compiler, less its repeated work. These classes reach into Numba, so only up to `_NUMBA_TRIED`."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        state.flags = _QuickFlags(state.flags)
        state.targetctx = copy.copy(state.targetctx)
        state.targetctx.get_abi_sizeof = cache(state.targetctx.get_abi_sizeof)
        collecting = gc.isenabled()
        gc.disable()  # the compiler makes a great many objects, and keeps most of them
        try:
            with _remembering(state.typingctx):
                return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()

    def define_pipelines(self) -> Any:
        pipelines = super().define_pipelines()
        # This pass marks where each variable dies, which matters only to reference counts.
        needless = _NEEDLESS if self.state.flags.nrt else _NEEDLESS | {"ir_legalization"}
        for pipeline in pipelines:
            pipeline.passes[:] = [step for step in pipeline.passes if step[0].name() not in needless]
            pipeline.finalize()
        return pipelines


class _ForLinking(_Quick):
    """Leaves an inner kernel as LLVM's text, to be optimised as a part of the kernel that Python calls.

    Numba would optimise it and make machine code of it, and do both again for each level of calls above it.
    """

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        codegen = copy.copy(self.state.targetctx.codegen())
        codegen.set_env = lambda *_: None  # it writes into the machine code, and there will be none
        library = self.state.library = codegen.create_library(function.__qualname__)
        library.enable_object_caching()
        library._optimize_functions = lambda module: setattr(module, "data_layout", codegen._data_layout)
        library._optimize_final_module = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        return super().compile_extra(function)


def kernel(
    *, reorder: bool = False, inner: bool = False, allocates: bool = True, inline: bool = False, slow: bool = False
) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function with Numba, without the interpreter lock, and cache it where that is possible.

    An `inner` kernel is called by other kernels only. It needs no Python entry point, which shortens compiling.
    One that `allocates` no array needs no reference counts, which cost more than the arithmetic in short loops.
    Each array passed is seven arguments, so a small kernel that is called often is better `inline`.
    The user is told when one that is `slow` to compile has to be.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": _REORDER if reorder else False,
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": inner,
        "_nrt": allocates,
        "forceinline": inline,
    }
    if numba.version_info.short <= _NUMBA_TRIED:
        options["pipeline_class"] = _ForLinking if inner else _Quick

    def compile_(function: Callable[..., Any]) -> Any:
        if inner:
            return numba.njit(**options)(function)
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except (RuntimeError, OSError):  # nowhere to write a cache, as on many class servers
            compiled = numba.njit(**options)(function)
        # Numba watches only the kernel's own file, and would go on using stale copies of the kernels that it calls.
        with contextlib.suppress(AttributeError):
            compiled._cache._cache_file._source_stamp = _digest(Path(function.__code__.co_filename).parent)
        with contextlib.suppress(AttributeError):
            compiled._cache = _ForgivingCache(compiled._cache, slow)
        return compiled

    return compile_
