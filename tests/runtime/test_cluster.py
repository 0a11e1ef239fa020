"""A real scheduler and real workers, as processes on loopback."""

import contextlib
import json
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from distributed import Client
from support import eventually, pigeonhole

import cpmodels as cm
from cpmodels.runtime import cluster as executor

pytestmark = [pytest.mark.xdist_group("cluster"), pytest.mark.filterwarnings("ignore:.*cut short")]

ENDLESS = pigeonhole(13)
CUBES = "cubes:conflicts=400"


class Machines:
    def __init__(self, folder):
        self._folder, self.workers = folder, []
        self.scheduler = self._start(
            "dask_scheduler", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        )
        self.client = Client(scheduler_file=str(folder / "scheduler.json"), set_as_default=False, timeout=120)
        self.address = self.client.scheduler.address

    def _start(self, program, *options):
        place = ["--host", "127.0.0.1", "--scheduler-file", "scheduler.json"]
        command = [sys.executable, "-m", f"distributed.cli.{program}", *place, *options]
        return psutil.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL)

    def staff(self, count):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            self.workers.append(
                self._start(
                    "dask_worker",
                    "--nthreads",
                    "1",
                    "--no-nanny",
                    "--no-dashboard",
                    "--dashboard-address",
                    "127.0.0.1:0",
                )
            )
        assert eventually(lambda: len(self.client.nthreads()) == count, 120)

    def solvers(self):
        """Under a Dask worker come the nursery, a guard and the solver."""
        found = []
        for worker in self.workers:
            with contextlib.suppress(psutil.Error):
                found += [
                    (worker, p)
                    for nursery in worker.children()
                    for guard in nursery.children()
                    for p in guard.children()
                ]
        return found

    def close(self):
        for process in (*self.workers, self.scheduler):
            if process.poll() is None:
                process.kill()
            process.wait()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    machines = Machines(tmp_path_factory.mktemp("cluster"))
    yield machines
    machines.client.close()
    machines.close()


@pytest.fixture
def machines(running):
    running.staff(2)
    yield running
    assert eventually(lambda: not running.solvers()), "a solver was left running"


def gone(*processes):
    def alive(process):
        with contextlib.suppress(psutil.Error):
            return process.status() != "zombie"

    return eventually(lambda: not any(map(alive, processes)))


def test_cubes_run_on_every_worker_and_the_formula_goes_to_each_once(machines):
    def count(dask_worker):
        received = [key for entry in dask_worker.transfer_incoming_log for key in entry["keys"]]
        return dask_worker.state.executed_count, len(received), len(set(received))

    before = machines.client.run(count)
    result = cm.solve(pigeonhole(8), solver=CUBES, cluster=machines.client, proof="certificate/")
    assert result.status == "unsat" and cm.verify(pigeonhole(8), "certificate")
    for worker, (tasks, received, distinct) in machines.client.run(count).items():
        assert tasks > before[worker][0] + 3 and received == distinct <= before[worker][1] + 1


@pytest.mark.slow
def test_auto_tries_streamliners_on_the_cluster(machines):
    problem = "erdos:length=1161,discrepancy=2"
    result = cm.solve(problem, streamliners="auto", solver="glucose4", cluster=machines.client, time_limit=8)
    assert (result.status, result.reason) == ("unknown", "the time limit of 8 s was reached")
    assert cm.solve(pigeonhole(4), streamliners="auto", cluster=machines.client).status == "unsat"


def test_the_first_solution_of_a_race_frees_the_other_cores(machines):
    result = cm.solve(
        "qwh:order=60,holes=1600,seed=1", cluster=machines.address, portfolio={"backtrack": 1, "tabu": 1}
    )
    assert (result.solver, result.verified) == ("tabu", True)
    assert cm.solve("erdos:length=12,discrepancy=1", cluster=machines.client).status == "unsat"
    assert cm.solve("coloring:agents=7,degree=6", cluster=machines.client).objective == 5


def test_a_sample_is_the_same_as_on_one_machine(machines):
    here, there = (
        cm.runtimes.sample(
            "qwh:order=16,holes=256", solvers="backtrack", runs=600, cutoff=2000, cluster=cluster
        )
        for cluster in (None, machines.client)
    )
    assert [(run.seed, run.cost) for run in here] == [(run.seed, run.cost) for run in there]


def test_a_worker_that_is_killed_in_mid_cube_changes_nothing(machines):
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(
            cm.solve,
            pigeonhole(8),
            solver="cubes:conflicts=1000",
            cluster=machines.client,
            proof="certificate/",
        )
        worker, solver = eventually(machines.solvers)[0]
        worker.kill()
        worker.wait()
        assert gone(solver) and run.result(300).status == "unsat"
    assert cm.verify(pigeonhole(8), "certificate")


def command(machines, *more):
    cm.encode(pigeonhole(8)).write("holes.cnf")
    return [
        "solve",
        "holes.cnf",
        "--solver",
        CUBES,
        "--cluster",
        machines.address,
        "--checkpoint",
        "kept",
        "--json",
        *more,
    ]


