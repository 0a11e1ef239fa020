"""Checking a proof while its solver is still writing it."""

import fcntl
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

from cpmodels.clauses import Cnf
from cpmodels.engines.contract import Request
from cpmodels.limits import Deadline
from cpmodels.proofs.checking import Exports, check_proof
from cpmodels.proofs.verdict import Verdict
from cpmodels.search.plan import Run
from cpmodels.search.running import run_race
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState

_PIPE_BYTES = 1 << 20
_PAUSE_SECONDS = 0.005  # between looks at a file that has not grown


class _GrowingFile:
    """Reads a file or a named pipe that is still being written."""

    name = "the solver's proof"

    def __init__(self, path: str) -> None:
        self.finished = threading.Event()  # the writer has ended, so the end of the file is the real one
        self.abandoned = False  # the rest is not wanted
        # It is opened for writing too, so that a pipe does not end before the solver has opened it.
        self._descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        with suppress(OSError, AttributeError):  # only a pipe on Linux can be enlarged
            fcntl.fcntl(self._descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def read(self, size: int, /) -> bytes:
        while not self.abandoned:
            # This is noted before the read, or the writer's last bytes could come in between and be lost.
            was_finished = self.finished.is_set()
            with suppress(BlockingIOError):
                if chunk := os.read(self._descriptor, size):
                    return chunk
            if was_finished:
                break
            self.finished.wait(_PAUSE_SECONDS)
        return b""

    def close(self) -> None:
        os.close(self._descriptor)


def race_while_checking(
    state: SearchState, prover: Run, heuristics: Sequence[Run], settings: Settings, exports: Exports
) -> Verdict:
    """Run the race, while a thread checks what the prover writes. The heuristics can only find a solution."""
    assert prover.request.proof
    encoded = state.compiled.encoded
    state.compiled.use_clauses(encoded)  # the checker needs them here, so the worker need not make them
    with closing(_GrowingFile(prover.request.proof)) as proof, ThreadPoolExecutor(1) as thread:
        checking = thread.submit(_check, encoded.cnf, proof, prover.request, settings.deadline, exports)
        try:
            run_race(state, [*heuristics, prover], settings)
            proof.abandoned = not state.exhausted
            proof.finished.set()
            return checking.result()
        finally:
            proof.abandoned = True


def _check(cnf: Cnf, proof: _GrowingFile, request: Request, deadline: Deadline, exports: Exports) -> Verdict:
    try:
        return check_proof(
            cnf,
            proof,
            deadline,
            format="lrat-binary" if request.lrat else None,
            forward=not request.lrat,
            rup_only=request.rup_only,
            exports=exports,
            from_solver=True,
        )
    finally:
        while proof.read(_PIPE_BYTES):  # or the solver would wait for ever on a full pipe
            pass
