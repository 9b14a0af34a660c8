"""What goes wrong for users of similar tools."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import qrlit
from tests.oracles import highs

RNG = np.random.default_rng(0)
DATA = pd.DataFrame({"age": RNG.integers(20, 70, 120) * 1.0, "town": RNG.choice(["a", "b", "c"], 120)})
DATA["y"] = (DATA["age"] + 30 * RNG.normal(size=120)).round(3)
X = np.column_stack([np.ones(120), DATA["age"]])
COEF = highs(X, DATA["y"].to_numpy(), 0.37)[0]


@pytest.mark.parametrize(
    ("formula", "more", "message"),
    [
        ("y ~ age + months", {"months": DATA["age"] * 12}, "'months' is a multiple of 'age'"),
        ("y ~ age + a + b", {"a": DATA["town"] == "a", "b": DATA["town"] != "a"}, "'b' is a comb.*'Intercept' and 'a'"),
        ("y ~ age + none", {"none": 0}, "'none' is zero in every row"),
        ("y ~ log(age - age.min())", {}, r"log\(age.*infinite in rows? \d"),
        ("log(y) ~ age", {}, r"'log\(y\)' is missing \(NaN\) in rows"),
        ("y ~ agee", {}, "no column 'agee'. Did you mean 'age'"),
        ("y ~ log(Age)", {}, "no column 'Age'. Did you mean 'age'"),
        ("y ~ my age", {"my age": 1}, "back-ticks round `my age`"),
        ("age + y", {}, "needs a response"),
        ("y + age ~ town", {}, "one numeric column"),
        ("town ~ age", {}, "holds text"),
        ("y ~ 0", {}, "no terms"),
        ("y ~ day", {"day": pd.date_range("2020-01-01", periods=120)}, "dates"),
        ("y ~ pay", {"pay": [*map(str, range(119)), "unknown"]}, "because of 'unknown'.*120 levels"),
        ("y ~ pay", {"pay": [f"{k},5" for k in range(120)]}, "numbers as text"),
        ("y ~ empty", {"empty": np.nan}, "Every row lacks a value, in 'empty'"),
        ("y ~ C(one) + age", {"one": range(120)}, "121 columns but only 120 rows"),
        ("y ~ C(one):C(two)", {"one": range(120), "two": range(120)}, "limit is 2,000.*120 levels"),
    ],
)
def test_bad_models_are_named(formula, more, message):
    with pytest.raises(ValueError, match=message):
        qrlit.fit(formula, DATA.assign(**more))


@pytest.mark.parametrize("tau", [0, 1, 50, np.nan, [], [0.5, 1.5], "median", None, [[0.5]]])
def test_bad_tau(tau):
    with pytest.raises(ValueError, match=r"use 0\.5" if tau == 50 else "between 0 and 1"):
        qrlit.fit("y ~ age", DATA, tau)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.r_[np.nan, np.ones(119)]}, "'y' is missing .* row 0"),
        ({"y": np.ma.masked_less(DATA["y"].to_numpy(), 0)}, "'y' is missing"),
        ({"y": np.ones(5)}, "each of the 120 rows"),
        ({"X": np.where(X[3, 1] == X, np.inf, X)}, "'x1' is infinite in rows? 3"),
        ({"X": DATA}, "numbers only"),
        ({"X": X * 1j}, "real numbers"),
        ({"X": np.broadcast_to(1.0, (10**9, 5))}, "limit is 4 GB"),
        ({"weights": -np.ones(120)}, "negative"),
        ({"weights": np.zeros(120)}, "No weight"),
        ({"weights": np.r_[np.nan, np.ones(119)]}, "'weights' is missing"),
        ({"names": ["a", "a"]}, "name of its own"),
        ({"tau": np.full(20_000, 0.5)}, "limit is 10,000"),
        ({"workers": 0}, "workers"),
    ],
)
def test_bad_arrays(change, message):
    with pytest.raises(ValueError, match=message):
        qrlit.fit_arrays(**{"X": X, "y": DATA["y"], **change})


@pytest.mark.parametrize(
    "convert",
    [
        lambda d: d.astype({"age": "int8"}),
        lambda d: d.astype({"age": "float32"}),
        lambda d: d.astype({"age": object}),
        lambda d: d.convert_dtypes(),
        lambda d: d.convert_dtypes(dtype_backend="pyarrow"),
        lambda d: d.sample(frac=1, random_state=1),
        lambda d: d.set_axis([7] * 120),
        lambda d: d.astype({"town": pd.CategoricalDtype(["unused", "a", "b", "c"])}),
        lambda d: d.to_dict("list"),
        pl.from_pandas,
        lambda d: pl.from_pandas(d).lazy(),
        pa.Table.from_pandas,
    ],
)
def test_every_kind_of_frame_gives_the_same_fit(convert):
    design = np.column_stack([X, DATA["age"] ** 2, DATA["town"] == "b", DATA["town"] == "c"])
    expected = highs(design, DATA["y"].to_numpy(), 0.37)[0]
    fit = qrlit.fit("y ~ age + I(age**2) + town", convert(DATA), 0.37)
    np.testing.assert_allclose(fit.coef, expected)
    np.testing.assert_allclose(np.sort(fit.predict(convert(DATA))), np.sort(design @ expected))


@pytest.mark.parametrize(
    "given", [X.astype(int), X.astype("float32"), X.repeat(2, 1)[:, ::2], np.broadcast_to(X, X.shape), pl.DataFrame(X)]
)
def test_every_kind_of_array_gives_the_same_fit(given):
    np.testing.assert_allclose(qrlit.fit_arrays(given, DATA["y"], 0.37).coef, COEF)


def test_missing_rows_are_counted_and_weights_and_clusters_stay_aligned():
    data = DATA.assign(w=np.arange(120) % 3 + 1.0, g=np.arange(120) // 4, unused=np.nan)
    data.loc[[3, 50], "age"], data.loc[9, "w"] = np.nan, np.nan
    before, clean = data.copy(), qrlit.fit("y ~ scale(age)", data.drop([3, 9, 50]), weights="w")
    with pytest.warns(qrlit.QrlitWarning, match="3 of 120 rows were dropped .* 'age' and 'weights'"):
        fit = qrlit.fit("y ~ scale(age)", data, weights=data["w"].to_numpy())
    summary = fit.summary("kernel", cluster=data["g"].to_numpy())
    assert summary.table.equals(clean.summary("kernel", cluster="g").table)
    assert "3 dropped for missing values" in repr(summary)
    assert fit.residuals.index.equals(clean.residuals.index)
    assert data.equals(before)


def test_a_series_of_weights_is_matched_by_label_or_refused():
    w, expected = DATA["age"] ** 3, qrlit.fit("y ~ age", DATA, weights=DATA["age"].to_numpy() ** 3).coef
    assert qrlit.fit("y ~ age", DATA, weights=w.sort_values()).coef.equals(expected)
    with pytest.raises(ValueError, match="another order"):
        qrlit.fit("y ~ age", DATA.sort_values("y"), weights=w)


def test_a_formula_sees_the_callers_functions_but_columns_come_first():
    def decades(years):
        return years / 10

    age, scale = "not the column", 3  # noqa: F841
    assert qrlit.fit("y ~ decades(age)", DATA, 0.37).coef.iloc[1] == pytest.approx(10 * COEF[1])
    assert qrlit.fit("y ~ scale(age)", DATA, 0.37).coef.iloc[1] == pytest.approx(DATA["age"].std() * COEF[1])


@pytest.mark.parametrize("name", ["my age", "a.b", "âge", "<b>x</b>", "$_{1}%"])
def test_odd_names_work_and_stay_text(name):
    fit = qrlit.fit(f"y ~ `{name}`", DATA.rename(columns={"age": name}), 0.37)
    assert fit.coef[name] == pytest.approx(COEF[1])
    assert fit.predict({name: [1]}).item() == pytest.approx(COEF.sum())
    summary = fit.summary()
    assert "<b>" not in fit._repr_html_() + summary._repr_html_()
    assert "<b>" not in summary.to_latex()
    assert "$_" not in summary.to_latex()


def test_predict_reuses_transforms_and_levels():
    fit = qrlit.fit("y ~ bs(age, df=4) + scale(log(age)) + town", DATA)
    few = DATA[DATA["town"] == "c"].head(3).astype({"town": pd.CategoricalDtype(["c", "a"])})
    pd.testing.assert_series_equal(fit.predict(few), fit.predict()[few.index])
    with pytest.raises(ValueError, match="'town' has the level 'z'"):
        fit.predict(few.assign(town="z"))
    with pytest.raises(ValueError, match="no column 'town'"):
        fit.predict(few[["age"]])
    with pytest.raises(ValueError, match="held numbers"):
        fit.predict(few.assign(age="old"))
    with pytest.warns(qrlit.QrlitWarning, match="1 of the 3 new rows"):
        assert fit.predict(few.assign(age=[30, np.nan, 40])).isna().tolist() == [False, True, False]


def test_numeric_factors_keep_their_levels_in_predict():
    data = DATA.assign(kids=np.arange(120) % 3)
    fit = qrlit.fit("y ~ C(kids)", data)
    assert fit.predict({"kids": [2.0]}).item() == pytest.approx(np.sort(data["y"][2::3])[19])
    with pytest.raises(ValueError, match="'kids' has the level 7"):
        fit.predict({"kids": [7]})


def test_arrays_predict_by_name_or_by_position():
    fit = qrlit.fit_arrays(pd.DataFrame(X, columns=["one", "age"]), DATA["y"], 0.37)
    for new in (pd.DataFrame({"age": [5], "one": [1]}), {"age": [5], "one": [1]}, [[1, 5]], [1, 5]):
        assert fit.predict(new).item() == pytest.approx(COEF @ [1, 5])
    with pytest.raises(ValueError, match="2 columns"):
        fit.predict([[5]])
