"""Solutions as XCSP3's solvers print them: in an <instantiation> element."""

import itertools
import re
from collections.abc import Container, Mapping, Sequence
from fractions import Fraction
from html import escape
from typing import Any

from cpmodels.errors import quoted
from cpmodels.files.documents import Document
from cpmodels.limits import require_size
from cpmodels.terms.parsing import number_in

ANY = "*"  # the value of a variable that may take any

_COLOURS_AND_COMMENTS = re.compile(r"\x1b\[[0-9;]*m|<!--[^>]*-->")
_LINE_PREFIX = re.compile(r"(?m)^[ \t]*v(?=\s|$)")  # the `v` of the competition's output
_COST_ATTRIBUTE = re.compile(r"""(?i)[^>]*\scost\s*=\s*["']([^"'<>]*)["']""")
_COST = re.compile(r"[-+]?[0-9]{1,400}(?:\.[0-9]{0,400})?(?:[eE][-+]?[0-9]{1,3})?")
_REPEATED_VALUE = re.compile(r"([-+]?[0-9]+|\*)x([0-9]{1,18})")  # 7x2 is 7 7
_INDEX = re.compile(r"\[(?:([0-9]{1,9})(?:\.\.([0-9]{1,9}))?)?\]")  # [], [2] or [2..5]
_CELL = re.compile(r"([^[]+)((?:\[[0-9]{1,6}\])+)")


class Instantiation(dict[str, Any]):
    """The values of a solution, and the text of the `cost` that it states."""

    def __init__(self, values: Mapping[str, Any], cost: str | None) -> None:
        super().__init__(values)
        self.cost = cost

    def cost_violation(self, objective: float | None) -> str | None:
        """Return what is wrong with the stated cost. A problem with no objective may be given the cost 0."""
        if self.cost is None:
            return None
        if not _COST.fullmatch(self.cost):
            return f"its cost must be a number, not {quoted(self.cost)}"
        stated = Fraction(self.cost)
        if objective is None:
            return f"it states the cost {self.cost}, but the problem has no objective" if stated else None
        # A cost that is not an integer has been rounded.
        tolerance = 0 if isinstance(objective, int) else 1e-6 * max(1.0, abs(objective))
        if abs(stated - Fraction(objective)) <= tolerance:
            return None
        return f"with these values, the cost is {objective}, not {self.cost}"


def read_instantiation(
    document: Document, sizes: Mapping[str, Sequence[int]], declared: Container[str]
) -> Instantiation:
    """Read the last <instantiation> of a file or a solver's log, given the size of each array."""
    text = _LINE_PREFIX.sub("", _COLOURS_AND_COMMENTS.sub("", document.text))
    start = text.lower().rfind("<instantiation")
    line = text.count("\n", 0, start) + 1
    list_text = _content("list", text, start)
    values_text = _content("values", text, start)
    if list_text is None or values_text is None:
        raise document.error("found no solution: the <instantiation> needs a <list> and <values>", line)
    names = [name for word in list_text.split() for name in _cells(word, sizes)]
    values = _values(values_text, document)
    if len(names) != len(values):  # some solvers skip the cells that have no domain
        names = [name for name in names if name in declared or name.partition("[")[0] not in sizes]
    if len(names) != len(values):
        raise document.error(
            f"the <list> names {len(names):,} variables, but there are {len(values):,} <values>", line
        )
    solution: dict[str, Any] = {}
    for name, value in zip(names, values, strict=True):
        if solution.setdefault(name, value) != value:
            raise document.error(f"{quoted(name)} is given two values", line)
    attribute = _COST_ATTRIBUTE.match(text, start)
    cost = attribute[1].strip() if attribute else ""
    return Instantiation(solution, cost or None)


def _content(tag: str, text: str, start: int) -> str | None:
    element = re.compile(rf"(?i)<{tag}\b[^<>]*>([^<]*)</{tag}\s*>").search(text, start)
    return element[1] if element else None


def _values(text: str, document: Document) -> list[int | str]:
    values: list[int | str] = []
    for word in text.split():
        count = 1
        if repeated := _REPEATED_VALUE.fullmatch(word):
            word = repeated[1]
            count = int(repeated[2])
        require_size(len(values) + count, "values", f"{document.name}: the solution")
        number = number_in(word)
        values += [word if number is None else number] * count
    return values


def _cells(word: str, sizes: Mapping[str, Sequence[int]]) -> list[str]:
    """Return the cells that a word such as x[1..2][] stands for. Any other word stands for itself."""
    array = word.partition("[")[0]
    indices = _INDEX.findall(word)
    if array not in sizes or len(indices) != len(sizes[array]):
        return [word]
    axes = []
    for (low, high), size in zip(indices, sizes[array], strict=True):
        if low:
            # One index past the end is kept, so that the checker names a cell that does not exist.
            axes.append(range(int(low), min(int(high or low), size) + 1))
        else:
            axes.append(range(size))
    return [cell_name(array, index) for index in itertools.product(*axes)]


def instantiation_text(solution: Mapping[str, Any], cost: Any, optimal: bool) -> str:
    attributes = 'type="optimum"' if optimal else 'type="solution"'
    if cost is not None:
        attributes += f' cost="{cost}"'
    names = escape(" ".join(map(str, solution)), quote=False)
    values = escape(" ".join(map(str, solution.values())), quote=False)
    return f"<instantiation {attributes}> <list> {names} </list> <values> {values} </values> </instantiation>"


def cell_name(array: str, index: Sequence[int]) -> str:
    return array + "".join(f"[{i}]" for i in index)


def sizes_in(names: Sequence[str]) -> dict[str, list[int]]:
    """Return the sizes of the least arrays that hold the names of the form x[1][2].

    >>> sizes_in(["x[0][4]", "x[1][2]", "y"])
    {'x': [2, 5]}
    """
    sizes: dict[str, list[int]] = {}
    for name in names:
        if cell := _CELL.fullmatch(name):
            array, indices = cell.groups()
            needed = [int(index) + 1 for index in re.findall("[0-9]+", indices)]
            sizes[array] = list(map(max, needed, sizes.get(array, needed)))
    return sizes
