"""What a search has found so far: the best checked solution, and the best bound."""

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cpmodels.engines.bounds import SharedBounds
from cpmodels.errors import InternalError
from cpmodels.limits import Deadline
from cpmodels.model.reals import TOLERANCE
from cpmodels.model.variables import Array
from cpmodels.problems.protocols import CheckedAgainstSource, contradiction_in, objective_of
from cpmodels.proofs import trust
from cpmodels.runtime.events import Stats
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.plan import Run
from cpmodels.search.result import Result, Status, gap_between

_AGREEMENT = 100 * TOLERANCE  # a solution within the tolerance can be this much better than the optimum
_EXACT_ENGINES = ("z3", "cpsat", "cadical300")  # of those that confirm what a floating-point engine says


def status_of(compiled: CompiledProblem, found: bool, exhausted: bool) -> Status:
    """Return the status of a search by engines.

    A restricted search proves nothing, however completely it was made.
    """
    if exhausted and not compiled.restriction:
        return Status.OPTIMAL if found else Status.UNSAT
    return Status.SAT if found else Status.UNKNOWN


class SearchState:
    """The best solution, and whether some engine has ruled out any other or any better one.

    While it is `optimising`, the objective is also kept as a cost to be minimised: a whole number of the
    model's units or, if the engines work in floating point, a float.
    """

    def __init__(
        self,
        compiled: CompiledProblem,
        deadline: Deadline,
        on_solution: Callable[[Result], object] | None = None,
    ) -> None:
        self.compiled = compiled
        self.deadline = deadline
        self._on_solution = on_solution
        self.optimising = False
        self.floating = False

        # The best solution.
        self.solution: Any = None
        self.values: Array | None = None  # the same, as the model's variables, if an engine gave it so
        self.objective: Any = None
        self.cost: Any = None
        self.partial: Any = None  # the fullest partial solution, while there is no whole one
        self.history: list[list[Any]] = []  # the seconds and the objective of each improvement

        # The best bound.
        self.lower_bound: Any = None  # on the cost
        self.bound_run: Run | None = None  # whose claim that is

        # The answer.
        self.run: Run | None = None  # the one that found the solution or, if `exhausted`, that says so
        self.by: str | None = None  # what to credit in place of that run's engine
        self.exhausted = False
        self.resumed = False  # whether that rests on pieces from a checkpoint that were not checked again
        self.reason: str | None = None  # why the search stopped short
        self.stats: Stats = {}

    # Solutions

    def start_from(self, solution: Any, by: str | None) -> None:
        """Keep a checked solution that no engine found. It is the answer if the time runs out at once."""
        self.solution = solution
        self.objective = objective_of(self.compiled.problem, solution)
        self.by = by

    def start_optimising(self) -> None:
        """From now on, keep each solution that beats the last, and tell the caller of it."""
        self.optimising = True
        if self.solution is not None:
            self._record_improvement()

    def offer(self, solution: Any, run: Run, values: Array | None = None) -> Any:
        """Keep a checked solution if it is the first or the best. Return its objective."""
        objective = objective_of(self.compiled.problem, solution)
        is_first = self.solution is None
        if is_first or (self.optimising and self._sign * objective < self._sign * self.objective):
            self.solution = solution
            self.values = values
            self.objective = objective
            self.run = run
            self.by = None
            if self.optimising:
                self._record_improvement()
        return objective

    def _record_improvement(self) -> None:
        assert self.compiled.objective
        if self.floating:
            self.cost = self._sign * self.objective
        else:
            self.cost = self._sign * round(self.compiled.objective.model_objective(self.objective))
        self.history.append([self.deadline.elapsed, self.objective])
        self._require_bound_below_cost()
        if self._on_solution:
            self.announce(self.result())

    def announce(self, result: Result) -> None:
        """Pass a result to the caller's `on_solution`, with a copy of the solution that it may change."""
        if self._on_solution:
            self._on_solution(replace(result, solution=copy.deepcopy(result.solution)))

    @property
    def _sign(self) -> int:
        """The cost is the objective times this."""
        return -1 if self.compiled.objective and self.compiled.objective.maximises else 1

    # Bounds

    def raise_bound(self, cost: float, run: Run) -> None:
        if self.lower_bound is None or cost > self.lower_bound:
            self.lower_bound = cost
            self.bound_run = run
            self._require_bound_below_cost()

    def _require_bound_below_cost(self) -> None:
        if self.cost is None or self.lower_bound is None or self.lower_bound <= self.cost:
            return
        if self.agree(self.cost, self.lower_bound):
            self.lower_bound = self.cost
        elif self.floating:
            self.lower_bound = None  # a bound from floating point gives way to a checked solution
        else:
            assert self.bound_run
            name = self.bound_run.engine.name
            raise InternalError(f"{name} ruled out a solution that was found and checked")

    def agree(self, one: float | None, other: float | None) -> bool:
        """Return whether two values of the objective are the same, as far as the engines can tell."""
        if not self.floating or one is None or other is None:
            return one == other
        return math.isclose(one, other, rel_tol=_AGREEMENT, abs_tol=_AGREEMENT)

    @property
    def gap_is_closed(self) -> bool:
        return self.cost is not None and self.cost == self.lower_bound

    @property
    def bound(self) -> Any:
        """The bound in the terms of the objective. A restricted search bounds nothing."""
        objective = self.compiled.objective
        if objective is None or self.lower_bound is None or self.compiled.restriction:
            return None
        value = 0 - self.lower_bound if objective.maximises else self.lower_bound  # and not -0.0
        return value if self.floating else objective.objective_from_model(value)

    @property
    def gap(self) -> float:
        gap = gap_between(self.objective, self.bound)
        return math.inf if gap is None else gap

    def shared_bounds(self) -> SharedBounds:
        """Return what an engine is told when it asks what the others have found."""
        return SharedBounds(self.cost, self.values, self.lower_bound)

    # The result

    def stop_after(self, failure: Exception) -> None:
        """End with the best solution so far, after a crash or a full disk. With none, raise the failure."""
        if self.solution is None:
            raise failure
        self.exhausted = False
        self.reason = "out of memory" if isinstance(failure, MemoryError) else str(failure)
        self.stats = self.stats | {"failure": self.reason}

    def result(self) -> Result:
        """Return the result, as it stands without a proof."""
        problem = self.compiled.problem
        found = self.solution is not None
        status = status_of(self.compiled, found, self.exhausted)
        reason = self._reason_when_exhausted() if self.exhausted else self.reason
        seconds = self.deadline.elapsed

        left_unchecked = None
        if found and isinstance(problem, CheckedAgainstSource):
            left_unchecked = problem.check_in_time(self.solution, self.deadline)
        if left_unchecked:
            status = Status.SAT
            reason = f"{reason}; {left_unchecked}" if reason else left_unchecked

        bound = None if self.exhausted else self.bound
        stats = self.stats
        if self.history:
            stats = {"history": {"unit": "seconds", "points": list(self.history)}} | stats
        return Result(
            status=status,
            solution=self.solution,
            objective=self.objective,
            bound=self.objective if status is Status.OPTIMAL else bound,
            partial=self.partial if status is Status.UNKNOWN else None,
            verified=found and not left_unchecked,
            trusts=self._trusts() if status in (Status.UNSAT, Status.OPTIMAL) else (),
            solver=self.by or (self.run.engine.name if self.run else None),
            seconds=seconds,
            reason=reason,
            stats=stats,
        )

    def _reason_when_exhausted(self) -> str | None:
        restriction = self.compiled.restriction
        if self.solution is not None:
            return restriction and f"there is no better solution {restriction}, which proves nothing more"
        cause = None if self.compiled.streamliners else contradiction_in(self.compiled.problem)
        if not restriction:
            return cause
        if cause:
            return f"{cause}; that is {restriction}"
        return f"there is no solution {restriction}, which proves nothing more"

    def _trusts(self) -> tuple[str, ...]:
        """Return what `unsat` or `optimal` rests on, if no proof of it is checked."""
        assert self.run is not None
        engine = self.run.engine
        problem = self.compiled.problem
        names = [trust.SOLVER]
        if self.resumed:
            names.append(trust.CHECKPOINT)
        is_confirmed = self.stats.get("confirmed_by") in _EXACT_ENGINES and not problem.inexactness
        if engine.floating and not is_confirmed:
            names.append(trust.FLOATING_POINT)
        # A family's own exact engines read the problem itself, so they do not rest on its encoding.
        family_engines = self.compiled.family_engines_for(engine.name)
        is_family_engine = any(engine.name == own.name for own in family_engines)
        reads_problem = is_family_engine and not engine.floating
        return trust.in_order(names, problem.trusts if reads_problem else self.compiled.trusts)
