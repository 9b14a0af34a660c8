"""Koenker and Xiao (2001)."""

from ..paper import Findings, Item, Paper
from . import _monte_carlo, _pennsylvania, _theory

PAPER = Paper(
    "Koenker and Xiao",
    2001,
    "Inference on the quantile regression process",
    contents=[
        Item("§1, §2.1", "Quantile treatment effects", 7, "fit"),
        Item("§2.2", "Shifts as hypotheses about the coefficients", 11, "shift_test"),
        Item("§3.1", "Durbin's problem", 10, "limits.empirical_process"),
        Item("§3.2, §3.3", "The Doob–Meyer decomposition and Khmaladze's transform", 10, "limits.khmaladze"),
        Item("§3.4", "The transform for a quantile process", 10, "fit, limits.khmaladze"),
        Item("§4", "Theorems 1 to 3", 11, "shift_test"),
        Item("§4, remark", "Stochastic dominance of first and second order", 11, "dominance_test"),
        Item("§5.1, §5.2", "The location-scale test, its density and its score", 11, "shift_test"),
        Item("§5.3", "The location test; L-estimators of scale", 11, "shift_test, scale_test"),
        Item("§5.4, Figure 1", "Local power", 11, "limits.khmaladze, limits.sup_brownian"),
        Item("§5.5", "Parametric families and symmetry", 11, "distribution_test, symmetry_test"),
        Item("§6.1, §6.2, Figure 6.1", "The Pennsylvania bonus: effects", 12, "datasets.penn_bonus, Fit.plot"),
        Item("§6.3, Figure 6.2, Table 6.1", "The Pennsylvania bonus: tests", 12, "shift_test, HypothesisResult.plot"),
        Item("§7", "What the rejection means", 12, "shift_test"),
        Item("Appendix A", "Proofs, which the chapter sketches", 11, "shift_test"),
        Item("Appendix B", "Critical values", 10, "limits.sup_brownian"),
        Item(
            "Monte Carlo, Tables 1 to 4", "Size and power, by density and bandwidth", 11, "shift_test, simulate.study"
        ),
    ],
    parts={
        "local-power": _theory.local_power,
        "critical-values": _theory.critical_values,
        "pennsylvania": _pennsylvania.replicate,
        "known-density": _monte_carlo.known_density,
        "estimated-density": _monte_carlo.estimated_density,
    },
    findings=Findings(
        reproduces="With the transform on the jumps of the exact path, nearly all of Table 1 and the location test of"
        " Table 2. Both verdicts in Pennsylvania, and most of its effects. Appendix B to within 2%.",
        errata="The location-scale sizes of Table 2 are those of a test standardised as if both samples had the "
        "same scale. §6.3 reads its critical values from the wrong column. The transform does not "
        "annihilate a scale alternative under the triangular law. The size 0.006 in Table 1 is probably "
        "0.060, though nothing printed shows it.",
        unknown="Why Appendix B runs about 0.6% low. Tables 3 and 4, which turn on details of the density estimate"
        " that are not given. The digits of Table 6.1, on the grid or on the jumps, and the size of the "
        "effect for black claimants.",
    ),
)
