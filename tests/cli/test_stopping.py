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
ENDLESS_OPTIMISATION = "solve", HARD_OPTIMUM, "--solver", "dsa:rounds=10000000"
HARD_PROOF = "solve", "erdos:length=1161,discrepancy=2", "--solver", "cadical195", "--proof", "proof"
TIMEOUT = 60  # seconds, for any wait


@pytest.fixture
def start():
    """Start a command in a process of its own, which is killed if it outlives the test."""
    processes = []

    def start_command(*arguments, ignoring_sighup=False):
        # A child inherits an ignored signal, as SIGHUP is under nohup, but not a handler.
        previous = signal.signal(signal.SIGHUP, signal.SIG_IGN if ignoring_sighup else lambda *_: None)
        try:
            command = [sys.executable, "-m", "cpmodels", *arguments]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        finally:
            signal.signal(signal.SIGHUP, previous)
        processes.append(process)
        return process

    yield start_command
    for process in processes:
        process.kill()
        process.communicate(timeout=TIMEOUT)


def has_searched(process):
    """Whether one of the command's workers has run for long enough to have found a solution."""
    workers = psutil.Process(process.pid).children(recursive=True)[2:]
    cpu_seconds = ask_each(workers, lambda worker: sum(worker.cpu_times()[:2]))
    return any(seconds > 1.5 for seconds in cpu_seconds.values())


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGHUP, 129)]
)
def test_an_interrupted_optimisation_prints_and_writes_its_best_solution(start, number, status):
    process = start(*ENDLESS_OPTIMISATION, "-o", "best.txt")
    assert eventually(lambda: has_searched(process), TIMEOUT)
    process.send_signal(number)
    output, errors = process.communicate(timeout=TIMEOUT)
    assert process.returncode == status, errors
    assert output.split()[:2] == ["sat", "objective"]
    assert "interrupted" in errors
    assert cm.check(HARD_OPTIMUM, "best.txt")


def test_under_nohup_a_hang_up_does_not_end_the_search(start):
    process = start(*ENDLESS_OPTIMISATION, ignoring_sighup=True)
    assert eventually(lambda: has_searched(process), TIMEOUT)
    process.send_signal(signal.SIGHUP)
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(timeout=1)
    process.send_signal(signal.SIGTERM)
    process.communicate(timeout=TIMEOUT)
    assert process.returncode == 143


def test_an_optimum_whose_proof_is_interrupted_comes_with_the_interruption(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("cpmodels.search.proving.prove", interrupt)
    model = cm.Model()
    model.maximize(model.int_var("x", range(5)))
    with pytest.raises(KeyboardInterrupt) as caught:
        cm.solve(model, proof="proof")
    assert (caught.value.result.status, caught.value.result.solution) == ("sat", {"x": 4})


def test_no_hidden_file_outlives_sigkill(start):
    process = start(*HARD_PROOF)
    assert eventually(lambda: any(path.stat().st_size for path in Path().glob(".cpmodels-*/*")))
    process.kill()
    process.communicate(timeout=TIMEOUT)
    assert eventually(lambda: not os.listdir())


def test_a_file_that_is_being_written_at_sigkill_leaves_nothing():
    code = """
import os, signal
from cpmodels.files.writing import replacing

with replacing("out") as file:
    file.write(b"x")
    os.kill(os.getpid(), signal.SIGKILL)
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=TIMEOUT).returncode == -signal.SIGKILL
    assert eventually(lambda: not os.listdir())


def test_a_scratch_folder_that_nobody_holds_is_swept_and_one_in_use_is_not():
    stale = f".cpmodels-{'0' * 16}.scratch"
    os.mkdir(stale)
    with scratch_folder(".") as held, scratch_folder("."):
        assert os.path.isdir(held) and not os.path.exists(stale)
    assert not os.listdir()


def stall(*_):
    end = time.monotonic() + TIMEOUT
    while time.monotonic() < end:
        time.sleep(0.01)
    pytest.fail("the time limit did not interrupt this stage")


@pytest.mark.parametrize(
    "stage", ["cpmodels.problems.loading._load", "cpmodels.compile.flattening.flatten.flatten"]
)
def test_the_time_limit_covers_loading_and_building_in_any_thread(monkeypatch, write, stage):
    monkeypatch.setattr(stage, stall)
    problem = "erdos:length=12,discrepancy=1"
    calls = [
        lambda: cm.solve(problem, time_limit=0.1).reason,
        lambda: cm.count(problem, time_limit=0.1).reason,
        lambda: cm.explain(problem, time_limit=0.1).reason,
        lambda: cm.verify(problem, write("0\n"), time_limit=0.1).reason,
        lambda: cm.streamline(problem, time_limit=0.1).result.reason,
    ]
    with ThreadPoolExecutor(len(calls)) as pool:
        reasons = list(pool.map(lambda call: call(), calls))
    for reason in reasons:
        assert "time limit of 0.1 s" in reason
    with pytest.raises(cm.LimitError, match="time limit"):
        list(cm.solutions(problem, time_limit=0.1))


@pytest.mark.parametrize("command", ["solve", "count", "explain"])
def test_a_tiny_file_of_a_huge_problem_is_cut_off(cli, write, command):
    limits = "--time-limit", "0.1", "--size-limit", "500000000"
    status, output, _ = cli(command, write("p edge 2000000 1\ne 1 2\n"), *limits, "--json")
    assert status == 3 and "time limit of 0.1 s" in output
