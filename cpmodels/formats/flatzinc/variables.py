"""Declares the variables of a FlatZinc program in a model, and makes expressions of its operands."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.formats.flatzinc.bounds import declared_ends
from cpmodels.formats.flatzinc.calls import type_letters
from cpmodels.formats.flatzinc.program import Program
from cpmodels.formats.flatzinc.propagation import Ends, is_unbounded
from cpmodels.limits import require_size
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, Domain

_DTYPES: dict[str, type] = {"b": bool, "i": np.int64, "f": float, "c": np.int64, "r": float}


class Variables:
    """The variables of a program, as a few arrays of a model, which are called blocks.

    The Booleans are one block, and the floats another. The integers have a block for each declared domain,
    and an unbounded one has a block to itself. So the blocks are the same whatever `ends` are inferred.

    The methods take an array of operands of any shape, and a `letter` of a signature for their type.
    """

    def __init__(
        self, model: Model, program: Program, ends: Sequence[Ends], representative: Array, omitted: int | None
    ) -> None:
        """Declare each variable that is its own `representative`, except the one that is `omitted`."""
        self._program = program
        self._ends = ends
        self._blocks: list[Expr] = []
        block_of = np.full(len(program.operands), -1)
        place = np.full(len(program.operands), -1)
        for members in self._partition(representative, omitted):
            block_of[members] = len(self._blocks)
            place[members] = np.arange(len(members))
            self._blocks.append(self._declare(model, members))

        # These have an entry for each operand. A constant is in block -1.
        self.block_of: Array = block_of[representative]
        self.place: Array = place[representative]
        self.types = type_letters(program)
        self._values = np.array([program.value(x) or 0 for x in range(len(program.operands))], object)
        self._pools: dict[str, tuple[Expr, Array]] = {}

    def _partition(self, representative: Array, omitted: int | None) -> list[list[int]]:
        """Return the operands of each block."""
        declared = declared_ends(self._program)
        blocks: dict[Any, list[int]] = defaultdict(list)
        for number, (name, kind, domain) in enumerate(self._program.operands):
            if not name or representative[number] != number or number == omitted:
                continue
            if kind is not int:
                blocks[kind].append(number)
            elif is_unbounded(declared[number]):
                blocks[number].append(number)
            else:
                blocks[domain].append(number)
        return list(blocks.values())

    def _declare(self, model: Model, members: list[int]) -> Expr:
        first = self._program.operands[members[0]]
        name = f"({first.name}, ...)"
        if first.kind is not float:
            return model.declare(name, len(members), self.domain(members[0]), first.kind is bool)
        bounds = []
        for member in members:
            intervals = self._program.operands[member].domain
            if len(intervals) > 1:
                raise Error("the domain of a float must be one interval")
            bounds.append(intervals[0] if intervals else (0, 0))
        lows, highs = np.array(bounds, float).T
        return model.real_array(name, len(members), lows, highs)

    def domain(self, operand: int) -> Domain:
        """Return the domain of an integer or a Boolean in the model."""
        intervals = self._program.operands[operand].domain
        if len(intervals) < 2:
            low, high = self._ends[operand]
            return Domain(low, high)
        require_size(sum(high - low + 1 for low, high in intervals), "values", "a domain with gaps")
        return Domain.of([value for low, high in intervals for value in range(low, high + 1)])

    def constants(self, operands: Array, letter: str = "c") -> Array:
        """Return the values of constant operands."""
        values: Array = self._values[operands].astype(_DTYPES[letter])
        return values

    def gathered(self, operands: Array, letter: str = "i") -> Expr:
        """Return the operands as an expression whose bounds are those of these operands alone."""
        flat = operands.ravel()
        blocks = self.block_of[flat]
        if (blocks < 0).all():
            return Expr("const", (), self.constants(operands, letter))
        # Take the operands from each block in turn, and then put them back in their order.
        order = np.argsort(blocks, kind="stable")
        block_starts = np.flatnonzero(np.diff(blocks[order])) + 1
        parts = [self._from_one_block(flat[run], letter) for run in np.split(order, block_starts)]
        if len(parts) == 1:
            return parts[0].reshape(operands.shape)
        return Expr("take", [Expr("concat", parts)], np.argsort(order).reshape(operands.shape))

    def _from_one_block(self, operands: Array, letter: str) -> Expr:
        block = self.block_of[operands[0]]
        if block < 0:
            return Expr("const", (), self.constants(operands, letter))
        return Expr("take", [self._blocks[block]], self.place[operands])

    def pooled(self, operands: Array, letter: str = "i") -> Expr:
        """Return the operands as a selection from one array of all the operands of their type.

        This is faster than `gathered` where there are many blocks, but the bounds are those of the pool.
        """
        if (self.block_of[operands] < 0).all():
            return self.gathered(operands, letter)
        if letter not in self._pools:
            self._pools[letter] = self._pool(letter)
        pool, places = self._pools[letter]
        return pool[places[operands]]

    def _pool(self, letter: str) -> tuple[Expr, Array]:
        """Return all the operands that can stand for this type, and where each operand is among them."""
        if letter == "b":
            is_member = self.types == "b"
        elif letter == "i":
            is_member = self.types != "f"
        else:
            is_member = (self.types == "f") | (self.block_of < 0)
        return self.gathered(np.flatnonzero(is_member), letter), np.cumsum(is_member) - 1
