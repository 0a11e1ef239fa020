"""The L-shaped method (Van Slyke and Wets 1969), with a cut for each group of scenarios, and a trust region.

The region is that of Linderoth and Wright (2003). It only picks the next decision; the bound comes from all
the cuts.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.compile.mip.checking import elastic
from cpmodels.compile.mip.program import Matrix, Program
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Coordinator, Request
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, Answer
from cpmodels.engines.floating.highs import BASIC
from cpmodels.engines.highs import PRELOAD, Highs
from cpmodels.errors import Error, LimitError
from cpmodels.limits import Deadline
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Bound, Event, Interim, Outcome
from cpmodels.runtime.executors import Executor, Job, Local
from cpmodels.runtime.racing import race
from cpmodels.stochastic.blocks import Blocks, solved
from cpmodels.stochastic.problem import TwoStage

_GAP, _GAP_IF_STALLED = 1e-9, 1e-7
_FIRST_SAMPLE, _MOST_GROUPS, _MOST_CUTS = 30, 100, 20  # scenarios; groups; cuts for feasibility in a round
_NOISE = 1e-12  # in a slope, as a share of its terms
_WIDEST = 1e9  # the trust region, past which the objective may be unbounded


class _Stuck(Exception):
    """The cuts lead nowhere, as when the objective is unbounded."""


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
        problem = instance.problem
        if (
            not isinstance(problem, TwoStage)
            or problem.blocks is None
            or problem.blocks.second.integral.any()
        ):
            raise Error(
                "lshaped needs linear constraints, and only real variables in the second stage; use highs"
            )
        try:
            yield from _Search(problem, problem.blocks, executor, deadline).run(request.gap or 0)
        except LimitError:
            if deadline.remaining:
                raise
        except _Stuck:
            job = Job.of(Highs.name, Highs().task(instance, request), PRELOAD)
            with closing(race([job], executor, deadline)) as events:
                yield from (
                    replace(item, by=Highs.name) if isinstance(item, Outcome) else item for _, item in events
                )


class _Master:
    """The decision, and then the expected cost of each group, given that one of its scenarios comes."""

    def __init__(self, blocks: Blocks, shares: Array, deadline: Deadline) -> None:
        self._first, self._shares, self._deadline, self.size = (
            blocks.first,
            shares,
            deadline,
            len(blocks.first.cost),
        )
        self._matrix, self._floor, self._ceiling = (
            blocks.first.matrix,
            blocks.first.floor,
            blocks.first.ceiling,
        )
        self._bases: dict[bool, Any] = {}
        self.has_costs = False

    def add(self, slopes: Array, floor: Array, groups: Array | None = None) -> None:
        """Require `slopes @ x`, plus each group's cost if there are groups, to be at least the floor."""
        rows, columns = np.nonzero(slopes)
        weights, old = slopes[rows, columns], self._matrix
        if groups is not None:
            self.has_costs = True
            rows, columns, weights = (
                np.append(rows, np.arange(len(groups))),
                np.append(columns, self.size + groups),
                np.append(weights, np.ones(len(groups))),
            )
        new = Matrix.of(rows, columns, weights, len(floor))
        self._matrix = Matrix(
            np.append(old.starts, old.starts[-1] + new.starts[1:]),
            np.append(old.columns, new.columns),
            np.append(old.weights, new.weights),
        )
        self._floor, self._ceiling = np.append(self._floor, floor), np.append(self._ceiling, floor + np.inf)

    def solve(self, centre: Array | None = None, radius: Any = None) -> Answer:
        first, free = self._first, np.full(len(self._shares), np.inf)
        low, high = (
            (first.low, first.high)
            if centre is None
            else (np.maximum(first.low, centre - radius), np.minimum(first.high, centre + radius))
        )
        program = Program(
            np.append(first.cost, self._shares * self.has_costs),
            np.append(low, -free),
            np.append(high, free),
            np.append(first.integral, free < 0),
            self._matrix,
            self._floor,
            self._ceiling,
        )
        if basis := self._bases.get(centre is None):
            basis = basis[0], np.pad(basis[1], (0, len(self._floor) - len(basis[1])), constant_values=BASIC)
        with progress.listening(None):
            (answer,) = solved([program], Local(1), self._deadline, "", [basis])
        self._bases[centre is None] = (
            answer.basis if answer.status == OPTIMAL and not first.integral.any() else None
        )
        if answer.status not in (OPTIMAL, INFEASIBLE, UNBOUNDED):
            raise _Stuck
        return answer


