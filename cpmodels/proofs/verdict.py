"""The outcome of checking a proof."""

from dataclasses import field
from typing import Any

from cpmodels.frozen import frozen


@frozen(kw_only=True)
class Verdict:
    """What `verify` found. As a truth value, it is true only if the proof was verified.

    Attributes:
        verified: Whether the checker accepted the proof.
        reason: Why the proof was not verified, or None if it was.
        step: The number of the step that is at fault, counted from 1, if one is.
        clause: The literals of that step's lemma, if it has one.
        stopped: Whether the time limit came first, so that the proof may yet be right.
        claim: What the proof shows if it is verified, in words.
        proved: Whether the proof is verified, and no streamliner narrows what it shows.
        trusts: What the claim rests on besides the checker, with the same names as in `Result.trusts`.
        streamliners: The streamliners that were added to the problem to make the formula.
        symmetries: The symmetries that were broken to make the formula.
        seconds: How long the check took.
        stats: The proof's `format`, and the checker's counts of what it read and checked.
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
