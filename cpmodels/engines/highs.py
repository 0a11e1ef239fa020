"""HiGHS as a solver. It works in floating point, so `floating/` confirms what it says."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Engine, Goal, Program, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, Answer
from cpmodels.errors import Error, LimitError, SolverError
from cpmodels.frozen import frozen
from cpmodels.runtime.events import Assignment, Bound, Emit, Event, Interim, Outcome
from cpmodels.runtime.forks import within

if TYPE_CHECKING:  # every plan imports this module, and few have a linear program
    from cpmodels.compile.mip.program import Program as LinearProgram

PRELOAD = (__name__, "highspy")
IS_UNBOUNDED = "the objective is unbounded: there are solutions as good as you like"
_UNCONFIRMED = "what highs says is not confirmed, as"
_EXACT_ENGINE_SECONDS = 1.0  # the least for its first try


class Highs(Engine):
    name = "highs"
    summary = "HiGHS, for linear models; it takes real variables"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    supports = Capability.CLUSTER | Capability.STREAMLINERS | Capability.HINT | Capability.GAP
    preload = PRELOAD
    floating = True
    reusable = True

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        from cpmodels.compile.mip import safe_range
        from cpmodels.compile.mip.scaling import Scaling

        linear = compiled.linear
        program = linear.program if goal is Goal.OPTIMISE else linear.program.without_cost()
        has_exact_form = compiled.model.why_inexact() is None
        if linear.is_lossy:
            if has_exact_form:
                return _ExactEngine.of(compiled, goal).search
            raise Error(
                "a constraint on integers has numbers of more than 15 digits, which highs cannot hold; "
                "round them, or choose a larger unit"
            )
        exact_engine = None
        if has_exact_form and safe_range.spread(Scaling.of(program)) > safe_range.SAFE:
            exact_engine = _ExactEngine.of(compiled, goal)
        return partial(_search, program, linear.own, exact_engine)


@frozen
class _ExactEngine:
    """CP-SAT on the model itself, with CaDiCaL behind it if its numbers are large."""

    program: Program
    denominator: int  # of the objective; these engines count its numerator

    @staticmethod
    def of(compiled: CompiledModel, goal: Goal) -> _ExactEngine:
        objective = compiled.model.goal
        denominator = objective.term.denominator if objective else 1
        return _ExactEngine(CpSat().program(compiled, goal), denominator)

    def search(self, request: Request, emit: Emit) -> Outcome:
        def pass_on(event: Event) -> None:
            if isinstance(event, Bound):
                event = Bound(event.cost / self.denominator)
            emit(event)

        outcome = self.program(replace(request, best=None), pass_on)
        return replace(outcome, stats={"confirmed_by": CpSat.name} | outcome.stats)

    def answer_within(self, seconds: float, request: Request, emit: Emit) -> Outcome | None:
        """Return the outcome if it answers the question, and otherwise None."""
        try:
            outcome = within(seconds, partial(self.search, request), emit, stream=True)
        except (LimitError, SolverError):
            return None
        is_solved = request.goal is Goal.SOLVE and not (outcome.cut_off or outcome.reason)
        return outcome if outcome.exhausted or is_solved else None


def _search(
    program: LinearProgram, own: int, engine: _ExactEngine | None, request: Request, emit: Emit
) -> Outcome:
    """Try ever costlier ways to a confirmed verdict. The model's variables are the first `own` columns."""
    from cpmodels.engines.floating.confirmation import RATIONAL_SECONDS, Confirmation, SearchOptions
    from cpmodels.engines.floating.continuous import trivial_answer

    optimising = request.goal is Goal.OPTIMISE
    answer = trivial_answer(program)
    if answer is not None:
        return _outcome(answer, own, optimising, emit)
    options = SearchOptions(request.seed, request.hint)
    if optimising:
        options = replace(
            options, found=lambda values: emit(Assignment(values[:own])), bounded=lambda x: emit(Bound(x))
        )
    confirmation = Confirmation(program, options)
    start = time.monotonic()

    def by_exact_engine(seconds: float) -> Outcome | None:
        if engine is None:
            return None
        hint = request.hint
        if confirmation.best is not None:
            hint = np.arange(own), confirmation.best[:own].astype(np.int64)
        return engine.answer_within(seconds, replace(request, hint=hint), emit)

    steps: list[Callable[[], Answer | Outcome | None]] = [
        confirmation.in_rationals_if_small,
        confirmation.by_highs,
        # An exact engine's word is worth more than SCIP's, but it may take far longer.
        lambda: by_exact_engine(max(_EXACT_ENGINE_SECONDS, time.monotonic() - start)),
        confirmation.by_agreement,
        lambda: by_exact_engine(math.inf),
        lambda: confirmation.in_rationals(math.inf if request.has_time_limit else RATIONAL_SECONDS),
    ]
    for step in steps:
        found = step()
        if isinstance(found, Outcome):
            return found
        if found is None and confirmation.best is not None and not optimising:
            found = confirmation.verdict()
        if found is not None:
            return _outcome(found, own, optimising, emit)
        if step != confirmation.in_rationals_if_small:
            emit(Interim(None, {}, f"{_UNCONFIRMED} {confirmation.doubt}"))
    return _outcome(confirmation.unconfirmed(), own, optimising, emit)


def _outcome(answer: Answer, own: int, optimising: bool, emit: Emit) -> Outcome:
    if answer.status in (OPTIMAL, UNBOUNDED) or answer.values.size:
        emit(Assignment(answer.values[:own]))
    if answer.status == UNBOUNDED:
        return Outcome(reason=IS_UNBOUNDED, stats=answer.stats)
    if answer.status in (OPTIMAL, INFEASIBLE):
        return Outcome(optimising or answer.status == INFEASIBLE, stats=answer.stats)
    return Outcome(reason=f"{_UNCONFIRMED} {answer.reason}", stats=answer.stats)
