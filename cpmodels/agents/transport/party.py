"""A party: one process of a run over TCP. It runs its nodes, helps to detect the end, and checks its part.

Parties send each other these frames:

    messages  envelopes for the receiver's nodes
    ask       from party 0: a new wave of termination detection has begun
    count     to party 0: the sender is idle, and has sent and received so many messages
    end       the sender has stopped: its verdict, and the values that the receiver's constraints need
    report    whether the sender's constraints hold, its share of the cost, and its measures
    failed    the error that stopped the sender
"""

import asyncio
import contextlib
import socket
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from cpmodels.agents.part import Part
from cpmodels.agents.scheme import Scheme
from cpmodels.agents.transport.mesh import Mesh, Roster
from cpmodels.agents.transport.network import Envelope, Network, combined_measures
from cpmodels.agents.transport.termination import QUIET, REFUTED, STOPPED, Ending, Termination
from cpmodels.agents.transport.trace import Trace
from cpmodels.csp.constraints import is_soft
from cpmodels.csp.cost_evaluation import CostEvaluator
from cpmodels.csp.values import Value
from cpmodels.errors import Error
from cpmodels.limits import Deadline

_TICK_SECONDS = 0.001  # the length of a tick, for alarms
_SLICE_SECONDS = 0.02  # the nodes run for this long before the party looks at its connections again
_IDLE_SECONDS = 0.25
_VERDICTS = (REFUTED, QUIET, STOPPED)  # where parties differ, the first of these holds


@dataclass(frozen=True)
class CheckedEnding(Ending):
    valid: bool  # whether every party found that its constraints hold
    cost_steps: int  # the total cost, in steps of the scale


class _Report(NamedTuple):
    valid: bool
    cost_steps: int
    measures: dict[str, Any]


@dataclass(frozen=True)
class Party:
    """`me` is the party's place in the roster. `observer` is called whenever its nodes may have acted."""

    algorithm: Scheme
    part: Part
    roster: Roster
    me: int
    secret: bytes
    seed: int
    deadline: Deadline
    memory_limit: int | None = None
    observer: Callable[[Network], None] | None = None

    def run(self, listener: socket.socket, connect_seconds: float) -> CheckedEnding:
        return asyncio.run(self._run(listener, connect_seconds))

    async def _run(self, listener: socket.socket, connect_seconds: float) -> CheckedEnding:
        mesh = Mesh(self.roster, self.me, self.secret)
        try:
            await mesh.connect(listener, min(connect_seconds, self.deadline.remaining))
            with Trace(self.algorithm.trace, self.part, simulated=False) as trace:
                # Nodes work in a thread, so that the party's pulses go on however long they take.
                network = await asyncio.to_thread(self._start_nodes, trace)
                protocol = _Protocol(self, mesh, network, trace)
                verdict = await protocol.search()
                return await protocol.check(verdict)
        except Error as error:
            mesh.broadcast("failed", str(error))
            raise
        finally:
            await mesh.close()

    def _start_nodes(self, trace: Trace) -> Network:
        relations = self.algorithm.relations(self.part)
        nodes = self.algorithm.nodes(self.part, relations, self.seed, self.memory_limit)
        return Network(nodes, self.part.owners, self.algorithm.one_message_per_tick, tracer=trace.tracer)


