"""Enumerating solutions. Symmetry breaking is off, and an objective is ignored."""

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any, Unpack, overload

from cpmodels.errors import Error, LimitError
from cpmodels.files.streams import Path
from cpmodels.limits import integer
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.loading import AnyProblem, Source, as_problem
from cpmodels.problems.problem import AnySolution, Problem, require_exact
from cpmodels.problems.protocols import Projected, without_objective
from cpmodels.runtime import launching
from cpmodels.runtime.events import Assignment, Failure, Outcome, Solution
from cpmodels.runtime.executors import Pool
from cpmodels.runtime.racing import Supervisor, race
from cpmodels.search.auto import Purpose
from cpmodels.search.batches import Batch
from cpmodels.search.compiled import CompiledProblem, Streamliners
from cpmodels.search.places import counted_over
from cpmodels.search.plan import Run
from cpmodels.search.planning import plan_stage
from cpmodels.search.result import ModelSolution, SolutionT
from cpmodels.search.settings import Settings
from cpmodels.search.signatures import EnumerationOptions


@overload
def solutions(problem: Model, **options: Unpack[EnumerationOptions]) -> Iterator[ModelSolution]: ...
@overload
def solutions(problem: Problem[SolutionT], **options: Unpack[EnumerationOptions]) -> Iterator[SolutionT]: ...
@overload
def solutions(problem: Path | Source, **options: Unpack[EnumerationOptions]) -> Iterator[AnySolution]: ...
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
    """Yield each solution once, checked. An objective is ignored, and no symmetry is broken.

    The arguments that are not described here are as in `solve`.

    Args:
        limit: The most solutions to yield.
        over: Variables, parts of arrays or names. There is then one solution for each assignment to those.

    Returns:
        An iterator over the solutions, each in the form of a `Result.solution`.

    Raises:
        Error: The problem cannot be read or has real variables, or the solver cannot enumerate.
        LimitError: The time or memory limit came first, or the problem itself limits the search, as by bounds
            that were made up for an unbounded variable. It is raised after the solutions that were found.
        InternalError: A solution failed its check.
    """
    settings = Settings.checked(solver, encoding, time_limit, memory_limit, 1, seed)
    limit = None if limit is None else integer("limit", limit, 0)

    def prepare() -> tuple[CompiledProblem, Run]:
        plain = without_objective(as_problem(problem))
        compiled = CompiledProblem(plain, streamliners, settings.encoding, symmetry_breaking=False)
        require_exact(plain, "its solutions cannot be listed")
        places = _shown_places(plain) if over is None else counted_over(plain, compiled.model, over)
        return compiled, plan_enumeration(compiled, settings, limit, places)

    # Bad input is refused by this call, and not by the first step of the iterator.
    prepared = settings.deadline.enforced(prepare, lambda: None)
    return _up_to_limit(prepared, settings, limit)


def _shown_places(problem: Problem[Any]) -> Array | None:
    """Solutions that look the same to the user are listed once."""
    if isinstance(problem, Projected) and problem.hides_variables:
        return problem.counted()
    return None


def plan_enumeration(
    compiled: CompiledProblem, settings: Settings, limit: int | None, over: Array | None
) -> Run:
    """Return the one run that enumerates: a second would find all the solutions again."""
    runs = plan_stage(compiled, settings, Purpose.ENUMERATE).runs
    if over is None and compiled.streamliners:
        declares_variables = len(compiled.model.arrays) > len(compiled.problem.model().arrays)
        if declares_variables:
            raise Error(
                "a streamliner that declares variables of its own would repeat solutions; do without them"
            )
    run = runs[0]
    if not compiled.clauses_as_given:
        if len(runs) > 1:
            from cpmodels.compile.cnf.encoder import encode_model

            try:
                compiled.use_clauses(encode_model(compiled.flat(), compiled.encoding, binary_fallback=False))
            except LimitError:
                run = runs[-1]  # which needs no CNF
        compiled.flat(run.engine.native)  # it is made now, while the time limit is enforced
    return run.with_request(limit=limit, over=over)


def _up_to_limit(
    prepared: tuple[CompiledProblem, Run] | None, settings: Settings, limit: int | None
) -> Iterator[Any]:
    if prepared is None:
        raise LimitError(f"{settings.deadline.reason}, after 0 solutions")
    if limit == 0:
        return
    compiled, run = prepared
    found = 0
    with closing(_checked_solutions(compiled, run, settings)) as items:
        for item in items:
            if not isinstance(item, Outcome):
                yield item
                found += 1
                if found == limit:
                    return
            elif not item.exhausted:
                raise LimitError(f"{item.reason}, after {found:,} solutions")
    if compiled.problem.restriction:
        raise LimitError(f"only solutions {compiled.problem.restriction} were listed")


def _checked_solutions(compiled: CompiledProblem, run: Run, settings: Settings) -> Generator[Any, None, None]:
    """Yield checked solutions, and then an Outcome."""
    deadline = settings.deadline
    out_of_time = Outcome(reason=deadline.reason)
    ending: Outcome | Failure = out_of_time
    batch = Batch(compiled.problem, deadline)
    supervisor = _EnumerationSupervisor(compiled.problem, batch)
    launching.request(run.engine.preload)  # the fork server imports them while the model is encoded
    with closing(race([run.job(compiled)], settings.executor, deadline, supervisor)) as events:
        for _, event in events:
            if isinstance(event, Outcome | Failure):
                ending = event
                break
            if isinstance(event, Assignment | Solution):
                batch.add(compiled.checked_solution(event, run.engine))
            if not batch.patience:
                checked = batch.checked_in_time()
                if checked is None:
                    break
                yield from checked
    last = batch.checked_in_time()
    if last is None:
        ending = out_of_time
    yield from last or ()
    if isinstance(ending, Failure):
        raise ending.error
    yield ending


class _EnumerationSupervisor(Supervisor):
    """Ends each wait when the batch is due."""

    def __init__(self, problem: Problem[Any], batch: Batch) -> None:
        super().__init__()
        self._problem = problem
        self._batch = batch

    def after_first_start(self) -> None:
        self._problem.prepare_check()

    def before_wait(self, pool: Pool) -> float:
        return min(super().before_wait(pool), self._batch.patience)
