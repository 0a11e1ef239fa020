"""Keeps a command from writing over a file that it reads, whichever of the two it does first.

Every reader notes its file here and every writer claims its own, so a file that is only reached through
another, or through standard input, is protected too.
"""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import field
from typing import TypeAlias

from cpmodels.errors import Error
from cpmodels.frozen import frozen

# A file is known by its device and inode, whatever link or descriptor leads to it.
_Identity: TypeAlias = tuple[int, int]
_Name: TypeAlias = str | os.PathLike[str]


@frozen(eq=False)
class _Ledger:
    """The files that one command has read, is going to write, and has written."""

    read: set[_Identity] = field(default_factory=set)
    claimed: dict[_Identity, str] = field(default_factory=dict)  # each with the name that the user gave it
    written: set[_Identity] = field(default_factory=set)  # the command may read these and write them again


_ledger: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def _using(ledger: _Ledger | None) -> Iterator[None]:
    token = _ledger.set(ledger)
    try:
        yield
    finally:
        _ledger.reset(token)


@contextmanager
def inputs_protected(*, inputs: Iterable[_Name] = (), outputs: Iterable[_Name] = ()) -> Iterator[None]:
    """Return a context manager that keeps its block from overwriting a file that the block reads.

    The files that cpmodels reads and writes in the block are tracked, in whichever order that happens, and
    through any link. `inputs` and `outputs` are lists of the files that the block reads or writes by other
    means. A file that the block has written may be read and written again. Nested blocks count as one.

    Raises `Error`, before the file is changed, if one file is both an input and an output. It also raises
    `Error` if `inputs` or `outputs` is a single name instead of a list.
    """
    if isinstance(inputs, str | os.PathLike) or isinstance(outputs, str | os.PathLike):
        raise Error("give the inputs and the outputs as lists of files")
    with _using(_ledger.get() or _Ledger()):
        for path in inputs:
            note_input(os.fspath(path))
        for path in outputs:
            claim_output(os.fspath(path))
        yield


@contextmanager
def resuming() -> Iterator[None]:
    """Read, in this block, the work that an earlier run saved for this one to extend."""
    with _using(None):
        yield


def _identity(file: str | int) -> _Identity | None:
    """Return None unless it is a regular file: a pipe or a device has no content to lose."""
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    return status.st_dev, status.st_ino


def _clash(name: str) -> Error:
    return Error(f"{name} is already an input of this command, and would be lost; choose another name")


def note_input(file: str | int) -> None:
    """Record that a file, given by its name or its descriptor, is read."""
    ledger = _ledger.get()
    identity = _identity(file)
    if ledger is None or identity is None or identity in ledger.written:
        return
    if identity in ledger.claimed:
        raise _clash(ledger.claimed[identity])
    ledger.read.add(identity)


def claim_output(name: str) -> None:
    """Record that a file is going to be written."""
    ledger = _ledger.get()
    identity = _identity(name)
    if ledger is None or identity is None or identity in ledger.written:
        return
    if identity in ledger.read:
        raise _clash(name)
    ledger.claimed[identity] = name


@contextmanager
def overwriting(name: str) -> Iterator[None]:
    """Record that the block replaces a file, after which the file is the command's own."""
    claim_output(name)
    before = _identity(name)
    yield
    ledger = _ledger.get()
    if ledger is None:
        return
    if before is not None:
        ledger.claimed.pop(before, None)  # its inode is now free for any other file
    after = _identity(name)
    if after is not None:
        ledger.written.add(after)
