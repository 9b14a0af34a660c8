"""How far, in τ, to look on each side when estimating a density from quantiles."""

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from scipy.special import ndtri

from .._data.checks import check_count, check_tau
from .._errors import check_option
from .options import RULES, Rule, check_bandwidth


@overload
def bandwidth(tau: float, n: int, rule: Rule = ..., *, scale: float = ...) -> float: ...
@overload
def bandwidth(tau: Sequence[float] | np.ndarray, n: int, rule: Rule = ..., *, scale: float = ...) -> np.ndarray: ...
def bandwidth(tau: Any, n: int, rule: Rule = "hall-sheather", *, scale: float = 1.0) -> float | np.ndarray:
    """The half-width h, in τ, of the difference quotient that estimates the sparsity.

    With z = Φ⁻¹(τ), Hall and Sheather's (1988) rule, made for 95% intervals, is n^(−1/3) 1.96^(2/3)
    [1.5 φ(z)² / (2z² + 1)]^(1/3). Bofinger's (1975), made for the least squared error, is n^(−1/5)
    [4.5 φ(z)⁴ / (2z² + 1)²]^(1/5). Both take the curvature from the normal law, for want of the true one.
    h is halved until τ ± h lies inside (0, 1).

    Parameters
    ----------
    tau : float or sequence of float
    n : int
        The number of rows.
    rule : {"hall-sheather", "bofinger"}
    scale : float
        Multiplies the rule's h, before any halving.

    Examples
    --------
    >>> import qrlit
    >>> round(qrlit.bandwidth(0.5, 235), 4), round(qrlit.bandwidth(0.5, 235, "bofinger"), 4)
    (0.1574, 0.2173)
    """
    check_count("n", n)
    check_option("rule", rule, RULES)
    widths = half_widths(check_tau(tau), n, rule, scale)
    return widths if np.ndim(tau) else float(widths[0])


def half_widths(taus: np.ndarray, n: int, rule: str | float, scale: float = 1.0) -> np.ndarray:
    """h at each τ, for a rule's name or a given h."""
    check_bandwidth(rule, scale)
    z = ndtri(taus)
    shape = np.exp(-z * z) / (2 * np.pi) / (2 * z * z + 1)
    if rule == "hall-sheather":
        widths = (1.5 * ndtri(0.975) ** 2 * shape / n) ** (1 / 3)
    else:
        widths = (4.5 * shape**2 / n) ** (1 / 5) if rule == "bofinger" else np.full(len(taus), float(rule))
    widths = widths * scale
    while (outside := widths >= np.minimum(taus, 1 - taus)).any():
        widths[outside] /= 2
    return widths
