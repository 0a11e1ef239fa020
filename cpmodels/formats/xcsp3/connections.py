"""The constraints that connect the values in a list with their indices."""

from cpmodels.errors import Error, quoted
from cpmodels.formats import xcsp_terms
from cpmodels.formats.xcsp3.operands import Condition, Operands, compared, integer_attribute
from cpmodels.formats.xcsp3.undefined import requiring_values
from cpmodels.formats.xml import Element
from cpmodels.terms import decomposition
from cpmodels.terms.syntax import EVERY_NODE, SOME_NODES, Term, conjunction, disjunction, listed, summation


def _rank(element: Element) -> str:
    rank = element.get("rank", "any").lower()
    if rank not in ("any", "first", "last"):
        raise Error(f"a rank is any, first or last, not {quoted(rank)}")
    return rank


def extreme(kind: str, operands: Operands) -> Term:
    """A <minimum> or <maximum>, as `kind` is min or max. It has a <condition>, an <index>, or both."""
    items = operands.terms()
    xcsp_terms.require_items(items)
    conjuncts = []
    if operands.has("condition") or not operands.has("index"):
        condition = operands.condition()
        conjuncts.append(condition((kind, *items)))
    if operands.has("index"):
        is_index = compared("eq", operands.single("index"))
        rank = _rank(operands.child("index"))
        conjuncts.append(_index_of_extreme(kind, items, rank, operands.start_index(), is_index))
    return conjunction(conjuncts)


def extreme_index(kind: str, operands: Operands) -> Term:
    """A <minimumArg> or <maximumArg>, as `kind` is min or max."""
    items = operands.terms()
    xcsp_terms.require_items(items)
    rank = _rank(operands.element)
    return _index_of_extreme(kind, items, rank, operands.start_index(), operands.condition())


def _index_of_extreme(kind: str, items: list[Term], rank: str, start: int, condition: Condition) -> Term:
    """The condition holds of the first, the last or any index of the least or the greatest item."""
    if rank == "first":
        return condition(("add", (f"arg{kind}", listed(items)), start))
    if rank == "last":
        return condition(("sub", start + len(items) - 1, (f"arg{kind}", listed(reversed(items)))))
    best = (kind, *items)
    return disjunction(
        ("and", ("eq", item, best), condition(index)) for index, item in enumerate(items, start)
    )


def element(operands: Operands) -> Term:
    """The cell at the <index> meets the condition. With no index, some cell does."""
    condition = _condition_on_cell(operands)
    if operands.has("matrix"):
        return _element_of_matrix(operands, condition)
    if operands.has("index"):
        return _element_of_list(operands, condition)
    return disjunction(map(condition, operands.candidates()))


def _condition_on_cell(operands: Operands) -> Condition:
    if operands.has("value"):
        return compared("eq", operands.single("value"))
    condition = operands.condition()
    return lambda cell: requiring_values(condition(cell), [cell], operands.variables.domains)


def _element_of_list(operands: Operands, condition: Condition) -> Term:
    index = operands.single("index")
    start = operands.start_index()
    cells = operands.candidates()
    constraint = xcsp_terms.element(cells, [index], [start], [len(cells)], condition)
    if not operands.are_numbers(cells):
        constraint = decomposition.decomposed(constraint)
    rank = _rank(operands.child("index"))
    if rank == "any":
        return constraint
    # No cell before the first index, or after the last, meets the condition.
    relation = "le" if rank == "first" else "ge"
    ranking = [("imp", condition(cell), (relation, index, i)) for i, cell in enumerate(cells, start)]
    return conjunction([constraint, *ranking])


def _element_of_matrix(operands: Operands, condition: Condition) -> Term:
    indices = operands.terms("index")
    if len(indices) != 2:
        raise Error("an element of a matrix needs two indices")
    matrix = operands.child("matrix")
    starts = [integer_attribute(matrix, name, 0) for name in ("startRowIndex", "startColIndex")]
    rows = operands.variables.matrix(matrix.text)
    cells = [cell for row in rows for cell in row]
    if _rank(operands.child("index")) != "any":
        raise Error("an element of a matrix takes no rank")
    constraint = xcsp_terms.element(cells, indices, starts, [len(rows), len(rows[0])], condition)
    return constraint if operands.are_numbers(cells) else decomposition.decomposed(constraint)


def channel(operands: Operands) -> Term:
    """Two lists are each other's inverse, and a single list is its own, unless there is a <value>."""
    lists = operands.lists()
    starts = [operands.start_index(child) for child in operands.list_elements()]
    first = dict(enumerate(lists[0], starts[0]))
    second = dict(enumerate(lists[-1], starts[-1]))
    if len(lists) > (1 if operands.has("value") else 2):
        raise Error("a channel has one list, two, or a list and a value")
    if operands.has("value"):
        # The value is the index of the only item that is 1.
        value = operands.single("value")
        cases = [("iff", ("eq", item, 1), ("eq", value, index)) for index, item in first.items()]
        return conjunction([("in", value, ("set", *first)), *cases])
    if len(first) > len(second):
        raise Error("the first list of a channel must not be longer than the second")
    if len(first) < len(second):
        return decomposition.channel(first, second)
    return "inverse", listed(lists[0]), listed(lists[-1]), listed([starts[0], starts[-1]])


def circuit(operands: Operands) -> Term:
    """The successors form one cycle through two nodes or more. The other nodes point to themselves."""
    start = operands.start_index() or operands.start_index(operands.element)
    items = operands.terms()
    size = operands.single("size") if operands.has("size") else None
    domains = operands.variables.domains
    may_skip = any(
        not isinstance(item, str) or node in domains[item] for node, item in enumerate(items, start)
    )
    visits_all = len(items) > 1 and (size == len(items) or not may_skip)
    successors = [("sub", item, start) for item in items] if start else items
    tour = ("circuit", listed(successors), listed([EVERY_NODE if visits_all else SOME_NODES]))
    if size is None or (visits_all and size == len(items)):
        return tour
    visited = summation(("ne", item, node) for node, item in enumerate(items, start))
    return conjunction([tour, ("eq", visited, size)])
