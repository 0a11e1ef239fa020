"""Quasigroup completion problems from files, and to files."""

import json

from cpmodels.latin.grids import grid_text
from cpmodels.latin.problem import Problem, require_order
from cpmodels.latin.symbols import cells_of, infer_symbols
from cpmodels.latin.table import Table


def problem_from(table: Table) -> Problem:
    table.require_square()
    with table.locating_errors():
        require_order(len(table.rows))
        cells = cells_of(table.rows)
        if table.zero_is_hole and not any(None in row for row in cells):
            cells = [[None if entry == 0 else entry for entry in row] for row in cells]
        zero_based = table.first_symbol == 0 or any("-1" in row for row in table.rows)
        cells, symbols = infer_symbols(cells, 0 if zero_based else 1)
        return Problem(cells, symbols=symbols)


def pls_text(problem: Problem) -> str:
    return f"order {problem.order}\n" + "".join(
        "".join(f" {x:3}" for x in row) + "\n" for row in problem.positions.tolist()
    )


def minizinc_text(problem: Problem) -> str:
    rows = " |\n".join(", ".join(map(str, row)) for row in (problem.positions + 1).tolist())
    return f"N = {problem.order};\nstart = [|\n{rows} |];\n"


def essence_text(problem: Problem) -> str:
    rows = ",\n".join(f"  {row}" for row in (problem.positions + 1).tolist())
    return f"language ESSENCE' 1.0\nletting N = {problem.order}\nletting start = [\n{rows}]\n"


def json_text(problem: Problem) -> str:
    return json.dumps({"n": problem.order, "clues": problem.positions.tolist()}) + "\n"


def plain_text(problem: Problem) -> str:
    return grid_text(problem.givens, "-1" if problem.symbols[0] == 0 else ".") + "\n"


def csv_text(problem: Problem) -> str:
    return "".join(",".join(line.split()) + "\n" for line in plain_text(problem).splitlines())
