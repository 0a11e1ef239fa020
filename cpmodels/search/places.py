"""The places of the variables that a user names.

A model's own variables lie end to end, in the order in which they were declared, and each array row by row.
A variable's *place* is its index in that sequence, which is also its index in an `Assignment`.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.errors import Error, quoted
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, Variable
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import Aliased

# Such as x[1][2] or x[1, 2].
_INDEXED_NAME = re.compile(r"(?P<array>[^[]+)(?P<indices>(?:\[[0-9]{1,9}(?:, ?[0-9]{1,9})*\])+)")


def starts_of(declared: Sequence[Variable]) -> dict[str, int]:
    """Return the place of each array's first element, by the array's name."""
    starts = {}
    place = 0
    for variable in declared:
        starts[variable.name] = place
        place += variable.size
    return starts


def places_of(term: Expr, model: Model, starts: dict[str, int]) -> Array | None:
    """Return the place of each element of the term, or None unless it only rearranges variables."""
    if term.op == "var":
        name = term.payload.name
        own = model.arrays.get(name)
        if own is None or own.payload is not term.payload:
            raise Error(f"the variable {quoted(name)} belongs to another model")
        return np.asarray(starts[name] + np.arange(term.size).reshape(term.shape))
    if term.op not in ("take", "concat"):
        return None
    if term.op == "take":
        source = term.operands[0]
        # An element of a large array should not cost the places of all of it.
        if source.op == "var" and model.arrays.get(source.payload.name) is source:
            return np.asarray(starts[source.payload.name] + term.payload)
    parts = []
    for operand in term.operands:
        places = places_of(operand, model, starts)
        if places is None:
            return None
        parts.append(places.ravel())
    joined = np.concatenate(parts)
    return np.asarray(joined[term.payload]) if term.op == "take" else joined


def counted_over(problem: Problem[Any], model: Model, over: Any) -> Array:
    """Return the sorted places of `over`: variables, parts of arrays or names, in lists of any depth."""
    starts = starts_of(model.declared)
    found = [np.empty(0, np.int64)]
    pending = [over]
    while pending:
        item = pending.pop()
        if _is_variable_number(problem, model, item):
            item = str(item)
        if isinstance(item, str):
            pending += _variables_named(problem, model, item)
        elif isinstance(item, Iterable) and not isinstance(item, Expr):
            pending += item
        else:
            places = places_of(item, model, starts) if isinstance(item, Expr) else None
            if places is None:
                raise Error(f"`over` takes variables, parts of arrays or names, not {quoted(repr(item))}")
            found.append(places.ravel())
    return distinct_values(np.concatenate(found))


def _is_variable_number(problem: Problem[Any], model: Model, item: object) -> bool:
    """In a CNF, a variable's name is a number."""
    if isinstance(item, bool) or not isinstance(item, int | np.integer):
        return False
    return _alias(problem, model, str(item)) is not None


def _alias(problem: Problem[Any], model: Model, name: str) -> Expr | None:
    """Return the variables that have this name in the problem's file."""
    return problem.aliases(model, name) if isinstance(problem, Aliased) else None


def _variables_named(problem: Problem[Any], model: Model, name: str) -> list[Expr]:
    alias = _alias(problem, model, name)
    if alias is not None:
        return [alias]
    if name in model:
        return [model[name]]
    # The name x also stands for variables that were declared one by one, as x[0][1] and so on.
    cells = [array for declared, array in model.arrays.items() if declared.startswith(name + "[")]
    return cells or [_element_named(model, name)]


def _element_named(model: Model, name: str) -> Expr:
    match = _INDEXED_NAME.fullmatch(name)
    if match is None:
        return model[name]  # which refuses it, and suggests another
    array = model[match["array"]]
    indices = tuple(int(index) for index in re.findall("[0-9]+", match["indices"]))
    try:
        return array[indices]
    except IndexError:
        raise Error(f"{quoted(name)} is outside an array of shape {array.shape}") from None
