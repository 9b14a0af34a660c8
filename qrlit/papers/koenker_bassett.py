"""Koenker and Bassett (1982): tests for heteroscedasticity from regression quantiles, and their local power."""

from .._book.papers.koenker_bassett._theory import breusch_pagan_size, efficiency, kurtosis, local_power, noncentrality

__all__ = ["breusch_pagan_size", "efficiency", "kurtosis", "local_power", "noncentrality"]
