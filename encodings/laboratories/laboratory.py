"""Stochastic project scheduling on identical laboratories (sections 2.2 and 7.2 of Mercier's thesis).

A project is a chain of tasks, whose durations, costs and successes follow a Markov chain. It ends at its
first failure, or else earns a revenue that falls with its finishing time. Whenever a laboratory is free, the
decision is to start some project's next task, or to wait. The aim is the greatest profit.

A scenario has, for each project, the outcome of each task up to the first that fails.
"""

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

Scenario = tuple[tuple[int, ...], ...]

WAIT = -1  # until the next event; if there is none, this closes the laboratories
_MAX_CACHED_SCHEDULES = 2_000_000


class Outcome(NamedTuple):
    duration: int
    cost: float
    success: bool


class Task(NamedTuple):
    outcomes: Sequence[Outcome]
    # transitions[j][k] is the probability of outcome k if the task before had outcome j. A first task has j =
    # 0.
    transitions: Sequence[Sequence[float]]


class Project(NamedTuple):
    name: str
    tasks: Sequence[Task]
    revenues: Sequence[tuple[float, float]]  # for finishing by a time; the times rise and the amounts fall

    def revenue(self, time: float) -> float:
        index = bisect.bisect_left(self.revenues, (time, -math.inf))
        return self.revenues[index][1] if index < len(self.revenues) else 0


class Progress(NamedTuple):
    task: int = 0  # that is running, or is next
    last_outcome: int = 0  # of the task before
    started: int | None = None  # the time, if the task is running


class State(NamedTuple):
    time: int
    projects: tuple[Progress | None, ...]  # None once a project has ended
    cash: float = 0
    closed: bool = False


# What is left of a project that will succeed: its number, when it can go on, its tasks' durations, and their
# total cost. The search makes millions of these, so they are plain tuples.
Chain = tuple[int, int, tuple[int, ...], float]


