import itertools
from pathlib import Path

import pytest
from fuzz_models import without_processes
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from support import expected

import cpmodels as cm

SMALL = "c small\nh 1 2 0\nh 2 3 0\n4 -2 0\n3 -3 0\n2 -1 0\n5 0\n"
clauses = st.lists(st.integers(-4, 4).filter(bool), max_size=3)
weights = st.sampled_from([0, 1, 2, 3, 7, 10**9 + 7, 2**56])


@settings(max_examples=40)
@given(
    st.lists(clauses.filter(bool), max_size=5),
    st.lists(st.tuples(clauses, weights), max_size=9),
    st.sampled_from(["wcnf", "wcnf-old", "opb", "wbo"]),
)
def test_the_optimum_is_that_of_brute_force_in_every_form(hard, soft, form):
    formula = WCNF()
    formula.nv = 4
    formula.hard = hard
    formula.soft = [clause for clause, _ in soft]
    formula.wght = [weight for _, weight in soft]
    costs = [
        sum(weight for clause, weight in soft if true.isdisjoint(clause))
        for true in map(set, itertools.product(*((v, -v) for v in range(1, 5))))
        if not any(map(true.isdisjoint, hard))
    ]
    cm.save(formula, "saved", format=form)
    with without_processes():
        for problem in formula, cm.load("saved", format=form):
            result = cm.solve(problem, solver="cadical300", certify=True)
            assert (result.objective or 0) == min(costs, default=0) and bool(result) == bool(costs)
            assert cm.count(problem) == len(costs)


@pytest.mark.parametrize("form", ["mse22", "legacy"])
def test_pysat_and_we_read_what_the_other_writes(write, form):
    theirs = WCNF(from_string=SMALL.removesuffix("5 0\n"))
    theirs.to_file("theirs", format=form)
    ours = cm.to_wcnf("theirs")
    assert (ours.hard, ours.soft, ours.wght) == (theirs.hard, theirs.soft, theirs.wght)
    cm.save(theirs, "ours", format="wcnf" if form == "mse22" else "wcnf-old")
    again = WCNF(from_file="ours")
    assert (again.hard, again.soft, again.wght) == (theirs.hard, theirs.soft, theirs.wght)


def test_a_model_goes_to_another_maxsat_solver_and_back(write):
    model = cm.Model()
    x = model.int_array("x", 3, range(-2, 5))
    model.add(cm.all_different(x), x.sum() <= 6)
    model.maximize(x @ [3, -1, 2])
    cm.save(model, "m.wcnf")
    with RC2(cm.to_wcnf(model)) as solver:
        bits = "".join("1" if literal > 0 else "0" for literal in solver.compute())
    assert (
        cm.decode("m.wcnf", write(f"o 1\ns OPTIMUM FOUND\nv {bits}\n")).objective
        == cm.solve(model).objective
        == 20
    )


def test_every_command_works(cli, write):
    write(SMALL)
    status, shown, _ = cli("solve", "input", "--competition", "--proof", "p")
    assert status == 30 and shown.endswith("o 9\ns OPTIMUM FOUND\nv 010\n") and shown.count("o 9") == 1
    assert cli("verify", "input", "p")[0] == cli("check", "input", write(shown, "answer"))[0] == 0
    assert cli("decode", "input", "answer")[1] == "sat\nobjective 9\nv -1 2 -3 0\n"
    assert (
        cli("check", "input", write("v 100", "answer"))[1]
        == "invalid: hard clause 2 (2 3) has no true literal\n"
    )
    write(SMALL + "h -2 0\nh -3 0\n")
    assert (
        cli("explain", "input")[1] == "unsat\nhard clause 2 (2 3)\nhard clause 3 (-2)\nhard clause 4 (-3)\n"
    )
    assert cli("relax", "input")[0] == 0 and cli("solve", "input", "--competition")[0] == 20


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("p wcnf 1 2\n9 1 0\n7 -1 0\n", 7),
        ("p wcnf 1 2 7\n6 1 0\n8 -1 0\n", 6),
        (f"p wcnf 1 2 {2**64}\n{2**64} 1 0\n{2**59} -1 0\n", 2**59),
        ("My instance\r\nH\t1\t0\r\n\r\n3 -1\r\n0", 3),
    ],
)
def test_dialects(write, text, optimum):
    assert cm.solve(write(text)).objective == optimum


def test_a_cnf_is_maxsat_only_on_request(write):
    assert cm.solve(cm.load(write("p cnf 1 3\n1 0\n1 0\n-1 0\n"), format="wcnf")).objective == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("h 1 0\n-2 1 0\n", "line 2: '-2' is not a weight"),
        ("hard 1 0\nh 2 0\n", "line 1: 'hard' is not a weight"),
        ("p wcnf 2 2 9\n9 1 0\n0\n9 -1 0\n", "line 3: a lone 0"),
        ("h 1 2 0\n3 -1\n2 -2 0\n", "line 2: the clause has no closing 0"),
        ("h 1 20 \nc two\n\n3 -1 0\nh 2 0\n", "line 1: the clause has no closing 0"),
        ("h 1 0\n2.5 1 0\n", "line 2: '2.5' is not a weight"),
        ("h 1 0\n2 x 0\n", "line 2: 'x' is not a literal"),
        ("h 1 0\n2\n", "line 2: the last weight has no clause"),
        (f"p wcnf 1 1 {2**64}\n{2**64 - 1} 1 0\n", "line 2: .* is a weight past"),
        (f"h 1 0\n{2**60} 1 0\n1 1 0\n", "add up to more than"),
        ("p wcnf 2 2 9\n9 1 2 0\n", "promises 2 clauses"),
        ("h 1 0\nh 999999999 0\n", "line 2: .* size limit"),
    ],
)
def test_a_fault_is_named(write, text, cause):
    with pytest.raises(cm.Error, match=cause):
        cm.load(write(text))


@pytest.mark.parametrize(("file", "answer"), expected("maxsat/", "optimum") + expected("maxsat/", "solve"))
def test_public_files(corpus, write, file, answer):
    result = cm.solve(write(Path(corpus, file).read_bytes()), time_limit=1, jobs=1)
    assert (result.status == "unsat") == (answer == "unsat") or result.status == "unknown"
    assert result.status not in ("sat", "optimal") or (result.bound or 0) <= int(answer) <= result.objective
