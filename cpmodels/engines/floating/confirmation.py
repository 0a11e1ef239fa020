"""Solving a program so that no verdict rests on one floating-point run outside its safe range.

The steps go from the cheapest to the dearest:

1. A small program with awkward numbers is solved in rational arithmetic.
2. HiGHS solves the scaled program. Without integers, its dual values or its ray are checked.
3. With integers, other runs must agree. How many depends on the *spread*, which is how far apart the
   program's numbers are.
4. If they do not agree, rational arithmetic gets more time.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.mip import safe_range
from cpmodels.compile.mip.program import LARGEST_EXACT_INTEGER, Program
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.compile.mip.tightening import tightened
from cpmodels.engines.floating import highs, rational, scip
from cpmodels.engines.floating.answers import (
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    UNKNOWN,
    Answer,
    Basis,
    Bounded,
    Found,
    Hint,
)
from cpmodels.engines.floating.continuous import is_unbounded, solve_continuous, trivial_answer
from cpmodels.engines.floating.incumbent import Incumbent
from cpmodels.engines.floating.isolation import Run, ignore, run_isolated
from cpmodels.frozen import frozen
from cpmodels.model.decimals import is_rounded
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Bound

# A program's size is the number of its coefficients and columns together.
_SMALL_SIZE = 300
_LARGEST_RATIONAL_SIZE = 20_000
_LEAST_GAIN = 10  # the factor by which the spread must shrink, for a tighter program to be worth a run
_SMALL_SECONDS = 0.5  # for each run on a small program
RATIONAL_SECONDS = 20.0  # seconds for rational arithmetic, if no time limit will end it
_CROSS_CHECK_SECONDS = 0.05
_CROSS_CHECK_SHARE = 0.1  # of the first run's time

_WIDE_SPREAD = "its numbers differ too much in size for floating point"


@frozen
class SearchOptions:
    """A seed and a first solution for the solvers, and the callbacks for what they find."""

    seed: int = 0
    hint: Hint | None = None
    found: Found = ignore
    bounded: Bounded = ignore


class Confirmation:
    """The steps for one program, which share its best solution.

    Each step returns a confirmed answer, or else None. `doubt` then says why there is none so far.
    """

    def __init__(self, program: Program, options: SearchOptions) -> None:
        self.doubt = _WIDE_SPREAD
        self._program = program
        self._options = options
        self._scaling = Scaling.of(program)
        self._spread = safe_range.spread(self._scaling)
        self._incumbent = Incumbent(self._scaling, self._spread, options.found)
        self._size = len(program.matrix.weights) + len(program.cost)
        self._stats: dict[str, int | str] = {}
        self._claims: list[Answer] = []  # of the runs that went to their end
        self._least_spread_tried = math.inf

    # Answers

    @property
    def best(self) -> Array | None:
        """The best solution so far. It has been checked."""
        return self._incumbent.values

    def verdict(self, confirmed_by: str | None = None) -> Answer:
        """Return the answer, given that no solution is better than the best so far."""
        stats = self._stats if confirmed_by is None else self._stats | {"confirmed_by": confirmed_by}
        if self.best is None:
            return Answer(INFEASIBLE, stats=stats)
        return Answer(OPTIMAL, self.best, self._incumbent.cost, stats=stats)

    def unconfirmed(self) -> Answer:
        """Return the answer, given that no step has confirmed a verdict."""
        values = np.empty(0) if self.best is None else self.best
        return Answer(UNKNOWN, values, stats=self._stats, reason=self.doubt)

    # Rational arithmetic

    def in_rationals_if_small(self) -> Answer | None:
        """Try rational arithmetic briefly, if the program is small and might mislead HiGHS."""
        program = self._program
        has_unbounded_integer = (program.integral & (program.high - program.low == np.inf)).any()
        has_easy_numbers = self._spread <= safe_range.SAFE and safe_range.has_short_numbers(program)
        if self._size > _SMALL_SIZE or (has_easy_numbers and not has_unbounded_integer):
            return None
        answer = self.in_rationals(_SMALL_SECONDS)
        if answer is None or answer.status == UNBOUNDED or not _has_rounded_numbers(program):
            return answer
        # Rows that are meant to balance, and fail to in their last digit, still hold within the tolerance.
        self._ask(partial(self._run_highs, highs.TIGHT), _SMALL_SECONDS)
        return self.verdict(rational.NAME)

    def in_rationals(self, seconds: float) -> Answer | None:
        """Look for a better solution in rational arithmetic, for at most so many seconds."""
        if self._size > _LARGEST_RATIONAL_SIZE:
            return None
        rational.preload()
        run = partial(rational.run, self._program, below=self._incumbent.cutoff)
        answer = run_isolated(run, seconds, self._incumbent.offer)
        if answer.status == UNKNOWN:
            return None
        if answer.status == INFEASIBLE:
            return self.verdict(rational.NAME)
        values = self._program.cleaned(answer.values)
        if (
            answer.status == OPTIMAL
            and (np.abs(values[self._program.integral]) >= LARGEST_EXACT_INTEGER).any()
        ):
            self.doubt = "its best solution has an integer past 2**53, which a float cannot hold"
            return None
        if not self._incumbent.is_solution(values):
            return None
        self._incumbent.values = values
        return replace(self.verdict(rational.NAME), status=answer.status)

    # HiGHS

    def by_highs(self) -> Answer | None:
        """Run HiGHS on the program, and on forms of it that have a smaller spread."""
        relaxed = safe_range.without_loose_limits(self._scaling)
        if relaxed is not None and (answer := self._by_equivalent(relaxed)):
            return answer
        if not self._program.integral.any():
            return self._without_integers()
        # Tightening is tried again at the end, since a solution's cost bounds the columns further.
        return self._by_tightening() or self._with_integers() or self._by_tightening()

    def _without_integers(self) -> Answer | None:
        answer = run_isolated(lambda _: solve_continuous(self._program, seed=self._options.seed))
        if answer.status != UNKNOWN:
            return answer
        if answer.values.size:
            self._incumbent.offer(answer.values)
        self.doubt = f"{answer.reason}, and {_WIDE_SPREAD}"
        return None

    def _with_integers(self) -> Answer | None:
        start = time.monotonic()
        claim = self._ask(partial(self._run_highs, highs.USUAL))
        self._claims.append(claim)
        if claim.status == UNBOUNDED:
            return self._check_unbounded()
        if self._spread <= safe_range.SAFE and self._supports_best(claim):
            # Presolve can lose solutions whatever the numbers, so a brief run without it may object.
            seconds = _CROSS_CHECK_SECONDS + _CROSS_CHECK_SHARE * (time.monotonic() - start)
            self._ask(partial(self._run_highs, highs.WITHOUT_PRESOLVE), seconds)
            if self._supports_best(claim):
                return self.verdict()
        if claim.reason:
            self.doubt = f"{claim.reason}, and {_WIDE_SPREAD}"
        return None

    def _check_unbounded(self) -> Answer | None:
        """HiGHS calls some infeasible programs unbounded too, so the claim needs a solution and a ray."""
        if not self._program.cost.any():
            return None
        feasibility = Confirmation(
            self._program.without_cost(), SearchOptions(self._options.seed)
        )._in_floats()
        if feasibility is None or feasibility.status == INFEASIBLE:
            return feasibility
        self._incumbent.offer(feasibility.values)
        ray = run_isolated(lambda _: Answer(UNBOUNDED if is_unbounded(self._scaling) else UNKNOWN))
        return Answer(UNBOUNDED, feasibility.values) if ray.status == UNBOUNDED else None

    # Other solvers

    def by_agreement(self) -> Answer | None:
        """Ask other solvers until two claims agree. If that would prove nothing, ask only for a solution."""
        is_plausible = self._spread <= safe_range.PLAUSIBLE
        if self.best is not None and not is_plausible:
            return None
        runs: dict[str, Run] = {"scip": lambda _: scip.run(self._scaling.scaled, self._scaled_hint())}
        if is_plausible and self._program.integral.any():
            runs["highs without presolve"] = partial(self._run_highs, highs.CAREFUL)
        scip.preload()
        for name, run in runs.items():
            self._claims.append(self._ask(run))
            if is_plausible and sum(map(self._supports_best, self._claims)) >= 2:
                return self.verdict(name)
        return self._by_tightening()

    # Other forms of the program

    def _by_tightening(self) -> Answer | None:
        """Solve the program with smaller coefficients, if it has such a form that has not been tried."""
        if self._spread <= safe_range.SAFE:
            return None
        program = tightened(self._program, self._incumbent.cost + self._incumbent.gap)
        if program is None:
            return None
        spread = safe_range.spread(Scaling.of(program))
        if spread * _LEAST_GAIN > min(self._spread, self._least_spread_tried):
            return None
        self._least_spread_tried = spread
        return self._by_equivalent(program)

    def _by_equivalent(self, program: Program) -> Answer | None:
        """Solve another form of the program, with the same columns. Return its answer if that holds here."""
        other = Confirmation(program, replace(self._options, found=self._incumbent.offer))
        if self.best is not None:
            other._incumbent.offer(self.best)
        answer = other._in_floats()
        return answer if answer is not None and self._carries_over(answer) else None

    def _in_floats(self) -> Answer | None:
        return self.by_highs() or self.by_agreement()

    def _carries_over(self, answer: Answer) -> bool:
        if answer.status != OPTIMAL:
            return answer.status == INFEASIBLE and self.best is None
        is_within_bounds = np.array_equal(self._program.cleaned(answer.values), answer.values)
        return is_within_bounds and self._incumbent.is_solution(answer.values)

    # One run on the scaled program

    def _ask(self, run: Run, seconds: float = math.inf) -> Answer:
        """Take the run's solutions, and return its unchecked claim, with the bound in the program's units."""

        def on_report(report: Any) -> None:
            if not isinstance(report, Bound):
                self._incumbent.offer(self._scaling.original_values(report))
            elif self._spread <= safe_range.PLAUSIBLE and math.isfinite(report.cost):
                self._options.bounded(self._scaling.original_cost(report.cost))

        claim = run_isolated(run, seconds, on_report)
        if claim.values.size:
            self._incumbent.offer_polished(claim.values)
        self._stats = claim.stats | self._stats
        return replace(claim, bound=self._scaling.original_cost(claim.bound))

    def _run_highs(self, settings: dict[str, Any], report: Callable[[Any], None]) -> Answer:
        settings = settings | {"random_seed": self._options.seed}
        hint = self._scaled_hint()
        return highs.run(self._scaling.scaled, settings, None, hint, report, lambda cost: report(Bound(cost)))

    def _scaled_hint(self) -> Hint | None:
        hint = self._options.hint if self.best is None else (np.arange(len(self.best)), self.best)
        if hint is None:
            return None
        columns, values = hint
        return columns, values / self._scaling.column_units[columns]

    def _supports_best(self, claim: Answer) -> bool:
        """Return whether the claim is that nothing beats the best. A claim that the best beats is wrong."""
        if self.best is None:
            return claim.status == INFEASIBLE
        return claim.status == OPTIMAL and abs(self._incumbent.cost - claim.bound) <= self._incumbent.gap


def _has_rounded_numbers(program: Program) -> bool:
    """Return whether a row or a bound has a long decimal, whose last digit may have been rounded."""
    numbers = np.concatenate(
        [program.matrix.weights, program.floor, program.ceiling, program.low, program.high]
    )
    return any(map(is_rounded, distinct_values(numbers).tolist()))


def solve_program(program: Program) -> Answer:
    """Take the steps in turn, until one confirms a verdict. Any values that it returns are a solution."""
    if trivial := trivial_answer(program):
        return trivial
    steps = Confirmation(program, SearchOptions())
    return (
        steps.in_rationals_if_small()
        or steps.by_highs()
        or steps.by_agreement()
        or steps.in_rationals(RATIONAL_SECONDS)
        or steps.unconfirmed()
    )


def solve_batch(programs: list[tuple[Program, Basis | None]]) -> list[Answer]:
    """Solve many small programs, in a worker.

    To save a fork for each, one without integers is first tried in this process, starting from its basis.
    """
    answers = []
    for program, basis in programs:
        answer = None if program.integral.any() else solve_continuous(program, basis)
        if answer is None or answer.status == UNKNOWN:
            answer = solve_program(program)
        answers.append(answer)
    return answers
