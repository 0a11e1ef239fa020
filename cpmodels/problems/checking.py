"""Tests assignments against a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cpmodels.check.evaluation import Evaluator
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
        values: dict[str, Array] = {}
        for variable in self.declared:
            if variable.name not in solution:
                return f"{variable.name} has no value"
            value, domain = solution[variable.name], variable.domain
            if (
                type(value) in (int, bool)
                and not variable.shape
                and not variable.reals
                and not domain.listed
                and domain.low <= value <= domain.high
            ):
                values[variable.name] = value
                continue
            try:
                given = values[variable.name] = (real_array if variable.reals else integer_array)(value)
            except Error as error:
                return f"{variable.name}: {error}"
            if given.shape != variable.shape and (given.size or variable.size):
                return f"{variable.name} has the shape {given.shape}, not {variable.shape}"
            values[variable.name] = given.reshape(variable.shape)
            inside = (
                _within(variable.reals, values[variable.name]) if variable.reals else domain.contains(given)
            )
            if not inside.all():
                position = int(np.argmin(inside))
                name = variable.element_name(position)
                return (
                    f"{name} is {given.flat[position]}, outside its domain {_domain_at(variable, position)}"
                )
        if extra := [name for name in solution if name not in values]:
            return f"the model has no variable named {quoted(extra[0])}"
        for constraint, holds in zip(self.requirements, self._evaluate(values), strict=True):
            if holds is not True and not np.all(holds):
                return f"{constraint.describe(int(np.argmin(holds)))} does not hold"
        return None


def _within(reals: Reals, values: Array) -> Array:
    slack = TOLERANCE * reals.unit
    inside = (values >= reals.low - slack) & (values <= reals.high + slack)
    return np.asarray(inside & (values == np.round(values)) if reals.integral else inside)


def _domain_at(variable: Variable, position: int) -> object:
    if (reals := variable.reals) is None:
        return variable.domain
    low, high = (np.broadcast_to(bound, variable.shape).flat[position] for bound in (reals.low, reals.high))
    return Reals(low, high, reals.integral)
