"""Where a frame's panels lie: still from one frame to the next, and ready to be stacked on a narrow screen."""

from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

Box = tuple[float, float, float, float]  # left, top, right and bottom, in points from the top left corner
Limits = tuple[tuple[float, float], tuple[float, float]]

UNSET = (8.01, 3.51)  # a size that tells that the lab chose none
_WIDTHS = {1: 5.4, 2: 8.0}  # inches, by the number of columns; one panel must be legible on a phone


class Layout(NamedTuple):
    positions: list[Any]
    tiles: list[Box]


def is_adrift(figure: Figure) -> bool:
    """Whether some axis takes its limits from the data, and so would jump as the data move."""
    return any(ax.get_autoscalex_on() or ax.get_autoscaley_on() for ax in figure.axes)


def limits(figure: Figure) -> list[Limits]:
    return [(ax.get_xlim(), ax.get_ylim()) for ax in figure.axes]


def hold(figure: Figure, resting: list[Limits]) -> None:
    """Give each axis that the lab left free its resting limits, widened only if the data would not fit."""
    if len(resting) != len(figure.axes):
        return
    for ax, (x, y) in zip(figure.axes, resting, strict=True):
        if ax.get_autoscalex_on():
            ax.set_xbound(_widened(x, ax.dataLim.intervalx, ax.get_xbound()))
        if ax.get_autoscaley_on():
            ax.set_ybound(_widened(y, ax.dataLim.intervaly, ax.get_ybound()))


def _widened(resting: Any, data: Any, fitted: Any) -> Any:
    low, high = sorted(resting)
    return (low if data[0] >= low else fitted[0], high if data[1] <= high else fitted[1])


def arrange(figure: Figure, known: dict[Any, Layout]) -> list[Box]:
    """Size the figure, place its panels, and return the tiles into which it can be cut.

    Solving a layout costs as much as drawing, so frames with the same axes share one, kept in `known`.
    """
    if tuple(figure.get_size_inches()) == UNSET:
        grids = [spec.get_topmost_subplotspec().get_geometry() for ax in figure.axes if (spec := ax.get_subplotspec())]
        rows, columns = grids[0][:2] if grids else (1, 1)
        figure.set_size_inches(_WIDTHS.get(columns, 3.1 * columns), 3.6 if rows == 1 else 2.8 * rows)
    outside = [*figure.legends, *figure.texts]
    key = (*figure.get_size_inches(), len(outside), *map(_outline, figure.axes))
    # Legends outside the axes and colour bars are placed by the layout engine itself, which must then run each time.
    reusable = not outside and not figure.subfigs and all(ax.get_label() != "<colorbar>" for ax in figure.axes)
    if reusable and key in known:
        for ax, position in zip(figure.axes, known[key].positions, strict=True):
            ax.set_position(position)
    else:
        renderer = FigureCanvasAgg(figure).get_renderer()
        if figure.axes and (engine := figure.get_layout_engine()):
            engine.execute(figure)
        scale, height = 72 / figure.dpi, figure.bbox.height
        extents = [box for artist in [*figure.axes, *outside] if (box := artist.get_tightbbox(renderer))]
        boxes = [(b.x0 * scale, (height - b.y1) * scale, b.x1 * scale, (height - b.y0) * scale) for b in extents]
        whole = (0.0, 0.0, figure.bbox.width * scale, height * scale)
        known[key] = Layout([ax.get_position(original=True).frozen() for ax in figure.axes], _tiles(boxes, whole))
    with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)  # unlike "none", this spares savefig a trial drawing
    return known[key].tiles


def _outline(ax: Axes) -> tuple[Any, ...]:
    """What decides how much room a panel needs."""
    title = "".join(ax.get_title(side) for side in ("left", "center", "right"))
    spec = ax.get_subplotspec()
    place = spec.get_geometry() if spec else None
    return (place, ax.get_xlim(), ax.get_ylim(), ax.get_xlabel(), ax.get_ylabel(), bool(title), title.count("\n"))


def _tiles(boxes: list[Box], whole: Box) -> list[Box]:
    """Cut the figure along its empty gutters, into rows and each row into panels."""
    return [tile for row, inside in _cut(boxes, whole, 1) for tile, _ in _cut(inside, row, 0)] if boxes else [whole]


def _cut(boxes: list[Box], whole: Box, axis: int) -> list[tuple[Box, list[Box]]]:
    groups: list[list[Box]] = []
    for box in sorted(boxes, key=lambda box: box[axis]):
        if groups and box[axis] < max(other[axis + 2] for other in groups[-1]):
            groups[-1].append(box)
        else:
            groups.append([box])
    parts = []
    for group in groups:
        edges = list(whole)
        edges[axis] = max(whole[axis], min(box[axis] for box in group) - 2)
        edges[axis + 2] = min(whole[axis + 2], max(box[axis + 2] for box in group) + 2)
        parts.append(((edges[0], edges[1], edges[2], edges[3]), group))
    return parts
