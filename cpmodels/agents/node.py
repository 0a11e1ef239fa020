"""A node: the part of an agent that handles the messages for one variable, or for all of its variables.

A node knows nothing of the transport. The transport fills its inbox, calls its handlers, and empties its
outbox. Variables go by their numbers, and values by their positions in their domains.
"""

import random
from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from cpmodels.agents.relations import Relation
from cpmodels.discsp.evaluation import Evaluation

Message: TypeAlias = tuple[str, int, Any]  # its kind, its sender, and plain data that nobody changes
Handlers: TypeAlias = dict[str, Callable[[int, Any], None]]  # by kind; each takes the sender and the content


@dataclass(frozen=True, eq=False)
class LocalProblem:
    """All that a node knows at the start: its own variables, the relations on them, and what is public."""

    sizes: Mapping[int, int]  # the number of values of each of its variables
    relations: Sequence[Relation]
    owners: tuple[int, ...]  # the agent that owns each variable of the whole problem
    evaluation: Evaluation
    memory_limit: int | None
    seed: int


class Node:
    """The base of every algorithm's node. Its address, `me`, is the number of its first variable.

    A subclass lists the kinds of message that it takes in `handlers`, and may override `set_up` and `start`.
    """

    def __init__(self, local: LocalProblem, options: Any) -> None:
        self.local = local
        self.options = options
        self.relations = local.relations
        self.me = min(local.sizes)
        self.size = local.sizes[self.me]
        constrained = {variable for relation in self.relations for variable in relation.scope}
        self.neighbours = sorted(constrained - {self.me})
        self.value: Any = None
        self.inbox: deque[Message] = deque()
        self.outbox: list[tuple[int, str, Any]] = []  # the receiver, the kind and the content
        self.alarms: list[tuple[int, Any]] = []  # the ticks to wait, and the content
        self.checks = 0  # the tuples that it has tested since the transport last looked
        self.counts: Counter[str] = Counter()  # any other measures
        self.refuted = False  # whether it has shown that the problem has no solution
        self.set_up()

    @cached_property
    def random(self) -> random.Random:
        """This node's own generator, so that its draws do not depend on the order in which nodes run."""
        return random.Random(self.local.seed * 2**32 + self.me)

    def handlers(self) -> Handlers:
        """Return the method that handles each kind of message."""
        raise NotImplementedError

    def set_up(self) -> None:
        """Make the node's state. It sends nothing yet."""

    def start(self) -> None:
        """Take the first step, before any message arrives."""

    def deliver(self, message: Message) -> None:
        """Put a message that has arrived into the inbox."""
        self.inbox.append(message)

    def send(self, receiver: int, kind: str, content: Any = None) -> None:
        self.outbox.append((receiver, kind, content))

    def multicast(self, receivers: Iterable[int], kind: str, content: Any = None) -> None:
        for receiver in receivers:
            self.outbox.append((receiver, kind, content))

    def set_alarm(self, ticks: int, content: Any) -> None:
        """Have a message of the kind "alarm" delivered to this node after so many ticks."""
        self.alarms.append((ticks, content))

    def assignment(self) -> dict[int, int]:
        """Return the current values of this node's variables, leaving out any that has none."""
        return {} if self.value is None else {self.me: self.value}
