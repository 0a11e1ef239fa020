"""Terms that both readers of XCSP build."""

from collections.abc import Callable, Sequence
from typing import Any

from cpmodels.discsp.constraints import Constraint, Formula
from cpmodels.discsp.terms import (
    Term,
    among,
    every,
    has_global,
    listed,
    operands_of,
    total,
)
from cpmodels.errors import Error
from cpmodels.limits import require_size

RELATIONS = ("lt", "le", "ge", "gt", "eq", "ne")


def same_length(*lists: Sequence[Any]) -> None:
    if len(lengths := sorted(set(map(len, lists)))) > 1:
        raise Error(f"these lists must have one length, not {lengths[0]} and {lengths[-1]}")


def weighted(operator: str, terms: Sequence[Term], weights: Sequence[Term] | None) -> Term:
    if weights is not None:
        same_length(terms, weights)
        terms = [
            term if weight == 1 else ("mul", weight, term)
            for weight, term in zip(weights, terms, strict=True)
        ]
    if not terms and operator != "add":
        raise Error("the list is empty")
    return (operator, *terms) if terms else 0


def count(terms: Sequence[Term], values: Sequence[Term]) -> Term:
    require_size(len(terms) * len(values), "terms", "a count")
    return total(among(term, values) for term in terms)


def element(
    cells: Sequence[Term],
    indices: Sequence[Term],
    starts: Sequence[int],
    shape: Sequence[int],
    condition: Callable[[Term], Term],
) -> Term:
    """The indices are in range, and the cell that they pick meets the condition."""
    ranges = [("in", i, ("set", *range(s, s + n))) for i, s, n in zip(indices, starts, shape, strict=True)]
    picked = ("element", listed(cells), listed(indices), listed(starts), listed(shape))
    return every([*ranges, *[condition(picked)] * bool(cells)])


def formulas(term: Term, name: str | None) -> list[Constraint]:
    """A conjunction is a constraint for each part, unless it is about an element."""
    parts = operands_of("and", term)
    if has_global(parts[-1]) and isinstance(parts[0], tuple) and parts[0][0] == "in":
        parts = [term]
    return [Formula(part, False, name) for part in parts if part != 1]
