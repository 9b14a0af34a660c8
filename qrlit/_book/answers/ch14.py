"""Chapter 14: wage equations."""

from functools import cache

import numpy as np

from ... import Fit, datasets, fit
from .exercise import Exercise


@cache
def _mincer(tau: float) -> Fit:
    return fit("log(wage) ~ ethnicity + education + experience + I(experience**2)", datasets.cps1988(), tau)


def _share(tau: float, least: float = -np.inf, below: bool = True) -> float:
    residuals = _mincer(tau).residuals[datasets.cps1988()["experience"].between(least, 1)]
    return float(np.mean(residuals < 0 if below else residuals > 0))


def _distinct(*columns: str) -> int:
    return len(datasets.cps1988()[list(columns)].drop_duplicates())


EXERCISES = {
    "14.1": Exercise(
        asks="the years of experience at the peak, as one number",
        answer=lambda: 0.076289 / (2 * 0.001274),
        hint="Set the derivative of b₁x + b₂x² to zero.",
        mistakes={"The derivative of x² is 2x.": lambda: 0.076289 / 0.001274},
    ),
    "14.2": Exercise(
        asks="the share as a number between 0 and 1",
        answer=lambda: _share(0.1),
        hint="Fit at τ = 0.1 to all the men, then look at the residuals of those with experience of at most 1.",
        mistakes={
            "That is for the median fit.": lambda: _share(0.5),
            "That is the share above the fit.": lambda: _share(0.1, below=False),
            "Some men's experience is negative. Count them too.": lambda: _share(0.1, least=0),
        },
    ),
    "14.3": Exercise(
        asks="the number of distinct rows",
        answer=lambda: _distinct("ethnicity", "education", "experience", "parttime"),
        hint="Keep the four instruments, and drop the repeated rows.",
        mistakes={"That leaves out part-time work.": lambda: _distinct("ethnicity", "education", "experience")},
        rtol=0,
    ),
}
