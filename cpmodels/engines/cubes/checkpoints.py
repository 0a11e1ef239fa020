"""The pieces that are finished, kept on disk so that a killed job can go on."""

import os
import shutil

from cpmodels.clauses import Cnf
from cpmodels.files.appending import Log
from cpmodels.files.documents import Document, normalise
from cpmodels.files.inputs import note_input
from cpmodels.files.streams import os_error
from cpmodels.files.writing import replacing, write_text
from cpmodels.proofs import pieces
from cpmodels.proofs.pieces import Cube, Piece


class Checkpoint:
    """A folder of finished pieces, in the format of a certificate.

    Of the pieces that it finds there, it takes those that are as good as is wanted: `checked`, or with their
    `proofs`.
    """

    def __init__(self, folder: str, cnf: Cnf, checked: bool, proofs: bool) -> None:
        self.folder = folder
        self._formula = pieces.fingerprint(cnf)
        is_certificate = os.path.exists(os.path.join(folder, pieces.FORMULA))
        self.keeps_proofs = proofs or is_certificate  # a certificate must stay one
        index = os.path.join(folder, pieces.INDEX)
        if not os.path.isfile(index):
            pieces.require_replaceable(folder)
        try:
            os.makedirs(folder, exist_ok=True)
        except OSError as error:
            raise os_error(folder, error) from None
        self._log = Log(index)
        try:
            found = self._resume(cnf)
            note_input(index)
        except BaseException:
            self.close()
            raise
        self.pieces: dict[Cube, Piece] = {
            cube: piece
            for cube, piece in found.items()
            if (piece.checked or not checked) and (not self.keeps_proofs or piece.has_proof_in(folder))
        }
        self._found = set(self.pieces)

    def close(self) -> None:
        self._log.close()

    def _resume(self, cnf: Cnf) -> dict[Cube, Piece]:
        """Return the pieces in the index, and leave it fit to be added to."""
        data = self._log.read()
        header = pieces.header_line(cnf)
        if header.encode().startswith(data):  # it is new, or was cut off within its first line
            self._log.add(header[len(data) :], durable=True)
            _sync(self.folder)
            return {}
        document = Document(self._log.name, normalise(data))
        formula, found, damaged = pieces.read_index(document, cnf)
        if formula != self._formula:
            raise document.error(
                "this checkpoint is of another formula; give the same problem, encoding and streamliners, "
                "or name a new folder"
            )
        if damaged:
            document.warn(f"line {damaged[0]} is damaged or cut short, so its work is done again")
        if damaged or not data.startswith(header.encode()) or not data.endswith(b"\n"):
            write_text(
                self._log.name,
                header + "".join(piece.line(formula) for piece in found.values()),
                durable=True,
            )
            replaced = self._log
            self._log = Log(replaced.name)
            replaced.close()
        return found

    def add(self, piece: Piece, proof: bytes) -> None:
        """Store the piece. Its proof is on the disk before the index names it."""
        if piece.proof:
            path = piece.path(self.folder)
            try:
                os.makedirs(os.path.dirname(path), exist_ok=True)
            except OSError as error:
                raise os_error(self.folder, error) from None
            with replacing(path, durable=True) as file:
                file.write(proof)
            _sync(os.path.dirname(path))
        self._log.add(piece.line(self._formula), durable=True)
        self.pieces[piece.cube] = piece

    def needed(self) -> list[Piece]:
        """Return the pieces that make up the refutation."""
        return [self.pieces[cube] for cube, _ in pieces.reached(self.pieces)]

    def resumed(self) -> list[Piece]:
        """Return the needed pieces that an earlier run made."""
        return [piece for piece in self.needed() if piece.cube in self._found]

    def copy_to(self, folder: str, cnf: Cnf) -> None:
        """Make a certificate in an empty folder."""
        os.mkdir(os.path.join(folder, pieces.PROOFS))
        needed = self.needed()
        for piece in needed:
            try:
                os.link(piece.path(self.folder), piece.path(folder))
            except OSError:
                shutil.copyfile(piece.path(self.folder), piece.path(folder))
        lines = (piece.line(self._formula) for piece in needed)
        write_text(os.path.join(folder, pieces.INDEX), pieces.header_line(cnf) + "".join(lines))


def _sync(folder: str) -> None:
    """Make the names of a folder's new files durable."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
