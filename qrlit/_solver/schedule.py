"""The order in which a grid of τ is solved. It depends on the problem alone, so threads cannot change an answer."""

import math
from collections.abc import Callable

import numpy as np

from .._workers import in_threads
from .runs import Optima

_THREAD_WORK = 2e6  # rows × columns × solves; less than this is not worth a thread
_LONGEST_CHAIN = 25
_NEAR = 200  # rows between two fits


def over_grid(
    taus: np.ndarray,
    n: int,
    p: int,
    afresh: Callable[[float], Optima],
    chain: Callable[[Optima, np.ndarray], list[Optima]],
    workers: int | None,
) -> list[Optima]:
    """Runs that cover the sorted `taus` in order, from solves begun `afresh` and a `chain` of warm ones from each.

    A large problem's grid is cut where it has wide gaps or runs long. Each stretch is solved outwards from its middle.
    """
    work, gaps = n * p * len(taus), n * np.diff(taus)
    if work < _THREAD_WORK / 4 and gaps.max(initial=0) < _NEAR:
        first = afresh(taus[0])
        return [first, *chain(first, taus)]
    workers = workers if work > _THREAD_WORK else 1
    stretches = [
        stretch
        for close in np.split(taus, np.flatnonzero(gaps > max(_NEAR, 2 * math.sqrt(p) * n ** (2 / 3))) + 1)
        for stretch in np.array_split(close, math.ceil(len(close) / (2 * _LONGEST_CHAIN)))
    ]
    middles = list(in_threads(lambda some: afresh(some[len(some) // 2]), stretches, workers))
    arms = [
        (middle, arm)
        for middle, some in zip(middles, stretches, strict=True)
        for arm in (some[len(some) // 2 :: -1], some[len(some) // 2 :])
    ]
    chains = list(in_threads(lambda arm: chain(*arm), arms, workers if len(taus) > len(middles) else 1))
    parts = []
    for middle, down, up in zip(middles, chains[::2], chains[1::2], strict=True):
        parts += [*(Optima(*(field[::-1] for field in part)) for part in down[::-1]), middle, *up]  # type: ignore[index]
    return parts
