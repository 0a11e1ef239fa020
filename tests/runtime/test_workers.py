"""Solvers run in processes that can be killed, and that never outlive their parent."""

import contextlib
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest
from support import answer, answer_deferred, ask_each, crash, eventually, workers

import cpmodels as cm
from cpmodels.engines.pysat import PRELOAD
from cpmodels.errors import SolverError
from cpmodels.limits import Deadline
from cpmodels.runtime import racing
from cpmodels.runtime.events import Outcome
from cpmodels.runtime.executors import Job, Local
from cpmodels.runtime.racing import race

HARD = "erdos:length=1161,discrepancy=2"


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def start_searching(solver, *options):
    """Return a running command, and its descendants once a solver is at work below the guard."""
    command = [
        sys.executable,
        "-m",
        "cpmodels",
        "solve",
        HARD,
        "--solver",
        solver,
        "--time-limit",
        "100",
        *options,
    ]
    parent = psutil.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)

    def busy():
        below = ask_each(workers(parent), lambda worker: [worker, *worker.children(True)]).values()
        return any(ask_each(itertools.chain(*below), lambda process: process.cpu_times().user > 0.1).values())

    assert eventually(busy)
    return parent, parent.children(recursive=True)


KINDS = [
    "kissat404",
    "cadical300",
    "lingeling",
    "glucose4",
    "cpsat",
    *(["exec:cadical"] if shutil.which("cadical") else []),
]


@pytest.mark.parametrize("solver", KINDS)
def test_ctrl_c_stops_every_solver_quietly(solver):
    parent, descendants = start_searching(solver)
    os.killpg(parent.pid, signal.SIGINT)
    assert (parent.communicate(timeout=30)[1], parent.returncode) == ("", 130)
    assert eventually(lambda: not any(map(is_alive, descendants)))


@pytest.mark.parametrize("solver", ["auto", "cpsat", KINDS[-1]])
def test_no_worker_outlives_its_parent_even_after_sigkill(solver):
    parent, descendants = start_searching(solver)
    parent.kill()
    parent.communicate()
    assert eventually(lambda: not any(map(is_alive, descendants)))


def test_a_paused_worker_does_not_outlive_its_parent():
    parent, _ = start_searching("glucose4", "--streamliner", "auto", "--jobs", "1")

    def paused():
        with contextlib.suppress(psutil.Error):  # workers come and go
            return [p for p in parent.children(True) if p.status() == psutil.STATUS_STOPPED]

    waiting = eventually(paused)
    assert waiting
    parent.kill()
    parent.communicate()
    assert eventually(lambda: not any(map(is_alive, waiting)))


def test_a_terminated_search_leaves_no_partial_proof():
    parent, _ = start_searching("cadical300", "--proof", "proof.drat")
    parent.terminate()
    parent.communicate(timeout=30)
    assert os.listdir() == []


def test_a_crashed_solver_is_an_error_that_says_so():
    parent, descendants = start_searching("cadical300")
    next(process for process in descendants if not process.children()).send_signal(signal.SIGSEGV)
    assert parent.communicate(timeout=30)[1].startswith("error: cadical300 crashed (Segmentation fault")
    assert parent.returncode == 2


def test_a_script_needs_no_main_guard_and_ortools_stays_out_of_it(write):
    script = """
import itertools
import json, sys
import cpmodels as cm
statuses = [cm.solve("erdos:length=11,discrepancy=1", solver=name).status for name in ("auto", "cpsat")]
print(json.dumps([statuses, "ortools" in sys.modules]))
"""
    for command in [write(script, "script.py")], ["-c", script]:  # the second has no file, like a notebook
        run = subprocess.run([sys.executable, *command], capture_output=True, text=True, check=True)
        assert json.loads(run.stdout) == [["sat", "sat"], False]


def test_threads_can_solve_at_once():
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(cm.solve, [f"erdos:length={length},discrepancy=1" for length in range(8, 16)])
    assert [result.status for result in results] == ["sat"] * 4 + ["unsat"] * 4


