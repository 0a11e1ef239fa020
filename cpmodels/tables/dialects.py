"""Splitting text into rows and cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from cpmodels.files.documents import Document
from cpmodels.tables.cells import Row

STRAY_QUOTE = "a quote in this row runs on over the rows below it; close the quote, or delete it"
_TOO_LONG = f"a cell has over {csv.field_size_limit():,} characters, as if a quote were not closed"
_SAMPLE_LINES = 50
_SAMPLE_LENGTH = 16_000
_RECORD = re.compile(r'(?:"[^"]*"|[^\n])*')  # a line, or several if a cell in quotes has line breaks


class Dialect(NamedTuple):
    delimiter: str
    quote: str = '"'


def dialect_of(text: str) -> Dialect:
    """Return the dialect of text that starts with a header, or with another complete row.

    The delimiter is one that occurs in this row. If none does, spaces split the cells.
    """
    sample = "".join(islice(io.StringIO(text[:_SAMPLE_LENGTH]), _SAMPLE_LINES))
    first = _RECORD.match(sample)
    assert first
    delimiters = [mark for mark in ",;\t|" if mark in first[0]] or [" "]
    quotes = "\"'" if first[0].count("'") > 1 else '"'
    possible = [Dialect(delimiter, quote) for delimiter in delimiters for quote in quotes]
    if len(possible) == 1:
        return possible[0]

    # CleverCSV scores each dialect by how regular the rows and the types of their cells become.
    from clevercsv.consistency import ConsistencyDetector
    from clevercsv.dialect import SimpleDialect

    candidates = {dialect: SimpleDialect(dialect.delimiter, dialect.quote, "") for dialect in possible}
    scores = ConsistencyDetector(skip=False).compute_consistency_scores(sample, list(candidates.values()))
    return max(possible, key=lambda dialect: scores[candidates[dialect]].Q or 0)


def cells_in(document: Document, line: str, dialect: Dialect) -> list[str]:
    """Split a single line, at whose end any quote is closed."""
    try:
        rows = csv.reader([line], delimiter=dialect.delimiter, quotechar=dialect.quote, skipinitialspace=True)
        return next(rows, [])
    except csv.Error:
        raise document.error(_TOO_LONG) from None


def split_rows(
    document: Document, dialect: Dialect, first_line: int, indented: bool = False
) -> Iterator[Row]:
    """Yield the rows from this line on. If `indented`, cells keep the spaces at their start."""
    has_ended = False

    def lines() -> Iterator[str]:
        nonlocal has_ended
        for line in islice(io.BytesIO(document.data), first_line - 1, None):
            text = line.decode(errors="replace")
            yield text.strip(" \n") + "\n" if dialect.delimiter == " " else text
        has_ended = True

    reader = csv.reader(
        lines(), delimiter=dialect.delimiter, quotechar=dialect.quote, skipinitialspace=not indented
    )
    line = first_line
    try:
        for cells in reader:
            if has_ended:  # the reader looks past the last line only from within quotes
                raise document.error(STRAY_QUOTE, line)
            yield Row(line, cells)
            line = first_line + reader.line_num
    except csv.Error:
        raise document.error(_TOO_LONG, line) from None
