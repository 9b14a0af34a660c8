"""A statistic against its law under the null: the picture of any test that has no process to show."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._hypotheses.result import Draws, HypothesisResult, pvalue_text
from .._style import BLUE, GREY, RED

_BELOW_LEGEND = 0.68


def percent(level: float) -> str:
    """A level as it stands in a legend."""
    return f"{100 * level:g}%"


def against_null(ax: Axes, result: HypothesisResult, level: float) -> None:
    """Draw the null law, the critical value and the statistic on one pair of axes."""
    law, critical = result.law, result.critical_value(level)
    if isinstance(law, Draws):
        finite = law.values[np.isfinite(law.values)]
        ax.hist(finite, bins=30, density=True, color=GREY, alpha=0.45, label="draws under the null")
        reach = float(finite.max(initial=0))
    else:
        reach = 1.15 * float(law.isf(min(level, 0.01)))
        edges = np.linspace(0, reach, 61)
        density = -np.diff([law.sf(edge) for edge in edges]) / np.diff(edges)
        label = "bounding law" if result.upper_bound else "law under the null"
        ax.fill_between((edges[1:] + edges[:-1]) / 2, density, color=GREY, alpha=0.45, lw=0, label=label)
    if np.isfinite(critical):
        ax.axvline(critical, ymax=_BELOW_LEGEND, color=RED, ls="--", label=f"{percent(level)} critical value")
    beyond = result.statistic > 3 * reach > 0  # drawn to scale, it would squeeze the law into a line
    label = f"statistic, {result.statistic:.4g}" + (" (off the scale)" if beyond else "")
    ax.axvline(
        1.5 * reach if beyond else result.statistic,
        ymax=_BELOW_LEGEND,
        color=BLUE,
        ls=":" if beyond else "-",
        label=label,
    )
    ax.set(xlabel="statistic", ylabel="density", ylim=(0, ax.get_ylim()[1] / _BELOW_LEGEND))
    ax.legend(loc="upper right")


def draw(fig: Figure, result: HypothesisResult, level: float) -> None:
    """The whole picture."""
    ax = fig.subplots()
    against_null(ax, result, level)
    ax.set_title(f"p-value {pvalue_text(result)}")
