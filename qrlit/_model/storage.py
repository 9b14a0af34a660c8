"""The format of pickled fits and results, and the way from each earlier format to this one.

Format 0, of the first release, had no number. Its summaries and test results have today's fields. Its fits held their
parts as attributes, from which an estimate is put together here.
"""

from typing import Any

from .._estimators.base import Linearisation
from .._estimators.linear import Linear, solved_from
from .._estimators.nonlinear import Nonlinear
from .estimate import Estimate

FORMAT = 1


class Stored:
    """Writes the format's number into a pickle, and brings an earlier format up to date when it is read."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "format": FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        if (number := state.pop("format", 0)) > FORMAT:
            raise ValueError(
                f"This pickle has the format {number}, and this qrlit reads up to {FORMAT}. Upgrade qrlit to open it."
            )
        vars(self).update({"_estimate": _first_estimate(state)} if number == 0 and "_design" in state else state)


def _first_estimate(state: dict[str, Any]) -> Estimate:
    if "_curve" not in state:
        return Estimate(Linear(state["_design"], state["_problem"]), solved_from(state["_solution"]), state["_single"])
    estimator, parts = Nonlinear(state["_design"], state["_curve"]), state.get("_parts")
    if isinstance(parts, list):  # each was a fit, and has been through here already
        estimates = [vars(part)["_estimate"] for part in parts]
        parts = [Linearisation(each.estimator.problem, each.solved.state) for each in estimates]
    return Estimate(estimator, estimator.ended(state["_taus"], state["_ends"], parts), state["_single"])
