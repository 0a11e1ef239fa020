"""The timed simulator (section 7), and the planner that solves the DCOP while it runs."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from mapping import Mapping
from tasktree import Executions, Node, Outcomes, Schedule, TaskTree

import cpmodels as cm

# From the time, the schedule, the executions so far and the outcomes that have been seen, to a new schedule.
Planner = Callable[[int, Schedule, Executions, Outcomes], Schedule]

_SAMPLES = 8  # of the outcomes, on which the planner compares schedules


def simulate(
    tree: TaskTree,
    schedule: Schedule,
    outcomes: Outcomes,
    planner: Planner | None = None,
    eager: bool = False,
) -> Executions:
    """At each tick, let each free agent start its first method that is due and can still earn something.

    That repairs any overlap in the schedule. If `eager`, an agent with no such method starts one that is not
    scheduled, if it fits in. With an empty schedule, that is the naive baseline of section 8.
    """
    methods_of: dict[str, list[Node]] = defaultdict(list)
    for method in sorted(tree.methods, key=lambda method: method.deadline):
        methods_of[method.agent].append(method)
    busy_until = dict.fromkeys(methods_of, 0)
    executions: Executions = {}

    for now in range(tree.root.deadline):
        if planner:
            seen = {name: outcomes[name] for name, execution in executions.items() if execution.end <= now}
            schedule = planner(now, schedule, executions, seen)
        for agent, own in methods_of.items():
            if busy_until[agent] > now:
                continue
            remaining = [method for method in own if method.name not in executions and now < method.deadline]
            able = [method for method in remaining if _can_earn(tree, method, now, executions)]
            if not able:
                continue
            chosen = _first_due(able, schedule, now)
            if chosen is None and eager:
                chosen = _first_that_fits(able, remaining, schedule, now)
            if chosen:
                executions[chosen.name] = tree.execute(chosen, now, outcomes[chosen.name], executions)
                busy_until[agent] = executions[chosen.name].end
    return executions


def _can_earn(tree: TaskTree, method: Node, now: int, executions: Executions) -> bool:
    return now in method.starts() and tree.after_effects(method, now, executions, quality=100) > 0


def _first_due(able: list[Node], schedule: Schedule, now: int) -> Node | None:
    due = [method for method in able if schedule.get(method.name, math.inf) <= now]
    return min(due, key=lambda method: schedule[method.name], default=None)


def _first_that_fits(able: list[Node], remaining: list[Node], schedule: Schedule, now: int) -> Node | None:
    """Return a method that is not scheduled, and is sure to end before the agent's next one that is."""
    starts = [schedule[method.name] for method in remaining if method.name in schedule]
    next_start = min((start for start in starts if start > now), default=math.inf)
    for method in able:
        longest = max(outcome.duration for outcome in method.outcomes)
        if method.name not in schedule and now + longest <= next_start:
            return method
    return None


@dataclass(frozen=True)
class DcopPlanner:
    """Solves the DCOP afresh a few times, and keeps the schedule that does best on sampled outcomes."""

    tree: TaskTree
    solver: str
    evaluation: str = "average"
    period: int = 10  # the ticks from one planning to the next
    horizon: int = 2  # methods that are due within so many ticks are frozen
    restarts: int = 2
    seed: int = 0

    def __call__(self, now: int, schedule: Schedule, executions: Executions, seen: Outcomes) -> Schedule:
        if now % self.period:
            return schedule
        frozen = {name: start for name, start in schedule.items() if now <= start < now + self.horizon}
        started = {name: execution.start for name, execution in executions.items()}
        fixed = frozen | started
        earliest = now + self.horizon if now else 0
        mapping = Mapping(self.tree, earliest, fixed, seen, uncertain=self.evaluation != "average")
        problem = mapping.problem(self.evaluation)

        rng = np.random.default_rng([self.seed, now])
        candidates = [schedule | fixed]
        for seed in rng.integers(2**31, size=self.restarts).tolist():
            result = cm.solve(problem, solver=self.solver, seed=seed)
            if result:
                candidates.append(mapping.schedule(result.solution))
        samples = [self.tree.draw(rng) | seen for _ in range(_SAMPLES)]

        def total_quality(candidate: Schedule) -> int:
            return sum(self.tree.root.quality(simulate(self.tree, candidate, sample)) for sample in samples)

        return max(candidates, key=total_quality)
