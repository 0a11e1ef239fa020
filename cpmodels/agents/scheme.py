"""What a transport needs of an algorithm: its options, and the nodes that it makes."""

from __future__ import annotations

import copy
import math
import os
from dataclasses import asdict, dataclass, field, fields
from typing import Any, ClassVar, Self

from cpmodels.agents.node import LocalProblem, Node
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
    preload = ("cpmodels.agents.catalogue",)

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
        is_distributed = Capability.CLUSTER not in self.supports
        return f"{self.name} with --transport or --trace" if is_distributed else self.name

    @property
    def text(self) -> str:
        """Its name with all its options, as `configured` reads them."""
        values = asdict(self)
        options = [f"{option.name}={values[option.name]}" for option in fields(self) if option.init]
        return f"{self.name}:{','.join(options)}"

    def configured(self, text: str) -> Self:
        return call_with(type(self), text, self.text)

    def distributed(self, transport: str | None, trace: Path | None) -> Self:
        other = copy.copy(self)
        name = str(transport or "simulator").lower()
        if name not in TRANSPORTS:
            raise unknown_name("transport", transport, TRANSPORTS)
        if trace is not None:
            require_writable(trace)
            if file_name(trace) == "-" or file_name(trace).lower().endswith(COMPRESSED_SUFFIXES):
                raise Error("a trace is written as the run goes, to a file that is not compressed")
        other.transport = name
        other.trace = None if trace is None else os.path.abspath(trace)
        # Ports and traces belong to one run on this machine.
        other.supports = self.supports & ~(Capability.CLUSTER | Capability.PORTFOLIO)
        other.units = self.units if name == "simulator" else ()
        return other

    def require_fit(self, problem: Problem) -> None:
        if problem.evaluation.kind != "average" and not self.uncertain:
            raise Error(f"only dnea can optimise the evaluation {problem.evaluation}")

    def relations(self, part: Part) -> list[Relation]:
        """Return the part's constraints as tables of costs to minimise."""
        if not part.own:
            return []
        # A local search must tell one broken constraint from two, so for it each costs more than all else.
        forbidden = math.inf if self.complete else 2.0 * part.reach + 1
        sign = -1 if part.problem.maximises else 1
        pricing = Pricing(part.scale, sign, forbidden, part.problem.evaluation.kind != "average")
        relations = part.relations(pricing)
        if self.one_node_per_agent:
            return list(relations)
        return [relation for relation in relations if relation.end is None]

    def nodes(
        self, part: Part, relations: list[Relation], seed: int, memory_limit: int | None
    ) -> dict[int, Node]:
        """Return a node for each of the part's variables or agents, by the number of its first variable."""
        # For each node, the size of the domain of each of its variables.
        domain_sizes: dict[int, dict[int, int]] = {}
        for name in part.own:
            variable = part.numbers[name]
            key = part.owners[variable] if self.one_node_per_agent else variable
            domain_sizes.setdefault(key, {})[variable] = len(part.problem.domains[name])

        # A node knows only the relations on its own variables.
        key_of = {variable: key for key, sizes in domain_sizes.items() for variable in sizes}
        known: dict[int, list[Relation]] = {key: [] for key in domain_sizes}
        for relation in relations:
            for key in {key_of[variable] for variable in relation.scope if variable in key_of}:
                known[key].append(relation)

        nodes = {}
        for key, sizes in domain_sizes.items():
            local = LocalProblem(sizes, known[key], part.owners, part.problem.evaluation, memory_limit, seed)
            nodes[min(sizes)] = self.node(local, self)
        return nodes

    def guarantees(self, part: Part, relations: list[Relation]) -> dict[str, Any]:
        """Return what is known of the quality of an assignment at which the run came to rest."""
        return {}
