"""Finds Booleans that are fixed, or equal or opposite to others, so that they need no variable.

Only unit clauses and XORs of up to three literals are used. Every constraint is still encoded afterwards,
with the substitution applied; those that were used here then vanish as tautologies.
"""

import numpy as np

from cpmodels.compile.flat import TRUE, Atoms, Clauses, Flat, Xors
from cpmodels.model.variables import Array

_ROUNDS = 32  # a chain of XORs that unwinds one link a round is left to the solver


def representatives(flat: Flat) -> Array:
    """Return for each variable the literal that stands for it: its own, an earlier one, or ±TRUE."""
    is_atom = np.zeros(flat.size, bool)  # an atom is already another variable's literal
    for atoms in flat.each(Atoms):
        is_atom[atoms.literal] = True
    blocks = [rows.variables for rows in flat.each(Clauses) if rows.variables.shape[1] == 1]
    blocks += [rows.variables for rows in flat.each(Xors) if rows.variables.shape[1] <= 3]
    padded = [np.pad(rows, ((0, 0), (0, 3 - rows.shape[1])), constant_values=-TRUE) for rows in blocks]
    xors = np.concatenate([np.empty((0, 3), np.int32), *padded], dtype=np.int32)
    if is_atom.any():
        xors = xors[~is_atom[np.abs(xors)].any(axis=1)]
    a, b, c = np.ascontiguousarray(xors.T)
    odd = np.ones(len(xors), bool)

    literal = np.arange(flat.size, dtype=np.int32)
    for _ in range(_ROUNDS):
        odd ^= (a < 0) ^ (b < 0) ^ (c < 0)
        a, b, c = _sorted(np.abs(a), np.abs(b), np.abs(c))
        # x ^ x is 0, and so is TRUE ^ TRUE.
        a, b, c = np.where(b == c, TRUE, a), np.where((a == b) | (b == c), TRUE, b), np.where(b == c, a, c)
        a = np.where(b == TRUE, TRUE, a)
        # With a constant first, a row says c = ±b. Those between two constants tell nothing new.
        useful = c != TRUE
        a, b, c, odd = a[useful], b[useful], c[useful], odd[useful]
        if not (links := np.flatnonzero(a == TRUE)).size:
            break
        links = links[np.lexsort((b[links], c[links]))]
        links = links[np.unique(c[links], return_index=True)[1]]
        literal[c[links]] = np.where(odd[links], b[links], -b[links])
        while not np.array_equal(further := np.sign(literal) * literal[np.abs(literal)], literal):
            literal = further
        a, b, c = literal.take(a), literal.take(b), literal.take(c)
    return literal


def _sorted(a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    least, greatest = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return least, a ^ b ^ c ^ least ^ greatest, greatest
