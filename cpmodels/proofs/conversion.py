"""Copying a proof between its text and its binary form, without checking it."""

import os

from cpmodels import _kernels
from cpmodels.errors import Error, warn
from cpmodels.files.inputs import inputs_protected
from cpmodels.files.streams import Path, Readable, open_stream
from cpmodels.files.writing import plain_suffix, replacing
from cpmodels.limits import Deadline
from cpmodels.proofs.monitoring import KernelRun, describe_fault
from cpmodels.proofs.reading import ProofInput


@inputs_protected()
def convert_proof(
    proof: Path | Readable, output: Path, *, binary: bool | None = None, proof_format: str | None = None
) -> None:
    """Write a DRAT or LRAT proof as text or as binary. The proof is not checked, and DRAT stays DRAT.

    Args:
        proof: The path of the proof, or a binary file object. It may be compressed.
        output: The file to write. It is replaced only if the whole proof could be read.
        binary: Whether to write the binary form. By default, text becomes binary and binary becomes text.
        proof_format: `"drat"` or `"lrat"`, which may be followed by `"-text"` or `"-binary"`. By default, the
            format is detected from the proof's first bytes.

    Raises:
        Error: If the proof is a folder, cannot be read or is malformed, or if the output cannot be written.
    """
    if isinstance(proof, str | os.PathLike) and os.path.isdir(proof):
        raise Error(
            f"{proof}: is a folder; to merge a certificate, give `verify` --trimmed FILE or --lrat FILE"
        )
    is_lrat = copy_proof(proof, output, binary=binary, format=proof_format, close=False)
    suffix = plain_suffix(output)
    misleading_suffixes = (".drat", ".drup") if is_lrat else (".lrat",)
    if suffix in misleading_suffixes:
        written = "LRAT" if is_lrat else "DRAT (`verify --lrat` makes LRAT)"
        warn(f"{output}: this is written as {written}, though the name ends in {suffix}")


def copy_proof(
    proof: Path | Readable, output: Path, *, binary: bool | None, format: str | None, close: bool
) -> bool:
    """Copy a proof as `convert_proof` does, and return whether it is LRAT.

    With `close`, a proof that does not end in the empty clause gets one.
    """
    kernel = KernelRun(Deadline())
    with open_stream(proof, kernel.should_stop) as stream, replacing(output) as file:
        source = ProofInput(stream, format)
        if binary is None:
            binary = not source.format.binary

        def write(data: bytes) -> None:
            if kernel.should_stop():
                raise InterruptedError
            file.write(data)

        writer = _kernels.ProofWriter(write, source.format.lrat, binary)
        native = kernel.run(
            lambda: _kernels.convert_proof(source.reader(), writer, close), stream, "writing the proof"
        )
        if native.reason:
            raise Error(describe_fault(stream.name, native))
    return source.format.lrat
