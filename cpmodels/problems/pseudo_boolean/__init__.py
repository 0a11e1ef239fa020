"""Pseudo-Boolean problems: sums of products of literals, as OPB and WBO files state them."""

from cpmodels.problems.pseudo_boolean.problem import PseudoBooleanProblem
from cpmodels.problems.pseudo_boolean.statements import SIGNS, Kind, Statements

__all__ = ["SIGNS", "Kind", "PseudoBooleanProblem", "Statements"]
