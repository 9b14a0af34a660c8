"""Chapter 9: economic growth; size and power."""

import numpy as np

from .. import datasets, exclusion_test, fit
from ..papers.koenker_machado.designs import GROWTH, SCHOOLING
from ._exercise import Exercise


def _gap(size: float) -> float:
    return (0.05 - 0.018) / np.sqrt(size * (1 - size) / 500)


def _pvalue(ending: str, calibration: str = "grid") -> float:
    barro = datasets.barro()
    fitted = fit(GROWTH, barro[barro["country"].str.endswith(ending)], np.arange(1, 10) / 10)
    return exclusion_test(fitted, [*SCHOOLING, "gedy2"], calibration=calibration).pvalue


EXERCISES = {
    "9.1": Exercise(
        asks="the number of standard errors, as a positive number",
        answer=lambda: _gap(0.05),
        hint="A share p of n independent runs has the standard error √(p(1 − p)/n).",
        mistakes={
            "Take the standard error at the size under test, 0.05, and not at the estimate.": lambda: _gap(0.018)
        },
        rtol=0.02,
    ),
    "9.2": Exercise(
        asks="the p-value, as one number",
        answer=lambda: _pvalue("85"),
        hint="Select with barro['country'].str.endswith('85'), and keep the test's defaults.",
        mistakes={
            "That is for both decades.": lambda: _pvalue("5"),
            "That is the paper's calibration. Use the default.": lambda: _pvalue("85", "limit"),
        },
        rtol=0.03,
    ),
}
