"""Limit laws of statistics that range over τ. They are computed on demand, not read from a table."""

from ._bessel import sup_bessel
from ._brownian import sup_brownian

__all__ = ["sup_bessel", "sup_brownian"]
