"""Data whose true quantiles are known, and Monte Carlo studies on them."""

from ._dgps import DGP, Bimodal, Location, LocationScale
from ._laws import Cauchy, ChiSquared, Contaminated, ErrorLaw, LogNormal, Normal, StudentT
from ._study import study

__all__ = [
    "DGP",
    "Bimodal",
    "Cauchy",
    "ChiSquared",
    "Contaminated",
    "ErrorLaw",
    "Location",
    "LocationScale",
    "LogNormal",
    "Normal",
    "StudentT",
    "study",
]
