"""The simulator: a clock, and FIFO channels with seeded random delays.

A process on the real network runs its own nodes in one of these too. What they send to nodes elsewhere is
left in `outgoing`, and what comes from elsewhere is given to `post`.

Non-concurrent constraint checks are counted as by a Lamport clock. Each agent has a counter, which its own
checks increase. A message carries its sender's counter, and raises its receiver's to that.
"""

import itertools
import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from cpmodels.agents.node import Message, Node

# The receiver, the message, and the sender's count of non-concurrent checks.
Envelope: TypeAlias = tuple[int, Message, int]
# Takes the sender, the receiver, the kind, the content, and the ticks of sending and arrival.
Tracer: TypeAlias = Callable[[Node, int, str, Any, int, int | None], None]

_MAXIMA = ("nonconcurrent_checks", "largest_inbox")  # the other measures add up over processes


def _random_delays(seed: int, longest: int) -> Iterator[int]:
    """Return an endless stream of delays. They are drawn in blocks, which is faster than one by one."""
    generator = random.Random(seed)
    blocks = (generator.choices(range(1, longest + 1), k=256) for _ in itertools.count())
    return itertools.chain.from_iterable(blocks)


class Network:
    """Starts the nodes, and then runs them tick by tick.

    `owners` has the agent of each address. A message between two agents takes from 1 to `delay` ticks, and
    one within an agent takes 1. In each tick a node handles one message, or else its whole inbox.
    """

    def __init__(
        self,
        nodes: Mapping[int, Node],
        owners: tuple[int, ...],
        one_message_per_tick: bool,
        delay: int = 1,
        seed: int = 0,
        tracer: Tracer | None = None,
    ) -> None:
        self.nodes = nodes
        self.now = 0
        self.refuted = False
        self.outgoing: list[Envelope] = []
        self.stepped: set[int] = set()  # the nodes that have acted; whoever watches their values empties this
        self.checks = 0
        self.sent: dict[str, int] = defaultdict(int)  # the messages between agents, by kind
        self._owners = owners
        self._one_message_per_tick = one_message_per_tick
        self._tracer = tracer
        self._handlers = {address: node.handlers() for address, node in nodes.items()}
        self._delays = _random_delays(seed, delay) if delay > 1 else itertools.repeat(1)
        self._calendar: dict[int, list[Envelope]] = defaultdict(list)  # by the tick of arrival
        self._last_arrival = {sender: defaultdict[int, int](int) for sender in nodes}  # then by receiver
        self._busy: dict[int, Node] = {}  # the nodes with something in their inboxes
        self._check_clocks = [0] * (max(owners, default=0) + 1)  # by agent
        self._internal_messages = 0
        self._largest_inbox = 0
        self._began = time.process_time()
        for address, node in nodes.items():
            node.start()
            self.stepped.add(address)
            self._collect(address, node)

    @property
    def ticks_to_next_event(self) -> int | None:
        """The ticks until something happens, or None if nothing will."""
        if self._busy or self.now + 1 in self._calendar:
            return 1
        return min(self._calendar) - self.now if self._calendar else None

    def accepts(self, receiver: int, kind: str) -> bool:
        """Return whether a node here takes such a message from another node."""
        return kind != "alarm" and kind in self._handlers.get(receiver, ())

    def post(self, envelope: Envelope) -> None:
        """Have a message from outside arrive in the next tick."""
        self._calendar[self.now + 1].append(envelope)

    def sort_by_sender(self) -> None:
        """Put the next tick's messages in an order that does not depend on where their senders run."""
        self._calendar.get(self.now + 1, []).sort(key=lambda envelope: envelope[1][1])

    def tick(self) -> bool:
        """Go on to the next tick in which something happens. Return False if there is none."""
        wait = self.ticks_to_next_event
        if self.refuted or wait is None:
            return False
        self.now += wait
        # This loop and that of `_collect` run for every message, so they keep attributes in local names.
        nodes = self.nodes
        busy = self._busy
        clocks = self._check_clocks
        owners = self._owners
        for address, message, clock in self._calendar.pop(self.now, ()):
            node = busy[address] = nodes[address]
            node.deliver(message)
            if clock > clocks[owners[address]]:
                clocks[owners[address]] = clock
        self.stepped.update(busy)
        for address, node in list(busy.items()):
            inbox = node.inbox
            if len(inbox) > self._largest_inbox:
                self._largest_inbox = len(inbox)
            while inbox:
                kind, sender, content = inbox.popleft()
                self._handlers[address][kind](sender, content)
                if self._one_message_per_tick:
                    break
            if not inbox:
                del busy[address]
            if node.outbox or node.checks or node.alarms or node.refuted:
                self._collect(address, node)
        return True

    def _collect(self, sender: int, node: Node) -> None:
        """Take what a node's step has left: its checks, its messages, its alarms and any refutation."""
        owners = self._owners
        calendar = self._calendar
        now = self.now
        agent = owners[sender]
        last_arrival = self._last_arrival[sender]
        clock = self._check_clocks[agent] = self._check_clocks[agent] + node.checks
        self.checks += node.checks
        node.checks = 0
        if node.refuted:
            self.refuted = True
        for receiver, kind, content in node.outbox:
            if owners[receiver] == agent:
                self._internal_messages += 1
                arrival = now + 1
            else:
                self.sent[kind] += 1
                arrival = now + next(self._delays)
                if arrival < last_arrival[receiver]:  # it may not overtake an earlier message
                    arrival = last_arrival[receiver]
                last_arrival[receiver] = arrival
            is_local = receiver in self.nodes
            queue = calendar[arrival] if is_local else self.outgoing
            queue.append((receiver, (kind, sender, content), clock))
            if self._tracer:
                self._tracer(node, receiver, kind, content, now, arrival if is_local else None)
        node.outbox.clear()
        while node.alarms:
            ticks, content = node.alarms.pop(0)
            calendar[now + max(1, ticks)].append((sender, ("alarm", sender, content), 0))

    def values(self, addresses: Iterable[int] | None = None) -> dict[int, int]:
        """Return the current values of the variables of these nodes, or of all."""
        nodes = self.nodes.values() if addresses is None else map(self.nodes.__getitem__, addresses)
        return {variable: value for node in nodes for variable, value in node.assignment().items()}

    def measures(self) -> dict[str, Any]:
        counts: Counter[str] = Counter()
        for node in self.nodes.values():
            counts.update(node.counts)
        return {
            "messages": sum(self.sent.values()),
            "messages_by_kind": dict(self.sent),
            "internal_messages": self._internal_messages,
            "checks": self.checks,
            "nonconcurrent_checks": max(self._check_clocks),
            "largest_inbox": self._largest_inbox,
            "ticks": self.now,
            "cpu_seconds": time.process_time() - self._began,
            **counts,
        }


def combined_measures(processes: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """Return the measures of a run from those of its processes, whose ticks have nothing in common."""
    total: dict[str, Any] = {}
    for measures in processes:
        for key, value in measures.items():
            if key == "messages_by_kind":
                total[key] = dict(Counter(total.get(key)) + Counter(value))
            elif key in _MAXIMA:
                total[key] = max(total.get(key, 0), value)
            elif key != "ticks":
                total[key] = total.get(key, 0) + value
    return total
