"""Bounded prefix sums of ±1 terms, which are the heart of the Erdős discrepancy problem.

A true literal counts +1 and a false one -1. The `terms` have the shape (rows, length), and in each guarded
row every prefix sum must lie from `low` to `high`.
"""

from cpmodels.compile.cnf.prefix_automaton import encode_automaton
from cpmodels.compile.cnf.prefix_counter import encode_counter
from cpmodels.compile.cnf.store import Store
from cpmodels.model.variables import Array


def encode_prefix_sums(store: Store, terms: Array, low: int, high: int, guard: Array, name: str) -> None:
    """Encode the bounds in the named one of the `prefix_sums` encodings in `encoding.CHOICES`."""
    if name in ("compact", "counter"):
        encode_counter(store, terms, low, high, guard, compact=name == "compact")
    else:
        encode_automaton(store, terms, low, high, guard, binary=name == "automaton-binary")
