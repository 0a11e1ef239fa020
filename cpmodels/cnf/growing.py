"""A formula that takes further clauses after a solver has it: bounds on the cost, and new constraints."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from cpmodels.cnf.binary import Bits
from cpmodels.cnf.encoding import Encoding
from cpmodels.cnf.integers import Integers, Views
from cpmodels.cnf.lowering import lower
from cpmodels.cnf.store import FALSE, TRUE, Cnf, Store
from cpmodels.cnf.sums import bits_at_most
from cpmodels.cnf.tally import Tally
from cpmodels.cnf.varmap import Block
from cpmodels.model.flat import Flat
from cpmodels.model.variables import Array


class Growing:
    """If it is `open_ended`, the model's own variables have literals of both kinds, to state anything by."""

    def __init__(self, flat: Flat, encoding: Encoding, widen: bool = True, open_ended: bool = False) -> None:
        own = np.arange(flat.own.start, flat.own.stop if open_ended else flat.own.start)
        ordered = np.concatenate([own, flat.cost.variables]) if flat.cost else own
        self.flat, self.lowered = flat, lower(flat, encoding, widen, Views(own, ordered))
        assert self.lowered.integers
        self._integers, self.store = self.lowered.integers, Store()
        self.store.variables = self.lowered.cnf.variables

    @cached_property
    def tally(self) -> Tally:
        return Tally(self.flat, self._integers, self.store)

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
        encoding = self.lowered.encoding
        lowered = lower(small, replace(encoding, asked=(encoding.integers,), all_different="extended"))
        first = self.store.variables
        self.store.fresh(lowered.cnf.variables)

        def moved(literals: Array) -> Array:
            return np.where(np.abs(literals) == TRUE, literals, literals + np.sign(literals) * first)

        for rows in lowered.cnf.by_width():
            self.store.add(moved(rows))
        *blocks, switch = lowered.map.blocks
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
