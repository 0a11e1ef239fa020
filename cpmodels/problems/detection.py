"""Reading a file in the format that its content shows, or saying what else it seems to be."""

from __future__ import annotations

import enum
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from cpmodels.errors import Error, warnings_suppressed
from cpmodels.files.documents import Document
from cpmodels.files.writing import plain_suffix
from cpmodels.problems import foreign
from cpmodels.problems.file_formats import formats
from cpmodels.problems.headings import ALLOCATION_HEADINGS
from cpmodels.problems.problem import Problem
from cpmodels.problems.protocols import contradiction_in
from cpmodels.problems.registry import Format, each_format
from cpmodels.tables.cells import key_of
from cpmodels.tables.sheets import Sheet

if TYPE_CHECKING:
    from cpmodels.tables.table import Table

# The options of `load` that only some formats take, and what each is for.
OPTIONS = {"colors": "a DIMACS graph", "data": "a MiniZinc model", "columns": "a table with headings"}


class _Plausibility(enum.IntEnum):
    """How much sense a file makes in a format."""

    UNREADABLE = 0
    CONTRADICTORY = 1  # it is a problem that plainly has no solution
    SOUND = 2


def read_as(format: Format, document: Document, options: dict[str, Any]) -> Problem[Any]:
    for option in options:
        if option != format.option:
            raise document.error(f"--{option} is for {OPTIONS[option]}, and this is {format.name}")
    if document.meanings and not format.has_headings:
        raise document.error(f"--column is for {OPTIONS['columns']}, and this is {format.name}")
    return format.read(document, **options)


def read_detected(document: Document, options: dict[str, Any]) -> Problem[Any]:
    format = _detect(document)
    if format and not format.lenient:
        return read_as(format, document, options)
    # A lenient format recognises almost any text, so first rule out what else the file could be.
    _require_no_unknown_table(format, document)
    _require_not_foreign(format, document)
    advice = f"cannot tell what this file holds; if it is one of {', '.join(formats())}, give --format"
    if format is None:
        raise document.error(advice)
    try:
        problem = read_as(format, document, options)
    except Error:
        if cause := foreign.unlike_a_square(document, format.name, advice):
            raise document.error(cause) from None
        raise
    if contradiction_in(problem) and (other := foreign.by_content(document)):
        raise document.error(other.refusal)
    return problem


def _detect(document: Document) -> Format | None:
    known = each_format()
    if _is_saved_as_table(document):  # its cells may hold any words, such as another format's keywords
        known = _formats_with_headings_first()
    candidates = (format for format in known if format.recognises(document))
    first = next(candidates, None)
    if first is None or not first.bare:
        return first
    suffix = plain_suffix(document.name)
    if suffix in first.suffixes and suffix != ".csv":  # which any table may have
        return first
    lenient = next((format for format in candidates if format.lenient), None)
    return _likelier(first, lenient, document) if lenient else first


def _formats_with_headings_first() -> Iterator[Format]:
    """Like `each_format`, this imports a family only when it is reached."""
    yield from (format for format in each_format() if format.has_headings)
    yield from (format for format in each_format() if not format.has_headings)


def _likelier(bare: Format, lenient: Format, document: Document) -> Format:
    """Choose between two readings of a file of bare numbers, or refuse it if both make sense."""
    as_lenient = _plausibility(lenient, document)
    if as_lenient is _Plausibility.UNREADABLE:
        return bare
    as_bare = _plausibility(bare, document)
    if as_bare is _Plausibility.SOUND and as_lenient is _Plausibility.SOUND:
        raise document.error(
            f"this could be {bare.summary} or {lenient.summary}; "
            f"give --format {bare.name} or --format {lenient.name}"
        )
    return lenient if as_lenient > as_bare else bare


def _plausibility(format: Format, document: Document) -> _Plausibility:
    try:
        with warnings_suppressed():
            is_contradictory = contradiction_in(format.read(document))
    except Error:
        return _Plausibility.UNREADABLE
    return _Plausibility.CONTRADICTORY if is_contradictory else _Plausibility.SOUND


def _require_not_foreign(lenient: Format | None, document: Document) -> None:
    """Refuse, by name, a file whose suffix or content is that of a format which cpmodels does not read."""
    if other := foreign.by_name(plain_suffix(document.name)):
        if "cnf" in other.names:  # many relatives of DIMACS share that suffix
            other = foreign.by_content(document) or other
        raise document.error(other.refusal)
    if other := foreign.by_content(document, certain=lenient is not None):
        raise document.error(other.refusal)


# Tables


def _is_saved_as_table(document: Document) -> bool:
    if isinstance(document, Sheet) or document.meanings:
        return True
    return plain_suffix(document.name) in (".csv", ".tsv")


def _require_no_unknown_table(lenient: Format | None, document: Document) -> None:
    """A table whose headings mean nothing to us is not to be reported as a bad square."""
    if not _is_saved_as_table(document):
        return
    if lenient and not document.meanings and _plausibility(lenient, document) > _Plausibility.UNREADABLE:
        return

    from cpmodels.tables.headers import any_table, missing_columns

    table = any_table(document)
    is_frame = isinstance(document, Sheet) and document.is_frame
    if table is None or not (document.meanings or is_frame or _has_headings(table)):
        return
    headings = set(map(key_of, table.names))
    if headings & {"agent", "capability"}:
        missing = missing_columns(document, list(ALLOCATION_HEADINGS))
        raise table.error(f"if this is an allocation: {missing}")
    missing = missing_columns(document, ["task" if "duration" in headings else "duration"])
    raise table.error(
        f"if this is a table of tasks: {missing}; an allocation needs the columns agent, task and capability"
    )


def _has_headings(table: Table) -> bool:
    """The words in the first row of a square are symbols, which other rows have too."""
    words = [heading for heading in table.headings if len(heading) > 1 and re.match(r"[^\W\d_]", heading)]
    return len(words) > 1 and any(table.document.head.count(word) == 1 for word in words)
