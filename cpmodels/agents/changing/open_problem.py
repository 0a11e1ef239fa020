"""A constraint problem that stays open, and whose optimum is repaired after each change."""

import itertools
import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

import numpy as np

from cpmodels.agents.algorithms.tables import Table
from cpmodels.agents.changing.cliques import Report, cliques_of
from cpmodels.agents.changing.junction import junction_tree
from cpmodels.agents.part import Part
from cpmodels.agents.relations import Pricing, Relation
from cpmodels.agents.transport.team import Team
from cpmodels.discsp.constraints import Constraint, Cost, Timed, Value, is_soft
from cpmodels.discsp.pieces import narrowed
from cpmodels.discsp.pricing import Pricer
from cpmodels.discsp.problem import Problem, as_distributed
from cpmodels.discsp.scale import Scale
from cpmodels.errors import Error, InternalError, LimitError, quoted, unknown_name
from cpmodels.limits import integer
from cpmodels.problems.loading import as_problem
from cpmodels.search.result import Result, Status


class _Entry:
    """A constraint, the cliques that hold its tables, and its cost in the last solution."""

    def __init__(self, constraint: Constraint, problem: Problem) -> None:
        self.constraint, self.denominator = (
            constraint,
            Scale.of([constraint] * is_soft(constraint)).unit.denominator,
        )
        self.pricer, self.homes, self.reach = Pricer(constraint, problem.domains), list[int](), 0.0
        self._row: tuple[Value, ...] | None = None

    def cost(self, solution: Mapping[str, Value]) -> Cost:
        if (row := tuple([solution[name] for name in self.constraint.scope])) != self._row:
            self._row, (self._cost,) = row, self.pricer([row])
        return self._cost


