"""Chapter 16: the paper's four testing problems on the growth data."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from ... import datasets, fit_arrays, lack_of_fit_test
from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREY
from ...plots._results.null_law import against_null
from ..papers.conde_amboage._growth import PROBLEMS
from ._shared import rounded

_NAMES = {
    "1: all 13 variables": 1,
    "2: the nine chosen": 2,
    "3: the nine, against all 13": 3,
    "4: state variables, against all 13": 4,
}


@lab(
    problem=Choice(_NAMES, value=2, label="Problem"),
    standardize=Choice({"as recorded": False, "standardised": True}, label="Covariates"),
    tau=Slider(0.25, 0.75, step=0.05, value=0.5, label="τ", static=0.25),
)
def growth_problems(fig: Figure, problem: int, standardize: bool, tau: float) -> Iterator[str]:
    """The verdict depends on the units"""
    data, (terms, covariates) = datasets.barro().assign(one=1.0), PROBLEMS[problem]
    fit = fit_arrays(data[["one", *terms]], data["y_net"], tau)
    spreads = np.ones(len(covariates)) if standardize else data[covariates].std().to_numpy()
    for reps in (99, 999):
        result = lack_of_fit_test(
            fit, covariates=data[covariates], standardize=standardize, restore=False, reps=reps, rng=1, workers=1
        )
        left, right = fig.subplots(1, 2, width_ratios=[2, 3])
        left.barh(covariates, spreads / spreads.max(), color=[BLUE if name in terms else GREY for name in covariates])
        left.set(xlim=(0, 1.03), ylim=(len(covariates) - 0.4, -0.6), xlabel="spread, over the widest")
        left.set_title("Blue: in the model")
        against_null(right, result, 0.05)
        right.set_title("The test")
        verdict = "rejected" if result.pvalue <= 0.05 else "not rejected"
        yield f"From {reps} draws the p-value is {rounded(result.pvalue)}: at the 5% level the model is {verdict}."
