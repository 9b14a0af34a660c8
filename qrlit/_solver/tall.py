"""Where to put a `Window`: round a first guess, or ahead of the last fits of a grid. No answer depends on this."""

import math
from collections.abc import Callable

import numpy as np

from .conditioning import Conditioned
from .first_guess import sharpened, spaced
from .runs import Optima
from .window import Window

_PILOT = 4000  # rows, on which a window's reach is measured
_MOST_FAILURES = 2
_MASS = 0.02  # of the rows; a fit through so many moves by jumps, which no forecast follows
_WIDEST = 0.35  # the greatest share of the rows in a window


class Tall:
    """Solves through windows. Each method gives up, and leaves the work to the caller, where they do not serve."""

    def __init__(self, design: Conditioned, y: np.ndarray, w: np.ndarray, scale: float) -> None:
        self.design, self.y, self.w, self.scale = design, y, w, scale
        self.p, self.n = design.rows.columns.shape
        some = spaced(self.n, max(1, self.n // _PILOT))
        self._columns, self._y, self._w = design.rows.columns.take(some, axis=1), y[some], w[some]
        self._reach = design.rows.inverse_root_leverage[some]

    def near(self, tau: float, guess: np.ndarray, margin: float) -> tuple[Optima | None, np.ndarray]:
        """The optimum at τ, from a `guess` with a `margin` as in `Rules`; or None, and the best guess by now."""
        window = self._window(guess[None], 1.25 * margin * (math.sqrt(tau * (1 - tau)) + 0.05))
        if window is None:
            return None, guess
        closer, margin = sharpened(
            window.rows.columns, self.design.whitener, window.y, window.w, tau, guess, window.term(tau)
        )
        if (found := window.solve(tau, closer, margin)) is None:
            return None, guess
        return next(iter(window.certified([found])), None), found.coef[0]

    def onwards(
        self,
        taus: np.ndarray,
        first: Optima,
        step: Callable[[Optima, np.ndarray], list[Optima]],
        afresh: Callable[[float], Optima],
    ) -> list[Optima]:
        """The optima at the τ after the `first`. Where no window serves, they come by a `step`, or `afresh`."""
        done, failures = [first], 0
        while (at := len(done)) < len(taus):
            if failures == _MOST_FAILURES or self._on_a_mass_point(done[-1].coef[0]):
                return done[1:] + step(done[-1], taus[at:])
            count = _sharing(np.abs(taus[at:] - taus[at - 1])) if at > 1 else 1
            found = self._stretch(taus[: at + count], [one.coef[0] for one in done]) if count > 1 else []
            done += found
            if len(found) < count:
                at, failures = len(done), failures + (count > 1 and 2 * len(found) < count)
                far = abs(taus[at] - taus[at - 1]) * self.n > 0.5 * math.sqrt(self.p) * self.n ** (2 / 3)
                done += [afresh(taus[at])] if far else step(done[-1], taus[at : at + 1])
        return done[1:]

    def _on_a_mass_point(self, fit: np.ndarray) -> bool:
        return bool(np.mean(np.abs(self._y - fit @ self._columns) <= 1e-12 * self.scale) > _MASS)

    def _stretch(self, taus: np.ndarray, fits: list[np.ndarray]) -> list[Optima]:
        """Optima at the `taus` that have no `fits` yet, as far as one window serves."""
        at, odds = len(fits), np.log(taus / (1 - taus))
        move, error = self._forecast(taus, odds, fits, len(taus) - 1)
        shift = abs(taus[-1] - taus[at - 1])
        far = fits[-1] + self._length(fits[-1], move, 1.05 * shift) * move
        window = self._window(np.array([fits[-1], far]), 4 * error + 0.1 * shift * self.n)
        found: list[Optima] = []
        for j in range(at, len(taus) if window else 0):
            assert window is not None
            move, error = self._forecast(taus, odds, fits, j)
            rows = abs(taus[j] - taus[j - 1]) * self.n
            start = found[-1].basis[0] if found and rows < 10 * self.p else fits[-1] + move
            each = 2.5 * error + (0.1 if start.dtype.kind == "f" else 2) * rows + 2 * self.p
            if (one := window.solve(taus[j], start, each / (math.sqrt(taus[j] * (1 - taus[j])) + 0.05))) is None:
                break
            found.append(one)
            fits.append(one.coef[0])
        return window.certified(found) if window else []

    def _forecast(self, taus: np.ndarray, odds: np.ndarray, fits: list[np.ndarray], j: int) -> tuple[np.ndarray, float]:
        """The move from the last fit to that at ``taus[j]``, and about how many rows its error crosses.

        Quantiles are more nearly straight in the log odds of τ. The pace is measured over as long a way back.
        """
        last = len(fits) - 1
        ahead, behind = abs(taus[j] - taus[last]), np.abs(taus[:last] - taus[last])
        back = max(0, int(np.sum(behind >= 1.9 * ahead)) - 1)
        move = (fits[last] - fits[back]) * ((odds[j] - odds[last]) / (odds[last] - odds[back]))
        return move, math.sqrt(self.n * self.p * ahead * (1 + ahead / behind[back]))

    def _length(self, fit: np.ndarray, move: np.ndarray, share: float) -> float:
        """The multiple of `move` that takes the fit across this share of the weight."""
        times = (self._y - fit @ self._columns) / (move @ self._columns)
        crossed = np.flatnonzero((times > 0) & (times < 4))
        crossed = crossed[times[crossed].argsort()]
        enough = self._w[crossed].cumsum().searchsorted(share * self._w.sum())
        return float(times[crossed[enough]]) if enough < len(crossed) else 4.0

    def _window(self, fits: np.ndarray, beyond: float) -> Window | None:
        """A window on about so many rows `beyond` the fits on each side; None if it would be too wide."""
        distances, size = (self._y - fits @ self._columns) * self._reach, len(self._y)
        rank, reach = int(beyond / self.n * size) + 3, []
        for gaps in (-distances.max(axis=0), distances.min(axis=0)):
            gaps = gaps[gaps > 0]
            reach.append(float(np.partition(gaps, rank)[rank]) if rank < len(gaps) else math.inf)
        share = 1 - np.mean((distances.max(axis=0) < -reach[0]) | (distances.min(axis=0) > reach[1]))
        if share > _WIDEST:
            return None
        room = int((1.5 * share + 20 / size) * self.n)
        window = Window(self.design.rows, self.y, self.w, self.scale, fits, -reach[0], reach[1], room)
        return window if len(window.y) >= 2 * self.p else None


def _sharing(ahead: np.ndarray) -> int:
    """How many of the next τ, at these distances from the last, are to share a window.

    A window costs a pass over all rows, and each of its τ a pass over its own. These balance at 1 / √step of them.
    """
    best = max(1, int(np.sum(ahead * np.arange(1, len(ahead) + 1) <= 1.02)))
    return min(best, math.ceil(len(ahead) / max(1, round(len(ahead) / best))))  # leave no stub at the end
