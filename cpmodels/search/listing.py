"""Listing solutions. Symmetry breaking is off, and an objective is ignored."""

import math
import time
from collections.abc import Iterator
from typing import Any

from cpmodels import progress
from cpmodels.compile.cnf.encoder import encode_model, is_wide
from cpmodels.engines.contract import Goal, Outcome, Request
from cpmodels.errors import Error, LimitError
from cpmodels.limits import Deadline, integer
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import Problem
from cpmodels.proofs import trust
from cpmodels.runtime import launching
from cpmodels.runtime.executors import Pool
from cpmodels.runtime.race import heard
from cpmodels.search.compiled import CompiledProblem, Streamliners
from cpmodels.search.lineup import Runner, choose
from cpmodels.search.selection import counted_over
from cpmodels.search.settings import Settings

_WIDEST_FOR_SAT = 1 << 15  # values; a literal for each would take longer than the first solutions
_BATCH_SECONDS = 2.0  # that a solution may wait for others, and that checking a batch of them should take
_FIRST_WAIT_SECONDS = 0.1  # in which a small problem gives all its solutions, for one batch
_OVERRUN_SECONDS = 1.0  # by which the last batch may pass the time limit


class Batch:
    """Solutions that wait to be checked together against what the problem was compiled from.

    That check may start a compiler, whose cost a batch shares. A solution waits about as long as the last
    check took, so where there is nothing to check, none waits.
    """

    def __init__(self, problem: Problem[Any], deadline: Deadline) -> None:
        self._problem = problem
        self._deadline = deadline
        self._held: list[Any] = []
        self._due = math.inf  # by the monotonic clock
        self._last_size = 1
        self._last_seconds = 0.0
        self._wait = _FIRST_WAIT_SECONDS if problem.trusts else 0.0
        self._least_seconds = math.inf
        self.seconds = 0.0  # spent on all the checks

    def add(self, solution: Any) -> None:
        if not self._held:
            self._due = time.monotonic() + self._wait
        self._held.append(solution)

    @property
    def patience(self) -> float:
        """The seconds for which the solutions may still wait."""
        if not self._held:
            return math.inf
        expected = self._last_seconds * len(self._held) / self._last_size
        # Even one solution of a large model takes long, and a batch should still share the compiler's start.
        allowed = max(_BATCH_SECONDS, 8 * self._least_seconds)
        if expected >= min(allowed, self._deadline.remaining + _OVERRUN_SECONDS):
            return 0.0
        return max(0.0, self._due - time.monotonic())

    def checked(self) -> list[Any]:
        """Check the solutions that wait, and hand them over."""
        held, self._held = self._held, []
        if held:
            start = time.monotonic()
            self._problem.check_against_source(held)
            self._last_size = len(held)
            self._last_seconds = time.monotonic() - start
            self._wait = min(self._last_seconds, _BATCH_SECONDS)
            self._least_seconds = min(self._least_seconds, self._last_seconds)
            self.seconds += self._last_seconds
        return held

    def checked_in_time(self) -> list[Any] | None:
        """Return None if the check runs far past the time limit."""
        # Only a compiler can take long over one solution.
        if len(self._held) < 2 and trust.MINIZINC not in self._problem.trusts:
            return self.checked()
        return Deadline(self._deadline.remaining + 2 * _OVERRUN_SECONDS).enforced(self.checked, lambda: None)


def lister(question: CompiledProblem, settings: Settings, request: Request) -> Runner:
    """Only one solver runs: a second would find all the solutions again."""
    runners = choose(question, settings, request)
    if (
        request.over is None
        and question.streamliners
        and len(question.model.arrays) > len(question.problem.model().arrays)
    ):
        raise Error(
            "a streamliner that declares variables of its own would repeat solutions; do without them"
        )
    if len(runners) > 1 and "encoded" not in vars(question) and not question.clauses_as_given:
        if is_wide(question.whole, _WIDEST_FOR_SAT) and not question.encoding.asked:
            return runners[-1]
        try:
            question.encoded = encode_model(question.flat, question.encoding, widen=False)
        except LimitError:  # the last back end needs no CNF
            runners = runners[-1:]
    _ = question.clauses_as_given or question.whole  # it is built now, while the time limit is enforced
    return runners[0]


def _enumerate(question: CompiledProblem, runner: Runner, settings: Settings) -> Iterator[Any]:
    """Yield checked solutions, then an Outcome."""
    deadline = settings.deadline
    batch = Batch(question.problem, deadline)
    ending: Outcome | Error | None = None
    launching.request(runner.solver.preload)  # it loads them while the problem is being encoded
    with Pool(settings.executor) as pool:
        pool.start(runner.job(question))
        question.problem.prepare_check()
        while ending is None:
            progress.report(f"solving with {runner.solver.name}")
            for _, news in pool.news(min(deadline.remaining, batch.patience, 0.2)):
                item = heard(news, others_go_on=False)
                if isinstance(item, Outcome | Error):
                    ending = item
                elif item is not None:
                    batch.add(question.checked_solution(item, runner.solver.name))
            if ending is None and not deadline.remaining:
                ending = Outcome(reason=deadline.reason)
            if ending is not None or not batch.patience:
                checked = batch.checked_in_time()
                if checked is None:
                    ending = Outcome(reason=deadline.reason)
                yield from checked or ()
    if isinstance(ending, Error):
        raise ending
    yield ending


def solutions(
    problem: AnyProblem,
    *,
    limit: int | None = None,
    over: Any = None,
    solver: str = "auto",
    streamliners: Streamliners = (),
    encoding: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    seed: int = 0,
) -> Iterator[Any]:
    """Yield each solution once, checked, up to `limit` of them.

    With `over`, a list of variables or their names, there is one solution for each assignment to those.
    If the time or memory limit comes first, `cm.LimitError` is raised after those that were found. So it is
    if the problem itself limits the search, as by bounds that were made up for an unbounded variable.
    """
    settings = Settings.checked(solver, encoding, time_limit, memory_limit, 1, seed)
    limit = None if limit is None else integer("limit", limit, 0)

    def prepare() -> tuple[CompiledProblem, Runner]:
        question = CompiledProblem(
            as_problem(problem).without_objective(), streamliners, settings.encoding, symmetry_breaking=False
        )
        question.problem.require_exact("its solutions cannot be listed")
        shown = question.problem.counted() if question.problem.hides_variables else None
        places = shown if over is None else counted_over(question.problem, question.model, over)
        return question, lister(question, settings, Request(Goal.ENUMERATE, limit=limit, over=places))

    prepared = settings.deadline.enforced(prepare, lambda: None)

    def generate() -> Iterator[Any]:
        if prepared is None:
            raise LimitError(f"{settings.deadline.reason}, after 0 solutions")
        for found, item in enumerate(_enumerate(*prepared, settings) if limit != 0 else (), 1):
            if not isinstance(item, Outcome):
                yield item
            elif not item.exhausted:
                raise LimitError(f"{item.reason}, after {found - 1:,} solutions")
            elif restriction := prepared[0].problem.restriction:
                raise LimitError(f"only solutions {restriction} were listed")
            if found == limit:
                return

    return generate()
