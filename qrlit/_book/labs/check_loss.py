"""Chapter 1: τ tilts the check loss, and the minimum of the total loss slides along the data."""

import numpy as np
from matplotlib.figure import Figure

from ... import fit_arrays
from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREY, RED
from ._shared import households, total_losses

_SEVEN = [0, 1, 3, 4, 6, 7, 8]  # of the first nine households, those whose marks do not overlap


def _spend(which: np.ndarray) -> str:
    return {0: "none spends", 1: "1 spends"}.get(which.sum(), f"{which.sum()} spend")


@lab(
    tau=Slider(0.05, 0.95, step=0.01, value=0.5, label="τ"),
    n=Choice({"seven": 7, "all 235": 235}, label="Households"),
)
def check_loss(fig: Figure, tau: float, n: int) -> str:
    """Tilt the loss and its minimum slides"""
    food = households()[1][_SEVEN if n == 7 else slice(None)]
    best = float(fit_arrays(np.ones((n, 1)), food, tau).coef.iloc[0])
    left, right = fig.subplots(1, 2)

    left.plot([-1, 0], [1 - tau, 0], color=RED, label=f"guess too high: slope −{1 - tau:.2f}")
    left.plot([0, 1], [0, tau], color=BLUE, label=f"guess too low: slope {tau:.2f}")
    left.set(xlim=(-1, 1), ylim=(0, 1.25), xticks=[-1, 0, 1], title="The price of one miss")
    left.set(xlabel="residual u = value − guess", ylabel="check loss")
    left.legend(loc="upper center")

    low, high, top = (200, 1000, 330) if n == 7 else (200, 1400, 420)
    guesses = np.unique([low, *food, high])
    right.plot(guesses, total_losses(food - guesses[:, None], tau) / n, color=GREY)
    for side, colour in [(food < best, RED), (food > best, BLUE)]:
        right.plot(food[side], np.full(side.sum(), 0.03 * top), "|", color=colour, ms=11, mew=1.6 if n == 7 else 0.5)
    lowest = float(total_losses(food - best, tau)) / n
    right.plot([best, best], [0, lowest], ":o", color="black", lw=1.2, ms=6, markevery=[1])
    right.set(xlim=(low, high), ylim=(0, top), title="The average over the households")
    right.set(xlabel="guess at food spending (francs)", ylabel="mean check loss (francs)")
    return (
        f"At τ = {tau:.2f} the best guess is {best:.0f} francs. Of the {n} households, {_spend(food < best - 1e-6)} "
        f"less and {_spend(food > best + 1e-6)} more; nτ is {n * tau:.2f}."
    )
