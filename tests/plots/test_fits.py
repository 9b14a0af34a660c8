import os

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure
from nbclient import NotebookClient

import qrlit

ENGEL = qrlit.datasets.engel()
FIT = qrlit.fit("foodexp ~ income", ENGEL, [0.75, 0.25, 0.5])


def band_width(**options):
    outline = FIT.plot(fig=Figure(), rng=1, **options).axes[1].collections[0].get_paths()[0].vertices
    return np.ptp(outline[outline[:, 0] == 0.5, 1])


def test_a_panel_shows_the_path_the_band_and_least_squares():
    path, mean, _ = FIT.plot(fig=Figure()).axes[1].lines
    assert path.get_ydata().tolist() == FIT.coef["income"].sort_index().tolist()
    assert mean.get_ydata()[0] == pytest.approx(np.polyfit(ENGEL["income"], ENGEL["foodexp"], 1)[0])
    assert band_width() == pytest.approx(np.ptp(FIT.summary().table.loc[5, ["lower", "upper"]]))


@pytest.mark.parametrize("se", ["nid", "rank", "bootstrap"])
def test_a_uniform_band_is_wider(se):
    assert 1.02 < band_width(se=se, band="uniform") / band_width(se=se) < 1.5


def test_the_fan_follows_a_transform_and_holds_factors_still():
    data = ENGEL.assign(kind=np.where(np.arange(235) % 3, "a", "b"))
    fit = qrlit.fit("foodexp ~ kind + log(income)", data)
    x, y = fit.plot_fan(ax=Figure().subplots()).axes[0].lines[0].get_data()
    np.testing.assert_allclose(y, fit.coef["Intercept"] + fit.coef["log(income)"] * np.log(x))


def test_the_exact_path_and_odd_names_draw(tmp_path):
    fit = qrlit.fit("foodexp ~ `$a_{$`", ENGEL.rename(columns={"income": "$a_{$"}), "all")
    for figure in (fit.plot(fig=Figure()), fit.plot_fan(ax=Figure().subplots())):
        figure.savefig(tmp_path / "figure.png")
    assert len(figure.axes[0].lines) == 19


def test_a_notebook_shows_each_figure_once():
    cells = [
        "fit.plot()",
        "figure = fit.plot()",
        "figure",
        "fit.plot();",
        "fit.plot()\nplt.show()",
        "fit.plot_fan()",
        "fit.plot_fan(ax=plt.subplots()[1])",
        "qrlit.slope_test(fit).plot()",
        "figure = fit.plot()\nplt.suptitle('still the current figure')\nassert figure.get_suptitle()",
    ]
    setup = (
        "import qrlit, matplotlib.pyplot as plt\n"
        "fit = qrlit.fit('foodexp ~ income', qrlit.datasets.engel(), [0.25, 0.75])"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in [setup, *cells]])
    NotebookClient(notebook).execute(env=os.environ | {"MPLBACKEND": "module://matplotlib_inline.backend_inline"})
    pictures = [sum("image/png" in output.get("data", {}) for output in cell.outputs) for cell in notebook.cells[1:]]
    assert pictures == [1] * len(cells)


def test_a_script_gets_a_figure_that_pyplot_will_show():
    figure = FIT.plot()
    assert type(figure) is Figure
    assert plt.fignum_exists(figure.number)
    plt.close(figure)


def test_a_rank_band_is_that_of_the_table_and_warns_only_of_the_terms_drawn():
    barro = qrlit.datasets.barro().drop(columns="country")
    fit = qrlit.fit("y_net ~ .", barro, [0.5, 0.94])
    with pytest.warns(qrlit.QrlitWarning) as everything:
        table = fit.summary("rank", level=0.9).table.query("term == 'lgdp2'")
    with pytest.warns(qrlit.QrlitWarning) as drawn:
        ax = fit.plot(se="rank", level=0.9, terms="lgdp2", fig=Figure()).axes[0]
    assert any("no end" in str(each.message) for each in everything)
    assert not any("no end" in str(each.message) for each in drawn)
    outline = ax.collections[0].get_paths()[0].vertices
    np.testing.assert_allclose(np.unique(outline[:, 1]), np.unique(table[["lower", "upper"]]))
