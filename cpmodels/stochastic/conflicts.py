"""Why a two-stage program is infeasible: a minimal set of scenarios that no decision serves together."""

import bisect
from collections.abc import Sequence
from dataclasses import replace

from cpmodels.errors import LimitError
from cpmodels.search.result import Status
from cpmodels.search.solving import search
from cpmodels.stochastic.parallel import default_settings, solver_for
from cpmodels.stochastic.program import StochasticProgram

_TIME_LIMIT = 30  # seconds


def conflicting_scenarios(program: StochasticProgram) -> str | None:
    """Name a minimal conflict of an infeasible program, or return None if that takes too long."""
    try:
        conflict = _minimal_conflict(program)
    except LimitError:
        return None
    titles = program.distinct.titles(conflict)
    if len(conflict) == 1:
        return f"{titles} has no feasible repair, whatever the decision"
    return f"no one decision has a feasible repair in each of {titles}"


def _minimal_conflict(program: StochasticProgram) -> list[int]:
    settings = default_settings(time_limit=_TIME_LIMIT)
    conflict: list[int] = []

    def is_infeasible(places: Sequence[int]) -> bool:
        model = program.restricted_to(places).deterministic_equivalent.model()
        model.goal = None
        result = search(model, replace(settings, solver=solver_for(model)))
        if result.status is Status.UNKNOWN:
            raise LimitError(result.reason)
        return not result

    def is_infeasible_up_to(last: int) -> bool:
        return is_infeasible([*range(last + 1), *conflict])

    # Invariant: the first `candidates` scenarios and those in `conflict` are infeasible together.
    candidates = len(program.distinct.items)
    while candidates:
        if conflict and is_infeasible(conflict):
            break
        # The shortest infeasible prefix ends with a scenario that the conflict needs.
        candidates = bisect.bisect_left(range(candidates - 1), True, key=is_infeasible_up_to)
        conflict.insert(0, candidates)
    return conflict
