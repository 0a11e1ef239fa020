"""Equivalent-literal substitution: Booleans that are fixed, or equal or opposite to others, need no variable.

It uses only unit clauses and XORs of up to three literals. Every constraint is still encoded afterwards, with
the substitution applied, and those that were used here then vanish as tautologies.

All the literals in this module are the flat model's. Its constant `TRUE` is the least variable.
"""

import numpy as np

from cpmodels.compile.flat import TRUE, Atoms, Clauses, Flat, Xors
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

_ROUNDS = 32  # a longer chain of XORs, which unwinds by one link a round, is left to the solver


@frozen(eq=False)
class Substitution:
    """The record of a substitution, with a step for each Boolean that was replaced.

    Step k says that `variables[k]` is equivalent to `representatives[k]`, which is `TRUE`, `-TRUE` or a
    literal of an earlier variable that is not replaced. The reason is row `rows[k]` of
    `flat.constraints[blocks[k]]`. The steps are in the order in which they were found, and all follow from
    the rows that they name.
    """

    variables: Array
    representatives: Array
    blocks: Array
    rows: Array


def find_substitution(flat: Flat) -> Substitution:
    """Propagate the unit clauses and the short XORs, and return what they fix or make equivalent."""
    xors, blocks, rows = _short_xors(flat)
    # Each XOR that is still of use says a ^ b ^ c == parity, and `source` is its place in `xors`.
    a, b, c = np.ascontiguousarray(xors.T)
    parity = np.ones(len(xors), bool)
    source = np.arange(len(xors), dtype=np.int32)

    representative = np.arange(flat.size, dtype=np.int32)
    replaced = [np.empty(0, np.int32)]
    reasons = [np.empty(0, np.int32)]
    for _ in range(_ROUNDS):
        parity ^= (a < 0) ^ (b < 0) ^ (c < 0)
        a, b, c = _simplified(np.abs(a), np.abs(b), np.abs(c))
        has_variable = c != TRUE
        a, b, c, parity, source = (column[has_variable] for column in (a, b, c, parity, source))

        # If a is TRUE, the XOR says c == b or c == not b. For each c, take the one with the least b.
        links = np.flatnonzero(a == TRUE)
        if not links.size:
            break
        links = links[np.lexsort((b[links], c[links]))]
        _, first_of_each = np.unique(c[links], return_index=True)
        links = links[first_of_each]
        representative[c[links]] = np.where(parity[links], b[links], -b[links])
        replaced.append(c[links])
        reasons.append(source[links])

        representative = _compress_paths(representative)
        a, b, c = map(representative.take, (a, b, c))
    variables = np.concatenate(replaced)
    used = np.concatenate(reasons)
    return Substitution(variables, representative[variables], blocks[used], rows[used])


def _short_xors(flat: Flat) -> tuple[Array, Array, Array]:
    """Return the usable constraints as XORs of the shape (count, 3), with the block and the row of each."""
    xors = [np.empty((0, 3), np.int32)]
    blocks = [np.empty(0, np.int32)]
    rows = [np.empty(0, np.int32)]
    for kind, widths in (Clauses, (1,)), (Xors, (0, 1, 2, 3)):  # a unit clause is an XOR of one literal
        for block, constraints in enumerate(flat.constraints):
            if isinstance(constraints, kind) and constraints.variables.shape[1] in widths:
                count, width = constraints.variables.shape
                padded = np.full((count, 3), -TRUE, np.int32)
                padded[:, :width] = constraints.variables
                xors.append(padded)
                blocks.append(np.full(count, block, np.int32))
                rows.append(np.arange(count, dtype=np.int32))
    literals = np.concatenate(xors)

    is_atom = np.zeros(flat.size, bool)  # an atom is already another variable's literal
    for atoms in flat.each(Atoms):
        is_atom[atoms.literal] = True
    usable = ~is_atom[np.abs(literals)].any(axis=1) if is_atom.any() else slice(None)
    return literals[usable], np.concatenate(blocks)[usable], np.concatenate(rows)[usable]


def _simplified(a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    """Sort the three variables of each XOR, so that constants come first, and cancel a repeated one."""
    least = np.minimum(np.minimum(a, b), c)
    greatest = np.maximum(np.maximum(a, b), c)
    middle = a ^ b ^ c ^ least ^ greatest
    # x ^ x is 0, and so is TRUE ^ TRUE, which can therefore take its place.
    greatest_repeats = middle == greatest
    has_repeat = greatest_repeats | (least == middle)
    return (
        np.where(has_repeat, TRUE, least),
        np.where(has_repeat, TRUE, middle),
        np.where(greatest_repeats, least, greatest),
    )


def _compress_paths(representative: Array) -> Array:
    """Follow each chain of representatives to its end, by pointer jumping."""
    while True:
        further = np.sign(representative) * representative[np.abs(representative)]
        if np.array_equal(further, representative):
            return representative
        representative = further
