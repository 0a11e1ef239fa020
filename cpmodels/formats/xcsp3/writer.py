"""Writing XCSP3. It has no soft constraints, so each table of costs gets a variable, and those are summed."""

import itertools
import math
import operator
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from cpmodels.csp.constraints import Constraint, Costs, Formula, Table, is_soft
from cpmodels.csp.cost_evaluation import full_table, tuple_count
from cpmodels.csp.decomposition import decompose_globals
from cpmodels.csp.problem import ConstraintProblem
from cpmodels.csp.values import Domains, Row, Value
from cpmodels.errors import warn
from cpmodels.formats.plain_terms import without_globals
from cpmodels.formats.xcsp3 import elements
from cpmodels.formats.xcsp3.models import as_constraint_problem
from cpmodels.formats.xcsp3.notes import Recoding, note
from cpmodels.formats.xcsp_values import IDENTIFIER, identifiers, is_line_name, values_text
from cpmodels.limits import require_size
from cpmodels.problems.own_model import ModelProblem
from cpmodels.terms.syntax import (
    OPERATORS,
    UNITS_PER_TERM,
    Term,
    has_global,
    operands_of,
    summation,
    term_text,
)

Codes: TypeAlias = dict[str, dict[Value, int]]  # for each variable whose values are numbered, their numbers
Cells: TypeAlias = dict[str, list[int]]  # the index of each cell of an array, by its name

_MOST_TRIED = 1000  # assignments, to see whether a predicate has a fixed truth
_LARGEST_INTEGER = 2**31 - 11  # that the official parser takes
_OTHER_KEYWORDS = (
    "true false others PI E card union inter diff sdiff hull djoint subset subseq supseq supset convex "
    "fdiv fmod sqrt nroot exp ln log sin cos tan asin acos atan sinh cosh tanh"
)
_RESERVED = {*OPERATORS, *_OTHER_KEYWORDS.split()}
_CELL = re.compile(rf"({IDENTIFIER})((?:\[(?:0|[1-9][0-9]{{0,3}})\])+)")


def xcsp3_text(given: ConstraintProblem | ModelProblem) -> str:
    problem = given if isinstance(given, ConstraintProblem) else as_constraint_problem(given.model())
    problem.require_plain("XCSP3")
    domains, hard, summands = _hard_constraints_and_objective(problem)
    simplifier = _Simplifier(domains)
    constraints = [part for constraint in hard for part in simplifier.simplified(constraint)]
    constraints += [Formula(summand, soft=True) for summand in summands]
    codes = problem.symbol_codes()
    if _can_keep_symbols(codes, constraints):
        codes = {}
    else:
        constraints = _with_numbered_symbols(codes, constraints)
        domains |= {name: list(numbers.values()) for name, numbers in codes.items()}
    text = _instance_text(domains, codes, constraints, problem.maximises)
    if any(int(digits) > _LARGEST_INTEGER for digits in re.findall(r"(?<![\w\"])[0-9]{10,}", text)):
        warn("this problem has numbers past 32 bits, which XCSP3's official parser does not take")
    return text


def _instance_text(domains: Domains, codes: Codes, constraints: list[Constraint], maximises: bool) -> str:
    constrained = {name for constraint in constraints for name in constraint.scope}
    ids, declarations = _declarations(domains, codes, constrained)
    taken = {*_RESERVED, *(key.partition("[")[0] for key in ids.values())}
    sections = {"variables": declarations, "constraints": []}
    summands = []
    for constraint in constraints:
        assert not isinstance(constraint, Costs)
        if isinstance(constraint, Formula) and constraint.soft:
            summands.append(constraint.term)
        else:
            text = elements.constraint_text(constraint, ids)
            sections["constraints"].append(_with_name(text, constraint.name, taken))
    if summands:
        direction = "maximize" if maximises else "minimize"
        sections["objectives"] = [elements.objective_text(direction, summands, ids)]
    lines = [f'<instance format="XCSP3" type="{"COP" if summands else "CSP"}">']
    for tag, items in sections.items():
        lines += [f"  <{tag}>", *(f"    {item}" for item in items), f"  </{tag}>"]
    return "\n".join([*lines, "</instance>", ""])


def _with_name(element: str, name: str | None, taken: set[str]) -> str:
    """Give a constraint's element its name: as its id if that is allowed and free, or else in a note."""
    if name is None or is_line_name(name):
        return element
    is_free_id = re.fullmatch(IDENTIFIER, name) and name not in taken
    attribute = f' id="{name}"' if is_free_id else note(name=name)
    taken.add(name)
    return element.replace(">", f"{attribute}>", 1)


# Global constraints and costs.