class Laboratories:
    def __init__(self, projects: Sequence[Project], openings: Sequence[int]) -> None:
        """`openings` has the time from which each laboratory is available."""
        self.projects = projects
        self.openings = sorted(openings)
        self.start = State(self.openings[0], (Progress(),) * len(projects))
        self._schedules: dict[tuple[object, ...], float] = {}

    def _startable(self, state: State) -> list[int]:
        """Return the projects whose next task can start now."""
        running = sum(progress is not None and progress.started is not None for progress in state.projects)
        if running >= bisect.bisect_right(self.openings, state.time):
            return []
        return [i for i, progress in enumerate(state.projects) if progress and progress.started is None]

    def decisions(self, state: State) -> list[int]:
        return [] if state.closed else [*self._startable(state), WAIT]

    def value(self, state: State) -> float:
        return state.cash

    def step(self, state: State, decision: int, scenario: Scenario) -> State:
        """Apply the decision, and let time run on until there is a choice again."""
        if decision == WAIT:
            state = self._next_event(state, scenario)
        else:
            projects = list(state.projects)
            progress = projects[decision]
            assert progress is not None
            projects[decision] = progress._replace(started=state.time)
            state = state._replace(projects=tuple(projects))
        while not state.closed and not self._startable(state):
            state = self._next_event(state, scenario)
        return state

    def _next_event(self, state: State, scenario: Scenario) -> State:
        """Advance to the next time at which a task ends or a laboratory opens."""
        times = [time for time in self.openings if time > state.time]
        running = []
        for i, progress in enumerate(state.projects):
            if progress and progress.started is not None:
                outcome = self.projects[i].tasks[progress.task].outcomes[scenario[i][progress.task]]
                end = progress.started + outcome.duration
                running.append((i, progress.task, outcome, end))
                times.append(end)
        if not times:
            return state._replace(closed=True)

        now = min(times)
        projects = list(state.projects)
        cash = state.cash
        for i, task, outcome, end in running:
            if end > now:
                continue
            revenue: float = 0
            projects[i] = None
            if outcome.success and task + 1 == len(self.projects[i].tasks):
                revenue = self.projects[i].revenue(now)
            elif outcome.success:
                projects[i] = Progress(task + 1, scenario[i][task])
            cash += revenue - outcome.cost
        return State(now, tuple(projects), cash)

    def sample(self, state: State, rng: np.random.Generator) -> Scenario:
        return tuple(
            _sample_path(project, progress, state.time, rng) if progress else ()
            for project, progress in zip(self.projects, state.projects, strict=True)
        )

    def offline(self, state: State, scenario: Scenario) -> float:
        """Drop the projects that will fail, and schedule the others by branch and bound (section 7.2.1)."""
        cash = state.cash
        chains = []
        busy_until = []
        for i, progress in enumerate(state.projects):
            if progress is None:
                continue
            project = self.projects[i]
            path = scenario[i]
            left = [project.tasks[step].outcomes[path[step]] for step in range(progress.task, len(path))]
            succeeds = left[-1].success
            ready = state.time
            if progress.started is not None:
                running = left.pop(0)
                ready = progress.started + running.duration
                busy_until.append(ready)
                revenue = project.revenue(ready) if succeeds and not left else 0
                cash += revenue - running.cost
            if succeeds and left:
                durations = tuple(outcome.duration for outcome in left)
                chains.append((i, ready, durations, sum(outcome.cost for outcome in left)))
        if state.closed:
            return cash
        idle_from = [max(time, state.time) for time in self.openings[len(busy_until) :]]
        return cash + self._best_schedule(tuple(sorted(busy_until + idle_from)), chains)

    def _best_schedule(self, free: tuple[int, ...], chains: list[Chain], incumbent: float = -1) -> float:
        """Return the most that the chains can earn on laboratories that are `free` from these sorted times.

        The first laboratory takes some chain's next task. A chain's costs count only if it is finished. If
        the result cannot exceed the `incumbent`, an upper bound is returned in its place.
        """
        # A chain earns at most what it would with a laboratory to itself.
        ranked = []
        for i, ready, durations, cost in chains:
            start = max(ready, free[0])
            profit = self.projects[i].revenue(start + sum(durations)) - cost
            if profit > 0:
                ranked.append((profit, (i, start, durations, cost)))
        ranked.sort(reverse=True)
        bound = sum(profit for profit, _ in ranked)
        if len(ranked) <= 1 or bound <= incumbent:
            return bound

        profitable = [chain for _, chain in ranked]
        key = (free, *profitable)
        if (cached := self._schedules.get(key)) is not None:
            return cached
        best = 0.0
        for index, (profit, (i, start, durations, cost)) in enumerate(ranked):
            end = start + durations[0]
            remaining = profitable[:index] + profitable[index + 1 :]
            earned = profit
            if len(durations) > 1:
                remaining.append((i, end, durations[1:], cost))
                earned = 0
            free_after = tuple(sorted((end, *free[1:])))
            best = max(best, earned + self._best_schedule(free_after, remaining, best - earned))
            if best >= bound:
                break
        if len(self._schedules) > _MAX_CACHED_SCHEDULES:
            self._schedules.clear()
        self._schedules[key] = best
        return best

    def greedy(self, state: State, _rng: object) -> int:
        """The baseline policy: start the project with the best expected profit for each unit of time."""
        best = WAIT
        best_rate = 0.0
        for i in self._startable(state):
            progress = state.projects[i]
            assert progress is not None
            rate = _profit_rate(self.projects[i], progress, state.time)
            if rate > best_rate:
                best = i
                best_rate = rate
        return best


def _sample_path(project: Project, progress: Progress, now: int, rng: np.random.Generator) -> tuple[int, ...]:
    """Draw the outcomes of a project's remaining tasks. The past is filled with 0."""
    path = [0] * progress.task
    last = progress.last_outcome
    # A running task is known to take longer than it has so far.
    longer_than = -1 if progress.started is None else now - progress.started
    for task in project.tasks[progress.task :]:
        weights = [
            probability if outcome.duration > longer_than else 0
            for probability, outcome in zip(task.transitions[last], task.outcomes, strict=True)
        ]
        totals = list(itertools.accumulate(weights))
        last = bisect.bisect(totals, rng.random() * totals[-1])
        path.append(last)
        if not task.outcomes[last].success:
            break
        longer_than = -1
    return tuple(path)


def _profit_rate(project: Project, progress: Progress, now: int) -> float:
    """Return a project's expected profit for each unit of time, if it runs with no breaks from now."""
    alive = {progress.last_outcome: 1.0}  # the probability of each successful outcome of the task before
    duration = 0.0
    cost = 0.0
    for task in project.tasks[progress.task :]:
        probabilities = [
            sum(p * task.transitions[last][k] for last, p in alive.items()) for k in range(len(task.outcomes))
        ]
        weighted = list(zip(probabilities, task.outcomes, strict=True))
        # The duration is conditional on reaching this task, and the cost is not.
        duration += sum(p * outcome.duration for p, outcome in weighted) / (sum(probabilities) or 1)
        cost += sum(p * outcome.cost for p, outcome in weighted)
        alive = {k: p for k, (p, outcome) in enumerate(weighted) if outcome.success}
    revenue = sum(alive.values()) * project.revenue(now + duration)
    return (revenue - cost) / (duration or 1)
