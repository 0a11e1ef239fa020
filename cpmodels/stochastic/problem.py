"""A decision that is made before the scenario is known, and repaired afterwards."""

from __future__ import annotations

import copy
import dataclasses
import re
import secrets
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from cpmodels.compile.mip.rewriting import LinearModel, NotLinear
from cpmodels.engines.large_numbers import LARGEST_TRUSTED
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.limits import integer, random_seed, require_size
from cpmodels.model.expression import as_expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.assignments import assignment_text, read_assignment
from cpmodels.problems.features import Feature
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.problem import ConstraintGroups, Problem
from cpmodels.problems.protocols import Diagnosable, Linearisable, Optimisable, Projected
from cpmodels.stochastic import outcomes
from cpmodels.stochastic.blocks import Blocks
from cpmodels.stochastic.extensive_form import ExtensiveForm, Stacker
from cpmodels.stochastic.scenarios import Scenarios

_MANY, _LARGE = 50, 20_000  # scenarios, and entries of the whole program; past both it is decomposed
_DERIVED = ("scenarios", "whole", "extensive", "linearised", "blocks", "_token")


class Decision(dict[str, Any]):
    """The first variables.

    It also carries every scenario's repair, so that it can be checked without a search.
    """

    token: int
    everything: dict[str, Any]