class _Protocol:
    """The state of a party that is connected to all the others."""

    def __init__(self, party: Party, mesh: Mesh, network: Network, trace: Trace) -> None:
        self._party = party
        self._mesh = mesh
        self._network = network
        self._trace = trace
        endpoints = party.roster.endpoints
        party_of_agent = {agent: number for number, end in enumerate(endpoints) for agent in end.agents}
        self._party_of = [party_of_agent[agent] for agent in party.part.owners]  # by variable
        self._termination = Termination(len(endpoints))
        self._owes_count = True
        self._sent = 0
        self._received = 0
        self._verdict: str | None = None  # set when the search is known to be over
        self._their_verdicts: dict[int, str] = {}
        self._their_values: dict[str, Value] = {}
        self._reports: dict[int, _Report] = {}

    # The search.

    async def search(self) -> str:
        """Run the nodes and pass on their messages until the search is over, and return the verdict."""
        network = self._network
        deadline = self._party.deadline
        while True:
            self._send_outgoing()
            self._trace.flush()
            if self._party.observer:
                self._party.observer(network)
            if network.refuted:
                return REFUTED
            if self._verdict:
                return self._verdict
            if not deadline.remaining:
                return STOPPED
            wait = network.ticks_to_next_event
            if wait is None and self._owes_count:
                self._send_count()
                continue
            seconds = _IDLE_SECONDS if wait is None else (wait - 1) * _TICK_SECONDS
            received = await self._receive_frames(min(seconds, deadline.remaining))
            alarm_is_due = wait is not None and not received
            if not self._verdict and (network.ticks_to_next_event == 1 or alarm_is_due):
                await asyncio.to_thread(self._run_nodes)

    def _run_nodes(self) -> None:
        """Tick until the nodes are idle, they have something to send elsewhere, or the time slice is over."""
        network = self._network
        until = time.monotonic() + _SLICE_SECONDS
        while network.tick():
            if network.ticks_to_next_event != 1 or network.outgoing or time.monotonic() >= until:
                return

    def _send_outgoing(self) -> None:
        outgoing = self._network.outgoing
        batches: dict[int, list[Envelope]] = defaultdict(list)
        for envelope in outgoing:
            batches[self._party_of[envelope[0]]].append(envelope)
        self._sent += len(outgoing)
        outgoing.clear()
        for party, batch in batches.items():
            self._mesh.links[party].send_messages(batch)

    def _send_count(self) -> None:
        self._owes_count = False
        if self._party.me == 0:
            self._on_count(self._sent, self._received)
        else:
            self._mesh.links[0].send("count", self._sent, self._received)

    # Frames from the other parties.

    async def _receive_frames(self, seconds: float) -> bool:
        """Handle the frames that have come, waiting this long for the first. Return whether there was one."""
        queue = self._mesh.events
        events = []
        if seconds > 0 and queue.empty():
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    events.append(await queue.get())
        while not queue.empty():
            events.append(queue.get_nowait())
        for party, frame in events:
            if isinstance(frame, Error):
                if party in self._reports:  # it has finished, so it may hang up
                    continue
                raise frame
            try:
                self._on_frame(party, frame)
            except (TypeError, ValueError, LookupError):
                raise self._mesh.lost(party, "it sent a message that makes no sense") from None
        return bool(events)

    def _on_frame(self, party: int, frame: tuple[Any, ...]) -> None:
        match frame:
            case ("messages", *envelopes):
                for receiver, (kind, sender, content), clock in envelopes:
                    if not self._network.accepts(receiver, kind) or self._party_of[sender] != party:
                        raise ValueError
                    self._network.post((receiver, (kind, sender, content), int(clock)))
                self._received += len(envelopes)
            case ("ask",):
                self._owes_count = True
            case ("count", int(sent), int(received)):
                self._on_count(sent, received)
            case ("end", verdict, dict(values)) if verdict in _VERDICTS:
                self._their_values |= self._party.part.solution(values)
                self._their_verdicts[party] = verdict
                self._verdict = self._verdict or verdict
            case ("report", bool(valid), int(cost_steps), dict(measures)):
                self._reports[party] = _Report(valid, cost_steps, measures)
            case ("failed", str(message)):
                raise Error(message)
            case _:
                raise ValueError

    def _on_count(self, sent: int, received: int) -> None:
        ended = self._termination.answer(sent, received)
        if ended is None:
            return
        if ended:
            self._verdict = QUIET
        else:
            self._owes_count = True
            self._mesh.broadcast("ask")

    # The check.

    async def check(self, verdict: str) -> CheckedEnding:
        """Exchange values with the neighbours, check this party's constraints, and exchange reports."""
        links = self._mesh.links
        values = self._network.values()
        needed = self._values_needed_by_parties(values)
        for party, link in links.items():
            link.send("end", verdict, needed[party])
        while len(self._their_verdicts) < len(links):
            await self._receive_frames(1)

        valid, cost_steps = _check_part(self._party.part, values, self._their_values)
        report = _Report(valid, cost_steps, self._network.measures() | self._trace.measures())
        self._reports[self._party.me] = report
        self._mesh.broadcast("report", *report)
        while len(self._reports) < len(self._party.roster.endpoints):
            await self._receive_frames(1)

        reports = self._reports.values()
        return CheckedEnding(
            verdict=min([verdict, *self._their_verdicts.values()], key=_VERDICTS.index),
            values=values,
            measures=combined_measures(report.measures for report in reports),
            valid=all(report.valid for report in reports),
            cost_steps=sum(report.cost_steps for report in reports),
        )

    def _values_needed_by_parties(self, values: Mapping[int, int]) -> dict[int, dict[int, int]]:
        """Return, for each party, our values in the constraints that we share with it."""
        part = self._party.part
        needed: dict[int, dict[int, int]] = defaultdict(dict)
        for constraint in part.problem.constraints:
            scope = [part.numbers[name] for name in constraint.scope]
            ours = {variable: values[variable] for variable in scope if variable in values}
            for party in {self._party_of[variable] for variable in scope}:
                needed[party] |= ours
        return needed


def _check_part(part: Part, own_values: Mapping[int, int], others: Mapping[str, Value]) -> tuple[bool, int]:
    """Return whether a part's constraints hold, and its share of their cost in steps of the scale.

    The constraints themselves are evaluated, and not the nodes' tables. Several parties may know one
    constraint, so its cost counts for the party that owns its first variable.
    """
    cost_steps = 0
    if any(part.numbers[name] not in own_values for name in part.own):
        return False, cost_steps
    solution = {**others, **part.solution(own_values)}
    for constraint in part.problem.constraints:
        if any(name not in solution for name in constraint.scope):
            return False, cost_steps
        row = tuple(solution[name] for name in constraint.scope)
        (cost,) = CostEvaluator(constraint, part.problem.domains)([row])
        if isinstance(cost, float):  # infinite
            return False, cost_steps
        scope = [part.numbers[name] for name in constraint.scope]
        if is_soft(constraint) and (not scope or min(scope) in own_values):
            cost_steps += part.scale.steps(cost)
    return True, cost_steps
