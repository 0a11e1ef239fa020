"""Counting solutions: by enumerating and checking them and, if that takes long, with Ganak."""

from __future__ import annotations

import sys
from contextlib import closing
from decimal import Context, Decimal, localcontext
from typing import Any, Literal, Unpack, overload

import numpy as np

from cpmodels import progress
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.engines import ganak
from cpmodels.engines.cpsat import CpSat
from cpmodels.errors import Error, InternalError, warn
from cpmodels.limits import Deadline, integer
from cpmodels.model.variables import Array
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import require_exact
from cpmodels.problems.protocols import Projected, annotations_of, without_objective
from cpmodels.proofs import trust
from cpmodels.runtime.events import Assignment, Failure, Outcome, Reply, Solution
from cpmodels.runtime.executors import Job, Pool
from cpmodels.runtime.racing import Supervisor, race
from cpmodels.search.batches import Batch
from cpmodels.search.compiled import CompiledProblem, Streamliners
from cpmodels.search.counts import Count, DecimalCount, WeightedCount
from cpmodels.search.enumeration import plan_enumeration
from cpmodels.search.free_variables import FreeVariables
from cpmodels.search.places import counted_over
from cpmodels.search.plan import Run
from cpmodels.search.settings import Settings
from cpmodels.search.signatures import EnumerationOptions

# Ganak joins the enumeration once that has found more solutions, or has taken more seconds, than these.
_FEW = 250
_ALONE_SECONDS = 0.5
_GANAK_HEAD_START = 2.0  # seconds for which an enumeration that finds many is paused, so as not to slow Ganak
_ADVICE_SECONDS = 10.0  # after which a count without Ganak says how to get it
_LARGEST_BESIDE_ENUMERATION = 5_000_000  # clauses; on more, Ganak would take the enumeration's memory
_POLL_SECONDS = 0.1
_DIGITS = Context(prec=15, Emin=ganak.WIDE.Emin, Emax=ganak.WIDE.Emax)  # that a double is sure to keep


@overload
def count(
    problem: AnyProblem, *, weighted: Literal[False] | None = None, **options: Unpack[EnumerationOptions]
) -> Count: ...
@overload
def count(
    problem: AnyProblem, *, weighted: Literal[True], **options: Unpack[EnumerationOptions]
) -> WeightedCount | DecimalCount: ...
@overload
def count(
    problem: AnyProblem, *, weighted: bool | None, **options: Unpack[EnumerationOptions]
) -> Count | WeightedCount | DecimalCount: ...
def count(
    problem: AnyProblem,
    *,
    limit: int | None = None,
    over: Any = None,
    weighted: bool | None = None,
    solver: str = "auto",
    streamliners: Streamliners = (),
    encoding: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    seed: int = 0,
) -> Count | WeightedCount | DecimalCount:
    """Count the solutions. An objective is ignored, and no symmetry is broken.

    They are enumerated and checked. If there are too many, Ganak counts them, from the `count` extra.
    The arguments that are not described here are as in `solve`.

    Args:
        limit: The number at which to stop counting.
        over: Variables, parts of arrays or names. Solutions count once for each assignment to those. By
            default these are all the variables, or those in a CNF's `c p show` or `c ind` lines.
        weighted: Whether to sum the solutions' weights, by a CNF's `c p weight` lines. A CNF with such lines
            needs True or False.

    Returns:
        A `Count`. With `weighted`, it is a `WeightedCount` or, beyond a float's range, a `DecimalCount`. If
        `limit`, or a limit on time or memory, came first, it is not `complete`. No count is `proved`, and
        `trusts` names what it rests on.

    Raises:
        Error: The problem cannot be read or has real variables, the options do not suit it, or they need
            Ganak and it is not installed.
        InternalError: A solution failed its check, or Ganak counted fewer than were checked.
    """
    settings = Settings.checked(solver, encoding, time_limit, memory_limit, 1, seed)
    limit = None if limit is None else integer("limit", limit, 0)
    if weighted and (limit is not None or streamliners or str(solver).lower() not in ("auto", ganak.NAME)):
        raise Error("only Ganak makes a weighted count, with no limit and no streamliner")
    if (weighted or str(solver).lower() == ganak.NAME) and (reason := ganak.missing()):
        raise Error(reason)
    counter = _Counter(settings, limit)
    found = settings.deadline.enforced(
        lambda: counter.count(problem, streamliners, over, weighted),
        lambda: counter.cut_short(settings.deadline.reason),
    )
    if weighted and isinstance(found, Count):
        found = WeightedCount(found, found.reason, found.counter)
    elif limit is not None and (found > limit or (found == limit and not found.complete)):
        found = Count(limit, f"the limit of {limit:,} was reached", found.counter)
    found.trusts = counter.trusts
    return found


