"""Solving linear programs with solvers that work in floating point, and confirming what they say."""
