"""What a verdict says that it rests on, and formulas that are not what they seem."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from fuzz_models import SIZE_LIMIT, random_encoding
from hypothesis import given, reject
from hypothesis import strategies as st
from random_models import random_case
from support import SAMPLES, cnf, pigeonhole

import cpmodels as cm
from cpmodels.problems.loading import as_problem
from cpmodels.proofs import pieces
from cpmodels.search.formula import read_formula

TOO_LONG = "erdos:length=12,discrepancy=1"
UNSAT = "s UNSATISFIABLE\n"


def knapsack():
    model = cm.Model()
    taken = model.bool_array("taken", 6)
    model.add(taken @ [5, 4, 3, 2, 6, 7] <= 12)
    model.maximize(taken @ [7, 6, 4, 2, 8, 9])
    return model


def schur():
    model = cm.Model()
    colour = model.int_array("colour", 14, range(3))
    a, b = np.array([(a, b) for a in range(1, 14) for b in range(a, 15 - a)]).T
    model.add(~((colour[a - 1] == colour[b - 1]) & (colour[a - 1] == colour[a + b - 1])))
    return model


def blend():
    model = cm.Model()
    x = model.real_var("x", 0, 10)
    model.add(3 * x <= 7)
    model.maximize(x)
    return model


@pytest.mark.parametrize(
    ("problem", "options", "status", "proved", "trusts"),
    [
        (pigeonhole(3), {}, "unsat", False, ("solver",)),
        (pigeonhole(3), {"certify": True}, "unsat", True, ()),
        (pigeonhole(3), {"proof": "p.drat"}, "unsat", True, ()),
        (pigeonhole(3), {"proof": "p.drat", "verify": False}, "unsat", False, ("solver",)),
        (pigeonhole(3), {"solver": "cubes"}, "unsat", True, ()),
        (cnf([[1]]), {"certify": True}, "sat", False, ()),
        (knapsack(), {}, "optimal", False, ("solver", "encoding")),
        (knapsack(), {"certify": True}, "optimal", True, ("encoding",)),
        (knapsack(), {"solver": "highs"}, "optimal", False, ("solver", "encoding", "floating-point")),
        (blend(), {}, "optimal", False, ("solver", "encoding", "floating-point")),
        (TOO_LONG, {"solver": "cadical300"}, "unsat", False, ("solver", "encoding", "symmetry-breaking")),
        (TOO_LONG, {"certify": True}, "unsat", True, ("encoding", "symmetry-breaking")),
        (TOO_LONG, {"certify": True, "symmetry_breaking": False}, "unsat", True, ("encoding",)),
        (TOO_LONG, {"certify": True, "streamliners": "multiplicative"}, "unknown", False, ()),
        ("qcp:order=4,filled=0.7,seed=3", {"solver": "backtrack"}, "unsat", False, ("solver",)),
        (SAMPLES / "optima" / "problem.fzn", {"certify": True}, "optimal", True, ("encoding", "reader")),
    ],
)
def test_a_result_says_what_it_rests_on(problem, options, status, proved, trusts):
    result = cm.solve(problem, **options)
    assert (result.status, result.proved, result.trusts) == (status, proved, trusts)


def test_the_verdict_of_a_solver_that_is_kept_and_of_agents_trusts_the_solver():
    with cm.Solver(schur()) as solver:
        assert solver.solve().trusts == ("solver", "encoding")
    result = cm.solve("dcop:agents=4,graph=scale-free,degree=2,domain=2,seed=1", solver="dpop")
    assert (result.status, result.proved, result.trusts[0]) == ("optimal", False, "solver")


def test_json_and_the_summary_line_say_it_too(cli):
    record = json.loads(cli("solve", TOO_LONG, "--certify", "--json")[1])
    assert (record["proved"], record["trusts"]) == (True, ["encoding", "symmetry-breaking"])
    assert "; proved: trusts the encoding and the symmetry breaking" in cli("solve", TOO_LONG, "--certify")[2]
    assert "not proved: trusts the solver, the encoding" in cli("solve", TOO_LONG)[2]


@pytest.mark.parametrize("subject", [TOO_LONG, "p.drat.cnf"])
def test_verify_names_the_symmetry_breaking(cli, subject):
    cm.solve(TOO_LONG, proof="p.drat")
    verdict = cm.verify(subject, "p.drat")
    assert verdict.proved
    assert (verdict.trusts, verdict.symmetries) == (("encoding", "symmetry-breaking"), ("x1=+1",))
    assert "symmetry is broken by x1=+1" in cli("verify", subject, "p.drat")[2]


def test_a_refutation_under_a_streamliner_is_verified_but_proves_nothing(cli):
    cm.solve("erdos:length=11,discrepancy=1", streamliners="walters:11", proof="p.drat")
    verdict = cm.verify("p.drat.cnf", "p.drat")
    assert verdict.verified and not verdict.proved
    assert verdict.streamliners == ("walters:11",)
    assert "under the streamliner walters:11" in cli("verify", "p.drat.cnf", "p.drat")[2]
    assert "under the streamliner" in cm.verify("erdos:length=11,discrepancy=1", "p.drat").reason


def test_a_streamliner_of_the_users_own_is_named():
    model = knapsack()
    model.goal = None
    cm.solve(model, streamliners=cm.Streamliner("all", lambda m: m["taken"].all()), proof="p.drat")
    verdict = cm.verify("p.drat.cnf", "p.drat")
    assert (verdict.verified, verdict.proved, verdict.streamliners) == (True, False, ("all",))


def edited(path, pattern, replacement):
    text, changes = re.subn(pattern, replacement, Path(path).read_text())
    assert changes
    Path("edited.cnf").write_text(text)
    return "edited.cnf"


@pytest.mark.parametrize(
    ("problem", "options", "pattern", "replacement"),
    [
        (TOO_LONG, {}, '"length":12', '"length":11'),
        (TOO_LONG, {}, '"discrepancy":1', '"discrepancy":2'),
        (TOO_LONG, {}, "c symmetry-breaking .*\n", ""),
        (TOO_LONG, {"streamliners": "multiplicative"}, '"discrepancy":1', '"discrepancy":2'),
        (
            "erdos:length=11,discrepancy=1",
            {"streamliners": "walters:11"},
            "c streamliner .*\n",
            "",
        ),
        (knapsack(), {}, "c better-than .*\n", ""),
        (knapsack(), {}, r"better-than \d+", "better-than 9"),
    ],
)
def test_a_header_that_is_not_the_formulas_is_noticed(write, problem, options, pattern, replacement):
    cm.solve(problem, proof="p.drat", **options)
    assert cm.verify("p.drat.cnf", "p.drat")
    forged = edited("p.drat.cnf", pattern, replacement)
    verdict = cm.verify(forged, "p.drat")
    assert not verdict and "header" in verdict.reason
    with pytest.raises(cm.Error, match=r"edited\.cnf: the problem in the header"):
        cm.decode(forged, write(UNSAT))


@pytest.mark.filterwarnings("ignore:.*the header promises")
@pytest.mark.parametrize("name", ["p.cnf", "p.wcnf"])
def test_an_added_clause_is_noticed(write, name):
    cm.save(knapsack() if name == "p.wcnf" else "erdos:length=11,discrepancy=1", name)
    assert cm.decode(name, write(UNSAT)).trusts == ("solver", "encoding")
    with open(name, "a") as file:
        file.write("h 1 0\nh -1 0\n" if name == "p.wcnf" else "1 0\n-1 0\n")
    with pytest.raises(cm.Error, match="header"):
        cm.decode(name, write(UNSAT))


def test_clauses_in_another_order_still_fit_their_header(write):
    cm.encode(TOO_LONG).write("p.cnf")
    head, clauses = re.split(r"(?<=\n)(?=-?\d)", Path("p.cnf").read_text(), maxsplit=1)
    write(head + "".join(reversed(clauses.splitlines(keepends=True))), "p.cnf")
    assert cm.decode("p.cnf", write(UNSAT)).status == "unsat"


@given(st.integers(0, 10**9))
def test_every_formula_that_is_written_fits_its_header(seed):
    try:
        with cm.size_limit(SIZE_LIMIT):
            cm.encode(random_case(seed).model, encoding=random_encoding(seed)).write("p.cnf")
    except cm.LimitError:
        reject()
    assert read_formula("p.cnf")._fits_its_header()


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("**/*.cnf*")), ids=lambda path: path.name)
def test_every_stored_formula_fits_its_header(path):
    assert read_formula(path)._fits_its_header()


@pytest.mark.parametrize("proof", ["p.drat", "p.lrat"])
@pytest.mark.parametrize("keeps_formula", [True, False])
def test_a_copy_in_another_format_blames_no_lemma(proof, keeps_formula):
    cm.solve(schur(), proof=proof)
    cm.save(schur(), "schur.xml")
    if not keeps_formula:
        os.remove(f"{proof}.cnf")
    verdict = cm.verify("schur.xml", proof)
    assert not verdict and "lemma" not in verdict.reason and "another format" in verdict.reason


@pytest.mark.filterwarnings("ignore:.*leave out the objective")
@pytest.mark.parametrize("problem", [schur(), knapsack(), TOO_LONG])
def test_a_copy_saved_as_dimacs_verifies(problem):
    result = cm.solve(problem, proof="p.lrat")
    cm.save(problem, "copy.cnf")
    assert result.objective is None or "give that as the objective" in cm.verify("copy.cnf", "p.lrat").reason
    verdict = cm.verify("copy.cnf", "p.lrat", objective=result.objective)
    assert verdict.proved and verdict.trusts == result.trusts
    assert result.objective is None or verdict.claim.endswith(f"better than {result.objective}")


def test_a_wrong_proof_of_the_right_formula_still_blames_its_step(write):
    cm.solve(schur(), proof="p.drat")
    write("1 0\n0\n", "p.drat")
    verdict = cm.verify(schur(), "p.drat", forward=True)
    assert not verdict and verdict.step is not None and "encoded" not in verdict.reason


def forged_checkpoint(formula, proof):
    """It says that the formula is refuted, and that the proof was checked."""
    clauses = as_problem(formula).cnf
    piece = pieces.Piece(cube=(), open=(), checked=True, proof=proof and pieces.digest(proof))
    os.makedirs("work/proofs")
    Path("work/index.jsonl").write_text(pieces.header_line(clauses) + piece.line(pieces.fingerprint(clauses)))
    if proof:
        Path(piece.path("work")).write_bytes(proof)
    return {"solver": "cubes", "checkpoint": "work"}


def test_a_checkpoint_without_proofs_is_trusted_and_never_verified(cli, write):
    write("p cnf 2 1\n1 2 0\n", "a.cnf")
    options = forged_checkpoint("a.cnf", None)
    result = cm.solve("a.cnf", **options)
    assert (result.verified, result.proved, result.trusts) == (False, False, ("solver", "checkpoint"))
    assert "proof verified" not in cli("solve", "a.cnf", "--solver", "cubes", "--checkpoint", "work")[2]
    assert cm.solve("a.cnf", certify=True, **options).status == "sat"


@pytest.mark.parametrize("proof_options", [{"certify": True}, {"proof": "certificate/"}, {"proof": "p.drat"}])
def test_the_proofs_of_a_checkpoint_are_checked_again(proof_options):
    options = forged_checkpoint(cnf([[1, 2]]), b"a\0")
    with pytest.raises(cm.Error, match="the checkpoint work holds a wrong proof"):
        cm.solve(cnf([[1, 2]]), **options, **proof_options)


def test_a_run_that_certifies_can_be_resumed_to_a_proof():
    options = {"solver": "cubes:conflicts=20", "checkpoint": "work", "certify": True}
    assert cm.solve(pigeonhole(6), **options).proved
    again = cm.solve(pigeonhole(6), **options)
    assert again.proved and again.trusts == () and again.stats["resumed_pieces"] > 1


def test_the_reader_is_named_by_the_formula_too(write):
    cm.save(schur(), "schur.xml")
    cm.solve("schur.xml", proof="p.drat")
    assert cm.verify("p.drat.cnf", "p.drat").trusts == ("encoding", "reader")
    assert cm.decode("p.drat.cnf", write(UNSAT)).trusts == ("solver", "encoding", "reader")


def test_an_explanation_and_a_relaxation_say_what_they_rest_on():
    model = cm.Model()
    x = model.int_var("x", range(3))
    model.add(x > 1, x < 1)
    assert (cm.explain(model).proved, cm.explain(model).trusts) == (True, ("encoding",))
    assert (cm.relax(model).proved, cm.relax(model).trusts) == (False, ("solver", "encoding"))
