"""Bounded prefix sums as an automaton, whose state after a term is the sum so far.

This is the encoding of Le Bras, Gomes and Selman (2014). A state is a conjunction of literals: one literal of
its own, or the bits of its number.
"""

import itertools

import numpy as np

from cpmodels.clauses import TRUE
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.flattening.builder import joined
from cpmodels.model.variables import Array


def encode_automaton(store: Store, terms: Array, low: int, high: int, guard: Array, binary: bool) -> None:
    """Keep each prefix sum from `low` to `high`, by forbidding the transitions that leave that range."""
    count = high - low + 1
    clauses_per_state = 2 * count.bit_length() if binary else 2 + count / 2
    store.reserve(terms.size * count * clauses_per_state, "the automaton")
    make_states = _binary_states if binary else _direct_states
    states = make_states(store, terms.shape, count)  # (rows, length, states, literals)

    def transitions(total: int, source: Array, term: Array, targets: Array) -> None:
        """Lead from the state `source`, in which the sum is `total`, by the term to one of the `targets`."""
        for step in 1, -1:
            not_taken = joined(-source, -step * term[..., None], -guard[:, None, None])
            if low <= total + step <= high:
                target = targets[:, :, total + step - low]
                # The guard, the source and term == step imply each literal of the state total + step.
                store.add(joined(not_taken[:, :, None], target[..., None]))
            else:
                # The guard and the source imply term != step.
                store.add(not_taken)

    transitions(0, np.array([TRUE], np.int32), terms[:, :1], states[:, :1])
    for total in range(low, high + 1):
        transitions(total, states[:, :-1, total - low], terms[:, 1:], states[:, 1:])


def _direct_states(store: Store, shape: tuple[int, ...], count: int) -> Array:
    states = store.fresh((*shape, count))
    # After each term, the automaton is in some state.
    store.add(states)
    first, second = np.triu_indices(count, 1)
    # It is not in two states.
    store.clause(-states[:, :, first], -states[:, :, second])
    return states[..., None]


def _binary_states(store: Store, shape: tuple[int, ...], count: int) -> Array:
    width = max(1, (count - 1).bit_length())
    bits = store.fresh((*shape, width))
    codes = np.array(list(itertools.product((-1, 1), repeat=width)), np.int32)  # (2 ** width, width)
    states = bits[:, :, None, :] * codes
    # The bits spell no number past the last state.
    store.add(-states[:, :, count:])
    return np.asarray(states)
