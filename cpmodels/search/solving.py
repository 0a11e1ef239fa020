"""Solving and optimising: load the problem, plan, run the plan, and report what was checked."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack, overload

from cpmodels import progress
from cpmodels.errors import Error, InternalError, attach_result
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.model.model import Model
from cpmodels.problems.loading import AnyProblem, Source, as_problem
from cpmodels.problems.problem import AnySolution, Problem, require_exact
from cpmodels.problems.protocols import Guided, has_objective
from cpmodels.proofs.verdict import Verdict
from cpmodels.search.compiled import CompiledProblem, Streamliners, as_list
from cpmodels.search.plan import Plan
from cpmodels.search.planning import make_plan, warn_of_ignored_encoding
from cpmodels.search.policies.portfolio import Portfolio
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.proof_options import ProofOptions
from cpmodels.search.result import (
    ModelSolution,
    Result,
    ResultOf,
    SolutionT,
    Status,
    warn_of_cut_trace,
)
from cpmodels.search.running import run_race
from cpmodels.search.settings import Settings
from cpmodels.search.signatures import SolveOptions
from cpmodels.search.starting import find_start
from cpmodels.search.state import SearchState


@overload
def solve(
    problem: Model,
    *,
    on_solution: Callable[[Result[ModelSolution]], object] | None = None,
    **options: Unpack[SolveOptions],
) -> ResultOf[ModelSolution]: ...
@overload
def solve(
    problem: Problem[SolutionT],
    *,
    on_solution: Callable[[Result[SolutionT]], object] | None = None,
    **options: Unpack[SolveOptions],
) -> ResultOf[SolutionT]: ...
@overload
def solve(
    problem: Path | Source,
    *,
    on_solution: Callable[[Result[AnySolution]], object] | None = None,
    **options: Unpack[SolveOptions],
) -> ResultOf[AnySolution]: ...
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
    free_search: bool = False,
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

    Args:
        problem: A `Model`, a problem, a file name, a spec, or a PySAT formula.
        solver: A name from `cpmodels list`, with any options, as in "tabu:cutoff=1000". "auto" chooses.
        streamliners: Constraints that guess at the structure of a solution; under them no answer is `unsat`
            or `optimal`, and there is no bound. With "auto", up to half the time goes to finding one, and
            then the plain problem is solved.
        encoding: How integers and constraints become clauses, such as "direct" or "binary".
        symmetry_breaking: Whether to add the constraints with which the problem's family breaks symmetries.
        time_limit: The most seconds to take, loading and encoding included.
        memory_limit: The most memory for each solver, in megabytes or as text such as "4G".
        jobs: The number of cores to use.
        seed: The seed of the solvers' random choices.
        hint: All or part of a solution to start from, or a Result or a file with one. For a Model, its keys
            are names, variables or parts of arrays, and None is no value.
        free_search: Whether to ignore a MiniZinc model's search and warm-start annotations.
        gap: A share, such as 0.01. The search stops once the objective is within it of the bound.
        on_solution: A function that gets a Result for each solution that beats the last. Agents call it
            only with their last solution.
        portfolio: A mix of solvers to run side by side: a `Portfolio`, such as a mix from
            `runtimes.portfolio`, or its file, or a map from solvers to their numbers of copies.
        allow_programs: The programs that a portfolio from a file may run.
        restarts: A restart policy, such as "luby", "fixed:500" or the `policy` of a plan from
            `runtimes.restarts`, or a `Predictor`.
        transport: Where agents run: by default in the simulator, or with "tcp" in `jobs` processes.
        trace: A file in which to log the agents' messages.
        cluster: A Dask scheduler's address, or a `distributed.Client`, on which to run the solvers.
        checkpoint: A folder in which the solver "cubes" keeps its finished work.
        certify: Whether to verify `unsat` or `optimal` by a proof that is checked as it is made, and
            is not kept.
        proof: A file for the proof of `unsat` or `optimal`. A name that ends in / is a folder, for a
            certificate from "cubes".
        proof_format: "drat", "drup" or "lrat". By default it is what the file's suffix says, or else "drat".
        binary: Whether to write the proof in binary.
        verify: Whether to check the proof.
        forward: Whether to check the proof while it is written.

    Returns:
        The result. At a time or memory limit, if the solvers die, or if the disk fills up, it holds the best
        checked solution so far, and the `reason`. After Ctrl-C or any other exception, the exception's
        attribute `result` holds that.

    Raises:
        Error: The problem cannot be read, the options do not suit it or the solver, or every solver failed
            before there was a solution.
        LimitError: The problem is past the size limit.
        InternalError: A solution or a proof failed its check.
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
        free_search=free_search,
        gap=gap,
        on_solution=on_solution,
    )
    if cluster is None:
        return search(problem, settings, as_list(streamliners), symmetry_breaking, hint)

    from cpmodels.runtime.cluster import connected  # few searches need it, and it slows the start

    with connected(cluster, jobs, settings.memory_limit) as executor:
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
        if settings.free_search and isinstance(problem, Guided):
            problem = problem.with_free_search()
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
        if discovering:
            progress.log("The plan runs if a search for streamliners, in half of the time, finds no answer.")
        progress.log(plan)

        # Run, checking each solution and the proof, and report.
        result = None
        if state.solution is not None and compiled.objective is None:
            result = state.result()  # the hint is a solution
        elif discovering:
            result = _discover(compiled, streamliners, settings)
        if result is None:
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


def _discover(compiled: CompiledProblem, streamliners: list[Any], settings: Settings) -> Result | None:
    # Few searches need it, and it slows the start.
    from cpmodels.search.streamlining.discovery import discover

    return discover(compiled, streamliners, settings)


def _require_fitting_options(problem: Problem[Any], streamliners: list[Any], settings: Settings) -> None:
    if settings.gap is not None and (streamliners or not has_objective(problem)):
        raise Error("a gap needs an objective, and a bound on it, which a streamlined search cannot give")
    if settings.proof:
        require_exact(problem, "there can be no proof")


def _run_plan(plan: Plan, state: SearchState, settings: Settings) -> Verdict | None:
    """Run the stages in order. Return the verdict on the proof, or None if no proof was checked."""
    # Cubes and proofs are imported only for a plan that has them, since they slow the start.
    if plan.cubes:
        from cpmodels.search.cubing import FIRST_SOLUTION_SECONDS, conquer

        if plan.search:
            deadline = settings.deadline.part(FIRST_SOLUTION_SECONDS)
            run_race(state, plan.search.runs, replace(settings, deadline=deadline))
        return conquer(state, plan.cubes.runs[0], settings)
    if plan.search:
        run_race(state, plan.search.runs, settings)
    if not plan.proof:
        return None

    from cpmodels.search.proving import prove, prove_optimum

    if not plan.search:
        return prove(state, plan.proof, settings)
    if state.exhausted:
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
