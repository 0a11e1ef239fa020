"""Tests assignments against a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cpmodels.checker.evaluation import Evaluator
from cpmodels.errors import Error, quoted
from cpmodels.model.model import Model
from cpmodels.model.reals import TOLERANCE
from cpmodels.model.variables import Array, Reals, Variable, integer_array, real_array


class Checker:
    """Tests assignments against a model by evaluating its constraints."""

    def __init__(self, model: Model) -> None:
        self.declared = model.declared
        self.requirements = list(model.requirements)
        self._evaluate = Evaluator([constraint.condition for constraint in self.requirements])

    def violation(self, solution: Mapping[str, Any]) -> str | None:
        """Return the first thing that is wrong with the solution, or None."""
        try:
            values = {variable.name: _checked_value(variable, solution) for variable in self.declared}
        except _BadValue as fault:
            return str(fault)
        for name in solution:
            if name not in values:
                return f"the model has no variable named {quoted(name)}"
        for constraint, holds in zip(self.requirements, self._evaluate(values), strict=True):
            if holds is not True and not np.all(holds):
                return f"{constraint.describe(int(np.argmin(holds)))} does not hold"
        return None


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
