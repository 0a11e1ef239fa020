"""The best checked solution outlasts killed workers, a full disk and a time limit."""

import contextlib
import resource
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from support import SAMPLES, ask_each, cnf, eventually, workers

import cpmodels as cm
from cpmodels.engines import pysat
from cpmodels.engines.cubes.solver import Cubes
from cpmodels.errors import MachineError
from cpmodels.problems.loading import as_problem
from cpmodels.search import proving, solving

COMMAND = [sys.executable, "-m", "cpmodels"]
SHOP = "shop:jobs=4,machines=4,seed=1"


def knapsacks(items=300, real=False):
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 1000, (30, items))
    values = rng.integers(1, 1000, items)
    model = cm.Model()
    taken = model.bool_array("taken", items)
    model.add(weights @ taken <= weights.sum(axis=1) // 3)
    model.maximize(taken @ values + (model.real_var("extra", 0, 0.5) if real else 0))
    return model


def killer(seen):
    def on_solution(found):
        seen.append(found.objective)
        ask_each(workers(), psutil.Process.kill)

    return on_solution


@pytest.mark.filterwarnings("ignore:.*the other solvers go on")
@pytest.mark.parametrize("solver", ["auto", "cpsat", "highs"])
def test_killed_workers_leave_the_best_solution(solver):
    seen = []
    result = cm.solve(knapsacks(), solver=solver, jobs=1, time_limit=10, on_solution=killer(seen))
    assert (result.status, result.objective) == ("sat", max(seen))
    assert solver == "auto" or "Killed" in result.reason


def test_a_solver_that_is_kept_outlasts_its_worker():
    seen = []
    with cm.Solver(knapsacks(), jobs=1) as solver:
        result = solver.solve(time_limit=60, on_solution=killer(seen))
        assert (result.status, result.objective) == ("sat", max(seen))
        assert solver.solve(solver._compiled.model["taken"]).status == "unsat"


@pytest.mark.parametrize("error", [OSError("closed"), MachineError("mine"), ZeroDivisionError()])
def test_an_exception_from_on_solution_is_raised_with_the_best_solution(error):
    def fail(found):
        raise error

    with pytest.raises(type(error)) as caught:
        cm.solve(knapsacks(20), on_solution=fail)
    assert cm.check(knapsacks(20), caught.value.result.solution)


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), MemoryError()])
@pytest.mark.parametrize("options", [{"proof": "p.drat"}, {"certify": True}, {"solver": "cubes"}])
def test_an_optimum_that_cannot_be_proved_is_still_a_solution(monkeypatch, failure, options):
    def fail(*arguments, **keywords):
        raise failure

    monkeypatch.setattr(proving, "prove", fail)
    monkeypatch.setattr(Cubes, "conquer", fail)
    result = cm.solve(SHOP, **options)
    assert (result.status, result.objective, result.proved) == ("sat", cm.solve(SHOP).objective, False)
    assert result.reason in ("[Errno 28] No space left on device", "out of memory")


def on_a_full_disk(*words, room):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    return subprocess.run([*COMMAND, *words], capture_output=True, text=True, timeout=300, preexec_fn=limit)


@pytest.mark.parametrize("proof", ["p.drat", "p.lrat"])
def test_the_solution_is_saved_when_its_proof_cannot_be(proof):
    done = on_a_full_disk("solve", SHOP, "--proof", proof, "-o", "plan.csv", room=2000)
    assert done.returncode == 2 and "there is no proof" in done.stderr
    assert done.stdout.startswith("sat\nobjective") and cm.check(SHOP, "plan.csv")


@pytest.mark.parametrize("command", ["solve", "relax", "streamline"])
def test_a_solution_that_cannot_be_saved_is_printed(command):
    done = on_a_full_disk(command, "erdos:length=60,discrepancy=2", "-o", "out.txt", room=20)
    printed = [line for line in done.stdout.splitlines() if len(line) == 60]
    assert done.returncode == 2 and cm.check("erdos:length=60,discrepancy=2", printed[0])


def test_a_longer_sequence_that_cannot_be_saved_is_printed():
    done = on_a_full_disk("erdos", "longest", "--discrepancy", "2", "--length", "90", room=40)
    assert done.returncode == 2 and cm.erdos.discrepancy(done.stdout.strip()) == 2
    assert len(done.stdout.strip()) >= 40


@pytest.mark.parametrize("transport", ["simulator", "tcp"])
def test_a_trace_that_fills_the_disk_does_not_end_the_search(transport):
    problem = "dcop:agents=20,degree=4,domain=3,seed=1"
    words = "--solver", "dpop", "--transport", transport, "--trace", "t.jsonl"
    done = on_a_full_disk("solve", problem, *words, room=2000)
    assert done.stdout.startswith(f"optimal\nobjective {cm.solve(problem, solver='dpop').objective}\n")
    assert "the trace lacks" in done.stderr


def test_a_disk_too_full_to_start_a_solver_is_named():
    assert "is the disk full?" in on_a_full_disk("solve", "erdos:length=11,discrepancy=1", room=0).stderr


