"""Tied responses, which the tests' theory does not allow for."""

import numpy as np


def are_heavy(tied: int, n: int) -> bool:
    """Whether so many tied rows are more than a quantile's sampling error spans."""
    return bool(tied > max(np.sqrt(n), 4))


def dithered(y: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Spread each value evenly over the stretch that is nearest to it. Unequal rows keep their order."""
    values, which = np.unique(y, return_inverse=True)
    gaps = np.diff(values)
    below, above = np.r_[gaps[0], gaps] / 2, np.r_[gaps, gaps[-1]] / 2
    return y - below[which] + (below + above)[which] * rng.random(len(y))


def ties_in(y: np.ndarray) -> str | None:
    """A sentence on ties, if they are heavy."""
    values, counts = np.unique(y, return_counts=True)
    if not are_heavy(counts.max(), len(y)):
        return None
    return (
        f"The response has heavy ties: {counts.max():,} of its {len(y):,} values are {values[counts.argmax()]:g}. "
        "The test assumes a continuous response"
    )
