"""Writing FRODO's XCSP. Plain FRODO reads only soft relations on integers, so all that fits becomes one."""

import itertools
import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from cpmodels.discsp.constraints import Constraint, Costs, Formula, Table, in_order, is_soft
from cpmodels.discsp.pieces import narrowed
from cpmodels.discsp.pricing import Pricer
from cpmodels.discsp.problem import Problem
from cpmodels.discsp.terms import UNITS_PER_TERM, Term, term_text
from cpmodels.errors import Error
from cpmodels.files.documents import normalise
from cpmodels.formats.plain_terms import without_globals
from cpmodels.formats.xcsp_values import attribute, identifiers, values_text
from cpmodels.limits import require_size

_LARGEST_TABULATED = 20_000


def xcsp2_text(problem: Problem) -> str:
    problem.require_plain("XCSP 2")
    return _Writer(problem).text()


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._barred = problem, -math.inf if problem.maximises else math.inf
        self._taken = {"true", "false"}  # variables, agents and constraints are all XML ids
        self._names = identifiers(problem.domains, self._taken)
        self._numbers = {
            name: {value: i for i, value in enumerate(domain)}
            for name, domain in problem.domains.items()
            if problem.kinds[name] != "integer"
        }
        self._definitions: dict[str, dict[str, str]] = {"relation": {}, "predicate": {}, "function": {}}

    def text(self) -> str:
        problem = self._problem
        agents = identifiers(problem.agents, self._taken)
        owners = {name: agents[agent] for agent, names in problem.agents.items() for name in names}
        values = {n: range(len(d)) if n in self._numbers else d for n, d in problem.domains.items()}
        domains = {domain: f"D{i}" for i, domain in enumerate(dict.fromkeys(values.values()))}
        narrow = (
            part for constraint in problem.constraints for part in narrowed(constraint, problem.domains)
        )
        constraints = [part for constraint in narrow for part in without_globals(constraint, problem)]
        items = [self._constraint(number, constraint) for number, constraint in enumerate(constraints)]
        sections = {
            "agents": [f"<agent {_named(agents, agent)}/>" for agent in problem.agents],
            "domains": [
                f'<domain name="{n}" nbValues="{len(d)}">{values_text(d)}</domain>'
                for d, n in domains.items()
            ],
            "variables": [
                f"<variable {_named(self._names, name)} "
                f'domain="{domains[values[name]]}" agent="{owners[name]}"'
                + (f" symbols={attribute(json.dumps(list(domain)))}/>" if name in self._numbers else "/>")
                for name, domain in problem.domains.items()
            ],
            **{
                f"{tag}s": [f'<{tag} name="{name}" {body}</{tag}>' for body, name in bodies.items()]
                for tag, bodies in self._definitions.items()
                if bodies or tag == "relation"
            },
            "constraints": list(filter(None, items)),
        }
        arity, limit = max([1, *(len(c.scope) for c in constraints)]), problem.cost_limit
        lines = [
            "<instance>",
            f'  <presentation maxConstraintArity="{arity}" maximize="{str(problem.maximises).lower()}" '
            'format="XCSP 2.1_FRODO"/>',
        ]
        for tag, items in sections.items():
            extra = f' maximalCost="{_decimal(limit)}"' if tag == "constraints" and limit is not None else ""
            lines += [
                f'  <{tag} nb{tag.title()}="{len(items)}"{extra}>',
                *(f"    {i}" for i in items),
                f"  </{tag}>",
            ]
        return "\n".join([*lines, "</instance>", ""])

    def _constraint(self, number: int, constraint: Constraint) -> str:
        scope = constraint.scope or (next(iter(self._problem.domains)),)  # a constant goes on any variable
        size, parameters = math.prod(len(self._problem.domains[name]) for name in scope), ""
        names = " ".join(self._names[name] for name in scope)
        if isinstance(constraint, Formula) and size > _LARGEST_TABULATED and not self._numbers.keys() & scope:
            tag, parameters = (
                "function" if constraint.soft else "predicate",
                f"<parameters>{names}</parameters>",
            )
            formal = {name: f"X{i}" for i, name in enumerate(scope)}
            body = (
                'return="int"' * constraint.soft
                + f"><parameters>{' '.join(f'int {x}' for x in formal.values())}</parameters><expression>"
                + f"<functional>{term_text(_binary(constraint.term, not constraint.soft), formal)}"
                + "</functional></expression>"
            )
        else:
            tag, body = "relation", self._relation(self._as_costs(constraint, scope, size))
            if not is_soft(constraint) and "infinity" not in body:
                return ""  # it always holds, and would come back as a cost of 0
        reference = self._definitions[tag].setdefault(body, f"{tag[0].upper()}{len(self._definitions[tag])}")
        wanted = constraint.name or f"c{number}"
        wanted = wanted if wanted.isidentifier() and wanted not in self._taken else f"{wanted}_{number}"
        wanted = identifiers([wanted], self._taken)[wanted]
        title = (
            constraint.name
            if constraint.name and not re.fullmatch("line [0-9]+", constraint.name)
            else wanted
        )
        start = f'<constraint {_named({title: wanted}, title)} arity="{len(scope)}" scope="{names}"'
        return f'{start} reference="{reference}"' + (f">{parameters}</constraint>" if parameters else "/>")

    def _as_costs(self, constraint: Constraint, scope: tuple[str, ...], size: int) -> Costs:
        if isinstance(constraint, Costs) and constraint.scope:
            return constraint
        if isinstance(constraint, Table) and list(constraint.patterns) == [tuple(range(len(scope)))]:
            listed, default = (0, self._barred) if constraint.allowed else (self._barred, 0)
            return Costs(scope, dict.fromkeys(constraint.tuples, listed), default)
        require_size(UNITS_PER_TERM * size, "units", f"{constraint}, as a full table,")
        rows = list(itertools.product(*(self._problem.domains[name] for name in scope)))
        costs = Pricer(constraint, self._problem.domains)([row[: len(constraint.scope)] for row in rows])
        pairs = zip(rows, costs, strict=True)
        return Costs(scope, {row: self._barred if isinstance(c, float) else c for row, c in pairs if c}, 0)

    def _relation(self, costs: Costs) -> str:
        groups: dict[str, list[str]] = defaultdict(list)
        for row in in_order(costs.entries):
            if numbers := list(self._numbered(costs.scope, row)):
                groups[_decimal(costs.entries[row])].append(numbers[0])
        text = "|".join(f"{cost}: {'|'.join(rows)}" for cost, rows in groups.items())
        return (
            f'arity="{len(costs.scope)}" nbTuples="{sum(map(len, groups.values()))}" semantics="soft" '
            f'defaultCost="{_decimal(costs.default)}">{text}'
        )

    def _numbered(self, scope: Sequence[str], row: Sequence[Any]) -> Iterator[str]:
        """Yield the tuple, unless it has a value that its variable cannot take."""
        numbers: list[Any] = [
            self._numbers[n].get(v) if n in self._numbers else v for n, v in zip(scope, row, strict=True)
        ]
        if all(isinstance(number, int | float) and number == int(number) for number in numbers):
            yield " ".join(str(int(number)) for number in numbers)


