"""Integers in the direct encoding (Walsh 2000) and the order encoding (Tamura et al. 2009).

The direct view of x has a literal for each `x == v`, and the order view has one for each `x >= v`. A variable
that needs both gets channelling clauses between them. A Boolean is an integer with the values 0 and 1.
"""

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.cnf.cardinality import at_most_one
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.pruning import possible_values
from cpmodels.compile.cnf.slots import Slots
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.cnf.substitution import find_substitution
from cpmodels.compile.cnf.varmap import Block
from cpmodels.compile.cnf.views import Views, choose_views
from cpmodels.compile.flat import AllDifferent, Atoms, Flat
from cpmodels.compile.grouping import ragged
from cpmodels.errors import LimitError
from cpmodels.model.variables import Array, Variable

_WIDEST_ARRAY = 2**59  # NumPy has no wider shape, even with no rows


class UnaryIntegers:
    """The direct and order literals of every variable of a flat model.

    Making this object allocates them, and adds the clauses that give each variable exactly one value.
    """

    def __init__(self, flat: Flat, store: Store, encoding: Encoding, required: Views | None = None) -> None:
        self.slots = Slots(flat)
        possible = possible_values(flat, self.slots, store)
        self._views = choose_views(flat, encoding, required)
        self.substitution = find_substitution(flat)

        # The literals `x == v` and `x >= v`, by slot. Both are FALSE in an end slot.
        self._equal = np.full(self.slots.count, FALSE, np.int32)
        self._at_least = np.full(self.slots.count, FALSE, np.int32)

        # An alias is a Boolean that needs no CNF variable, because another variable's literal stands for it.
        is_alias = np.zeros(flat.size, bool)
        is_alias[self.substitution.variables] = True
        for atoms in flat.each(Atoms):
            is_alias[atoms.literal] = True

        counts = self.slots.count_by_variable(possible)
        if not counts.all():
            # Some variable has no value left: the empty clause.
            store.add(np.empty((1, 0)))
        counts[is_alias] = 0
        self._allocate(store, np.flatnonzero(possible & ~np.repeat(is_alias, self.slots.sizes + 1)), counts)
        self._bound_removed_values(possible)
        self._exactly_one_value(flat, store, encoding, np.flatnonzero(~self._views.order & (counts > 2)))
        self._define_aliases(flat)

    # Literals

    def equal(self, variables: Array, values: Array) -> Array:
        """Return the literals `variable == value`, for variables with the direct view. The two broadcast."""
        slots, in_domain = self.slots.find(variables, values)
        return np.where(in_domain, self._equal[slots], np.int32(FALSE))

    def at_least(self, variables: Array, values: Array) -> Array:
        """Return the literals `variable >= value`, for variables with the order view. The two broadcast."""
        slots, _ = self.slots.find(variables, values)
        return np.asarray(self._at_least[slots])

    def literals(self, flat_literals: Array) -> Array:
        """Return the CNF literals for literals of the flat model."""
        return np.asarray(self._booleans[np.abs(flat_literals)] * np.sign(flat_literals).astype(np.int32))

    def block(self, variable: Variable, first: int) -> Block:
        """Return the literals of a declared array, whose elements are the flat variables from `first` on."""
        count = variable.size
        width = variable.domain.size + 1
        if width > _WIDEST_ARRAY:
            raise LimitError("this domain is too wide for the encoding; use binary")
        start = self.slots.starts[first] if count else 0
        slots = slice(start, start + count * width)
        if variable.boolean or self._views.order[first : first + count].all():
            return Block(variable, "order", self._at_least[slots].reshape(count, width)[:, 1:-1].copy())
        return Block(variable, "direct", self._equal[slots].reshape(count, width)[:, :-1].copy())

    # Allocation

    def _allocate(self, store: Store, slots: Array, counts: Array) -> None:
        """Give literals to these slots, of which each variable has `counts`, and link them by clauses.

        Every other array here has an element for each of the slots, that is, for each possible value v of an
        x.
        """
        variable, place = ragged(counts)
        is_first = place == 0
        is_last = place == counts[variable] - 1
        is_inner = ~is_first & ~is_last
        # With two values, one order literal serves both views.
        is_ordered = (self._views.order | (counts <= 2))[variable]
        # `x >= first` always holds. At the first and the last value, an order literal serves for `x == v`.
        needs_at_least = is_ordered & ~is_first
        needs_equal = ~is_ordered | (self._views.direct[variable] & is_inner)

        needed = np.stack([needs_at_least, needs_equal], axis=1)
        fresh = np.full(needed.shape, TRUE, np.int32)
        fresh[needed] = store.fresh(int(needed.sum()))
        at_least = fresh[:, 0]
        above = np.where(is_last, np.int32(FALSE), np.roll(at_least, -1))  # x > v
        equal = np.where(needs_equal, fresh[:, 1], np.where(is_first, -above, at_least))
        self._equal[slots] = equal
        self._at_least[slots] = at_least

        chained = is_ordered & is_inner
        # x > v implies x >= v.
        store.clause(-above[chained], at_least[chained])
        both = is_ordered & needs_equal
        # x == v if and only if x >= v and not x > v.
        store.clause(-equal[both], at_least[both])
        store.clause(-equal[both], -above[both])
        store.clause(equal[both], -at_least[both], above[both])

    def _bound_removed_values(self, possible: Array) -> None:
        """If v is ruled out, `x >= v` is the literal of the next value that is not, or of the end slot."""
        is_kept = possible.copy()
        is_kept[self.slots.ends] = True
        removed = np.flatnonzero(~is_kept)
        if removed.size:
            kept = np.flatnonzero(is_kept)
            self._at_least[removed] = self._at_least[kept[np.searchsorted(kept, removed)]]

    def _exactly_one_value(self, flat: Flat, store: Store, encoding: Encoding, variables: Array) -> None:
        """Give exactly one value to each of these variables, which have only the direct view."""
        # In a permutation, k variables each take at least one of k values, and no value is taken twice. So
        # none takes two values, and the minimal encoding does not say that again.
        is_implied = np.zeros(flat.size, bool)
        if encoding.all_different == "minimal":
            for rows in flat.each(AllDifferent):
                is_implied[rows.variables[self.slots.is_permutation(rows.variables)]] = True
        sizes = self.slots.sizes[variables]
        for size in distinct_values(sizes):
            group = variables[sizes == size]
            equal = self._equal[self.slots.starts[group, None] + np.arange(size)]  # (variables, values)
            # x == v for some v.
            store.add(equal)
            at_most_one(store, equal[~is_implied[group]], encoding.cardinality)

    def _define_aliases(self, flat: Flat) -> None:
        """Give each alias its literal, and then note the literal of every Boolean."""
        last_values = self.slots.ends - 1  # for a Boolean b, the slot of `b >= 1`
        representatives = self.substitution.representatives
        literals = np.sign(representatives) * self._at_least[last_values[np.abs(representatives)]]
        self._set_booleans(self.substitution.variables, literals)
        for atoms in flat.each(Atoms):
            comparison = self.equal if atoms.equal else self.at_least
            self._set_booleans(atoms.literal, comparison(atoms.variables[:, 0], atoms.value))
        self._booleans = self._at_least[last_values]

    def _set_booleans(self, booleans: Array, literals: Array) -> None:
        zero = self.slots.starts[booleans]
        one = zero + 1
        self._at_least[zero] = TRUE
        self._at_least[one] = literals
        self._equal[zero] = -literals
        self._equal[one] = literals