def test_neither_a_proofs_formula_nor_a_checkpoint_is_written_over(cli):
    cm.solve("erdos:length=12,discrepancy=1", proof="p.drat")
    assert cli("verify", "erdos:length=12,discrepancy=1", "p.drat", "--lrat", "p.drat.cnf")[0] == 2
    assert cm.verify("p.drat.cnf", "p.drat")
    words = "solve", "erdos:length=11,discrepancy=1", "--solver", "cubes", "--checkpoint", "work"
    assert cli(*words)[0] == 0
    assert "already an input" in cli(*words, "-o", "work/index.jsonl")[2]


HINTED = {
    "integers": lambda: knapsacks(15),
    "reals": lambda: knapsacks(15, real=True),
    "sequence": lambda: "erdos:length=50,discrepancy=2",
    "square": lambda: "qwh:order=6,holes=20",
    "shop": lambda: SHOP,
    "project": lambda: "project:activities=8,modes=2,budgets=1,seed=1",
    "dcop": lambda: "dcop:agents=5,graph=scale-free,degree=2,domain=3,seed=1",
    "allocation": lambda: "allocation:agents=3,tasks=5,seed=1",
    "maxsat": lambda: SAMPLES / "optima" / "problem.wcnf",
    "pseudo-boolean": lambda: SAMPLES / "optima" / "problem.wbo",
    "flatzinc": lambda: SAMPLES / "optima" / "problem.fzn",
    "cnf": lambda: cnf([[1, 2], [-1, 3]]),
}


@pytest.mark.parametrize("kind", HINTED)
def test_a_whole_hint_outlasts_a_time_limit_that_ends_before_any_solver_starts(monkeypatch, kind):
    problem = as_problem(HINTED[kind]())
    best = cm.solve(problem)

    def encode_for_ever(*arguments):
        while True:
            time.sleep(0.01)

    monkeypatch.setattr(solving, "make_plan", encode_for_ever)
    result = cm.solve(problem, hint=best.solution, time_limit=0.3)
    assert (result.status, result.objective) == ("sat", best.objective)


def test_a_hint_counts_under_a_streamliner_only_if_it_meets_it():
    model = cm.Model()
    x = model.int_var("x", range(10))
    assert cm.solve(model, hint={"x": 7}, streamliners=x > 5).solver == "hint"
    assert cm.solve(model, hint={"x": 7}, streamliners=x < 1).solution == {"x": 0}


@pytest.mark.parametrize("optimising", [True, False])
def test_a_solver_that_is_kept_returns_a_hint_unless_an_assumption_rules_it_out(optimising):
    model = knapsacks(3000)
    taken = model["taken"]
    hint = {"taken": np.arange(3000) < 500}
    model.goal = model.goal if optimising else None
    with cm.Solver(model, solver="cpsat") as solver:
        result = solver.solve(hint=hint, time_limit=0.01)
        assert result.solution["taken"].sum() >= 500
        narrowed = solver.solve(~taken[0], hint=hint, time_limit=0.01)
        assert not narrowed or not narrowed.solution["taken"][0]


def test_a_solution_within_the_tolerance_that_beats_the_optimum_is_kept_and_not_called_optimal():
    model = cm.Model()
    x = model.real_var("x", 0, 1)
    y = model.real_var("y", 0, 1)
    model.add(x <= y, y <= x)
    model.maximize(10**6 * (x - y))
    result = cm.solve(model, hint={"x": 0.5000005, "y": 0.5})
    assert result.status == "sat" and "tolerance" in result.reason


ASSUMING = [solver.name for solver in pysat.SOLVERS if pysat.Capability.ASSUME in solver.capabilities]


@pytest.mark.parametrize("name", ASSUMING)
def test_a_variable_in_no_clause_may_be_hinted_and_assumed_again_and_again(name):
    model = cm.Model()
    x = model.bool_array("x", 12)
    model.add(x[0] | x[1])
    model.minimize(x @ list(range(1, 13)))
    assert cm.solve(model, solver=name, hint={"x": [0, 0] + [1] * 10}).objective == 1
    with cm.Solver(cnf([[-5, 3], [3, -4, 2]]), solver=name) as solver:
        for assumed in [], [1], [3, -2], [-1]:
            assert set(assumed) <= set(solver.solve(assume=assumed).solution)


def is_gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize(
    "words",
    [
        ["solve", "erdos:length=1161,discrepancy=2", "--proof", "p.drat"],
        ["solve", "erdos:length=1161,discrepancy=2", "--solver", "cubes"],
        ["solve", "hard.mps"],
        ["count", "erdos:length=400,discrepancy=2"],
        ["explain", "erdos:length=1161,discrepancy=2"],
        [
            "solve",
            "discsp:agents=40,domain=10,density=0.3,tightness=0.35",
            "--solver",
            "abt",
            "--transport",
            "tcp",
        ],
    ],
    ids=["proof", "cubes", "highs", "count", "explain", "agents"],
)
def test_no_process_outlives_a_command_that_is_killed(words):
    cm.save(knapsacks(), "hard.mps")
    with subprocess.Popen([*COMMAND, *words], stdout=subprocess.DEVNULL) as command:
        parent = psutil.Process(command.pid)
        try:
            assert eventually(lambda: workers(parent))
            time.sleep(1)
            children = parent.children(recursive=True)
        finally:
            command.kill()  # or leaving the block would wait for the search to end
    assert eventually(lambda: all(map(is_gone, children)))
