"""Writing XCSP3. It has no agents and no costs, so a table of costs gets a variable, which is summed."""

import itertools
import math
import operator
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cpmodels.discsp.constraints import (
    Constraint,
    Costs,
    Domains,
    Formula,
    Row,
    Table,
    Value,
    in_order,
    is_soft,
)
from cpmodels.discsp.encoding import codes_of
from cpmodels.discsp.pieces import in_pieces
from cpmodels.discsp.pricing import Pricer
from cpmodels.discsp.problem import Problem
from cpmodels.discsp.terms import (
    COMPARISONS,
    LOGIC,
    OPERATORS,
    UNITS_PER_TERM,
    Term,
    has_global,
    operands_of,
    term_text,
    total,
    variables_in,
)
from cpmodels.errors import warn
from cpmodels.formats.plain_terms import without_globals
from cpmodels.formats.xcsp3.global_text import global_text
from cpmodels.formats.xcsp3.models import as_constraint_problem
from cpmodels.formats.xcsp3.originals import note, recoded
from cpmodels.formats.xcsp_terms import RELATIONS
from cpmodels.formats.xcsp_values import IDENTIFIER, identifiers, values_text
from cpmodels.limits import require_size
from cpmodels.problems.own_model import ModelProblem

_TYPES = {"min": "minimum", "max": "maximum"}
_LARGEST_TRIED = 1000  # assignments, to see whether a predicate has a fixed truth
_LARGEST_INTEGER = 2**31 - 11  # that the official parser takes
_OTHER_KEYWORDS = (
    "true false others PI E card union inter diff sdiff hull djoint subset subseq supseq supset convex "
    "fdiv fmod sqrt nroot exp ln log sin cos tan asin acos atan sinh cosh tanh"
)
_RESERVED = {*OPERATORS, *_OTHER_KEYWORDS.split()}


def xcsp3_text(given: Problem | ModelProblem) -> str:
    problem = given if isinstance(given, Problem) else as_constraint_problem(given.model())
    problem.require_plain("XCSP3")
    stated = [part for constraint in problem.constraints for part in _stated(constraint, problem)]
    domains, hard, summands = dict(problem.domains), [c for c in stated if not is_soft(c)], []
    factor = problem.scale.unit.denominator
    if factor > 1:
        warn(f"XCSP3 has only whole numbers, so the costs are multiplied by {factor:,}")
    taken = set(domains)
    for number, soft in enumerate(c for c in stated if not isinstance(c, Table) and is_soft(c)):
        if isinstance(soft, Formula) and soft.scope:
            summands.append(soft.term if factor == 1 else ("mul", factor, soft.term))
            continue
        name = identifiers([f"cost{number}"], taken)[f"cost{number}"]
        rows = _with_costs(problem, soft)
        domains[name] = sorted({row[-1] for row in rows}) or [0]
        hard.append(Table((*soft.scope, name), frozenset(rows), True, soft.name))
        summands.append(name)
    if (limit := problem.cost_limit) is not None:
        hard.append(Formula(("lt", total(summands), math.ceil(limit * factor))))
    known: dict[Any, bool | None] = {}
    hard = [part for constraint in hard for part in _cleaned(constraint, domains, known)]
    codes, constraints = _numbered(problem, [*hard, *(Formula(summand, True) for summand in summands)])
    hard = [c for c in constraints if not is_soft(c)]
    summands = [c.term for c in constraints if isinstance(c, Formula) and c.soft]
    domains |= {name: list(values.values()) for name, values in codes.items()}
    names, declarations = _variables(domains, codes, {name for c in constraints for name in c.scope})
    taken = {*_RESERVED, *(name.partition("[")[0] for name in names.values())}
    sections = {
        "variables": declarations,
        "constraints": [_titled(_constraint(c, names), c.name, taken) for c in hard],
    }
    if summands:
        numeric = [_typed(summand, False) for summand in summands]
        sections["objectives"] = [_objective("maximize" if problem.maximises else "minimize", numeric, names)]
    lines = [f'<instance format="XCSP3" type="{"COP" if summands else "CSP"}">']
    for tag, items in sections.items():
        lines += [f"  <{tag}>", *(f"    {item}" for item in items), f"  </{tag}>"]
    text = "\n".join([*lines, "</instance>", ""])
    if any(int(digits) > _LARGEST_INTEGER for digits in re.findall(r"(?<![\w\"])[0-9]{10,}", text)):
        warn("this problem has numbers past 32 bits, which XCSP3's official parser does not take")
    return text


