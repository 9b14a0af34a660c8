"""What `fit` hands on when a formula has fixed effects, and `fit_arrays` when a design is large and sparse.

`fit` takes one new keyword, ``debias: bool = False`` (in FitOptions too), documented as::

    debias : bool
        With fixed effects, correct the slopes for the bias of a short panel, by the split-panel jackknife. Each unit's
        rows must be in the order of time.

and its ``formula`` gains: Factors after a bar, as in ``"wage ~ union | nr + year"``, are fixed effects.
In `fit`, before `from_formula`, where ``scope`` is the ChainMap of the caller's names::

    options = Options(cluster, serial, weight_kind, collinear, workers)
    if has_effects(formula, debias):  # refuse constraints= and noncrossing= here
        return fit_effects(formula, data, weights, scope, taus, np.ndim(tau) == 0, options, debias)

In `fit_arrays`, whose X "may be a SciPy sparse matrix", before `from_arrays` (which still makes a small one dense)::

    if stays_sparse(X):  # skip this when constraints= or noncrossing= is given
        return fit_sparse(X, y, weights, names, taus, np.ndim(tau) == 0, options)

``taus`` is the result of `_quantiles`. Importing this module is cheap.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .fitted import Fit
from .sampling import WeightKind


class Options(NamedTuple):
    """The keywords that `fit` and `fit_arrays` share, unchecked."""

    cluster: Any
    serial: bool | int
    weight_kind: WeightKind
    collinear: str
    workers: int | None


def has_effects(formula: str, debias: bool) -> bool:
    """Whether the formula has factors after a bar."""
    return False


def stays_sparse(X: Any) -> bool:
    """Whether X is a sparse matrix that is better not made dense."""
    return False


def fit_effects(
    formula: str,
    data: Any,
    weights: Any,
    scope: Mapping[str, Any],
    taus: np.ndarray | None,
    single: bool,
    options: Options,
    debias: bool,
) -> Fit:
    raise NotImplementedError


def fit_sparse(
    X: Any, y: Any, weights: Any, names: Iterable[str] | None, taus: np.ndarray | None, single: bool, options: Options
) -> Fit:
    raise NotImplementedError
