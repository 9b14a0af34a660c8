"""One look for every figure."""

import sys
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common kind of colour blindness can tell apart.
BLUE = "#0072B2"  # the quantile estimate
RED = "#D55E00"  # its rival, such as least squares; a critical value
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8C8C8C"  # the data
INK = "#222222"  # text, and the truth

RAMP = LinearSegmentedColormap.from_list("tau", [SKY, BLUE, "#3B3B58", RED, ORANGE])

_SETTINGS: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.labelcolor": INK,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "figure.figsize": (6.0, 3.7),
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.07,  # with less, a panel's label seems to belong to its neighbour
    "figure.constrained_layout.hspace": 0.06,
    "font.size": 10.5,
    "grid.color": "#E3E3E3",
    "image.cmap": "cividis",
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "legend.handlelength": 1.6,
    "lines.linewidth": 1.8,
    "lines.markersize": 4,
    "text.color": INK,
    "xtick.color": "#555555",
    "ytick.color": "#555555",
    "xtick.labelsize": 9.5,
    "ytick.labelsize": 9.5,
}


def style() -> AbstractContextManager[None]:
    """Give the book's look to the figures made inside a ``with`` block, and to no others.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> with style():
    ...     ax = Figure().subplots()
    >>> ax.spines["top"].get_visible()
    False
    """
    return mpl.rc_context(_SETTINGS)


def use_style() -> None:
    """Give the book's look to every later figure, and make figures sharp in a notebook.

    Examples
    --------
    >>> import matplotlib
    >>> with matplotlib.rc_context():
    ...     use_style()
    ...     matplotlib.rcParams["legend.frameon"]
    False
    """
    if "ipykernel" in sys.modules:
        import matplotlib.pyplot as plt
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        plt.close(plt.figure())  # the notebook's backend sets its own defaults when it starts, so start it first
        set_matplotlib_formats("retina")
    mpl.rcParams.update(_SETTINGS)


def new_figure(given: Figure | None, size: tuple[float, float] | None) -> Figure:
    """The figure that the caller gave, or a new one that pyplot will show. Call it outside `style`."""
    if given is not None:
        return given
    import matplotlib.pyplot as plt

    # This starts the backend. Started inside style(), a notebook's would lose its interactive mode on the way out.
    plt.draw_if_interactive()
    with style():
        return plt.figure(figsize=size)


def shown_once(figure: Figure) -> Figure:
    """Keep a notebook from showing the figure twice: as the cell's value, and again among pyplot's open figures.

    IPython calls ``_repr_mimebundle_`` whenever it shows an object, so that is when pyplot is told to let go.
    """
    if figure.canvas.manager is not None and mpl.get_backend().endswith("inline"):
        vars(figure)["_repr_mimebundle_"] = partial(_let_go, figure)
    return figure


def _let_go(figure: Figure, **_: Any) -> None:
    import matplotlib.pyplot as plt

    plt.close(figure)


def tau_colour(tau: float) -> tuple[float, float, float, float]:
    """The colour of the τ-quantile where several are drawn: blue below the median, dark at it, orange above.

    Examples
    --------
    >>> tau_colour(0.1) == tau_colour(0.9)
    False
    """
    return RAMP(float(tau))


def literal(text: object) -> str:
    r"""Text that matplotlib shows as it stands, though it holds dollar signs or starts with an underscore.

    Examples
    --------
    >>> print(literal("from $5 to $10"))
    from \$5 to \$10
    """
    shown = str(text).replace("$", r"\$")
    # A legend leaves out labels that start with an underscore; a zero-width space hides that one does.
    return "\u200b" + shown if shown.startswith("_") else shown
