"""A plan: which engines a search runs, in what order and with what options. `planning.py` makes one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any

from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Engine, Request
from cpmodels.engines.cubes.solver import Cubes
from cpmodels.frozen import frozen
from cpmodels.runtime.executors import Job


@frozen(eq=False)
class Run:
    """An engine, and what it is asked."""

    engine: Engine
    request: Request
    share: Fraction | None = None  # its part of the cores, if the race has more threads than cores

    def with_request(self, **changes: Any) -> Run:
        return replace(self, request=replace(self.request, **changes))

    def job(self, compiled: CompiledModel) -> Job:
        # A worker that has written a proof still holds its file open.
        reusable = self.engine.reusable and self.request.proof is None
        make_task = partial(self.engine.task, compiled, self.request)
        return Job(self.engine.name, make_task, self.engine.preload, reusable, self.share)

    def __str__(self) -> str:
        options = list(self.engine.options)
        if self.engine.threaded and self.request.threads > 1:
            options.append(f"{self.request.threads} threads")
        if self.share and self.share < self.request.threads:
            options.append(f"{float(self.share):g} cores")
        if self.request.delay:
            options.append(str(self.request.delay))
        if self.request.seed:
            options.append(f"seed {self.request.seed}")
        return f"{self.engine.title} ({', '.join(options)})" if options else self.engine.title


@frozen
class Stage:
    """One race. The runs start in order; those for which there is no core wait until another drops out."""

    runs: tuple[Run, ...]
    reason: str  # why these were chosen
    slots: int = 1  # how many of them run at once
    # In a stage that proves: local searches that may still find a solution first, though they write no proof.
    heuristics: tuple[Run, ...] = ()

    def describe(self, action: str) -> str:
        runs = (*self.heuristics, *self.runs)
        if len(runs) == 1:
            return f"{action} with {runs[0]}, because {self.reason}"
        lines = [f"{action} with these solvers, because {self.reason}"]
        lines += [f"  {number}. {run}" for number, run in enumerate(runs, 1)]
        at_once = self._runs_at_once(runs)
        if at_once < len(runs):
            lines.append(f"  They run {at_once} at a time, in this order; the next starts when one gives up.")
        return "\n".join(lines)

    def _runs_at_once(self, runs: Sequence[Run]) -> int:
        taken = accumulate((run.share or 1 for run in runs[:-1]), initial=0)
        return sum(before < self.slots for before in taken)


@frozen
class Plan:
    """The stages of one `solve`, which run in the order of the fields.

    `search` finds a solution, or the best one. `proof` refutes the problem or, after `search`, any better
    solution; `cubes` does the same by cube-and-conquer.
    """

    search: Stage | None = None
    proof: Stage | None = None
    cubes: Stage | None = None

    def __str__(self) -> str:
        parts = []
        if self.search:
            parts.append(self.search.describe("search"))
        if self.proof:
            parts.append(self.proof.describe("prove the optimum" if self.search else "search and prove"))
        if self.cubes:
            parts.append(self.cubes.describe("split into cubes"))
        return "plan: " + "\nthen ".join(parts)


def cubes_of(stage: Stage) -> Cubes | None:
    """Return the stage's engine if it is cube-and-conquer, which always runs alone."""
    engine = stage.runs[0].engine
    return engine if isinstance(engine, Cubes) else None
