"""What users stored must go on opening. The samples are never made again; a new version adds its own."""

import hashlib
import json
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import SAMPLES

import cpmodels as cm
from cpmodels.compile.cnf.encoding import CHOICES
from cpmodels.search.formula import read_formula

FAMILIES = ["erdos", "latin", "discsp", "model"]
FILES = {"maxsat": "wcnf", "pseudo-boolean": "wbo", "flatzinc": "fzn"}
HASHES = json.loads((SAMPLES / "encodings-1.json").read_text())
HASHES["model"] |= json.loads((SAMPLES / "encodings-binary-1.json").read_text())


def problem_in(family):
    return read_formula(SAMPLES / f"dimacs-1-{family}.cnf").problem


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


@pytest.mark.parametrize(("family", "suffix"), FILES.items())
def test_a_stored_optimum_of_a_file_is_checked_and_verified(family, suffix):
    problem, proof = SAMPLES / "optima" / f"problem.{suffix}", SAMPLES / "optima" / f"{suffix}.lrat"
    for source in problem, read_formula(f"{proof}.cnf").problem:
        assert cm.check(source, problem.with_name(f"{suffix}.json")) and cm.verify(source, proof)
    assert read_formula(f"{proof}.cnf").problem.family == family


def fingerprint(source, encoding):
    cm.encode(problem_in(source) if source in FAMILIES else source, encoding=encoding).write("formula.cnf")
    return hashlib.sha256(Path("formula.cnf").read_bytes()).hexdigest()[:16]


@pytest.mark.parametrize("source", HASHES)
def test_the_clauses_of_an_encoding_and_the_instance_of_a_spec_never_change(source):
    assert {encoding: fingerprint(source, encoding) for encoding in HASHES[source]} == HASHES[source]


def test_every_encoding_is_pinned():
    assert {name for names in CHOICES.values() for name in names} <= HASHES["model"].keys()


def test_stored_runs_open_and_can_be_added_to():
    runs = cm.runtimes.read(SAMPLES / "runs-1.csv")
    assert [(run.cost, run.censored) for run in runs][-4:] == [(1, False), (0, False), (3, True), (3, True)]
    observed = cm.runtimes.read(SAMPLES / "runs-1.jsonl")
    assert [(run.horizon, run.features["depth.last"]) for run in observed] == [(2, 2)] * 2
    shutil.copy(SAMPLES / "runs-1.csv", "runs.csv")
    more = cm.runtimes.sample(runs[0].problem, solvers="backtrack", runs=7, cutoff=3, output="runs.csv")
    assert more[:6] == runs[::2] and len(cm.runtimes.read("runs.csv")) == 13


def test_a_stored_portfolio_and_a_stored_predictor_run():
    assert (
        cm.solve("qwh:order=14,holes=196", portfolio=SAMPLES / "portfolio-1.json").stats["unit"]
        == "backtracks"
    )
    result = cm.solve("qwh:order=14,holes=196", restarts=f"dynamic:{SAMPLES / 'predictor-1.json'}")
    assert (result.status, result.stats["unit"]) == ("sat", "choice_points")


def test_a_stored_constraint_problem_opens_whole():
    problem = cm.load(SAMPLES / "discsp-1.json")
    cm.save(problem, "again.json")
    assert json.loads(Path("again.json").read_text()) == json.loads((SAMPLES / "discsp-1.json").read_text())
    assert cm.solve(problem).objective == 0.1


def test_stored_parts_run_and_a_stored_trace_is_drawn(write):
    secret = write("0123456789abcdef")
    texts = {p.name: p.read_text() for p in SAMPLES.glob("parts-1/*")}
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        for stored, free in (7400, one), (7401, other):
            change = f'"port": {stored},', f'"port": {free.getsockname()[1]},'
            texts = {name: text.replace(*change) for name, text in texts.items()}
    with ThreadPoolExecutor(2) as pool:
        east, west = pool.map(
            lambda name: cm.agents.run(write(texts[name], name), secret=secret), sorted(texts)
        )
    assert (east.status, east.objective) == ("optimal", 0.1)
    assert (east.solution, west.solution) == ({"b": "green"}, {"a": "red", "n": 7})
    cm.agents.draw(SAMPLES / "trace-1.jsonl", "trace.svg")
    assert "util" in Path("trace.svg").read_text()
