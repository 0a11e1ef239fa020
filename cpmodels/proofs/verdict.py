"""The outcome of checking a proof."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """True only when the proof was verified.

    If it was not, `reason` says why, and `step` and `clause` say where, when one step is at fault.
    `stopped` means that the time limit came first, so the proof may yet be right.

    `streamliners` and `symmetries` name what was added to the problem to make the formula. `proved` means
    that the proof is verified and that no streamliner narrows it. `trusts` is as in a `Result`.
    """

    verified: bool
    reason: str | None = None
    step: int | None = None
    clause: tuple[int, ...] | None = None
    stopped: bool = False
    claim: str = "the formula is unsatisfiable"
    proved: bool = False
    trusts: tuple[str, ...] = ()
    streamliners: tuple[str, ...] = ()
    symmetries: tuple[str, ...] = ()
    seconds: float = 0.0
    stats: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.verified
