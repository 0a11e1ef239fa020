"""Local search for a sequence of the general kind: guess every term, and flip terms until it fits.

A defect is a term at which a progression's running sum would pass the bound.
"""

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
_MOVES_PER_BATCH = 200  # between two tests of whether to give up


def continued(sequence: Array, length: int) -> Array:
    """Return the sequence, continued multiplicatively to this length.

    A new term x_n follows Walters's sequence if n is prime, and is otherwise x_q · x_(n/q), where q is the
    least prime factor of n.

    >>> continued(np.array([1, 1]), 7).tolist()
    [1, 1, -1, 1, -1, -1, 1]
    """
    known = len(sequence)
    signs = character_sequence(3, -1, length).astype(np.int8)
    signs[:known] = sequence
    least_factor = np.zeros(length, np.int32)  # 0 unless the index is composite
    for prime in reversed(primes_to(math.isqrt(length))):
        least_factor[prime * prime - 1 :: prime] = prime
    while 0 < known < length:
        # Up to twice as far, the terms at both factors are known.
        composites = known + 1 + np.flatnonzero(least_factor[known : 2 * known])
        factors = least_factor[composites - 1]
        signs[composites - 1] = signs[0] * signs[factors - 1] * signs[composites // factors - 1]
        known *= 2
    return signs


def require_repairable(length: int) -> None:
    """Refuse a length that is too great for the native search, or for the size limit."""
    integer("the length of a sequence to repair", length, 0, _LONGEST)
    terms = length * math.log(max(length, 1))
    require_size(terms, "terms of progressions", f"a sequence of length {length:,}")


def repair(
    start: Array, length: int, bound: int, seed: int, patience: int, cutoff: float, emit: Emit
) -> Outcome:
    """Continue `start` to this length, and flip terms until the discrepancy is within the bound.

    It gives up after `cutoff` moves, or when the fewest defects so far have stood for `patience` moves and
    for a third of the run.
    """
    if len(start) and start[0] < 0:
        start = -start
    search = _kernels.SequenceRepair(continued(start, length), bound, seed)
    fewest = search.defects
    found_at = 0
    while not search.run(int(min(_MOVES_PER_BATCH, cutoff - search.moves))):
        if search.defects < fewest:
            fewest = search.defects
            found_at = search.moves
        give_up_at = found_at + max(patience, found_at // 2)
        if search.moves >= min(cutoff, give_up_at):
            reason = f"repair gave up, with no fewer than {fewest:,} defects"
            return Outcome(reason=reason, stats={"moves": search.moves}, cut_off=True)
    emit(Assignment((search.signs() > 0).astype(np.int8)))
    return Outcome(stats={"moves": search.moves})


@dataclass
class Repair(Engine):
    """The local search as a solver. It restarts until it succeeds, or has had its `tries`."""

    tries: int | None = None  # each has twice the patience of the one before

    name = "repair"
    summary = "local search from Walters's sequence, for the general kind"
    capabilities = Capability.NONE
    preload = (__name__,)
    units = ("moves",)

    def __post_init__(self) -> None:
        if self.tries is not None:
            self.tries = integer("tries", self.tries, 1, 1000)

    def configured(self, text: str) -> Engine:
        return call_with(Repair, text, "repair:tries=3")

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        problem = compiled.problem
        assert isinstance(problem, Problem)
        if problem.kind != "general" or problem.discrepancy == 0:
            raise Error("repair is for sequences of the general kind, with a discrepancy of at least 1")
        require_repairable(problem.length)
        # Walters's sequence is far within the largest bound, at any length that fits in memory.
        bound = min(problem.discrepancy, _kernels.LARGEST_REPAIRED_BOUND)
        return partial(_repair_with_restarts, problem.length, bound, self.tries)


def _repair_with_restarts(
    length: int, bound: int, tries: int | None, request: Request, emit: Emit
) -> Outcome:
    cutoff = request.cutoff.cost if request.cutoff else math.inf
    moves = 0
    for attempt in itertools.count():
        seed = request.seed + (attempt << 32)
        patience = FIRST_PATIENCE * 2**attempt
        outcome = repair(np.empty(0, np.int8), length, bound, seed, patience, cutoff - moves, emit)
        moves += outcome.stats["moves"]
        if not outcome.cut_off or moves >= cutoff or attempt + 1 == tries:
            break
    return Outcome(reason=outcome.reason, stats={"moves": moves}, cut_off=outcome.cut_off and moves >= cutoff)
