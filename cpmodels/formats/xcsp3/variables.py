"""The variables and arrays of an XCSP3 file, and the compact forms that list them."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

from cpmodels.csp.values import Row, Value
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.formats.xcsp3.words import matrix_rows_in, tight, words_in
from cpmodels.formats.xcsp_values import interval_in, values_in
from cpmodels.formats.xml import Element
from cpmodels.limits import require_size
from cpmodels.terms.parsing import number_in, parse_term
from cpmodels.terms.syntax import UNITS_PER_TERM, Term, term_text

_NAME = re.compile(r"[^\W\d][^\s\[\](),%]*")
_SIZE = re.compile(r"(\[[0-9]{1,18}\]){1,20}")
_REPEATED = re.compile(r"([-+]?[0-9]+|\*)x([0-9]{1,18})")  # 7x2 is 7 7
_UNITS_PER_WORD = 5  # of the size limit


def as_term(value: Value) -> Term:
    return value if isinstance(value, int) else ("symbol", value)


class Variables:
    """What a file has declared so far. Each cell of an array is a variable, with a name like x[0][1]."""

    def __init__(self) -> None:
        self.domains: dict[str, Sequence[Value]] = {}
        self.arrays: dict[str, list[str]] = {}  # the cells that have a domain
        self.sizes: dict[str, list[int]] = {}
        self.named: set[str] = set()  # the variables that some list or expression names
        self.tables: dict[tuple[str, int], frozenset[Row]] = {}  # by text and arity, for a group to share
        self._domains_by_id: dict[str, Sequence[Value]] = {}  # those that `as` can refer to
        self._symbols: set[Value] = set()
        self._expanded = 0  # words that compact forms have stood for

    # Declarations.

    def declare(self, element: Element) -> None:
        """Declare a <var> or an <array>."""
        name = element["id"]
        if name in self.domains or name in self.sizes or not _NAME.fullmatch(name):
            raise Error(f"the id {quoted(name)} is declared twice, or is not a name")
        if element.get("type").lower() not in ("", "integer", "symbolic"):
            raise Error(f"variables of the type {quoted(element['type'])} are not supported")
        if element.tag == "var":
            element.require_only()
            self.domains[name] = self._domain(element)
        else:
            element.require_only("domain")
            self._declare_array(name, element)

    def _declare_array(self, name: str, array: Element) -> None:
        if array.get("startIndex", "0") != "0":
            raise Error("arrays with a startIndex are not supported")
        size = tight(array["size"])
        if not _SIZE.fullmatch(size):
            raise Error(f"the size of an array is written like [3][4], not {quoted(size)}")
        self.sizes[name] = list(map(int, re.findall("[0-9]+", size)))
        require_size(UNITS_PER_TERM * (len(self.domains) + math.prod(self.sizes[name])), "units", "the array")
        cells, _ = self._cells(name + "[]" * len(self.sizes[name]))
        domains = self._domains_of_cells(name, array, cells)
        self.arrays[name] = [cell for cell in cells if cell in domains]
        self.domains |= {cell: domains[cell] for cell in self.arrays[name]}
        if len(domains) == len(cells) and len(set(map(id, domains.values()))) == 1:
            self._domains_by_id[name] = domains[cells[0]]

    def _domains_of_cells(self, name: str, array: Element, cells: list[str]) -> dict[str, Sequence[Value]]:
        """A cell that gets no domain is a hole, and no variable."""
        domains: dict[str, Sequence[Value]] = {}
        original = array.get("as")
        if original not in self._domains_by_id and self.sizes.get(original) == self.sizes[name]:
            # The original's cells have different domains, which are copied cell by cell.
            for cell in self.arrays[original]:
                domains[name + cell.removeprefix(original)] = self.domains[cell]
        elif not array.children:
            return dict.fromkeys(cells, self._domain(array))
        elif original:
            raise Error("an array with `as` has no domains of its own")
        others_last = sorted(array.children, key=lambda child: child["for"].lower() == "others")
        for child in others_last:
            with child.locating_errors():
                chosen = self._cells_for(child["for"]) or [cell for cell in cells if cell not in domains]
                for cell in chosen:
                    if cell in domains or not cell.startswith(name + "["):
                        raise Error(f"{cell} has a domain already, or is not in this array")
                domains |= dict.fromkeys(chosen, self._domain(child))
        return domains

    def _cells_for(self, text: str) -> list[str]:
        """Return the cells that a <domain> is for; none if it is for the others."""
        if text.lower() == "others":
            return []
        words = words_in(text)
        if not words or "others" in map(str.lower, words):
            raise Error(f"a <domain> is for some cells, or for the others; not for {quoted(text)}")
        return [cell for word in words for cell in self._cells(word)[0]]

    def _domain(self, element: Element) -> Sequence[Value]:
        values = self._domain_as(element["as"]) if element.get("as") else self._own_domain(element)
        if element.get("id"):
            self._domains_by_id[element["id"]] = values
        return values

    def _domain_as(self, original: str) -> Sequence[Value]:
        if original in self._domains_by_id:
            return self._domains_by_id[original]
        if original in self.arrays:
            raise Error(
                f"the cells of {quoted(original)} have different domains, so `as` needs an array of its size"
            )
        if original not in self.domains:
            raise unknown_name("id after `as`", original, self._domains_by_id)
        return self.domains[original]

    def _own_domain(self, element: Element) -> Sequence[Value]:
        values = values_in(element.text)
        if not values:
            raise Error("a domain needs at least one value")
        if not isinstance(values, range):
            if len({type(value) for value in values}) > 1:
                raise Error(f"a domain holds integers or symbols, not both: {quoted(element.text)}")
            self._symbols.update(value for value in values if isinstance(value, str))
        return values

    # References.

    def _cells(self, word: str) -> tuple[list[str], list[int]]:
        """Return the cells of a word like x[1..2][0][], and the length of each axis that is a range."""
        name = word.partition("[")[0]
        indices = re.findall(r"\[([^\[\]]*)\]", word)
        if name not in self.sizes:
            raise unknown_name("array", name, self.sizes)
        sizes = self.sizes[name]
        if len(indices) != len(sizes) or word != name + "".join(f"[{index}]" for index in indices):
            raise Error(f"{quoted(word)} needs {len(sizes)} pairs of brackets")
        axes = []
        shape = []
        for index, size in zip(indices, sizes, strict=True):
            axis = _axis(index, size)
            if axis is None:
                raise Error(f"{quoted(word)} is outside the array, whose size is {sizes}")
            axes.append(axis)
            if number_in(index) is None:
                shape.append(len(axis))
        self._count_expansion(math.prod(map(len, axes)))
        if not all(axes):
            return [], shape  # however long its other axes are
        brackets = ([f"[{i}]" for i in axis] for axis in axes)
        return [name + "".join(cell) for cell in itertools.product(*brackets)], shape

    def _count_expansion(self, words: int) -> None:
        self._expanded += words
        require_size(_UNITS_PER_WORD * self._expanded, "units", "the file, with its lists written out,")

    def variable(self, word: str) -> str:
        if word not in self.domains:
            raise unknown_name("variable", word, self.domains)
        self.named.add(word)
        return word

    def leaf(self, word: str) -> Term:
        """Return the variable or the symbol that a word of an expression names."""
        if word in self._symbols and word not in self.domains:
            return as_term(word)
        return self.variable(word)

    def words(self, text: str, keep_intervals: bool = False) -> list[str]:
        """Return the cells of a word like x[1..2][0][], and the length of each of its ranges."""
        words: list[str] = []
        for word in words_in(text):
            if word in self.domains or "(" in word:
                words.append(word)
            elif "[" in word:
                cells, shape = self._cells(word)
                words += [cell for cell in cells if cell in self.domains or not shape]
            elif repeated := _REPEATED.fullmatch(word):
                self._count_expansion(int(repeated[2]))
                words += [repeated[1]] * int(repeated[2])
            elif not keep_intervals and (interval := interval_in(word)) is not None:
                self._count_expansion(len(interval))
                words += map(str, interval)
            else:
                words.append(word)
        self.named.update(words)
        return words

    def terms(self, text: str) -> list[Term]:
        return [word if word in self.domains else self._term(word) for word in self.words(text)]

    def _term(self, word: str) -> Term:
        number = number_in(word)
        return parse_term(word, self.leaf) if number is None else number

    def matrix(self, text: str) -> list[list[Term]]:
        """Return the rows of a matrix that is written as tuples, or like x[][]."""
        if text.startswith("("):
            rows = list(map(self.terms, matrix_rows_in(text)))
        else:
            cells, shape = self._cells("".join(text.split()))
            if len(shape) != 2 or not cells:
                raise Error(f"{quoted(text)} is not a matrix")
            leaves = list(map(self.leaf, cells))
            width = shape[1]
            rows = [leaves[start : start + width] for start in range(0, len(leaves), width)]
        if len(set(map(len, rows))) != 1:
            raise Error("the rows of a matrix must have one length")
        return rows

    # What the domains say about terms.

    def is_symbolic(self, term: Term) -> bool:
        if isinstance(term, str):
            return isinstance(self.domains[term][0], str)
        return isinstance(term, tuple) and term[0] == "symbol"

    def lower_bound(self, term: Term) -> float:
        """Return the least value of a constant or an integer variable, and otherwise minus infinity."""
        if isinstance(term, int):
            return term
        if not isinstance(term, str) or self.is_symbolic(term):
            return -math.inf
        domain = self.domains[term]
        return float(domain.start if isinstance(domain, range) else min(domain))

    def values_of(self, terms: Sequence[Term], subject: str) -> list[int]:
        """Return every value of these integer variables and constants, in order."""
        distinct: dict[int, Any] = {}  # the domains, by their identity
        for term in terms:
            if isinstance(term, tuple) or self.is_symbolic(term):
                raise Error(f"{subject} takes integer variables, not {quoted(term_text(term))}")
            domain = self.domains[term] if isinstance(term, str) else [term]
            distinct[id(domain)] = domain
        require_size(UNITS_PER_TERM * sum(map(len, distinct.values())), "units", subject)
        return sorted(set().union(*distinct.values()))


def _axis(index: str, size: int) -> range | None:
    """Return the indices that the text in one pair of brackets stands for, or None if out of range."""
    if not index:
        return range(size)
    axis = interval_in(index if ".." in index else f"{index}..{index}")
    if axis is None or not 0 <= axis.start < axis.stop <= size:
        return None
    return axis
