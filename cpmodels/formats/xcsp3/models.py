"""A Model as a constraint network, so that it can be written.

Each auxiliary variable is a function of the model's own, so the number of solutions stays the same.
"""

from collections.abc import Sequence

import numpy as np

from cpmodels.csp.constraints import Constraint, Formula
from cpmodels.csp.instantiations import cell_name
from cpmodels.csp.network_model import named
from cpmodels.csp.problem import ConstraintProblem
from cpmodels.csp.unrolling import Unroller
from cpmodels.errors import Error, quoted, warn
from cpmodels.limits import require_size
from cpmodels.model.model import Model
from cpmodels.model.variables import Variable
from cpmodels.terms.syntax import UNITS_PER_TERM, Term, operands_of


def as_constraint_problem(model: Model) -> ConstraintProblem:
    if cause := model.why_inexact():
        raise Error(f"{cause}, so XCSP3 cannot hold the model; write an .mps file")
    size = sum(variable.size for variable in model.declared)
    require_size(UNITS_PER_TERM * size, "units", "the model, written out,")
    network = _NetworkBuilder(model.declared)
    goal = model.goal
    roots = [requirement.condition for requirement in model.requirements]
    if goal is not None:
        roots.append(goal.term)
    unroller = Unroller(roots, network.name_of, network.define)
    for requirement in model.requirements:
        for part in unroller.conditions(requirement.condition):
            network.constraints.append(named(part, requirement.name))
    if goal is None:
        return ConstraintProblem(network.domains, network.constraints)
    if goal.term.denominator != 1:
        warn(f"XCSP3 has only whole numbers, so the objective is multiplied by {goal.term.denominator:,}")
    summands = operands_of("add", unroller.terms(goal.term).item())
    costs = [Formula(summand, soft=True) for summand in summands]
    return ConstraintProblem(network.domains, [*network.constraints, *costs], maximize=goal.maximise)


class _NetworkBuilder:
    """Gathers a variable for each cell of the model's arrays, the auxiliary ones, and the constraints."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.domains: dict[str, Sequence[int]] = {}
        self.constraints: list[Constraint] = []
        self._auxiliaries: dict[Term, str] = {}
        self._cells: dict[int, list[str]] = {}  # by the identity of the array
        for variable in variables:
            domain = variable.domain
            values = domain.listed or range(domain.low, domain.high + 1)
            names = [cell_name(variable.name, index) for index in np.ndindex(variable.shape)]
            self._cells[id(variable)] = [self._declare(name, values) for name in names]

    def _declare(self, name: str, values: Sequence[int]) -> str:
        while name in self.domains:
            name += "'"
        self.domains[name] = values
        return name

    def name_of(self, variable: Variable, position: int) -> Term:
        if id(variable) not in self._cells:
            raise Error(f"the variable {quoted(variable.name)} belongs to another model")
        return self._cells[id(variable)][position]

    def define(self, term: Term, low: int, high: int) -> str:
        """Return an auxiliary variable that equals the term, which lies within these bounds."""
        if term not in self._auxiliaries:
            name = self._declare(f"aux{len(self._auxiliaries)}", range(low, high + 1))
            self._auxiliaries[term] = name
            if not isinstance(term, int):  # a constant's domain says it all
                self.constraints.append(Formula(("eq", term, name)))
        return self._auxiliaries[term]
