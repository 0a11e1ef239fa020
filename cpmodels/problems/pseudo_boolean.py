"""Pseudo-Boolean problems: sums of products of literals, as OPB and WBO files state them."""

import enum
import operator
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.compile.cnf.store import Cnf, equal_rows
from cpmodels.dimacs.annotations import Annotations
from cpmodels.dimacs.outputs import Log
from cpmodels.dimacs.wcnf import HARD
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import Document
from cpmodels.model.expression import Expr, as_expr, join
from cpmodels.model.model import Model
from cpmodels.model.requirements import Constraint, LazyNames
from cpmodels.model.variables import LARGEST_VALUE, Array
from cpmodels.problems.assignments import read_assignment
from cpmodels.problems.features import Feature
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.plain_cnf import CnfProblem, projection, require_solvable, value_lines
from cpmodels.problems.problem import ConstraintGroups, Problem
from cpmodels.problems.protocols import Aliased, Annotated, Optimisable, Projected

SIGNS = (">=", "=", "<=", ">", "<")  # the kind of a constraint is the index of its sign
_TERMS_SHOWN = 12  # of a constraint, in a message


class Kind(enum.IntEnum):
    """The kinds of statement that are not constraints."""

    MINIMISE = len(SIGNS)
    MAXIMISE = enum.auto()
    TOP = enum.auto()  # the line `soft:`; the soft constraints must cost less than its weight, unless HARD


@dataclass(frozen=True, eq=False)
class Statements:
    """Each statement is a sum of terms, and each term is a coefficient times a product of literals.

    The arrays hold Python's own integers if any number has more than 18 digits.
    """

    # One entry for each term, statement after statement.
    factors: Cnf  # the literals of the product, stored as a clause is
    coefficients: Array

    # One entry for each statement.
    ends: Array  # the index just past its last term
    kinds: Array  # an index in SIGNS, or a Kind
    sides: Array  # the right-hand side
    weights: Array  # the cost of violating a soft constraint, or HARD

    @cached_property
    def starts(self) -> Array:
        """The index of each statement's first term."""
        return np.append(0, self.ends)[:-1]

    @cached_property
    def hard(self) -> Array:
        """The rows of the hard constraints."""
        return np.flatnonzero((self.kinds < len(SIGNS)) & (self.weights == HARD))

    @cached_property
    def soft(self) -> Array:
        """The rows of the soft constraints."""
        return np.flatnonzero((self.kinds < len(SIGNS)) & (self.weights != HARD))

    @property
    def has_objective_line(self) -> bool:
        return self.find(Kind.MINIMISE, Kind.MAXIMISE) is not None

    def find(self, *kinds: Kind) -> int | None:
        """Return the first row that has one of these kinds, or None."""
        rows = np.flatnonzero(np.isin(self.kinds, kinds))
        return int(rows[0]) if rows.size else None

    def describe(self, row: int, own_names: Sequence[str]) -> str:
        """Return a constraint as text, for a message. Without `own_names`, variable v is called xv."""
        terms = range(self.starts[row], self.ends[row])
        words = [self._term_text(term, own_names) for term in terms[:_TERMS_SHOWN]]
        if len(terms) > _TERMS_SHOWN:
            words.append("...")
        words += [SIGNS[self.kinds[row]], str(self.sides[row])]
        number = np.count_nonzero(self.kinds[: row + 1] < len(SIGNS))
        return f"constraint {number} ({' '.join(words)})"

    def _term_text(self, term: int, own_names: Sequence[str]) -> str:
        start, end = self.factors.starts()[term : term + 2]
        words = [f"{self.coefficients[term]:+}"]
        for literal in self.factors.literals[start : end - 1].tolist():  # without the closing 0
            name = own_names[abs(literal) - 1] if own_names else f"x{abs(literal)}"
            words.append(f"~{name}" if literal < 0 else name)
        return " ".join(words)


