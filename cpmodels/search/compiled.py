"""A problem together with what a search adds to it: streamliners, symmetry breaking, and a bound to beat."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from cpmodels import progress
from cpmodels.compile.cnf.encoded import EncodedModel
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import split_values
from cpmodels.compile.guidance import Guidance
from cpmodels.engines.catalogue import is_general
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Engine
from cpmodels.errors import Error, InternalError, warn
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Variable
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import Problem, require_exact
from cpmodels.problems.protocols import Guided, Linearisable, Narrowable, Symmetric, by_entries, optimisation
from cpmodels.problems.registry import Family, family_named
from cpmodels.problems.specs import parse_streamliner
from cpmodels.problems.streamliner import FamilyStreamliner, Streamliner
from cpmodels.proofs import trust
from cpmodels.runtime.events import Assignment, Solution

if TYPE_CHECKING:
    from cpmodels.compile.mip.linear_model import LinearModel

_OneStreamliner: TypeAlias = Streamliner | str | Expr | Callable[[Model], Any]
Streamliners: TypeAlias = Iterable[_OneStreamliner] | _OneStreamliner


def as_list(given: Streamliners) -> list[Any]:
    """Return an argument that may be one item, or several, as a list."""
    if isinstance(given, str | Expr) or not isinstance(given, Iterable):
        return [given]
    return list(given)


def resolve_streamliners(problem: Problem[Any], given: Streamliners) -> list[Streamliner]:
    """A streamliner may also be given as its text, as a constraint, or as a function of the model."""
    return [_resolve(problem, item) for item in as_list(given)]


def _resolve(problem: Problem[Any], item: Any) -> Streamliner:
    if isinstance(item, str):
        return parse_streamliner(item, problem)
    if isinstance(item, Expr):
        return Streamliner(repr(item), lambda _: item)
    if callable(item):
        return Streamliner(getattr(item, "__name__", "unnamed"), item)
    if not isinstance(item, Streamliner):
        kind = type(item).__name__
        raise Error(f"a streamliner is a cm.Streamliner, its name, or a constraint, not {kind}")
    if isinstance(item, FamilyStreamliner) and item.family != problem.family:
        raise Error(
            f"the streamliner {item.name} is for {item.family} problems, and this is a {problem.family}"
        )
    return item


def streamlined(names: list[str]) -> str:
    """Return the restriction that these streamliners put on an answer."""
    noun = "streamliners" if len(names) > 1 else "streamliner"
    return f"under the {noun} {', '.join(names)}"


class CompiledProblem(CompiledModel):
    """What the engines are given to solve, and the check of what they return.

    With `better_than`, only solutions whose objective beats that value are wanted. `reached` is the objective
    of a checked solution, so that the model may leave out worse ones. With `keep_variables`, the model has
    all the variables that the problem documents.
    """

    problem: Problem[Any]

    def __init__(
        self,
        problem: Problem[Any],
        streamliners: Streamliners = (),
        encoding: Encoding | str | None = None,
        symmetry_breaking: bool = True,
        better_than: float | None = None,
        reached: float | None = None,
        keep_variables: bool = False,
    ) -> None:
        streamliners = as_list(streamliners)
        if not (keep_variables or streamliners):  # a streamliner may refer to any documented variable
            problem = by_entries(problem)
        super().__init__(problem, self._build_model, Encoding.named(encoding))
        self.objective = optimisation(problem)
        self.streamliners = resolve_streamliners(problem, streamliners)
        self.better_than = better_than
        self._known_objective = reached if better_than is None else better_than
        # A streamliner might keep only the solutions that symmetry breaking removes.
        self.symmetry_breaking = symmetry_breaking and not self.streamliners
        self.symmetries: list[str] = []  # the names of the constraints that break them, once there is a model

        # A proof for a CNF must refer to its clauses as they stand.
        self.clauses_as_given: EncodedModel | None = None
        if isinstance(problem, CnfProblem) and not self.streamliners and better_than is None:
            self.clauses_as_given = problem.as_clauses()
            self.use_clauses(self.clauses_as_given)
            if self.encoding.asked:
                names = "+".join(self.encoding.asked)
                warn(f"a CNF is taken as it stands, so the encoding {names} is ignored")

    @cached_property
    def family(self) -> Family:
        return family_named(self.problem.family)

    def family_engines_for(self, name: str) -> Sequence[Engine]:
        """Return the family's own engines, if this may name one. They can be slow to import."""
        return () if is_general(name) else self.family.solvers

    @property
    def needs(self) -> Capability:
        """What an engine must support to solve this."""
        return Capability.STREAMLINERS if self.streamliners else Capability.NONE

    def within(self, reached: float) -> CompiledProblem:
        """Return the problem to search, given that a checked solution has this objective."""
        problem = self.problem
        if not isinstance(problem, Narrowable) or not (problem.always_narrowed or problem.restriction):
            return self
        return CompiledProblem(
            problem, self.streamliners, self.encoding, self.symmetry_breaking, reached=reached
        )

    def beating(self, objective: float | None) -> CompiledProblem:
        """Return the problem of finding a solution that beats this objective, or with None any solution."""
        better = CompiledProblem(
            self.problem, self.streamliners, self.encoding, self.symmetry_breaking, better_than=objective
        )
        # The two share one list. A refutation of that problem is the verdict on this one, so the symmetry
        # breaking in its model, which is built later, is among what this one `trusts`.
        better.symmetries = self.symmetries
        return better

    # The model

    def _build_model(self) -> Model:
        progress.report("encoding")
        problem = self.problem
        if self._known_objective is not None and isinstance(problem, Narrowable):
            model = problem.model_within(self._known_objective)
        else:
            model = problem.model()
        for streamliner in self.streamliners:
            model.add(streamliner.constraints(model), name=streamliner.name)
        if self.symmetry_breaking and isinstance(problem, Symmetric):
            constraints = problem.symmetry_breaking(model)
            self.symmetries[:] = constraints
            model.add(constraints.values())
        if self.better_than is not None:
            self._replace_objective_by_bound(model, self.better_than)
        return model

    def _replace_objective_by_bound(self, model: Model, objective: float) -> None:
        if model.goal is None or self.objective is None:
            raise Error("the problem has no objective")
        # The term takes only whole numbers of its unit, so the bound is rounded to one.
        term = model.goal.term
        unit = Fraction(1, term.denominator)
        units = self.objective.model_objective(objective)
        rounded = math.floor(units) if model.goal.maximise else math.ceil(units)
        limit: Any = rounded * unit
        model.add(term > limit if model.goal.maximise else term < limit)
        model.goal = None

    @cached_property
    def linear(self) -> LinearModel:
        if isinstance(self.problem, Linearisable) and not self.streamliners:
            return self.problem.linear_model()
        return super().linear

    @cached_property
    def declared(self) -> tuple[Variable, ...]:
        """The model's own variables, in the order of the values in an Assignment."""
        if self.clauses_as_given:
            return tuple(block.variable for block in self.clauses_as_given.map.blocks)
        return tuple(self.model.declared)

    @cached_property
    def guidance(self) -> Guidance | None:
        problem = self.problem
        return problem.guidance(self.declared) if isinstance(problem, Guided) and problem.is_guided else None

    # What an answer about the model says about the problem

    @property
    def trusts(self) -> tuple[str, ...]:
        """What stands between the user's statement and the clauses."""
        names = list(self.problem.trusts)
        if not self.clauses_as_given:
            names.append(trust.ENCODING)
        if self.symmetries:
            names.append(trust.SYMMETRY_BREAKING)
        return trust.in_order(names)

    @property
    def restriction(self) -> str | None:
        """What keeps a complete search of the model from being one of the whole problem, or None."""
        if self.streamliners:
            return streamlined([streamliner.name for streamliner in self.streamliners])
        return self._own_restriction

    @cached_property
    def _own_restriction(self) -> str | None:
        if self._known_objective is not None and isinstance(self.problem, Narrowable):
            return self.problem.restriction_within(self._known_objective)
        return self.problem.restriction

    def require_unrestricted(self, subject: str) -> None:
        if self._own_restriction:
            raise Error(f"{subject} would hold only {self._own_restriction}")

    def require_encodable(self) -> None:
        require_exact(self.problem, "it cannot be encoded as CNF")
        self.require_unrestricted("the formula")

    def checked_solution(self, found: Assignment | Solution, engine: Engine) -> Any:
        """Return what an engine found in the problem's own terms, once the problem's checker accepts it."""
        if isinstance(found, Assignment):
            solution = self.problem.solution(split_values(self.declared, found.values))
        else:
            solution = found.solution
        violation = self.problem.violation(solution)
        if violation is None:
            return solution
        if engine.floating and self.linear.has_long_decimals:
            raise Error(
                f"{engine.name} cannot tell such long decimals apart, and in its solution {violation}; "
                "round them to six places, or use --solver cpsat"
            )
        raise InternalError(f"the solution from {engine.name} failed its check: {violation}")
