"""Restart policies, and a solver that runs again with a new seed each time it is cut off."""

from __future__ import annotations

import itertools
import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from cpmodels.arguments import call_with
from cpmodels.engines.attempts import attempt, checked_cost, unit_for
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Cutoff, Engine, Goal, Program, Request
from cpmodels.engines.names import is_program
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.frozen import frozen
from cpmodels.runtime.events import Emit, Outcome
from cpmodels.runtime.forks import SECONDS
from cpmodels.search.policies.predictor import Predictor, read_predictor

_SIZES = ("variables", "clauses")  # the stats that do not add up over runs
_LARGEST_COST = 1e300  # a growing cutoff stops here, short of overflow


@frozen
class Fixed:
    """Every run has the same cutoff."""

    cutoff: float
    unit: str = ""

    def costs(self) -> Iterator[float]:
        return itertools.repeat(self.cutoff)


@frozen
class Luby:
    """The universal policy of Luby, Sinclair and Zuckerman (1993).

    >>> list(itertools.islice(Luby(1).costs(), 15))
    [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]
    """

    cutoff: float = math.nan  # the first; it defaults by the unit
    unit: str = ""

    def costs(self) -> Iterator[float]:
        for count in itertools.count(1):
            # The n-th block of the sequence is 1, 2, 4, ..., up to the largest power of 2 that divides n.
            largest_power = count & -count
            for exponent in range(largest_power.bit_length()):
                yield self.cutoff * 2**exponent


@frozen
class Geometric:
    """Each cutoff is the last times a factor."""

    cutoff: float = math.nan  # the first; it defaults by the unit
    factor: float = 1.5
    unit: str = ""

    def __post_init__(self) -> None:
        if not 1.01 <= self.factor <= 1000:
            raise Error(f"factor must be from 1.01 to 1000, not {self.factor:g}")

    def costs(self) -> Iterator[float]:
        cost = self.cutoff
        while True:
            yield cost if self.unit == SECONDS else round(cost)
            cost = min(cost * self.factor, _LARGEST_COST)


Schedule: TypeAlias = Fixed | Luby | Geometric
Policy: TypeAlias = Schedule | Predictor

_SCHEDULES: dict[str, Callable[..., Schedule]] = {"fixed": Fixed, "luby": Luby, "geometric": Geometric}


def parse_policy(given: str | Predictor) -> Policy:
    """Return the policy for a text such as "luby", "fixed:500" or "dynamic:model.json"."""
    if isinstance(given, Predictor):
        _require_built_in(given, "the predictor")
        return given
    if not isinstance(given, str):
        raise Error(f"a restart policy is text, such as 'luby' or 'fixed:500', not {quoted(given)}")
    name, _, arguments = given.partition(":")
    name = name.strip()
    if name.lower() == "dynamic":
        path = arguments.strip()
        if not path:
            raise Error("give the file of the model, as in dynamic:model.json")
        predictor = read_predictor(path)
        _require_built_in(predictor, path)
        return predictor
    if name.lower() not in _SCHEDULES:
        raise unknown_name("restart policy", name, [*_SCHEDULES, "dynamic"])
    return call_with(_SCHEDULES[name.lower()], given, "fixed:500", positional=True)


def _require_built_in(predictor: Predictor, origin: str) -> None:
    if is_program(predictor.solver):
        raise Error(
            f"{origin}: the solver {quoted(predictor.solver, 200)} is a program, which shows nothing of its "
            "search; learn the policy from the runs of a built-in solver, such as backtrack"
        )


def in_unit(schedule: Schedule, unit: str) -> Schedule:
    """Return the schedule with its cutoff checked for this unit, or with the unit's default."""
    cutoff = schedule.cutoff
    if math.isnan(cutoff):
        cutoff = 1 if unit == SECONDS else 100
    if cutoff > 1e18:
        raise Error("a restart policy's cutoff must be at most 10^18")
    return replace(schedule, cutoff=checked_cost("a restart policy's cutoff", cutoff, unit), unit=unit)


def _cutoffs(policy: Policy) -> Iterator[Cutoff]:
    if isinstance(policy, Predictor):
        return itertools.repeat(Cutoff(policy.unit, policy.limit, policy.horizon, policy.promising))
    return (Cutoff(policy.unit, cost) for cost in policy.costs())


class Restarting(Engine):
    """Runs another engine again, with a new seed, each time that the policy cuts it off."""

    def __init__(self, engine: Engine, policy: Policy) -> None:
        self._engine = engine
        self.name = engine.name
        self.preload = engine.preload
        self.encodings = engine.encodings
        self.capabilities = engine.capabilities & ~Capability.OPTIMISE
        self.supports = engine.supports & ~Capability.FORWARD
        unit = unit_for([engine], policy.unit)
        if isinstance(policy, Predictor) and (not engine.observable or unit == SECONDS):
            raise Error(f"{engine.name} shows nothing of its search, so it cannot follow a dynamic policy")
        self._policy = policy if isinstance(policy, Predictor) else in_unit(policy, unit)

    @property
    def title(self) -> str:
        return f"{self._engine.title} with restarts"

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        return partial(_run_with_restarts, self._engine.repeatable(compiled), self._policy)


def _run_with_restarts(program: Program, policy: Policy, request: Request, emit: Emit) -> Outcome:
    """Return the outcome of the first run that is not cut off, with the stats of all the runs added up."""
    seeds = random.Random(request.seed)
    totals = Counter[str]()
    for cutoff in _cutoffs(policy):
        this_request = replace(request, seed=seeds.randrange(1, 2**31), cutoff=cutoff, threads=1)
        outcome = attempt(program, this_request, emit)
        totals.update({key: count for key, count in outcome.stats.items() if key not in _SIZES})
        totals["runs"] += 1
        if not outcome.cut_off:
            break
    cost = {"cost": totals[policy.unit], "unit": policy.unit}
    return replace(outcome, stats=outcome.stats | totals | cost)
