"""Global constraints as terms of the functional syntax.

Version 1 of the encodings used these decompositions throughout. Stored proofs depend on the clauses that they
give, so they must never change.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from cpmodels.limits import require_size
from cpmodels.terms.syntax import (
    COMPARISONS,
    UNITS_PER_TERM,
    Term,
    among,
    conjunction,
    disjunction,
    summation,
)

Condition: TypeAlias = Callable[[Term], Term]


def decomposed(term: Term) -> Term:
    """Decompose a constraint that must hold. One that has no decomposition here stays as it is."""
    match term:
        case ("all_different", (_, *items), (_, *exceptions)):
            return all_different(items, exceptions)
        case ("lex_lt" | "lex_le" | "lex_ge" | "lex_gt" as name, (_, *left), (_, *right)):
            if len(left) == len(right):
                return lex(name.removeprefix("lex_"), left, right)
        case ("inverse", (_, *first), (_, *second), (_, first_start, second_start)):
            return channel(dict(enumerate(first, first_start)), dict(enumerate(second, second_start)))
        case ("and", *ranges, last) if ranges:
            # The readers state an element as the ranges of its indices, and then a condition on the cell.
            element = _element_in(last)
            if element is not None and ranges == element.ranges():
                return conjunction([*ranges, *element.cases()])
    return term


class _Element(NamedTuple):
    """A condition on the cell that the indices choose."""

    cells: Sequence[Term]
    indices: Sequence[Term]
    axes: Sequence[range]  # the values of each index
    condition: Condition

    def ranges(self) -> list[Term]:
        return [("in", index, ("set", *axis)) for index, axis in zip(self.indices, self.axes, strict=True)]

    def cases(self) -> Iterator[Term]:
        """For each cell: if the indices are its position, then it meets the condition."""
        for position, cell in zip(itertools.product(*self.axes), self.cells, strict=True):
            tests: list[Term] = [("eq", *pair) for pair in zip(self.indices, position, strict=True)]
            is_chosen = conjunction(tests) if len(tests) > 1 else tests[0]
            yield "imp", is_chosen, self.condition(cell)


def _element_in(term: Term) -> _Element | None:
    """Recognise a comparison of an element, an interval that it lies in, or one that it does not."""
    match term:
        case (relation, ("element", *_) as element, operand) if relation in COMPARISONS:
            return _with_condition(element, lambda cell: (relation, cell, operand))
        case ("and", ("ge", ("element", *_) as element, low), ("le", same, high)) if element == same:
            return _with_condition(element, lambda cell: ("and", ("ge", cell, low), ("le", cell, high)))
        case ("not", ("and", *_) as interval):
            if inside := _element_in(interval):
                return inside._replace(condition=lambda cell: ("not", inside.condition(cell)))
    return None


def _with_condition(element: Any, condition: Condition) -> _Element:
    cells, indices, starts, shape = (operand[1:] for operand in element[1:])
    axes = [range(start, start + length) for start, length in zip(starts, shape, strict=True)]
    return _Element(cells, indices, axes, condition)


def without_count_distinct(term: Term, domains: Mapping[str, Sequence[Any]]) -> Term:
    """Replace each `count_distinct` within the term by its decomposition."""
    if not isinstance(term, tuple) or term[0] == "symbol":
        return term
    if term[0] == "count_distinct":
        return n_values(term[1][1:], domains, term[2][1:])
    return term[0], *(without_count_distinct(operand, domains) for operand in term[1:])


def all_different(items: Sequence[Term], exceptions: Sequence[Term] = ()) -> Term:
    """Any two items differ, unless they take one of the exceptions."""
    if not exceptions:
        return ("ne", *items) if len(items) > 1 else 1
    require_size(UNITS_PER_TERM * len(items) ** 2, "units", "an allDifferent with exceptions")
    pairs = itertools.combinations(items, 2)
    return conjunction(("or", ("ne", one, other), among(one, exceptions)) for one, other in pairs)


def n_values(
    items: Sequence[Term], domains: Mapping[str, Sequence[Any]], exceptions: Sequence[Term] = ()
) -> Term:
    """Return the number of distinct values that the items take, the exceptions apart."""
    are_constants = all(isinstance(term, int) or term[:1] == ("symbol",) for term in exceptions)
    most_values = 4 * len(items) + 100
    have_few_values = all(isinstance(item, str) and len(domains[item]) <= most_values for item in items)
    if are_constants and have_few_values:
        # Count the values that some item takes.
        possible = dict.fromkeys(value for item in items for value in domains[str(item)])
        require_size(UNITS_PER_TERM * len(items) * len(possible), "units", "an nValues")
        values = [value if isinstance(value, int) else ("symbol", value) for value in possible]
        counted = [value for value in values if value not in exceptions]
        return summation(disjunction(("eq", item, value) for item in items) for value in counted)
    # Count the items that differ from all before them, and from the exceptions.
    require_size(UNITS_PER_TERM * len(items) ** 2, "units", "an nValues")
    is_first = []
    for position, item in enumerate(items):
        others = [*items[:position], *exceptions]
        is_first.append(conjunction(("ne", item, other) for other in others))
    return summation(is_first)


def lex(relation: str, left: Sequence[Term], right: Sequence[Term]) -> Term:
    """Compare two lists lexicographically. They are split in halves, so that the term is shallow."""
    if not left:
        return int(relation in ("le", "ge"))
    if len(left) == 1:
        return relation, left[0], right[0]
    half = len(left) // 2
    strict_relation = "lt" if relation in ("lt", "le") else "gt"
    first_half_decides = lex(strict_relation, left[:half], right[:half])
    first_half_equal = [("eq", *pair) for pair in zip(left[:half], right[:half], strict=True)]
    return "or", first_half_decides, ("and", *first_half_equal, lex(relation, left[half:], right[half:]))


def channel(first: Mapping[int, Term], second: Mapping[int, Term]) -> Term:
    """Wherever the first list holds j at index i, the second holds i at index j."""
    require_size(UNITS_PER_TERM * len(first) * len(second), "units", "a channel")
    conditions = []
    for i, item in first.items():
        cases = [("imp", ("eq", item, j), ("eq", other, i)) for j, other in second.items()]
        conditions.append(conjunction([("in", item, ("set", *second)), *cases]))
    return conjunction(conditions)
