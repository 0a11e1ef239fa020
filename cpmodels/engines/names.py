"""Solvers' names that come from files. Only the command line or the caller may name a program."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable

from cpmodels.errors import Error, quoted

_LONGEST_SHOWN = 500


class StoredName(str):
    """A solver's name as a file gives it.

    The mark goes with the name into reports, mixes and predictors, so that `find_solver` can refuse a program
    however many calls lie between reading it and running it.
    """

    origin: str

    @staticmethod
    def of(name: str, origin: str) -> StoredName:
        stored = StoredName(name)
        stored.origin = origin
        return stored


def extended(name: str, ending: str) -> str:
    """Return the name with an ending, still marked if it came from a file."""
    return StoredName.of(name + ending, name.origin) if isinstance(name, StoredName) else name + ending


def is_program(name: str) -> bool:
    """Return whether the name stands for a program to run, and not for a built-in engine.

    >>> is_program("exec:cadical"), is_program("./cadical"), is_program("kissat:seed=3")
    (True, True, False)
    """
    return name.startswith("exec:") or os.sep in name


def allowed_programs(given: Iterable[str] | str) -> set[str]:
    """Return the programs that the caller names. One that was itself read from a file allows nothing."""
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for name in names:
        if not isinstance(name, str) or not is_program(name):
            raise Error(f"a program to allow is written as exec:COMMAND or as a path, not as {quoted(name)}")
    return {name for name in names if not isinstance(name, StoredName)}


def require_named_by_caller(name: str) -> None:
    if not isinstance(name, StoredName) or not is_program(name):
        return
    cause = (
        f"{name.origin}: the solver {quoted(name, _LONGEST_SHOWN)} is a program, and a file may not start one"
    )
    # A flag that is ready to paste must show the whole command, with nothing that a terminal would hide.
    is_legible = name.isprintable() and len(name) <= _LONGEST_SHOWN
    argument = shlex.quote(name) if is_legible else "COMMAND"
    raise Error(
        f"{cause}; if you trust it, name it yourself: a portfolio takes --allow-program {argument} "
        "(allow_programs in Python)"
    )
