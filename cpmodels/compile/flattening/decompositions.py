"""Predicates in terms of flat constraints. Each `*_literals` function returns literals that are true
exactly when the predicate holds, and each `require_*` function enforces it where a guard is true."""

import math

import numpy as np

from cpmodels.compile.flat import TRUE
from cpmodels.compile.flattening.builder import ALWAYS, Builder, columns, constant_literals, joined
from cpmodels.compile.flattening.linear import Sums
from cpmodels.model.variables import Array, Domain

_LARGEST_TABULATED = 400  # pairs of values


def any_literals(builder: Builder, literals: Array) -> Array:
    if literals.shape[-1] == 1:
        return literals[..., 0]
    result = builder.variables(literals.shape[:-1])
    builder.clauses(literals, result)
    builder.clause(-literals, result[..., None])
    return result


def parity_literals(builder: Builder, literals: Array) -> Array:
    if literals.shape[-1] == 2 and (np.abs(literals[..., 1]) == TRUE).all():
        return np.asarray(-literals[..., 0] * literals[..., 1])
    result = builder.variables(literals.shape[:-1])
    builder.xors(joined(literals, -result[..., None]))
    return result


def comparison_literals(builder: Builder, sums: Sums, relation: str) -> Array:
    """`sum <= 0` or `sum == 0`."""
    if sums.width <= 1:
        return _unary_literals(builder, sums, relation)
    if relation == "==" and sums.width > 2:
        sides = [comparison_literals(builder, side, "<=") for side in (sums, sums.scaled(-1))]
        return -any_literals(builder, -columns(*sides))
    result = builder.variables(sums.shape)
    require_comparison(builder, sums, relation, True, result)
    require_comparison(builder, sums, relation, False, -result)
    return result


def _unary_literals(builder: Builder, sums: Sums, relation: str) -> Array:
    trivial = constant_literals(sums.constant == 0 if relation == "==" else sums.constant <= 0)
    if sums.width == 0:
        return trivial
    variables, weights = sums.variables[..., 0], sums.weights[..., 0]
    divisor = np.where(weights == 0, 1, weights)
    if relation == "==":
        atoms = builder.atoms(variables, np.asarray(-sums.constant // divisor), True)
        literals = np.where(sums.constant % divisor == 0, atoms, -TRUE)
    else:
        threshold = np.where(weights > 0, -sums.constant // divisor + 1, -(sums.constant // divisor))
        literals = -np.sign(divisor) * builder.atoms(variables, threshold, False)
    return np.where(weights == 0, trivial, literals)


def require_comparison(builder: Builder, sums: Sums, relation: str, holds: bool, guard: Array) -> None:
    unary_boolean = sums.width == 1 and builder.is_boolean(sums.variables).all()
    if unary_boolean or (relation == "==" and not holds and sums.width > 2):
        literals = comparison_literals(builder, sums, relation)
        builder.clauses((literals if holds else -literals)[..., None], guard)
    elif holds:
        builder.linear(sums, relation, guard)
    elif relation == "==":
        builder.linear(sums, "!=", guard)
    else:
        builder.linear(sums.scaled(-1).shifted(1), "<=", guard)


def tabulated_distances(builder: Builder, sums: Sums) -> Array | None:
    """Return variables for |ax + by + c| if the domains are small. A sum would pass on only its bounds."""
    rows = sums.ravel()
    if rows.width != 2 or not rows.constant.size or not rows.weights.all():
        return None
    (a, b), c = rows.weights[0], rows.constant[0]
    domains = [builder.domains(column) for column in rows.variables.T]
    pairs = math.prod(sum(domain.size for domain in group) for group in domains)
    if pairs > _LARGEST_TABULATED or (rows.weights != (a, b)).any() or (rows.constant != c).any():
        return None
    values = (np.unique(np.concatenate([domain.values for domain in group])) for group in domains)
    x, y = (grid.ravel() for grid in np.meshgrid(*values, indexing="ij"))
    if (x != y).any() and builder.known_to_differ(rows.variables):  # the distances may then be a permutation
        x, y = x[x != y], y[x != y]
    result = builder.variables(rows.shape, Domain.of(distances := np.abs(a * x + b * y + c)))
    builder.tables(joined(rows.variables, result[:, None]), columns(x, y, distances), True, ALWAYS)
    return result.reshape(sums.shape)
