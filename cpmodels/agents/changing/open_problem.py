"""A constraint problem that stays open, and whose optimum is repaired after each change.

This module keeps the problem as the user has stated it, and checks each solution against that. `gai_net.py`
and `cliques.py` find the solutions.
"""

import itertools
import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Self

from cpmodels.agents.changing.gai_net import GaiNet
from cpmodels.agents.transport.team import make_team
from cpmodels.csp.constraints import Constraint, is_soft
from cpmodels.csp.cost_evaluation import CostEvaluator
from cpmodels.csp.decomposition import split_constraint
from cpmodels.csp.values import Cost, Value
from cpmodels.discsp.problem import Problem, as_distributed
from cpmodels.errors import Error, InternalError, quoted, unknown_name
from cpmodels.limits import integer
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.search.result import Result, Status


class _Entry:
    """A constraint with its checker. Most keep their values through a repair, so the last cost is kept."""

    def __init__(self, constraint: Constraint, problem: Problem) -> None:
        self.constraint = constraint
        self._pricer = CostEvaluator(constraint, problem.domains)
        self._last_row: tuple[Value, ...] | None = None
        self._last_cost: Cost = 0

    def cost(self, solution: Mapping[str, Value]) -> Cost:
        row = tuple([solution[name] for name in self.constraint.scope])
        if row != self._last_row:
            (self._last_cost,) = self._pricer([row])
            self._last_row = row
        return self._last_cost


