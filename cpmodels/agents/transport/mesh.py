"""The connections from one party, which is a process with some agents, to all the others."""

import asyncio
import os
import socket
import warnings
from collections.abc import Coroutine, Sequence
from dataclasses import dataclass
from typing import Any

from cpmodels.agents.transport.wire import Link, LinkError
from cpmodels.errors import Error

LOOPBACK = "127.0.0.1"
RUN_ID_BYTES = 16
LOCAL_CONNECT_SECONDS = 60.0  # how long parties that we start ourselves wait for each other
_REDIAL_SECONDS = 0.1
_POLL_SECONDS = 0.005
_CLOSING_SECONDS = 2.0
_MOST_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Endpoint:
    """Where a party listens, and the numbers of its agents."""

    host: str
    port: int
    agents: tuple[int, ...]


@dataclass(frozen=True)
class Roster:
    """The parties of a run, and the names of all the agents. `run_id` keeps different runs apart."""

    run_id: bytes
    endpoints: tuple[Endpoint, ...]
    agents: tuple[str, ...]

    def describe(self, party: int) -> str:
        """Name a party's agents, for an error message."""
        names = [self.agents[agent] for agent in self.endpoints[party].agents]
        noun = "agents" if len(names) > 1 else "agent"
        text = f"the {noun} {', '.join(names[:_MOST_NAMES_SHOWN])}"
        if len(names) > _MOST_NAMES_SHOWN:
            text += f" and {len(names) - _MOST_NAMES_SHOWN:,} more"
        return text

    def describe_with_address(self, party: int) -> str:
        endpoint = self.endpoints[party]
        return f"{self.describe(party)} at {endpoint.host}:{endpoint.port}"


def local_roster(
    parties: Sequence[tuple[int, ...]], agents: tuple[str, ...]
) -> tuple[Roster, list[socket.socket]]:
    """Return a roster for these groups of agents on free loopback ports, and a listening socket for each."""
    listeners = [socket.create_server((LOOPBACK, 0), backlog=len(parties)) for _ in parties]
    endpoints = tuple(
        Endpoint(LOOPBACK, listener.getsockname()[1], members)
        for listener, members in zip(listeners, parties, strict=True)
    )
    return Roster(os.urandom(RUN_ID_BYTES), endpoints, agents), listeners


class Mesh:
    """`events` gets each frame with its party's number, and at last the error that ended its connection."""

    def __init__(self, roster: Roster, me: int, secret: bytes) -> None:
        self.links: dict[int, Link] = {}
        self.events: asyncio.Queue[tuple[int, Any]] = asyncio.Queue()
        self._roster = roster
        self._me = me
        self._secret = secret
        self._tasks: list[asyncio.Task[None]] = []
        self._readers: list[asyncio.Task[None]] = []
        self._failure: Error | None = None  # why `connect` should give up

    async def connect(self, listener: socket.socket, seconds: float) -> None:
        """Dial the earlier parties, and wait for the later ones to dial this one."""

        def on_connection(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            self._spawn(self._accept(Link(reader, writer)))

        others = set(range(len(self._roster.endpoints))) - {self._me}
        server = await asyncio.start_server(on_connection, sock=listener)
        try:
            for party in range(self._me):
                self._spawn(self._dial(party))
            async with asyncio.timeout(seconds):
                while len(self.links) < len(others):
                    if self._failure:
                        raise self._failure
                    await asyncio.sleep(_POLL_SECONDS)
        except TimeoutError:
            if missing := others - self.links.keys():
                name = self._roster.describe_with_address(min(missing))
                raise Error(f"no word from {name} within {seconds:g} s") from None
        finally:
            server.close()

    def broadcast(self, *frame: Any) -> None:
        for link in self.links.values():
            link.send(*frame)

    def lost(self, party: int, cause: object) -> Error:
        """Return the error that says why a party is lost."""
        return Error(f"lost {self._roster.describe(party)}: {cause}")

    async def close(self) -> None:
        for link in self.links.values():
            link.hang_up()
        if self._readers:
            await asyncio.wait(self._readers, timeout=_CLOSING_SECONDS)
        for task in self._tasks:
            task.cancel()
        for link in self.links.values():
            link.close()

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.append(task)
        return task

    async def _accept(self, link: Link) -> None:
        try:
            party = await link.handshake(self._secret, self._roster.run_id, self._me, dialled=False)
            if party in self.links or not self._me < party < len(self._roster.endpoints):
                raise LinkError("its party is not expected")
            self._add_link(party, link)
        except LinkError as error:
            warnings.warn(f"a connection was turned away: {error}", stacklevel=1)
        finally:
            if link not in self.links.values():
                link.close()

    async def _dial(self, party: int) -> None:
        endpoint = self._roster.endpoints[party]
        link = None
        while link is None:
            try:
                link = Link(*await asyncio.open_connection(endpoint.host, endpoint.port))
            except OSError:  # it may not have started yet
                await asyncio.sleep(_REDIAL_SECONDS)
        try:
            if await link.handshake(self._secret, self._roster.run_id, self._me, dialled=True) != party:
                raise LinkError("another party answers there")
            self._add_link(party, link)
        except LinkError as error:
            link.close()
            self._failure = Error(f"cannot join {self._roster.describe_with_address(party)}: {error}")

    def _add_link(self, party: int, link: Link) -> None:
        self.links[party] = link
        self._spawn(link.send_pulses())
        self._readers.append(self._spawn(self._read_frames(party, link)))

    async def _read_frames(self, party: int, link: Link) -> None:
        try:
            while True:
                frame = await link.receive()
                if frame[0] != "pulse":
                    self.events.put_nowait((party, frame))
                if frame[0] == "failed":
                    self._failure = self._failure or Error(str(frame[-1]))
        except LinkError as error:
            self._failure = self._failure or self.lost(party, error)
            self.events.put_nowait((party, self.lost(party, error)))
