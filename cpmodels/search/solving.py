"""Solving and optimising: load the problem, plan, run the plan, and report what was checked."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cpmodels.errors import Error, InternalError, attach_result
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import Problem, require_exact
from cpmodels.problems.protocols import has_objective
from cpmodels.proofs.verdict import Verdict
from cpmodels.runtime.cluster import connected
from cpmodels.search.compiled import CompiledProblem, Streamliners, as_list
from cpmodels.search.cubing import FIRST_SOLUTION_SECONDS, conquer
from cpmodels.search.plan import Plan
from cpmodels.search.planning import make_plan, warn_of_ignored_encoding
from cpmodels.search.policies.portfolio import Portfolio
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.proof_options import ProofOptions
from cpmodels.search.proving import prove, prove_optimum
from cpmodels.search.result import Result, Status, warn_of_cut_trace
from cpmodels.search.running import run_race
from cpmodels.search.settings import Settings
from cpmodels.search.starting import find_start
from cpmodels.search.state import SearchState
from cpmodels.search.streamlining.discovery import discover

_logger = logging.getLogger("cpmodels")


@inputs_protected()
def solve(
    problem: AnyProblem,
    *,
    solver: str = "auto",
    streamliners: Streamliners = (),
    encoding: str | None = None,
    symmetry_breaking: bool = True,
    time_limit: float | None = None,
    memory_limit: float | str | None = None,
    jobs: int | None = None,
    seed: int = 0,
    hint: Any = None,
    gap: float | None = None,
    on_solution: Callable[[Result], object] | None = None,
    portfolio: Portfolio | Mapping[str, int] | Path | None = None,
    allow_programs: Sequence[str] | str = (),
    restarts: str | Predictor | None = None,
    transport: str | None = None,
    trace: Path | None = None,
    cluster: Any = None,
    checkpoint: Path | None = None,
    certify: bool = False,
    proof: Path | None = None,
    proof_format: str | None = None,
    binary: bool = False,
    verify: bool = True,
    forward: bool = False,
) -> Result:
    """Find a checked solution, the best one if there is an objective, or find that there is none.

    `time_limit` is in seconds, and `memory_limit` in megabytes for each solver, or text such as "4G". `hint`
    is all or part of a solution, or a file with one, to start from. With `gap`, such as 0.01, the search
    stops once the objective is within that share of the bound. `on_solution` gets a Result for each solution
    that beats the last.

    With the streamliner "auto", up to half the time goes to finding one; then the plain problem is solved.
    `portfolio` runs a mix of solvers side by side, and `restarts` is a policy such as "luby" or "fixed:500".
    A program that a portfolio has from a file is run only if `allow_programs` names it too.
    The agents of a distributed solver run in the simulator, or with the `transport` "tcp" in `jobs`
    processes; `trace` logs their messages. `cluster` is a Dask scheduler's address or a `distributed.Client`.
    The solver "cubes" keeps its finished work in the folder `checkpoint`.

    With `certify`, an `unsat` or `optimal` answer is verified by a proof that is checked as it is made, and
    is not kept. With `proof`, an `unsat` or `optimal` answer comes with a proof in that file, which is
    verified unless `verify` is false; a name that ends in / is a folder, for a certificate from "cubes".
    `proof_format` is drat, drup or lrat, and `binary` writes it in binary. With `forward`, the proof is
    checked while it is written.

    If the solvers die or the disk fills up, the best checked solution so far is returned, with the `reason`.
    After Ctrl-C or any other exception, the exception's `result` holds it.
    """
    settings = Settings.checked(
        solver,
        encoding,
        time_limit,
        memory_limit,
        jobs,
        seed,
        portfolio=portfolio,
        allow_programs=allow_programs,
        restarts=restarts,
        transport=transport,
        trace=trace,
        checkpoint=checkpoint,
        proof=ProofOptions.checked(proof, proof_format, binary, verify, forward, certify),
        verify=verify,
        gap=gap,
        on_solution=on_solution,
    )
    with connected(cluster, jobs, settings.memory_limit) as executor:
        if cluster is not None:
            settings = replace(settings, cluster=executor)
        return search(problem, settings, as_list(streamliners), symmetry_breaking, hint)


def search(
    problem: AnyProblem,
    settings: Settings,
    streamliners: Sequence[Any] = (),
    symmetry_breaking: bool = True,
    hint: Any = None,
) -> Result:
    """As `solve`, with the options checked. However it ends, the caller gets the best solution so far."""
    solving = _Solve(settings)
    try:
        return settings.deadline.enforced(
            lambda: solving.run(problem, list(streamliners), symmetry_breaking, hint),
            lambda: solving.best_so_far(settings.deadline.reason),
        )
    except (KeyboardInterrupt, SystemExit) as interruption:
        attach_result(interruption, solving.best_so_far("the search was interrupted"))
        raise
    except Exception as error:
        with suppress(Error, InternalError):  # the error may be that this very solution is wrong
            attach_result(error, solving.best_so_far("the search ended with an error"))
        raise


class _Solve:
    """One call of `solve`. Its state outlives `run`, which the time limit or Ctrl-C may stop anywhere."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._state: SearchState | None = None

    def run(self, source: AnyProblem, streamliners: list[Any], symmetry_breaking: bool, hint: Any) -> Result:
        settings = self._settings

        # Load.
        problem = as_problem(source)
        _require_fitting_options(problem, streamliners, settings)
        discovering = any(isinstance(item, str) and item.lower() == "auto" for item in streamliners)
        chosen = [] if discovering else streamliners
        compiled = CompiledProblem(problem, chosen, settings.encoding, symmetry_breaking)
        state = self._state = SearchState(compiled, settings.deadline, settings.on_solution)
        engine_hint = find_start(state, settings, hint)
        if settings.proof:
            state.compiled.require_unrestricted("a proof")

        # Plan.
        plan = make_plan(state.compiled, settings, engine_hint)
        _logger.info("%s", plan)

        # Run, checking each solution and the proof, and report.
        if state.solution is not None and compiled.objective is None:
            result = state.result()  # the hint is a solution
        elif discovering and (found := discover(problem, streamliners, settings)):
            result = found
        else:
            verdict = _run_plan(plan, state, settings)
            result = _report(state, verdict, settings)
        if result and compiled.objective is None:  # an optimisation has announced each solution as it came
            state.announce(result)
        return result

    def best_so_far(self, reason: str) -> Result:
        """Return the result of a search that was stopped."""
        state = self._state
        if state is None:
            return Result(status=Status.UNKNOWN, reason=reason, seconds=self._settings.deadline.elapsed)
        state.exhausted = False  # a proof that was asked for may not have been checked yet
        state.reason = reason
        return state.result()


