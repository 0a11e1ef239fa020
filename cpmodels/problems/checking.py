"""Tests assignments against a model."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.checker.changes import Dependents
from cpmodels.checker.evaluation import Evaluator
from cpmodels.errors import Error, quoted
from cpmodels.model.model import Model
from cpmodels.model.reals import TOLERANCE
from cpmodels.model.requirements import Constraint
from cpmodels.model.variables import Array, Reals, Variable, integer_array, real_array

# To track what changes pays only for a model with so many constraints, once it has had so many solutions.
_FEWEST_CONSTRAINTS = 200
_FEWEST_SOLUTIONS = 5


class Checker:
    """Tests assignments against a model by evaluating its constraints.

    In a long run of solutions, a constraint whose variables are as they were in the last one still holds.
    """

    def __init__(self, model: Model) -> None:
        self.declared = model.declared
        self.requirements = list(model.requirements)
        self._evaluate = Evaluator([constraint.condition for constraint in self.requirements])
        self._solution_count = 0
        self._last_solution: dict[str, Any] | None = None

    def violation(self, solution: Mapping[str, Any]) -> str | None:
        """Return the first thing that is wrong with the solution, or None."""
        try:
            values = {variable.name: _checked_value(variable, solution) for variable in self.declared}
        except _BadValue as fault:
            return str(fault)
        for name in solution:
            if name not in values:
                return f"the model has no variable named {quoted(name)}"
        constraints, evaluate = self._in_doubt(values)
        for constraint, holds in zip(constraints, evaluate(values), strict=True):
            if holds is not True and not np.all(holds):
                return f"{constraint.describe(int(np.argmin(holds)))} does not hold"
        self._solution_count += 1
        if self._solution_count >= _FEWEST_SOLUTIONS and len(self.requirements) >= _FEWEST_CONSTRAINTS:
            # The arrays may be the caller's own.
            self._last_solution = {name: copy(value) for name, value in values.items()}
        return None

    def _in_doubt(self, values: Mapping[str, Any]) -> tuple[Sequence[Constraint], Evaluator]:
        """Return the constraints that these values may break, and the evaluator of those."""
        positions = None
        if self._last_solution is not None:
            positions = self._dependents.affected(self._last_solution, values, len(self.requirements) // 4)
        if positions is None:
            return self.requirements, self._evaluate
        constraints = [self.requirements[position] for position in positions]
        return constraints, Evaluator([constraint.condition for constraint in constraints])

    @cached_property
    def _dependents(self) -> Dependents:
        return Dependents([constraint.condition for constraint in self.requirements])


class _BadValue(Exception):
    """A variable has no value, or one of the wrong shape or outside its domain."""


def _checked_value(variable: Variable, solution: Mapping[str, Any]) -> Any:
    name = variable.name
    if name not in solution:
        raise _BadValue(f"{name} has no value")
    value = solution[name]
    domain = variable.domain
    is_plain = type(value) in (int, bool) and not (variable.shape or variable.reals or domain.listed)
    if is_plain and domain.low <= value <= domain.high:  # a short cut, for models with many single variables
        return value
    try:
        given = real_array(value) if variable.reals else integer_array(value)
    except Error as error:
        raise _BadValue(f"{name}: {error}") from None
    if given.shape != variable.shape and (given.size or variable.size):
        raise _BadValue(f"{name} has the shape {given.shape}, not {variable.shape}")
    values = given.reshape(variable.shape)
    inside = _within(variable.reals, values) if variable.reals else domain.contains(values)
    if not inside.all():
        position = int(np.argmin(inside))
        element = variable.element_name(position)
        raise _BadValue(
            f"{element} is {values.flat[position]}, outside its domain {_domain_at(variable, position)}"
        )
    return values


def _within(reals: Reals, values: Array) -> Array:
    slack = TOLERANCE * reals.unit
    inside = (values >= reals.low - slack) & (values <= reals.high + slack)
    if reals.integral:
        inside &= values == np.round(values)
    return np.asarray(inside)


def _domain_at(variable: Variable, position: int) -> object:
    reals = variable.reals
    if reals is None:
        return variable.domain
    low = np.broadcast_to(reals.low, variable.shape).flat[position]
    high = np.broadcast_to(reals.high, variable.shape).flat[position]
    return Reals(low, high, reals.integral)
