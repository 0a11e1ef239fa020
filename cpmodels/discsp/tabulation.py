"""Involved arithmetic on one or two small variables, as a table: that propagates fully, and is smaller."""

import itertools
import math

from cpmodels.discsp.constraints import Formula, Row, Table
from cpmodels.discsp.definition import Definition
from cpmodels.discsp.pricing import Pricer
from cpmodels.discsp.terms import Term, has_global, term_text

_FEWEST_HARD_STEPS = 4
_LARGEST_TABLE, _MOST_ROWS = 2500, 500_000  # rows of one table, and of all the distinct ones


def tabulated(problem: Definition) -> dict[int, Table]:
    """Return a table for some of the constraints, by their numbers."""
    made: dict[object, tuple[frozenset[Row], bool]] = {}
    tables, total = {}, 0
    for number, formula in enumerate(problem.constraints):
        if not isinstance(formula, Formula) or formula.soft or not 0 < len(formula.scope) <= 2:
            continue
        domains = [problem.domains[name] for name in formula.scope]
        if (size := math.prod(map(len, domains))) > _LARGEST_TABLE or _hard_steps(
            formula.term
        ) < _FEWEST_HARD_STEPS:
            continue
        key = term_text(formula.term, dict(zip(formula.scope, "%&", strict=False))), *domains
        if key not in made and not has_global(formula.term) and (total := total + size) <= _MOST_ROWS:
            rows = list(itertools.product(*domains))
            good = {
                row
                for row, cost in zip(rows, Pricer(formula, problem.domains)(rows), strict=True)
                if not cost
            }
            made[key] = (frozenset(good), True) if 2 * len(good) <= size else (frozenset(rows) - good, False)
        if key in made:
            tables[number] = Table(formula.scope, *made[key], formula.name)
    return tables


def _hard_steps(term: Term) -> int:
    if not isinstance(term, tuple):
        return 0
    return (term[0] in ("div", "mod", "pow", "sqr", "dist", "abs")) + sum(map(_hard_steps, term[1:]))
