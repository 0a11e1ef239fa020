"""Searches that share the cores."""

import contextlib
import math
import os
import time
from functools import partial

import psutil
import pytest
from support import ask_each, eventually, pigeonhole, workers

import cpmodels as cm
from cpmodels import erdos
from cpmodels.errors import LimitError
from cpmodels.limits import Deadline, size_limit
from cpmodels.problems.loading import as_problem
from cpmodels.runtime import processes
from cpmodels.runtime.events import reply_with
from cpmodels.runtime.executors import Job
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.plan import Run
from cpmodels.search.settings import Settings
from cpmodels.search.streamlining.time_sharing import Scheduler
from cpmodels.search.streamlining.trials import Candidate, Trial, Trials


def make_scheduler(solver="glucose4", jobs=1, size=2, memory_limit=None):
    return Scheduler(Settings.checked(solver, None, None, memory_limit, jobs, 0), size)


def endless():
    return CompiledProblem(as_problem(pigeonhole(13)))


def solvers():
    """Map the process under each guard to whether it is paused."""
    processes._idle.close()
    paused = ask_each(workers(), lambda worker: worker.status() == psutil.STATUS_STOPPED)
    return {worker.pid: waits for worker, waits in paused.items()}


def step_until(scheduler, until):
    deadline = Deadline(120)
    while not until():
        assert deadline.remaining, "the searches did not get there"
        scheduler.step()


def test_searches_take_turns_on_one_core_and_none_starts_twice():
    with make_scheduler() as scheduler:
        first = scheduler.add(endless())
        second = scheduler.add(endless())
        step_until(scheduler, lambda: second.seconds)
        assert eventually(lambda: sorted(solvers().values()) == [False, True])
        before = solvers()
        step_until(scheduler, lambda: first.is_running)
        assert eventually(lambda: solvers() == {pid: not paused for pid, paused in before.items()})
    assert eventually(lambda: not solvers())


def test_a_search_gives_way_only_when_it_is_ahead_for_its_weight():
    with make_scheduler() as scheduler:
        light = scheduler.add(endless())
        heavy = scheduler.add(endless())
        light.weight = 1 / 3
        step_until(scheduler, lambda: heavy.seconds)
        waited_at = light.seconds
        step_until(scheduler, lambda: light.is_running)
        assert heavy.seconds > 3 * waited_at > 0


@pytest.mark.parametrize("solver", ["auto", "kissat", "cpsat"])
def test_easy_problems_are_answered_beside_an_endless_one(solver):
    with make_scheduler(solver) as scheduler:
        stuck = scheduler.add(CompiledProblem(erdos.Problem(1161, 2)))
        yes, no = (scheduler.add(CompiledProblem(erdos.Problem(length, 1))) for length in (11, 12))
        step_until(scheduler, lambda: yes.state and no.state)
        assert (len(yes.state.solution), yes.state.exhausted) == (11, False)
        assert (no.state.solution, no.state.exhausted) == (None, True)
        stuck.cancel()
        assert not stuck.state.exhausted and eventually(lambda: not solvers())


def test_time_after_an_answer_is_not_counted_and_one_step_reads_the_answer():
    with make_scheduler() as scheduler:
        start = time.monotonic()
        search = scheduler.add(CompiledProblem(as_problem(pigeonhole(7))))
        step_until(scheduler, lambda: search.state or solvers())
        assert eventually(lambda: not solvers())
        by_its_end = time.monotonic() - start
        time.sleep(0.2)
        scheduler.step()
        assert search.state.exhausted and search.seconds <= by_its_end


def test_no_candidate_is_raced_once_the_plain_problem_is_refuted():
    candidate = Candidate([erdos.walters(3)], [Trial(name="walters:3")])
    with make_scheduler() as scheduler:
        trials = Trials(scheduler, CompiledProblem(erdos.Problem(12, 1)), Deadline(None))
        trials.head_start(math.inf)
        trials.measure([candidate], 1, 1.0)
    assert (trials.plain.result.status, candidate.trials[0].outcome) == ("unsat", None)


def test_spare_cores_go_to_further_solvers():
    with make_scheduler("auto", jobs=4) as scheduler:
        searches = [scheduler.add(endless()) for _ in range(2)]
        step_until(scheduler, lambda: not any(len(search.jobs) < 2 for search in searches))
        scheduler.step()
        assert eventually(lambda: list(solvers().values()) == [False] * 4)


def test_a_crashed_solver_gives_way_to_the_next_and_the_last_crash_is_the_failure():
    with make_scheduler("auto") as scheduler, pytest.warns(UserWarning, match="the other solvers go on"):
        search = scheduler.add(endless())
        names = set()
        deadline = Deadline(120)
        while not search.has_ended:
            assert deadline.remaining
            scheduler.step()
            names |= {job.name for job in search.jobs}
            for pid in solvers():
                with contextlib.suppress(psutil.Error):
                    psutil.Process(pid).kill()
    assert len(names) > 1 and isinstance(search.failure, cm.Error) and not search.state.exhausted


def test_a_limit_ends_a_search_with_no_claim():
    with make_scheduler(memory_limit=1) as scheduler:
        search = scheduler.add(endless())
        step_until(scheduler, lambda: search.state)
    assert "memory limit" in search.state.reason and not search.state.exhausted
    with make_scheduler() as scheduler:
        search = scheduler.add(CompiledProblem(erdos.Problem(1000, 2)))
        with size_limit(100):
            step_until(scheduler, lambda: search.state)
    assert isinstance(search.failure, LimitError) and not search.state.exhausted


def crashing(monkeypatch):
    """Have every search that is planned from now on crash."""
    monkeypatch.setattr(
        Run, "job", lambda run, compiled: Job.of("glucose4", partial(reply_with, os.abort), ())
    )


def test_the_plain_search_outlasts_a_crash_of_a_sample_or_of_a_candidate(monkeypatch):
    candidate = Candidate([cm.Streamliner("any", lambda model: [])], [Trial(name="any")])
    with make_scheduler(jobs=2) as scheduler:
        trials = Trials(scheduler, endless(), Deadline(120))
        crashing(monkeypatch)
        with pytest.warns(UserWarning, match="crashed .* the search for streamliners goes on"):
            assert trials.solve(endless(), 1, Deadline(120)).solution is None
        with pytest.warns(UserWarning, match="crashed .* the search for streamliners goes on"):
            trials.to_first_answer([candidate], 1)
        assert candidate.trials[0].outcome == "gave up"
        assert not trials.plain.has_ended
