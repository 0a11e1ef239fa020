"""A race in which the solvers write proofs, and the winner's is exported and checked."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cpmodels.engines.contract import Capability, Goal, Request, SolverError
from cpmodels.errors import MISHAPS, Error, InternalError
from cpmodels.proofs.checking import Exports, check_proof, copy_proof
from cpmodels.proofs.reading import ProofFormat
from cpmodels.proofs.verdict import Verdict
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.deciding import decide
from cpmodels.search.formula import formula_for
from cpmodels.search.lineup import Runner, choose
from cpmodels.search.online_check import decide_while_checking
from cpmodels.search.settings import ProofOptions, Settings
from cpmodels.search.state import SearchState


@contextmanager
def _scratch(order: ProofOptions, runners: list[Runner]) -> Iterator[list[Runner]]:
    """Give each runner a file of its own."""
    with order.scratch() as folder:
        paths = [os.path.join(folder, f"{i}.proof") for i in range(len(runners))]
        for path in paths:
            open(path, "xb").close()
        yield [
            Runner(r.solver, replace(r.request, proof=path)) for r, path in zip(runners, paths, strict=True)
        ]


def prove(
    question: CompiledProblem, settings: Settings, order: ProofOptions
) -> tuple[SearchState, Verdict | None]:
    """The verdict is None if no proof was checked. A proof that is wrong is an internal error."""
    runners = choose(question, settings, order.request(bool(settings.cluster)))
    if order.format == "lrat" and settings.is_auto and not settings.portfolio:
        runners = [runner for runner in runners if Capability.LRAT in runner.solver.capabilities] or runners
    hinted = order.format == "lrat" and Capability.LRAT in runners[0].solver.capabilities
    if not order.path or (hinted and not question.encoded.cnf.has_empty_clause):
        finding, verdict = _stream(question, settings, order, runners[0], hinted)
    else:
        finding, verdict = _keep(question, settings, order, runners)
    if finding.runner and verdict is not None and not verdict and not verdict.stopped:
        raise InternalError(
            f"{finding.runner.solver.name} says unsatisfiable, but its proof is wrong: {verdict.reason}"
        )
    return finding, verdict


def _stream(
    question: CompiledProblem, settings: Settings, order: ProofOptions, prover: Runner, hinted: bool
) -> tuple[SearchState, Verdict | None]:
    """The proof goes through a pipe to the checker.

    A family's local search may still find a solution first.
    """
    plain = choose(question, settings, Request()) if settings.is_auto and question.family.solvers else []
    seekers = [runner for runner in plain if Capability.REFUTE not in runner.solver.capabilities][:1]
    with order.scratch() as folder:
        os.mkfifo(pipe := os.path.join(folder, "proof"), 0o600)
        prover = Runner(prover.solver, replace(prover.request, proof=pipe, lrat=hinted))
        exports = Exports(lrat=order.path or None, binary=order.binary)
        finding, verdict = decide_while_checking(question, settings, [*seekers, prover], exports)
    if verdict and order.path:
        formula_for(question).write(order.formula)
        verdict = replace(verdict, stats=verdict.stats | {"format": str(ProofFormat(True, order.binary))})
    return finding, verdict if finding.exhausted else None


def _keep(
    question: CompiledProblem, settings: Settings, order: ProofOptions, runners: list[Runner]
) -> tuple[SearchState, Verdict | None]:
    """The proof goes to a file as DRAT, from which the one that was ordered is made."""
    verdict: Verdict | None
    with _scratch(order, runners[:1] if order.forward else runners) as runners:
        if order.forward:
            finding, verdict = decide_while_checking(question, settings, runners, Exports())
        else:
            finding, verdict = decide(question, settings, runners), None
        if not finding.exhausted:
            return finding, None
        assert finding.runner and finding.runner.request.proof
        raw, name = finding.runner.request.proof, finding.runner.solver.name
        cnf, deadline = question.encoded.cnf, settings.deadline
        if order.format == "lrat":
            exports = Exports(lrat=order.path, binary=order.binary)
            verdict = check_proof(cnf, raw, deadline, threads=settings.jobs, exports=exports)
        else:
            try:
                copy_proof(raw, order.path, binary=order.binary, format=None, close=True)
            except Error as error:
                if not str(error).startswith(raw):
                    raise
                raise SolverError(
                    f"{name} wrote a damaged proof (is the disk full?){str(error)[len(raw) :]}"
                ) from None
    if order.format != "lrat" or verdict:
        formula_for(question).write(order.formula)
        if order.verify and not order.forward:  # what is checked is the file that the user gets
            form = f"{'lrat' if order.format == 'lrat' else 'drat'}-{'binary' if order.binary else 'text'}"
            verdict = check_proof(
                cnf, order.path, deadline, format=form, rup_only=order.format == "drup", threads=settings.jobs
            )
    return finding, verdict


def prove_optimum(
    question: CompiledProblem, settings: Settings, order: ProofOptions, start: Any
) -> tuple[SearchState, Verdict | None]:
    """Any solver may find the optimum. One that writes proofs then shows that nothing beats it."""
    finding = decide(question, settings, choose(question, settings, Request(Goal.OPTIMISE)), start)
    if not finding.exhausted:
        return finding, None
    better = question.bettering(finding.objective)
    try:
        refutation, verdict = prove(better, replace(settings, hint=None, gap=None), order)
    except MISHAPS as mishap:
        finding.survive(mishap)
        return finding, None
    if refutation.solution is not None:
        raise InternalError(f"a solution with the objective {refutation.objective} was wrongly ruled out")
    finding.exhausted, finding.reason = refutation.exhausted, refutation.reason
    return finding, verdict
