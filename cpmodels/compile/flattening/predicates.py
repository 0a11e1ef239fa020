"""Predicates as flat constraints.

Each `*_literals` function returns literals that are true exactly when the predicate holds. A comparison is
`sum <= 0` or `sum == 0`, and the same code serves an array of sums and a `ScalarSum`.
"""

import math
from typing import Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.flat import TRUE
from cpmodels.compile.flattening.builder import ALWAYS, Builder, columns, constant_literals, joined, select
from cpmodels.compile.flattening.sums import ScalarSum, Sums
from cpmodels.model.variables import Array, Domain

_LARGEST_TABULATED = 400  # pairs of values


def any_literals(builder: Builder, literals: Array) -> Array:
    """Some literal along the last axis is true."""
    if literals.shape[-1] == 1:
        return literals[..., 0]
    result = builder.variables(literals.shape[:-1])
    builder.clauses(literals, result)  # The result implies some literal,
    builder.clause(-literals, result[..., None])  # and each literal implies the result.
    return result


def parity_literals(builder: Builder, literals: Array) -> Array:
    """An odd number of the literals along the last axis are true."""
    if literals.shape[-1] == 2 and (np.abs(literals[..., 1]) == TRUE).all():
        # x xor true is not x, and x xor false is x. The constants are 1 and -1, so they give the sign.
        return np.asarray(-literals[..., 0] * literals[..., 1])
    result = builder.variables(literals.shape[:-1])
    builder.xors(joined(literals, -result[..., None]))
    return result


def comparison_literals(builder: Builder, sums: Sums | ScalarSum, relation: str) -> Array:
    """The sum is `<=` 0, or is `==` 0."""
    width = sums.width
    if width == 0:
        return np.asarray(_constant_comparison(sums.constant, relation))
    if width == 1:
        return np.asarray(_unary_literals(builder, sums, relation))
    if relation == "==" and width > 2:
        at_most = comparison_literals(builder, sums, "<=")
        at_least = comparison_literals(builder, sums.scaled(-1), "<=")
        return -any_literals(builder, -columns(at_most, at_least))
    result = builder.variables(sums.shape)
    require_comparison(builder, sums, relation, True, result)
    require_comparison(builder, sums, relation, False, -result)
    return result


def _constant_comparison(constant: Any, relation: str) -> Any:
    return constant_literals(constant == 0 if relation == "==" else constant <= 0)


def _unary_literals(builder: Builder, sums: Sums | ScalarSum, relation: str) -> Any:
    """Compare `weight * x + constant` with 0, by an atom on x."""
    variable: Any
    variable, weight = sums.first_term()
    constant = sums.constant
    is_padding = weight == 0
    divisor = select(is_padding, 1, weight)
    if relation == "==":
        atoms = builder.atoms(variable, -constant // divisor, True)
        literals = select(constant % divisor == 0, atoms, -TRUE)
    else:
        # With a positive weight it says x < threshold, and with a negative one x >= threshold.
        threshold = select(weight > 0, -constant // divisor + 1, -(constant // divisor))
        atoms = builder.atoms(variable, threshold, False)
        literals = select(weight > 0, -atoms, atoms)
    if is_padding is False:  # a single sum with a real term; an array of sums would give an array
        return literals
    return select(is_padding, _constant_comparison(constant, relation), literals)


def require_comparison(
    builder: Builder, sums: Sums | ScalarSum, relation: str, holds: bool, guard: Array
) -> None:
    """Require the truth of the comparison to be `holds` where the guard is true."""
    width = sums.width
    is_on_one_boolean = width == 1 and builder.all_boolean(sums.first_term()[0])
    is_long_disequality = relation == "==" and not holds and width > 2
    if is_on_one_boolean or is_long_disequality:
        literals = comparison_literals(builder, sums, relation)
        builder.clauses((literals if holds else -literals)[..., None], guard)
    elif holds:
        builder.linear(sums, relation, guard)
    elif relation == "==":
        builder.linear(sums, "!=", guard)
    else:  # sum > 0 is 1 - sum <= 0.
        builder.linear(sums.scaled(-1).shifted(1), "<=", guard)


def tabulated_distances(builder: Builder, sums: Sums) -> Array | None:
    """Return variables for |ax + by + c|, defined by a table, if the domains are small.

    A variable for the sum itself would pass on only its bounds.
    """
    rows = sums.ravel()
    if rows.width != 2 or not rows.constant.size or not rows.weights.all():
        return None
    a, b = rows.weights[0]
    c = rows.constant[0]
    if (rows.weights != (a, b)).any() or (rows.constant != c).any():
        return None
    domains = [builder.domains(column) for column in rows.variables.T]  # those of x, and those of y
    if math.prod(sum(domain.size for domain in group) for group in domains) > _LARGEST_TABULATED:
        return None
    values = [distinct_values(np.concatenate([domain.values for domain in group])) for group in domains]
    x, y = (grid.ravel() for grid in np.meshgrid(*values, indexing="ij"))
    differ = x != y
    if differ.any() and builder.known_to_differ(rows.variables):  # The distances may then be a permutation.
        x = x[differ]
        y = y[differ]
    distances = np.abs(a * x + b * y + c)
    result = builder.variables(rows.shape, Domain.of(distances))
    builder.tables(joined(rows.variables, result[:, None]), columns(x, y, distances), True, ALWAYS)
    return result.reshape(sums.shape)
