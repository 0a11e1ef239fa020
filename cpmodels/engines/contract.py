"""What a solver is asked, and what it answers."""

from __future__ import annotations

import enum
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np

from cpmodels.compile.cnf.encoder import EncodedModel, encode_model
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import FIRST_VARIABLE, Flat
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.compile.mip.rewriting import LinearModel
from cpmodels.errors import Error, LimitError, MachineError
from cpmodels.model.model import Model
from cpmodels.model.variables import Array


class Capability(enum.Flag):
    """What a solver can do besides finding a solution. Asking for anything else is an error."""

    NONE = 0
    REFUTE = enum.auto()
    OPTIMISE = enum.auto()
    ENUMERATE = enum.auto()
    ASSUME = enum.auto()
    SESSION = enum.auto()
    DRAT = enum.auto()
    DRUP = enum.auto()
    LRAT = enum.auto()
    # The options that it goes with.
    HINT = enum.auto()
    GAP = enum.auto()
    STREAMLINERS = enum.auto()
    RESTARTS = enum.auto()
    PORTFOLIO = enum.auto()
    AGENTS = enum.auto()
    CLUSTER = enum.auto()
    CHECKPOINT = enum.auto()
    FORWARD = enum.auto()
    CERTIFICATE = enum.auto()
    CLUSTER_PROOF = enum.auto()


ANY_RUN = (
    Capability.RESTARTS | Capability.PORTFOLIO | Capability.CLUSTER | Capability.FORWARD
)  # for one that runs in a worker


class Goal(enum.Enum):
    SOLVE = enum.auto()
    OPTIMISE = enum.auto()
    ENUMERATE = enum.auto()


class SolverError(MachineError):
    """A solver crashed, or gave output that makes no sense."""


class OutOfMemory(LimitError):
    """A solver reached the memory limit. That gives `unknown`, whereas the size limit gives an error."""


Lowering: TypeAlias = EncodedModel | Callable[[bool], EncodedModel]  # the argument is `widen`


CPSAT_GLOBALS = frozenset({"circuit", "cumulative", "inverse", "no_overlap", "no_overlap_2d", "regular"})


class CompiledModel:
    """A model, with the forms that solvers take made when they are first needed."""

    def __init__(self, problem: object, build: Callable[[], Model], encoding: Encoding) -> None:
        self.problem = problem  # for the solvers of one family, which read it directly
        self.encoding = encoding
        self._build = build
        self._fixed: Array | None = None

    @cached_property
    def model(self) -> Model:
        return self._build()

    @cached_property
    def flat(self) -> Flat:
        """The form for CNF."""
        return self._flattened(False, vars(self).get("whole"))

    @cached_property
    def whole(self) -> Flat:
        """The form for CP-SAT."""
        return self._flattened(True, vars(self).get("flat"))

    def flat_later(self) -> Flat | Callable[[], Flat]:
        """Return the form for CNF or, if making it would hold up a race, a way for a worker to make it."""
        known = vars(self).get("flat") or vars(self).get("whole")
        lazy = known and "flat" not in vars(self) and not known.universal and self._fixed is None
        return partial(flatten, self.model) if lazy else self.flat

    def _flattened(self, whole: bool, other: Flat | None) -> Flat:
        if other and other.universal:
            return other
        flat = flatten(self.model, CPSAT_GLOBALS if whole else frozenset())
        return flat if self._fixed is None else flat.with_least_values(self._fixed)

    def fix_free_variables(self, over: Array | None) -> int:
        """Fix those that no constraint mentions. Return how many choices that removes, of those in `over`."""
        self._fixed = free = (flat := self.whole).free_variables()
        self.whole = flat.with_least_values(free)
        vars(self).pop("flat", None)
        return flat.choices(free if over is None else np.intersect1d(free, over + FIRST_VARIABLE))

    @cached_property
    def linearised(self) -> LinearModel:
        return LinearModel(self.model)

    @cached_property
    def encoded(self) -> EncodedModel:
        return encode_model(self.flat, self.encoding)

    def lowering(self) -> Lowering:
        """Return the CNF if it is at hand. If not, a worker makes it, within the time and memory limits."""
        return (
            self.encoded if "encoded" in vars(self) else partial(_lowered, self.flat_later(), self.encoding)
        )


def made(flat: Flat | Callable[[], Flat]) -> Flat:
    return flat if isinstance(flat, Flat) else flat()


def _lowered(flat: Flat | Callable[[], Flat], encoding: Encoding, widen: bool) -> EncodedModel:
    return encode_model(made(flat), encoding, widen)


SECONDS = "seconds"  # the one unit of cost that every solver has
Features: TypeAlias = dict[str, float]


