"""The statements of an OPB or WBO file, as arrays."""

import enum
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cpmodels.clauses import Cnf
from cpmodels.dimacs.wcnf import HARD
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

SIGNS = (">=", "=", "<=", ">", "<")  # the kind of a constraint is the index of its sign
_TERMS_SHOWN = 12  # of a constraint, in a message


class Kind(enum.IntEnum):
    """The kinds of statement that are not constraints."""

    MINIMISE = len(SIGNS)
    MAXIMISE = enum.auto()
    TOP = enum.auto()  # the line `soft:`; the soft constraints must cost less than its weight, unless HARD


@frozen(eq=False)
class Statements:
    """Each statement is a sum of terms, and each term is a coefficient times a product of literals.

    The arrays hold Python's own integers if any number has more than 18 digits.
    """

    # One entry for each term, statement after statement.
    factors: Cnf  # the literals of the product, stored as a clause is
    coefficients: Array

    # One entry for each statement.
    ends: Array  # the index just past its last term
    kinds: Array  # an index in SIGNS, or a Kind
    sides: Array  # the right-hand side
    weights: Array  # the cost of violating a soft constraint, or HARD

    @cached_property
    def starts(self) -> Array:
        """The index of each statement's first term."""
        return np.append(0, self.ends)[:-1]

    @cached_property
    def hard(self) -> Array:
        """The rows of the hard constraints."""
        return np.flatnonzero((self.kinds < len(SIGNS)) & (self.weights == HARD))

    @cached_property
    def soft(self) -> Array:
        """The rows of the soft constraints."""
        return np.flatnonzero((self.kinds < len(SIGNS)) & (self.weights != HARD))

    @property
    def has_objective_line(self) -> bool:
        return self.find(Kind.MINIMISE, Kind.MAXIMISE) is not None

    def find(self, *kinds: Kind) -> int | None:
        """Return the first row that has one of these kinds, or None."""
        rows = np.flatnonzero(np.isin(self.kinds, kinds))
        return int(rows[0]) if rows.size else None

    def describe(self, row: int, own_names: Sequence[str]) -> str:
        """Return a constraint as text, for a message. Without `own_names`, variable v is called xv."""
        terms = range(self.starts[row], self.ends[row])
        words = [self._term_text(term, own_names) for term in terms[:_TERMS_SHOWN]]
        if len(terms) > _TERMS_SHOWN:
            words.append("...")
        words += [SIGNS[self.kinds[row]], str(self.sides[row])]
        number = np.count_nonzero(self.kinds[: row + 1] < len(SIGNS))
        return f"constraint {number} ({' '.join(words)})"

    def _term_text(self, term: int, own_names: Sequence[str]) -> str:
        start, end = self.factors.starts()[term : term + 2]
        words = [f"{self.coefficients[term]:+}"]
        for literal in self.factors.literals[start : end - 1].tolist():  # without the closing 0
            name = own_names[abs(literal) - 1] if own_names else f"x{abs(literal)}"
            words.append(f"~{name}" if literal < 0 else name)
        return " ".join(words)
