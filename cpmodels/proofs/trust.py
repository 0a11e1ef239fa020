"""What a verdict can rest on, besides the checker of its proof."""

from collections.abc import Iterable

SOLVER = "solver"
ENCODING = "encoding"
SYMMETRY_BREAKING = "symmetry-breaking"
CHECKPOINT = "checkpoint"
READER = "reader"
FLOATING_POINT = "floating-point"
MINIZINC = "minizinc"

_IN_WORDS = {
    SOLVER: "the solver",
    ENCODING: "the encoding",
    SYMMETRY_BREAKING: "the symmetry breaking",
    CHECKPOINT: "the checkpoint",
    READER: "the reader",
    FLOATING_POINT: "floating-point arithmetic",
    MINIZINC: "the MiniZinc compiler",
}


def in_order(*groups: Iterable[str]) -> tuple[str, ...]:
    """Return the union of the groups of names, in the order in which they are always listed."""
    names = {name for group in groups for name in group}
    return tuple(sorted(names, key=list(_IN_WORDS).index))


def in_words(names: Iterable[str]) -> str:
    """Return the phrase that tells the user what a verdict rests on.

    >>> in_words([SOLVER, ENCODING, READER])
    'trusts the solver, the encoding and the reader'
    """
    phrases = [_IN_WORDS[name] for name in names]
    if not phrases:
        return "trusts only the checker"
    if len(phrases) == 1:
        return f"trusts {phrases[0]}"
    return f"trusts {', '.join(phrases[:-1])} and {phrases[-1]}"
