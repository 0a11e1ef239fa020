"""Solving with cubes: the checkpoint, the objective, and the certificate or merged proof at the end."""

import os
import tempfile
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial

from cpmodels.compile.cnf.store import Cnf
from cpmodels.engines.contract import Goal, Request
from cpmodels.engines.cubes.checkpoints import Checkpoint
from cpmodels.engines.cubes.solver import Cubes
from cpmodels.errors import MISHAPS, Error, InternalError
from cpmodels.files.streams import os_error
from cpmodels.files.writing import file_name
from cpmodels.model.variables import Array
from cpmodels.proofs import pieces
from cpmodels.proofs.certificates import check_certificate, check_pieces, merge
from cpmodels.proofs.checking import Exports, check_proof, copy_proof
from cpmodels.proofs.pieces import Piece
from cpmodels.proofs.verdict import Verdict
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.deciding import decide
from cpmodels.search.formula import formula_for
from cpmodels.search.lineup import Runner, choose
from cpmodels.search.settings import ProofOptions, Settings
from cpmodels.search.state import SearchState

_FIRST_BOUND_SECONDS = 10.0


def conquer(
    question: CompiledProblem, settings: Settings, cubes: Cubes
) -> tuple[SearchState, Verdict | None]:
    """With an objective, a short race gives a first solution, and cubes are asked for ever better ones."""
    problem = question.problem
    finding = SearchState()
    if problem.has_objective:
        if settings.checkpoint is not None:
            raise Error("a checkpoint is of one formula, and an objective gives a new one with each solution")
        brief = replace(settings, solver="auto", deadline=settings.deadline.part(_FIRST_BOUND_SECONDS))
        finding = decide(question, brief, choose(question, brief, Request(Goal.OPTIMISE)))
    finding.runner = Runner(cubes, Request())
    while True:
        if finding.solution is not None:
            question = question.bettering(finding.objective)
        try:
            values, verdict = _conquer_formula(question, settings, cubes, finding)
        except MISHAPS as mishap:
            finding.survive(mishap)
            return finding, None
        if values is None:
            return finding, verdict
        solution = question.checked_solution(values, cubes.name)
        finding.solution, finding.objective = solution, problem.objective(solution)
        if not problem.has_objective:
            return finding, None
        history = finding.stats.setdefault("history", {"unit": "seconds", "points": []})
        history["points"].append([settings.deadline.elapsed, finding.objective])
        settings.announce(partial(finding.result, question, settings.deadline))


def _conquer_formula(
    question: CompiledProblem, settings: Settings, cubes: Cubes, finding: SearchState
) -> tuple[Array | None, Verdict | None]:
    """Return a solution's values, or the verdict on a refutation. The finding is told how it ended."""
    cnf = question.encoded.cnf
    order = settings.proof if settings.proof and settings.proof.path else None
    with ExitStack() as stack:
        scratch = stack.enter_context(order.scratch()) if order else None
        folder = None if scratch is None else os.path.join(scratch, "work")
        if settings.checkpoint is not None:
            folder = file_name(settings.checkpoint)
        kept = None
        if folder is not None:
            # With --certify too the proofs are kept, so that a later run can check them.
            kept = Checkpoint(folder, cnf, checked=settings.verify, proofs=settings.proof is not None)
            stack.enter_context(closing(kept))
        found = cubes.conquer(
            question.encoded,
            settings.executor,
            settings.deadline,
            kept,
            settings.seed,
            check=settings.verify,
            keep=kept is not None and kept.keeps_proofs,
        )
        finding.exhausted = found.refuted
        finding.reason = found.reason
        finding.stats = finding.stats | found.stats
        if not found.refuted:
            return found.values, None
        verdict = Verdict(verified=True) if settings.verify else None
        if kept and (resumed := kept.resumed()):
            verdict = (
                _check_again(cnf, kept, resumed, settings) if settings.proof and settings.verify else None
            )
            finding.resumed = not verdict
        if order and kept and scratch and not (verdict is not None and verdict.stopped):
            verdict = _export(question, settings, order, kept, scratch)
        return None, verdict


def _check_again(cnf: Cnf, kept: Checkpoint, resumed: list[Piece], settings: Settings) -> Verdict:
    """That an earlier run checked these pieces is only the checkpoint's word."""
    verdict = check_pieces(cnf, kept.folder, resumed, settings.deadline, settings.jobs, None)
    if not verdict and not verdict.stopped:
        raise Error(
            f"the checkpoint {kept.folder} holds a wrong proof ({verdict.reason}); "
            "delete that file, and its piece is made again"
        )
    return replace(verdict, stats={})


def _export(
    question: CompiledProblem, settings: Settings, order: ProofOptions, kept: Checkpoint, scratch: str
) -> Verdict | None:
    cnf, folder = question.encoded.cnf, os.path.join(scratch, "certificate")
    try:
        if order.is_folder and os.path.realpath(order.path) == os.path.realpath(kept.folder):
            formula_for(question).write(order.formula)
        else:
            os.mkdir(folder)
            kept.copy_to(folder, cnf)
        if order.is_folder and os.path.isdir(folder):
            formula_for(question).write(os.path.join(folder, pieces.FORMULA))
            _replace_folder(folder, os.path.realpath(order.path), scratch)
    except OSError as error:
        raise os_error(order.path, error) from None
    if order.is_folder:
        return (
            Verdict(verified=True, stats={"format": "certificate", "pieces": len(kept.needed())})
            if order.verify
            else None
        )
    deadline, threads, lrat = settings.deadline, settings.jobs, order.format == "lrat"
    if not order.verify:  # only a check trims the pieces, as a merge needs
        exports = (
            Exports(lrat=order.path, binary=order.binary)
            if lrat
            else Exports(order.path, binary=order.binary)
        )
        verdict = check_certificate(cnf, folder, deadline, threads, exports)
    else:
        merged = merge(kept.needed(), folder, os.path.join(scratch, "merged.drat"))
        exports = Exports(lrat=order.path if lrat else None, binary=order.binary)
        verdict = check_proof(
            cnf, merged, deadline, format="drat-binary", rup_only=True, threads=threads, exports=exports
        )
        if verdict and not lrat:
            copy_proof(merged, order.path, binary=order.binary, format="drat-binary", close=False)
    if not verdict and not verdict.stopped:
        raise InternalError(f"the proof that was merged from the cubes is wrong: {verdict.reason}")
    if verdict:
        formula_for(question).write(order.formula)
    return verdict


def _replace_folder(new: str, target: str, scratch: str) -> None:
    pieces.require_replaceable(target)
    if os.path.isdir(target) and os.listdir(target):
        os.rename(target, tempfile.mkdtemp(dir=scratch))
    os.rename(new, target)