class TwoStage(Problem[dict[str, Any]], Diagnosable, Linearisable, Optimisable, Projected):
    """Choose the `first` variables so that the expected objective is best.

    `build(scenario)` returns a Model with an objective; its other variables are chosen once the scenario is
    known. `scenarios` is a list, a DataFrame or a CSV file with one in each row, or a function that draws one
    from a NumPy Generator; of those, `samples` are drawn with the `seed`. `mean` is the scenario that
    `analyse` plans for. `outcome(decision, scenario)`, if given, is a quicker way to the objective of the
    best repair.
    """

    family = "stochastic"
    hides_variables = True
    refusal: Error | None = None  # if it is only to be sampled

    def __init__(
        self,
        build: Callable[[Any], Model],
        scenarios: Any,
        first: Iterable[str] | str,
        probabilities: Any = None,
        *,
        mean: Any = None,
        samples: int = 100,
        seed: int = 0,
        outcome: Callable[[dict[str, Any], Any], float] | None = None,
    ) -> None:
        if not callable(build) or not (outcome is None or callable(outcome)):
            raise Error(
                "`build` must be a function from a scenario to a cm.Model, and `outcome` a function too"
            )
        names = [first] if isinstance(first, str) or not isinstance(first, Iterable) else list(first)
        if not all(isinstance(name, str) for name in names):
            raise Error("`first` is a list of the names of variables")
        self.first, self.mean, self.outcome = tuple(dict.fromkeys(names)), mean, outcome
        self._stacker: Callable[..., ExtensiveForm] = Stacker(build)
        self._draw, self._samples = None, (integer("samples", samples, 1), random_seed(seed))
        if not callable(scenarios):
            self.scenarios = Scenarios.of(scenarios, probabilities, build=build)
        elif probabilities is not None:
            raise Error("scenarios that are drawn take no probabilities")
        else:
            self._draw, self.restriction = scenarios, _for_sample(samples)

    @classmethod
    def of_stacker(
        cls,
        stacker: Callable[..., ExtensiveForm],
        first: Sequence[str],
        scenarios: Any,
        probabilities: Any = None,
        names: Sequence[str] = (),
    ) -> Self:
        """Internal: for a reader that builds all the scenarios at once."""
        problem = cls(lambda _: Model(), scenarios, first, probabilities)
        problem._stacker, problem.usual_format = stacker, "mps"
        if names:
            problem.scenarios = dataclasses.replace(problem.scenarios, names=names)
        return problem

    def __repr__(self) -> str:
        count = "drawn" if "scenarios" not in vars(self) else f"{len(self.scenarios.items):,}"
        return f"<TwoStage: {count} scenarios, {len(self.first):,} first variables>"

    def sample(self, size: int, seed: int = 0) -> TwoStage:
        """Return the problem for so many scenarios, drawn at random. Solving it never gives `optimal`."""
        return self.drawn(size, np.random.default_rng(random_seed(seed)))

    # The rest is internal.

    @cached_property
    def scenarios(self) -> Scenarios:
        if self.refusal:
            raise self.refusal
        return self.sample(*self._samples).scenarios

    def drawn(self, size: int, rng: np.random.Generator) -> TwoStage:
        require_size(10 * (size := integer("the size of a sample", size, 1)), "units", "this sample")
        if self._draw is None:
            other = self.on(
                self.scenarios.part(
                    rng.choice(len(self.scenarios.items), size, p=self.scenarios.weights).tolist()
                )
            )
        else:
            other = self.on(Scenarios.of([copy.copy(self._draw(rng)) for _ in range(size)]))
            other._stacker = self._stacker.fresh() if isinstance(self._stacker, Stacker) else self._stacker
        other.restriction = _for_sample(size)
        return other

    def on(self, scenarios: Scenarios, first: Sequence[str] | None = None) -> TwoStage:
        """Return the same problem, as if these were all its scenarios."""
        other = copy.copy(self)
        for name in _DERIVED:
            vars(other).pop(name, None)
        other.scenarios, other._draw, other.restriction, other.refusal = scenarios, None, None, None
        other.first = self.first if first is None else tuple(first)
        return other

    @property
    def distinct(self) -> Scenarios:
        return self.scenarios.merging[0]

    @cached_property
    def whole(self) -> ExtensiveForm:
        return self._stacker(self.distinct.items, self.distinct.title, self.first)

    @cached_property
    def extensive(self) -> ModelProblem:
        """The whole program, whose objective is the expectation."""
        model, total, chances = self.whole.model.copy(), as_expr(0), self.distinct.chances
        for group in self.whole.groups:
            weights = (
                self.distinct.weights[group.scenarios]
                if group.outcomes.real
                else [chances[i] for i in group.scenarios]
            )
            total += (group.outcomes * weights).sum()
        (model.maximize if self.whole.maximise else model.minimize)(total)
        return self._with_checker(model)

    def _with_checker(self, whole: Model) -> ModelProblem:
        """A reader may check the whole program's solutions against its files instead."""
        return ModelProblem(whole)

    @cached_property
    def linearised(self) -> LinearModel:
        return LinearModel(self.model())

    def linear_model(self) -> LinearModel:
        return self.linearised

    @cached_property
    def blocks(self) -> Blocks | None:
        """None unless it is linear, in numbers that floats can hold."""
        try:
            linearised = vars(self).get("linearised") or LinearModel(self.model(), strictly=True)
        except NotLinear:
            return None
        self.linearised = linearised
        if (
            len(linearised.program.cost) > linearised.own
            or (linearised.origins[0] < 0).any()
            or linearised.is_lossy
        ):
            return None
        return Blocks(self.whole, self.linearised, len(self.counted()), len(self.distinct.items))

    @property
    def maximises(self) -> bool:  # type: ignore[override]
        return self.whole.maximise

    @property
    def inexactness(self) -> str | None:
        cause = self.extensive.inexactness
        return cause and re.sub(r" in group \d+'", "'", cause)

    @property
    def features(self) -> frozenset[Feature]:
        if not self.inexactness:
            # Integers are solved exactly, unless decimals make the numbers too large for CP-SAT.
            goal = self.model().goal
            is_long = goal and goal.term.denominator > 1 and goal.term.magnitude > LARGEST_TRUSTED
            return frozenset({Feature.LINEAR_PROGRAM} if is_long and self.blocks else ())
        is_large = len(self.distinct.items) > _MANY and len(self.linearised.program.matrix.weights) > _LARGE
        if is_large and self.blocks and not self.blocks.second.integral.any():
            return frozenset({Feature.LARGE_TWO_STAGE_PROGRAM})
        return frozenset()

    def model(self) -> Model:
        return self.extensive.model()

    def counted(self) -> Array:
        return np.arange(sum(self.whole.model[name].size for name in self.first))

    @cached_property
    def _token(self) -> int:
        return secrets.randbits(64)

    def solution(self, values: Mapping[str, Array]) -> Decision:
        everything = self.extensive.solution(values)
        decision = Decision({name: copy.copy(everything[name]) for name in self.first})
        decision.token, decision.everything = self._token, everything
        return decision

    def with_repairs(self, solution: Any) -> dict[str, Any] | None:
        """Return every variable, if the decision is one of our own and has not been changed."""
        if (
            not isinstance(solution, Decision)
            or solution.token != self._token
            or tuple(solution) != self.first
        ):
            return None
        return (
            solution.everything
            if all(np.array_equal(solution[name], solution.everything[name]) for name in self.first)
            else None
        )

    def prepare_check(self) -> object:
        return self.extensive.prepare_check()

    def violation(self, solution: Any) -> str | None:
        if (everything := self.with_repairs(solution)) is not None:
            return self.extensive.violation(everything)
        return outcomes.misfit(self, solution) or outcomes.outcomes_of(self, solution).reason

    @property
    def has_objective(self) -> bool:
        return True

    def objective(self, solution: dict[str, Any]) -> Any:
        everything = self.with_repairs(solution)
        return (
            outcomes.outcomes_of(self, solution).expectation
            if everything is None
            else self.extensive.objective(everything)
        )

    def contradiction(self) -> str | None:
        return outcomes.blame(self)

    def model_objective(self, value: float) -> Fraction:
        return self.extensive.model_objective(value)

    def objective_from_model(self, value: int) -> Any:
        return self.extensive.objective_from_model(value)

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        return self.with_repairs(hint) or self.extensive.model_values(hint)

    def parts(self) -> ConstraintGroups:
        if self.restriction:
            raise Error(f"that would hold only {self.restriction}; give the scenarios as a list")
        return self.extensive.parts()

    def record(self) -> dict[str, Any]:
        if self.restriction:
            raise Error(f"the formula would hold only {self.restriction}; give the scenarios as a list")
        return self.extensive.record()

    def solution_data(self, solution: dict[str, Any]) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in solution.items()}

    def solution_text(self, solution: dict[str, Any]) -> str:
        return assignment_text(self.solution_data(solution))

    def read_solution(self, document: Document) -> dict[str, Any]:
        return read_assignment(document, self.first)


def _for_sample(size: int) -> str:
    return f"for a sample of {size:,} scenarios"
