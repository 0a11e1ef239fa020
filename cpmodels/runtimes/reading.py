"""Files of runs, as cpmodels writes them and as spreadsheets and pandas save them again."""

import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from typing import Any, TypeAlias

from cpmodels.engines.names import StoredName
from cpmodels.errors import Error, quoted
from cpmodels.files.documents import Document
from cpmodels.files.streams import Path
from cpmodels.files.versions import JsonFormat
from cpmodels.runtimes.runs import Run, distinct
from cpmodels.tables.cells import Typed, is_empty
from cpmodels.tables.dialects import cells_in
from cpmodels.tables.headers import columns_called, missing_columns, table_with
from cpmodels.tables.sheets import is_frame
from cpmodels.tables.sources import read_source
from cpmodels.tables.table import Table
from cpmodels.tables.totals import label_among, without_totals
from cpmodels.tables.unread import require_no_other_columns

FORMAT = JsonFormat("runs", 1)
_NEEDED = ("solver", "cost", "censored")
_COLUMNS = (*(field.name for field in fields(Run)), *FORMAT.stamp)
_NUMBERS = ("cost", "seconds", "seed", "horizon", "version")
_STATUSES = ("sat", "unsat", "optimal", "unknown")
_TRUTH = dict.fromkeys(("true", "yes", "1", "1.0", "1,0", "wahr", "ja"), True) | dict.fromkeys(
    ("false", "no", "0", "0.0", "0,0", "falsch", "nein"), False
)

Runs: TypeAlias = Path | Iterable[Run | Path]
_Record: TypeAlias = dict[str, Any]


def read(runs: Runs, *, columns: Mapping[str, str] | None = None) -> list[Run]:
    """Return the runs in one file or several, or in a data frame. A run that was recorded twice counts once.

    `columns` maps a table's headings to the names of ours, or to "ignore".
    """
    is_single = isinstance(runs, str | os.PathLike) or is_frame(runs) or not isinstance(runs, Iterable)
    sources: Any = [runs] if is_single else runs
    found: list[Run] = []
    for item in sources:
        if isinstance(item, Run):
            found.append(item)
        elif isinstance(item, str | os.PathLike) or is_frame(item):
            document = read_source(item, columns)
            if not (held := runs_in(document, len(found))[0]):
                raise document.error("the file holds no runs")
            found += held
        else:
            raise Error(f"expected runs, or the name of a file of them, not {type(item).__name__}")
    if not found:
        raise Error("there are no runs")
    return distinct(found)


def runs_in(document: Document, first_seed: int = 0) -> tuple[list[Run], bool]:
    """Return a file's runs, and whether its last line is whole. Runs with no seed are numbered."""
    is_json = re.match(r"(?:[^\n,;\t|]*\n)?\s*\{", document.head.lstrip()) is not None
    if is_json and document.meanings:
        raise document.error("--column is for a table, and these runs are in JSON")
    last_line = document.data.count(b"\n") + 1  # it has text only if the line was never ended
    runs: list[Run] = []
    records = _json_records(document) if is_json else _table_records(document)
    for line, record in records:
        if isinstance(record, str) and line == last_line:
            document.warn(f"line {line} is cut short, as by a job that was killed; it is left out")
            return runs, False
        if isinstance(record, str):
            raise document.error(record, line)
        try:
            runs.append(_run(record, first_seed + len(runs), document.name))
        except Error as error:
            raise document.error(str(error), line) from None
    return runs, True


def _json_records(document: Document) -> Iterator[tuple[int, _Record | str]]:
    """Yield each line's number, with its record or with what is wrong with it."""
    lines = [(number, text) for number, text in enumerate(document.text.split("\n"), 1) if text.strip()]
    if not lines[0][1].lstrip().startswith("{"):  # a title
        del lines[0]
    for number, text in lines:
        try:
            record = {key.strip().lower(): value for key, value in json.loads(text).items()}
        except (ValueError, AttributeError, RecursionError):
            yield number, "expected one JSON object on each line"
            continue
        for key, value in record.items():
            if key not in _COLUMNS and key not in ("notes", "comment") and value is not None:
                known = ", ".join(_COLUMNS)
                cause = f"the key {quoted(key)} is not understood; delete it, or rename it as one of {known}"
                raise document.error(cause, number)
        yield number, record