def _stated(constraint: Constraint, problem: Problem) -> list[Constraint]:
    """A global constraint stays whole if XCSP3 has an element for it in this form."""
    if not isinstance(constraint, Formula) or not has_global(constraint.term):
        return [constraint]
    parts = [constraint.term] if constraint.soft else operands_of("and", constraint.term)
    if not constraint.soft and all(not has_global(part) or global_text(part, {}) for part in parts):
        return [replace(constraint, term=part) for part in parts]
    pieces = in_pieces(constraint, problem.domains)
    return [part for piece in pieces for part in without_globals(piece, problem)]


def _numbered(
    problem: Problem, constraints: list[Constraint]
) -> tuple[dict[str, dict[Value, int]], list[Constraint]]:
    """XCSP3's symbols are words, in simple constraints on symbols alone. Failing that, they are numbered."""
    codes = codes_of(problem)

    def is_plain(constraint: Constraint) -> bool:
        if (
            isinstance(constraint, Formula)
            and "symbol" in repr(constraint.term)
            and not codes.keys() & constraint.scope
        ):
            return False
        match constraint:
            case _ if codes.keys().isdisjoint(constraint.scope):
                return True
            case Table():
                own = [codes.get(name, ()) for name in constraint.scope]
                return bool(constraint.tuples) and all(
                    all(map(operator.contains, own, row)) for row in constraint.tuples
                )
            case Formula(term=("ne", *items), soft=False) if len(items) > 2:
                return all(item in codes for item in items)
            case Formula(term=("eq" | "ne", str() as name, other), soft=False) if name in codes:
                return other in codes or other[1] in codes[name]
        return False

    values = {value for domain in codes.values() for value in domain}
    words = all(isinstance(v, str) and re.fullmatch(IDENTIFIER, v) and v not in _RESERVED for v in values)
    if words and all(map(is_plain, constraints)):
        return {}, constraints
    symbols = {value: code for domain in codes.values() for value, code in domain.items()}

    def constant(symbol: Any) -> Term:
        return symbols.setdefault(symbol[1], len(symbols))

    return codes, [recoded(constraint, {}, codes, constant) for constraint in constraints]


def _with_costs(problem: Problem, costs: Costs | Formula) -> list[Row]:
    domains, scale = [problem.domains[name] for name in costs.scope], problem.scale
    rows: Any = getattr(costs, "entries", None)
    if isinstance(costs, Formula) or not isinstance(costs.default, float):
        require_size(UNITS_PER_TERM * math.prod(map(len, domains)), "units", f"{costs}, as a full table,")
        rows = itertools.product(*domains)
    pairs = zip(rows := list(rows), Pricer(costs, problem.domains)(rows), strict=True)
    return [
        (*row, scale.steps(cost) * scale.unit.numerator) for row, cost in pairs if not isinstance(cost, float)
    ]


