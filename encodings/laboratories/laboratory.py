"""Projects that are chains of risky tasks, on identical laboratories (sections 2.2 and 7.2).

A scenario has, for each project, the outcome of each task up to the first that fails.
"""

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

WAIT = -1  # until something happens; with nothing left to happen, this closes the laboratories
Scenario = tuple[tuple[int, ...], ...]


class Outcome(NamedTuple):
    duration: int
    cost: float
    success: bool


class Task(NamedTuple):
    outcomes: Sequence[Outcome]
    chances: Sequence[Sequence[float]]  # a row for each outcome of the task before, or one for the first


class Project(NamedTuple):
    name: str
    tasks: Sequence[Task]
    revenues: Sequence[tuple[float, float]]  # for finishing by a time; the times rise and the amounts fall

    def revenue(self, time: float) -> float:
        place = bisect.bisect_left(self.revenues, (time, -math.inf))
        return self.revenues[place][1] if place < len(self.revenues) else 0


class Progress(NamedTuple):
    task: int = 0
    last: int = 0  # the outcome of the task before
    since: int | None = None  # when the task started, if it is running


class State(NamedTuple):
    time: int
    projects: tuple[Progress | None, ...]  # None once it has ended
    cash: float = 0
    closed: bool = False


class Laboratories:
    def __init__(self, projects: Sequence[Project], openings: Sequence[int]) -> None:
        self.projects, self.openings = projects, sorted(openings)
        self.start = State(self.openings[0], (Progress(),) * len(projects))
        self._best: dict[Any, float] = {}

    def _has_room(self, state: State) -> bool:
        running = sum(p is not None and p.since is not None for p in state.projects)
        return running < bisect.bisect_right(self.openings, state.time)

    def _ready(self, state: State) -> list[int]:
        return (
            [i for i, p in enumerate(state.projects) if p and p.since is None]
            if self._has_room(state)
            else []
        )

    def decisions(self, state: State) -> list[int]:
        return [] if state.closed else [*self._ready(state), WAIT]

    def value(self, state: State) -> float:
        return state.cash

    def step(self, state: State, decision: int, scenario: Scenario) -> State:
        """Time runs on until there is a choice again."""
        if decision != WAIT:
            projects = [
                p._replace(since=state.time) if p and i == decision else p
                for i, p in enumerate(state.projects)
            ]
            state = state._replace(projects=tuple(projects))
        else:
            state = self._next_event(state, scenario)
        while not state.closed and not self._ready(state):
            state = self._next_event(state, scenario)
        return state

    def _next_event(self, state: State, scenario: Scenario) -> State:
        ends = {
            i: (
                p.since + (outcome := self.projects[i].tasks[p.task].outcomes[scenario[i][p.task]]).duration,
                p.task,
                outcome,
            )
            for i, p in enumerate(state.projects)
            if p and p.since is not None
        }
        times = [end for end, *_ in ends.values()] + [time for time in self.openings if time > state.time]
        if not times:
            return state._replace(closed=True)
        now, projects, cash = min(times), list(state.projects), state.cash
        for i, (end, task, outcome) in ends.items():
            if end == now:
                is_last = task + 1 == len(self.projects[i].tasks)
                cash += self.projects[i].revenue(now) * (is_last and outcome.success) - outcome.cost
                projects[i] = (
                    Progress(task + 1, scenario[i][task]) if outcome.success and not is_last else None
                )
        return State(now, tuple(projects), cash)

    def sample(self, state: State, rng: np.random.Generator) -> Scenario:
        """A running task is known to take longer than it has so far."""
        paths = []
        for project, progress in zip(self.projects, state.projects, strict=True):
            path: list[int] = [0] * progress.task if progress else []
            if progress:
                last, elapsed = progress.last, -1 if progress.since is None else state.time - progress.since
                for task in project.tasks[progress.task :]:
                    totals = list(
                        itertools.accumulate(
                            p * (o.duration > elapsed)
                            for p, o in zip(task.chances[last], task.outcomes, strict=True)
                        )
                    )
                    path.append(last := bisect.bisect(totals, rng.random() * totals[-1]))
                    elapsed = -1
                    if not task.outcomes[last].success:
                        break
            paths.append(tuple(path))
        return tuple(paths)

    def offline(self, state: State, scenario: Scenario) -> float:
        """Projects that will fail are dropped, and the others are scheduled by branch and bound."""
        cash, chains, busy = state.cash, [], []
        for i, progress in enumerate(state.projects):
            if progress is None:
                continue
            tasks, ready = self.projects[i].tasks, state.time
            left = [
                task.outcomes[k]
                for task, k in zip(tasks[progress.task :], scenario[i][progress.task :], strict=False)
            ]
            pays = left[-1].success
            if progress.since is not None:
                busy.append(ready := progress.since + left[0].duration)
                cash += self.projects[i].revenue(ready) * (pays and len(left) == 1) - left.pop(0).cost
            if pays and left:
                chains.append(
                    (
                        i,
                        ready,
                        tuple(outcome.duration for outcome in left),
                        sum(outcome.cost for outcome in left),
                    )
                )
        free = sorted(busy + [max(time, state.time) for time in self.openings[len(busy) :]])
        return cash + (0 if state.closed else self._schedule(tuple(free), tuple(chains)))

    def _schedule(
        self,
        free: tuple[int, ...],
        chains: tuple[tuple[int, int, tuple[int, ...], float], ...],
        rival: float = -1,
    ) -> float:
        """The laboratory that is free first takes some project's next task.

        A chain's costs count if it is finished. A value that cannot pass `rival` is only bounded.
        """
        hopes = [
            self.projects[i].revenue(max(ready, free[0]) + sum(left)) - cost
            for i, ready, left, cost in chains
        ]
        kept = sorted(
            (
                (hope, (i, max(ready, free[0]), left, cost))
                for hope, (i, ready, left, cost) in zip(hopes, chains, strict=True)
                if hope > 0
            ),
            reverse=True,
        )
        bound, live = sum(hope for hope, _ in kept), [chain for _, chain in kept]
        if len(live) <= 1 or bound <= rival:
            return bound
        if (best := self._best.get(key := (free, *live))) is None:
            best = 0.0
            for place, (hope, chain) in enumerate(kept):
                i, ready, left, cost = chain
                end, others = ready + left[0], (*live[:place], *live[place + 1 :])
                after: Any = (*others, (i, end, left[1:], cost)) if left[1:] else others
                earned = hope * (not left[1:])
                best = max(
                    best, earned + self._schedule(tuple(sorted((end, *free[1:]))), after, best - earned)
                )
                if best >= bound:
                    break
            if len(self._best) > 2_000_000:
                self._best.clear()
            self._best[key] = best
        return best

    def greedy(self, state: State, _: object) -> int:
        """Start the project with the best expected profit for each unit of time, if it had no breaks."""

        def worth(i: int) -> float:
            project, progress = self.projects[i], state.projects[i] or Progress()
            reach, time, cost = {progress.last: 1.0}, 0.0, 0.0
            for task in project.tasks[progress.task :]:
                chances = [
                    sum(p * task.chances[last][k] for last, p in reach.items())
                    for k in range(len(task.outcomes))
                ]
                time += sum(p * o.duration for p, o in zip(chances, task.outcomes, strict=True)) / (
                    sum(chances) or 1
                )
                cost += sum(p * o.cost for p, o in zip(chances, task.outcomes, strict=True))
                reach = {k: p for k, p in enumerate(chances) if task.outcomes[k].success}
            return (sum(reach.values()) * project.revenue(state.time + time) - cost) / (time or 1)

        return max((i for i in self._ready(state) if worth(i) > 0), key=worth, default=WAIT)