class Checker:
    """Evaluates statements under an assignment, in which variable v has the value `truth[v - 1]`."""

    def __init__(self, statements: Statements) -> None:
        self._statements = statements
        self._literals = statements.factors.literals
        self._term_ends = np.flatnonzero(self._literals == 0)  # a 0 closes the literals of each term
        self._coefficients = statements.coefficients
        largest = int(np.abs(self._coefficients).max(initial=0))
        if largest * len(self._coefficients) >= 2**62:
            self._coefficients = self._coefficients.astype(object)  # a sum could overflow
        self._objective_rows = np.flatnonzero(np.isin(statements.kinds, [Kind.MINIMISE, Kind.MAXIMISE]))
        self.is_hard = statements.weights == HARD
        tops = statements.weights[(statements.kinds == Kind.TOP) & ~self.is_hard]
        self.top = int(tops[0]) if len(tops) else None

    def violated(self, truth: Array) -> Array:
        """Return, for each statement, whether it is a constraint that does not hold."""
        sums = self._sums(truth)
        sides = self._statements.sides
        failures = {
            ">=": sums < sides,
            "=": sums != sides,
            "<=": sums > sides,
            ">": sums <= sides,
            "<": sums >= sides,
        }
        violated = np.zeros(len(sums), bool)
        for kind, sign in enumerate(SIGNS):
            violated |= (self._statements.kinds == kind) & failures[sign]
        return violated

    def cost(self, violated: Array) -> int:
        """Return the total weight of the violated soft constraints."""
        return sum(self._statements.weights[violated & ~self.is_hard].tolist())

    def objective(self, truth: Array) -> int:
        """Return the value of the line `min:` or `max:` or, if there is none, the cost."""
        if len(self._objective_rows):
            return int(self._sums(truth)[self._objective_rows[0]])
        return self.cost(self.violated(truth))

    def _sums(self, truth: Array) -> Array:
        """Return the value of each statement's terms."""
        # Indexed by literal: a negative one counts from the end, and the closing 0 is not false.
        is_false = np.concatenate([[False], ~truth, truth[::-1]])
        # A sum over each of many consecutive runs is a difference of prefix sums.
        false_so_far = np.cumsum(is_false[self._literals])
        false_factors = np.diff(false_so_far[self._term_ends], prepend=0)
        term_values = np.where(false_factors == 0, self._coefficients, 0)
        prefix_sums = np.append(0, np.cumsum(term_values))
        return np.diff(prefix_sums[self._statements.ends], prepend=0)


