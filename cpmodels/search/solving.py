"""Solving and optimising."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cpmodels.engines.contract import Goal, Request
from cpmodels.engines.cubes.solver import Cubes
from cpmodels.errors import Error, InternalError
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import Problem
from cpmodels.proofs.verdict import Verdict
from cpmodels.runtime.cluster import connected
from cpmodels.search.compiled import CompiledProblem, Streamliners, as_list
from cpmodels.search.cubing import conquer
from cpmodels.search.deciding import decide
from cpmodels.search.lineup import choose, warn_of_ignored_encoding
from cpmodels.search.policies.portfolio import Portfolio
from cpmodels.search.policies.predictor import Predictor
from cpmodels.search.proving import prove, prove_optimum
from cpmodels.search.result import Result, Status, warn_of_cut_trace
from cpmodels.search.selection import as_solution, hint_for
from cpmodels.search.settings import ProofOptions, Settings
from cpmodels.search.starting import guess, solution_from
from cpmodels.search.state import SearchState
from cpmodels.search.streamlining.discovery import discover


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
        settings = settings if cluster is None else replace(settings, cluster=executor)
        return search(problem, settings, as_list(streamliners), symmetry_breaking, hint)


def search(
    problem: AnyProblem,
    settings: Settings,
    streamliners: Sequence[Any] = (),
    symmetry_breaking: bool = True,
    hint: Any = None,
) -> Result:
    """As `solve`, with the options checked."""
    try:
        return settings.deadline.enforced(
            lambda: _search(as_problem(problem), list(streamliners), symmetry_breaking, hint, settings),
            lambda: _best_so_far(settings, settings.deadline.reason),
        )
    except (KeyboardInterrupt, SystemExit) as interruption:
        vars(interruption)["result"] = _best_so_far(settings, "the search was interrupted")
        raise
    except Exception as error:
        with suppress(Error, InternalError):  # the error may be that this very solution is wrong
            vars(error)["result"] = _best_so_far(settings, "the search ended with an error")
        raise


def _search(
    problem: Problem[Any], streamliners: list[Any], symmetry_breaking: bool, hint: Any, settings: Settings
) -> Result:
    discovering = any(isinstance(item, str) and item.lower() == "auto" for item in streamliners)
    if settings.gap is not None and (streamliners or not problem.has_objective):
        raise Error("a gap needs an objective, and a bound on it, which a streamlined search cannot give")
    if settings.proof:
        problem.require_exact("there can be no proof")
    chosen = [] if discovering else streamliners
    question = CompiledProblem(problem, chosen, settings.encoding, symmetry_breaking)
    start = None
    if (hint := as_solution(problem, hint)) is not None:
        settings = replace(settings, hint=hint_for(problem, question.declared, hint))
        start = solution_from(hint, question, settings)
        _hold(start, "hint", question, settings)
    guessed = None if chosen else guess(problem, settings, start)
    if guessed is not None:
        _hold(guessed, "hint" if guessed is start else None, question, settings)
        start = guessed
        question = question.within(problem.objective(start))
        if hint is not None:  # the narrower model may have narrower domains
            settings = replace(settings, hint=hint_for(problem, question.declared, hint))
    if settings.proof:
        question.require_unrestricted("a proof")
    request, order = Request(Goal.OPTIMISE if problem.has_objective else Goal.SOLVE), settings.proof
    runners = choose(question, settings, order.request(bool(settings.cluster)) if order else request)
    if start is not None and not problem.has_objective:
        return _announced(
            SearchState(solution=start, by="hint").result(question, settings.deadline), settings
        )
    if discovering and (
        found := discover(problem, streamliners, replace(settings, hint=None, on_solution=None))
    ):
        return _announced(found, settings)
    verdict = None
    if isinstance(cubes := runners[0].solver, Cubes):
        finding, verdict = conquer(question, settings, cubes)
    elif order is None:
        finding = decide(question, settings, runners, start)
    elif problem.has_objective:
        finding, verdict = prove_optimum(question, settings, order, start)
    else:
        finding, verdict = prove(question, settings, order)
    if finding.runner and settings.is_auto and not verdict:
        warn_of_ignored_encoding(finding.runner.solver, question)
    result = _result(question, settings, finding, verdict)
    warn_of_cut_trace(result.stats)
    return result if problem.has_objective else _announced(result, settings)


def _hold(solution: Any, by: str | None, question: CompiledProblem, settings: Settings) -> None:
    """Keep a solution for the case that the time runs out while the problem is still being encoded."""
    if solution is not None:
        finding = SearchState(solution=solution, objective=question.problem.objective(solution), by=by)
        settings.incumbent[:] = question, finding


def _announced(result: Result, settings: Settings) -> Result:
    if result:
        settings.announce(lambda: result)
    return result


def _best_so_far(settings: Settings, reason: str) -> Result:
    if not settings.incumbent:
        return Result(status=Status.UNKNOWN, reason=reason, seconds=settings.deadline.elapsed)
    question, finding = settings.incumbent
    assert isinstance(finding, SearchState)
    return replace(finding, exhausted=False, reason=reason).result(question, settings.deadline)


def _result(
    question: CompiledProblem, settings: Settings, finding: SearchState, verdict: Verdict | None
) -> Result:
    order = settings.proof
    if verdict is not None and verdict.stopped:
        finding.exhausted, finding.reason = (
            False,
            f"a proof was found, but {verdict.reason} while it was checked",
        )
    result = finding.result(question, settings.deadline)
    if not finding.exhausted or not (order or verdict):
        return result
    record: dict[str, Any] = {
        "path": (order and order.path) or None,
        "formula": order.formula if order and order.path else None,
        "verified": bool(verdict),
    }
    if verdict:
        record |= {"seconds": verdict.seconds, **verdict.stats}
    result = replace(result, stats=result.stats | {"proof": record})
    if verdict and result.status in (Status.UNSAT, Status.OPTIMAL):
        return replace(result, verified=True, proved=True, trusts=question.trusts)
    return result
