"""HiGHS as a solver. It works in floating point, so `solvers/floating` confirms what it says."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cpmodels.compile.mip import safe_range
from cpmodels.compile.mip.program import Program as LinearProgram
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Engine, Goal, Program, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, Answer
from cpmodels.engines.floating.continuous import plainly_settled
from cpmodels.engines.floating.settling import PATIENCE, Settling, Wishes
from cpmodels.engines.large_numbers import is_trusted
from cpmodels.errors import Error, LimitError, SolverError
from cpmodels.runtime.events import Assignment, Bound, Emit, Event, Interim, Outcome
from cpmodels.runtime.forks import within

PRELOAD = (__name__, "highspy")
IS_UNBOUNDED = "the objective is unbounded: there are solutions as good as you like"
_UNSETTLED = "what highs says is not confirmed, as"
_ENGINE_SECONDS = 1.0


class Highs(Engine):
    name = "highs"
    summary = "HiGHS, for linear models; it takes real variables"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    supports = Capability.CLUSTER | Capability.STREAMLINERS | Capability.HINT | Capability.GAP
    preload = PRELOAD
    floating = True
    reusable = True

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        linearised = instance.linear
        program = linearised.program if goal is Goal.OPTIMISE else linearised.program.without_cost()
        is_exact = instance.model.why_inexact() is None
        if linearised.is_lossy and not is_exact:
            raise Error(
                "a constraint on integers has numbers of more than 15 digits, which highs cannot hold; "
                "round them, or choose a larger unit"
            )
        if linearised.is_lossy:
            return _ExactEngine.of(instance, goal).search
        engine = None
        if is_exact and safe_range.spread(Scaling.of(program)) > safe_range.SAFE:
            engine = _ExactEngine.of(instance, goal)
        return partial(_search, program, linearised.own, engine)


@dataclass(frozen=True)
class _ExactEngine:
    """CP-SAT on the model itself, with CaDiCaL behind it unless its numbers are `trusted`."""

    program: Program
    trusted: bool
    denominator: int  # of the objective; these engines count its numerator

    @staticmethod
    def of(instance: CompiledModel, goal: Goal) -> "_ExactEngine":
        objective = instance.model.goal
        denominator = objective.term.denominator if objective else 1
        return _ExactEngine(
            CpSat().program(instance, goal), is_trusted(instance.flat(CpSat.native)), denominator
        )

    def search(self, request: Request, emit: Emit) -> Outcome:
        def pass_on(item: Event) -> None:
            emit(Bound(item.cost / self.denominator) if isinstance(item, Bound) else item)

        outcome = self.program(replace(request, best=None), pass_on)
        return replace(outcome, stats={"confirmed_by": CpSat.name} | outcome.stats)

    def settles(self, request: Request, emit: Emit, seconds: float) -> Outcome | None:
        try:
            outcome = within(seconds, partial(self.search, request), emit, stream=True)
        except (LimitError, SolverError):
            return None
        is_solved = request.goal is Goal.SOLVE and not (outcome.cut_off or outcome.reason)
        return outcome if outcome.exhausted or is_solved else None


def _search(
    program: LinearProgram, own: int, engine: _ExactEngine | None, request: Request, emit: Emit
) -> Outcome:
    """The model's variables are the first `own` columns."""
    optimising = request.goal is Goal.OPTIMISE
    answer = plainly_settled(program)
    if answer is not None:
        return _outcome(answer, own, optimising, emit)
    wishes = Wishes(request.seed, request.hint)
    if optimising:
        wishes = replace(
            wishes, found=lambda values: emit(Assignment(values[:own])), bounded=lambda x: emit(Bound(x))
        )
    settling = Settling(program, wishes)
    start = time.monotonic()

    def by_engine(seconds: float) -> Outcome | None:
        if engine is None:
            return None
        hint = request.hint
        if settling.best is not None:
            hint = np.arange(own), settling.best[:own].astype(np.int64)
        return engine.settles(replace(request, hint=hint), emit, seconds)

    steps: list[Callable[[], Answer | Outcome | None]] = [
        settling.if_small,
        settling.by_highs,
        # An exact engine's word is worth more than SCIP's, but it may take far longer.
        lambda: by_engine(max(_ENGINE_SECONDS, time.monotonic() - start)),
        settling.by_agreement,
        lambda: by_engine(math.inf),
        lambda: settling.in_rationals(math.inf if request.has_time_limit else PATIENCE),
    ]
    for step in steps:
        found = step()
        if isinstance(found, Outcome):
            return found
        if found is None and settling.best is not None and not optimising:
            found = settling.verdict()
        if found is not None:
            return _outcome(found, own, optimising, emit)
        if step != settling.if_small:
            emit(Interim(None, {}, f"{_UNSETTLED} {settling.doubt}"))
    return _outcome(settling.unsettled(), own, optimising, emit)


def _outcome(answer: Answer, own: int, optimising: bool, emit: Emit) -> Outcome:
    if answer.status in (OPTIMAL, UNBOUNDED) or answer.values.size:
        emit(Assignment(answer.values[:own]))
    if answer.status == UNBOUNDED:
        return Outcome(reason=IS_UNBOUNDED, stats=answer.stats)
    if answer.status in (OPTIMAL, INFEASIBLE):
        return Outcome(optimising or answer.status == INFEASIBLE, stats=answer.stats)
    return Outcome(reason=f"{_UNSETTLED} {answer.reason}", stats=answer.stats)
