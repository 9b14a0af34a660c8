"""Koenker and Bassett (1982): tests for heteroscedasticity from regression quantiles, and their local power."""

from ..paper import Findings, Item, Paper
from . import _contamination, _examples

_HERE = "papers.koenker_bassett"

PAPER = Paper(
    authors="Koenker and Bassett",
    year=1982,
    title="Robust Tests for Heteroscedasticity Based on Regression Quantiles",
    contents=[
        Item("§1", "Why one regression line is not enough", 2, "fit"),
        Item("§2, (2.1)–(2.4)", "Quantiles and the check function", 1, "fit"),
        Item("§2, (2.5)–(2.9)", "Regression quantiles; parallel lines under iid errors", 2, "fit, simulate.Location"),
        Item("§2, (2.10)–(2.14)", "The linear scale model, and the models it covers", 5, "simulate.LocationScale"),
        Item("§3, Theorem 3.1", "The joint limit law of several regression quantiles", 5, "Fit.cov"),
        Item("§3, (3.1)–(3.11)", "Its proof, sketched as far as the linear representation", 4, "Fit.cov"),
        Item("§4.1, Theorem 4.1", "The Wald test of Hζ = h, and of equal slopes", 5, "linear_test, slope_test"),
        Item(
            "§4.1, (4.7) and (4.8)", "Noncentrality and local power", 5, f"{_HERE}.noncentrality, {_HERE}.local_power"
        ),
        Item("§4.2, (4.9)–(4.12)", "The Breusch–Pagan test, plain and studentized", 6, "breusch_pagan_test"),
        Item("§4.2, (4.13) and (4.14)", "Efficiency under contaminated normal errors", 6, f"{_HERE}.efficiency"),
        Item("§4.2, Figures 1 and 2", "Its contours, as printed and corrected", 6, f"{_HERE}.efficiency"),
        Item("§4.2, last paragraph", "More quantiles, or averages of them", 5, f"{_HERE}.noncentrality, linear_test"),
        Item("§4.3, Theorems 4.2 and 4.3", "The quantile function at the mean of the design", 4, "fit, sparsity"),
        Item("§4.3, (4.15)–(4.17)", "The sparsity, from a spline through the least loss", 5, "sparsity"),
        Item("§5.1", "Two samples", 5, "slope_test"),
        Item("§5.2, Figure 3", "Engel's quartile lines", 2, "datasets.engel, fit"),
        Item("§5.2, Figure 4, Table I", "Engel's sparsities, and the test", 5, "sparsity, slope_test"),
        Item("§5.3, Figure 5", "Advertising firms (the data were not found)", 6, "slope_test, breusch_pagan_test"),
        Item("§6", "Conclusion: a test that assumes no shape for the errors", 6, "slope_test"),
    ],
    parts={
        "examples": _examples.rows,
        "efficiency": _contamination.efficiency_rows,
        "power": _contamination.size_rows,
    },
    findings=Findings(
        reproduces="Engel's elasticities, the statistics that follow from the printed sparsities, and the "
        "efficiencies at the normal law.",
        errata="(4.16) and (4.17) need R̂ divided by n, and (4.17) a minus sign. (4.14) needs Var(ε²)/σ⁴ for "
        "Var(ε²), which removes most of the advantage claimed under contamination. One entry of Σ̂⁻¹ has a"
        " wrong digit.",
        unknown="How the spline of Table I was fitted, and where the efficiency of 40 comes from. The advertising "
        "data were not found.",
    ),
)
