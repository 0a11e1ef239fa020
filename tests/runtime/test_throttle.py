"""Workers that have more threads than the search has cores are held to their shares."""

import math
import signal
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from types import SimpleNamespace

import psutil
import pytest
from support import eventually, pigeonhole

import cpmodels as cm
from cpmodels.runtime import executors, throttle
from cpmodels.runtime.executors import Job, Local, Pool
from cpmodels.runtime.processes import Worker


class Machine:
    """A clock, and a worker that uses a processor for each of its threads unless it is paused."""

    def __init__(self, monkeypatch, threads):
        self.threads = threads
        self.now = 0.0
        self.used = 0.0
        self.is_paused = False
        monkeypatch.setattr(throttle, "time", SimpleNamespace(monotonic=lambda: self.now))
        monkeypatch.setattr(throttle, "os", SimpleNamespace(killpg=self.signal))
        monkeypatch.setattr(throttle, "processor_seconds", lambda worker: self.used)
        self.throttle = throttle.Throttle(0)

    def signal(self, worker, number):
        self.is_paused = number == signal.SIGSTOP

    def run(self, seconds):
        """Return the processor seconds that the worker gets."""
        before = self.used
        for _ in range(round(seconds / throttle.PERIOD_SECONDS)):
            self.now += throttle.PERIOD_SECONDS
            if not self.is_paused:
                self.used += self.threads * throttle.PERIOD_SECONDS
            self.throttle.check()
        return self.used - before


@pytest.mark.parametrize(("threads", "cores", "expected"), [(3, 1.5, 150), (1, 0.5, 50), (1, 1.5, 100)])
def test_a_worker_gets_its_share_on_average(monkeypatch, threads, cores, expected):
    machine = Machine(monkeypatch, threads)
    machine.throttle.allow(cores)
    assert machine.run(100) == pytest.approx(expected, abs=0.5)


def test_time_that_a_worker_left_unused_is_not_saved_up_for_long(monkeypatch):
    machine = Machine(monkeypatch, threads=1)
    machine.throttle.allow(2)
    machine.run(100)
    machine.threads = 8
    assert machine.run(1) < 3


def test_a_worker_is_resumed_when_its_limit_is_lifted(monkeypatch):
    machine = Machine(monkeypatch, threads=8)
    machine.throttle.allow(0.01)
    machine.run(1)
    assert machine.is_paused
    machine.throttle.allow(math.inf)
    assert machine.run(1) == pytest.approx(8)


@pytest.mark.parametrize(("available", "expected"), [(64, [1.5, 0.5, 2.0]), (2, [])])
def test_shares_are_enforced_only_where_there_are_further_cores(monkeypatch, available, expected):
    shares = []
    monkeypatch.setattr(executors, "available_cores", lambda: available)
    monkeypatch.setattr(Local, "start", lambda self, job: object.__new__(Worker))
    monkeypatch.setattr(Worker, "set_share", lambda self, cores: shares.append(cores))
    monkeypatch.setattr(Worker, "stop", lambda self: None)
    jobs = [Job("", None, (), share=Fraction(halves, 2)) for halves in (3, 1)]
    with Pool(Local(2)) as pool:
        pool.start(jobs[0])
        assert pool.has_free_slot
        pool.start(jobs[1])
        assert not pool.has_free_slot
        pool.enforce_shares()
        pool.stop(jobs[1])
        pool.enforce_shares()
    assert shares == expected


def test_a_guard_pauses_a_worker_that_is_past_its_share_and_resumes_it():
    with cm.Solver(pigeonhole(12), solver="cadical195") as solver:
        (worker,) = solver._session._race.pool.running
        worker.set_share(0.05)

        def is_any_paused():
            children = psutil.Process().children(recursive=True)
            return any(child.status() == psutil.STATUS_STOPPED for child in children)

        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solver.solve, time_limit=4)
            assert eventually(is_any_paused)
            worker.set_share(math.inf)
            assert eventually(lambda: not is_any_paused())
            assert solving.result().status == "unknown"
