"""What users stored must go on opening. The samples are never made again; a new version adds its own."""

import hashlib
import json
from pathlib import Path

import pytest
from support import SAMPLES

import cpmodels as cm
from cpmodels.cnf.encoding import CHOICES
from cpmodels.search.formula import read_formula

FAMILIES = ["erdos", "latin", "discsp", "model"]
HASHES = json.loads((SAMPLES / "encodings-1.json").read_text())


def problem_in(family):
    return read_formula(SAMPLES / f"dimacs-1-{family}.cnf")._problem


@pytest.mark.parametrize("family", FAMILIES)
def test_stored_dimacs_decodes_to_the_stored_solution(family):
    result = cm.decode(SAMPLES / f"dimacs-1-{family}.cnf", SAMPLES / f"answer-{family}.txt")
    stored = json.loads((SAMPLES / f"solution-1-{family}.json").read_text())["solution"]
    assert problem_in(family).solution_data(result.solution) == stored


@pytest.mark.parametrize("suffix", ["json", "txt"])
@pytest.mark.parametrize("family", FAMILIES)
def test_stored_solutions_pass_their_check(family, suffix):
    assert cm.check(problem_in(family), SAMPLES / f"solution-1-{family}.{suffix}")


@pytest.mark.parametrize("name", ["erdos-247.drat", "erdos-247.lrat.xz"])
def test_stored_proofs_fit_a_fresh_encoding(name):
    assert cm.verify("erdos:length=247,discrepancy=2,kind=completely-multiplicative", SAMPLES / name)


def fingerprint(source, encoding):
    cm.encode(problem_in(source) if source in FAMILIES else source, encoding=encoding).write("formula.cnf")
    return hashlib.sha256(Path("formula.cnf").read_bytes()).hexdigest()[:16]


@pytest.mark.parametrize("source", HASHES)
def test_the_clauses_of_an_encoding_and_the_instance_of_a_spec_never_change(source):
    assert {encoding: fingerprint(source, encoding) for encoding in HASHES[source]} == HASHES[source]


def test_every_encoding_is_pinned():
    assert {name for names in CHOICES.values() for name in names} <= HASHES["model"].keys()
