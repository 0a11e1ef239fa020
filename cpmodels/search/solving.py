"""Solving and optimising."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from cpmodels.certify.verdict import Verdict
from cpmodels.cnf.encoding import Encoding
from cpmodels.errors import Error, InternalError
from cpmodels.files.streams import Path
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.problem import Problem
from cpmodels.search.cubing import conquer
from cpmodels.search.deciding import Finding, decide
from cpmodels.search.discovery import DEFAULT_SECONDS, discover
from cpmodels.search.lineup import Settings, choose, solver_named, warn_of_ignored_encoding
from cpmodels.search.portfolio import Portfolio, as_portfolio
from cpmodels.search.predictor import Predictor
from cpmodels.search.proving import ProofOrder, prove
from cpmodels.search.question import Question, Streamliners, as_list
from cpmodels.search.restarts import parse_policy
from cpmodels.search.result import Result, Status
from cpmodels.solvers.contract import Ability, Goal, Request
from cpmodels.solvers.cubes import Cubes
from cpmodels.solvers.executors import connected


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
    portfolio: Portfolio | Mapping[str, int] | Path | None = None,
    restarts: str | Predictor | None = None,
    transport: str | None = None,
    trace: Path | None = None,
    cluster: Any = None,
    checkpoint: Path | None = None,
    proof: Path | None = None,
    proof_format: str | None = None,
    binary: bool = False,
    verify: bool = True,
    forward: bool = False,
) -> Result:
    """Find a checked solution, the best one if there is an objective, or find that there is none.

    `time_limit` is in seconds, and `memory_limit` in megabytes for each solver, or text such as "4G".
    With the streamliner "auto", up to half the time goes to finding one; then the plain problem is solved.
    `portfolio` runs a mix of solvers side by side, and `restarts` is a policy such as "luby" or "fixed:500".
    The agents of a distributed solver run in the simulator, or with the `transport` "tcp" in `jobs`
    processes; `trace` logs their messages. `cluster` is a Dask scheduler's address or a `distributed.Client`.
    The solver "cubes" keeps its finished work in the folder `checkpoint`.

    With `proof`, an `unsat` or `optimal` answer comes with a proof in that file, which is verified unless
    `verify` is false; a name that ends in / is a folder, for a certificate from "cubes". `proof_format` is
    drat, drup or lrat, and `binary` writes it in binary. With `forward`, the proof is checked while it is
    written.

    After Ctrl-C, the `result` of the KeyboardInterrupt holds the best checked solution so far.
    """
    settings = replace(
        Settings.checked(solver, time_limit, memory_limit, jobs, seed),
        portfolio=None if portfolio is None else as_portfolio(portfolio),
        restarts=None if restarts is None else parse_policy(restarts),
        transport=transport,
        trace=trace,
    )
    if proof is None and (proof_format or binary or forward):
        raise Error("--proof-format, --binary and --forward describe a proof; name its file with --proof")
    order = None if proof is None else ProofOrder.checked(proof, proof_format, binary, verify, forward)
    if order:
        order.require_room(checkpoint)
    settings = _consistent(settings, order, cluster is not None, checkpoint is not None)
    with connected(cluster, jobs, settings.memory_limit) as executor:
        settings = settings if cluster is None else replace(settings, cluster=executor)
        ask = partial(Question, encoding=Encoding.named(encoding), symmetry_breaking=symmetry_breaking)
        try:
            return settings.deadline.enforced(
                lambda: _search(
                    as_problem(problem), as_list(streamliners), ask, settings, order, checkpoint, verify
                ),
                lambda: _best_so_far(settings, settings.deadline.reason),
            )
        except (KeyboardInterrupt, SystemExit) as interruption:
            vars(interruption)["result"] = _best_so_far(settings, "the search was interrupted")
            raise


def _best_so_far(settings: Settings, reason: str) -> Result:
    if not settings.incumbent:
        return Result(status=Status.UNKNOWN, reason=reason, seconds=settings.deadline.elapsed)
    question, finding = settings.incumbent
    assert isinstance(finding, Finding)
    return replace(finding, exhausted=False, reason=reason).result(question, settings.deadline.elapsed)


def _search(
    problem: Problem[Any],
    streamliners: list[Any],
    ask: Callable[..., Question],
    settings: Settings,
    order: ProofOrder | None,
    checkpoint: Path | None,
    verify: bool,
) -> Result:
    if any(isinstance(item, str) and item.lower() == "auto" for item in streamliners):
        if len(streamliners) > 1 or problem.has_objective or settings.portfolio or settings.restarts:
            raise Error(
                "the streamliner auto goes with no other streamliner, objective, portfolio or restarts"
            )
        budget = settings.deadline.part(min(settings.deadline.seconds / 2, 10 * DEFAULT_SECONDS))
        trying = replace(settings, deadline=budget, solver="auto" if _is_cubes(settings) else settings.solver)
        found = discover(problem, trying, ask(problem).encoding)
        if found.status is Status.SAT or (found.status is Status.UNSAT and not order):
            return replace(found, seconds=settings.deadline.elapsed)
        streamliners = []
    question = ask(problem, streamliners)
    if _is_cubes(settings):
        cubes = solver_named(settings.solver, question, Ability.NONE)
        assert isinstance(cubes, Cubes)
        finding, verdict = conquer(question, settings, cubes, order, checkpoint, verify)
    else:
        finding, verdict = _race(question, settings, order)
    if finding.runner and settings.is_auto and not verdict:
        warn_of_ignored_encoding(finding.runner.solver, question)
    return _result(question, settings, order, finding, verdict)


def _is_cubes(settings: Settings) -> bool:
    return str(settings.solver).partition(":")[0].strip().lower() == Cubes.name


def _consistent(
    settings: Settings, order: ProofOrder | None, on_cluster: bool, checkpointed: bool
) -> Settings:
    """Refuse options that do not go together. `auto` becomes cubes if no other solver would do."""
    agents = bool(settings.transport or settings.trace)
    if settings.portfolio and not settings.is_auto:
        raise Error("a portfolio names its own solvers, so it does not go with --solver")
    if agents and (settings.is_auto or on_cluster):
        raise Error(
            "--transport and --trace are for solvers with agents on this machine; "
            "name one, such as --solver dbs"
        )
    if order and order.forward and settings.restarts:
        raise Error("--forward follows one run, so it does not go with --restarts")
    wishes = {
        "--checkpoint": checkpointed,
        "a folder for --proof": order and order.is_folder,
        "--proof on a cluster": order and on_cluster,
    }
    if wish := next((wish for wish, made in wishes.items() if made), None):
        settings = replace(settings, solver=Cubes.name) if settings.is_auto else settings
        if not _is_cubes(settings):
            raise Error(f"{wish} needs --solver cubes")
    if _is_cubes(settings) and (
        settings.portfolio or settings.restarts or agents or (order and order.forward)
    ):
        raise Error(
            f"{wish or 'cubes'} does not go with --portfolio, --restarts, --transport, --trace or --forward"
        )
    return settings


def _race(question: Question, settings: Settings, order: ProofOrder | None) -> tuple[Finding, Verdict | None]:
    optimising = question.problem.has_objective
    if order and not optimising:
        return prove(question, settings, order)
    if order:
        choose(question, settings, order.request)  # refuse a solver that writes no proof before the search
    finding = decide(
        question, settings, choose(question, settings, Request(Goal.OPTIMISE if optimising else Goal.SOLVE))
    )
    if not order or not finding.exhausted:
        return finding, None
    refutation, verdict = prove(question.bettering(finding.objective), settings, order)
    if refutation.solution is not None:
        raise InternalError(f"a solution with the objective {refutation.objective} was wrongly ruled out")
    finding.exhausted, finding.reason = refutation.exhausted, refutation.reason
    return finding, verdict


def _result(
    question: Question,
    settings: Settings,
    order: ProofOrder | None,
    finding: Finding,
    verdict: Verdict | None,
) -> Result:
    if verdict is not None and verdict.stopped:
        finding.exhausted, finding.reason = (
            False,
            f"a proof was found, but {verdict.reason} while it was checked",
        )
    result = finding.result(question, settings.deadline.elapsed)
    if not finding.exhausted or not (order or verdict):
        return result
    record: dict[str, Any] = {
        "path": order and order.path,
        "formula": order and order.formula,
        "verified": bool(verdict),
    }
    if verdict:
        record |= {"seconds": verdict.seconds, **verdict.stats}
    verified = result.verified or (result.status is Status.UNSAT and bool(verdict))
    return replace(result, verified=verified, stats=result.stats | {"proof": record})
