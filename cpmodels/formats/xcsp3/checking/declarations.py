"""The variables that a file declares, and the words that refer to them."""

import itertools
import json
import re
from typing import Any

from cpmodels.csp.checking.sets import ValueSet, interval_of
from cpmodels.formats.xcsp3.words import NOTE_MARK, words_in
from cpmodels.formats.xml import Element
from cpmodels.terms.parsing import parse_term
from cpmodels.terms.syntax import Term

_REPEATED = re.compile(r"([-+]?[0-9]+|\*)x([0-9]+)")


def noted(element: Element) -> dict[str, Any]:
    """Return the name and the values that our writer had to replace, and kept in a note."""
    note = element.get("note")
    return dict(json.loads(note.removeprefix(NOTE_MARK))) if note.startswith(NOTE_MARK) else {}


class Declarations:
    def __init__(self, root: Element) -> None:
        self.domains: dict[str, ValueSet] = {}  # by the id of a variable or a cell
        self.names: dict[str, str] = {}  # what a solution calls each of those
        self.cells: set[str] = set()
        self.codes: dict[str, dict[Any, int]] = {}  # by id, the file's number for each value of a solution
        self._sizes: dict[str, list[int]] = {}
        self._by_id: dict[str, ValueSet] = {}  # the domains that `as` may name, besides those of variables
        for section in root.each("variables"):
            for element in section.children:
                if element.tag == "var":
                    self._declare_variable(element)
                else:
                    self._declare_array(element)

    def _declare_variable(self, element: Element) -> None:
        key = element["id"]
        note = noted(element)
        self.domains[key] = self._domain(element)
        self.names[key] = note.get("name", key)
        if note.get("values"):
            self.codes[key] = {value: int(code) for code, value in note["values"]}

    def _declare_array(self, array: Element) -> None:
        key = array["id"]
        self._sizes[key] = [int(length) for length in re.findall("[0-9]+", array["size"])]
        cells = self.cells_of(key + "[]" * len(self._sizes[key]))
        domains = self._domains_of_cells(array, cells)
        self.domains |= domains
        self.names |= {cell: cell for cell in domains}
        self.cells.update(domains)
        if len(domains) == len(cells) and len(set(domains.values())) == 1:
            self._by_id[key] = domains[cells[0]]

    def _domains_of_cells(self, array: Element, cells: list[str]) -> dict[str, ValueSet]:
        """A cell that gets no domain is a hole, and no variable."""
        original = array.get("as")
        if original in self._sizes and original not in self._by_id:
            twins = {cell: original + cell.removeprefix(array["id"]) for cell in cells}
            return {cell: self.domains[twin] for cell, twin in twins.items() if twin in self.domains}
        if not array.children:
            return dict.fromkeys(cells, self._domain(array))
        domains: dict[str, ValueSet] = {}
        for_others = [child for child in array.children if child["for"].lower() == "others"]
        for child in array.children:
            if child not in for_others:
                domain = self._domain(child)
                for word in words_in(child["for"]):
                    domains |= dict.fromkeys(self.cells_of(word), domain)
        for child in for_others:
            domains = dict.fromkeys(cells, self._domain(child)) | domains
        return domains

    def _domain(self, element: Element) -> ValueSet:
        original = element.get("as")
        if not original:
            domain = ValueSet.from_text(element.text)
        elif original in self._by_id:
            domain = self._by_id[original]
        else:
            domain = self.domains[original]
        if element.get("id"):
            self._by_id[element["id"]] = domain
        return domain

    def _axes(self, word: str) -> list[range | int]:
        """Return the index, or the range of indices, in each pair of brackets of a word like x[2][1..3][]."""
        array = word.partition("[")[0]
        axes: list[range | int] = []
        for index, length in zip(re.findall(r"\[(.*?)\]", word), self._sizes[array], strict=True):
            if index:
                axes.append(interval_of(index) or int(index))
            else:
                axes.append(range(length))
        return axes

    def cells_of(self, word: str) -> list[str]:
        """Return the cells in row-major order, holes included."""
        array = word.partition("[")[0]
        axes = [[axis] if isinstance(axis, int) else axis for axis in self._axes(word)]
        brackets = [[f"[{index}]" for index in axis] for axis in axes]
        return [array + "".join(cell) for cell in itertools.product(*brackets)]

    def matrix_of(self, word: str) -> list[list[str]]:
        """Return the rows of cells for a word that has two ranges of indices."""
        cells = self.cells_of(word)
        width = [len(axis) for axis in self._axes(word) if isinstance(axis, range)][-1]
        return [cells[start : start + width] for start in range(0, len(cells), width)]

    def words(self, text: str, keep_intervals: bool = False) -> list[str]:
        """Return the words of a list, with x[], 7x2 and 1..3 written out."""
        words = []
        for word in words_in(text):
            if word in self.names or "(" in word:
                words.append(word)
            elif "[" in word:
                words += [cell for cell in self.cells_of(word) if cell in self.names or cell == word]
            elif repeated := _REPEATED.fullmatch(word):
                words += [repeated[1]] * int(repeated[2])
            elif not keep_intervals and (interval := interval_of(word)) is not None:
                words += map(str, interval)
            else:
                words.append(word)
        return words

    def term(self, text: str) -> Term:
        """Parse a term. Its variables get the names that a solution gives them."""
        return parse_term(text, self.leaf)

    def item(self, word: str) -> Term:
        """Return the term for a word of a list. Most are variables, and need no parsing."""
        return self.names[word] if word in self.names else self.term(word)

    def leaf(self, word: str) -> Term:
        return self.names.get(word, ("symbol", word))
