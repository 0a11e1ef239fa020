"""Terms that both readers of XCSP build."""

from collections.abc import Callable, Sequence
from typing import Any

from cpmodels.csp.constraints import Constraint, Formula
from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.terms.syntax import Term, among, conjunction, has_global, listed, operands_of, summation

RELATIONS = ("lt", "le", "ge", "gt", "eq", "ne")


def require_same_length(*lists: Sequence[Any]) -> None:
    lengths = sorted(set(map(len, lists)))
    if len(lengths) > 1:
        raise Error(f"these lists must have one length, not {lengths[0]} and {lengths[-1]}")


def with_coefficients(terms: Sequence[Term], coefficients: Sequence[Term] | None) -> list[Term]:
    """Return each term times its coefficient, if there are any."""
    if coefficients is None:
        return list(terms)
    require_same_length(terms, coefficients)
    pairs = zip(coefficients, terms, strict=True)
    return [term if coefficient == 1 else ("mul", coefficient, term) for coefficient, term in pairs]


def weighted_sum(terms: Sequence[Term], coefficients: Sequence[Term] | None) -> Term:
    return summation(with_coefficients(terms, coefficients))


def require_items(terms: Sequence[Term]) -> None:
    if not terms:
        raise Error("the list is empty")


def occurrences(terms: Sequence[Term], values: Sequence[Term]) -> Term:
    """Return the number of terms that take one of the values."""
    require_size(len(terms) * len(values), "terms", "a count")
    return summation(among(term, values) for term in terms)


def element(
    cells: Sequence[Term],
    indices: Sequence[Term],
    starts: Sequence[int],
    shape: Sequence[int],
    condition: Callable[[Term], Term],
) -> Term:
    """Return the constraint that the indices are in range, and the chosen cell meets the condition."""
    conjuncts: list[Term] = [
        ("in", index, ("set", *range(start, start + length)))
        for index, start, length in zip(indices, starts, shape, strict=True)
    ]
    chosen = ("element", listed(cells), listed(indices), listed(starts), listed(shape))
    on_cell = condition(chosen)
    if cells:
        conjuncts.append(on_cell)
    return conjunction(conjuncts)


def formulas(term: Term, name: str | None) -> list[Constraint]:
    """Return a constraint for each conjunct. What `element` returns stays in one, to be recognised."""
    conjuncts = operands_of("and", term)
    starts_with_range = isinstance(conjuncts[0], tuple) and conjuncts[0][0] == "in"
    if starts_with_range and has_global(conjuncts[-1]):
        conjuncts = [term]
    return [Formula(conjunct, False, name) for conjunct in conjuncts if conjunct != 1]
