"""Constraints that list what they allow: tables, automata and decision diagrams."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from cpmodels.csp.checking.sets import ValueSet, values_listed, word_value
from cpmodels.csp.checking.tables import TupleSet
from cpmodels.formats.xcsp3.checking.operands import Operands
from cpmodels.formats.xcsp3.words import tuples_in
from cpmodels.terms.definitions import Automaton
from cpmodels.terms.evaluation import RELATIONS, Function, applied

# A test says whether the values of a table's variables fit the table, one of its tuples, or one cell.
Test: TypeAlias = Callable[[tuple[Any, ...]], Any]

_COMPLEMENTS = ("∁", "¬", "∉")
_SIGNS = {"": "eq", "=": "eq", "≠": "ne", "≤": "le", "≥": "ge", "﹤": "lt", "<": "lt", "﹥": "gt", ">": "gt"}
_COMPARISON = re.compile(r"([=≠≤≥﹤<﹥>]?)(c[0-9]+|[-+]?[0-9]+)(?:([-+])(c[0-9]+|[-+]?[0-9]+))?")


def extension(operands: Operands) -> Function:
    allowed = operands.has("supports")
    text = operands.child("supports" if allowed else "conflicts").text
    arity = len(operands.declarations.words(operands.child("list").text))
    hybrid = bool(operands.element.get("type"))
    key = ("table", text, arity, hybrid)
    if key not in operands.shared:
        operands.shared[key] = _table(text, arity, hybrid)
    is_listed = operands.shared[key]
    row = operands.values()
    return lambda solution: is_listed(row(solution)) == allowed


def _table(text: str, arity: int, hybrid: bool) -> Test:
    if arity == 1 and "(" not in text:
        values = ValueSet.from_text(text)
        return lambda row: row[0] in values or "*" in values
    tuples = tuples_in(text, arity)
    if hybrid or "{" in text:
        tests = [_tuple_test(cells, hybrid) for cells in tuples]
        return lambda row: any(test(row) for test in tests)
    words = {word for cells in tuples for word in cells}
    meanings = {word: None if word == "*" else word_value(word) for word in words}
    return TupleSet(tuple([meanings[word] for word in cells]) for cells in tuples).__contains__


def _tuple_test(cells: Sequence[str], hybrid: bool) -> Test:
    tests = [_cell_test(cell, column, hybrid) for column, cell in enumerate(cells) if cell != "*"]
    return lambda row: all(test(row) for test in tests)


def _cell_test(cell: str, column: int, hybrid: bool) -> Test:
    """Return the test for one cell of a compressed or a hybrid tuple.

    >>> _cell_test("≠c1+2", 0, True)((5, 3)), _cell_test("∁{1,3}", 1, True)((1, 2))
    (False, True)
    """
    if cell.startswith(_COMPLEMENTS):
        inside = _cell_test(cell[1:], column, hybrid)
        return lambda row: not inside(row)
    comparison = _COMPARISON.fullmatch(cell)
    if comparison is None:  # a set, an interval or a symbol
        values = ValueSet.from_text(cell.strip("{}"))
        return lambda row: row[column] in values
    sign, first, plus, second = comparison.groups()
    relation = RELATIONS[_SIGNS[sign]]

    def holds(row: tuple[Any, ...]) -> Any:
        if isinstance(row[column], str) and not hybrid:  # c1 is then a symbol, and no column
            return row[column] == cell
        bound = _operand(first, row)
        if plus == "+":
            bound += _operand(second, row)
        elif plus == "-":
            bound -= _operand(second, row)
        return relation(row[column], bound)

    return holds


def _operand(word: str, row: tuple[Any, ...]) -> Any:
    """Return the value of an operand: a number, or c2 for the value in column 2."""
    return row[int(word[1:])] if word.startswith("c") else int(word)


def regular(operands: Operands) -> Function:
    key = ("regular", *(operands.child(tag).text for tag in ("transitions", "start", "final")))
    if key not in operands.shared:
        _, transitions, start, finals = key
        operands.shared[key] = Automaton(_transitions(tuples_in(transitions, 3)), start, finals.split())
    return applied(operands.shared[key].accepts, operands.values())


def mdd(operands: Operands) -> Function:
    """The root is the node that no arc enters, and the terminal the one that no arc leaves."""
    key = ("mdd", operands.child("transitions").text)
    if key not in operands.shared:
        arcs = tuples_in(key[1], 3)
        tails = {tail for tail, _, _ in arcs}
        heads = {head for _, _, head in arcs}
        (root,) = tails - heads
        operands.shared[key] = Automaton(_transitions(arcs), root, heads - tails)
    return applied(operands.shared[key].accepts, operands.values())


def _transitions(arcs: list[list[str]]) -> list[tuple[str, Any, str]]:
    """A label may be a set or an interval, and then stands for a transition on each of its values."""
    labels = {label for _, label, _ in arcs}
    letters = {label: values_listed(label.strip("{}")) for label in labels}
    return [(state, letter, target) for state, label, target in arcs for letter in letters[label]]
