"""Writing FRODO's XCSP. Plain FRODO reads only soft relations on integers, so all that fits becomes one."""

import itertools
import json
import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from cpmodels.csp.constraints import Constraint, Costs, Formula, Table, is_soft
from cpmodels.csp.cost_evaluation import CostEvaluator, tuple_count
from cpmodels.csp.decomposition import split_constraint
from cpmodels.csp.problem import ConstraintProblem
from cpmodels.csp.values import Row, Value, sorted_rows
from cpmodels.discsp.problem import Problem
from cpmodels.errors import Error
from cpmodels.files.documents import normalise
from cpmodels.formats.plain_terms import without_globals
from cpmodels.formats.xcsp_terms import RELATIONS
from cpmodels.formats.xcsp_values import attribute, identifiers, is_line_name, values_text
from cpmodels.limits import require_size
from cpmodels.terms.syntax import LOGIC, UNITS_PER_TERM, Term, term_text

_LARGEST_TABULATED = 20_000  # tuples; a formula with more stays an expression


def xcsp2_text(problem: ConstraintProblem) -> str:
    problem.require_plain("XCSP 2")
    distributed = problem if isinstance(problem, Problem) else Problem.from_network(problem)
    return _Writer(distributed).text()


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._forbidding_cost = -math.inf if problem.maximises else math.inf
        self._taken = {"true", "false"}  # variables, agents and constraints all have XML ids
        self._ids = identifiers(problem.domains, self._taken)
        self._agent_ids = identifiers(problem.agents, self._taken)
        # Values that are not integers are numbered within their domain.
        self._numbers = {
            name: {value: number for number, value in enumerate(domain)}
            for name, domain in problem.domains.items()
            if problem.kinds[name] != "integer"
        }
        # For each tag, the name of each definition by its text. Constraints with the same text share one.
        self._definitions: dict[str, dict[str, str]] = {"relation": {}, "predicate": {}, "function": {}}

    def text(self) -> str:
        problem = self._problem
        parts = [part for item in problem.constraints for part in split_constraint(item, problem.domains)]
        constraints = [plain for part in parts for plain in without_globals(part, problem)]
        elements = [self._constraint(number, constraint) for number, constraint in enumerate(constraints)]
        arity = max([1, *(len(constraint.scope) for constraint in constraints)])
        maximize = "true" if problem.maximises else "false"
        lines = [
            "<instance>",
            f'  <presentation maxConstraintArity="{arity}" maximize="{maximize}" format="XCSP 2.1_FRODO"/>',
        ]
        agents = [f"<agent {_name_attributes(self._agent_ids[agent], agent)}/>" for agent in problem.agents]
        lines += _section("agents", agents)
        lines += self._domains_and_variables()
        for tag, names in self._definitions.items():
            if names or tag == "relation":
                lines += _section(
                    f"{tag}s", [f'<{tag} name="{name}" {text}</{tag}>' for text, name in names.items()]
                )
        limit = "" if problem.cost_limit is None else f' maximalCost="{_cost_text(problem.cost_limit)}"'
        lines += _section("constraints", [element for element in elements if element is not None], limit)
        return "\n".join([*lines, "</instance>", ""])

    def _domains_and_variables(self) -> list[str]:
        problem = self._problem
        owners = {name: self._agent_ids[agent] for agent, names in problem.agents.items() for name in names}
        domain_ids: dict[Sequence[Value], str] = {}
        variables = []
        for name, domain in problem.domains.items():
            values = range(len(domain)) if name in self._numbers else domain
            domain_id = domain_ids.setdefault(values, f"D{len(domain_ids)}")
            attributes = (
                f'{_name_attributes(self._ids[name], name)} domain="{domain_id}" agent="{owners[name]}"'
            )
            if name in self._numbers:
                attributes += f" symbols={attribute(json.dumps(list(domain)))}"
            variables.append(f"<variable {attributes}/>")
        domains = [
            f'<domain name="{domain_id}" nbValues="{len(values)}">{values_text(values)}</domain>'
            for values, domain_id in domain_ids.items()
        ]
        return _section("domains", domains) + _section("variables", variables)

    def _constraint(self, number: int, constraint: Constraint) -> str | None:
        """Return the constraint's element, and record its definition. Return None if it always holds."""
        domains = self._problem.domains
        scope = constraint.scope or (next(iter(domains)),)  # a constant goes on any variable
        ids = " ".join(self._ids[name] for name in scope)
        is_large = tuple_count(scope, domains) > _LARGEST_TABULATED
        if isinstance(constraint, Formula) and is_large and self._numbers.keys().isdisjoint(scope):
            tag = "function" if constraint.soft else "predicate"
            definition = _expression_text(constraint, scope)
            ending = f"><parameters>{ids}</parameters></constraint>"
        else:
            tag = "relation"
            definition = self._relation_text(self._as_costs(constraint, scope))
            ending = "/>"
            if not is_soft(constraint) and "infinity" not in definition:
                return None  # it would come back as a cost of 0
        names = self._definitions[tag]
        reference = names.setdefault(definition, f"{tag[0].upper()}{len(names)}")
        naming = self._constraint_name(number, constraint.name)
        return f'<constraint {naming} arity="{len(scope)}" scope="{ids}" reference="{reference}"{ending}'

    def _constraint_name(self, number: int, name: str | None) -> str:
        wanted = name or f"c{number}"
        if not wanted.isidentifier() or wanted in self._taken:
            wanted = f"{wanted}_{number}"
        key = identifiers([wanted], self._taken)[wanted]
        return _name_attributes(key, name if name and not is_line_name(name) else key)

    def _as_costs(self, constraint: Constraint, scope: tuple[str, ...]) -> Costs:
        forbidding = self._forbidding_cost
        if isinstance(constraint, Costs) and constraint.scope:
            return constraint
        has_no_stars = isinstance(constraint, Table) and list(constraint.patterns) == [
            tuple(range(len(scope)))
        ]
        if isinstance(constraint, Table) and has_no_stars:
            if constraint.allowed:
                return Costs(scope, dict.fromkeys(constraint.tuples, 0), default=forbidding)
            return Costs(scope, dict.fromkeys(constraint.tuples, forbidding), default=0)
        domains = self._problem.domains
        require_size(UNITS_PER_TERM * tuple_count(scope, domains), "units", f"{constraint}, as a full table,")
        rows = list(itertools.product(*(domains[name] for name in scope)))
        costs = CostEvaluator(constraint, domains)([row[: len(constraint.scope)] for row in rows])
        entries = {
            row: forbidding if isinstance(cost, float) else cost
            for row, cost in zip(rows, costs, strict=True)
            if cost != 0
        }
        return Costs(scope, entries, default=0)

    def _relation_text(self, costs: Costs) -> str:
        """Return a <relation> from after its name to before its end tag."""
        by_cost: dict[str, list[str]] = defaultdict(list)
        for row in sorted_rows(costs.entries):
            if (text := self._tuple_text(costs.scope, row)) is not None:
                by_cost[_cost_text(costs.entries[row])].append(text)
        tuples = "|".join(f"{cost}: {'|'.join(rows)}" for cost, rows in by_cost.items())
        return (
            f'arity="{len(costs.scope)}" nbTuples="{sum(map(len, by_cost.values()))}" semantics="soft" '
            f'defaultCost="{_cost_text(costs.default)}">{tuples}'
        )

    def _tuple_text(self, scope: Sequence[str], row: Row) -> str | None:
        """Return None if the tuple has a value that its variable cannot take."""
        words = []
        for name, value in zip(scope, row, strict=True):
            number = self._numbers[name].get(value) if name in self._numbers else value
            if not isinstance(number, int | float) or number != int(number):
                return None
            words.append(str(int(number)))
        return " ".join(words)


