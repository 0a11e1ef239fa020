"""A user's hint, in the forms that a search needs: the engines' places and values, or a checked solution."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cpmodels.compile.flat import split_values
from cpmodels.engines.contract import Hint
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.model.expression import Expr
from cpmodels.model.variables import Array, Variable, integer_array, real_array
from cpmodels.problems.checking import Checker
from cpmodels.problems.problem import Problem
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.places import starts_of


def hint_for(problem: Problem[Any], declared: Sequence[Variable], hint: Any) -> Hint:
    """Return the hinted places, in order, and their values. A value outside its domain is left out."""
    starts = starts_of(declared)
    given = _by_name(problem.model_values(hint), declared)
    for name in given:
        if name not in starts:
            raise unknown_name("variable in the hint:", name, starts)
    places = [np.empty(0, np.int64)]
    values = [np.empty(0, np.int64)]
    for variable in declared:
        if variable.name in given and variable.size:
            positions, numbers = _usable_values(variable, given[variable.name])
            places.append(starts[variable.name] + positions)
            values.append(numbers)
    return np.concatenate(places), np.concatenate(values)


def _by_name(hint: Mapping[Any, Any], declared: Sequence[Variable]) -> Mapping[str, Any]:
    """Return the hint with names for keys. A key may also be given as a variable, or a part of an array."""
    named = {key: value for key, value in hint.items() if not isinstance(key, Expr)}
    own = {id(variable) for variable in declared}
    arrays: dict[str, Array] = {}  # with None where no value is given
    for key, value in hint.items():
        if not isinstance(key, Expr):
            continue
        array = key.operands[0] if key.op == "take" else key
        if array.op != "var" or id(array.payload) not in own:
            raise Error(f"in the hint, {quoted(repr(key))} is no variable of this model")
        name = array.payload.name
        if name in named:
            raise Error(f"the hint gives {quoted(name)} both by its name and as a variable")
        if np.shape(value) not in ((), key.shape):
            raise Error(f"in the hint, {quoted(repr(key))} has the shape {np.shape(value)}, not {key.shape}")
        if name not in arrays:
            arrays[name] = np.full(array.shape, None)
        positions = key.payload if key.op == "take" else np.arange(key.size).reshape(key.shape)
        arrays[name].reshape(-1)[positions] = value
    return named | arrays


def _usable_values(variable: Variable, given: Any) -> tuple[Array, Array]:
    """Return the positions in the variable at which the hint has a value of its domain, and those values."""
    name = quoted(variable.name)
    items = np.asarray(given, None if isinstance(given, np.ndarray) else object)
    if items.shape != variable.shape:
        raise Error(f"in the hint, {name} has the shape {items.shape}, not {variable.shape}")
    positions = np.flatnonzero(items != None)  # noqa: E711 (element by element)
    as_numbers = real_array if variable.reals else integer_array
    try:
        numbers = as_numbers(items.ravel()[positions].tolist())
    except Error as error:
        raise Error(f"in the hint, for {name}: {error}") from None
    if variable.reals:
        return positions, numbers
    in_domain = variable.domain.contains(numbers)
    return positions[in_domain], numbers[in_domain]


def hinted_values(declared: tuple[Variable, ...], hint: Hint | None) -> Array | None:
    """Return the hint as values of all the variables. One that it leaves out gets its least value."""
    if hint is None or not len(hint[0]):
        return None
    places, given = hint
    least = np.concatenate([np.full(variable.size, variable.domain.low) for variable in declared])
    values = least.astype(given.dtype)
    values[places] = given
    return values


def hinted_solution(compiled: CompiledProblem, hint: Hint | None) -> Any:
    """Return the hint as a solution, if it is one and meets the streamliners, and otherwise None."""
    values = hinted_values(compiled.declared, hint)
    if values is None:
        return None
    named = split_values(compiled.declared, values)
    if compiled.streamliners and Checker(compiled.model).violation(named):
        return None
    solution = compiled.problem.solution(named)
    return None if compiled.problem.violation(solution) else solution
