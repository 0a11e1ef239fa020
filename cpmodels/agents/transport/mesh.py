"""The connections from one party, which is a process with some agents, to all the others."""

import asyncio
import contextlib
import socket
import warnings
from collections.abc import Coroutine
from dataclasses import dataclass
from typing import Any

from cpmodels.agents.transport.wire import Broken, Link
from cpmodels.errors import Error

_PARTING_SECONDS = 2.0


@dataclass(frozen=True)
class Seat:
    host: str
    port: int
    agents: tuple[int, ...]


@dataclass(frozen=True)
class Roster:
    run: bytes
    seats: tuple[Seat, ...]
    agents: tuple[str, ...]

    def title(self, party: int) -> str:
        names = [self.agents[agent] for agent in self.seats[party].agents]
        more = f" and {len(names) - 12:,} more" if len(names) > 12 else ""
        return f"the agent{'s' * (len(names) > 1)} {', '.join(names[:12])}{more}"


class Mesh:
    """`events` gets each frame with its party's number, and at last the error that ended its connection."""

    def __init__(self, roster: Roster, me: int, secret: bytes) -> None:
        self._roster, self._me, self._secret = roster, me, secret
        self.links: dict[int, Link] = {}
        self.events: asyncio.Queue[tuple[int, Any]] = asyncio.Queue()
        self._readers: list[asyncio.Task[None]] = []
        self._tasks: list[asyncio.Task[None]] = []
        self._failure: Error | None = None

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        self._tasks.append(asyncio.create_task(work))
        return self._tasks[-1]

    def lost(self, party: int, cause: object) -> Error:
        return Error(f"lost {self._roster.title(party)}: {cause}")

    async def connect(self, listener: socket.socket, seconds: float) -> None:
        """Each party dials the earlier ones, and waits for the later ones."""
        server = await asyncio.start_server(
            lambda *ends: self._spawn(self._admit(Link(*ends))) and None, sock=listener
        )
        try:
            for party in range(self._me):
                self._spawn(self._dial(party))
            async with asyncio.timeout(seconds):
                while len(self.links) < len(self._roster.seats) - 1:
                    if self._failure:
                        raise self._failure
                    await asyncio.sleep(0.005)
        except TimeoutError:
            party = next(p for p in range(len(self._roster.seats)) if p != self._me and p not in self.links)
            seat = self._roster.seats[party]
            raise Error(
                f"no word from {self._roster.title(party)} at {seat.host}:{seat.port} within {seconds:g} s"
            ) from None
        finally:
            server.close()

    async def _admit(self, link: Link) -> None:
        try:
            party = await link.greet(self._secret, self._roster.run, self._me, dialled=False)
            if party in self.links or not self._me < party < len(self._roster.seats):
                raise Broken("its party is not expected")
            self._join(party, link)
        except Broken as error:
            warnings.warn(f"a connection was turned away: {error}", stacklevel=1)
        finally:
            if link not in self.links.values():
                link.close()

    async def _dial(self, party: int) -> None:
        seat, link = self._roster.seats[party], None
        while link is None:
            with contextlib.suppress(OSError):
                link = Link(*await asyncio.open_connection(seat.host, seat.port))
            await asyncio.sleep(0 if link else 0.1)
        try:
            if await link.greet(self._secret, self._roster.run, self._me, dialled=True) != party:
                raise Broken("another party answers there")
            self._join(party, link)
        except Broken as error:
            link.close()
            self._failure = Error(
                f"cannot join {self._roster.title(party)} at {seat.host}:{seat.port}: {error}"
            )

    def _join(self, party: int, link: Link) -> None:
        self.links[party] = link
        self._spawn(link.pulse())
        self._readers.append(self._spawn(self._listen(party, link)))

    async def _listen(self, party: int, link: Link) -> None:
        try:
            while True:
                if (frame := await link.receive())[0] != "pulse":
                    self.events.put_nowait((party, frame))
                if frame[0] == "failed":
                    self._failure = self._failure or Error(str(frame[-1]))
        except Broken as error:
            self._failure = self._failure or self.lost(party, error)
            self.events.put_nowait((party, self.lost(party, error)))

    def broadcast(self, *frame: Any) -> None:
        for link in self.links.values():
            link.send(*frame)

    async def close(self) -> None:
        for link in self.links.values():
            link.hang_up()
        if self._readers:
            await asyncio.wait(self._readers, timeout=_PARTING_SECONDS)
        for task in self._tasks:
            task.cancel()
        for link in self.links.values():
            link.close()
