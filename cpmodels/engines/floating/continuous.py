"""Settling a program that has no integers. Each verdict comes with prices or a ray, which are checked."""

from dataclasses import replace

import numpy as np

from cpmodels.compile.mip import safe_range
from cpmodels.compile.mip.checking import (
    Tolerances,
    directions,
    dual_bound,
    elastic,
    improves_for_ever,
    refutes,
)
from cpmodels.compile.mip.program import Program
from cpmodels.compile.mip.scaling import Scaling
from cpmodels.engines.floating import highs
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, UNSETTLED, Answer, Basis

_NOISE_LEVELS = (0, 1e-14, 1e-11)  # shares of the greatest price


def plainly_settled(program: Program) -> Answer | None:
    """Return the answer for a program with no column, or one whose limits cross. Solvers stumble on these."""
    if (program.low > program.high).any() or (program.floor > program.ceiling).any():
        return Answer(INFEASIBLE)
    is_empty = np.diff(program.matrix.starts) == 0
    if (is_empty & ((program.floor > 0) | (program.ceiling < 0))).any():
        return Answer(INFEASIBLE)
    if not len(program.cost):
        return Answer(OPTIMAL, bound=program.constant, prices=np.zeros(len(program.floor)))
    return None


def settle_continuous(program: Program, basis: Basis | None = None, seed: int = 0) -> Answer:
    """The values of an `optimal` or `unbounded` answer are a solution, as are any of an unsettled one."""
    plain = plainly_settled(program)
    if plain is not None:
        return plain
    scaling = Scaling.of(program)
    tolerances = Tolerances(scaling)
    claims: list[Answer] = []
    for options in highs.USUAL, highs.TIGHT, highs.CAREFUL:
        said = highs.run(scaling.scaled, options | {"random_seed": seed}, basis)
        basis = said.basis if options is highs.USUAL else None
        claim = _in_original_units(scaling, tolerances, said)
        if claim is not None and _is_proved(scaling, tolerances, claim, said):
            return claim
        if claim is not None and _stands(scaling, tolerances, claim, claims, options is highs.CAREFUL):
            return claim
        if said.status != OPTIMAL and program.cost.any():  # presolve can take unbounded for infeasible
            answer = _infeasible_or_unbounded(scaling, seed)
            if answer is not None:
                return answer
        if claim is not None:
            claims.append(claim)
    values = next((claim.values for claim in claims if claim.status == OPTIMAL), np.empty(0))
    if not values.size:
        least_breach = highs.run(elastic(scaling.scaled), highs.TIGHT)
        if _is_proved(scaling, tolerances, Answer(INFEASIBLE), least_breach):
            return Answer(INFEASIBLE, stats=least_breach.stats)
    return Answer(UNSETTLED, values, reason="no answer of highs passed its check")


def _in_original_units(scaling: Scaling, tolerances: Tolerances, said: Answer) -> Answer | None:
    """Return the claim if it is `infeasible`, or `optimal` with what is at least a solution."""
    if said.status == INFEASIBLE:
        return Answer(INFEASIBLE, stats=said.stats)
    if said.status != OPTIMAL or said.prices is None:
        return None
    values = scaling.original_values(said.values)
    if not tolerances.is_solution(values):
        return None
    cost = scaling.original.value(values)
    return replace(said, values=values, bound=cost, prices=scaling.original_prices(said.prices))


def _is_proved(scaling: Scaling, tolerances: Tolerances, claim: Answer, said: Answer) -> bool:
    """Any prices prove some bound, so those that are likely to be noise may be left out."""
    if said.prices is None:
        return False
    sizes = np.abs(said.prices)
    for share in _NOISE_LEVELS:
        prices = np.where(sizes > share * sizes.max(initial=0), said.prices, 0)
        if claim.status == INFEASIBLE:
            is_proved = refutes(scaling.scaled, prices)
        else:
            bound = scaling.original_cost(dual_bound(scaling.scaled, prices)[0])
            is_proved = abs(claim.bound - bound) <= tolerances.gap(claim.values)
        if is_proved:
            return True
    return False


def _stands(
    scaling: Scaling, tolerances: Tolerances, claim: Answer, earlier: list[Answer], without_presolve: bool
) -> bool:
    """Whether a claim stands though its prices do not prove it, since runs with other settings agree."""
    spread = safe_range.spread(scaling)
    if spread > (safe_range.PLAUSIBLE if without_presolve else safe_range.SAFE):
        return False
    if not earlier or any(other.status != claim.status for other in earlier):
        return False
    if claim.status == INFEASIBLE:
        return without_presolve
    return all(abs(claim.bound - other.bound) <= tolerances.gap(claim.values) for other in earlier)


def _infeasible_or_unbounded(scaling: Scaling, seed: int) -> Answer | None:
    plain = settle_continuous(scaling.original.without_cost(), seed=seed)
    if plain.status == INFEASIBLE:
        return plain
    if plain.status == OPTIMAL and is_unbounded(scaling):
        return Answer(UNBOUNDED, plain.values)
    return None


def is_unbounded(scaling: Scaling) -> bool:
    """Whether a checked ray leads from any solution to ever better ones."""
    cone = directions(scaling.scaled)
    said = highs.run(cone, highs.TIGHT)
    return said.status == OPTIMAL and improves_for_ever(cone, said.values)
