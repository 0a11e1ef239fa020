"""The search for the longest sequence of a given discrepancy."""

import math
import os
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cpmodels import _kernels, progress
from cpmodels.compile.cnf.encoder import encode_model
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.pysat import PySatSolver
from cpmodels.erdos import repair, window
from cpmodels.erdos.problem import Problem
from cpmodels.erdos.sequences import load_sequence, sequence_text
from cpmodels.errors import Error, InternalError, LimitError, MachineError
from cpmodels.files.documents import read_document
from cpmodels.files.inputs import inputs_protected, resuming
from cpmodels.files.streams import Path
from cpmodels.files.writing import require_writable, write_text
from cpmodels.limits import Deadline, integer, random_seed
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Outcome
from cpmodels.runtime.executors import Job, Local
from cpmodels.runtime.racing import race
from cpmodels.search.solving import solve

_LONGEST_LEAP, _SHORTEST_LEAP = 1.0, 1 / 64  # in lengths of the sequence so far
_EASY = 1 / 8  # moves for each term
_LONGEST_STEP = 2000
_FIRST_CONFLICTS = 20_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Longest:
    """If `maximal`, a verified proof shows that none is longer. If not, `reason` says why it stopped."""

    sequence: Array
    maximal: bool
    reason: str | None


@inputs_protected()
def longest(
    discrepancy: int,
    *,
    kind: str = "general",
    start: Any = None,
    output: Path | None = None,
    length: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
) -> Longest:
    """Grow a sequence until it is proven maximal, reaches `length`, or time runs out.

    `start` is a sequence or a file to begin with. Each improvement is checked and then saved to `output`; if
    that file exists, the search resumes from it.
    """
    empty, deadline = Problem(0, discrepancy, kind), Deadline(time_limit)
    search = _Search(empty.discrepancy, empty.kind, deadline, random_seed(seed))
    target = None if length is None else integer("length", length, 1)
    if output is not None:
        require_writable(output)
    if start is not None:
        search.adopt(start)
    with resuming():
        if output is not None and os.path.exists(output) and read_document(output).data.strip():
            search.adopt(output)

    def result(reason: str | None) -> Longest:
        return Longest(sequence=search.sequence.astype(np.int64), maximal=reason is None, reason=reason)

    saved = -1
    while True:
        if output is not None and len(search.sequence) > saved:
            try:
                write_text(output, sequence_text(search.sequence) + "\n", durable=True)
            except MachineError as error:
                vars(error)["result"] = result(str(error))
                raise
            saved = len(search.sequence)
        if search.maximal:
            return result(None)
        if target is not None and len(search.sequence) >= target:
            return result(f"the length of {target:,} was reached")
        if not deadline.remaining:
            return result(deadline.reason)
        try:
            search.advance(target)
        except (LimitError, MachineError) as error:
            return result(str(error))


