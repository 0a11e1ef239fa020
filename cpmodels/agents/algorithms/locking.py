"""The lock and commit protocol of Kiekintveld, Yin, Kumar and Tambe (OPTMAS 2009).

A leader that wants to move a group locks the nodes that would change, and their neighbours, each on the value
that it believes the node to have. So a move that is committed gains exactly what its leader worked out. If a
node refuses, the leader unlocks them all, and backs off for a random time that doubles with each failure.

    lock    the attempt, the node's old and new value, the gain, and the route back to the leader
    reply   the attempt, the node, and whether it has accepted the lock
    commit  the attempt: the node takes its new value, and is unlocked
    unlock  the attempt: the node is unlocked, and keeps its value

Only neighbours talk to each other. So a message is a tuple of packets, each of which holds the rest of its
route and one of these contents.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from cpmodels.agents.node import Handlers, Node

Route: TypeAlias = tuple[int, ...]  # from neighbour to neighbour, without the start
Packet: TypeAlias = tuple[Route, tuple[Any, ...]]
AttemptId: TypeAlias = tuple[int, int]  # the leader, and the number of its attempt
Moves: TypeAlias = dict[int, tuple[int, int]]  # each node's old and new value

_FIRST_BACKOFF = 2
_LONGEST_BACKOFF = 256


@dataclass
class Attempt:
    id: AttemptId
    moves: Moves
    pending: set[int]  # the nodes that have not yet replied


class _LockRequest(NamedTuple):
    old: int
    new: int
    gain: float
    route_back: Route


class LockingNode(Node):
    """Both sides of the protocol: any node can lead one attempt, and be locked by those of others."""

    routes: dict[int, Route]  # to each node that this one may have to lock

    def set_up(self) -> None:
        self.attempt: Attempt | None = None
        self._attempts = 0
        self._backoff = _FIRST_BACKOFF
        self._locks: dict[AttemptId, int] = {}  # the value that each attempt would give this node
        self._requests: dict[AttemptId, _LockRequest] = {}  # those that wait for the window to close
        self._packet_handlers: dict[str, Callable[..., None]] = {
            "lock": self._on_lock,
            "reply": self._on_reply,
            "commit": self._on_commit,
            "unlock": self._on_unlock,
        }

    def handlers(self) -> Handlers:
        return {kind: partial(self._relay, kind) for kind in self._packet_handlers}

    def take_value(self, value: int) -> None:
        """Change this node's value, and make that known."""
        raise NotImplementedError

    def schedule_search(self, ticks: int, committed: Attempt | None = None) -> None:
        """Look for the next move after so many ticks. `committed` is an attempt that has just succeeded."""
        raise NotImplementedError

    def _relay(self, kind: str, sender: int, packets: Sequence[Packet]) -> None:
        """Send each neighbour the packets that go through it, and then handle those that have arrived."""
        onward = defaultdict(list)
        arrived = []
        for route, content in packets:
            if route:
                onward[route[0]].append((route[1:], content))
            else:
                arrived.append(content)
        for neighbour, forwarded in onward.items():
            self.send(neighbour, kind, tuple(forwarded))
        for content in arrived:
            self._packet_handlers[kind](*content)

    # The leader's side.

    def request_locks(self, moves: Moves, gain: float) -> None:
        self._attempts += 1
        self.attempt = Attempt((self.me, self._attempts), moves, set(moves))
        packets = []
        for node, (old, new) in moves.items():
            route = self.routes[node]
            route_back = (self.me, *route)[:-1][::-1]
            packets.append((route, (self.attempt.id, old, new, gain, route_back)))
        self._relay("lock", self.me, packets)

    def end_attempt(self, kind: str) -> None:
        """Send "commit" or "unlock" to every node of the current attempt."""
        attempt = self.attempt
        assert attempt
        self.attempt = None
        self._relay(kind, self.me, [(self.routes[node], (attempt.id,)) for node in attempt.moves])

    def _on_reply(self, attempt_id: AttemptId, node: int, accepted: bool) -> None:
        attempt = self.attempt
        if attempt is None or attempt.id != attempt_id:
            return
        attempt.pending.discard(node)
        if not accepted:
            self.end_attempt("unlock")
            self._backoff = min(2 * self._backoff, _LONGEST_BACKOFF)
            self.schedule_search(self.random.randint(1, self._backoff))
        elif not attempt.pending:
            self.end_attempt("commit")
            self._backoff = _FIRST_BACKOFF
            self.counts["commits"] += 1
            self.schedule_search(1, attempt)

    # A member's side.

    def _on_lock(self, attempt_id: AttemptId, old: int, new: int, gain: float, route_back: Route) -> None:
        """Pool the request. This is partial synchronisation: an alarm with no content closes the window."""
        self._requests[attempt_id] = _LockRequest(old, new, gain, route_back)
        if not self.options.window:
            self.answer_requests()
        elif len(self._requests) == 1:
            self.set_alarm(self.options.window, None)

    def answer_requests(self) -> None:
        """Answer the pooled requests by decreasing gain. Attempts can share a node that none would change."""
        requests = self._requests
        while requests:
            attempt_id = max(requests, key=lambda other: (requests[other].gain, other))
            old, new, _, route_back = requests.pop(attempt_id)
            unchanged = new == old and all(value == old for value in self._locks.values())
            accepted = old == self.value and (unchanged or not self._locks)
            if accepted:
                self._locks[attempt_id] = new
            self._relay("reply", self.me, [(route_back, (attempt_id, self.me, accepted))])

    def _on_unlock(self, attempt_id: AttemptId) -> None:
        self._requests.pop(attempt_id, None)
        self._locks.pop(attempt_id, None)

    def _on_commit(self, attempt_id: AttemptId) -> None:
        value = self._locks.pop(attempt_id)
        if value != self.value:
            self.take_value(value)