def _hard_constraints_and_objective(
    problem: ConstraintProblem,
) -> tuple[dict[str, Sequence[Value]], list[Constraint], list[Term]]:
    """Return the domains with those of the cost variables, the hard constraints, and the summands."""
    constraints = [part for constraint in problem.constraints for part in _expressible(constraint, problem)]
    hard = [constraint for constraint in constraints if not is_soft(constraint)]
    soft = [constraint for constraint in constraints if is_soft(constraint)]
    factor = problem.scale.unit.denominator
    if factor > 1:
        warn(f"XCSP3 has only whole numbers, so the costs are multiplied by {factor:,}")
    domains = dict(problem.domains)
    taken = set(domains)
    summands: list[Term] = []
    for number, constraint in enumerate(soft):
        if isinstance(constraint, Formula) and constraint.scope:
            summands.append(constraint.term if factor == 1 else ("mul", factor, constraint.term))
            continue
        (name,) = identifiers([f"cost{number}"], taken).values()
        rows = _rows_with_costs(constraint, problem)
        domains[name] = sorted({row[-1] for row in rows}) or [0]
        hard.append(Table((*constraint.scope, name), frozenset(rows), True, constraint.name))
        summands.append(name)
    if problem.cost_limit is not None:
        hard.append(Formula(("lt", summation(summands), math.ceil(problem.cost_limit * factor))))
    return domains, hard, summands


def _expressible(constraint: Constraint, problem: ConstraintProblem) -> list[Constraint]:
    """Keep a global constraint if XCSP3 has an element for it in this form, and otherwise decompose it."""
    if not isinstance(constraint, Formula) or not has_global(constraint.term):
        return [constraint]
    if not constraint.soft:
        conjuncts = operands_of("and", constraint.term)
        if all(not has_global(conjunct) or elements.global_text(conjunct, {}) for conjunct in conjuncts):
            return [replace(constraint, term=conjunct) for conjunct in conjuncts]
    parts = decompose_globals(constraint, problem.domains)
    return [plain for part in parts for plain in without_globals(part, problem)]


def _rows_with_costs(constraint: Constraint, problem: ConstraintProblem) -> list[Row]:
    """Return each tuple that a soft constraint allows, with its cost as an integer in a last column."""
    if isinstance(constraint, Costs) and isinstance(constraint.default, float):
        costs = constraint.entries
    else:
        size = tuple_count(constraint.scope, problem.domains)
        require_size(UNITS_PER_TERM * size, "units", f"{constraint}, as a full table,")
        costs = full_table(constraint, problem.domains)
    scale = problem.scale
    finite = {row: cost for row, cost in costs.items() if not isinstance(cost, float)}
    return [(*row, scale.steps(cost) * scale.unit.numerator) for row, cost in finite.items()]


class _Simplifier:
    """The official parser stops at many predicates with a fixed truth, and at a table that allows nothing."""

    def __init__(self, domains: Domains) -> None:
        self._domains = domains
        self._truths: dict[Any, bool | None] = {}  # for predicates that differ only in their variables' names

    def simplified(self, constraint: Constraint) -> list[Constraint]:
        truth = self._fixed_truth(constraint)
        if truth is True:
            return []
        if truth is False:
            any_variable = next(iter(self._domains))
            return self._simplified_table(Table((any_variable,), frozenset(), True, constraint.name))
        return self._simplified_table(constraint) if isinstance(constraint, Table) else [constraint]

    def _fixed_truth(self, constraint: Constraint) -> bool | None:
        """Return the truth of a small predicate, or of a table on no variables, if that never changes."""
        scope = constraint.scope
        if not isinstance(constraint, Formula):
            return None if scope else constraint.holds(())
        if tuple_count(scope, self._domains) > _MOST_TRIED or has_global(constraint.term):
            return None
        placeholders = {name: f"%{column}" for column, name in enumerate(scope)}
        key = (term_text(constraint.term, placeholders), *(tuple(self._domains[name]) for name in scope))
        if key not in self._truths:
            costs = set(full_table(constraint, self._domains).values())
            self._truths[key] = None if len(costs) > 1 else costs == {0}
        return self._truths[key]

    def _simplified_table(self, table: Table) -> list[Constraint]:
        domains = [self._domains[name] for name in table.scope]
        rows = frozenset(row for row in table.tuples if all(map(_can_take, domains, row)))
        allowed = table.allowed
        if (None,) * len(
            domains
        ) in rows:  # it lists everything, which is to list nothing the other way round
            rows = frozenset()
            allowed = not allowed
        if rows or not allowed:
            return [replace(table, tuples=rows, allowed=allowed)]
        # To allow nothing, one tuple is both required and forbidden.
        one_tuple = frozenset([tuple(domain[0] for domain in domains)])
        return [
            replace(table, tuples=one_tuple, allowed=True),
            replace(table, tuples=one_tuple, allowed=False),
        ]


def _can_take(domain: Sequence[Value], value: Any) -> bool:
    if value is None:
        return True
    value = elements.as_integer(value)
    # Asked for anything but an integer, a range would search itself from end to end.
    return (type(value) is int or not isinstance(domain, range)) and value in domain


# Symbols.


