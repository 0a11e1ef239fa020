"""The C++ kernels, whose sources are in `cpmodels/_native`.

A formula is a flat array of DIMACS literals, with a zero after each clause. A seeded search gives the same
result on every run, and its `run` releases the GIL and may be called again to go on.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Literals: TypeAlias = NDArray[np.int32]

# Clauses

def simplify_rows(rows: _Literals, out: _Literals, /) -> int:
    """Write each row of a matrix of literals to `out` as a clause, and return how many numbers were written.

    The literal 2**31 - 1 is the constant true. Satisfied and tautological rows, false literals and repeated
    literals are left out. Raises `ValueError` unless `out` has room for every row and its zero.
    """

def parse_dimacs(text: bytes, start: int, limit: int, /) -> tuple[_Literals, int, int, bool, str, int]:
    """Parse DIMACS clauses from the offset `start`, with variables up to `limit`.

    Returns the formula, the number of clauses, the largest variable, whether the last clause lacked its zero,
    an error (empty if there is none), and the offset of the token that the error is about.
    """

def parse_wcnf(
    text: bytes, start: int, limit: int, top: str, /
) -> tuple[_Literals, NDArray[np.int64], int, bool, str, int]:
    """Parse weighted clauses as `parse_dimacs` does, but return their weights in place of their number.

    A clause is hard, and gets the weight -1, if it starts with h or with a weight of at least `top`, which is
    a string of digits or is empty.
    """

def parse_opb(
    text: bytes, start: int, limit: int, /
) -> tuple[tuple[NDArray[Any], ...], int, str, bool, str, int]:
    """Parse OPB or WBO statements from the offset `start`, with variables up to `limit`.

    Returns seven arrays, the number of variables, their names one to a line (empty if they are x1, x2...),
    whether a number has more than 18 digits, an error (empty if there is none), and the error's offset.

    The first two arrays go by term: its literals and a zero, and its coefficient. The others go by
    statement: where its terms end, its kind (`OpbBody::Kind`), its right side, its weight or -1, and its
    offset. A number of more than 18 digits is given as 2**62 plus its offset.
    """

def format_dimacs(literals: _Literals, /) -> bytes:
    """Return the clauses as DIMACS, one to a line, with no header."""

def format_runs(literals: _Literals, /) -> bytes:
    """Return the literals as runs, such as `1..3 F*2 -2 T`, with 80 runs to a line."""

def split_cube(
    formula: _Literals, variables: int, cube: _Literals, preferred: _Literals, depth: int, /
) -> _Literals:
    """Split `cube` by look-ahead into cubes of at most `depth` more literals, each ended by 0.

    They are the leaves of a binary tree from left to right, without the literals of `cube`. The tree branches
    on the `preferred` variables while any is free. Raises `ValueError` for a literal beyond `variables`.
    """

# Proofs

class Monitor:
    """Lets another thread watch a check and stop it."""

    @property
    def done(self) -> int:
        """How much of `total` the backward pass has done."""

    @property
    def total(self) -> int:
        """The number of steps in the backward pass, or 0 until that starts."""

    @property
    def stopped(self) -> bool:
        """Whether `stop` has been called."""

    def stop(self) -> None:
        """Ask the check to end soon, with a negative verdict."""

class Verdict:
    """The outcome of a check. A proof that cannot be parsed is rejected like any other."""

    verified: bool
    reason: str
    """Why the proof was rejected."""
    step: int
    """The step at fault, from 1, or 0 if no one step is."""
    line: int
    """The line of that step, or 0 in a binary proof."""
    clause: list[int] | None
    """The lemma that failed, if one did."""
    counts: dict[str, int]
    """The statistics of a check that succeeded."""

    def core(self) -> NDArray[np.uint32]:
        """Return the positions, from 0, of the formula's clauses in the core, if `want_core` was set."""

