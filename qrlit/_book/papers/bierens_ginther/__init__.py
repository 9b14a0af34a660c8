"""Bierens and Ginther (2001)."""

from functools import partial

from ..paper import Findings, Item, Paper
from . import _theory, _wages

_TEST = "lack_of_fit_test"
PAPER = Paper(
    authors="Bierens and Ginther",
    year=2001,
    title="Integrated conditional moment testing of quantile regression models",
    contents=[
        Item("§1, §2", "Median regression as a conditional moment restriction", 13, "fit"),
        Item("§3", "The ICM statistic, its minimum and its bound", 13, _TEST),
        Item("§4, Appendix 1", "Consistency", 13, _TEST),
        Item("§5", "Local power, against Zheng's test", 13, f"{_TEST}, simulate.study"),
        Item("§6.1, §6.2", "The survey and the three wage equations", 14, "datasets.cps1988"),
        Item("§6.3", "Instruments, the kernel, and the choice of c", 13, _TEST),
        Item("§6.4, Tables 1.A to 3.A", "Median estimates and their t-values", 14, "fit, Fit.summary"),
        Item("Tables 1.B to 3.B", "ICM estimates and tests", 14, _TEST),
        Item("Appendix 2", "Random frequencies, and the search for the minimum", 14, _TEST),
        Item("Appendix 2, end", "Quantiles other than the median", 13, _TEST),
        Item("Appendix 3", "Why the two estimators are close", 14, _TEST),
    ],
    parts={
        **{
            f"table-{number}{letter}": partial(part, number)
            for number in _wages.TABLES
            for letter, part in [("a", _wages.estimates), ("b", _wages.icm_tests)]
        },
        "bound": _theory.bound,
        "local-power": _theory.local_power,
    },
    findings=Findings(
        reproduces="The median fits and their t-values. Where they differ, the printed fit is another optimum with "
        "the same loss.",
        errata="The ICM estimates are the median fit times a constant, so the search hardly left its start and "
        "the printed statistics are not minima. The intercept 4.401210 should be 4.01210. The density "
        "0.8853 disagrees with the paper's own t-values. The drift in §5 lacks a factor of two.",
        unknown="One estimate in Table 3.B is off the pattern of its column, and one statistic there is no nearer "
        "under this reading. The 5% bound is 4.26, where the exact value is 4.18.",
    ),
)
