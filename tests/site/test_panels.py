"""Cutting a figure of two panels for a narrow screen."""

import pytest
from matplotlib.figure import Figure

from qrlit._book.site.panels import gutter
from qrlit.plots import style


def saved(path, columns, legend=False, **options):
    with style():
        figure = Figure(figsize=(7.8, 3.3))
        axes = figure.subplots(1, columns, squeeze=False, **options)[0]
        for ax in axes:
            ax.plot([0, 1], [0, 100], label="a line")
            ax.set(xlim=(0, 1), xlabel="x", ylabel="y")
            if options.get("sharey"):
                ax.label_outer()
        if legend:
            figure.legend(loc="outside lower center", ncols=2)
        figure.savefig(path, dpi=200)
        return [ax.get_tightbbox().transformed(figure.transFigure.inverted()) for ax in axes]


@pytest.mark.parametrize("widths", [[1, 1], [3, 2]])
def test_the_cut_lies_between_the_panels_and_their_labels(tmp_path, widths):
    left, right = saved(tmp_path / "a.png", 2, width_ratios=widths)
    assert left.x1 - 0.002 < gutter(tmp_path / "a.png") < right.x0 + 0.002


@pytest.mark.parametrize(("columns", "options"), [(1, {}), (3, {}), (2, {"sharey": True}), (2, {"legend": True})])
def test_a_figure_whose_halves_would_not_stand_alone_is_left_whole(tmp_path, columns, options):
    saved(tmp_path / "a.png", columns, **options)
    assert gutter(tmp_path / "a.png") is None