def _variables(
    domains: Domains, codes: dict[str, dict[Value, int]], used: set[str]
) -> tuple[dict[str, str], list[str]]:
    """Names like x[0][1] go back into arrays, if a reader would get the same variables from those."""
    stems: dict[str, dict[str, list[int]]] = {}
    for name in domains:
        if cell := re.fullmatch(rf"({IDENTIFIER})((?:\[(?:0|[1-9][0-9]{{0,3}})\])+)", name):
            stems.setdefault(cell[1], {})[name] = list(map(int, re.findall("[0-9]+", cell[2])))
    arrays = {
        stem: cells
        for stem, cells in stems.items()
        if stem not in domains
        and stem not in _RESERVED
        and codes.keys().isdisjoint(cells)
        and cells.keys() <= used
        and len({(len(index), isinstance(domains[name][0], str)) for name, index in cells.items()}) == 1
    }
    names = {name: name for cells in arrays.values() for name in cells}
    symbols = {
        v
        for domain in domains.values()
        if not isinstance(domain, range)
        for v in domain
        if isinstance(v, str)
    }
    singles = identifiers((name for name in domains if name not in names), {*arrays, *symbols, *_RESERVED})
    lines = []
    for name in (name for name in domains if name in singles):
        values = [[code, value] for value, code in codes[name].items()] if name in codes else None
        remark = note(name=None if singles[name] == name else name, values=values)
        lines.append(
            f'<var id="{singles[name]}"{_type(domains[name])}{remark}> {_domain_text(domains[name])} </var>'
        )
    for stem, cells in arrays.items():
        size = [max(axis) + 1 for axis in zip(*cells.values(), strict=True)]
        groups: dict[str, list[str]] = {}
        for name in cells:
            groups.setdefault(_domain_text(domains[name]), []).append(name)
        body = " ".join(
            f'<domain for="{" ".join(members)}"> {text} </domain>' for text, members in groups.items()
        )
        body = next(iter(groups)) if len(groups) == 1 and len(cells) == math.prod(size) else body
        shape = "".join(f"[{length}]" for length in size)
        lines.append(f'<array id="{stem}" size="{shape}"{_type(domains[next(iter(cells))])}> {body} </array>')
    return names | singles, lines


def _type(domain: Sequence[Value]) -> str:
    return ' type="symbolic"' * isinstance(domain[0], str)


def _domain_text(domain: Sequence[Value]) -> str:
    return values_text(domain if isinstance(domain, range) or isinstance(domain[0], str) else sorted(domain))


def _titled(text: str, name: str | None, taken: set[str]) -> str:
    if name is None or re.fullmatch("line [0-9]+", name):
        return text
    title = f' id="{name}"' if re.fullmatch(IDENTIFIER, name) and name not in taken else note(name=name)
    taken.add(name)
    return text.replace(">", f"{title}>", 1)


def _constraint(constraint: Constraint, names: dict[str, str]) -> str:
    if isinstance(constraint, Table):
        words = (
            ",".join("*" if v is None else str(_whole(v)) for v in row) for row in in_order(constraint.tuples)
        )
        tuples = " ".join(words) if len(constraint.scope) == 1 else "".join(f"({word})" for word in words)
        tag = "supports" if constraint.allowed else "conflicts"
        return f"<extension> {_list([*constraint.scope], names)} <{tag}> {tuples} </{tag}> </extension>"
    assert isinstance(constraint, Formula)
    if text := has_global(constraint.term) and global_text(constraint.term, names):
        return text
    match term := _typed(constraint.term, True):
        case ("ne", *items) if len(items) > 2 and _are_open(items):
            return f"<allDifferent> {' '.join(term_text(item, names) for item in items)} </allDifferent>"
        case (relation, ("add", *items), int() | str() as bound) if (
            relation in RELATIONS and len(items) > 2 and _are_open(items)
        ):
            condition = f"<condition> ({relation},{term_text(bound, names)}) </condition>"
            return f"<sum> {_weighted(items, names)} {condition} </sum>"
    return f"<intension> {term_text(term, names)} </intension>"


def _fixed_truth(constraint: Constraint, domains: Domains, known: dict[Any, bool | None]) -> bool | None:
    """Return the truth of a small predicate, if that is the same for all values."""
    if not isinstance(constraint, Formula):
        return None if constraint.scope else constraint.holds(())
    own = [domains[name] for name in constraint.scope]
    if math.prod(map(len, own)) > _LARGEST_TRIED or has_global(constraint.term):
        return None
    key = (
        term_text(constraint.term, {name: f"%{i}" for i, name in enumerate(constraint.scope)}),
        *map(tuple, own),
    )
    if key not in known:
        costs = set(Pricer(constraint, domains)(list(itertools.product(*own))))
        known[key] = None if len(costs) > 1 else costs == {0}
    return known[key]


