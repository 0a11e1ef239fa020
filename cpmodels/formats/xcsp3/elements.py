"""Constraints and objectives as XCSP3's elements, in the forms that its official parser takes."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from cpmodels.csp.constraints import Formula, Table
from cpmodels.csp.values import sorted_rows
from cpmodels.formats.xcsp_terms import RELATIONS
from cpmodels.model.constraints.automata import ACCEPT
from cpmodels.terms.syntax import (
    COMPARISONS,
    EVERY_NODE,
    LOGIC,
    SOME_NODES,
    Term,
    has_global,
    operands_of,
    summation,
    term_text,
    variables_in,
)

Ids: TypeAlias = Mapping[str, str]  # for the name of each variable

_OBJECTIVE_TYPES = {"min": "minimum", "max": "maximum"}


def element_text(tag: str, *content: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}> {' '.join(content)} </{tag}>"


def constraint_text(constraint: Table | Formula, ids: Ids) -> str:
    if isinstance(constraint, Table):
        return _extension(constraint, ids)
    if has_global(constraint.term) and (text := global_text(constraint.term, ids)):
        return text
    term = _well_typed(constraint.term, is_condition=True)
    match term:
        case ("ne", *items) if len(items) > 2 and _have_variables(items):
            return _list(items, ids, "allDifferent")
        case (relation, ("add", *items), int() | str() as bound):
            if relation in RELATIONS and len(items) > 2 and _have_variables(items):
                return element_text("sum", *_list_and_coeffs(items, ids), _condition(relation, bound, ids))
    return element_text("intension", term_text(term, ids))


def objective_text(tag: str, costs: list[Term], ids: Ids) -> str:
    """Return the <minimize> or <maximize> for the sum of these terms."""
    summands = [_well_typed(cost, is_condition=False) for cost in costs]
    match summands:
        case [("min" | "max" as kind, *items)] if _have_variables(items):
            return element_text(tag, _list(items, ids), attributes=f' type="{_OBJECTIVE_TYPES[kind]}"')
        case [term]:
            return element_text(tag, term_text(term, ids))
    flattened = operands_of("add", summation(summands))
    items = flattened if _have_variables(flattened) else summands
    return element_text(tag, *_list_and_coeffs(items, ids), attributes=' type="sum"')


def as_integer(value: Any) -> Any:
    """Return True or 1.0 as 1, which to Python they are. Any other kind of value stays."""
    return int(value) if isinstance(value, int | float) and value == int(value) else value


def _extension(table: Table, ids: Ids) -> str:
    rows = [
        ",".join("*" if value is None else str(as_integer(value)) for value in row)
        for row in sorted_rows(table.tuples)
    ]
    tuples = " ".join(rows) if len(table.scope) == 1 else "".join(f"({row})" for row in rows)
    listing = element_text("supports" if table.allowed else "conflicts", tuples)
    return element_text("extension", _list(table.scope, ids), listing)


# The children of constraints.


def _list(items: Sequence[Term], ids: Ids, tag: str = "list", start_index: int = 0) -> str:
    attributes = f' startIndex="{start_index}"' if start_index else ""
    return element_text(tag, *(term_text(item, ids) for item in items), attributes=attributes)


def _pairs(tag: str, first: Sequence[Term], second: Sequence[Term], ids: Ids) -> str:
    pairs = zip(first, second, strict=True)
    return element_text(tag, "".join(f"({term_text(x, ids)},{term_text(y, ids)})" for x, y in pairs))


def _condition(relation: str, operand: Term, ids: Ids) -> str:
    return element_text("condition", f"({relation},{term_text(operand, ids)})")


def _list_and_coeffs(summands: Sequence[Term], ids: Ids) -> tuple[str, str]:
    items = []
    coefficients = []
    for summand in summands:
        match summand:
            case ("mul", int() as coefficient, item):
                items.append(item)
                coefficients.append(coefficient)
            case _:
                items.append(summand)
                coefficients.append(1)
    return _list(items, ids), _list(coefficients, ids, "coeffs")


# Global constraints.


def global_text(term: Term, ids: Ids) -> str | None:
    """Return the element for a global constraint, or None if XCSP3 has none for it in this form."""
    match term:
        case ("all_different", (_, *items), (_, *exceptions)) if _are_variables(items):
            return element_text("allDifferent", _list(items, ids), _list(exceptions, ids, "except"))
        case ("lex_lt" | "lex_le" | "lex_ge" | "lex_gt" as name, (_, *left), (_, *right)):
            if _are_variables(left, right):
                operator = element_text("operator", name.removeprefix("lex_"))
                return element_text("lex", _list(left, ids), _list(right, ids), operator)
        case ("inverse", (_, *first), (_, *second), (_, first_start, second_start)):
            if _are_variables(first, second):
                lists = [_list(first, ids, "list", first_start), _list(second, ids, "list", second_start)]
                return element_text("channel", *lists)
        case ("circuit", (_, *successors), (_, nodes)) if _are_variables(successors):
            return _circuit(successors, nodes, ids)
        case ("regular", (_, *word), (_, *automaton)) if _are_variables(word):
            return _regular(word, automaton, ids)
        case ("cumulative" | "no_overlap" | "no_overlap_2d", *_):
            return _scheduling(term, ids)
        case (relation, function, int() | str() as operand) if relation in RELATIONS:
            return _compared_function(function, _condition(relation, operand, ids), ids)
    return None


def _circuit(successors: list[Term], nodes: int, ids: Ids) -> str | None:
    if nodes == EVERY_NODE:
        return element_text("circuit", _list(successors, ids), element_text("size", str(len(successors))))
    return element_text("circuit", _list(successors, ids)) if nodes == SOME_NODES else None


def _regular(word: list[Term], automaton: list[int], ids: Ids) -> str | None:
    triples = list(zip(automaton[0::3], automaton[1::3], automaton[2::3], strict=True))
    transitions = [triple for triple in triples if triple[2] != ACCEPT]
    finals = [f"q{state}" for state, _, target in triples if target == ACCEPT]
    if not finals or not any(source == 0 for source, _, _ in transitions):
        return None
    text = "".join(f"(q{source},{letter},q{target})" for source, letter, target in transitions)
    children = [
        element_text("transitions", text),
        element_text("start", "q0"),
        element_text("final", *finals),
    ]
    return element_text("regular", _list(word, ids), *children)


def _scheduling(term: Term, ids: Ids) -> str | None:
    match term:
        case ("cumulative", (_, *origins), (_, *lengths), (_, *heights), int() | str() as limit):
            if _are_variables(origins) and _are_alike(lengths) and _are_alike(heights):
                return element_text(
                    "cumulative",
                    _list(origins, ids, "origins"),
                    _list(lengths, ids, "lengths"),
                    _list(heights, ids, "heights"),
                    _condition("le", limit, ids),
                )
        case ("no_overlap", (_, *origins), (_, *lengths)):
            if _are_variables(origins) and _are_alike(lengths):
                return element_text(
                    "noOverlap", _list(origins, ids, "origins"), _list(lengths, ids, "lengths")
                )
        case ("no_overlap_2d", (_, *xs), (_, *widths), (_, *ys), (_, *heights)):
            if _are_variables(xs, ys) and _are_alike(widths + heights):
                corners = _pairs("origins", xs, ys, ids)
                return element_text("noOverlap", corners, _pairs("lengths", widths, heights, ids))
    return None


def _compared_function(function: Term, condition: str, ids: Ids) -> str | None:
    match function:
        case ("count_distinct", (_, *items), (_, *exceptions)) if _are_variables(items):
            children = [_list(items, ids)]
            if exceptions:
                children.append(_list(exceptions, ids, "except"))
            return element_text("nValues", *children, condition)
        case ("element", (_, *cells), (_, str() as index), (_, start), _) if _are_alike(cells):
            children = [_list(cells, ids, "list", start), _list([index], ids, "index")]
            return element_text("element", *children, condition)
    return None


# What the official parser asks of lists and expressions.


def _are_variables(*lists: list[Any]) -> bool:
    """Return whether the lists hold only variables, and all the same number, which is two or more."""
    length = len(lists[0])
    if length < 2 or any(len(items) != length for items in lists):
        return False
    return all(isinstance(item, str) for items in lists for item in items)


def _are_alike(items: list[Any]) -> bool:
    """Return whether the items are all constants or all variables."""
    return set(map(type, items)) in ({int}, {str})


def _have_variables(items: Sequence[Term]) -> bool:
    """A list of expressions may hold no constant."""
    return all(next(variables_in(item), None) for item in items)


def _well_typed(term: Term, is_condition: bool) -> Term:
    """Rewrite a term so that each condition is 0 or 1, sets hold only constants, and no operand is alone."""
    if not isinstance(term, tuple) or term[0] == "symbol":
        return ("ne", term, 0) if is_condition else term
    match term:
        case ("add" | "mul" | "min" | "max", operand):
            return _well_typed(operand, is_condition)
        case ("and" | "or" | "xor", operand):
            return _well_typed(operand, True)
        case ("not", ("eq" | "ne" as relation, *items)) if len(items) > 2:
            # The parser would take eq and ne for opposites, which they are only on pairs.
            pairs = [(relation, *pair) for pair in itertools.combinations(items, 2)]
            return _well_typed(("not", ("and", *pairs)), True)
        case ("in" | "notin" as relation, item, (_, *members)):
            if len(members) < 2 or not all(isinstance(member, int) for member in members):
                return _well_typed(_without_set(relation, item, members), True)
    name, *operands = term
    typed = [
        _well_typed(operand, name in LOGIC or (name == "if" and position == 0))
        for position, operand in enumerate(operands)
    ]
    if is_condition and name not in LOGIC and name not in COMPARISONS:
        return "ne", (name, *typed), 0
    return name, *typed


def _without_set(relation: str, item: Term, members: list[Term]) -> Term:
    """The item is also compared with itself, so that it needs a value even if the set is empty."""
    if relation == "in":
        return "or", ("ne", item, item), *(("eq", item, member) for member in members)
    return "and", ("eq", item, item), *(("ne", item, member) for member in members)
