"""The one way in which the package compiles a kernel."""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

# Sums may be reordered and fused, so that they vectorise. NaN and infinity keep their meaning.
_REORDER = {"reassoc", "contract", "nsz"}


@cache
def _digest(folder: Path) -> str:
    """Of every file in a folder that holds kernels or their types."""
    sources = (path.read_bytes() for path in [Path(__file__), *sorted(folder.glob("*.py"))])
    return hashlib.sha256(b"".join(text for text in sources if b"kernel" in text)).hexdigest()


def kernel(
    *, reorder: bool = False, inner: bool = False, allocates: bool = True, inline: bool = False
) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function with Numba, without the interpreter lock, and cache it where that is possible.

    An `inner` kernel is called by other kernels only. It needs no Python entry point, which shortens compiling.
    One that `allocates` no array needs no reference counts, which cost more than the arithmetic in short loops.
    Each array passed is seven arguments, so a small kernel that is called often is better `inline`.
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

    def compile_(function: Callable[..., Any]) -> Any:
        try:
            compiled = numba.njit(cache=not inner, **options)(function)
        except RuntimeError:  # nowhere to write a cache, as on many class servers
            return numba.njit(**options)(function)
        # Numba watches only the kernel's own file, and would go on using stale copies of the kernels that it calls.
        with contextlib.suppress(AttributeError):
            compiled._cache._cache_file._source_stamp = _digest(Path(function.__code__.co_filename).parent)
        return compiled

    return compile_
