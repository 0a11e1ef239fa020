"""Checks on the files that a command names. They are made before any work, so that none is lost."""

import os

from cpmodels.errors import Error
from cpmodels.files.inputs import claim_output, note_input


def require_distinct(*, inputs: list[str], outputs: list[str | None]) -> None:
    """Refuse to read standard input twice, or to write over an input or another output."""
    if inputs.count("-") > 1:
        raise Error("only one input can come from standard input")
    for path in inputs:
        note_input(path)
    taken = set()
    for output in outputs:
        if output is None or output in ("-", os.devnull):
            continue
        claim_output(output)
        real_path = os.path.realpath(output)
        if real_path in taken:
            raise Error(f"{output} is already an output of this command; choose another name")
        taken.add(real_path)


def require_writable(path: str | None) -> None:
    """Refuse an output file that cannot be written. None is no file."""
    from cpmodels.files import writing

    if path is not None:
        writing.require_writable(path)


def file_or_none(path: str | None) -> str | None:
    """Return None for `-`, for a command that prints its solution unless it is given a file."""
    return None if path == "-" else path


def proof_files(proof: str | None) -> list[str]:
    """Return the files that `--proof` writes: the proof, and the formula that it refutes."""
    if proof is None:
        return []
    return [proof, f"{proof}.cnf"]
