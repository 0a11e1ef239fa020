#!/usr/bin/env python3
"""Checks that a square completes a partial one, with the standard library alone.

Usage: check_square.py PROBLEM SOLUTION
Both are .pls files or plain grids. A hole is ., _ or -1; or 0, if the solution does not use that symbol.
"""

import sys

HOLES = {".", "_", "-1"}


def read(path):
    """Return the rows of a grid, each as a list of words."""
    rows = []
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        for line in file:
            words = line.partition("#")[0].replace(",", " ").split()
            if words:
                rows.append(words)
    has_order_line = len(rows) > 1 and (rows[0][0] == "order" or len(rows[0]) == 1)
    return rows[1:] if has_order_line else rows


def violation(givens, square):
    """Return why the square is not a Latin square that keeps the givens, or None."""
    order = len(givens)
    if not order or len(square) != order or any(len(row) != order for row in givens + square):
        return "the two squares do not have the same order"
    symbols = set(square[0])
    if len(symbols) != order or symbols & HOLES:
        return f"row 1 does not hold {order} different symbols"
    columns = list(zip(*square, strict=True))
    for name, lines in ("row", square), ("column", columns):
        for number, line in enumerate(lines, 1):
            if set(line) != symbols:
                return f"{name} {number} does not hold each symbol once"
    marks_holes = any(HOLES & set(row) for row in givens)
    holes = HOLES if marks_holes else {"0"} - symbols
    for row in range(order):
        for column in range(order):
            given = givens[row][column]
            if given not in holes and given != square[row][column]:
                return f"row {row + 1}, column {column + 1} is given as {given}"
    return None


def main(problem, solution):
    fault = violation(read(problem), read(solution))
    print(f"invalid: {fault}" if fault else "valid")
    return 1 if fault else 0


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except (OSError, TypeError) as error:
        print(f"error: {error}\n{__doc__}", file=sys.stderr)
        sys.exit(2)
