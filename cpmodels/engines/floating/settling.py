"""Settling a program so that no verdict rests on one floating-point run outside its safe range.

The steps go from the cheapest to the dearest, and each runs in a fork, so that a crash costs only that step:

1. A small program with awkward numbers is solved in rational arithmetic.
2. HiGHS solves the scaled program. Without integers, its prices or its ray are checked.
3. With integers, other runs must agree: how many depends on how far apart the numbers are.
4. If they do not, rational arithmetic gets more time.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cpmodels.compile.mip import safe_range
from cpmodels.compile.mip.checking import Tolerances
from cpmodels.compile.mip.program import LARGEST_WHOLE, Program
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.compile.mip.tightening import tightened
from cpmodels.engines.contract import Bound, Emit, Outcome, SolverError
from cpmodels.engines.floating import highs, rational, scip
from cpmodels.engines.floating.answers import (
    INFEASIBLE,
    OPTIMAL,
    UNBOUNDED,
    UNSETTLED,
    Answer,
    Basis,
    Bounded,
    Found,
    Hint,
)
from cpmodels.engines.floating.continuous import is_unbounded, plainly_settled, settle_continuous
from cpmodels.model.decimals import is_rounded
from cpmodels.model.variables import Array
from cpmodels.runtime.attempts import within

# Sizes are entries and columns together.
_SMALL = 300
_LARGEST_IN_RATIONALS = 20_000
_LEAST_GAIN = 10  # the factor by which the spread must shrink, for a tighter program to be worth a run
_BRIEF = 0.5  # seconds
PATIENCE = 20.0  # seconds for rational arithmetic, if no time limit will end it
_CROSS_CHECK_SECONDS = 0.05
_CROSS_CHECK_SHARE = 0.1  # of the first run's time

DOUBT = "its numbers differ too much in size for floating point"


def _ignore(_: Any) -> None:
    return None


@dataclass(frozen=True)
class Wishes:
    seed: int = 0
    hint: Hint | None = None
    found: Found = _ignore
    bounded: Bounded = _ignore


class Settling:
    """The steps for one program. They share the best checked solution, and each returns None if in doubt."""

    def __init__(self, program: Program, wishes: Wishes) -> None:
        self.program = program
        self.best: Array | None = None
        self.doubt = DOUBT
        self._wishes = wishes
        self._scaling = Scaling.of(program)
        self._tolerances = Tolerances(self._scaling)
        self._size = len(program.matrix.weights) + len(program.cost)
        self._stats: dict[str, int | str] = {}
        self._claims: list[Answer] = []  # of the runs that went to their end
        self._least_spread_tried = math.inf
        self.spread = safe_range.spread(self._scaling)

    # Solutions

    def offer(self, values: Array) -> None:
        """Keep the values if they are a solution, and plainly better than the best."""
        values = self.program.cleaned(values)
        if not self._tolerances.is_solution(values):
            return
        if self.best is None or self.program.value(values) < self._cutoff():
            self.best = values
            self._wishes.found(values)

    def _cutoff(self) -> float:
        """A solution that costs less than this is plainly better than the best."""
        if self.best is None:
            return math.inf
        return self.program.value(self.best) - self._gap()

    def _gap(self) -> float:
        assert self.best is not None
        return self._tolerances.gap(self.best)

    def _offer_scaled(self, values: Array) -> None:
        self.offer(self._scaling.original_values(values))

    def _offer_completed(self, scaled: Array) -> None:
        """Rounding the integers may break a row, and small costs may be ignored. So solve for the rest."""
        values = self._scaling.original_values(scaled)
        if self.program.integral.all() or (
            self.spread <= safe_range.SAFE and self._tolerances.is_solution(values)
        ):
            self.offer(values)
            return
        self._offer_with_integers(values)
        # A Boolean of 1e-9 may have opened a gate of 1e9. Then 1 is nearer to the solver's meaning than 0.
        leaks = np.where(self.program.integral, np.sign(scaled - values), 0)
        if self.spread > safe_range.SAFE and leaks.any():
            self._offer_with_integers(self.program.cleaned(values + leaks))

    def _offer_with_integers(self, values: Array) -> None:
        rest = self._forked(lambda _: settle_continuous(self.program.with_integers_at(values)))
        completed = values.copy()
        if rest.values.size:
            completed[~self.program.integral] = rest.values
        self.offer(completed)

    def _hint(self) -> Hint | None:
        hint = self._wishes.hint if self.best is None else (np.arange(len(self.best)), self.best)
        if hint is None:
            return None
        columns, values = hint
        return columns, values / self._scaling.column_units[columns]

    def verdict(self, confirmed_by: str | None = None) -> Answer:
        """Return the answer, given that nothing beats the best."""
        stats = self._stats if confirmed_by is None else self._stats | {"confirmed_by": confirmed_by}
        if self.best is None:
            return Answer(INFEASIBLE, stats=stats)
        return Answer(OPTIMAL, self.best, self.program.value(self.best), stats=stats)

    def unsettled(self) -> Answer:
        values = np.empty(0) if self.best is None else self.best
        return Answer(UNSETTLED, values, stats=self._stats, reason=self.doubt)

    def _forked(
        self, work: Callable[[Emit], Answer], seconds: float = math.inf, hear: Emit = _ignore
    ) -> Answer:
        answers = []

        def task(emit: Emit) -> Outcome:
            emit(work(emit))
            return Outcome()

        def take(item: Any) -> None:
            if isinstance(item, Answer):
                answers.append(item)
            else:
                hear(item)

        try:
            within(seconds, task, take, stream=True)
        except SolverError as crash:
            return Answer(UNSETTLED, reason=str(crash))
        return answers[0] if answers else Answer(UNSETTLED)

    # Rational arithmetic

    def if_small(self) -> Answer | None:
        is_wide = self.program.integral & (self.program.high - self.program.low == np.inf)
        is_plain = self.spread <= safe_range.SAFE and safe_range.has_short_numbers(self.program)
        if self._size > _SMALL or (is_plain and not is_wide.any()):
            return None
        answer = self.in_rationals(_BRIEF)
        if answer is None or answer.status == UNBOUNDED or not self._has_rounded_rows():
            return answer
        # Rows that are meant to balance, and fail to in their last digit, still hold within the tolerance.
        self._ask(partial(self._highs, highs.TIGHT), _BRIEF)
        return self.verdict(rational.NAME)

    def _has_rounded_rows(self) -> bool:
        program = self.program
        parts = program.matrix.weights, program.floor, program.ceiling, program.low, program.high
        return any(map(is_rounded, np.unique(np.concatenate(parts)).tolist()))

    def in_rationals(self, seconds: float) -> Answer | None:
        if self._size > _LARGEST_IN_RATIONALS:
            return None
        rational.load().main_ctx()  # it is set up once, and not in each fork
        said = self._forked(partial(rational.run, self.program, below=self._cutoff()), seconds, self.offer)
        if said.status == UNSETTLED:
            return None
        if said.status == INFEASIBLE:
            return self.verdict(rational.NAME)
        values = self.program.cleaned(said.values)
        if (np.abs(values[self.program.integral]) >= LARGEST_WHOLE).any() and said.status == OPTIMAL:
            self.doubt = "its best solution has an integer past 2**53, which a float cannot hold"
            return None
        if not self._tolerances.is_solution(values):
            return None
        self.best = values
        return replace(self.verdict(rational.NAME), status=said.status)

    # Floating point

    def by_highs(self) -> Answer | None:
        loosened = safe_range.without_loose_limits(self._scaling)
        if loosened is not None:
            answer = self._of_other(loosened)
            if answer is not None and self._holds_with_limits(answer):
                return answer
        if not self.program.integral.any():
            return self._without_integers()
        # With a solution in hand, its cost bounds the columns further.
        return self.by_tightening() or self._with_integers() or self.by_tightening()

    def by_tightening(self) -> Answer | None:
        """Settle the program with smaller coefficients, if it has such a form that was not tried."""
        if self.spread <= safe_range.SAFE:
            return None
        ceiling = math.inf if self.best is None else self.program.value(self.best) + self._gap()
        program = tightened(self.program, ceiling)
        if program is None:
            return None
        spread = safe_range.spread(Scaling.of(program))
        if spread * _LEAST_GAIN > min(self.spread, self._least_spread_tried):
            return None
        self._least_spread_tried = spread
        answer = self._of_other(program)
        return answer if answer is not None and self._holds_with_limits(answer) else None

    def _of_other(self, program: Program) -> Answer | None:
        """Settle a program that has the same columns and the same optimum."""
        other = Settling(program, replace(self._wishes, found=self.offer))
        if self.best is not None:
            other.offer(self.best)
        return other._in_floats()

    def _in_floats(self) -> Answer | None:
        return self.by_highs() or self.by_agreement()

    def _holds_with_limits(self, answer: Answer) -> bool:
        if answer.status != OPTIMAL:
            return answer.status == INFEASIBLE and self.best is None
        is_inside = np.array_equal(self.program.cleaned(answer.values), answer.values)
        return is_inside and self._tolerances.is_solution(answer.values)

    def _without_integers(self) -> Answer | None:
        answer = self._forked(lambda _: settle_continuous(self.program, seed=self._wishes.seed))
        if answer.status != UNSETTLED:
            return answer
        if answer.values.size:
            self.offer(answer.values)
        self.doubt = f"{answer.reason}, and {DOUBT}"
        return None

    def _highs(self, options: dict[str, Any], emit: Emit) -> Answer:
        options = options | {"random_seed": self._wishes.seed}
        return highs.run(self._scaling.scaled, options, None, self._hint(), emit, lambda x: emit(Bound(x)))

    def _scip(self, emit: Emit) -> Answer:
        return scip.run(self._scaling.scaled, self._hint())

    def _ask(self, solver: Callable[[Emit], Answer], seconds: float = math.inf) -> Answer:
        """Take the solver's solutions, and return its claim with the bound in the program's own units."""

        def hear(item: Any) -> None:
            if not isinstance(item, Bound):
                self._offer_scaled(item)
            elif self.spread <= safe_range.PLAUSIBLE and math.isfinite(item.cost):
                self._wishes.bounded(self._scaling.original_cost(item.cost))

        said = self._forked(solver, seconds, hear)
        if said.values.size:
            self._offer_completed(said.values)
        self._stats = said.stats | self._stats
        return replace(said, bound=self._scaling.original_cost(said.bound))

    def _supports(self, claim: Answer) -> bool:
        """Whether the claim says that nothing beats the best. One that the best itself beats is wrong."""
        if self.best is None:
            return claim.status == INFEASIBLE
        distance = abs(self.program.value(self.best) - claim.bound)
        return claim.status == OPTIMAL and distance <= self._gap()

    def _with_integers(self) -> Answer | None:
        start = time.monotonic()
        first = self._ask(partial(self._highs, highs.USUAL))
        self._claims.append(first)
        if first.status == UNBOUNDED:
            return self._unbounded()
        if self.spread <= safe_range.SAFE and self._supports(first):
            # Presolve has lost solutions whatever the numbers, so a brief run without it may object.
            seconds = _CROSS_CHECK_SECONDS + _CROSS_CHECK_SHARE * (time.monotonic() - start)
            self._ask(partial(self._highs, highs.WITHOUT_PRESOLVE), seconds)
            if self._supports(first):
                return self.verdict()
        if first.reason:
            self.doubt = f"{first.reason}, and {DOUBT}"
        return None

    def _unbounded(self) -> Answer | None:
        """HiGHS says so of some infeasible programs too."""

        def by_ray(_: Emit) -> Answer:
            return Answer(UNBOUNDED if is_unbounded(self._scaling) else UNSETTLED)

        if not self.program.cost.any():
            return None
        plain = Settling(self.program.without_cost(), Wishes(self._wishes.seed))._in_floats()
        if plain is None or plain.status == INFEASIBLE:
            return plain
        self.offer(plain.values)
        return Answer(UNBOUNDED, plain.values) if self._forked(by_ray).status == UNBOUNDED else None

    def by_agreement(self) -> Answer | None:
        """Ask other solvers until two claims agree. Where that proves nothing, ask only for a solution."""
        is_plausible = self.spread <= safe_range.PLAUSIBLE
        if self.best is not None and not is_plausible:
            return None
        others: dict[str, Callable[[Emit], Answer]] = {"scip": self._scip}
        if is_plausible and self.program.integral.any():
            others["highs without presolve"] = partial(self._highs, highs.CAREFUL)
        scip.load()  # once, and not in each fork
        for name, solver in others.items():
            self._claims.append(self._ask(solver))
            if is_plausible and sum(map(self._supports, self._claims)) >= 2:
                return self.verdict(name)
        return self.by_tightening()


def settle(program: Program) -> Answer:
    """The values of an `optimal` or `unbounded` answer are a solution, as are any of an unsettled one."""
    plain = plainly_settled(program)
    if plain is not None:
        return plain
    settling = Settling(program, Wishes())
    answer = settling.if_small() or settling.by_highs() or settling.by_agreement()
    return answer or settling.in_rationals(PATIENCE) or settling.unsettled()


def settle_each(orders: list[tuple[Program, Basis | None]], emit: Emit) -> Outcome:
    """A task for many small programs. Those without integers are tried here first, from their bases."""
    answers = []
    for program, basis in orders:
        answer = None if program.integral.any() else settle_continuous(program, basis)
        if answer is None or answer.status == UNSETTLED:
            answer = settle(program)
        answers.append(answer)
    emit(answers)
    return Outcome()
