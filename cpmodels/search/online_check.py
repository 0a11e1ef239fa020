"""Checking a proof while its solver is still writing it."""

import fcntl
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

from cpmodels.proofs.checking import Exports, check_proof
from cpmodels.proofs.verdict import Verdict
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.deciding import decide
from cpmodels.search.lineup import Runner
from cpmodels.search.settings import Settings
from cpmodels.search.state import SearchState

_PIPE_BYTES, _PAUSE = 1 << 20, 0.005


class _Follower:
    """Reads a file or a named pipe that is still being written."""

    name = "the solver's proof"

    def __init__(self, path: str) -> None:
        self.finished, self.abandoned = threading.Event(), False
        self._descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK)  # as a writer too, so a pipe never ends
        with suppress(OSError, AttributeError):
            fcntl.fcntl(self._descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def read(self, size: int, /) -> bytes:
        while not self.abandoned:
            finished = self.finished.is_set()
            with suppress(BlockingIOError):
                if chunk := os.read(self._descriptor, size):
                    return chunk
            if finished:
                break
            self.finished.wait(_PAUSE)
        return b""

    def close(self) -> None:
        os.close(self._descriptor)


def decide_while_checking(
    question: CompiledProblem, settings: Settings, runners: list[Runner], exports: Exports
) -> tuple[SearchState, Verdict]:
    """One of the runners writes a proof. The others can only find a solution."""
    request, cnf = next(runner.request for runner in runners if runner.request.proof), question.encoded.cnf
    assert request.proof
    with closing(_Follower(request.proof)) as follower, ThreadPoolExecutor(1) as pool:

        def check() -> Verdict:
            try:
                return check_proof(
                    cnf,
                    follower,
                    settings.deadline,
                    format="lrat-binary" if request.lrat else None,
                    forward=not request.lrat,
                    rup_only=request.rup_only,
                    exports=exports,
                    from_solver=True,
                )
            finally:
                while follower.read(_PIPE_BYTES):  # or the solver would wait for ever on a full pipe
                    pass

        verdict = pool.submit(check)
        try:
            finding = decide(question, settings, runners)
            follower.abandoned = not finding.exhausted
            follower.finished.set()
            return finding, verdict.result()
        finally:
            follower.abandoned = True
