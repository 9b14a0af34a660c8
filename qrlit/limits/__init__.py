"""Limit laws of statistics that range over τ. They are computed on demand, not read from a table."""

from ._bessel import sup_bessel
from ._brownian import sup_brownian
from ._khmaladze import empirical_process, khmaladze

__all__ = ["empirical_process", "khmaladze", "sup_bessel", "sup_brownian"]
