"""What calamine does not tell of an .xlsx file: how far its cells reach, lost values, and indents."""

import posixpath
import re
import zipfile
from collections.abc import Mapping
from typing import Any

from cpmodels.errors import Error

Indents = dict[tuple[int, int], int]  # levels, by the row and the column, each from 1
EVERY_COLUMN = 0  # stands for the column where a level holds for an entire row

_FILLED_CELL = re.compile(rb'<c r="(?P<column>[A-Z]{1,3})(?P<row>[0-9]{1,7})"(?P<attributes>[^>/]*)>')
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_STYLE = re.compile(rb' s="([0-9]{1,9})"')
_GROUPED_ROW = re.compile(rb'<row r="([0-9]{1,7})"[^>]*outlineLevel="([0-9])"')
_SUMMARIES_ABOVE = re.compile(rb'<outlinePr [^>]*summaryBelow="(?:0|false)"')


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Return the file in the archive that holds each sheet, by the sheet's title."""
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "{*}Relationship")
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/{*}sheet"):
        for attribute, value in sheet.items():
            if attribute.endswith("}id") and value in targets:
                parts[sheet.get("name")] = posixpath.join("/xl", targets[value]).lstrip("/")
    return parts


def _elements(archive: zipfile.ZipFile, part: str, path: str) -> list[Any]:
    from defusedxml.ElementTree import fromstring

    if part not in archive.namelist():
        return []
    return list(fromstring(archive.read(part)).findall(path))


def require_calculated(name: str, xml: bytes) -> None:
    """Refuse a sheet with a formula that has no stored value, which calamine would give as empty."""
    formula = _FORMULA_WITHOUT_VALUE.search(xml)
    if formula:
        raise Error(
            f"{name}: the formula in cell {formula[1].decode()} has never been calculated; "
            "open the workbook in a spreadsheet and save it"
        )


def extent(xml: bytes) -> tuple[int, int]:
    """Return the last row and column with a value."""
    columns = set()
    height = 0
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell["column"])
        height = max(height, int(cell["row"]))
    return height, max(map(_column_number, columns), default=0)


def style_indents(archive: zipfile.ZipFile) -> dict[int, int]:
    """Return the level of each cell style that indents its text, by the style's number."""
    levels = {}
    for number, style in enumerate(_elements(archive, "xl/styles.xml", "{*}cellXfs/{*}xf")):
        for alignment in style.findall("{*}alignment"):
            level = alignment.get("indent", "")
            if re.fullmatch("[1-9][0-9]?", level):
                levels[number] = int(level)
    return levels


def indents(xml: bytes, by_style: Mapping[int, int]) -> Indents:
    """Return the outline of a sheet, given the workbook's `style_indents`.

    A plan shows its outline by rows that are grouped under a summary, or else by the indents of cells.
    """
    levels = {}
    if _SUMMARIES_ABOVE.search(xml):
        levels = {(int(row), EVERY_COLUMN): int(level) for row, level in _GROUPED_ROW.findall(xml)}
    if levels or not by_style:
        return levels
    for cell in _FILLED_CELL.finditer(xml):
        style = _STYLE.search(cell["attributes"])
        if style and int(style[1]) in by_style:
            levels[int(cell["row"]), _column_number(cell["column"])] = by_style[int(style[1])]
    return levels


def _column_number(letters: bytes) -> int:
    """Return the number of the column with these letters.

    >>> _column_number(b"A"), _column_number(b"AB")
    (1, 28)
    """
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
