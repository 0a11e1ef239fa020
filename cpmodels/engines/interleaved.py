"""CP-SAT and CaDiCaL on one core. They take turns by counted work, so a run can be repeated exactly."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat
from cpmodels.compile.guidance import Guidance
from cpmodels.engines import pysat, sat
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.compiled_model import CompiledModel, FlatSource
from cpmodels.engines.contract import Capability, Goal, Program, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.cpsat_parameters import CpSatOptions, local_search_effort
from cpmodels.errors import LimitError
from cpmodels.frozen import frozen
from cpmodels.limits import current_size_limit, size_limit
from cpmodels.runtime.events import Emit, Outcome

if TYPE_CHECKING:
    from cpmodels.engines.cpsat_search import CpSatSearch
    from cpmodels.engines.sat_optimiser import SatOptimiser

# The turns of the first round. CP-SAT starts afresh each time, so they grow fast and it gets few, long ones.
_EFFORT = 0.7  # CP-SAT's deterministic seconds, for its first subsolver
_SECOND_EFFORT = 0.4  # for one of its others
_PROPAGATIONS = 6_000_000  # CaDiCaL's; they follow its time far more closely than its conflicts do
_CLAUSES = 200_000  # CaDiCaL misses its turns until it is allowed as many as its formula has
_GROWTH = 5
_MOST_GROWTHS = 20


@frozen
class InterleavedSearch(CpSat):
    """In each round CP-SAT runs its first subsolver and one of its others, with CaDiCaL between or before.

    Until there is a solution, a round also has a short local search.
    """

    subsolvers: tuple[str, ...] = ("default", "no_lp")
    sat_first: bool = False

    name = f"{CpSat.name}+{pysat.CADICAL.name}"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    supports = CpSat.supports & ~Capability.CLUSTER  # there each engine gets a worker of its own
    encodings: tuple[str, ...] | None = None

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
        bounds = ObjectiveBounds(request, emit, request.goal is Goal.OPTIMISE)
        cadical = _CadicalTurns(sat_flat, encoding, request, bounds)
        cpsat = _CpSatTurns(partial(_cpsat_search, cp_flat, encoding, request, self, guidance), bounds)
        first, *others = self.subsolvers
        for number, other in enumerate(itertools.cycle(others)):
            scale = _GROWTH ** min(number, _MOST_GROWTHS)
            # After the first round, the turn of the first subsolver is long enough to repay a full presolve.
            is_quick = self.quick_presolve and number == 0
            first_options = CpSatOptions(subsolvers=(first,), quick_presolve=is_quick)
            other_options = CpSatOptions(subsolvers=(other,), quick_presolve=self.quick_presolve)
            first_turn = partial(cpsat.take_turn, first_options, _EFFORT * scale)
            other_turn = partial(cpsat.take_turn, other_options, _SECOND_EFFORT * scale)
            sat_turn = partial(cadical.take_turn, scale)
            local_turn = partial(cpsat.search_locally, local_search_effort(cp_flat, scale))
            if self.sat_first:
                turns = [local_turn, sat_turn, first_turn, other_turn]
            elif request.goal is Goal.SOLVE:
                turns = [local_turn, first_turn, sat_turn, other_turn]
            else:  # local search gives a poor first solution, so that is taken only for want of another
                turns = [first_turn, local_turn, sat_turn, other_turn]
            for turn in turns:
                if outcome := turn():
                    return outcome
        raise AssertionError("the turns never end")


def _cpsat_search(
    flat: Flat, encoding: Encoding, request: Request, options: CpSatOptions, guidance: Guidance | None
) -> CpSatSearch:
    from cpmodels.engines.cpsat_search import CpSatSearch

    return CpSatSearch(flat, encoding, request, options, guidance=guidance)


# Each engine is set up at its first turn, which an easy problem may never come to. A turn returns the outcome
# of the whole search, or None if it is not over.


class _CpSatTurns:
    def __init__(self, make_search: Callable[[], CpSatSearch], bounds: ObjectiveBounds) -> None:
        self._make_search = make_search
        self._bounds = bounds

    @cached_property
    def _search(self) -> CpSatSearch:
        return self._make_search()

    def take_turn(self, options: CpSatOptions, effort: float) -> Outcome | None:
        self._search.use(options, threads=1)
        self._search.improve(self._bounds, effort)
        return self._outcome()

    def search_locally(self, effort: float) -> Outcome | None:
        if effort and self._bounds.upper is None:
            self._search.search_locally(self._bounds, effort)
        return self._outcome()

    def _outcome(self) -> Outcome | None:
        if not self._bounds.is_closed:
            return None
        return Outcome(self._bounds.is_exhausted, stats=dict(self._search.stats), by=CpSat.name)


class _CadicalTurns:
    def __init__(
        self, flat: FlatSource, encoding: Encoding, request: Request, bounds: ObjectiveBounds
    ) -> None:
        self._make_flat = flat
        self._encoding = encoding
        self._request = request
        self._bounds = bounds
        self._optimiser: SatOptimiser | None = None

    @cached_property
    def _flat(self) -> Flat:
        return self._make_flat()

    def take_turn(self, scale: int) -> Outcome | None:
        """The turn is missed if the formula is still too large."""
        try:
            if self._optimiser is None:
                cadical = pysat.CADICAL.with_options(binary_if_wide=False)  # wide integers are left to CP-SAT
                with size_limit(min(current_size_limit(), _CLAUSES * scale)):
                    self._optimiser = sat.optimiser_for(
                        cadical, self._flat, self._encoding, self._request, self._bounds
                    )
            self._optimiser.run(propagations=_PROPAGATIONS * scale)
        except LimitError:
            self._optimiser = None
        if self._optimiser is None or not self._bounds.is_closed:
            return None
        stats = self._optimiser.solver.stats()
        return Outcome(self._bounds.is_exhausted, stats=stats, by=pysat.CADICAL.name)
