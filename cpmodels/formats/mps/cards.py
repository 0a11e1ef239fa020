"""Splits an MPS file, or a time or stoch file of SMPS, into sections of cards.

A card is a line, since the format was made for punched cards. In free MPS its fields are separated by spaces,
and in fixed MPS they stand in fixed columns.
"""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.model.decimals import ROUNDED_DIGITS, is_rounded, unrounded

BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI")
BOUNDS_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
INFINITE = 1e20  # a bound of this magnitude or more is no bound
RHS = -1  # the column number that stands for the right-hand side

# The slices of a line that hold the six fields of fixed MPS, and those that must be blank.
# After column 72 comes the card's sequence number.
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 72))
_TWO_BLANK_FIELDS = " " * _FIXED_FIELDS[2][0]

# How many words may follow the title in a section's header. For the other titles it is one.
_MOST_ARGUMENTS = {"NAME": 99, "TIME": 99, "STOCH": 99, "INDEP": 2, "BLOCKS": 2, "SCENARIOS": 2}
_COMMENT_MARKS = "*#"
_NUMBER = re.compile(  # Fortran writes an exponent with D
    r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|inf(?:inity)?)", re.IGNORECASE
)
_DOLLAR_WORD = re.compile(r"(?<!\S)\$\S*")
_INDENTED_HEADER = re.compile(
    r"OBJSENSE (?:MIN|MAX)[A-Z]*|(?:INDEP|BLOCKS|SCENARIOS) (?:DISCRETE|NORMAL|UNIFORM)(?: [A-Z]+)?"
)
# A line that is about the objective, and so must not be passed over as a title or a name.
_ABOUT_OBJECTIVE = re.compile(r"OBJ.?(?:SEN|NAME)|(?:MIN|MAX)(?:IMI[SZ]E)?$", re.IGNORECASE)


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word))


@dataclass(slots=True)
class Card:
    """One line of a file, split into its fields."""

    document: Document
    line: int
    words: list[str]
    is_continued: bool = False  # whether it is blank up to the third field, as if to repeat a name

    def error(self, cause: str) -> Error:
        return self.document.error(cause, self.line)

    def number(self, place: int, infinite: bool = False) -> float:
        """Return the word at this place as a number. A huge one is refused, unless it may be `infinite`."""
        word = self.words[place]
        if not _NUMBER.fullmatch(word):
            advice = "; write decimals with a point" if "," in word else ""
            raise self.error(f"expected a number, found {quoted(word)}{advice}")
        text = word.lower().replace("d", "e")
        value = float(text)
        if abs(value) >= INFINITE:
            if not infinite:
                raise self.error(f"{quoted(word)} is too large for a coefficient")
            return math.copysign(math.inf, value)
        if not value or len(text) <= ROUNDED_DIGITS:
            return value
        # A long integer that a float rounds to a short one would be taken as exact.
        is_integer = text.lstrip("+-").isdigit()
        if is_integer and not is_rounded(value) and Decimal(text) != Decimal(str(value)):
            raise self.error(f"{quoted(word)} has more digits than a float holds; scale the numbers down")
        return float(unrounded(Decimal(text)))

    def pairs(self, first: int, infinite: bool = False) -> Iterator[tuple[str, float]]:
        """Yield the pairs of a row's name and a number, from the word at `first` on."""
        if len(self.words) <= first or (len(self.words) - first) % 2:
            raise self.error("expected a name, and then pairs of a row and a number")
        return ((self.words[i], self.number(i + 1, infinite)) for i in range(first, len(self.words), 2))


@dataclass
class Section:
    header: Card
    cards: list[Card] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.header.words[0].upper()


def sections(
    document: Document, titles: Collection[str], fixed: bool = False, names: Collection[str] = ()
) -> list[Section]:
    """Return the sections up to ENDATA, without comments. Lines before the first section are passed over.

    `titles` are those that a section may have. If the file is `fixed` MPS, a name may hold spaces. `names`
    are the rows and columns that the core file has declared.
    """
    return _Scanner(document, titles, fixed, names).sections()


