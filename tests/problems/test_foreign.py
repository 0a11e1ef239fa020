"""A file of another format is named, and never taken for a damaged Latin square."""

import pytest

import cpmodels as cm

UNRECOGNISED = "cannot tell what this file holds"


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Minimize\n obj: x1 + x2\nst\n c1: x1 + x2 >= 1\nEnd\n", "LP format"),
        ("/* cost */\nmax: 3x + 2y;\nc1: x + y <= 4;\n", "LP format"),
        ("(set-info :status sat)\n(check-sat)\n", "SMT-LIB"),
        ("p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", "QDIMACS"),
        ("aag 3 2 0 1 1\n2\n4\n6\n6 2 4\n", "AIGER"),
        ("aig 3 2 0 1 1\n6\n\x02\x02", "AIGER"),
        ("NAME : a\nEDGE_DATA_SECTION\n1 2\n2 1\n-1\nEOF\n", "TSPLIB"),
        ("asp 1 0 0\n1 0 1 1 0 0\n0\n", "logic program"),
        ("param n := 3;\nvar x{I} >= 0;\nminimize c: sum{i in I} x[i];\n", "AMPL"),
        ("MARKOV\n2\n2 2\n1\n2 0 1\n", "UAI"),
        ("ex 2 2 1 10\n2 2\n2 0 1 0 1\n0 0 5\n", "toulbar2"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 1 1\n2 2 3\n", "Matrix Market"),
        ("p tw 3 2\n1 2\n2 3\n", "'p edge VERTICES EDGES'"),
        ("e 1 2\ne 2 3\ne 1 3\n", "edges with no 'p' line"),
        ("1 2 0\nd 1 3 0\n-1 0\n0\n", "`verify`"),
        ("s SATISFIABLE\nv 1 -2 0\n", "`check`"),
        ("<!DOCTYPE html>\n<html><body><p>Not found</body></html>\n", "web page"),
        ("import os\n\nx = [1, 2, 3]\nprint(x)\n", "program's source"),
        ("#include <stdio.h>\nint main() {\n  return 0;\n}\n", "program's source"),
        ('[project]\nname = "a"\nneeds = ["b"]\n', "TOML"),
        ('{"name": "x", "needs": {"a": "1"}}', "JSON of a kind"),
        ('{"users": [{"id": 1}], "n": 1}', "JSON of a kind"),
        ('{"a": [[1]]}\n{"a": [[2]]}\n', "JSON of a kind"),
        ('{"format": "cpmodels-solution", "version": 1, "solution": "+-"}', "'cpmodels-solution'"),
        ("n = 3;\nweights = [1, 2, 3];\nvalues = [4, 5, 6];\n", "--data"),
        ("[1, 2, 3]", UNRECOGNISED),
        ("The quick brown fox\njumps over the lazy\ndog and then it\nruns far away again\n", UNRECOGNISED),
        ("name,age,city\nAna,31,Rome\nBen,45,Oslo\nCy,22,Bern\nDi,9,Riga\n", UNRECOGNISED),
        ("5 100\n10 20\n30 40\n50 60\n70 80\n90 15\n", UNRECOGNISED),
    ],
)
def test_another_format_is_told_by_its_content(write, text, kind):
    with pytest.raises(cm.Error, match=f"^input.*{kind}") as refusal:
        cm.load(write(text))
    assert "square" not in str(refusal.value)


def test_a_linear_program_is_not_taken_for_one_over_booleans(write):
    with pytest.raises(cm.Error, match="LP format"):
        cm.load(write("max: 3 x + 2 y;\n1 x + 1 y <= 4;\n", "plan.lp"))


@pytest.mark.parametrize(
    "text",
    ["1 2 3\n2 3\n3 1 2\n", "A title\n1 2 3\n2 3 1\n", "order 3\n1 2\n", "[[1, 2], [2]]", "123\n23\n312\n"],
)
def test_a_damaged_square_is_still_reported_as_one(write, text):
    with pytest.raises(cm.Error, match=r"row|square"):
        cm.load(write(text))


def test_a_title_does_not_make_a_square_foreign(write):
    assert cm.load(write("Maximum\n1 .\n. .\n")).order == 2
