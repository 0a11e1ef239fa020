"""Reading pyDCOP's YAML. Each function is turned into a table of costs."""

import heapq
import itertools
import math
from collections import Counter
from functools import partial
from typing import Any

from cpmodels.csp.constraints import Costs
from cpmodels.csp.values import LARGEST, Cost, Row, as_cost
from cpmodels.discsp.problem import Problem
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.pydcop import scalars
from cpmodels.formats.pydcop.checking.instance import pydcop_checker
from cpmodels.formats.pydcop.domains import Domain, read_domain, require_no_quoted_truth_word
from cpmodels.formats.pydcop.functions import Function, parse_function
from cpmodels.formats.pydcop.yaml_tree import Node, read_yaml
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
_UNITS_PER_ENTRY = 25  # of the size limit
_CHARACTERS_PER_ENTRY = 200  # of a function; a longer one counts as several entries for each tuple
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


def _fields(node: Node, keys: tuple[str, ...]) -> dict[str, Node]:
    """Return the entries of a map that may have only these keys, a name and a description."""
    fields = node.named(fold_case=True)
    for key, value in fields.items():
        if key not in (*keys, "name", "description"):
            raise value.error(str(unknown_name("key", key, keys)))
    return fields


class _Reader:
    def __init__(self, root: Node) -> None:
        self._root = root
        self._sections = root.named(fold_case=True)
        self._domains: dict[str, Domain] = {}  # of each variable
        self._external: dict[str, Any] = {}  # the value of each external variable, as functions see it
        self._entries = 0  # of all the tables so far
        self.rounded = False  # whether some function's results lost more than the noise of a float

    def _section(self, key: str, fold_case: bool = False) -> dict[str, Node]:
        return self._sections[key].named(fold_case) if key in self._sections else {}

    def problem(self) -> Problem:
        for key, _ in self._root.pairs():
            if key.scalar().lower() not in (*_SECTIONS, *_REMARKS):
                raise key.error(str(unknown_name("section", key.text, (*_SECTIONS, *_REMARKS))))
        objective = self._root.required("objective")
        direction = objective.scalar().lower()
        if direction not in ("min", "max"):
            raise objective.error(f"the objective must be min or max, not {quoted(objective.text)}")
        constraints = self._declare_variables()
        for name, node in self._section("constraints").items():
            with node.locating_errors():
                constraints.append(self._constraint(name, node))
        domains = {name: domain.values for name, domain in self._domains.items()}
        with locating_errors(self._root.document):
            return Problem(domains, constraints, agents=self._agents(), maximize=direction == "max")

    # Variables.

    def _declare_variables(self) -> list[Costs]:
        """Return the costs that the variables have of their own."""
        domains = {name: read_domain(node) for name, node in self._section("domains").items()}
        variables = self._section("variables")
        fields = {name: _fields(node, _VARIABLE_KEYS) for name, node in variables.items()}
        if not variables:
            raise self._root.error("the problem has no variables")
        for name, node in variables.items():
            self._domains[name] = _named_domain(node, domains)
        for name, node in self._section("external_variables").items():
            domain = _named_domain(node, domains)
            if name in variables:
                raise node.error(f"{quoted(name)} is both a variable and an external one")
            with node.locating_errors():
                self._external[name] = domain.argument_for(node.required("initial_value"))
        costs = [
            self._tabulated(f"the cost of {name}", own["cost_function"], self._external)
            for name, own in fields.items()
            if "cost_function" in own
        ]
        if any("noise_level" in own for own in fields.values()):
            self._root.document.warn("noise_level adds random amounts to the costs, and is left out")
        return costs

    def _domain_of(self, name: str) -> Domain:
        if name not in self._domains:
            raise unknown_name("variable", name, self._domains)
        return self._domains[name]

    # Constraints.

    def _constraint(self, name: str, node: Node) -> Costs:
        fields = _fields(node, _CONSTRAINT_KEYS)
        kind = node.required("type").scalar().lower()
        if "source" in fields:
            raise fields["source"].error("`source` would run a Python file, and is not supported")
        if kind in ("extensional", "extension"):
            return self._extensional(name, node, fields.get("default"))
        if kind not in ("intention", "intension", "intentional", "intensional"):
            raise Error(f"constraints of the type {quoted(kind)} are not supported")
        given = fields["partial"].named() if "partial" in fields else {}
        fixed = {variable: self._domain_of(variable).argument_for(value) for variable, value in given.items()}
        return self._tabulated(name, node.required("function"), self._external | fixed)

    def _extensional(self, name: str, node: Node, default: Node | None) -> Costs:
        """Each key of `values` is a cost, and is followed by its tuples, with bars between them."""
        scope = tuple(member.scalar() for member in node.required("variables").members())
        domains = [self._domain_of(variable) for variable in scope]
        entries: dict[Row, Cost] = {}
        for key, listing in node.required("values").pairs():
            with key.locating_errors():
                cost = _cost(key)
                for text in listing.scalar().split("|"):
                    if entries.setdefault(_tuple(text, domains), cost) != cost:
                        raise Error(f"{quoted(text.strip())} has two costs")
        if default is None and len(entries) < math.prod(len(domain.values) for domain in domains):
            raise Error(f"{name} does not list every tuple, so it needs a `default`")
        return Costs(scope, entries, 0 if default is None else _cost(default), name)

    def _tabulated(self, name: str, node: Node, fixed: dict[str, Any]) -> Costs:
        """Evaluate a function on every tuple. Its most common result becomes the default cost."""
        with node.locating_errors():
            names_read, function = parse_function(node.scalar())
            domains = {
                variable: self._domain_of(variable) for variable in names_read if variable not in fixed
            }
            require_no_quoted_truth_word(node.text, list(domains.values()))
            tuples = math.prod(len(domain.values) for domain in domains.values())
            self._entries += tuples * (1 + len(node.text) // _CHARACTERS_PER_ENTRY)
            require_size(_UNITS_PER_ENTRY * self._entries, "units", f"the table of {name}")
            results = _results(name, function, domains, fixed)
            counts = Counter(results.values())
            costs = self._exact_costs(name, list(counts))
        most_common = counts.most_common(1)[0][0]
        entries = {row: costs[result] for row, result in results.items() if result != most_common}
        return Costs(tuple(domains), entries, costs[most_common], name)

    def _exact_costs(self, name: str, results: list[float]) -> dict[float, Cost]:
        finite = [result for result in results if result not in (math.inf, -math.inf)]
        if not all(abs(result) < LARGEST for result in finite):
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

    # Agents.

    def _agents(self) -> dict[str, list[str]] | None:
        """A variable goes where `must_host` says, or else to the first agent that has fewest."""
        agents: dict[str, list[str]] = {name: [] for name in self._agent_names()}
        hints = self._section("distribution_hints", fold_case=True)
        if "must_host" in hints:
            for agent, hosted in hints["must_host"].named().items():
                agents[agent] = [
                    member.text for member in hosted.members() if member.scalar() in self._domains
                ]
        if not agents:
            return None
        placed = {name for variables in agents.values() for name in variables}
        heap = sorted(
            (len(variables), order, agent) for order, (agent, variables) in enumerate(agents.items())
        )
        for name in self._domains:
            if name not in placed:
                load, order, agent = heap[0]
                agents[agent].append(name)
                heapq.heapreplace(heap, (load + 1, order, agent))
        return agents

    def _agent_names(self) -> list[str]:
        node = self._sections.get("agents")
        if node is None:
            return []
        if node.kind == "map":
            return list(node.named())
        return [member.scalar() for member in node.members()]


def _named_domain(variable: Node, domains: dict[str, Domain]) -> Domain:
    name = variable.required("domain")
    if name.scalar() not in domains:
        raise name.error(str(unknown_name("domain", name.text, domains)))
    return domains[name.text]


def _cost(node: Node) -> Cost:
    return as_cost(scalars.cost_text(node))


def _tuple(text: str, domains: list[Domain]) -> Row:
    words = scalars.tuple_words(text, len(domains))
    if len(words) != len(domains):
        raise Error(f"{quoted(text.strip())} has {len(words)} values, for {len(domains)} variables")
    return tuple(map(Domain.value_for, domains, words))


def _results(
    name: str, function: Function, domains: dict[str, Domain], fixed: dict[str, Any]
) -> dict[Row, Any]:
    """Return the function's result for each tuple of values, as those are written."""
    rows = itertools.product(*(domain.values for domain in domains.values()))
    typed_rows = itertools.product(*(domain.typed_values() for domain in domains.values()))
    results = {}
    for row, arguments in zip(rows, typed_rows, strict=True):
        try:
            result = function(fixed | dict(zip(domains, arguments, strict=True)))
            if not isinstance(result, int | float):
                raise TypeError("the result is not a number")
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            where = ", ".join(f"{variable}={value}" for variable, value in zip(domains, row, strict=True))
            raise Error(f"{name} fails at {quoted(where, 100)}: {error}") from None
        results[row] = result
    return results
