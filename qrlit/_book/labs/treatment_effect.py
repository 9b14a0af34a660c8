"""Chapter 7: the treatment effect is the horizontal gap between two distribution functions."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtri

from ... import fit_arrays
from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREY, INK, RED
from ._shared import with_minus

_TREATMENTS = {
    "adds 1 to everyone": lambda y: y + 1,
    "doubles the spread": lambda y: 2 * y,
    "lifts only the weakest": lambda y: y - 0.8 * np.minimum(y, 0),
    "lifts only the strongest": lambda y: y + np.maximum(y, 0) ** 2 / 2,
}
_GRID = np.arange(1, 20) / 20
_EACH = 201


@lab(
    treatment=Choice(list(_TREATMENTS), value="doubles the spread", label="The treatment"),
    tau=Slider(0.05, 0.95, step=0.05, value=0.8, label="τ", static=0.15),
)
def treatment_effect(fig: Figure, treatment: str, tau: float, rng: np.random.Generator) -> str:
    """A treatment effect is a horizontal gap"""
    control, treated = np.sort(rng.standard_normal(_EACH)), np.sort(_TREATMENTS[treatment](rng.standard_normal(_EACH)))
    X = np.column_stack([np.ones(2 * _EACH), np.repeat([0, 1], _EACH)])
    coef = fit_arrays(X, np.r_[control, treated], [*_GRID, tau]).coef.to_numpy()
    (start, gap), difference = coef[-1], treated.mean() - control.mean()
    left, right = fig.subplots(1, 2)

    shares = np.arange(1, _EACH + 1) / _EACH
    left.step(control, shares, where="post", color=GREY, label="control")
    left.step(treated, shares, where="post", color=INK, lw=1.3, label="treated")
    left.plot([start, start + gap], [tau, tau], "o-", color=BLUE, lw=3)
    left.set(xlim=(-4.5, 4.5), ylim=(0, 1.02), xlabel="response", ylabel="share at or below", title="Two samples")
    left.legend(loc="upper left")

    z = ndtri(_GRID)
    right.axhline(0, color=GREY, lw=0.8)
    right.plot(_GRID, _TREATMENTS[treatment](z) - z, ":", color=INK, lw=1.3, label="true effect")
    right.axhline(difference, color=RED, ls="--", lw=1.3, label="difference of means")
    right.plot(_GRID, coef[:-1, 1], color=BLUE, label="estimate")
    right.plot([tau, tau], [0, gap], "o-", color=BLUE, lw=3)
    right.set(xlim=(0, 1), ylim=(-2.4, 2.4), xlabel="τ", ylabel="effect δ(τ)", title="The gap at each height")
    right.legend(loc="lower right")
    return with_minus(f"At τ = {tau:.2f} the gap is {gap:+z.2f}. The means differ by {difference:+z.2f}.")
