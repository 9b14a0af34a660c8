"""A process along τ against its critical line, with R¹ beside it if there is one."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._hypotheses.result import HypothesisResult, pvalue_text
from .._style import BLUE, GREEN, RED
from .null_law import percent

SIZE = (7.4, 3.4)


def against_critical(
    ax: Axes, result: HypothesisResult, level: float, process: pd.Series, label: str, sup: bool
) -> None:
    """Draw the process on one pair of axes. Unless it is judged by its supremum, its mean is drawn too."""
    critical = result.critical_value(level)
    ax.plot(process.index, process, color=BLUE, marker="o" if len(process) < 25 else "")
    if np.isfinite(critical):
        ax.axhline(
            critical, color=RED, ls="--", label=f"{percent(level)} critical value{'' if sup else ' of the mean'}"
        )
        if sup:
            ax.fill_between(
                process.index, critical, process, process > critical, interpolate=True, color=RED, alpha=0.15
            )
    if not sup:
        ax.axhline(result.statistic, color=BLUE, ls=":", label="mean")
    low, high = min(process.min(), 0), ax.get_ylim()[1]
    ax.set(
        xlabel="τ",
        ylabel=label,
        ylim=(1.05 * low, high + 0.25 * (high - low)),
        title=f"p-value {pvalue_text(result)}",
    )
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left")


def draw(
    fig: Figure,
    result: HypothesisResult,
    level: float,
    process: pd.Series,
    label: str,
    sup: bool,
    r1: pd.Series | None = None,
) -> None:
    """The whole picture."""
    axes = fig.subplots(1, 1 if r1 is None else 2, squeeze=False, width_ratios=None if r1 is None else [3, 2])[0]
    against_critical(axes[0], result, level, process, label, sup)
    if r1 is not None:
        axes[1].plot(r1.index, r1, color=GREEN)
        axes[1].set(xlabel="τ", ylabel="R¹(τ)", ylim=(0, None), title="Share of the loss removed")
