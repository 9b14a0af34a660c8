"""The controls of a lab. Each is a list of settings, with a shorter list for the static page."""

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from ..._errors import closest

_MOST_SETTINGS = 10_000
LEAST_STOPS = 15  # of a slider in the book's site, unless it has fewer in all


class Control:
    """What sliders and choices share: `values`, their `texts`, and positions among them."""

    label: str | None
    values: list[Any]
    texts: list[str]
    start: int
    static: list[int]  # in a lab that is one file
    online: list[int]  # in the book's site


class Slider(Control):
    """A number that the reader drags.

    Parameters
    ----------
    low, high : number
        The ends of the range.
    step : number, optional
        The distance between settings: by default 1 between integers, and otherwise a twentieth of the range.
        The lab gets integers if `low` and `step` are integers.
    value : number, optional
        The first setting; by default the middle one.
    label : str, optional
        Plain text; by default the argument's name.
    static : number or sequence of numbers, optional
        For the static page, where every frame is drawn beforehand: a longer step, or the settings themselves.
        `value` is always among them. The book's site adds stops, if need be, until there are 15.

    Examples
    --------
    >>> Slider(0.1, 0.9, step=0.2, label="τ").values
    [0.1, 0.3, 0.5, 0.7, 0.9]
    """

    def __init__(
        self,
        low: float,
        high: float,
        step: float | None = None,
        *,
        value: float | None = None,
        label: str | None = None,
        static: float | Iterable[float] | None = None,
    ) -> None:
        if not (math.isfinite(low) and math.isfinite(high) and low < high):
            raise ValueError(f"A slider needs finite ends with low < high; got {low} and {high}.")
        if step is None:
            step = 1 if isinstance(low, Integral) and isinstance(high, Integral) else (high - low) / 20
        if not (high - low) / _MOST_SETTINGS <= step <= high - low:
            raise ValueError(f"step must give from 2 to {_MOST_SETTINGS:,} settings in [{low}, {high}]; got {step}.")
        places = max(_places(low), _places(step))
        kind = int if isinstance(low, Integral) and isinstance(step, Integral) else float
        count = math.floor((high - low) / step + 1e-9) + 1
        self.label = label
        self.values = [kind(round(low + k * step, places) + 0) for k in range(count)]
        self.texts = [f"{v:,.{places}f}".replace("-", "−") for v in self.values]
        self.start = (count - 1) // 2 if value is None else self._position(value)
        if static is None:
            self.static = list(range(count))
        elif isinstance(static, Iterable):
            self.static = sorted({self.start, *map(self._position, static)})
        else:
            stride = round(static / step)
            if stride < 1 or not math.isclose(stride * step, static):
                raise ValueError(f"static={static} must be a multiple of step={step}, or a list of settings.")
            self.static = list(range(self.start % stride, count, stride))
        self.online = self.static
        if len(self.static) < min(LEAST_STOPS, count):
            grids = (range(self.start % stride, count, stride) for stride in (500, 200, 100, 50, 20, 10, 5, 2))
            even = next((grid for grid in grids if len(grid) >= LEAST_STOPS), range(count))
            self.online = sorted({*even, *(self.static if isinstance(static, Iterable) else ())})

    def _position(self, value: float) -> int:
        distances = [abs(v - value) for v in self.values]
        nearest = distances.index(min(distances))
        if not distances[nearest] <= 1e-6 * (self.values[1] - self.values[0]):
            raise ValueError(f"{value} is not a setting of this slider; the nearest is {self.values[nearest]}.")
        return nearest


class Choice(Control):
    """One of several named things.

    Parameters
    ----------
    options : mapping or sequence
        Names and the objects that they stand for; or the objects alone, each named by its ``name`` or by ``str``.
    value : optional
        The first setting, by name or as the object; by default the first option.
    label : str, optional
        Plain text; by default the argument's name.
    static : sequence, optional
        The options that the static page offers; by default all. `value` is always among them. The book's site
        offers all.

    Examples
    --------
    >>> Choice({"small": 50, "large": 5000}, value="large", label="Sample").texts
    ['small', 'large']
    """

    def __init__(
        self,
        options: Mapping[Any, Any] | Iterable[Any],
        *,
        value: Any = None,
        label: str | None = None,
        static: Sequence[Any] | None = None,
    ) -> None:
        if isinstance(options, Mapping):
            self.texts, self.values = [str(name) for name in options], list(options.values())
        else:
            self.values = [options] if isinstance(options, str) else list(options)
            self.texts = [str(getattr(option, "name", option)) for option in self.values]
        if not self.texts or len(set(self.texts)) < len(self.texts):
            raise ValueError(f"A choice needs at least one option, each with a name of its own; got {self.texts}.")
        self.label = label
        self.start = 0 if value is None else self._position(value)
        self.static = sorted({self.start, *(range(len(self.texts)) if static is None else map(self._position, static))})
        self.online = list(range(len(self.texts)))

    def _position(self, option: Any) -> int:
        if isinstance(option, str) and option in self.texts:
            return self.texts.index(option)
        for position, known in enumerate(self.values):
            if known is option or (isinstance(known, Real | str | tuple) and known == option):
                return position
        raise ValueError(f"{option!r} is not one of the options. {closest(option, self.texts)}")


def _places(number: float) -> int:
    """The decimal places that a number needs, once binary rounding is set aside."""
    return max(0, -int(Decimal(f"{number:.12g}").normalize().as_tuple().exponent))
