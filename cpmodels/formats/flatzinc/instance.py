"""A FlatZinc program together with its translation into a model.

A model needs bounds on every integer. Where the program implies none, the integer is boxed into a range of
our choice. That may lose solutions, so a *restriction* says what was done, in words for the user.
"""

from typing import NamedTuple

from cpmodels.formats.flatzinc.bounds import Bounds
from cpmodels.formats.flatzinc.calls import Group
from cpmodels.formats.flatzinc.program import Program
from cpmodels.formats.flatzinc.propagation import Ends
from cpmodels.formats.flatzinc.translation import Translation
from cpmodels.formats.flatzinc.values import Values


class Box(NamedTuple):
    """The bounds of every operand, and the restriction if some of them are not implied."""

    ends: list[Ends]
    restriction: str | None


class Instance:
    """A program, its translation, and the conversions between their values."""

    def __init__(self, program: Program, groups: list[Group]) -> None:
        self.program = program
        self._groups = groups
        self._bounds = Bounds(program, groups)
        box = self.box()
        self.restriction = box.restriction
        self.translation = self.translate(box)
        self.values = Values(program, self.translation)

    @property
    def unbounded(self) -> list[int]:
        """The operands that are declared without bounds."""
        return self._bounds.open

    def box(self, objective: float | None = None, fixed: dict[int, int] | None = None) -> Box:
        """Return bounds for the solutions that are as good as `objective`, and have the `fixed` values."""
        ends, boxed = self._bounds.boxed(objective, fixed)
        if not boxed:
            return Box(ends, None)
        low, high = ends[boxed[0]]
        restriction = f"with the unbounded {self.program.name_of(boxed[0])} kept from {low:,} to {high:,}"
        if len(boxed) > 1:
            restriction += f", and {len(boxed) - 1:,} more likewise"
        return Box(ends, restriction)

    def translate(self, box: Box) -> Translation:
        return Translation(self.program, self._groups, box.ends)
