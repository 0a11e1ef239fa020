"""Pseudo-Boolean statements as a `Model`, whose variables are one Boolean array `x`."""

import operator
from collections.abc import Iterator

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.clauses import Cnf
from cpmodels.compile.grouping import equal_rows
from cpmodels.dimacs.wcnf import HARD
from cpmodels.frozen import frozen
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.model import Model
from cpmodels.model.rearranging import join
from cpmodels.model.requirements import Constraint, LazyNames
from cpmodels.model.variables import LARGEST_VALUE, Array
from cpmodels.problems.pseudo_boolean.statements import SIGNS, Kind, Statements

_RELATIONS = {">=": operator.ge, "=": operator.eq, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_DIGIT_BITS = 4  # numbers that are too large for a model are compared in base 16


@frozen(eq=False)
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
    for width, signed in zip(distinct_values(widths), factors.by_width(), strict=True):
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
