"""A race in which the solvers write proofs, and the winner's is exported and checked."""

import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from cpmodels.certify.checking import Exports, check_proof, copy_proof
from cpmodels.certify.verdict import Verdict
from cpmodels.errors import Error, InternalError
from cpmodels.search.deciding import decide
from cpmodels.search.finding import Finding
from cpmodels.search.formula import formula_for
from cpmodels.search.lineup import Runner, choose
from cpmodels.search.question import Question
from cpmodels.search.settings import ProofOrder, Settings
from cpmodels.solvers.contract import Goal, Request, SolverError


class _Follower:
    """Reads a file while a solver is still writing it."""

    def __init__(self, path: str) -> None:
        self.name = "the solver's proof"
        self.finished = threading.Event()
        self.abandoned = False
        self._file = open(path, "rb", buffering=0)  # noqa: SIM115 (closed by `close`)
        self.close = self._file.close

    def read(self, size: int, /) -> bytes:
        while not self.abandoned:
            finished = self.finished.is_set()
            if (chunk := self._file.read(size)) or finished:
                return chunk
            time.sleep(0.01)
        return b""


@contextmanager
def _scratch(order: ProofOrder, runners: list[Runner]) -> Iterator[list[Runner]]:
    """Give each runner a file of its own."""
    with order.scratch() as folder:
        paths = [os.path.join(folder, f"{i}.proof") for i in range(len(runners))]
        for path in paths:
            open(path, "xb").close()
        yield [
            Runner(r.solver, replace(r.request, proof=path)) for r, path in zip(runners, paths, strict=True)
        ]


def prove(question: Question, settings: Settings, order: ProofOrder) -> tuple[Finding, Verdict | None]:
    """The verdict is None if no proof was checked. A proof that is wrong is an internal error."""
    runners = choose(question, settings, order.request(bool(settings.cluster)))
    with _scratch(order, runners[:1] if order.forward else runners) as runners:
        if order.forward:
            finding, verdict = _decide_while_checking(question, settings, runners[0])
        else:
            finding, verdict = decide(question, settings, runners), None
        if not finding.exhausted:
            return finding, None
        assert finding.runner and finding.runner.request.proof
        raw, name = finding.runner.request.proof, finding.runner.solver.name
        cnf, deadline = question.lowered.cnf, settings.deadline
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
    if verdict is not None and not verdict and not verdict.stopped:
        raise InternalError(f"{name} says unsatisfiable, but its proof is wrong: {verdict.reason}")
    return finding, verdict


def prove_optimum(
    question: Question, settings: Settings, order: ProofOrder, start: Any
) -> tuple[Finding, Verdict | None]:
    """Any solver may find the optimum. One that writes proofs then shows that nothing beats it."""
    finding = decide(question, settings, choose(question, settings, Request(Goal.OPTIMISE)), start)
    if not finding.exhausted:
        return finding, None
    refutation, verdict = prove(
        question.bettering(finding.objective), replace(settings, hint=None, gap=None), order
    )
    if refutation.solution is not None:
        raise InternalError(f"a solution with the objective {refutation.objective} was wrongly ruled out")
    finding.exhausted, finding.reason = refutation.exhausted, refutation.reason
    return finding, verdict


def _decide_while_checking(question: Question, settings: Settings, runner: Runner) -> tuple[Finding, Verdict]:
    assert runner.request.proof
    cnf, follower = question.lowered.cnf, _Follower(runner.request.proof)
    try:
        with ThreadPoolExecutor(1) as pool:
            check = pool.submit(
                check_proof, cnf, follower, settings.deadline, forward=True, rup_only=runner.request.rup_only
            )
            try:
                finding = decide(question, settings, [runner])
                follower.abandoned = not finding.exhausted
                follower.finished.set()
                return finding, check.result()
            finally:
                follower.abandoned = True
    finally:
        follower.close()
