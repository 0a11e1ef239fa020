"""Checking a folder of pieces, and merging it into one proof."""

import math
import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from cpmodels import _kernels, progress
from cpmodels.clauses import Cnf
from cpmodels.errors import Error
from cpmodels.files.documents import read_document
from cpmodels.files.inputs import note_input
from cpmodels.files.scratch import scratch_folder
from cpmodels.files.streams import Path, os_error
from cpmodels.files.writing import replacing, require_writable
from cpmodels.limits import Deadline
from cpmodels.proofs.checking import Exports, check_proof, copy_proof
from cpmodels.proofs.pieces import INDEX, Piece, fingerprint, reached, read_index
from cpmodels.proofs.verdict import Verdict


def check_certificate(cnf: Cnf, folder: str, deadline: Deadline, threads: int, exports: Exports) -> Verdict:
    """The pieces may hold no RAT step: one could rest on its cube, and would then not survive a merge."""
    if exports.core is not None:
        raise Error("a core comes from a single proof; merge the certificate with --trimmed first")
    for path in exports.paths:
        require_writable(path)
    deadline, index = deadline.part(math.inf), os.path.join(folder, INDEX)
    if not os.path.isfile(index):
        return Verdict(verified=False, reason=f"{folder} has no {INDEX}, so it is not a certificate")
    formula, pieces, damaged = read_index(read_document(index), cnf)
    needed = dict(reached(pieces))
    for piece in pieces.values():  # other threads read them, which would note nothing
        note_input(piece.path(folder))
    faults = [f"{index} is about another formula"] * (formula != fingerprint(cnf))
    faults += [f"{index}, line {line}: the line is damaged" for line in damaged]
    faults += [
        f"{index}: no piece refutes the cube {list(cube)}" for cube, piece in needed.items() if not piece
    ]
    if faults:
        return Verdict(verified=False, reason=faults[0], seconds=deadline.elapsed)
    with ExitStack() as stack:
        beside = exports.paths and os.path.dirname(os.path.abspath(exports.paths[0]))
        scratch = stack.enter_context(scratch_folder(beside)) if beside else None
        whole = [pieces[cube] for cube in needed]
        verdict = check_pieces(cnf, folder, whole, deadline, threads, scratch)
        if verdict and scratch:
            merged = merge(whole, scratch, os.path.join(scratch, "merged.drat"))
            if exports.lrat is not None:
                again = check_proof(
                    cnf,
                    merged,
                    deadline,
                    format="drat-binary",
                    threads=threads,
                    exports=replace(exports, trimmed=None),
                )
                verdict = verdict if again else again
            if verdict and exports.trimmed is not None:
                copy_proof(merged, exports.trimmed, binary=exports.binary, format="drat-binary", close=False)
    return replace(verdict, seconds=deadline.elapsed)


def check_pieces(
    cnf: Cnf, folder: str, pieces: list[Piece], deadline: Deadline, threads: int, scratch: str | None
) -> Verdict:
    """With `scratch`, each proof is also written there, trimmed."""

    def check(piece: Piece) -> Verdict:
        if not piece.has_proof_in(folder):
            return Verdict(
                verified=False,
                reason=f"{piece.path(folder)} is missing, or is not the file that the index names",
            )
        exports = Exports(trimmed=scratch and piece.path(scratch), binary=True)
        return check_proof(
            piece.formula(cnf), piece.path(folder), stop, format="drat-binary", rup_only=True, exports=exports
        )

    if scratch:
        os.makedirs(os.path.dirname(pieces[0].path(scratch)))
    totals, stop, pool = Counter[str](), deadline.part(math.inf), ThreadPoolExecutor(threads)
    try:
        checks = [pool.submit(check, piece) for piece in sorted(pieces, key=lambda piece: -piece.seconds)]
        for done, future in enumerate(as_completed(checks), 1):
            if not (verdict := future.result()):
                return replace(verdict, reason="the time limit was reached") if verdict.stopped else verdict
            totals.update({key: count for key, count in verdict.stats.items() if key != "format"})
            progress.report("checking the pieces", done, len(pieces))
    finally:
        stop.end()
        pool.shutdown(cancel_futures=True)
    return Verdict(verified=True, stats={"format": "certificate", "pieces": len(pieces), **totals})


def merge(pieces: list[Piece], folder: str, path: Path) -> Path:
    """Write one binary DRUP proof of the formula itself, from trimmed pieces. Smaller cubes come first."""
    with replacing(path) as file:
        writer = _kernels.ProofWriter(file.write, False, True)
        for done, piece in enumerate(sorted(pieces, key=lambda piece: -len(piece.cube))):
            progress.report("merging the pieces", done, len(pieces))
            try:
                with open(piece.path(folder), "rb") as source:
                    reader = _kernels.ProofReader(source.read, False, True)
                    _kernels.lift_proof(reader, writer, np.array(piece.cube, np.int32))
            except FileNotFoundError as error:
                raise os_error(piece.path(folder), error) from None
    return path
