"""Products of a matrix and a vector, on a range of the matrix's long axis."""

import numpy as np

from .._jit import kernel


@kernel(reorder=True, inner=True, allocates=False)
def combine(out: np.ndarray, matrix: np.ndarray, start: int, count: int, vector: np.ndarray, terms: int) -> None:
    """``out[:count] = vector[:terms] @ matrix[:terms, start : start + count]``, four terms to a pass."""
    at = np.uint64(start)  # an unsigned index cannot count from the end, so the loops vectorise
    for i in range(count):
        out[i] = 0.0
    j = 0
    while j + 4 <= terms:
        a, b, c, d = vector[j], vector[j + 1], vector[j + 2], vector[j + 3]
        for i in range(count):
            k = at + np.uint64(i)
            out[i] += a * matrix[j, k] + b * matrix[j + 1, k] + c * matrix[j + 2, k] + d * matrix[j + 3, k]
        j += 4
    while j < terms:
        a = vector[j]
        for i in range(count):
            out[i] += a * matrix[j, at + np.uint64(i)]
        j += 1


@kernel(reorder=True, inner=True, allocates=False)
def accumulate(out: np.ndarray, matrix: np.ndarray, start: int, count: int, vector: np.ndarray) -> None:
    """``out += matrix[:, start : start + count] @ vector[:count]``."""
    at = np.uint64(start)
    for j in range(len(out)):
        total = 0.0
        for i in range(count):
            total += matrix[j, at + np.uint64(i)] * vector[i]
        out[j] += total


@kernel(inner=True, allocates=False)
def exact_residual(y: float, columns: np.ndarray, i: int, coef: np.ndarray) -> float:
    """y − xᵢ'coef as if in twice the precision, by Dekker's split product and Knuth's exact sum."""
    error = 0.0
    for j in range(len(coef)):
        a, b = columns[j, i], -coef[j]
        a_high, b_high = 134217729.0 * a, 134217729.0 * b  # 2²⁷ + 1 cuts a double in half
        a_high, b_high = a_high - (a_high - a), b_high - (b_high - b)
        a_low, b_low, product = a - a_high, b - b_high, a * b
        total = y + product
        taken = total - y
        error += (y - (total - taken)) + (product - taken)
        error += ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
        y = total
    return y + error


@kernel(allocates=False)
def subtract_exactly(y: np.ndarray, columns: np.ndarray, coef: np.ndarray) -> None:
    """``y -= coef @ columns``, losing nothing to cancellation."""
    for i in range(len(y)):
        y[i] = exact_residual(y[i], columns, i, coef)
