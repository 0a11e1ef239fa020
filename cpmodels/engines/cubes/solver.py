"""Cube-and-conquer: the open cubes go to the executor, the largest first, until none is left."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from cpmodels.arguments import call_with
from cpmodels.arrays import distinct_values
from cpmodels.compile.cnf.encoded import EncodedModel
from cpmodels.engines import pysat
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Engine, Goal, Program
from cpmodels.engines.executable import kissat
from cpmodels.engines.sat import SatSolver
from cpmodels.errors import Error, OutOfMemory, unknown_name
from cpmodels.limits import Deadline, integer
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Reply
from cpmodels.runtime.executors import Executor

if TYPE_CHECKING:
    from cpmodels.engines.cubes.checkpoints import Checkpoint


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
        # Every plan imports this module, for the catalogue of engines, and few have cubes.
        from cpmodels.engines.cubes.conquering import Conquest, FinishedPiece
        from cpmodels.engines.cubes.frontier import Frontier
        from cpmodels.runtime.mapping import parallel_map

        engine = self.engine
        conquest = Conquest(
            encoded.cnf, _decision_variables(encoded), engine, self.conflicts, seed, check, keep
        )
        frontier = Frontier(conquest, checkpoint, executor)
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
    variables = distinct_values(np.abs(literals))
    # The constants true and false are past the last variable.
    return variables[variables <= encoded.cnf.variables].astype(np.int32).tobytes()
