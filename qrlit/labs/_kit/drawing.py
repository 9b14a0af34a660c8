"""From the settings of a lab's controls to a finished figure."""

import copy
import inspect
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..._errors import QrlitWarning
from ...plots._style import style
from . import layout
from .controls import Control, Slider

# matplotlib's settings and Python's warning filters are global, and Jupyter may run controls in threads of their own.
LOCK = threading.RLock()
_DONE = object()


class Frame(NamedTuple):
    """What a lab shows for one setting of its controls."""

    figure: Figure
    sentence: str


class Picture(NamedTuple):
    """A frame, with what a page needs to show it."""

    figure: Figure
    sentence: str
    warnings: list[str]
    tiles: list[layout.Box]


class Painter:
    """Draws the frames of one view of a lab, and remembers what keeps them still from one to the next."""

    def __init__(self, draw: Callable[..., Any], controls: dict[str, Control]) -> None:
        self.draw, self.controls = draw, controls
        self.name = getattr(draw, "__name__", "lab")
        self.title = (inspect.getdoc(draw) or self.name.replace("_", " ").capitalize()).splitlines()[0].rstrip(".")
        self.labels = [control.label or name for name, control in controls.items()]
        self.random = "rng" in inspect.signature(draw).parameters
        self.start = tuple(control.start for control in controls.values())
        self._layouts: dict[Any, layout.Layout] = {}
        self._limits: dict[Any, list[layout.Limits]] = {}

    def values(self, positions: Sequence[int]) -> dict[str, Any]:
        """The drawing function's arguments when the controls stand at these positions."""
        return {name: c.values[at] for (name, c), at in zip(self.controls.items(), positions, strict=True)}

    def pictures(self, values: dict[str, Any], seed: int) -> Iterator[Picture]:
        """Each stage of a frame. A picture's figure is good until the next is asked for."""
        figure, stages = self._begin(values, seed)
        notes: list[str] = []
        while True:
            with _drawing(notes):
                sentence = next(stages, _DONE)
            if sentence is _DONE:
                return
            yield self._finish(figure, sentence, notes, values)
            figure.clear()
            with LOCK, style():
                figure.set_layout_engine("constrained")

    def last_picture(self, values: dict[str, Any], seed: int) -> Picture:
        """The last stage of a frame, without the cost of laying out the others."""
        figure, stages = self._begin(values, seed)
        notes: list[str] = []
        with _drawing(notes):
            if not inspect.isgeneratorfunction(self.draw):
                kept, sentence = figure, next(stages)
            else:
                kept, sentence = figure, None
                for sentence in stages:  # noqa: B007
                    # Only asking for the next stage tells whether this one is the last, and that needs a clear figure.
                    kept = copy.deepcopy(figure)
                    figure.clear()
        return self._finish(kept, sentence, notes, values)

    def _begin(self, values: dict[str, Any], seed: int) -> tuple[Figure, Iterator[Any]]:
        with LOCK, style():
            figure = Figure(figsize=layout.UNSET, layout="constrained")
        arguments = values | ({"rng": np.random.default_rng(seed)} if self.random else {})
        if inspect.isgeneratorfunction(self.draw):
            return figure, self.draw(figure, **arguments)
        return figure, (self.draw(figure, **arguments) for _ in range(1))

    def _finish(self, figure: Figure, sentence: object, notes: list[str], values: dict[str, Any]) -> Picture:
        with LOCK, style():
            if layout.is_adrift(figure):
                layout.hold(figure, self._resting_limits(figure, values))
            tiles = layout.arrange(figure, self._layouts)
        return Picture(figure, str(sentence or ""), list(notes), tiles)

    def _resting_limits(self, figure: Figure, values: dict[str, Any]) -> list[layout.Limits]:
        """The axes' limits with the sliders at their first setting. Another choice may be a quite different picture."""
        sliders = {name: c.values[c.start] for name, c in self.controls.items() if isinstance(c, Slider)}
        key = tuple(id(value) for name, value in values.items() if name not in sliders)
        if key not in self._limits:
            resting, stages = self._begin(values | sliders, 0)
            try:
                with _drawing([]):
                    next(stages)
            except ValueError:  # that frame reports its own error when the reader reaches it
                resting = figure
            self._limits[key] = layout.limits(resting)
        return self._limits[key]


@contextmanager
def _drawing(notes: list[str]) -> Iterator[None]:
    """Draw in the book's style, and collect qrlit's warnings, which belong beside the frame that they concern."""
    with LOCK, style():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", QrlitWarning)
            yield
        for warning in caught:
            if not issubclass(warning.category, QrlitWarning):
                warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
            elif str(warning.message) not in notes:
                notes.append(str(warning.message))
