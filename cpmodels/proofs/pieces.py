"""A refutation in pieces, one for each cube, and the folder that holds them. docs/formats.md describes it.

A piece refutes the formula under its cube, given that the smaller cubes which it leaves open have no
solution. Those have pieces of their own, and the first piece has the empty cube. So each proof also shows
that its open cubes cover the rest of its space, and nothing else needs to be trusted.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cpmodels.clauses import Cnf
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.files.versions import JsonFormat

Cube: TypeAlias = tuple[int, ...]

FORMAT = JsonFormat("cubes", 1)
INDEX, FORMULA, PROOFS = "index.jsonl", "formula.cnf", "proofs"


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def fingerprint(cnf: Cnf) -> str:
    return digest(cnf.literals.astype("<i4").tobytes())


@dataclass(frozen=True, kw_only=True)
class Piece:
    """Each of `open` is the literals that it adds to the cube. `proof` is the SHA-256 of a kept proof."""

    cube: Cube
    open: tuple[Cube, ...]
    checked: bool = False
    proof: str | None = None
    conflicts: int = 0
    seconds: float = 0.0

    @property
    def children(self) -> list[Cube]:
        return [self.cube + more for more in self.open]

    def formula(self, cnf: Cnf) -> Cnf:
        """Return what the piece's proof refutes."""
        clauses = [*((literal,) for literal in self.cube), *([-x for x in child] for child in self.children)]
        extra = np.array([literal for clause in clauses for literal in (*clause, 0)], np.int32)
        return Cnf(cnf.variables, np.concatenate([cnf.literals, extra]))

    def path(self, folder: str) -> str:
        return os.path.join(folder, PROOFS, digest(" ".join(map(str, self.cube)).encode())[:24] + ".drat")

    def has_proof_in(self, folder: str) -> bool:
        if not os.path.isfile(self.path(folder)):
            return False
        with open(self.path(folder), "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.proof

    def line(self, formula: str) -> str:
        """The seal ties the line to its formula, and shows damage where there is no proof to check."""
        seal = digest(json.dumps([formula, self.cube, self.open, self.checked, self.proof]).encode())[:16]
        return json.dumps(vars(self) | {"seal": seal}) + "\n"


def header_line(cnf: Cnf) -> str:
    return json.dumps(FORMAT.stamp | {"formula": fingerprint(cnf)}) + "\n"


def read_index(document: Document, cnf: Cnf) -> tuple[str, dict[Cube, Piece], list[int]]:
    """Return the formula's fingerprint, the last piece for each cube, and the damaged lines' numbers."""
    lines = [(number, line) for number, line in enumerate(document.text.split("\n"), 1) if line.strip()]
    with FORMAT.reading(Document(document.name, lines[0][1].encode() if lines else b"")) as header:
        formula = str(header["formula"])
    pieces, damaged = {}, []
    for number, line in lines[1:]:
        try:
            record = json.loads(line)
            piece = _piece(record, cnf.variables)
            if json.loads(piece.line(formula))["seal"] != record["seal"]:
                raise ValueError
            pieces[piece.cube] = piece
        except (ValueError, TypeError, LookupError, RecursionError, OverflowError):
            damaged.append(number)
    return formula, pieces, damaged


def _piece(record: dict[str, Any], variables: int) -> Piece:
    cube, *others = (tuple(literals) for literals in (record["cube"], *record["open"]))
    literals = [*cube, *(literal for more in others for literal in more)]
    if not all(others) or not all(type(x) is int and 0 < abs(x) <= variables for x in literals):
        raise ValueError  # an open cube that adds nothing would let a piece rest on itself
    return Piece(
        cube=cube,
        open=tuple(others),
        checked=record["checked"] is True,
        proof=record["proof"],
        conflicts=int(record["conflicts"]),
        seconds=float(record["seconds"]),
    )


def reached(pieces: Mapping[Cube, Piece], start: Cube = ()) -> Iterator[tuple[Cube, Piece | None]]:
    """Yield each cube that the refutation of `start` rests on, once, with its piece if there is one."""
    queue, seen = [start], {start}
    for cube in queue:
        yield cube, (piece := pieces.get(cube))
        queue += (
            new := [child for child in dict.fromkeys(piece.children if piece else ()) if child not in seen]
        )
        seen.update(new)


def require_replaceable(folder: str) -> None:
    """A certificate takes the place of nothing, of an empty folder, or of another certificate."""
    if (
        os.path.exists(folder)
        and (not os.path.isdir(folder) or os.listdir(folder))
        and not _is_certificate(folder)
    ):
        raise Error(f"{folder}: this holds other things than a finished certificate; name a new folder")
    if not os.path.isdir(parent := os.path.dirname(os.path.realpath(folder))) or not os.access(
        parent, os.W_OK
    ):
        raise Error(f"{folder}: the folder above it does not exist, or cannot be written")


def _is_certificate(folder: str) -> bool:
    try:
        with open(os.path.join(folder, INDEX), "rb") as index:
            ours = FORMAT.stamp["format"].encode() in index.readline(200)
        names = os.listdir(os.path.join(folder, PROOFS))
        whole = set(os.listdir(folder)) == {INDEX, FORMULA, PROOFS}
    except OSError:
        return False
    return ours and whole and all(re.fullmatch(r"[0-9a-f]{24}\.drat", name) for name in names)
