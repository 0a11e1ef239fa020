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
_NEVER = 2**63

# The moves between two reports of the fullest square.
_FIRST_BATCH = 1_000
_LARGEST_BATCH = 100_000


def _checked_cutoff(cutoff: int | None) -> int | None:
    return None if cutoff is None else integer("cutoff", cutoff, 0, _NEVER)


def _givens(compiled: CompiledModel) -> Array:
    assert isinstance(compiled.problem, Problem)
    return compiled.problem.positions


@dataclass
class Tabu(Engine):
    """Tabu search. It reports the fullest partial square so far, and never proves that none is full."""

    cutoff: int | None = None  # in moves

    name = "tabu"
    summary = "tabu search over swaps within rows"
    capabilities = Capability.NONE
    preload = PRELOAD
    units = ("moves",)
    reusable = True

    def __post_init__(self) -> None:
        self.cutoff = _checked_cutoff(self.cutoff)

    def configured(self, text: str) -> Engine:
        return call_with(Tabu, text, "tabu:cutoff=100000")

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        return partial(_tabu, _givens(compiled), self.cutoff)


def _tabu(givens: Array, own_cutoff: int | None, request: Request, emit: Emit) -> Outcome:
    cutoff = _NEVER if own_cutoff is None else own_cutoff
    if request.cutoff:
        cutoff = int(min(cutoff, request.cutoff.cost))
    search = _kernels.LatinTabu(givens, request.seed)

    def outcome(reason: str | None = None, cut_off: bool = False) -> Outcome:
        stats = {"moves": search.moves, "restarts": search.restarts}
        return Outcome(reason=reason, stats=stats, cut_off=cut_off)

    if not search.feasible:
        return outcome("tabu found nothing to search, and cannot prove unsat")
    fewest_holes = givens.size + 1
    batch = _FIRST_BATCH
    while not search.run(min(batch, cutoff - search.moves)):
        square = search.best_partial()
        holes = int((square == HOLE).sum())
        if holes == 0:
            break
        if holes < fewest_holes:
            fewest_holes = holes
            emit(Partial(square))
        if search.moves >= cutoff:
            return outcome(f"tabu reached its cutoff of {cutoff:,} moves", cut_off=True)
        batch = min(2 * batch, _LARGEST_BATCH)
    emit(Assignment(search.best_partial()))
    return outcome()


@dataclass
class Backtrack(Engine):
    """Backtracking that branches on a cell with the fewest symbols left."""

    ties: str = "brelaz"  # how to choose among such cells
    values: str = "random"  # the order in which a cell's symbols are tried
    matching: bool = False  # whether to propagate all-different by matching
    cutoff: int | None = None  # in backtracks

    name = "backtrack"
    summary = "randomised backtracking with forward checking"
    capabilities = Capability.REFUTE
    preload = PRELOAD
    units = ("backtracks", "choice_points")
    observable = True
    reusable = True

    def __post_init__(self) -> None:
        self.ties = self.ties.lower()
        self.values = self.values.lower()
        if self.ties not in _TIE_BREAKS:
            raise unknown_name("tie-break", self.ties, _TIE_BREAKS)
        if self.values not in _VALUE_ORDERS:
            raise unknown_name("value order", self.values, _VALUE_ORDERS)
        self.cutoff = _checked_cutoff(self.cutoff)

    def configured(self, text: str) -> Engine:
        return call_with(Backtrack, text, "backtrack:ties=brelaz,values=random,matching=true,cutoff=500")

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        return _Backtracking(self, _givens(compiled))


@dataclass
class _Backtracking:
    solver: Backtrack
    givens: Array

    @cached_property
    def _search(self) -> "_kernels.LatinBacktrack":
        """The native search. It is made in the worker, once for all its runs."""
        solver = self.solver
        random_values = solver.values == "random"
        return _kernels.LatinBacktrack(self.givens, _TIE_BREAKS[solver.ties], random_values, solver.matching)

    def __call__(self, request: Request, emit: Emit) -> Outcome:
        search = self._search
        cutoff = request.cutoff or Cutoff("backtracks")
        own_cutoff = _NEVER if self.solver.cutoff is None else self.solver.cutoff

        def advance(cost: float, observed: bool) -> bool:
            if cutoff.unit == "backtracks":
                return search.run(int(min(own_cutoff, cost)), _NEVER, observed)
            return search.run(own_cutoff, int(min(_NEVER, cost)), observed)

        def observations() -> dict[str, Array]:
            names = _kernels.LATIN_FEATURES
            series = search.observations().reshape(-1, len(names)).T  # (features, observations)
            return dict(zip(names, series, strict=True))

        search.restart(request.seed)
        finished, features = run_to(cutoff, advance, observations)
        if finished and not search.exhausted:
            emit(Assignment(search.square()))
        reason = None if finished else f"backtrack reached its cutoff of {search.backtracks:,} backtracks"
        stats = {"backtracks": search.backtracks, "choice_points": search.choice_points}
        return Outcome(search.exhausted, reason, stats, cut_off=not finished, features=features)
