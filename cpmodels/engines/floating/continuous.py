"""Solving a program that has no integers. A verdict comes with dual values or a ray, which are checked."""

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
from cpmodels.engines.floating.answers import INFEASIBLE, OPTIMAL, UNBOUNDED, UNKNOWN, Answer, Basis
from cpmodels.model.variables import Array

_NOISE_LEVELS = (0, 1e-14, 1e-11)  # as shares of the greatest dual value


def trivial_answer(program: Program) -> Answer | None:
    """Return the answer for a program with no column, or one whose bounds cross. Solvers stumble on these."""
    if (program.low > program.high).any() or (program.floor > program.ceiling).any():
        return Answer(INFEASIBLE)
    is_empty_row = np.diff(program.matrix.starts) == 0
    excludes_zero = (program.floor > 0) | (program.ceiling < 0)
    if (is_empty_row & excludes_zero).any():
        return Answer(INFEASIBLE)
    if not len(program.cost):
        return Answer(OPTIMAL, bound=program.constant, duals=np.zeros(len(program.floor)))
    return None


def solve_continuous(program: Program, basis: Basis | None = None, seed: int = 0) -> Answer:
    """Run HiGHS with ever more careful settings, until a verdict is confirmed.

    Any values in the answer are a checked solution.
    """
    if trivial := trivial_answer(program):
        return trivial
    scaling = Scaling.of(program)
    tolerances = Tolerances(scaling)
    claims: list[Answer] = []
    for settings in highs.USUAL, highs.TIGHT, highs.CAREFUL:
        scaled = highs.run(scaling.scaled, settings | {"random_seed": seed}, basis)
        basis = scaled.basis if settings is highs.USUAL else None  # the last run starts afresh
        claim = _in_original_units(scaling, tolerances, scaled)
        if claim is not None:
            if _is_proved(scaling, tolerances, claim, scaled.duals):
                return claim
            if _agrees_with_earlier(scaling, tolerances, claim, claims, settings is highs.CAREFUL):
                return claim
            claims.append(claim)
        if scaled.status != OPTIMAL and program.cost.any():  # presolve can take unbounded for infeasible
            answer = _infeasible_or_unbounded(scaling, seed)
            if answer is not None:
                return answer

    values = next((claim.values for claim in claims if claim.status == OPTIMAL), np.empty(0))
    if not values.size:
        # The duals of the least violation of the rows are a Farkas ray, if that violation is not 0.
        least_violation = highs.run(elastic(scaling.scaled), highs.TIGHT)
        if _is_proved(scaling, tolerances, Answer(INFEASIBLE), least_violation.duals):
            return Answer(INFEASIBLE, stats=least_violation.stats)
    return Answer(UNKNOWN, values, reason="no answer of highs passed its check")


def _in_original_units(scaling: Scaling, tolerances: Tolerances, scaled: Answer) -> Answer | None:
    """Return the claim if it is `infeasible`, or `optimal` with values that are at least a solution."""
    if scaled.status == INFEASIBLE:
        return Answer(INFEASIBLE, stats=scaled.stats)
    if scaled.status != OPTIMAL or scaled.duals is None:
        return None
    values = scaling.original_values(scaled.values)
    if not tolerances.is_solution(values):
        return None
    cost = scaling.original.value(values)
    return replace(scaled, values=values, bound=cost, duals=scaling.original_prices(scaled.duals))


def _is_proved(scaling: Scaling, tolerances: Tolerances, claim: Answer, scaled_duals: Array | None) -> bool:
    """Return whether these dual values prove the claim.

    By weak duality, any dual values prove some bound. So those that are likely to be noise may be set to 0.
    """
    if scaled_duals is None:
        return False
    sizes = np.abs(scaled_duals)
    for share in _NOISE_LEVELS:
        duals = np.where(sizes > share * sizes.max(initial=0), scaled_duals, 0)
        if claim.status == INFEASIBLE:
            is_proved = refutes(scaling.scaled, duals)
        else:
            bound = scaling.original_cost(dual_bound(scaling.scaled, duals)[0])
            is_proved = abs(claim.bound - bound) <= tolerances.gap(claim.values)
        if is_proved:
            return True
    return False


def _agrees_with_earlier(
    scaling: Scaling, tolerances: Tolerances, claim: Answer, earlier: list[Answer], without_presolve: bool
) -> bool:
    """Return whether an unproved claim stands because runs with other settings have made it too."""
    largest_spread = safe_range.PLAUSIBLE if without_presolve else safe_range.SAFE
    if safe_range.spread(scaling) > largest_spread:
        return False
    if not earlier or any(other.status != claim.status for other in earlier):
        return False
    if claim.status == INFEASIBLE:
        return without_presolve
    return all(abs(claim.bound - other.bound) <= tolerances.gap(claim.values) for other in earlier)


def _infeasible_or_unbounded(scaling: Scaling, seed: int) -> Answer | None:
    feasibility = solve_continuous(scaling.original.without_cost(), seed=seed)
    if feasibility.status == INFEASIBLE:
        return feasibility
    if feasibility.status == OPTIMAL and is_unbounded(scaling):
        return Answer(UNBOUNDED, feasibility.values)
    return None


def is_unbounded(scaling: Scaling) -> bool:
    """Return whether a checked ray leads from any solution to ever better ones."""
    cone = directions(scaling.scaled)
    ray = highs.run(cone, highs.TIGHT)
    return ray.status == OPTIMAL and improves_for_ever(cone, ray.values)
