"""Homework in which each student has their own data.

A teacher writes problems with `problem` and `Question`, hands them out with ``qrlit assign``, and marks them with
``qrlit grade``. A student's notebook holds a `Sheet`.
"""

from ._problem import Problem, Question, problem
from ._sheet import Sheet

__all__ = ["Problem", "Question", "Sheet", "problem"]
