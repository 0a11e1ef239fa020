"""Registers quasigroup completion."""

from collections.abc import Callable

from cpmodels.files.documents import Document
from cpmodels.latin import files, grids, json_squares, matrices, streamliners
from cpmodels.latin.generators import qcp, qwh
from cpmodels.latin.problem import Problem
from cpmodels.latin.solvers import Backtrack, Tabu
from cpmodels.latin.table import Table
from cpmodels.problems.registry import Family, Format, Spec, StreamlinerKind


def _format(
    name: str,
    summary: str,
    recognises: Callable[[Document], bool],
    read: Callable[[Document], Table],
    write: Callable[[Problem], str],
    *suffixes: str,
) -> Format:
    return Format(
        name,
        summary,
        recognises,
        lambda document: files.problem_from(read(document)),
        write,
        suffixes,
        ("latin",),
        lenient=True,
    )


FAMILIES = (
    Family(
        "latin",
        lambda record: Problem(**record),
        specs=(
            Spec("qcp", qcp, "qcp:order=20,filled=0.42,seed=1", "a partial Latin square with random givens"),
            Spec(
                "qwh", qwh, "qwh:order=30,holes=320,balanced=true,seed=1", "a random Latin square with holes"
            ),
        ),
        load_solvers=lambda: (Tabu(), Backtrack()),
        streamliners=(
            StreamlinerKind("commutative", streamliners.commutative, "commutative", "a·b = b·a"),
            StreamlinerKind("idempotent", streamliners.idempotent, "idempotent", "a·a = a"),
            StreamlinerKind("unipotent", streamliners.unipotent, "unipotent", "a·a = b·b"),
            StreamlinerKind(
                "diagonal", streamliners.diagonal, "diagonal", "each symbol once on each diagonal"
            ),
            StreamlinerKind(
                "cyclic", streamliners.cyclic, "cyclic:1", "each row is the last, rotated one place left"
            ),
            StreamlinerKind(
                "sudoku", streamliners.sudoku, "sudoku:3", "each symbol once in each box of height 3"
            ),
        ),
        formats=(
            _format(
                "json", "a square in JSON", json_squares.is_json, json_squares.read_json, files.json_text
            ),
            _format(
                "param", "a square in Essence", matrices.is_essence, matrices.read_matrix, files.essence_text
            ),
            _format(
                "dzn",
                "a square in MiniZinc data",
                matrices.is_minizinc,
                matrices.read_matrix,
                files.minizinc_text,
            ),
            _format("pls", "Gomes's partial Latin square", grids.is_pls, grids.read_grid, files.pls_text),
            _format(
                "grid",
                "a square as lines of entries",
                grids.is_grid,
                grids.read_grid,
                files.plain_text,
                ".txt",
            ),
            _format(
                "csv", "a square as a spreadsheet saves it", grids.is_grid, grids.read_grid, files.csv_text
            ),
        ),
    ),
)