class _Scanner:
    """Tells headers, data and comments apart. A name may start with *, # or $, just as a comment does."""

    def __init__(
        self, document: Document, titles: Collection[str], fixed: bool, names: Collection[str]
    ) -> None:
        self._document = document
        self._titles = titles
        self._is_fixed = fixed
        self._title = ""  # of the section that is being read, if any
        self._names = set(names)  # of the rows, and of those columns that could be taken for a comment
        self._has_dollar_names = any(name.startswith("$") for name in names)
        self._is_data_indented = True  # whether the last line of data was

    def sections(self) -> list[Section]:
        found: list[Section] = []
        lines = enumerate(self._document.text.split("\n"), 1)
        for number, line in lines:
            if line.startswith("*"):
                continue
            if "$" in line and found:
                line = self._without_dollar_comment(line)
            card = Card(self._document, number, line.split(), line.startswith(_TWO_BLANK_FIELDS))
            if not card.words:
                continue
            if card.words[0][0] in _COMMENT_MARKS and self._is_comment(card, line):
                continue
            if _is_header(line, card.words, self._titles, is_first=not found):
                self._title = card.words[0].upper()
                if self._title == "ENDATA":
                    _require_no_more_data(self._document, lines, self._titles)
                    return found
                found.append(Section(card))
            elif found:
                self._read_data(card, line)
                found[-1].cards.append(card)
            elif _ABOUT_OBJECTIVE.match(line.strip()):
                raise card.error(
                    f"{quoted(line.strip())} is no section; state the sense as OBJSENSE MAX or MIN"
                )
        raise self._document.error("there is no ENDATA line, so the file may be cut short")

    def _read_data(self, card: Card, line: str) -> None:
        """Split a card of fixed MPS into its fields, and note any name that it declares."""
        self._is_data_indented = line[0].isspace()
        if self._is_fixed and self._is_data_indented:
            card.words = _fixed_fields(card, line)
        if not card.words:
            return
        if self._title == "ROWS":
            self._declare(card.words[-1])
        elif self._title == "COLUMNS" and card.words[0].startswith("$"):
            self._declare(card.words[0])

    def _declare(self, name: str) -> None:
        self._names.add(name)
        if name.startswith("$"):
            self._has_dollar_names = True

    def _is_comment(self, card: Card, line: str) -> bool:
        """Decide about a line whose first word starts with * or #."""
        if not self._title or not self._has_form_of_data(card.words):
            return True
        if line[0].isspace():
            return False
        if self._is_data_indented:
            return True
        raise card.error("this may be data or a comment; indent it if it is data, or start it with a *")

    def _has_form_of_data(self, words: list[str]) -> bool:
        if self._title in ("NAME", "BOUNDS") or len(words) < 2:
            return False
        if words[0] in self._names:
            return True
        if len(words) < 3 or self._title == "ROWS":
            return False
        if not words[0].strip(_COMMENT_MARKS):
            return words[1] in self._names and is_number(words[2])
        return is_number(words[2]) or words[1].upper() == "'MARKER'"

    def _without_dollar_comment(self, line: str) -> str:
        """By the standard, a $ that starts the third or the fifth field opens a comment."""
        for word in _DOLLAR_WORD.finditer(line):
            before = line[: word.start()]
            if word[0] == "$" or not self._is_dollar_name(line, place=len(before.split())):
                return before
        return line

    def _is_dollar_name(self, line: str, place: int) -> bool:
        """Return whether the word at this place, which starts with $, is a name."""
        if place == 0:
            return self._has_form_of_data(line.split())
        if self._title == "ROWS":
            return place == 1
        if self._title == "BOUNDS" and place == 1:
            return True
        # Among such names, an unknown one is as likely to be misspelt as to be a comment.
        return self._has_dollar_names or self._title in ("NAME", "OBJNAME")


def _is_header(line: str, words: list[str], titles: Collection[str], is_first: bool) -> bool:
    title = words[0].upper()
    if title not in titles and title != "ENDATA":
        return False
    if is_first or len(words) == 1:
        return True
    # RHS is also the usual name of the one set of right-hand sides, and a column may have any name.
    if line[0].isspace():
        return bool(_INDENTED_HEADER.fullmatch(" ".join(words).upper()))
    return len(words) <= 1 + _MOST_ARGUMENTS.get(title, 1)


def _fixed_fields(card: Card, line: str) -> list[str]:
    for start, end in _FIXED_GAPS:
        if line[start:end].strip():
            raise card.error(f"in the fixed form, columns {start + 1} to {end} of a line must be blank")
    fields = (line[start:end].strip() for start, end in _FIXED_FIELDS)
    return [field for field in fields if field]


def _require_no_more_data(
    document: Document, lines: Iterator[tuple[int, str]], titles: Collection[str]
) -> None:
    """Refuse data after ENDATA. Notes may follow it, but some writers put a quadratic objective there."""
    # A NAME alone loses nothing, and the section after it is the one to report.
    openings = {*titles, *BOUNDS_WITH_VALUE, *BOUNDS_WITHOUT_VALUE} - {"NAME"}
    for number, line in lines:
        words = line.partition(" $ ")[0].split()
        if not words or words[0][0] in _COMMENT_MARKS:
            continue
        if words[0].upper() in openings or (len(words) >= 3 and is_number(words[2])):
            raise document.error(
                f"{quoted(' '.join(words))} comes after ENDATA, so the file holds more than one linear "
                "program; move what belongs to it before ENDATA, and delete the rest",
                number,
            )


def require_only_a_name(section: Section, next_title: str) -> None:
    """Refuse a first section that holds more than the problem's name, which may be on a line of its own."""
    cards = section.cards
    if cards and len(section.header.words) == 1 and not _ABOUT_OBJECTIVE.match(cards[0].words[0]):
        cards = cards[1:]
    if cards:
        raise cards[0].error(f"expected the section {next_title}, found {quoted(' '.join(cards[0].words))}")
