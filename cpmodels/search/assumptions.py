"""The constraints that a `cm.Solver` adds or assumes: their form for the engine, and their check."""

from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np

from cpmodels.checker.evaluation import Evaluator
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat, split_values
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.engines.contract import Engine, Hint
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.large_numbers import DOUBT, is_trusted
from cpmodels.engines.sessions import Assumption, Comparisons, Conditional
from cpmodels.errors import Error, InternalError
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.cnf_plus import CnfPlusProblem
from cpmodels.problems.maxsat import MaxSatProblem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import Problem
from cpmodels.runtime.events import Assignment, Solution
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.hints import hinted_solution, hinted_values
from cpmodels.search.places import places_of, starts_of


class _Relation(NamedTuple):
    """How `x op v` is stated by `x == v` or `x >= v + offset`, or by the negation of one of those."""

    equal: bool
    holds: bool
    offset: int
    mirrored: str  # the operator with its operands exchanged


_RELATIONS = {
    "eq": _Relation(equal=True, holds=True, offset=0, mirrored="eq"),
    "ne": _Relation(equal=True, holds=False, offset=0, mirrored="ne"),
    "xor": _Relation(equal=True, holds=False, offset=0, mirrored="xor"),
    "ge": _Relation(equal=False, holds=True, offset=0, mirrored="le"),
    "gt": _Relation(equal=False, holds=True, offset=1, mirrored="lt"),
    "le": _Relation(equal=False, holds=False, offset=1, mirrored="ge"),
    "lt": _Relation(equal=False, holds=False, offset=0, mirrored="gt"),
}


class ExtendedProblem(CompiledProblem):
    """A problem whose solutions must also meet the constraints that are added or assumed."""

    def __init__(self, problem: Problem[Any], encoding: Encoding) -> None:
        super().__init__(problem, encoding=encoding, symmetry_breaking=False)
        self._added: list[Evaluator] = []
        self._assumed: list[Evaluator] = []

    def add(self, conditions: list[Expr]) -> None:
        self._added.append(Evaluator(conditions))

    def assume(self, groups: list[list[Expr]]) -> None:
        """Replace the assumptions, each of which is a group of conditions."""
        conditions = [condition for group in groups for condition in group]
        self._assumed = [Evaluator(conditions)] if groups else []

    @property
    def restriction(self) -> str | None:
        """A default horizon is long enough only for the constraints that it was chosen for."""
        horizon = self.model.horizon
        if horizon and (self._added or self._assumed):
            return str(horizon)
        return super().restriction

    def solution_in(self, hint: Hint | None) -> Any:
        """Return the hint as a solution if it is one, and otherwise None."""
        values = hinted_values(self.declared, hint)
        if values is None or not self._meets_extensions(values):
            return None
        return hinted_solution(self, hint)

    def checked_solution(self, found: Assignment | Solution, engine: Engine) -> Any:
        assert isinstance(found, Assignment)
        if not self._meets_extensions(found.values):
            raise InternalError(
                f"the solution from {engine.name} breaks a constraint that was added or assumed"
            )
        return super().checked_solution(found, engine)

    def _meets_extensions(self, values: Array) -> bool:
        named = split_values(self.declared, values)
        for evaluate in (*self._added, *self._assumed):
            # A single condition gives a bool, for which NumPy would be slow.
            if not all(holds is True or np.all(holds) for holds in evaluate(named)):
                return False
        return True


