"""A formula that takes further clauses after a solver has it: bounds on the cost, and new constraints."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from cpmodels.compile.cnf.binary import Bits
from cpmodels.compile.cnf.encoder import encode_model
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.integers import Integers, Views
from cpmodels.compile.cnf.objective import ObjectiveEncoding
from cpmodels.compile.cnf.store import FALSE, TRUE, Cnf, Store
from cpmodels.compile.cnf.sums import bits_at_most
from cpmodels.compile.cnf.varmap import Block
from cpmodels.compile.flat import Flat
from cpmodels.model.variables import Array


class IncrementalEncoding:
    """If it is `open_ended`, the model's own variables have literals of both kinds, to state anything by."""

    def __init__(self, flat: Flat, encoding: Encoding, widen: bool = True, open_ended: bool = False) -> None:
        own = np.arange(flat.own.start, flat.own.stop if open_ended else flat.own.start)
        ordered = np.concatenate([own, flat.cost.variables]) if flat.cost else own
        self.flat, self.encoded = flat, encode_model(flat, encoding, widen, Views(own, ordered))
        assert self.encoded.integers
        self._integers, self.store = self.encoded.integers, Store()
        self.store.variables = self.encoded.cnf.variables

    @cached_property
    def tally(self) -> ObjectiveEncoding:
        return ObjectiveEncoding(self.flat, self._integers, self.store)

    def new_clauses(self) -> Cnf:
        """Return what has been added since the last call."""
        return self.store.drained()

    def comparisons(self, variables: Array, values: Array, equal: bool) -> Array:
        """Return literals for `variable == value`, or `variable >= value`. They may be constants."""
        if isinstance(self._integers, Integers):
            return (self._integers.equal if equal else self._integers.at_least)(variables, values)
        at_least = np.array(list(map(self._at_least, variables.tolist(), values.tolist())), np.int32)
        if not equal:
            return at_least
        above, both = self.comparisons(variables, values + 1, False), self.store.fresh(len(values))
        self.store.clause(-both, at_least)
        self.store.clause(-both, -above)
        self.store.clause(both, -at_least, above)
        return both

    def _at_least(self, variable: int, value: int) -> int:
        assert isinstance(self._integers, Bits)
        if not self.flat.low[variable] < value <= self.flat.high[variable]:
            return TRUE if value <= self.flat.low[variable] else FALSE
        bits, offset = np.array(self._integers.bits(variable))[:, None], value - int(self.flat.low[variable])
        if len(bits) == 1:
            return int(bits[0, 0])
        literal = self.store.fresh(1)
        bits_at_most(self.store, list(bits), offset - 1, -literal)
        bits_at_most(self.store, list(-bits), (1 << len(bits)) - 1 - offset, literal)
        return int(literal[0])

    def extend(self, addition: Flat) -> int:
        """Take constraints on the model's variables and on one more, a switch, and return its literal."""
        small, kept = addition.compacted()
        encoding = self.encoded.encoding
        encoded = encode_model(small, replace(encoding, asked=(encoding.integers,), all_different="extended"))
        first = self.store.variables
        self.store.fresh(encoded.cnf.variables)

        def moved(literals: Array) -> Array:
            return np.where(np.abs(literals) == TRUE, literals, literals + np.sign(literals) * first)

        for rows in encoded.cnf.by_width():
            self.store.add(moved(rows))
        *blocks, switch = encoded.map.blocks
        for block, variable in zip(blocks, kept.tolist(), strict=False):
            ours, theirs = self._like(block, variable), moved(block.table.ravel())
            self.store.clause(-ours, theirs)
            self.store.clause(ours, -theirs)
        return int(moved(switch.table.ravel())[0])

    def _like(self, block: Block, variable: int) -> Array:
        if isinstance(self._integers, Bits):
            return np.array(self._integers.bits(variable), np.int32)
        direct, values = block.view == "direct", block.variable.domain.values
        return self.comparisons(np.array([variable]), values if direct else values[1:], direct)
