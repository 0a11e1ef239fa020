"""`benchmarks/auto.py` records runs, resumes, scores them, and fails if two of them disagree."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parent.parent / "benchmarks"
COLUMNS, *ROWS = (line.split("\t") for line in (FOLDER / "_wide" / "problems.tsv").read_text().splitlines())
PROBLEMS = {cells[0]: dict(zip(COLUMNS, cells, strict=False)) for cells in ROWS}
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="runs are pinned to their cores")


@pytest.fixture
def auto(tmp_path):
    """A function that runs the script on one core, with the test's folder as the folder of problems."""

    def call(*words):
        command = [sys.executable, FOLDER / "auto.py", *words, "--folder", tmp_path, "--cores", "1"]
        environment = os.environ | {"CPMODELS_BENCHMARK_CACHE": str(tmp_path)}
        return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)

    return call


def record(folder, *runs):
    usual = {"problem": "maxsat-frb", "label": "", "cores": 1, "limit": 20, "seconds": 1, "megabytes": 1}
    (folder / "runs.jsonl").write_text("".join(json.dumps(usual | run) + "\n" for run in runs))


def test_a_family_lies_in_one_half():
    assert len(PROBLEMS) == len(ROWS) >= 100
    families = {(problem["kind"], problem["family"]) for problem in PROBLEMS.values()}
    placed = {(problem["kind"], problem["family"], problem["half"]) for problem in PROBLEMS.values()}
    assert len(placed) == len(families)


def test_every_everyday_model_can_be_built():
    names = [problem["path"] for problem in PROBLEMS.values() if problem["kind"] == "everyday"]
    code = f"import everyday\nfor name in {names}: getattr(everyday, name)()"
    subprocess.run([sys.executable, "-c", code], cwd=FOLDER / "_wide", check=True, timeout=120)


@needs_linux
def test_a_run_is_recorded_once_and_missing_files_are_skipped(auto, tmp_path):
    problem = PROBLEMS["maxsat-frb"]
    path = tmp_path / problem["repository"] / problem["path"]
    path.parent.mkdir(parents=True)
    path.write_text("h 1 0\n3 -1 0\n")
    for _ in range(2):
        done = auto("run", "--kind", "maxsat", "--solver", "cadical300", "kissat", "chuffed")
        assert done.returncode == 0, done.stderr
        assert "problems are skipped" in done.stdout
    (run,) = map(json.loads, (tmp_path / "runs.jsonl").read_text().splitlines())
    assert (run["status"], run["objective"], run["engine"]) == ("optimal", 3, "cadical300")


def test_an_unfinished_run_counts_as_twice_the_limit(auto, tmp_path):
    record(
        tmp_path,
        {"solver": "auto", "status": "optimal", "objective": 3, "seconds": 3},
        {"solver": "cpsat", "status": "optimal", "objective": 3, "seconds": 2},
        {"solver": "highs", "status": "sat", "objective": 4, "bound": 2, "seconds": 20},
    )
    last_row = auto("report").stdout.splitlines()[-1]
    assert last_row.endswith("| all | 1 | 1, 3.00 | 1, 2.00 | 0, 40.00 | 1, 2.00 | 1.50 | 1 of 1 |")


@pytest.mark.parametrize(
    "claim",
    [
        {"status": "unsat"},
        {"status": "optimal", "objective": 2},
        {"status": "sat", "objective": 2},
        {"status": "unknown", "bound": 4},
    ],
)
def test_runs_that_contradict_each_other_fail_the_report(auto, tmp_path, claim):
    record(tmp_path, {"solver": "cpsat", "status": "optimal", "objective": 3}, {"solver": "highs"} | claim)
    done = auto("report")
    assert done.returncode == 1
    assert "CONTRADICTION on maxsat-frb" in done.stderr
