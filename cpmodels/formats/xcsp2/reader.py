"""Reading XCSP 1.1 to 2.1 in the abridged notation, with weights and with FRODO's agents."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from cpmodels.csp.constraints import Constraint, Costs, Formula, Table
from cpmodels.csp.cost_evaluation import tuple_count
from cpmodels.csp.values import Row, Value, as_cost, as_value
from cpmodels.discsp.problem import Problem
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import locating_errors
from cpmodels.formats import xcsp_terms
from cpmodels.formats.xcsp2.checking import xcsp2_checker
from cpmodels.formats.xcsp2.relations import read_relation
from cpmodels.formats.xcsp_values import is_one_numbering, values_in
from cpmodels.formats.xml import Element
from cpmodels.terms import decomposition
from cpmodels.terms.parsing import number_in, parse_term
from cpmodels.terms.syntax import Term, variables_in

# The tag of each section, and that of its items.
_SECTIONS = {
    "agents": "agent",
    "domains": "domain",
    "variables": "variable",
    "relations": "relation",
    "predicates": "predicate",
    "functions": "function",
    "constraints": "constraint",
}
_REMARKS = ("presentation", "guipresentation")
# Optional attributes that change the answer, so that a misspelt one must not be ignored.
_ATTRIBUTES = {
    ("presentation",): ("maximize",),
    ("variables", "variable"): ("agent",),
    ("relations", "relation"): ("defaultcost",),
    ("constraints",): ("initialcost", "maximalcost"),
}
_TYPES = ("", "csp", "wcsp", "dcop", "discsp", "cop")
_GLOBAL = "global:"


def read_xcsp2(root: Element) -> Problem:
    root.require_only(*_SECTIONS, *_REMARKS)
    for section, item in _SECTIONS.items():
        for element in root.each(section):
            element.require_only(item)
    for path, names in _ATTRIBUTES.items():
        for element in root.each(*path):
            element.require_spelling(*names)
    problem = _Reader(root).problem()
    problem.read_from(partial(xcsp2_checker, root))
    problem.add_trust("reader")
    return problem


class _Reader:
    def __init__(self, root: Element) -> None:
        self._root = root
        # Our writer keeps a name that XCSP does not allow in `label`, and numbered values in `symbols`.
        self._names: dict[str, str] = {}  # the problem's name for each of the file's variables
        self._symbols: dict[str, dict[Value, Value]] = {}  # for some variables, the value for each number
        self._domains: dict[str, Sequence[Value]] = {}
        self._agents: dict[str, list[str]] = {}
        self._definitions = _by_name(
            element
            for section in ("relations", "predicates", "functions")
            for element in root.each(section, _SECTIONS[section])
        )
        self._relations: dict[str, Table | Costs] = {}  # those that have been read
        self._maximize = any(element.flag("maximize") for element in root.each("presentation"))
        self._is_frodo = _is_frodo(root)

    def problem(self) -> Problem:
        root = self._root
        for element in root.each("presentation"):
            if element.get("type").lower() not in _TYPES:
                raise element.error(f"problems of the type {quoted(element['type'])} are not supported")
        self._declare_variables()
        constraints: list[Constraint] = []
        limits: list[Any] = []
        for section in root.each("constraints"):
            with section.locating_errors():
                if initial := as_cost(section.get("initialCost") or 0):
                    constraints.append(Costs((), {}, initial, "the initial cost"))
                if section.get("maximalCost"):
                    limits.append(as_cost(section["maximalCost"]))
            for element in section.children:
                with element.locating_errors():
                    constraints += self._constraint(element)
        limit = min((limit for limit in limits if not isinstance(limit, float)), default=None)
        with locating_errors(root.document):
            return Problem.from_file(
                self._domains, constraints, agents=self._agents, maximize=self._maximize, cost_limit=limit
            )

    # Variables and agents.

    def _declare_variables(self) -> None:
        root = self._root
        domains = {}
        for key, element in _by_name(root.each("domains", "domain")).items():
            element.require_only()
            with element.locating_errors():
                domains[key] = values_in(element.text or element.get("values"))
        agent_elements = _by_name(root.each("agents", "agent"))
        agents = {key: _label(element) or key for key, element in agent_elements.items()}
        self._agents = {agent: [] for agent in agents.values()}
        for key, element in _by_name(root.each("variables", "variable")).items():
            with element.locating_errors():
                name = _label(element) or key
                self._names[key] = name
                self._declare_variable(name, element, domains)
                self._assign_agent(name, element, agents)
        if not self._domains:
            raise root.error("the instance has no variables")

    def _declare_variable(self, name: str, element: Element, domains: dict[str, Sequence[Value]]) -> None:
        if element.get("type").lower() == "random":
            raise Error("random variables are not supported")
        if element["domain"] not in domains:
            raise unknown_name("domain", element["domain"], domains)
        values = domains[element["domain"]]
        if name in self._domains or not values:
            raise Error(f"the variable {quoted(name)} is declared twice, or has no values")
        if element.get("symbols"):
            self._symbols[name] = _symbols(element["symbols"], values)
            values = list(self._symbols[name].values())
        self._domains[name] = values

    def _assign_agent(self, name: str, element: Element, agents: dict[str, str]) -> None:
        """A variable that names no agent gets its own. A file need not declare its agents."""
        owner = element.get("agent") or element.get("owner")
        if owner and agents and owner not in agents:
            raise unknown_name("agent", owner, agents)
        agent = agents.get(owner) or owner or name
        self._agents.setdefault(agent, []).append(name)

    # Constraints.

    def _leaf(self, word: str) -> Term:
        number = number_in(word)
        if number is not None:
            return number
        if word not in self._names:
            raise unknown_name("variable", word, self._names)
        return self._names[word]

    def _constraint(self, element: Element) -> list[Constraint]:
        element.require_only("parameters")
        name = _label(element) or element.get("name") or None
        reference = element.get("relation") or element["reference"]
        leaves = [self._leaf(word) for word in element["scope"].split()]
        scope = tuple(leaf for leaf in leaves if isinstance(leaf, str))
        if not scope or len(scope) < len(leaves):
            raise Error("the scope of a constraint is a list of variables")
        parameters = next(element.each("parameters"), None)
        if reference.lower().startswith(_GLOBAL):
            term = self._global(reference[len(_GLOBAL) :], scope, parameters)
            self._require_one_numbering(term)
            return xcsp_terms.formulas(term, name) or [Formula(1, False, name)]
        if reference not in self._definitions:
            raise unknown_name("relation, predicate or function", reference, self._definitions)
        definition = self._definitions[reference]
        if definition.tag == "relation":
            return [self._applied_relation(definition, scope, name)]
        arguments = [self._leaf(word) for word in parameters.text.split()] if parameters else leaves
        term = _applied_expression(definition, arguments)
        self._require_one_numbering(term)
        return [Formula(term, soft=definition.tag == "function", name=name)]

    def _global(self, kind: str, scope: Sequence[Term], parameters: Element | None) -> Term:
        if kind.lower() not in ("alldifferent", "weightedsum", "element"):
            raise Error(f"the global constraint {quoted(kind)} is not supported")
        terms = []
        relations = []  # a relation is written as an empty element, such as <le/>
        if parameters is not None:
            terms = [self._leaf(word) for word in re.sub(r"[][{}]", " ", parameters.text).split()]
            relations = [child.tag for child in parameters.children]
        match kind.lower(), terms, relations:
            case "alldifferent", _, []:
                return decomposition.all_different(terms or scope)
            case "element", [index, *cells, value], [] if cells:
                return xcsp_terms.element(cells, [index], [1], [len(cells)], lambda cell: ("eq", cell, value))
            case "weightedsum", [*pairs, bound], [relation]:
                # Each coefficient comes just before its variable.
                if len(pairs) % 2 == 0 and relation in xcsp_terms.RELATIONS:
                    return relation, xcsp_terms.weighted_sum(pairs[1::2], pairs[0::2]), bound
        raise Error(f"cannot read the parameters of {kind}")

    def _applied_relation(self, definition: Element, scope: tuple[str, ...], name: str | None) -> Constraint:
        key = definition["name"]
        if key not in self._relations:
            with definition.locating_errors():
                self._relations[key] = read_relation(definition, -math.inf if self._maximize else math.inf)
        relation = replace(self._relations[key], scope=scope, name=name)
        rows = relation.tuples if isinstance(relation, Table) else relation.entries
        arity = len(next(iter(rows), scope))
        if arity != len(scope):
            raise Error(f"the tuples of {key} have {arity} values, for {len(scope)} variables")
        lacks_default = definition.get("semantics").lower() == "soft" and not definition.get("defaultCost")
        if lacks_default and len(rows) < tuple_count(scope, self._domains):
            self._report_missing_default(definition)
        if self._symbols.keys().isdisjoint(scope):
            return relation
        with_symbols = self._rows_with_symbols(scope, rows)
        if isinstance(relation, Table):
            return replace(relation, tuples=frozenset(with_symbols.values()))
        return replace(relation, entries={new: relation.entries[old] for old, new in with_symbols.items()})

    def _report_missing_default(self, definition: Element) -> None:
        if not self._is_frodo:
            raise definition.error(
                f"{definition['name']} does not list every tuple, so it needs a defaultCost; "
                'write defaultCost="infinity" to forbid the others'
            )
        definition.document.warn(
            f"{definition['name']} has no defaultCost, so the tuples left out are forbidden, as in FRODO"
        )

    def _rows_with_symbols(self, scope: tuple[str, ...], rows: Iterable[Row]) -> dict[Row, Row]:
        """Map each tuple to that of its symbols. One with a number that stands for no symbol is left out."""
        restored = {}
        for row in rows:
            cells = list(zip(scope, row, strict=True))
            if all(value in self._symbols[name] for name, value in cells if name in self._symbols):
                restored[row] = tuple(self._symbols.get(name, {}).get(value, value) for name, value in cells)
        return restored

    def _require_one_numbering(self, term: Term) -> None:
        """An expression compares numbers, and its translation would compare the symbols in their place."""
        scope = set(variables_in(term))
        numberings = [self._symbols[name] for name in scope if name in self._symbols]
        if numberings and (len(numberings) < len(scope) or not is_one_numbering(numberings)):
            raise Error(
                "an expression takes variables with `symbols` only if all number the same words alike"
            )


def _applied_expression(definition: Element, arguments: list[Term]) -> Term:
    """Return the body of a <predicate> or a <function>, with the arguments in place of its parameters."""
    # The parameters are written as `int X int Y`.
    parameters = [word for part in definition.each("parameters") for word in part.text.split()[1::2]]
    if len(arguments) != len(parameters):
        raise Error(f"{definition['name']} takes {len(parameters)} parameters, and is given {len(arguments)}")
    body = next(definition.each("expression", "functional"), None)
    if body is None:
        raise definition.error("of the ways to write an expression, only <functional> is supported")
    by_parameter = dict(zip(parameters, arguments, strict=True))

    def argument(word: str) -> Term:
        if word not in by_parameter:
            raise unknown_name("parameter", word, by_parameter)
        return by_parameter[word]

    with body.locating_errors():
        return parse_term(body.text, argument)


def _is_frodo(root: Element) -> bool:
    """Plain XCSP has no agents and no `maximize`."""
    if any(root.each("agents")) or any(item.get("agent") for item in root.each("variables", "variable")):
        return True
    return any(
        presentation.get("maximize") or "frodo" in presentation.get("format").lower()
        for presentation in root.each("presentation")
    )


def _by_name(elements: Iterable[Element]) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in elements:
        if element["name"] in named:
            raise element.error(f"the name {quoted(element['name'])} is declared twice")
        named[element["name"]] = element
    return named


def _label(element: Element) -> str:
    """XML would change some characters of a `label`, so a name with those is in `quotedLabel`, as JSON."""
    if not element.get("quotedLabel"):
        return element.get("label")
    try:
        return str(json.loads(element["quotedLabel"]))
    except (ValueError, RecursionError):
        raise element.error("quotedLabel must be a JSON string") from None


def _symbols(text: str, values: Sequence[Value]) -> dict[Value, Value]:
    try:
        symbols = dict(zip(values, map(as_value, json.loads(text)), strict=True))
    except (ValueError, TypeError, RecursionError):
        raise Error("symbols must be a JSON list, with one for each value of the domain") from None
    if len(set(symbols.values())) < len(values):
        raise Error("the symbols of a variable must differ, and so must the values that they stand for")
    return symbols
