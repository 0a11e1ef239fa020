"""Turns a hint in the model's terms into values of the FlatZinc's variables, by undoing the output model."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.formats.flatzinc.program import Output
from cpmodels.formats.minizinc.evaluation import Evaluation
from cpmodels.formats.minizinc.literals import cells_of, fields_of
from cpmodels.formats.minizinc.outputs import OPTION, OutputModel
from cpmodels.formats.minizinc.solutions import Data, require_literal

_SET = re.compile(r"reverse_map_ab2si\((.*)\)")  # of an array with a Boolean for each possible member
_RESHAPED_NAME = re.compile(r"array\dd\(.*,(\w+)\)")


def hinted_numbers(
    hint: Data, output: OutputModel, shown: Mapping[str, Output], evaluation: Evaluation
) -> dict[str, Any]:
    """Return the values that a hint gives to the FlatZinc's outputs, as all or part of a solution."""
    inversion = _Inversion(output, shown)
    expressions: dict[str, list[str]] = {}  # for each variable that a solution holds, one for each cell
    for name in _hinted_names(hint, output, evaluation):
        value = hint.values[name]
        require_literal(hint.document, name, value)
        try:
            expressions.update(inversion.matched(name, value))
        except Error as error:
            raise hint.document.error(f"in the hint, {name} {error}") from None
    try:
        numbers = evaluation.numbers({cell for cells in expressions.values() for cell in cells})
    except Error as error:
        raise hint.document.error(f"in the hint, {error}") from None
    return {name: [numbers[cell] for cell in cells] for name, cells in expressions.items()}


def _hinted_names(hint: Data, output: OutputModel, evaluation: Evaluation) -> list[str]:
    """Return the variables to take from a hint. It may also give what the model defines, to no effect."""
    for name in hint.values:
        if name not in output.names and name not in evaluation.defined:
            raise hint.document.error(str(unknown_name("variable in the hint:", name, output.names)))
    names = [name for name in hint.values if name in output.names]
    if hint.values and not names:
        raise hint.document.error(
            f"the hint gives only what the model defines, such as {quoted(min(hint.values))}, "
            "and no variable that a solution holds"
        )
    return names


class _Inversion:
    """Runs the output model backwards, by matching its terms against values."""

    def __init__(self, output: OutputModel, shown: Mapping[str, Output]) -> None:
        self._output = output
        self._shown = shown

    def matched(self, term: str, value: str) -> Iterator[tuple[str, list[str]]]:
        """Yield what the variables must be for a term of the output model to have this value."""
        if term in self._shown:
            ranges = self._shown[term].ranges
            size = math.prod(high - low + 1 for low, high in ranges)
            expressions = _cells(value, size) if ranges else [value]
            yield term, expressions
        elif definition := self._output.definition(term):
            yield from self.matched(definition, value)
        elif members := _SET.fullmatch(term):
            memberships = [f"{member} in ({value})" for member in self._output.indices(members[1])]
            yield from self.matched(members[1], f"[{', '.join(memberships)}]")
        elif option := OPTION.fullmatch(term):
            # MiniZinc keeps an absent value as 0, and so does a solution for an absent Boolean.
            occurs, inner = option.groups()
            is_absent = value == "<>"
            yield from self.matched(occurs, "false" if is_absent else "true")
            yield from self.matched(inner, "0" if is_absent else value)
        elif (cells := cells_of(term)) is not None:
            for cell, given in zip(cells, _cells(value, len(cells)), strict=True):
                yield from self.matched(cell, given)
        elif reshaped := _RESHAPED_NAME.fullmatch(term):
            yield from self.matched(reshaped[1], value)
        elif fields := fields_of(term):
            given_fields = fields_of(value) or {}
            if given_fields.keys() != fields.keys():
                raise Error(f"needs the fields {', '.join(fields)}, not {quoted(value)}")
            for label, field in fields.items():
                yield from self.matched(field, given_fields[label])
        # Any other term is a constant, or is computed from other variables.


def _cells(value: str, size: int) -> list[str]:
    cells = cells_of(value)
    if cells is None:
        raise Error(f"needs an array, not {quoted(value)}")
    if len(cells) != size:
        raise Error(f"has {len(cells):,} values, not {size:,}")
    return cells
