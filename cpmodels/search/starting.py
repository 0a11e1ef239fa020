"""Checked solutions that a search has before any engine runs: a complete hint, or the problem's own guess."""

from dataclasses import replace
from typing import Any

from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Capability, Hint
from cpmodels.problems.protocols import Narrowable, Projected
from cpmodels.search.auto import Purpose
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.given_solutions import as_solution
from cpmodels.search.hints import hint_for, hinted_solution
from cpmodels.search.planning import plan_stage
from cpmodels.search.running import run_race
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState

_COMPLETION_SECONDS = 30  # to find the values of the variables that a solution does not show


def find_start(state: SearchState, settings: Settings, given_hint: Any) -> Hint | None:
    """Put the best solution that is at hand into the state, and narrow the state's problem by its objective.

    Return the hint in the form that engines take.
    """
    compiled = state.compiled
    problem = compiled.problem
    hinted = as_solution(problem, given_hint)
    hint = None
    if hinted is not None:
        hint = hint_for(problem, compiled.declared, hinted)
        solution = _solution_from_hint(compiled, hinted, hint, settings)
        if solution is not None:
            state.start_from(solution, by="hint")

    start = None if compiled.streamliners else _start_for_narrowing(compiled, settings, state.solution)
    if start is None:
        return hint
    if start is not state.solution:
        state.start_from(start, by=None)
    state.compiled = compiled.within(state.objective)
    if hinted is None:
        return None
    return hint_for(problem, state.compiled.declared, hinted)  # the narrower model may have narrower domains


# From a hint


def _solution_from_hint(compiled: CompiledProblem, hinted: Any, hint: Hint, settings: Settings) -> Any:
    """A hint that is a whole solution may still lack the variables that solutions do not show."""
    solution = hinted_solution(compiled, hint)
    if solution is not None or compiled.streamliners or not isinstance(compiled.problem, Projected):
        return solution
    # Half of the time is left for the search, in case the hint belongs to no solution.
    share = settings.deadline.part(min(settings.deadline.remaining / 2, _COMPLETION_SECONDS))
    return compiled.problem.completed(hinted, share.seconds)


# From the problem


def _start_for_narrowing(compiled: CompiledProblem, settings: Settings, hinted: Any) -> Any:
    """Return a checked solution by whose objective to narrow the model, or None to leave the model alone."""
    problem = compiled.problem
    objective = compiled.objective
    if objective is None:
        return None
    if isinstance(problem, Narrowable) and problem.restriction and problem.bounded_by_objective:
        if hinted is not None:
            return hinted
        return _any_solution(CompiledProblem(problem.without_objective()), settings)
    if not _takes_guess(compiled, settings):
        return None
    guess = objective.first_guess()
    if guess is None or problem.violation(guess):
        return hinted
    if hinted is None:
        return guess
    best = max if objective.maximises else min
    return best([hinted, guess], key=objective.objective)


def _takes_guess(compiled: CompiledProblem, settings: Settings) -> bool:
    """A solver that the user names is to be measured by itself, unless it needs the narrower model."""
    if settings.is_auto:
        return True
    if not (isinstance(compiled.problem, Narrowable) and compiled.problem.always_narrowed):
        return False
    return Capability.REFUTE in find_solver(settings.solver, compiled.family.solvers).capabilities


def _any_solution(compiled: CompiledProblem, settings: Settings) -> Any:
    settings = replace(settings, solver="auto", gap=None, proof=None)
    state = SearchState(compiled, settings.deadline)
    run_race(state, plan_stage(compiled, settings, Purpose.DECIDE).runs, settings)
    return state.solution
