"""Nodes that stay between runs, and go tick by tick: in the simulator, or in two processes over TCP.

Both deliver each tick's messages in the order of their senders, so they give the same results.
"""

import asyncio
import contextlib
import json
import os
import pickle
import socket
import subprocess
import sys
import weakref
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import IO, Any, NamedTuple

from cpmodels.agents.node import Node, Outlook
from cpmodels.agents.scheme import TRANSPORTS
from cpmodels.agents.transport.mesh import Mesh, Roster, Seat
from cpmodels.agents.transport.network import Network
from cpmodels.agents.transport.party import send_batch
from cpmodels.discsp.lotteries import Evaluation
from cpmodels.errors import Error, unknown_name
from cpmodels.limits import current_size_limit, size_limit

OUTSIDE = -1  # the sender of an event
_PATIENCE = 60.0
_START = f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); from {__name__} import serve; serve()"

Event = tuple[int, str, Any]  # the receiver, the kind and the content


class Member(Node):
    """A node of a team. Those in one process share their `options`, which hear the news."""

    def __init__(self, address: int, options: Any = None, seed: int = 0) -> None:
        super().__init__(Outlook({address: 1}, [], (), Evaluation.named("average"), None, seed), options)

    def report(self) -> Any:
        raise NotImplementedError


class Progress(NamedTuple):
    reports: dict[int, Any]  # from the nodes that have acted
    measures: Counter[str]  # since the last time


class _Host:
    def __init__(self, nodes: dict[int, Any], owners: tuple[int, ...]) -> None:
        self.nodes, self.network, self._before = nodes, Network(nodes, owners, False), Counter[str]()

    def hear(self, events: Iterable[Event], news: Any) -> None:
        if news is not None and self.nodes:
            next(iter(self.nodes.values())).options.hear(news)
        for receiver, kind, content in events:
            self.network.post((receiver, (kind, OUTSIDE, content), 0))

    def tick(self) -> bool:
        self.network.sort_by_sender()
        return self.network.tick()

    def progress(self, ticks: int) -> Progress:
        network, before = self.network, self._before
        reports = {address: self.nodes[address].report() for address in sorted(network.stepped)}
        network.stepped.clear()
        self._before = Counter(messages=sum(network.sent.values()), checks=network.checks)
        return Progress(reports, self._before - before + Counter(ticks=ticks))


class Team:
    def __init__(self, transport: str) -> None:
        if (name := str(transport).lower()) not in TRANSPORTS:
            raise unknown_name("transport", transport, TRANSPORTS)
        self._remote, self._processes = name == "tcp", list["subprocess.Popen[bytes]"]()
        weakref.finalize(self, _end, self._processes, os.getpid())

    def load(self, nodes: dict[int, Any], owners: tuple[int, ...]) -> None:
        """These take the place of any earlier ones. Agents of even numbers share a process, as do the odd."""
        self._owners = owners
        if not self._remote:
            self._host = _Host(nodes, owners)
            return
        if not self._processes:
            self._start()
        shares = ({a: node for a, node in nodes.items() if owners[a] % 2 == party} for party in (0, 1))
        self._ask([("load", share, owners) for share in shares])

    def advance(self, events: Sequence[Event], ticks: int | None = None, news: Any = None) -> Progress:
        """Run for so many ticks, or until nothing more happens."""
        if not self._remote:
            self._host.hear(events, news)
            done = 0
            while done != ticks and self._host.tick():
                done += 1
            return self._host.progress(done)
        shares = ([e for e in events if self._owners[e[0]] % 2 == party] for party in (0, 1))
        first, second = self._ask([("advance", share, ticks, news) for share in shares])
        return Progress(
            dict(sorted((first.reports | second.reports).items())),
            first.measures + second.measures - Counter(ticks=first.measures["ticks"]),
        )

    def close(self) -> None:
        _end(self._processes, os.getpid())

    def _start(self) -> None:
        listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
        seats = tuple(Seat("127.0.0.1", each.getsockname()[1], (i,)) for i, each in enumerate(listeners))
        roster, secret, greetings = Roster(os.urandom(16), seats, ("of one process",) * 2), os.urandom(32), []
        command = [sys.executable, "-P", "-c", _START, json.dumps(list(map(os.path.abspath, sys.path)))]
        for party, listener in enumerate(listeners):
            with listener:
                greetings.append((roster, party, secret, listener.fileno(), current_size_limit()))
                self._processes.append(
                    subprocess.Popen(
                        command,
                        stdin=subprocess.PIPE,
                        stdout=subprocess.PIPE,
                        pass_fds=[listener.fileno()],
                        start_new_session=True,  # so that Ctrl-C goes to cpmodels alone
                    )
                )
        self._ask(greetings)

    def _ask(self, orders: list[Any]) -> list[Any]:
        if not self._processes:
            raise Error("the agents' processes have ended")
        processes: Any = self._processes
        try:
            for process, order in zip(processes, orders, strict=True):
                _tell(process.stdin, order)
            answers = []
            for process in processes:
                answers.append(pickle.load(process.stdout))
                if isinstance(answers[-1], Error):
                    raise answers[-1]
            return answers
        except BaseException as error:
            self.close()
            if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise Error("lost a process of the agents") from None
            raise


def _end(processes: list[Any], parent: int) -> None:
    while processes and os.getpid() == parent:
        with contextlib.suppress(OSError), processes.pop() as process:
            process.kill()


def _tell(pipe: IO[bytes], content: Any) -> None:
    pickle.dump(content, pipe)
    pipe.flush()


def serve() -> None:
    """Be one of the two processes, until the pipe from cpmodels closes."""
    with contextlib.suppress(EOFError, BrokenPipeError):
        roster, party, secret, descriptor, limit = pickle.load(sys.stdin.buffer)
        try:
            with size_limit(limit):
                asyncio.run(_serve(roster, party, secret, socket.socket(fileno=descriptor)))
        except Error as error:
            _tell(sys.stdout.buffer, error)
    os._exit(0)


async def _serve(roster: Roster, party: int, secret: bytes, listener: socket.socket) -> None:
    """Work goes to a thread, so that the other process hears that this one is alive."""
    await (mesh := Mesh(roster, party, secret)).connect(listener, _PATIENCE)
    answer = None
    while True:
        _tell(sys.stdout.buffer, answer)
        match await asyncio.to_thread(pickle.load, sys.stdin.buffer):
            case "load", nodes, owners:
                host, answer = await asyncio.to_thread(_Host, nodes, owners), None
            case "advance", events, ticks, news:
                host.hear(events, news)
                done = 0
                while await _exchange(mesh, host.network) and done != ticks:
                    await asyncio.to_thread(host.tick)
                    done += 1
                answer = host.progress(done)


async def _exchange(mesh: Mesh, network: Network) -> bool:
    """Pass on the messages, and take the other's. Return whether either has more to do."""
    (link,), busy = mesh.links.values(), bool(network.away) or network.wait is not None
    send_batch(link, network.away)
    network.away.clear()
    link.send("tick", busy)
    while not isinstance(frame := (await mesh.events.get())[1], Error):
        if frame[0] == "tick":
            return bool(busy or frame[1])
        for envelope in frame[1:]:
            network.post(envelope)
    raise frame
