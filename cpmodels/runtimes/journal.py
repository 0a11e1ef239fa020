"""A file of runs that grows by complete lines, so that a killed job loses only the runs under way."""

import csv
import io
import json
import os
from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import Any

from cpmodels.errors import Error
from cpmodels.files.appending import Log
from cpmodels.files.documents import Document
from cpmodels.files.streams import Path
from cpmodels.files.writing import file_name, require_writable
from cpmodels.runtimes.run_files import FORMAT, runs_in
from cpmodels.runtimes.runs import Run
from cpmodels.tables.writing import FORMULA_STARTS

# The version comes last, so a line that has it is complete.
_COLUMNS = [*(field.name for field in fields(Run)), *FORMAT.stamp]
_HEADER = ",".join(_COLUMNS) + "\n"


class Journal:
    """A file that runs are added to. `runs` are those that the file held when it was opened."""

    def __init__(self, path: Path) -> None:
        self.name = file_name(path)
        suffix = os.path.splitext(self.name)[1].lower()
        if suffix not in (".csv", ".jsonl", ".ndjson"):
            raise Error(f"{self.name}: the name of a file of runs must end in .csv or .jsonl")
        require_writable(self.name)
        self._is_csv = suffix == ".csv"
        self._log = Log(self.name)
        try:
            self.runs = self._resume()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._log.close()

    def _resume(self) -> list[Run]:
        """Return the file's runs, and leave it ready for a new line."""
        data = self._log.read()
        start = (_HEADER if self._is_csv else '{"problem": ').encode()
        if not start.startswith(data[: len(start)]):
            raise Error(
                f"{self.name}: runs can be added only to a file as cpmodels wrote it; name a new file, "
                "and give both to the commands that read runs"
            )
        runs: list[Run] = []
        is_complete = False
        if len(data) > len(start):
            runs, is_complete = runs_in(Document(self.name, data))
        if not is_complete:
            data = self._log.drop_open_line()
        if data and not data.endswith(b"\n"):
            self._log.add("\n")
        elif not data and self._is_csv:
            self._log.add(_HEADER)
        return runs

    def add(self, runs: Iterable[Run]) -> None:
        text = io.StringIO()
        for run in runs:
            record = asdict(run) | FORMAT.stamp
            if self._is_csv:
                csv.writer(text, lineterminator="\n").writerow(map(_cell, record.values()))
            else:
                text.write(json.dumps(record) + "\n")
        self._log.add(text.getvalue())


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        return json.dumps(value, separators=(",", ":"))
    if not isinstance(value, str):
        return value
    text = " ".join(value.splitlines())
    # The apostrophe keeps a spreadsheet from running the text as a formula.
    return "'" + text if value.startswith(FORMULA_STARTS) else text
