"""Chapter 18: two time series that have nothing to do with one another."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import lfilter

from ... import fit_arrays
from ...labs import Slider, lab
from ...plots import BLUE, GREY
from ._placebos import draw_rates, second_term

_ROUGH, _RUNS, _N = 15, 200, 500


@lab(rho=Slider(0, 0.95, step=0.05, value=0.8, label="Autocorrelation ρ"))
def long_memory(fig: Figure, rho: float) -> Iterator[str]:
    """Two unrelated series"""
    shocks = np.random.default_rng(18).standard_normal((_RUNS, 2, _N + 100))
    series = lfilter([(1 - rho**2) ** 0.5], [1, -rho], shocks)[..., 100:]
    pvalues = {"as if independent": list[float](), "serial=True": list[float]()}
    for done, (x, y) in enumerate(series, 1):
        fit = fit_arrays(np.column_stack([np.ones(_N), x]), y)
        for each, serial in zip(pvalues.values(), (False, True), strict=True):
            each.append(float(second_term(fit, serial=serial).pvalue))
        if done in (_ROUGH, _RUNS):
            yield _drawn(fig, series, pvalues, done)


def _drawn(fig: Figure, series: np.ndarray, pvalues: dict[str, list[float]], done: int) -> str:
    fig.set_size_inches(6.6, 3.2)
    left, right = fig.subplots(1, 2)
    left.plot(series[0, 0, :200], color=GREY, lw=1, label="x")
    left.plot(series[0, 1, :200], color=BLUE, lw=1, label="y")
    left.set(xlim=(0, 200), ylim=(-4, 5), xlabel="period", ylabel="value", title="The start of one pair")
    left.legend(loc="upper right", ncols=2)
    naive, allowed = draw_rates(right, pvalues, 70)
    right.set_title(f"{done} pairs of {_N} periods")
    return (
        f"The series are independent of each other. A 5% test of the median slope finds a link in {naive:.0%} of "
        f"{done} pairs if it takes the rows to be independent, and in {allowed:.0%} if it is told they are a series."
    )
