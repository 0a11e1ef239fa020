"""Sums in their normal form: each variable once, in ascending order, and no weight of 0."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.flattening.sums import Terms
from cpmodels.model.variables import Array


def merge_terms(variables: Array, weights: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Add up the weights of repeated variables and drop the zeros.

    Yields (row numbers, variables, weights) for each number of terms that is left.
    """
    is_ascending = not np.count_nonzero(variables[:, 1:] <= variables[:, :-1])
    has_zero = np.count_nonzero(weights) < weights.size
    if is_ascending and not has_zero and len(variables):  # as is usual, and then there is nothing to do
        yield np.arange(len(variables)), variables, weights
        return
    if not is_ascending:
        order = np.argsort(variables, axis=1, kind="stable")
        variables = np.take_along_axis(variables, order, 1)
        weights = np.take_along_axis(weights, order, 1)
        # The first of each run of equal variables gets the weight of the whole run.
        first = np.ones(variables.shape, bool)
        first[:, 1:] = variables[:, 1:] != variables[:, :-1]
        totals = np.add.reduceat(weights.ravel(), np.flatnonzero(first))
        weights = np.zeros(variables.shape, np.int64)
        weights[first] = totals
    counts = np.count_nonzero(weights, axis=1)
    for count in distinct_values(counts):
        rows = np.flatnonzero(counts == count)
        kept = weights[rows] != 0
        shape = (len(rows), count)
        yield rows, variables[rows][kept].reshape(shape), weights[rows][kept].reshape(shape)


def merge_listed_terms(terms: Terms, count: int) -> Iterator[tuple[Array, Array, Array]]:
    """Do what `merge_terms` does, for the terms of `count` sums."""
    order = np.lexsort((terms.variables, terms.rows))
    rows, variables, weights = (array[order] for array in terms)
    is_first = np.ones(len(rows), bool)
    is_first[1:] = (rows[1:] != rows[:-1]) | (variables[1:] != variables[:-1])
    firsts = np.flatnonzero(is_first)
    totals = np.add.reduceat(weights, firsts)
    kept = firsts[totals != 0]
    variables = variables[kept]
    weights = totals[totals != 0]

    lengths = np.bincount(rows[kept], minlength=count)
    starts = np.cumsum(lengths) - lengths
    for length in distinct_values(lengths):
        chosen = np.flatnonzero(lengths == length)
        places = starts[chosen, None] + np.arange(length)
        yield chosen, variables[places], weights[places]