def _weighted_count(total: Decimal) -> WeightedCount | DecimalCount:
    """A float below the least normal one has lost digits, or all of them."""
    if not total or sys.float_info.min <= abs(float(total)) <= sys.float_info.max:
        return WeightedCount(float(total) or 0.0, None, ganak.NAME)  # and not -0.0
    return DecimalCount(total.normalize(_DIGITS), None, ganak.NAME)


class _Counter:
    """One call of `count`. Its totals outlive `count`, which the time limit may stop anywhere.

    The enumeration goes on beside Ganak, since it is quicker where solutions are few and hard to find.
    """

    def __init__(self, settings: Settings, limit: int | None) -> None:
        self._settings = settings
        self._limit = limit
        self._enumeration: Run | None = None
        self._free_variables: FreeVariables | None = None
        self._multiplier = 1  # how many solutions each enumerated one stands for
        self._unchecked = 0  # enumerated, but not yet checked against the problem's source
        self.enumerated = 0
        self.trusts: tuple[str, ...] = (trust.SOLVER,)
        self.advice = ganak.missing() if settings.is_auto else None  # on how to install Ganak

    def count(
        self, source: AnyProblem, streamliners: Streamliners, over: Any, weighted: bool | None
    ) -> Count | WeightedCount | DecimalCount:
        problem = without_objective(as_problem(source))
        compiled = CompiledProblem(
            problem,
            streamliners,
            self._settings.encoding,
            symmetry_breaking=False,
            keep_variables=over is not None,  # it may name any documented variable
        )
        require_exact(problem, "its solutions cannot be counted")
        encoding = [] if compiled.clauses_as_given else [trust.ENCODING]
        self.trusts = trust.in_order([trust.SOLVER], encoding, problem.trusts)

        places = None
        if over is not None:
            places = counted_over(problem, compiled.model, over)
        elif isinstance(problem, Projected):
            places = problem.counted()
        # A file's multiplier stands for variables that are gone, which `over` cannot name.
        is_multiplied = over is None
        if weighted:
            return self._weighted(compiled, places, is_multiplied)

        annotations = annotations_of(problem)
        if annotations and weighted is None:
            annotations.require_no_weights()
        factor = annotations.integer_multiplier() if annotations and is_multiplied else 1
        found = self._unweighted(compiled, places, factor)
        if compiled.restriction and found.complete:
            return Count(found, f"only solutions {compiled.restriction} were counted", found.counter)
        return found

    def cut_short(self, reason: str) -> Count:
        """Return the count of the solutions that were enumerated and checked so far."""
        if self.advice and self.enumerated > _FEW:
            reason += f"; to count without listing, {self.advice}"
        name = self._enumeration.engine.name if self._enumeration else None
        return Count(self.enumerated * self._multiplier, reason, name)

    def _weighted(
        self, compiled: CompiledProblem, places: Array | None, is_multiplied: bool
    ) -> Count | WeightedCount | DecimalCount:
        problem = compiled.problem
        if not isinstance(problem, CnfProblem) or not problem.annotations:
            raise Error(
                "a weighted count is for a CNF with 'c p weight' lines; "
                "`encode` makes one of an OPB file with '* p weight' lines"
            )
        weights = problem.annotations.weights(problem.cnf.variables)
        factor = problem.annotations.multiplier() if is_multiplied else 1
        if places is not None and is_multiplied:
            # A variable that the projection determines adds no solution, but its weight still counts.
            determined = problem.annotations.determined(problem.cnf.variables)
            places = np.union1d(places, np.intersect1d(determined, list(weights)).astype(np.int64) - 1)
        if places is not None:
            kept = set((places + 1).tolist())
            weights = {literal: weight for literal, weight in weights.items() if abs(literal) in kept}
        total = self._race(compiled, ganak.job_for_weights(problem.cnf, places, self._settings.seed, weights))
        if isinstance(total, Count):
            return total
        with localcontext(ganak.WIDE):
            return _weighted_count(total * factor.numerator / factor.denominator)

    def _unweighted(self, compiled: CompiledProblem, places: Array | None, factor: int) -> Count:
        """Each solution counts `factor` times."""
        if factor == 0:
            return Count(0)
        self._multiplier = factor
        settings = self._settings
        only_ganak = str(settings.solver).lower() == ganak.NAME
        if not only_ganak:
            self._plan_enumeration(compiled, places)
        elif places is None and compiled.streamliners:
            places = counted_over(compiled.problem, compiled.model, compiled.problem.model().arrays)

        ganak_job = None
        if only_ganak or (settings.is_auto and not self.advice):
            if compiled.clauses_as_given:
                ganak_job = ganak.job_for_clauses(compiled.clauses_as_given.cnf, places, settings.seed)
            else:
                most_clauses = None if only_ganak else _LARGEST_BESIDE_ENUMERATION
                ganak_job = ganak.job_for_model(compiled.flat, places, settings.seed, most_clauses)
        total = self._race(compiled, ganak_job)
        if isinstance(total, Count):
            return total
        # Clauses that were given still have their free variables, which Ganak has counted itself.
        total *= factor if compiled.clauses_as_given else self._multiplier
        if total < self.enumerated * self._multiplier:
            raise InternalError(f"{ganak.NAME} counts fewer solutions than were listed and checked")
        return Count(total, None, ganak.NAME)

    def _plan_enumeration(self, compiled: CompiledProblem, places: Array | None) -> None:
        if compiled.problem.trusts:
            self._free_variables = FreeVariables(compiled.flat(CpSat.native), self._settings.seed)
        self._multiplier *= compiled.fix_free_variables(CpSat.native, places)
        if compiled.clauses_as_given:
            from cpmodels.compile.cnf.encoder import encode_model

            compiled.use_clauses(encode_model(compiled.flat(), Encoding()))
        limit = None if self._limit is None else -(-self._limit // self._multiplier)  # rounded up
        self._enumeration = plan_enumeration(compiled, self._settings, limit, places)

    def _race(self, compiled: CompiledProblem, ganak_job: Job | None) -> Any:
        """Return Ganak's bare number, or else the Count of what was enumerated."""
        deadline = self._settings.deadline
        batch = Batch(compiled.problem, deadline)
        enumeration_job = self._enumeration.job(compiled) if self._enumeration else None
        jobs = [job for job in (enumeration_job, ganak_job) if job]
        supervisor = _CountSupervisor(self, batch, deadline, enumeration_job)
        reason = ""
        with closing(race(jobs, self._settings.executor, deadline, supervisor)) as events:
            for job, event in events:
                if isinstance(event, Assignment | Solution):
                    self._add(compiled, batch, event)
                if isinstance(event, Outcome | Reply) or not batch.patience:
                    self._count_checked(batch)
                match event:
                    case Reply():
                        return event.value
                    case Failure() if job is enumeration_job:
                        raise event.error  # whereas Ganak may fail while the enumeration goes on
                    case Outcome(exhausted=True):
                        return Count(self.enumerated * self._multiplier, None, job.name)
                    case Outcome(reason=None):  # the enumeration has reached its limit
                        return self.cut_short("the solver gave up")
                    case Outcome(reason=str(cause)):
                        reason = cause
        self._count_checked(batch)
        return self.cut_short(reason if deadline.remaining else deadline.reason)

    def _add(self, compiled: CompiledProblem, batch: Batch, found: Assignment | Solution) -> None:
        assert self._enumeration
        engine = self._enumeration.engine
        batch.add(compiled.checked_solution(found, engine))
        self._unchecked += 1
        if self._free_variables and isinstance(found, Assignment):
            for variant in self._free_variables.variants(found.values):
                batch.add(compiled.checked_solution(Assignment(variant), engine))

    def _count_checked(self, batch: Batch) -> None:
        """A solution counts once it has passed every check."""
        if batch.checked():
            self.enumerated += self._unchecked
            self._unchecked = 0
            progress.report(f"counting: {self.enumerated:,}")


class _CountSupervisor(Supervisor):
    """Starts Ganak when the enumeration looks long, and gives it the machine for a while."""

    def __init__(self, counter: _Counter, batch: Batch, deadline: Deadline, enumeration: Job | None) -> None:
        super().__init__()
        self._counter = counter
        self._batch = batch
        self._deadline = deadline
        self._enumeration = enumeration
        # Times are in the deadline's elapsed seconds.
        self._ganak_joins = deadline.elapsed + _ALONE_SECONDS
        self._enumeration_resumes = 0.0
        self._has_advised = False

    def may_start(self, pool: Pool) -> bool:
        if self._counter.enumerated > _FEW:
            self._enumeration_resumes = self._deadline.elapsed + _GANAK_HEAD_START
            return True
        return self._deadline.elapsed - self._batch.seconds > self._ganak_joins

    def before_wait(self, pool: Pool) -> float:
        elapsed = self._deadline.elapsed
        if self._enumeration:
            pool.set_paused(self._enumeration, elapsed < self._enumeration_resumes and len(pool.jobs) > 1)
        is_long = self._counter.enumerated > _FEW and elapsed > _ADVICE_SECONDS
        if is_long and self._counter.advice and not self._has_advised:
            self._has_advised = True
            warn(f"to count without listing, {self._counter.advice}")
        return min(self._batch.patience, _POLL_SECONDS)
