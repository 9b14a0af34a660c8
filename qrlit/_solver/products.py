"""Products of a matrix and a vector, on a range of the matrix's long axis."""

import numpy as np

from .._jit import kernel


@kernel(reorder=True, inner=True, allocates=False)
def combine(out: np.ndarray, matrix: np.ndarray, start: int, count: int, vector: np.ndarray, terms: int) -> None:
    """``out[:count] = vector[:terms] @ matrix[:terms, start : start + count]``, four nonzero terms to a pass."""
    at = np.uint64(start)  # an unsigned index cannot count from the end, so the loops vectorise
    a = b = c = d = 0.0
    ja = jb = jc = jd = held = passes = 0
    for j in range(terms):
        if vector[j] != 0.0:
            if held == 0:  # a pass that is short of terms reads this row again, times zero
                ja = jb = jc = j
            a, b, c, d, ja, jb, jc, jd, held = vector[j], a, b, c, j, ja, jb, jc, held + 1
        if held == 4 or (j == terms - 1 and (held > 0 or passes == 0)):
            for i in range(count):
                k = at + np.uint64(i)
                total = a * matrix[ja, k] + b * matrix[jb, k] + c * matrix[jc, k] + d * matrix[jd, k]
                out[i] = out[i] + total if passes else total
            a = b = c = d = 0.0
            held, passes = 0, 1


@kernel(reorder=True, inner=True, allocates=False)
def accumulate(out: np.ndarray, matrix: np.ndarray, start: int, count: int, vector: np.ndarray) -> None:
    """``out += matrix[:, start : start + count] @ vector[:count]``, three rows to a pass."""
    at, last = np.uint64(start), len(out) - 1
    for j in range(0, len(out), 3):
        second, third = j + (j < last), j + 2 * (j + 1 < last)
        a = b = c = 0.0
        for i in range(count):
            k = at + np.uint64(i)
            a += matrix[j, k] * vector[i]
            b += matrix[second, k] * vector[i]
            c += matrix[third, k] * vector[i]
        out[j] += a
        out[second] += b if second > j else 0.0
        out[third] += c if third > j else 0.0


@kernel(inner=True, allocates=False, inline=True)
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
