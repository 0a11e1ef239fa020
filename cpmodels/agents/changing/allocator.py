"""Agents that share out tasks while these change. `ants.py` has the algorithms."""

import itertools
import time
from collections import Counter
from typing import Self

import numpy as np

from cpmodels import progress
from cpmodels.agents.changing.ants import NODE_CLASSES, ExtremeAntsNode, World
from cpmodels.agents.transport.team import make_team
from cpmodels.agents.transport.team_host import Event
from cpmodels.allocation.problem import Problem
from cpmodels.errors import Error, InternalError, unknown_name
from cpmodels.limits import Deadline, finite, fraction, integer, random_seed
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.search.result import Result, Status


class Allocator:
    """Agents that share out an allocation problem's tasks by passing messages, while tasks come and go.

    Use it as a context manager, so that any processes end with the block.

    Args:
        problem: An allocation problem, or a file or spec of one. If any capability is past 1, all are divided
            by the largest.
        algorithm: `extreme-ants`, `swarm-gap` or `la-dcop`.
        stimulus: The higher it is, the more readily agents take a task in `extreme-ants` and `swarm-gap`.
        threshold: The capability, from 0 to 1, that an agent needs to take a task in `la-dcop`.
        requests: How many requests a scout sends for each task of a group.
        hops: The most agents that one request visits.
        transport: `simulator`, or `tcp` for two processes on this machine. The results are the same.
        seed: The seed of all random choices.

    Attributes:
        problem: The `allocation.Problem` with the tasks as they were in the last step.

    Raises:
        Error: If the problem is of another kind or requires every task to be done, or an option is out of
            range.
    """

    def __init__(
        self,
        problem: AnyProblem,
        algorithm: str = "extreme-ants",
        *,
        stimulus: float = 0.3,
        threshold: float = 0.0,
        requests: int = 5,
        hops: int = 20,
        transport: str = "simulator",
        seed: int = 0,
    ) -> None:
        problem = as_problem(problem)
        if not isinstance(problem, Problem):
            raise Error(f"this takes an allocation problem, not one of the kind {problem.family}")
        if problem.every:
            raise Error("agents may leave a task undone, so they take no problem with `every`")
        self._algorithm = str(algorithm).lower()
        if self._algorithm not in NODE_CLASSES:
            raise unknown_name("algorithm", algorithm, NODE_CLASSES)
        if not 1e-9 <= finite("stimulus", stimulus) <= 1e9:
            raise Error("the stimulus must be positive, and at most 1e9")
        world = World(
            agents=len(problem.agents),
            stimulus=stimulus,
            requests=integer("requests", requests, 1, 1000),
            hops=integer("hops", hops, 1),
            threshold=fraction("threshold", threshold),
        )
        self.problem: Problem = problem
        self._original = problem
        self._random = np.random.default_rng(random_seed(seed))
        self._team = make_team(transport)
        self._team.load(_nodes(self._algorithm, problem, world, seed), owners=tuple(range(world.agents)))

        # A job is a group, or a single task. Its tasks are replaced together.
        self._jobs = _jobs(problem)
        self._job_of = {task: number for number, job in enumerate(self._jobs) for task in job}
        self._jobs_to_renew = set(range(len(self._jobs)))
        self._kinds = problem.kinds.copy()
        # The agents know a task by a serial number, which changes when the task is replaced.
        self._serials = itertools.count()
        self._serial_of: dict[int, int] = {}
        self._task_of: dict[int, int] = {}
        self._held: dict[int, tuple[int, ...]] = {}  # the serial numbers that each agent last reported

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the agents' processes, if there are any."""
        self._team.close()

    def replace(self, task: str | int, like: str | int) -> None:
        """Put a new task in the place of one, from the next step on. Its group, if any, starts again.

        Args:
            task: The name or number of the task to replace. The new one takes it over.
            like: The task of the original problem whose capabilities and demands the new one has.

        Raises:
            Error: If either task is unknown.
        """
        number = self._original.task_number(task)
        self._kinds[number] = self._original.kinds[self._original.task_number(like)]
        self._jobs_to_renew.add(self._job_of[number])

    def run(self, steps: int = 100, *, change: float = 0.0, time_limit: float | None = None) -> Result:
        """Let the agents go on for some steps, in each of which a message makes one hop.

        Args:
            steps: How many steps to take.
            change: The probability with which each single task and each group is replaced by a random one
                before each step.
            time_limit: The seconds after which no more steps begin. The first step is always taken.

        Returns:
            A `Result` with the checked allocation after the last step, as a dictionary from tasks to agents.
            Its `stats` has the `rewards` after each of these steps, and their `messages` and `checks`.

        Raises:
            Error: If an argument is out of range, or a process of the agents is lost or has been closed.
        """
        steps = integer("steps", steps, 1)
        change = fraction("change", change)
        deadline = Deadline(time_limit)
        began = time.monotonic()
        rewards = []
        measures: Counter[str] = Counter()
        for step in range(steps):
            progress.report("allocating", step, steps)
            self._replace_at_random(change)
            measures += self._step()
            solution = self._solution()
            if fault := self.problem.violation(solution):
                raise InternalError(f"the agents' allocation is wrong: {fault}")
            rewards.append(self.problem.objective(solution))
            if not deadline.remaining:
                break
        return Result(
            status=Status.SAT,
            solution=solution,
            objective=rewards[-1],
            verified=True,
            solver=self._algorithm,
            seconds=time.monotonic() - began,
            reason=f"{self._algorithm} is a heuristic, so there may be a better solution",
            stats={"rewards": rewards, "messages": measures["messages"], "checks": measures["checks"]},
        )

    def _replace_at_random(self, probability: float) -> None:
        chosen = self._random.random(len(self._jobs)) < probability
        for job in np.flatnonzero(chosen).tolist():
            for task in self._jobs[job]:
                self.replace(task, like=int(self._random.integers(len(self._kinds))))

    def _step(self) -> Counter[str]:
        """Give each new job to a random agent, run one tick, and return its measures."""
        vanished = []
        new_kinds = {}
        events: list[Event] = []
        agents = self._random.integers(len(self.problem.agents), size=len(self._jobs_to_renew)).tolist()
        for job, agent in zip(sorted(self._jobs_to_renew), agents, strict=True):
            for task in self._jobs[job]:
                if task in self._serial_of:
                    vanished.append(self._serial_of[task])
                    del self._task_of[self._serial_of[task]]
                serial = next(self._serials)
                self._serial_of[task] = serial
                self._task_of[serial] = task
                new_kinds[serial] = int(self._kinds[task])
            serials = tuple(self._serial_of[task] for task in self._jobs[job])
            if len(serials) > 1:
                events.append((agent, "group", (serials, ())))
            else:
                events.append((agent, "token", (serials[0], ())))
        self._jobs_to_renew = set()
        self.problem = self._original.of_kinds(self._kinds.copy())
        reports, measures = self._team.advance(events, ticks=1, update=(vanished, new_kinds))
        self._held |= reports
        return measures

    def _solution(self) -> dict[str, str]:
        """Return the agent of each task. A group that is only partly taken earns nothing, and is left out."""
        agent_of: dict[int, int] = {}
        for agent, serials in self._held.items():
            for serial in serials:
                task = self._task_of.get(serial)
                if task is None:  # it has vanished, and the agent has yet to notice
                    continue
                if task in agent_of:
                    raise InternalError("two agents hold one task")
                agent_of[task] = agent
        complete_jobs = [job for job in self._jobs if all(map(agent_of.__contains__, job))]
        done = sorted(itertools.chain.from_iterable(complete_jobs))
        return {self.problem.tasks[task]: self.problem.agents[agent_of[task]] for task in done}


def _nodes(algorithm: str, problem: Problem, world: World, seed: int) -> dict[int, ExtremeAntsNode]:
    node_class = NODE_CLASSES[algorithm]
    able = problem.pairs.able(np.arange(problem.pairs.kind_count))
    shares = able.capabilities / max(problem.capability_scale, able.capabilities.max(initial=0))
    # For each agent, by the kinds of task that it can do.
    capabilities: list[dict[int, float]] = [{} for _ in problem.agents]
    demands: list[dict[int, int]] = [{} for _ in problem.agents]
    columns = (column.tolist() for column in (able.agents, able.tasks, shares, able.demands))
    for agent, kind, share, demand in zip(*columns, strict=True):
        capabilities[agent][kind] = share
        demands[agent][kind] = demand
    return {
        agent: node_class(agent, world, seed, capabilities[agent], demands[agent], capacity)
        for agent, capacity in enumerate(problem.scaled_capacities.tolist())
    }


def _jobs(problem: Problem) -> list[tuple[int, ...]]:
    grouped = {task for group in problem.groups for task in group}
    singles = [(task,) for task in range(len(problem.tasks)) if task not in grouped]
    return [*problem.groups, *singles]
