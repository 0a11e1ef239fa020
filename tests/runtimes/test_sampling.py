import json
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas
import pytest
from support import eventually, pigeonhole

import cpmodels as cm
from cpmodels import runtimes
from cpmodels.runtimes.journal import Journal

SQUARE = "qwh:order=16,holes=256"


def facts(runs):
    return sorted((run.solver, run.seed, run.cost, run.censored, run.status) for run in runs)


def test_a_run_is_what_solve_does_with_that_seed_on_any_number_of_cores():
    runs = runtimes.sample(SQUARE, solvers=["backtrack", "backtrack:ties=random"], runs=30, cutoff=50, seed=3)
    assert facts(runs) == facts(
        runtimes.sample(
            SQUARE, solvers=["backtrack", "backtrack:ties=random"], runs=30, cutoff=50, seed=3, jobs=1
        )
    )
    assert {run.seed for run in runs} == set(range(3, 33)) and 0 < sum(run.censored for run in runs) < 60
    for run in runs[:16]:
        separator = "," if ":" in run.solver else ":"
        result = cm.solve(SQUARE, solver=f"{run.solver}{separator}cutoff=50", seed=run.seed)
        assert (result.status, result.stats["backtracks"]) == (run.status, run.cost)


@pytest.mark.parametrize("solver", ["cadical300", "glucose4", "minisat22", "maplechrono", "kissat", "cpsat"])
def test_a_sat_solver_is_cut_off_by_conflicts(solver):
    runs = runtimes.sample(pigeonhole(9), solvers=solver, runs=3, cutoff=40, jobs=1)
    if solver != "cpsat":  # which sees the pigeonhole principle
        assert {(run.unit, run.cost, run.censored, run.status) for run in runs} == {
            ("conflicts", 40, True, "unknown")
        }
    runs = runtimes.sample("erdos:length=12,discrepancy=1", solvers=solver, runs=2, jobs=1)
    assert {(run.censored, run.status) for run in runs} == {(False, "unsat")}


def test_solvers_with_no_unit_in_common_are_timed_and_killed_at_the_cutoff():
    runs = runtimes.sample(pigeonhole(13), solvers="kissat404", runs=2, cutoff=0.1)
    assert {(run.unit, run.cost, run.censored) for run in runs} == {("seconds", 0.1, True)}
    runs = runtimes.sample("qwh:order=8,holes=30", solvers=["tabu", "backtrack", "glucose4"], runs=2)
    assert len(runs) == 6
    assert all(run.unit == "seconds" and 0 < run.cost < 10 and run.status == "sat" for run in runs)


def test_a_users_model_is_sampled_and_its_optimum_timed():
    model = cm.Model()
    x = model.int_array("x", 4, range(4))
    model.add(cm.all_different(x))
    assert {run.status for run in runtimes.sample(model, runs=2)} == {"sat"}
    model.minimize(x[0] + 2 * x[1])
    assert {(run.status, run.unit) for run in runtimes.sample(model, runs=2)} == {("optimal", "seconds")}


def test_a_refutation_under_a_streamliner_ends_the_run_and_proves_nothing():
    (run,) = runtimes.sample("erdos:length=40,discrepancy=2", streamliners="prefix:+++", runs=1)
    assert (run.censored, run.status) == (False, "unknown")


def test_fresh_instances_are_those_of_the_spec_with_each_seed():
    runs = runtimes.sample("qcp:order=7,filled=0.55,seed=99", fresh=True, runs=12)
    wanted = [
        cm.solve(f"qcp:order=7,filled=0.55,seed={seed}", solver="minisat22").status for seed in range(12)
    ]
    assert [run.status for run in runs] == wanted and set(wanted) == {"sat", "unsat"}


@pytest.mark.parametrize("name", ["runs.csv", "runs.jsonl"])
def test_pandas_reads_the_file_and_what_it_saves_reads_the_same(name):
    runs = runtimes.sample(SQUARE, solvers="backtrack", runs=20, cutoff=30, horizon=2, output=name)
    assert sorted(runtimes.read(name), key=lambda run: run.seed) == runs and any(run.features for run in runs)
    frame = pandas.read_csv(name) if name.endswith("csv") else pandas.read_json(name, lines=True)
    assert (frame.censored.dtype, frame.cost.sum(), set(frame.version)) == (
        bool,
        sum(r.cost for r in runs),
        {1},
    )
    if name.endswith("csv"):
        frame.to_csv("again")
    else:
        frame.to_json("again", orient="records", lines=True)
    assert facts(runtimes.read("again")) == facts(runs)


@pytest.mark.filterwarnings("ignore:.*cut short")
@pytest.mark.parametrize("name", ["runs.csv", "runs.jsonl"])
def test_a_file_that_was_cut_anywhere_resumes_to_the_same_runs(name):
    options = {"solvers": "backtrack", "runs": 6, "cutoff": 30, "output": name, "jobs": 1}
    runs = runtimes.sample(SQUARE, **options)
    data = Path(name).read_bytes()
    first_line = data.index(b"\n") + 1
    for end in [
        0,
        5,
        40,
        *range(first_line - 2, first_line + 3),
        len(data) // 2,
        *range(len(data) - 5, len(data)),
    ]:
        Path(name).write_bytes(data[:end])
        runtimes.sample(SQUARE, **options)
        resumed = Path(name).read_bytes()
        assert resumed.startswith(data[: data.rfind(b"\n", 0, end) + 1])
        assert resumed.count(b"\n") == data.count(b"\n")
        assert facts(runtimes.read(name)) == facts(runs)


