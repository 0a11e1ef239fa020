"""The adder network (Warners 1998), which gives the bits of a weighted sum of literals.

A literal goes into column k if its weight has bit k. A full adder takes three literals from a column, puts
their sum bit back, and carries into the next column. The one literal that remains is the sum's bit k.

`adder_network` does the wiring, and leaves the clauses of a full adder to its caller. There are two kinds:
the one here encodes many rows at once, and the one in `gates.py` is made of gates that sums can share.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

import numpy as np

from cpmodels.clauses import FALSE
from cpmodels.compile.cnf.store import Store
from cpmodels.model.variables import Array

CLAUSES_PER_ADDER = 14

# A sequence of wires. A wire is a literal, or an array with a literal for each row.
Wires = TypeVar("Wires", list[int], Array)


def adder_network(
    columns: Iterable[Wires],
    full_adders: Callable[[Wires, Wires, Wires], tuple[Wires, Wires]],
    join: Callable[[Wires, Wires], Wires],
    false: Wires,
) -> list[Wires]:
    """Return the bits of a sum, lowest first, each as a sequence of one wire.

    There must be a column of inputs for each bit of the greatest possible sum. `full_adders` takes the three
    inputs of several adders, and returns their sum bits and their carries. `join` concatenates two sequences,
    and `false` holds one wire that is always false.
    """
    bits = []
    no_wires = false[:0]
    carries = no_wires
    for inputs in columns:
        column = join(inputs, carries)
        carries = no_wires
        while len(column) > 1:
            if len(column) == 2:
                column = join(column, false)  # a half adder
            used = len(column) // 3 * 3
            sums, new_carries = full_adders(column[0:used:3], column[1:used:3], column[2:used:3])
            column = join(column[used:], sums)
            carries = join(carries, new_carries)
        bits.append(column if len(column) else false)
    return bits


def adder_size(weights: Array) -> int:
    """Estimate the clauses of the network: it has about one adder for each bit that is set in a weight."""
    return CLAUSES_PER_ADDER * int(np.bitwise_count(weights).sum())


def binary_sum(store: Store, literals: Array, weights: Array) -> list[Array]:
    """Return the bits of each row's weighted sum, lowest first.

    `literals` has the shape (rows, terms), `weights` are positive, and each bit has the shape (rows,).
    """
    store.reserve(len(literals) * adder_size(weights), f"a sum of {len(weights):,} literals")
    places = range(sum(weights.tolist()).bit_length())
    columns = (literals.T[(weights >> place) & 1 == 1] for place in places)
    false: Array = np.full((1, len(literals)), FALSE, np.int32)
    bits = adder_network(columns, partial(_full_adders, store), _join, false)
    return [bit[0] for bit in bits]


def _join(first: Array, second: Array) -> Array:
    return np.concatenate([first, second])


def _full_adders(store: Store, a: Array, b: Array, c: Array) -> tuple[Array, Array]:
    """Return the sum bits and the carries (Eén and Sörensson 2006). Every array is (adders, rows)."""
    # Variables and clauses go row by row.
    a, b, c = (np.ascontiguousarray(wires.T) for wires in (a, b, c))
    total = store.fresh(a.shape)
    carry = store.fresh(a.shape)
    # With the sign -1, each implication below holds with all its literals negated.
    for sign in 1, -1:
        for x, y, z in (a, b, c), (b, c, a), (c, a, b):
            # x and y imply carry.
            store.clause(-sign * x, -sign * y, sign * carry)
            # x and not y and not z imply total.
            store.clause(-sign * x, sign * y, sign * z, sign * total)
        # a and b and c imply total.
        store.clause(-sign * a, -sign * b, -sign * c, sign * total)
    return total.T, carry.T


def bits_at_most(store: Store, bits: list[Array], bound: int, guard: Array) -> None:
    """Require the number with these bits, lowest first, to be at most the bound in each guarded row.

    The bound must be less than 2 ** len(bits). Each bit and the guard have the shape (rows,).
    """
    for place, bit in enumerate(bits):
        if (bound >> place) & 1:
            continue
        higher_ones = [bits[higher] for higher in range(place + 1, len(bits)) if (bound >> higher) & 1]
        # The bound has a 0 here. So the guard and this bit imply a 0 at a higher place where it has a 1.
        store.clause(-guard, -bit, *(-higher for higher in higher_ones))
