"""Checking a DRUP, DRAT or LRAT proof against its formula, with the native checkers."""

import time
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

from cpmodels import _kernels
from cpmodels.clauses import Cnf
from cpmodels.dimacs.cnf import write_dimacs
from cpmodels.errors import Error
from cpmodels.files.streams import DamagedFile, Path, Readable, open_stream
from cpmodels.files.writing import replacing, require_writable
from cpmodels.limits import Deadline
from cpmodels.proofs.monitoring import KernelRun, describe_fault
from cpmodels.proofs.reading import ProofInput
from cpmodels.proofs.verdict import Verdict


@dataclass(frozen=True)
class Exports:
    """The files to write when a backward check succeeds."""

    trimmed: Path | None = None  # the proof without the lemmas that it does not need
    lrat: Path | None = None  # the same with hints
    core: Path | None = None  # the formula's clauses that the proof needs
    binary: bool = False  # whether the two proofs are written in binary

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.trimmed, self.lrat, self.core) if path is not None]


@dataclass(frozen=True)
class _Options:
    forward: bool
    rup_only: bool
    threads: int
    exports: Exports
    from_solver: bool


class _Rejected(Exception):
    """Leaves the contexts of the exported files, so that none of them replaces anything."""

    def __init__(self, native: _kernels.Verdict) -> None:
        self.native = native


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
    """Return whether the proof refutes the formula. A damaged proof gets a negative verdict, and no error.

    A DRAT proof is checked backward, by so many `threads`, unless `forward` is set. `rup_only` rejects RAT
    steps. LRAT that comes straight `from_solver` is renumbered as it is read, and so goes to `exports.lrat`.
    """
    for path in exports.paths:
        require_writable(path)
    if forward and exports.paths:
        raise Error("the trimmed proof, LRAT and the core come from a backward check; leave out --forward")
    start = time.monotonic()
    kernel = KernelRun(deadline)
    try:
        with open_stream(proof, kernel.should_stop) as stream, ExitStack() as outputs:
            source = ProofInput(stream, format)
            options = _Options(forward, rup_only, threads, exports, from_solver)
            native = _run_checker(cnf, source, options, kernel, outputs)
        verdict = _verdict(native, source)
    except _Rejected as rejection:
        verdict = _verdict(rejection.native, source)
    except DamagedFile as error:
        verdict = Verdict(verified=False, reason=str(error))
    if kernel.monitor.stopped and not verdict.verified:  # to the checker, a stop looks like a truncated proof
        verdict = Verdict(verified=False, reason=deadline.reason, stopped=True)
    return replace(verdict, seconds=time.monotonic() - start)


def _run_checker(
    cnf: Cnf, source: ProofInput, options: _Options, kernel: KernelRun, outputs: ExitStack
) -> _kernels.Verdict:
    """Run the checker for the format, with the exports open in `outputs`. Raise `_Rejected` if it fails."""
    exports = options.exports
    if source.format.lrat and exports.paths and not options.from_solver:
        raise Error(f"{source.stream.name} is an LRAT proof; only DRUP and DRAT proofs can be trimmed")
    reader = source.reader()
    trimmed = _writer(outputs, exports.trimmed, lrat=False, binary=exports.binary)
    lrat = _writer(outputs, exports.lrat, lrat=True, binary=exports.binary)

    arguments = (cnf.literals, reader, kernel.monitor, options.rup_only)
    activity = "checking the proof"
    if source.format.lrat:
        if options.from_solver:
            reader.renumber(cnf.clauses, lrat)
        checker = partial(_kernels.check_lrat, *arguments)
    elif options.forward:
        checker = partial(_kernels.check_drat_forward, *arguments)
    else:
        wants_core = exports.core is not None
        checker = partial(
            _kernels.check_drat_backward, *arguments, options.threads, wants_core, trimmed, lrat
        )
        activity = "reading the proof"

    native = kernel.run(checker, source.stream, activity)
    if not native.verified:
        raise _Rejected(native)
    if exports.core is not None:
        write_dimacs(outputs.enter_context(replacing(exports.core)), cnf.subset(native.core()))
    return native


def _writer(outputs: ExitStack, path: Path | None, lrat: bool, binary: bool) -> _kernels.ProofWriter | None:
    if path is None:
        return None
    file = outputs.enter_context(replacing(path))
    return _kernels.ProofWriter(file.write, lrat, binary)


def _verdict(native: _kernels.Verdict, source: ProofInput) -> Verdict:
    return Verdict(
        verified=native.verified,
        reason=None if native.verified else describe_fault(source.stream.name, native),
        step=native.step or None,
        clause=None if native.clause is None else tuple(native.clause),
        stats={"format": str(source.format), **native.counts},
    )