def _cleaned(constraint: Constraint, domains: Domains, known: dict[Any, bool | None]) -> list[Constraint]:
    """The official parser stops at many predicates with a fixed truth, and at a table that allows nothing."""
    if (always := _fixed_truth(constraint, domains, known)) is not None:
        never = Table((next(iter(domains)),), frozenset(), True, constraint.name)
        return [] if always else _cleaned(never, domains, known)
    if not isinstance(constraint, Table):
        return [constraint]
    own, allowed = [domains[name] for name in constraint.scope], constraint.allowed
    rows = frozenset(row for row in constraint.tuples if all(map(_may_hold, own, row)))
    if (None,) * len(own) in rows:
        rows, allowed = frozenset(), not allowed
    if rows or not allowed:
        return [replace(constraint, tuples=rows, allowed=allowed)]
    first = frozenset([tuple(domain[0] for domain in own)])
    return [replace(constraint, tuples=first, allowed=allowed) for allowed in (True, False)]


def _may_hold(domain: Sequence[Value], value: Any) -> bool:
    value = _whole(value)
    return value is None or ((type(value) is int or not isinstance(domain, range)) and value in domain)


def _whole(value: Any) -> Any:
    """To Python, True and 1.0 are 1."""
    return int(value) if isinstance(value, int | float) and value == int(value) else value


def _are_open(items: Sequence[Term]) -> bool:
    """The official parser takes no constant in a list."""
    return all(next(variables_in(item), None) for item in items)


def _typed(term: Term, condition: bool) -> Term:
    """The official parser takes only 0 and 1 for truths, only constants in sets, and no lone operand."""
    if not isinstance(term, tuple) or term[0] == "symbol":
        return ("ne", term, 0) if condition else term
    name, *items = term
    match name, len(items):
        case "add" | "mul" | "min" | "max", 1:
            return _typed(items[0], condition)
        case "and" | "or" | "xor", 1:
            return _typed(items[0], True)
        case "not", 1 if isinstance(items[0], tuple) and items[0][0] in ("eq", "ne") and len(items[0]) > 3:
            relation, *operands = items[0]  # it would take these two for opposites, as they are on pairs
            pairs = itertools.combinations(operands, 2)
            return _typed(("not", ("and", *((relation, *pair) for pair in pairs))), True)
        case "in" | "notin", _ if len(items[1]) < 3 or not all(isinstance(m, int) for m in items[1][1:]):
            inside = "or", ("ne", items[0], items[0]), *(("eq", items[0], member) for member in items[1][1:])
            outside = (
                "and",
                ("eq", items[0], items[0]),
                *(("ne", items[0], member) for member in items[1][1:]),
            )
            return _typed(inside if name == "in" else outside, True)
    term = name, *(_typed(item, name in LOGIC or (name == "if" and not i)) for i, item in enumerate(items))
    return ("ne", term, 0) if condition and name not in LOGIC and name not in COMPARISONS else term


def _list(items: Sequence[Term], names: dict[str, str]) -> str:
    return f"<list> {' '.join(term_text(item, names) for item in items)} </list>"


def _weighted(items: Sequence[Term], names: dict[str, str]) -> str:
    pairs: list[Any] = [
        item[1:]
        if isinstance(item, tuple) and len(item) == 3 and item[0] == "mul" and isinstance(item[1], int)
        else (1, item)
        for item in items
    ]
    return (
        f"{_list([item for _, item in pairs], names)} <coeffs> {' '.join(str(w) for w, _ in pairs)} </coeffs>"
    )


def _objective(tag: str, summands: list[Term], names: dict[str, str]) -> str:
    match summands:
        case [("min" | "max" as kind, *items)] if _are_open(items):
            return f'<{tag} type="{_TYPES[kind]}"> {_list(items, names)} </{tag}>'
        case [term]:
            return f"<{tag}> {term_text(term, names)} </{tag}>"
    items = operands_of("add", total(summands))
    return f'<{tag} type="sum"> {_weighted(items if _are_open(items) else summands, names)} </{tag}>'
