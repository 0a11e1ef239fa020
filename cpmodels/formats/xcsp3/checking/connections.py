"""Constraints that connect the values in a list with their places."""

from collections.abc import Callable, Sequence
from typing import Any

from cpmodels.formats.xcsp3.checking.operands import Condition, Operands, compared
from cpmodels.formats.xml import Element
from cpmodels.terms import definitions, evaluation
from cpmodels.terms.evaluation import Function, applied, compile_term

Best = Callable[[Sequence[int]], int]  # min or max


def _ranked(places: list[int], holder: Element) -> list[int]:
    """Return those of the places that the attribute `rank` accepts."""
    rank = holder.get("rank").lower()
    if rank == "first":
        return places[:1]
    if rank == "last":
        return places[-1:]
    return places


def _places_of_best(best: Best, operands: Operands, holder: Element) -> Function:
    start = operands.start_index()

    def places(items: Sequence[int]) -> list[int]:
        value = best(items)
        return _ranked([place for place, item in enumerate(items, start) if item == value], holder)

    return applied(places, operands.values())


def extreme(best: Best, operands: Operands) -> Function:
    """It has a <condition> on the least or greatest value, an <index> for its place, or both."""
    tests = []
    if operands.has("condition"):
        value = applied(best, operands.values())
        tests.append(applied(lambda condition, found: condition(found), operands.condition(), value))
    if operands.has("index"):
        places = _places_of_best(best, operands, operands.child("index"))
        tests.append(applied(lambda index, found: index in found, operands.value("index"), places))
    return applied(all, evaluation.each(tests))


def extreme_index(best: Best, operands: Operands) -> Function:
    def holds(places: list[int], condition: Condition) -> bool:
        return any(condition(place) for place in places)

    return applied(holds, _places_of_best(best, operands, operands.element), operands.condition())


def element(operands: Operands) -> Function:
    condition = compared("eq", operands.value("value")) if operands.has("value") else operands.condition()
    if operands.has("index") and operands.child("index").get("rank", "any").lower() == "any":
        return applied(lambda cell, meets: meets(cell), _chosen_cell(operands), condition)
    start = operands.start_index()

    def matches(items: Sequence[Any], meets: Condition) -> list[int]:
        return [place for place, item in enumerate(items, start) if item is not None and meets(item)]

    def holds(places: list[int], index: int) -> bool:
        return index in _ranked(places, operands.child("index"))

    places = applied(matches, operands.values_or_none(operands.terms()), condition)
    if operands.has("index"):
        return applied(holds, places, operands.value("index"))
    return applied(bool, places)


def _chosen_cell(operands: Operands) -> Function:
    if operands.has("matrix"):
        rows = operands.rows_of_terms("matrix")
        cells = [cell for row in rows for cell in row]
        matrix = operands.child("matrix")
        starts = [int(matrix.get("startRowIndex", "0")), int(matrix.get("startColIndex", "0"))]
        shape = [len(rows), len(rows[0])]
    else:
        cells = operands.terms()
        starts = [operands.start_index()]
        shape = [len(cells)]
    return evaluation.element([compile_term(cell) for cell in cells], operands.values("index"), starts, shape)


def channel(operands: Operands) -> Function:
    """A single list is channelled to itself, unless there is a <value>."""
    starts = [int(child.get("startIndex", "0")) for child in operands.list_elements()]

    def holds(lists: Sequence[Sequence[int]]) -> bool:
        return definitions.channelled(lists[0], lists[-1], starts[0], starts[-1])

    def holds_with_value(items: Sequence[int], value: int) -> bool:
        return [place for place, item in enumerate(items, starts[0]) if item == 1] == [value]

    if operands.has("value"):
        return applied(holds_with_value, operands.values(), operands.value("value"))
    return applied(holds, operands.lists())


def circuit(operands: Operands) -> Function:
    """It goes through two nodes or more. The others point to themselves."""
    start = operands.start_index() or int(operands.element.get("startIndex", "0"))

    def holds(successors: Sequence[int], sizes: Sequence[int]) -> bool:
        length = definitions.circuit_length([successor - start for successor in successors])
        return length is not None and length >= 2 and all(size == length for size in sizes)

    return applied(holds, operands.values(), operands.values("size"))
