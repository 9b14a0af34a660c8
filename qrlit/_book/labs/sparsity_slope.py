"""Chapter 4: the sparsity is the slope of a chord, and the chord's width trades bias against noise."""

from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure

from ... import bandwidth, fit_arrays, sparsity
from ...labs import Choice, Slider, lab
from ...plots import BLUE, GREY, INK, RED
from ...simulate import ErrorLaw, LogNormal, Normal, StudentT
from ._shared import mark

_N = 200


@lru_cache(maxsize=4)
def _samples(errors: ErrorLaw, seed: int) -> np.ndarray:
    return np.sort(errors.sample(500 * _N, np.random.default_rng(seed)).reshape(500, _N))


@lab(
    reach=Slider(0.05, 0.95, step=0.05, value=0.5, label="Width of the chord", static=0.15),
    tau=Choice([0.5, 0.75, 0.9], value=0.75, label="τ"),
    errors=Choice([Normal(), StudentT(3), LogNormal()], label="Errors"),
)
def sparsity_slope(fig: Figure, reach: float, tau: float, errors: ErrorLaw, rng: np.random.Generator) -> str:
    """The slope of a staircase"""
    room = min(tau, 1 - tau)
    h, truth = reach * room, 1 / errors.density(errors.quantile(tau))
    samples = _samples(errors, int(rng.integers(2**32)))
    estimate = sparsity(fit_arrays(np.ones((_N, 1)), samples[0], tau), bandwidth=h)
    left, right = fig.subplots(1, 2)

    def quantiles(levels: np.ndarray) -> np.ndarray:
        return samples[:, np.ceil(_N * levels - 1e-9).astype(int) - 1]

    grid, ends = np.linspace(0.005, 0.995, 100), np.array([tau - h, tau + h])
    left.stairs(samples[0], np.arange(_N + 1) / _N, baseline=None, color=GREY, lw=1.3, label="sample of 200")
    left.plot(grid, errors.quantile(grid), "--", color=INK, lw=1, label="truth")
    left.plot(ends, quantiles(ends)[0], "-o", color=BLUE, lw=2.2, label="chord")
    left.set(xlim=(max(0, 1 - 3.5 * room), 1), ylim=errors.quantile([max(0.01, 1 - 3.5 * room), 0.997]))
    left.set(xlabel="τ", ylabel="quantile", title="One sample")
    left.legend(loc="upper left")

    widths = room * np.arange(1, 20) / 20
    ratios = (quantiles(tau + widths) - quantiles(tau - widths)) / (2 * widths * truth)
    low, high = np.quantile(ratios, [0.05, 0.95], axis=0)
    right.fill_between(widths, low, high, color=BLUE, alpha=0.18, lw=0, label="nine samples in ten")
    right.plot(widths, ratios.mean(axis=0), color=BLUE, lw=1.2, label="average")
    right.axhline(1, ls="--", color=INK, lw=1)
    right.axvline(bandwidth(tau, _N), ymax=0.73, color=RED, lw=1.2, ls=":", label="Hall–Sheather rule")
    mark(right, h, estimate / truth, (0, 3), color=BLUE, ms=8)
    right.set(xlim=(0, room), ylim=(0, 3), xlabel="bandwidth h", ylabel="estimate ÷ truth", title="500 samples")
    right.legend(loc="upper left")
    return f"With h = {h:.3f} this sample's chord has the slope {estimate:.2f}. The true sparsity is {truth:.2f}."
