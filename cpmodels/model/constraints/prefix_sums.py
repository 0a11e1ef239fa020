"""Running totals that stay within bounds."""

from typing import Any

import numpy as np

from cpmodels.compile.flat import TRUE
from cpmodels.compile.flattening.builder import ALWAYS, Builder, joined
from cpmodels.compile.flattening.decompositions import any_literals, comparison_literals
from cpmodels.compile.flattening.linear import Sums, add, spread
from cpmodels.errors import Error
from cpmodels.limits import integer
from cpmodels.model.definitions import Flattening, Global
from cpmodels.model.expression import Expr, Operand, along, strict
from cpmodels.model.ranges import ranges
from cpmodels.model.variables import LARGEST_VALUE, Array, Domain


def bounded_prefix_sums(terms: Operand, low: int, high: int) -> Expr:
    """Along the last axis, every sum of the first one or more terms lies from `low` to `high`.

    Terms that are ±1, such as `2 * flags - 1`, get the special encodings of docs/encodings.md.
    """
    bounds = [
        integer(name, bound, -LARGEST_VALUE, LARGEST_VALUE) for name, bound in (("low", low), ("high", high))
    ]
    lines = along(terms, -1)
    if (
        lines.magnitude * lines.shape[-1] > LARGEST_VALUE
        and ranges(lines).magnitude.sum(axis=-1).max(initial=0) > LARGEST_VALUE
    ):
        raise Error("these prefix sums can pass ±2**60; use smaller domains or coefficients")
    return strict("prefix_sums", [lines], np.array(bounds))


class PrefixSums(Global):
    op, call = "prefix_sums", "bounded_prefix_sums"

    def written(self, operands: list[str], payload: Array) -> list[str]:
        return operands + list(map(str, payload))

    def meaning(self, terms: Array, bounds: Array) -> Any:
        sums = np.cumsum(terms, axis=-1)
        return ((bounds[0] <= sums) & (sums <= bounds[1])).all(axis=-1)

    def decomposed(self, terms: Expr, bounds: Array) -> Expr:
        total, within = terms[..., :0].sum(-1), (terms[..., :0] == 0).all(-1)
        for place in range(terms.shape[-1]):
            total = total + terms[..., place]
            within &= (total >= bounds[0]) & (total <= bounds[1])
        return within

    def require(self, flat: Flattening, node: Expr, holds: bool, guard: Array) -> bool:
        if holds:
            (terms,), (low, high) = node.operands, node.payload.tolist()
            _require(flat.builder, flat.sums(terms), _reach(terms), low, high, guard)
        return holds

    def literals(self, flat: Flattening, node: Expr) -> Array:
        (terms,) = node.operands
        return _literals(flat.builder, flat.sums(terms), _reach(terms), *node.payload.tolist())


def _reach(terms: Expr) -> Domain:
    """Return the values that the prefix sums of the terms can take."""
    count = terms.shape[-1]
    low, high = min(terms.low, count * terms.low), max(terms.high, count * terms.high)
    if max(-low, high) > LARGEST_VALUE:  # then the single terms have been found to be small enough
        down, up = np.minimum(ranges(terms).low, 0), np.maximum(ranges(terms).high, 0)
        return Domain(int(np.sum(down, axis=-1).min(initial=0)), int(np.sum(up, axis=-1).max(initial=0)))
    return Domain(low, high)


def _running_sums(builder: Builder, terms: Sums, domain: Domain) -> Sums:
    sums = Sums.of_variables(builder.variables(terms.shape, domain))
    not_first = np.arange(terms.shape[-1]) > 0
    previous = Sums.of_variables(np.roll(sums.variables[..., 0], 1, axis=-1)).scaled(
        not_first.astype(np.int64)
    )
    builder.linear(add([previous, terms]) - sums, "==", ALWAYS)
    return sums


def _literals(builder: Builder, terms: Sums, reach: Domain, low: int, high: int) -> Array:
    """`reach` holds every value that a prefix sum can take."""
    sums = _running_sums(builder, terms, reach)
    sides = [
        comparison_literals(builder, side, "<=")
        for side in (sums.shifted(-high), sums.scaled(-1).shifted(low))
    ]
    return -any_literals(builder, -joined(*sides))


def _require(builder: Builder, terms: Sums, reach: Domain, low: int, high: int, guard: Array) -> None:
    low, high = max(low, reach.low), min(high, reach.high)
    if not terms.constant.size:
        return
    if low > high:
        builder.clauses(np.empty((*terms.shape[:-1], 0), np.int64), guard)
    elif (steps := _step_literals(builder, terms)) is not None:
        builder.walks(steps, low, high, guard)
    elif guard is ALWAYS:
        _running_sums(builder, terms, Domain(low, high))
    else:
        builder.clauses(_literals(builder, terms, reach, low, high)[..., None], guard)


def _step_literals(builder: Builder, terms: Sums) -> Array | None:
    """If every term is -1 or +1, return the literals that say +1."""
    if terms.width != 1:
        return None
    variables, weights = terms.variables[..., 0], terms.weights[..., 0]
    low, high = builder.bounds(variables)
    at_low, at_high = weights * low + terms.constant, weights * high + terms.constant
    if (np.abs(at_low) != 1).any() or (np.abs(at_high) != 1).any():
        return None
    if builder.is_boolean(variables).all():
        is_high = variables
    elif all(domain.size <= 2 for domain in builder.domains(variables[weights != 0])):
        is_high = builder.atoms(variables, spread(high, variables.shape), False)
    else:
        return None
    return np.asarray(np.where(at_low == at_high, TRUE, is_high) * at_high)
