"""The outcome of checking a proof."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """True only when the proof was verified.

    If it was not, `reason` says why, and `step` and `clause` say where, when one step is at fault.
    `stopped` means that the time limit came first, so the proof may yet be right.
    """

    verified: bool
    reason: str | None = None
    step: int | None = None
    clause: tuple[int, ...] | None = None
    stopped: bool = False
    claim: str = "the formula is unsatisfiable"
    seconds: float = 0.0
    stats: dict[str, Any] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.verified
