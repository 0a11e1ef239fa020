"""The two solvers that work on the square itself: tabu search and backtracking."""

from dataclasses import dataclass
from functools import cached_property, partial

from cpmodels import _kernels
from cpmodels.arguments import call_with
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Cutoff, Engine, Goal, Program, Request
from cpmodels.engines.observation import run_to
from cpmodels.engines.pysat import PRELOAD
from cpmodels.errors import unknown_name
from cpmodels.latin.problem import HOLE, Problem
from cpmodels.limits import integer
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Emit, Outcome, Partial

_TIE_BREAKS = {"brelaz": 1, "reverse-brelaz": -1, "random": 0}
_VALUE_ORDERS = ("random", "systematic")
_FIRST_MOVES, _MOST_MOVES = 1_000, 100_000  # between two reports of the fullest square
_NEVER = 2**63


def _givens(instance: CompiledModel) -> Array:
    assert isinstance(instance.problem, Problem)
    return instance.problem.positions


@dataclass
class Tabu(Engine):
    cutoff: int | None = None  # in moves

    name = "tabu"
    summary = "tabu search over swaps within rows"
    capabilities = Capability.NONE
    preload = PRELOAD
    units = ("moves",)

    def __post_init__(self) -> None:
        self.cutoff = None if self.cutoff is None else integer("cutoff", self.cutoff, 0, _NEVER)

    def configured(self, text: str) -> Engine:
        return call_with(Tabu, text, "tabu:cutoff=100000")

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        return partial(_tabu, _givens(instance), self.cutoff)


def _tabu(givens: Array, own_cutoff: int | None, request: Request, emit: Emit) -> Outcome:
    cutoff = _NEVER if own_cutoff is None else own_cutoff
    cutoff = int(min(cutoff, request.cutoff.cost)) if request.cutoff else cutoff
    search, fewest_holes, batch = _kernels.LatinTabu(givens, request.seed), givens.size + 1, _FIRST_MOVES
    reason = None if search.feasible else "tabu found nothing to search, and cannot prove unsat"
    while reason is None and not search.run(min(batch, cutoff - search.moves)):
        square = search.best_partial()
        if (holes := int((square == HOLE).sum())) == 0:
            break
        if holes < fewest_holes:
            fewest_holes = holes
            emit(Partial(square))
        reason = f"tabu reached its cutoff of {cutoff:,} moves" if search.moves >= cutoff else None
        batch = min(2 * batch, _MOST_MOVES)
    if reason is None:
        emit(Assignment(search.best_partial()))
    stats = {"moves": search.moves, "restarts": search.restarts}
    return Outcome(reason=reason, stats=stats, cut_off=search.feasible and reason is not None)


@dataclass
class Backtrack(Engine):
    ties: str = "brelaz"
    values: str = "random"
    matching: bool = False
    cutoff: int | None = None  # in backtracks

    name = "backtrack"
    summary = "randomised backtracking with forward checking"
    capabilities = Capability.REFUTE
    preload = PRELOAD
    units = ("backtracks", "choice_points")
    observable = True

    def __post_init__(self) -> None:
        self.ties, self.values = self.ties.lower(), self.values.lower()
        if self.ties not in _TIE_BREAKS:
            raise unknown_name("tie-break", self.ties, _TIE_BREAKS)
        if self.values not in _VALUE_ORDERS:
            raise unknown_name("value order", self.values, _VALUE_ORDERS)
        self.cutoff = None if self.cutoff is None else integer("cutoff", self.cutoff, 0, _NEVER)

    def configured(self, text: str) -> Engine:
        return call_with(Backtrack, text, "backtrack:ties=brelaz,values=random,matching=true,cutoff=500")

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        return _Backtracking(self, _givens(instance))


@dataclass
class _Backtracking:
    solver: Backtrack
    givens: Array

    @cached_property
    def _search(self) -> "_kernels.LatinBacktrack":
        """It is made in the worker, once for all its runs."""
        ties, values, matching = self.solver.ties, self.solver.values, self.solver.matching
        return _kernels.LatinBacktrack(self.givens, _TIE_BREAKS[ties], values == "random", matching)

    def __call__(self, request: Request, emit: Emit) -> Outcome:
        search, cutoff = self._search, request.cutoff or Cutoff("backtracks")
        own = _NEVER if self.solver.cutoff is None else self.solver.cutoff

        def advance(cost: float, observed: bool) -> bool:
            if cutoff.unit == "backtracks":
                return search.run(int(min(own, cost)), _NEVER, observed)
            return search.run(own, int(min(_NEVER, cost)), observed)

        def observations() -> dict[str, Array]:
            names = _kernels.LATIN_FEATURES
            return dict(zip(names, search.observations().reshape(-1, len(names)).T, strict=True))

        search.restart(request.seed)
        over, features = run_to(cutoff, advance, observations)
        if over and not search.exhausted:
            emit(Assignment(search.square()))
        reason = None if over else f"backtrack reached its cutoff of {search.backtracks:,} backtracks"
        stats = {"backtracks": search.backtracks, "choice_points": search.choice_points}
        return Outcome(search.exhausted, reason, stats, not over, features)
