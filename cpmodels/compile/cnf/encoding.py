"""The names of the encodings. Stored proofs refer to their clauses, which therefore never change."""

from __future__ import annotations

from dataclasses import field

from cpmodels.compile.flat import Flat
from cpmodels.errors import Error, unknown_name
from cpmodels.frozen import frozen

VERSION = 3  # the latest; a formula is marked with the earliest that has its clauses

_WIDE = 256  # values; if no domain has more, the binary encoding would not make the formula smaller


CHOICES: dict[str, dict[str, str]] = {
    "integers": {
        "mixed": "each variable gets the direct or order literals that its constraints use",
        "direct": "a literal for each value; a clause for each forbidden pair",
        "support": "a literal for each value; a clause for each value's supports (Gent 2002)",
        "order": "a literal for each bound x >= v (Tamura et al. 2009)",
        "binary": "a literal for each bit, with adders and multipliers; taken when mixed is too large",
    },
    "cardinality": {
        "gte": "generalised totalizer, or an adder network where that is far smaller",
        "seqcounter": "sequential counter (Sinz 2005), from PySAT",
        "sortnetwrk": "sorting network (Batcher 1968), from PySAT",
        "cardnetwrk": "cardinality network (Asín et al. 2009), from PySAT",
        "totalizer": "totalizer (Bailleux and Boufkhad 2003), from PySAT",
        "mtotalizer": "modulo totalizer (Ogawa et al. 2013), from PySAT",
        "kmtotalizer": "modulo totalizer for a bound k (Morgado et al. 2015), from PySAT",
        "pairwise": "at-most-one by a clause for each pair; other bounds as gte",
        "ladder": "at-most-one by a ladder (Gent and Nightingale 2004), from PySAT; other bounds as gte",
        "bitwise": "at-most-one by binary codes (Prestwich 2007), from PySAT; other bounds as gte",
    },
    "prefix_sums": {
        "compact": "order literals for every second prefix sum of ±1 terms",
        "counter": "order literals for every prefix sum (Konev and Lisitsa 2015)",
        "automaton": "a literal for each state of the automaton (Le Bras, Gomes and Selman 2014)",
        "automaton-binary": "the automaton, with its states as binary numbers",
    },
    "all_different": {
        "extended": "each value at most once and, in a permutation, at least once (three-dimensional)",
        "minimal": "each value at most once, and each variable at least one value (two-dimensional)",
        "channelled": "CP-SAT: a permutation also gets its inverse; CNF: as extended",
    },
}


@frozen
class Encoding:
    """One of the `CHOICES` for each kind of constraint."""

    integers: str = "mixed"
    cardinality: str = "gte"
    prefix_sums: str = "compact"
    all_different: str = "extended"
    asked: tuple[str, ...] = field(default=(), compare=False)  # the names that the user gave

    @staticmethod
    def named(text: Encoding | str | None) -> Encoding:
        """Parse names that are joined by `+` or commas. A kind that is not named keeps its default.

        >>> print(Encoding.named("totalizer+order"))
        order+totalizer+compact+extended
        """
        if isinstance(text, Encoding):
            return text
        if text is None:
            return Encoding()
        kind_of = {name: kind for kind, names in CHOICES.items() for name in names}
        chosen: dict[str, str] = {}
        for word in str(text).replace(",", "+").split("+"):
            name = word.strip().lower()
            if name not in kind_of:
                raise unknown_name("encoding", word, kind_of)
            earlier = chosen.setdefault(kind_of[name], name)
            if earlier != name:
                raise Error(f"the encodings {earlier} and {name} are alternatives; choose one")
        return Encoding(**chosen, asked=tuple(chosen.values()))

    def __str__(self) -> str:
        return "+".join([self.integers, self.cardinality, self.prefix_sums, self.all_different])


def is_wide(flat: Flat, values: int = _WIDE) -> bool:
    """Return whether some domain has more than so many values."""
    return any(domain.size > values for domain in flat.domains)