class _Search:
    def __init__(self, problem: TwoStage, blocks: Blocks, executor: Executor, deadline: Deadline) -> None:
        self._problem, self._blocks, self._executor, self._deadline = problem, blocks, executor, deadline
        self._weights, self._chunks = problem.distinct.weights, blocks.chunks()
        count = min(blocks.count, _MOST_GROUPS, max(20_000 // max(len(blocks.first.cost), 1), 1))
        self._groups = np.arange(blocks.count) * count // blocks.count
        self._shares = np.bincount(self._groups, self._weights)
        self._master, self._bases = _Master(blocks, self._shares, deadline), [None] * len(self._chunks)
        self._unit = 1.0  # of the cost: the gap is never a share of less
        self._stats, self._activity = (
            {"rounds": 0, "optimality_cuts": 0, "feasibility_cuts": 0},
            "solving with lshaped",
        )

    def run(self, gap: float) -> Generator[Event, None, None]:
        blocks, master, lowest = self._blocks, self._master, -math.inf
        if (decision := self._start()) is None:
            yield Outcome(exhausted=True)
            return
        best, values, centre, tried = math.inf, None, decision, set[bytes]()
        radius, foreseen = (
            0.1 * np.maximum(np.abs(decision), max(np.abs(decision).mean() if len(decision) else 0, 1)),
            np.full(len(self._shares), -np.inf),
        )
        for self._stats["rounds"] in itertools.count(1):
            tried.add(decision.tobytes())
            cost, repairs = self._cut(decision, foreseen)
            if cost < best:
                radius = radius * 2 if (np.abs(decision - centre) >= 0.99 * radius).any() else radius
                best, values, centre = cost, blocks.values(decision, repairs), decision
                yield Interim(Assignment(values), dict(self._stats))
            elif best < math.inf:
                radius = radius / 2
            if (answer := master.solve()).status == INFEASIBLE:
                if values is not None:
                    raise _Stuck
                yield Outcome(exhausted=True, stats=self._stats)
                return
            if answer.status == OPTIMAL and master.has_costs:
                yield Bound(lowest := min(max(lowest, answer.bound), best))
            scale = max(abs(best), self._unit) if best < math.inf else 1
            if best - lowest > max(_GAP * scale, gap * abs(best) if best < math.inf else 0):
                answer, radius = self._next(answer, centre, radius, best - _GAP * scale, tried)
                decision = answer.values[: master.size]
                foreseen = answer.values[master.size :] if master.has_costs else foreseen
                self._report(best, lowest)
                if decision.tobytes() not in tried:
                    continue
                if best - lowest > _GAP_IF_STALLED * scale:
                    raise _Stuck
            assert values is not None
            yield Assignment(values)
            yield Outcome(best - lowest <= _GAP_IF_STALLED * scale, stats=self._stats)
            return

    def _report(self, best: float, lowest: float) -> None:
        sign = -1 if self._problem.maximises else 1
        facts = (
            f", {name} {sign * value:.8g}"
            for name, value in (("best", best), ("bound", lowest))
            if math.isfinite(value)
        )
        self._activity = f"solving with lshaped, round {self._stats['rounds'] + 1}{''.join(facts)}"

    def _start(self) -> Array | None:
        """Return the best decision for a few of the scenarios; None if even they cannot be served."""
        problem, count = self._problem, self._blocks.count
        places = np.unique(
            np.searchsorted(
                self._weights.cumsum(),
                np.random.RandomState(0).random_sample(min(_FIRST_SAMPLE, count // 4 + 1)),
            ).clip(0, count - 1)
        )
        program = problem.on(problem.distinct.part(places.tolist())).linearised.program
        relaxed = replace(program, integral=np.zeros_like(program.integral))
        (answer,) = solved([relaxed], Local(1), self._deadline, self._activity)
        if answer.status == INFEASIBLE or (master := self._master.solve()).status == INFEASIBLE:
            return None
        near = (
            self._master.solve(answer.values[: self._master.size], 0.5 * self._blocks.first.integral)
            if answer.status == OPTIMAL
            else master
        )
        return (near if near.status == OPTIMAL else master).values[: self._master.size]

    def _next(
        self, free: Answer, centre: Array, radius: Array, wanted: float, tried: set[bytes]
    ) -> tuple[Answer, Array]:
        """Return the best decision near the centre or, if none there promises a gain, further off."""
        master = self._master
        if free.status == OPTIMAL and master.has_costs and self._blocks.first.integral.any():
            return free, radius
        while (radius < _WIDEST).any():
            near = master.solve(centre, radius)
            if (
                near.status == OPTIMAL
                and (near.bound < wanted or not master.has_costs)
                and near.values[: master.size].tobytes() not in tried
            ):
                return near, radius
            if free.status == OPTIMAL and master.has_costs:
                return free, radius
            radius = radius * 4
        raise _Stuck

    def _cut(self, decision: Array, foreseen: Array) -> tuple[float, Array]:
        """Repair every scenario, and give the master what that shows.

        Return the expected cost, and the repairs.
        """
        blocks = self._blocks
        programs = blocks.programs(decision, self._chunks)
        answers = solved(programs, self._executor, self._deadline, self._activity, self._bases)
        self._bases = [answer.basis if answer.status == OPTIMAL else None for answer in answers]  # type: ignore[misc]
        if failed := [i for i, answer in enumerate(answers) if answer.status == INFEASIBLE]:
            self._rule_out(decision, [self._chunks[i] for i in failed], [programs[i] for i in failed])
            return math.inf, decision
        if any(answer.status != OPTIMAL or answer.prices is None for answer in answers):
            raise _Stuck
        repairs, prices = (
            np.concatenate([getattr(answer, part) for answer in answers]) for part in ("values", "prices")
        )
        costs, within = (
            blocks.outcomes(decision, repairs),
            self._weights / np.maximum(self._shares, 1e-300)[self._groups],
        )
        count, own = len(self._shares), blocks.first_costs
        slopes, sizes = self._slopes(prices * within[blocks.row_owners], self._groups, count)
        np.add.at(slopes, (self._groups[own.rows], own.columns), own.weights * within[own.rows])
        slopes = _without_noise(slopes, sizes)
        self._unit = min(1, float(self._weights @ blocks.sizes(decision, repairs)))
        means = np.bincount(self._groups, within * costs, count)
        new = np.flatnonzero(means > foreseen + _GAP * np.maximum(np.abs(means), self._unit) / 10)
        self._master.add(-slopes[new], means[new] - slopes[new] @ decision, new)
        self._stats["optimality_cuts"] += len(new)
        return float(self._weights @ costs), repairs

    def _slopes(self, prices: Array, groups: Array, count: int) -> tuple[Array, Array]:
        """How the rows' prices add up to a slope in the decision, for each group; and the sizes of the terms.

        Those in group -1 are left out.
        """
        links = self._blocks.links
        size = self._master.size
        places = (groups[self._blocks.row_owners[links.rows]] + 1) * size + links.columns
        terms = -prices[links.rows] * links.weights

        def by_group(numbers: Array) -> Array:
            return np.bincount(places, numbers, (count + 1) * size).astype(float).reshape(count + 1, size)[1:]

        return by_group(terms), by_group(np.abs(terms))

    def _rule_out(self, decision: Array, chunks: list[range], programs: list[Program]) -> None:
        """Let each row be broken at a price.

        The least breach of a scenario is convex in the decision, and must be 0.
        """
        blocks = self._blocks
        breaches, prices = np.zeros(blocks.count), np.zeros(len(blocks.row_owners))
        for chunk, answer in zip(
            chunks,
            solved(list(map(elastic, programs)), self._executor, self._deadline, self._activity),
            strict=True,
        ):
            if answer.status != OPTIMAL or answer.prices is None:
                raise _Stuck
            rows = blocks.span(chunk)[0]
            prices[rows] = answer.prices
            slack = answer.values[len(answer.values) - 2 * len(answer.prices) :].reshape(2, -1).sum(axis=0)
            breaches += np.bincount(blocks.row_owners[rows], slack, blocks.count)
        worst = np.argsort(-breaches, kind="stable")[: min(_MOST_CUTS, np.count_nonzero(breaches > 1e-8))]
        groups = np.full(blocks.count, -1)
        groups[worst] = np.arange(len(worst))
        slopes = _without_noise(*self._slopes(prices, groups, len(worst)))
        self._master.add(-slopes, breaches[worst] - slopes @ decision)
        self._stats["feasibility_cuts"] += len(worst)


def _without_noise(slopes: Array, sizes: Array) -> Array:
    return np.where(np.abs(slopes) > _NOISE * sizes, slopes, 0)
