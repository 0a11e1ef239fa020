"""Reading pyDCOP's YAML. Each function is turned into a table of costs."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from cpmodels.csp.constraints import Costs
from cpmodels.csp.values import Cost, Row, Value, as_cost
from cpmodels.discsp.problem import Problem
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import Document, blamed
from cpmodels.formats.pydcop import scalars
from cpmodels.formats.pydcop.checking.instance import pydcop_checker
from cpmodels.formats.pydcop.functions import parse_function
from cpmodels.formats.pydcop.yaml_tree import Node, read_yaml
from cpmodels.formats.xcsp_values import values_in
from cpmodels.limits import require_size
from cpmodels.model.reals import TOLERANCE

_SECTIONS = (
    "objective",
    "domains",
    "variables",
    "external_variables",
    "constraints",
    "agents",
    "distribution_hints",
)
_REMARKS = ("name", "description", "routes", "hosting_costs")  # these do not bear on the answer
_VARIABLE_KEYS = ("domain", "initial_value", "cost_function", "noise_level")
_CONSTRAINT_KEYS = ("type", "function", "partial", "source", "variables", "values", "default")
_UNITS_PER_ENTRY = 25
_NOISE = 1e-15  # as a share of a function's largest result
_LARGEST_DENOMINATOR = 10**50  # of a cost that our files can hold


def read_pydcop(document: Document) -> Problem:
    root = read_yaml(document)
    reader = _Reader(root)
    problem = reader.problem()
    problem.read_from(partial(pydcop_checker, root))
    problem.add_trust("reader")
    if reader.rounded:
        problem.add_trust("floating-point")
    return problem


@dataclass(frozen=True)
class _Domain:
    """Its values as they are written, and what functions see of each: the value as PyYAML types it."""

    values: Sequence[Value]
    seen: dict[Value, Any]

    @cached_property
    def _by_text(self) -> dict[str, Value]:
        """pyDCOP finds the values of a table by the way that Python prints them."""
        return {str(seen): value for value, seen in reversed(self.seen.items())}

    def value_for(self, word: str) -> Value:
        word = scalars.unquoted(word)
        if word in self._by_text:
            return self._by_text[word]
        for value in scalars.word_value(word), word:
            if (type(value) is int or not isinstance(self.values, range)) and value in self.values:
                return value
        raise Error(f"{quoted(word)} is not in the variable's domain")

    def seen_for(self, node: Node) -> Any:
        if (typed := node.typed()) in self.seen.values():
            return typed
        value = self.value_for(str(typed) if type(typed) is int else node.text)
        return self.seen.get(value, value)


def _fields(node: Node, keys: tuple[str, ...]) -> dict[str, Node]:
    fields = node.named(True)
    if strange := [key for key in fields if key not in (*keys, "name", "description")]:
        raise fields[strange[0]].error(str(unknown_name("key", strange[0], keys)))
    return fields


def _needed(fields: dict[str, Node], key: str, parent: Node) -> Node:
    if key not in fields:
        raise parent.error(f"`{key}` is missing here")
    return fields[key]


class _Reader:
    def __init__(self, root: Node) -> None:
        self._root, self._sections = root, root.named(fold_case=True)
        self._domains: dict[str, _Domain] = {}
        self._fixed: dict[str, Any] = {}  # the external variables, as functions see them
        self._constraints: list[Costs] = []
        self._entries = 0
        self.rounded = False  # whether some function's results lost more than the noise of a float

    def _section(self, key: str) -> dict[str, Node]:
        return self._sections[key].named() if key in self._sections else {}

    def problem(self) -> Problem:
        for key, _ in self._root.pairs():
            if key.scalar().lower() not in (*_SECTIONS, *_REMARKS):
                raise key.error(str(unknown_name("section", key.text, (*_SECTIONS, *_REMARKS))))
        goal = _needed(self._sections, "objective", self._root)
        if goal.scalar().lower() not in ("min", "max"):
            raise goal.error(f"the objective must be min or max, not {quoted(goal.text)}")
        self._variables({name: _domain(node) for name, node in self._section("domains").items()})
        for name, node in self._section("constraints").items():
            with blamed(node.document, node.line):
                self._constraints.append(self._constraint(name, node))
        with blamed(self._root.document):
            domains = {name: domain.values for name, domain in self._domains.items()}
            return Problem(
                domains, self._constraints, agents=self._agents(), maximize=goal.text.lower() == "max"
            )

    def _variables(self, domains: dict[str, _Domain]) -> None:
        fields = {
            name: (node, _fields(node, _VARIABLE_KEYS)) for name, node in self._section("variables").items()
        }
        external = {
            name: (node, node.named(True)) for name, node in self._section("external_variables").items()
        }
        if not fields:
            raise self._root.error("the problem has no variables")
        for name, (node, own) in [*fields.items(), *external.items()]:
            domain = _needed(own, "domain", node)
            if domain.scalar() not in domains:
                raise domain.error(str(unknown_name("domain", domain.text, domains)))
            if name in self._domains:
                raise node.error(f"{quoted(name)} is both a variable and an external one")
            if name in fields:
                self._domains[name] = domains[domain.text]
            else:
                with blamed(node.document, node.line):
                    self._fixed[name] = domains[domain.text].seen_for(_needed(own, "initial_value", node))
        for name, (_, own) in fields.items():
            if function := own.get("cost_function"):
                self._constraints.append(self._tabulated(f"the cost of {name}", function, self._fixed))
        if any("noise_level" in own for _, own in fields.values()):
            self._root.document.warn("noise_level adds random amounts to the costs, and is left out")

    def _constraint(self, name: str, node: Node) -> Costs:
        fields = _fields(node, _CONSTRAINT_KEYS)
        kind = _needed(fields, "type", node).scalar().lower()
        if "source" in fields:
            raise fields["source"].error("`source` would run a Python file, and is not supported")
        if kind in ("intention", "intension", "intentional", "intensional"):
            given = fields["partial"].named() if "partial" in fields else {}
            fixed = {key: self._domain_of(key).seen_for(value) for key, value in given.items()}
            return self._tabulated(name, _needed(fields, "function", node), self._fixed | fixed)
        if kind not in ("extensional", "extension"):
            raise Error(f"constraints of the type {quoted(kind)} are not supported")
        scope = tuple(member.scalar() for member in _needed(fields, "variables", node).members())
        domains, entries = list(map(self._domain_of, scope)), dict[Row, Cost]()
        for key, listing in _needed(fields, "values", node).pairs():
            with blamed(key.document, key.line):
                cost = _cost(key)
                for text in listing.scalar().split("|"):
                    words = scalars.tuple_words(text, len(scope))
                    if len(words) != len(scope):
                        raise Error(
                            f"{quoted(text.strip())} has {len(words)} values, for {len(scope)} variables"
                        )
                    if entries.setdefault(tuple(map(_Domain.value_for, domains, words)), cost) != cost:
                        raise Error(f"{quoted(text.strip())} has two costs")
        if "default" not in fields and len(entries) < math.prod(len(domain.values) for domain in domains):
            raise Error(f"{name} does not list every tuple, so it needs a `default`")
        return Costs(scope, entries, _cost(fields["default"]) if "default" in fields else 0, name)

    def _domain_of(self, name: str) -> _Domain:
        if name not in self._domains:
            raise unknown_name("variable", name, self._domains)
        return self._domains[name]

    def _tabulated(self, name: str, node: Node, fixed: dict[str, Any]) -> Costs:
        with blamed(node.document, node.line):
            read, function = parse_function(node.scalar())
            scope = tuple(variable for variable in read if variable not in fixed)
            own = list(map(self._domain_of, scope))
            _refuse_quoted_switches(node.text, own)
            domains = [domain.values for domain in own]
            self._entries += math.prod(map(len, domains)) * (1 + len(node.text) // 200)
            require_size(_UNITS_PER_ENTRY * self._entries, "units", f"the table of {name}")
            results: dict[Row, Any] = {}
            views = ([domain.seen.get(value, value) for value in domain.values] for domain in own)
            for row, seen in zip(itertools.product(*domains), itertools.product(*views), strict=True):
                try:
                    results[row] = function(fixed | dict(zip(scope, seen, strict=True)))
                    if not isinstance(results[row], int | float):
                        raise TypeError("the result is not a number")
                except (ArithmeticError, LookupError, TypeError, ValueError) as error:
                    where = ", ".join(f"{key}={value}" for key, value in zip(scope, row, strict=True))
                    raise Error(f"{name} fails at {quoted(where, 100)}: {error}") from None
            counts = Counter(results.values())
            costs = self._costs_of(name, list(counts))
            usual = counts.most_common(1)[0][0]
            return Costs(
                scope, {row: costs[r] for row, r in results.items() if r != usual}, costs[usual], name
            )

    def _costs_of(self, name: str, results: list[float]) -> dict[float, Cost]:
        finite = [result for result in results if result not in (math.inf, -math.inf)]
        if not all(abs(result) < 10**18 for result in finite):
            raise Error("a function's result is too large; write infinity for what is forbidden")
        costs = {result: scalars.result_cost(result) for result in results}
        largest = max(map(abs, finite), default=0)
        for result in finite:
            error = abs(costs[result] - result)
            if error > TOLERANCE * largest or costs[result].denominator > _LARGEST_DENOMINATOR:
                raise Error(f"{name} has the result {result}, which is too small to keep; scale the costs up")
            if error > _NOISE * largest:
                self.rounded = True
        return costs

    def _agents(self) -> dict[str, list[str]] | None:
        """A variable goes where `must_host` says, or else to the agent that has fewest."""
        node = self._sections.get("agents")
        names = (
            []
            if node is None
            else node.named()
            if node.kind == "map"
            else [m.scalar() for m in node.members()]
        )
        agents: dict[str, list[str]] = {name: [] for name in names}
        hints = (
            self._sections["distribution_hints"].named(True) if "distribution_hints" in self._sections else {}
        )
        for agent, hosted in (hints["must_host"].named() if "must_host" in hints else {}).items():
            agents[agent] = [member.text for member in hosted.members() if member.scalar() in self._domains]
        placed = {name for own in agents.values() for name in own}
        waiting = [name for name in reversed(self._domains) if name not in placed]
        for load in itertools.takewhile(lambda _: waiting and agents, itertools.count()):
            for own in agents.values():
                own += [waiting.pop()] if waiting and len(own) == load else []
        return agents or None


def _domain(node: Node) -> _Domain:
    members = _needed(node.named(True), "values", node).members()
    if len(members) == 1 and ".." in members[0].scalar():
        with blamed(node.document, node.line):
            domain = _Domain(values_in(members[0].text), {})
    else:
        pairs = [(scalars.as_written(member), member.typed()) for member in members]
        if len(dict(pairs)) < len({(value, seen) for value, seen in pairs if seen == seen}):
            raise node.error(
                "this domain has one word both in quotes and without, where it means something else"
            )
        domain = _Domain([value for value, _ in pairs], dict(pairs))
    if not domain.values:
        raise node.error("a domain needs at least one value")
    return domain


def _cost(node: Node) -> Cost:
    return as_cost(scalars.cost_text(node))


def _refuse_quoted_switches(function: str, domains: list[_Domain]) -> None:
    """`a == 'on'` never holds if the domain has a bare `on`, which to YAML is a truth value."""
    texts = {seen for domain in domains for seen in domain.seen.values() if isinstance(seen, str)}
    for value, seen in (pair for domain in domains for pair in domain.seen.items()):
        if (
            isinstance(value, str)
            and isinstance(seen, bool)
            and value not in texts
            and re.search(f"['\"]{value}['\"]", function)
        ):
            raise Error(f"{value} is text here, but a truth value in its domain; put it in quotes there")
