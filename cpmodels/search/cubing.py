"""Solving by cube-and-conquer: the objective, the checkpoint, and the certificate or merged proof."""

import os
import tempfile
from contextlib import ExitStack, closing
from dataclasses import replace

from cpmodels.clauses import Cnf
from cpmodels.engines.cubes.checkpoints import Checkpoint
from cpmodels.engines.cubes.solver import Cubes
from cpmodels.errors import MACHINE_FAILURES, Error, InternalError
from cpmodels.files.streams import os_error
from cpmodels.files.writing import file_name
from cpmodels.model.variables import Array
from cpmodels.proofs import pieces
from cpmodels.proofs.certificates import check_certificate, check_pieces, merge
from cpmodels.proofs.checking import Exports, check_proof
from cpmodels.proofs.conversion import copy_proof
from cpmodels.proofs.pieces import Piece
from cpmodels.proofs.verdict import Verdict
from cpmodels.runtime.events import Assignment
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.formula import formula_for
from cpmodels.search.plan import Run
from cpmodels.search.proof_options import ProofOptions
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState

FIRST_SOLUTION_SECONDS = 10.0  # for the race that comes before the cubes, if there is an objective


def conquer(state: SearchState, run: Run, settings: Settings) -> Verdict | None:
    """Find a solution or refute the problem. With an objective, ask for better solutions until there is none.

    Return the verdict on the refutation, or None if none was checked.
    """
    cubes = run.engine
    assert isinstance(cubes, Cubes)
    state.run = run
    state.by = None
    while True:
        compiled = state.compiled if state.solution is None else state.compiled.beating(state.objective)
        try:
            values, verdict = _conquer_formula(compiled, cubes, state, settings)
        except MACHINE_FAILURES as failure:
            state.stop_after(failure)
            return None
        if values is None:
            return verdict
        state.offer(compiled.checked_solution(Assignment(values), cubes), run)
        if not state.optimising:
            return None


def _conquer_formula(
    compiled: CompiledProblem, cubes: Cubes, state: SearchState, settings: Settings
) -> tuple[Array | None, Verdict | None]:
    """Return a solution's values, or the verdict on a refutation. The state is told how the search ended."""
    options = settings.proof if settings.proof and settings.proof.path else None
    with ExitStack() as stack:
        scratch = stack.enter_context(options.scratch()) if options else None
        checkpoint = _open_checkpoint(compiled.encoded.cnf, settings, scratch)
        if checkpoint:
            stack.enter_context(closing(checkpoint))
        found = cubes.conquer(
            compiled.encoded,
            settings.executor,
            settings.deadline,
            checkpoint,
            settings.seed,
            check=settings.verify,
            keep=checkpoint is not None and checkpoint.keeps_proofs,
        )
        state.exhausted = found.refuted
        state.reason = found.reason
        state.stats = state.stats | found.stats
        if not found.refuted:
            return found.values, None

        # Each piece of this run was checked by the worker that made it.
        verdict = Verdict(verified=True) if settings.verify else None
        if checkpoint and (resumed := checkpoint.resumed()):
            verdict = None
            if settings.proof and settings.verify:
                verdict = _check_again(compiled.encoded.cnf, checkpoint, resumed, settings)
            state.resumed = not verdict
        was_stopped = verdict is not None and verdict.stopped
        if options and checkpoint and scratch and not was_stopped:
            export = _export_certificate if options.is_folder else _export_merged_proof
            verdict = export(compiled, settings, options, checkpoint, scratch)
        return None, verdict


def _open_checkpoint(cnf: Cnf, settings: Settings, scratch: str | None) -> Checkpoint | None:
    """The pieces of a proof are gathered in a checkpoint, which is temporary unless the user names one."""
    if settings.checkpoint is not None:
        folder = file_name(settings.checkpoint)
    elif scratch is not None:
        folder = os.path.join(scratch, "work")
    else:
        return None
    # With --certify too the proofs are kept, so that a later run can check them.
    return Checkpoint(folder, cnf, checked=settings.verify, proofs=settings.proof is not None)


def _check_again(cnf: Cnf, kept: Checkpoint, resumed: list[Piece], settings: Settings) -> Verdict:
    """Check the pieces of earlier runs: only the checkpoint says that they were checked before."""
    verdict = check_pieces(cnf, kept.folder, resumed, settings.deadline, settings.jobs, None)
    if not verdict and not verdict.stopped:
        raise Error(
            f"the checkpoint {kept.folder} holds a wrong proof ({verdict.reason}); "
            "delete that file, and its piece is made again"
        )
    return replace(verdict, stats={})


def _export_certificate(
    compiled: CompiledProblem, settings: Settings, options: ProofOptions, checkpoint: Checkpoint, scratch: str
) -> Verdict | None:
    target = os.path.realpath(options.path)
    try:
        if target == os.path.realpath(checkpoint.folder):
            formula_for(compiled).write(options.formula)
        else:
            folder = _copy_pieces(checkpoint, compiled.encoded.cnf, scratch)
            formula_for(compiled).write(os.path.join(folder, pieces.FORMULA))
            _replace_folder(folder, target, scratch)
    except OSError as error:
        raise os_error(options.path, error) from None
    if not options.verify:
        return None
    return Verdict(verified=True, stats={"format": "certificate", "pieces": len(checkpoint.needed())})


def _export_merged_proof(
    compiled: CompiledProblem, settings: Settings, options: ProofOptions, checkpoint: Checkpoint, scratch: str
) -> Verdict | None:
    cnf = compiled.encoded.cnf
    try:
        folder = _copy_pieces(checkpoint, cnf, scratch)
    except OSError as error:
        raise os_error(options.path, error) from None
    is_lrat = options.format == "lrat"
    exports = Exports(lrat=options.path if is_lrat else None, binary=options.binary)
    if options.verify:
        merged = merge(checkpoint.needed(), folder, os.path.join(scratch, "merged.drat"))
        verdict = check_proof(
            cnf,
            merged,
            settings.deadline,
            format="drat-binary",
            rup_only=True,
            threads=settings.jobs,
            exports=exports,
        )
        if verdict and not is_lrat:
            copy_proof(merged, options.path, binary=options.binary, format="drat-binary", close=False)
    else:
        # The pieces can be merged only once they are trimmed, and it takes a check to trim them.
        if not is_lrat:
            exports = Exports(trimmed=options.path, binary=options.binary)
        verdict = check_certificate(cnf, folder, settings.deadline, settings.jobs, exports)
    if not verdict and not verdict.stopped:
        raise InternalError(f"the proof that was merged from the cubes is wrong: {verdict.reason}")
    if verdict:
        formula_for(compiled).write(options.formula)
    return verdict


def _copy_pieces(checkpoint: Checkpoint, cnf: Cnf, scratch: str) -> str:
    """Return a new folder with the pieces that the refutation needs."""
    folder = os.path.join(scratch, "certificate")
    os.mkdir(folder)
    checkpoint.copy_to(folder, cnf)
    return folder


def _replace_folder(new: str, target: str, scratch: str) -> None:
    pieces.require_replaceable(target)
    if os.path.isdir(target) and os.listdir(target):
        os.rename(target, tempfile.mkdtemp(dir=scratch))
    os.rename(new, target)
