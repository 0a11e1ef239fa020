"""Counting solutions: by listing and checking them and, if that takes long, with Ganak."""

from __future__ import annotations

import sys
from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.compile.cnf.encoder import encode_model
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import FIRST_VARIABLE, Flat
from cpmodels.engines import ganak
from cpmodels.engines.contract import Goal, Outcome, Request
from cpmodels.errors import Error, InternalError, LimitError, warn
from cpmodels.limits import integer
from cpmodels.model.variables import Array
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.proofs import trust
from cpmodels.runtime.executors import Job, Pool
from cpmodels.runtime.race import heard
from cpmodels.search.compiled import CompiledProblem, Streamliners
from cpmodels.search.listing import Batch, lister
from cpmodels.search.result import Count, WeightedCount, _Counted
from cpmodels.search.selection import counted_over
from cpmodels.search.settings import Settings

_FEW, _BRIEF = 250, 0.5  # solutions, or seconds, past which Ganak joins in
_HEAD_START = 2.0  # seconds for which a listing that finds many then waits, so as not to slow Ganak
_LONG = 10.0  # seconds, after which a count without Ganak says how to get it
# Copies of the first solution, with other values for its free variables. The n-th gets an n-th as many.
_VARIANTS = 64
_DIGITS = Context(prec=15, Emin=ganak.WIDE.Emin, Emax=ganak.WIDE.Emax)  # that a double is sure to keep