def _require_fitting_options(problem: Problem[Any], streamliners: list[Any], settings: Settings) -> None:
    if settings.gap is not None and (streamliners or not has_objective(problem)):
        raise Error("a gap needs an objective, and a bound on it, which a streamlined search cannot give")
    if settings.proof:
        require_exact(problem, "there can be no proof")


def _run_plan(plan: Plan, state: SearchState, settings: Settings) -> Verdict | None:
    """Run the stages in order. Return the verdict on the proof, or None if no proof was checked."""
    if plan.search:
        deadline = settings.deadline.part(FIRST_SOLUTION_SECONDS) if plan.cubes else settings.deadline
        run_race(state, plan.search.runs, replace(settings, deadline=deadline))
    if plan.cubes:
        return conquer(state, plan.cubes.runs[0], settings)
    if plan.proof and not plan.search:
        return prove(state, plan.proof, settings)
    if plan.proof and state.exhausted:
        return prove_optimum(state, plan.proof, settings)
    return None


def _report(state: SearchState, verdict: Verdict | None, settings: Settings) -> Result:
    is_proved = verdict is not None and verdict.verified
    if state.run and settings.is_auto and not is_proved:
        warn_of_ignored_encoding(state.run.engine, state.compiled)
    if verdict is not None and verdict.stopped:
        state.exhausted = False
        state.reason = f"a proof was found, but {verdict.reason} while it was checked"
    result = state.result()
    warn_of_cut_trace(result.stats)
    if state.exhausted and (settings.proof or is_proved):
        result = replace(result, stats=result.stats | {"proof": _proof_stats(settings.proof, verdict)})
    if state.exhausted and is_proved and result.status in (Status.UNSAT, Status.OPTIMAL):
        result = replace(result, verified=True, proved=True, trusts=state.compiled.trusts)
    return result


def _proof_stats(options: ProofOptions | None, verdict: Verdict | None) -> dict[str, Any]:
    stats: dict[str, Any] = {"path": None, "formula": None, "verified": False}
    if options and options.path:
        stats |= {"path": options.path, "formula": options.formula}
    if verdict is not None and verdict.verified:
        stats |= {"verified": True, "seconds": verdict.seconds, **verdict.stats}
    return stats
