"""A part of a problem: all that a group of agents knows of it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from cpmodels.agents.relations import Pricing, Relation
from cpmodels.csp.constraints import Costs, Formula
from cpmodels.csp.decomposition import split_constraint
from cpmodels.csp.graphs import connected_order, neighbours
from cpmodels.csp.lotteries import Lottery
from cpmodels.csp.scale import Scale
from cpmodels.csp.values import Value
from cpmodels.discsp.problem import Problem
from cpmodels.discsp.timeline import Timed
from cpmodels.errors import LimitError
from cpmodels.limits import integer, require_size

_EXACT_TOTALS = 2**51  # floats add whole numbers exactly below this, with room for a penalty on top


@dataclass(frozen=True, eq=False)
class Part:
    """`problem` has the variables that are `own`, the constraints on them, and the other variables in those.

    Variables and constraints keep the numbers that they have in the whole problem. A variable's number is
    also its priority, 0 being the highest. The fields from `agents` on are public, and the same in all parts.
    """

    problem: Problem
    own: tuple[str, ...]
    numbers: Mapping[str, int]  # of the variables in `problem`
    constraint_numbers: tuple[int, ...]  # of the constraints in `problem.timeline`
    agents: tuple[str, ...]
    owners: tuple[int, ...]  # the agent of each variable, both by number
    scale: Scale
    reach: int  # no total of finite costs is larger than this, in steps of the scale
    optimising: bool

    @staticmethod
    def whole(problem: Problem, order: str = "given") -> Part:
        """Return the part of all the agents together, with the variables in `given` or `connected` order."""
        require_size(20 * sum(map(len, problem.domains.values())), "units", "the agents' domains")
        timeline = []
        for timed in problem.timeline:
            pieces = split_constraint(timed.constraint, problem.domains)
            timeline += [replace(timed, constraint=piece) for piece in pieces]
        reach = _largest_total(problem)
        require_exact_totals(reach)
        ranked = list(problem.domains)
        if order == "connected":
            ranked = connected_order(neighbours(ranked, (timed.constraint for timed in timeline)))
        ranks = {name: rank for rank, name in enumerate(ranked)}
        owners = {name: agent for agent, names in enumerate(problem.agents.values()) for name in names}
        return Part(
            problem=problem.restricted(problem.domains, timeline),
            own=tuple(problem.domains),
            numbers={name: ranks[name] for name in problem.domains},
            constraint_numbers=tuple(range(len(timeline))),
            agents=tuple(problem.agents),
            owners=tuple(owners[name] for name in ranked),
            scale=problem.scale,
            reach=reach,
            optimising=problem.has_objective,
        )

    def for_agents(self, agents: Collection[int]) -> Part:
        """Return the smaller part that these agents know."""
        own = tuple(name for name in self.own if self.owners[self.numbers[name]] in agents)
        own_names = set(own)
        kept = {
            number: timed
            for number, timed in zip(self.constraint_numbers, self.problem.timeline, strict=True)
            if not own_names.isdisjoint(self._scope_of(timed))
        }
        known = own_names.union(*(timed.constraint.scope for timed in kept.values()))
        numbers = {name: number for name, number in self.numbers.items() if name in known}
        problem = self.problem.restricted(numbers, list(kept.values()))
        return replace(self, problem=problem, own=own, numbers=numbers, constraint_numbers=tuple(kept))

    def _scope_of(self, timed: Timed) -> tuple[str, ...]:
        """Return a constraint's scope. One on no variable is given to the first, so that some node has it."""
        return timed.constraint.scope or self.own[:1]

    @cached_property
    def names(self) -> dict[int, str]:
        return {number: name for name, number in self.numbers.items()}

    def relations(self, pricing: Pricing) -> Iterator[Relation]:
        domains = self.problem.domains
        for number, timed in zip(self.constraint_numbers, self.problem.timeline, strict=True):
            variables = {self.numbers[name]: (name, domains[name]) for name in self._scope_of(timed)}
            yield Relation(number, timed, variables, pricing)

    def solution(self, values: Mapping[int, int]) -> dict[str, Value]:
        """Translate the nodes' numbers and positions into the problem's names and values."""
        domains = self.problem.domains
        return {
            name: domains[name][values[number]] for name, number in self.numbers.items() if number in values
        }

    def record(self) -> dict[str, Any]:
        """Return the part as the data of a JSON object."""
        return {
            "problem": self.problem.record(),
            "own": self.own,
            "numbers": self.numbers,
            "constraint_numbers": self.constraint_numbers,
            "agents": self.agents,
            "owners": self.owners,
            "scale": [str(self.scale.unit), self.scale.integral],
            "reach": self.reach,
            "optimising": self.optimising,
        }

    @staticmethod
    def from_record(record: dict[str, Any]) -> Part:
        problem = Problem.from_record(record["problem"])
        agents = tuple(map(str, record["agents"]))
        owners = tuple(integer("an owner", owner, 0, len(agents) - 1) for owner in record["owners"])
        numbers = {
            name: integer("a number", record["numbers"][name], 0, len(owners) - 1) for name in problem.domains
        }
        unit, whole = record["scale"]
        scale = Scale(_read_unit(unit), bool(whole))
        constraint_numbers = tuple(integer("a number", number, 0) for number in record["constraint_numbers"])
        if len(constraint_numbers) != len(problem.timeline) or not numbers.keys() >= set(record["own"]):
            raise ValueError("its lists do not fit its problem")
        return Part(
            problem=problem,
            own=tuple(record["own"]),
            numbers=numbers,
            constraint_numbers=constraint_numbers,
            agents=agents,
            owners=owners,
            scale=scale,
            reach=integer("reach", record["reach"], 0, _EXACT_TOTALS),
            optimising=bool(record["optimising"]),
        )


def require_exact_totals(largest_total: float) -> None:
    if largest_total >= _EXACT_TOTALS:
        raise LimitError("agents add costs as floats, so these must total less than 2**51 of their unit")


def _read_unit(unit: str) -> Fraction:
    numerator, _, denominator = unit.partition("/")
    return Fraction(integer("the unit", int(numerator), 1), integer("the unit", int(denominator or 1), 1))


def _largest_total(problem: Problem) -> int:
    """Return a bound on the magnitude of any total of finite costs, in steps of the problem's scale."""
    total = 0
    for timed in problem.timeline:
        if isinstance(timed.constraint, Costs):
            total += problem.scale.steps(_largest_finite_cost(timed.constraint)) + 1
    if any(isinstance(constraint, Formula) for constraint in problem.soft):
        total += problem.encoder.cost_of_formulas().magnitude
    return total


def _largest_finite_cost(constraint: Costs) -> Any:
    amounts: list[Any] = []
    for cost in {*constraint.entries.values(), constraint.default}:
        if isinstance(cost, Lottery):
            amounts += [value for value, _ in cost.outcomes]
        elif not isinstance(cost, float):
            amounts.append(cost)
    return max(map(abs, amounts), default=0)
