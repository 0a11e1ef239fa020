"""The linear operators of the core language, on `Sums`. Every back end uses these."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Sequence

import numpy as np

from cpmodels.compile.flat import TRUE
from cpmodels.compile.flattening.sums import RaggedSums, Sums, Terms, add
from cpmodels.limits import require_size
from cpmodels.model.expression import Expr

# Sums are joined without padding if it would take this many cells, and most of the array.
LEAST_PADDING = 1 << 14
# Narrower sums are always padded, since their encodings depend on the column that each term is in.
_LEAST_RAGGED_WIDTH = 5


def chain_operands(node: Expr, uses: Counter[int], known: Container[int]) -> list[Expr]:
    """Return the operands of a chain such as `a + b + c`, from left to right, as those of one operator.

    A link that is used elsewhere too, or whose id is `known`, stays one operand.
    """
    operands = []
    pending = list(reversed(node.operands))
    while pending:
        operand = pending.pop()
        if operand.op == node.op and uses[id(operand)] == 1 and id(operand) not in known:
            pending += reversed(operand.operands)
        else:
            operands.append(operand)
    return operands


def apply_linear(node: Expr, parts: Sequence[Sums]) -> Sums | None:
    """Return the sums for a node, given those for its operands, or None if it is not linear in them."""
    match node.op:
        case "take":
            return parts[0].take(node.payload)
        case "concat":
            return concatenate(parts)
        case "add":
            return add(parts)
        case "neg":
            return parts[0].scaled(-1)
        case "sum":
            return parts[0].total()
        case "over" | "partial":  # Sums hold numerators, and whoever uses a term requires it to be defined.
            return parts[0]
        case "mul" if parts[0].is_constant:
            return parts[1].scaled(parts[0].constant)
        case "mul" if parts[1].is_constant:
            return parts[0].scaled(parts[1].constant)
    return None


def concatenate(parts: Sequence[Sums]) -> Sums:
    """Join the flattened parts, padding the narrower ones unless that would be most of the result."""
    constant = np.concatenate([part.constant.ravel() for part in parts])
    shape = (len(constant), max(part.width for part in parts))
    if _is_ragged(parts, *shape):
        return RaggedSums(joined_terms(parts), constant, shape[1])
    require_size(shape[0] * shape[1], "terms", "an array of sums")
    variables = np.full(shape, TRUE)
    weights = np.zeros(shape, constant.dtype)
    start = 0
    for part in map(Sums.ravel, parts):
        block = np.s_[start : start + len(part.constant), : part.width]
        variables[block] = part.variables
        weights[block] = part.weights
        start += len(part.constant)
    return Sums(variables, weights, constant)


def _is_ragged(parts: Sequence[Sums], count: int, width: int) -> bool:
    if RaggedSums in map(type, parts):
        return True
    if width < _LEAST_RAGGED_WIDTH:
        return False
    entries = sum(part.weights.size for part in parts)
    return count * width - entries >= max(LEAST_PADDING, entries)


def joined_terms(parts: Sequence[Sums]) -> Terms:
    """Return the terms of the flattened parts, with the sums numbered from one part to the next."""
    blocks = []
    start = 0
    for part in parts:
        rows, variables, weights = part.terms()
        blocks.append((start + rows, variables, weights))
        start += part.constant.size
    return Terms(*map(np.concatenate, zip(*blocks, strict=True)))
