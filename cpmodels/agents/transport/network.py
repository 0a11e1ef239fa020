"""The simulator: a clock, and FIFO channels with seeded random delays.

A process on the real network runs its own nodes in one of these too; what they send elsewhere goes to `away`.
"""

import itertools
import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from cpmodels.agents.node import Node

# The receiver, the message, and the sender's count of non-concurrent checks.
Envelope: TypeAlias = tuple[int, tuple[str, int, Any], int]
Tracer: TypeAlias = Callable[[Node, int, str, Any, int, int | None], None]

LARGEST = ("nonconcurrent_checks", "largest_inbox", "ticks")  # the other measures add up over processes


def _delays(seed: int, longest: int) -> Iterator[int]:
    generator, choices = random.Random(seed), range(1, longest + 1)
    return itertools.chain.from_iterable(generator.choices(choices, k=256) for _ in itertools.count())


class Network:
    def __init__(
        self,
        nodes: dict[int, Node],
        owners: tuple[int, ...],
        one_message_per_tick: bool,
        delay: int = 1,
        seed: int = 0,
        tracer: Tracer | None = None,
    ) -> None:
        self.nodes, self.now, self.refuted = nodes, 0, False
        self.away: list[Envelope] = []
        self.stepped: set[int] = set()  # whoever watches the values empties this
        self.checks = 0
        self.sent: dict[str, int] = defaultdict(int)  # between agents
        self._owners, self._paced, self._tracer = owners, one_message_per_tick, tracer
        self._delays = _delays(seed, delay) if delay > 1 else itertools.repeat(1)
        self._calendar: dict[int, list[Envelope]] = defaultdict(list)
        self._latest = {address: defaultdict[int, int](int) for address in nodes}  # arrival on each channel
        self._busy: dict[int, Node] = {}
        self._clocks = [0] * (max(owners, default=0) + 1)
        self._internal = self._largest_inbox = 0
        self._began = time.process_time()
        kind: Any = type(next(iter(nodes.values()), None))
        self.handlers = {name[3:]: getattr(kind, name) for name in dir(kind) if name.startswith("on_")}
        for address, node in nodes.items():
            node.start()
            self.stepped.add(address)
            self._collect(address, node)

    @property
    def wait(self) -> int | None:
        """The ticks until something happens, or None if nothing will."""
        if self._busy or self.now + 1 in self._calendar:
            return 1
        return min(self._calendar) - self.now if self._calendar else None

    def post(self, envelope: Envelope) -> None:
        self._calendar[self.now + 1].append(envelope)

    def sort_by_sender(self) -> None:
        """Put the next tick's messages in an order that does not depend on where their senders run."""
        self._calendar.get(self.now + 1, []).sort(key=lambda envelope: envelope[1][1])

    def tick(self) -> bool:
        """Go on to the next tick in which something happens. Return False if there is none."""
        if self.refuted or (wait := self.wait) is None:
            return False
        self.now += wait
        nodes, busy, clocks, owners = self.nodes, self._busy, self._clocks, self._owners
        handlers, paced = self.handlers, self._paced
        for address, message, clock in self._calendar.pop(self.now, ()):
            node = busy[address] = nodes[address]
            node.deliver(message)
            if clock > clocks[owners[address]]:
                clocks[owners[address]] = clock
        self.stepped.update(busy)
        for address, node in list(busy.items()):
            if len(inbox := node.inbox) > self._largest_inbox:
                self._largest_inbox = len(inbox)
            while inbox:
                kind, sender, content = inbox.popleft()
                handlers[kind](node, sender, content)
                if paced:
                    break
            if not inbox:
                del busy[address]
            if node.outbox or node.checks or node.alarms or node.refuted:
                self._collect(address, node)
        return True

    def _collect(self, sender: int, node: Node) -> None:
        owners, calendar, now, sent, delays = self._owners, self._calendar, self.now, self.sent, self._delays
        agent, latest, nodes, tracer = owners[sender], self._latest[sender], self.nodes, self._tracer
        clock = self._clocks[agent] = self._clocks[agent] + node.checks
        self.checks += node.checks
        node.checks = 0
        if node.refuted:
            self.refuted = True
        for receiver, kind, content in node.outbox:
            if owners[receiver] == agent:
                self._internal += 1
                arrival = now + 1
            else:
                sent[kind] += 1
                if (arrival := now + next(delays)) < latest[receiver]:
                    arrival = latest[receiver]
                latest[receiver] = arrival
            here = receiver in nodes
            (calendar[arrival] if here else self.away).append((receiver, (kind, sender, content), clock))
            if tracer:
                tracer(node, receiver, kind, content, now, arrival if here else None)
        node.outbox.clear()
        while node.alarms:
            ticks, content = node.alarms.pop(0)
            calendar[now + max(1, ticks)].append((sender, ("alarm", sender, content), 0))

    def values(self, addresses: Any = None) -> dict[int, int]:
        nodes = self.nodes.values() if addresses is None else map(self.nodes.__getitem__, addresses)
        return {variable: value for node in nodes for variable, value in node.assignment().items()}

    def measures(self) -> dict[str, Any]:
        others: Counter[str] = Counter()
        for node in self.nodes.values():
            others.update(node.counts)
        return {
            "messages": sum(self.sent.values()),
            "messages_by_kind": dict(self.sent),
            "internal_messages": self._internal,
            "checks": self.checks,
            "nonconcurrent_checks": max(self._clocks),
            "largest_inbox": self._largest_inbox,
            "ticks": self.now,
            "cpu_seconds": time.process_time() - self._began,
            **others,
        }


def combined(measures: list[dict[str, Any]]) -> dict[str, Any]:
    """Return the measures of a run from those of its processes, whose ticks have nothing in common."""
    total: dict[str, Any] = {}
    for key in dict.fromkeys(key for one in measures for key in one if key != "ticks"):
        values = [one[key] for one in measures if key in one]
        if key == "messages_by_kind":
            total[key] = dict(sum(map(Counter, values), Counter[str]()))
        else:
            total[key] = max(values) if key in LARGEST else sum(values)
    return total
