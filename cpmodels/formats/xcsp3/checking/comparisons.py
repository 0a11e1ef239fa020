"""Constraints that compare their terms with each other.

Each function here, and in the modules beside it, returns the function from a solution to the constraint's
truth. The inner function is the constraint's definition, on the values of its parts.
"""

import itertools
from collections.abc import Sequence
from typing import Any

from cpmodels.csp.checking.sets import word_value
from cpmodels.formats.xcsp3.checking.operands import Operands
from cpmodels.terms import definitions
from cpmodels.terms.definitions import without
from cpmodels.terms.evaluation import (
    RELATIONS,
    Function,
    applied,
    compile_terms,
    compile_test,
    constant,
    each,
)

_CASES = {"increasing": "le", "strictlyincreasing": "lt", "decreasing": "ge", "strictlydecreasing": "gt"}


def intension(operands: Operands) -> Function:
    holder = operands.child("function") if operands.has("function") else operands.element
    return compile_test(operands.term(holder.text))


def clause(operands: Operands) -> Function:
    """A literal is x, which asks for 1, or not(x)."""
    literals = [("eq", term, 1) if isinstance(term, str) else term for term in operands.terms()]
    return applied(any, each([compile_test(literal) for literal in literals]))


def instantiation(operands: Operands) -> Function:
    words = operands.declarations.words(operands.child("values").text)
    indices = [index for index, word in enumerate(words) if word != "*"]
    given = [word_value(words[index]) for index in indices]
    leaf = operands.declarations.leaf
    wanted = compile_terms([leaf(value) if isinstance(value, str) else value for value in given])

    def holds(items: Sequence[Any], values: Sequence[Any]) -> bool:
        return all(items[index] == value for index, value in zip(indices, values, strict=True))

    return applied(holds, operands.values(), wanted)


def _items_and_exceptions(operands: Operands) -> tuple[Function, Function]:
    """With several lists, each list is an item, and so is each tuple in <except>."""
    if len(operands.list_elements()) > 1:
        return operands.lists(), operands.matrix("except")
    return operands.values(), operands.values("except")


def all_different(operands: Operands) -> Function:
    def holds(items: Sequence[Any], exceptions: Sequence[Any]) -> bool:
        return definitions.all_different(without(items, exceptions) if exceptions else items)

    def holds_in_matrix(rows: Sequence[Sequence[Any]], exceptions: Sequence[Any]) -> bool:
        columns = zip(*rows, strict=True)
        return all(holds(line, exceptions) for line in [*rows, *columns])

    if operands.has("matrix"):
        return applied(holds_in_matrix, operands.matrix(), operands.values("except"))
    return applied(holds, *_items_and_exceptions(operands))


def all_equal(operands: Operands) -> Function:
    def holds(items: Sequence[Any], exceptions: Sequence[Any]) -> bool:
        return definitions.all_equal(without(items, exceptions))

    return applied(holds, *_items_and_exceptions(operands))


def _order(operands: Operands) -> Any:
    case = operands.element.get("case").lower()
    return RELATIONS[_CASES[case] if case in _CASES else operands.child("operator").text.lower()]


def ordered(operands: Operands) -> Function:
    relation = _order(operands)
    terms = operands.terms()
    gaps = operands.values("lengths") if operands.has("lengths") else constant([0] * len(terms))

    def holds(items: Sequence[int], lengths: Sequence[int]) -> bool:
        return all(relation(items[i] + lengths[i], items[i + 1]) for i in range(len(items) - 1))

    return applied(holds, compile_terms(terms), gaps)


def lex(operands: Operands) -> Function:
    relation = _order(operands)

    def holds(lists: Sequence[tuple[int, ...]]) -> bool:
        # Python compares tuples lexicographically.
        return all(relation(first, second) for first, second in itertools.pairwise(lists))

    def holds_in_matrix(rows: Sequence[tuple[int, ...]]) -> bool:
        columns = list(zip(*rows, strict=True))
        return holds(rows) and holds(columns)

    if operands.has("matrix"):
        return applied(holds_in_matrix, operands.matrix())
    return applied(holds, operands.lists())


def precedence(operands: Operands) -> Function:
    """Without <values>, the chain has all the values that the items can take, in increasing order."""
    if operands.has("values"):
        chain = operands.values("values")
        covered = operands.child("values").flag("covered")
    else:
        chain = constant(_possible_values(operands))
        covered = False

    def holds(items: Sequence[int], values: Sequence[int]) -> bool:
        # The values that occur, in the order of their first occurrence, must be a start of the chain.
        in_chain = set(values)
        occurring = [item for item in dict.fromkeys(items) if item in in_chain]
        expected = values if covered else values[: len(occurring)]
        return occurring == list(expected)

    return applied(holds, operands.values(), chain)


def _possible_values(operands: Operands) -> list[int]:
    declarations = operands.declarations
    words = declarations.words(operands.child("list").text)
    domains = {declarations.domains[word] for word in words if word in declarations.domains}
    constants = [declarations.term(word) for word in words if word not in declarations.domains]
    values: set[Any] = set(constants).union(*(domain.listed() for domain in domains))
    return sorted(values)
