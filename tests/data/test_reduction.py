"""A design less its dependent columns."""

import numpy as np
import pandas as pd
import pytest

from qrlit._data.design import from_arrays
from qrlit._data.formula import from_formula
from qrlit._estimators.linear import independent_part

CELLS = pd.DataFrame({"a": list("ppqq") * 5, "b": list("uvuu") * 5, "x": np.arange(20.0), "y": np.arange(20.0) ** 2})


def test_terms_and_new_rows_follow_the_columns_that_are_left():
    whole = from_formula("y ~ x + I(2 * x) + C(a) * b", CELLS, None, {})
    design = whole.without([2]).without([4])
    assert design.dropped == ("I(2 * x)", "C(a)[T.q]:b[T.v]")
    assert design.terms == {"Intercept": [0], "x": [1], "C(a)": [2], "b": [3]}
    assert design.columns("a") == [2]
    assert design.new_rows({"x": [1e6], "a": ["q"], "b": ["u"]})[0].tolist() == [[1, 1e6, 1, 0]]
    with pytest.raises(ValueError, match=r"row 1 .*C\(a\)\[T.q\]:b\[T.v\]"):
        design.new_rows({"x": [1, 1], "a": ["q", "q"], "b": ["u", "v"]})


def test_new_arrays_must_keep_the_relation():
    design = from_arrays([[1, k, 2 * k + 1] for k in range(5)], range(5), None, None).without([2])
    assert design.new_rows([[1, 10, 21]])[0].tolist() == [[1, 10]]
    with pytest.raises(ValueError, match="cannot predict row 0"):
        design.new_rows([[1, 10, 20]])


@pytest.mark.parametrize("seed", range(5))
def test_a_column_is_dropped_just_if_it_adds_nothing_to_the_rank(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(60, 12)) @ (rng.integers(-1, 2, (12, 40)) * (rng.random((12, 40)) < 0.15))
    ranks = [0, *(np.linalg.matrix_rank(X[:, : j + 1]) for j in range(40))]
    design = from_arrays(X * 10.0 ** rng.integers(-150, 150, 40), rng.normal(size=60), None, None)
    assert independent_part(design).names == [f"x{j}" for j in np.flatnonzero(np.diff(ranks))]
