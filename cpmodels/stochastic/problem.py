"""The two-stage problem: a decision is made before the scenario is known, and the recourse afterwards."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from cpmodels.compile.mip.linear_model import LinearModel
from cpmodels.engines.large_numbers import LARGEST_TRUSTED
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.limits import integer, random_seed
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.assignments import assignment_text, read_assignment
from cpmodels.problems.features import Feature
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.problem import ConstraintGroups, Problem
from cpmodels.problems.protocols import Diagnosable, Linearisable, Optimisable, Projected
from cpmodels.stochastic.blocks import Blocks
from cpmodels.stochastic.conflicts import conflicting_scenarios
from cpmodels.stochastic.evaluation import evaluate_decision, first_stage_violation
from cpmodels.stochastic.extensive_form import ExtensiveForm, Stacker
from cpmodels.stochastic.program import Sampler, Stages, StochasticProgram
from cpmodels.stochastic.scenarios import Scenarios

# A linear program that is past both of these is decomposed by scenario.
_MANY_SCENARIOS = 50
_MANY_NONZEROS = 20_000


class Decision(dict[str, Any]):
    """A solution of a `TwoStage` program: a dict of the first-stage variables' values, by name.

    It also keeps the recourse, so that `check` needs no search unless it is changed.
    """

    token: int  # of the program that it solves
    everything: dict[str, Any]  # every variable of the extensive form


class TwoStage(Problem[dict[str, Any]], Diagnosable, Linearisable, Optimisable, Projected):
    """A two-stage stochastic program: choose the `first` variables so that the expected objective is best.

    The other variables are the recourse, which is chosen once the scenario is known. A solution maps the
    name of each first-stage variable to its value, and must leave a feasible recourse in every scenario.

    Args:
        build: A function from a scenario to a `Model` with an objective.
        scenarios: A list, a DataFrame or CSV file with a scenario in each row, or a function that draws
            one from a NumPy `Generator`.
        first: The names of the first-stage variables.
        probabilities: One for each listed scenario, or the name of their column. By default, a table's
            column `probability` is taken, and otherwise the scenarios are equally likely.
        mean: The scenario that `analyse` plans for, in place of the scenarios' weighted mean.
        samples: How many scenarios `solve` draws, if they come from a function.
        seed: The seed of that sample.
        outcome: A function of a decision and a scenario that returns the objective of the best recourse,
            or None if there is none. It lets a decision be evaluated without a solver.

    Raises:
        Error: There are no scenarios, the probabilities do not add up to 1, a field that looks like the
            probabilities would be ignored, or an argument is of the wrong kind.
    """

    family = "stochastic"
    hides_variables = True
    refusal: Error | None = None  # set by a reader whose scenarios are too many for anything but sampling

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
        outcome: Callable[[dict[str, Any], Any], float | None] | None = None,
    ) -> None:
        if not callable(build) or not (outcome is None or callable(outcome)):
            raise Error(
                "`build` must be a function from a scenario to a cm.Model, and `outcome` a function too"
            )
        self.first = _first_stage_names(first)
        self.mean = mean
        size = integer("samples", samples, 1)
        seed = random_seed(seed)
        source: Scenarios | Sampler
        if callable(scenarios):
            if probabilities is not None:
                raise Error("scenarios that are drawn take no probabilities")
            source = Sampler(scenarios, size, seed)
            self.restriction = _for_sample(size)
        else:
            source = Scenarios.of(scenarios, probabilities, build=build)
        self._program = StochasticProgram(Stages(Stacker(build), self.first, outcome), source)

    def __repr__(self) -> str:
        source = self._program.source
        count = "drawn" if isinstance(source, Sampler) else f"{len(source.items):,}"
        return f"<TwoStage: {count} scenarios, {len(self.first):,} first variables>"

    def sample(self, size: int, seed: int = 0) -> TwoStage:
        """Return the problem for `size` equally likely scenarios, drawn at random with this `seed`.

        Solving it never gives `optimal` or `unsat`, since a sample proves nothing about the rest.

        Raises:
            Error: The size is not a positive integer, or is past the size limit.
        """
        program = self.sampled_program(size, np.random.default_rng(random_seed(seed)))
        problem = self.with_program(program)
        problem.restriction = _for_sample(len(program.scenarios.items))
        return problem

    # The rest is internal.

    @classmethod
    def of_stacker(
        cls,
        stacker: Callable[..., ExtensiveForm],
        first: Sequence[str],
        scenarios: Any,
        probabilities: Any = None,
        names: Sequence[str] = (),
    ) -> Self:
        """Return the problem for the SMPS reader, whose `stacker` builds all the scenarios at once."""
        problem = cls(lambda _: Model(), scenarios, first, probabilities)
        source = problem._program.source
        if isinstance(source, Scenarios):
            source = replace(source, names=names)
        problem._program = StochasticProgram(Stages(stacker, problem.first), source)
        problem.usual_format = "mps"
        return problem

    @property
    def program(self) -> StochasticProgram:
        if self.refusal:
            raise self.refusal
        return self._program

    @property
    def extensive(self) -> ModelProblem:
        return self.program.deterministic_equivalent

    @property
    def blocks(self) -> Blocks | None:
        return self.program.blocks

    def sampled_program(self, size: int, rng: np.random.Generator) -> StochasticProgram:
        """Return the program for a sample, which even a problem with a `refusal` has."""
        return self._program.sample(size, rng)

    def with_program(self, program: StochasticProgram) -> Self:
        """Return the same problem, as if that program's scenarios were all that it has."""
        problem = copy.copy(self)
        problem._program = program
        problem.restriction = None
        problem.refusal = None
        return problem

    # The model

    def model(self) -> Model:
        return self.extensive.model()

    def linear_model(self) -> LinearModel:
        return self.program.linear_model

    def counted(self) -> Array:
        return np.arange(self.program.first_stage_size)

    @property
    def inexactness(self) -> str | None:
        cause = self.extensive.inexactness
        # The message names the variable as the user's model does.
        return cause and re.sub(r" in group \d+'", "'", cause)

    @property
    def features(self) -> frozenset[Feature]:
        if self.inexactness:
            if self._is_worth_decomposing():
                return frozenset({Feature.LARGE_TWO_STAGE_PROGRAM})
        elif self._has_long_objective() and self.blocks:
            return frozenset({Feature.LINEAR_PROGRAM})
        return frozenset()

    def _has_long_objective(self) -> bool:
        """Whether the probabilities' decimals make the objective's numbers too large for CP-SAT."""
        goal = self.model().goal
        return goal is not None and goal.term.denominator > 1 and goal.term.magnitude > LARGEST_TRUSTED

    def _is_worth_decomposing(self) -> bool:
        if len(self.program.distinct.items) <= _MANY_SCENARIOS:
            return False
        if len(self.linear_model().program.matrix.weights) <= _MANY_NONZEROS:
            return False
        return self.blocks is not None and not self.blocks.has_integer_recourse

    def constraint_groups(self) -> ConstraintGroups:
        if self.restriction:
            raise Error(f"that would hold only {self.restriction}; give the scenarios as a list")
        return self.extensive.constraint_groups()

    def record(self) -> dict[str, Any]:
        if self.restriction:
            raise Error(f"the formula would hold only {self.restriction}; give the scenarios as a list")
        return self.extensive.record()

    # Solutions and their checks

    def solution(self, values: Mapping[str, Array]) -> Decision:
        with_recourse = self.extensive.solution(values)
        decision = Decision({name: copy.copy(with_recourse[name]) for name in self.first})
        decision.token = self.program.token
        decision.everything = with_recourse
        return decision

    def with_recourse(self, solution: Any) -> dict[str, Any] | None:
        """Return every variable, if the decision is one of this problem's own and has not been changed."""
        if not isinstance(solution, Decision) or solution.token != self.program.token:
            return None
        if tuple(solution) != self.first:
            return None
        if not all(np.array_equal(solution[name], solution.everything[name]) for name in self.first):
            return None
        return solution.everything

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        return self.with_recourse(hint) or self.extensive.model_values(hint)

    def prepare_check(self) -> object:
        return self.extensive.prepare_check()

    def violation(self, solution: Any) -> str | None:
        with_recourse = self.with_recourse(solution)
        if with_recourse is not None:
            return self.extensive.violation(with_recourse)
        return (
            first_stage_violation(self.program, solution) or evaluate_decision(self.program, solution).reason
        )

    def contradiction(self) -> str | None:
        return conflicting_scenarios(self.program)

    def solution_data(self, solution: dict[str, Any]) -> dict[str, Any]:
        return {name: np.asarray(value).tolist() for name, value in solution.items()}

    def solution_text(self, solution: dict[str, Any]) -> str:
        return assignment_text(self.solution_data(solution))

    def read_solution(self, document: Document) -> dict[str, Any]:
        return read_assignment(document, self.first)

    # The objective

    @property
    def has_objective(self) -> bool:
        return True

    @property
    def maximises(self) -> bool:  # type: ignore[override]
        return self.program.maximises

    def objective(self, solution: dict[str, Any]) -> float | None:
        with_recourse = self.with_recourse(solution)
        if with_recourse is None:
            return evaluate_decision(self.program, solution).expectation
        return self.extensive.objective(with_recourse)

    def model_objective(self, value: float) -> Fraction:
        return self.extensive.model_objective(value)

    def objective_from_model(self, value: int) -> float:
        return self.extensive.objective_from_model(value)


def _first_stage_names(first: Iterable[str] | str) -> tuple[str, ...]:
    is_single = isinstance(first, str) or not isinstance(first, Iterable)
    names: list[Any] = [first] if is_single else list(first)
    if not all(isinstance(name, str) for name in names):
        raise Error("`first` is a list of the names of variables")
    return tuple(dict.fromkeys(names))


def _for_sample(size: int) -> str:
    return f"for a sample of {size:,} scenarios"
