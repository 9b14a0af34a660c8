"""A formula and a frame to a design, and the same steps again for new rows.

`grammar` splits the text into terms, `expressions` compiles what stands in each, `values` runs it on rows, and `coding`
turns the results into columns. `building` does this for the fit, and `prediction` for new rows.
"""

from .building import from_formula
from .released import Recipe
from .scope import _scope

__all__ = ["Recipe", "_scope", "from_formula"]  # stored fits look for the first two here
