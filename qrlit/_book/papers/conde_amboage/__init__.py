"""Conde-Amboage, Sánchez-Sellero and González-Manteiga (2015)."""

from functools import partial

from ..paper import Findings, Item, Paper
from . import _fitted_rows, _growth, _simulations

_TEST, _STUDY = "lack_of_fit_test", "lack_of_fit_test, simulate.study"

PAPER = Paper(
    authors="Conde-Amboage, Sánchez-Sellero and González-Manteiga",
    year=2015,
    title="A lack-of-fit test for quantile regression models with high-dimensional covariates",
    contents=[
        Item("§1", "Parametric quantile models, and He and Zhu's cusum", 15, f"{_TEST}, fit_nonlinear"),
        Item("§2.1", "The process over projections, its statistic and its local power", 15, _TEST),
        Item("§2.2", "The wild bootstrap", 16, f"{_TEST}, Fit.summary"),
        Item("§2.3", "The statistic as a sum of angles", 15, _TEST),
        Item("Table 1", "Computing times", 16, _TEST),
        Item("§3, Tables 2 and 3", "Size in Models 1 to 3", 16, _STUDY),
        Item("Table 4", "Wild bootstrap against multipliers", 16, _STUDY),
        Item("Table 5", "Power against a tilt", 15, _STUDY),
        Item("Figure 1", "Power against a growing bend", 15, _STUDY),
        Item("Table 6", "Power against four bends", 15, _STUDY),
        Item("Table 7", "Power among idle covariates", 16, _STUDY),
        Item("§4, Table 8", "Economic growth: selection by AIC, and four problems", 16, f"Fit.aic, {_TEST}"),
        Item("§5", "Several quantiles at once", 16, _TEST),
    ],
    parts={
        "table-1": _simulations.table_1,
        **{f"table-{number}": partial(_simulations.table, number) for number in range(2, 8)},
        "fitted-rows": _fitted_rows.power,
        "figure-1": _simulations.figure_1,
        "selection": _growth.selection,
        "table-8": _growth.table_8,
    },
    findings=Findings(
        reproduces="Every size of the wild bootstrap, the ranking of the two tests, the variables chosen by AIC, and "
        "the verdicts for growth.",
        errata="The simulations behave as if rounding decided the scores of the exactly fitted rows. That "
        "recovers the multipliers' excess size in Table 4, and the powers in Table 5 and in three panels "
        "of Table 6. Two rates at the 10% level in Table 7 are below those at 5%.",
        unknown="The exponential panel of Table 6, where our power is far higher. Table 7 is only half settled: "
        "the rule that fits the other tables narrowly fails it, a second that keeps exact zeros narrowly "
        "passes, and neither gives the low rates of He and Zhu's test in many dimensions. The times of "
        "Table 1 are for another computer, and cannot be checked.",
    ),
)
