"""The functions that a formula may call: formulaic's, and the everyday ones of R."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from formulaic.transforms import TRANSFORMS, stateful_transform

from ..._errors import listing
from ..checks import check_count
from ..smooths import KNOTS, Smooth


class Factor(NamedTuple):
    """Values that are to count as levels."""

    values: Any
    contrasts: Any = None
    levels: list[Any] | None = None
    spans_intercept: bool = True


def C(data: Any, contrasts: Any = None, *, levels: Iterable[Any] | None = None, spans_intercept: bool = True) -> Factor:
    inner = data if isinstance(data, Factor) else Factor(data)
    return Factor(inner.values, contrasts, inner.levels if levels is None else list(levels), spans_intercept)


def factor(data: Any, levels: Iterable[Any] | None = None, labels: Iterable[Any] | None = None) -> Factor:
    if labels is None:
        return C(data, levels=levels)
    if levels is None:
        raise ValueError("give levels= with labels=, so that it is clear which label is whose")
    named = dict(zip(levels, labels, strict=True))
    return C(pd.Series(data).map(named), levels=dict.fromkeys(named.values()))


@stateful_transform
def relevel(data: Any, ref: Any, _state: Any = None) -> Factor:
    """The factor with `ref` as its base level. As in R, the level 2 may be called "2"."""
    inner = C(data)
    if "levels" not in _state:
        levels = inner.levels or list(pd.factorize(pd.Series(inner.values), sort=True)[1])
        if not (first := [level for level in levels if level == ref or str(level) == str(ref)]):
            raise ValueError(f"there is no level {ref!r}. Choose from {listing(levels, most=12)}")
        _state["levels"] = first + [level for level in levels if level not in first]
    return inner._replace(levels=_state["levels"])


@stateful_transform
def cut(
    x: Any, breaks: Any, labels: Any = None, include_lowest: bool = False, right: bool = True, _state: Any = None
) -> pd.Series:
    """Bins, named as R names them. A number of bins divides the range that was fitted, widened by a thousandth."""
    x = np.asarray(x, dtype=float)
    if "edges" not in _state and np.ndim(breaks):
        _state["edges"] = np.sort(np.asarray(breaks, dtype=float))
    elif "edges" not in _state:
        if check_count("breaks", breaks, least=2) > len(x):
            raise ValueError(f"{breaks:,} bins are more than there are rows")
        _state["edges"] = np.linspace(np.nanmin(x), np.nanmax(x), breaks + 1)
        _state["edges"][[0, -1]] += np.array([-1, 1]) * (np.nanmax(x) - np.nanmin(x)) / 1000
    edges = _state["edges"]
    if len(edges) < 2 or not (np.diff(edges) > 0).all():
        raise ValueError("the breaks must be two or more different numbers")
    codes = np.searchsorted(edges, x, side="left" if right else "right") - 1
    if include_lowest:
        codes[x == edges[0 if right else -1]] = 0 if right else len(edges) - 2
    codes[codes == len(edges) - 1] = -1
    if labels is False:
        return pd.Series(np.where(codes < 0, np.nan, codes + 1))
    names = _bin_names(edges, right, include_lowest) if labels is None else list(labels)
    if len(names) != len(edges) - 1:
        raise ValueError(f"{len(edges) - 1} bins need as many labels")
    return pd.Series(pd.Categorical.from_codes(codes, names))


def _bin_names(edges: np.ndarray, right: bool, closed: bool) -> list[str]:
    digits = next(d for d in range(3, 18) if len({f"{edge:.{d}g}" for edge in edges}) == len(edges))
    ends = [f"{edge:.{digits}g}".replace("inf", "Inf") for edge in edges]
    names = [f"({a},{b}]" if right else f"[{a},{b})" for a, b in pairwise(ends)]
    if closed:
        names[0 if right else -1] = f"[{names[0 if right else -1][1:-1]}]"
    return names


@stateful_transform
def ns(
    x: Any, df: int | None = None, knots: Any = None, boundary_knots: Any = None, _state: Any = None
) -> dict[int, np.ndarray]:
    """A natural cubic spline with no constant: B-splines, held straight at the outer knots and beyond them."""
    from scipy.interpolate import BSpline

    x = np.asarray(x, dtype=float)
    if "knots" not in _state:
        low, high = (np.nanmin(x), np.nanmax(x)) if boundary_knots is None else sorted(boundary_knots)
        if knots is None:
            shares = np.linspace(0, 1, check_count("df", 1 if df is None else df) + 1)[1:-1]
            knots = np.quantile(x[(x >= low) & (x <= high)], shares)
        inner = np.sort(np.atleast_1d(knots))
        if low == high or not ((inner > low) & (inner < high)).all():
            raise ValueError("a knot falls on or beyond the ends of the data. Lower df, or give knots=")
        _state["knots"] = np.r_[[low] * 4, inner, [high] * 4]
    knots = _state["knots"]
    splines = np.eye(len(knots) - 4)[:, 1:]
    bends = BSpline(knots, splines, 3)(knots[[0, -1]], nu=2)
    natural = BSpline(knots, splines @ np.linalg.qr(bends.T, mode="complete")[0][:, 2:], 3)
    inside = np.clip(x, knots[0], knots[-1])
    basis, beyond = natural(inside), inside != x
    basis[beyond] += (x - inside)[beyond, None] * natural(inside[beyond], nu=1)
    return dict(enumerate(basis.T, start=1))


@stateful_transform
def smooth(
    x: Any, shape: Any = None, penalty: float | None = None, knots: Any = KNOTS, _state: Any = None
) -> dict[int, np.ndarray]:
    """A broken line with a penalty on its bends. The estimator finds the penalty and the shape in the state."""
    x = np.asarray(x, dtype=float)
    if "smooth" not in _state:
        _state["smooth"] = Smooth.of(x, shape, penalty, knots)
    return dict(enumerate(_state["smooth"].columns(x).T, start=1))


def log(x: Any, base: float | None = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


def ifelse(test: Any, yes: Any, no: Any) -> pd.Series:
    text = any(isinstance(value, str) for value in (yes, no))  # NumPy would spell a number or NaN beside it as text
    return pd.Series(np.where(test, np.asarray(yes, dtype=object if text else None), no))


def lag(x: Any, k: int = 1, offset: int | None = None) -> pd.Series:
    return pd.Series(x).shift(k if offset is None else offset)


def _as_numeric(x: Any) -> pd.Series:
    if isinstance(getattr(x, "dtype", None), pd.CategoricalDtype) or getattr(x, "dtype", np.dtype(float)).kind in "Mm":
        raise ValueError("a factor or a date has no one value as a number. Convert it in the data")
    return pd.to_numeric(pd.Series(x)).astype(float)


def _combined(*values: Any) -> list[Any]:
    return [each for value in values for each in (value if np.ndim(value) else [value])]


def _quantile(x: Any, probs: Any = (0, 0.25, 0.5, 0.75, 1)) -> Any:
    return np.nanquantile(x, probs)


def _same(x: Any) -> Any:
    return x


FUNCTIONS: dict[str, Any] = {
    **{name: value for name, value in TRANSFORMS.items() if callable(value) and name not in {"Q", "contr"}},
    **{name: getattr(np, name) for name in ["sqrt", "log1p", "expm1", "sin", "cos", "tan", "tanh", "floor", "sign"]},
    **{function.__name__: function for function in [C, factor, relevel, cut, ns, smooth, log, ifelse, lag]},
    **{"ceiling": np.ceil, "asinh": np.arcsinh, "atan": np.arctan, "pmin": np.minimum, "pmax": np.maximum},
    **{"mean": np.nanmean, "median": np.nanmedian, "sd": lambda x: np.nanstd(x, ddof=1), "quantile": _quantile},
    **{"offset": _same, "c": _combined, "as_numeric": _as_numeric, "is_na": pd.isna},
}
CONSTANTS: dict[str, Any] = {"np": np, "pd": pd, "contr": TRANSFORMS["contr"]}
CONSTANTS |= {"TRUE": True, "FALSE": False, "Inf": np.inf, "pi": np.pi}
FACTOR_MAKERS = {"C", "factor", "relevel"}


def is_own(name: str, value: object) -> bool:
    """Whether the caller's value of this name is a function that replaces ours. Those of `math` take no columns."""
    same = value is FUNCTIONS[name] or value is TRANSFORMS.get(name)
    return callable(value) and not same and getattr(value, "__module__", None) != "math"
