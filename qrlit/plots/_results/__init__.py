"""The pictures of test results. Each file has a ``draw(fig, result, level, **data)``, and may set the figure's SIZE."""

import importlib

from matplotlib.figure import Figure

from ..._hypotheses.result import HypothesisResult, Picture
from .._style import new_figure, shown_once, style


def plot(result: HypothesisResult, picture: Picture, level: float, fig: Figure | None) -> Figure:
    """Draw the picture that the result names."""
    module = importlib.import_module(f"{__name__}.{picture.name}")
    fig = new_figure(fig, getattr(module, "SIZE", None))
    with style():
        module.draw(fig, result, level, **picture.data)
    return shown_once(fig)
