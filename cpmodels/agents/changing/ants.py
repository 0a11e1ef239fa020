"""Task allocation by tokens: eXtreme-Ants (dos Santos and Bazzan 2009), Swarm-GAP and LA-DCOP.

A task travels from agent to agent as a token until one takes it. In eXtreme-Ants, an agent takes a task with
a probability that grows with its capability. The tasks of a group count only if all are done, so the agent
that gets a group becomes its scout: it recruits an agent for each task, and then engages them all at once.

    token      a single task, and the agents that it has visited
    group      the tasks of a group, whose receiver becomes the scout
    request    the scout asks for help with a task; this goes on until an agent commits, or its hops run out
    committed  to the scout: the sender has set capacity aside for the task, and has this capability for it
    timeout    to the scout: a request has run out of hops
    engage     from the scout: do the task
    release    from the scout: the commitment is not needed
    rest       in Swarm-GAP only: the tasks of a group that nobody has taken yet

A task goes by a number that is never used again. An agent sees when one has vanished, and then forgets it.
"""

from dataclasses import dataclass, field
from typing import TypeAlias

from cpmodels.agents.node import Handlers
from cpmodels.agents.transport.team_host import TeamNode

Tasks: TypeAlias = tuple[int, ...]
Visited: TypeAlias = tuple[int, ...]


@dataclass
class World:
    """What every agent knows."""

    agents: int
    stimulus: float
    threshold: float
    requests: int  # that a scout sends for each task
    hops: int  # after which a request gives up
    kinds: dict[int, int] = field(default_factory=dict)  # of the tasks that exist

    def update(self, change: tuple[list[int], dict[int, int]]) -> None:
        vanished, new_kinds = change
        for task in vanished:
            self.kinds.pop(task, None)
        self.kinds |= new_kinds


def tendency(stimulus: float, capability: float) -> float:
    """Return the probability of taking a task, by the response threshold model of social insects.

    >>> round(tendency(0.3, 0.6), 9), tendency(0.3, 0)
    (0.36, 0)
    """
    if not capability:
        return 0
    return stimulus**2 / (stimulus**2 + (1 - capability) ** 2)


@dataclass
class _Recruitment:
    tasks: Tasks
    committed: dict[int, dict[int, float]]  # for each task, the agents and their capabilities
    timeouts: dict[int, int]  # for each task


