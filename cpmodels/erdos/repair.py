"""Local search for a sequence of the general kind: guess it whole, and flip terms until it fits."""

import itertools
import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpmodels import _kernels
from cpmodels.arguments import call_with
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Engine, Goal, Program, Request
from cpmodels.erdos.problem import Problem
from cpmodels.erdos.products import primes_to
from cpmodels.erdos.streamliners import character_sequence
from cpmodels.errors import Error
from cpmodels.limits import integer, require_size
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Assignment, Emit, Outcome

FIRST_PATIENCE = 5000
_LONGEST = 100_000_000
_MOVES_PER_LOOK = 200


def continued(sequence: Array, length: int) -> Array:
    """A new prime follows Walters's sequence, and any other new term is x_q · x_(n/q), for its least prime q.

    >>> continued(np.array([1, 1]), 7).tolist()
    [1, 1, -1, 1, -1, -1, 1]
    """
    signs, known = character_sequence(3, -1, length).astype(np.int8), len(sequence)
    signs[:known] = sequence
    factors = np.zeros(length, np.int32)
    for prime in reversed(primes_to(math.isqrt(length))):
        factors[prime * prime - 1 :: prime] = prime
    while 0 < known < length:  # up to twice as far, every factor is known
        places = known + np.flatnonzero(factors[known : 2 * known])
        signs[places] = signs[0] * signs[factors[places] - 1] * signs[(places + 1) // factors[places] - 1]
        known *= 2
    return signs


def require_repairable(length: int) -> None:
    integer("the length of a sequence to repair", length, 0, _LONGEST)
    require_size(
        length * math.log(max(length, 1)), "terms of progressions", f"a sequence of length {length:,}"
    )


def repair(
    start: Array, length: int, bound: int, seed: int, patience: int, cutoff: float, emit: Emit
) -> Outcome:
    """Give up when the fewest defects so far have stood for `patience` moves, and for a third of the run."""
    guess = continued(start if len(start) and start[0] > 0 else -start, length)
    search = _kernels.SequenceRepair(guess, bound, seed)
    fewest, found_at = search.defects, 0
    while not search.run(int(min(_MOVES_PER_LOOK, cutoff - search.moves))):
        if search.defects < fewest:
            fewest, found_at = search.defects, search.moves
        if search.moves >= min(cutoff, found_at + max(patience, found_at // 2)):
            reason = f"repair gave up, with no fewer than {fewest:,} defects"
            return Outcome(reason=reason, stats={"moves": search.moves}, cut_off=True)
    emit(Assignment((search.signs() > 0).astype(np.int8)))
    return Outcome(stats={"moves": search.moves})


@dataclass
class Repair(Engine):
    tries: int | None = None  # each has twice the patience of the one before

    name = "repair"
    summary = "local search from Walters's sequence, for the general kind"
    capabilities = Capability.NONE
    preload = (__name__,)
    units = ("moves",)

    def __post_init__(self) -> None:
        self.tries = None if self.tries is None else integer("tries", self.tries, 1, 1000)

    def configured(self, text: str) -> Engine:
        return call_with(Repair, text, "repair:tries=3")

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        problem = instance.problem
        assert isinstance(problem, Problem)
        if problem.kind != "general" or not problem.discrepancy:
            raise Error("repair is for sequences of the general kind, with a discrepancy of at least 1")
        require_repairable(problem.length)
        # Walters's sequence is far within the largest bound, at any length that fits in memory.
        return partial(
            _solve, problem.length, min(problem.discrepancy, _kernels.LARGEST_REPAIRED_BOUND), self.tries
        )


def _solve(length: int, bound: int, tries: int | None, request: Request, emit: Emit) -> Outcome:
    moves, cutoff = 0, request.cutoff.cost if request.cutoff else math.inf
    for number in itertools.count():
        seed, patience = request.seed + (number << 32), FIRST_PATIENCE << number
        outcome = repair(np.empty(0, np.int8), length, bound, seed, patience, cutoff - moves, emit)
        moves += outcome.stats["moves"]
        if not outcome.cut_off or moves >= cutoff or number + 1 == tries:
            break
    return Outcome(reason=outcome.reason, stats={"moves": moves}, cut_off=outcome.cut_off and moves >= cutoff)
