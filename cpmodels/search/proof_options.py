"""The options that ask for a proof, checked before the search so that no proof is lost to a bad path."""

from __future__ import annotations

import os
from contextlib import AbstractContextManager

from cpmodels.engines.contract import Capability, Engine
from cpmodels.errors import Error, unknown_name
from cpmodels.files.inputs import claim_output
from cpmodels.files.scratch import scratch_folder
from cpmodels.files.streams import Path
from cpmodels.files.writing import file_name, plain_suffix, require_writable
from cpmodels.frozen import frozen

PROOF_FORMATS = ("drat", "drup", "lrat")


@frozen
class ProofOptions:
    path: str  # empty if the proof is only to be checked, and not kept
    format: str
    binary: bool
    verify: bool
    forward: bool  # whether it is checked while it is written
    is_folder: bool = False  # whether it is a certificate, with a proof for each cube

    @staticmethod
    def checked(
        path: Path | None, format: str | None, binary: bool, verify: bool, forward: bool, certify: bool
    ) -> ProofOptions | None:
        """Return the options, or None if they ask for no proof."""
        if certify and not verify:
            raise Error("--certify asks for the check that --no-verify leaves out")
        if path is None:
            if format or binary or forward:
                raise Error(
                    "--proof-format, --binary and --forward describe a proof; name its file with --proof"
                )
            return CERTIFY if certify else None
        name = file_name(path)
        if name.endswith(os.sep) or os.path.isdir(name):
            if format:
                raise Error(
                    "a certificate has one format; `verify --trimmed` or `--lrat` merges it into a file"
                )
            certificate = ProofOptions(name, "drup", True, verify, forward, is_folder=True)
            claim_output(certificate.formula)
            return certificate
        if name == "-" or (os.path.exists(name) and not os.path.isfile(name)):
            raise Error("the proof must go to a file, since its formula is written beside it")
        require_writable(name)
        require_writable(name + ".cnf")
        format = _format_for(name, format)
        if forward and (format == "lrat" or not verify):
            raise Error("--forward checks DRUP or DRAT as it is written, so not with LRAT or --no-verify")
        return ProofOptions(name, format, binary, verify, forward)

    def require_room(self, checkpoint: Path | None) -> None:
        """Refuse to overwrite other files. A certificate may be its own checkpoint, but not lie within it."""
        if checkpoint is not None:
            paths = [os.path.realpath(self.path), os.path.realpath(file_name(checkpoint))]
            if self.is_folder and paths[0] == paths[1]:
                return
            if os.path.commonpath(paths) in paths:
                raise Error(f"the proof {self.path} and the checkpoint {checkpoint} need places of their own")
        if self.is_folder:
            from cpmodels.proofs.pieces import require_replaceable

            require_replaceable(self.path)

    @property
    def formula(self) -> str:
        """The path of the CNF that the proof refutes."""
        from cpmodels.proofs.pieces import FORMULA

        return os.path.join(self.path, FORMULA) if self.is_folder else self.path + ".cnf"

    @property
    def rup_only(self) -> bool:
        return self.format == "drup"

    def is_written_as_lrat(self, engine: Engine) -> bool:
        """Return whether the engine is to write LRAT itself, and not DRAT from which that can be made."""
        return self.format == "lrat" and Capability.LRAT in engine.capabilities

    def goes_through_pipe(self, engine: Engine) -> bool:
        """Return whether the engine's proof goes straight to the checker, and not to a file first."""
        return not self.path or self.is_written_as_lrat(engine)

    def scratch(self) -> AbstractContextManager[str]:
        """Return a temporary folder beside the proof: the system's may be too small."""
        return scratch_folder(os.path.dirname(os.path.realpath(self.path)) if self.path else None)

    def needs(self, on_cluster: bool) -> Capability:
        """Return what an engine must support to give this proof. LRAT can be made from DRAT."""
        needs = Capability.DRUP if self.rup_only else Capability.DRAT
        if self.forward:
            needs |= Capability.FORWARD
        if self.is_folder:
            needs |= Capability.CERTIFICATE
        if on_cluster:
            needs |= Capability.CLUSTER_PROOF
        return needs


CERTIFY = ProofOptions("", "lrat", binary=True, verify=True, forward=False)


def _format_for(name: str, format: str | None) -> str:
    """Return the format that is asked for, or else the one that the file's suffix names, or else DRAT."""
    if not format:
        suffix = plain_suffix(name).removeprefix(".")
        return suffix if suffix in PROOF_FORMATS else "drat"
    if format.lower() not in PROOF_FORMATS:
        raise unknown_name("proof format", format.lower(), PROOF_FORMATS)
    return format.lower()
