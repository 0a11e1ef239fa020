"""What a group of agents knows of a problem."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from cpmodels.agents.relations import Pricing, Relation
from cpmodels.discsp.constraints import Costs, Formula, Timed, Value
from cpmodels.discsp.graphs import connected_order, neighbours
from cpmodels.discsp.lotteries import Lottery
from cpmodels.discsp.pieces import narrowed
from cpmodels.discsp.problem import Problem
from cpmodels.discsp.scale import Scale
from cpmodels.errors import LimitError
from cpmodels.limits import integer, require_size


@dataclass(frozen=True, eq=False)
class Part:
    """`problem` has the variables that are `own`, the constraints on them, and the other variables in those.

    All the rest is public: the agents' names, which of them owns each variable's number, and the scale of the
    costs. The numbers are the priorities, 0 being the highest.
    """

    problem: Problem
    own: tuple[str, ...]
    numbers: dict[str, int]
    constraint_numbers: tuple[int, ...]
    agents: tuple[str, ...]
    owners: tuple[int, ...]
    scale: Scale
    reach: int  # no total of finite costs is larger than this, in steps of the scale
    optimising: bool

    @staticmethod
    def whole(problem: Problem, order: str = "given") -> Part:
        require_size(20 * sum(map(len, problem.domains.values())), "units", "the agents' domains")
        owner = {name: number for number, names in enumerate(problem.agents.values()) for name in names}
        timeline = [
            replace(timed, constraint=part)
            for timed in problem.timeline
            for part in narrowed(timed.constraint, problem.domains)
        ]
        if (reach := _reach(problem)) >= 2**51:
            raise LimitError("agents add costs as floats, so these must total less than 2**51 of their unit")
        ranked = list(problem.domains)
        if order == "connected":
            ranked = connected_order(neighbours(ranked, (timed.constraint for timed in timeline)))
        ranks = {name: number for number, name in enumerate(ranked)}
        return Part(
            problem.restricted(problem.domains, timeline),
            tuple(problem.domains),
            {name: ranks[name] for name in problem.domains},
            tuple(range(len(timeline))),
            tuple(problem.agents),
            tuple(owner[name] for name in ranked),
            problem.scale,
            reach,
            problem.has_objective,
        )

    def scope_of(self, timed: Timed) -> tuple[str, ...]:
        """A constraint on no variable goes to the first."""
        return timed.constraint.scope or self.own[:1]

    def share(self, agents: Collection[int]) -> Part:
        own = {name: None for name in self.own if self.owners[self.numbers[name]] in agents}
        kept = {
            number: timed
            for number, timed in zip(self.constraint_numbers, self.problem.timeline, strict=True)
            if not own.keys().isdisjoint(self.scope_of(timed))
        }
        known = own.keys() | {name for timed in kept.values() for name in timed.constraint.scope}
        numbers = {name: number for name, number in self.numbers.items() if name in known}
        problem = self.problem.restricted(numbers, list(kept.values()))
        return replace(self, problem=problem, own=tuple(own), numbers=numbers, constraint_numbers=tuple(kept))

    @cached_property
    def names(self) -> dict[int, str]:
        return {number: name for name, number in self.numbers.items()}

    def relations(self, pricing: Pricing) -> Iterator[Relation]:
        for number, timed in zip(self.constraint_numbers, self.problem.timeline, strict=True):
            variables = {
                self.numbers[name]: (name, self.problem.domains[name]) for name in self.scope_of(timed)
            }
            yield Relation(number, timed, variables, pricing)

    def solution(self, values: Mapping[int, int]) -> dict[str, Value]:
        return {
            name: self.problem.domains[name][values[n]] for name, n in self.numbers.items() if n in values
        }

    def record(self) -> dict[str, Any]:
        return vars(replace(self)) | {
            "problem": self.problem.record(),
            "scale": [str(self.scale.unit), self.scale.whole],
        }

    @staticmethod
    def from_record(record: dict[str, Any]) -> Part:
        problem, agents = Problem.from_record(record["problem"]), tuple(map(str, record["agents"]))
        owners = tuple(integer("an owner", owner, 0, len(agents) - 1) for owner in record["owners"])
        numbers = {
            name: integer("a number", record["numbers"][name], 0, len(owners) - 1) for name in problem.domains
        }
        unit, whole = record["scale"]
        numerator, _, denominator = unit.partition("/")
        scale = Scale(
            Fraction(integer("the unit", int(numerator), 1), integer("the unit", int(denominator or 1), 1)),
            bool(whole),
        )
        constraints = tuple(integer("a number", number, 0) for number in record["constraint_numbers"])
        if len(constraints) != len(problem.timeline) or not numbers.keys() >= set(record["own"]):
            raise ValueError("its lists do not fit its problem")
        reach = integer("reach", record["reach"], 0, 2**51)
        return Part(
            problem,
            tuple(record["own"]),
            numbers,
            constraints,
            agents,
            owners,
            scale,
            reach,
            bool(record["optimising"]),
        )


def _reach(problem: Problem) -> int:
    reach = 0
    for timed in problem.timeline:
        if isinstance(costs := timed.constraint, Costs):
            finite = [
                cost for cost in {*costs.entries.values(), costs.default} if not isinstance(cost, float)
            ]
            amounts: list[Any] = [
                a for c in finite for a in ([v for v, _ in c.outcomes] if isinstance(c, Lottery) else [c])
            ]
            reach += problem.scale.steps(max(map(abs, amounts), default=0)) + 1
    if any(isinstance(constraint, Formula) for constraint in problem.soft):
        reach += problem.encoder.cost_of_formulas().magnitude
    return reach
