"""Solutions of easier instances, and how well they satisfy a streamliner."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cpmodels import progress
from cpmodels.checker.evaluation import Evaluator
from cpmodels.compile.flat import split_values
from cpmodels.errors import Error
from cpmodels.limits import Deadline
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.problem import SELECTORS, Problem
from cpmodels.problems.protocols import Streamlinable
from cpmodels.problems.streamliner import Streamliner
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState

Solve: TypeAlias = Callable[[CompiledProblem, int, Deadline], SearchState]  # the number is the seed
Values: TypeAlias = dict[str, Array]  # of a model's variables, by their names

_SHARES_OF_GROUPS = (0.5, 0.7, 0.8, 0.9, 0.95)  # that the relaxations of a problem keep
_RANDOM_ASSIGNMENTS = 16
_STEPS_IN_BUDGET = 6  # an instance is too hard if one solution takes more than the budget divided by this


class Agreement(NamedTuple):
    """The shares of a streamliner's constraints that sampled solutions, and random assignments, satisfy."""

    kept: float
    chance: float

    @property
    def score(self) -> float:
        """How far the solutions go from chance towards certainty, as in Cohen's kappa."""
        return (self.kept - self.chance) / (1 - self.chance)


@dataclass(frozen=True)
class Samples:
    """Solutions of one instance, and random assignments to compare them with."""

    model: Model
    solutions: tuple[Values, ...]
    random_assignments: tuple[Values, ...]

    def agreement(self, streamliner: Streamliner) -> Agreement | None:
        """Return None if the streamliner does not fit an instance of this size, or says nothing about it."""
        try:
            conditions = list(self.model.conditions_in(streamliner.constraints(self.model.copy())))
            size = sum(condition.size for condition in conditions)
            if not size:
                return None
            evaluate = Evaluator(conditions)
            kept = _share_satisfied(evaluate, size, self.solutions)
            chance = _share_satisfied(evaluate, size, self.random_assignments)
        except (Error, IndexError):
            return None
        return Agreement(kept, chance) if chance < 1 else None


def _share_satisfied(evaluate: Evaluator, size: int, assignments: Sequence[Values]) -> float:
    satisfied = sum(np.count_nonzero(holds) for values in assignments for holds in evaluate(values))
    return satisfied / (size * len(assignments))


def relaxations(problem: Problem[Any], seed: int) -> Iterator[Problem[Any]]:
    """Yield easier forms of a problem that has no notion of size: ever more of its constraints, at random."""
    if problem.inexactness:  # a constraint on real variables cannot be switched off
        return
    model = problem.constraint_groups().model
    draws = np.random.RandomState(seed).random_sample(model[SELECTORS].size)
    for share in _SHARES_OF_GROUPS:
        relaxed = model.copy()
        relaxed.add(relaxed[SELECTORS] == (draws < share))
        yield ModelProblem(relaxed)


def sample(
    instances: Iterable[Problem[Any]], count: int, solve: Solve, seconds: float, settings: Settings
) -> Samples | None:
    """Solve ever harder instances while that is quick, and return up to `count` solutions of the last.

    Structure shows near the limit of what has a solution. Return None if even the first is too hard.
    """
    budget = settings.deadline.part(seconds)

    def solution_of(problem: Problem[Any], number: int, time_limit: float) -> Values | None:
        compiled = CompiledProblem(problem, symmetry_breaking=False, keep_variables=True)
        state = solve(compiled, (settings.seed + number) % 2**31, budget.part(time_limit))
        if state.values is None:
            return None
        values = split_values(compiled.declared, state.values)
        return problem.canonical(values) if isinstance(problem, Streamlinable) else values

    hardest = None
    solutions = []
    for problem in instances:
        progress.report(f"sampling {problem!r}")
        values = solution_of(problem, 1, max(1.0, seconds / _STEPS_IN_BUDGET))
        if values is None:
            break
        hardest = problem
        solutions = [values]
    if hardest is None:
        return None
    for number in range(2, count + 1):
        if values := solution_of(hardest, number, seconds):
            solutions.append(values)
    model = hardest.model()
    return Samples(model, tuple(solutions), _random_assignments(model, solutions, settings.seed))


def _random_assignments(model: Model, solutions: Sequence[Values], seed: int) -> tuple[Values, ...]:
    """Draw each array from the values that the solutions give it, so that only structure beats chance."""
    generator = np.random.RandomState(seed)
    assignments: list[Values] = [{} for _ in range(_RANDOM_ASSIGNMENTS)]
    seen = {}
    for variable in model.declared:
        seen[variable.name] = np.concatenate([np.ravel(values[variable.name]) for values in solutions])
    for assignment in assignments:
        for variable in model.declared:
            name = variable.name
            assignment[name] = (
                generator.choice(seen[name], variable.shape) if variable.size else solutions[0][name]
            )
    return tuple(assignments)
