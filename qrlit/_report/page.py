"""Lays a report out as one page that needs no other file."""

import base64
import io
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from .. import Summary, __version__
from .._model.fitted import FitAtMany, estimate_of, refitted
from .._model.method import Method
from ..labs._explore import along_tau, central_grid
from ..labs._kit import static
from ..plots import style
from . import wording
from .analysis import Finding, Request, collected, findings, script

_MOST_PANELS = 24


def report(request: Request, fit: FitAtMany, summary: Summary, cautions: list[str]) -> str:
    """The page, for a fit and its summary. `cautions` are the warnings that making those gave."""
    design, grid = estimate_of(fit).design, refitted(fit, central_grid(estimate_of(fit)))
    found, plotted = list(findings(request, grid)), design.names[:_MOST_PANELS]
    with collected() as of_figure:
        figure = _image(grid.plot(terms=plotted, **request.errors()), "Each coefficient against τ, with its band")
        lab = along_tau(estimate_of(grid), Method(**request.errors())).to_html(strict=False)
    slopes = [design.names[j] for j in design.slopes]
    example = wording.read_coefficient(summary.table, slopes[0], design.response) if slopes else ""
    left_out = f"Only the first {_MOST_PANELS} coefficients are drawn." * (len(design.names) > _MOST_PANELS)
    r1 = fit.r1.rename_axis("τ").rename(index="{:g}".format).to_frame("R¹").T
    answers = "".join(
        f'<dt><a href="#{each.test.name}">{wording.WORDS[each.test.name].question}</a></dt>'
        f"<dd>{wording.answer(each)}</dd>"
        for each in found
    )
    body = [
        f"<style>{Path(__file__).with_name('report.css').read_text(encoding='utf-8')}</style>",
        f"<h1>Quantile regression of {escape(design.response)}</h1><p><code>{escape(request.formula)}</code></p>",
        _p(f"{Path(request.file).name}: {estimate_of(fit).notes()[0]}"),
        _cautions(cautions),
        f"<h2>In short</h2><dl>{answers}</dl>",
        _p("These answers are at the 5% level.", wording.GENERAL),
        "<h2>The coefficients</h2>",
        _p(
            "The τ-quantile is the value below which a share τ of the responses lie, among rows with the same",
            "covariates. Each panel shows how a coefficient changes from low responses, on the left, to high ones.",
            "The band is a 95% interval at each τ taken alone, so the true curve may leave it somewhere.",
            left_out,
        ),
        figure,
        _cautions([caution for caution in of_figure if caution not in cautions]),
        _p(example, wording.NOT_CAUSAL),
        summary._repr_html_(),
        f"<h2>Move τ yourself</h2>{lab}",
        "<h2>How much the covariates explain</h2>",
        _p(wording.read_r1(fit.r1)),
        f'<div class="wide">{r1.to_html(float_format="{:.3f}".format, border=0)}</div>',
        "<h2>The tests</h2>",
        *map(_section, found),
        "<h2>The code that reproduces this page</h2>",
        f"<pre><code>{escape(script(request, grid, plotted, found))}</code></pre>",
        f"<footer>Made with qrlit {__version__}. The lab shows some rows of the data.</footer>",
    ]
    return static.page(f"Quantile regression: {request.formula}", "\n".join(body))


def _section(finding: Finding) -> str:
    words = wording.WORDS[finding.test.name]
    parts = [
        f'<h3 id="{finding.test.name}">{words.question}</h3>',
        _p(wording.answer(finding), wording.leading_terms(finding)),
        _cautions(finding.cautions),
    ]
    if finding.result:
        parts += [_p(words.caveat), f'<div class="wide result">{finding.result._repr_html_()}</div>']
    return "\n".join(parts)


def _p(*sentences: str) -> str:
    return f"<p>{escape(' '.join(filter(None, sentences)))}</p>"


def _cautions(messages: list[str]) -> str:
    return "".join(f'<p class="caution">{escape(message)}</p>' for message in messages)


def _image(figure: Figure, description: str) -> str:
    buffer = io.BytesIO()
    with style():
        figure.savefig(buffer, format="png", dpi=160, metadata={"Software": None})
    source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return f'<img alt="{description}" width="{figure.get_figwidth() * 100:.0f}" src="{source}">'
