"""The evaluation of a fixed first-stage decision: its best recourse in each scenario."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cpmodels.compile.flat import split_values
from cpmodels.compile.mip.checking import plainly_broken_rows
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, UNKNOWN
from cpmodels.engines.highs import IS_UNBOUNDED
from cpmodels.errors import Error, InternalError, LimitError, SolverError, quoted
from cpmodels.limits import fraction, integer
from cpmodels.model.expression import as_expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.checking import Checker
from cpmodels.search.result import Result, Status
from cpmodels.search.settings import Settings
from cpmodels.stochastic.blocks import Blocks
from cpmodels.stochastic.extensive_form import ExtensiveForm
from cpmodels.stochastic.parallel import (
    default_settings,
    require_time,
    search_all,
    solve_programs,
    solver_for,
)
from cpmodels.stochastic.program import StochasticProgram

_ACTIVITY = "repairing the scenarios"
_SHOWN_QUANTILES = {"least": 0, "5%": 0.05, "median": 0.5, "95%": 0.95, "greatest": 1}


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation:
    """A decision's objective in each scenario. It is true if every scenario has a feasible recourse.

    Attributes:
        scenarios: The scenarios as they were given, with any repeats.
        probabilities: The probability of each.
        outcomes: The objective in each, after the best recourse. It is infinitely bad where there is none.
        infeasible: The places of the scenarios that have no feasible recourse.
        reason: A sentence that names those scenarios, or None if there are none.
    """

    scenarios: Sequence[Any]
    probabilities: Array
    outcomes: Array
    infeasible: tuple[int, ...]
    reason: str | None
    _recourse: Callable[[int], dict[str, Any]] = field(repr=False)

    def __bool__(self) -> bool:
        return not self.infeasible

    @property
    def expectation(self) -> float:
        """The mean outcome. It is infinite if any scenario is infeasible, even one of probability 0."""
        if self.infeasible:
            return float(self.outcomes[self.infeasible[0]])
        possible = self.probabilities > 0
        return float(self.probabilities[possible] @ self.outcomes[possible])

    @property
    def deviation(self) -> float:
        """The standard deviation of the outcome."""
        mean = self.expectation
        if not math.isfinite(mean):
            return math.inf
        possible = self.probabilities > 0
        return math.sqrt(self.probabilities[possible] @ (self.outcomes[possible] - mean) ** 2)

    def quantile(self, share: float) -> float:
        """Return the least outcome that this share of the probability, from 0 to 1, does not exceed."""
        share = fraction("share", share)
        return float(np.quantile(self.outcomes, share, method="inverted_cdf", weights=self.probabilities))

    def repair(self, scenario: int) -> dict[str, Any] | None:
        """Return the best recourse in the scenario at this place, by variable, or None if there is none."""
        place = integer("scenario", scenario, 0, len(self.outcomes) - 1)
        if place in self.infeasible:
            return None
        return self._recourse(place)

    def __str__(self) -> str:
        if self.reason:
            return f"infeasible: {self.reason}"
        moments = f"expectation {self.expectation:.8g}, deviation {self.deviation:.4g}"
        quantiles = [f"{name} {self.quantile(share):.8g}" for name, share in _SHOWN_QUANTILES.items()]
        return f"{moments}, in {len(self.outcomes):,} scenarios\n  {', '.join(quantiles)}"


class _SecondStage(NamedTuple):
    """The outcome in each distinct scenario, and a function from a scenario's place to its recourse."""

    outcomes: Array
    recourse: Callable[[int], dict[str, Any]]


def first_stage_violation(program: StochasticProgram, decision: Any) -> str | None:
    """Return why this is no assignment to the first-stage variables, or None if it is one."""
    if not isinstance(decision, Mapping):
        return "a decision maps the name of each first variable to its value"
    extensive_model = _representative(program).extensive_form.model
    first_stage = Model()
    first_stage.arrays = {name: extensive_model[name] for name in program.stages.first}
    for name in decision:
        if name not in first_stage:
            return f"{quoted(name)} is not one of the first variables"
    return Checker(first_stage).violation(decision)


def evaluate_decision(
    program: StochasticProgram, decision: Mapping[str, Any], settings: Settings | None = None
) -> Evaluation:
    """Find the best recourse in every scenario. Raise LimitError if the time runs out."""
    settings = settings or default_settings()
    distinct, places = program.scenarios.merged
    worst = _worst_outcome(_representative(program))
    if program.stages.outcome:
        outcomes, recourse = _by_formula(program, decision, settings, worst)
    elif program.blocks:
        outcomes, recourse = _by_blocks(program, program.blocks, decision, settings)
    else:
        outcomes, recourse = _by_search(program, decision, range(len(distinct.items)), settings)
    infeasible = np.flatnonzero(outcomes == worst).tolist()
    reason = None
    if infeasible:
        reason = f"the decision leaves no feasible repair in {distinct.titles(infeasible)}"
    return Evaluation(
        scenarios=program.scenarios.items,
        probabilities=program.scenarios.weights,
        outcomes=outcomes[places],
        infeasible=tuple(np.flatnonzero(outcomes[places] == worst).tolist()),
        reason=reason,
        _recourse=lambda place: recourse(int(places[place])),
    )


def _representative(program: StochasticProgram) -> StochasticProgram:
    """Return a program with the same variables and sense. With `outcome`, one scenario's model will do."""
    return program.restricted_to([0]) if program.stages.outcome else program


