"""CP-SAT and CaDiCaL on one core. They take turns by counted work, so a run can be repeated exactly."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import Flat
from cpmodels.engines import pysat, sat
from cpmodels.engines.bounds import ObjectiveBounds
from cpmodels.engines.contract import Capability, CompiledModel, Emit, Goal, Outcome, Program, Request, made
from cpmodels.engines.cpsat import CpSat
from cpmodels.errors import LimitError
from cpmodels.limits import current_size_limit, size_limit

# The first turn of each, which then grows: CP-SAT starts afresh each time, so it gets few, long turns.
_EFFORT, _CONFLICTS, _CLAUSES, _GROWTH = 0.7, 20_000, 1_500_000, 3
_SMALL = 200_000  # clauses; in a larger formula each conflict takes longer


@dataclass
class InterleavedSearch(CpSat):
    sat_first: bool = False
    name = f"{CpSat.name}+{pysat.CADICAL.name}"
    capabilities = Capability.REFUTE | Capability.OPTIMISE
    encodings = None

    def program(self, instance: CompiledModel, goal: Goal) -> Program:
        return partial(_in_turns, instance.whole, instance.flat_later(), instance.encoding, self.sat_first)


def _in_turns(
    whole: Flat,
    flat: Flat | Callable[[], Flat],
    encoding: Encoding,
    sat_first: bool,
    request: Request,
    emit: Emit,
) -> Outcome:
    from cpmodels.engines.cpsat_search import Search

    standing = ObjectiveBounds(request, emit, request.goal is Goal.OPTIMISE)
    search = descent = live = None
    for turn in itertools.count():
        scale = _GROWTH ** min(turn // 2, 30)
        if turn % 2 == sat_first:
            search = search or Search(whole, encoding, request)
            search.improve(standing, _EFFORT * scale)
            name, stats = CpSat.name, dict(search.stats)
        else:
            try:
                if descent is None or live is None:
                    with size_limit(min(current_size_limit(), _CLAUSES * scale)):
                        descent, live = sat.descent(
                            pysat.CADICAL, flat := made(flat), encoding, request, standing
                        )
                descent.run(_CONFLICTS * scale / max(1, live.clauses / _SMALL) ** 0.5)
            except LimitError:
                descent = None
                continue
            name, stats = pysat.CADICAL.name, live.stats()
        if standing.settled:
            break
    return Outcome(standing.refuted or request.goal is Goal.OPTIMISE, stats=stats, by=name)
