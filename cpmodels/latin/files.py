"""Quasigroup completion problems from files, and to files."""

import json

from cpmodels.errors import Error
from cpmodels.latin.grids import grid_text
from cpmodels.latin.labels import could_be_cells, without_labels
from cpmodels.latin.problem import Problem, require_order
from cpmodels.latin.symbols import cells_of, has_holes, has_minus_one, infer_symbols, with_holes_for
from cpmodels.latin.table import Table

_TAKEN_AS_LABELS = "the first row and the first column are taken as labels"


def problem_from(table: Table) -> Problem:
    """Return the problem in a table.

    A table that is no square, or one whose givens clash, may be a square with labels around it.
    """
    order_is_stated = table.order == len(table.rows)
    inner = None if order_is_stated else without_labels(table)
    if inner is None:
        return _problem_from(table)
    try:
        outer = _problem_from(table)
    except Error:
        table.document.warn(_TAKEN_AS_LABELS)
        return _problem_from(inner)
    if not outer.contradiction():
        return outer
    advice = f"if they are part of the square, put a line 'size {len(table.rows)}' above it"
    if could_be_cells(table):
        raise table.document.error(
            "the first row and column may be labels, or part of a square whose givens clash; if they are "
            f"labels, write + in the corner, and {advice}",
            table.line(0),
        )
    table.document.warn(f"{_TAKEN_AS_LABELS}; {advice}")
    return _problem_from(inner)


def _problem_from(table: Table) -> Problem:
    """Take every entry of the table as a cell."""
    table.require_square()
    with table.locating_errors():
        order = len(table.rows)
        require_order(order)
        cells = cells_of(table.rows)
        if table.symbols:
            return Problem(cells, symbols=table.symbols)
        zero_based = table.first_symbol == 0 or has_minus_one(table.rows)
        if table.zero_is_hole and not zero_based:
            cells = with_holes_for(cells, {0})
        zero_is_symbol = table.zero_is_hole is False and not any(order in row for row in cells)
        many_zeros = sum(row.count(0) for row in cells) > order + 1
        if zero_is_symbol and many_zeros and not has_holes(cells):
            raise Error(
                "0 is a symbol after an 'order' line, but here it looks like a hole; mark holes with -1"
            )
        cells, symbols = infer_symbols(cells, 0 if zero_based else 1, zero_may_be_hole=not zero_is_symbol)
        return Problem(cells, symbols=symbols)


def pls_text(problem: Problem) -> str:
    lines = [f"order {problem.order}"]
    for row in problem.positions.tolist():
        lines.append("".join(f" {position:3}" for position in row))
    return "\n".join(lines) + "\n"


def minizinc_text(problem: Problem) -> str:
    rows = " |\n".join(", ".join(map(str, row)) for row in (problem.positions + 1).tolist())
    return f"N = {problem.order};\nstart = [|\n{rows} |];\n"


def essence_text(problem: Problem) -> str:
    rows = ",\n".join(f"  {row}" for row in (problem.positions + 1).tolist())
    return f"language ESSENCE' 1.0\nletting N = {problem.order}\nletting start = [\n{rows}]\n"


def json_text(problem: Problem) -> str:
    return json.dumps({"n": problem.order, "clues": problem.positions.tolist()}) + "\n"


def plain_text(problem: Problem) -> str:
    hole = "-1" if problem.symbols[0] == 0 else "."  # -1 tells a reader that the symbols start at 0
    return grid_text(problem.givens, hole) + "\n"


def csv_text(problem: Problem) -> str:
    return "".join(",".join(line.split()) + "\n" for line in plain_text(problem).splitlines())
