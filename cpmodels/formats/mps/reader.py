"""An MPS file, in the free or the fixed form, as names and numbers."""

import math
import re
from contextlib import suppress

from cpmodels.errors import Error, quietly, quoted, unknown_name
from cpmodels.files.documents import Document, blamed
from cpmodels.formats.mps.cards import Card, Section, sections
from cpmodels.limits import require_size

_READ = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_REFUSED = (
    *("SOS", "SETS", "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"),
    *("INDICATORS", "GENCONS", "PWLOBJ", "LAZYCONS", "USERCUTS"),
)
_WITH_VALUE, _WITHOUT = ("UP", "LO", "FX", "LI", "UI"), ("FR", "MI", "PL", "BV")


class Core:
    """Rows and columns are numbered in the file's order. The first row of the kind N is the objective."""

    def __init__(self, document: Document, fixed: bool = False) -> None:
        self.document, self.maximise = document, False
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.objective: int | None = None
        self.columns: dict[str, int] = {}
        self.integral: list[bool] = []
        self.entries: dict[tuple[int, int], float] = {}  # by row and column
        self.sides: dict[int, float] = {}
        self.ranges: dict[int, float] = {}
        self.lows: dict[int, float] = {}
        self.highs: dict[int, float] = {}
        self.sets: dict[
            str, str
        ] = {}  # for each section that can have several, the name of the one that is read
        self._wanted: str | None = None
        found = sections(document, _READ + _REFUSED, fixed)
        for section in found:
            if section.title in _REFUSED and section.cards:
                raise section.header.error(
                    f"the section {section.title} is not supported; only linear programs are"
                )
            if section.title in _READ[1:]:
                getattr(self, f"_{section.title.lower()}")(section)
            elif section.cards[1:]:
                raise section.cards[1].error("expected the section ROWS")
        titles = {section.title for section in found}
        if missing := [title for title in ("ROWS", "COLUMNS") if title not in titles]:
            raise document.error(f"this MPS file has no section {missing[0]}")
        if "OBJSENSE" not in titles and re.search(r"(?im)^\*\s*SENSE:\s*Max", document.head):
            document.warn(
                "the objective is maximised, as PuLP's comment says; other solvers would minimise it"
            )
            self.maximise = True
        for column, integral in enumerate(self.integral):
            if integral and column not in self.lows:
                self.highs.setdefault(column, 1)

    @staticmethod
    def read(document: Document) -> "Core":
        with blamed(document):
            require_size(5 * document.data.count(b"\n"), "units", "an MPS file of this length")
        try:
            return Core(document)
        except Error:
            with suppress(Error), quietly():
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

    def _objsense(self, section: Section) -> None:
        words = [word.upper() for card in (section.header, *section.cards) for word in card.words][1:]
        if len(words) != 1 or not words[0].startswith(("MIN", "MAX")):
            raise section.header.error("OBJSENSE must be followed by MIN or MAX")
        self.maximise = words[0].startswith("MAX")

    def _objname(self, section: Section) -> None:
        self._wanted = (section.header, *section.cards)[-1].words[-1]

    def _rows(self, section: Section) -> None:
        for card in section.cards:
            if len(card.words) != 2 or (kind := card.words[0].upper()) not in ("N", "E", "L", "G"):
                raise card.error("expected N, E, L or G, and then a row's name")
            if self.rows.setdefault(name := card.words[1], len(self.kinds)) != len(self.kinds):
                raise card.error(f"two rows are named {quoted(name)}")
            if kind == "N" and self.objective is None and self._wanted in (None, name):
                self.objective = len(self.kinds)
            self.kinds.append(kind)
        if self._wanted and self.objective is None:
            raise section.header.error(f"OBJNAME names {quoted(self._wanted)}, which is no row of the kind N")

    def _columns(self, section: Section) -> None:
        integral = False
        for card in section.cards:
            if (
                len(card.words) == 3
                and card.words[1].strip("'\"").upper() == "MARKER"
                and card.words[1] not in self.rows
            ):
                if (marker := card.words[2].strip("'\"").upper()) not in ("INTORG", "INTEND"):
                    raise card.error(f"the marker {quoted(marker)} is not supported")
                integral = marker == "INTORG"
                continue
            if (column := self.columns.setdefault(card.words[0], len(self.columns))) == len(self.integral):
                self.integral.append(integral)
            for name, value in card.pairs(1):
                if (place := (self.row(card, name), column)) in self.entries:
                    raise card.error(
                        f"the column {quoted(card.words[0])} has two entries in the row {quoted(name)}"
                    )
                self.entries[place] = value

    def _is_first_set(self, section: Section, card: Card, name: str) -> bool:
        if (first := self.sets.setdefault(section.title, name)) != name and self.sets.setdefault(
            f"{section.title} {name}", str(card.line)
        ) == str(card.line):
            self.document.warn(
                f"line {card.line}: only the set {quoted(first)} of "
                f"{section.title} is read, not {quoted(name)}"
            )
        return first == name

    def _by_row(self, section: Section, values: dict[int, float]) -> None:
        for card in section.cards:
            if not (named := len(card.words) % 2) or self._is_first_set(section, card, card.words[0]):
                for name, value in card.pairs(named, infinite=True):
                    if values.setdefault(self.row(card, name), value) != value:
                        raise card.error(f"the row {quoted(name)} has two values in {section.title}")

    def _rhs(self, section: Section) -> None:
        self._by_row(section, self.sides)

    def _ranges(self, section: Section) -> None:
        self._by_row(section, self.ranges)

    def _bounds(self, section: Section) -> None:
        for card in section.cards:
            kind, *words = card.words
            if (kind := kind.upper()) not in _WITH_VALUE + _WITHOUT:
                raise card.error(f"bounds of the kind {quoted(kind)} are not supported")
            has_value = (
                kind in _WITH_VALUE
                or len(words) == 3
                or (len(words) == 2 and words[0] in self.columns and words[1] not in self.columns)
            )
            if len(names := words[: len(words) - has_value]) not in (1, 2):
                raise card.error(f"expected {kind}, a set's name, a column{' and a number' * has_value}")
            if not names[1:] or self._is_first_set(section, card, names[0]):
                self._bound(
                    card, kind, self.column(card, names[-1]), card.number(-1, True) if has_value else 0
                )

    def _bound(self, card: Card, kind: str, column: int, value: float) -> None:
        low = {"LO": value, "LI": value, "FX": value, "BV": 0, "FR": -math.inf, "MI": -math.inf}.get(kind)
        high = {"UP": value, "UI": value, "FX": value, "BV": 1, "FR": math.inf, "PL": math.inf}.get(kind)
        if low == math.inf or high == -math.inf:
            raise card.error("no number lies within this bound")
        if high is not None and high < 0 and low is None and column not in self.lows:
            self.document.warn(
                f"line {card.line}: with a negative upper bound, the lower one is taken to be -inf"
            )
            low = -math.inf
        self.lows |= {} if low is None else {column: low}
        self.highs |= {} if high is None else {column: high}
        self.integral[column] |= kind in ("BV", "LI", "UI")
