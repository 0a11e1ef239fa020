"""Checking a solution or a proof against a problem."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from cpmodels.clauses import Cnf
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.files.inputs import inputs_protected, note_input
from cpmodels.files.streams import Path, Readable
from cpmodels.limits import Deadline, finite, job_count
from cpmodels.problems.loading import AnyProblem, as_problem
from cpmodels.problems.plain_cnf import CnfProblem
from cpmodels.problems.problem import Problem, require_exact
from cpmodels.problems.protocols import encoding_version_of, has_objective, in_version
from cpmodels.proofs import trust
from cpmodels.proofs.certificates import check_certificate
from cpmodels.proofs.checking import Exports, check_proof
from cpmodels.proofs.pieces import FORMULA
from cpmodels.proofs.verdict import Verdict
from cpmodels.search.compiled import CompiledProblem, streamlined
from cpmodels.search.fitting import MISFIT
from cpmodels.search.formula import Formula, read_formula
from cpmodels.search.given_solutions import as_solution
from cpmodels.search.header import Header, read_header
from cpmodels.search.result import Check

_ProofCheck: TypeAlias = Callable[[Cnf], Verdict]


def check(problem: AnyProblem, solution: Any) -> Check:
    """Check a solution against the problem's definition, with no solver and no encoding.

    It is given as `solve` returns it, as a `Result`, or as the name of a file. The `Check` is true if it is
    valid, and otherwise has the first `violation`. Raises `Error` if a file cannot be read as a solution.
    """
    problem = as_problem(problem)
    return Check(problem.violation(as_solution(problem, solution)))


@inputs_protected()
def verify(
    problem: AnyProblem | Formula,
    proof: Path | Readable,
    *,
    encoding: str | None = None,
    symmetry_breaking: bool | None = None,
    objective: float | None = None,
    proof_format: str | None = None,
    forward: bool = False,
    rup_only: bool = False,
    jobs: int | None = None,
    time_limit: float | None = None,
    trimmed: Path | None = None,
    lrat: Path | None = None,
    core: Path | None = None,
    binary: bool = False,
) -> Verdict:
    """Check a proof that the problem has no solution or, with `objective`, none better than that.

    A problem that is not a CNF is encoded afresh. `objective`, `encoding` and `symmetry_breaking` default to
    what the header of the formula beside the proof says; its clauses are never used. The verdict's `claim`
    says what was shown. `forward` checks every lemma as it is read, in little memory. `trimmed`, `lrat` and
    `core` name files to write if the proof is verified. A folder is a certificate from cubes, which
    `trimmed` and `lrat` merge into one proof.

    The `Verdict` is true if the proof is verified. Raises `Error` if a file cannot be read.
    """
    deadline = Deadline(time_limit)
    threads = job_count(jobs)
    objective = None if objective is None else finite("objective", objective)
    exports = Exports(trimmed, lrat, core, binary)
    if _is_folder(proof) and (forward or proof_format):
        raise Error("--forward and --proof-format are for a single proof, not for a certificate")

    def check_against(cnf: Cnf) -> Verdict:
        if _is_folder(proof):
            return check_certificate(cnf, os.fspath(proof), deadline, threads, exports)  # type: ignore[arg-type]
        return check_proof(
            cnf,
            proof,
            deadline,
            format=proof_format,
            forward=forward,
            rup_only=rup_only,
            threads=threads,
            exports=exports,
        )

    options = _EncodingOptions(encoding, symmetry_breaking, objective)

    def work() -> Verdict:
        if isinstance(problem, Formula):
            return _verify_formula(problem, proof, check_against, options)
        loaded = as_problem(problem)
        if not isinstance(loaded, CnfProblem):
            return _verify_problem(loaded, proof, check_against, options)
        preamble = loaded.preamble or Document("the formula", b"")
        header = read_header(preamble, loaded.cnf.variables)
        return _verify_formula(Formula(loaded.cnf, header, name=preamble.name), proof, check_against, options)

    return deadline.enforced(work, lambda: Verdict(verified=False, reason=deadline.reason, stopped=True))


@dataclass(frozen=True)
class _EncodingOptions:
    """How the caller says that the problem was encoded. None leaves it to the proof's own formula."""

    encoding: str | None
    symmetry_breaking: bool | None
    objective: float | None

    def completed_by(self, header: Header, has_objective: bool) -> "_EncodingOptions":
        symmetry_breaking = self.symmetry_breaking
        if symmetry_breaking is None:
            symmetry_breaking = bool(header.symmetries)
        objective = self.objective
        if objective is None and has_objective:
            objective = header.better_than
        return _EncodingOptions(self.encoding or header.encoding, symmetry_breaking, objective)


def _verify_formula(
    formula: Formula, proof: Path | Readable, check_against: _ProofCheck, options: _EncodingOptions
) -> Verdict:
    """Check the proof against the clauses as they stand, and the clauses against their header."""
    header = formula._header
    if not formula._fits_its_header():
        advice = "to check the proof against the clauses alone, delete the lines above `p cnf`"
        return Verdict(verified=False, reason=f"{formula._name}: {MISFIT}; {advice}")
    if header and options.objective is not None and not header.streamliners:
        return _verify_problem(header.problem, proof, check_against, options)
    compiled = CompiledProblem(CnfProblem(formula._cnf), (), options.encoding, better_than=options.objective)
    verdict = check_against(compiled.encoded.cnf)
    beside = _formula_beside(proof) if _is_rejected(verdict) else None
    if beside and not _has_clauses(beside, formula._cnf):
        cause = None
        theirs = beside._header
        if (
            header
            and theirs
            and _encodes_whole_problem(header)
            and _is_same_problem(theirs.problem, header.problem)
        ):
            if theirs.better_than is None:
                # This is a saved copy, which lacks the symmetry breaking that the proof was made with.
                return _verify_problem(header.problem, proof, check_against, options)
            # `s VERIFIED` of a CNF means that it is unsatisfiable, unless the user asks for less.
            cause = f"to check that nothing beats {theirs.better_than}, give that as the objective"
        verdict = _for_other_clauses(verdict, beside, formula._name, cause)
    if header is None:
        return replace(verdict, proved=verdict.verified)
    claim = verdict.claim
    if header.streamliners:
        claim = f"the formula is unsatisfiable {streamlined(header.streamliners)}"
    return replace(
        verdict,
        claim=claim,
        proved=verdict.verified and not header.streamliners,
        trusts=header.trusts,
        streamliners=tuple(header.streamliners),
        symmetries=tuple(header.symmetries),
    )