def _can_keep_symbols(codes: Codes, constraints: list[Constraint]) -> bool:
    """The official parser takes only identifiers for symbols, and only in simple constraints."""
    symbols = {symbol for numbers in codes.values() for symbol in numbers}
    for symbol in symbols:
        if not isinstance(symbol, str) or not re.fullmatch(IDENTIFIER, symbol) or symbol in _RESERVED:
            return False
    return all(_is_simple(constraint, codes) for constraint in constraints)


def _is_simple(constraint: Constraint, codes: Codes) -> bool:
    if codes.keys().isdisjoint(constraint.scope):
        return not (isinstance(constraint, Formula) and _has_symbol(constraint.term))
    match constraint:
        case Table(scope, tuples) if tuples:
            symbols = [codes.get(name, ()) for name in scope]
            return all(all(map(operator.contains, symbols, row)) for row in tuples)
        case Formula(term=("ne", *items), soft=False) if len(items) > 2:
            return all(item in codes for item in items)
        case Formula(term=("eq" | "ne", str() as name, other), soft=False) if name in codes:
            return other in codes or other[1] in codes[name]
    return False


def _has_symbol(term: Term) -> bool:
    return isinstance(term, tuple) and (term[0] == "symbol" or any(map(_has_symbol, term[1:])))


def _with_numbered_symbols(codes: Codes, constraints: list[Constraint]) -> list[Constraint]:
    numbers = {symbol: number for of_variable in codes.values() for symbol, number in of_variable.items()}

    def number_of(symbol: Any) -> Term:
        return numbers.setdefault(symbol[1], len(numbers))

    recoding = Recoding({}, codes, number_of)
    return [recoding.constraint(constraint) for constraint in constraints]


# Variables.


def _declarations(domains: Domains, codes: Codes, constrained: set[str]) -> tuple[dict[str, str], list[str]]:
    """Return the id of each variable, and the elements that declare them."""
    arrays = _arrays(domains, codes, constrained)
    cells = {name: name for array in arrays.values() for name in array}
    listed_domains = (domain for domain in domains.values() if not isinstance(domain, range))
    symbols = {value for value in itertools.chain.from_iterable(listed_domains) if isinstance(value, str)}
    singles = [name for name in domains if name not in cells]
    ids = identifiers(singles, {*arrays, *symbols, *_RESERVED})
    lines = [_var_text(name, ids[name], domains[name], codes.get(name)) for name in singles]
    lines += [_array_text(name, array, domains) for name, array in arrays.items()]
    return cells | ids, lines


def _arrays(domains: Domains, codes: Codes, constrained: set[str]) -> dict[str, Cells]:
    """Gather names like x[0][1] into arrays, where a reader would get the same variables back from those."""
    candidates: dict[str, Cells] = {}
    for name in domains:
        if cell := _CELL.fullmatch(name):
            candidates.setdefault(cell[1], {})[name] = list(map(int, re.findall("[0-9]+", cell[2])))
    arrays = {}
    for array, cells in candidates.items():
        has_free_id = array not in domains and array not in _RESERVED
        # Only a <var> has a note for its values, and a reader drops the cells that are in no constraint.
        cells_survive = codes.keys().isdisjoint(cells) and cells.keys() <= constrained
        forms = {(len(index), isinstance(domains[name][0], str)) for name, index in cells.items()}
        if has_free_id and cells_survive and len(forms) == 1:
            arrays[array] = cells
    return arrays


def _var_text(name: str, key: str, domain: Sequence[Value], numbers: dict[Value, int] | None) -> str:
    values = None if numbers is None else [[number, value] for value, number in numbers.items()]
    originals = note(name=None if key == name else name, values=values)
    attributes = f' id="{key}"{_type_attribute(domain)}{originals}'
    return elements.element_text("var", _domain_text(domain), attributes=attributes)


def _array_text(array: str, cells: Cells, domains: Domains) -> str:
    size = [max(indices) + 1 for indices in zip(*cells.values(), strict=True)]
    by_domain: dict[str, list[str]] = {}
    for name in cells:
        by_domain.setdefault(_domain_text(domains[name]), []).append(name)
    if len(by_domain) == 1 and len(cells) == math.prod(size):
        content = list(by_domain)
    else:
        content = [
            elements.element_text("domain", text, attributes=f' for="{" ".join(names)}"')
            for text, names in by_domain.items()
        ]
    brackets = "".join(f"[{length}]" for length in size)
    first_domain = domains[next(iter(cells))]
    attributes = f' id="{array}" size="{brackets}"{_type_attribute(first_domain)}'
    return elements.element_text("array", *content, attributes=attributes)


def _type_attribute(domain: Sequence[Value]) -> str:
    return ' type="symbolic"' if isinstance(domain[0], str) else ""


def _domain_text(domain: Sequence[Value]) -> str:
    keeps_order = isinstance(domain, range) or isinstance(domain[0], str)
    return values_text(domain if keeps_order else sorted(domain))
