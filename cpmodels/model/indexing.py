"""NumPy's rules for indexing, when some of the indices are variables."""

import math
from typing import Any

import numpy as np

from cpmodels.limits import require_size
from cpmodels.model.variables import Array, Shape


def axes_of(keys: tuple[Any, ...], ndim: int) -> list[int]:
    """Return the first axis that each key indexes.

    >>> axes_of((0, None, ..., 1), 4)
    [0, 1, 1, 3]
    """
    widths = [
        0 if key is None or key is ... else key.ndim if getattr(key, "dtype", None) == bool else 1  # noqa: E721
        for key in keys
    ]
    widths = [ndim - sum(widths) if key is ... else width for key, width in zip(keys, widths, strict=True)]
    return [sum(widths[:i]) for i in range(len(keys))]


def choices(shape: Shape, keys: tuple[Any, ...], free: dict[int, int], common: Shape) -> tuple[Array, Array]:
    """For each element of the result, return the positions that it may have, and which index it takes.

    `free` maps the places of the variable keys to their axes, and `common` is the shape of those keys.
    """

    def indexed(array: Array, last: Array) -> Array:
        others = dict.fromkeys(free, np.zeros(common, int)) | {max(free): last}
        return np.asarray(array[tuple(others.get(place, key) for place, key in enumerate(keys))])

    positions, axis, count = np.arange(math.prod(shape)).reshape(shape), max(free.values()), math.prod(common)
    offsets = positions[tuple(slice(None) if i in free.values() else 0 for i in range(len(shape)))].ravel()
    first = indexed(positions, np.zeros(common, int))
    require_size(first.size * offsets.size, "elements", "indexing by a variable")
    numbers = np.arange(count).reshape(count, *[1] * (len(shape) - axis - 1))
    numbered = np.broadcast_to(numbers, (*shape[:axis], count, *shape[axis + 1 :]))
    return first[..., None] + offsets, indexed(numbered, numbers.reshape(common))
