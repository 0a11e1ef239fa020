"""A run over TCP on this machine: the worker forks a process for each party, and looks on.

Each party reports to the worker through a pipe: its "values" and "measures" as the run goes, and at last its
"ending" or an "error".
"""

import os
import signal
import socket
import time
from dataclasses import replace
from itertools import pairwise
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NamedTuple

from cpmodels.agents.part import Part
from cpmodels.agents.scheme import Scheme
from cpmodels.agents.transport.mesh import LOCAL_CONNECT_SECONDS, Roster, local_roster
from cpmodels.agents.transport.monitor import REPORT_SECONDS, Reporter
from cpmodels.agents.transport.network import Network, combined_measures
from cpmodels.agents.transport.party import Party
from cpmodels.agents.transport.termination import STOPPED, Ending
from cpmodels.engines.contract import Request
from cpmodels.errors import Error, LimitError
from cpmodels.limits import Deadline
from cpmodels.runtime.fork_server import die_with_parent, then_exit
from cpmodels.runtime.processes import describe_exit

_GRACE_SECONDS = 3.0  # after one party's error, the others have this long to send theirs


class _Child(NamedTuple):
    party: int
    pid: int


def run_processes(algorithm: Scheme, part: Part, request: Request, reporter: Reporter) -> Ending:
    groups = _blocks(len(part.agents), max(2, request.threads))
    roster, listeners = local_roster(groups, part.agents)
    secret = os.urandom(32)
    children: dict[Any, _Child] = {}  # by the pipe from each
    try:
        for number, agents in enumerate(groups):
            reading_end, writing_end = Pipe(duplex=False)
            pid = os.fork()
            if pid == 0:
                own = part.for_agents(set(agents))
                party = Party(
                    algorithm, own, roster, number, secret, request.seed, Deadline(), request.memory_limit
                )
                then_exit(_run_child, party, listeners, writing_end)
            writing_end.close()
            children[reading_end] = _Child(number, pid)
        for listener in listeners:
            listener.close()
        return _collect_reports(children, roster, reporter)
    finally:
        for pipe, child in children.items():
            pipe.close()
            os.kill(child.pid, signal.SIGKILL)
            os.waitpid(child.pid, 0)


def _blocks(agents: int, most: int) -> list[tuple[int, ...]]:
    """Cut the agents' numbers into consecutive blocks of like size, none empty unless there is no agent."""
    count = max(1, min(most, agents))
    cuts = [agents * block // count for block in range(count + 1)]
    return [tuple(range(low, high)) for low, high in pairwise(cuts)]


def _run_child(party: Party, listeners: list[socket.socket], pipe: "Connection[Any, Any]") -> None:
    die_with_parent()
    listener = listeners.pop(party.me)
    for other in listeners:
        other.close()
    due = 0.0

    def report(network: Network) -> None:
        nonlocal due
        if not party.algorithm.complete and network.stepped:
            pipe.send(("values", network.values(network.stepped)))
        network.stepped.clear()
        if time.monotonic() > due:
            due = time.monotonic() + REPORT_SECONDS
            pipe.send(("measures", network.measures()))

    try:
        ending = replace(party, observer=report).run(listener, LOCAL_CONNECT_SECONDS)
        pipe.send(("ending", ending))
    except (Error, MemoryError) as error:
        pipe.send(("error", error))


def _collect_reports(children: dict[Any, _Child], roster: Roster, reporter: Reporter) -> Ending:
    began = time.monotonic()
    running = list(children)
    endings: list[Ending] = []
    errors: list[Exception] = []
    latest_measures: dict[Any, dict[str, Any]] = {}

    def measures() -> dict[str, Any]:
        return combined_measures(latest_measures.values())

    while running and (ready := wait(running, _GRACE_SECONDS if errors else None)):
        for pipe in ready:
            match _receive(pipe, children, roster):
                case ("values", values) if reporter.monitor:
                    reporter.monitor.observe(values, time.monotonic() - began)
                case ("measures", own_measures):
                    latest_measures[pipe] = own_measures
                case ("ending", ending):
                    endings.append(ending)
                    running.remove(pipe)
                case ("error", error):
                    errors.append(error)
                    running.remove(pipe)
        if not errors:
            reporter.report_if_due(measures)
            if reporter.satisfied:
                return Ending(STOPPED, {}, measures())
    if errors:
        # If one party reached a limit, that is the cause, and the others' errors only repeat it.
        raise next((error for error in errors if isinstance(error, LimitError | MemoryError)), errors[0])
    all_values = {variable: value for ending in endings for variable, value in ending.values.items()}
    return Ending(endings[0].verdict, all_values, endings[0].measures)


def _receive(pipe: Any, children: dict[Any, _Child], roster: Roster) -> Any:
    """Return a child's next report. If it has died, reap it, drop it from `children`, and raise an error."""
    try:
        return pipe.recv()
    except (EOFError, OSError):
        child = children.pop(pipe)
        _, status = os.waitpid(child.pid, 0)
        cause = describe_exit(os.waitstatus_to_exitcode(status), "")
        raise Error(f"lost {roster.describe(child.party)}: the process ended {cause}") from None
