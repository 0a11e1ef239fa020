"""Operands that may have no value, such as div(x,y). A constraint is false where one of them has none.

Most constraints become terms that say so already. The others get a condition for it, and only where it is
needed, since it changes the clauses.
"""

import math
from collections.abc import Iterable

from cpmodels.csp.constraints import Formula
from cpmodels.csp.cost_evaluation import full_table, tuple_count
from cpmodels.csp.values import Domains
from cpmodels.terms.syntax import COMPARISONS, GLOBALS, LOGIC, Term, conjunction

_MOST_TRIED = 100_000  # assignments, to see whether a divisor can be 0
_CONDITIONS = {*COMPARISONS, *GLOBALS} - {"count_distinct", "argmin", "argmax", "element"}


def requiring_values(condition: Term, operands: Iterable[Term], domains: Domains) -> Term:
    """Return a term that holds if the condition does and each of the operands has a value."""
    partial = dict.fromkeys(subterm for operand in operands for subterm in _partial_subterms(operand))
    if not partial:
        return condition
    required = _required_subterms(condition)
    # A comparison is false if its operand has no value.
    guards = [
        ("eq", subterm, subterm)
        for subterm in partial
        if subterm not in required and _can_be_undefined(subterm, domains)
    ]
    return conjunction([condition, *guards]) if guards else condition


def _partial_subterms(term: Term) -> list[Term]:
    """Return the subterms that may have no value, and would then leave the whole term with none."""
    if not isinstance(term, tuple) or term[0] in ("symbol", *LOGIC) or term[0] in _CONDITIONS:
        return []
    inner = [subterm for operand in term[1:] for subterm in _partial_subterms(operand)]
    if term[0] in ("if", "element"):  # only the chosen operand matters
        return [term] if inner else []
    return [*inner, term] if term[0] in ("div", "mod", "pow") else inner


def _required_subterms(condition: Term) -> set[Term]:
    """Return subterms that have a value wherever the condition holds."""
    if not isinstance(condition, tuple):
        return set()
    name, *operands = condition
    if name == "and":
        return set().union(*map(_required_subterms, operands))
    if name == "or":
        return set.intersection(*map(_required_subterms, operands))
    if name in _CONDITIONS:
        return {subterm for operand in operands for subterm in _partial_subterms(operand)}
    return set()


def _can_be_undefined(subterm: Term, domains: Domains) -> bool:
    """Return whether some assignment leaves the subterm with no value, or there are too many to try."""
    match subterm:
        case ("if", _, *choices) | ("element", (_, *choices), *_):
            return any(
                _can_be_undefined(inner, domains) for choice in choices for inner in _partial_subterms(choice)
            )
        case ("pow", _, int() as exponent) if exponent >= 0:
            return False
        case ("div" | "mod", _, str() as divisor):
            return 0 in domains[divisor]
        case ("div" | "mod", _, divisor):
            subterm = ("div", 1, divisor)
    formula = Formula(subterm, soft=True)
    if tuple_count(formula.scope, domains) > _MOST_TRIED:
        return True
    return math.inf in full_table(formula, domains).values()
