"""Koenker and Machado (1999)."""

from ..paper import Findings, Item, Paper
from . import _examples, _monte_carlo

PAPER = Paper(
    "Koenker and Machado",
    1999,
    "Goodness of fit and related inference processes for quantile regression",
    contents=[
        Item("§1.1", "The quantile treatment effect, (1) and (2)", 7, "fit"),
        Item("§1.2", "R¹, against the intercept or any nested model, (7)", 7, "Fit.r1, exclusion_test"),
        Item("§2.1", "The asymmetric Laplace law; two likelihood ratios, (8)", 8, "exclusion_test"),
        Item("§2.2", "Bessel processes, central and noncentral; Theorem 1 and Corollary 1", 8, "limits.sup_bessel"),
        Item("§2.3", "The Wald process; Theorem 2", 8, "exclusion_test"),
        Item("§2.4", "Rank scores; Theorems 3 and 4", 8, "rank_test, exclusion_test"),
        Item("§2.5", "The sparsity, its bandwidth, and the two sandwiches", 4, "sparsity, bandwidth, Fit.cov"),
        Item("§2.5", "The scales Γₙ in the rank-score process", 8, "exclusion_test"),
        Item("§3, Table 1", "Four artificial models, and their coefficients", 7, "fit"),
        Item("§3, Figure 1, rows 1 and 2", "Their fitted quantiles, and R¹", 7, "fit, Fit.r1"),
        Item("§3, Figure 1, rows 3 and 4", "Their processes Λₙ and Tₙ", 8, "exclusion_test"),
        Item("§4, Figures 2 and 3", "Growth coefficients with rank-inversion bands", 9, "datasets.barro, Fit.plot"),
        Item("§4, Figure 4", "The joint effect of education", 9, "exclusion_test"),
        Item("§5, Table 2", "Critical values", 8, "limits.sup_bessel"),
        Item("§5, Table 3", "Size", 9, "simulate.study, exclusion_test"),
        Item("§5, Table 4", "Power against a shift", 9, "simulate.study, exclusion_test"),
        Item("§5, Table 5", "Power against a change of spread or shape", 9, "simulate.study, exclusion_test"),
        Item("§6", "Left open: size correction and Cramér–von Mises forms", 8, "exclusion_test"),
        Item("§6", "Left open: nulls with unknown parameters", 11, "shift_test"),
        Item("Appendix", "Proofs, sketched: the loss is nearly a parabola", 8, "exclusion_test"),
    ],
    parts={
        "critical-values": _monte_carlo.critical_values,
        "examples": _examples.four_models,
        "growth": _examples.growth,
        "size": _monte_carlo.size,
        "power": _monte_carlo.power,
        "shapes": _monte_carlo.shapes,
    },
    findings=Findings(
        reproduces="The four examples, nearly all of the growth study, every size in Table 3, and most of the powers "
        "of Λₙ and Tₙ.",
        errata="The F test in Tables 4 and 5 behaves as if its statistic were not divided by q, and in Table 4 as"
        " if the slope were 1. Table 2 is simulated on a grid, so it runs a little low.",
        unknown="Why our Λₙ and Tₙ have more power in some cells with 100 rows, most of all Tₙ against two humps. "
        "Three numbers of the growth study are slightly off.",
    ),
)
