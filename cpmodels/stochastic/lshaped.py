"""The L-shaped method (Van Slyke and Wets 1969), with a cut for each group of scenarios, and a trust region.

Each round fixes a first-stage decision and solves every scenario's subproblem. If all are feasible, their
duals give optimality cuts, which bound the expected cost from below. Otherwise they give feasibility cuts,
which exclude the decision. The master problem then proposes the next one.

The trust region is that of Linderoth and Wright (2003). It only picks the next decision; the lower bound
comes from the master problem without it.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from cpmodels.compile.mip.checking import elastic
from cpmodels.compile.mip.program import Program
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Coordinator, Request
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, Answer
from cpmodels.engines.highs import PRELOAD, Highs
from cpmodels.errors import Error, LimitError
from cpmodels.limits import Deadline
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Bound, Event, Interim, Outcome
from cpmodels.runtime.executors import Executor, Job, Local
from cpmodels.runtime.racing import race
from cpmodels.stochastic.blocks import Blocks
from cpmodels.stochastic.master import Master, Stalled
from cpmodels.stochastic.parallel import solve_programs
from cpmodels.stochastic.problem import TwoStage
from cpmodels.stochastic.program import StochasticProgram

_GAP = 1e-9  # the relative gap at which the search ends
_GAP_IF_STALLED = 1e-7  # the gap that still counts as optimal if the master repeats a decision
_STARTING_SCENARIOS = 30
_MOST_GROUPS = 100
_MOST_NONZEROS_PER_ROUND = 20_000  # in the optimality cuts
_MOST_FEASIBILITY_CUTS = 20  # in a round
_LEAST_VIOLATION = 1e-8  # that deserves a feasibility cut
_NOISE = 1e-12  # a subgradient's element is 0 if it is below this share of its terms
_LARGEST_RADIUS = 1e9  # of the trust region; past it, the objective may be unbounded


class LShaped(Coordinator):
    name = "lshaped"
    summary = "decomposition by scenario, where the repairs are real variables"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    supports = Capability.CLUSTER | Capability.GAP
    preload = PRELOAD
    floating = True

    def coordinate(
        self, instance: CompiledModel, request: Request, executor: Executor, deadline: Deadline
    ) -> Generator[Event, None, None]:
        program = instance.problem.program if isinstance(instance.problem, TwoStage) else None
        if program is None or program.blocks is None or program.blocks.has_integer_recourse:
            raise Error(
                "lshaped needs linear constraints, and only real variables in the second stage; use highs"
            )
        try:
            yield from _Search(program, program.blocks, executor, deadline).run(request.gap or 0)
        except LimitError:
            if deadline.remaining:
                raise
        except Stalled:
            yield from _solve_extensive_form(instance, request, executor, deadline)


def _solve_extensive_form(
    instance: CompiledModel, request: Request, executor: Executor, deadline: Deadline
) -> Generator[Event, None, None]:
    job = Job.of(Highs.name, Highs().task(instance, request), PRELOAD)
    with closing(race([job], executor, deadline)) as events:
        for _, event in events:
            yield replace(event, by=Highs.name) if isinstance(event, Outcome) else event


class _Search:
    def __init__(
        self, program: StochasticProgram, blocks: Blocks, executor: Executor, deadline: Deadline
    ) -> None:
        self._program = program
        self._blocks = blocks
        self._executor = executor
        self._deadline = deadline
        self._activity = "solving with lshaped"
        self._stats = {"rounds": 0, "optimality_cuts": 0, "feasibility_cuts": 0}

        self._chunks = blocks.chunks()
        self._bases: list[Any] = [None] * len(self._chunks)  # from each chunk's last solve
        self._probabilities = program.distinct.weights
        self._groups = _scenario_groups(blocks)
        self._group_probabilities = np.bincount(self._groups, self._probabilities)
        self._master = Master(blocks.first_stage, self._group_probabilities, deadline)

        self._lower = -math.inf
        self._upper = math.inf
        self._incumbent: Array | None = None  # the extensive form's columns, at the cost `_upper`
        self._cost_unit = 1.0  # the gap is relative to at least this much
        self._thetas = np.full(len(self._group_probabilities), -np.inf)  # for the current decision
        self._tried: set[bytes] = set()
        self._centre = np.empty(0)  # of the trust region
        self._radius = np.empty(0)

    def run(self, wanted_gap: float) -> Generator[Event, None, None]:
        decision = self._starting_decision()
        if decision is None:
            yield Outcome(exhausted=True)
            return
        self._centre = decision
        self._radius = _starting_radius(decision)
        while decision.tobytes() not in self._tried:
            yield from self._try(decision)
            unrestricted = self._master.solve()
            if unrestricted.status == INFEASIBLE:
                if self._incumbent is not None:
                    raise Stalled
                yield Outcome(exhausted=True, stats=self._stats)
                return
            if self._gives_bound(unrestricted):
                self._lower = min(max(self._lower, unrestricted.bound), self._upper)
                yield Bound(self._lower)
            if self._incumbent is not None and self._is_within(wanted_gap):
                break
            decision = self._next_decision(unrestricted)
            self._report()
        else:
            # The master has repeated a decision, so no further cut can be found.
            if not self._is_optimal():
                raise Stalled
        assert self._incumbent is not None
        yield Assignment(self._incumbent)
        yield Outcome(self._is_optimal(), stats=self._stats)

    # The bounds

    @property
    def _scale(self) -> float:
        """What the tolerances are relative to."""
        return 1 if self._incumbent is None else max(abs(self._upper), self._cost_unit)

    def _is_within(self, gap: float) -> bool:
        return self._upper - self._lower <= max(_GAP * self._scale, gap * abs(self._upper))

    def _is_optimal(self) -> bool:
        return self._upper - self._lower <= _GAP_IF_STALLED * self._scale

    def _gives_bound(self, unrestricted: Answer) -> bool:
        return unrestricted.status == OPTIMAL and self._master.has_optimality_cuts

    def _report(self) -> None:
        sign = -1 if self._program.maximises else 1
        self._activity = f"solving with lshaped, round {self._stats['rounds'] + 1}"
        for name, cost in ("best", self._upper), ("bound", self._lower):
            if math.isfinite(cost):
                self._activity += f", {name} {sign * cost:.8g}"

    # Choosing decisions

    def _starting_decision(self) -> Array | None:
        """Return about the best decision for a few scenarios, or None if even they are infeasible."""
        count = self._blocks.scenario_count
        draws = np.random.RandomState(0).random_sample(min(_STARTING_SCENARIOS, count // 4 + 1))
        places = np.unique(np.searchsorted(self._probabilities.cumsum(), draws).clip(0, count - 1))
        sample = self._program.restricted_to(places.tolist()).linear_model.program
        relaxation = replace(sample, integral=np.zeros_like(sample.integral))
        (relaxed,) = solve_programs([relaxation], Local(1), self._deadline, self._activity)
        if relaxed.status == INFEASIBLE:
            return None
        master = self._master
        feasible = master.solve()
        if feasible.status == INFEASIBLE:
            return None
        if relaxed.status == OPTIMAL:
            rounded = master.solve_near(master.decision_in(relaxed), 0.5 * self._blocks.first_stage.integral)
            if rounded.status == OPTIMAL:
                return master.decision_in(rounded)
        return master.decision_in(feasible)

    def _next_decision(self, unrestricted: Answer) -> Array:
        answer = self._next_master_solution(unrestricted)
        if self._master.has_optimality_cuts:
            self._thetas = self._master.thetas_in(answer)
        return self._master.decision_in(answer)

    def _next_master_solution(self, unrestricted: Answer) -> Answer:
        """Return the best in the trust region or, if none there promises a gain, one further off."""
        if self._gives_bound(unrestricted) and self._blocks.first_stage.integral.any():
            return unrestricted
        while (self._radius < _LARGEST_RADIUS).any():
            nearby = self._master.solve_near(self._centre, self._radius)
            if self._is_promising(nearby):
                return nearby
            if self._gives_bound(unrestricted):
                return unrestricted
            self._radius = self._radius * 4
        raise Stalled

    def _is_promising(self, answer: Answer) -> bool:
        if answer.status != OPTIMAL or self._master.decision_in(answer).tobytes() in self._tried:
            return False
        return not self._master.has_optimality_cuts or answer.bound < self._upper - _GAP * self._scale

    def _try(self, decision: Array) -> Generator[Event, None, None]:
        """Evaluate the decision and add its cuts. The trust region moves there if it is the best so far."""
        self._stats["rounds"] += 1
        self._tried.add(decision.tobytes())
        cost, recourse = self._solve_subproblems(decision)
        if cost < self._upper:
            is_on_boundary = (np.abs(decision - self._centre) >= 0.99 * self._radius).any()
            if is_on_boundary:
                self._radius = self._radius * 2
            self._centre = decision
            self._upper = cost
            self._incumbent = self._blocks.joined(decision, recourse)
            yield Interim(Assignment(self._incumbent), dict(self._stats))
        elif self._incumbent is not None:
            self._radius = self._radius / 2

    # The cuts

    def _solve_subproblems(self, decision: Array) -> tuple[float, Array]:
        """Add the decision's cuts. Return its expected cost and its recourse, or inf and nothing."""
        blocks = self._blocks
        subproblems = blocks.subproblems(decision, self._chunks)
        answers = solve_programs(subproblems, self._executor, self._deadline, self._activity, self._bases)
        self._bases = [answer.basis if answer.status == OPTIMAL else None for answer in answers]
        infeasible = {
            chunk: subproblem
            for chunk, subproblem, answer in zip(self._chunks, subproblems, answers, strict=True)
            if answer.status == INFEASIBLE
        }
        if infeasible:
            self._add_feasibility_cuts(decision, infeasible)
            return math.inf, np.empty(0)
        duals = np.concatenate([_optimal_duals(answer) for answer in answers])
        recourse = np.concatenate([answer.values for answer in answers])
        costs = blocks.costs(decision, recourse)
        self._cost_unit = min(1, float(self._probabilities @ blocks.cost_magnitudes(decision, recourse)))
        self._add_optimality_cuts(decision, costs, duals)
        return float(self._probabilities @ costs), recourse

    def _add_optimality_cuts(self, decision: Array, costs: Array, duals: Array) -> None:
        """Add a cut for each group whose cost the master has underestimated."""
        groups = self._groups
        count = len(self._group_probabilities)
        # The probability of each scenario, given its group.
        conditional = self._probabilities / np.maximum(self._group_probabilities, 1e-300)[groups]

        # A group's subgradient is the conditional expectation of c - duals @ T.
        weighted_duals = duals * conditional[self._blocks.row_scenarios]
        subgradients, magnitudes = self._subgradients(weighted_duals, groups, count)
        first_costs = self._blocks.first_costs
        weighted_costs = first_costs.weights * conditional[first_costs.rows]
        np.add.at(subgradients, (groups[first_costs.rows], first_costs.columns), weighted_costs)
        subgradients = _without_noise(subgradients, magnitudes)

        means = np.bincount(groups, conditional * costs, count)
        tolerance = _GAP * np.maximum(np.abs(means), self._cost_unit) / 10
        violated = np.flatnonzero(means > self._thetas + tolerance)
        self._master.add_optimality_cuts(violated, means[violated], subgradients[violated], decision)
        self._stats["optimality_cuts"] += len(violated)

    def _add_feasibility_cuts(self, decision: Array, infeasible: dict[range, Program]) -> None:
        """Add cuts for the scenarios that are furthest from feasible.

        An elastic program minimises the total violation of the rows. That minimum is convex in the decision,
        and must be 0.
        """
        blocks = self._blocks
        elastic_programs = [elastic(subproblem) for subproblem in infeasible.values()]
        answers = solve_programs(elastic_programs, self._executor, self._deadline, self._activity)
        violations = np.zeros(blocks.scenario_count)
        duals = np.zeros(len(blocks.row_scenarios))
        for chunk, answer in zip(infeasible, answers, strict=True):
            rows = blocks.rows_of(chunk)
            duals[rows] = _optimal_duals(answer)
            # The last columns are two slacks for each row, one in each direction.
            first_slack = len(answer.values) - 2 * len(duals[rows])
            slacks = answer.values[first_slack:].reshape(2, -1).sum(axis=0)
            violations += np.bincount(blocks.row_scenarios[rows], slacks, blocks.scenario_count)

        count = min(_MOST_FEASIBILITY_CUTS, int(np.count_nonzero(violations > _LEAST_VIOLATION)))
        worst = np.argsort(-violations, kind="stable")[:count]
        groups = np.full(blocks.scenario_count, -1)
        groups[worst] = np.arange(count)
        subgradients, magnitudes = self._subgradients(duals, groups, count)
        self._master.add_feasibility_cuts(
            violations[worst], _without_noise(subgradients, magnitudes), decision
        )
        self._stats["feasibility_cuts"] += count

    def _subgradients(self, duals: Array, groups: Array, count: int) -> tuple[Array, Array]:
        """Return -duals @ T for each group, and the sums of its terms' absolute values.

        Both have the shape (count, size of the decision). Scenarios in the group -1 are left out.
        """
        technology = self._blocks.technology
        size = self._master.decision_size
        terms = -duals[technology.rows] * technology.weights
        # Each term goes to a cell of a table whose first row is for the group -1.
        cells = (groups[self._blocks.row_scenarios[technology.rows]] + 1) * size + technology.columns

        def summed(numbers: Array) -> Array:
            table = np.bincount(cells, numbers, (count + 1) * size).astype(float)
            return table.reshape(count + 1, size)[1:]

        return summed(terms), summed(np.abs(terms))


def _scenario_groups(blocks: Blocks) -> Array:
    """Return each scenario's group. More groups take fewer rounds, but make the master larger."""
    decision_size = max(len(blocks.first_stage.cost), 1)
    count = min(blocks.scenario_count, _MOST_GROUPS, max(_MOST_NONZEROS_PER_ROUND // decision_size, 1))
    return np.arange(blocks.scenario_count) * count // blocks.scenario_count


def _starting_radius(decision: Array) -> Array:
    """Return a tenth of each variable's magnitude, of their mean, or of 1, whichever is greatest."""
    magnitudes = np.abs(decision)
    mean = magnitudes.mean() if len(decision) else 0
    return np.asarray(0.1 * np.maximum(magnitudes, max(mean, 1)))


def _optimal_duals(answer: Answer) -> Array:
    if answer.status != OPTIMAL or answer.duals is None:
        raise Stalled
    return answer.duals


def _without_noise(subgradients: Array, magnitudes: Array) -> Array:
    return np.where(np.abs(subgradients) > _NOISE * magnitudes, subgradients, 0)
