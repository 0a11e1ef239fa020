"""Counting and listing solutions. Symmetry breaking is off, and an objective is ignored."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from cpmodels import progress
from cpmodels.cnf.lowering import lower
from cpmodels.errors import Error, LimitError
from cpmodels.limits import integer
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.search.lineup import Runner, Settings, choose, run
from cpmodels.search.question import Question, Streamliners
from cpmodels.search.result import Count
from cpmodels.solvers.contract import Goal, Outcome, Request


def _enumerate(question: Question, settings: Settings, runners: list[Runner]) -> Iterator[Any]:
    """Yield checked solutions, then an Outcome. Only one solver runs: a second would find them all again."""
    if question.streamliners and len(question.model._arrays) > len(question.problem.model()._arrays):
        raise Error(
            "a streamliner that declares variables of its own would repeat solutions; do without them"
        )
    if len(runners) > 1:
        try:
            question.lowered  # noqa: B018
        except LimitError:  # the last back end needs no CNF
            runners = runners[-1:]
    with closing(run(question, settings, runners[:1])) as events:
        for runner, item in events:
            if isinstance(item, Outcome):
                yield item
                return
            yield question.checked_solution(item, runner.solver.name)
    yield Outcome(reason=settings.deadline.reason)


def solutions(
    problem: AnyProblem,
    *,
    limit: int | None = None,
    solver: str = "auto",
    streamliners: Streamliners = (),
    encoding: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    seed: int = 0,
) -> Iterator[Any]:
    """Yield each solution once, checked, up to `limit` of them.

    If the time or memory limit comes first, `cm.LimitError` is raised after those that were found.
    """
    settings = Settings.checked(solver, time_limit, memory_limit, 1, seed)
    limit = None if limit is None else integer("limit", limit, 0)
    question = Question(as_problem(problem), streamliners, encoding, symmetry_breaking=False)
    runners = choose(question, settings, Request(Goal.ENUMERATE, limit=limit))

    def generate() -> Iterator[Any]:
        for found, item in enumerate(_enumerate(question, settings, runners) if limit != 0 else (), 1):
            if not isinstance(item, Outcome):
                yield item
            elif not item.exhausted:
                raise LimitError(f"{item.reason}, after {found - 1:,} solutions")
            if found == limit:
                return

    return generate()


def count(
    problem: AnyProblem,
    *,
    limit: int | None = None,
    solver: str = "auto",
    streamliners: Streamliners = (),
    encoding: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    seed: int = 0,
) -> Count:
    """Return the number of solutions, or `limit` if there are more; `.complete` tells which."""
    settings = Settings.checked(solver, time_limit, memory_limit, 1, seed)
    limit = None if limit is None else integer("limit", limit, 0)
    question = Question(as_problem(problem), streamliners, encoding, symmetry_breaking=False)
    question.flat, multiplier = question.flat.without_free_variables()
    if question.clauses_as_given:
        question.lowered = lower(question.flat, question.encoding)
    runners = choose(
        question, settings, Request(Goal.ENUMERATE, limit=None if limit is None else -(-limit // multiplier))
    )
    found = 0
    for item in _enumerate(question, settings, runners):
        if not isinstance(item, Outcome):
            found += 1
            progress.report(f"counting: {found:,}")
    total, reason = found * multiplier, None if item.exhausted else item.reason
    if limit is not None and (total > limit or (total == limit and not item.exhausted)):
        return Count(limit, f"the limit of {limit:,} was reached")
    if question.streamliners and item.exhausted:
        reason = f"only solutions {question.restriction} were counted"
    return Count(total, reason)
