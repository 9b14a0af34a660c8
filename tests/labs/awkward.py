"""Drawings that a user's lab might make, each of which changes with k something that a reused frame could miss."""

import matplotlib as mpl
import numpy as np

X = np.linspace(0, 1, 12)


def plain(fig, k):
    ax = fig.subplots()
    ax.plot(X, X**k, "o--", label="power", alpha=0.6)
    ax.set(xlim=(0, 1), ylim=(0, 1.1), xlabel="x")
    return ax


def twin(fig, k):
    ax = fig.subplots()
    ax.twinx().plot((k + 1) * X, X, "r")
    ax.plot(X, X)


def colour_bar(fig, k):
    fig.colorbar(fig.subplots().imshow(np.outer(X, X) * k))


def shared(fig, k):
    top, bottom = fig.subplots(2, 1, sharex=True)
    top.bar(["a", "b", "c"][: k + 1], 1 + k, hatch="/" * k)
    bottom.errorbar([0, 1], [1, 2], yerr=0.2 * k, capsize=3)


def styled(fig, k):
    with mpl.rc_context({"axes.facecolor": ["w", "y", "c"][k]}):
        plain(fig, 1)


def coloured_first(fig, k):
    fig.set_facecolor(["w", "y", "c"][k])
    plain(fig, 1)


DRAWINGS = {
    "title": lambda fig, k: plain(fig, k).set_title(f"k = {k}, $\\beta^{k}$"),
    "suptitle": lambda fig, k: (plain(fig, k), fig.suptitle(f"k = {k}")),
    "best legend": lambda fig, k: plain(fig, 5 * k).legend(),
    "outer legend": lambda fig, k: plain(fig, k).legend(title="t" * (1 + 9 * k), loc=2, bbox_to_anchor=(1, 1)),
    "label size": lambda fig, k: plain(fig, 1).xaxis.label.set_fontsize(8 + 3 * k),
    "tick colour": lambda fig, k: plain(fig, 1).get_xticklabels()[k].set_color("red"),
    "formatter": lambda fig, k: plain(fig, 1).xaxis.set_major_formatter(lambda x, _: f"{x + k:.1f}"),
    "grid": lambda fig, k: plain(fig, 1).grid(k == 1),
    "spine": lambda fig, k: plain(fig, 1).spines["left"].set_position(("data", k / 4)),
    "no axis": lambda fig, k: plain(fig, 1).axis("off" if k == 1 else "on"),
    "aspect": lambda fig, k: plain(fig, k).set_aspect(1 + (k == 1)),
    "scale": lambda fig, k: plain(fig, 1).set(ylim=(0.01, 1), yscale=["linear", "log", "symlog"][k]),
    "note": lambda fig, k: plain(fig, 1).annotate("note", (0, 0), (0.7 * k, 0.5), arrowprops={}, rotation=30),
    "scatter": lambda fig, k: plain(fig, 1).scatter(X, X[::-1], c=X**k, s=90 * X),
    "fills": lambda fig, k: [(ax := plain(fig, k)).fill_between(X, X / 2, alpha=0.3), ax.vlines(X, 0, X**k, "g")],
    "image": lambda fig, k: fig.subplots().imshow(np.outer(X, X) ** k),
    "inset": lambda fig, k: plain(fig, 1).inset_axes((0.2, 0.5, 0.3, 0.3)).plot(X**k),
    "polar": lambda fig, k: fig.subplots(subplot_kw={"projection": "polar"}).plot(6 * X, X**k),
    "mosaic": lambda fig, k: fig.subplot_mosaic("ab")["ab"[k % 2]].hist(X**k),
    **{drawing.__name__: drawing for drawing in (twin, colour_bar, shared, styled, coloured_first)},
}
