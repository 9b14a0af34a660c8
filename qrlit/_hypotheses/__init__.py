"""Tests of hypotheses: one file for each family, and the one type of result."""
