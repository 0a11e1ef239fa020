"""Cube-and-conquer: the open cubes go to the executor, the largest first, until none is left."""

import heapq
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from cpmodels import progress
from cpmodels.arguments import call_with
from cpmodels.compile.cnf.encoder import EncodedModel
from cpmodels.engines import pysat
from cpmodels.engines.contract import Capability, CompiledModel, Engine, Goal, Outcome, OutOfMemory, Program
from cpmodels.engines.cubes.checkpoints import Checkpoint
from cpmodels.engines.cubes.conquering import Conquest, is_incremental
from cpmodels.engines.executable import kissat
from cpmodels.engines.sat import SatSolver
from cpmodels.errors import Error, unknown_name
from cpmodels.limits import Deadline, integer
from cpmodels.model.variables import Array
from cpmodels.proofs.pieces import Cube, Piece, reached
from cpmodels.runtime.executors import Executor, Job, Pool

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
        able = {
            s.name: s for s in (kissat(), *pysat.SOLVERS) if s.units and Capability.DRUP in s.capabilities
        }
        if (engine := able.get(self.solver.lower())) is None:
            raise unknown_name("solver for cubes", self.solver, able)
        if reason := engine.missing():
            raise Error(f"{engine.name} cannot run: {reason}")
        return engine

    def configured(self, text: str) -> Engine:
        return call_with(Cubes, text, "cubes:solver=kissat,conflicts=20000")

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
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
        own = np.unique(
            np.abs(np.concatenate([[], *(block.literals.ravel() for block in encoded.map.blocks)]))
        )
        decisions = own[own <= encoded.cnf.variables].astype(np.int32).tobytes()
        conquest = Conquest(encoded.cnf, decisions, engine := self.engine, self.conflicts, seed, check, keep)
        done: dict[Cube, Piece] = checkpoint.pieces if checkpoint else {}
        waiting = sorted((len(cube), cube) for cube, piece in reached(done) if not piece)
        running: dict[Job, Cube] = {}
        totals, result = Counter(resumed_pieces=len(done)), Conquered()
        with Pool(executor) as pool:
            while (waiting or running) and deadline.remaining and result.values is None and not result.reason:
                while waiting and pool.free_slots > 0:
                    cube = heapq.heappop(waiting)[1]
                    shares = (
                        _shares(len(done), len(waiting), executor.slots)
                        if is_incremental(engine)
                        else _CUBES_PER_PIECE
                    )
                    job = Job.of(
                        engine.name,
                        partial(conquest, cube, shares * self.conflicts),
                        (*engine.preload, __name__),
                    )
                    running[job] = cube
                    pool.start(job)
                progress.report(f"{len(waiting) + len(running):,} cubes open", _closed(waiting, running), 1)
                for job, item in pool.news(min(0.2, deadline.remaining)):
                    if isinstance(item, OutOfMemory):
                        result.reason = str(item)
                    elif isinstance(item, Error):
                        raise item
                    elif isinstance(item, np.ndarray):
                        result.values = encoded.map.values(item)
                    elif isinstance(item, Outcome) and (piece := item.stats.get("piece")):
                        if checkpoint:
                            checkpoint.add(piece, item.stats["proof"])
                        done[running.pop(job)] = piece
                        totals.update(
                            pieces=1,
                            cubes=item.stats["cubes"],
                            conflicts=piece.conflicts,
                            cpu_seconds=piece.seconds,
                        )
                        for cube in (
                            cube
                            for child in piece.children
                            for cube, known in reached(done, child)
                            if not known
                        ):
                            heapq.heappush(waiting, (len(cube), cube))
        result.refuted = all(piece for _, piece in reached(done))
        result.stats = {"variables": encoded.cnf.variables, "clauses": encoded.cnf.clauses, **totals}
        result.stats["closed"] = _closed(waiting, running)
        if result.values is None and not result.refuted:
            share = min(result.stats["closed"], 0.9999)
            result.reason = f"{result.reason or deadline.reason}, with {share:.2%} of the space closed"
        return result


def _shares(done: int, waiting: int, slots: int) -> int:
    """A long piece reuses more of what it learns. A short one gives work to idle cores sooner."""
    return min(_CUBES_PER_PIECE, 1 + done // _RAMP, 1 + _PER_BACKLOG * waiting // max(slots, 1))


def _closed(waiting: list[tuple[int, Cube]], running: dict[Job, Cube]) -> float:
    return 1 - sum(
        0.5**length for length in (*(length for length, _ in waiting), *map(len, running.values()))
    )
