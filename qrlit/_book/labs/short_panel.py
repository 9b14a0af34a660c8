"""Chapter 20: the bias of a short panel, and what the jackknife makes of it."""

from functools import cache

import pandas as pd
from matplotlib.figure import Figure

from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREY, INK, RED
from ..results import read_results
from ._shared import with_minus

_LIMITS = {"normal": ((-0.8, 2.8), (-0.9, 0.9)), "log-normal": ((-0.2, 4.2), (-2.3, 0.6))}


@cache
def _stored() -> pd.DataFrame:
    return read_results("panels/bias").assign(bias=lambda table: table["slope"] - table["truth"])


@lab(
    periods=Slider(4, 32, step=2, value=8, label="Periods"),
    tau=Choice([0.1, 0.25, 0.5, 0.75, 0.9], value=0.9, label="τ"),
    errors=Choice(list(_LIMITS), label="Errors"),
)
def short_panel(fig: Figure, periods: int, tau: float, errors: str) -> str:
    """What the slope tends to, however many the units"""
    table = _stored()[_stored()["errors"] == errors]
    fig.set_size_inches(6.8, 3.3)
    left, right = fig.subplots(1, 2)
    bias = {}
    for method, colour, looks, label in [("plain", RED, "--", "fixed effects"), ("jackknife", BLUE, "-", "jackknife")]:
        own = table[table["method"] == method]
        across, along = own[own["periods"] == periods], own[own["tau"] == tau]
        bias[method] = along.loc[along["periods"] == periods, "bias"].item()
        left.plot(across["tau"], across["slope"], looks, color=colour, label=label)
        right.plot(along["periods"], along["bias"], looks, color=colour)
        right.plot(periods, bias[method], "o", color=colour)
    left.plot(across["tau"], across["truth"], "o", color=INK, ms=4, label="truth")
    right.axhline(0, color=GREY, lw=0.7)
    left.set(xlim=(0, 1), ylim=_LIMITS[errors][0], xlabel="τ", ylabel="slope")
    right.set(xlim=(2, 34), ylim=_LIMITS[errors][1], xlabel="periods", ylabel="bias at the chosen τ")
    left.legend(loc="upper left")
    return with_minus(
        f"On average {periods * min(tau, 1 - tau):.1f} of a unit's {periods} rows lie beyond its {tau} quantile. The "
        f"slope is off by {bias['plain']:z.2f}, and after the jackknife by {bias['jackknife']:z.2f}. The simulation's "
        f"own error is about {along['mc_se'].mean():.2f}."
    )
