"""One numbering of all the pairs of a variable and a value, so that facts about them fit in flat arrays."""

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.flat import Flat
from cpmodels.limits import require_size
from cpmodels.model.variables import Array

_SLOT_COST = 4  # units of the size limit for each value of a domain: its literals and their clauses


class Slots:
    """Each variable has a slot for each value of its domain, ascending, and then an *end slot*.

    The end slot stands for "past the last value". `sizes`, `starts` and `ends` are indexed by variable. The
    methods broadcast their arrays of variables and values against each other.
    """

    def __init__(self, flat: Flat) -> None:
        self._flat = flat
        self._has_gaps = np.array([domain.listed is not None for domain in flat.domains])
        self.sizes = np.array([domain.size for domain in flat.domains])[flat.domain_of]
        largest = int(self.sizes.argmax())
        subject = f"the CNF, where {flat.name_of(largest)} has {int(self.sizes[largest]):,} values,"
        require_size(_SLOT_COST * (self.sizes - 1).sum(dtype=float), "units", subject, "use --solver cpsat")
        self.ends = np.cumsum(self.sizes + 1) - 1
        self.starts = self.ends - self.sizes
        self.count = int(self.ends[-1]) + 1

    def find(self, variables: Array, values: Array) -> tuple[Array, Array]:
        """Return the slot of the least value that is at least the given one, and whether they are equal."""
        flat = self._flat
        low = flat.low[variables]
        high = flat.high[variables]
        places = np.minimum(np.maximum(values, low), high + 1) - low
        is_equal = (values >= low) & (values <= high)
        if self._has_gaps.any():
            domain_of = flat.domain_of[variables]
            for index in distinct_values(domain_of[self._has_gaps[domain_of]]):
                listed = flat.domains[index].values
                chosen = np.broadcast_to(domain_of == index, places.shape)
                wanted = np.broadcast_to(values, places.shape)[chosen]
                places[chosen] = np.searchsorted(listed, wanted)
                is_equal[chosen] = listed[np.minimum(places[chosen], len(listed) - 1)] == wanted
        return self.starts[variables] + places, is_equal

    def count_by_variable(self, mask: Array) -> Array:
        """Return how many of each variable's slots are true in the mask."""
        return np.add.reduceat(mask, self.starts, dtype=np.int64)

    def in_domain(self, variables: Array, values: Array) -> Array:
        return self.find(variables, values)[1]

    def values(self, variables: Array) -> Array:
        """Return the union of the variables' domains, ascending."""
        domains = [
            self._flat.domains[index].values for index in distinct_values(self._flat.domain_of[variables])
        ]
        return domains[0] if len(domains) == 1 else distinct_values(np.concatenate(domains))

    def value_at(self, variables: Array, places: Array) -> Array:
        """Return the value at each place, counted from 0, in a variable's domain."""
        values = self._flat.low[variables] + places
        domain_of = self._flat.domain_of[variables]
        for index in distinct_values(domain_of[self._has_gaps[domain_of]]):
            chosen = domain_of == index
            values[chosen] = self._flat.domains[index].values[places[chosen]]
        return np.asarray(values)

    def is_permutation(self, rows: Array) -> Array:
        """Return which rows of variables have exactly as many values among them as they have variables."""
        has_value = self.in_domain(rows[..., None], self.values(rows))  # (rows, variables, values)
        return np.asarray(has_value.any(axis=1).sum(axis=1) == rows.shape[1])