def finished():
    return Path("kept/index.jsonl").read_text().count("\n") - 1 if Path("kept/index.jsonl").exists() else 0


@pytest.mark.slow
def test_a_client_that_is_killed_leaves_nothing_running_and_resumes(machines, cli):
    words = command(machines, "--proof", "certificate/")
    with subprocess.Popen([sys.executable, "-m", "cpmodels", *words]) as client:
        assert eventually(lambda: finished() > 4, 120)
        client.send_signal(signal.SIGKILL)
    kept = finished()
    result = json.loads(cli(*words)[1])
    assert (result["status"], result["stats"]["resumed_pieces"]) == ("unsat", kept) and cm.verify(
        "holes.cnf", "certificate"
    )


def test_the_solvers_of_a_killed_client_are_stopped(machines):
    cm.encode(ENDLESS).write("endless.cnf")
    words = ["solve", "endless.cnf", "--solver", "glucose4", "--cluster", machines.address]
    with subprocess.Popen([sys.executable, "-m", "cpmodels", *words]) as client:
        solvers = eventually(machines.solvers, 120)
        client.kill()
    assert solvers and gone(*(solver for _, solver in solvers))


@pytest.mark.slow
def test_a_full_disk_at_the_client_is_an_error_that_loses_no_finished_piece(machines, cli):
    words = command(machines)
    limited = subprocess.run(
        [sys.executable, "-m", "cpmodels", *words],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert (limited.returncode, limited.stdout) == (2, "") and "index.jsonl: " in limited.stderr
    kept = finished()
    assert json.loads(cli(*words)[1])["stats"]["resumed_pieces"] == kept > 1


def test_a_full_disk_at_a_worker_is_an_error_and_no_answer(machines):
    family = [p for worker in machines.workers for p in (worker, *worker.children())]
    limits = family[0].rlimit(psutil.RLIMIT_FSIZE)
    try:
        for process in family:
            process.rlimit(psutil.RLIMIT_FSIZE, (2000, limits[1]))
        with pytest.raises(cm.Error, match="the temporary folder"):
            cm.solve(pigeonhole(8), solver=CUBES, cluster=machines.client)
    finally:
        for process in (p for worker in machines.workers for p in (worker, *worker.children())):
            process.rlimit(psutil.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("solver", ["glucose4", "cubes:conflicts=10000000"])
def test_a_time_limit_gives_unknown_and_stops_the_solvers(machines, solver):
    assert cm.solve(ENDLESS, solver=solver, cluster=machines.client, time_limit=2).status == "unknown"


@pytest.mark.slow
def test_a_cluster_that_is_not_there_or_has_no_workers_or_goes_away_is_an_error(monkeypatch, tmp_path):
    monkeypatch.setattr(executor, "CONNECT_SECONDS", 2)
    monkeypatch.setattr(executor, "EMPTY_SECONDS", 3)
    empty = Machines(tmp_path)
    try:
        with pytest.raises(cm.Error, match="no workers for 3 s"):
            cm.solve(ENDLESS, cluster=empty.client)
        empty.staff(1)
        empty.client.close()
        with ThreadPoolExecutor(1) as pool:
            run = pool.submit(cm.solve, ENDLESS, solver="glucose4", cluster=empty.address, time_limit=100)
            ((_, solver),) = eventually(empty.solvers)
            empty.scheduler.kill()
            with pytest.raises(cm.Error, match=r"scheduler|cluster"):
                run.result()
        assert gone(solver)
        with pytest.raises(cm.Error, match="cannot reach a Dask scheduler"):
            cm.solve(ENDLESS, cluster=empty.address)
        with pytest.raises(cm.Error, match="needs certificates"):
            cm.solve(ENDLESS, cluster=empty.address.replace("tcp", "tls"))
    finally:
        empty.close()
    with pytest.raises(cm.Error, match="a cluster is"):
        cm.solve(ENDLESS, cluster=8786)


def test_scenarios_samples_and_runs_give_the_same_answers_on_a_cluster(machines):
    def vendor(demand):
        model = cm.Model()
        stock = model.real_var("stock", 0, 9)
        sales = model.real_var("sales", 0, demand)
        model.add(sales <= stock)
        model.maximize(3 * sales - stock)
        return model

    class Sale:
        decisions = staticmethod(lambda state: [1, 2] if state == 0 else [])
        step = staticmethod(lambda state, stock, demand: 3 * min(stock, demand) - stock)
        value = staticmethod(lambda state: state)
        sample = staticmethod(lambda state, rng: 3 * rng.random())
        offline = staticmethod(lambda state, demand: 4)

    problem = cm.stochastic.TwoStage(vendor, lambda rng: rng.uniform(0, 6), "stock", samples=8)

    def answers(cluster):
        sampled = cm.stochastic.approximate(
            problem, samples=5, replications=2, validation=5, test=5, cluster=cluster
        )
        played = cm.stochastic.simulate(Sale(), 0, "expectation", runs=2, scenarios=5, cluster=cluster)
        return (
            cm.solve(problem, solver="lshaped", cluster=cluster).solution,
            sampled.upper,
            sampled.lower,
            played.means,
        )

    assert answers(machines.client) == answers(None)
