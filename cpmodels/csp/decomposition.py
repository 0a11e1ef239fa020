"""A constraint on many variables as several on fewer, which together say the same."""

import itertools

from cpmodels.csp.constraints import Constraint, Formula
from cpmodels.csp.values import Domains
from cpmodels.limits import require_size
from cpmodels.terms.decomposition import decomposed, without_count_distinct
from cpmodels.terms.syntax import UNITS_PER_TERM, Term, has_global, operands_of


def decompose_globals(constraint: Constraint, domains: Domains) -> list[Constraint]:
    """Decompose the global constraints that `terms.decomposition` knows. The others stay."""
    if not isinstance(constraint, Formula) or not has_global(constraint.term):
        return [constraint]
    term = without_count_distinct(constraint.term, domains)
    if constraint.soft:
        parts = operands_of("add", term)
    else:
        parts = [part for part in operands_of("and", decomposed(term)) if part != 1]
    return [Formula(part, constraint.soft, constraint.name) for part in parts]


def split_constraint(constraint: Constraint, domains: Domains) -> list[Constraint]:
    """Split global constraints and conjunctions into their parts, and an all-different into its pairs."""
    parts: list[Constraint] = []
    for part in decompose_globals(constraint, domains):
        if not isinstance(part, Formula) or part.soft:
            parts.append(part)
            continue
        for conjunct in operands_of("and", part.term):
            parts += [Formula(term, False, constraint.name) for term in _pairwise(conjunct, constraint)]
    return parts


def _pairwise(term: Term, constraint: Constraint) -> list[Term]:
    match term:
        case ("ne", *items) if len(items) > 2:
            require_size(UNITS_PER_TERM * len(items) ** 2, "units", f"{constraint} as pairs")
            return [("ne", *pair) for pair in itertools.combinations(items, 2)]
    return [term]