class DecimalCount(_Counted, Decimal):
    """A weighted count that is too small or too large for a float."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),), vars(self)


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
) -> Any:
    """Return the number of solutions, or `limit` if there are more; `.complete` tells which.

    With `over`, a list of variables or their names, solutions count once for each assignment to those. By
    default these are all the variables, or those in a CNF's `c p show` or `c ind` lines. If they are too many
    to list, Ganak counts them, from the `count` extra; `.counter` names the solver that did.

    With `weighted`, the result is a float: the sum of the solutions' weights, by a CNF's `c p weight` lines.
    Beyond a float's range it is a Decimal. A CNF with such lines needs `weighted=True` or `weighted=False`.

    No count is `.proved`, and `.trusts` names what it rests on.
    """
    settings = Settings.checked(solver, encoding, time_limit, memory_limit, 1, seed)
    limit = None if limit is None else integer("limit", limit, 0)
    if weighted and (limit is not None or streamliners or str(solver).lower() not in ("auto", ganak.NAME)):
        raise Error("only Ganak makes a weighted count, with no limit and no streamliner")
    if (weighted or str(solver).lower() == ganak.NAME) and (reason := ganak.missing()):
        raise Error(reason)
    tally = _Tally(settings, limit)

    def work() -> Any:
        question = CompiledProblem(
            as_problem(problem).without_objective(), streamliners, settings.encoding, False
        )
        question.problem.require_exact("its solutions cannot be counted")
        tally.trusts = _trusts(question)
        places = (
            question.problem.counted()
            if over is None
            else counted_over(question.problem, question.model, over)
        )
        # A file's multiplier stands for variables that are gone, which `over` cannot name.
        multiplied = over is None
        if weighted:
            return tally.weighted(question, places, multiplied)
        annotations = question.problem.annotations
        if annotations and weighted is None:
            annotations.require_no_weights()
        factor = annotations.whole_multiplier() if annotations and multiplied else 1
        found = tally.plain(question, places, factor)
        if question.restriction and found.complete:
            return Count(found, f"only solutions {question.restriction} were counted", found.counter)
        return found

    found = settings.deadline.enforced(work, lambda: tally.cut_short(settings.deadline.reason))
    if weighted and isinstance(found, Count):
        found = WeightedCount(found, found.reason, found.counter)
    elif limit is not None and (found > limit or (found == limit and not found.complete)):
        found = Count(limit, f"the limit of {limit:,} was reached", found.counter)
    found.trusts = tally.trusts
    return found


def _trusts(question: CompiledProblem) -> tuple[str, ...]:
    encoding = [] if question.clauses_as_given else [trust.ENCODING]
    return trust.in_order([trust.SOLVER], encoding, question.problem.trusts)


def _weighted_count(total: Decimal) -> WeightedCount | DecimalCount:
    """A float below the least normal one has lost digits, or all of them."""
    if not total or sys.float_info.min <= abs(float(total)) <= sys.float_info.max:
        return WeightedCount(float(total) or 0.0, None, ganak.NAME)  # and not -0.0
    return DecimalCount(total.normalize(_DIGITS), None, ganak.NAME)  # type: ignore[arg-type]


def _start_beside(pool: Pool, counter: Callable[[], Job]) -> None:
    try:
        pool.start(counter())
    except LimitError:
        if not pool.jobs:  # the listing may need no CNF
            raise


class _FreeVariables:
    """The variables that no constraint of the model mentions, which a count fixes and multiplies by.

    If the model was translated, they may only look free because a constraint was lost. So some of the
    solutions that they stand for are checked too.
    """

    def __init__(self, flat: Flat, seed: int) -> None:
        free = flat.free_variables()
        self._places = free - FIRST_VARIABLE
        self._domains = [flat.domains[index] for index in flat.domain_of[free].tolist()]
        self._random = np.random.default_rng(seed)
        self._met = 0

    def variants(self, values: Array) -> list[Array]:
        """Return copies of a solution, with random values for the free variables."""
        self._met += 1
        if not self._domains or self._met > _VARIANTS:
            return []
        sizes = [domain.size for domain in self._domains]
        draws = self._random.integers(sizes, size=(_VARIANTS // self._met, len(sizes)))
        variants = []
        for ranks in np.unique(draws, axis=0).tolist():
            variant = values.astype(np.int64)
            variant[self._places] = [
                domain.listed[rank] if domain.listed else domain.low + rank
                for domain, rank in zip(self._domains, ranks, strict=True)
            ]
            variants.append(variant)
        return variants


class _Tally:
    """Listing goes on beside Ganak, since it is quicker where solutions are few and hard to find."""

    def __init__(self, settings: Settings, limit: int | None) -> None:
        self._settings, self._limit = settings, limit
        self._listed, self._multiplier = 0, 1
        self._waiting = 0  # listed, but not yet checked against the problem's source
        self._free: _FreeVariables | None = None
        self._lister: Job | None = None
        self._reason = ""
        self.trusts: tuple[str, ...] = ("solver",)
        self._advice = ganak.missing() if settings.is_auto else None

    def cut_short(self, reason: str) -> Count:
        advice = f"; to count without listing, {self._advice}" * bool(self._advice and self._listed > _FEW)
        return Count(
            self._listed * self._multiplier, reason + advice, self._lister.name if self._lister else None
        )

    def weighted(self, question: CompiledProblem, places: Array | None, multiplied: bool) -> Any:
        problem = question.problem
        if not isinstance(problem, CnfProblem) or not problem.annotations:
            raise Error(
                "a weighted count is for a CNF with 'c p weight' lines; "
                "`encode` makes one of an OPB file with '* p weight' lines"
            )
        weights = problem.annotations.weights(problem.cnf.variables)
        factor = problem.annotations.multiplier() if multiplied else 1
        if places is not None and multiplied:
            determined = problem.annotations.determined(problem.cnf.variables)
            places = np.union1d(places, np.intersect1d(determined, list(weights)).astype(np.int64) - 1)
        if places is not None:
            kept = set((places + 1).tolist())
            weights = {literal: weight for literal, weight in weights.items() if abs(literal) in kept}
        total = self._race(
            question, lambda: ganak.job_for_weights(problem.cnf, places, self._settings.seed, weights)
        )
        if isinstance(total, Count):
            return total
        with localcontext(ganak.WIDE):
            return _weighted_count(total * factor.numerator / factor.denominator)

    def plain(self, question: CompiledProblem, places: Array | None, factor: int) -> Count:
        """Each solution counts `factor` times."""
        if factor == 0:
            return Count(0)
        self._multiplier = factor
        settings, given = self._settings, question.clauses_as_given
        only_ganak = str(settings.solver).lower() == ganak.NAME
        if places is None and question.streamliners and only_ganak:
            places = counted_over(question.problem, question.model, question.problem.model().arrays)
        if not only_ganak:
            if question.problem.trusts:
                self._free = _FreeVariables(question.whole, settings.seed)
            self._multiplier *= question.fix_free_variables(places)
            if given:
                question.encoded = encode_model(question.flat, Encoding())
            most = None if self._limit is None else -(-self._limit // self._multiplier)
            self._lister = lister(question, settings, Request(Goal.ENUMERATE, limit=most, over=places)).job(
                question
            )

        def counter() -> Job:
            if given:
                return ganak.job_for_clauses(given.cnf, places, settings.seed)
            return ganak.job_for_model(question.flat_later, places, settings.seed, hasty=not only_ganak)

        total = self._race(
            question, counter if only_ganak or (settings.is_auto and not self._advice) else None
        )
        if isinstance(total, Count):
            return total
        total *= factor if given else self._multiplier
        if total < self._listed * self._multiplier:
            raise InternalError(f"{ganak.NAME} counts fewer solutions than were listed and checked")
        return Count(total, None, ganak.NAME)

    def _race(self, question: CompiledProblem, counter: Callable[[], Job] | None) -> Any:
        """Return Ganak's bare number, or else the Count of what was listed."""
        deadline = self._settings.deadline
        joins, resumes, paused, advised = deadline.elapsed + _BRIEF, 0.0, False, False
        batch = Batch(question.problem, deadline)
        with Pool(self._settings.executor) as pool:
            if self._lister:
                pool.start(self._lister)
            while (pool.jobs or counter) and deadline.remaining:
                many = self._listed > _FEW
                if counter and (not pool.jobs or many or deadline.elapsed - batch.seconds > joins):
                    _start_beside(pool, counter)
                    counter, resumes = None, deadline.elapsed + (_HEAD_START if many else 0)
                waits = deadline.elapsed < resumes and len(pool.jobs) > 1
                if self._lister and waits != paused:
                    pool.set_paused(self._lister, paused := waits)
                if self._advice and not advised and many and deadline.elapsed > _LONG:
                    advised = True
                    warn(f"to count without listing, {self._advice}")
                for job, item in pool.news(min(deadline.remaining, batch.patience, 0.1)):
                    if (total := self._hear(question, batch, job, heard(item, bool(pool.jobs)))) is not None:
                        return total
                if not batch.patience:
                    self._settle(batch)
        self._settle(batch)
        return self.cut_short(self._reason if deadline.remaining else deadline.reason)

    def _hear(self, question: CompiledProblem, batch: Batch, job: Job, item: Any) -> Any:
        """Return the race's result if this news ends it. Ganak may fail while the listing goes on."""
        listing = job is self._lister
        if isinstance(item, Outcome):
            self._settle(batch)
        if isinstance(item, Error):
            if listing or not self._lister:
                raise item
        elif not isinstance(item, Outcome):
            self._take(question, batch, item, job)
        elif item.exhausted:
            return Count(self._listed * self._multiplier, None, job.name) if listing else item.stats["count"]
        else:
            self._reason = item.reason or "the solver gave up"
            if listing and not item.reason:
                return self.cut_short(self._reason)
        return None

    def _take(self, question: CompiledProblem, batch: Batch, values: Any, job: Job) -> None:
        if values is None:
            return
        batch.add(question.checked_solution(values, job.name))
        self._waiting += 1
        if self._free and not isinstance(values, dict):
            for variant in self._free.variants(values):
                batch.add(question.checked_solution(variant, job.name))

    def _settle(self, batch: Batch) -> None:
        """A solution counts once it has passed every check."""
        if batch.checked():
            self._listed += self._waiting
            self._waiting = 0
            progress.report(f"counting: {self._listed:,}")
