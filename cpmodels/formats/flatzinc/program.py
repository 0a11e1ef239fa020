"""The syntax tree of a FlatZinc file, which the translation and the checker both start from.

Each variable and each constant is an operand, known by its number. An argument of a constraint is an
operand, a list of operands, or a constant set.
"""

import itertools
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from cpmodels.files.documents import Document

Intervals: TypeAlias = tuple[tuple[Any, Any], ...]  # a set of numbers, as sorted pairs of bounds
Argument: TypeAlias = int | list[int] | Intervals

_MOST_ITEMS = 10  # of an array or a set, in a message


class Operand(NamedTuple):
    """A variable, or a constant, whose domain is its one value."""

    name: str | None  # None for a constant
    kind: type  # bool, int or float
    domain: Intervals


class Call(NamedTuple):
    """A constraint item, which calls the predicate of this name."""

    name: str
    arguments: list[Any]  # each is an `Argument`
    line: int


class Output(NamedTuple):
    """A variable or an array that a solution reports."""

    operands: list[int]
    ranges: Intervals  # of the indices; none for a single variable

    def cell_names(self, name: str) -> list[str]:
        """Return a name for each operand, such as x[0,2]."""
        if not self.ranges:
            return [name]
        cells = itertools.product(*(range(low, high + 1) for low, high in self.ranges))
        return [f"{name}[{','.join(map(str, cell))}]" for cell in cells]


class OutputSpec(NamedTuple):
    """An output that the caller chooses, in place of those that the file's annotations mark."""

    expression: str  # in FlatZinc
    ranges: Intervals | None  # None for those of the marked output that the expression names


class Search(NamedTuple):
    """An annotation `int_search` or `bool_search`, with the choices by their names in FlatZinc."""

    variables: list[int]
    variable_choice: str
    value_choice: str


@dataclass
class Program:
    document: Document
    compiled: bool = False  # whether MiniZinc has just made the file, whose lines the user has not seen
    operands: list[Operand] = field(default_factory=list)
    constraints: list[Call] = field(default_factory=list)
    marked: dict[str, Output] = field(default_factory=dict)  # by the annotations output_var and output_array
    outputs: dict[str, Output] = field(default_factory=dict)  # what a solution holds
    objective: int | None = None
    maximises: bool = False
    searches: list[Search] = field(default_factory=list)
    warm_start: dict[int, int] = field(default_factory=dict)  # a value to try first, for some variables

    def value(self, operand: int) -> Any:
        """Return the value of a constant, or None for a variable."""
        name, _, domain = self.operands[operand]
        return domain[0][0] if name is None else None

    @cached_property
    def cell_names(self) -> dict[int, str]:
        """For each operand of an output, its name in the MiniZinc model, such as x[0,2]."""
        names: dict[int, str] = {}
        for name, output in self.outputs.items():
            names.update(zip(output.operands, output.cell_names(name), strict=True))
        return names

    def name_of(self, operand: int) -> str:
        return self.cell_names.get(operand) or self.operands[operand].name or self._argument_text(operand)

    def describe(self, call: Call) -> str:
        """Return a call as a message quotes it."""
        text = f"{call.name}({', '.join(map(self._argument_text, call.arguments))})"
        return text if self.compiled else f"{text} in line {call.line}"

    def _argument_text(self, argument: Argument) -> str:
        if isinstance(argument, int):
            value = self.value(argument)
            return self.name_of(argument) if value is None else str(value).lower()
        if isinstance(argument, list):
            brackets = "[]"
            items = [self._argument_text(operand) for operand in argument[:_MOST_ITEMS]]
        else:
            brackets = "{}"
            items = [str(low) if low == high else f"{low}..{high}" for low, high in argument[:_MOST_ITEMS]]
        if len(argument) > _MOST_ITEMS:
            items.append("...")
        return brackets[0] + ", ".join(items) + brackets[1]
