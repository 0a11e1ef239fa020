"""Opening whatever may hold a table: a text file, a workbook or a data frame."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cpmodels.errors import Error
from cpmodels.files.documents import Document, normalise, read_bytes
from cpmodels.tables.sheets import frame_sheet, is_frame

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # of .xlsx and .ods files, and of .xls files


def read_source(source: Any, meanings: Mapping[str, str] | None = None) -> Document:
    """Read a file or a data frame. A workbook's name may end in `#sheet`.

    `meanings` maps headings of the table to the names under which a reader is to know those columns.
    """
    if meanings is not None and not isinstance(meanings, Mapping):
        raise Error("give the meanings of columns by their headings, as in {'Blocked by': 'predecessors'}")
    document = frame_sheet(source) if is_frame(source) else _read_file(source)
    if not meanings:
        return document
    return replace(document, meanings={str(heading): str(meaning) for heading, meaning in meanings.items()})


def _read_file(path: Any) -> Document:
    sheet = None
    if isinstance(path, str | os.PathLike) and not os.path.exists(path):
        named = re.fullmatch(r"(?is)(.+\.(?:xls[xmb]?|ods))#(.+)", os.fspath(path))
        if named:
            path, sheet = named.groups()
    name, data = read_bytes(path)
    if data.startswith(_WORKBOOK_STARTS):
        from cpmodels.tables.workbooks import read_workbook

        return read_workbook(name, data, sheet)
    if sheet is not None:
        raise Error(f"{name}: this is no workbook, so it has no sheets")
    return Document(name, normalise(data))
