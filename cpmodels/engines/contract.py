"""The contract between a search and an engine: what the engine declares, and what it is asked."""

from __future__ import annotations

import enum
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import MISSING, asdict, fields, is_dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from cpmodels.engines.compiled_model import NO_NATIVE, CompiledModel, Native
from cpmodels.errors import Error
from cpmodels.frozen import frozen
from cpmodels.limits import Deadline
from cpmodels.model.variables import Array
from cpmodels.runtime.events import Emit, Event, Features, Outcome, Task

if TYPE_CHECKING:
    from cpmodels.runtime.executors import Executor


class Capability(enum.Flag):
    """What an engine can do besides finding a solution. To ask for anything else is an error."""

    NONE = 0

    # The questions that it can answer.
    REFUTE = enum.auto()  # it is complete, so it can show that there is no solution
    OPTIMISE = enum.auto()
    ENUMERATE = enum.auto()
    ASSUME = enum.auto()  # it is a SatSolver that solves under assumptions, and gives cores
    SESSION = enum.auto()  # `sessions.py` can keep a model in it between the calls of a `cm.Solver`

    # The proofs that it can write.
    DRAT = enum.auto()
    DRUP = enum.auto()
    LRAT = enum.auto()

    # The options of `solve` that it supports.
    HINT = enum.auto()
    GAP = enum.auto()
    STREAMLINERS = enum.auto()
    RESTARTS = enum.auto()
    PORTFOLIO = enum.auto()
    AGENTS = enum.auto()  # `transport` and `trace`
    CLUSTER = enum.auto()
    CHECKPOINT = enum.auto()
    FORWARD = enum.auto()
    CERTIFICATE = enum.auto()  # a folder for `proof`
    CLUSTER_PROOF = enum.auto()  # `proof` together with `cluster`


# The options that any engine supports if it runs as one task in a worker.
ANY_RUN = Capability.RESTARTS | Capability.PORTFOLIO | Capability.CLUSTER | Capability.FORWARD


class Goal(enum.Enum):
    """What a run is for: one solution, the best one, or all of them."""

    SOLVE = enum.auto()
    OPTIMISE = enum.auto()
    ENUMERATE = enum.auto()


@frozen
class Cutoff:
    """A run gives up past this `cost`, in one of its engine's `units`.

    A run that reaches the `horizon` is described there by its features, and goes on only if `promising`.
    """

    unit: str
    cost: float = math.inf
    horizon: int | None = None
    promising: Callable[[Features], bool] | None = None


# Places among the model's own variables, and the values to try first for them.
Hint: TypeAlias = tuple[Array, Array]


@frozen
class Delay:
    """For how long a SAT solver leaves the cores to the others of a race, before it loads its clauses."""

    clauses_per_second: int  # it waits for a second for each so many, after the first so many
    least_seconds: float = 0

    def seconds(self, clauses: int) -> float:
        return max(self.least_seconds, clauses / self.clauses_per_second - 1)

    def __str__(self) -> str:
        return (
            f"after {self.least_seconds:g} s or more" if self.least_seconds else "later if the CNF is large"
        )


@frozen
class Request:
    """What one run of an engine is asked. How the engine is tuned is in the engine's own options."""

    goal: Goal = Goal.SOLVE
    seed: int = 0
    threads: int = 1
    hint: Hint | None = None

    # Limits.
    cutoff: Cutoff | None = None
    has_time_limit: bool = False  # whether the task will be stopped from outside if it does not end
    memory_limit: int | None = None  # for an engine that can tell beforehand what it needs
    delay: Delay | None = None

    # For optimising.
    best: int | None = None  # the cost of a solution that is known already
    gap: float | None = None  # for an engine that reports only at its end
    share_bounds: bool = False  # whether a Query is answered with what the other engines have found

    # For enumerating.
    limit: int | None = None  # the most solutions that are wanted
    over: Array | None = None  # solutions must differ at these places among the model's own variables

    # For proving.
    proof: str | None = None  # an absolute path for the engine's own output
    rup_only: bool = False
    lrat: bool = False  # in binary, with ids in the order in which the engine met the clauses


# An engine together with its input, ready for any number of runs. It runs in a worker, so it must pickle.
Program: TypeAlias = Callable[[Request, Emit], Outcome]


class Engine(ABC):
    """A solver. A subclass gives its name, summary and capabilities, and implements `program`."""

    name: str
    summary: str  # one line, for `cpmodels list`
    capabilities: Capability  # the questions that it can answer, and the proofs that it can write
    supports = ANY_RUN  # the options of `solve` that it supports
    native: Native = NO_NATIVE  # the global constraints that it takes without a decomposition
    encodings: tuple[str, ...] | None = ()  # the encodings that make a difference to it; None for all
    floating = False  # whether it works in floating point, and so takes real variables
    units: tuple[str, ...] = ()  # the stats that it can be cut off by, the usual one first
    observable = False  # whether it can describe a run at a horizon
    preload: tuple[str, ...] = ()  # modules worth importing once, before workers are forked
    threaded = False  # whether it uses the `threads` of a request
    reusable = False  # whether its worker can be kept for another task

    @abstractmethod
    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        """Take the form of the model that this engine needs, and return the function that solves it.

        That function emits each solution as an `Assignment`, and returns an `Outcome`.
        """

    def repeatable(self, compiled: CompiledModel, goal: Goal = Goal.SOLVE) -> Program:
        """Return a program whose runs do not each encode the problem again."""
        return self.program(compiled, goal)

    def task(self, compiled: CompiledModel, request: Request) -> Task:
        """Return one run, for a worker."""
        return partial(self.program(compiled, request.goal), request)

    @property
    def title(self) -> str:
        """Its name in an error message."""
        return self.name

    @property
    def options(self) -> list[str]:
        """Those of its options that differ from their defaults, as a plan shows them."""
        if not is_dataclass(self):
            return []
        values = asdict(self)
        return [
            f"{field.name}={values[field.name]}"
            for field in fields(self)
            if field.init and field.default is not MISSING and values[field.name] != field.default
        ]

    def lacks(self, needs: Capability) -> Capability:
        """Return those of the needs that it does not meet."""
        return needs & ~(self.capabilities | self.supports)

    def missing(self) -> str | None:
        """Return why it cannot run on this machine, or None if it can."""
        return None

    def configured(self, text: str) -> Engine:
        """Return the engine with the options in `name:key=value,...`."""
        raise Error(f"{self.name} takes no options")

    def distributed(self, transport: str | None, trace: Any) -> Engine:
        """Return the engine with its agents on this transport, and their messages logged to this file."""
        return self


class Coordinator(Engine):
    """An engine that runs in the calling process, and hands tasks of its own to the executor."""

    @abstractmethod
    def coordinate(
        self, compiled: CompiledModel, request: Request, executor: Executor, deadline: Deadline
    ) -> Generator[Event, None, None]:
        """Yield what a task would emit, and then its Outcome unless the deadline comes first."""

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        raise Error(f"{self.name} can only be used by `solve`")
