"""The analysis behind a report, and the script that repeats it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import Fit, HypothesisResult, QrlitWarning, fit, lack_of_fit_test, read_table, shift_test, slope_test
from .._model.fitted import FitAtMany, estimate_of, refitted

QUARTILES = [0.25, 0.5, 0.75]


@dataclass(frozen=True)
class Request:
    """What the user asked for. `reading` holds the options of `read_table` that were given."""

    file: str
    formula: str
    taus: list[float]
    reading: dict[str, Any]
    se: str
    weights: str | None
    cluster: str | None
    reps: int
    seed: int

    def fit(self) -> FitAtMany:
        return fit(self.formula, read_table(self.file, **self.reading), self.taus, self.weights)

    def errors(self, se: str | None = None) -> dict[str, Any]:
        """The options for standard errors, with no more than the method uses."""
        se = se or self.se
        draws = {"reps": self.reps, "rng": self.seed} if se in ("bootstrap", "wild") else {}
        return {"se": se} | ({"cluster": self.cluster} if self.cluster else {}) | draws


class Test(NamedTuple):
    """A call of one of the tests: on the fit at the quartiles, or on that over the grid."""

    name: str
    function: Callable[..., HypothesisResult]
    on: str
    options: dict[str, Any]


class Finding(NamedTuple):
    """A test's result and its warnings; or no result, and the reason."""

    test: Test
    result: HypothesisResult | None
    cautions: list[str]


def findings(request: Request, grid: Fit) -> Iterator[Finding]:
    fits = {"quartiles": refitted(grid, QUARTILES), "grid": grid}
    draws = {"reps": request.reps, "rng": request.seed}
    for test in [
        Test("slopes", slope_test, "quartiles", request.errors("nid" if request.se == "rank" else None)),
        Test("shift", shift_test, "grid", {"null": "location"} | draws),
        Test("stretch", shift_test, "grid", {"null": "location-scale"} | draws),
        Test("form", lack_of_fit_test, "quartiles", draws),
    ]:
        if request.cluster and "cluster" not in test.options:
            yield Finding(test, None, ["It takes the rows to be independent, and these are clustered."])
            continue
        with collected() as cautions:
            try:
                result = test.function(fits[test.on], **test.options)
            except ValueError as refusal:
                result = None
                cautions.append(str(refusal))
        yield Finding(test, result, cautions)


def script(request: Request, grid: Fit, plotted: list[str], found: list[Finding]) -> str:
    """Python that gives every number of the report. Whatever came from the user is written as a literal."""

    def call(function: str, *given: str, **options: Any) -> str:
        return f"{function}({', '.join([*given, *(f'{name}={value!r}' for name, value in options.items())])})"

    weights = {"weights": request.weights} if request.weights else {}
    grids = {"fit": request.taus, "quartiles": QUARTILES, "grid": estimate_of(grid).taus.tolist()}
    some = {"terms": plotted} if len(plotted) < len(estimate_of(grid).names) else {}
    tests = [each.test for each in found if each.result]
    lines = [
        "import qrlit\n",
        f"data = {call('qrlit.read_table', repr(request.file), **request.reading)}",
        f"formula = {request.formula!r}",
        *(f"{name} = {call('qrlit.fit', 'formula', 'data', tau=taus, **weights)}" for name, taus in grids.items()),
        f"\nprint({call('fit.summary', **request.errors())})",
        "print(fit.r1)",
        f"figure = {call('grid.plot', **request.errors(), **some)}",
        *(f"print({call(f'qrlit.{test.function.__name__}', test.on, **test.options)})" for test in tests),
    ]
    return "\n".join(lines)


@contextmanager
def collected() -> Iterator[list[str]]:
    """Gathers qrlit's warnings, each once, so that they can stand beside what they concern."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", QrlitWarning)
        yield messages
    messages += dict.fromkeys(str(each.message) for each in caught if issubclass(each.category, QrlitWarning))
