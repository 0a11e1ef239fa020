"""The places, among a model's own variables, of those that a user names: in a hint, or to count over."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, Variable, integer_array, real_array
from cpmodels.problems.loading import solution_document
from cpmodels.problems.logs import compare_cost
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import Aliased
from cpmodels.search.result import Result


def as_solution(problem: Problem[Any], given: Any) -> Any:
    """It may be a Result, or the name of a file."""
    given = given.solution if isinstance(given, Result) else given
    is_signs = isinstance(given, str) and not given.strip("+-") and given != "-"
    if isinstance(given, str | os.PathLike) and not is_signs:
        document = solution_document(given, may_be_empty=not problem.violation(""))
        solution = problem.read_solution(document)
        compare_cost(document, problem, solution)
        return solution
    return given


def starts_of(declared: Sequence[Variable]) -> dict[str, int]:
    return dict(
        zip((v.name for v in declared), accumulate((v.size for v in declared), initial=0), strict=False)
    )


def _by_name(hint: Mapping[Any, Any], declared: Sequence[Variable]) -> Mapping[str, Any]:
    """A key may also be a variable, an array or a part of one."""
    named = {key: value for key, value in hint.items() if not isinstance(key, Expr)}
    own = {id(variable) for variable in declared}
    cells: dict[str, Array] = {}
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
        places = key.payload if key.op == "take" else np.arange(key.size).reshape(key.shape)
        cells.setdefault(name, np.full(array.shape, None)).reshape(-1)[places] = value
    return named | cells


def hint_for(problem: Problem[Any], declared: Sequence[Variable], hint: Any) -> tuple[Array, Array]:
    """Return places, in order, and values. A value outside its domain is left out."""
    starts = starts_of(declared)
    given = _by_name(problem.model_values(hint), declared)
    if unknown := [name for name in given if name not in starts]:
        raise unknown_name("variable in the hint:", unknown[0], starts)
    places, values = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for variable in (variable for variable in declared if variable.name in given and variable.size):
        items = np.asarray(
            given[variable.name], None if isinstance(given[variable.name], np.ndarray) else object
        )
        if items.shape != variable.shape:
            raise Error(
                f"in the hint, {quoted(variable.name)} has the shape {items.shape}, not {variable.shape}"
            )
        known = np.flatnonzero(items != None)  # noqa: E711 (element by element)
        try:
            numbers = (real_array if variable.reals else integer_array)(items.ravel()[known].tolist())
        except Error as error:
            raise Error(f"in the hint, for {quoted(variable.name)}: {error}") from None
        inside = np.ones(len(numbers), bool) if variable.reals else variable.domain.contains(numbers)
        places.append(starts[variable.name] + known[inside])
        values.append(numbers[inside])
    return np.concatenate(places), np.concatenate(values)


def places_of(term: Expr, model: Model, starts: dict[str, int]) -> Array | None:
    """Return None unless it is variables, or a rearrangement of some."""
    if term.op == "var":
        if (own := model.arrays.get(term.payload.name)) is not term and (
            own is None or own.payload is not term.payload
        ):
            raise Error(f"the variable {quoted(term.payload.name)} belongs to another model")
        return np.asarray(starts[term.payload.name] + np.arange(term.size).reshape(term.shape))
    if (
        term.op == "take"
        and (source := term.operands[0]).op == "var"
        and model.arrays.get(source.payload.name) is source
    ):
        return np.asarray(starts[source.payload.name] + term.payload)
    if term.op not in ("take", "concat"):
        return None
    parts = [places_of(part, model, starts) for part in term.operands]
    if any(part is None for part in parts):
        return None
    joined = np.concatenate([np.ravel(part) for part in parts if part is not None])
    return np.asarray(joined[term.payload]) if term.op == "take" else joined


def _named(model: Model, name: str) -> Expr:
    if name in model or not (part := re.fullmatch(r"([^[]+)((?:\[[0-9]{1,9}(?:, ?[0-9]{1,9})*\])+)", name)):
        return model[name]
    try:
        return model[part[1]][tuple(map(int, re.findall("[0-9]+", part[2])))]
    except IndexError:
        raise Error(f"{quoted(name)} is outside an array of shape {model[part[1]].shape}") from None


def _alias(problem: Problem[Any], model: Model, name: str) -> Expr | None:
    return problem.aliases(model, name) if isinstance(problem, Aliased) else None


def counted_over(problem: Problem[Any], model: Model, over: Any) -> Array:
    """`over` holds variables, parts of arrays, or names. A name also stands for cells such as x[0][1]."""
    starts, found = starts_of(model.declared), [np.empty(0, np.int64)]
    pending = [over]
    while pending:
        if isinstance(item := pending.pop(), int | np.integer) and not isinstance(item, bool):
            item = str(item) if _alias(problem, model, str(item)) is not None else item
        if isinstance(item, str):
            cells = (
                []
                if item in model
                else [a for name, a in model.arrays.items() if name.startswith(item + "[")]
            )
            alias = _alias(problem, model, item)
            pending += [alias] if alias is not None else cells or [_named(model, item)]
        elif not isinstance(item, Expr) and isinstance(item, Iterable):
            pending += item
        elif not isinstance(item, Expr) or (places := places_of(item, model, starts)) is None:
            raise Error(f"`over` takes variables, parts of arrays or names, not {quoted(repr(item))}")
        else:
            found.append(places.ravel())
    return np.unique(np.concatenate(found))
