"""Indexing, by constants or by variables, with NumPy's rules for the shape of the result."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.model import labels
from cpmodels.model.conversion import as_condition, as_node
from cpmodels.model.node import AnyNode, Node
from cpmodels.model.rearranging import along, rearranged
from cpmodels.model.signatures import may_leave
from cpmodels.model.variables import Array, Shape

_NO_ELEMENT = "an empty array has no element for an index to pick"


def indexed(array: AnyNode, key: Any) -> AnyNode:
    """Return `array[key]`."""
    node_type = type(array)
    given = key if isinstance(key, tuple) else (key,)
    keys = tuple(_as_key(node_type, part) for part in given)
    for part in keys:
        if hasattr(part, "iloc") and np.asarray(part).dtype == bool:  # A mask is paired with the array.
            labels.paired([array, as_node(node_type, part)])
    if not any(isinstance(part, Node) for part in keys):
        return rearranged(array, lambda positions: positions[key])
    has_slices = any(isinstance(part, slice) or part is None or part is ... for part in keys)
    if len(keys) == array.ndim and not has_slices:
        return _pick_elements(array, keys)
    return _pick_parts(array, keys)


def require_usable_index(index: Node, length: int) -> None:
    """Raise an Error unless the expression can index an axis of this length."""
    if index.boolean and index.shape:
        raise Error("a mask of variables cannot select elements; write `(x * mask).sum()` or use cm.where")
    if not length:
        raise Error(_NO_ELEMENT)


def pick(lines: AnyNode, index: AnyNode) -> AnyNode:
    """Return the element of each line that the index points to."""
    if not lines.shape[-1]:
        raise Error(_NO_ELEMENT)
    labels.note_index(index, lines.labels)
    element = type(lines)("element", [lines, index])
    if index.partial or may_leave(index, 0, lines.shape[-1] - 1):
        return as_condition(element)  # Among Booleans, it must be false where it is undefined.
    return element


def _as_key(node_type: type[Node], key: Any) -> Any:
    if not isinstance(key, list):
        return key
    return as_node(node_type, key) if any(isinstance(item, Node) for item in key) else np.asarray(key)


def _as_index(node_type: type[AnyNode], key: Any, length: int) -> AnyNode:
    """A negative constant counts from the end, as in NumPy."""
    index = as_node(node_type, key)
    if not isinstance(key, Node) and index.size and (index.low < -length or index.high >= length):
        raise Error(f"an index ranges over {index.low}..{index.high}, outside 0..{length - 1}")
    if index.op == "const" and index.low < 0:
        return as_node(node_type, index.payload + length * (index.payload < 0))
    return index


def _pick_elements(array: AnyNode, keys: tuple[Any, ...]) -> AnyNode:
    """There is an index for each axis."""
    indices = [_as_index(type(array), key, length) for key, length in zip(keys, array.shape, strict=True)]
    if len(indices) == 1:
        require_usable_index(indices[0], array.shape[0])
        return pick(array, indices[0])
    return pick(along(array, None), _position(indices, array.shape))


def _pick_parts(array: AnyNode, keys: tuple[Any, ...]) -> AnyNode:
    """Some axes are sliced or left out, so each element of the result has a line of candidates."""
    first_axes = axes_of(keys, array.ndim)
    axes = {place: first_axes[place] for place, key in enumerate(keys) if isinstance(key, Node)}
    if max(axes.values()) >= array.ndim or not array.size:
        raise Error(f"an array of shape {array.shape} has no element for these {len(keys)} indices")
    indices = [_as_index(type(array), keys[place], array.shape[axis]) for place, axis in axes.items()]
    position = _position(indices, [array.shape[axis] for axis in axes.values()])
    candidates, which = _candidates(array.shape, keys, axes, position.shape)
    lines = rearranged(array, lambda positions: positions.ravel()[candidates])
    return pick(lines, rearranged(position, lambda positions: positions.ravel()[which]))


def _position(indices: Sequence[AnyNode], lengths: Sequence[int]) -> AnyNode:
    for index, length in zip(indices, lengths, strict=True):
        require_usable_index(index, length)
    return type(indices[0])("position", indices, np.array(lengths))


def axes_of(keys: tuple[Any, ...], ndim: int) -> list[int]:
    """Return the first axis that each key indexes.

    >>> axes_of((0, None, ..., 1), 4)
    [0, 1, 1, 3]
    """
    named = sum(map(_axes_used, keys))
    axes = []
    axis = 0
    for key in keys:
        axes.append(axis)
        axis += ndim - named if key is ... else _axes_used(key)
    return axes


def _axes_used(key: Any) -> int:
    if key is None or key is ...:
        return 0
    is_mask = hasattr(key, "dtype") and key.dtype == bool
    return int(key.ndim) if is_mask else 1


def _candidates(
    shape: Shape, keys: tuple[Any, ...], axes: dict[int, int], index_shape: Shape
) -> tuple[Array, Array]:
    """For each element of the result, return the positions that it may come from, and which index it uses.

    `axes` maps the places of the variable keys to their axes. Those keys broadcast to `index_shape`.
    """
    zeros = np.zeros(index_shape, int)

    def at(array: Array, last_index: Array) -> Array:
        """Index the array with 0 for each variable key but the last."""
        replaced = dict.fromkeys(axes, zeros) | {max(axes): last_index}
        return np.asarray(array[tuple(replaced.get(place, key) for place, key in enumerate(keys))])

    positions = np.arange(math.prod(shape)).reshape(shape)
    along_variable_axes = tuple(slice(None) if axis in axes.values() else 0 for axis in range(len(shape)))
    offsets = positions[along_variable_axes].ravel()
    first = at(positions, zeros)
    require_size(first.size * offsets.size, "elements", "indexing by a variable")

    # Number the indices along the last variable axis, and see where NumPy puts each number.
    last_axis = max(axes.values())
    later = shape[last_axis + 1 :]
    numbers = np.arange(zeros.size).reshape(zeros.size, *[1] * len(later))
    numbered = np.broadcast_to(numbers, (*shape[:last_axis], zeros.size, *later))
    return first[..., None] + offsets, at(numbered, numbers.reshape(index_shape))
