"""The fan's curves can be told apart."""

from matplotlib.figure import Figure

import qrlit


def test_a_curve_whose_colour_is_too_like_its_neighbours_is_dashed():
    fit = qrlit.fit("foodexp ~ income", qrlit.datasets.engel(), [0.05, 0.1, 0.5, 0.6, 0.9, 0.95])
    lines = fit.plot_fan(ax=Figure().subplots()).axes[0].lines
    assert [line.get_label() for line in lines if line.get_linestyle() == "--"] == ["τ = 0.95", "τ = 0.05"]
