"""The product of an array of expressions and a `scipy.sparse` matrix, in memory by the matrix's entries."""

import itertools
import math
from typing import Any

import numpy as np

from cpmodels.model.conversion import as_node
from cpmodels.model.node import AnyNode
from cpmodels.model.rearranging import join, rearranged
from cpmodels.model.variables import Array

_MOST_DENSE_CELLS = 1 << 16


def is_sparse_product(line: AnyNode, matrix: Any) -> bool:
    """Return whether `line @ matrix` is one for `sparse_product`. Any other takes the matrix in full."""
    if not hasattr(matrix, "tocsc") or len(line.shape) != 1 or matrix.ndim != 2:
        return False
    # An undefined term leaves each sum undefined, even one in which its weight is 0.
    if line.partial or matrix.shape[0] != line.size:
        return False
    return bool(math.prod(matrix.shape) > max(_MOST_DENSE_CELLS, 4 * matrix.nnz))


def sparse_product(line: AnyNode, matrix: Any) -> AnyNode:
    """Return `line @ matrix`."""
    node_type = type(line)
    columns = matrix.tocsc(copy=True)
    columns.sum_duplicates()
    weights = as_node(node_type, columns.data, line.real)
    terms = node_type("mul", [_taken(line, columns.indices.astype(np.int64)), weights])

    # Sums are encoded by the width of their array. This one, which is then left out, gives them the width
    # that they have with the matrix in full, and so the same clauses.
    full_width = node_type("sum", [rearranged(line, np.atleast_2d)])
    return sums_of_runs(terms, np.diff(columns.indptr), full_width)


def sums_of_runs(terms: AnyNode, lengths: Array, *left_out: AnyNode) -> AnyNode:
    """Cut a line of terms into runs of these lengths, and return the sum of each.

    The runs of one length are summed as one array. The sums `left_out` only widen the result's rows.
    """
    starts = np.cumsum(lengths) - lengths
    order = np.argsort(lengths, kind="stable")
    ends = np.flatnonzero(np.diff(lengths[order], append=-1)) + 1
    blocks = []
    for start, end in itertools.pairwise([0, *ends]):
        chosen = order[start:end]
        places = starts[chosen, None] + np.arange(lengths[chosen[0]])
        blocks.append(type(terms)("sum", [_taken(terms, places)]))
    return join([*blocks, *left_out], lambda parts: np.concatenate(parts)[np.argsort(order)])


def _taken(line: AnyNode, places: Any) -> AnyNode:
    return rearranged(line, lambda positions: positions[places])