class OpenProblem:
    """A constraint problem whose agents and constraints come and go.

    `solve` repairs the optimum on the junction tree that it has. With a `radius`, the tree has a root within
    so many edges of each clique, and the answer is approximate, with a bound. `transport` is simulator or
    tcp.
    """

    def __init__(self, problem: Any, *, radius: int | None = None, transport: str = "simulator") -> None:
        if not isinstance(problem := as_distributed(as_problem(problem)), Problem):
            raise Error(f"this takes a constraint problem with agents, not one of the kind {problem.family}")
        if problem.evaluation.kind != "average" or problem.cost_limit is not None:
            raise Error("an open problem has no cost limit, and its evaluation is the average")
        self._radius, self._team = None if radius is None else integer("radius", radius, 1), Team(transport)
        self._domains, self._agents = dict(problem.domains), dict(problem.agents)
        self._maximises, self._serials = problem.maximises, itertools.count()
        self._entries = {next(self._serials): _Entry(c, problem) for c in problem.constraints}
        self._new, self._gone, self._built = dict[int, _Entry](), dict[int, _Entry](), False
        self._known: dict[str, tuple[str, Sequence[Value]]] = {}  # the tree's variables: owners and values

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the agents' processes, if there are any. A later `solve` starts afresh."""
        self._built = False
        self._team.close()

    @property
    def problem(self) -> Problem:
        """The problem as it stands now."""
        constraints = [entry.constraint for entry in self._entries.values()]
        return Problem(self._domains, constraints, agents=self._agents, maximize=self._maximises)

    def add(self, *constraints: Any) -> None:
        """Add what `discsp.costs`, `allowed`, `forbidden` and `predicate` make.

        One with a name takes the place of any earlier ones of that name.
        """
        self._admit(self._checked(constraints, self._domains))

    def remove(self, *constraints: Any) -> None:
        """Remove constraints, given by name or as they stand in `problem.constraints`."""
        serials = set[int]()
        for given in constraints:
            found = {
                n
                for n, e in self._entries.items()
                if e.constraint is given or (isinstance(given, str) and e.constraint.name == given)
            }
            if not found:
                raise Error(f"the problem has no constraint {quoted(str(given))}")
            serials |= found
        self._drop(serials)

    def join(
        self, agent: str, domains: Mapping[str, Iterable[Value]], constraints: Iterable[Any] = ()
    ) -> None:
        """Add an agent, with its variables and any constraints."""
        own = Problem(domains, []).domains
        if str(agent) in self._agents or (taken := own.keys() & self._domains.keys()):
            subject = (
                f"an agent {quoted(agent)}"
                if str(agent) in self._agents
                else f"a variable {quoted(min(taken))}"
            )
            raise Error(f"the problem has {subject} already")
        entries = self._checked([constraints], self._domains | own)
        self._domains |= own
        self._agents[str(agent)] = tuple(own)
        self._built &= all(self._known.get(name) == (str(agent), values) for name, values in own.items())
        self._admit(entries)

    def leave(self, agent: str) -> None:
        """Remove an agent, its variables, and every constraint on any of them."""
        if agent not in self._agents:
            raise unknown_name("agent", agent, self._agents)
        names = set(self._agents.pop(agent))
        self._domains = {name: values for name, values in self._domains.items() if name not in names}
        self._drop({n for n, entry in self._entries.items() if not names.isdisjoint(entry.constraint.scope)})

    def solve(self) -> Result:
        """Return a checked solution.

        `stats` has this repair's measures, and whether the tree was `rebuilt`.
        """
        began, changes = time.monotonic(), defaultdict[int, dict[Any, Table | None]](dict)
        built, self._built = self._built, False  # so that an interrupted repair is not trusted
        if rebuilt := not (built and self._note(changes)):
            changes = self._rebuild()
        self._new, self._gone = {}, {}
        if self._reach >= 2**51:
            raise LimitError("agents add costs as floats, so these must total less than 2**51 of their unit")
        offsets = (0,) if self._radius is None else (0, len(self._known))
        reports, measures = self._team.advance(
            [(node + offset, "tables", tables) for node, tables in changes.items() for offset in offsets]
        )
        self._reports |= reports
        for report in reports.values():
            self._values |= report.values
        self._built = True
        stats = {key: measures[key] for key in ("messages", "checks", "ticks")} | {"rebuilt": rebuilt}
        return Result(**self._judged(), solver="gai-net", stats=stats, seconds=time.monotonic() - began)

    def _checked(self, given: Iterable[Any], domains: Mapping[str, Sequence[Value]]) -> list[_Entry]:
        entries = []
        for constraint in (item for c in given for item in (c if isinstance(c, Iterable) else [c])):
            if not isinstance(constraint, Constraint):
                raise Error("make constraints with discsp.allowed, forbidden, predicate and costs")
            is_known = domains.keys() >= set(constraint.scope)  # else it names values, or is misspelt
            names = constraint.scope if is_known else domains
            alone = Problem({name: domains[name] for name in names}, [constraint], maximize=self._maximises)
            entries.append(_Entry(alone.constraints[0], alone))
        return entries

    def _admit(self, entries: list[_Entry]) -> None:
        names = {entry.constraint.name for entry in entries} - {None}
        self._drop({n for n, entry in self._entries.items() if entry.constraint.name in names})
        for serial, entry in zip(self._serials, entries, strict=False):
            self._entries[serial] = self._new[serial] = entry

    def _drop(self, serials: Iterable[int]) -> None:
        for serial in serials:
            entry = self._entries.pop(serial)
            if not self._new.pop(serial, None):
                self._gone[serial] = entry

    def _rebuild(self) -> defaultdict[int, dict[Any, Table | None]]:
        problem = self.problem
        tree = junction_tree(part := Part.whole(problem))
        self._numbers, self._cliques, self._holders = (
            part.numbers,
            tree.cliques,
            defaultdict[int, list[int]](list),
        )
        for node, variable in sorted(
            ((n, v) for n, c in tree.cliques.items() for v in c), key=lambda pair: len(tree.cliques[pair[0]])
        ):
            self._holders[variable].append(node)
        self._known = {
            name: (agent, self._domains[name]) for agent, own in self._agents.items() for name in own
        }
        self._scale = Scale(Fraction(1, problem.scale.unit.denominator), problem.scale.whole)
        self._rounded = any(self._scale.unit.denominator % e.denominator for e in self._entries.values())
        self._team.load(
            cliques_of(tree, [len(values) for values in self._domains.values()], self._radius),
            part.owners * 2,
        )
        self._reports, self._values, self._reach = dict[int, Report](), dict[int, int](), 0.0
        self._new, self._gone = dict(self._entries), {}
        changes = defaultdict[int, dict[Any, Table | None]](dict, {node: {} for node in tree.cliques})
        if not self._note(changes):
            raise InternalError("a constraint fits no clique of its own junction tree")
        return changes

    def _note(self, changes: dict[int, dict[Any, Table | None]]) -> bool:
        """List the changes for each clique.

        Return False if one does not fit the tree, or its unit of cost.
        """
        for serial, entry in self._gone.items():
            self._reach -= entry.reach
            for place, home in enumerate(entry.homes):
                changes[home][serial, place] = None
        pricing = Pricing(self._scale, -1 if self._maximises else 1, math.inf)
        for serial, entry in self._new.items():
            if self._scale.unit.denominator % entry.denominator and not self._rounded:
                return False
            entry.homes, entry.reach = [], 0.0
            for piece in narrowed(entry.constraint, self._domains):
                if not (
                    variables := {self._numbers[name]: (name, self._domains[name]) for name in piece.scope}
                ):
                    continue
                relation = Relation(serial, Timed(piece, 0, None), variables, pricing)
                homes = (
                    n for n in self._holders[relation.scope[0]] if self._cliques[n].issuperset(relation.scope)
                )
                if (home := next(homes, -1)) < 0:
                    return False
                changes[home][serial, len(entry.homes)] = relation.scope, relation.table
                entry.homes.append(home)
                entry.reach += np.abs(relation.table).max(initial=0, where=relation.table < math.inf)
            self._reach += entry.reach
        return True

    def _judged(self) -> dict[str, Any]:
        """The solution is checked against the constraints themselves, and not against their tables."""
        solution = {name: values[self._values[self._numbers[name]]] for name, values in self._domains.items()}
        costs = [entry.cost(solution) for entry in self._entries.values()]
        slack = sum(report.slack for report in self._reports.values())
        if broken := [
            e for e, cost in zip(self._entries.values(), costs, strict=True) if isinstance(cost, float)
        ]:
            if any(report.barred for report in self._reports.values()) and slack == math.inf:
                return {
                    "status": Status.UNKNOWN,
                    "reason": "the roots found no solution; try a larger radius",
                }
            if any(report.barred for report in self._reports.values()) or any(map(self._never_holds, broken)):
                return {"status": Status.UNSAT}
            raise InternalError(f"the agents' solution breaks {broken[0].constraint}")
        if not any(is_soft(entry.constraint) for entry in self._entries.values()):
            return {"status": Status.SAT, "solution": solution, "verified": True}
        steps = sum(map(self._scale.steps, costs))
        bound = None if slack == math.inf else steps + int(slack) * (1 if self._maximises else -1)
        return {
            "status": Status.SAT if slack else Status.OPTIMAL,
            "solution": solution,
            "objective": self._scale.amount(steps),
            "bound": None if bound is None else self._scale.amount(bound),
            "verified": True,
            "reason": "with several roots, there may be a better solution" if slack else None,
        }

    def _never_holds(self, entry: _Entry) -> bool:
        """Whether a part of it that has no variable, and so no table, is false."""
        pieces = narrowed(entry.constraint, self._domains)
        return any(isinstance(Pricer(piece, {})([()])[0], float) for piece in pieces if not piece.scope)
