"""Files that are lines of whole numbers, read so that each fault can be given its line."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document, blamed

Built = TypeVar("Built")
_NUMBER = re.compile(r"[-+]?[0-9]{1,18}(?:\.[0-9]{0,30})?")
_LARGEST = 10**12


def words_of(line: str) -> list[str]:
    return re.sub(r"""[,;|"']""", " ", re.sub(r"(#|//|%).*", "", line)).split()


def number_lines(text: str) -> Iterator[tuple[int, list[str] | None]]:
    """Yield each line that is not blank or a rule: its numbers, or None if it has anything else."""
    for number, line in enumerate(text.split("\n"), 1):
        if "".join(words := words_of(line)).strip("-+=*"):
            yield number, words if all(map(_NUMBER.fullmatch, words)) else None


class Row:
    """Numbers to be taken one by one."""

    def __init__(self, document: Document, words: Iterable[tuple[int, str]], whole: str = "line") -> None:
        self._document, self._words, self._whole = document, list(words), whole
        self._place, self.line = 0, self._words[0][0] if self._words else 1

    def __len__(self) -> int:
        return len(self._words) - self._place

    def error(self, cause: str) -> Error:
        return self._document.error(cause, self.line)

    def take(self, what: str, low: int = 0, high: int = _LARGEST) -> int:
        if not self:
            raise self.error(f"the {self._whole} ends where {what} should be")
        self.line, word = self._words[self._place]
        self._place += 1
        if not _NUMBER.fullmatch(word) or word.partition(".")[2].strip("0"):
            raise self.error(f"{what} must be a whole number, not {quoted(word)}")
        if not low <= (number := int(word.partition(".")[0])) <= high:
            wanted = low if low == high else f"from {low} to {high:,}"
            raise self.error(f"{what} must be {wanted}, not {number}")
        return number

    def close(self, last: str) -> None:
        if self:
            self.line = self._words[self._place][0]
            raise self.error(f"the {self._whole} goes on after {last}")

    def joined(self, others: Iterable["Row"]) -> "Row":
        return Row(self._document, (word for row in (self, *others) for word in row._words), "file")


def rows_of(document: Document, labels: str = "(?!)") -> list[Row]:
    """Return the lines from the first that is all numbers. Words may come before, after, and as `labels`."""
    texts, lines = document.text.split("\n"), list(number_lines(document.text))
    numeric = [i for i, (_, words) in enumerate(lines) if words]
    if not numeric:
        raise document.error("found no line of numbers")
    rows = []
    for i, (number, _) in enumerate(lines[numeric[0] :], numeric[0]):
        words = words_of(texts[number - 1])
        is_footer = i > numeric[-1] and not _NUMBER.fullmatch(words[0])
        if not is_footer and not re.fullmatch(labels, " ".join(words), re.IGNORECASE):
            rows.append(Row(document, ((number, word) for word in words)))
    return rows


def built(document: Document, lines: Sequence[int], build: Callable[[], Built]) -> Built:
    """An error about one activity gets that activity's line."""
    with blamed(document):
        try:
            return build()
        except Error as error:
            if (place := getattr(error, "place", None)) is None:
                raise
            raise document.error(str(error), lines[place]) from None
