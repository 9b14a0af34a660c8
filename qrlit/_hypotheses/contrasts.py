"""What the bootstrap tests of shape share: their options, and the words for an outcome."""

from collections.abc import Sequence
from typing import Literal

from .._errors import check_option
from .._inference.options import check_reps
from .._inference.process.contrasts import NullModel, outcome
from .._inference.process.sample import Resampling
from .grids import span
from .result import Draws, HypothesisResult, Picture, term_table
from .sample import Labelled

Functional = Literal["cvm", "sup"]
_FUNCTIONALS = {"cvm": "mean square", "sup": "largest square"}


def check_resampling(functional: str, reps: int) -> None:
    check_option("functional", functional, _FUNCTIONALS)
    check_reps(reps)


def bootstrap_test(
    rows: Labelled,
    model: NullModel,
    functional: str,
    how: Resampling,
    *,
    null: str,
    title: str,
    notes: Sequence[str] = (),
) -> HypothesisResult:
    """Compare the sample's contrast with those of draws under the null."""
    notes = [*notes, *rows.on_scales(model.gamma), *rows.notes]
    own, statistics, draws = outcome(rows.sample, model, functional, how)
    laws = [Draws(column) for column in draws.T]
    pvalues = [float(law.sf(value)) for law, value in zip(laws[1:], statistics[1:], strict=True)]
    return HypothesisResult(
        statistic=statistics[0],
        law=laws[0],
        null=null,
        method=f"{title}: {_FUNCTIONALS[functional]} of the standardised contrast over {span(rows.sample.taus)}",
        by_term=term_table([rows.names[j] for j in model.tested], statistics[1:], pvalues),
        path=rows.frame(own.separate, model.tested),
        notes=tuple(notes),
        _picture=Picture("null_model", rows.curves(own.fitted, model.tested)),
    )
