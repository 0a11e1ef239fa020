"""Writes OPB and WBO in the grammar of the pseudo-Boolean competition, which is narrower than our reader's.

That grammar has only `min:`, the relations >= and =, and variables named x1, x2 and so on. Every term needs a
variable, and every sum needs a term. A variable may be negated only inside a product.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, TypeAlias

from cpmodels.dimacs.wcnf import HARD, Wcnf
from cpmodels.errors import Error, warn
from cpmodels.formats.maxsat import origin_of, weighted_clauses
from cpmodels.problems.problem import Problem
from cpmodels.problems.pseudo_boolean import SIGNS, Kind, PseudoBooleanProblem, Statements

Term: TypeAlias = tuple[int, list[int]]  # a coefficient, and the literals that it multiplies


@dataclass(frozen=True, slots=True)
class _Constraint:
    terms: list[Term]
    degree: int  # the right-hand side: the sum is at least this, or equal to it in an equation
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

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def new_true_variable(self) -> int:
        """Return a new variable that is fixed to 1, so that it does not change the number of solutions."""
        variable = self.new_variable()
        self.constraints.append(_Constraint([(1, [variable])], 1))
        return variable


def opb_text(problem: Problem[Any]) -> str:
    instance = _instance(problem, soft_clauses=False)
    if instance.is_soft:
        _relax_soft_constraints(instance)
    return _text(instance)


def wbo_text(problem: Problem[Any]) -> str:
    if isinstance(problem, PseudoBooleanProblem) and problem.statements.has_objective_line:
        raise Error("WBO has soft constraints and no objective; write this problem as opb")
    return _text(replace(_instance(problem, soft_clauses=True), is_soft=True))


def _instance(problem: Problem[Any], soft_clauses: bool) -> _Instance:
    if not isinstance(problem, PseudoBooleanProblem):
        clauses = weighted_clauses(problem)
        return _from_clauses(clauses.formula, list(clauses.remarks), soft_clauses)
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
    """Make each clause a constraint. Without `soft_clauses`, the soft ones make an objective instead."""
    instance = _Instance(formula.clauses.variables, remarks)
    violated = []
    for clause, weight in zip(formula.clauses.lists(), formula.weights.tolist(), strict=True):
        if weight == HARD or soft_clauses:
            terms = [(1, [literal]) for literal in clause]
            instance.constraints.append(_Constraint(terms, 1, weight=weight))
        else:
            # A clause is false if the product of its negated literals is 1.
            violated.append((weight, [-literal for literal in clause]))
    instance.objective = violated or None
    return instance


def _from_statements(statements: Statements) -> _Instance:
    instance = _Instance(statements.factors.variables, [])
    terms = list(zip(statements.coefficients.tolist(), statements.factors.lists(), strict=True))
    sums = (terms[start:end] for start, end in pairwise([0, *statements.ends.tolist()]))
    columns = zip(
        sums, statements.kinds.tolist(), statements.sides.tolist(), statements.weights.tolist(), strict=True
    )
    for row_terms, kind, degree, weight in columns:
        if kind == Kind.TOP:
            instance.top = weight
        elif kind == Kind.MINIMISE:
            instance.objective = row_terms
        elif kind == Kind.MAXIMISE:
            instance.objective = _negated(row_terms)
        else:
            instance.constraints.append(_constraint(row_terms, SIGNS[kind], degree, weight))
    instance.is_soft = statements.find(Kind.TOP) is not None or len(statements.soft) > 0
    return instance


def _size(terms: list[Term]) -> int:
    return sum(abs(coefficient) for coefficient, _ in terms)


def _negated(terms: list[Term]) -> list[Term]:
    return [(-coefficient, literals) for coefficient, literals in terms]


def _constraint(terms: list[Term], sign: str, degree: int, weight: int) -> _Constraint:
    """Return a comparison with any sign as one with >= or =."""
    if sign in ("<=", "<"):
        terms = _negated(terms)
        degree = -degree
    if sign in ("<", ">"):
        degree += 1
    return _Constraint(terms, degree, sign == "=", weight)


def _relax_soft_constraints(instance: _Instance) -> None:
    """Replace the soft constraints by an objective over relaxation variables.

    Each of these is true exactly if its constraint is violated, so the number of solutions stays the same.
    """
    soft = [constraint for constraint in instance.constraints if constraint.weight != HARD]
    instance.constraints = [constraint for constraint in instance.constraints if constraint.weight == HARD]
    instance.objective = []
    for constraint in soft:
        # An equation is two inequalities, of which at most one is violated.
        halves = [(constraint.terms, constraint.degree)]
        if constraint.is_equation:
            halves.append((_negated(constraint.terms), -constraint.degree))
        for terms, degree in halves:
            violated = instance.new_variable()
            big_m = _size(terms) + abs(degree) + 1
            # (not violated) implies (sum >= degree), and violated implies (sum <= degree - 1).
            instance.constraints.append(_Constraint([*terms, (big_m, [violated])], degree))
            instance.constraints.append(_Constraint([*_negated(terms), (big_m, [-violated])], 1 - degree))
            instance.objective.append((constraint.weight, [violated]))
    if instance.top != HARD:
        instance.constraints.append(_constraint(instance.objective, "<", instance.top, HARD))
    instance.is_soft = False


def _text(instance: _Instance) -> str:
    if instance.objective is not None:
        instance.objective = _without_constants(instance, instance.objective)
    if not instance.variables and (instance.constraints or instance.objective is not None):
        instance.new_true_variable()  # every sum needs a variable
    lines = [_header(instance), *(f"* {remark}" for remark in instance.remarks)]
    if instance.is_soft:
        lines.append("soft: ;" if instance.top == HARD else f"soft: {instance.top} ;")
    if instance.objective is not None:
        lines.append(f"min: {_sum_text(instance.objective)} ;")
    lines += map(_constraint_text, instance.constraints)
    return "\n".join(lines) + "\n"


def _header(instance: _Instance) -> str:
    header = f"* #variable= {instance.variables} #constraint= {len(instance.constraints)}"
    objective = instance.objective or []
    equations = sum(constraint.is_equation for constraint in instance.constraints)
    sizes = [_size(constraint.terms) + abs(constraint.degree) for constraint in instance.constraints]
    bits = max([_size(objective), *sizes]).bit_length()
    header += f" #equal= {equations} intsize= {bits or 1}"
    sums = [objective, *(constraint.terms for constraint in instance.constraints)]
    products = [len(literals) for terms in sums for _, literals in terms if len(literals) > 1]
    if products:
        header += f" #product= {len(products)} sizeproduct= {sum(products)}"
    if instance.is_soft:
        costs = [constraint.weight for constraint in instance.constraints if constraint.weight != HARD]
        header += f" #soft= {len(costs)} mincost= {min(costs, default=0)} maxcost= {max(costs, default=0)}"
        header += f" sumcost= {sum(costs)}"
    return header


def _without_constants(instance: _Instance, terms: list[Term]) -> list[Term]:
    """Return the objective's terms with no constant and no negated variable outside a product.

    An objective has no right-hand side to take a constant, so a variable that is fixed to 1 carries it.
    """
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
        plain.append((constant, [instance.new_true_variable()]))
    return plain


def _constraint_text(constraint: _Constraint) -> str:
    degree = constraint.degree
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
            degree -= coefficient
    terms = [(coefficient, [variable]) for variable, coefficient in linear.items()]
    weight = "" if constraint.weight == HARD else f"[{constraint.weight}] "
    relation = "=" if constraint.is_equation else ">="
    return f"{weight}{_sum_text(terms + products)} {relation} {degree} ;"


def _sum_text(terms: list[Term]) -> str:
    words = []
    for coefficient, literals in terms:
        words.append(f"{coefficient:+}")
        words += [f"x{literal}" if literal > 0 else f"~x{-literal}" for literal in literals]
    return " ".join(words) or "+0 x1"
