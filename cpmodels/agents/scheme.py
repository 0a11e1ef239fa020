"""What a transport needs of an algorithm: its options, and the nodes that it makes."""

from __future__ import annotations

import copy
import math
import os
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from cpmodels.agents.node import Node, Outlook
from cpmodels.agents.part import Part
from cpmodels.agents.relations import Pricing, Relation
from cpmodels.arguments import call_with
from cpmodels.discsp.problem import Problem
from cpmodels.engines.contract import ANY_RUN, Capability, Engine
from cpmodels.errors import Error, unknown_name
from cpmodels.files.streams import Path
from cpmodels.files.writing import COMPRESSED_SUFFIXES, file_name, require_writable
from cpmodels.limits import integer

TRANSPORTS = ("simulator", "tcp")


@dataclass(kw_only=True)
class Scheme(Engine):
    """In the simulator, a message between two agents takes from 1 to `delay` ticks."""

    delay: int = 1
    transport: str = field(default="simulator", init=False)
    trace: str | None = field(default=None, init=False)
    units: tuple[str, ...] = field(default=("messages", "checks"), init=False)

    node: ClassVar[type[Node]]
    one_node_per_agent = False
    one_message_per_tick = False  # if not, a node empties its inbox in each tick
    ends_at_its_best = True
    supports = ANY_RUN | Capability.AGENTS
    uncertain = False  # whether it can weigh distributions
    preload = ("cpmodels.agents.family",)

    def __post_init__(self) -> None:
        integer("delay", self.delay, 1, 10**6)

    @property
    def complete(self) -> bool:
        return Capability.REFUTE in self.capabilities

    @property
    def priorities(self) -> str:
        return "given"

    @property
    def title(self) -> str:
        return self.name + " with --transport or --trace" * (Capability.CLUSTER not in self.supports)

    @property
    def text(self) -> str:
        return f"{self.name}:" + ",".join(f"{f.name}={getattr(self, f.name)}" for f in fields(self) if f.init)

    def configured(self, text: str) -> Self:
        return call_with(type(self), text, self.text)

    def distributed(self, transport: str | None, trace: Path | None) -> Self:
        other = copy.copy(self)
        if (name := str(transport or "simulator").lower()) not in TRANSPORTS:
            raise unknown_name("transport", transport, TRANSPORTS)
        if trace is not None:
            require_writable(trace)
            if file_name(trace) == "-" or file_name(trace).lower().endswith(COMPRESSED_SUFFIXES):
                raise Error("a trace is written as the run goes, to a file that is not compressed")
        other.transport, other.trace = name, None if trace is None else os.path.abspath(trace)
        other.supports = self.supports & ~(
            Capability.CLUSTER | Capability.PORTFOLIO
        )  # ports and traces are local
        other.units = self.units if name == "simulator" else ()
        return other

    def require_fit(self, problem: Problem) -> None:
        if problem.evaluation.kind != "average" and not self.uncertain:
            raise Error(f"only dnea can optimise the evaluation {problem.evaluation}")

    def relations(self, part: Part) -> list[Relation]:
        """Local search must tell one broken constraint from two, so for it each costs more than all else."""
        barred = math.inf if self.complete else 2.0 * part.reach + 1
        pricing = Pricing(
            part.scale,
            -1 if part.problem.maximises else 1,
            barred,
            part.problem.evaluation.kind != "average",
        )
        return (
            [r for r in part.relations(pricing) if r.end is None or self.one_node_per_agent]
            if part.own
            else []
        )

    def nodes(
        self, part: Part, relations: list[Relation], seed: int, memory_limit: int | None
    ) -> dict[int, Node]:
        groups: dict[int, dict[int, int]] = {}
        for name in part.own:
            number = part.numbers[name]
            groups.setdefault(part.owners[number] if self.one_node_per_agent else number, {})[number] = len(
                part.problem.domains[name]
            )
        group_of = {variable: key for key, sizes in groups.items() for variable in sizes}
        known: dict[int, list[Relation]] = {key: [] for key in groups}
        for relation in relations:
            for key in {group_of[variable] for variable in relation.scope if variable in group_of}:
                known[key].append(relation)
        public = part.owners, part.problem.evaluation, memory_limit, seed
        return {
            min(sizes): self.node(Outlook(sizes, known[key], *public), self) for key, sizes in groups.items()
        }

    def guarantees(self, part: Part, relations: list[Relation]) -> dict[str, Any]:
        """Return what is known of the quality of an assignment at which the run came to rest."""
        return {}