def _named(names: dict[str, str], name: str) -> str:
    if names[name] == name:
        return f'name="{name}"'
    plain = name.isprintable() and name == name.strip() and normalise(name.encode()) == name.encode()
    return f'name="{names[name]}" ' + (
        f"label={attribute(name)}" if plain else f"quotedLabel={attribute(json.dumps(name))}"
    )


def _decimal(cost: Any) -> str:
    if isinstance(cost, float):
        return "infinity" if cost > 0 else "-infinity"
    return f"{Decimal(cost.numerator) / cost.denominator:f}"


def _binary(term: Term, condition: bool) -> Term:
    """XCSP 2 has fewer operators, none with more than two operands, and keeps truths and numbers apart."""
    if not isinstance(term, tuple):
        return ("ne", term, 0) if condition else term
    name, *items = term
    match name:
        case "dist":
            return _binary(("abs", ("sub", *items)), condition)
        case "sqr":
            return _binary(("pow", items[0], 2), condition)
        case "imp":
            return _binary(("or", ("not", items[0]), items[1]), condition)
        case "in":
            return _binary(("or", 0, *(("eq", items[0], member) for member in items[1][1:])), condition)
        case "notin":
            return _binary(
                ("and", ("eq", items[0], items[0]), *(("ne", items[0], m) for m in items[1][1:])), condition
            )
        case "eq" | "iff" | "ne" if len(items) > 2:
            pairs = itertools.combinations(items, 2) if name == "ne" else itertools.pairwise(items)
            return _binary(("and", *((name, a, b) for a, b in pairs)), condition)
        case "add" | "mul" | "min" | "max" | "and" | "or" | "xor" if len(items) != 2:
            half = len(items) // 2
            if half:
                return _binary((name, (name, *items[:half]), (name, *items[half:])), condition)
            return _binary(("ne", items[0], 0) if name in ("and", "or", "xor") else items[0], condition)
        case "symbol":
            raise Error("XCSP 2 has no symbols in expressions")
    logical = name in ("not", "and", "or", "xor", "iff")
    term = name, *(_binary(item, logical or (name == "if" and i == 0)) for i, item in enumerate(items))
    if (logical or name in ("lt", "le", "ge", "gt", "eq", "ne")) == condition:
        return term
    return ("ne", term, 0) if condition else ("if", term, 1, 0)
