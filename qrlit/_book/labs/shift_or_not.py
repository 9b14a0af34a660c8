"""Chapter 11: three kinds of effect, two nulls, and two ways to a p-value."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import fit_arrays, shift_test
from ..._hypotheses.result import picture_of
from ...labs import Choice, lab
from ...plots import BLUE, GREY, INK, RED
from ._shared import rounded

_GRID = np.arange(1, 20) / 20
_DRAWS = 199
_TREATED = {
    "shifts": lambda rng, n: 1 + rng.standard_normal(n),
    "shifts and stretches": lambda rng, n: 1 + 1.6 * rng.standard_normal(n),
    "changes the shape": lambda rng, n: rng.exponential(size=n),
}


@lab(
    effect=Choice(list(_TREATED), value="shifts and stretches", label="The treatment"),
    null=Choice(["location", "location-scale"], label="Null"),
    method=Choice(["bootstrap", "martingale"], label="Method"),
    n=Choice({"200": 200, "800": 800}, label="Rows"),
)
def shift_or_not(fig: Figure, effect: str, null: Any, method: Any, n: int, rng: np.random.Generator) -> str:
    """Is this effect only a shift?"""
    y = np.r_[rng.standard_normal(n // 2), _TREATED[effect](rng, n // 2)]
    fitted = fit_arrays(np.column_stack([np.ones(n), np.repeat([0, 1], n // 2)]), y, _GRID)
    result = shift_test(fitted, null, method=method, reps=_DRAWS, rng=1, workers=1)
    left, right = fig.subplots(1, 2)

    left.plot(_GRID, fitted.coef["x1"], color=BLUE, label="estimate")
    left.plot(_GRID, picture_of(result)["fitted"]["x1"], "--", color=INK, lw=1.3, label="nearest null model")
    left.set(xlim=(0, 1), ylim=(-1.2, 3.2), xlabel="τ", ylabel="treatment effect", title="The effect and the null")
    left.legend(loc="upper left")
    critical = result.critical_value()
    if method == "martingale":
        right.axhline(0, color=GREY, lw=0.8)
        right.plot([0, *result.path.index], [0, *result.path["x1"]], color=BLUE)
        right.hlines([-critical, critical], 0, 1, color=RED, ls="--", lw=1.3, label="5% limits")
        right.set(xlim=(0, 1), ylim=(-10, 10), xlabel="τ", ylabel="transformed process", title="The evidence")
    else:
        edges = np.logspace(-1.2, 1.4, 40)
        right.stairs(
            -np.diff(result.law.sf(edges)) * (1 + _DRAWS),
            edges,
            fill=True,
            color="#C9C9C9",
            label="draws under the null",
        )
        right.axvline(critical, ymax=0.68, color=RED, ls="--", lw=1.3, label="5% critical value")
        right.axvline(result.statistic, ymax=0.68, color=BLUE, label="this sample")
        right.set(
            xscale="log", xlim=(0.06, 25), ylim=(0, 52), xlabel="mean square", ylabel="draws", title="The evidence"
        )
        right.set_xticks([0.1, 1, 10], ["0.1", "1", "10"])
    right.legend(loc="upper left")
    true = effect == "shifts" or (effect, null) == ("shifts and stretches", "location-scale")
    verdict = "rejects" if result.pvalue <= 0.05 else "does not reject"
    return (
        f"The null is {'true' if true else 'false'}, and the test {verdict} it: the p-value is "
        f"{rounded(result.pvalue)}.{' That is a chance rejection.' * bool(true and result.pvalue <= 0.05)}"
    )
