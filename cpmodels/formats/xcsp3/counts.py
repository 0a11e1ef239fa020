"""The constraints that count and sum."""

from cpmodels.formats import xcsp_terms
from cpmodels.formats.xcsp3.operands import Operands, between
from cpmodels.formats.xcsp_terms import occurrences, require_same_length
from cpmodels.formats.xcsp_values import interval_in
from cpmodels.terms import decomposition
from cpmodels.terms.syntax import Term, among, conjunction, listed


def weighted_sum(operands: Operands) -> Term:
    condition = operands.condition()
    return condition(xcsp_terms.weighted_sum(operands.terms(), operands.optional("coeffs")))


def count(operands: Operands) -> Term:
    condition = operands.condition()
    return condition(occurrences(operands.candidates(), operands.terms("values")))


def distinct_values(operands: Operands, items: list[Term]) -> Term:
    """Return the number of distinct values among the items, but for those in <except>."""
    exceptions = operands.optional("except") or []
    if items and operands.are_numbers(items) and all(isinstance(value, int) for value in exceptions):
        return "count_distinct", listed(items), listed(exceptions)
    return decomposition.n_values(items, operands.variables.domains, exceptions)


def n_values(operands: Operands) -> Term:
    condition = operands.condition()
    return condition(distinct_values(operands, operands.terms()))


def cardinality(operands: Operands) -> Term:
    """Each value occurs as often as <occurs> says. If they are `closed`, no other value occurs."""
    items = operands.candidates()
    values = operands.terms("values")
    occurs = _occurs(operands)
    require_same_length(values, occurs)
    conjuncts = []
    for value, wanted in zip(values, occurs, strict=True):
        found = occurrences(items, [value])
        conjuncts.append(between(wanted, found) if isinstance(wanted, range) else ("eq", found, wanted))
    if operands.child("values").flag("closed"):
        conjuncts += [among(item, values) for item in items]
    return conjunction(conjuncts)


def _occurs(operands: Operands) -> list[Term | range]:
    """Here an interval is one bound on one count, and not a list of its values."""
    occurs: list[Term | range] = []
    for word in operands.child("occurs").text.split():
        interval = interval_in(word)
        if interval is None:
            occurs += operands.variables.terms(word)
        else:
            occurs.append(interval)
    return occurs
