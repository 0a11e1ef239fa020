"""Reads files that are lines of integers, so that each error can name its line and what was expected."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document

_NUMBER = re.compile(r"[-+]?[0-9]{1,18}(?:\.[0-9]{0,30})?")
_LARGEST = 10**12


def words_of(line: str) -> list[str]:
    """Split a line at spaces and at the marks of CSV, after dropping any comment."""
    without_comment = re.sub(r"(#|//|%).*", "", line)
    return re.sub(r"""[,;|"']""", " ", without_comment).split()


def split_lines(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Yield each line that is not blank or a line of dashes, with its number and its words.

    They are split one at a time, so that a file past a limit is refused before most of it is read.
    """
    for number, line in enumerate(re.finditer("(?m)^.*", text), 1):
        words = words_of(line[0])
        if "".join(words).strip("-+=*"):
            yield number, line[0], words


def are_numbers(words: Iterable[str]) -> bool:
    return all(map(_NUMBER.fullmatch, words))


def number_lines(text: str) -> Iterator[tuple[int, list[str] | None]]:
    """Yield the number of each line of `split_lines`, and its words, or None unless all are numbers."""
    for number, _, words in split_lines(text):
        yield number, words if are_numbers(words) else None


class Row:
    """The numbers of a line, or of the rest of a file, to be taken one by one. `line` has the last taken."""

    def __init__(self, document: Document, words: Iterable[tuple[int, str]], extent: str = "line") -> None:
        self._document = document
        self._words = list(words)  # each with its line
        self._extent = extent  # "line" or "file", for a message
        self._place = 0
        self.line = self._words[0][0] if self._words else 1

    def __len__(self) -> int:
        return len(self._words) - self._place

    def error(self, cause: str) -> Error:
        return self._document.error(cause, self.line)

    def take(self, what: str, low: int = 0, high: int = _LARGEST) -> int:
        """Return the next number, which must be an integer within these bounds. `what` describes it."""
        if not self:
            raise self.error(f"the {self._extent} ends where {what} should be")
        self.line, word = self._words[self._place]
        self._place += 1
        integer_part, _, decimals = word.partition(".")
        if not _NUMBER.fullmatch(word) or decimals.strip("0"):
            raise self.error(f"{what} must be a whole number, not {quoted(word)}")
        number = int(integer_part)
        if not low <= number <= high:
            expected = low if low == high else f"from {low} to {high:,}"
            raise self.error(f"{what} must be {expected}, not {number}")
        return number

    def peek(self) -> int:
        """Return the next number if it is a plain count, and else 0. `take` says what is wrong with it."""
        word = self._words[self._place][1] if self else ""
        return int(word) if re.fullmatch("[0-9]{1,18}", word) else 0

    def close(self, last: str) -> None:
        """Refuse any number that is left over. `last` describes what should have been the end."""
        if self:
            self.line = self._words[self._place][0]
            raise self.error(f"the {self._extent} goes on after {last}")

    def joined(self, others: Iterable["Row"]) -> "Row":
        """Return what is left of this row, and the others after it."""
        words = (word for row in chain([self], others) for word in row._words[row._place :])
        file = Row(self._document, words, "file")
        file.line = self.line
        return file


def rows_of(document: Document, labels: str | None = None) -> Iterator[Row]:
    """Yield the lines of data, from the first line that is all numbers.

    A title before them and a footer after them are passed over, and so is a line that matches `labels`. Any
    other line with words is yielded, so that the reader reports it.
    """
    has_started = False
    with_words: list[tuple[Row, str]] = []  # each with its first word; a footer, unless numbers follow
    for number, _, words in split_lines(document.text):
        row = Row(document, ((number, word) for word in words))
        if are_numbers(words):
            has_started = True
            yield from (earlier for earlier, _ in with_words)
            with_words = []
            yield row
        elif has_started and not (labels and re.fullmatch(labels, " ".join(words), re.IGNORECASE)):
            with_words.append((row, words[0]))
    if not has_started:
        raise document.error("found no line of numbers")
    # A line that starts with a number is damaged data rather than a footer.
    yield from (row for row, first_word in with_words if _NUMBER.fullmatch(first_word))


def lines_text(rows: Iterable[Iterable[object]], width: int = 0) -> str:
    """Return a line for each row, with its cells aligned on the right in this width."""
    return "".join(" ".join(str(cell).rjust(width) for cell in row) + "\n" for row in rows)
