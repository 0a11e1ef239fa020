"""The definition of a completion, applied to a given square. Nothing here is shared with the model."""

from collections.abc import Sequence
from typing import Any

from cpmodels.errors import quoted
from cpmodels.latin.symbols import Cell, Symbol


def place(row: int, column: int) -> str:
    """Return a cell's name for a message, which counts from 1."""
    return f"row {row + 1}, column {column + 1}"


def repeated_symbol(rows: Sequence[Sequence[Cell]]) -> str | None:
    """Name two cells of one row or column that hold the same symbol, if there are any."""
    for r, row in enumerate(rows):
        if repeat := _first_repeat(row):
            first, second = repeat
            return f"{row[second]} is in both {place(r, first)} and {place(r, second)}"
    for c, column in enumerate(zip(*rows, strict=True)):
        if repeat := _first_repeat(column):
            first, second = repeat
            return f"{column[second]} is in both {place(first, c)} and {place(second, c)}"
    return None


def _first_repeat(line: Sequence[Cell]) -> tuple[int, int] | None:
    """Return two positions in a row or column that hold the same symbol, if there are any."""
    if len(set(line)) == len(line):
        return None
    seen_at: dict[Symbol, int] = {}
    for position, symbol in enumerate(line):
        if symbol in seen_at:
            return seen_at[symbol], position
        if symbol is not None:
            seen_at[symbol] = position
    return None


def violation(
    givens: Sequence[Sequence[Cell]], symbols: Sequence[Symbol], rows: list[list[Any]], partial: bool = False
) -> str | None:
    """Return the first way in which `rows` fails to complete the givens. If `partial`, it may have holes."""
    order = len(givens)
    known = set(symbols)
    if len(rows) != order:
        return f"the square has {len(rows)} rows, not {order}"
    for r, (row, given) in enumerate(zip(rows, givens, strict=True)):
        if len(row) != order:
            return f"row {r + 1} has {len(row)} entries, not {order}"
        for c, symbol in enumerate(row):
            if symbol is None and not partial:
                return f"{place(r, c)} is empty"
            if symbol is not None and symbol not in known:
                return f"{place(r, c)} holds {quoted(symbol)}, which is not a symbol"
            if given[c] is not None and given[c] != symbol:
                return f"{place(r, c)} holds {symbol}, but {given[c]} is given"
    return repeated_symbol(rows)
