"""Check your answers to the book's exercises."""

from ._check import Verdict, check

__all__ = ["Verdict", "check"]
