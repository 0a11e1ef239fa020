"""What a search returns."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import field
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeAlias

import numpy as np

from cpmodels.errors import one_line, quoted_if_needed, warn
from cpmodels.frozen import frozen
from cpmodels.proofs import trust

if TYPE_CHECKING:
    from typing_extensions import TypeVar  # `typing` has defaults only from Python 3.13

    SolutionT = TypeVar("SolutionT", covariant=True, default=Any)
else:
    from typing import TypeVar

    SolutionT = TypeVar("SolutionT", covariant=True)

# From each variable's name to its value: a number, a Boolean or an array, as the variable was declared.
ModelSolution: TypeAlias = dict[str, Any]

# How much is printed.
_MOST_VARIABLES = 10
_MOST_PARTS = 20
_MOST_CHARACTERS = 100  # of one value


class Status(enum.StrEnum):
    """What a search established. Each member equals its name in lower case, so `status == "sat"` works.

    Attributes:
        SAT: A solution was found. If there is an objective, it is not known to be the best.
        UNSAT: There is no solution.
        OPTIMAL: A solution was found, and there is no better one.
        UNKNOWN: No solution was found, and none was ruled out.
    """

    SAT = "sat"
    UNSAT = "unsat"
    OPTIMAL = "optimal"
    UNKNOWN = "unknown"


@frozen(kw_only=True, eq=False)
class Result(Generic[SolutionT]):
    """The answer of a search. It is true if it has a solution.

    The type parameter is the type of `solution`. After `if result:`, a type checker knows that the solution
    in a result from `solve` is not None.

    Attributes:
        status: What the search established.
        solution: The best solution that was found, or None. For a `Model` it maps each variable's name to
            its value, and for a Latin square it is an array.
        objective: The objective of the solution, or None if there is no solution or no objective.
        bound: The solver's unverified claim that no solution is better than this, or None.
        partial: If the status is `unknown`, perhaps the fullest partial Latin square that was found: rows
            with None for a hole, checked to keep the givens and to have no clash.
        verified: Whether the solution, or for `unsat` the proof, was checked.
        proved: Whether `unsat` or `optimal` has a checked proof.
        trusts: What else `unsat` or `optimal` rests on: some of "solver", "encoding", "symmetry-breaking",
            "checkpoint", "reader", "floating-point" and "minizinc".
        solver: The name of the solver that gave the answer.
        seconds: The wall-clock time of the call.
        reason: Why the status is `unknown`, why the solution is not known to be optimal, or what plainly
            makes the problem unsatisfiable.
        stats: The solver's statistics. The keys depend on the solver.
        core: If a `Solver` says `unsat`, some of the assumptions that conflict with the model.
    """

    status: Status
    solution: SolutionT = None  # type: ignore[assignment]  # the type then includes None
    objective: float | None = None
    bound: float | None = None
    partial: list[list[int | str | None]] | None = None
    verified: bool = False
    proved: bool = False
    trusts: tuple[str, ...] = ()
    solver: str | None = None
    seconds: float = 0.0
    reason: str | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    core: list[Any] | None = None

    def __post_init__(self) -> None:
        # Whichever search made this result, a verdict with no proof rests on some solver.
        if self.status in (Status.UNSAT, Status.OPTIMAL) and not self.proved:
            object.__setattr__(self, "trusts", trust.in_order([trust.SOLVER], self.trusts))

    def __bool__(self) -> bool:
        return self.solution is not None

    @property
    def gap(self) -> float | None:
        """How far the bound is from the objective, as a share of the objective, or None if unknown."""
        return gap_between(self.objective, self.bound)

    def __str__(self) -> str:
        lines = [self._headline()]
        if self.reason:
            lines.append(self.reason)
        if self:
            lines += _solution_lines(self.solution)
        return "\n  ".join(lines)

    def _headline(self) -> str:
        answer = str(self.status)
        if self.objective is not None:
            answer += f", objective {self.objective}"
        if self.bound not in (None, self.objective):
            answer += f", bound {self.bound}"

        facts = [self.solver] if self.solver else []
        facts.append(f"{self.seconds:.2f} s")
        if self and self.verified:
            facts.append("checked")
        if self.proved:
            facts.append("proof verified")
        if self.trusts:
            facts.append(trust.in_words(self.trusts))
        return f"{answer} ({', '.join(facts)})"


if TYPE_CHECKING:
    # The two cases of a Result, by which a type checker follows `if result:`. They do not exist at run time.

    class Solved(Result[SolutionT]):
        def __bool__(self) -> Literal[True]: ...

    class Unsolved(Result[None]):
        def __bool__(self) -> Literal[False]: ...

    ResultOf: TypeAlias = Solved[SolutionT] | Unsolved
else:
    ResultOf = Result


@frozen
class Check:
    """The answer of `check`. It is true if the solution is valid.

    Attributes:
        violation: The first thing that is wrong with the solution, in the problem's own terms, or None.
    """

    violation: str | None

    @property
    def valid(self) -> bool:
        """Whether it is a solution."""
        return self.violation is None

    def __bool__(self) -> bool:
        return self.valid


def gap_between(objective: float | None, bound: float | None) -> float | None:
    """Return the relative gap, or None if either is missing or only the objective is 0."""
    if objective is None or bound is None:
        return None
    if objective == 0:
        return 0.0 if bound == 0 else None
    return abs(objective - bound) / abs(objective)


def warn_of_cut_trace(stats: dict[str, Any]) -> None:
    """Warn if some of the agents' messages are missing from their trace."""
    if lost := stats.get("untraced_messages"):
        warn(f"the trace lacks {lost:,} messages, which could not be written (is the disk full?)")


def list_of_parts(title: str, parts: Sequence[str]) -> str:
    """Return the title, with the first few parts indented below it."""
    lines = [title, *map(one_line, parts[:_MOST_PARTS])]
    if len(parts) > _MOST_PARTS:
        lines.append(f"... and {len(parts) - _MOST_PARTS:,} more")
    return "\n  ".join(lines)


def _solution_lines(solution: object) -> list[str]:
    if not isinstance(solution, dict):
        return [_abbreviated(solution)]
    shown = islice(solution.items(), _MOST_VARIABLES)
    lines = [f"{quoted_if_needed(name)} = {_abbreviated(value)}" for name, value in shown]
    if len(solution) > _MOST_VARIABLES:
        lines.append(f"... and {len(solution) - _MOST_VARIABLES:,} more")
    return lines


def _abbreviated(value: object) -> str:
    """Return a number or an array as one short line."""
    text = np.array2string(np.asarray(value), threshold=30, separator=", ")
    text = one_line(" ".join(text.split()))
    if len(text) > _MOST_CHARACTERS:
        return text[:_MOST_CHARACTERS] + "..."
    return text
