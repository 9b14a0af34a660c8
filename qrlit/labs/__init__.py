"""Figures with controls, which move in JupyterLab and in a web page alike.

Write your own with `lab`, `Slider` and `Choice`. The book's labs are attributes of this module, such as
``qrlit.labs.check_loss``; ``dir(qrlit.labs)`` lists them.
"""

import importlib
import pkgutil

from .._book import labs as _book
from .._book.results import read_results
from .._errors import closest
from ._kit.controls import Choice, Slider
from ._kit.lab import Lab, lab

__all__ = ["Choice", "Lab", "Slider", "lab", "read_results"]


def _names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(_book.__path__) if not module.name.startswith("_")]


def __getattr__(name: str) -> Lab:
    if name not in _names():
        raise AttributeError(f"The book has no lab called {name!r}. {closest(name, __dir__())}")
    return getattr(importlib.import_module(f"{_book.__name__}.{name}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_names()]
