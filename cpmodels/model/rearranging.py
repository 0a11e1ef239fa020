"""Moving the elements of expressions about: reshaping, selecting, broadcasting and joining.

NumPy does the work, on arrays of positions. The result is a `take` node that holds the moved positions.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import integer
from cpmodels.model import labels
from cpmodels.model.node import AnyNode, Node
from cpmodels.model.variables import Array, Shape

Axis: TypeAlias = int | tuple[int, ...] | None


def source_of(expr: AnyNode) -> AnyNode:
    """Return the array whose elements the expression rearranges, which may be the expression itself."""
    return expr.operands[0] if expr.op == "take" else expr


def positions_of(expr: Node) -> Array:
    """Return the position of each element in `source_of(expr)`, counted row by row."""
    if expr.positions is None:
        expr.positions = expr.payload if expr.op == "take" else np.arange(expr.size).reshape(expr.shape)
    return expr.positions


def rearranged(expr: AnyNode, move: Callable[[Array], Any]) -> AnyNode:
    """Return what a NumPy function that only moves elements makes of the expression."""
    positions = np.asarray(move(positions_of(expr)))
    return labels.attach(type(expr)("take", [source_of(expr)], positions), expr.labels)


def spread(expr: AnyNode, shape: Shape) -> AnyNode:
    """Broadcast the expression to a shape, at no cost if it has that shape."""
    if expr.shape == shape:
        return expr
    return rearranged(expr, lambda positions: np.broadcast_to(positions, shape))


def join(parts: Sequence[AnyNode], combine: Callable[[list[Array]], Any]) -> AnyNode:
    """Return what a NumPy function such as `np.stack` makes of the parts."""
    sources: list[AnyNode] = []
    offsets: dict[int, int] = {}  # where each source starts when they are concatenated, by its id
    total = 0
    positions = []
    for part in parts:
        source = source_of(part)
        if id(source) not in offsets:
            offsets[id(source)] = total
            total += source.size
            sources.append(source)
        positions.append(positions_of(part) + offsets[id(source)])
    try:
        combined = np.asarray(combine(positions))
    except ValueError:
        shapes = ", ".join(map(str, dict.fromkeys(part.shape for part in parts)))
        raise Error(f"expressions of shapes {shapes} cannot be put in one array") from None
    node_type = type(parts[0])
    if all(source.op == "const" for source in sources):
        numbers = np.concatenate([source.payload.ravel() for source in sources])
        joined = node_type("const", (), numbers[combined])
    elif len(sources) == 1:
        joined = node_type("take", sources, combined)
    else:
        joined = node_type("take", [node_type("concat", sources)], combined)
    return labels.attach(joined, labels.paired(parts))


def stack(parts: Sequence[AnyNode]) -> AnyNode:
    """Stack expressions of one shape along a new first axis."""
    return join(parts, np.stack)


def axes_named(expr: Node, axis: Axis) -> list[int]:
    """Return the axes that an `axis` argument names, counted from 0."""
    if axis is None:
        return list(range(expr.ndim))
    given = axis if isinstance(axis, tuple) else (axis,)
    axes = [integer("axis", one, -expr.ndim, expr.ndim - 1) % expr.ndim for one in given]
    if len(set(axes)) < len(axes):
        raise Error(f"the axes {axis} name one axis twice")
    return axes


def along(expr: AnyNode, axis: Axis) -> AnyNode:
    """Move `axis` to the end, where operators expect their lines. Several axes become one; None means all."""
    axes = axes_named(expr, axis)
    if axes == [expr.ndim - 1]:
        return expr
    return rearranged(expr, lambda positions: _with_axes_last(positions, axes))


def reordered(expr: AnyNode, axis: Axis) -> AnyNode:
    """Return what `along` does, in such a way that `is_reordering` says whether a `take` was added.

    The compiler needs that for `all`: stored DIMACS headers have its negations below that `take`.
    """
    axes = axes_named(expr, axis)
    if axes == [expr.ndim - 1] and not is_reordering(expr):
        return expr
    positions = _with_axes_last(np.arange(expr.size).reshape(expr.shape), axes)
    return labels.attach(type(expr)("take", [expr], positions), expr.labels)


def is_reordering(expr: Node) -> bool:
    """Return whether it is a `take` that may only have changed the order of an array's axes."""
    if expr.op != "take":
        return False
    source = expr.operands[0]
    return source.op == "take" or (source.ndim != 1 and source.size == expr.size)


def _with_axes_last(positions: Array, axes: list[int]) -> Array:
    others = [i for i in range(positions.ndim) if i not in axes]
    length = math.prod(positions.shape[i] for i in axes)
    shape = [*(positions.shape[i] for i in others), length]
    return positions.transpose(others + axes).reshape(shape)
