"""What release 1.0.0 wrote for each kind of problem and constraint goes on decoding and verifying."""

import json
import os
import tarfile

import pytest
from released_models import released_model
from support import SAMPLES

import cpmodels as cm
from cpmodels.problems.loading import as_problem

pytestmark = pytest.mark.filterwarnings("ignore::cpmodels.InputWarning")

with tarfile.open(SAMPLES / "release-1.tar.xz") as archive:
    FILES = {member.name: archive.extractfile(member).read() for member in archive if member.isfile()}
INDEX = json.loads(FILES["index.json"])


def unpacked(name):
    """Put the sample's files in the current folder, and return its problem."""
    for path, content in FILES.items():
        if path.startswith(f"{name}/"):
            os.makedirs(os.path.dirname(path.replace(name, ".", 1)), exist_ok=True)
            with open(path.replace(name, ".", 1), "wb") as file:
                file.write(content)
    if INDEX[name]["source"] == "model":
        return released_model(name.removeprefix("model-"))
    return cm.load(INDEX[name]["source"], **INDEX[name]["load"])


@pytest.mark.parametrize("name", [name for name in INDEX if "solution" in INDEX[name]])
def test_a_stored_formula_decodes_to_a_solution_of_its_problem(name):
    problem = as_problem(unpacked(name))
    solution = cm.decode("formula.cnf", "answer.txt").solution
    assert problem.solution_data(solution) == INDEX[name]["solution"]
    assert cm.check(problem, solution)


@pytest.mark.parametrize("name", [name for name in INDEX if "proof" in INDEX[name]])
def test_a_stored_proof_verifies_against_its_problem_with_its_formula_beside_it_or_not(name):
    problem = unpacked(name)
    entry = INDEX[name]
    proof, objective = entry["proof"], entry["objective"]
    formula = proof + ("formula.cnf" if proof.endswith("/") else ".cnf")
    assert cm.verify(formula, proof, jobs=1)
    assert cm.verify(problem, proof, objective=objective, jobs=1)
    os.remove(formula)
    assert cm.verify(problem, proof, objective=objective, jobs=1, **entry["options"])
