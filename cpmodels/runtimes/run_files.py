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
from cpmodels.tables.cells import TypedCell, is_empty
from cpmodels.tables.dialects import cells_in
from cpmodels.tables.headers import columns_called, missing_columns, table_with
from cpmodels.tables.sheets import is_frame
from cpmodels.tables.sources import read_source
from cpmodels.tables.table import Table
from cpmodels.tables.totals import label_among, without_totals
from cpmodels.tables.unknown_columns import require_no_other_columns

FORMAT = JsonFormat("runs", 1)
_REQUIRED = ("solver", "cost", "censored")
_COLUMNS = (*(field.name for field in fields(Run)), *FORMAT.stamp)
_NUMERIC = ("cost", "seconds", "seed", "horizon", "version")
_STATUSES = ("sat", "unsat", "optimal", "unknown")
_TRUE_WORDS = ("true", "yes", "1", "1.0", "1,0", "wahr", "ja")
_FALSE_WORDS = ("false", "no", "0", "0.0", "0,0", "falsch", "nein")
_COMMENT_KEYS = ("notes", "comment")
_JSON_START = re.compile(r"(?:[^\n,;\t|]*\n)?\s*\{")  # an object, perhaps after a line with a title

Runs: TypeAlias = Path | Iterable[Run | Path]
_Record: TypeAlias = dict[str, Any]


def read(runs: Runs, *, columns: Mapping[str, str] | None = None) -> list[Run]:
    """Return the runs in one file or several, or in a data frame. A run that was recorded twice counts once.

    Args:
        runs: The name of a file of runs, a DataFrame, or a list of those and of `Run` objects. A file is in
            JSON lines or is a table, with at least the columns `solver`, `cost` and `censored`.
        columns: A map from a table's headings to the names of `Run`'s fields, or to "ignore".

    Raises:
        Error: There are no runs, or a line, column or value is not understood.
    """
    is_single = isinstance(runs, str | os.PathLike) or is_frame(runs) or not isinstance(runs, Iterable)
    sources: Any = [runs] if is_single else runs
    found: list[Run] = []
    for item in sources:
        if isinstance(item, Run):
            found.append(item)
        elif isinstance(item, str | os.PathLike) or is_frame(item):
            document = read_source(item, columns)
            held, _ = runs_in(document, first_seed=len(found))
            if not held:
                raise document.error("the file holds no runs")
            found += held
        else:
            raise Error(f"expected runs, or the name of a file of them, not {type(item).__name__}")
    if not found:
        raise Error("there are no runs")
    return distinct(found)


def runs_in(document: Document, first_seed: int = 0) -> tuple[list[Run], bool]:
    """Return a file's runs, and whether its last line is complete. Runs with no seed are numbered."""
    is_json = _JSON_START.match(document.head.lstrip()) is not None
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
            if key not in _COLUMNS and key not in _COMMENT_KEYS and value is not None:
                known = ", ".join(_COLUMNS)
                cause = f"the key {quoted(key)} is not understood; delete it, or rename it as one of {known}"
                raise document.error(cause, number)
        yield number, record


def _table_records(document: Document) -> Iterator[tuple[int, _Record | str]]:
    """Yield each row's line number, with its record or with what is wrong with it."""
    table = table_with(document, _REQUIRED)
    if table is None:
        raise document.error(
            f"expected runs in JSON lines or a table, but {missing_columns(document, _REQUIRED)}"
        )
    table.require_meanings(_COLUMNS)
    columns = columns_called(table, _COLUMNS)
    uncut = _without_cut_line(table, columns["version"]) if "version" in columns else table
    rows = list(uncut.rows(complete=True))
    numeric = {key: columns[key] for key in _NUMERIC if key in columns}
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
            is_missing = not cell or (key not in _REQUIRED and is_empty(cell))
            record[key] = "" if is_missing else numbers.real(line, f"the {key}", cell)
        if isinstance(record.get("features"), TypedCell):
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


def _run(record: _Record, default_seed: int, origin: str) -> Run:
    if "version" in record and _number("version", record["version"]) != FORMAT.version:
        raise Error(
            f"this run has version {record['version']}, and this release reads version {FORMAT.version}"
        )
    given = {key: value for key, value in record.items() if value not in (None, "")}
    for key in _REQUIRED:
        if key not in given:
            raise Error(f"the run has no {key}")
    values: _Record = {"seed": default_seed}
    for key, value in given.items():
        match key:
            case "solver":
                values[key] = StoredName.of(str(value), origin)
            case "problem" | "fingerprint":
                values[key] = str(value)
            case "unit":
                values[key] = str(value).strip().lower()
            case "status":
                values[key] = _status(value)
            case "cost" | "seconds":
                values[key] = _number(key, value)
            case "seed" | "horizon":
                values[key] = int(_number(key, value))
            case "fresh" | "censored":
                values[key] = _boolean(key, value)
            case "features":
                values[key] = _features(value)
    return Run(**values)


def _status(value: Any) -> str:
    status = str(value).strip().lower()
    if status not in _STATUSES:
        raise Error(f"the status must be one of {', '.join(_STATUSES)}, not {quoted(value)}")
    return status


def _boolean(name: str, value: Any) -> bool:
    word = str(value).lower()
    if word not in _TRUE_WORDS + _FALSE_WORDS:
        raise Error(f"{name} must be true or false, not {quoted(value)}")
    return word in _TRUE_WORDS


def _features(value: Any) -> dict[str, float]:
    """A table has them as JSON in one cell."""
    message = "the features must be a JSON object of numbers"
    try:
        given = json.loads(value) if isinstance(value, str) else value
        features = {name: float(number) for name, number in given.items()}
    except (ValueError, TypeError, AttributeError, RecursionError, OverflowError):
        raise Error(message) from None
    if not math.isfinite(sum(features.values())):
        raise Error(message)
    return features


def _number(name: str, value: Any) -> float:
    """A table's numbers have been read by now, so this is for JSON, which may have them as strings."""
    try:
        number = float(str(value))
    except ValueError:
        number = math.nan
    if not 0 <= number < 1e30:
        raise Error(f"the {name} must be a number that is not negative, not {quoted(value)}")
    return int(number) if number.is_integer() else number
