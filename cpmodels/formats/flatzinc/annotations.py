"""The search and warm-start annotations of a FlatZinc `solve` item.

No annotation can change an answer, and the specification lets a solver ignore any. So whatever is not
understood here is passed over.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from cpmodels.formats.flatzinc.literals import CELL
from cpmodels.formats.flatzinc.program import Program, Search

_ARRAY = r"(\[(?:[^][]++|\[[^][]*+\])*+\]|\w++)"  # a literal, whose elements may be cells, or a name
# `seq_search` and `warm_start_array` only list these, so the order of the text is the order of the search.
_SEARCH = re.compile(rf"\b(?:int|bool)_search\s*\(\s*{_ARRAY}\s*,\s*(\w+)\s*,\s*(\w+)")
_WARM_START = re.compile(rf"\bwarm_start\s*\(\s*{_ARRAY}\s*,\s*{_ARRAY}\s*\)")
_INTEGER = re.compile(r"[-+]?\d{1,18}")
_TRUTH = {"false": 0, "true": 1}


class Annotations:
    """Reads annotations, given the program so far and the operands that its names stand for."""

    def __init__(self, program: Program, symbols: Mapping[str, Any]) -> None:
        self._program = program
        self._symbols = symbols

    def searches(self, text: str) -> Iterator[Search]:
        """Yield the phases of the search, in order."""
        for array, variable_choice, value_choice in _SEARCH.findall(text):
            variables = [element for element in self._elements(array) if self._is_variable(element)]
            yield Search(variables, variable_choice, value_choice)

    def warm_start(self, text: str) -> dict[int, int]:
        """Return the value to try first for each variable that has one. The first to be given counts."""
        start: dict[int, int] = {}
        for variables, values in _WARM_START.findall(text):
            for variable, element in zip(self._elements(variables), self._elements(values), strict=False):
                value = self._integer(element)
                if self._is_variable(variable) and value is not None:
                    start.setdefault(variable, value)
        return start

    def _elements(self, array: str) -> list[Any]:
        """Return an operand for each element that has a name, and the text of any other.

        A literal gets no operand, since that would change the model, and with it the clauses.
        """
        if array.startswith("["):
            return [self._element(text.strip()) for text in array[1:-1].split(",")]
        operands = self._symbols.get(array)
        return operands if type(operands) is list else []

    def _element(self, text: str) -> Any:
        if cell := CELL.fullmatch(text):
            operands = self._elements(cell[1])
            index = int(cell[2])
            return operands[index - 1] if 1 <= index <= len(operands) else text
        return self._symbols.get(text, text)

    def _is_variable(self, element: Any) -> bool:
        if type(element) is not int:
            return False
        operand = self._program.operands[element]
        return operand.name is not None and operand.kind is not float

    def _integer(self, element: Any) -> int | None:
        if type(element) is int:
            value = self._program.value(element)
            return int(value) if isinstance(value, int) else None
        if type(element) is str and _INTEGER.fullmatch(element):
            return int(element)
        return _TRUTH.get(element) if type(element) is str else None
