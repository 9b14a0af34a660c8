"""Chapter 3: each household's rank score falls from 1 to 0 as the line passes it."""

import numpy as np
from matplotlib.figure import Figure

from ... import fit_arrays
from ...labs import Choice, Slider, lab
from ...plots import GREEN, GREY, INK
from ._shared import ENGEL_AXES, draw_sides, households, line

_WHO = {"a frugal one": 2, "a middling one": 5, "a lavish one": 6, "the richest": 9}


@lab(
    tau=Slider(0.02, 0.98, step=0.01, value=0.5, label="τ", static=0.06),
    who=Choice(_WHO, value="a middling one", label="Household"),
)
def rank_scores(fig: Figure, tau: float, who: int) -> str:
    """The line passes each household in turn"""
    x, y = households(15)
    X, taus = np.column_stack([np.ones(len(x)), x]), np.arange(0.5, 200) / 200
    scores, now = np.asarray(fit_arrays(X, y, taus).dual), np.asarray(fit_arrays(X, y, tau).dual)
    left, right = fig.subplots(1, 2)

    left.set(xlim=(300, 1700), ylim=(100, 1200), title="Fifteen households", **ENGEL_AXES)
    draw_sides(left, x, y, line(x, y, tau), size=6)
    left.plot(x[who], y[who], "s", mfc="none", mec=GREEN, ms=15, mew=2)

    right.plot(taus, scores.T, color=GREY, lw=0.5)
    right.plot(taus, scores[who], color=GREEN, lw=2.6)
    right.axvline(tau, color=INK, lw=1, ls=":")
    right.plot(tau, now[who], "o", color=GREEN, ms=8)
    right.set(xlim=(0, 1), ylim=(-0.04, 1.04), xlabel="τ", ylabel="rank score", title="Their rank scores")
    side = "above" if now[who] > 1 - 1e-9 else "below" if now[who] < 1e-9 else "on"
    return (
        f"At τ = {tau:.2f} the marked household is {side} the line, with a score of {now[who]:.2f}. The area under "
        f"its curve is {scores[who].mean():.2f}. The fifteen scores add up to {now.sum():.2f}, which is n(1 − τ)."
    )
