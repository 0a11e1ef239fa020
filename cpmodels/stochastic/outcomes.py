"""What a given decision comes to in each scenario."""

from __future__ import annotations

import bisect
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from cpmodels.compile.flat import split_values
from cpmodels.compile.mip.checking import plainly_broken_rows
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, UNSETTLED
from cpmodels.engines.highs import IS_UNBOUNDED
from cpmodels.errors import Error, InternalError, LimitError, SolverError, quoted
from cpmodels.limits import fraction, integer
from cpmodels.model.expression import as_expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.checking import Checker
from cpmodels.problems.own_model import ModelProblem
from cpmodels.search.result import Result, Status
from cpmodels.search.settings import Settings
from cpmodels.search.solving import search
from cpmodels.stochastic.blocks import Blocks, solved
from cpmodels.stochastic.extensive_form import ExtensiveForm
from cpmodels.stochastic.parallel import plain_settings, searches
from cpmodels.stochastic.scenarios import Scenarios

_MOST_NAMED = 4  # scenarios, in a reason
_BLAMING_SECONDS = 30


class Staged(Protocol):
    """What is used here of a TwoStage."""

    first: tuple[str, ...]
    outcome: Callable[[dict[str, Any], Any], float] | None

    @property
    def scenarios(self) -> Scenarios: ...
    @property
    def distinct(self) -> Scenarios: ...
    @property
    def whole(self) -> ExtensiveForm: ...
    @property
    def extensive(self) -> ModelProblem: ...
    @property
    def blocks(self) -> Blocks | None: ...
    @property
    def maximises(self) -> bool: ...
    def on(self, scenarios: Scenarios, first: Sequence[str] | None = None) -> Staged: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation:
    """A decision's objective in each scenario, after the best repair. True if every scenario has a repair.

    The scenarios that have none are listed in `infeasible`, are named in `reason`, and have an infinite
    outcome.
    """

    scenarios: Sequence[Any]
    probabilities: Array
    outcomes: Array
    infeasible: tuple[int, ...]
    reason: str | None
    _repair: Callable[[int], dict[str, Any] | None] = field(repr=False)

    def __bool__(self) -> bool:
        return not self.infeasible

    @property
    def expectation(self) -> float:
        """The mean outcome."""
        likely = self.probabilities > 0
        return float(
            self.outcomes[self.infeasible[0]]
            if self.infeasible
            else self.probabilities[likely] @ self.outcomes[likely]
        )

    @property
    def deviation(self) -> float:
        """The standard deviation of the outcome."""
        if not math.isfinite(mean := self.expectation):
            return math.inf
        likely = self.probabilities > 0
        return math.sqrt(self.probabilities[likely] @ (self.outcomes[likely] - mean) ** 2)

    def quantile(self, share: float) -> float:
        """Return the least outcome that this share of the probability does not exceed."""
        return float(
            np.quantile(
                self.outcomes, fraction("share", share), method="inverted_cdf", weights=self.probabilities
            )
        )

    def repair(self, scenario: int) -> dict[str, Any] | None:
        """Return the values of the other variables in the scenario at this place, or None if it has no
        repair.
        """
        return self._repair(integer("scenario", scenario, 0, len(self.outcomes) - 1))

    def __str__(self) -> str:
        if self.reason:
            return f"infeasible: {self.reason}"
        shares = {"least": 0, "5%": 0.05, "median": 0.5, "95%": 0.95, "greatest": 1}
        spread = ", ".join(f"{name} {self.quantile(share):.8g}" for name, share in shares.items())
        middle = f"expectation {self.expectation:.8g}, deviation {self.deviation:.4g}"
        return f"{middle}, in {len(self.outcomes):,} scenarios\n  {spread}"


def _alone(problem: Staged, place: int) -> Staged:
    return problem.on(problem.distinct.part([place]))


def misfit(problem: Staged, decision: Any) -> str | None:
    """Return why this is no assignment to the first variables, if so."""
    if not isinstance(decision, Mapping):
        return "a decision maps the name of each first variable to its value"
    model, whole = Model(), (_alone(problem, 0) if problem.outcome else problem).whole
    model.arrays = {name: whole.model[name] for name in problem.first}
    extra = [name for name in decision if name not in model]
    return (
        f"{quoted(extra[0])} is not one of the first variables"
        if extra
        else Checker(model).violation(decision)
    )


def outcomes_of(problem: Staged, decision: Mapping[str, Any], settings: Settings | None = None) -> Evaluation:
    """Raise LimitError if the time runs out."""
    settings, (distinct, places) = settings or plain_settings(), problem.scenarios.merging
    maximises = (_alone(problem, 0) if problem.outcome else problem).maximises
    worst = -math.inf if maximises else math.inf
    if problem.outcome:
        values, repair = _computed(problem, decision, settings, worst)
    elif problem.blocks:
        values, repair = _by_blocks(problem, problem.blocks, decision, settings)
    else:
        values, repair = _one_by_one(problem, decision, range(len(distinct.items)), settings)
    failed = np.flatnonzero(values == worst).tolist()
    return Evaluation(
        scenarios=problem.scenarios.items,
        probabilities=problem.scenarios.weights,
        outcomes=values[places],
        infeasible=tuple(np.flatnonzero(values[places] == worst).tolist()),
        reason=f"the decision leaves no feasible repair in {_named(distinct, failed)}" if failed else None,
        _repair=lambda place: None if values[places[place]] == worst else repair(int(places[place])),
    )


