"""Reads free or fixed MPS into names and numbers, which the translation and the checker both start from."""

import math
import re
from contextlib import suppress

from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import Document, locating_errors
from cpmodels.formats.mps.cards import (
    BOUNDS_WITH_VALUE,
    BOUNDS_WITHOUT_VALUE,
    Card,
    Section,
    require_only_a_name,
    sections,
)
from cpmodels.limits import require_size

_SUPPORTED = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_UNSUPPORTED = (
    *("SOS", "SETS", "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"),
    *("INDICATORS", "GENCONS", "PWLOBJ", "LAZYCONS", "USERCUTS"),
    *("PWLNAM", "PWLCON", "DELAYEDROWS", "MODELCUTS", "REFROW"),
)
_UNITS_PER_LINE = 5  # what a line counts towards the size limit
# lp_solve and Gurobi write a maximum as the minimum of its negation, and leave one of these comments.
NEGATED = re.compile(r"(?m)^\*(?:<meta origsense='MAX'>| Max problem is converted into Min one)")


class Core:
    """The linear program in an MPS file, which SMPS calls the core.

    Rows and columns are numbered in the file's order. A row's type is N for free, E for =, L for <= or G for
    >=. The objective is the first free row, unless OBJNAME names another. A column that is not in `lower` has
    the lower bound 0, and one that is not in `upper` has no upper bound.
    """

    def __init__(self, document: Document, fixed: bool = False) -> None:
        self.document = document
        self.is_fixed = fixed
        self.maximise = False
        self.rows: dict[str, int] = {}
        self.row_types: list[str] = []
        self.objective: int | None = None
        self.columns: dict[str, int] = {}
        self.integral: list[bool] = []
        self.entries: dict[tuple[int, int], float] = {}  # by row and column
        self.rhs: dict[int, float] = {}
        self.ranges: dict[int, float] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.set_names: dict[str, str] = {}  # the name of the set in each of RHS, RANGES and BOUNDS
        self._negative: dict[int, Card] = {}  # the lines that gave columns a negative upper bound
        self._read_sections(sections(document, _SUPPORTED + _UNSUPPORTED, fixed))
        self._apply_default_bounds()

    @staticmethod
    def read(document: Document) -> "Core":
        """Read the file as free MPS, or as fixed MPS if only that works and some name has a space."""
        with locating_errors(document):
            require_size(_UNITS_PER_LINE * document.data.count(b"\n"), "units", "an MPS file of this length")
        try:
            return Core(document)
        except Error:
            with suppress(Error):
                core = Core(document, fixed=True)
                if any(" " in name for name in (*core.rows, *core.columns)):
                    return core
            raise

    def row(self, card: Card, name: str) -> int:
        if name not in self.rows:
            raise card.error(str(unknown_name("row", name, self.rows)))
        return self.rows[name]

    def column(self, card: Card, name: str) -> int:
        if name not in self.columns:
            raise card.error(str(unknown_name("column", name, self.columns)))
        return self.columns[name]

    def _read_sections(self, found: list[Section]) -> None:
        about_objective: dict[str, Section] = {}  # these are read last, as they may come before ROWS
        for section in found:
            match section.title:
                case "NAME":
                    require_only_a_name(section, "ROWS")
                case "OBJSENSE" | "OBJNAME":
                    if section.title in about_objective:
                        raise section.header.error(f"this is a second {section.title}; keep one of them")
                    about_objective[section.title] = section
                case "ROWS":
                    self._read_rows(section)
                case "COLUMNS":
                    self._read_columns(section)
                case "RHS":
                    self._read_vector(section, self.rhs)
                case "RANGES":
                    self._read_vector(section, self.ranges)
                case "BOUNDS":
                    self._read_bounds(section)
                case _ if section.cards:
                    raise section.header.error(
                        f"the section {section.title} is not supported; only linear programs are, "
                        "with every constraint under ROWS"
                    )
        for title in "ROWS", "COLUMNS":
            if not any(section.title == title for section in found):
                raise self.document.error(f"this MPS file has no section {title}")
        if "OBJNAME" in about_objective:
            self._read_objname(about_objective["OBJNAME"])
        elif "N" in self.row_types:
            self.objective = self.row_types.index("N")
        if "OBJSENSE" in about_objective:
            self._read_objsense(about_objective["OBJSENSE"])
        else:
            self._read_sense_in_comments()

    def _read_sense_in_comments(self) -> None:
        # PuLP states the sense only in a comment.
        self.maximise = bool(re.search(r"(?im)^\*\s*SENSE:\s*Max", self.document.head))
        if NEGATED.search(self.document.head):
            self.document.warn(
                "a comment says that this was a maximum, written with its signs changed; "
                "the objective is given as the file states it"
            )

    def _read_objsense(self, section: Section) -> None:
        words = [word.upper() for word in _arguments(section)]
        if len(words) != 1 or not words[0].startswith(("MIN", "MAX")):
            raise section.header.error("OBJSENSE must be followed by MIN or MAX")
        self.maximise = words[0].startswith("MAX")

    def _read_objname(self, section: Section) -> None:
        name = " ".join(_arguments(section))
        if name not in self.rows or self.row_types[self.rows[name]] != "N":
            raise section.header.error(f"OBJNAME names {quoted(name)}, which is no row of the kind N")
        self.objective = self.rows[name]

    def _read_rows(self, section: Section) -> None:
        for card in section.cards:
            # Gurobi gives each of several objectives a priority, a weight and two tolerances.
            if len(card.words) == 6 and card.words[0].upper() == "N":
                raise card.error("this is one of several objectives with priorities; merge them into one")
            if len(card.words) != 2 or card.words[0].upper() not in ("N", "E", "L", "G"):
                raise card.error("expected N, E, L or G, and then a row's name")
            row_type, name = card.words
            if name in self.rows:
                raise card.error(f"two rows are named {quoted(name)}")
            self.rows[name] = len(self.rows)
            self.row_types.append(row_type.upper())

    def _read_columns(self, section: Section) -> None:
        is_integral = False  # whether the cards are between the markers INTORG and INTEND
        name = None
        for card in section.cards:
            if self._is_marker(card):
                marker = _keyword(card.words[2])
                if marker not in ("INTORG", "INTEND"):
                    raise card.error(f"the marker {quoted(marker)} is not supported")
                is_integral = marker == "INTORG"
                continue
            if name and card.is_continued and len(card.words) % 2 == 0:
                card.words.insert(0, name)  # in fixed MPS, a blank name repeats the one above
            name = card.words[0]
            if name not in self.columns:
                self.columns[name] = len(self.columns)
                self.integral.append(is_integral)
            column = self.columns[name]
            if self.integral[column] != is_integral:
                raise card.error(
                    f"the column {quoted(name)} stands both inside and outside the integer "
                    "markers; put its lines together"
                )
            for row_name, value in card.pairs(1):
                place = (self.row(card, row_name), column)
                if place in self.entries:
                    raise card.error(
                        f"the column {quoted(name)} has two entries in the row {quoted(row_name)}"
                    )
                self.entries[place] = value
        self._require_none_commented_out(section)

    def _is_marker(self, card: Card) -> bool:
        words = card.words
        return len(words) == 3 and words[1] not in self.rows and _keyword(words[1]) == "MARKER"

    def _require_none_commented_out(self, section: Section) -> None:
        """Refuse a column #x or *x beside a column x, as it is likely to be a line that was commented out."""
        for card in section.cards:
            name = card.words[0]
            if name[0] in "*#" and name in self.columns and name[1:] in self.columns:
                raise card.error(
                    f"{quoted(name)} may be a column or a comment; rename it if it is a column, "
                    "or move the mark to the start of the line"
                )

    def _require_one_set(self, section: Section, card: Card, name: str) -> None:
        """Refuse a second named set in a section. Some solvers read only the first, and others merge them."""
        first = self.set_names.setdefault(section.title, name)
        if name != first:
            raise card.error(
                f"{section.title} has a second set, {quoted(name)}, after {quoted(first)}; give both "
                "one name if they belong together, or delete the one that is not wanted"
            )

    def _read_vector(self, section: Section, values: dict[int, float]) -> None:
        """Read RHS or RANGES, whose cards have an optional set name and then pairs of a row and a number."""
        for card in section.cards:
            has_set_name = len(card.words) % 2 == 1
            if has_set_name:
                self._require_one_set(section, card, card.words[0])
            for name, value in card.pairs(1 if has_set_name else 0, infinite=True):
                if values.setdefault(self.row(card, name), value) != value:
                    raise card.error(f"the row {quoted(name)} has two values in {section.title}")

    def _read_bounds(self, section: Section) -> None:
        """Read cards that have a type of bound, an optional set name, a column and perhaps a number."""
        for card in section.cards:
            bound_type = card.words[0].upper()
            if bound_type not in BOUNDS_WITH_VALUE + BOUNDS_WITHOUT_VALUE:
                raise card.error(f"bounds of the kind {quoted(bound_type)} are not supported")
            fields = card.words[1:]
            has_value = bound_type in BOUNDS_WITH_VALUE or self._has_needless_value(fields)
            names = fields[:-1] if has_value else fields
            if len(names) not in (1, 2):
                ending = " and a number" if has_value else ""
                raise card.error(f"expected {bound_type}, a set's name, a column{ending}")
            if len(names) == 2:
                self._require_one_set(section, card, names[0])
            column = self.column(card, names[-1])
            value = card.number(-1, infinite=True) if has_value else 0
            self._set_bound(card, bound_type, column, value)

    def _has_needless_value(self, fields: list[str]) -> bool:
        """Some writers give a number even to a bound such as FR, which takes none."""
        if len(fields) == 2:
            return fields[0] in self.columns and fields[1] not in self.columns
        return len(fields) == 3

    def _set_bound(self, card: Card, bound_type: str, column: int, value: float) -> None:
        low = {"LO": value, "LI": value, "FX": value, "BV": 0, "FR": -math.inf, "MI": -math.inf}.get(
            bound_type
        )
        high = {"UP": value, "UI": value, "FX": value, "BV": 1, "FR": math.inf, "PL": math.inf}.get(
            bound_type
        )
        if low == math.inf or high == -math.inf:
            raise card.error("no number lies within this bound")
        # Some solvers keep the first of two bounds, and others the last.
        loosens_lower = low is not None and low < self.lower.get(column, -math.inf)
        loosens_upper = high is not None and high > self.upper.get(column, math.inf)
        if loosens_lower or loosens_upper:
            raise card.error("an earlier line gives this column a tighter bound; delete one of the two")
        if low is not None:
            self.lower[column] = low
        if high is not None:
            self.upper[column] = high
            if high < 0:
                self._negative.setdefault(column, card)
        if bound_type in ("BV", "LI", "UI"):
            self.integral[column] = True

    def _apply_default_bounds(self) -> None:
        for column, card in self._negative.items():
            if column not in self.lower:
                raise card.error(
                    f"the column {quoted(list(self.columns)[column])} has a negative upper bound and no "
                    "lower one, which some solvers take as 0 and others as -inf; add a bound MI or LO"
                )
        # An integer column with no bounds at all is binary.
        for column, is_integral in enumerate(self.integral):
            if is_integral and column not in self.lower:
                self.upper.setdefault(column, 1)


def _arguments(section: Section) -> list[str]:
    """Return the words after a section's title, which may be on its line or on the next."""
    words = [word for card in (section.header, *section.cards) for word in card.words]
    return words[1:]


def _keyword(word: str) -> str:
    return word.strip("'\"").upper()
