"""A formula that takes further clauses after a solver has it: bounds on the cost, and new constraints."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from cpmodels.clauses import FALSE, TRUE, Cnf
from cpmodels.compile.cnf.adders import bits_at_most
from cpmodels.compile.cnf.binary import BinaryIntegers
from cpmodels.compile.cnf.encoder import encode_model
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.integers import UnaryIntegers
from cpmodels.compile.cnf.objective import ObjectiveEncoding
from cpmodels.compile.cnf.store import Store, renumbered
from cpmodels.compile.cnf.varmap import Block
from cpmodels.compile.cnf.views import Views
from cpmodels.compile.flat import Flat
from cpmodels.model.variables import Array


class IncrementalEncoding:
    """A model's first clauses, in `encoded`, and a `store` for those that come later.

    The cost's variables get the order view. If it is `extensible`, all the model's own variables get
    both views, which `comparisons` and `extend` need.
    """

    def __init__(
        self, flat: Flat, encoding: Encoding, binary_fallback: bool = True, extensible: bool = False
    ) -> None:
        both = np.arange(flat.own.start, flat.own.stop) if extensible else np.empty(0, np.int64)
        ordered = np.concatenate([both, flat.cost.variables]) if flat.cost else both
        self.flat = flat
        self.encoded = encode_model(flat, encoding, binary_fallback, Views(direct=both, order=ordered))
        self.store = Store(after=self.encoded.cnf)
        assert self.encoded.integers
        self._integers = self.encoded.integers

    @cached_property
    def objective(self) -> ObjectiveEncoding:
        """The encoding of the cost, for a model that has one."""
        return ObjectiveEncoding(self.flat, self._integers, self.store)

    def new_clauses(self) -> Cnf:
        """Return the clauses that have been added since the last call."""
        return self.store.drain()

    def comparisons(self, variables: Array, values: Array, equal: bool) -> Array:
        """Return literals for `variable == value`, or for `variable >= value`. They may be constants."""
        integers = self._integers
        if isinstance(integers, UnaryIntegers):
            return integers.equal(variables, values) if equal else integers.at_least(variables, values)
        at_least = self._binary_at_least(integers, variables, values)
        if not equal:
            return at_least
        above = self._binary_at_least(integers, variables, values + 1)
        is_equal = self.store.fresh(len(values))
        # x == v if and only if x >= v and not x > v.
        self.store.clause(-is_equal, at_least)
        self.store.clause(-is_equal, -above)
        self.store.clause(is_equal, -at_least, above)
        return is_equal

    def _binary_at_least(self, integers: BinaryIntegers, variables: Array, values: Array) -> Array:
        literals = []
        for variable, value in zip(variables.tolist(), values.tolist(), strict=True):
            low = int(self.flat.low[variable])
            if value <= low:
                literals.append(TRUE)
            elif value > self.flat.high[variable]:
                literals.append(FALSE)
            else:
                literals.append(self._bits_at_least(integers.bits(variable), value - low))
        return np.array(literals, np.int32)

    def _bits_at_least(self, bits: list[int], bound: int) -> int:
        """Return a literal for `number >= bound`, for a positive bound that the bits can reach."""
        if len(bits) == 1:
            return bits[0]
        column = np.array(bits)[:, None]  # (bits, 1), as there is one row
        literal = self.store.fresh(1)
        # Not literal implies number <= bound - 1.
        bits_at_most(self.store, list(column), bound - 1, -literal)
        # literal implies all_ones - number <= all_ones - bound, where negated bits spell the left side.
        all_ones = (1 << len(bits)) - 1
        bits_at_most(self.store, list(-column), all_ones - bound, literal)
        return int(literal[0])

    def extend(self, addition: Flat) -> int:
        """Add constraints on the model's variables and on one more, a selector, and return its literal.

        They are encoded as a small formula of their own, whose copies of the variables are then tied to ours.
        """
        small, originals = addition.compacted()
        encoding = self.encoded.encoding
        # The integers must be encoded as ours are. The minimal all-different would drop at-most-one clauses.
        encoded = encode_model(small, replace(encoding, asked=(encoding.integers,), all_different="extended"))
        fresh = self.store.include(encoded.cnf)
        *copies, selector = encoded.map.blocks
        for copy, variable in zip(copies, originals.tolist(), strict=False):
            ours = self._in_view_of(copy, variable)
            theirs = renumbered(copy.table.ravel(), fresh)
            # Each of our literals is equivalent to its copy.
            self.store.clause(-ours, theirs)
            self.store.clause(ours, -theirs)
        return int(renumbered(selector.table.ravel(), fresh)[0])

    def _in_view_of(self, block: Block, variable: int) -> Array:
        """Return the variable's literals that mean what those of the block do."""
        if isinstance(self._integers, BinaryIntegers):
            return np.array(self._integers.bits(variable), np.int32)
        values = block.variable.domain.values
        if block.view == "direct":
            return self._integers.equal(np.array([variable]), values)
        return self._integers.at_least(np.array([variable]), values[1:])
