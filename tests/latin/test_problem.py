import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cnf_solutions, expected

import cpmodels as cm
from cpmodels import latin


@cache
def all_squares(order):
    def fits_under(square, row):
        return all(a != b for other in square for a, b in zip(row, other, strict=True))

    rows = list(itertools.permutations(range(order)))
    squares = [()]
    for _ in range(order):
        squares = [(*square, row) for square in squares for row in rows if fits_under(square, row)]
    return np.array(squares)


@st.composite
def partial_squares(draw):
    order = draw(st.integers(1, 4))
    givens = draw(st.dictionaries(st.integers(0, order * order - 1), st.integers(0, order - 1), max_size=6))
    cells = np.full(order * order, -1)
    for cell, symbol in givens.items():
        cells[cell] = symbol
    return latin.Problem(cells.reshape(order, order), symbols=range(order))


def completions(problem):
    givens = problem.positions
    fitting = [square for square in all_squares(problem.order) if ((square == givens) | (givens < 0)).all()]
    return [tuple(square.ravel().tolist()) for square in fitting]


@given(
    partial_squares(),
    st.sampled_from(["minimal", "extended", "minimal+order", "extended+ladder", "minimal+seqcounter"]),
)
def test_every_encoding_has_exactly_the_completions(problem, encoding):
    assert cnf_solutions(problem, encoding=encoding) == completions(problem)


@pytest.mark.parametrize(("solver", "encoding"), [("auto", None), ("cpsat", None), ("cpsat", "channelled")])
def test_there_are_576_latin_squares_of_order_4(solver, encoding):
    assert cm.count(latin.Problem([[None] * 4] * 4), solver=solver, encoding=encoding) == 576


def test_givens_that_clash_are_unsat_with_both_cells_named():
    result = cm.solve(latin.Problem([[1, 0, 0], [0, 2, 0], [0, 2, 0]]), proof="proof.drat")
    assert (result.status, result.verified) == ("unsat", True)
    assert result.reason == "the givens clash: 2 is in both row 2, column 2 and row 3, column 2"


@pytest.mark.parametrize(
    ("rows", "violation"),
    [
        (["abc", "bca", "cab"], None),
        (["abc", "bca"], "the square has 2 rows, not 3"),
        (["abc", "bc", "cab"], "row 2 has 2 entries, not 3"),
        (["bca", "abc", "cab"], "row 1, column 1 holds b, but a is given"),
        (["abc", "bcz", "cab"], "row 2, column 3 holds 'z', which is not a symbol"),
        (["abc", "bcb", "cab"], "b is in both row 2, column 1 and row 2, column 3"),
        (["abc", "bca", "cba"], "b is in both row 1, column 2 and row 3, column 2"),
        (5, "a solution is a list of rows of symbols"),
    ],
)
def test_the_checker_speaks_of_rows_and_columns(rows, violation):
    assert cm.check(latin.Problem(["a..", "...", "..."]), rows).violation == violation


@given(st.integers(0, 575), st.integers(0, 15), st.integers(1, 3))
def test_any_changed_cell_fails_the_check(which, cell, shift):
    square = all_squares(4)[which].copy()
    problem = latin.Problem(np.full((4, 4), -1))
    assert cm.check(problem, square)
    square.flat[cell] = (square.flat[cell] + shift) % 4
    assert not cm.check(problem, square)


def corpus_rows():
    rows = [row for row in expected("latin/", "solve") if "xcsp3" not in row[0] and ".bal" not in row[0]]
    return [pytest.param(*row, marks=pytest.mark.slow if "order33" in row[0] else ()) for row in rows]


@pytest.mark.parametrize(("name", "answer"), corpus_rows())
def test_the_corpus_squares_get_their_known_answers(corpus, name, answer):
    result = cm.solve(corpus / name, proof="proof.drat" if answer == "unsat" else None)
    assert (result.status, result.verified) == (answer, True)


@pytest.mark.parametrize(("name", "answer"), expected("latin/", "count"))
def test_the_corpus_squares_have_their_known_counts(corpus, name, answer):
    assert cm.count(corpus / name) == int(answer)
