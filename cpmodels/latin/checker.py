"""The definition of a completion, applied to a given square. Nothing here is shared with the model."""

from collections.abc import Sequence
from typing import Any

from cpmodels.errors import quoted
from cpmodels.latin.symbols import Cell, Symbol


def place(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"


def repeated_symbol(rows: Sequence[Sequence[Cell]]) -> str | None:
    """Name two cells of one row or column that hold the same symbol, if there are any."""
    for by_rows, lines in (True, rows), (False, list(zip(*rows, strict=True))):
        for i, line in enumerate(lines):
            if len(set(line)) == len(line):
                continue
            seen: dict[Cell, int] = {}
            for j, symbol in enumerate(line):
                if symbol is not None and seen.setdefault(symbol, j) != j:
                    first, second = ((i, k) if by_rows else (k, i) for k in (seen[symbol], j))
                    return f"{symbol} is in both {place(*first)} and {place(*second)}"
    return None


def violation(
    givens: Sequence[Sequence[Cell]], symbols: Sequence[Symbol], rows: list[list[Any]], partial: bool = False
) -> str | None:
    order, known = len(givens), {*symbols, *[None] * partial}
    if len(rows) != order:
        return f"the square has {len(rows)} rows, not {order}"
    for r, (row, given) in enumerate(zip(rows, givens, strict=True)):
        if len(row) != order:
            return f"row {r + 1} has {len(row)} entries, not {order}"
        for c, symbol in enumerate(row):
            if symbol not in known:
                return f"{place(r, c)} " + (
                    "is empty" if symbol is None else f"holds {quoted(symbol)}, which is not a symbol"
                )
            if given[c] is not None and given[c] != symbol:
                return f"{place(r, c)} holds {symbol}, but {given[c]} is given"
    return repeated_symbol(rows)
