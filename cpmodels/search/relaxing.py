"""The fewest constraints to drop, so that the rest have a solution."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.limits import Deadline
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import SELECTORS, require_exact
from cpmodels.proofs import trust
from cpmodels.search.result import Status, listing
from cpmodels.search.solving import solve


@dataclass(frozen=True, kw_only=True, eq=False)
class Relaxation:
    """`solution` meets every constraint but the `parts`. If the status is `optimal`, no fewer would do.

    `unsat` means that the constraints that may not be dropped have no solution by themselves.
    `proved` and `trusts` are as in a `Result`.
    """

    status: Status
    parts: tuple[str, ...] = ()
    solution: Any = None
    proved: bool = False
    trusts: tuple[str, ...] = ()
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.solution is not None

    def __str__(self) -> str:
        if not self or not self.parts:
            return f"{self.status}: {self.reason or 'there is a solution, and so nothing to drop'}"
        ending = "no fewer will do" if self.status is Status.OPTIMAL else f"fewer may do, as {self.reason}"
        return listing(f"{self.status}: there is a solution without these; {ending}", self.parts)


def relax(
    problem: AnyProblem,
    *,
    solver: str = "auto",
    encoding: str | None = None,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    jobs: int | None = None,
    seed: int = 0,
) -> Relaxation:
    """Return the fewest named constraints to drop, and a checked solution without them.

    In a Model with named constraints, the others stay; in any other problem, each part that `explain` could
    name may go. An objective is ignored.
    """
    deadline = Deadline(time_limit)

    def work() -> Relaxation:
        loaded = as_problem(problem)
        require_exact(loaded, "`relax` cannot work on it")
        parts = loaded.parts()
        model, switches = parts.model.copy(), parts.model[SELECTORS].ravel()
        optional = (
            np.isin(np.arange(switches.size), parts.optional)
            if parts.optional
            else np.ones(switches.size, bool)
        )
        model.add(switches[~optional])
        model.minimize((~switches[optional]).sum())
        seconds = None if time_limit is None else max(deadline.remaining, 1e-3)
        found = solve(
            model,
            solver=solver,
            encoding=encoding,
            time_limit=seconds,
            memory_limit=memory_limit,
            jobs=jobs,
            seed=seed,
        )
        reason = found.reason if deadline.remaining else deadline.reason
        trusts = trust.in_order(found.trusts, loaded.trusts) if found.trusts else ()
        if found.status is Status.UNSAT:
            return Relaxation(
                status=found.status,
                trusts=trusts,
                reason="the constraints that cannot be dropped have no solution",
            )
        if not found:
            return Relaxation(status=found.status, reason=reason)
        return Relaxation(
            status=found.status,
            parts=tuple(map(parts.describe, np.flatnonzero(~np.ravel(found.solution[SELECTORS])).tolist())),
            solution=loaded.solution({name: np.asarray(value) for name, value in found.solution.items()}),
            trusts=trusts,
            reason=found.reason and reason,
        )

    return deadline.enforced(work, lambda: Relaxation(status=Status.UNKNOWN, reason=deadline.reason))
