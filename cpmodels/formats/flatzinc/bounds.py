"""Bounds for the integer variables that a file declares without any.

They are inferred from the constraints where that is possible. A variable that is still unbounded is put in a
box, which restricts the search.
"""

import math
from collections.abc import Mapping, Sequence

from cpmodels.formats.flatzinc.calls import Group
from cpmodels.formats.flatzinc.program import Program
from cpmodels.formats.flatzinc.propagation import BoundsPropagator, Ends, is_unbounded
from cpmodels.model.variables import LARGEST_VALUE

_NARROWEST_BOX = 2**20
_WIDEST_BOX = 2**29  # the product of two such variables must still fit in a model


def declared_ends(program: Program) -> list[Ends]:
    """Return the declared bounds of each operand. One that a model cannot hold counts as infinite."""
    ends: list[Ends] = []
    for operand in program.operands:
        if not operand.domain:
            ends.append((0, 0))  # the reader has added a constraint that cannot hold
            continue
        low = operand.domain[0][0]
        high = operand.domain[-1][1]
        if abs(low) > LARGEST_VALUE:
            low = -math.inf
        if abs(high) > LARGEST_VALUE:
            high = math.inf
        ends.append((low, high))
    return ends


class Bounds:
    """Finds finite bounds for a program's integers. `open` lists those whose declarations lack a bound."""

    def __init__(self, program: Program, groups: Sequence[Group]) -> None:
        self._program = program
        self._groups = groups
        self._declared = declared_ends(program)
        self.open = [
            number
            for number, operand in enumerate(program.operands)
            if operand.kind is int and is_unbounded(self._declared[number])
        ]

    def boxed(
        self, objective: float | None = None, fixed: Mapping[int, int] | None = None
    ) -> tuple[list[Ends], list[int]]:
        """Return bounds for every operand, and the variables that had to be put in a box.

        Apart from the box, the bounds hold in every solution that is at least as good as `objective` and has
        the values in `fixed`.
        """
        start = list(self._declared)
        for operand, value in (fixed or {}).items():
            start[operand] = (value, value)
        propagator = BoundsPropagator(self._program, self._groups, start)
        goal = self._program.objective
        if objective is not None and goal is not None and goal in self.open:
            if self._program.maximises:
                propagator.narrow(goal, math.floor(objective), math.inf)
            else:
                propagator.narrow(goal, -math.inf, math.ceil(objective))
        ends = propagator.propagate()

        unbounded = [operand for operand in self.open if is_unbounded(ends[operand])]
        if unbounded:
            width = self._box_width(ends)
            for operand in unbounded:
                ends[operand] = _in_box(ends[operand], width)
        return ends, unbounded

    def _box_width(self, ends: list[Ends]) -> int:
        """Return a width well above every integer that the program mentions, within the limits."""
        largest = 0
        for operand, pair in zip(self._program.operands, ends, strict=True):
            if operand.kind is int:
                for end in pair:
                    if largest < abs(end) < math.inf:
                        largest = abs(end)
        return min(max(4 * largest, _NARROWEST_BOX), _WIDEST_BOX)


def _in_box(ends: Ends, width: int) -> Ends:
    """Put each infinite bound at this distance beyond both 0 and the other bound."""
    low, high = ends
    if low == -math.inf:
        low = max(min(ends[1], 0) - width, -LARGEST_VALUE)
    if high == math.inf:
        high = min(max(ends[0], 0) + width, LARGEST_VALUE)
    return low, high
