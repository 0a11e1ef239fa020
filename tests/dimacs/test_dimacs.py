import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import corpus_files, expected

import cpmodels as cm
from cpmodels.clauses import Cnf
from cpmodels.dimacs.cnf import read_dimacs, write_dimacs
from cpmodels.files.documents import Document

LARGEST = 2**31 - 2


@pytest.mark.parametrize(
    "text",
    [
        "p cnf 3 2\n1 -2 0\n2 3 0\n",
        "c SATLIB\np cnf 3  2 \n 1 -2 0\n2 3 0\n%\n0\n\n",
        "p cnf 3 2\n1\n-2\n0 2\t3\n 0",
        "My formula\n\nP CNF 3 2\r\nC note\r\n1 -2 0 c trailing\r\n+2 3 0\r\n\x1a",
        "\ufeffp cnf 3 2\r1\u00a0\u22122 0\r2 3 0\r",
        "c p cnf 9 9\np cnf 3 2\n1,-2,0\n2;3;0\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"])
def test_every_dialect_gives_the_same_clauses(write, text, encoding):
    if encoding != "utf-8":
        text = text.lstrip("\ufeff")
    formula = cm.load(write(text.encode(encoding))).cnf
    assert (formula.variables, list(formula.lists())) == (3, [[1, -2], [2, 3]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 2 2\n1 2 0\n1 x 0\n", "input, line 3: 'x' is not a literal"),
        ("p cnf 2 1\n1 2.5 0\n", "line 2: '2.5' is not a literal"),
        ("p cnf 2 1\n1 -0 0\n", "line 2: '-0' is not a literal"),
        ("p cnf 2 3\n1 2 0\n", "promises 3 clauses, but the file has 1"),
        ("p cnf 2 1\n1 2 0\n0\n", "a lone 0"),
        ("p cnf 2 1\n1 2", "line 2: the last clause has no closing 0"),
        ("p cnf -2 1\n", "expected 'p cnf"),
        ("1 2 0\np cnf 2 1\n1 0\n", "line 1: a clause comes before"),
        ("p cnf 2000000000 1\n1 0\n", "needs 2,000,000,000 variables, past the size limit"),
        ("p cnf 1 2000000000\n1 0\n", "needs 2,000,000,000 clauses"),
        ("p cnf 1 1\n99999999999999999999 0\n", "line 2: .* is past the size limit"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(write, text, message):
    with pytest.raises(cm.Error, match=message):
        cm.load(write(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("p cnf 1 1\n1 2 0", "clauses use 2"),
        ("p cnf 2 0\n1 2 0", "all 1 in the file"),
    ],
)
def test_a_loose_header_gives_a_warning(write, text, warning):
    with pytest.warns(cm.InputWarning, match=warning):
        assert cm.count(write(text)) == 3


@given(st.lists(st.lists(st.integers(-LARGEST, LARGEST).filter(bool))))
def test_what_is_written_is_plain_dimacs_and_reads_back(clauses):
    file = io.BytesIO()
    write_dimacs(file, Cnf(LARGEST, np.array([x for clause in clauses for x in (*clause, 0)], np.int32)))
    assert file.getvalue().decode().splitlines()[1:] == [
        " ".join(map(str, [*clause, 0])) for clause in clauses
    ]
    with cm.size_limit(LARGEST):
        assert list(read_dimacs(Document("", file.getvalue())).lists()) == clauses


def test_unused_variables_get_a_value_and_are_counted(write):
    problem = cm.load(write("p cnf 70 1\n2 -3 0\n"))
    assert [abs(literal) for literal in cm.solve(problem).solution] == list(range(1, 71))
    assert cm.count(problem) == cm.count(problem, solver="cpsat") == 3 * 2**68


@pytest.mark.parametrize(
    ("solution", "violation"),
    [
        ([1, -2], None),
        ([1], None),
        ([-1, 2], "clause 2 (1 -2) has no true literal"),
        ([], "clause 1 (1 2) has no true literal"),
        ([1, -1], "variable 1 is both true and false"),
        ([1, 3], "the formula has no variable 3"),
    ],
)
def test_the_cnf_checker_names_what_is_wrong(write, solution, violation):
    assert cm.check(write("p cnf 2 2\n1 2 0\n1 -2 0\n"), solution).violation == violation


@pytest.mark.parametrize(("name", "answer"), expected("cnf/", "solve"))
def test_the_corpus_formulas_get_their_known_answers_with_proofs(corpus, name, answer):
    result = cm.solve(corpus / name, proof="proof.drat")
    assert (result.status, result.verified) == (answer, True)


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
@pytest.mark.parametrize(("name", "answer"), expected("cnf/", "count"))
def test_the_corpus_formulas_have_their_known_counts(corpus, name, answer, solver):
    assert cm.count(corpus / name, solver=solver) == int(answer)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", corpus_files("**/*.cnf"))
def test_every_corpus_formula_loads_without_a_warning(corpus, name):
    assert cm.load(corpus / name).family == "cnf"