_RELATIONS = {">=": operator.ge, "=": operator.eq, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_DIGIT_BITS = 4  # numbers that are too large for a model are compared in base 16


@dataclass(frozen=True, eq=False)
class _ConstraintNames(LazyNames):
    """The text of the constraints in these rows."""

    statements: Statements
    own_names: tuple[str, ...]
    rows: Array

    def __len__(self) -> int:
        return len(self.rows)

    def name_at(self, position: int) -> str:
        return self.statements.describe(self.rows[position], self.own_names)


def translate(statements: Statements, own_names: tuple[str, ...], with_objective: bool) -> Model:
    """Return the model. `own_names` are the file's names for the variables, for messages."""
    model = Model()
    x = model.bool_array("x", statements.factors.variables)
    products = _products(x, statements.factors)

    for rows, holds in _conditions(statements, statements.hard, products):
        model.requirements.append(Constraint(holds, None, _ConstraintNames(statements, own_names, rows)))

    # The cost is the total weight of the soft constraints that do not hold.
    cost = as_expr(0)
    for rows, holds in _conditions(statements, statements.soft, products):
        cost = cost + ~holds @ statements.weights[rows].astype(np.int64)
    top_row = statements.find(Kind.TOP)
    if top_row is not None:
        top = int(statements.weights[top_row])
        if top != HARD and top <= LARGEST_VALUE:  # no cost can reach a larger one
            model.add(cost < top, name=f"the cost is below the top, {top}")

    objective = cost
    objective_row = statements.find(Kind.MINIMISE, Kind.MAXIMISE)
    if objective_row is not None:
        terms = slice(statements.starts[objective_row], statements.ends[objective_row])
        objective = products[terms] @ statements.coefficients[terms].astype(np.int64)
    if with_objective:
        if statements.find(Kind.MAXIMISE) is None:
            model.minimize(objective)
        else:
            model.maximize(objective)
    return model


def _products(x: Expr, factors: Cnf) -> Expr:
    """Return the truth of each term's product of literals. Equal products share one conjunction."""
    literals = join([x, ~x], np.concatenate)
    widths = np.diff(factors.starts()) - 1

    # The pool holds the literals, and then the distinct conjunctions of each width.
    pool = [literals]
    pool_size = literals.size
    index_in_pool = np.zeros(len(widths), np.int64)  # for each term
    for width, signed in zip(np.unique(widths), factors.by_width(), strict=True):
        indices = np.abs(signed) - 1 + x.size * (signed < 0)  # (terms, width), into `literals`
        if width == 1:
            index_in_pool[widths == 1] = indices[:, 0]
            continue
        distinct, which = _distinct_sets(indices)
        index_in_pool[widths == width] = pool_size + which
        pool.append(literals[distinct].all(-1))
        pool_size += len(distinct)
    return join(pool, np.concatenate)[index_in_pool]


def _distinct_sets(rows: Array) -> tuple[Array, Array]:
    """Return the rows that differ as sets and, for each given row, its index among them."""
    if rows.shape[1] == 0:
        return rows[:1], np.zeros(len(rows), np.int64)
    distinct, which = np.unique(np.sort(rows), axis=0, return_inverse=True)
    return distinct, which.ravel()


def _conditions(statements: Statements, chosen: Array, products: Expr) -> Iterator[tuple[Array, Expr]]:
    """Yield the chosen constraints in groups: the rows of a group, and whether each of them holds."""
    lengths = statements.ends - statements.starts
    for rows in _groups(statements.kinds, lengths, chosen):
        sign = SIGNS[statements.kinds[rows[0]]]
        terms = statements.starts[rows, None] + np.arange(lengths[rows[0]])  # (rows, length)
        # Each row of `numbers` has a constraint's coefficients, and then its right-hand side.
        numbers = np.column_stack([statements.coefficients[terms], statements.sides[rows]])
        is_small = np.abs(numbers).max(axis=1) <= LARGEST_VALUE // numbers.shape[1]
        if is_small.any():
            small = numbers[is_small].astype(np.int64)
            sums = (products[terms[is_small]] * small[:, :-1]).sum(-1)
            yield rows[is_small], _RELATIONS[sign](sums, small[:, -1])
        for index in np.flatnonzero(~is_small):
            holds = _compare_by_digits(products[terms[index]], numbers[index].astype(object), sign)
            yield rows[[index]], holds.ravel()


def _groups(kinds: Array, lengths: Array, chosen: Array) -> list[Array]:
    """Group the chosen rows by their sign and their number of terms, in the order of the file."""
    if not len(chosen):
        return []
    shapes = np.stack([kinds, lengths], axis=1)[chosen]
    groups = [chosen[members] for members in equal_rows(shapes)]
    return sorted(groups, key=lambda rows: int(rows[0]))


def _compare_by_digits(products: Expr, numbers: Array, sign: str) -> Expr:
    """Compare a weighted sum of any size with a right-hand side, which is the last of the `numbers`.

    The side is subtracted from the sum one digit at a time, from the lowest. The difference is at least 0
    if the last carry is, and it is 0 if every digit and the last carry are 0.
    """
    # Bring the comparison to `sum >= side` or `sum = side`.
    numbers = -numbers if sign in ("<=", "<") else numbers.copy()
    if sign in (">", "<"):
        numbers[-1] += 1

    base = 1 << _DIGIT_BITS
    signs = np.sign(numbers)
    magnitudes = np.abs(numbers)
    carry = as_expr(0)
    digit_is_zero = []
    for shift in range(0, magnitudes.max().bit_length(), _DIGIT_BITS):
        digits = (signs * ((magnitudes >> shift) % base)).astype(np.int64)
        used = np.flatnonzero(digits[:-1])
        column = products[used] @ digits[used] - digits[-1] + carry
        carry = column // base
        digit_is_zero.append(column == base * carry)
    if sign == "=":
        return as_expr([*digit_is_zero, carry == 0]).all()
    return carry >= 0


_UNITS_PER_NAME = 50  # of the size limit, since a solution is a map from names


class PseudoBooleanProblem(Problem[dict[str, int]], Aliased, Annotated, Optimisable, Projected):
    """A solution maps each name to 0 or 1. In the model, the variables are one array `x`."""

    family = "pseudo-boolean"
    usual_format = "opb"

    def __init__(
        self, statements: Statements, names: Sequence[str] = (), annotations: Annotations | None = None
    ) -> None:
        self.statements = statements
        self.own_names = list(names)  # empty if the variables are x1, x2 and so on
        self.annotations = annotations
        self.maximises = statements.find(Kind.MAXIMISE) is not None
        has_costs = statements.find(Kind.TOP) is not None or len(statements.soft) > 0
        self._has_objective = statements.has_objective_line or has_costs

    @staticmethod
    def from_record(record: dict[str, Any]) -> "PseudoBooleanProblem":
        statements = Statements(
            factors=CnfProblem.from_literals(record["variables"], record["literals"]).cnf,
            coefficients=np.array(record["coefficients"], object),
            ends=np.array(record["ends"], np.int64),
            kinds=np.array(record["kinds"], np.int64),
            sides=np.array(record["sides"], object),
            weights=np.array(record["weights"], object),
        )
        return PseudoBooleanProblem(statements, record["names"])

    def record(self) -> dict[str, Any]:
        statements = self.statements
        return CnfProblem(statements.factors).record() | {
            "coefficients": statements.coefficients.tolist(),
            "ends": statements.ends.tolist(),
            "kinds": statements.kinds.tolist(),
            "sides": statements.sides.tolist(),
            "weights": statements.weights.tolist(),
            "names": self.own_names,
        }

    def __repr__(self) -> str:
        constraints = len(self.statements.hard) + len(self.statements.soft)
        return f"<pseudo-Boolean: {self.statements.factors.variables} variables, {constraints} constraints>"

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.PSEUDO_BOOLEAN})

    # The variables

    @cached_property
    def names(self) -> list[str]:
        require_solvable(self.statements.factors, self.annotations, _UNITS_PER_NAME)
        return self.own_names or [f"x{number}" for number in range(1, self.statements.factors.variables + 1)]

    def counted(self) -> Array | None:
        return projection(self.annotations, self.statements.factors.variables)

    def aliases(self, model: Model, name: str) -> Expr | None:
        if name not in self.names:
            raise unknown_name("variable", name, self.names)
        return model["x"][self.names.index(name)]

    # The objective

    @property
    def has_objective(self) -> bool:
        return self._has_objective

    def without_objective(self) -> "PseudoBooleanProblem":
        other = PseudoBooleanProblem(self.statements, self.own_names, self.annotations)
        other._has_objective = False
        return other

    def objective(self, solution: dict[str, int]) -> int | None:
        return self._checker.objective(self._truth(solution)) if self._has_objective else None

    # The model

    def model(self) -> Model:
        require_solvable(self.statements.factors, self.annotations, _UNITS_PER_NAME)
        return translate(self.statements, tuple(self.own_names), self._has_objective)

    def parts(self) -> ConstraintGroups:
        groups = ModelProblem(self.without_objective().model()).parts()
        return replace(groups, optional=None)

    def solution(self, values: Mapping[str, Array]) -> dict[str, int]:
        return dict(zip(self.names, np.asarray(values["x"], int).tolist(), strict=True))

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping) or not set(hint) <= set(self.names):
            raise Error("a hint maps the names of some variables to 0 or 1, as a solution does")
        return {"x": [hint.get(name) for name in self.names]}

    # The checker

    @cached_property
    def _checker(self) -> Checker:
        return Checker(self.statements)

    def prepare_check(self) -> object:
        return self._checker

    def violation(self, solution: Any) -> str | None:
        if fault := self._malformation(solution):
            return fault
        checker = self._checker
        violated = checker.violated(self._truth(solution))
        violated_hard = np.flatnonzero(violated & checker.is_hard)
        if violated_hard.size:
            return f"{self.statements.describe(violated_hard[0], self.own_names)} does not hold"
        if checker.top is not None:
            cost = checker.cost(violated)
            if cost >= checker.top:
                return f"the cost {cost} is not below the top, {checker.top}"
        return None

    def _malformation(self, solution: Any) -> str | None:
        """Return why this is not an assignment of 0 or 1 to exactly the problem's variables, or None."""
        if not isinstance(solution, Mapping):
            return "a solution of a pseudo-Boolean problem maps each variable's name to 0 or 1"
        for name in self.names:
            if name not in solution:
                return f"{name} has no value"
            value = solution[name]
            is_array = type(value) is not int and np.ndim(value) > 0  # `ndim` is too slow to ask of each int
            if is_array or value not in (0, 1):
                return f"{name} is {quoted(value)}, not 0 or 1"
        if len(solution) > len(self.names):
            unknown = min(set(solution).difference(self.names), key=str)
            return f"the problem has no variable named {quoted(unknown)}"
        return None

    def _truth(self, solution: Mapping[str, Any]) -> Array:
        return np.array([solution[name] for name in self.names], bool)

    # Reading and writing solutions

    def solution_data(self, solution: dict[str, int]) -> dict[str, int]:
        return solution

    def solution_text(self, solution: dict[str, int]) -> str:
        return value_lines([name if value else f"-{name}" for name, value in solution.items()])

    def read_solution(self, document: Document) -> dict[str, Any]:
        """Read literals such as x1 and -x2, in `v` lines or bare; or a value for each name."""
        v_lines = Log.of(document).values.values()
        if not v_lines and re.search("[=:]", document.text):
            return read_assignment(document, self.names)

        # A name may be written in any case, but its exact spelling comes first.
        name_of = {name.lower(): name for name in self.names} | {name: name for name in self.names}
        values: dict[str, int] = {}
        for literal in re.findall(r"[^\s,;]+", " ".join(v_lines) or document.text):
            spelling = literal.lstrip("-~")
            name = name_of.get(spelling) or name_of.get(spelling.lower())
            if name is None:
                raise document.error(f"found no solution: {quoted(literal)} is no literal of this problem")
            value = 1 if literal == spelling else 0
            if values.get(name, value) != value:
                raise document.error(f"{name} is both true and false")
            values[name] = value
        return values