def test_a_killed_job_keeps_its_runs_and_goes_on():
    command = f"runtimes sample {SQUARE} --solver backtrack --cutoff 300 -o runs.csv --runs".split()
    with subprocess.Popen([sys.executable, "-m", "cpmodels", *command, "500000"]) as job:
        try:
            assert eventually(lambda: Path("runs.csv").exists() and Path("runs.csv").stat().st_size > 5000)
        finally:
            job.send_signal(signal.SIGKILL)  # or else leaving the block would wait for all the runs
    kept = Path("runs.csv").read_bytes()
    runs = runtimes.sample(SQUARE, solvers="backtrack", cutoff=300, output="runs.csv", runs=2100)
    assert Path("runs.csv").read_bytes().startswith(kept) and len(runs) == 2100
    assert pandas.read_csv("runs.csv").seed.is_unique


def test_a_higher_cutoff_repeats_only_the_censored_runs_and_they_count_once():
    low = runtimes.sample(SQUARE, solvers="backtrack", runs=40, cutoff=1, output="runs.csv")
    high = runtimes.sample(SQUARE, solvers="backtrack", runs=40, cutoff=100, output="runs.csv")
    assert len(pandas.read_csv("runs.csv")) == 40 + sum(run.censored for run in low)
    assert facts(runtimes.read("runs.csv")) == facts(high) != facts(low)


def test_a_name_that_a_spreadsheet_would_run_stays_text():
    cm.save(SQUARE, "=sum(a1).pls")
    runtimes.sample("=sum(a1).pls", runs=1, output="runs.csv")
    assert (
        "\n'=sum" in Path("runs.csv").read_text() and runtimes.read("runs.csv")[0].problem == "=sum(a1).pls"
    )


def test_a_file_that_is_not_ours_or_is_in_use_is_left_alone(write):
    with pytest.raises(cm.Error, match="only to a file as cpmodels wrote it"):
        runtimes.sample(SQUARE, output=write("my;data", "mine.csv"))
    assert Path("mine.csv").read_text() == "my;data"
    journal = Journal("runs.csv")
    with pytest.raises(cm.Error, match="another job"):
        runtimes.sample(SQUARE, output="runs.csv")
    journal.close()


def test_solvers_that_contradict_each_other_are_an_internal_error():
    (run,) = runtimes.sample(SQUARE, runs=1)
    journal = Journal("runs.csv")
    journal.add([replace(run, status="unsat")])
    journal.close()
    with pytest.raises(cm.InternalError, match="says unsat"):
        runtimes.sample(SQUARE, runs=2, output="runs.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": "conflicts"}, "choose from: backtracks, choice_points, seconds"),
        ({"cutoff": 2.5}, "whole number of backtracks"),
        ({"cutoff": 0}, "positive number"),
        ({"runs": 0}, "at least 1"),
        ({"solvers": "tabu", "horizon": 5}, "shows nothing"),
        ({"horizon": 50, "cutoff": 50}, "less than the cutoff"),
        ({"output": "runs.xlsx"}, "must end in .csv or .jsonl"),
        ({"solvers": "auto"}, "auto races several"),
        ({"problem": "erdos:length=5,discrepancy=1", "fresh": True}, "spec with a seed"),
    ],
)
def test_what_cannot_be_sampled_is_an_error(options, message):
    with pytest.raises(cm.Error, match=message):
        runtimes.sample(**{"problem": SQUARE} | options)


def test_a_time_limit_keeps_the_runs_so_far(cli):
    status, _, errors = cli("runtimes", "sample", SQUARE, "--runs", 100_000, "--time-limit", 1)
    assert status == 3 and "of 100,000 runs" in errors


def test_a_sweep_shows_the_phase_transition(cli):
    command = (
        "runtimes sweep qcp:order=9 --vary filled=0.2:0.65:0.225 --solver backtrack --runs 60 -o runs.csv"
    )
    status, out, _ = cli(*command.split(), "--json", "--plot", "sweep.svg")
    easy, hard, full = json.loads(out)["points"]
    assert status == 0 and Path("sweep.svg").exists() and len(runtimes.read("runs.csv")) == 180
    assert easy["satisfiable"] > hard["satisfiable"] > full["satisfiable"] and hard["mean"] > full["mean"]
    assert cli(*command.replace("filled=", "filed=").split())[2].count("did you mean 'filled'") == 1
    assert "FIRST:LAST:STEP" in cli(*command.replace("0.225", "0").split())[2]


def test_a_run_that_never_ends_holds_back_no_finished_one():
    options = {"solvers": "backtrack:values=systematic", "runs": 300, "cutoff": 10**12, "jobs": 1}
    with pytest.warns(UserWarning, match="under way"):
        runs = runtimes.sample("qwh:order=20,holes=400", time_limit=8, output="runs.csv", **options)
    assert 7 <= len(runs) == len(runtimes.read("runs.csv")) < 300
