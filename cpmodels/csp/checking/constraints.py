"""The checker of tables, costs and formulas, as Python or our JSON states them. It only reads fields."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from cpmodels.csp.checking.checker import Checker, Rule
from cpmodels.csp.checking.sets import ValueSet
from cpmodels.csp.checking.tables import TupleSet, table_cost, table_test
from cpmodels.csp.constraints import Constraint, Costs, Formula, Table
from cpmodels.csp.values import Domains
from cpmodels.terms.evaluation import Function, compile_cost, compile_test
from cpmodels.terms.syntax import term_text


def constraint_checker(domains: Domains, constraints: Iterable[Constraint]) -> Checker:
    hard = []
    soft = []
    tuple_sets: dict[int, TupleSet] = {}  # by the identity of the tuples, which many tables may share
    for constraint in constraints:
        if isinstance(constraint, Table):
            if id(constraint.tuples) not in tuple_sets:
                tuple_sets[id(constraint.tuples)] = TupleSet(constraint.tuples)
            test = table_test(constraint.scope, tuple_sets[id(constraint.tuples)], constraint.allowed)
            hard.append(Rule(test, constraint.name, constraint.scope))
        elif isinstance(constraint, Costs):
            cost = table_cost(constraint.scope, constraint.entries, constraint.default)
            soft.append(Rule(cost, constraint.name, constraint.scope))
        elif constraint.soft:
            soft.append(_formula_rule(compile_cost(constraint.term), constraint))
        else:
            hard.append(_formula_rule(compile_test(constraint.term), constraint))
    return Checker(domains=_value_sets(domains), constraints=hard, costs=soft)


def _formula_rule(function: Function, formula: Formula) -> Rule:
    return Rule(function, formula.name, formula.scope, partial(term_text, formula.term))


def _value_sets(domains: Domains) -> dict[str, ValueSet]:
    distinct: dict[int, Sequence[Any]] = {id(domain): domain for domain in domains.values()}
    sets = {
        key: ValueSet(intervals=[domain]) if isinstance(domain, range) else ValueSet(domain)
        for key, domain in distinct.items()
    }
    return {name: sets[id(domain)] for name, domain in domains.items()}
