"""A Model as single variables and terms, for writing. Each added variable is a function of its own."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpmodels.discsp.constraints import Constraint, Formula, Table
from cpmodels.discsp.instantiations import cell_name
from cpmodels.discsp.problem import Problem
from cpmodels.discsp.terms import UNITS_PER_TERM, Term, operands_of
from cpmodels.discsp.unrolling import Unroller
from cpmodels.errors import Error, quoted, warn
from cpmodels.limits import require_size
from cpmodels.model.model import Model
from cpmodels.model.variables import Variable


def as_constraint_problem(model: Model) -> Problem:
    if cause := model.why_inexact():
        raise Error(f"{cause}, so XCSP3 cannot hold the model; write an .mps file")
    require_size(UNITS_PER_TERM * sum(v.size for v in model.declared), "units", "the model, written out,")
    domains: dict[str, Sequence[int]] = {}
    constraints: list[Constraint] = []
    defined: dict[Term, str] = {}

    def declare(name: str, values: Sequence[int]) -> str:
        while name in domains:
            name += "'"
        domains[name] = values
        return name

    def define(term: Term, low: int, high: int) -> str:
        if term not in defined:
            defined[term] = declare(f"aux{len(defined)}", range(low, high + 1))
            constraints.extend([Formula(("eq", term, defined[term]))] * (not isinstance(term, int)))
        return defined[term]

    def name(variable: Variable, position: int) -> Term:
        if id(variable) not in cells:
            raise Error(f"the variable {quoted(variable.name)} belongs to another model")
        return cells[id(variable)][position]

    cells: dict[int, list[str]] = {}
    for v in model.declared:
        values = v.domain.listed or range(v.domain.low, v.domain.high + 1)
        cells[id(v)] = [declare(cell_name(v.name, index), values) for index in np.ndindex(v.shape)]
    goals = [model.goal.term] if model.goal else []
    unroller = Unroller([c.condition for c in model.requirements] + goals, name, define)
    for requirement in model.requirements:
        for part in unroller.conditions(requirement.condition):
            title = requirement.name
            constraints.append(
                replace(part, name=title) if isinstance(part, Table) else Formula(part, False, title)
            )
    for term in goals:
        if term.denominator != 1:
            warn(f"XCSP3 has only whole numbers, so the objective is multiplied by {term.denominator:,}")
        summands = operands_of("add", unroller.terms(term).item())
        constraints += [Formula(summand, True) for summand in summands]
    return Problem(domains, constraints, maximize=bool(model.goal and model.goal.maximise))
