"""Runs the native checkers, with progress, a time limit and Ctrl-C."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack
from dataclasses import dataclass

from cpmodels import _kernels, progress
from cpmodels.clauses import Cnf
from cpmodels.dimacs.cnf import write_dimacs
from cpmodels.errors import Error, LimitError, warn
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import DamagedFile, Path, Readable, Stream, open_stream
from cpmodels.files.writing import plain_suffix, replacing, require_writable
from cpmodels.limits import Deadline
from cpmodels.proofs.reading import ProofInput
from cpmodels.proofs.verdict import Verdict


@dataclass(frozen=True)
class Exports:
    """Files to write when a backward check succeeds."""

    trimmed: Path | None = None
    lrat: Path | None = None
    core: Path | None = None
    binary: bool = False

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.trimmed, self.lrat, self.core) if path is not None]


class _NotVerified(Exception):
    """Leaves the export files' contexts without replacing anything."""


class _Watch:
    """Stops native work at the deadline, and reports how far it is."""

    def __init__(self, deadline: Deadline) -> None:
        self.monitor = _kernels.Monitor()
        self.deadline = deadline

    def stopped(self) -> bool:
        if not self.deadline.remaining:
            self.monitor.stop()
        return self.monitor.stopped

    def run(self, work: Callable[[], _kernels.Verdict], stream: Stream, activity: str) -> _kernels.Verdict:
        """Native code cannot see signals, so it runs in a thread while this one waits."""
        future: Future[_kernels.Verdict] = Future()

        def target() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        thread = threading.Thread(target=target, name="cpmodels-check", daemon=True)
        thread.start()
        try:
            while not wait([future], min(0.1, max(self.deadline.remaining, 0.01))).done:
                self.stopped()
                if self.monitor.total:
                    progress.report("checking the proof", self.monitor.done, self.monitor.total)
                else:
                    progress.report(activity, stream.taken, stream.size)
        except BaseException:
            self.monitor.stop()
            thread.join(5)
            raise
        try:
            return future.result()
        except ValueError as error:  # how std::length_error arrives
            raise LimitError(f"{stream.name}: {error}") from None
        except MemoryError:
            raise LimitError(f"{stream.name}: out of memory; --forward holds only the live clauses") from None


def check_proof(
    cnf: Cnf,
    proof: Path | Readable,
    deadline: Deadline,
    *,
    format: str | None = None,
    forward: bool = False,
    rup_only: bool = False,
    threads: int = 1,
    exports: Exports = Exports(),
    from_solver: bool = False,
) -> Verdict:
    """LRAT that comes straight `from_solver` is renumbered as it is read, and `exports.lrat` gets it so."""
    for path in exports.paths:
        require_writable(path)
    if forward and exports.paths:
        raise Error("the trimmed proof, LRAT and the core come from a backward check; leave out --forward")
    start, watch = time.monotonic(), _Watch(deadline)
    try:
        with open_stream(proof, watch.stopped) as stream, ExitStack() as outputs:
            source = ProofInput(stream, format)
            reader = source.reader()
            if source.format.lrat and exports.paths and not from_solver:
                raise Error(f"{stream.name} is an LRAT proof; only DRUP and DRAT proofs can be trimmed")
            trimmed, lrat = (
                None
                if path is None
                else _kernels.ProofWriter(outputs.enter_context(replacing(path)).write, kind, exports.binary)
                for path, kind in ((exports.trimmed, False), (exports.lrat, True))
            )

            if from_solver and source.format.lrat:
                reader.renumber(cnf.clauses, lrat)

            def work() -> _kernels.Verdict:
                if source.format.lrat:
                    return _kernels.check_lrat(cnf.literals, reader, watch.monitor, rup_only)
                if forward:
                    return _kernels.check_drat_forward(cnf.literals, reader, watch.monitor, rup_only)
                return _kernels.check_drat_backward(
                    cnf.literals,
                    reader,
                    watch.monitor,
                    rup_only,
                    threads,
                    exports.core is not None,
                    trimmed,
                    lrat,
                )

            streaming = forward or source.format.lrat
            native = watch.run(work, stream, "checking the proof" if streaming else "reading the proof")
            if not native.verified:
                raise _NotVerified
            if exports.core is not None:
                write_dimacs(outputs.enter_context(replacing(exports.core)), cnf.subset(native.core()))
    except _NotVerified:
        pass
    except DamagedFile as error:
        if not watch.monitor.stopped:
            return Verdict(verified=False, reason=str(error), seconds=time.monotonic() - start)
        native = None
    seconds = time.monotonic() - start
    if native is None or (watch.monitor.stopped and not native.verified):
        return Verdict(verified=False, reason=deadline.reason, stopped=True, seconds=seconds)
    return Verdict(
        verified=native.verified,
        reason=None if native.verified else _reason(stream.name, native),
        step=native.step or None,
        clause=None if native.clause is None else tuple(native.clause),
        seconds=seconds,
        stats={"format": str(source.format), **native.counts},
    )


def _reason(name: str, native: _kernels.Verdict) -> str:
    place = (
        name
        + (f", step {native.step}" if native.step else "")
        + (f", line {native.line}" if native.line else "")
    )
    if (clause := native.clause) is not None:
        shown = " ".join(map(str, clause[:30])) + (" ..." if len(clause) > 30 else "")
        place += f", lemma ({shown})" if clause else ", the empty clause"
    return f"{place}: {native.reason}"


def copy_proof(
    proof: Path | Readable, output: Path, *, binary: bool | None, format: str | None, close: bool
) -> bool:
    """Return whether it is LRAT. With `close`, a proof that does not end in the empty clause gets one."""
    watch = _Watch(Deadline())
    with open_stream(proof, watch.stopped) as stream, replacing(output) as file:
        source = ProofInput(stream, format)

        def write(data: bytes) -> None:
            if watch.stopped():
                raise InterruptedError
            file.write(data)

        writer = _kernels.ProofWriter(
            write, source.format.lrat, not source.format.binary if binary is None else binary
        )
        native = watch.run(
            lambda: _kernels.convert_proof(source.reader(), writer, close), stream, "writing the proof"
        )
        if native.reason:
            raise Error(_reason(stream.name, native))
    return bool(source.format.lrat)


@inputs_protected()
def convert_proof(
    proof: Path | Readable, output: Path, *, binary: bool | None = None, proof_format: str | None = None
) -> None:
    """Write a DRAT or LRAT proof as text or binary; by default, as the one that it is not."""
    if isinstance(proof, str | os.PathLike) and os.path.isdir(proof):
        raise Error(
            f"{proof}: is a folder; to merge a certificate, give `verify` --trimmed FILE or --lrat FILE"
        )
    lrat = copy_proof(proof, output, binary=binary, format=proof_format, close=False)
    if (suffix := plain_suffix(output)) in ((".drat", ".drup") if lrat else (".lrat",)):
        written = "LRAT" if lrat else "DRAT (`verify --lrat` makes LRAT)"
        warn(f"{output}: this is written as {written}, though the name ends in {suffix}")
