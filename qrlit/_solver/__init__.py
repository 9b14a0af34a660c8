"""The exact solver: arrays in, a certified optimum out.

`conditioning` prepares a design once. `simplex` walks from vertex to vertex over a band of rows near the fit,
`screening` picks that band, and `certificate` checks the result on every row. `descent` repeats the three until the
check passes, and `problem` decides where each solve starts: at a neighbouring solution, or at `first_guess`.
"""

from .conditioning import DependentColumns
from .problem import Problem, Solution
from .trace import pivots

__all__ = ["DependentColumns", "Problem", "Solution", "pivots"]
