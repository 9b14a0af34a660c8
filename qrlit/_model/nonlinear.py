"""Quantile regression for a model that is not linear in its parameters."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._data.checks import as_numbers, check_count, check_finite, check_tau
from .._data.design import Design, from_arrays
from .._errors import listing, warn
from .._solver import Problem
from .._solver.nonlinear import Descent, minimise, numerical_jacobian
from .fitted import Fit
from .uncertainty import where


def fit_nonlinear(
    model: Callable[[Any, np.ndarray], Any],
    x: Any,
    y: Any,
    start: Any,
    tau: Any = 0.5,
    jacobian: Callable[[Any, np.ndarray], Any] | None = None,
    *,
    weights: Any = None,
    names: Iterable[str] | None = None,
    max_steps: int = 500,
) -> Fit:
    """Find a θ that minimises Σ wᵢ ρτ(yᵢ − model(xᵢ, θ)), by successive linear fits in a trust region.

    The minimum is a local one: try several starts. Standard errors are those of the model linearised there.
    `lack_of_fit_test` accepts the result, as does `linear_test` at one τ; the other tests need a linear model.

    Parameters
    ----------
    model : callable
        ``model(x, theta)`` gives the quantile at every row.
    x : array or DataFrame
        The covariates, a row for each observation.
    y : array of shape (n,)
    start : array, dict or Series
        A first guess at θ. A dict or Series also names the parameters.
    tau : float or sequence of float
    jacobian : callable, optional
        ``jacobian(x, theta)`` gives the (n, p) derivatives. By default they are taken numerically.
    weights : array, optional
    names : sequence of str, optional
    max_steps : int

    Returns
    -------
    Fit
        With one more attribute, ``converged``.

    Warns
    -----
    QrlitWarning
        If the search does not converge, or the parameters cannot be told apart where it ends.

    Examples
    --------
    >>> import qrlit
    >>> engel = qrlit.datasets.engel()
    >>> def power(x, theta):
    ...     return theta[0] * x ** theta[1]
    >>> fit = qrlit.fit_nonlinear(power, engel["income"], engel["foodexp"], {"scale": 1, "power": 1})
    >>> fit.converged, fit.coef.round(1).to_dict()
    (True, {'scale': 2.0, 'power': 0.8})
    """
    taus = check_tau(tau)
    check_count("max_steps", max_steps)
    if not callable(model) or not (jacobian is None or callable(jacobian)):
        raise ValueError("model, and jacobian if given, must be functions of (x, theta).")
    if isinstance(start, Mapping | pd.Series):
        names, start = names or list(start.keys()), [value for _, value in start.items()]
    start = as_numbers("start", start).astype(float).ravel()
    if not len(start) or not np.isfinite(start).all():
        raise ValueError(f"start needs a finite first guess for each parameter; got {start}.")
    x = x.copy() if isinstance(x, pd.DataFrame) else x.astype(float) if isinstance(x, pd.Series) else _numbers(x)
    blank = pd.DataFrame(0.0, getattr(x, "index", range(len(x))), range(len(start)))
    design = from_arrays(blank, y, weights, [f"theta{j}" for j in range(len(start))] if names is None else names)
    x = x if design.kept is None else x.iloc[design.kept] if hasattr(x, "iloc") else x[design.kept]
    if np.any(pd.isna(x)):
        raise ValueError("x has missing values. Drop those rows from x and y.")
    curve = Curve(model, jacobian, x, start, max_steps)
    check_finite("model(x, start)", curve.values(start), design.index, "Choose a start at which the model is defined.")
    design = replace(design, frame=x if isinstance(x, pd.DataFrame) else None)
    fitted = NonlinearFit(design, curve, taus, single=np.ndim(tau) == 0)
    fitted._report()
    return fitted


def _numbers(x: Any) -> np.ndarray:
    return np.array(as_numbers("x", x), dtype=float, ndmin=1)


@dataclass(frozen=True, eq=False)
class Curve:
    """The user's model on some rows. It is handed copies, so a model that writes to its arguments does no harm."""

    model: Callable[[Any, np.ndarray], Any]
    jacobian: Callable[[Any, np.ndarray], Any] | None
    x: Any
    start: np.ndarray
    max_steps: int

    def values(self, theta: np.ndarray) -> np.ndarray:
        return self._call("model", self.model, theta, (len(self.x),))

    def slopes(self, theta: np.ndarray) -> np.ndarray:
        if self.jacobian is None:
            with np.errstate(all="ignore"):
                return numerical_jacobian(self.values, theta, self.start)
        return self._call("jacobian", self.jacobian, theta, (len(self.x), len(theta)))

    def descend(self, y: np.ndarray, weights: np.ndarray | None, tau: float, theta: np.ndarray) -> Descent:
        w = np.ones(len(y)) if weights is None else weights
        with np.errstate(over="ignore"):
            return minimise(self.values, self.slopes, y, w, tau, theta, self.max_steps)

    def _call(self, name: str, function: Callable[..., Any], theta: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        with np.errstate(all="ignore"):  # a trial step may leave the model's domain, and is then refused
            result = np.asarray(function(copy.copy(self.x), theta.copy()), dtype=float)
        if result.squeeze().shape != tuple(size for size in shape if size != 1):
            raise ValueError(f"{name}(x, theta) must return the shape {shape}; it gave {result.shape}.")
        return result.reshape(shape)


class NonlinearFit(Fit):
    """What `fit_nonlinear` returns."""

    def __init__(self, design: Design, curve: Curve, taus: np.ndarray, *, single: bool) -> None:
        self._design, self._curve, self._taus, self._single = design, curve, taus, single
        self._ends = [curve.descend(design.y, design.weights, tau, curve.start) for tau in taus]
        self._coefs = np.array([end.theta for end in self._ends])
        self._objectives = np.array([end.objective for end in self._ends])

    @property
    def converged(self) -> Any:
        """Whether the search reached a stationary point."""
        return self._by_tau(np.array([not end.trouble for end in self._ends]), "converged")

    def _linear_only(self) -> NoReturn:
        raise ValueError("This needs a model that is linear in its coefficients. Use qrlit.fit or qrlit.fit_arrays.")

    _problem = _solution = property(_linear_only)

    def _report(self) -> None:
        if failed := [j for j, end in enumerate(self._ends) if end.trouble]:
            warn(
                f"The fit did not converge at {where(self._taus[failed])}: {self._ends[failed[0]].trouble}. "
                "Try another start or a larger max_steps, and check any jacobian."
            )
        elif isinstance(self._parts, str):
            warn(self._parts)

    @cached_property
    def _parts(self) -> list[Fit] | str:
        """The model linearised at each τ, or why it cannot be."""
        parts = []
        for tau, end in zip(self._taus, self._ends, strict=True):
            if end.trouble:
                return (
                    f"The fit did not converge at τ = {tau:g}, so nothing can be inferred from it. Try another start."
                )
            slopes = np.asfortranarray(self._curve.slopes(end.theta))
            design = replace(self._design, X=slopes, y=end.residuals + slopes @ end.theta)
            _, sizes, axes = np.linalg.svd(slopes / np.linalg.norm(slopes, axis=0).clip(1e-300), full_matrices=False)
            if sizes[-1] <= (1e-12 if self._curve.jacobian else 1e-8) * sizes[0]:  # differences have fewer digits
                names = listing(name for name, part in zip(design.names, axes[-1], strict=True) if abs(part) > 0.01)
                return (
                    f"The parameters are not identified at τ = {tau:g}: {names} can move without changing the fit. "
                    "Drop a parameter, or try another start."
                )
            problem = Problem(design.X, design.y, design.weights)
            parts.append(Fit(design, problem, replace(problem.solve([tau]), coef=end.theta[None]), single=True))
        return parts

    def _linear_parts(self) -> list[Fit]:
        if isinstance(self._parts, str):
            raise ValueError(self._parts)
        return self._parts

    @cached_property
    def _unique(self) -> np.ndarray:
        parts = self._parts
        return np.zeros(len(self._taus), bool) if isinstance(parts, str) else np.hstack([p._unique for p in parts])

    def _residuals(self) -> np.ndarray:
        return np.column_stack([end.residuals for end in self._ends])

    def _residuals_at(self, j: int) -> np.ndarray:
        return self._ends[j].residuals

    def _dual(self) -> np.ndarray:
        return np.hstack([part._dual() for part in self._linear_parts()])

    def _on(self, data: Any) -> Curve:
        """The model on new rows, which it is handed in the form that it was fitted with."""
        own = self._curve.x
        if data is None:
            return self._curve
        if isinstance(own, pd.DataFrame):
            return replace(self._curve, x=pd.DataFrame(data))
        rows = _numbers(pd.DataFrame(data) if isinstance(data, Mapping) else data).reshape(-1, *own.shape[1:])
        index = data.index if isinstance(data, pd.DataFrame | pd.Series) else None
        return replace(self._curve, x=pd.Series(rows, index, name=own.name) if isinstance(own, pd.Series) else rows)

    def _predicted(self, data: Any) -> tuple[np.ndarray, pd.Index]:
        curve = self._on(data)
        index = self._design.index if data is None else getattr(curve.x, "index", pd.RangeIndex(len(curve.x)))
        values = np.column_stack([curve.values(theta) for theta in self._coefs])
        if not np.isfinite(values).all():
            warn("The model is not finite at some of the new rows, so their results are NaN or infinite.")
        return values, index

    def _gradients(self, data: Any) -> list[np.ndarray]:
        return [self._on(data).slopes(theta) for theta in self._coefs]

    def _variables(self) -> pd.DataFrame:
        x = self._curve.x
        if isinstance(x, pd.DataFrame):
            return x.reset_index(drop=True)
        rows = np.reshape(np.asarray(x), (len(x), -1))
        one = [str(getattr(x, "name", None) or "x")]
        return pd.DataFrame(rows, columns=one if rows.shape[1] == 1 else [f"x{j}" for j in range(rows.shape[1])])

    def _least_squares(self) -> None:
        return None

    def _title(self) -> str:
        return "Nonlinear quantile regression"

    def _notes(self) -> list[str]:
        return super()._notes() + ([self._parts] if isinstance(self._parts, str) else [])
