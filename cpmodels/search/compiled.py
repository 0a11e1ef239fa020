"""A problem together with everything that was added to it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

from cpmodels import progress
from cpmodels.compile.cnf.encoder import EncodedModel
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import split_values
from cpmodels.compile.mip.rewriting import LinearModel
from cpmodels.engines.contract import Capability, CompiledModel, Lowering
from cpmodels.errors import Error, InternalError, warn
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, Variable
from cpmodels.problems.problem import Problem
from cpmodels.problems.registry import Family, family_named
from cpmodels.problems.specs import parse_streamliner
from cpmodels.problems.streamliner import FamilyStreamliner, Streamliner
from cpmodels.proofs import trust

Streamliners: TypeAlias = Iterable[Streamliner | str | Expr] | Streamliner | str


def as_list(given: Streamliners) -> list[Any]:
    return [given] if isinstance(given, str | Expr) or not isinstance(given, Iterable) else list(given)


def resolve_streamliners(problem: Problem[Any], given: Streamliners) -> list[Streamliner]:
    """A streamliner may also be given as its text, as a function of the model, or as a constraint."""
    resolved = []
    for item in as_list(given):
        if isinstance(item, str):
            item = parse_streamliner(item, problem)
        elif isinstance(item, Expr):
            item = Streamliner(repr(item), lambda _, constraint=item: constraint)  # type: ignore[misc]
        elif callable(item):
            item = Streamliner(getattr(item, "__name__", "unnamed"), item)
        if not isinstance(item, Streamliner):
            raise Error(
                f"a streamliner is a cm.Streamliner, its name, or a constraint, not {type(item).__name__}"
            )
        if isinstance(item, FamilyStreamliner) and item.family != problem.family:
            raise Error(
                f"the streamliner {item.name} is for {item.family} problems, and this is a {problem.family}"
            )
        resolved.append(item)
    return resolved


class CompiledProblem(CompiledModel):
    """With `better_than`, only solutions whose objective beats that value are wanted.

    `reached` is the objective of a checked solution, so that the model may leave out worse ones.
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
    ) -> None:
        super().__init__(problem, self._model, Encoding.named(encoding))
        self.streamliners = resolve_streamliners(problem, streamliners)
        self.better_than, self._within = better_than, reached if better_than is None else better_than
        # A streamliner might keep only the solutions that symmetry breaking removes.
        self.symmetry_breaking = symmetry_breaking and not self.streamliners
        self.symmetries: list[str] = []
        if self.encoding.asked and self.clauses_as_given:
            warn(f"a CNF is taken as it stands, so the encoding {'+'.join(self.encoding.asked)} is ignored")

    @cached_property
    def family(self) -> Family:
        return family_named(self.problem.family)

    @property
    def needs(self) -> Capability:
        return Capability.STREAMLINERS if self.streamliners else Capability.NONE

    def within(self, reached: float) -> CompiledProblem:
        """Return the question, given that a checked solution has this objective."""
        if not self.problem.narrows and not self.problem.restriction:
            return self
        return CompiledProblem(
            self.problem, self.streamliners, self.encoding, self.symmetry_breaking, reached=reached
        )

    def bettering(self, objective: float | None) -> CompiledProblem:
        better = CompiledProblem(
            self.problem, self.streamliners, self.encoding, self.symmetry_breaking, objective
        )
        better.symmetries = self.symmetries  # what refutes that question is part of the answer to this one
        return better

    @property
    def trusts(self) -> tuple[str, ...]:
        """What stands between the user's statement and the model that has been made of it."""
        names = list(self.problem.trusts)
        if not self.clauses_as_given:
            names.append(trust.ENCODING)
        if self.symmetries:
            names.append(trust.SYMMETRY_BREAKING)
        return trust.in_order(names)

    def _model(self) -> Model:
        progress.report("encoding")
        model = self.problem.model() if self._within is None else self.problem.model_within(self._within)
        for streamliner in self.streamliners:
            model.add(streamliner.constraints(model), name=streamliner.name)
        if self.symmetry_breaking:
            constraints = self.problem.symmetry_breaking(model)
            self.symmetries[:] = constraints
            model.add(constraints.values())
        if self.better_than is not None:
            if (objective := model.goal) is None:
                raise Error("the problem has no objective")
            bound = self.problem.model_objective(self.better_than)
            term, unit = objective.term, Fraction(1, objective.term.denominator)
            limit: Any = (math.floor(bound) if objective.maximise else math.ceil(bound)) * unit
            model.add(term > limit if objective.maximise else term < limit)
            model.goal = None
        return model

    @cached_property
    def clauses_as_given(self) -> EncodedModel | None:
        plain = not self.streamliners and self.better_than is None
        return self.problem.as_clauses() if plain else None

    @cached_property
    def encoded(self) -> EncodedModel:
        return self.clauses_as_given or super().encoded

    @cached_property
    def linearised(self) -> LinearModel:
        return (None if self.streamliners else self.problem.linearised_as_given()) or super().linearised

    def lowering(self) -> Lowering:
        return self.encoded if self.clauses_as_given else super().lowering()

    @cached_property
    def declared(self) -> tuple[Variable, ...]:
        if self.clauses_as_given:
            return tuple(block.variable for block in self.clauses_as_given.map.blocks)
        return tuple(self.model.declared)

    @property
    def restriction(self) -> str | None:
        """What keeps a search from settling the whole problem."""
        names = [streamliner.name for streamliner in self.streamliners]
        return streamlined(names) if names else self._own_restriction

    @cached_property
    def _own_restriction(self) -> str | None:
        return (
            self.problem.restriction
            if self._within is None
            else self.problem.restriction_within(self._within)
        )

    def require_unrestricted(self, subject: str) -> None:
        if restriction := self._own_restriction:
            raise Error(f"{subject} would hold only {restriction}")

    def require_encodable(self) -> None:
        self.problem.require_exact("it cannot be encoded as CNF")
        self.require_unrestricted("the formula")

    def checked_solution(self, values: Array | dict[str, Any], solver: str) -> Any:
        """A solver that does not work on the model gives a map, which is the solution itself."""
        solution = (
            values if isinstance(values, dict) else self.problem.solution(split_values(self.declared, values))
        )
        if violation := self.problem.violation(solution):
            if "linearised" in vars(self) and self.linearised.has_long_decimals:
                raise Error(
                    f"{solver} cannot tell such long decimals apart, and in its solution {violation}; "
                    "round them to six places, or use --solver cpsat"
                )
            raise InternalError(f"the solution from {solver} failed its check: {violation}")
        return solution


def streamlined(names: list[str]) -> str:
    return f"under the streamliner{'s' * (len(names) > 1)} {', '.join(names)}"
