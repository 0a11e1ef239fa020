"""Values for the operands of a program."""

from typing import Any

import numpy as np

from cpmodels.formats.flatzinc.checker.rows import Numbers
from cpmodels.formats.flatzinc.program import Program
from cpmodels.frozen import frozen

LARGEST = 2**62  # the largest magnitude of an integer that an assignment can hold


@frozen(eq=False)
class Assignment:
    """A partial assignment, as three arrays with an entry for each operand.

    Each value is kept both as an integer and as a float, since a float constraint may take either type.
    """

    integers: Numbers
    floats: Numbers
    known: Numbers

    @staticmethod
    def of_constants(program: Program) -> "Assignment":
        count = len(program.operands)
        assignment = Assignment(np.zeros(count, np.int64), np.zeros(count), np.zeros(count, bool))
        constants = [number for number, operand in enumerate(program.operands) if operand.name is None]
        for kind in bool, int, float:
            chosen = [number for number in constants if program.operands[number].kind is kind]
            assignment.assign(chosen, np.array([program.value(number) for number in chosen], kind))
        return assignment

    def copy(self) -> "Assignment":
        return Assignment(self.integers.copy(), self.floats.copy(), self.known.copy())

    def assign(self, operands: Any, numbers: Numbers) -> None:
        self.floats[operands] = numbers
        if numbers.dtype.kind == "f":
            numbers = np.where(abs(numbers) <= LARGEST, numbers, 0)
        self.integers[operands] = numbers
        self.known[operands] = True

    def fill_from(self, other: "Assignment") -> None:
        """Take the values that are missing here."""
        missing = ~self.known
        self.integers[missing] = other.integers[missing]
        self.floats[missing] = other.floats[missing]
        self.known[missing] = other.known[missing]

    def value(self, operand: int, kind: type) -> Any:
        return self.floats.item(operand) if kind is float else self.integers.item(operand)