class ProofReader:
    """A stream of DRAT or LRAT steps. `read(size)` returns at most `size` bytes, and none at the end."""

    def __init__(self, read: Callable[[int], bytes], lrat: bool, binary: bool, /) -> None: ...
    def renumber(self, clauses: int, echo: ProofWriter | None) -> None:
        """Give the ids 1 to `clauses` to the formula, in LRAT whose solver numbered lemmas among its clauses.

        Each step that is read is also copied to `echo`, if there is one.
        """

class ProofWriter:
    """Writes DRAT or LRAT steps, by calling `write` with blocks of bytes."""

    def __init__(self, write: Callable[[bytes], object], lrat: bool, binary: bool, /) -> None: ...

def check_lrat(formula: _Literals, proof: ProofReader, monitor: Monitor, rup_only: bool, /) -> Verdict:
    """Check an LRAT refutation of the formula. With `rup_only`, a RAT step is rejected."""

def check_drat_forward(
    formula: _Literals, proof: ProofReader, monitor: Monitor, rup_only: bool, /
) -> Verdict:
    """Check each lemma of a DRAT refutation as it is read. With `rup_only`, a RAT step is rejected."""

def check_drat_backward(
    formula: _Literals,
    proof: ProofReader,
    monitor: Monitor,
    rup_only: bool,
    threads: int,
    want_core: bool,
    trimmed: ProofWriter | None,
    lrat: ProofWriter | None,
) -> Verdict:
    """Check the lemmas that a DRAT refutation needs, from the empty clause backwards, on `threads` threads.

    With `rup_only`, every lemma must be RUP, needed or not. If the proof holds, its core lemmas are written
    to `trimmed` as DRAT and to `lrat` as LRAT.
    """

def lift_proof(reader: ProofReader, writer: ProofWriter, cube: _Literals, /) -> None:
    """Turn a DRUP refutation under `cube` into a derivation of the cube's negation.

    Raises `RuntimeError` if the proof cannot be parsed.
    """

def convert_proof(reader: ProofReader, writer: ProofWriter, close: bool, /) -> Verdict:
    """Copy a proof up to its empty clause. With `close`, a DRAT proof that has none gets one.

    Nothing is checked, and the verdict has a reason only if the proof cannot be parsed.
    """

# Latin squares. The symbols are 0 to order - 1, and -1 is a hole. Squares are returned flat, row by row.

def random_latin_square(order: int, seed: int, /) -> NDArray[np.int32]:
    """Return a random Latin square, from the Markov chain of Jacobson and Matthews."""

def random_partial_square(order: int, givens: int, seed: int, /) -> NDArray[np.int32]:
    """Return a partial square that is filled at random with forward checking, and may have no completion.

    It has fewer than `givens` symbols only if no more fit.
    """

LATIN_FEATURES: list[str]
"""The names of the columns of `LatinBacktrack.observations`."""

class LatinBacktrack:
    """Randomised backtracking that completes a partial Latin square.

    It branches on a cell with the fewest symbols. Among those, a `degree_preference` of 1 prefers the cells
    with most open cells in their row and column, -1 those with fewest, and 0 none. With `matching` it filters
    by matchings as well as by forward checking. Raises `ValueError` if `givens` is not a partial square.
    """

    exhausted: bool
    """Whether the search has shown that there is no completion."""
    backtracks: int
    """The number of dead ends since the restart."""
    choice_points: int
    """The number of assignments since the restart that left another symbol to try."""

    def __init__(
        self, givens: NDArray[np.int32], degree_preference: int, random_values: bool, matching: bool, /
    ) -> None: ...
    def restart(self, seed: int, /) -> None:
        """Go back to the root, and clear the counts and the observations."""

    def run(self, most_backtracks: int, most_choice_points: int, observed: bool, /) -> bool:
        """Search on until a count would pass its limit, and return whether the search is over."""

    def square(self) -> NDArray[np.int32]:
        """Return the completion, or an empty array if none has been found."""

    def observations(self) -> NDArray[np.float64]:
        """Return a row of `LATIN_FEATURES` for each choice point that was `observed`, as a flat array."""

