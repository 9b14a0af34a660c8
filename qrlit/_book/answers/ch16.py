"""Chapter 16: the wild bootstrap and dimension."""

from ... import datasets, fit, lack_of_fit_test
from ..papers.conde_amboage._growth import CHOSEN
from .exercise import Exercise


def _change(standardize: bool) -> float:
    """The statistic with investment in per cent, over the statistic with it as a share."""
    data, formula = datasets.barro(), "y_net ~ " + " + ".join(CHOSEN)
    before, after = (
        lack_of_fit_test(fit(formula, frame), standardize=standardize, reps=1).statistic
        for frame in (data, data.assign(Iy2=100 * data["Iy2"]))
    )
    return after / before


EXERCISES = {
    "16.1": Exercise(
        asks="the lower value, the higher value and the chance of the lower, as a list",
        answer=lambda: [10 - 2 * 0.2 * 3, 10 + 2 * 0.8 * 3, 0.2],
        hint="The fitted value is 10 and the residual's size is 3. A share τ of the draws must fall below the fit.",
        mistakes={
            "The long step goes with the likely side, which here is up.": lambda: [
                10 - 2 * 0.8 * 3,
                10 + 2 * 0.2 * 3,
                0.2,
            ],
            "The new response is built on the fitted value, not on the old response.": lambda: [5.8, 11.8, 0.2],
        },
    ),
    "16.2": Exercise(
        asks="the expected number of other rows, as one number",
        answer=lambda: 199 / 2**10,
        hint="In each covariate on its own, another row lies below the corner with chance one half.",
        mistakes={
            "Leave out the corner itself.": lambda: 1 + 199 / 2**10,
            "The corner's own row is not one of the others: there are 199.": lambda: 200 / 2**10,
            "That is the chance for one row.": lambda: 2**-10,
        },
        rtol=3e-3,
    ),
    "16.3": Exercise(
        asks="the ratio of the two statistics with standardize=False, as one number",
        answer=lambda: _change(False),
        hint="Multiply the column Iy2 by 100, fit again, and divide the new statistic by the old.",
        mistakes={
            "That is the ratio with standardize=True.": lambda: _change(True),
            "Divide the new statistic by the old one.": lambda: 1 / _change(False),
        },
    ),
}