def _section(tag: str, items: list[str], attributes: str = "") -> list[str]:
    start = f'  <{tag} nb{tag.title()}="{len(items)}"{attributes}>'
    return [start, *(f"    {item}" for item in items), f"  </{tag}>"]


def _name_attributes(key: str, name: str) -> str:
    """A name that is not the id goes in `label`, or in `quotedLabel` if reading it back would change it."""
    if key == name:
        return f'name="{key}"'
    if name.isprintable() and name == name.strip() and normalise(name.encode()) == name.encode():
        return f'name="{key}" label={attribute(name)}'
    return f'name="{key}" quotedLabel={attribute(json.dumps(name))}'


def _cost_text(cost: Any) -> str:
    if isinstance(cost, float):
        return "infinity" if cost > 0 else "-infinity"
    return f"{Decimal(cost.numerator) / cost.denominator:f}"


def _expression_text(formula: Formula, scope: Sequence[str]) -> str:
    """Return a <predicate> or a <function> from after its name to before its end tag."""
    parameters = {name: f"X{position}" for position, name in enumerate(scope)}
    declarations = " ".join(f"int {parameter}" for parameter in parameters.values())
    body = term_text(_binary(formula.term, is_condition=not formula.soft), parameters)
    returns = 'return="int"' if formula.soft else ""
    return (
        f"{returns}><parameters>{declarations}</parameters>"
        f"<expression><functional>{body}</functional></expression>"
    )


def _binary(term: Term, is_condition: bool) -> Term:
    """Rewrite a term in the operators of XCSP 2, which keeps truth values and numbers apart."""
    if not isinstance(term, tuple):
        return ("ne", term, 0) if is_condition else term
    simpler = _simpler_operators(term)
    if simpler is not None:
        return _binary(simpler, is_condition)
    name, *operands = term
    rewritten = [
        _binary(operand, name in LOGIC or (name == "if" and position == 0))
        for position, operand in enumerate(operands)
    ]
    term = (name, *rewritten)
    gives_truth = name in LOGIC or name in RELATIONS
    if gives_truth == is_condition:
        return term
    return ("ne", term, 0) if is_condition else ("if", term, 1, 0)


def _simpler_operators(term: tuple[Any, ...]) -> Term | None:
    """Replace the outermost operator if XCSP 2 lacks it, or has it only for two operands; or return None."""
    match term:
        case ("symbol", _):
            raise Error("XCSP 2 has no symbols in expressions")
        case ("dist", left, right):
            return "abs", ("sub", left, right)
        case ("sqr", operand):
            return "pow", operand, 2
        case ("imp", premise, conclusion):
            return "or", ("not", premise), conclusion
        case ("in", item, (_, *members)):
            return "or", 0, *(("eq", item, member) for member in members)
        case ("notin", item, (_, *members)):
            return "and", ("eq", item, item), *(("ne", item, member) for member in members)
        case ("ne", *items) if len(items) > 2:
            return "and", *(("ne", *pair) for pair in itertools.combinations(items, 2))
        case ("eq" | "iff" as name, *items) if len(items) > 2:
            return "and", *((name, *pair) for pair in itertools.pairwise(items))
        case ("and" | "or" | "xor", operand):
            return "ne", operand, 0
        case ("add" | "mul" | "min" | "max", int() | str() | tuple() as operand):
            return operand
        case ("add" | "mul" | "min" | "max" | "and" | "or" | "xor" as name, *items) if len(items) > 2:
            half = len(items) // 2
            return name, (name, *items[:half]), (name, *items[half:])
    return None
