"""Section 5.4 and Appendix B: what the transform does to an alternative, and the critical values."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from ...._inference.families import as_family
from ...._inference.martingale import compensated
from ....limits import sup_brownian
from ..paper import Run
from ..rows import Row, backed, claim, estimate, exact, unavailable
from ._printed import APPENDIX_B, TRIMMINGS, lines

_PATHS, _STEPS = 20_000, 2000  # the paper's simulation
_OUR_PATHS = 2**16


def _left_of_a_stretch(law: object) -> float:
    """The largest value of the transformed ζ(τ) = φ(τ)F⁻¹(τ), as a share of the largest value of ζ."""
    family, taus = as_family(law, "law"), (np.arange(4000) + 0.5) / 4000
    x = family.quantiles(taus)
    zeta = family.density(x) * x
    left = compensated(zeta[:, None], taus, family.score(x)[:, None])[taus < 0.95]
    return float(np.abs(left).max() / np.abs(zeta).max())


def local_power(run: Run) -> Iterator[Row]:
    what = "size of a scale alternative after the transform, relative to before, {} errors"
    left = _left_of_a_stretch(stats.norm())
    yield claim("§5.4, Figure 1", what.format("normal"), "not zero", f"{left:.2f}", left > 0.01)
    why = (
        "For the density 1 − |x| the derivative of ζ is 2 + sign(x) times that of φ. It lies in the span of 1 and φ̇ on "
        "each half of the range, but not on the whole, so only the upper half is annihilated."
    )
    for name, law in [("uniform", stats.uniform(-1, 2)), ("triangular", stats.triang(0.5, -1, 2))]:
        left = _left_of_a_stretch(law)
        row = claim("§5.4, Figure 1", what.format(name), "zero", f"{left:.2f}", left < 0.01, why)
        x = np.linspace(-0.95, 0.95, 20)
        score = as_family(law, "law").score(x)
        yield backed(row, np.allclose(1 + x * score, 2 + np.sign(x) * score))


def critical_values(run: Run) -> Iterator[Row]:
    why = (
        "The table runs about 0.6% below the law of the 2,000-step walk that it describes, even where that law has a "
        "closed form. A walk of a few hundred steps would fit it. We do not know the cause."
    )
    for q, values in enumerate(lines(APPENDIX_B), 1):
        for k, value in enumerate(values):
            trimming, level = TRIMMINGS[k // 3], (0.01, 0.05, 0.10)[k % 3]
            law = sup_brownian(q, upto=1 - trimming, steps=round(_STEPS * (1 - trimming)))
            sparsity = (law.isf(0.7 * level) - law.isf(1.3 * level)) / (0.6 * level)
            se = sparsity * np.sqrt(level * (1 - level) * (1 / _PATHS + (q > 2) / _OUR_PATHS))
            yield estimate("Appendix B", f"q = {q}, ε = {trimming}, {level:.0%}", value, law.isf(level), se, why)
    yield unavailable("Appendix B", "q = 16 to 20, ε = 0.2 to 0.3", "illegible", "These lines are garbled in our copy.")

    why = (
        "The statistic of §6.3 is rescaled to the unit interval, so its law is that of a Brownian motion up to time 1. "
        "The paper reads the column ε = 0.25, which stops at time 0.75 and is too small by the factor √0.75."
    )
    for q, level, value in [(15, 0.01, "16.00"), (1, 0.05, "1.923"), (1, 0.01, "2.420")]:
        row = exact("§6.3", f"critical value, q = {q}, {level:.0%}", value, sup_brownian(q).isf(level), why)
        entry = lines(APPENDIX_B)[q - 1][3 * TRIMMINGS.index(0.25) + (level == 0.05)]
        yield backed(row, entry == value, entry)
