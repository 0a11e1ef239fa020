"""Writes OPB and WBO in the competition's grammar, which is narrower than what the reader takes.

It has `min:`, the relations >= and =, the variables x1, x2 and so on, a variable in every term and a term in
every sum. Only its part for products has negated variables.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, TypeAlias

from cpmodels.dimacs.wcnf import HARD, Wcnf
from cpmodels.errors import Error, warn
from cpmodels.formats.maxsat import origin_of, weighted
from cpmodels.problems.problem import Problem
from cpmodels.problems.pseudo_boolean import SIGNS, Kind, PseudoBooleanProblem, Statements

Term: TypeAlias = tuple[int, list[int]]  # a coefficient, and the literals that it multiplies


@dataclass(frozen=True, slots=True)
class _Constraint:
    terms: list[Term]
    side: int  # the least that their sum may be
    is_equation: bool = False
    weight: int = HARD


@dataclass
class _Instance:
    variables: int
    remarks: list[str]
    constraints: list[_Constraint] = field(default_factory=list)
    objective: list[Term] | None = None  # to minimise
    is_soft: bool = False  # whether it has the line `soft:`
    top: int = HARD

    def fresh(self) -> int:
        self.variables += 1
        return self.variables


def opb_text(problem: Problem[Any]) -> str:
    instance = _instance(problem, soft_clauses=False)
    if instance.is_soft:
        _relax(instance)
    return _text(instance)


def wbo_text(problem: Problem[Any]) -> str:
    if isinstance(problem, PseudoBooleanProblem) and problem.statements.has_objective_line:
        raise Error("WBO has soft constraints and no objective; write this problem as opb")
    return _text(replace(_instance(problem, soft_clauses=True), is_soft=True))


def _instance(problem: Problem[Any], soft_clauses: bool) -> _Instance:
    if not isinstance(problem, PseudoBooleanProblem):
        clauses = weighted(problem)
        return _from_clauses(clauses.formula, clauses.remarks, soft_clauses)
    instance = _from_statements(problem.statements)
    if problem.annotations:
        instance.remarks += problem.annotations.lines.values()
    if problem.maximises:
        warn("OPB only minimises, so the objective is written with its sign changed")
    origin = origin_of(problem)
    instance.remarks += [*origin.remarks(0, -1 if problem.maximises else 1), *origin.names]
    if problem.own_names:
        warn("OPB numbers the variables, so their names are written in comments")
        instance.remarks += [f"x{number} is {name}" for number, name in enumerate(problem.own_names, 1)]
    return instance


def _from_clauses(formula: Wcnf, remarks: list[str], soft_clauses: bool) -> _Instance:
    instance = _Instance(formula.clauses.variables, remarks)
    lost = []
    for clause, weight in zip(formula.clauses.lists(), formula.weights.tolist(), strict=True):
        if weight == HARD or soft_clauses:
            terms = [(1, [literal]) for literal in clause]
            instance.constraints.append(_Constraint(terms, 1, weight=weight))
        else:
            # A clause is false if the product of its negated literals is 1.
            lost.append((weight, [-literal for literal in clause]))
    instance.objective = lost or None
    return instance


def _from_statements(rows: Statements) -> _Instance:
    instance = _Instance(rows.factors.variables, [])
    terms = list(zip(rows.coefficients.tolist(), rows.factors.lists(), strict=True))
    sums = (terms[start:end] for start, end in pairwise([0, *rows.ends.tolist()]))
    columns = zip(sums, rows.kinds.tolist(), rows.sides.tolist(), rows.weights.tolist(), strict=True)
    for own, kind, side, weight in columns:
        if kind == Kind.TOP:
            instance.top = weight
        elif kind == Kind.MINIMISE:
            instance.objective = own
        elif kind == Kind.MAXIMISE:
            instance.objective = _negated(own)
        else:
            instance.constraints.append(_constraint(own, SIGNS[kind], side, weight))
    instance.is_soft = rows.find(Kind.TOP) is not None or len(rows.soft) > 0
    return instance


def _negated(terms: list[Term]) -> list[Term]:
    return [(-coefficient, literals) for coefficient, literals in terms]


def _constraint(terms: list[Term], sign: str, side: int, weight: int) -> _Constraint:
    if sign in ("<=", "<"):
        terms = _negated(terms)
        side = -side
    if sign in ("<", ">"):
        side += 1
    return _Constraint(terms, side, sign == "=", weight)


def _relax(instance: _Instance) -> None:
    """Make soft constraints an objective over new variables. The old ones fix these, so counts are kept."""
    soft = [constraint for constraint in instance.constraints if constraint.weight != HARD]
    instance.constraints = [constraint for constraint in instance.constraints if constraint.weight == HARD]
    instance.objective = []
    for constraint in soft:
        # An equation is two inequalities, of which at most one fails.
        halves = [(constraint.terms, constraint.side)]
        if constraint.is_equation:
            halves.append((_negated(constraint.terms), -constraint.side))
        for terms, side in halves:
            fails = instance.fresh()
            reach = sum(abs(coefficient) for coefficient, _ in terms) + abs(side) + 1
            # (not fails) implies (sum >= side), and fails implies (sum <= side - 1).
            instance.constraints.append(_Constraint([*terms, (reach, [fails])], side))
            instance.constraints.append(_Constraint([*_negated(terms), (reach, [-fails])], 1 - side))
            instance.objective.append((constraint.weight, [fails]))
    if instance.top != HARD:
        instance.constraints.append(_constraint(instance.objective, "<", instance.top, HARD))
    instance.is_soft = False


def _text(instance: _Instance) -> str:
    if instance.objective is not None:
        instance.objective = _without_constants(instance, instance.objective)
    if not instance.variables and (instance.constraints or instance.objective is not None):
        # Every sum needs a variable. This one is fixed, so that the count is kept.
        instance.constraints.append(_Constraint([(1, [instance.fresh()])], 1))
    lines = [_header(instance), *(f"* {remark}" for remark in instance.remarks)]
    if instance.is_soft:
        lines.append("soft: ;" if instance.top == HARD else f"soft: {instance.top} ;")
    if instance.objective is not None:
        lines.append(f"min: {_sum_text(instance.objective)} ;")
    lines += map(_constraint_text, instance.constraints)
    return "\n".join(lines) + "\n"


def _header(instance: _Instance) -> str:
    header = f"* #variable= {instance.variables} #constraint= {len(instance.constraints)}"
    sums = [instance.objective or [], *(constraint.terms for constraint in instance.constraints)]
    sides = [0, *(constraint.side for constraint in instance.constraints)]
    sizes = (abs(side) + sum(abs(term[0]) for term in terms) for side, terms in zip(sides, sums, strict=True))
    equations = sum(constraint.is_equation for constraint in instance.constraints)
    header += f" #equal= {equations} intsize= {max(sizes).bit_length() or 1}"
    products = [len(literals) for terms in sums for _, literals in terms if len(literals) > 1]
    if products:
        header += f" #product= {len(products)} sizeproduct= {sum(products)}"
    if instance.is_soft:
        costs = [constraint.weight for constraint in instance.constraints if constraint.weight != HARD]
        header += f" #soft= {len(costs)} mincost= {min(costs, default=0)} maxcost= {max(costs, default=0)}"
        header += f" sumcost= {sum(costs)}"
    return header


def _without_constants(instance: _Instance, terms: list[Term]) -> list[Term]:
    """An objective has no side to take a constant, so a new variable that is always 1 carries it."""
    plain = []
    constant = 0
    for coefficient, literals in terms:
        if not literals:
            constant += coefficient
        elif len(literals) == 1 and literals[0] < 0:
            # ~x = 1 - x
            constant += coefficient
            plain.append((-coefficient, [-literals[0]]))
        else:
            plain.append((coefficient, literals))
    if constant:
        one = instance.fresh()
        instance.constraints.append(_Constraint([(1, [one])], 1))
        plain.append((constant, [one]))
    return plain


def _constraint_text(constraint: _Constraint) -> str:
    side = constraint.side
    linear: dict[int, int] = {}
    products = []
    for coefficient, literals in constraint.terms:
        if len(literals) > 1:
            products.append((coefficient, literals))
        elif literals[0] > 0:
            linear[literals[0]] = linear.get(literals[0], 0) + coefficient
        else:
            # ~x = 1 - x
            linear[-literals[0]] = linear.get(-literals[0], 0) - coefficient
            side -= coefficient
    terms = [(coefficient, [variable]) for variable, coefficient in linear.items()]
    weight = "" if constraint.weight == HARD else f"[{constraint.weight}] "
    return f"{weight}{_sum_text(terms + products)} {'=' if constraint.is_equation else '>='} {side} ;"


def _sum_text(terms: list[Term]) -> str:
    words = []
    for coefficient, literals in terms:
        words.append(f"{coefficient:+}")
        words += [f"x{literal}" if literal > 0 else f"~x{-literal}" for literal in literals]
    return " ".join(words) or "+0 x1"
