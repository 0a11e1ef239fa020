"""Constraints that connect the values in a list with their indices."""

from collections.abc import Callable, Sequence
from typing import Any

from cpmodels.formats.xcsp3.checking.operands import Condition, Operands, compared
from cpmodels.formats.xml import Element
from cpmodels.terms import definitions, evaluation
from cpmodels.terms.evaluation import Function, applied, compile_term

Best = Callable[[Sequence[int]], int]  # min or max


def _ranked(indices: list[int], holder: Element) -> list[int]:
    """Return those of the indices that the attribute `rank` accepts."""
    rank = holder.get("rank").lower()
    if rank == "first":
        return indices[:1]
    if rank == "last":
        return indices[-1:]
    return indices


def _indices_of_best(best: Best, operands: Operands, holder: Element) -> Function:
    start = operands.start_index()

    def indices(items: Sequence[int]) -> list[int]:
        value = best(items)
        return _ranked([index for index, item in enumerate(items, start) if item == value], holder)

    return applied(indices, operands.values())


def extreme(best: Best, operands: Operands) -> Function:
    """A <minimum> or <maximum> has a <condition> on its value, an <index> for its position, or both."""
    tests = []
    if operands.has("condition"):
        value = applied(best, operands.values())
        tests.append(applied(lambda condition, found: condition(found), operands.condition(), value))
    if operands.has("index"):
        indices = _indices_of_best(best, operands, operands.child("index"))
        tests.append(applied(lambda index, found: index in found, operands.value("index"), indices))
    return applied(all, evaluation.each(tests))


def extreme_index(best: Best, operands: Operands) -> Function:
    def holds(indices: list[int], condition: Condition) -> bool:
        return any(condition(index) for index in indices)

    return applied(holds, _indices_of_best(best, operands, operands.element), operands.condition())


def element(operands: Operands) -> Function:
    condition = compared("eq", operands.value("value")) if operands.has("value") else operands.condition()
    if operands.has("index") and operands.child("index").get("rank", "any").lower() == "any":
        return applied(lambda cell, meets: meets(cell), _chosen_cell(operands), condition)
    start = operands.start_index()

    def matches(items: Sequence[Any], meets: Condition) -> list[int]:
        return [index for index, item in enumerate(items, start) if item is not None and meets(item)]

    def holds(indices: list[int], index: int) -> bool:
        return index in _ranked(indices, operands.child("index"))

    indices = applied(matches, operands.values_or_none(operands.terms()), condition)
    if operands.has("index"):
        return applied(holds, indices, operands.value("index"))
    return applied(bool, indices)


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
        return [index for index, item in enumerate(items, starts[0]) if item == 1] == [value]

    if operands.has("value"):
        return applied(holds_with_value, operands.values(), operands.value("value"))
    return applied(holds, operands.lists())


def circuit(operands: Operands) -> Function:
    """The successors form one cycle through two nodes or more. The others point to themselves."""
    start = operands.start_index() or int(operands.element.get("startIndex", "0"))

    def holds(successors: Sequence[int], sizes: Sequence[int]) -> bool:
        length = definitions.circuit_length([successor - start for successor in successors])
        return length is not None and length >= 2 and all(size == length for size in sizes)

    return applied(holds, operands.values(), operands.values("size"))
