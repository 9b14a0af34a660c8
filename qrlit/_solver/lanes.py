"""Eight numbers at once, for kernels that must keep their sums in registers.

LLVM vectorises only innermost loops, so left to itself it takes a pass over memory for every few columns. These
operations are LLVM's own, which it fits to whatever vectors the processor has. None of them checks bounds.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
# Kernels call these without the first argument, which Numba's annotations do not say.
_intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@extending.register_model(_Lanes)
class _Model(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _place(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.bitcast(
        cgutils.get_item_pointer(context, builder, signature.args[0], array, values[1:3]), _VECTOR.as_pointer()
    )


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


@_intrinsic
def load(_: Any, matrix: Any, row: Any, at: Any) -> Any:
    """``matrix[row, at : at + LANES]``, of a matrix in row order."""
    return _LANES(matrix, types.intp, types.intp), lambda *call: call[1].load(_place(*call), align=8)


@_intrinsic
def store(_: Any, matrix: Any, row: Any, at: Any, lanes: Any) -> Any:
    """``matrix[row, at : at + LANES] = lanes``."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _place(context, builder, signature, values), align=8)

    return types.none(matrix, types.intp, types.intp, _LANES), write


@_intrinsic
def spread(_: Any, value: Any) -> Any:
    """The same number in every lane."""
    return _LANES(types.float64), lambda context, builder, signature, values: _spread(builder, values[0])


@_intrinsic
def plus(_: Any, total: Any, a: Any, b: Any) -> Any:
    """``total + a * b``, lane by lane."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(values[0], builder.fmul(values[1], values[2], flags=["contract"]), flags=["contract"])

    return _LANES(_LANES, _LANES, _LANES), write


@_intrinsic
def inverse_root(_: Any, top: Any, lanes: Any) -> Any:
    """``sqrt(top / lanes)``."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        root = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_VECTOR, [_VECTOR]), "llvm.sqrt.v8f64")
        return builder.call(root, [builder.fdiv(_spread(builder, values[0]), values[1])])

    return _LANES(types.float64, _LANES), write


@_intrinsic
def least(_: Any, a: Any, b: Any) -> Any:
    """The lesser in each lane; NaN if either is."""

    def write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = values
        return builder.select(builder.or_(builder.fcmp_ordered("<", a, b), builder.fcmp_unordered("uno", a, a)), a, b)

    return _LANES(_LANES, _LANES), write
