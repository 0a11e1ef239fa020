"""The fewest constraints to drop, so that the rest have a solution."""

import math
from dataclasses import dataclass
from typing import Any, Generic, Unpack, overload

import numpy as np

from cpmodels.files.streams import Path
from cpmodels.limits import Deadline
from cpmodels.model.model import Model
from cpmodels.problems.loading import AnyProblem, Source, as_problem
from cpmodels.problems.problem import SELECTORS, AnySolution, ConstraintGroups, Problem, require_exact
from cpmodels.proofs import trust
from cpmodels.search.result import ModelSolution, SolutionT, Status, list_of_parts
from cpmodels.search.signatures import RelaxOptions, SolverOptions
from cpmodels.search.solving import solve

_LEAST_SECONDS = 1e-3  # a time limit must be positive


@dataclass(frozen=True, kw_only=True, eq=False)
class Relaxation(Generic[SolutionT]):
    """The answer of `relax`. It is true if it has a solution, and the type parameter is that of `solution`.

    Attributes:
        status: `optimal` if no fewer parts would do, `sat` if fewer might, `unsat` if the constraints that
            may not be dropped have no solution by themselves, and otherwise `unknown`.
        parts: The constraints to drop, in the problem's own terms.
        solution: A checked solution of all the other constraints, or None.
        proved: Whether `unsat` or `optimal` has a checked proof.
        trusts: What else `unsat` or `optimal` rests on, as in a `Result`.
        reason: Why there is no solution, or why fewer parts might do.
    """

    status: Status
    parts: tuple[str, ...] = ()
    solution: SolutionT = None  # type: ignore[assignment]  # the type then includes None
    proved: bool = False
    trusts: tuple[str, ...] = ()
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.solution is not None

    def __str__(self) -> str:
        if not self or not self.parts:
            return f"{self.status}: {self.reason or 'there is a solution, and so nothing to drop'}"
        ending = "no fewer will do" if self.status is Status.OPTIMAL else f"fewer may do, as {self.reason}"
        return list_of_parts(f"{self.status}: there is a solution without these; {ending}", self.parts)


@overload
def relax(problem: Model, **options: Unpack[RelaxOptions]) -> Relaxation[ModelSolution | None]: ...
@overload
def relax(problem: Problem[SolutionT], **options: Unpack[RelaxOptions]) -> Relaxation[SolutionT | None]: ...
@overload
def relax(problem: Path | Source, **options: Unpack[RelaxOptions]) -> Relaxation[AnySolution | None]: ...
def relax(
    problem: AnyProblem,
    *,
    solver: str = "auto",
    encoding: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    jobs: int | None = None,
    seed: int = 0,
) -> Relaxation:
    """Find the fewest constraints to drop, and a checked solution without them.

    In a Model with named constraints, only those may be dropped. In any other problem, each part that
    `explain` could name may be. An objective is ignored. The arguments are as in `solve`.

    Returns:
        The relaxation. At the time limit, it holds the fewest parts that were found until then.

    Raises:
        Error: The problem cannot be read or has real variables, or the solver cannot optimise.
        InternalError: A solution failed its check.
    """
    deadline = Deadline(time_limit)
    options = SolverOptions(solver=solver, encoding=encoding, memory_limit=memory_limit, jobs=jobs, seed=seed)
    return deadline.enforced(
        lambda: _relax(as_problem(problem), deadline, options),
        lambda: Relaxation(status=Status.UNKNOWN, reason=deadline.reason),
    )


def _relax(problem: Problem[Any], deadline: Deadline, options: SolverOptions) -> Relaxation:
    require_exact(problem, "`relax` cannot work on it")
    groups = problem.constraint_groups()
    model = _fewest_dropped(groups)
    seconds = max(deadline.remaining, _LEAST_SECONDS) if deadline.seconds < math.inf else None
    result = solve(model, time_limit=seconds, **options)

    trusts = trust.in_order(result.trusts, problem.trusts) if result.trusts else ()
    if result.status is Status.UNSAT:
        reason = "the constraints that cannot be dropped have no solution"
        return Relaxation(status=Status.UNSAT, trusts=trusts, reason=reason)
    # At the time limit, the search would name the seconds that were left to it, and not the user's.
    why_stopped = result.reason if deadline.remaining else deadline.reason
    if not result:
        return Relaxation(status=result.status, reason=why_stopped)
    values = {name: np.asarray(value) for name, value in result.solution.items()}
    dropped = np.flatnonzero(~values[SELECTORS]).tolist()
    return Relaxation(
        status=result.status,
        parts=tuple(map(groups.describe, dropped)),
        solution=problem.solution(values),
        trusts=trusts,
        reason=why_stopped if result.reason else None,
    )


def _fewest_dropped(groups: ConstraintGroups) -> Model:
    """Return the model that minimises the number of optional groups whose selector is false."""
    model = groups.model.copy()
    selectors = model[SELECTORS].ravel()
    is_optional = np.ones(selectors.size, bool)
    if groups.optional:
        is_optional = np.isin(np.arange(selectors.size), groups.optional)
    model.add(selectors[~is_optional])
    model.minimize((~selectors[is_optional]).sum())
    return model
