"""The lock and commit protocol of Kiekintveld, Yin, Kumar and Tambe (OPTMAS 2009).

A leader locks the nodes that would change, and their neighbours, each on the value that it believes them to
have. So a move that is committed gains exactly what its leader worked out.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, TypeAlias

from cpmodels.agents.node import Node

Route: TypeAlias = tuple[int, ...]  # from neighbour to neighbour
Key: TypeAlias = tuple[int, int]  # the leader, and the number of its attempt

FIRST_WAIT, _LONGEST_WAIT = 32, 256


@dataclass
class Attempt:
    key: Key
    moves: dict[int, tuple[int, int]]  # each node's old and new value
    pending: set[int]


class Locking(Node):
    routes: dict[int, Route]

    def set_up(self) -> None:
        self.attempt: Attempt | None = None
        self._attempts, self._patience = 0, 2
        self._locks: dict[Key, int] = {}
        self._pool: dict[Key, Any] = {}

    def adopt(self, value: int) -> None:
        raise NotImplementedError

    def think_after(self, ticks: int, committed: Attempt | None = None) -> None:
        raise NotImplementedError

    def relay(self, kind: str, parcels: Any) -> None:
        """Send each neighbour the parcels that go through it, and then open those that have arrived."""
        onward = defaultdict(list)
        for route, content in parcels:
            if route:
                onward[route[0]].append((route[1:], content))
        self.outbox += [(neighbour, kind, tuple(rest)) for neighbour, rest in onward.items()]
        for content in [content for route, content in parcels if not route]:
            getattr(self, f"_{kind}")(*content)

    def on_lock(self, sender: int, parcels: Any) -> None:
        self.relay("lock", parcels)

    def on_reply(self, sender: int, parcels: Any) -> None:
        self.relay("reply", parcels)

    def on_commit(self, sender: int, parcels: Any) -> None:
        self.relay("commit", parcels)

    def on_unlock(self, sender: int, parcels: Any) -> None:
        self.relay("unlock", parcels)

    # The leader.

    def propose(self, moves: dict[int, tuple[int, int]], gain: float) -> None:
        self._attempts += 1
        self.attempt = Attempt(key := (self.me, self._attempts), moves, set(moves))
        routes = {node: self.routes[node] for node in moves}
        self.relay(
            "lock", [(r, (key, *moves[node], gain, (self.me, *r)[-2::-1])) for node, r in routes.items()]
        )

    def finish(self, kind: str) -> None:
        attempt, self.attempt = self.attempt, None
        assert attempt
        self.relay(kind, [(self.routes[node], (attempt.key,)) for node in attempt.moves])

    def _reply(self, key: Key, node: int, accepted: bool) -> None:
        if (attempt := self.attempt) is None or attempt.key != key:
            return
        attempt.pending.discard(node)
        if not accepted:
            self.finish("unlock")
            self._patience = min(2 * self._patience, _LONGEST_WAIT)
            self.think_after(self.random.randint(1, self._patience))
        elif not attempt.pending:
            self.finish("commit")
            self._patience = 2
            self.counts["commits"] += 1
            self.think_after(1, attempt)

    # A member.

    def _lock(self, key: Key, *request: Any) -> None:
        """Partial synchronisation: requests that come within one window are served by decreasing gain."""
        self._pool[key] = request
        if not self.options.window:
            self.serve()
        elif len(self._pool) == 1:
            self.wake(self.options.window, None)

    def serve(self) -> None:
        while self._pool:
            key = max(self._pool, key=lambda key: (self._pool[key][2], key))
            old, new, _, back = self._pool.pop(key)
            shared = all(value == old for value in (new, *self._locks.values()))
            if accepted := old == self.value and (shared or not self._locks):
                self._locks[key] = new
            self.relay("reply", [(back, (key, self.me, accepted))])

    def _unlock(self, key: Key) -> None:
        self._pool.pop(key, None)
        self._locks.pop(key, None)

    def _commit(self, key: Key) -> None:
        if (value := self._locks.pop(key)) != self.value:
            self.adopt(value)
