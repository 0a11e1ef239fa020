"""Restart policies, and a solver that runs again with a new seed each time it is cut off."""

from __future__ import annotations

import itertools
import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from cpmodels.arguments import call_with
from cpmodels.engines.attempts import attempt, checked_cost, unit_for
from cpmodels.engines.compiled_model import CompiledModel
from cpmodels.engines.contract import Capability, Cutoff, Engine, Goal, Program, Request
from cpmodels.engines.names import is_program
from cpmodels.errors import Error, quoted, unknown_name
from cpmodels.runtime.events import Emit, Outcome
from cpmodels.runtime.forks import SECONDS
from cpmodels.search.policies.predictor import Predictor, read_predictor

_SIZES = ("variables", "clauses")  # the stats that do not add up over runs


@dataclass(frozen=True)
class Fixed:
    cutoff: float
    unit: str = ""

    def costs(self) -> Iterator[float]:
        return itertools.repeat(self.cutoff)


@dataclass(frozen=True)
class Luby:
    """The universal policy of Luby, Sinclair and Zuckerman (1993).

    >>> list(itertools.islice(Luby(1).costs(), 15))
    [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]
    """

    cutoff: float = math.nan  # the first; it defaults by the unit
    unit: str = ""

    def costs(self) -> Iterator[float]:
        for count in itertools.count(1):
            yield from (self.cutoff * 2**power for power in range((count & -count).bit_length()))


def _grown(cost: float, factor: float) -> float:
    return min(cost * factor, 1e300)


@dataclass(frozen=True)
class Geometric:
    cutoff: float = math.nan
    factor: float = 1.5
    unit: str = ""

    def __post_init__(self) -> None:
        if not 1.01 <= self.factor <= 1000:
            raise Error(f"factor must be from 1.01 to 1000, not {self.factor:g}")

    def costs(self) -> Iterator[float]:
        for cost in itertools.accumulate(itertools.repeat(self.factor), _grown, initial=self.cutoff):
            yield cost if self.unit == SECONDS else round(cost)


Schedule: TypeAlias = Fixed | Luby | Geometric
Policy: TypeAlias = Schedule | Predictor

_SCHEDULES: dict[str, Callable[..., Schedule]] = {"fixed": Fixed, "luby": Luby, "geometric": Geometric}


def parse_policy(given: str | Predictor) -> Policy:
    if isinstance(given, Predictor):
        return _followable(given, "the predictor")
    if not isinstance(given, str):
        raise Error(f"a restart policy is text, such as 'luby' or 'fixed:500', not {quoted(given)}")
    name, _, path = (part.strip() for part in given.partition(":"))
    if name.lower() == "dynamic":
        if not path:
            raise Error("give the file of the model, as in dynamic:model.json")
        return _followable(read_predictor(path), path)
    if name.lower() not in _SCHEDULES:
        raise unknown_name("restart policy", name, [*_SCHEDULES, "dynamic"])
    return call_with(_SCHEDULES[name.lower()], given, "fixed:500", positional=True)


def _followable(predictor: Predictor, origin: str) -> Predictor:
    if is_program(predictor.solver):
        raise Error(
            f"{origin}: the solver {quoted(predictor.solver, 200)} is a program, which shows nothing of its "
            "search; learn the policy from the runs of a built-in solver, such as backtrack"
        )
    return predictor


def in_unit(schedule: Schedule, unit: str) -> Schedule:
    cutoff = (1 if unit == SECONDS else 100) if math.isnan(schedule.cutoff) else schedule.cutoff
    if cutoff > 1e18:
        raise Error("a restart policy's cutoff must be at most 10^18")
    return replace(schedule, cutoff=checked_cost("a restart policy's cutoff", cutoff, unit), unit=unit)


def _cutoffs(policy: Policy) -> Iterator[Cutoff]:
    if isinstance(policy, Predictor):
        return itertools.repeat(Cutoff(policy.unit, policy.limit, policy.horizon, policy.promising))
    return (Cutoff(policy.unit, cost) for cost in policy.costs())


class Restarting(Engine):
    def __init__(self, solver: Engine, policy: Policy) -> None:
        self.name, self.preload, self.encodings = solver.name, solver.preload, solver.encodings
        self.capabilities, self.supports = (
            solver.capabilities & ~Capability.OPTIMISE,
            solver.supports & ~Capability.FORWARD,
        )
        self._solver, unit = solver, unit_for([solver], policy.unit)
        if isinstance(policy, Predictor) and (not solver.observable or unit == SECONDS):
            raise Error(f"{solver.name} shows nothing of its search, so it cannot follow a dynamic policy")
        self._policy = policy if isinstance(policy, Predictor) else in_unit(policy, unit)

    @property
    def title(self) -> str:
        return f"{self._solver.title} with restarts"

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        return partial(_restart, self._solver.repeatable(instance), self._policy)


def _restart(program: Program, policy: Policy, request: Request, emit: Emit) -> Outcome:
    seeds, totals = random.Random(request.seed), Counter[str]()
    for cutoff in _cutoffs(policy):
        run = replace(request, seed=seeds.randrange(1, 2**31), cutoff=cutoff, threads=1)
        outcome = attempt(program, run, emit)
        totals.update({key: count for key, count in outcome.stats.items() if key not in _SIZES} | {"runs": 1})
        if not outcome.cut_off:
            break
    return replace(outcome, stats=outcome.stats | totals | {"cost": totals[policy.unit], "unit": policy.unit})
