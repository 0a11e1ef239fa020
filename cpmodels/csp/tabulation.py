"""Tabulation: a predicate with much arithmetic on one or two small variables becomes a table.

The table propagates fully, and has fewer clauses.
"""

from dataclasses import replace

from cpmodels.csp.constraints import Constraint, Formula, Table
from cpmodels.csp.cost_evaluation import full_table, tuple_count
from cpmodels.csp.network import ConstraintNetwork
from cpmodels.csp.values import Domains
from cpmodels.terms.syntax import Term, has_global, term_text

_COSTLY_OPERATORS = ("div", "mod", "pow", "sqr", "dist", "abs")
_FEWEST_COSTLY_OPERATORS = 4
_MOST_TUPLES = 2500  # of one table
_MOST_TUPLES_IN_ALL = 500_000  # of the distinct tables


def tabulated(network: ConstraintNetwork) -> dict[int, Table]:
    """Return a table for each constraint that is better as one, by its position."""
    domains = network.domains
    tables = {}
    shared: dict[object, Table] = {}  # predicates that differ only in their variables' names share a table
    total = 0
    for position, formula in enumerate(network.constraints):
        if not isinstance(formula, Formula) or not _is_worth_tabulating(formula, domains):
            continue
        placeholders = {name: f"%{column}" for column, name in enumerate(formula.scope)}
        key = (term_text(formula.term, placeholders), *(domains[name] for name in formula.scope))
        if key not in shared:
            total += tuple_count(formula.scope, domains)
            if total > _MOST_TUPLES_IN_ALL:
                continue
            shared[key] = _as_table(formula, domains)
        tables[position] = replace(shared[key], scope=formula.scope, name=formula.name)
    return tables


def _is_worth_tabulating(formula: Formula, domains: Domains) -> bool:
    return (
        not formula.soft
        and len(formula.scope) in (1, 2)
        and tuple_count(formula.scope, domains) <= _MOST_TUPLES
        and _costly_operators(formula.term) >= _FEWEST_COSTLY_OPERATORS
        and not has_global(formula.term)
    )


def _costly_operators(term: Term) -> int:
    if not isinstance(term, tuple):
        return 0
    return (term[0] in _COSTLY_OPERATORS) + sum(map(_costly_operators, term[1:]))


def _as_table(constraint: Constraint, domains: Domains) -> Table:
    """The table lists the supports or the conflicts, whichever are fewer."""
    costs = full_table(constraint, domains)
    supports = {row for row, cost in costs.items() if cost == 0}
    if 2 * len(supports) <= len(costs):
        return Table(constraint.scope, frozenset(supports), allowed=True)
    return Table(constraint.scope, frozenset(list(costs)) - supports, allowed=False)
