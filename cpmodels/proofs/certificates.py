"""Checking a certificate, which is a folder of pieces (see `pieces.py`), and merging it into one proof."""

import math
import os
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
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
from cpmodels.proofs.checking import Exports, check_proof
from cpmodels.proofs.conversion import copy_proof
from cpmodels.proofs.pieces import INDEX, Index, Piece, fingerprint, reached, read_index
from cpmodels.proofs.verdict import Verdict

_FORMAT = "drat-binary"  # of the pieces' proofs, and of a merged one


def check_certificate(cnf: Cnf, folder: str, deadline: Deadline, threads: int, exports: Exports) -> Verdict:
    """Return whether the certificate refutes the formula. The exports are made from its merged proof."""
    if exports.core is not None:
        raise Error("a core comes from a single proof; merge the certificate with --trimmed first")
    for path in exports.paths:
        require_writable(path)
    deadline = deadline.part(math.inf)  # it ends at the same time, but counts its seconds from here
    index_path = os.path.join(folder, INDEX)
    if not os.path.isfile(index_path):
        return Verdict(verified=False, reason=f"{folder} has no {INDEX}, so it is not a certificate")
    index = read_index(read_document(index_path), cnf)
    for piece in index.pieces.values():
        note_input(piece.path(folder))  # other threads will read them, and those note nothing
    if fault := _fault_in_index(index, index_path, cnf):
        return Verdict(verified=False, reason=fault, seconds=deadline.elapsed)
    needed = [index.pieces[cube] for cube, _ in reached(index.pieces)]
    if exports.paths:
        verdict = _check_and_export(cnf, folder, needed, deadline, threads, exports)
    else:
        verdict = check_pieces(cnf, folder, needed, deadline, threads, None)
    return replace(verdict, seconds=deadline.elapsed)


def _fault_in_index(index: Index, path: str, cnf: Cnf) -> str | None:
    if index.formula != fingerprint(cnf):
        return f"{path} is about another formula"
    if index.damaged_lines:
        return f"{path}, line {index.damaged_lines[0]}: the line is damaged"
    for cube, piece in reached(index.pieces):
        if piece is None:
            return f"{path}: no piece refutes the cube {list(cube)}"
    return None


def _check_and_export(
    cnf: Cnf, folder: str, pieces: list[Piece], deadline: Deadline, threads: int, exports: Exports
) -> Verdict:
    with scratch_folder(os.path.dirname(os.path.abspath(exports.paths[0]))) as scratch:
        verdict = check_pieces(cnf, folder, pieces, deadline, threads, scratch)
        if not verdict:
            return verdict
        merged = merge(pieces, scratch, os.path.join(scratch, "merged.drat"))
        if exports.lrat is not None:  # the hints come from a check of the merged proof
            only_lrat = replace(exports, trimmed=None)
            merged_verdict = check_proof(
                cnf, merged, deadline, format=_FORMAT, threads=threads, exports=only_lrat
            )
            if not merged_verdict:
                return merged_verdict
        if exports.trimmed is not None:
            copy_proof(merged, exports.trimmed, binary=exports.binary, format=_FORMAT, close=False)
        return verdict


def check_pieces(
    cnf: Cnf, folder: str, pieces: list[Piece], deadline: Deadline, threads: int, scratch: str | None
) -> Verdict:
    """Check each piece's proof, and stop at the first fault. With `scratch`, write them there, trimmed."""
    if scratch:
        os.makedirs(os.path.dirname(pieces[0].path(scratch)))
    totals = Counter[str]()
    stop = threading.Event()  # it ends the other checks at the first fault, but leaves the caller its time
    deadline = deadline.part(math.inf, stop.is_set)
    pool = ThreadPoolExecutor(threads)
    try:
        slowest_first = sorted(pieces, key=lambda piece: -piece.seconds)
        checks = [pool.submit(_check_piece, cnf, folder, piece, deadline, scratch) for piece in slowest_first]
        for done, check in enumerate(as_completed(checks), 1):
            verdict = check.result()
            if verdict.stopped:
                return replace(verdict, reason="the time limit was reached")
            if not verdict:
                return verdict
            totals.update({key: count for key, count in verdict.stats.items() if isinstance(count, int)})
            progress.report("checking the pieces", done, len(pieces))
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
    return Verdict(verified=True, stats={"format": "certificate", "pieces": len(pieces), **totals})


def _check_piece(cnf: Cnf, folder: str, piece: Piece, deadline: Deadline, scratch: str | None) -> Verdict:
    """A piece may have no RAT step: one could rest on its cube, and would then not survive a merge."""
    path = piece.path(folder)
    if not piece.has_proof_in(folder):
        return Verdict(verified=False, reason=f"{path} is missing, or is not the file that the index names")
    exports = Exports(trimmed=piece.path(scratch) if scratch else None, binary=True)
    return check_proof(piece.formula(cnf), path, deadline, format=_FORMAT, rup_only=True, exports=exports)


def merge(pieces: list[Piece], folder: str, path: Path) -> Path:
    """Write one binary DRUP proof of the formula itself, from the trimmed pieces in the folder.

    Each lemma gains the negation of its piece's cube. Longer cubes come first, since the others rest on them.
    """
    with replacing(path) as file:
        writer = _kernels.ProofWriter(file.write, False, True)  # DRAT, binary
        for done, piece in enumerate(sorted(pieces, key=lambda piece: -len(piece.cube))):
            progress.report("merging the pieces", done, len(pieces))
            try:
                with open(piece.path(folder), "rb") as source:
                    reader = _kernels.ProofReader(source.read, False, True)  # DRAT, binary
                    _kernels.lift_proof(reader, writer, np.array(piece.cube, np.int32))
            except FileNotFoundError as error:
                raise os_error(piece.path(folder), error) from None
    return path
