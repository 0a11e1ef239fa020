"""The constraints that list what they allow: tables, automata and decision diagrams."""

import re
from collections.abc import Sequence
from functools import lru_cache

from cpmodels.csp.constraints import Table
from cpmodels.csp.values import Row
from cpmodels.errors import Error, quoted
from cpmodels.formats.xcsp3.operands import Operands, between
from cpmodels.formats.xcsp3.variables import Variables, as_term
from cpmodels.formats.xcsp3.words import tuples_in
from cpmodels.formats.xcsp_values import interval_in, value_in, values_in
from cpmodels.limits import require_size
from cpmodels.model.constraints.automata import ACCEPT
from cpmodels.terms.parsing import number_in
from cpmodels.terms.syntax import UNITS_PER_TERM, Term, conjunction, disjunction, listed

_TYPES = ("", "hybrid", "hybrid-1", "hybrid-2")
_COMPLEMENTS = ("∁", "¬", "∉")
_SIGNS = {"=": "eq", "≠": "ne", "≤": "le", "≥": "ge", "﹤": "lt", "<": "lt", "﹥": "gt", ">": "gt"}
_OPERAND = r"(c[0-9]{1,9}|[-+]?[0-9]{1,18})"  # a column or a number
_COMPARISON = re.compile(rf"([{''.join(_SIGNS)}]?){_OPERAND}(?:([-+]){_OPERAND})?")  # such as ≠c1+2


def extension(operands: Operands) -> Table | Term:
    """An ordinary or a starred table stays a table. A compressed or a hybrid one becomes a term."""
    element = operands.element
    variables = operands.variables
    scope = tuple(map(variables.variable, variables.words(element.one("list").text)))
    allowed = not operands.has("conflicts")
    listing = element.one("supports" if allowed else "conflicts")
    if not scope:
        raise Error("a table needs variables")
    table_type = element.get("type").lower()
    if table_type not in _TYPES:
        raise Error(f"tables of the type {quoted(table_type)} are not supported")
    text = listing.text
    with listing.locating_errors():
        if len(scope) == 1 and "(" not in text and isinstance(values := values_in(text), range):
            is_listed = between(values, scope[0])
        elif table_type or "{" in text:
            is_listed = _hybrid_table(text, scope, variables, names_columns=bool(table_type))
        else:
            key = (text, len(scope))
            if key not in variables.tables:
                variables.tables[key] = _tuples(text, len(scope))
            return Table(scope, variables.tables[key], allowed)
    return is_listed if allowed else ("not", is_listed)


def _tuples(text: str, arity: int) -> frozenset[Row]:
    if arity == 1 and "(" not in text:
        return frozenset((None if value == "*" else value,) for value in values_in(text))
    rows = tuples_in(text, arity)
    words = sorted({word for row in rows for word in row})
    for word in words:
        if not re.fullmatch(r"\*|[-+]?\w[\w-]*", word):
            raise Error(f'{quoted(word)} in a tuple is not supported, unless the table has type="hybrid-1"')
    values = {word: None if word == "*" else value_in(word) for word in words}
    return frozenset(tuple(map(values.__getitem__, row)) for row in rows)


def _hybrid_table(text: str, scope: tuple[str, ...], variables: Variables, names_columns: bool) -> Term:
    """Return the condition that the variables meet all the restrictions of some tuple."""

    def restriction(cell: str, variable: str) -> Term:
        # Only a hybrid table names its columns. In a compressed one, c1 may be a symbol.
        if not names_columns and variables.is_symbolic(variable) and re.fullmatch("c[0-9]+", cell):
            return "eq", variable, as_term(cell)
        return _restriction(cell, variable, scope)

    rows = tuples_in(text, len(scope))
    require_size(UNITS_PER_TERM * len(rows) * len(scope), "units", "a hybrid table")
    matches = []
    for row in rows:
        cells = zip(row, scope, strict=True)
        matches.append(conjunction(restriction(cell, variable) for cell, variable in cells if cell != "*"))
    return disjunction(matches)


def _restriction(cell: str, variable: str, scope: tuple[str, ...]) -> Term:
    """Return the condition that one cell of a hybrid tuple puts on its variable.

    >>> _restriction("≠c1+2", "x", ("x", "y")), _restriction("∁{1,3}", "x", ())
    (('ne', 'x', ('add', 'y', 2)), ('not', ('in', 'x', ('set', 1, 3))))
    """

    def operand(word: str) -> Term:
        if not word.startswith("c"):
            return int(word)
        column = int(word[1:])
        if column >= len(scope):
            raise Error(f"{quoted(cell)} names a column that the table does not have")
        return scope[column]

    if cell.startswith(_COMPLEMENTS) and not cell[1:].startswith(_COMPLEMENTS):
        return "not", _restriction(cell[1:], variable, scope)
    if (interval := interval_in(cell)) is not None:
        return between(interval, variable)
    if members := re.fullmatch(r"\{(.*)\}", cell):
        return "in", variable, ("set", *map(as_term, values_in(members[1])))
    if comparison := _COMPARISON.fullmatch(cell):
        sign, first, plus_or_minus, second = comparison.groups()
        bound = operand(first)
        if plus_or_minus:
            bound = ("add" if plus_or_minus == "+" else "sub", bound, operand(second))
        return _SIGNS[sign or "="], variable, bound
    if not re.fullmatch(r"[^\W\d][\w-]*", cell):
        raise Error(f"{quoted(cell)} in a tuple is not supported")
    return "eq", variable, as_term(cell)


def regular(operands: Operands) -> Term:
    element = operands.element
    starts = element.one("start").text.split()
    finals = element.one("final").text.split()
    if len(starts) != 1:
        raise Error(f"<start> must hold one state, not {len(starts)}")
    word = listed(operands.terms())
    return "regular", word, _regular_automaton(element.one("transitions").text, starts[0], tuple(finals))


def mdd(operands: Operands) -> Term:
    word = listed(operands.terms())
    return "regular", word, _mdd_automaton(operands.element.one("transitions").text)


@lru_cache(maxsize=1)  # the members of a group share one
def _regular_automaton(text: str, start: str, finals: tuple[str, ...]) -> Term:
    return _automaton(tuples_in(text, 3), start, finals)


@lru_cache(maxsize=1)
def _mdd_automaton(text: str) -> Term:
    """The root is the node that no arc enters, and the terminal the one that no arc leaves."""
    arcs = tuples_in(text, 3)
    tails = {tail for tail, _, _ in arcs}
    heads = {head for _, _, head in arcs}
    roots = list(tails - heads)
    terminals = list(heads - tails)
    if len(roots) != 1 or len(terminals) != 1:
        raise Error(f"an mdd has one root and one terminal node, not {len(roots)} and {len(terminals)}")
    return _automaton(arcs, roots[0], terminals)


def _automaton(transitions: list[list[str]], start: str, finals: Sequence[str]) -> Term:
    """Return the operand of a `regular` term. The states are numbered as they first appear."""
    states = {start: 0}
    triples: list[int] = []
    for source_name, label, target_name in transitions:
        source = states.setdefault(source_name, len(states))
        target = states.setdefault(target_name, len(states))
        number = number_in(label)
        letters = values_in(label.strip("{}")) if number is None else [number]
        require_size(len(triples) + 3 * len(letters), "numbers", "an automaton")
        for letter in letters:
            if not isinstance(letter, int):
                raise Error(f"the values in <transitions> must be whole numbers, not {quoted(letter)}")
            triples += source, letter, target
    for name in finals:
        if name in states:
            triples += states[name], 0, ACCEPT
    return listed(triples)