class LatinTabu:
    """Tabu search that completes a partial Latin square. Raises `ValueError` if `givens` is not one."""

    feasible: bool
    """False if propagation alone shows that there is no completion."""
    moves: int
    restarts: int

    def __init__(self, givens: NDArray[np.int32], seed: int, /) -> None: ...
    def run(self, moves: int, /) -> bool:
        """Make up to `moves` more moves, and return whether the square is complete."""

    def best_partial(self) -> NDArray[np.int32]:
        """Return the best square so far, with a hole for each cell that would be in conflict."""

# Sequences of bounded discrepancy

LARGEST_REPAIRED_BOUND: int
"""The largest bound that `SequenceRepair` takes."""

class SequenceRepair:
    """Local search for a sequence of 1 and -1 with discrepancy at most `bound`, from the guess `signs`.

    Raises `ValueError` if the bound or the signs are out of range.
    """

    defects: int
    """The number of places where a partial sum would pass the bound."""
    moves: int

    def __init__(self, signs: NDArray[np.int8], bound: int, seed: int, /) -> None: ...
    def run(self, moves: int, /) -> bool:
        """Make up to `moves` more moves, and return whether no defect is left."""

    def signs(self) -> NDArray[np.int8]:
        """Return the current sequence."""

# Scheduling

class Project:
    """A multi-mode resource-constrained project, from flat matrices that the caller has validated.

    A row of `activities` is a release time, a deadline and a latest start. A row of `modes` is an activity
    and a duration. A row of `needs` is an activity, a mode, a resource and an amount. A row of `links` is a
    predecessor, a successor, whether it runs from the end, whether it runs to the end, and a lag. The first
    `renewable` of the `limits` are capacities, and the rest are budgets.
    """

    is_shop: bool
    """Whether `ShopTabu` can search it."""

    def __init__(
        self,
        activities: NDArray[np.int64],
        modes: NDArray[np.int64],
        needs: NDArray[np.int64],
        links: NDArray[np.int64],
        limits: NDArray[np.int64],
        renewable: int,
        /,
    ) -> None: ...

class PlanSearch:
    """A search for a schedule of least makespan."""

    makespan: int
    """That of the best schedule, or 2**63 - 1 until one keeps every deadline and budget."""
    schedules: int
    """The number of schedules made so far."""
    is_exhausted: bool
    """Whether it has shown that no schedule is better."""

    def run(self, schedules: int, enough: int, /) -> None:
        """Make `schedules` more schedules, or fewer if the makespan gets down to `enough`."""

    def starts(self) -> NDArray[np.int64]:
        """Return each activity's start in the best schedule."""

    def modes(self) -> NDArray[np.uint64]:
        """Return each activity's mode in the best schedule."""

class GeneticSearch(PlanSearch):
    """A genetic algorithm on activity lists, with double justification."""

    def __init__(self, project: Project, seed: int, /) -> None: ...

class ShopTabu(PlanSearch):
    """Tabu search for a job shop or a flexible job shop, from the best schedule of `start`."""

    def __init__(self, project: Project, start: PlanSearch, seed: int, /) -> None: ...

class BranchAndBound(PlanSearch):
    """An exact search for a makespan below `to_beat`, whose `schedules` count the partial ones.

    The project has at most 64 activities, none of which can start before a predecessor does. `tails` has the
    least time from each one's end to the end of all.
    """

    def __init__(self, project: Project, tails: NDArray[np.int64], to_beat: int, /) -> None: ...

class AutomataSearch(PlanSearch):
    """Learning automata for each activity's mode and order of successors, reset after `schedules`.

    `order_rate` and `mode_rate` are the learning rates, and `tie_reward` is the reinforcement for equalling
    the best schedule. `to_dispatcher` is the probability that an agent passes control to the dispatcher, and
    `to_visited` that the dispatcher passes it to an agent that has had it before.
    """

    def __init__(
        self,
        project: Project,
        seed: int,
        schedules: int,
        order_rate: float,
        mode_rate: float,
        tie_reward: float,
        to_dispatcher: float,
        to_visited: float,
        /,
    ) -> None: ...
