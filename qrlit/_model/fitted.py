"""A fitted quantile regression."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._data.checks import check_cells
from .._data.design import Design
from .._errors import warn
from .._solver import Problem, Solution
from . import measures, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .summary import Summary


class Fit:
    """A fitted quantile regression, from `fit`, `fit_arrays` or `fit_nonlinear`.

    If `tau` was one number, results have no τ axis: `coef` is a Series and `objective` a number. Otherwise `coef` has
    a row for each τ, `objective` is a Series, and `residuals` has a column for each τ. Every result is a copy.

    Examples
    --------
    >>> import qrlit
    >>> fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel())
    >>> fit.coef.round(3).to_dict()
    {'Intercept': 81.482, 'income': 0.56}
    >>> fit.nobs, round(fit.r1, 3), fit.unique
    (235, 0.621, True)
    """

    def __init__(self, design: Design, problem: Problem, solution: Solution, *, single: bool) -> None:
        self._design, self._problem, self._solution, self._single = design, problem, solution, single
        self._taus, self._coefs, self._objectives = solution.taus, solution.coef, solution.objective

    @property
    def tau(self) -> Any:
        """The quantile, or an array of them in the order given."""
        return float(self._taus[0]) if self._single else self._taus.copy()

    @property
    def nobs(self) -> int:
        """The number of rows fitted, after those with missing values or zero weight are dropped."""
        return len(self._design.y)

    @property
    def coef(self) -> Any:
        """The coefficients, by term."""
        if self._single:
            return pd.Series(self._coefs[0], self._design.names, name="coef", copy=True)
        return pd.DataFrame(self._coefs, self._tau_index, self._design.names, copy=True)

    @property
    def objective(self) -> Any:
        """The least loss, Σ w ρτ(residual)."""
        return self._by_tau(self._objectives, "objective")

    @property
    def residuals(self) -> Any:
        """The response less the fit. They are exactly zero for the rows that the fit passes through."""
        self._check_room(self.nobs)
        return self._by_row(self._residuals(), self._design.index, "residual")

    @property
    def dual(self) -> Any:
        """The dual solution, or regression rank scores: 1 above the fit, 0 below, and between the two on it.

        It proves that the fit is optimal: X'Wa = (1 − τ)X'W1, and Σ w y (a − (1 − τ)) equals `objective`.
        """
        self._check_room(self.nobs)
        return self._by_row(self._dual(), self._design.index, "dual")

    @property
    def unique(self) -> Any:
        """Whether no other coefficients reach the same loss.

        Where others do, `coef` is an optimum with the lowest mean fit, as the lower median is of an even sample.
        """
        return self._by_tau(self._unique, "unique")

    @property
    def r1(self) -> Any:
        """Koenker and Machado's R¹: the share of a constant's loss that the covariates remove."""
        y, weights, taus = self._design.y, self._design.weights, self._taus
        objective, restricted = self._objectives.copy(), measures.loss_of_constant(y, weights, taus)
        if taus[0] == 0 and not objective[0]:  # both losses vanish there, so take the ratio of their slopes
            first = y - self._design.X @ self._coefs[0]
            objective[0], restricted[0] = np.average([first, y - y.min()], axis=1, weights=weights)
        return self._by_tau(measures.r1(objective, restricted), "r1")

    @property
    def aic(self) -> Any:
        """Akaike's criterion, 2p − 2n[log τ(1 − τ) − 1 − log(objective / n)]. At one τ, less is better."""
        return self._by_tau(measures.aic(self._objectives, self._taus, self.nobs, self._coefs.shape[1]), "aic")

    def predict(self, data: Any = None, rearrange: bool = False) -> Any:
        """The fitted quantiles.

        Parameters
        ----------
        data : DataFrame, dict or array, optional
            New rows; by default those fitted. A formula's transforms keep what they learnt from the fitted data.
        rearrange : bool
            Sort each row's quantiles, so that they never cross (Chernozhukov, Fernández-Val and Galichon, 2010).

        Examples
        --------
        >>> import qrlit
        >>> fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel(), tau=[0.1, 0.9])
        >>> fit.predict({"income": [1000]}).round().to_numpy()
        array([[512., 754.]])
        """
        values, index = self._predicted(data)
        if rearrange:
            _, first, back = np.unique(self._taus, return_index=True, return_inverse=True)
            values = np.sort(values[:, first], axis=1)[:, back]
        return self._by_row(values, index, self._design.response)

    def summary(
        self,
        se: str = "nid",
        level: float = 0.95,
        bandwidth: str | float = "hall-sheather",
        cluster: Any = None,
        reps: int = 999,
        rng: Any = None,
        *,
        bandwidth_scale: float = 1.0,
        iid: bool = False,
        resample: str = "weights",
        workers: int | None = None,
    ) -> "Summary":
        """Standard errors, confidence intervals and p-values.

        Parameters
        ----------
        se : {"nid", "iid", "kernel", "rank", "bootstrap", "wild"}
            ``"nid"`` estimates each row's density from the fits at τ ± h (Hendricks and Koenker), and ``"kernel"``
            from the residuals (Powell). ``"iid"`` takes all rows to have one density. ``"rank"`` inverts the rank
            test; its intervals are not symmetric, and the ``se`` shown is their half-width in normal units.
            ``"bootstrap"`` resamples rows, and ``"wild"`` the signs of the residuals. In a heavy tail the intervals of
            ``"kernel"`` and ``"wild"`` are too short; the book's calibration appendix has the figures.
        level : float
            Of the intervals.
        bandwidth : {"hall-sheather", "bofinger"} or float
            The rule for h, or h itself, in units of τ.
        cluster : str or array, optional
            A column's name, or a label for each row. Rows with one label may be dependent. Not for ``"iid"``,
            ``"rank"`` or ``"wild"``.
        reps : int
            Draws for ``"bootstrap"`` and ``"wild"``.
        rng : int or Generator, optional
        bandwidth_scale : float
            Multiplies h.
        iid : bool
            For ``"rank"``: take the errors to be identically distributed.
        resample : {"weights", "pairs"}
            For ``"bootstrap"``: give rows exponential weights, or draw them with replacement.
        workers : int, optional
            Threads; by default all cores. It does not change the result.

        Examples
        --------
        >>> import qrlit
        >>> fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel())
        >>> fit.summary().table["se"].round(4).tolist()
        [19.2507, 0.0283]
        """
        from .summary import summarise
        from .uncertainty import Method

        method = Method(se, bandwidth, bandwidth_scale, cluster, reps, rng, iid, resample, workers)
        return summarise(self, method, level)

    def cov(self, se: str = "nid", **options: Any) -> pd.DataFrame:
        """The covariance of the coefficients, jointly over all τ. `options` are those of `summary`.

        Rows and columns are terms at one τ, and (τ, term) pairs at several.

        Examples
        --------
        >>> import qrlit
        >>> qrlit.fit("foodexp ~ income", qrlit.datasets.engel(), tau=[0.25, 0.75]).cov().shape
        (4, 4)
        """
        from .uncertainty import Method, estimate

        size = self._coefs.size
        check_cells(size**2, f"The covariance of {size:,} coefficients", "Fit fewer τ.")
        labels = pd.MultiIndex.from_product([self._taus, self._design.names], names=["tau", "term"])
        shown = pd.Index(self._design.names) if self._single else labels
        return pd.DataFrame(estimate(self, Method.of(se, options)).joint(), shown, shown)

    def predict_interval(self, data: Any = None, level: float = 0.95, se: str = "nid", **options: Any) -> pd.DataFrame:
        """Confidence intervals for the conditional quantile itself, not for a new response.

        For a range that holds most new responses, `predict` at a low and a high τ. `options` are those of `summary`.

        Returns
        -------
        DataFrame
            The columns ``tau``, ``fit``, ``se``, ``lower`` and ``upper``, with the rows of `data` once for each τ.

        Examples
        --------
        >>> import qrlit
        >>> fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel())
        >>> fit.predict_interval({"income": [1000]})[["fit", "se"]].round().to_numpy()
        array([[642.,  11.]])
        """
        from .intervals import for_predictions
        from .uncertainty import Method

        return for_predictions(self, data, Method.of(se, options), level)

    def plot(
        self,
        se: str | None = "nid",
        band: str = "pointwise",
        *,
        level: float = 0.95,
        terms: Any = None,
        least_squares: bool = True,
        fig: "Figure | None" = None,
        **options: Any,
    ) -> "Figure":
        """Draw each coefficient along τ, with its band and the least squares estimate, and return the figure.

        Parameters
        ----------
        se : str or None
            As for `summary`, whose other `options` apply too. None draws no band.
        band : {"pointwise", "uniform"}
            A uniform band holds the coefficient at all of the fit's τ at once.
        level : float
        terms : str or list of str, optional
            The terms to draw; by default all.
        least_squares : bool
        fig : Figure, optional
            An empty figure to draw on.

        Examples
        --------
        >>> import qrlit
        >>> fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel(), tau=[0.25, 0.5, 0.75])
        >>> [ax.get_title("left") for ax in fit.plot().axes]
        ['Intercept', 'income']
        """
        from ..plots._fits import coefficients

        return coefficients(self, se, band, level, terms, least_squares, fig, options)

    def plot_fan(self, x: str | None = None, *, rearrange: bool = False, ax: "Axes | None" = None) -> "Figure":
        """Draw the fitted quantiles over the data, against one variable, and return the figure.

        Other variables are held at their median, or their commonest level.

        Parameters
        ----------
        x : str, optional
            A numeric variable; by default the first.
        rearrange : bool
            As for `predict`.
        ax : Axes, optional

        Examples
        --------
        >>> import qrlit
        >>> fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel(), tau=[0.25, 0.5, 0.75])
        >>> len(fit.plot_fan().axes[0].lines)
        3
        """
        from ..plots._fits import fan

        return fan(self, x, rearrange, ax)

    def explore(self) -> Any:
        """A lab on this fit's own data, in which to move τ, the bandwidth and the kind of standard error.

        Examples
        --------
        >>> import qrlit
        >>> lab = qrlit.fit("foodexp ~ income", qrlit.datasets.engel()).explore()
        >>> isinstance(lab, qrlit.labs.Lab)
        True
        """
        from ..labs._explore import explore

        return explore(self)

    def __repr__(self) -> str:
        return text.as_text(*self._shown())

    def _repr_html_(self) -> str:
        return text.as_html(*self._shown())

    def _shown(self) -> tuple[str, pd.DataFrame, list[str]]:
        many = len(self._taus) > 9
        labels = [f"τ = {tau:g}" for tau in self._taus]
        cells = pd.DataFrame(self._coefs, labels, self._design.names).map(text.number)
        notes = self._notes()
        if not many and not self._unique.all():
            where = ", ".join(f"{tau:g}" for tau in self._taus[~self._unique])
            notes.append(f"Other coefficients fit equally well at τ = {where}.")
        return self._title(), cells if many else cells.T, notes

    def _title(self) -> str:
        design = self._design
        return f"Quantile regression: {design.recipe.formula}" if design.recipe else "Quantile regression"

    def _notes(self) -> list[str]:
        design = self._design
        dropped = {"for missing values": design.missing, "for zero weight": design.given - self.nobs - design.missing}
        rows = f"{self.nobs:,} {'rows' if design.weights is None else 'weighted rows'}"
        return ["; ".join([rows, *(f"{count:,} dropped {why}" for why, count in dropped.items() if count)]) + "."]

    @cached_property
    def _unique(self) -> np.ndarray:
        return self._problem.unique(self._solution)

    def _residuals(self) -> np.ndarray:
        return self._problem.residuals(self._solution)

    def _residuals_at(self, j: int) -> np.ndarray:
        return self._problem.residuals(self._solution.at([j]))[:, 0]

    def _dual(self) -> np.ndarray:
        return self._problem.dual(self._solution)

    def _predicted(self, data: Any) -> tuple[np.ndarray, pd.Index]:
        X, index = self._design.new_rows(data)
        if len(gaps := np.flatnonzero(np.isnan(X[:, 0]))):
            warn(f"{len(gaps):,} of the {len(X):,} new rows have missing values, so their results are NaN.")
        self._check_room(len(X))
        return X @ self._coefs.T, index

    def _gradients(self, data: Any) -> list[np.ndarray]:
        """For each of `_linear_parts`, the derivative of the prediction in the coefficients."""
        return [self._design.new_rows(data)[0]]

    def _linear_parts(self) -> list["Fit"]:
        """The linear fits on which inference rests. A nonlinear model has one for each τ."""
        return [self]

    def _at(self, taus: np.ndarray) -> "Fit":
        """The same model at other τ."""
        return Fit(self._design, self._problem, self._problem.solve(taus), single=False)

    def _observed(self) -> np.ndarray:
        return self._design.y

    def _variables(self) -> pd.DataFrame:
        """What the model is a function of, before any transform, in the form that `predict` takes."""
        design = self._design
        if design.recipe and design.frame is not None:
            return design.frame[design.recipe.variables].reset_index(drop=True)
        return pd.DataFrame(design.X, columns=design.names)

    def _least_squares(self) -> np.ndarray | None:
        root = np.sqrt(np.ones(self.nobs) if self._design.weights is None else self._design.weights)
        white = self._problem.white() * root[:, None]
        return self._problem.whitener() @ np.linalg.lstsq(white, self._design.y * root)[0]

    def _check_room(self, rows: int) -> None:
        count = len(self._taus)
        check_cells(rows * count, f"A value for each of {rows:,} rows at each of {count:,} τ", "Fit fewer τ.")

    @property
    def _tau_index(self) -> pd.Index:
        return pd.Index(self._taus, name="tau", copy=True)

    def _by_tau(self, values: np.ndarray, name: str) -> Any:
        return values[0].item() if self._single else pd.Series(values, self._tau_index, name=name, copy=True)

    def _by_row(self, values: np.ndarray, index: pd.Index, name: str) -> Any:
        if self._single:
            return pd.Series(values[:, 0], index, name=name)
        return pd.DataFrame(values, index, self._tau_index)
