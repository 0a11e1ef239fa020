"""Grouping the elements of arrays, so that vectorised code can handle a whole group at once."""

from collections.abc import Iterator

import numpy as np

from cpmodels.model.variables import Array


def ragged(counts: Array) -> tuple[Array, Array]:
    """Return, for runs of these lengths laid end to end, each element's run and its place in the run.

    >>> ragged(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    runs = np.repeat(np.arange(len(counts)), counts)
    starts = np.cumsum(counts) - counts
    return runs, np.arange(len(runs)) - starts[runs]


def joined_ranges(starts: Array, counts: Array) -> Array:
    """Return the ranges with these starts and lengths, one after another.

    >>> joined_ranges(np.array([7, 0, 3]), np.array([2, 0, 1]))
    array([7, 8, 3])
    """
    runs, places = ragged(counts)
    return np.asarray(starts[runs] + places)


def equal_rows(keys: Array) -> Iterator[Array]:
    """Yield the row numbers of each set of equal rows in a matrix, in lexicographic order of the rows.

    >>> list(equal_rows(np.array([[2, 1], [1, 3], [2, 1]])))
    [array([1]), array([0, 2])]
    """
    if (keys == keys[:1]).all():
        yield np.arange(len(keys))
        return
    order = np.lexsort(keys.T[::-1])
    differs_from_next = (keys[order[1:]] != keys[order[:-1]]).any(axis=1)
    yield from np.split(order, np.flatnonzero(differs_from_next) + 1)
