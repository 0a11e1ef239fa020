"""Questions that share the cores."""

import contextlib
import math
import time

import psutil
import pytest
from support import ask_each, eventually, pigeonhole, workers

import cpmodels as cm
from cpmodels import erdos
from cpmodels.errors import LimitError
from cpmodels.limits import Deadline, size_limit
from cpmodels.problems.loading import as_problem
from cpmodels.runtime import processes
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.settings import Settings
from cpmodels.search.streamlining.contest import Contest
from cpmodels.search.streamlining.trials import Entry, Trial, Trials


def contest(solver="glucose4", jobs=1, size=2, memory_limit=None):
    return Contest(Settings.checked(solver, None, None, memory_limit, jobs, 0), size)


def endless():
    return CompiledProblem(as_problem(pigeonhole(13)))


def solvers():
    """Map the process under each guard to whether it is paused."""
    processes._idle.close()
    paused = ask_each(workers(), lambda worker: worker.status() == psutil.STATUS_STOPPED)
    return {worker.pid: waits for worker, waits in paused.items()}


def play(running, until):
    while not until():
        running.step()


def test_entrants_take_turns_on_one_core_and_none_starts_twice():
    with contest() as running:
        first, second = running.enter(endless()), running.enter(endless())
        play(running, lambda: second.seconds)
        assert eventually(lambda: sorted(solvers().values()) == [False, True])
        before = solvers()
        play(running, lambda: first.since)
        assert eventually(lambda: solvers() == {pid: not paused for pid, paused in before.items()})
    assert eventually(lambda: not solvers())


def test_an_entrant_gives_way_only_when_it_is_ahead_for_its_weight():
    with contest() as running:
        light, heavy = running.enter(endless()), running.enter(endless())
        light.weight = 1 / 3
        play(running, lambda: heavy.seconds)
        waited_at = light.seconds
        play(running, lambda: light.since)
        assert heavy.seconds > 3 * waited_at > 0


@pytest.mark.parametrize("solver", ["auto", "kissat", "cpsat"])
def test_easy_questions_are_answered_beside_an_endless_one(solver):
    with contest(solver) as running:
        stuck = running.enter(CompiledProblem(erdos.Problem(1161, 2)))
        yes, no = (running.enter(CompiledProblem(erdos.Problem(length, 1))) for length in (11, 12))
        play(running, lambda: yes.finding and no.finding)
        assert (len(yes.finding.solution), yes.finding.exhausted) == (11, False)
        assert (no.finding.solution, no.finding.exhausted) == (None, True)
        running.withdraw(stuck)
        assert not stuck.finding.exhausted and eventually(lambda: not solvers())


def test_time_after_an_answer_is_not_counted_and_one_step_reads_the_answer():
    with contest() as running:
        start, entrant = time.monotonic(), running.enter(CompiledProblem(as_problem(pigeonhole(7))))
        play(running, lambda: entrant.finding or solvers())
        assert eventually(lambda: not solvers())
        by_its_end = time.monotonic() - start
        time.sleep(0.2)
        running.step()
        assert entrant.finding.exhausted and entrant.seconds <= by_its_end


def test_no_candidate_is_raced_once_the_plain_problem_is_refuted():
    entry = Entry([erdos.walters(3)], [Trial(name="walters:3")])
    with contest() as running:
        trials = Trials(running, CompiledProblem(erdos.Problem(12, 1)), Deadline(None))
        trials.head_start(math.inf)
        trials.measure([entry], 1, 1.0)
    assert (trials.plain.result.status, entry.trials[0].outcome) == ("unsat", None)


def test_spare_cores_go_to_further_solvers():
    with contest("auto", jobs=4) as running:
        entrants = [running.enter(endless()) for _ in range(2)]
        play(running, lambda: not any(len(entrant.jobs) < 2 for entrant in entrants))
        running.step()
        assert eventually(lambda: list(solvers().values()) == [False] * 4)


def test_a_crashed_solver_gives_way_to_the_next_and_the_last_crash_is_the_failure():
    with contest("auto") as running, pytest.warns(UserWarning, match="the other solvers go on"):
        entrant, names = running.enter(endless()), set()
        while not entrant.finding:
            running.step()
            names |= {job.name for job in entrant.jobs}
            for pid in solvers():
                with contextlib.suppress(psutil.Error):
                    psutil.Process(pid).kill()
    assert len(names) > 1 and isinstance(entrant.failure, cm.Error) and not entrant.finding.exhausted


def test_a_limit_ends_an_entrant_with_no_claim():
    with contest(memory_limit=1) as running:
        entrant = running.enter(endless())
        play(running, lambda: entrant.finding)
    assert "memory limit" in entrant.finding.reason and not entrant.finding.exhausted
    with contest() as running:
        entrant = running.enter(CompiledProblem(erdos.Problem(1000, 2)))
        with size_limit(100):
            play(running, lambda: entrant.finding)
    assert isinstance(entrant.failure, LimitError) and not entrant.finding.exhausted