class ExtremeAntsNode(TeamNode):
    """`capabilities`, from 0 to 1, and `demands` have an entry for each kind of task that it can do."""

    options: World

    def __init__(
        self,
        address: int,
        world: World,
        seed: int,
        capabilities: dict[int, float],
        demands: dict[int, int],
        capacity: int,
    ) -> None:
        super().__init__(address, world, seed)
        self._capabilities = capabilities
        self._demands = demands
        self._capacity = capacity
        self._held: dict[int, int] = {}  # the demand of each task that it does, or is committed to
        self._committed: set[int] = set()  # those of them for which it is not yet engaged
        self._grouped: set[int] = set()  # those of them that belong to a group
        self._recruitments: dict[int, _Recruitment] = {}  # by the number of the attempt
        self._attempts = 0

    def handlers(self) -> Handlers:
        return {
            "token": self.on_token,
            "group": self.on_group,
            "request": self.on_request,
            "committed": self.on_committed,
            "timeout": self.on_timeout,
            "engage": self.on_engage,
            "release": self.on_release,
        }

    def report(self) -> Tasks:
        """Return the tasks that this agent does."""
        return tuple(task for task in self._held if task not in self._committed)

    # Taking tasks.

    def _capability(self, task: int) -> float:
        return self._capabilities.get(self.options.kinds[task], 0.0)

    def _free_capacity(self) -> int:
        vanished = [task for task in self._held if task not in self.options.kinds]
        for task in vanished:
            self._drop(task)
        return self._capacity - sum(self._held.values())

    def _try_to_take(self, task: int, boost: float = 1) -> bool:
        """Decide on a task, with the tendency multiplied by `boost`, and return whether it was taken."""
        self.checks += 1
        kind = self.options.kinds[task]
        if self.random.random() >= boost * tendency(self.options.stimulus, self._capabilities.get(kind, 0.0)):
            return False
        if self._free_capacity() < self._demands[kind]:
            return False
        self._held[task] = self._demands[kind]
        return True

    def _try_to_take_grouped(self, task: int) -> bool:
        if task in self._held or not self._try_to_take(task):
            return False
        self._grouped.add(task)
        return True

    def _drop(self, task: int) -> None:
        self._held.pop(task, None)
        self._committed.discard(task)
        self._grouped.discard(task)

    def _pass_on(self, kind: str, content: tuple[object, ...], visited: Visited) -> None:
        """Send a message to a random agent that has not had it. When all have, it starts a new round."""
        agents = self.options.agents
        if len(visited) + 1 < agents:
            visited = (*visited, self.me)
        elif agents > 1:
            visited = (self.me,)
        else:
            visited = ()
        excluded = set(visited)
        receiver = self.random.randrange(agents)
        while receiver in excluded:
            receiver = self.random.randrange(agents)
        self.send(receiver, kind, (*content, visited))

    def on_token(self, sender: int, content: tuple[int, Visited]) -> None:
        task, visited = content
        if task in self.options.kinds and not self._try_to_take(task):
            self._pass_on("token", (task,), visited)

    # The scout's side of a recruitment.

    def on_group(self, sender: int, content: tuple[Tasks, Visited]) -> None:
        """Try to take all the tasks, and otherwise recruit for all of them."""
        tasks, _ = content
        if tasks[0] not in self.options.kinds:  # the tasks of a group vanish together
            return
        taken = [task for task in tasks if self._try_to_take_grouped(task)]
        if len(taken) < len(tasks):
            for task in taken:
                self._drop(task)
            self._recruit(tasks)

    def _recruit(self, tasks: Tasks) -> None:
        self._recruitments = {
            attempt: recruitment
            for attempt, recruitment in self._recruitments.items()
            if recruitment.tasks[0] in self.options.kinds
        }
        self._attempts += 1
        self._recruitments[self._attempts] = _Recruitment(
            tasks, committed={task: {} for task in tasks}, timeouts=dict.fromkeys(tasks, 0)
        )
        for _ in range(self.options.requests):
            for task in tasks:
                receiver = self.random.randrange(self.options.agents)
                self.send(receiver, "request", (task, self.me, self._attempts, 1, ()))

    def on_committed(self, sender: int, content: tuple[int, int, float]) -> None:
        task, attempt, capability = content
        recruitment = self._recruitments.get(attempt)
        if recruitment is None:
            self.send(sender, "release", task)
            return
        recruitment.committed[task][sender] = capability
        if all(recruitment.committed.values()):
            del self._recruitments[attempt]
            for group_task, candidates in recruitment.committed.items():
                chosen = self._choose(candidates)
                for agent in candidates:
                    self.send(agent, "engage" if agent == chosen else "release", group_task)

    def _choose(self, candidates: dict[int, float]) -> int:
        """Return one of the agents, with a probability in proportion to its capability."""
        return self.random.choices(list(candidates), list(candidates.values()))[0]

    def on_timeout(self, sender: int, content: tuple[int, int]) -> None:
        """Once all the requests for one task have failed, give up, and let another agent be the scout."""
        task, attempt = content
        recruitment = self._recruitments.get(attempt)
        if recruitment is None:
            return
        recruitment.timeouts[task] += 1
        if recruitment.timeouts[task] == self.options.requests:
            del self._recruitments[attempt]
            for group_task, candidates in recruitment.committed.items():
                self.multicast(candidates, "release", group_task)
            self._pass_on("group", (recruitment.tasks,), ())

    # A recruit's side.

    def on_request(self, sender: int, content: tuple[int, int, int, int, Visited]) -> None:
        task, scout, attempt, hops, visited = content
        if task not in self.options.kinds:
            return
        if self._try_to_take_grouped(task):
            self._committed.add(task)
            self.send(scout, "committed", (task, attempt, self._capability(task)))
        elif hops >= self.options.hops:
            self.send(scout, "timeout", (task, attempt))
        else:
            self._pass_on("request", (task, scout, attempt, hops + 1), visited)

    def on_engage(self, sender: int, task: int) -> None:
        self._committed.discard(task)

    def on_release(self, sender: int, task: int) -> None:
        self._drop(task)


class SwarmGapNode(ExtremeAntsNode):
    """A group travels in one token. The share of it that has been taken raises the tendency by that share."""

    def handlers(self) -> Handlers:
        return {"token": self.on_token, "group": self.on_group, "rest": self.on_rest}

    def on_group(self, sender: int, content: tuple[Tasks, Visited]) -> None:
        tasks, _ = content
        self.on_rest(sender, (tasks, len(tasks), ()))

    def on_rest(self, sender: int, content: tuple[Tasks, int, Visited]) -> None:
        tasks, group_size, visited = content
        remaining = [task for task in tasks if task in self.options.kinds]
        for task in list(remaining):
            if self._try_to_take(task, boost=2 - len(remaining) / group_size):
                remaining.remove(task)
        if remaining:
            self._pass_on("rest", (tuple(remaining), group_size), visited)


class LaDcopNode(ExtremeAntsNode):
    """An agent takes a task if its capability reaches the threshold.

    It makes room by passing on single tasks that are together worth less. Requests stand for LA-DCOP's
    potential tokens, and the scout engages the most capable agent.
    """

    def _try_to_take(self, task: int, boost: float = 1) -> bool:
        self.checks += 1
        capability = self._capability(task)
        if not capability or capability < self.options.threshold:
            return False
        demand = self._demands[self.options.kinds[task]]
        free = self._free_capacity()
        singles = [other for other, used in self._held.items() if used and other not in self._grouped]
        singles.sort(key=lambda other: -self._capability(other) / self._held[other])  # the worst is last
        self.checks += len(singles)
        evicted = []
        while free < demand and singles:
            worst = singles.pop()
            evicted.append(worst)
            free += self._held[worst]
        if free < demand or sum(map(self._capability, evicted)) >= capability:
            return False
        for other in evicted:
            del self._held[other]
            self._pass_on("token", (other,), ())
        self._held[task] = demand
        return True

    def _choose(self, candidates: dict[int, float]) -> int:
        return max(candidates, key=candidates.__getitem__)


NODE_CLASSES = {"extreme-ants": ExtremeAntsNode, "swarm-gap": SwarmGapNode, "la-dcop": LaDcopNode}
