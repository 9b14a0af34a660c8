"""What a test asks of the fit that it is given."""

import numpy as np

from .._data.design import Design
from .._model.fitted import Fit
from .._model.uncertainty import SPARE_ROWS, is_perfect


def check_fit(fit: object, test: str) -> None:
    if not isinstance(fit, Fit):
        raise ValueError(f"{test} takes the result of qrlit.fit or qrlit.fit_arrays; got {type(fit).__name__}.")


def linear_design(fit: Fit, test: str) -> Design:
    """The design of a linear fit that leaves some noise."""
    check_fit(fit, test)
    if type(fit) is not Fit:
        raise ValueError(f"{test} needs a model that is linear in its coefficients, and this fit is not.")
    n, p = fit._design.X.shape
    if n < p + SPARE_ROWS:
        raise ValueError(f"{test} has no noise to measure against: {n} rows are too few for {p} coefficients.")
    if is_perfect(fit) or np.ptp(fit._design.y) == 0:
        raise ValueError(f"{test} has no noise to measure against: the model fits every row exactly.")
    return fit._design