def _verify_problem(
    problem: Problem[Any], proof: Path | Readable, check_against: _ProofCheck, options: _EncodingOptions
) -> Verdict:
    """Check the proof against a fresh encoding."""
    require_exact(problem, "there can be no proof")
    beside = _formula_beside(proof)
    header = beside._header if beside else None
    versions = [encoding_version_of(problem)]
    if header and header.problem.family == problem.family:
        versions = [header.version]
        options = options.completed_by(header, has_objective(problem))
    elif isinstance(proof, str | os.PathLike) and (os.path.isfile(proof) or _is_folder(proof)):
        # Nothing names the version of the encodings, so a proof that can be read again is tried with each.
        versions = list(range(versions[0], 0, -1))

    compiled, verdict = _check_in_versions(problem, versions, check_against, options)
    if _is_rejected(verdict) and beside is None:
        verdict = _for_unknown_clauses(verdict, proof)
    elif _is_rejected(verdict) and beside and not _has_clauses(beside, compiled.encoded.cnf):
        verdict = _for_other_clauses(verdict, beside, "this problem", _difference(header, compiled))
    claim = "there is no solution"
    if options.objective is not None:
        claim += f" better than {options.objective}"
    return replace(
        verdict,
        claim=claim,
        proved=verdict.verified,
        trusts=trust.in_order(compiled.trusts, problem.trusts),
        symmetries=tuple(compiled.symmetries),
    )


def _check_in_versions(
    problem: Problem[Any], versions: list[int], check_against: _ProofCheck, options: _EncodingOptions
) -> tuple[CompiledProblem, Verdict]:
    """Return the first attempt that is not rejected or, if all are, the first."""
    rejections = []
    for version in versions:
        compiled = CompiledProblem(
            in_version(problem, version),
            encoding=options.encoding,
            symmetry_breaking=options.symmetry_breaking is not False,
            better_than=options.objective,
        )
        compiled.require_unrestricted("a proof")
        verdict = check_against(compiled.encoded.cnf)
        if not _is_rejected(verdict):
            return compiled, verdict
        rejections.append((compiled, verdict))
    return rejections[0]


def _is_rejected(verdict: Verdict) -> bool:
    return not verdict.verified and not verdict.stopped


def _encodes_whole_problem(header: Header) -> bool:
    return not header.streamliners and header.better_than is None


def _has_clauses(formula: Formula, cnf: Cnf) -> bool:
    return np.array_equal(formula._cnf.literals, cnf.literals)


def _difference(header: Header | None, compiled: CompiledProblem) -> str | None:
    """Return why the header's formula has other clauses than the problem, as far as it tells."""
    if header is None:
        return None
    if header.streamliners:
        return f"the proof was made {streamlined(header.streamliners)}"
    if not _is_same_problem(header.problem, compiled.problem):
        return "it is of another problem, or of this file with other options or in another format"
    if header.better_than not in (None, compiled.better_than):
        return f"the proof was made for the objective {header.better_than}"
    return None


def _for_other_clauses(verdict: Verdict, beside: Formula, subject: str, cause: str | None = None) -> Verdict:
    """No step of a proof is at fault for failing on clauses that it was not made for."""
    reason = f"{beside._name}, which the proof was made for, is encoded differently from {subject}"
    if cause:
        reason += f" ({cause})"
    return replace(verdict, reason=f"{reason}; verify the proof against that file", step=None, clause=None)


def _for_unknown_clauses(verdict: Verdict, proof: Path | Readable) -> Verdict:
    """Without the proof's own formula, a wrong step cannot be told from another encoding."""
    if verdict.clause is None:
        return verdict
    name = os.fspath(proof) if isinstance(proof, str | os.PathLike) else "the proof"
    reason = (
        f"{name}, step {verdict.step}: this does not follow from the problem as it is encoded here. "
        "Either the proof is wrong, or it was made with other options or from the problem in another "
        "format; its own formula would tell which"
    )
    return replace(verdict, reason=reason)


def _is_same_problem(first: Problem[Any], second: Problem[Any]) -> bool:
    if first.family != second.family:
        return False
    return json.dumps(first.record(), sort_keys=True) == json.dumps(second.record(), sort_keys=True)


def _is_folder(proof: Path | Readable) -> bool:
    return isinstance(proof, str | os.PathLike) and os.path.isdir(proof)


def _formula_beside(proof: Path | Readable) -> Formula | None:
    """Return the formula that was written with the proof. It gives options and advice, but never clauses."""
    if not isinstance(proof, str | os.PathLike):
        return None
    path = os.path.join(proof, FORMULA) if _is_folder(proof) else f"{os.fspath(proof)}.cnf"
    if not os.path.isfile(path):
        return None
    note_input(path)
    try:
        return read_formula(path)
    except Error:
        return None
