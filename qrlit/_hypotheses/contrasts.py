"""What the bootstrap tests of shape share: from a standardised contrast along τ to a result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._data.checks import check_count
from .._errors import check_option
from .._inference import shapes
from .._inference.null_draws import Responses, null_statistics
from .grids import span
from .result import Draws, HypothesisResult, Picture, term_table
from .sample import Sample

FUNCTIONALS = {"cvm": "mean square", "sup": "largest square"}


@dataclass(frozen=True)
class Contrast:
    """How far the coefficients are from the null model, with leading axes for draws."""

    fitted: np.ndarray  # (..., J, p) the coefficients of the null model
    separate: np.ndarray  # (..., J, q) each tested coefficient's distance, in standard errors
    joint: np.ndarray  # (..., J) the squared distance of them all


def curves(sample: Sample, fitted: np.ndarray, columns: slice) -> dict[str, pd.DataFrame]:
    """The coefficients and their null model in the user's units, for the picture."""
    both = {"estimates": sample.solution.coef, "fitted": fitted}
    return {name: sample.frame((values / sample.units)[:, columns], columns) for name, values in both.items()}


def check_resampling(functional: str, reps: int) -> None:
    check_option("functional", functional, FUNCTIONALS)
    check_count("reps", reps)


def bootstrap_test(
    sample: Sample,
    contrast: Callable[[np.ndarray], Contrast],
    responses: Responses,
    functional: str,
    resampling: tuple[int, Any, int | None],
    *,
    null: str,
    title: str,
    notes: list[str],
) -> HypothesisResult:
    """Compare the sample's contrast with those of responses drawn under the null, each fitted and scaled afresh."""
    widths = shapes.cell_widths(sample.taus)

    def summary(part: Contrast) -> np.ndarray:
        squares = np.concatenate([part.joint[..., None], part.separate**2], axis=-1)
        return squares.max(axis=-2) if functional == "sup" else np.average(squares, axis=-2, weights=widths)

    own = contrast(sample.solution.coef)
    statistics = summary(own)
    draws = null_statistics(lambda ys: summary(contrast(sample.refit(ys))), responses, sample.problem.n, *resampling)
    laws = [Draws(column) for column in draws.T]
    columns = slice(-own.separate.shape[-1], None)
    pvalues = [float(law.sf(value)) for law, value in zip(laws[1:], statistics[1:], strict=True)]
    return HypothesisResult(
        statistic=statistics[0],
        law=laws[0],
        null=null,
        method=f"{title}: {FUNCTIONALS[functional]} of the standardised contrast over {span(sample.taus)}",
        by_term=term_table(sample.names[columns], statistics[1:], pvalues),
        path=sample.frame(own.separate, columns),
        notes=(*notes, *sample.notes),
        _picture=Picture("null_model", curves(sample, own.fitted, columns)),
    )
