"""The open cubes of one search, and the jobs that work on them."""

import heapq
from collections import Counter
from functools import partial
from typing import Any

from cpmodels import progress
from cpmodels.engines.cubes.checkpoints import Checkpoint
from cpmodels.engines.cubes.conquering import Conquest, FinishedPiece, is_incremental
from cpmodels.proofs.pieces import Cube, Piece, reached
from cpmodels.runtime.executors import Executor, Job

_CUBES_PER_PIECE = 20  # a piece's budget, in budgets of one cube
_RAMP = 16  # the budget grows by one cube for this many pieces
_PER_BACKLOG = 4  # and is at most this many cubes for each one that waits for each core


class Frontier:
    """The cubes that are still open. A finished piece refutes its cube, except for its children."""

    def __init__(self, conquest: Conquest, checkpoint: Checkpoint | None, executor: Executor) -> None:
        self._conquest = conquest
        self._checkpoint = checkpoint
        self._executor = executor
        self._done: dict[Cube, Piece] = checkpoint.pieces if checkpoint else {}
        # A heap, in which the cube with the fewest literals, and so the largest, comes first.
        self._waiting = sorted((len(cube), cube) for cube, piece in reached(self._done) if not piece)
        self._running: dict[Job, Cube] = {}
        self.totals: Counter[str] = Counter(resumed_pieces=len(self._done))

    def next_job(self) -> Job | None:
        if not self._waiting:
            return None
        _, cube = heapq.heappop(self._waiting)
        engine = self._conquest.solver
        budget = self._budget_in_cubes() * self._conquest.conflicts
        job = Job.of(engine.name, partial(self._conquest, cube, budget), (*engine.preload, __name__))
        self._running[job] = cube
        return job

    def _budget_in_cubes(self) -> int:
        """A long piece reuses more of what it learns. A short one gives work to idle cores sooner."""
        if not is_incremental(self._conquest.solver):
            return _CUBES_PER_PIECE
        ramp = 1 + len(self._done) // _RAMP
        backlog = 1 + _PER_BACKLOG * len(self._waiting) // max(self._executor.slots, 1)
        return min(_CUBES_PER_PIECE, ramp, backlog)

    def finish(self, job: Job, finished: FinishedPiece) -> None:
        if job not in self._running:  # a job that lost its machine may reply twice
            return
        piece = finished.piece
        if self._checkpoint:
            self._checkpoint.add(piece, finished.proof)
        self._done[self._running.pop(job)] = piece
        counts: dict[str, Any] = {"pieces": 1, "cubes": finished.cubes, "conflicts": piece.conflicts}
        self.totals.update(counts | {"cpu_seconds": piece.seconds})
        for child in piece.children:
            for cube, known in reached(self._done, child):
                if not known:
                    heapq.heappush(self._waiting, (len(cube), cube))

    @property
    def is_refuted(self) -> bool:
        return all(piece for _, piece in reached(self._done))

    @property
    def closed_share(self) -> float:
        """The share of all assignments that is refuted. A cube of n literals holds one in 2**n."""
        lengths = [length for length, _ in self._waiting] + [len(cube) for cube in self._running.values()]
        return 1 - sum(0.5**length for length in lengths)

    def report(self) -> None:
        progress.report(f"{len(self._waiting) + len(self._running):,} cubes open", self.closed_share, 1)
