"""Splits MiniZinc's literals of arrays, tuples and records into their parts."""

import re

from cpmodels.formats.minizinc.syntax import code_of

_ARRAY = re.compile(r"\s*(?:\[(.*)\]|array\dd\s*\([^\[]*\[(.*)\]\s*\))\s*", re.S)
_MARK = re.compile(r"[][(){},|:]")


def cells_of(text: str) -> list[str] | None:
    """Return the cells of an array, row by row and without their indices, or None if it is no array.

    >>> cells_of("[| a: b: | c: {1, 2}, <> |]"), cells_of("array1d(0..1, [(1, 2), K(3)])")
    (['{1, 2}', '<>'], ['(1, 2)', 'K(3)'])
    """
    array = _ARRAY.fullmatch(code_of(text))
    if not array:
        return None
    start, end = array.span(array.lastindex or 0)
    return [value for _, value in _labelled(text[start:end])]


def fields_of(text: str) -> dict[str, str] | None:
    """Return the fields of a record by their names, or of a tuple by their numbers, or else None.

    >>> fields_of("(x: 1, s: {2, 3})"), fields_of("(4, [5, 6])")
    ({'x': '1', 's': '{2, 3}'}, {'1': '4', '2': '[5, 6]'})
    """
    text = text.strip()
    if not (text.startswith("(") and text.endswith(")")):
        return None
    fields = enumerate(_labelled(text[1:-1]), 1)
    return {label.strip("'") or str(number): value for number, (label, value) in fields}


def _labelled(text: str) -> list[tuple[str, str]]:
    """Return each value of a list, after its label, which may be empty. A row of headings has no value."""
    pairs = []
    depth = 0
    label_start = 0
    value_start = 0
    for mark in _MARK.finditer(code_of(text) + ","):
        if mark[0] in "([{":
            depth += 1
        elif mark[0] in ")]}":
            depth -= 1
        elif depth == 0 and mark[0] == ":":
            value_start = mark.end()
        elif depth == 0:
            label = text[label_start:value_start].removesuffix(":").strip()
            pairs.append((label, text[value_start : mark.start()].strip()))
            label_start = mark.end()
            value_start = mark.end()
    return [(label, value) for label, value in pairs if value]
