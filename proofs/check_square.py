#!/usr/bin/env python3
"""Checks that a square completes a partial one, with the standard library alone.

Usage: check_square.py PROBLEM SOLUTION
Both are .pls files or plain grids. A hole is ., _ or -1; or 0, if the solution does not use that symbol.
"""

import sys


def read(path):
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        rows = [row for line in file if (row := line.partition("#")[0].replace(",", " ").split())]
    has_order_line = len(rows) > 1 and (rows[0][0] == "order" or len(rows[0]) == 1)
    return rows[1:] if has_order_line else rows


def violation(givens, square):
    order = len(givens)
    if not order or len(square) != order or any(len(row) != order for row in givens + square):
        return "the two squares do not have the same order"
    symbols = set(square[0])
    if len(symbols) != order or symbols & {".", "_", "-1"}:
        return f"row 1 does not hold {order} different symbols"
    for name, lines in ("row", square), ("column", zip(*square, strict=True)):
        for number, line in enumerate(lines, 1):
            if set(line) != symbols:
                return f"{name} {number} does not hold each symbol once"
    holes = {".", "_", "-1"} if any({".", "_", "-1"} & set(row) for row in givens) else {"0"} - symbols
    for r in range(order):
        for c in range(order):
            if givens[r][c] not in holes and givens[r][c] != square[r][c]:
                return f"row {r + 1}, column {c + 1} is given as {givens[r][c]}"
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
