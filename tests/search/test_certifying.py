"""Proofs that are checked as they come, and LRAT from the solver itself."""

import os
import sys
from pathlib import Path

import pytest
from fuzz_models import without_processes
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cnf, is_satisfiable, pigeonhole

import cpmodels as cm
from cpmodels.search import online_check


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.integers(-4, 4).filter(bool), max_size=3), max_size=22),
    st.booleans(),
    st.integers(0, 2),
)
def test_the_solvers_lrat_fits_the_formula_whatever_it_derives_while_reading(clauses, binary, seed):
    with without_processes():
        result = cm.solve(cnf(clauses), proof="p.lrat", binary=binary, seed=seed, solver="cadical300")
    assert (result.status, result.verified) == ("sat" if is_satisfiable(clauses) else "unsat", True)
    assert result or cm.verify("p.lrat.cnf", "p.lrat", proof_format="lrat")


@pytest.mark.parametrize(
    ("solver", "form"),
    [
        ("auto", "lrat-binary"),
        ("glucose4", "drat-text"),
        ("kissat", "drat-binary"),
        ("cubes:solver=cadical300,conflicts=20", None),
    ],
)
def test_unsat_is_verified_and_nothing_is_kept(solver, form):
    result = cm.solve(pigeonhole(7), solver=solver, certify=True)
    assert (result.status, result.verified, result.stats["proof"].get("format")) == ("unsat", True, form)
    assert result.stats["proof"]["path"] is None and os.listdir() == []


def test_an_optimum_and_a_solution_on_the_command_line(cli, write):
    assert "proof verified" in cli("solve", write("h 1 2 0\n3 -1 0\n2 -2 0\n"), "--certify")[2]
    assert "tabu" in cli("solve", "qwh:order=40,holes=900", "--certify", "-o", "square")[2]
    assert cli("solve", "input", "--certify", "--no-verify")[0] == 2


def test_a_wrong_proof_is_no_verdict(write):
    script = (
        "import sys; open(sys.argv[2], 'w').write('1 0\\n' * 10**6); print('s UNSATISFIABLE'); sys.exit(20)"
    )
    with pytest.raises(cm.InternalError, match="its proof is wrong"):
        cm.solve(
            cnf([[1, 2], [-1, 2], [-1, -2]]),
            solver=f"exec:{sys.executable} {os.path.abspath(write(script))}",
            certify=True,
        )


def test_damaged_hints_are_no_verdict_and_leave_no_file(monkeypatch):
    read = online_check._GrowingFile.read
    monkeypatch.setattr(
        online_check._GrowingFile, "read", lambda self, size: read(self, size).replace(b"\x02", b"\x04")
    )
    with pytest.raises(cm.InternalError, match="its proof is wrong"):
        cm.solve(pigeonhole(5), proof="p.lrat")
    assert not Path("p.lrat").exists()


def test_a_time_limit_ends_solver_and_checker():
    result = cm.solve(pigeonhole(14), certify=True, time_limit=0.7)
    assert (result.status, result.verified) == ("unknown", False)
