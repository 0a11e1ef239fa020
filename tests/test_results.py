"""Every result kept in proofs/ is checked, by cpmodels and by the stand-alone script."""

import hashlib
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import cpmodels as cm
from cpmodels import erdos

FOLDER = ROOT / "proofs" / "erdos"
INDEX = (ROOT / "proofs" / "README.md").read_text()


def claim(path):
    kind, bound, length = re.match(r"([a-z-]+)-(\d+)-(\d+)\.", path.name).groups()
    assert f"erdos/{path.name}" in INDEX
    return erdos.Problem(int(length), int(bound), kind)


WITNESSES = sorted(FOLDER.glob("*.txt*"))


@pytest.mark.parametrize("path", WITNESSES, ids=lambda path: path.name)
def test_a_witness_has_the_length_discrepancy_and_kind_in_its_name(path):
    assert cm.check(claim(path), path)


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, marks=[pytest.mark.slow] if claim(path).length > 10**6 else [], id=path.name)
        for path in WITNESSES
    ],
)
def test_the_stand_alone_checker_agrees(path):
    problem = claim(path)
    kind = [] if problem.kind == "general" else [problem.kind]
    script = [sys.executable, ROOT / "proofs/check_sequence.py", path, str(problem.discrepancy), *kind]
    assert subprocess.run(script, capture_output=True, text=True).stdout.startswith(
        f"valid: {problem.length} terms"
    )


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.drat*")), ids=lambda path: path.name)
def test_a_proof_refutes_the_length_discrepancy_and_kind_in_its_name(path):
    assert cm.verify(claim(path), path, encoding="compact")


def test_every_file_in_the_index_is_there():
    named = set(re.findall(r"\(erdos/([\w.-]+)\)", INDEX))
    assert named and named == {path.name for path in FOLDER.iterdir()}


@pytest.mark.parametrize(
    ("problem", "encoding"),
    [(erdos.Problem(1161, 2), "counter"), (erdos.Problem(127_646, 3, "completely-multiplicative"), None)],
)
def test_the_formula_of_a_large_proof_still_has_its_recorded_hash(problem, encoding):
    cm.encode(problem, encoding=encoding).write("formula.cnf")
    assert hashlib.sha256(Path("formula.cnf").read_bytes()).hexdigest() in INDEX
