"""A junction tree whose cliques hold the tables of an open problem's constraints."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cpmodels.agents.algorithms.tables import Table
from cpmodels.agents.changing.cliques import Report, make_cliques
from cpmodels.agents.changing.junction import junction_tree
from cpmodels.agents.part import Part, require_exact_totals
from cpmodels.agents.relations import Pricing, Relation
from cpmodels.agents.transport.team import Team
from cpmodels.csp.constraints import Constraint, is_soft
from cpmodels.csp.decomposition import split_constraint
from cpmodels.csp.scale import Scale
from cpmodels.csp.values import Value
from cpmodels.discsp.problem import Problem
from cpmodels.discsp.timeline import Timed
from cpmodels.errors import InternalError


class _Placement(NamedTuple):
    homes: list[int]  # the clique that holds the table of each piece of a constraint
    largest_cost: float  # of all the pieces together, in steps of the scale


class GaiNet:
    """Builds the tree for a problem, and loads its cliques into a team.

    Constraints go by serial numbers, which `constraints` gives for the problem's own. They can be added and
    removed for as long as they fit the tree and its scale of costs.
    """

    def __init__(
        self, problem: Problem, constraints: Mapping[int, Constraint], radius: int | None, team: Team
    ) -> None:
        part = Part.whole(problem)
        tree = junction_tree(part)
        self._team = team
        self._numbers = part.numbers
        self._domains = problem.domains
        self._owners = {name: agent for agent, names in problem.agents.items() for name in names}
        self._sign = -1 if problem.maximises else 1
        self._cliques = tree.cliques
        self._offsets = (0,) if radius is None else (0, len(tree.cliques))  # of each node's cliques
        self._holders = defaultdict(list)  # the nodes that hold each variable, the smallest clique first
        for node in sorted(tree.cliques, key=lambda node: len(tree.cliques[node])):
            for variable in tree.cliques[node]:
                self._holders[variable].append(node)

        self.scale = Scale(Fraction(1, problem.scale.unit.denominator), problem.scale.integral)
        self._rounds_costs = not all(map(self._is_exact, constraints.values()))
        self._placements: dict[int, _Placement] = {}
        self._largest_total = 0.0
        # The changes that each clique has yet to get. All must get a first message, even an empty one.
        self._changes: dict[int, dict[Hashable, Table | None]] = {node: {} for node in tree.cliques}
        self._reports: dict[int, Report] = {}
        self._values: dict[int, int] = {}

        sizes = [len(values) for values in problem.domains.values()]
        team.load(make_cliques(tree, sizes, radius), owners=part.owners * len(self._offsets))
        if not self._add_tables(constraints):
            raise InternalError("a constraint fits no clique of its own junction tree")

    def has_variable(self, name: str, agent: str, domain: Sequence[Value]) -> bool:
        """Return whether the tree was built with this very variable, as it is when an agent comes back."""
        return self._owners.get(name) == agent and self._domains[name] == domain

    def remove(self, serials: Iterable[int]) -> None:
        for serial in serials:
            homes, largest_cost = self._placements.pop(serial)
            self._largest_total -= largest_cost
            for piece, home in enumerate(homes):
                self._changes.setdefault(home, {})[serial, piece] = None

    def add(self, constraints: Mapping[int, Constraint]) -> bool:
        """Add constraints, and return True. If one does not fit, return False: the net is then of no use."""
        if not self._rounds_costs and not all(map(self._is_exact, constraints.values())):
            return False
        return self._add_tables(constraints)

    def repair(self) -> Counter[str]:
        """Send the cliques their changes, run them until they rest, and return the measures of that."""
        require_exact_totals(self._largest_total)
        events = [
            (node + offset, "tables", tables)
            for node, tables in self._changes.items()
            for offset in self._offsets
        ]
        self._changes = {}
        reports, measures = self._team.advance(events)
        self._reports |= reports
        for report in reports.values():
            self._values |= report.values
        return measures

    def solution(self, names: Iterable[str]) -> dict[str, Value]:
        return {name: self._domains[name][self._values[self._numbers[name]]] for name in names}

    @property
    def infeasible(self) -> bool:
        """Whether some root has found that its tree has no solution."""
        return any(report.infeasible for report in self._reports.values())

    @property
    def error_bound(self) -> float:
        """The most by which the solution can miss the optimum, in steps of the scale: 0 with one root."""
        return sum(report.error_bound for report in self._reports.values())

    def _is_exact(self, constraint: Constraint) -> bool:
        """Return whether all the constraint's costs are whole numbers of steps."""
        if not is_soft(constraint):
            return True
        return self.scale.unit.denominator % Scale.of([constraint]).unit.denominator == 0

    def _add_tables(self, constraints: Mapping[int, Constraint]) -> bool:
        pricing = Pricing(self.scale, self._sign, math.inf)
        for serial, constraint in constraints.items():
            homes: list[int] = []
            largest_cost = 0.0
            for piece in split_constraint(constraint, self._domains):
                if not piece.scope:  # a constant changes no decision
                    continue
                variables = {self._numbers[name]: (name, self._domains[name]) for name in piece.scope}
                relation = Relation(serial, Timed(piece, 0, None), variables, pricing)
                home = self._smallest_clique_with(relation.scope)
                if home is None:
                    return False
                table = relation.table
                self._changes.setdefault(home, {})[serial, len(homes)] = (relation.scope, table)
                homes.append(home)
                largest_cost += np.abs(table).max(initial=0, where=table < math.inf)
            self._placements[serial] = _Placement(homes, largest_cost)
            self._largest_total += largest_cost
        return True

    def _smallest_clique_with(self, scope: tuple[int, ...]) -> int | None:
        for node in self._holders[scope[0]]:
            if self._cliques[node].issuperset(scope):
                return node
        return None
