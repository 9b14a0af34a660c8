"""Check your answers to the book's exercises."""

from .._book.answers.check import Verdict, check

__all__ = ["Verdict", "check"]
