"""The literals of each variable: `x == v` (direct), `x >= v` (order), or both.

Each variable has a slot for each value of its domain, and one more at the end for "past the last value".
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpmodels.compile import flat as kinds
from cpmodels.compile.cnf.cardinality import at_most_one
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.store import FALSE, TRUE, Store, ragged
from cpmodels.compile.cnf.substitution import representatives
from cpmodels.compile.cnf.varmap import Block
from cpmodels.compile.flat import Flat
from cpmodels.errors import LimitError
from cpmodels.limits import require_size
from cpmodels.model.variables import Array, Variable

SLOT_COST = 4  # units of the size limit for each value of a domain: its literals and their clauses


def is_restriction(flat: Flat, rows: kinds.Linear) -> Array:
    """Which rows only rule out values of one integer. Those values get no literal."""
    if rows.variables.shape[1] != 1:
        return np.zeros(len(rows.guard), bool)
    return np.asarray((rows.guard == kinds.TRUE) & (flat.domain_of[rows.variables[:, 0]] != 0))


def compare(total: Array, relation: str, bound: Array) -> Array:
    return np.asarray(total <= bound if relation == "<=" else (total == bound) == (relation == "=="))


class Views(NamedTuple):
    """The variables that need each kind of literal, besides those whose constraints ask for it."""

    direct: Array
    order: Array


class Integers:
    def __init__(self, flat: Flat, store: Store, encoding: Encoding, views: Views | None = None) -> None:
        self._flat, self._store, self._encoding, self._views = flat, store, encoding, views
        self.sizes = np.array([domain.size for domain in flat.domains])[flat.domain_of]
        largest = int(self.sizes.argmax())
        subject = f"the CNF, where {flat.name_of(largest)} has {int(self.sizes[largest]):,} values,"
        require_size(SLOT_COST * (self.sizes - 1).sum(dtype=float), "units", subject, "use --solver cpsat")
        self._start = np.cumsum(self.sizes + 1) - (self.sizes + 1)
        slots = int(self._start[-1] + self.sizes[-1] + 1)
        self._equal = np.full(slots, FALSE, np.int32)
        self._at_least = np.full(slots, FALSE, np.int32)
        self._possible = np.ones(slots, bool)
        self._possible[self._start + self.sizes] = False
        self._gapped = np.array([domain.listed is not None for domain in flat.domains])

        self._restrict()
        self._exclude_taken_values()
        self.wants_direct, self.wants_order = self._wanted_views()
        self._allocate()

    # Look-up

    def _rank(self, variables: Array, values: Array) -> tuple[Array, Array]:
        """Return the slot of the least value that is at least the given one, and whether they are equal."""
        flat = self._flat
        low, high = flat.low[variables], flat.high[variables]
        rank = np.minimum(np.maximum(values, low), high + 1) - low
        exact = (values >= low) & (values <= high)
        if self._gapped.any():
            domain_of = flat.domain_of[variables]
            for index in np.unique(domain_of[self._gapped[domain_of]]):
                chosen, listed = np.broadcast_to(domain_of == index, rank.shape), flat.domains[index].values
                wanted = np.broadcast_to(values, rank.shape)[chosen]
                rank[chosen] = np.searchsorted(listed, wanted)
                exact[chosen] = listed[np.minimum(rank[chosen], len(listed) - 1)] == wanted
        return self._start[variables] + rank, exact

    def equal(self, variables: Array, values: Array) -> Array:
        slots, exact = self._rank(variables, values)
        return np.where(exact, self._equal[slots], np.int32(FALSE))

    def at_least(self, variables: Array, values: Array) -> Array:
        return np.asarray(self._at_least[self._rank(variables, values)[0]])

    def in_domain(self, variables: Array, values: Array) -> Array:
        return self._rank(variables, values)[1]

    def literals(self, flat_literals: Array) -> Array:
        """Return the CNF literals for literals of the flat model."""
        return np.asarray(self._truth[np.abs(flat_literals)] * np.sign(flat_literals).astype(np.int32))

    @cached_property
    def _truth(self) -> Array:
        return np.asarray(self._at_least[self._start + self.sizes - 1])

    def values(self, variables: Array) -> Array:
        """Return the union of the variables' domains."""
        domains = [self._flat.domains[index].values for index in np.unique(self._flat.domain_of[variables])]
        return domains[0] if len(domains) == 1 else np.unique(np.concatenate(domains))

    def value_at(self, variables: Array, places: Array) -> Array:
        """Return the value at each place, counted from 0, in a variable's domain."""
        values, domain_of = self._flat.low[variables] + places, self._flat.domain_of[variables]
        for index in np.unique(domain_of[self._gapped[domain_of]]):
            values[domain_of == index] = self._flat.domains[index].values[places[domain_of == index]]
        return np.asarray(values)

    def block(self, variable: Variable, first: int) -> Block:
        """Return the literals of consecutive variables with one domain, a row for each."""
        count = variable.size
        direct = not variable.boolean and not self.wants_order[first : first + count].all()
        start, width = self._start[first] if count else 0, variable.domain.size + 1
        if width > 2**59:  # NumPy has no such shape, even with no rows
            raise LimitError("this domain is too wide for the encoding; use binary")
        slots = (self._equal if direct else self._at_least)[start : start + count * width].reshape(
            count, width
        )
        return Block(variable, "direct" if direct else "order", slots[:, 1 - direct : -1].copy())

    # Values that are ruled out

    def _restrict(self) -> None:
        for rows in self._flat.each(kinds.Linear):
            chosen = np.flatnonzero(is_restriction(self._flat, rows))
            domain_of = self._flat.domain_of[rows.variables[chosen, :1]].ravel()
            for index in np.unique(domain_of):
                group, values = chosen[domain_of == index], self._flat.domains[index].values
                self._store.reserve(len(group) * len(values) / 8, "its bounds on single variables")
                allowed = compare(rows.weights[group] * values, rows.relation, rows.bound[group, None])
                slots = self._start[rows.variables[group]] + np.arange(len(values))
                self._possible[slots[~allowed]] = False

    def _exclude_taken_values(self) -> None:
        """Rule out the values that a fixed variable takes in an all-different. This is not repeated."""
        possible = self._possible.copy()
        fixed = np.add.reduceat(possible, self._start, dtype=np.int64) == 1
        for rows in self._flat.each(kinds.AllDifferent):
            values = self.values(rows.variables)
            self._store.reserve(rows.variables.size * len(values), "all_different")
            slots, exact = self._rank(rows.variables[..., None], values)
            takes = exact & possible[slots] & fixed[rows.variables][..., None]
            self._possible[slots[exact & (takes.sum(axis=1, keepdims=True) > takes)]] = False

    # Allocation

    def _wanted_views(self) -> tuple[Array, Array]:
        flat, style = self._flat, self._encoding.integers
        direct = np.full(flat.size, style in ("direct", "support"))
        order = np.full(flat.size, style == "order")
        if self._views:
            direct[self._views.direct] = order[self._views.order] = True
        for rows in flat.constraints:
            if isinstance(rows, kinds.Linear):
                used = rows.variables[~is_restriction(flat, rows)]
                (direct if self.by_values(rows) else order)[used] = True
            elif isinstance(rows, kinds.Functions):
                view = order if rows.op in ("max", "min") else direct
                view[rows.variables] = view[rows.result] = True
            elif isinstance(rows, kinds.Atoms):
                (direct if rows.equal else order)[rows.variables] = True
            elif isinstance(rows, kinds.AllDifferent | kinds.Tables):
                direct[rows.variables] = True
        first = kinds.FIRST_VARIABLE
        for variable in flat.declared:  # the variable map gives a whole array in one view
            block = slice(first, first + variable.size)
            direct[block] |= direct[block].any() and not order[block].all()
            first = block.stop
        return direct, order | ~direct

    def by_values(self, rows: kinds.Linear) -> bool:
        """Whether a linear constraint is encoded value by value, and not by bounds."""
        if rows.relation == "==":
            return rows.variables.shape[1] <= 2 and self._encoding.integers != "order"
        return rows.relation == "!="

    def _allocate(self) -> None:
        flat, store = self._flat, self._store
        standing = representatives(flat)
        borrowed = standing != np.arange(flat.size)
        for atoms in flat.each(kinds.Atoms):
            borrowed[atoms.literal] = True
        counts = np.add.reduceat(self._possible, self._start, dtype=np.int64)
        if not counts.all():
            store.add(np.empty((1, 0)))
        counts[borrowed] = 0
        slots = np.flatnonzero(self._possible & ~np.repeat(borrowed, self.sizes + 1))
        owner, place = ragged(counts)
        ordered = (self.wants_order | (counts <= 2))[owner]
        first, last = place == 0, place == counts[owner] - 1
        needs_equal = ~ordered | (self.wants_direct[owner] & ~first & ~last)
        needed = np.stack([ordered & ~first, needs_equal], axis=1)
        numbers = np.full(needed.shape, TRUE, np.int32)
        numbers[needed] = store.fresh(int(needed.sum()))
        at_least = numbers[:, 0]
        above = np.where(last, np.int32(FALSE), np.roll(at_least, -1))
        equal = np.where(needs_equal, numbers[:, 1], np.where(first, -above, at_least))
        self._equal[slots] = equal
        # A value that is ruled out shares the bound of the next one that is not.
        self._at_least[slots] = at_least
        stop = self._possible.copy()
        stop[self._start + self.sizes] = True
        holes = np.flatnonzero(~stop)
        if holes.size:
            stops = np.flatnonzero(stop)
            self._at_least[holes] = self._at_least[stops[np.searchsorted(stops, holes)]]

        middle = ordered & ~first & ~last
        store.clause(-above[middle], at_least[middle])
        both = ordered & needs_equal
        store.clause(-equal[both], at_least[both])
        store.clause(-equal[both], -above[both])
        store.clause(equal[both], -at_least[both], above[both])
        self._exactly_one(np.flatnonzero(~self.wants_order & (counts > 2)))

        copies = np.flatnonzero(standing != np.arange(flat.size))
        sources = np.abs(standing[copies])
        self._borrow(
            copies, np.sign(standing[copies]) * self._at_least[self._start[sources] + self.sizes[sources] - 1]
        )
        for atoms in flat.each(kinds.Atoms):
            self._borrow(
                atoms.literal,
                (self.equal if atoms.equal else self.at_least)(atoms.variables[:, 0], atoms.value),
            )

    def _borrow(self, booleans: Array, literals: Array) -> None:
        start = self._start[booleans]
        self._at_least[start] = TRUE
        self._at_least[start + 1] = self._equal[start + 1] = literals
        self._equal[start] = -literals

    def _exactly_one(self, variables: Array) -> None:
        # In a permutation, k variables each take one of k values or more, and none twice: so just one.
        implied = np.zeros(self._flat.size, bool)
        if self._encoding.all_different == "minimal":
            for rows in self._flat.each(kinds.AllDifferent):
                implied[rows.variables[self.is_permutation(rows.variables)]] = True
        for size in np.unique(self.sizes[variables]):
            group = variables[self.sizes[variables] == size]
            literals = self._equal[self._start[group, None] + np.arange(size)]
            self._store.add(literals)
            at_most_one(self._store, literals[~implied[group]], self._encoding.cardinality)

    def is_permutation(self, rows: Array) -> Array:
        """Which rows of variables have exactly as many values among them as variables."""
        return np.asarray(
            self.in_domain(rows[..., None], self.values(rows)).any(axis=1).sum(axis=1) == rows.shape[1]
        )
