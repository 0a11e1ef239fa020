"""XCSP 2.1 with FRODO's agents, for constraints given as tables."""

import re
from html import escape

from cpmodels.discsp.constraints import Table, Value
from cpmodels.discsp.problem import Problem
from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.formats.xml import Element, read_xml
from cpmodels.limits import require_size


def _attribute(text: str) -> str:
    return f'"{escape(text)}"'


def _value(word: str) -> Value:
    return int(word) if re.fullmatch(r"[-+]?[0-9]{1,18}", word) else word


def _domain(element: Element) -> list[Value]:
    values: list[Value] = []
    for word in element.text.split():
        if interval := re.fullmatch(r"([-+]?[0-9]{1,18})\.\.([-+]?[0-9]{1,18})", word):
            low, high = int(interval[1]), int(interval[2])
            require_size(
                len(values) + high - low,
                "values",
                f"{element.document.name}, line {element.line}: the domain",
            )
            values += range(low, high + 1)
        else:
            values.append(_value(word))
    return values


def _is_forbidden(element: Element, cost: str) -> bool:
    if cost.strip().lower() not in ("0", "infinity", "-infinity"):
        raise element.error(f"the cost {quoted(cost.strip())} is not supported: only 0 and infinity are")
    return cost.strip() != "0"


def _relation(element: Element) -> tuple[frozenset[tuple[Value, ...]], bool]:
    semantics, parts = (
        element["semantics"].lower(),
        [part for part in element.text.split("|") if part.strip()],
    )
    if semantics in ("supports", "conflicts"):
        return frozenset(tuple(map(_value, part.split())) for part in parts), semantics == "supports"
    if semantics != "soft":
        raise element.error(f"the semantics {quoted(semantics)} is not supported")
    default = forbidden = _is_forbidden(element, element.get("defaultCost", "0"))
    tuples = set()
    for part in parts:
        cost, colon, values = part.rpartition(":")
        forbidden = _is_forbidden(element, cost) if colon else forbidden
        if forbidden != default:
            tuples.add(tuple(map(_value, values.split())))
    return frozenset(tuples), default


def read_xcsp2(document: Document) -> Problem:
    root = read_xml(document)
    if root.tag != "instance" or root.get("format").upper() == "XCSP3":
        raise root.error("of the XML formats, only XCSP 2 is supported")
    domains = {element["name"]: _domain(element) for element in root.each("domains", "domain")}
    relations = {element["name"]: _relation(element) for element in root.each("relations", "relation")}
    variables: dict[str, list[Value]] = {}
    agents: dict[str, list[str]] = {element["name"]: [] for element in root.each("agents", "agent")}
    for element in root.each("variables", "variable"):
        if element["domain"] not in domains or element["name"] in variables:
            raise element.error(
                f"the variable {quoted(element['name'])} is declared twice, or its domain never"
            )
        variables[element["name"]] = domains[element["domain"]]
        agents.setdefault(element.get("agent") or element["name"], []).append(element["name"])
    constraints = []
    for element in root.each("constraints", "constraint"):
        if element["reference"] not in relations:
            raise element.error(
                f"{quoted(element['reference'])} is not a relation; only tables are supported"
            )
        scope, (tuples, allowed) = tuple(element["scope"].split()), relations[element["reference"]]
        if not scope or any(len(row) != len(scope) for row in tuples):
            raise element.error(f"the tuples of {element['reference']} do not all have {len(scope)} values")
        constraints.append(Table(scope, tuples, allowed, element.get("name") or None))
    try:
        return Problem(variables, constraints, agents=agents)
    except Error as error:
        raise document.error(str(error)) from None


def xcsp2_text(problem: Problem) -> str:
    """FRODO reads only soft relations, so a forbidden tuple costs infinity."""
    for word in [*problem.domains, *(value for domain in problem.domains.values() for value in domain)]:
        if isinstance(word, str) and not re.fullmatch(r"[^\W\d][\w.\[\]-]*", word):
            raise Error(f"{quoted(word)} cannot be a name or a value in XCSP")
    domains = {values: f"D{i}" for i, values in enumerate(dict.fromkeys(problem.domains.values()))}
    owners = {name: agent for agent, names in problem.agents.items() for name in names}
    sections = {
        "agents": [f"<agent name={_attribute(agent)}/>" for agent in problem.agents],
        "domains": [
            f'<domain name="{name}" nbValues="{len(values)}">{" ".join(map(str, values))}</domain>'
            for values, name in domains.items()
        ],
        "variables": [
            f'<variable name="{name}" domain="{domains[values]}" agent={_attribute(owners[name])}/>'
            for name, values in problem.domains.items()
        ],
        "relations": [_relation_text(f"R{i}", table) for i, table in enumerate(problem.constraints)],
        "constraints": [
            f'<constraint name={_attribute(table.name or f"c{i}")} arity="{len(table.scope)}" '
            f'scope="{" ".join(table.scope)}" reference="R{i}"/>'
            for i, table in enumerate(problem.constraints)
        ],
    }
    arity = max((len(table.scope) for table in problem.constraints), default=0)
    lines = [
        "<instance>",
        f'  <presentation maxConstraintArity="{arity}" maximize="false" format="XCSP 2.1_FRODO"/>',
    ]
    for tag, items in sections.items():
        lines += [
            f'  <{tag} nb{tag.title()}="{len(items)}">',
            *(f"    {item}" for item in items),
            f"  </{tag}>",
        ]
    return "\n".join([*lines, "</instance>", ""])


def _relation_text(name: str, table: Table) -> str:
    listed, default = ("0", "infinity") if table.allowed else ("infinity", "0")
    tuples = "|".join(" ".join(map(str, row)) for row in table.sorted_tuples())
    return (
        f'<relation name="{name}" arity="{len(table.scope)}" nbTuples="{len(table.tuples)}" semantics="soft" '
        f'defaultCost="{default}">{tuples and f"{listed}: {tuples}"}</relation>'
    )