def _worst_outcome(program: StochasticProgram) -> float:
    """Return the outcome of a scenario that has no feasible recourse."""
    return -math.inf if program.maximises else math.inf


def _by_formula(
    program: StochasticProgram, decision: Mapping[str, Any], settings: Settings, worst: float
) -> _SecondStage:
    """Call the user's `outcome`. A recourse is searched for only when it is asked for."""
    outcome = program.stages.outcome
    assert outcome
    outcomes = np.empty(len(program.distinct.items))
    for place, scenario in enumerate(program.distinct.items):
        require_time(settings.deadline)
        value = outcome(dict(decision), scenario)
        if value is None:
            value = worst
        elif not isinstance(value, numbers.Real) or math.isnan(value):
            raise Error(f"`outcome` must return a number, or None if there is no repair, not {quoted(value)}")
        outcomes[place] = value

    def recourse(place: int) -> dict[str, Any]:
        return _by_search(program, decision, [place], default_settings()).recourse(0)

    return _SecondStage(outcomes, recourse)


def _by_blocks(
    program: StochasticProgram, blocks: Blocks, decision: Mapping[str, Any], settings: Settings
) -> _SecondStage:
    """Solve the scenarios' linear programs, and check their solutions against the extensive form."""
    parts = [np.ravel(np.asarray(decision[name], float)) for name in program.stages.first]
    x = np.concatenate([np.empty(0), *parts])
    y, infinities = _solve_subproblems(program, blocks, x, settings)

    # A scenario may also have rows on x alone, and a row that belongs to no scenario binds them all.
    violated = blocks.first_row_scenarios[plainly_broken_rows(blocks.first_stage, x)]
    if (violated < 0).any():
        infinities[:] = math.inf
    else:
        infinities[violated] = math.inf

    form = program.extensive_form
    equivalent = program.deterministic_equivalent
    solution = equivalent.solution(split_values(tuple(form.model.declared), blocks.joined(x, y)))
    if infinities.max() < math.inf and (violation := equivalent.violation(solution)):
        raise InternalError(f"the repairs from highs failed their check: {violation}")
    costs = blocks.costs(x, y) + infinities
    outcomes = 0 - costs if program.maximises else costs  # plain negation would give -0.0
    return _SecondStage(outcomes, lambda place: _recourse_in(form, solution, place))


def _solve_subproblems(
    program: StochasticProgram, blocks: Blocks, x: Array, settings: Settings
) -> tuple[Array, Array]:
    """Return the recourse y, and for each scenario inf if it is infeasible, -inf if unbounded, or else 0."""
    y = np.zeros(len(blocks.recourse_columns))
    infinities = np.zeros(blocks.scenario_count)
    chunks = blocks.chunks()
    while chunks:
        subproblems = blocks.subproblems(x, chunks)
        answers = solve_programs(subproblems, settings.executor, settings.deadline, _ACTIVITY)
        retries: list[range] = []
        for chunk, answer in zip(chunks, answers, strict=True):
            if answer.status != OPTIMAL and len(chunk) > 1:
                # Only solving them one at a time tells which scenarios are at fault.
                retries += [range(place, place + 1) for place in chunk]
            elif answer.status == UNKNOWN:
                title = program.distinct.title(chunk[0])
                raise SolverError(f"the best repair in {title} is in doubt: {answer.reason}")
            elif answer.status == INFEASIBLE:
                infinities[chunk] = math.inf
            else:
                y[blocks.columns_of(chunk)] = answer.values
                if answer.status == UNBOUNDED:
                    infinities[chunk] = -math.inf
        chunks = retries
    return y, infinities


def _by_search(
    program: StochasticProgram, decision: Mapping[str, Any], places: Sequence[int], settings: Settings
) -> _SecondStage:
    """Solve each of these scenarios' models, with the first-stage variables fixed."""
    singles = [program.restricted_to([place]) for place in places]
    searches = []
    for single in singles:
        model = single.deterministic_equivalent.model()
        for name in program.stages.first:
            model.add(model[name] == as_expr(np.asarray(decision[name]), model[name].real))
        searches.append((model, solver_for(model)))
    results = search_all(searches, settings, _ACTIVITY)
    worst = _worst_outcome(singles[0])

    def recourse(place: int) -> dict[str, Any]:
        solution = results[place].solution
        assert solution is not None
        return _recourse_in(singles[place].extensive_form, solution, 0)

    return _SecondStage(np.array([_outcome_of(result, worst) for result in results]), recourse)


def _outcome_of(result: Result, worst: float) -> float:
    if result.status not in (Status.OPTIMAL, Status.UNSAT) and result.reason != IS_UNBOUNDED:
        raise LimitError(f"a scenario's best repair was not settled: {result.reason}")
    if not result:
        return worst
    if result.reason == IS_UNBOUNDED:
        return -worst
    assert result.objective is not None
    return float(result.objective)


def _recourse_in(form: ExtensiveForm, solution: Mapping[str, Any], place: int) -> dict[str, Any]:
    """Pick one scenario's second-stage values out of a solution of the extensive form."""
    group = next(group for group in form.groups if place in group.scenarios)
    row = group.scenarios.tolist().index(place)
    recourse: dict[str, Any] = {}
    for name, stacked_name in group.names.items():
        value = solution[stacked_name][row]
        if name in form.cells:
            recourse.update(zip(form.cells[name], value.tolist(), strict=True))
        else:
            recourse[name] = value if value.shape else value.item()
    return recourse
