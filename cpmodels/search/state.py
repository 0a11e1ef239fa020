"""What a race has found so far. This is where an outcome becomes a status."""

import math
from dataclasses import dataclass, field
from typing import Any

from cpmodels.errors import InternalError
from cpmodels.limits import Deadline
from cpmodels.model.reals import TOLERANCE
from cpmodels.model.variables import Array
from cpmodels.proofs import trust
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.lineup import Runner
from cpmodels.search.result import Result, Status, gap_between
from cpmodels.search.settings import Settings

_AGREEMENT = 100 * TOLERANCE  # a solution within the tolerance can be this much better than the optimum
_EXACT_ENGINES = ("z3", "cpsat", "cadical300")  # of those that confirm what a floating solver says


@dataclass(kw_only=True)
class SearchState:
    """The best solution, and whether the last word ruled out any other or any better.

    An objective is also kept as a cost to be minimised: a whole number of the model's units or, if the
    solver is `floating`, a float.
    """

    question: CompiledProblem | None = None  # if it is being optimised
    floating: bool = False
    solution: Any = None
    values: Array | None = None  # the same, as the model's variables
    objective: Any = None
    cost: Any = None
    lowest: Any = None  # no solution costs less, by the word of `bounder`
    bounder: Runner | None = None
    partial: Any = None
    runner: Runner | None = None
    by: str | None = None
    exhausted: bool = False
    resumed: bool = False  # whether that rests on pieces from a checkpoint that were not checked again
    reason: str | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    history: list[list[Any]] = field(default_factory=list)

    def take(
        self,
        solution: Any,
        runner: Runner | None,
        settings: Settings,
        objective: Any,
        values: Array | None = None,
    ) -> Any:
        """Keep a checked solution if it is the first or the best. Return its objective."""
        question = self.question
        sign = -1 if question and question.problem.maximises else 1
        if self.solution is None or (question and sign * objective < sign * self.objective):
            self.solution, self.objective, self.runner, self.values = solution, objective, runner, values
            self.history.append([settings.deadline.elapsed, objective])
            if question:
                self.cost = sign * (
                    objective if self.floating else round(question.problem.model_objective(objective))
                )
                self._require_order()
                settings.announce(lambda: self.result(question, settings.deadline))
        return objective

    def raise_bound(self, cost: int, runner: Runner) -> None:
        if self.lowest is None or cost > self.lowest:
            self.lowest, self.bounder = cost, runner
            self._require_order()

    def _require_order(self) -> None:
        if self.bounder is None or self.cost is None or self.lowest is None or self.cost >= self.lowest:
            return
        if self.agree(self.cost, self.lowest):
            self.lowest = self.cost
        elif self.floating:
            self.lowest = None  # a bound from floating point gives way to a checked solution
        else:
            raise InternalError(f"{self.bounder.solver.name} ruled out a solution that was found and checked")

    def survive(self, mishap: Exception) -> None:
        """End the search with the best solution so far. With none, the mishap is all there is to report."""
        if self.solution is None:
            raise mishap
        self.exhausted = False
        self.reason = "out of memory" if isinstance(mishap, MemoryError) else str(mishap)
        self.stats = self.stats | {"failure": self.reason}

    def agree(self, one: Any, other: Any) -> bool:
        """Whether two values of the objective are the same, as far as the solver can tell."""
        if not self.floating or None in (one, other):
            return bool(one == other)
        return math.isclose(one, other, rel_tol=_AGREEMENT, abs_tol=_AGREEMENT)

    @property
    def is_tight(self) -> bool:
        return self.cost is not None and self.cost == self.lowest

    @property
    def bound(self) -> Any:
        """A restricted search bounds nothing."""
        if not (question := self.question) or question.restriction or self.lowest is None:
            return None
        value = 0 - self.lowest if question.problem.maximises else self.lowest
        return value if self.floating else question.problem.objective_from_model(value)

    @property
    def gap(self) -> float:
        return math.inf if (gap := gap_between(self.objective, self.bound)) is None else gap

    def news(self) -> tuple[int | None, Array | None, int | None]:
        return self.cost, self.values, self.lowest

    def summary(self) -> str:
        facts = {
            "best": self.objective,
            "bound": self.bound,
            "gap": f"{self.gap:.1%}" if self.gap < math.inf else None,
        }
        return "".join(f", {name} {value}" for name, value in facts.items() if value is not None)

    def status(self, question: CompiledProblem) -> Status:
        if self.exhausted and not question.restriction:
            return Status.UNSAT if self.solution is None else Status.OPTIMAL
        return Status.UNKNOWN if self.solution is None else Status.SAT

    def trusts(self, question: CompiledProblem) -> tuple[str, ...]:
        """Return what the last word rests on, if no proof of it is checked."""
        assert self.runner is not None
        solver = self.runner.solver
        names = [trust.SOLVER]
        if self.resumed:
            names.append(trust.CHECKPOINT)
        is_confirmed = self.stats.get("confirmed_by") in _EXACT_ENGINES and not question.problem.inexactness
        if solver.floating and not is_confirmed:
            names.append(trust.FLOATING_POINT)
        reads_problem = not solver.floating and any(
            solver.name == own.name for own in question.family.solvers
        )
        return trust.in_order(names, question.problem.trusts if reads_problem else question.trusts)

    def result(self, question: CompiledProblem, deadline: Deadline) -> Result:
        found, status, reason = self.solution is not None, self.status(question), self.reason
        seconds = deadline.elapsed
        unchecked = question.problem.check_in_time(self.solution, deadline) if found else None
        if self.exhausted and question.restriction:
            reason = (
                f"there is no {'better ' * found}solution {question.restriction}, which proves nothing more"
            )
            if not (found or question.streamliners) and (cause := question.problem.contradiction()):
                reason = f"{cause}; that is {question.restriction}"
        elif self.exhausted:
            reason = None if found else question.problem.contradiction()
        if unchecked:
            status = Status.SAT
            reason = f"{reason}; {unchecked}" if reason else unchecked
        return Result(
            status=status,
            solution=self.solution,
            objective=self.objective,
            bound=self.objective if status is Status.OPTIMAL else None if self.exhausted else self.bound,
            partial=self.partial if status is Status.UNKNOWN else None,
            verified=found and not unchecked,
            trusts=self.trusts(question) if status in (Status.UNSAT, Status.OPTIMAL) else (),
            solver=self.by or (self.runner.solver.name if self.runner else None),
            seconds=seconds,
            reason=reason,
            stats=self.stats,
        )
