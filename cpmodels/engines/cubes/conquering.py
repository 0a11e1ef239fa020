"""One piece of cube-and-conquer, in a worker: search under a cube, split what is hard, check the proof."""

import os
import tempfile
import time
from dataclasses import dataclass, replace

import numpy as np

from cpmodels import _kernels
from cpmodels.clauses import Cnf
from cpmodels.engines.contract import Capability, Cutoff, Request
from cpmodels.engines.sat import SatSolver
from cpmodels.engines.sat_session import Session, incremental
from cpmodels.errors import Error, InternalError, SolverError
from cpmodels.files.streams import os_error
from cpmodels.limits import Deadline
from cpmodels.model.variables import Array
from cpmodels.proofs.checking import Exports, check_proof
from cpmodels.proofs.conversion import copy_proof
from cpmodels.proofs.pieces import Cube, Piece, digest
from cpmodels.runtime.events import Emit, Outcome, Reply

_SPLIT_DEPTH = 2


def is_incremental(solver: SatSolver) -> bool:
    """Return whether one solver can take many cubes in turn, and still write a DRUP proof.

    Solvers other than Glucose take back clauses that they have eliminated, which such a proof cannot say.
    """
    return solver.name.startswith("glucose")


@dataclass(frozen=True)
class FinishedPiece:
    piece: Piece
    proof: bytes  # empty unless it is to be kept
    cubes: int  # how many were refuted in it


@dataclass(frozen=True)
class Conquest:
    """What all the pieces of a run share. A cube is split when it passes `conflicts`."""

    cnf: Cnf
    decision_variables: bytes  # 32-bit numbers; as bytes, a cluster gets them only once
    solver: SatSolver
    conflicts: int
    seed: int
    check: bool  # whether each piece's proof is checked
    keep: bool  # whether it is sent back

    @property
    def hinted(self) -> bool:
        """Whether a refuted cube comes with LRAT. Kept pieces are DRUP, as only those can be merged."""
        return self.check and not self.keep and Capability.LRAT in self.solver.capabilities

    def __call__(self, cube: Cube, budget: int, emit: Emit) -> Outcome:
        """Reply with the truth values of a solution, or with a FinishedPiece."""
        start = _cpu_seconds()
        try:
            with tempfile.TemporaryDirectory() as folder:
                raw_proof = os.path.join(folder, "raw") if self.check or self.keep else None
                search = _Search(self, cube, raw_proof)
                truth = (
                    search.incrementally(budget) if is_incremental(self.solver) else search.at_once(budget)
                )
                if truth is not None:
                    emit(Reply(truth))
                    return Outcome()
                piece = Piece(
                    cube=cube, open=tuple(search.open), checked=self.check, conflicts=search.conflicts
                )
                proof = self._certified(piece, raw_proof, os.path.join(folder, "kept")) if raw_proof else b""
        except OSError as error:
            raise os_error(f"the temporary folder {tempfile.gettempdir()}", error) from None
        seconds = round(_cpu_seconds() - start, 3)
        piece = replace(piece, proof=digest(proof) if self.keep else None, seconds=seconds)
        emit(Reply(FinishedPiece(piece, proof, search.closed)))
        return Outcome()

    def _certified(self, piece: Piece, raw: str, kept: str) -> bytes:
        """Check the raw proof if that is asked. Return it in binary, trimmed by that check, if it is kept."""
        if self.check:
            exports = Exports(trimmed=kept if self.keep else None, binary=True)
            formula = piece.formula(self.cnf)
            form = "lrat-binary" if self.hinted and not piece.open else None
            verdict = check_proof(
                formula, raw, Deadline(), format=form, rup_only=True, exports=exports, from_solver=True
            )
            if not verdict:
                raise InternalError(
                    f"the proof of {self.solver.name} for the cube {list(piece.cube)} is wrong: "
                    f"{verdict.reason}"
                )
        else:
            copy_proof(raw, kept, binary=True, format=None, close=True)
        if not self.keep:
            return b""
        with open(kept, "rb") as file:
            return file.read()


