"""A team: nodes that stay between runs, in the simulator or in two processes over TCP.

Both transports deliver each tick's messages in the order of their senders, so they give the same results.
"""

import contextlib
import json
import os
import pickle
import subprocess
import sys
import weakref
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from cpmodels.agents.scheme import TRANSPORTS
from cpmodels.agents.transport import team_host
from cpmodels.agents.transport.mesh import local_roster
from cpmodels.agents.transport.team_host import Event, Host, Progress, TeamNode, send_pickled
from cpmodels.errors import Error, unknown_name
from cpmodels.limits import current_size_limit

_PARTIES = (0, 1)
_HOST_PROGRAM = f"""
import json, sys
sys.path[:] = json.loads(sys.argv[1])
from {team_host.__name__} import serve
serve()
"""


class Team(Protocol):
    def load(self, nodes: Mapping[int, TeamNode], owners: tuple[int, ...]) -> None:
        """Put these nodes in the place of any earlier ones. `owners` has the agent of each address."""

    def advance(self, events: Sequence[Event], ticks: int | None = None, update: Any = None) -> Progress:
        """Update the nodes' shared state, deliver the events, and run for so many ticks or until all rest."""

    def close(self) -> None:
        """End the team's processes, if it has any."""


def make_team(transport: str) -> Team:
    name = str(transport).lower()
    if name not in TRANSPORTS:
        raise unknown_name("transport", transport, TRANSPORTS)
    return _TcpTeam() if name == "tcp" else _SimulatedTeam()


class _SimulatedTeam:
    def load(self, nodes: Mapping[int, TeamNode], owners: tuple[int, ...]) -> None:
        self._host = Host(nodes, owners)

    def advance(self, events: Sequence[Event], ticks: int | None = None, update: Any = None) -> Progress:
        self._host.post(events, update)
        done = 0
        while done != ticks and self._host.tick():
            done += 1
        return self._host.progress(done)

    def close(self) -> None:
        pass


class _TcpTeam:
    """The agents with even numbers share one process, and those with odd numbers the other."""

    def __init__(self) -> None:
        self._processes: list[Any] = []
        weakref.finalize(self, _kill, self._processes, os.getpid())

    def load(self, nodes: Mapping[int, TeamNode], owners: tuple[int, ...]) -> None:
        self._party_of = [agent % len(_PARTIES) for agent in owners]  # by address
        if not self._processes:
            self._start()
        commands = []
        for party in _PARTIES:
            own = {address: node for address, node in nodes.items() if self._party_of[address] == party}
            commands.append(("load", own, owners))
        self._call(commands)

    def advance(self, events: Sequence[Event], ticks: int | None = None, update: Any = None) -> Progress:
        commands = []
        for party in _PARTIES:
            own = [event for event in events if self._party_of[event[0]] == party]
            commands.append(("advance", own, ticks, update))
        first, second = self._call(commands)
        measures = first.measures + second.measures
        measures["ticks"] = first.measures["ticks"]  # both went through the same ones
        reports = first.reports | second.reports
        return Progress(dict(sorted(reports.items())), measures)

    def close(self) -> None:
        _kill(self._processes, os.getpid())

    def _start(self) -> None:
        roster, listeners = local_roster([(party,) for party in _PARTIES], ("of one process",) * 2)
        secret = os.urandom(32)
        search_path = json.dumps([os.path.abspath(folder) for folder in sys.path])
        settings = []
        for party, listener in enumerate(listeners):
            with listener:
                settings.append((roster, party, secret, listener.fileno(), current_size_limit()))
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _HOST_PROGRAM, search_path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    pass_fds=[listener.fileno()],
                    start_new_session=True,  # so that Ctrl-C goes to cpmodels alone
                )
                self._processes.append(process)
        self._call(settings)

    def _call(self, commands: Sequence[Any]) -> list[Any]:
        """Give each process its command, and return their answers. Any failure ends both."""
        if not self._processes:
            raise Error("the agents' processes have ended")
        try:
            for process, command in zip(self._processes, commands, strict=True):
                send_pickled(process.stdin, command)
            answers = []
            for process in self._processes:
                answer = pickle.load(process.stdout)
                if isinstance(answer, Error):
                    raise answer
                answers.append(answer)
            return answers
        except BaseException as error:
            self.close()
            if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise Error("lost a process of the agents") from None
            raise


def _kill(processes: list[Any], parent: int) -> None:
    if os.getpid() != parent:  # this is a fork, and the processes are not its own
        return
    while processes:
        with contextlib.suppress(OSError), processes.pop() as process:
            process.kill()
