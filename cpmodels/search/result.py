"""What a search returns."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Self

import numpy as np

from cpmodels.errors import one_line, spoken, warn
from cpmodels.proofs import trust

_SHOWN = 10  # variables, when a result is printed


class Status(enum.StrEnum):
    """What a search settled. Each equals its name in lower case."""

    SAT = "sat"
    UNSAT = "unsat"
    OPTIMAL = "optimal"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """True if it has a solution. `verified` means that the solution, or for `unsat` the proof, was checked.

    `proved` means that `unsat` or `optimal` has a checked proof, and `trusts` lists what else such a verdict
    rests on: "solver", "encoding", "symmetry-breaking", "checkpoint", "reader", "floating-point", "minizinc".

    No solution is better than `bound`, by the solver's word. `reason` says why the status is `unknown`, why a
    solution is not known to be optimal, or what plainly makes the problem unsatisfiable. When the status is
    `unknown`, `partial` may hold the fullest partial square that was found: rows with None for a hole,
    checked to keep the givens and to have no clash.
    """

    status: Status
    solution: Any = None
    objective: Any = None
    bound: Any = None
    partial: Any = None
    verified: bool = False
    proved: bool = False
    trusts: tuple[str, ...] = ()
    solver: str | None = None
    seconds: float = 0.0
    reason: str | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    core: list[Any] | None = None  # from a Solver, if `unsat`: some of its assumptions that clash

    def __post_init__(self) -> None:
        # Whichever search made this result, a verdict with no proof is some solver's word.
        if self.status in (Status.UNSAT, Status.OPTIMAL) and not self.proved:
            object.__setattr__(self, "trusts", trust.in_order([trust.SOLVER], self.trusts))

    def __bool__(self) -> bool:
        return self.solution is not None

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a share of the objective."""
        return gap_between(self.objective, self.bound)

    def __str__(self) -> str:
        goal = "" if self.objective is None else f", objective {self.objective}"
        goal += "" if self.bound in (None, self.objective) else f", bound {self.bound}"
        facts = [
            self.solver,
            f"{self.seconds:.2f} s",
            "checked" if self.verified and self else None,
            "proof verified" if self.proved else None,
            trust.in_words(self.trusts) if self.trusts else None,
        ]
        lines = [f"{self.status}{goal} ({', '.join(fact for fact in facts if fact)})", self.reason]
        if isinstance(self.solution, dict):
            lines += [
                f"{spoken(name)} = {_brief(value)}" for name, value in islice(self.solution.items(), _SHOWN)
            ]
            lines += [f"... and {len(self.solution) - _SHOWN:,} more"] * (len(self.solution) > _SHOWN)
        elif self:
            lines.append(_brief(self.solution))
        return "\n  ".join(filter(None, lines))


def gap_between(objective: Any, bound: Any) -> float | None:
    if objective is None or bound is None or (objective == 0 != bound):
        return None
    return abs(objective - bound) / abs(objective) if objective else 0.0


def warn_of_cut_trace(stats: dict[str, Any]) -> None:
    if lost := stats.get("untraced_messages"):
        warn(f"the trace lacks {lost:,} messages, which could not be written (is the disk full?)")


def listing(title: str, parts: Sequence[str], shown: int = 20) -> str:
    more = [f"... and {len(parts) - shown:,} more"] * (len(parts) > shown)
    return "\n  ".join([title, *map(one_line, parts[:shown]), *more])


def _brief(value: Any) -> str:
    text = one_line(" ".join(np.array2string(np.asarray(value), threshold=30, separator=", ").split()))
    return text[:100] + "..." * (len(text) > 100)


class _Counted:
    reason: str | None
    counter: str | None
    proved: bool = False  # no counter gives a proof that it missed nothing
    trusts: tuple[str, ...] = ("solver",)  # what the count rests on

    def __new__(cls, count: float, reason: str | None = None, counter: str | None = None) -> Self:
        self = super().__new__(cls, count)  # type: ignore[call-arg]
        self.reason, self.counter = reason, counter
        return self

    @property
    def complete(self) -> bool:
        """Whether these are all the solutions."""
        return self.reason is None


class Count(_Counted, int):
    """A number of solutions, from the solver `counter`.

    Unless `complete`, there may be more: see `reason`.
    """


class WeightedCount(_Counted, float):
    """The sum of the solutions' weights, from `counter`.

    Unless `complete`, it is 0, and `reason` says why.
    """


@dataclass(frozen=True)
class Check:
    """True when a solution is valid. If it is not, `violation` says why in the problem's own terms."""

    violation: str | None

    @property
    def valid(self) -> bool:
        """Whether it is a solution."""
        return self.violation is None

    def __bool__(self) -> bool:
        return self.valid