@dataclass(frozen=True)
class Cutoff:
    """Give up past this cost. A run that reaches `horizon` is described there, and goes on if `promising`."""

    unit: str
    cost: float = math.inf
    horizon: int | None = None
    promising: Callable[[Features], bool] | None = None


@dataclass(frozen=True)
class Request:
    goal: Goal = Goal.SOLVE
    seed: int = 0
    threads: int = 1
    limit: int | None = None  # of solutions to enumerate
    proof: str | None = None  # an absolute path for the solver's own output
    rup_only: bool = False
    lrat: bool = False  # in binary, with ids in the order in which the solver met the clauses
    wishes: Capability = Capability.NONE  # what else the caller will ask of the solver
    brief: bool = False  # a search that cannot refute must give up, since others wait for its core
    timed: bool = False  # the task will be stopped at a time limit
    widen: bool = True  # a SAT solver may take wide integers in binary; if not, it leaves them to a rival
    over: Array | None = None  # enumerated solutions must differ in these of the model's own variables
    cutoff: Cutoff | None = None  # in one of the solver's `units`
    memory_limit: int | None = None  # for a solver that can tell beforehand what it needs
    hint: tuple[Array, Array] | None = None  # places among the model's own variables, and values to try first
    best: int | None = None  # the cost of a solution that is known already
    gap: float | None = None  # for a solver that reports only at its end
    hasty: bool = False  # it is one of several that `auto` tries, so it should not prepare for long
    relaxed: bool = False  # a rival learns clauses, so it should lean on its linear relaxation
    shares: bool = False  # whether a Query brings what its rivals have found

    @property
    def needs(self) -> Capability:
        needs = {Goal.OPTIMISE: Capability.OPTIMISE, Goal.ENUMERATE: Capability.ENUMERATE}.get(
            self.goal, Capability.NONE
        )
        return (
            needs
            | self.wishes
            | (
                Capability.NONE
                if self.proof is None
                else Capability.DRUP
                if self.rup_only
                else Capability.DRAT
            )
        )


@dataclass(frozen=True)
class Outcome:
    """How a task ended. `exhausted` means that there is no further solution, or no better one."""

    exhausted: bool = False
    reason: str | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    cut_off: bool = False
    features: Features | None = None
    by: str | None = None  # the engine that settled it, if the solver has several
    made: float = field(default_factory=time.monotonic, compare=False, repr=False)  # on the task's machine


@dataclass(frozen=True)
class Bound:
    """No solution has a lower cost. A maximised objective is negated to give a cost."""

    cost: Any  # a whole number of the model's units or, from a `floating` solver, a float


class Query:
    """The task waits for the cost of the best solution so far, its values, and the best bound."""


@dataclass(frozen=True)
class Partial:
    """The most of a solution that a task has so far, in a form that the problem knows."""

    values: Any


@dataclass(frozen=True)
class Interim:
    """The best solution, the stats and the state so far. They count only if the task does not get to end."""

    solution: Any
    stats: dict[str, Any]
    reason: str | None = None


# A task runs in a worker process, so it must pickle. It passes each solution to its argument, as the values
# of the model's own variables in one array.
Emit: TypeAlias = Callable[[Any], None]
Task: TypeAlias = Callable[[Emit], Outcome]
Program: TypeAlias = Callable[[Request, Emit], Outcome]  # a solver with its input, for any number of runs


class Engine(ABC):
    name: str
    summary: str
    capabilities: Capability  # the questions that it can answer
    supports = ANY_RUN  # the options that it goes with
    preload: tuple[str, ...] = ()  # modules worth importing once, before workers are forked
    units: tuple[str, ...] = ()  # the stats that it can be cut off by, the usual one first
    encodings: tuple[str, ...] | None = ()  # the names that make a difference to it; None for all
    observable = False  # whether it can describe a run at a horizon
    floating = False  # whether it works in floating point, and so takes real variables
    warm = False  # whether its worker can be kept for another task

    @property
    def title(self) -> str:
        return self.name

    def lacks(self, needs: Capability) -> Capability:
        return needs & ~(self.capabilities | self.supports)

    def missing(self) -> str | None:
        """Return why the solver cannot run here, or None."""
        return None

    def configured(self, text: str) -> Engine:
        """Return the solver that `name:key=value,...` asks for."""
        raise Error(f"{self.name} takes no options")

    def distributed(self, transport: str | None, trace: Any) -> Engine:
        """Return the solver with its agents on this transport, and their messages logged to this file."""
        return self

    @abstractmethod
    def program(self, instance: CompiledModel, goal: Goal) -> Program: ...

    def repeatable(self, instance: CompiledModel, goal: Goal = Goal.SOLVE) -> Program:
        """Return a program whose runs do not each encode the problem again."""
        return self.program(instance, goal)

    def task(self, instance: CompiledModel, request: Request) -> Task:
        return partial(self.program(instance, request.goal), request)
