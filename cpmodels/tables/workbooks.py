"""Workbooks of Excel and LibreOffice, read by calamine."""

import io
import re
import zipfile
import zlib
from typing import Any

from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.files.documents import with_plain_signs
from cpmodels.limits import require_size
from cpmodels.tables import excel, ms_project
from cpmodels.tables.cells import Row, TypedCell
from cpmodels.tables.numbers import is_number
from cpmodels.tables.sheets import UNITS_PER_CELL, Sheet

_ZIP = b"PK\x03\x04"  # the first bytes of .xlsx and .ods files
# What zipfile and the XML parser raise. A RuntimeError is for a part with a password.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, SyntaxError, ValueError)
_MERGED_ROWS = re.compile(rb'number-rows-spanned="(?!1")')


def read_workbook(name: str, data: bytes, wanted: str | None) -> Sheet:
    """Return the sheet that is `wanted`, or else the only one that holds data."""
    import python_calamine as calamine

    try:
        indents = _inspect_archive(name, data, wanted) if data.startswith(_ZIP) else {}
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [
            sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        if wanted is not None and wanted not in titles:
            raise Error(f"{name}: {unknown_name('sheet', wanted, titles)}")
        chosen = [wanted] if wanted else titles
        sheets = {title: _rows(name, book, title, indents.get(title, {})) for title in chosen}
    except calamine.PasswordError:
        raise Error(f"{name}: the workbook has a password; save a copy without one") from None
    except (calamine.CalamineError, *_DAMAGE) as error:
        raise Error(f"{name}: this is a damaged workbook, or some other archive ({error})") from None
    if ms_project.is_export(sheets):
        title, rows = ms_project.joined(name, sheets)
    else:
        title = _only_one_with_data(name, sheets)
        rows = sheets[title]
    return Sheet.of(name if len(titles) == 1 else f"{name}#{title}", rows)


def _inspect_archive(name: str, data: bytes, wanted: str | None) -> dict[str, excel.Indents]:
    """Return the indents. Refuse what calamine needs too much memory for, or would give as empty cells."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels", ".bin"))]
        if not any(part.filename.startswith(("xl/", "content.xml")) for part in parts):
            raise Error(f"{name}: the file is a zip archive, and no workbook; unpack it")
        require_size(sum(part.file_size for part in parts), "units", f"{name}: a workbook this large")
        if "content.xml" in archive.namelist() and _MERGED_ROWS.search(archive.read("content.xml")):
            raise Error(f"{name}: cells of several rows are merged; split them, or save it as .xlsx")
        indents = {}
        by_style = excel.style_indents(archive)
        for title, part in excel.sheet_parts(archive).items():
            if wanted in (None, title) and part.endswith(".xml"):
                xml = archive.read(part)
                excel.require_calculated(name, xml)
                _require_room(name, *excel.extent(xml))
                indents[title] = excel.indents(xml, by_style)
        return indents


def _require_room(name: str, height: int, width: int) -> None:
    """Refuse a sheet that is too large. Calamine takes memory for the full rectangle around its cells."""
    subject = f"{name}: a sheet of {height:,} rows and {width:,} columns"
    require_size(
        UNITS_PER_CELL * height * width, "units", subject, "delete any stray cell far from the table"
    )


def _rows(name: str, book: Any, title: str, indents: excel.Indents) -> list[Row]:
    """Return the rows of one sheet, with merged cells filled in and indents written as spaces."""
    from python_calamine import MergedCellsNotSupported

    try:
        sheet = book.get_sheet_by_name(title, load_merged_cells=True)
        merged = sheet.merged_cell_ranges
    except MergedCellsNotSupported:
        sheet = book.get_sheet_by_name(title, load_merged_cells=False)
        merged = []
    if sheet.end is None:
        return []
    last_row, last_column = sheet.end
    _require_room(name, last_row + 1, last_column + 1)
    grid = sheet.to_python(skip_empty_area=False, preserve_errors=True)
    # A cell that is merged over several rows, such as a machine's name, holds for each of them.
    for (top, left), (bottom, _) in merged:
        for below in grid[top + 1 : bottom + 1]:
            below[left : left + 1] = grid[top][left : left + 1]
    for (row, column), level in indents.items():
        if row <= len(grid):
            _indent(grid[row - 1], column, level)
    return [Row(line, list(map(_cell, values))) for line, values in enumerate(grid, 1)]


def _indent(values: list[Any], column: int, level: int) -> None:
    """Write an indent as spaces, as it is in a plan that was pasted."""
    places = range(len(values))
    if column != excel.EVERY_COLUMN:
        places = places[column - 1 : column]
    for place in places:
        if values[place] and isinstance(values[place], str):
            values[place] = "  " * level + values[place]


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return with_plain_signs(value)
    if type(value).__name__ == "CellError":
        return str(value.value)
    if isinstance(value, float) and value.is_integer():
        return TypedCell(int(value))
    return TypedCell(value)


def _only_one_with_data(name: str, sheets: dict[str, list[Row]]) -> str:
    """Return the title of the one sheet that is not empty or prose.

    A second such sheet could bear on the answer, so then the user has to choose.
    """
    filled = [title for title, rows in sheets.items() if any(any(row.cells) for row in rows)]
    if not filled:
        raise Error(f"{name}: the workbook is empty")
    tables = [title for title in filled if not _is_prose(sheets[title])] or filled
    if len(tables) > 1:
        raise Error(
            f"{name}: the sheets {', '.join(map(quoted, tables))} all hold data; to read one and leave out "
            f"the others, put its name after the file's, as in {quoted(f'{name}#{tables[0]}', 300)}"
        )
    return tables[0]


def _is_prose(rows: list[Row]) -> bool:
    """Return whether the sheet has no number, and no row with more than one cell."""
    for row in rows:
        filled = [cell for cell in row.cells if cell]
        if len(filled) > 1 or any(map(is_number, filled)):
            return False
    return True
