"""A refutation in pieces, one for each cube, and the index of the folder that holds them.

A piece refutes the formula under its cube, given that the longer cubes which it leaves open have no solution.
Those have pieces of their own, and the first piece has the empty cube. So each proof also shows that its open
cubes cover the rest of its space, and nothing else needs to be trusted. docs/formats.md describes the folder.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cpmodels.clauses import Cnf
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.files.versions import JsonFormat

Cube: TypeAlias = tuple[int, ...]

FORMAT = JsonFormat("cubes", 1)
# The three entries of a certificate's folder.
INDEX = "index.jsonl"
FORMULA = "formula.cnf"
PROOFS = "proofs"


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def fingerprint(cnf: Cnf) -> str:
    """Return a hash of the clauses that is the same on every machine."""
    return digest(cnf.literals.astype("<i4").tobytes())


@dataclass(frozen=True, kw_only=True)
class Piece:
    """The refutation of one cube, apart from the parts of it that are left open."""

    cube: Cube
    open: tuple[Cube, ...]  # for each open part, the literals that it adds to the cube
    checked: bool = False  # whether its proof was verified when it was made
    proof: str | None = None  # the SHA-256 of its proof's file, if that was kept
    conflicts: int = 0
    seconds: float = 0.0

    @property
    def children(self) -> list[Cube]:
        """The cubes that it leaves open, in full."""
        return [self.cube + more for more in self.open]

    def formula(self, cnf: Cnf) -> Cnf:
        """Return what the piece's proof refutes: the formula, the cube, and the negation of each child."""
        literals = []
        for literal in self.cube:
            literals += [literal, 0]
        for child in self.children:
            literals += [-literal for literal in child]
            literals.append(0)
        return Cnf(cnf.variables, np.concatenate([cnf.literals, np.array(literals, np.int32)]))

    def path(self, folder: str) -> str:
        """Return where its proof belongs in a certificate's folder. The name is a hash of the cube."""
        name = digest(" ".join(map(str, self.cube)).encode())[:24]
        return os.path.join(folder, PROOFS, f"{name}.drat")

    def has_proof_in(self, folder: str) -> bool:
        """Return whether the folder has the very file that the piece names."""
        if not os.path.isfile(self.path(folder)):
            return False
        with open(self.path(folder), "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == self.proof

    def seal(self, formula: str) -> str:
        """Return a checksum that ties the piece to the formula with this fingerprint.

        It shows damage to the index where there is no proof to check, as in a checkpoint.
        """
        return digest(json.dumps([formula, self.cube, self.open, self.checked, self.proof]).encode())[:16]

    def line(self, formula: str) -> str:
        """Return its line in the index for the formula with this fingerprint."""
        record = {
            "cube": self.cube,
            "open": self.open,
            "checked": self.checked,
            "proof": self.proof,
            "conflicts": self.conflicts,
            "seconds": self.seconds,
            "seal": self.seal(formula),
        }
        return json.dumps(record) + "\n"


def reached(pieces: Mapping[Cube, Piece], start: Cube = ()) -> Iterator[tuple[Cube, Piece | None]]:
    """Yield each cube that the refutation of `start` rests on, once, with its piece if there is one."""
    queue = deque([start])
    seen = {start}
    while queue:
        cube = queue.popleft()
        piece = pieces.get(cube)
        yield cube, piece
        if piece is None:
            continue
        for child in piece.children:
            if child not in seen:
                seen.add(child)
                queue.append(child)


# The index: a header, and then a line of JSON for each piece


class Index(NamedTuple):
    formula: str  # its fingerprint
    pieces: dict[Cube, Piece]  # the last one for each cube
    damaged_lines: list[int]


def header_line(cnf: Cnf) -> str:
    """Return the first line of an index for this formula."""
    return json.dumps(FORMAT.stamp | {"formula": fingerprint(cnf)}) + "\n"


def read_index(document: Document, cnf: Cnf) -> Index:
    """Read an index. A damaged header raises `Error`, but any other damaged line is only listed."""
    lines = [(number, line) for number, line in enumerate(document.text.split("\n"), 1) if line.strip()]
    first_line = lines[0][1] if lines else ""
    with FORMAT.reading(Document(document.name, first_line.encode())) as header:
        formula = str(header["formula"])
    pieces = {}
    damaged_lines = []
    for number, line in lines[1:]:
        try:
            piece = _read_piece(json.loads(line), formula, cnf.variables)
        except (ValueError, TypeError, LookupError, RecursionError, OverflowError):
            damaged_lines.append(number)
        else:
            pieces[piece.cube] = piece
    return Index(formula, pieces, damaged_lines)


def _read_piece(record: dict[str, Any], formula: str, variables: int) -> Piece:
    piece = Piece(
        cube=_read_cube(record["cube"], variables),
        open=tuple(_read_cube(more, variables) for more in record["open"]),
        checked=record["checked"] is True,
        proof=record["proof"],
        conflicts=int(record["conflicts"]),
        seconds=float(record["seconds"]),
    )
    if () in piece.open:
        raise ValueError("an open cube that adds nothing would let the piece rest on itself")
    if piece.seal(formula) != record["seal"]:
        raise ValueError("the seal does not match")
    return piece


def _read_cube(literals: list[Any], variables: int) -> Cube:
    if not all(type(literal) is int and 0 < abs(literal) <= variables for literal in literals):
        raise ValueError("a cube holds something other than the formula's literals")
    return tuple(literals)


# The folder


def require_replaceable(folder: str) -> None:
    """Raise `Error` unless a certificate can go here. It may replace an empty folder or a certificate."""
    is_empty_folder = os.path.isdir(folder) and not os.listdir(folder)
    if os.path.exists(folder) and not is_empty_folder and not _is_certificate(folder):
        raise Error(f"{folder}: this holds other things than a finished certificate; name a new folder")
    parent = os.path.dirname(os.path.realpath(folder))
    if not os.path.isdir(parent) or not os.access(parent, os.W_OK):
        raise Error(f"{folder}: the folder above it does not exist, or cannot be written")


def _is_certificate(folder: str) -> bool:
    """Return whether the folder holds a certificate's files, and nothing else."""
    try:
        with open(os.path.join(folder, INDEX), "rb") as index:
            header = index.readline(200)
        entries = set(os.listdir(folder))
        proofs = os.listdir(os.path.join(folder, PROOFS))
    except OSError:
        return False
    return (
        FORMAT.stamp["format"].encode() in header
        and entries == {INDEX, FORMULA, PROOFS}
        and all(re.fullmatch(r"[0-9a-f]{24}\.drat", name) for name in proofs)
    )
