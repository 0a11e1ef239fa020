"""CP-SAT and CaDiCaL on one core. They take turns by counted work, so a run can be repeated exactly."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat
from cpmodels.compile.guidance import Guidance
from cpmodels.engines import pysat, sat
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.compiled_model import CompiledModel, FlatSource
from cpmodels.engines.contract import Capability, Goal, Program, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.errors import LimitError
from cpmodels.limits import current_size_limit, size_limit
from cpmodels.runtime.events import Emit, Outcome

if TYPE_CHECKING:
    from cpmodels.engines.sat_optimiser import SatOptimiser

# The first turn of each. CP-SAT starts afresh each time, so the turns grow fast and it gets few, long ones.
_EFFORT = 0.7  # CP-SAT's deterministic seconds
_CONFLICTS = 20_000
_CLAUSES = 1_500_000  # CaDiCaL misses its turns until it is allowed as many as its formula has
_GROWTH = 3
_MOST_GROWTHS = 30
_SMALL_FORMULA = 200_000  # clauses; in a larger one each conflict takes longer, so a turn has fewer


@dataclass(frozen=True)
class InterleavedSearch(CpSat):
    sat_first: bool = False

    name = f"{CpSat.name}+{pysat.CADICAL.name}"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    supports = CpSat.supports & ~Capability.CLUSTER  # there each engine gets a worker of its own
    encodings = None

    @property
    def options(self) -> list[str]:
        first = pysat.CADICAL.name if self.sat_first else CpSat.name
        return [f"the two take turns, {first} first", *super().options]

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        cp_flat = compiled.flat(self.native)
        sat_flat = compiled.flat_source(self.native)
        return partial(self._take_turns, cp_flat, sat_flat, compiled.encoding, compiled.guidance)

    def _take_turns(
        self,
        cp_flat: Flat,
        sat_flat: FlatSource,
        encoding: Encoding,
        guidance: Guidance | None,
        request: Request,
        emit: Emit,
    ) -> Outcome:
        from cpmodels.engines.cpsat_search import CpSatSearch

        bounds = ObjectiveBounds(request, emit, request.goal is Goal.OPTIMISE)
        cadical = _CadicalTurns(sat_flat, encoding, request, bounds)
        cpsat = None  # each is set up at its first turn, which an easy problem may never come to
        for turn in itertools.count():
            scale = _GROWTH ** min(turn // 2, _MOST_GROWTHS)
            if turn % 2 == self.sat_first:
                cpsat = cpsat or CpSatSearch(cp_flat, encoding, request, self, guidance=guidance)
                if self.subsolvers:
                    cpsat.use([self.subsolvers[turn // 2 % len(self.subsolvers)]], 1)
                cpsat.improve(bounds, _EFFORT * scale)
                if bounds.is_closed:
                    return Outcome(bounds.is_exhausted, stats=dict(cpsat.stats), by=CpSat.name)
            elif (optimiser := cadical.take_turn(scale)) and bounds.is_closed:
                return Outcome(bounds.is_exhausted, stats=optimiser.solver.stats(), by=pysat.CADICAL.name)
        raise AssertionError("the turns never end")


class _CadicalTurns:
    def __init__(
        self, flat: FlatSource, encoding: Encoding, request: Request, bounds: ObjectiveBounds
    ) -> None:
        self._flat = cache(flat)
        self._encoding = encoding
        self._request = request
        self._bounds = bounds
        self._optimiser: SatOptimiser | None = None

    def take_turn(self, scale: int) -> SatOptimiser | None:
        """Return the search after its turn, or None if its formula is still too large."""
        try:
            if self._optimiser is None:
                cadical = pysat.CADICAL.with_options(binary_if_wide=False)  # wide integers are left to CP-SAT
                with size_limit(min(current_size_limit(), _CLAUSES * scale)):
                    flat = self._flat()
                    self._optimiser = sat.optimiser_for(
                        cadical, flat, self._encoding, self._request, self._bounds
                    )
            slowdown = math.sqrt(max(1, self._optimiser.solver.clauses / _SMALL_FORMULA))
            self._optimiser.run(_CONFLICTS * scale / slowdown)
        except LimitError:
            self._optimiser = None
        return self._optimiser