def entrants(started, **tasks):
    return [Job(name, lambda n=name: started.append(n) or tasks[n], PRELOAD) for name in tasks]


def winner(lineup, jobs=2):
    with contextlib.closing(race(lineup, Local(jobs), Deadline(60))) as events:
        ended = [job.name for job, _ in itertools.islice(filter(is_outcome, events), 1)]
    return ended[0]


def is_outcome(report):
    return isinstance(report[1], Outcome)


def test_a_trivial_problem_starts_no_race(monkeypatch):
    monkeypatch.setattr(racing, "HEAD_START", 30)
    started = []
    assert winner(entrants(started, first=partial(answer, 0), second=partial(answer, 0))) == "first"
    assert started == ["first"]


def test_a_deferred_solver_waits_for_its_time_or_until_it_is_alone():
    patient = partial(answer_deferred, 600)
    assert winner(entrants([], slow=partial(answer, 1), patient=patient)) == "slow"
    assert winner(entrants([], slow=partial(answer, 600), brief=partial(answer_deferred, 0.3))) == "brief"
    lineup = entrants([], quitting=partial(answer, 1), patient=patient)
    ended = [job.name for job, _ in filter(is_outcome, race(lineup, Local(2), Deadline(60)))]
    assert ended == ["quitting", "patient"]


def test_a_slow_solver_is_overtaken_on_the_cores_there_are():
    started = []
    lineup = entrants(started, slow=partial(answer, 600), quick=partial(answer, 0), spare=partial(answer, 0))
    assert (winner(lineup), started) == ("quick", ["slow", "quick"])


def test_a_race_survives_one_crash_but_not_all():
    with pytest.warns(UserWarning, match="broken crashed"):
        assert winner(entrants([], broken=crash, sound=partial(answer, 0)), jobs=1) == "sound"
    with pytest.raises(SolverError, match="broken crashed"):
        winner(entrants([], broken=crash))


def test_no_second_solver_starts_again_after_a_crash_in_a_listing():
    listing = cm.solutions("erdos:length=100,discrepancy=3")
    next(listing)
    ask_each(workers(), psutil.Process.kill)
    with pytest.raises(SolverError, match="crashed"):
        assert len(list(itertools.islice(listing, 100_000))) < 100_000


def small_optimum(top, solver="cpsat"):
    model = cm.Model()
    model.maximize(model.int_array("x", 3, range(top + 1)).sum())
    return cm.solve(model, solver=solver).objective


@pytest.mark.parametrize("solver", ["cpsat", "cadical300"])
def test_a_worker_is_kept_for_the_next_small_solve_and_replaced_if_it_dies(solver):
    assert small_optimum(1, solver) == 3
    kept = workers()
    assert [small_optimum(top, solver) for top in range(20)] == list(range(0, 60, 3)) and workers() <= kept
    ask_each(workers(), psutil.Process.kill)
    assert small_optimum(5, solver) == 15 and workers() - kept


def test_a_fork_has_workers_of_its_own_and_idle_ones_die_with_their_parent(write):
    script = """
import os, signal, psutil, cpmodels as cm
solve = lambda length: cm.solve(f"erdos:length={length},discrepancy=1", solver="glucose4").status
assert solve(11) == "sat"
if (child := os.fork()) == 0:
    os._exit(any(solve(12) != "unsat" for _ in range(20)))
assert all(solve(11) == "sat" for _ in range(20)) and os.waitpid(child, 0)[1] == 0
print(*(process.pid for process in psutil.Process().children(True)), flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""
    pids = list(map(int, subprocess.run([sys.executable, "-c", script], capture_output=True).stdout.split()))

    def is_left(pid):
        with contextlib.suppress(psutil.NoSuchProcess):
            return is_alive(psutil.Process(pid))

    assert len(pids) == 3 and eventually(lambda: not any(map(is_left, pids)))