def _table_records(document: Document) -> Iterator[tuple[int, _Record | str]]:
    table = table_with(document, _NEEDED)
    if table is None:
        raise document.error(
            f"expected runs in JSON lines or a table, but {missing_columns(document, _NEEDED)}"
        )
    table.require_meanings(_COLUMNS)
    columns = columns_called(table, _COLUMNS)
    uncut = _without_cut_line(table, columns["version"]) if "version" in columns else table
    rows = list(uncut.rows(whole=True))
    numeric = {key: columns[key] for key in _NUMBERS if key in columns}
    numbers = table.numbers(rows, numeric.values())
    solver = columns["solver"]
    summed = [numeric[key] for key in ("cost", "seconds") if key in numeric]
    rows = without_totals(
        table,
        rows,
        lambda row: label_among([row.cells[solver]]),
        lambda row: numbers.in_row(row, summed),
        sum_may_be_data=True,
    )
    # Runs on several instances, or in several units, would be taken for one distribution.
    require_no_other_columns(table, rows, columns, [solver], ["problem", "unit", "seed", "seconds"])
    for line, cells in rows:
        record: _Record = {key: cells[column] for key, column in columns.items()}
        for key in numeric:
            cell = record[key]
            is_missing = not cell or (key not in _NEEDED and is_empty(cell))
            record[key] = "" if is_missing else numbers.real(line, f"the {key}", cell)
        if isinstance(record.get("features"), Typed):
            record["features"] = record["features"].value
        yield line, record
    if uncut is not table:
        yield document.data.count(b"\n") + 1, "the line is cut short"


def _without_cut_line(table: Table, version: int) -> Table:
    """A job that is killed may leave a last line with no end, and without its last cell, the version."""
    document = table.document
    before, _, last = document.data.rpartition(b"\n")
    if not last.strip(b" ,;\t|") or before.count(b"\n") + 1 < table.line:
        return table
    cells = cells_in(document, last.decode(errors="replace"), table.dialect)
    if "".join(cells[version : version + 1]).strip():
        return table
    return replace(table, document=replace(document, data=before + b"\n"))


def _run(record: _Record, number: int, origin: str) -> Run:
    if "version" in record and _number("version", record["version"]) != FORMAT.version:
        raise Error(
            f"this run has version {record['version']}, and this release reads version {FORMAT.version}"
        )
    given = {key: value for key, value in record.items() if value not in (None, "")}
    if missing := [key for key in _NEEDED if key not in given]:
        raise Error(f"the run has no {missing[0]}")
    values: _Record = {"seed": number, "solver": StoredName.of(str(given["solver"]), origin)}
    values |= {key: str(given[key]) for key in ("problem", "fingerprint") if key in given}
    values |= {key: str(given[key]).strip().lower() for key in ("unit", "status") if key in given}
    values |= {key: _number(key, given[key]) for key in ("cost", "seconds") if key in given}
    values |= {key: int(_number(key, given[key])) for key in ("seed", "horizon") if key in given}
    for key in given.keys() & {"fresh", "censored"}:
        if (truth := _TRUTH.get(str(given[key]).lower())) is None:
            raise Error(f"{key} must be true or false, not {quoted(given[key])}")
        values[key] = truth
    if values.get("status", "sat") not in _STATUSES:
        raise Error(f"the status must be one of {', '.join(_STATUSES)}, not {quoted(given['status'])}")
    if "features" in given:
        try:
            features = (
                json.loads(given["features"]) if isinstance(given["features"], str) else given["features"]
            )
            values["features"] = {name: float(value) for name, value in features.items()}
            if not math.isfinite(sum(values["features"].values())):
                raise ValueError
        except (ValueError, TypeError, AttributeError, RecursionError, OverflowError):
            raise Error("the features must be a JSON object of numbers") from None
    return Run(**values)


def _number(name: str, value: Any) -> float:
    """A table's numbers have been read by now, so this is for JSON, which may have them as strings."""
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not 0 <= number < 1e30:
        raise Error(f"the {name} must be a number that is not negative, not {quoted(value)}")
    return int(number) if number.is_integer() else number