def _cpu_seconds() -> float:
    """Return the time of this process, and of the programs that it has run."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class _Search:
    """The cubes here are relative to the piece's, whose literals the solver gets as units."""

    def __init__(self, conquest: Conquest, cube: Cube, proof: str | None) -> None:
        self._conquest = conquest
        self._proof = proof
        self._cnf = Piece(cube=cube, open=()).formula(conquest.cnf)
        self._request = Request(seed=conquest.seed, proof=proof, rup_only=True, lrat=conquest.hinted)
        self._branches: set[Cube] = set()  # the inner nodes of the tree of splits
        self.open: list[Cube] = []  # its leaves that are left for other pieces
        self.closed = 0  # how many of its leaves were refuted
        self.conflicts = 0

    def _split(self, cube: Cube) -> list[Cube]:
        """Return its parts, or the cube itself if look-ahead refutes it or has nothing to branch on."""
        preferred = np.frombuffer(self._conquest.decision_variables, np.int32)
        flat = _kernels.split_cube(
            self._cnf.literals, self._cnf.variables, np.array(cube, np.int32), preferred, _SPLIT_DEPTH
        )
        leaves = [cube + tuple(leaf) for leaf in Cnf(self._cnf.variables, flat).lists()]
        self._branches.update(leaf[:end] for leaf in leaves for end in range(len(cube), len(leaf)))
        return leaves

    def _add_lemmas(self, *cubes: Cube) -> None:
        """Add the negation of each cube to the proof."""
        if not self._proof:
            return
        with open(self._proof, "a") as file:
            for cube in cubes:
                file.write("".join(f"{-literal} " for literal in cube) + "0\n")

    def _retract_empty_clause(self) -> None:
        """Glucose ends its proof with one whenever it says unsatisfiable, even under assumptions."""
        if self._proof:
            with open(self._proof, "r+b") as file:
                size = file.seek(0, os.SEEK_END)
                file.seek(max(0, size - 3))
                if file.read() in (b"0\n", b"\n0\n"):
                    file.truncate(size - 2)

    def _join_branches(self) -> None:
        """A branch follows from its two halves, each of which is refuted or left open."""
        self._add_lemmas(*sorted(self._branches | {()}, key=lambda cube: (-len(cube), cube)))

    def incrementally(self, budget: int) -> Array | None:
        """One solver takes cube after cube as assumptions, and keeps what it learns."""
        session = incremental(self._conquest.solver.open(self._cnf, self._request))
        if self._conquest.seed:
            signs = np.random.RandomState(self._conquest.seed).choice([-1, 1], self._cnf.variables)
            session.prefer((signs * np.arange(1, len(signs) + 1)).tolist())
        waiting: list[Cube] = [()]
        while waiting and self.conflicts < budget:
            cube = waiting.pop()
            answer = session.solve(cube, self._conquest.conflicts)
            leaves = self._split(cube) if answer is None else []
            if leaves == [cube]:  # it cannot be split, so it is solved without a budget
                answer = session.solve(cube)
            if answer:
                return session.truth()
            if answer is None:
                waiting += reversed(leaves)
            else:
                self.closed += 1
                self._retract_empty_clause()
                self._add_lemmas(cube)
                if not session.core():  # the refutation used no assumption, so it holds for every cube
                    waiting = []
            self.conflicts = session.stats()["conflicts"]
        self.open = waiting
        self._join_branches()
        return None

    def at_once(self, budget: int) -> Array | None:
        """One run takes the piece's cube. If that passes its budget, the cube is split for other pieces."""
        session, answer = self._solve(Cutoff("conflicts", budget))
        if answer is None:
            leaves = self._split(())
            if leaves != [()]:
                if self._proof:
                    os.remove(self._proof)  # the unfinished run's lemmas are of no use
                self.open = leaves
                self._join_branches()
                return None
            session, answer = self._solve(None)
        if answer is None:
            raise SolverError(f"{self._conquest.solver.name} gave up")
        if answer:
            return session.truth()
        self.closed = 1
        if self._proof and not self._request.lrat:
            self._close_proof(self._proof)
        return None

    def _solve(self, cutoff: Cutoff | None) -> tuple[Session, bool | None]:
        session = self._conquest.solver.open(self._cnf, replace(self._request, cutoff=cutoff))
        answer = session.solve()
        self.conflicts += session.stats().get("conflicts", 0)
        return session, answer

    def _close_proof(self, path: str) -> None:
        try:
            copy_proof(path, path, binary=True, format=None, close=True)
        except Error as error:
            raise SolverError(
                f"{self._conquest.solver.name} wrote a damaged proof (is the disk full?): {error}"
            ) from None
