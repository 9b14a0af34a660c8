"""The least squares test for heteroscedasticity, as the rival of `slope_test`."""

import numpy as np

from .._model.fitted import Fit
from .._model.uncertainty import SPARE_ROWS
from ..limits._quadratic import Hotelling
from .premises import check_fit
from .result import HypothesisResult


def breusch_pagan_test(fit: Fit, studentize: bool = True) -> HypothesisResult:
    """Test for constant variance, by regressing squared least squares residuals on the fit's design.

    The fit's τ plays no part. This is Breusch and Pagan's (1979) test, as in Koenker and Bassett (1982, §4.2).

    Parameters
    ----------
    fit : Fit
        With an intercept, and without weights.
    studentize : bool
        Divide by the estimated variance of the squared residuals (4.12). Without that (4.11) the test holds its level
        only for normal errors.

    Examples
    --------
    >>> import qrlit
    >>> fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel())
    >>> round(qrlit.breusch_pagan_test(fit).statistic, 1)
    109.3
    """
    check_fit(fit, "breusch_pagan_test")
    design, n, p = fit._design, fit.nobs, fit._coefs.shape[1]
    if design.weights is not None:
        raise ValueError("The Breusch–Pagan test does not take weights. Fit without them, or use slope_test.")
    if design.intercept is None or p < 2:
        raise ValueError("The Breusch–Pagan test needs an intercept and at least one slope. Add what is lacking.")
    white, y = fit._problem.white(), design.y - design.y.mean()
    residuals = y - white @ np.linalg.lstsq(white, y)[0]
    if n < p + SPARE_ROWS or np.abs(residuals).max() <= 1e-13 * np.abs(design.y).max():
        raise ValueError("There are too few rows, or the fit is perfect, so the residuals show no variance to test.")
    squares = np.square(residuals / np.abs(residuals).max())
    centred = squares / squares.mean() - 1
    explained = np.square(centred @ white).sum() / n
    needs = (
        "errors with a finite fourth moment" if studentize else "normal errors: with heavier tails it rejects too often"
    )
    return HypothesisResult(
        statistic=explained / (max(np.square(centred).mean(), 1e-12) if studentize else 2),
        law=Hotelling(p - 1, np.inf),
        null="The variance of the least squares errors does not depend on the covariates.",
        method=f"Breusch–Pagan test{', studentized' * bool(studentize)}",
        notes=(f"It is compared with χ²({p - 1}), and needs {needs}.",),
    )
