"""A constraint problem whose variables belong to agents."""

from __future__ import annotations

import copy
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from cpmodels.discsp import colouring, graphs, records
from cpmodels.discsp.constraints import (
    Constraint,
    Costs,
    Formula,
    Table,
    Timed,
    Value,
    as_cost,
    as_value,
    is_soft,
)
from cpmodels.discsp.encoding import Encoder, codes_of
from cpmodels.discsp.instantiations import ANY, read_instantiation, sizes_in
from cpmodels.discsp.lotteries import Evaluation, Lottery
from cpmodels.discsp.scale import Scale
from cpmodels.discsp.terms import Term, kind_of
from cpmodels.errors import Error, InputWarning, quoted, unknown_name
from cpmodels.files.documents import Document
from cpmodels.limits import integer, require_size
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, plain_values
from cpmodels.problems import problem
from cpmodels.problems.assignments import assignment_text, cells_of, read_assignment
from cpmodels.problems.problem import Parts


class Problem(problem.Problem[dict[str, Value]]):
    """`domains` gives each variable's values, and `agents` each agent's variables: by default, one each.

    If some constraints are costs, their sum is minimised or, with `maximize`, maximised; it must be less than
    any `cost_limit`. `evaluation` puts a number on a sum of distributions: average, risk-averse or
    confidence:SHARE. A solution maps each variable to its value.
    """

    family = "discsp"
    usual_format = "xcsp2"

    def __init__(
        self,
        domains: Mapping[str, Iterable[Value]],
        constraints: Iterable[Constraint | Timed],
        *,
        agents: Mapping[str, Sequence[str]] | None = None,
        maximize: bool = False,
        cost_limit: Any = None,
        evaluation: str = "average",
    ) -> None:
        self.domains = _domains(domains)
        if maximize not in (True, False):
            raise Error(f"maximize is true or false, not {quoted(maximize)}")
        if not isinstance(constraints, Iterable) or not isinstance(agents, Mapping | None):
            raise Error("the constraints are a list, and the agents map their names to lists of variables")
        self._seen: set[Any] = set()  # tables whose values have been looked at
        self.maximises, self._evaluation = bool(maximize), Evaluation.named(evaluation)
        self._cost_limit: Any = None if cost_limit in (None, math.inf) else as_cost(cost_limit)
        if self._cost_limit is not None and (maximize or not isinstance(self._cost_limit, int | Fraction)):
            raise Error("a cost limit is a number, for a problem that minimises")
        timed = (c if isinstance(c, Timed) else Timed(c, 0, None) for c in constraints)
        self._schedule(replace(t, constraint=self._checked(t.constraint)) for t in timed)
        self._seen.clear()
        self._scale = Scale.of(t.constraint for t in self._timeline if is_soft(t.constraint))
        self.agents = self._checked_agents(
            {name: [name] for name in self.domains} if agents is None else agents
        )
        self._padding = frozenset[str]()  # names that a solution may have, though they mean nothing
        self._sizes: Mapping[str, Sequence[int]] = {}  # of the arrays in its file
        self._first_domains = self.domains  # as version 1 of the encodings had them

    def _schedule(self, timeline: Iterable[Timed]) -> None:
        self._timeline = tuple(timeline)
        self.constraints = tuple(timed.constraint for timed in self._timeline if timed.end is None)
        self._soft = [c for c in self.constraints if isinstance(c, Costs | Formula) and is_soft(c)]

    @cached_property
    def _kinds(self) -> dict[str, str]:
        kinds = {frozenset({int}): "integer", frozenset({str}): "symbol"}
        return {
            name: "integer" if isinstance(domain, range) else kinds.get(frozenset(map(type, domain)), "mixed")
            for name, domain in self.domains.items()
        }

    def _checked(self, constraint: Constraint) -> Constraint:
        if not isinstance(constraint, Constraint):
            raise Error("make constraints with discsp.allowed, forbidden, predicate, costs and during")
        if isinstance(constraint, Formula) and not self.domains.keys() >= set(constraint.scope):
            constraint = replace(constraint, term=self._with_symbols(constraint.term))
        self._require_variables(constraint.scope)
        if not isinstance(constraint, Formula):
            self._require_values(constraint)
        if isinstance(constraint, Formula) and kind_of(constraint.term, self._kinds) != "integer":
            raise Error(f"{constraint} is neither a condition nor a number")
        if isinstance(constraint, Costs):
            wrong = math.inf if self.maximises else -math.inf
            if isinstance(constraint.default, float) and self._covers(constraint):
                constraint = replace(constraint, default=0)
            if wrong in (constraint.default, *constraint.entries.values()):
                goal = "maximises" if self.maximises else "minimises"
                raise Error(
                    f"{constraint} holds {wrong}, but in a problem that {goal} only {-wrong} has a meaning"
                )
        return constraint

    @cached_property
    def _words(self) -> set[Value]:
        return {
            value for name, kind in self._kinds.items() if kind != "integer" for value in self.domains[name]
        }

    def _with_symbols(self, term: Term) -> Term:
        if isinstance(term, tuple) and term[0] != "symbol":
            return term[0], *map(self._with_symbols, term[1:])
        return (
            ("symbol", term)
            if isinstance(term, str) and term not in self.domains and term in self._words
            else term
        )

    def _require_values(self, table: Table | Costs) -> None:
        """Tables often list values outside a domain, but a word that no variable takes is likely a slip."""
        rows = table.tuples if isinstance(table, Table) else table.entries
        if (key := (id(rows), *map(self._kinds.get, table.scope))) in self._seen:
            return
        self._seen.add(key)
        for name, column in zip(table.scope, zip(*rows, strict=True), strict=False):
            words = sorted(value for value in set(column) if isinstance(value, str))
            if words and self._kinds[name] == "integer":
                raise Error(f"{table} lists {quoted(words[0])} for {name}, whose values are integers")
            if strange := [word for word in words if word not in self._words]:
                warnings.warn(
                    f"{table} lists {quoted(strange[0])}, which is in no domain", InputWarning, stacklevel=2
                )

    def _covers(self, costs: Costs) -> bool:
        domains = [self.domains[name] for name in costs.scope]
        return math.prod(map(len, domains)) == sum(all(map(_has, domains, row)) for row in costs.entries)

    def _checked_agents(self, given: Mapping[str, Sequence[str]]) -> dict[str, tuple[str, ...]]:
        agents = {str(agent): (own,) if isinstance(own, str) else tuple(own) for agent, own in given.items()}
        owners: dict[str, str] = {}
        for agent, names in agents.items():
            self._require_variables(names)
            for name in names:
                if name in owners:
                    raise Error(f"the variable {quoted(name)} belongs to both {owners[name]} and {agent}")
                owners[name] = agent
        if orphans := [name for name in self.domains if name not in owners]:
            raise Error(f"the variable {quoted(orphans[0])} belongs to no agent")
        return agents

    def _require_variables(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.domains:
                raise unknown_name("variable", name, self.domains)

    def __repr__(self) -> str:
        return f"<discsp.Problem: {len(self.agents)} agents, {len(self.constraints)} constraints>"

    def with_agents(self, count: int) -> Problem:
        count = integer("the number of agents", count, 1, max(1, len(self.domains)))
        other = copy.copy(self)
        blocks = graphs.partition(graphs.neighbours(self.domains, self.constraints), count)
        other.agents = {f"a{i}": tuple(block) for i, block in enumerate(blocks)}
        return other

    def restricted(self, names: Iterable[str], timeline: list[Timed]) -> Problem:
        """Return the problem with only these variables, and with these constraints in place of its own."""
        other = copy.copy(self)
        other.domains = {name: self.domains[name] for name in names}
        owned = {agent: tuple(n for n in own if n in other.domains) for agent, own in self.agents.items()}
        other.agents = {agent: own for agent, own in owned.items() if own}
        other._schedule(timeline)
        return other

    def in_version(self, version: int) -> Problem:
        """Version 1 left out the cells of arrays that a list names but no constraint depends on."""
        if version >= self.encoding_version:
            return self
        return Problem(self._first_domains, self.constraints, maximize=self.maximises)

    def require_plain(self, format: str) -> None:
        """Refuse to write what the format would lose."""
        tables = (c for c in self._soft if isinstance(c, Costs))
        uncertain = any(
            isinstance(cost, Lottery) for c in tables for cost in (c.default, *c.entries.values())
        )
        if uncertain or any(timed.start or timed.end for timed in self._timeline) or not self.domains:
            raise Error(
                f"{format} needs variables, and has no distributions or changing constraints; write .json"
            )

    def model(self) -> Model:
        return Encoder(self).whole()

    def parts(self) -> Parts:
        return Encoder(self).parts()

    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        return colouring.symmetry_breaking(self, model)

    @cached_property
    def _symbols(self) -> dict[str, dict[int, Value]]:
        return {
            name: {code: value for value, code in codes.items()} for name, codes in codes_of(self).items()
        }

    def solution(self, values: Mapping[str, Array]) -> dict[str, Value]:
        codes = {name: int(values[name]) for name in self.domains}
        return codes | {name: symbols[codes[name]] for name, symbols in self._symbols.items()}

    def violation(self, solution: Any) -> str | None:
        if not isinstance(solution, Mapping):
            return "a solution maps each variable's name to its value"
        solution = solution if solution.keys() <= self.domains.keys() else cells_of(solution, self.domains)
        for name, domain in self.domains.items():
            if name not in solution and name in self._first_domains:
                return f"{name} has no value"
            if name in solution and not _has(domain, solution[name]):
                return f"{name} is {quoted(solution[name])}, which is not in its domain"
        if extra := [name for name in solution if name not in self.domains and name not in self._padding]:
            return f"there is no variable named {quoted(extra[0])}"
        for constraint in self.constraints:
            if not constraint.holds(values := tuple([solution[name] for name in constraint.scope])):
                return f"{constraint} does not allow {', '.join(map(str, values[:30])) or 'anything'}"
        if self._cost_limit is not None and not self._within_limit(
            total := self.objective(dict(solution)) or 0
        ):
            return f"the total cost is {total}, and it must be less than {float(self._cost_limit):g}"
        return None

    def _within_limit(self, total: float) -> bool:
        return self._cost_limit is None or bool(
            self._scale.steps_in(total) * self._scale.unit < self._cost_limit
        )

    @property
    def has_objective(self) -> bool:
        return bool(self._soft)

    def objective(self, solution: dict[str, Value]) -> int | float | None:
        if not self._soft:
            return None
        amounts = [c.cost(tuple([solution[name] for name in c.scope])) for c in self._soft]
        if self._evaluation.kind != "average":
            return float(self._evaluation(sum(amounts), self.maximises))
        return self._scale.amount(sum(map(self._scale.steps, amounts)))

    def model_objective(self, value: float) -> Fraction:
        return self._scale.steps_in(value)

    def record(self) -> dict[str, Any]:
        return records.problem_record(self)

    @staticmethod
    def from_record(record: dict[str, Any]) -> Problem:
        return Problem(**records.problem_arguments(record))

    def solution_data(self, solution: dict[str, Value]) -> dict[str, Value]:
        return solution

    def solution_text(self, solution: dict[str, Value]) -> str:
        return assignment_text(solution)

    def read_solution(self, document: Document) -> dict[str, Any]:
        if b"<instantiation" not in document.data.lower():
            return read_assignment(document, self.domains)
        sizes = sizes_in(list(self.domains)) | dict(self._sizes)
        given = read_instantiation(document, sizes, {*self.domains, *self._padding})
        used = {name for constraint in self.constraints for name in constraint.scope}
        free = {name: domain[0] for name, domain in self.domains.items() if name not in used}
        return free | {name: value for name, value in given.items() if value != ANY}


def _has(domain: Sequence[Value], value: Any) -> bool:
    if isinstance(domain, range):  # asked for anything but an int, a range would search itself
        return hasattr(value, "__index__") and not getattr(value, "ndim", 0) and value.__index__() in domain
    return not getattr(value, "ndim", 0) and value in domain


def _domains(given: Mapping[str, Iterable[Value]]) -> dict[str, Sequence[Value]]:
    """Consecutive integers become a range. Variables that were given one domain share it."""
    if not isinstance(given, Mapping):
        raise Error(f"the domains map each variable's name to its values; not {type(given).__name__}")
    made: dict[int, Sequence[Value]] = {}
    for name, values in (listed := dict(given)).items():
        if id(values) not in made:
            made[id(values)] = _domain(name, values)
        if not isinstance(name, str) or not name or not made[id(values)]:
            raise Error(f"the variable {quoted(name)} needs a string for a name and at least one value")
    return {name: made[id(values)] for name, values in listed.items()}


def _domain(name: str, values: Iterable[Value]) -> Sequence[Value]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise Error(f"the domain of {name} must be a list or a range of values, not {quoted(values)}")
    if isinstance(values, range):
        if max(abs(values.start), abs(values.stop)) > 10**18:
            raise Error(f"the domain of {name} must lie within ±10^18")
        if values.step == 1:
            return values
        require_size(len(values), "values", f"the domain of {name}")
    listed: tuple[Any, ...] = tuple(dict.fromkeys(map(as_value, plain_values(values))))
    if listed and all(type(value) is int and value == listed[0] + i for i, value in enumerate(listed)):
        return range(listed[0], listed[-1] + 1)
    return listed
