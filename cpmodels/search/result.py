"""What a search returns."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field
from typing import Any


class Status(enum.StrEnum):
    SAT = "sat"
    UNSAT = "unsat"
    OPTIMAL = "optimal"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """True if it has a solution. `verified` means that the solution, or for `unsat` the proof, was checked.

    `reason` says why the status is `unknown`, why a solution is not known to be optimal, or what plainly
    makes the problem unsatisfiable. When the status is `unknown`, `partial` may hold the fullest partial
    square that was found: rows with None for a hole, checked to keep the givens and to have no clash.
    """

    status: Status
    solution: Any = None
    objective: Any = None
    partial: Any = None
    verified: bool = False
    solver: str | None = None
    seconds: float = 0.0
    reason: str | None = None
    stats: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.solution is not None


class Count(int):
    """A number of solutions. Unless `complete`, there may be more, and `reason` says why."""

    reason: str | None

    def __new__(cls, count: int, reason: str | None = None) -> Count:
        self = super().__new__(cls, count)
        self.reason = reason
        return self

    @property
    def complete(self) -> bool:
        return self.reason is None


@dataclass(frozen=True)
class Check:
    """True when a solution is valid. If it is not, `violation` says why in the problem's own terms."""

    violation: str | None

    @property
    def valid(self) -> bool:
        return self.violation is None

    def __bool__(self) -> bool:
        return self.valid