_Outcomes = tuple[Array, Callable[[int], dict[str, Any] | None]]


def _named(scenarios: Scenarios, places: Sequence[int]) -> str:
    titles = [scenarios.title(place) for place in places[:_MOST_NAMED]]
    titles += [f"{len(places) - _MOST_NAMED:,} more"] * (len(places) > _MOST_NAMED)
    return " and ".join(filter(None, [", ".join(titles[:-1]), titles[-1]]))


def _computed(problem: Staged, decision: Mapping[str, Any], settings: Settings, worst: float) -> _Outcomes:
    assert problem.outcome
    values = np.empty(len(problem.distinct.items))
    for place, scenario in enumerate(problem.distinct.items):
        if not settings.deadline.remaining:
            raise LimitError(settings.deadline.reason)
        value = problem.outcome(dict(decision), scenario)
        if value is not None and (not isinstance(value, numbers.Real) or math.isnan(value)):
            raise Error(f"`outcome` must return a number, or None if there is no repair, not {quoted(value)}")
        values[place] = worst if value is None else value
    return values, lambda place: _one_by_one(problem, decision, [place], plain_settings())[1](0)


def _repair(whole: ExtensiveForm, everything: Mapping[str, Any], place: int) -> dict[str, Any]:
    group = next(group for group in whole.groups if place in group.scenarios)
    repair: dict[str, Any] = {}
    for name, stacked in group.names.items():
        value = everything[stacked][group.scenarios.tolist().index(place)]
        repair |= (
            zip(whole.cells[name], value.tolist(), strict=True)
            if name in whole.cells
            else {name: value if value.shape else value.item()}
        )
    return repair


def _by_blocks(problem: Staged, blocks: Blocks, decision: Mapping[str, Any], settings: Settings) -> _Outcomes:
    fixed = np.concatenate(
        [np.empty(0), *(np.ravel(np.asarray(decision[name], float)) for name in problem.first)]
    )
    repairs, special, chunks = np.zeros(len(blocks.columns)), np.zeros(blocks.count), blocks.chunks()
    while chunks:
        answers = solved(
            blocks.programs(fixed, chunks), settings.executor, settings.deadline, "repairing the scenarios"
        )
        done, chunks = zip(chunks, answers, strict=True), []
        for chunk, answer in done:
            if answer.status != OPTIMAL and len(chunk) > 1:
                chunks += [range(place, place + 1) for place in chunk]
            elif answer.status == UNSETTLED:
                raise SolverError(
                    f"the best repair in {problem.distinct.title(chunk[0])} is in doubt: {answer.reason}"
                )
            else:
                repairs[blocks.span(chunk)[1]] = 0 if answer.status == INFEASIBLE else answer.values
                special[chunk] = {INFEASIBLE: math.inf, UNBOUNDED: -math.inf}.get(answer.status, 0)
    broken = blocks.first_owners[plainly_broken_rows(blocks.first, fixed)]
    special[slice(None) if (broken < 0).any() else broken] = math.inf
    everything = problem.extensive.solution(
        split_values(tuple(problem.whole.model.declared), blocks.values(fixed, repairs))
    )
    if special.max() < math.inf and (violation := problem.extensive.violation(everything)):
        raise InternalError(f"the repairs from highs failed their check: {violation}")
    costs = blocks.outcomes(fixed, repairs) + special
    return (0 - costs if problem.maximises else costs), lambda place: _repair(
        problem.whole, everything, place
    )


def _with_solver(model: Model) -> tuple[Model, str]:
    return model, "highs" if model.why_inexact() else "cpsat"


def _one_by_one(
    problem: Staged, decision: Mapping[str, Any], places: Sequence[int], settings: Settings
) -> _Outcomes:
    singles, models = [_alone(problem, place) for place in places], []
    for single in singles:
        models.append(model := single.extensive.model())
        model.add(
            model[name] == as_expr(np.asarray(decision[name]), model[name].real) for name in problem.first
        )
    results = searches(list(map(_with_solver, models)), settings, "repairing the scenarios")
    worst = -math.inf if singles[0].maximises else math.inf

    def value(result: Result) -> float:
        if result.status in (Status.OPTIMAL, Status.UNSAT) or result.reason == IS_UNBOUNDED:
            return worst if not result else -worst if result.reason else float(result.objective)
        raise LimitError(f"a scenario's best repair was not settled: {result.reason}")

    return np.array(list(map(value, results))), lambda place: _repair(
        singles[place].whole, results[place].solution, 0
    )


def blame(problem: Staged) -> str | None:
    """For a problem with no solution, name scenarios that no decision can serve together."""
    settings, count = plain_settings(time_limit=_BLAMING_SECONDS), len(problem.distinct.items)

    def clash(places: Sequence[int]) -> bool:
        (model := problem.on(problem.distinct.part(places)).extensive.model()).goal = None
        result = search(model, replace(settings, solver=_with_solver(model)[1]))
        if result.status is Status.UNKNOWN:
            raise LimitError(result.reason)
        return not result

    needed: list[int] = []
    try:
        while count and not (needed and clash(needed)):
            # The shortest start of the list that clashes ends with one that is needed.
            count = bisect.bisect_left(
                range(count - 1), True, key=lambda last: clash([*range(last + 1), *needed])
            )
            needed.insert(0, count)
    except LimitError:
        return None
    if len(needed) == 1:
        return f"{_named(problem.distinct, needed)} has no feasible repair, whatever the decision"
    return f"no one decision has a feasible repair in each of {_named(problem.distinct, needed)}"