class OpenProblem:
    """A constraint problem whose agents and constraints come and go.

    It keeps a junction tree, on which `solve` repairs the optimum after each change. Use it as a context
    manager, so that any processes end with the block. A change that raises an error changes nothing.

    Args:
        problem: The constraint problem to start from, or a file or spec of one.
        radius: If given, the tree has a root within so many edges of each clique. That takes fewer ticks on a
            long tree, but the answer is approximate, with a bound.
        transport: `simulator`, or `tcp` for two processes on this machine. The results are the same.

    Raises:
        Error: If the problem is of another kind, has a cost limit, or has an evaluation other than `average`.
    """

    def __init__(
        self, problem: AnyProblem, *, radius: int | None = None, transport: str = "simulator"
    ) -> None:
        problem = as_distributed(as_problem(problem))
        if not isinstance(problem, Problem):
            raise Error(f"this takes a constraint problem with agents, not one of the kind {problem.family}")
        if problem.evaluation.kind != "average" or problem.cost_limit is not None:
            raise Error("an open problem has no cost limit, and its evaluation is the average")
        self._radius = None if radius is None else integer("radius", radius, 1)
        self._team = make_team(transport)
        self._domains = dict(problem.domains)
        self._agents = dict(problem.agents)
        self._maximises = problem.maximises
        self._serials = itertools.count()
        self._entries = {
            next(self._serials): _Entry(constraint, problem) for constraint in problem.constraints
        }
        self._net: GaiNet | None = None  # None if the next `solve` must build one
        # The changes since the last `solve`.
        self._added: dict[int, Constraint] = {}
        self._removed: list[int] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the agents' processes, if there are any. A later `solve` starts afresh."""
        self._net = None
        self._team.close()

    @property
    def problem(self) -> Problem:
        """The problem with all the changes so far, as a new `discsp.Problem`."""
        constraints = [entry.constraint for entry in self._entries.values()]
        return Problem(self._domains, constraints, agents=self._agents, maximize=self._maximises)

    def add(self, *constraints: Constraint | Iterable[Constraint]) -> None:
        """Add constraints. One with a name takes the place of any earlier ones of that name.

        Args:
            *constraints: What `discsp.costs`, `allowed`, `forbidden` and `predicate` make, or lists of it.

        Raises:
            Error: If one is not such a constraint, or has a variable that the problem lacks.
        """
        self._add_entries(self._make_entries(constraints, self._domains))

    def remove(self, *constraints: str | Constraint) -> None:
        """Remove constraints.

        Args:
            *constraints: Their names, or the objects that stand in `problem.constraints`.

        Raises:
            Error: If the problem has no such constraint.
        """
        serials: set[int] = set()
        for given in constraints:
            if isinstance(given, str):
                found = {serial for serial, entry in self._entries.items() if entry.constraint.name == given}
            else:
                found = {serial for serial, entry in self._entries.items() if entry.constraint is given}
            if not found:
                raise Error(f"the problem has no constraint {quoted(str(given))}")
            serials |= found
        self._remove_entries(serials)

    def join(
        self, agent: str, domains: Mapping[str, Iterable[Value]], constraints: Iterable[Constraint] = ()
    ) -> None:
        """Add an agent, with its variables and any constraints.

        Args:
            agent: The new agent's name.
            domains: The values of each of its variables, by name.
            constraints: Constraints to add, as for `add`. They may be on any variables, old or new.

        Raises:
            Error: If the agent or one of its variables exists already, or `add` would refuse a constraint.
        """
        own = Problem(domains, []).domains
        if str(agent) in self._agents:
            raise Error(f"the problem has an agent {quoted(agent)} already")
        if taken := own.keys() & self._domains.keys():
            raise Error(f"the problem has a variable {quoted(min(taken))} already")
        entries = self._make_entries([constraints], self._domains | own)
        self._domains |= own
        self._agents[str(agent)] = tuple(own)
        if self._net and not all(self._net.has_variable(name, str(agent), own[name]) for name in own):
            self._net = None
        self._add_entries(entries)

    def leave(self, agent: str) -> None:
        """Remove an agent, its variables, and every constraint on any of them.

        Args:
            agent: The agent's name.

        Raises:
            Error: If there is no such agent.
        """
        if agent not in self._agents:
            raise unknown_name("agent", agent, self._agents)
        names = set(self._agents.pop(agent))
        self._domains = {name: values for name, values in self._domains.items() if name not in names}
        self._remove_entries(
            {
                serial
                for serial, entry in self._entries.items()
                if not names.isdisjoint(entry.constraint.scope)
            }
        )

    def solve(self) -> Result:
        """Repair the solution after the changes so far, and check it.

        The tree is built again for a new variable, for a constraint that fits no clique, and for costs with
        more decimals than before.

        Returns:
            A `Result`. With a `radius`, its `bound` says how good the optimum can be, and with hard
            constraints its status may be `unknown`. Its `stats` has this repair's `messages`, `checks` and
            `ticks`, and whether the tree was `rebuilt`.

        Raises:
            LimitError: If a table would pass the size limit, or the costs are too large to add exactly.
            Error: If a process of the agents is lost.
        """
        began = time.monotonic()
        net = self._net
        self._net = None  # until the repair is complete, so that an interrupted one is not trusted
        rebuilt = False
        if net:
            net.remove(self._removed)
        if not net or not net.add(self._added):
            constraints = {serial: entry.constraint for serial, entry in self._entries.items()}
            net = GaiNet(self.problem, constraints, self._radius, self._team)
            rebuilt = True
        self._added = {}
        self._removed = []
        measures = net.repair()
        self._net = net
        result = self._checked_result(net)
        stats = {key: measures[key] for key in ("messages", "checks", "ticks")} | {"rebuilt": rebuilt}
        return replace(result, solver="gai-net", stats=stats, seconds=time.monotonic() - began)

    # Keeping the constraints.

    def _make_entries(self, given: Iterable[object], domains: Mapping[str, Sequence[Value]]) -> list[_Entry]:
        """Check constraints, or lists of them, by making a problem of each alone."""
        constraints: list[object] = []
        for item in given:
            constraints += item if isinstance(item, Iterable) else [item]
        entries = []
        for constraint in constraints:
            if not isinstance(constraint, Constraint):
                raise Error("make constraints with discsp.allowed, forbidden, predicate and costs")
            # A name that is no variable is a value, or is misspelt. It takes all the domains to tell which.
            names = constraint.scope if domains.keys() >= set(constraint.scope) else domains
            alone = Problem({name: domains[name] for name in names}, [constraint], maximize=self._maximises)
            entries.append(_Entry(alone.constraints[0], alone))
        return entries

    def _add_entries(self, entries: list[_Entry]) -> None:
        names = {entry.constraint.name for entry in entries} - {None}
        replaced = {serial for serial, entry in self._entries.items() if entry.constraint.name in names}
        self._remove_entries(replaced)
        for entry in entries:
            serial = next(self._serials)
            self._entries[serial] = entry
            self._added[serial] = entry.constraint

    def _remove_entries(self, serials: Iterable[int]) -> None:
        for serial in serials:
            del self._entries[serial]
            if serial in self._added:
                del self._added[serial]
            else:
                self._removed.append(serial)

    # Checking the solution.

    def _checked_result(self, net: GaiNet) -> Result:
        """Evaluate the net's solution on the constraints themselves, and not on their tables."""
        solution = net.solution(self._domains)
        entries = self._entries.values()
        costs = [entry.cost(solution) for entry in entries]
        violated = [
            entry.constraint for entry, cost in zip(entries, costs, strict=True) if isinstance(cost, float)
        ]
        if violated:
            return self._result_without_solution(net, violated)
        if not any(is_soft(entry.constraint) for entry in entries):
            return Result(status=Status.SAT, solution=solution, verified=True)
        steps = sum(map(net.scale.steps, costs))
        error_bound = net.error_bound
        bound = None
        if error_bound < math.inf:
            best_steps = steps + int(error_bound) if self._maximises else steps - int(error_bound)
            bound = net.scale.amount(best_steps)
        return Result(
            status=Status.SAT if error_bound else Status.OPTIMAL,
            solution=solution,
            objective=net.scale.amount(steps),
            bound=bound,
            verified=True,
            reason="with several roots, there may be a better solution" if error_bound else None,
        )

    def _result_without_solution(self, net: GaiNet, violated: list[Constraint]) -> Result:
        if net.infeasible and net.error_bound == math.inf:
            return Result(status=Status.UNKNOWN, reason="the roots found no solution; try a larger radius")
        if net.infeasible or any(map(self._never_holds, violated)):
            return Result(status=Status.UNSAT)
        raise InternalError(f"the agents' solution breaks {violated[0]}")

    def _never_holds(self, constraint: Constraint) -> bool:
        """Return whether a piece of the constraint that has no variable, and so no table, is false."""
        constants = [piece for piece in split_constraint(constraint, self._domains) if not piece.scope]
        return any(isinstance(CostEvaluator(piece, {})([()])[0], float) for piece in constants)
