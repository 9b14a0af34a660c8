"""The papers' data. Each loader returns a new DataFrame; its docstring gives the source and the columns."""

from ._bundled import barro, cps1988, engel
from ._penn import penn_bonus

__all__ = ["barro", "cps1988", "engel", "penn_bonus"]
