"""Checked solutions that a search has before any solver runs: a whole hint, or the problem's own guess."""

from dataclasses import replace
from typing import Any

import numpy as np

from cpmodels.compile.flat import split_values
from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Capability, Request
from cpmodels.model.variables import Array, Variable
from cpmodels.problems.checking import Checker
from cpmodels.problems.problem import Problem
from cpmodels.problems.registry import family_named
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.deciding import decide
from cpmodels.search.lineup import choose
from cpmodels.search.settings import Settings

_COMPLETION_SECONDS = 30  # to find the values of the variables that a solution does not show


def hinted_values(declared: tuple[Variable, ...], hint: tuple[Array, Array] | None) -> Array | None:
    """Return the hint as values of all the variables. One that it leaves out gets its least value."""
    if hint is None or not len(hint[0]):
        return None
    places, given = hint
    least = np.concatenate([np.full(variable.size, variable.domain.low) for variable in declared])
    values = least.astype(given.dtype)
    values[places] = given
    return values


def solution_from(hint: Any, question: CompiledProblem, settings: Settings) -> Any:
    """Return the hint as a solution. It may lack the variables that the problem's solutions do not show."""
    solution = hinted_solution(question, settings.hint)
    if solution is None and not question.streamliners:
        # Half of the time is left for the search, in case the hint belongs to no solution.
        share = settings.deadline.part(min(settings.deadline.remaining / 2, _COMPLETION_SECONDS))
        return question.problem.completed(hint, share.seconds)
    return solution


def hinted_solution(question: CompiledProblem, hint: tuple[Array, Array] | None) -> Any:
    """Return the hint, if it is a solution that meets the streamliners."""
    values = hinted_values(question.declared, hint)
    if values is None:
        return None
    named = split_values(question.declared, values)
    if question.streamliners and Checker(question.model).violation(named):
        return None
    solution = question.problem.solution(named)
    return None if question.problem.violation(solution) else solution


def guess(problem: Problem[Any], settings: Settings, hinted: Any) -> Any:
    """Return a checked solution by which to narrow the model, if the solver is to get one."""
    if not problem.has_objective:
        return None
    if problem.restriction and problem.bounded_by_objective:
        return _any_solution(problem, settings) if hinted is None else hinted
    if not (settings.is_auto or (problem.narrows and _can_refute(problem, settings.solver))):
        return None
    own = problem.first_guess()
    if own is None or problem.violation(own):
        return hinted
    return better_of(problem, hinted, own)


def better_of(problem: Problem[Any], first: Any, second: Any) -> Any:
    """Either solution may be None. Of two that are as good, it is the first."""
    solutions = [solution for solution in (first, second) if solution is not None]
    best = max if problem.maximises else min
    return best(solutions, key=problem.objective, default=None)


def _can_refute(problem: Problem[Any], solver: str) -> bool:
    return Capability.REFUTE in find_solver(solver, family_named(problem.family).solvers).capabilities


def _any_solution(problem: Problem[Any], settings: Settings) -> Any:
    plain = CompiledProblem(problem.without_objective())
    first = replace(settings, solver="auto", gap=None, proof=None, hint=None)
    return decide(plain, first, choose(plain, first, Request())).solution
