"""XOR constraints: an odd number of the literals in each row are true."""

import itertools
from functools import cache

import numpy as np

from cpmodels.compile.cnf.store import Store
from cpmodels.compile.flattening.builder import joined
from cpmodels.model.variables import Array

_WIDEST_DIRECT = 4  # literals; a row of width w takes 2 ** (w - 1) clauses


def encode_xors(store: Store, literals: Array) -> None:
    """Encode literals of the shape (rows, width). In a long row, a new variable replaces each three."""
    store.reserve(4 * literals.size / 3, "XOR constraints")
    while literals.shape[1] > _WIDEST_DIRECT:
        triples = literals.shape[1] // 3
        parities = store.fresh((len(literals), triples))
        # parity == a ^ b ^ c, which is the XOR constraint on a, b, c and not parity.
        encode_xors(store, joined(literals[:, : 3 * triples].reshape(-1, 3), -parities.reshape(-1, 1)))
        literals = np.hstack([parities, literals[:, 3 * triples :]])
    # A clause forbids each assignment with an even number of true literals, by negating just those.
    store.add(literals[:, None, :] * _even_signs(literals.shape[1]))


@cache
def _even_signs(width: int) -> Array:
    """Return a matrix of every row of 1 and -1 that has an even number of -1."""
    signs = [row for row in itertools.product((1, -1), repeat=width) if row.count(-1) % 2 == 0]
    return np.array(signs, np.int32).reshape(len(signs), width)
