"""A run over TCP on this machine: the worker forks a process for each party, and looks on."""

import os
import signal
import socket
import time
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any

from cpmodels.agents.part import Part
from cpmodels.agents.scheme import Scheme
from cpmodels.agents.transport.mesh import Roster, Seat
from cpmodels.agents.transport.network import Network, combined
from cpmodels.agents.transport.party import Party
from cpmodels.agents.transport.watching import REPORT_SECONDS, STOPPED, Ending, Watch
from cpmodels.engines.contract import Request
from cpmodels.errors import Error, LimitError
from cpmodels.limits import Deadline
from cpmodels.runtime.fork_server import die_with_parent, then_exit
from cpmodels.runtime.processes import describe_exit

_PATIENCE, _GRACE = 60.0, 3.0


def blocks(agents: int, count: int) -> list[tuple[int, ...]]:
    count = max(1, min(count, agents))
    return [tuple(range(agents * i // count, agents * (i + 1) // count)) for i in range(count)]


def run_processes(algorithm: Scheme, part: Part, request: Request, watch: Watch) -> Ending:
    groups = blocks(len(part.agents), max(2, request.threads))
    listeners = [socket.create_server(("127.0.0.1", 0), backlog=len(groups)) for _ in groups]
    seats = tuple(
        Seat("127.0.0.1", listener.getsockname()[1], agents)
        for listener, agents in zip(listeners, groups, strict=True)
    )
    roster, secret = Roster(os.urandom(16), seats, part.agents), os.urandom(32)
    children: dict[Any, tuple[int, int]] = {}
    try:
        for number, agents in enumerate(groups):
            ours, theirs = Pipe(duplex=False)
            if (child := os.fork()) == 0:
                party = Party(
                    algorithm,
                    part.share(set(agents)),
                    roster,
                    number,
                    secret,
                    request.seed,
                    Deadline(),
                    request.memory_limit,
                )
                then_exit(_serve, party, listeners, theirs)
            theirs.close()
            children[ours] = number, child
        for listener in listeners:
            listener.close()
        return _look_on(children, roster, watch)
    finally:
        for pipe, (_, child) in children.items():
            pipe.close()
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _serve(party: Party, listeners: list[socket.socket], pipe: "Connection[Any, Any]") -> None:
    die_with_parent()
    listener, due = listeners.pop(party.me), 0.0
    for other in listeners:
        other.close()

    def tell(network: Network) -> None:
        nonlocal due
        if not party.algorithm.complete and network.stepped:
            pipe.send(("values", network.values(network.stepped)))
        network.stepped.clear()
        if time.monotonic() > due:
            due = time.monotonic() + REPORT_SECONDS
            pipe.send(("measures", network.measures()))

    party.onlooker = tell
    try:
        pipe.send(("ending", party.play(listener, _PATIENCE)))
    except (Error, MemoryError) as error:
        pipe.send(("error", error))


def _look_on(children: dict[Any, tuple[int, int]], roster: Roster, watch: Watch) -> Ending:
    running, endings, errors, began = list(children), list[Ending](), list[Exception](), time.monotonic()
    measures: dict[Any, dict[str, Any]] = {}
    pipe: Any
    while running and (ready := wait(running, _GRACE if errors else None)):
        for pipe in ready:
            try:
                kind, content = pipe.recv()
            except (EOFError, OSError):
                number, child = children.pop(pipe)
                code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
                raise Error(
                    f"lost {roster.title(number)}: the process ended {describe_exit(code, '')}"
                ) from None
            if kind == "values" and watch.monitor:
                watch.monitor.see(content, time.monotonic() - began)
            elif kind == "measures":
                measures[pipe] = content
            else:
                (endings if kind == "ending" else errors).append(content)
                running.remove(pipe)
        if not errors and watch.satisfied(lambda: combined(list(measures.values()))):
            return Ending(STOPPED, {}, combined(list(measures.values())))
    if errors:  # the others only heard of a limit
        raise next((error for error in errors if isinstance(error, LimitError | MemoryError)), errors[0])
    values = {variable: value for ending in endings for variable, value in ending.values.items()}
    return Ending(endings[0].verdict, values, endings[0].measures)
