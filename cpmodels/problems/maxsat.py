"""MaxSAT: satisfy the hard clauses, and falsify soft clauses of the least total weight."""

import math
import numbers
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.wcnf import HARD, Wcnf
from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.limits import integer
from cpmodels.model.decimals import exact
from cpmodels.model.model import Model
from cpmodels.model.variables import LARGEST_VALUE, Array, integer_array
from cpmodels.problems.plain_cnf import CnfProblem, clause_values, pysat_annotations
from cpmodels.problems.problem import ConstraintGroups, Problem
from cpmodels.problems.protocols import Annotated, Optimisable


class MaxSatProblem(Problem[list[int]], Annotated, Optimisable):
    """The objective is the weight of the soft clauses that have no true literal.

    In the model, it is counted in steps of 1 / `formula.denominator`.
    """

    family = "maxsat"
    usual_format = "wcnf"
    has_objective = True

    def __init__(self, formula: Wcnf, annotations: Annotations | None = None) -> None:
        self.formula = formula
        self.annotations = annotations

    @staticmethod
    def from_record(record: dict[str, Any]) -> "MaxSatProblem":
        clauses = CnfProblem.from_literals(record["variables"], record["literals"]).cnf
        weights = integer_array(record["weights"]).reshape(clauses.clauses)
        denominator = integer("the denominator", record.get("denominator", 1), 1)
        return MaxSatProblem(Wcnf(clauses, weights, denominator))

    @staticmethod
    def from_pysat(formula: Any) -> "MaxSatProblem":
        if getattr(formula, "atms", None):
            raise Error("PySAT's WCNFPlus is not taken with at-most constraints; state them in a cm.Model")
        if len(formula.wght) != len(formula.soft):
            raise Error(f"there are {len(formula.soft):,} soft clauses, but {len(formula.wght):,} weights")
        weights, denominator = _integer_weights(formula.wght)
        clauses = CnfProblem.from_clauses(formula.nv, [*formula.hard, *formula.soft]).cnf
        if clauses.variables > formula.nv > 0:
            raise Error(
                f"the clauses use variable {clauses.variables}, but the formula's `nv` is {formula.nv}. "
                "RC2 leaves its selectors in the soft clauses, so give it `formula.copy()`; or correct `nv`"
            )
        weights = np.append(np.full(len(formula.hard), HARD), weights)
        return MaxSatProblem(Wcnf(clauses, weights, denominator), pysat_annotations(formula))

    def record(self) -> dict[str, Any]:
        record = CnfProblem(self.formula.clauses).record() | {"weights": self.formula.weights.tolist()}
        if self.formula.denominator != 1:
            record["denominator"] = self.formula.denominator
        return record

    def __repr__(self) -> str:
        soft = len(self.formula.costs)
        hard = len(self.formula.weights) - soft
        return f"<MaxSAT: {self.formula.clauses.variables} variables, {hard} hard clauses, {soft} soft>"

    @cached_property
    def _hard(self) -> CnfProblem:
        hard = CnfProblem(self.formula.hard, self.annotations)
        hard.file_clauses = self.formula.clauses
        return hard

    def without_objective(self) -> CnfProblem:
        return self._hard

    def model(self) -> Model:
        model = self._hard.model()
        cost: Any = 0
        for positions, holds in clause_values(model["x"], self.formula.soft):
            cost = cost + ~holds @ self.formula.costs[positions]
        if self.formula.denominator != 1:
            cost = cost * Fraction(1, self.formula.denominator)
        model.minimize(cost)
        return model

    def constraint_groups(self) -> ConstraintGroups:
        parts = self._hard.constraint_groups()
        return ConstraintGroups(parts.model, lambda part: f"hard {parts.describe(part)}")

    def violation(self, solution: Any) -> str | None:
        violation = self._hard.violation(solution)
        if violation and violation.startswith("clause"):
            return f"hard {violation}"
        return violation

    def objective(self, solution: list[int]) -> int | float:
        is_falsified = ~self.formula.soft.satisfied(integer_array(solution))
        return self.objective_from_model(int(self.formula.costs @ is_falsified))

    def objective_from_model(self, value: int) -> int | float:
        denominator = self.formula.denominator
        return value if denominator == 1 else value / denominator

    def model_objective(self, value: float) -> Fraction:
        steps = Fraction(str(value)) * self.formula.denominator
        # A float such as 1/3 is only the nearest one to a whole number of steps.
        nearest = round(steps)
        return Fraction(nearest) if self.objective_from_model(nearest) == value else steps

    def solution(self, values: Mapping[str, Array]) -> list[int]:
        return self._hard.solution(values)

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        return self._hard.model_values(hint)

    def solution_data(self, solution: list[int]) -> list[int]:
        return solution

    def solution_text(self, solution: list[int]) -> str:
        return self._hard.solution_text(solution)

    def read_solution(self, document: Document) -> Any:
        clauses = self.formula.clauses
        last_used = int(np.abs(clauses.literals).max(initial=0))
        return self._hard.read_solution(document, bits=clauses.variables, needed=last_used)


def _is_finite(weight: Any) -> bool:
    # An integer may be too large for `isfinite`, which converts it to a float.
    return isinstance(weight, numbers.Rational) or math.isfinite(weight)


def _exact_weights(given: Sequence[Any]) -> dict[Any, Fraction]:
    """Return each distinct weight as a fraction."""
    fractions = {}
    for number, weight in enumerate(given, 1):
        if not isinstance(weight, numbers.Real | Decimal) or not _is_finite(weight):
            raise Error(f"soft clause {number} needs a finite number as its weight, not {quoted(weight)}")
        if weight not in fractions:
            fractions[weight] = exact(weight)
    if any(fraction < 0 for fraction in fractions.values()):
        raise Error("a weight is negative; PySAT's `normalize_negatives` mends that")
    return fractions


def _integer_weights(given: Sequence[Any]) -> tuple[Array, int]:
    """Return the numerators of the weights, and their common denominator."""
    fractions = _exact_weights(given)
    denominator = 1
    for fraction in fractions.values():
        denominator = math.lcm(denominator, fraction.denominator)
        if denominator > LARGEST_VALUE:  # it is refused below, so it need grow no further
            break
    numerators = {weight: int(fraction * denominator) for weight, fraction in fractions.items()}
    weights = [numerators[weight] for weight in given]
    if denominator == 1 and sum(weights) > LARGEST_VALUE:
        raise Error("the weights of the soft clauses add up to more than 2**60")
    # Past 2**53, two costs could be the same float.
    if denominator > 1 and max(denominator, sum(weights)) > 2**53:
        raise Error("the weights have too many decimals to be added up exactly; round them to fewer places")
    return np.array(weights, np.int64), denominator
