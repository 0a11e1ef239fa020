"""Time limits and signals lose no work, and leave nothing behind."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from support import ask_each, eventually

import cpmodels as cm
from cpmodels.files.scratch import scratch_folder

HARD_OPTIMUM = "dcop:agents=60,degree=8,domain=8"
HARD_PROOF = "solve", "erdos:length=1161,discrepancy=2", "--solver", "cadical195", "--proof", "proof"


def start(*arguments):
    command = [sys.executable, "-m", "cpmodels", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGHUP, 129)]
)
def test_an_interrupted_optimisation_prints_and_writes_its_best_solution(number, status):
    process = start("solve", HARD_OPTIMUM, "--solver", "dsa:rounds=10000000", "-o", "best.txt")

    def has_searched():
        family = psutil.Process(process.pid).children(recursive=True)[2:]
        return any(ask_each(family, lambda p: sum(p.cpu_times()[:2]) > 1.5).values())

    assert eventually(has_searched)
    process.send_signal(number)
    output, errors = process.communicate()
    assert (process.returncode, output.split()[:2]) == (status, ["sat", "objective"]), errors
    assert "interrupted" in errors and cm.check(HARD_OPTIMUM, "best.txt")


def test_an_optimum_whose_proof_is_interrupted_comes_with_the_interruption(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("cpmodels.search.proving.prove", interrupt)
    model = cm.Model()
    model.maximize(model.int_var("x", range(5)))
    with pytest.raises(KeyboardInterrupt) as caught:
        cm.solve(model, proof="proof")
    assert (caught.value.result.status, caught.value.result.solution) == ("sat", {"x": 4})


def test_no_hidden_file_outlives_sigkill():
    process = start(*HARD_PROOF)
    assert eventually(lambda: any(path.stat().st_size for path in Path().glob(".cpmodels-*/*")))
    process.kill()
    process.communicate()
    assert eventually(lambda: not os.listdir())


def test_a_file_that_is_being_written_at_sigkill_leaves_nothing():
    code = "from cpmodels.files.writing import *\n"
    code += "with replacing('out') as file: file.write(b'x'); os.kill(os.getpid(), 9)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == -9
    assert eventually(lambda: not os.listdir())


def test_a_scratch_folder_that_nobody_holds_is_swept_and_one_in_use_is_not():
    os.mkdir(stale := f".cpmodels-{'0' * 16}.scratch")
    with scratch_folder(".") as held, scratch_folder("."):
        assert os.path.isdir(held) and not os.path.exists(stale)
    assert not os.listdir()


def endless(*_):
    while True:
        time.sleep(0.01)


@pytest.mark.parametrize(
    "stage", ["cpmodels.problems.loading._load", "cpmodels.engines.compiled_model.flatten"]
)
def test_the_time_limit_covers_loading_and_building_in_any_thread(monkeypatch, write, stage):
    monkeypatch.setattr(stage, endless)
    problem, limit = "erdos:length=12,discrepancy=1", {"time_limit": 0.1}
    questions = [
        lambda: cm.solve(problem, **limit).reason,
        lambda: cm.count(problem, **limit).reason,
        lambda: cm.explain(problem, **limit).reason,
        lambda: cm.verify(problem, write("0\n"), **limit).reason,
        lambda: cm.streamline(problem, **limit).result.reason,
    ]
    with ThreadPoolExecutor(len(questions)) as pool:
        assert all("time limit of 0.1 s" in reason for reason in pool.map(lambda ask: ask(), questions))
    with pytest.raises(cm.LimitError, match="time limit"):
        list(cm.solutions(problem, **limit))


@pytest.mark.parametrize("command", ["solve", "count", "explain"])
def test_a_tiny_file_of_a_huge_problem_is_cut_off(cli, write, command):
    limits = "--time-limit", "0.1", "--size-limit", "500000000"
    status, output, _ = cli(command, write("p edge 2000000 1\ne 1 2\n"), *limits, "--json")
    assert status == 3 and "time limit of 0.1 s" in output
