"""Chapter 10: estimation shrinks the empirical process, and the transform makes it a Brownian motion."""

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from ...labs import Choice, lab
from ...limits import empirical_process, sup_brownian
from ...plots import BLUE, GREY, INK, RED

_TIMES = np.arange(1, 100) / 100
_LAWS = {"normal": stats.norm, "logistic": stats.logistic, "Gumbel (skewed)": stats.gumbel_r}
_KINDS = ["known", "estimated", "estimated, then transformed"]
_KOLMOGOROV = stats.kstwobign.isf(0.05)


@lab(
    kind=Choice(_KINDS, label="Location and scale"),
    family=Choice(list(_LAWS), label="True and tested family"),
)
def durbin_paths(fig: Figure, kind: str, family: str, rng: np.random.Generator) -> str:
    """Two thousand samples in which the null is true"""
    law, transform = _LAWS[family], kind == _KINDS[2]
    y = law.rvs(size=(2000, 200), random_state=rng)
    scale = y.std(axis=1, keepdims=True) / law.std()
    tested = law() if kind == "known" else law(y.mean(axis=1, keepdims=True) - scale * law.mean(), scale)
    t, paths = empirical_process(y, tested, _TIMES, transform=transform)
    critical = sup_brownian(1, upto=t[-1], steps=len(t)).isf(0.05) if transform else _KOLMOGOROV
    left, right = fig.subplots(1, 2)

    left.plot(t, paths[1:25].T, color=GREY, lw=0.5)
    left.plot(t, paths[0], color=BLUE)
    left.hlines([-critical, critical], 0, 1, color=RED, ls="--", lw=1.3)
    left.set(xlim=(0, 1), ylim=(-3.2, 3.2), xlabel="t", ylabel="process", title="25 paths, and the 5% limits")
    right.plot(_TIMES, _TIMES * (1 - _TIMES), ":", color=INK, lw=1.3, label="bridge: t(1 − t)")
    right.plot([0, 1], [0, 1], "--", color=GREY, lw=1.3, label="motion: t")
    right.plot(t, paths.var(axis=0), color=BLUE, label="these paths")
    right.set(xlim=(0, 1), ylim=(0, 1 if transform else 0.4), xlabel="t", ylabel="variance")
    right.set_title("The variance of all 2,000")
    right.legend(loc="upper left" if transform else "upper right")
    limits = "Brownian motion's" if transform else "Kolmogorov's"
    crossed = np.sum(np.abs(paths).max(axis=1) > critical)
    return f"{crossed} of the 2,000 paths, or {crossed / 2000:.1%}, cross {limits} limits, ±{critical:.2f}."
