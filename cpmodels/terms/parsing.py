"""Reading a term, from its text or from the nested lists that JSON stores it as."""

import math
import re
from collections.abc import Callable
from typing import Any

from cpmodels.errors import Error, quoted
from cpmodels.terms.syntax import (
    ANY_NODES,
    CONSTANTS,
    DEEPEST,
    EVERY_NODE,
    GLOBALS,
    OPERATORS,
    SINGLE,
    SOME_NODES,
    Term,
    listed,
)

_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
# A word, with the bracket after it if it is an operator; or any other single character.
_TOKEN = re.compile(r"([^\s(),]+)\s*(\(?)|(\S)")
_TRUTH_VALUES = {"true": 1, "false": 0}


def number_in(word: str) -> int | None:
    """Return the integer that the word spells, or None if it spells none."""
    return int(word) if _INTEGER.fullmatch(word) else None


def parse_term(text: str, resolve: Callable[[str], Term] = str) -> Term:
    """Parse the functional syntax. `resolve` gives the term for each word that is no operator or constant.

    >>> parse_term("eq(add(x, 1), y)")
    ('eq', ('add', 'x', 1), 'y')
    """
    # The bottom entry receives the result. Each of the others is an open operator with its operands so far.
    stack: list[list[Any]] = [[]]
    expects_operand = True
    for word, bracket, mark in _TOKEN.findall(text):
        if word and expects_operand and bracket:
            if len(stack) > DEEPEST:
                raise Error(f"an expression is nested more than {DEEPEST} deep")
            stack.append([word.lower()])
        elif word and expects_operand:
            constant = _TRUTH_VALUES.get(word, number_in(word))
            stack[-1].append(resolve(word) if constant is None else constant)
            expects_operand = False
        elif mark == "," and not expects_operand and len(stack) > 1:
            expects_operand = True
        elif mark == ")" and len(stack) > 1 and (not expects_operand or len(stack[-1]) == 1):
            term = _checked_arity(tuple(stack.pop()))
            stack[-1].append(term)
            expects_operand = False
        else:
            raise Error(f"unexpected {quoted(word or mark)} in the expression {quoted(text)}")
    if len(stack) > 1 or expects_operand:
        raise Error(f"the expression {quoted(text)} is not complete")
    result: Term = stack[0][0]
    return result


def _checked_arity(term: tuple[Any, ...]) -> Term:
    name = term[0]
    if name not in OPERATORS:
        raise Error(f"the operator {quoted(name)} is not supported")
    fewest, most = OPERATORS[name]
    if not fewest <= len(term) - 1 <= most:
        wanted = f"at least {fewest}" if most > fewest else str(fewest)
        raise Error(f"{name} takes {wanted} operands, not {len(term) - 1}")
    return term


def term_from_data(data: Any, depth: int = 0) -> Term:
    """Return the term that JSON has stored as nested lists."""
    if type(data) is int or type(data) is str:
        return data
    name = data[0]
    if name == "symbol":
        return "symbol", str(data[1])
    if depth > 2 * DEEPEST:
        raise Error("a term is nested too deeply")
    if name in GLOBALS:
        return _global_from_data(name, data[1:], depth)
    operands = [term_from_data(item, depth + 1) for item in data[1:]]
    return _checked_arity((name, *operands))


def _global_from_data(name: str, items: list[Any], depth: int) -> Term:
    operands = []
    lists = []
    for kind, item in zip(GLOBALS[name], items, strict=True):
        if kind == SINGLE:
            operands.append(term_from_data(item, depth + 1))
            continue
        members = item[1:]
        if item[0] != "list" or (kind == CONSTANTS and any(type(member) is not int for member in members)):
            raise Error(f"{name} cannot take {quoted(item)}")
        operands.append(listed(term_from_data(member, depth + 1) for member in members))
        lists.append(list(members))
    if not _lists_fit(name, lists):
        raise Error(f"the operands of {name} do not fit each other")
    return name, *operands


def _lists_fit(name: str, lists: list[list[Any]]) -> bool:
    match name, lists:
        case "element", [cells, indices, starts, shape]:
            return len(indices) == len(starts) == len(shape) and len(cells) == math.prod(shape)
        case "inverse", [first, second, starts]:
            return len(first) == len(second) and len(starts) == 2
        case "circuit", [_, nodes]:
            return nodes in ([EVERY_NODE], [ANY_NODES], [SOME_NODES])
        case "regular", [_, automaton]:
            return len(automaton) % 3 == 0
        case "argmin" | "argmax", [items]:
            return len(items) > 0
        case "cumulative" | "no_overlap" | "no_overlap_2d", _:
            return len(set(map(len, lists))) == 1
    return True
