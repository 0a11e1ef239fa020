"""One process's share of a `Team`: its nodes, and the program that runs them in a process of their own.

That program takes pickled commands on its standard input, and answers each on its standard output:

    load     new nodes, in place of any earlier ones
    advance  events for the nodes, a number of ticks, and an update of their shared state

The two processes go tick by tick together. Before each tick they exchange their nodes' "messages", and then a
"tick" frame that says whether the sender has more to do.
"""

import asyncio
import contextlib
import os
import pickle
import socket
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import IO, Any, NamedTuple, TypeAlias

from cpmodels.agents.node import LocalProblem, Node
from cpmodels.agents.transport.mesh import LOCAL_CONNECT_SECONDS, Mesh, Roster
from cpmodels.agents.transport.network import Network
from cpmodels.discsp.evaluation import Evaluation
from cpmodels.errors import Error
from cpmodels.limits import size_limit

Event: TypeAlias = tuple[int, str, Any]  # a message from outside: the receiver, the kind and the content

_OUTSIDE = -1  # the sender of an event


class TeamNode(Node):
    """A node of a team. Those in one process share their `options`, whose method `update` takes changes."""

    def __init__(self, address: int, options: Any = None, seed: int = 0) -> None:
        super().__init__(LocalProblem({address: 1}, [], (), Evaluation(), None, seed), options)

    def report(self) -> Any:
        """Return what the team's user needs to know of this node's state."""
        raise NotImplementedError


class Progress(NamedTuple):
    reports: dict[int, Any]  # from the nodes that have acted
    measures: Counter[str]  # the messages, checks and ticks since the last time


class Host:
    def __init__(self, nodes: Mapping[int, TeamNode], owners: tuple[int, ...]) -> None:
        self.network = Network(nodes, owners, one_message_per_tick=False)
        self._nodes = nodes
        self._reported: Counter[str] = Counter()

    def post(self, events: Iterable[Event], update: Any) -> None:
        if update is not None and self._nodes:
            any_node = next(iter(self._nodes.values()))
            any_node.options.update(update)
        for receiver, kind, content in events:
            self.network.post((receiver, (kind, _OUTSIDE, content), 0))

    def tick(self) -> bool:
        self.network.sort_by_sender()
        return self.network.tick()

    def progress(self, ticks: int) -> Progress:
        network = self.network
        reports = {address: self._nodes[address].report() for address in sorted(network.stepped)}
        network.stepped.clear()
        totals = Counter(messages=sum(network.sent.values()), checks=network.checks)
        measures = totals - self._reported + Counter(ticks=ticks)
        self._reported = totals
        return Progress(reports, measures)


def send_pickled(pipe: IO[bytes], content: Any) -> None:
    pickle.dump(content, pipe)
    pipe.flush()


def serve() -> None:
    """Be one of a team's two processes, until the pipe from cpmodels closes."""
    with contextlib.suppress(EOFError, BrokenPipeError):
        roster, party, secret, descriptor, limit = pickle.load(sys.stdin.buffer)
        try:
            with size_limit(limit):
                asyncio.run(_serve(roster, party, secret, socket.socket(fileno=descriptor)))
        except Error as error:
            send_pickled(sys.stdout.buffer, error)
    os._exit(0)


async def _serve(roster: Roster, party: int, secret: bytes, listener: socket.socket) -> None:
    """Carry out commands. All that blocks goes to a thread, so that the pulses to the other process go on."""
    mesh = Mesh(roster, party, secret)
    await mesh.connect(listener, LOCAL_CONNECT_SECONDS)
    send_pickled(sys.stdout.buffer, None)
    while True:
        match await asyncio.to_thread(pickle.load, sys.stdin.buffer):
            case ("load", nodes, owners):
                host = await asyncio.to_thread(Host, nodes, owners)
                send_pickled(sys.stdout.buffer, None)
            case ("advance", events, ticks, update):
                host.post(events, update)
                done = 0
                while await _exchange(mesh, host.network) and done != ticks:
                    await asyncio.to_thread(host.tick)
                    done += 1
                send_pickled(sys.stdout.buffer, host.progress(done))


async def _exchange(mesh: Mesh, network: Network) -> bool:
    """Pass on the messages, and take the other process's. Return whether either has more to do."""
    (link,) = mesh.links.values()
    busy = bool(network.outgoing) or network.ticks_to_next_event is not None
    link.send_messages(network.outgoing)
    network.outgoing.clear()
    link.send("tick", busy)
    while True:
        _, frame = await mesh.events.get()
        match frame:
            case Error():
                raise frame
            case ("tick", other_is_busy):
                return busy or bool(other_is_busy)
            case ("messages", *envelopes):
                for envelope in envelopes:
                    network.post(envelope)
