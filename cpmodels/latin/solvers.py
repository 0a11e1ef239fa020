"""The two solvers that work on the square itself: tabu search and backtracking."""

from dataclasses import dataclass
from functools import partial

from cpmodels import _kernels
from cpmodels.errors import unknown_name
from cpmodels.latin.problem import HOLE, Problem
from cpmodels.limits import integer
from cpmodels.model.variables import Array
from cpmodels.problems.specs import call_with
from cpmodels.solvers.contract import Ability, Emit, Instance, Outcome, Partial, Request, Solver, Task
from cpmodels.solvers.pysat import PRELOAD

_TIE_BREAKS = {"brelaz": 1, "reverse-brelaz": -1, "random": 0}
_VALUE_ORDERS = ("random", "systematic")
_FIRST_MOVES, _MOST_MOVES = 1_000, 100_000  # between two reports of the fullest square
_BRIEF_MOVES = 2_000_000
_NEVER = 2**63


def _givens(instance: Instance) -> Array:
    assert isinstance(instance.problem, Problem)
    return instance.problem.positions


@dataclass
class Tabu(Solver):
    cutoff: int | None = None  # in moves

    name = "tabu"
    summary = "tabu search over swaps within rows"
    abilities = Ability.NONE
    preload = PRELOAD

    def __post_init__(self) -> None:
        self.cutoff = None if self.cutoff is None else integer("cutoff", self.cutoff, 0, _NEVER)

    def configured(self, text: str) -> Solver:
        return call_with(Tabu, text, "tabu:cutoff=100000")

    def task(self, instance: Instance, request: Request) -> Task:
        cutoff = self.cutoff if self.cutoff is not None else _BRIEF_MOVES if request.brief else _NEVER
        return partial(_tabu, _givens(instance), cutoff, request.seed)


def _tabu(givens: Array, cutoff: int, seed: int, emit: Emit) -> Outcome:
    search, fewest_holes, batch = _kernels.LatinTabu(givens, seed), givens.size + 1, _FIRST_MOVES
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
        emit(search.best_partial())
    return Outcome(reason=reason, stats={"moves": search.moves, "restarts": search.restarts})


@dataclass
class Backtrack(Solver):
    ties: str = "brelaz"
    values: str = "random"
    matching: bool = False
    cutoff: int | None = None  # in backtracks

    name = "backtrack"
    summary = "randomised backtracking with forward checking"
    abilities = Ability.REFUTE
    preload = PRELOAD

    def __post_init__(self) -> None:
        self.ties, self.values = self.ties.lower(), self.values.lower()
        if self.ties not in _TIE_BREAKS:
            raise unknown_name("tie-break", self.ties, _TIE_BREAKS)
        if self.values not in _VALUE_ORDERS:
            raise unknown_name("value order", self.values, _VALUE_ORDERS)
        self.cutoff = None if self.cutoff is None else integer("cutoff", self.cutoff, 0, _NEVER)

    def configured(self, text: str) -> Solver:
        return call_with(Backtrack, text, "backtrack:ties=brelaz,values=random,matching=true,cutoff=500")

    def task(self, instance: Instance, request: Request) -> Task:
        return partial(self._search, _givens(instance), request.seed)

    def _search(self, givens: Array, seed: int, emit: Emit) -> Outcome:
        cutoff = _NEVER if self.cutoff is None else self.cutoff
        square, exhausted, backtracks, choice_points = _kernels.backtrack(
            givens, _TIE_BREAKS[self.ties], self.values == "random", self.matching, cutoff, seed
        )
        if square.size:
            emit(square)
        reason = (
            None if square.size or exhausted else f"backtrack reached its cutoff of {cutoff:,} backtracks"
        )
        return Outcome(exhausted, reason, {"backtracks": backtracks, "choice_points": choice_points})
