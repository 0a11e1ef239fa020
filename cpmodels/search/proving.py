"""A race in which the engines write proofs, of which the winner's is checked and exported."""

import os
from dataclasses import replace

from cpmodels.errors import MACHINE_FAILURES, Error, InternalError, SolverError
from cpmodels.proofs.checking import Exports, check_proof
from cpmodels.proofs.conversion import copy_proof
from cpmodels.proofs.reading import ProofFormat
from cpmodels.proofs.verdict import Verdict
from cpmodels.search.formula import formula_for
from cpmodels.search.online_check import race_while_checking
from cpmodels.search.plan import Run, Stage
from cpmodels.search.proof_options import ProofOptions
from cpmodels.search.running import run_race
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState


def prove(state: SearchState, stage: Stage, settings: Settings) -> Verdict | None:
    """Find a solution, or refute the state's problem with a proof.

    Return the verdict on the proof, or None if none was checked. A proof that is wrong is an internal error.
    """
    options = settings.proof
    assert options
    prover = stage.runs[0]
    through_pipe = options.goes_through_pipe(prover.engine)
    if through_pipe and options.path and state.compiled.encoded.cnf.has_empty_clause:
        through_pipe = False  # the solver would not even be called, so there would be no LRAT to keep
    if through_pipe:
        verdict = _prove_through_pipe(state, prover, stage.heuristics, settings, options)
    else:
        verdict = _prove_through_file(state, list(stage.runs), settings, options)
    if state.run and verdict is not None and not verdict.verified and not verdict.stopped:
        name = state.run.engine.name
        raise InternalError(f"{name} says unsatisfiable, but its proof is wrong: {verdict.reason}")
    return verdict


def prove_optimum(state: SearchState, stage: Stage, settings: Settings) -> Verdict | None:
    """Prove that no solution beats the state's, which any engine may have found and called optimal."""
    refutation = SearchState(state.compiled.beating(state.objective), settings.deadline)
    try:
        verdict = prove(refutation, stage, replace(settings, gap=None))
    except MACHINE_FAILURES as failure:
        state.stop_after(failure)
        return None
    if refutation.solution is not None:
        raise InternalError(f"a solution with the objective {refutation.objective} was wrongly ruled out")
    state.exhausted = refutation.exhausted
    state.reason = refutation.reason
    return verdict


def _prove_through_pipe(
    state: SearchState,
    prover: Run,
    heuristics: tuple[Run, ...],
    settings: Settings,
    options: ProofOptions,
) -> Verdict | None:
    """The proof goes straight to the checker, which writes the user's copy if one is wanted."""
    with options.scratch() as folder:
        pipe = os.path.join(folder, "proof")
        os.mkfifo(pipe, 0o600)
        prover = prover.with_request(proof=pipe, lrat=options.is_written_as_lrat(prover.engine))
        exports = Exports(lrat=options.path or None, binary=options.binary)
        verdict = race_while_checking(state, prover, heuristics, settings, exports)
    if verdict.verified and options.path:
        formula_for(state.compiled).write(options.formula)
        verdict = replace(verdict, stats=verdict.stats | {"format": str(ProofFormat(True, options.binary))})
    return verdict if state.exhausted else None


def _prove_through_file(
    state: SearchState, runs: list[Run], settings: Settings, options: ProofOptions
) -> Verdict | None:
    """Each engine writes DRAT to a file of its own, and the winner's is made into the user's format."""
    verdict = None
    with options.scratch() as folder:
        runs = [_with_proof_file(run, folder, number) for number, run in enumerate(runs)]
        if options.forward:
            verdict = race_while_checking(state, runs[0], (), settings, Exports())
        else:
            run_race(state, runs, settings)
        if not state.exhausted:
            return None
        assert state.run and state.run.request.proof
        raw_proof = state.run.request.proof
        cnf = state.compiled.encoded.cnf
        if options.format == "lrat":
            exports = Exports(lrat=options.path, binary=options.binary)
            verdict = check_proof(cnf, raw_proof, settings.deadline, threads=settings.jobs, exports=exports)
            if not verdict.verified:
                return verdict
        else:
            _copy_drat(raw_proof, options, state.run.engine.name)
    formula_for(state.compiled).write(options.formula)
    if options.forward or not options.verify:
        return verdict
    # What is checked is the file that the user gets.
    return check_proof(
        cnf,
        options.path,
        settings.deadline,
        format=_file_format(options),
        rup_only=options.rup_only,
        threads=settings.jobs,
    )


def _with_proof_file(run: Run, folder: str, number: int) -> Run:
    path = os.path.join(folder, f"{number}.proof")
    open(path, "xb").close()
    return run.with_request(proof=path)


def _file_format(options: ProofOptions) -> str:
    family = "lrat" if options.format == "lrat" else "drat"
    return f"{family}-binary" if options.binary else f"{family}-text"


def _copy_drat(raw_proof: str, options: ProofOptions, engine_name: str) -> None:
    try:
        copy_proof(raw_proof, options.path, binary=options.binary, format=None, close=True)
    except Error as error:
        if not str(error).startswith(raw_proof):
            raise
        # The user never sees that file, so the message names the engine in its place.
        cause = str(error).removeprefix(raw_proof)
        raise SolverError(f"{engine_name} wrote a damaged proof (is the disk full?){cause}") from None