class _Search:
    """Local search leaps ahead while it can. When even its shortest leap fails, a SAT solver has a round.

    That asks for `step` more terms, and may change the last `width`. Success lengthens the step; failure
    shortens it and widens the window, until at last the window is the whole sequence.
    """

    def __init__(self, discrepancy: int, kind: str, deadline: Deadline, seed: int) -> None:
        self.sequence: Array = np.empty(0, np.int8)
        self._base = self.sequence  # where leaps start
        self.maximal = False
        self._problem = partial(Problem, discrepancy=discrepancy, kind=kind)
        self._deadline, self._seed = deadline, seed
        self._step, self._width, self._conflicts = 16, 16, _FIRST_CONFLICTS
        self._leaps = kind == "general" and 2 < discrepancy <= _kernels.LARGEST_REPAIRED_BOUND
        self._leap, self._patience, self._tries = _LONGEST_LEAP, repair.FIRST_PATIENCE, 0

    def adopt(self, source: Any) -> None:
        signs = load_sequence(source)
        if violation := self._problem(len(signs)).violation(signs):
            name = (
                os.fspath(source)
                if isinstance(source, os.PathLike) or os.path.isfile(str(source))
                else "start"
            )
            raise Error(f"{name}: cannot go on from this sequence: {violation}")
        self.sequence = self._base = max(self.sequence, signs, key=len)

    def advance(self, target: int | None) -> None:
        if self._leaps and self._leap >= _SHORTEST_LEAP:
            self._try_leap(target)
        else:
            self._try_step(target)
            self._leap, self._patience = _LONGEST_LEAP / 16, 2 * self._patience

    def _try_leap(self, target: int | None) -> None:
        """It starts from the last sequence that came easily: a hard repair leaves a poor one to continue."""
        known, self._tries = len(self.sequence), self._tries + 1
        length = known + int(self._leap * max(known, 1000))
        problem = self._problem(min(length, target or length))
        try:
            repair.require_repairable(problem.length)
        except LimitError:
            if (self._leap / 2) < _SHORTEST_LEAP:
                raise
            self._leap /= 2
            return
        progress.report(f"{known:,} terms; trying {problem.length:,} by local search")
        seed = self._seed + (self._tries << 32)
        task = partial(
            repair.repair, self._base, problem.length, problem.discrepancy, seed, self._patience, math.inf
        )
        found, outcome = self._run(Job.of(repair.Repair.name, task, repair.Repair.preload))
        if found is not None:
            self._improve(problem, 2 * found - 1)
        if found is not None and outcome.stats.get("moves", 0) <= _EASY * problem.length:
            self._base = self.sequence
        else:
            self._leap /= 2

    def _try_step(self, target: int | None) -> None:
        known = len(self.sequence)
        problem = self._problem(known + self._step if target is None else min(known + self._step, target))
        head = self.sequence[: max(0, known - self._width)]
        progress.report(
            f"{known:,} terms; trying {problem.length:,}, changing the last {known - len(head):,}"
        )
        tail, refuted = self._solve_window(problem, head)
        if tail is not None:
            self._improve(problem, np.concatenate([head, 2 * tail - 1]))
            self._step = min(2 * self._step, _LONGEST_STEP, 16 + known // 8)
            self._width = max(self._step, self._width * 2 // 3)
            self._conflicts = max(_FIRST_CONFLICTS, self._conflicts * 2 // 3)
        elif refuted and not len(head) and problem.length == known + 1:
            self._certify(problem)
        else:
            self._step = max(1, self._step // 2)
            self._width = min(2 * self._width, max(known, 1))
            self._conflicts = self._conflicts if refuted else min(2 * self._conflicts, 2**30)

    def _solve_window(self, problem: Problem, head: Array) -> tuple[Array | None, bool]:
        solver = find_solver("cadical195")
        assert isinstance(solver, PySatSolver)
        model = window.tail_model(head, problem.length, problem.discrepancy, problem.kind)
        wanted = window.guess(self.sequence, len(head), problem.length)
        task = partial(
            window.solve_near,
            solver,
            encode_model(flatten(model), Encoding()),
            wanted,
            self._conflicts,
            self._seed,
        )
        tail, outcome = self._run(Job.of(solver.name, task, solver.preload))
        return tail, outcome.exhausted

    def _run(self, job: Job) -> tuple[Array | None, Outcome]:
        found = None
        with closing(race([job], Local(1), self._deadline)) as events:
            for _, item in events:
                if isinstance(item, Outcome):
                    return found, item
                if isinstance(item, Assignment):
                    found = item.values
        return found, Outcome()

    def _improve(self, problem: Problem, signs: Array) -> None:
        if violation := problem.violation(signs):
            raise InternalError(f"a longer sequence failed its check: {violation}")
        self.sequence = signs.astype(np.int8)

    def _certify(self, problem: Problem) -> None:
        result = solve(problem, certify=True, time_limit=max(self._deadline.remaining, 1e-3))
        if result.solution is not None:
            raise InternalError(f"a sequence of length {problem.length} was wrongly ruled out")
        self.maximal = result.verified
