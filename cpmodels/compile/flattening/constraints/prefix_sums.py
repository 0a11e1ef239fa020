"""`bounded_prefix_sums`."""

import numpy as np

from cpmodels.compile.flat import TRUE
from cpmodels.compile.flattening.builder import ALWAYS, Builder, joined
from cpmodels.compile.flattening.constraints.translation import FlatTranslation, Reifying
from cpmodels.compile.flattening.predicates import any_literals, comparison_literals
from cpmodels.compile.flattening.sums import Sums, add, spread
from cpmodels.model.expression import Expr
from cpmodels.model.ranges import ranges
from cpmodels.model.variables import LARGEST_VALUE, Array, Domain


class PrefixSums(FlatTranslation):
    def decomposed(self, terms: Expr, bounds: Array) -> Expr:
        # These start as 0 and true, in the shape of the result.
        total = terms[..., :0].sum(-1)
        within = (terms[..., :0] == 0).all(-1)
        for i in range(terms.shape[-1]):
            total = total + terms[..., i]
            within &= (total >= bounds[0]) & (total <= bounds[1])
        return within

    def require(self, flat: Reifying, node: Expr, holds: bool, guard: Array) -> bool:
        if not holds:
            return False
        terms = node.operands[0]
        low, high = node.payload.tolist()
        _require(flat.builder, flat.sums(terms), _reach(terms), low, high, guard)
        return True

    def literals(self, flat: Reifying, node: Expr) -> Array:
        terms = node.operands[0]
        low, high = node.payload.tolist()
        return _literals(flat.builder, flat.sums(terms), _reach(terms), low, high)


def _reach(terms: Expr) -> Domain:
    """Return the values that the prefix sums of the terms can take."""
    count = terms.shape[-1]
    low = min(terms.low, count * terms.low)
    high = max(terms.high, count * terms.high)
    if max(-low, high) <= LARGEST_VALUE:
        return Domain(low, high)
    # The constraint was accepted because the bounds on the single terms are small enough.
    falls = np.minimum(ranges(terms).low, 0).sum(axis=-1)
    rises = np.maximum(ranges(terms).high, 0).sum(axis=-1)
    return Domain(int(falls.min(initial=0)), int(rises.max(initial=0)))


def _running_sums(builder: Builder, terms: Sums, domain: Domain) -> Sums:
    """Return a new variable for each prefix sum: s[i] == s[i - 1] + terms[i]."""
    variables = builder.variables(terms.shape, domain)
    has_previous = np.arange(terms.shape[-1]) > 0
    previous = Sums.of_variables(np.roll(variables, 1, axis=-1)).scaled(has_previous.astype(np.int64))
    sums = Sums.of_variables(variables)
    builder.linear(add([previous, terms]) - sums, "==", ALWAYS)
    return sums


def _literals(builder: Builder, terms: Sums, reach: Domain, low: int, high: int) -> Array:
    """`reach` holds every value that a prefix sum can take."""
    sums = _running_sums(builder, terms, reach)
    at_most_high = comparison_literals(builder, sums.shifted(-high), "<=")
    at_least_low = comparison_literals(builder, sums.scaled(-1).shifted(low), "<=")
    return -any_literals(builder, -joined(at_most_high, at_least_low))


def _require(builder: Builder, terms: Sums, reach: Domain, low: int, high: int, guard: Array) -> None:
    low = max(low, reach.low)
    high = min(high, reach.high)
    if not terms.constant.size:
        return
    if low > high:
        builder.clauses(np.empty((*terms.shape[:-1], 0), np.int64), guard)
    elif (steps := _step_literals(builder, terms)) is not None:
        builder.prefix_sums(steps, low, high, guard)
    elif guard is ALWAYS:
        _running_sums(builder, terms, Domain(low, high))
    else:
        builder.clauses(_literals(builder, terms, reach, low, high)[..., None], guard)


def _step_literals(builder: Builder, terms: Sums) -> Array | None:
    """If every term is -1 or +1, return the literals that say +1."""
    if terms.width != 1:
        return None
    variables = terms.variables[..., 0]
    weights = terms.weights[..., 0]
    low, high = builder.bounds(variables)
    at_low = weights * low + terms.constant
    at_high = weights * high + terms.constant
    if (np.abs(at_low) != 1).any() or (np.abs(at_high) != 1).any():
        return None
    if builder.is_boolean(variables).all():
        is_high = variables
    elif all(domain.size <= 2 for domain in builder.domains(variables[weights != 0])):
        is_high = builder.atoms(variables, spread(high, variables.shape), False)
    else:
        return None
    return np.asarray(np.where(at_low == at_high, TRUE, is_high) * at_high)
