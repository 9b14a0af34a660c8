"""What a report's numbers mean, in plain words."""

from typing import NamedTuple

import pandas as pd

from .._errors import listing
from .._model.text import number
from .analysis import Finding


class Words(NamedTuple):
    question: str
    rejected: str
    retained: str
    caveat: str


WORDS = {
    "slopes": Words(
        "Do the slopes differ between the quartiles?",
        "Yes. At least one covariate goes with a change in the spread or the shape of the response, so no single slope "
        "describes it.",
        "Not detectably. The differences between the three quartiles are no larger than chance would often give.",
        "This test looks at the middle half of the distribution only. Its answer depends on the scale of the response: "
        "a logarithm often removes a fan.",
    ),
    "shift": Words(
        "Do the covariates do more than shift the response?",
        "Yes. The coefficient curves are not flat, so least squares would tell only part of the story.",
        "Not detectably. Flat coefficient curves, with one slope for all quantiles, are compatible with these data.",
        "This test covers the range of τ in the figure, and says nothing of the tails beyond it.",
    ),
    "stretch": Words(
        "Do they do more than shift and stretch it?",
        "Yes. They change the shape of the distribution too, so a model of its mean and variance would not be enough.",
        "Not detectably. One shape of distribution, moved and stretched by the covariates, could give these data.",
        "A change of shape is hard to detect, and takes a large sample. A wrong formula can also look like one.",
    ),
    "form": Words(
        "Does the formula miss a pattern?",
        "Yes. In some region of the covariates too many points lie on one side of the fitted quartiles. Read the rest "
        "of this page as an approximation, and try a transform, a spline or an interaction.",
        "Not detectably. Points fall on each side of the fitted quartiles about as often as they should, all over the "
        "range of the covariates.",
        "This test looks only along the variables in the formula, so it cannot see one that was left out. In a large "
        "sample it also detects flaws too small to matter.",
    ),
}

GENERAL = (
    "A test that does not reject has not shown that its null hypothesis is true: the sample may be too small. The "
    "p-values are not adjusted for one another, nor for other formulas that you may have tried."
)
NOT_CAUSAL = (
    "A coefficient compares groups of rows. It does not say what would happen to one of them if a covariate were "
    "changed. A term that is also part of an interaction or a spline cannot be read alone."
)


def answer(finding: Finding) -> str:
    if finding.result is None:
        return "This test could not be run."
    words = WORDS[finding.test.name]
    return words.rejected if finding.result.pvalue <= 0.05 else words.retained


def leading_terms(finding: Finding) -> str:
    """After a rejection, the terms that reject on their own."""
    result = finding.result
    if result is None or result.pvalue > 0.05 or result.by_term is None or len(result.by_term) < 2:
        return ""
    alone = result.by_term[result.by_term["pvalue"] <= 0.05].sort_values("statistic", ascending=False)
    return f"Taken one at a time, these terms reject: {listing(alone.index)}." if len(alone) else ""


def read_coefficient(table: pd.DataFrame, term: str, response: str) -> str:
    row = table[table["term"] == term].sort_values("tau", key=lambda tau: (tau - 0.5).abs()).iloc[0]
    return (
        f"For example, where {term} is one unit higher and the other terms are the same, the {row['tau']:g} quantile "
        f"of {response} is {number(abs(row['coef']))} {'lower' if row['coef'] < 0 else 'higher'}."
    )


def read_r1(r1: pd.Series) -> str:
    low, high = f"{r1.min():.0%}", f"{r1.max():.0%}"
    share = low if low == high else f"between {low} (at τ = {r1.idxmin():g}) and {high} (at τ = {r1.idxmax():g})"
    return (
        f"The covariates remove {share} of the loss that a constant would leave. This share, R¹, is usually well "
        "below the R² of least squares on the same data, and adding a term never lowers it."
    )
