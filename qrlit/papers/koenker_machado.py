"""Koenker and Machado (1999)."""

from .._book.papers.koenker_machado._designs import Example

__all__ = ["Example"]
