"""Solutions of easier instances, and how well they keep a streamliner."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.check.evaluation import Evaluator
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

Solve = Callable[[CompiledProblem, int, Deadline], SearchState]  # the number is the seed
_SHARES_KEPT = (0.5, 0.7, 0.8, 0.9, 0.95)


@dataclass(frozen=True)
class Samples:
    """Solutions of one instance, and as many random assignments to compare them with."""

    model: Model
    solutions: list[dict[str, Array]]
    guesses: list[dict[str, Array]]

    def shares_kept(self, streamliner: Streamliner) -> tuple[float, float] | None:
        """Return the share of its constraints that the solutions keep, and that chance does, if any."""
        try:
            conditions = list(self.model.conditions_in(streamliner.constraints(self.model.copy())))
            if not (size := sum(condition.size for condition in conditions)):
                return None
            evaluate = Evaluator(conditions)
            kept, chance = (
                sum(int(held.sum()) for values in group for held in evaluate(values)) / (size * len(group))
                for group in (self.solutions, self.guesses)
            )
        except (Error, IndexError):  # it does not fit an instance of this size
            return None
        return kept, chance


def relaxations(problem: Problem[Any], seed: int) -> Iterable[Problem[Any]]:
    """For a problem with no notion of size: the same one, with ever more of its parts, picked at random."""
    model = problem.parts().model
    ranks = np.random.RandomState(seed).random_sample(model[SELECTORS].size)
    for share in _SHARES_KEPT:
        relaxed = model.copy()
        relaxed.add(relaxed[SELECTORS] == (ranks < share))
        yield ModelProblem(relaxed)


def sample(
    chain: Iterable[Problem[Any]], count: int, solve: Solve, seconds: float, settings: Settings
) -> Samples | None:
    """Climb the chain while that is quick, and sample the last instance: structure shows near the limit."""
    budget, solved, found = settings.deadline.part(seconds), None, []

    def attempt(problem: Problem[Any], number: int, limit: float) -> dict[str, Array] | None:
        seed = (settings.seed + number) % 2**31
        values = solve(
            question := CompiledProblem(problem, symmetry_breaking=False), seed, budget.part(limit)
        ).values
        if values is None:
            return None
        named = split_values(question.declared, values)
        return problem.canonical(named) if isinstance(problem, Streamlinable) else named

    for problem in chain:
        progress.report(f"sampling {problem!r}")
        if (values := attempt(problem, 1, max(1.0, seconds / 6))) is None:
            break
        solved, found = problem, [values]
    if solved is None:
        return None
    found += filter(None, (attempt(solved, number, seconds) for number in range(2, count + 1)))
    model = solved.model()
    return Samples(model, found, _random_assignments(model, found, settings.seed))


def _random_assignments(
    model: Model, solutions: Sequence[dict[str, Array]], seed: int
) -> list[dict[str, Array]]:
    """Draw each array from the values that the solutions give it, so that only structure beats chance."""
    generator = np.random.RandomState(seed)
    pools = {
        v.name: np.concatenate([np.ravel(values[v.name]) for values in solutions]) for v in model.declared
    }
    return [
        {
            v.name: generator.choice(pools[v.name], v.shape) if v.size else solutions[0][v.name]
            for v in model.declared
        }
        for _ in range(16)
    ]
