"""CP-SAT and CaDiCaL on one core. They take turns by counted work, so a run can be repeated exactly."""

import itertools
from dataclasses import dataclass
from functools import cache, partial

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat
from cpmodels.engines import pysat, sat
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.compiled_model import CompiledModel, FlatSource
from cpmodels.engines.contract import Capability, Goal, Program, Request
from cpmodels.engines.cpsat import CpSat
from cpmodels.errors import LimitError
from cpmodels.limits import current_size_limit, size_limit
from cpmodels.runtime.events import Emit, Outcome

# The first turn of each, which then grows: CP-SAT starts afresh each time, so it gets few, long turns.
_EFFORT, _CONFLICTS, _CLAUSES, _GROWTH = 0.7, 20_000, 1_500_000, 3
_SMALL = 200_000  # clauses; in a larger formula each conflict takes longer


@dataclass
class InterleavedSearch(CpSat):
    sat_first: bool = False
    name = f"{CpSat.name}+{pysat.CADICAL.name}"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    encodings = None

    def program(self, compiled: CompiledModel, goal: Goal) -> Program:
        return partial(
            _in_turns, self, compiled.flat(self.native), compiled.flat_source(self.native), compiled.encoding
        )


def _in_turns(
    engine: InterleavedSearch,
    cp_flat: Flat,
    sat_flat: FlatSource,
    encoding: Encoding,
    request: Request,
    emit: Emit,
) -> Outcome:
    from cpmodels.engines.cpsat_search import Search

    standing = ObjectiveBounds(request, emit, request.goal is Goal.OPTIMISE)
    cadical = pysat.CADICAL.with_options(binary_if_wide=False)  # wide integers are left to CP-SAT
    flat = cache(sat_flat)
    search = descent = live = None
    for turn in itertools.count():
        scale = _GROWTH ** min(turn // 2, 30)
        if turn % 2 == engine.sat_first:
            search = search or Search(cp_flat, encoding, request, engine)
            search.improve(standing, _EFFORT * scale)
            name, stats = CpSat.name, dict(search.stats)
        else:
            try:
                if descent is None or live is None:
                    with size_limit(min(current_size_limit(), _CLAUSES * scale)):
                        descent, live = sat.descent(cadical, flat(), encoding, request, standing)
                descent.run(_CONFLICTS * scale / max(1, live.clauses / _SMALL) ** 0.5)
            except LimitError:
                descent = None
                continue
            name, stats = pysat.CADICAL.name, live.stats()
        if standing.settled:
            break
    return Outcome(standing.refuted or request.goal is Goal.OPTIMISE, stats=stats, by=name)
