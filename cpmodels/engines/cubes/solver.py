"""Cube-and-conquer: the open cubes go to the executor, the largest first, until none is left."""

import heapq
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.arguments import call_with
from cpmodels.compile.cnf.encoder import EncodedModel
from cpmodels.engines import pysat
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Engine, Goal, Program
from cpmodels.engines.cubes.checkpoints import Checkpoint
from cpmodels.engines.cubes.conquering import Conquest, FinishedPiece, is_incremental
from cpmodels.engines.executable import kissat
from cpmodels.engines.sat import SatSolver
from cpmodels.errors import Error, OutOfMemory, unknown_name
from cpmodels.limits import Deadline, integer
from cpmodels.model.variables import Array
from cpmodels.proofs.pieces import Cube, Piece, reached
from cpmodels.runtime.events import Reply
from cpmodels.runtime.executors import Executor, Job
from cpmodels.runtime.mapping import parallel_map

_CUBES_PER_PIECE = 20  # a piece's budget, in budgets of one cube
_RAMP = 16  # the budget grows by one cube for this many pieces
_PER_BACKLOG = 4  # and is at most this many cubes for each one that waits for each core


@dataclass
class Conquered:
    """Either the values of a solution, or `refuted`, or a `reason`."""

    values: Array | None = None
    refuted: bool = False
    reason: str | None = None
    stats: dict[str, Any] = field(default_factory=dict)


@dataclass(kw_only=True)
class Cubes(Engine):
    solver: str = "glucose42"
    conflicts: int = 5000

    name = "cubes"
    summary = "cube-and-conquer, on any number of cores or a cluster"
    supports = (
        Capability.STREAMLINERS
        | Capability.CLUSTER
        | Capability.CHECKPOINT
        | Capability.CERTIFICATE
        | Capability.CLUSTER_PROOF
    )
    encodings = None
    capabilities = Capability.REFUTE | Capability.OPTIMISE | Capability.DRAT | Capability.DRUP

    def __post_init__(self) -> None:
        integer("conflicts", self.conflicts, 1, 10**8)

    @property
    def engine(self) -> SatSolver:
        """The SAT solver for each cube, which must stop at a budget and write DRUP."""
        able = {
            engine.name: engine
            for engine in (kissat(), *pysat.SOLVERS)
            if engine.units and Capability.DRUP in engine.capabilities
        }
        engine = able.get(self.solver.lower())
        if engine is None:
            raise unknown_name("solver for cubes", self.solver, able)
        if reason := engine.missing():
            raise Error(f"{engine.name} cannot run: {reason}")
        return engine

    def configured(self, text: str) -> Engine:
        return call_with(Cubes, text, "cubes:solver=kissat,conflicts=20000")

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        raise Error("cubes runs only by itself, under solve")

    def conquer(
        self,
        encoded: EncodedModel,
        executor: Executor,
        deadline: Deadline,
        checkpoint: Checkpoint | None,
        seed: int,
        check: bool,
        keep: bool,
    ) -> Conquered:
        """Refute the clauses or find a solution. `check` and `keep` apply to each piece's proof."""
        engine = self.engine
        conquest = Conquest(
            encoded.cnf, _decision_variables(encoded), engine, self.conflicts, seed, check, keep
        )
        frontier = _Frontier(conquest, checkpoint, executor)
        result = Conquered()
        try:
            with closing(parallel_map(frontier.next_job, executor, deadline, frontier.report)) as events:
                for job, event in events:
                    if not isinstance(event, Reply):
                        continue
                    if isinstance(event.value, FinishedPiece):
                        frontier.finish(job, event.value)
                    else:
                        result.values = encoded.map.values(event.value)
                        break
        except OutOfMemory as error:
            result.reason = str(error)
        result.refuted = frontier.is_refuted
        result.stats = {"variables": encoded.cnf.variables, "clauses": encoded.cnf.clauses, **frontier.totals}
        result.stats["closed"] = frontier.closed_share
        if result.values is None and not result.refuted:
            share = min(frontier.closed_share, 0.9999)  # so that it is not rounded to 100%
            result.reason = f"{result.reason or deadline.reason}, with {share:.2%} of the space closed"
        return result


def _decision_variables(encoded: EncodedModel) -> bytes:
    """Return the CNF variables that hold the model's own, on which cubes should split first."""
    literals = np.concatenate([[], *(block.literals.ravel() for block in encoded.map.blocks)])
    variables = np.unique(np.abs(literals))
    # The constants true and false are past the last variable.
    return variables[variables <= encoded.cnf.variables].astype(np.int32).tobytes()


class _Frontier:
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