class Translator:
    """Turns a user's constraints on a compiled problem into what its engine is sent."""

    def __init__(self, compiled: CompiledProblem, engine: Engine) -> None:
        self._compiled = compiled
        self._native = engine.native
        self._is_cpsat = isinstance(engine, CpSat)
        self._starts = starts_of(compiled.declared)

    def base(self) -> Flat:
        """Return the problem's own constraints."""
        return self._trusted(self._compiled.flat(self._native))

    def conditions(self, constraint: Any) -> list[Expr]:
        """Return the conditions in anything that `Model.add` takes, or in a literal of a formula."""
        if isinstance(constraint, Expr) and constraint.boolean:
            return [constraint]
        has_literals = isinstance(self._compiled.problem, CnfProblem | CnfPlusProblem | MaxSatProblem)
        if has_literals and isinstance(constraint, int | np.integer):
            return [self._literal(int(constraint))]
        return list(self._unconstrained_model().conditions_in(constraint))

    def addition(self, conditions: list[Expr]) -> Flat:
        """A SAT solver is sent them under a selector, which it then makes true."""
        return self._flattened(conditions, under_selector=not self._is_cpsat)

    def assumptions(
        self, given: list[Any], groups: list[list[Expr]], sent: Container[int]
    ) -> tuple[list[Assumption], dict[int, Expr]]:
        """Translate each assumption, which has a group of conditions.

        A SAT solver remembers an expression by its id, so those with an id in `sent` are not flattened again.
        The second result holds the expressions that it is to remember from now on.
        """
        assumptions: list[Assumption] = []
        new: dict[int, Expr] = {}
        for item, group in zip(given, groups, strict=True):
            comparisons = self._as_comparisons(group[0]) if len(group) == 1 else None
            if comparisons is not None:
                assumptions.append(comparisons)
            elif self._is_cpsat or not isinstance(item, Expr):
                assumptions.append(Conditional(0, self._flattened(group, under_selector=True)))
            elif id(item) in sent or id(item) in new:
                assumptions.append(Conditional(id(item), None))
            else:
                new[id(item)] = item
                assumptions.append(Conditional(id(item), self._flattened(group, under_selector=True)))
        return assumptions, new

    def _literal(self, literal: int) -> Expr:
        variables = self._compiled.model["x"]
        if not 0 < abs(literal) <= variables.size:
            raise Error(f"the formula has no literal {literal}")
        variable = variables[abs(literal) - 1]
        return variable if literal > 0 else ~variable

    def _unconstrained_model(self) -> Model:
        """Return a model with the problem's variables, and nothing else."""
        model = Model()
        model.arrays = dict(self._compiled.model.arrays)
        return model

    def _flattened(self, conditions: list[Expr], under_selector: bool) -> Flat:
        """The result has the problem's variables, then the selector, and then its own auxiliary variables."""
        model = self._unconstrained_model()
        longest_name = max(map(len, model.arrays), default=0)
        selector = model.bool_var("(switch)" + "'" * longest_name)  # no name that is in use is so long
        model.add(selector.implies(condition) if under_selector else condition for condition in conditions)
        return self._trusted(flatten(model, self._native))

    def _trusted(self, flat: Flat) -> Flat:
        if self._is_cpsat and not is_trusted(flat):
            raise Error(f"{DOUBT}; give this Solver a SAT solver, such as solver='cadical195'")
        return flat

    def _as_comparisons(self, condition: Expr) -> Comparisons | None:
        """Return None unless the condition only fixes or bounds variables, and so needs no new constraint."""
        is_negated = False
        while condition.op == "not":
            condition = condition.operands[0]
            is_negated = not is_negated

        relation = _RELATIONS.get(condition.op)
        if relation is None:  # a Boolean b stands for b == 1
            relation = _RELATIONS["eq"]
            term = condition
            values = np.ones((), np.int64)
        else:
            term, constant = condition.operands
            if constant.op != "const":
                term, constant = constant, term
                relation = _RELATIONS[relation.mirrored]
            if constant.op != "const" or constant.real:
                return None
            values = constant.payload + relation.offset  # the sum also turns Booleans into integers

        places = places_of(term, self._compiled.model, self._starts)
        if places is None:
            return None
        if places.shape != values.shape:
            places, values = np.broadcast_arrays(places, values)
        holds = relation.holds != is_negated
        return Comparisons(places.ravel().tolist(), values.ravel().tolist(), relation.equal, holds)
