"""CP-SAT's parameters: those that its options ask for, and those that suit the constraints of a model."""

import math
from collections.abc import Sequence

from cpmodels.compile.flat import AllDifferent, Atoms, Flat, NativeGlobal
from cpmodels.engines.contract import Goal, Request
from cpmodels.frozen import frozen

_LONG_HORIZON = 10_000  # units of time
_QUICK_PRESOLVE: dict[str, object] = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}

# The searches that CP-SAT can run, each with its parameters in the text format of protocol buffers.
SUBSOLVERS = {
    "default": "linearization_level: {suitable}",
    "no_lp": "linearization_level: 0",
    "max_lp": "linearization_level: 2 add_lp_constraints_lazily: false",
    "core": "linearization_level: 0 optimize_with_core: true",
    "guided": "linearization_level: 0 search_branching: PORTFOLIO_SEARCH",
    "fixed": "linearization_level: 0 search_branching: FIXED_SEARCH",
}

# Local search succeeds within a few sweeps or seldom, so it gets deterministic seconds by the model's size.
_LOCAL_EFFORT_PER_TERM = 5e-6
_MOST_LOCAL_EFFORT = 0.2
_LEAST_LOCAL_EFFORT = 0.005  # a model that would get less is solved as soon by a complete search


@frozen(kw_only=True)
class CpSatOptions:
    """With no `subsolvers`, CP-SAT chooses. Threads beyond those of the subsolvers search neighbourhoods."""

    subsolvers: tuple[str, ...] = ()
    quick_presolve: bool = False  # one round, with no probing and no search for symmetries
    local_search: bool = False  # whether a short local search goes first, if any solution will do


def subsolver_parameters(flat: Flat, request: Request, names: Sequence[str]) -> str:
    """Return the parameters that run these subsolvers, as text."""
    if not names or request.goal is Goal.ENUMERATE:  # several searches would each list the solutions
        return ""
    threads = request.threads
    level = _suitable_linearization(flat, request)
    texts = {name: SUBSOLVERS[name].format(suitable=level) for name in names}
    if len(texts) == threads == 1:
        return texts[names[0]]
    lines = [f"num_full_subsolvers: {len(texts)}"]
    for name, text in texts.items():
        lines.append(f'subsolvers: "{name}" subsolver_params {{ name: "{name}" {text} }}')
    if threads < len(texts):
        lines.append("interleave_search: true")  # or some of them would never run
    return "\n".join(lines)


def parameters_for(flat: Flat, request: Request, options: CpSatOptions, trusted: bool) -> dict[str, object]:
    """Return the parameters by their names in CP-SAT. `trusted` is false for a model with large numbers."""
    parameters: dict[str, object] = {
        "random_seed": request.seed,
        "permute_variable_randomly": request.seed != 0,
        "num_workers": request.threads,
        "absolute_gap_limit": 0,  # it is a double, and would blur a large objective
        "catch_sigint_signal": False,
    }
    if request.cutoff and request.cutoff.cost < math.inf:
        parameters["max_number_of_conflicts"] = int(request.cutoff.cost)
    if not trusted:
        parameters["presolve_inclusion_work_limit"] = 0  # this step causes most of the wrong answers
    elif options.quick_presolve:
        parameters |= _QUICK_PRESOLVE
    if request.goal is not Goal.ENUMERATE:
        parameters |= _for_constraints(flat, request)
    return parameters


def local_search_effort(flat: Flat, scale: int) -> float:
    """Return the deterministic seconds for a local search, or 0 if none is worth starting."""
    if any(flat.each(NativeGlobal)):  # CP-SAT 9.15's local search can crash on a `cumulative`
        return 0
    terms = sum(rows.variables.size for rows in flat.constraints)
    effort = scale * min(_LOCAL_EFFORT_PER_TERM * terms, _MOST_LOCAL_EFFORT)
    return effort if effort >= _LEAST_LOCAL_EFFORT else 0


def local_search_parameters(flat: Flat) -> dict[str, object]:
    """Return the parameters that run feasibility jump (Luteberget and Sartor 2023) to a first solution."""
    # Presolve takes longer than this search does, but it replaces an integer by its values' Booleans.
    has_encoded_integers = any(isinstance(rows, Atoms | AllDifferent) for rows in flat.constraints)
    return _QUICK_PRESOLVE | {
        "use_ls_only": True,
        "stop_after_first_solution": True,
        "cp_model_presolve": has_encoded_integers,
    }


def minimises_makespan(flat: Flat, request: Request) -> bool:
    """Return whether the model has tasks, and one variable for its objective."""
    if request.goal is not Goal.OPTIMISE or flat.cost is None or len(flat.cost.variables) != 1:
        return False
    return any(rows.op in ("no_overlap", "cumulative") for rows in flat.each(NativeGlobal))


def _suitable_linearization(flat: Flat, request: Request) -> int:
    """Return how much of the model should be in the linear relaxation, by CP-SAT's levels."""
    has_circuit = any(rows.op == "circuit" for rows in flat.each(NativeGlobal))
    if has_circuit and request.goal is Goal.OPTIMISE and flat.cost:
        return 2  # only this level cuts off subtours
    if minimises_makespan(flat, request):
        return 0  # the relaxation of a schedule is weak, and slows each node
    return 1


def _for_constraints(flat: Flat, request: Request) -> dict[str, object]:
    parameters: dict[str, object] = {}
    constraints = {rows.op for rows in flat.each(NativeGlobal)}
    is_makespan = minimises_makespan(flat, request)

    # With several threads, CP-SAT runs each level of linearization on one of them.
    if request.threads == 1:
        parameters["linearization_level"] = _suitable_linearization(flat, request)

    if "no_overlap" in constraints:
        parameters["use_strong_propagation_in_disjunctive"] = True  # learn which of two tasks comes first
    if is_makespan and int((flat.high - flat.low).max()) > _LONG_HORIZON:
        # Branching on starts takes a step for each unit of time, so branch on which task comes first.
        parameters["use_dynamic_precedence_in_cumulative"] = True
        parameters["use_dynamic_precedence_in_disjunctive"] = True
        parameters["use_strong_propagation_in_disjunctive"] = True
    return parameters
