"""Solves, optimises, counts and explains random models on each back end, against brute force.

python tests/fuzz_models.py COUNT [FIRST_SEED [JOBS]]
"""

import gc
import multiprocessing
import os
import random
import sys
import traceback
import warnings
from collections import Counter, deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from itertools import chain
from unittest import mock

from global_cases import KINDS, compare_global
from random_models import random_case
from support import key

import cpmodels as cm
from cpmodels.compile.cnf.encoding import CHOICES
from cpmodels.runtime.executors import Local

SAT_SOLVERS = ["cadical300", "cadical195", "glucose4", "minisat22"]
PATIENCE = 8  # seconds for one model
SIZE_LIMIT = 300_000  # so that wide domains go to the binary encoding at once


class Inline:
    """A worker that runs its task here and now. Starting a process takes longer than most of these models."""

    def __init__(self, job):
        self.items = deque()
        try:
            self.items.append(job.make_task()(self.items.append))
        except cm.Error as error:
            self.items.append(error)

    def receive(self):
        item = self.items.popleft()
        if isinstance(item, cm.Error):
            raise item
        return item

    def stop(self):
        pass


@contextmanager
def without_processes():
    """No worker and no janitor; and no pipe, which nothing could read while a solver runs here."""
    with (
        without_workers(),
        mock.patch("cpmodels.files.scratch.subprocess"),
        mock.patch("os.mkfifo", lambda path, _: open(path, "x").close()),
    ):
        yield


def without_workers():
    return mock.patch.multiple(
        Local, start=lambda self, job: Inline(job), wait=lambda self, handles, _: handles
    )


def random_encoding(seed):
    choose = random.Random(seed).choice
    return "+".join(choose(list(names)) for names in CHOICES.values())


def compare(case, **options):
    solutions = case.solutions()
    result = cm.solve(case.model, jobs=1, **options)
    assert result.status == ("sat" if solutions else "unsat"), result
    assert not solutions or key(result.solution) in [key(case.assignments[i]) for i in solutions], result

    found = cm.count(case.model, **options)
    assert (found, found.complete) == (len(solutions), True), (found, found.reason, len(solutions))

    model = case.model.copy()
    objectives = [case.objective.values[i] for i in solutions]
    if case.maximise:
        model.maximize(case.objective.expr)
        best = max(objectives, default=None)
    else:
        model.minimize(case.objective.expr)
        best = min(objectives, default=None)
    result = cm.solve(model, jobs=1, **options)
    assert (result.status, result.objective) == ("optimal" if solutions else "unsat", best), (result, best)


def compare_explanation(case, **options):
    found = cm.explain(case.model, **options)
    assert found.status == ("sat" if case.solutions() else "unsat"), found
    if found.status == "unsat":
        assert found.minimal and found.verified and not case.solutions(found.parts), found
        assert case.windowed or all(case.solutions(set(found.parts) - {part}) for part in found.parts), found


def check_seed(seed, bits=None):
    """CP-SAT explains nothing. Return whether the model has a solution."""
    case = random_case(seed, bits)
    solver = SAT_SOLVERS[seed % len(SAT_SOLVERS)]
    with cm.size_limit(SIZE_LIMIT):
        compare(case, solver="cpsat")
        try:
            compare(case, solver=solver, encoding=random_encoding(seed), seed=seed % 3)
        except cm.LimitError:  # the named encoding is too large for a wide domain; the default must do
            compare(case, solver=solver, seed=seed % 3)
        compare_explanation(case, solver=solver)
        if bits is None or bits <= 30:  # on wider circuits it can be too slow for a quick test
            counted = cm.count(case.model, solver="ganak", seed=seed % 3)
            assert (counted, counted.complete) == (len(case.solutions()), True), (counted, counted.reason)
    return bool(case.solutions())


def outcome(seed):
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", cm.InputWarning)
    try:
        with without_processes() if seed % 100 else nullcontext():
            if seed % 5 == 0:
                compare_global(KINDS[seed % len(KINDS)], seed, solver="cpsat")
            return "sat" if check_seed(seed) else "unsat"
    except cm.LimitError:
        return "too large"
    except Exception as error:
        if "is too large" in str(error):  # to confirm CP-SAT's answer
            return "too large"
        print(f"seed {seed}:\n{traceback.format_exc(limit=-2)}", file=sys.stderr, flush=True)
        return "disagreements"


def prepare():
    gc.set_threshold(50_000)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Ganak chatters


def outcomes(seeds):
    """Run them in a process that can be killed. Circuits that divide large numbers can be hard to refute."""
    with multiprocessing.get_context("forkserver").Pool(1, prepare) as pool:
        found = []
        for seed in seeds:
            try:
                found.append(pool.apply_async(outcome, [seed]).get(PATIENCE))
            except multiprocessing.TimeoutError:
                print(f"seed {seed}: not solved in {PATIENCE} s", flush=True)
                pool.terminate()
                return [*found, "timed out", *outcomes(range(seed + 1, seeds.stop))]
    return found


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:]]
    defaults = [1000, 0, 2]
    count, first, jobs = given + defaults[len(given) :]
    totals = Counter(disagreements=0)
    multiprocessing.set_forkserver_preload(
        ["__main__", "cpmodels.search.solving", "cpmodels.engines.cpsat_search"]
    )
    with ThreadPoolExecutor(jobs) as pool:
        batches = (
            range(start, min(start + 250, first + count)) for start in range(first, first + count, 250)
        )
        for done, found in enumerate(chain.from_iterable(pool.map(outcomes, batches)), 1):
            totals[found] += 1
            if done % 1000 == 0 or done == count:
                print(f"{done:,} models: {dict(totals)}", flush=True)
    sys.exit(bool(totals["disagreements"]))
