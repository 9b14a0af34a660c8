"""The one way in which the package compiles a kernel."""

from collections.abc import Callable
from typing import Any

import numba

# Sums may be reordered and fused, so that they vectorise. NaN and infinity keep their meaning.
_REORDER = {"reassoc", "contract", "nsz"}


def kernel(
    *, reorder: bool = False, inner: bool = False, allocates: bool = True
) -> Callable[[Callable[..., Any]], Any]:
    """Compile a function with Numba, without the interpreter lock, and cache it where that is possible.

    An `inner` kernel is called by other kernels only. It needs no Python entry point, which shortens compiling.
    One that `allocates` no array needs no reference counts, which cost more than the arithmetic in short loops.
    """
    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": _REORDER if reorder else False,
        "no_cfunc_wrapper": True,
        "no_cpython_wrapper": inner,
        "_nrt": allocates,
    }

    def compile_(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=not inner, **options)(function)
        except RuntimeError:  # nowhere to write a cache, as on many class servers
            return numba.njit(**options)(function)

    return compile_
