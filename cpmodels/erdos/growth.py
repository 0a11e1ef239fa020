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
from cpmodels.errors import Error, InternalError, LimitError, MachineError, attach_result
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

# A leap is the number of terms that local search is asked to add, as a share of the length so far.
_LONGEST_LEAP = 1.0
_SHORTEST_LEAP = 1 / 64
_EASY_MOVES_PER_TERM = 1 / 8

# A step is the number of terms that the SAT solver is asked to add.
_FIRST_STEP = 16
_LONGEST_STEP = 2000
_FIRST_CONFLICTS = 20_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Longest:
    """The result of `longest`.

    Attributes:
        sequence: The longest sequence that was found, as a checked array of +1 and -1.
        maximal: Whether a verified proof shows that no sequence is longer.
        reason: Why the search stopped short of that, or None if the sequence is maximal.
    """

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

    Args:
        discrepancy: The largest discrepancy that the sequence may have.
        kind: The kind of sequence, as in `Problem`.
        start: A sequence to begin with: a list of +1 and -1, a string of + and -, or the name of a file.
        output: A file to which each improvement is saved, once it is checked. If the file exists, the search
            resumes from it.
        length: The length at which to stop.
        time_limit: The most seconds to take.
        seed: The seed of the random choices.

    Returns:
        The longest sequence that was found, and whether it is maximal.

    Raises:
        Error: If an argument is wrong, if `start` or `output` holds no valid sequence, or if `output` cannot
            be written. If a write fails during the search, the error's `result` is the `Longest` so far.
    """
    empty = Problem(0, discrepancy, kind)  # this checks the discrepancy and the kind
    search = _Search(empty.discrepancy, empty.kind, Deadline(time_limit), random_seed(seed))
    target = None if length is None else integer("length", length, 1)
    if output is not None:
        require_writable(output)
    if start is not None:
        search.adopt(start)
    with resuming():
        if output is not None and os.path.exists(output) and read_document(output).data.strip():
            search.adopt(output)
    return _grow(search, target, output)


def _grow(search: "_Search", target: int | None, output: Path | None) -> Longest:
    saved_length = -1
    while True:
        if output is not None and len(search.sequence) > saved_length:
            _save(search, output)
            saved_length = len(search.sequence)
        if search.maximal:
            return search.result(None)
        if target is not None and len(search.sequence) >= target:
            return search.result(f"the length of {target:,} was reached")
        if not search.deadline.remaining:
            return search.result(search.deadline.reason)
        try:
            search.advance(target)
        except (LimitError, MachineError) as error:
            return search.result(str(error))


def _save(search: "_Search", output: Path) -> None:
    try:
        write_text(output, sequence_text(search.sequence) + "\n", durable=True)
    except MachineError as error:
        attach_result(error, search.result(str(error)))
        raise


class _Search:
    """Local search leaps ahead while it can. When even its shortest leap fails, a SAT solver has a round.

    That asks for `step` more terms, and may change the last `width`. Success lengthens the step; failure
    shortens it and widens the window, until at last the window is the whole sequence.
    """

    def __init__(self, discrepancy: int, kind: str, deadline: Deadline, seed: int) -> None:
        self.sequence: Array = np.empty(0, np.int8)
        self.maximal = False
        self.deadline = deadline
        self._problem_of_length = partial(Problem, discrepancy=discrepancy, kind=kind)
        self._seed = seed

        # Local search. It starts from the last sequence that came easily, since a hard repair leaves a poor
        # one to continue.
        self._can_leap = kind == "general" and 2 < discrepancy <= _kernels.LARGEST_REPAIRED_BOUND
        self._last_easy = self.sequence
        self._leap = _LONGEST_LEAP
        self._patience = repair.FIRST_PATIENCE
        self._leaps_tried = 0

        # The SAT solver.
        self._step = _FIRST_STEP
        self._width = _FIRST_STEP
        self._conflicts = _FIRST_CONFLICTS

    def result(self, reason: str | None) -> Longest:
        return Longest(sequence=self.sequence.astype(np.int64), maximal=reason is None, reason=reason)

    def adopt(self, source: Any) -> None:
        """Check a sequence or a file, and go on from it if it is longer than the best so far."""
        signs = load_sequence(source)
        if violation := self._problem_of_length(len(signs)).violation(signs):
            is_file = isinstance(source, os.PathLike) or os.path.isfile(str(source))
            name = os.fspath(source) if is_file else "start"
            raise Error(f"{name}: cannot go on from this sequence: {violation}")
        self.sequence = max(self.sequence, signs, key=len)
        self._last_easy = self.sequence

    def advance(self, target: int | None) -> None:
        """Make one attempt at a longer sequence, of at most `target` terms."""
        if self._can_leap and self._leap >= _SHORTEST_LEAP:
            self._try_leap(target)
        else:
            self._try_step(target)
            self._leap = _LONGEST_LEAP / 16
            self._patience *= 2

    def _longer_problem(self, new_terms: int, target: int | None) -> Problem:
        length = len(self.sequence) + new_terms
        return self._problem_of_length(length if target is None else min(length, target))

    def _try_leap(self, target: int | None) -> None:
        known = len(self.sequence)
        self._leaps_tried += 1
        problem = self._longer_problem(int(self._leap * max(known, 1000)), target)
        try:
            repair.require_repairable(problem.length)
        except LimitError:
            if self._leap / 2 < _SHORTEST_LEAP:
                raise
            self._leap /= 2
            return
        progress.report(f"{known:,} terms; trying {problem.length:,} by local search")
        seed = self._seed + (self._leaps_tried << 32)
        task = partial(
            repair.repair,
            self._last_easy,
            problem.length,
            problem.discrepancy,
            seed,
            self._patience,
            math.inf,
        )
        found, outcome = self._run(Job.of(repair.Repair.name, task, repair.Repair.preload))
        if found is not None:
            self._improve(problem, 2 * found - 1)
        if found is not None and outcome.stats.get("moves", 0) <= _EASY_MOVES_PER_TERM * problem.length:
            self._last_easy = self.sequence
        else:
            self._leap /= 2

    def _try_step(self, target: int | None) -> None:
        known = len(self.sequence)
        problem = self._longer_problem(self._step, target)
        head = self.sequence[: max(0, known - self._width)]
        progress.report(
            f"{known:,} terms; trying {problem.length:,}, changing the last {known - len(head):,}"
        )
        tail, refuted = self._solve_window(problem, head)
        if tail is not None:
            self._improve(problem, np.concatenate([head, 2 * tail - 1]))
            self._step = min(2 * self._step, _LONGEST_STEP, _FIRST_STEP + known // 8)
            self._width = max(self._step, self._width * 2 // 3)
            self._conflicts = max(_FIRST_CONFLICTS, self._conflicts * 2 // 3)
        elif refuted and len(head) == 0 and problem.length == known + 1:
            self._certify(problem)
        else:
            self._step = max(1, self._step // 2)
            self._width = min(2 * self._width, max(known, 1))
            if not refuted:
                self._conflicts = min(2 * self._conflicts, 2**30)

    def _solve_window(self, problem: Problem, head: Array) -> tuple[Array | None, bool]:
        """Return the Booleans of a tail for this head, if one is found, and whether none can exist."""
        solver = find_solver("cadical195")
        assert isinstance(solver, PySatSolver)
        encoded = encode_model(flatten(window.tail_model(head, problem)), Encoding())
        guess = window.guess(self.sequence, len(head), problem.length)
        task = partial(window.solve_near, solver, encoded, guess, self._conflicts, self._seed)
        tail, outcome = self._run(Job.of(solver.name, task, solver.preload))
        return tail, outcome.exhausted

    def _run(self, job: Job) -> tuple[Array | None, Outcome]:
        """Run a job in a worker until the deadline. Return its assignment, if any, and its outcome."""
        found = None
        with closing(race([job], Local(1), self.deadline)) as events:
            for _, event in events:
                if isinstance(event, Outcome):
                    return found, event
                if isinstance(event, Assignment):
                    found = event.values
        return found, Outcome()

    def _improve(self, problem: Problem, signs: Array) -> None:
        if violation := problem.violation(signs):
            raise InternalError(f"a longer sequence failed its check: {violation}")
        self.sequence = signs.astype(np.int8)

    def _certify(self, problem: Problem) -> None:
        """Refute the problem again, with a proof that is checked."""
        result = solve(problem, certify=True, time_limit=max(self.deadline.remaining, 1e-3))
        if result.solution is not None:
            raise InternalError(f"a sequence of length {problem.length} was wrongly ruled out")
        self.maximal = result.verified
