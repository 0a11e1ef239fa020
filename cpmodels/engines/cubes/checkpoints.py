"""The pieces that are finished, kept on disk so that a killed job can go on."""

import os
import shutil

from cpmodels.compile.cnf.store import Cnf
from cpmodels.files.appending import Log
from cpmodels.files.documents import Document, normalise
from cpmodels.files.inputs import note_input
from cpmodels.files.streams import os_error
from cpmodels.files.writing import replacing, write_text
from cpmodels.proofs import pieces
from cpmodels.proofs.pieces import Cube, Piece


class Checkpoint:
    """`pieces` are those found in the folder that are as good as is wanted: checked, or with their proofs."""

    def __init__(self, folder: str, cnf: Cnf, checked: bool, proofs: bool) -> None:
        self.folder, self._formula = folder, pieces.fingerprint(cnf)
        # A certificate must stay one.
        self.keeps_proofs = proofs = proofs or os.path.exists(os.path.join(folder, pieces.FORMULA))
        if not os.path.isfile(index := os.path.join(folder, pieces.INDEX)):
            pieces.require_replaceable(folder)
        try:
            os.makedirs(folder, exist_ok=True)
        except OSError as error:
            raise os_error(folder, error) from None
        self._log = Log(index)
        self.close = self._log.close
        try:
            found = self._resume(cnf)
            note_input(index)
        except BaseException:
            self.close()
            raise
        self.pieces: dict[Cube, Piece] = {
            cube: piece
            for cube, piece in found.items()
            if piece.checked >= checked and (not proofs or piece.has_proof_in(folder))
        }
        self._found = set(self.pieces)

    def _resume(self, cnf: Cnf) -> dict[Cube, Piece]:
        data, header = self._log.read(), pieces.header_line(cnf)
        if header.encode().startswith(data):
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
            self._log, old = Log(self._log.name), self._log
            self.close = self._log.close
            old.close()
        return found

    def add(self, piece: Piece, proof: bytes) -> None:
        if piece.proof:
            try:
                os.makedirs(os.path.dirname(path := piece.path(self.folder)), exist_ok=True)
            except OSError as error:
                raise os_error(self.folder, error) from None
            with replacing(path, durable=True) as file:
                file.write(proof)
            _sync(os.path.dirname(path))
        self._log.add(piece.line(self._formula), durable=True)
        self.pieces[piece.cube] = piece

    def needed(self) -> list[Piece]:
        return [self.pieces[cube] for cube, _ in pieces.reached(self.pieces)]

    def resumed(self) -> list[Piece]:
        """Return the needed pieces that an earlier run made."""
        return [piece for piece in self.needed() if piece.cube in self._found]

    def copy_to(self, folder: str, cnf: Cnf) -> None:
        """Make a certificate in an empty folder."""
        os.mkdir(os.path.join(folder, pieces.PROOFS))
        for piece in (needed := self.needed()):
            try:
                os.link(piece.path(self.folder), piece.path(folder))
            except OSError:
                shutil.copyfile(piece.path(self.folder), piece.path(folder))
        lines = (piece.line(self._formula) for piece in needed)
        write_text(os.path.join(folder, pieces.INDEX), pieces.header_line(cnf) + "".join(lines))


def _sync(folder: str) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
