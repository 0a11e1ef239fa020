"""The checker of pseudo-Boolean solutions.

It works from the statements' arrays alone, and shares no function or property with the translation.
"""

import numpy as np

from cpmodels.dimacs.wcnf import HARD
from cpmodels.model.variables import Array
from cpmodels.problems.pseudo_boolean.statements import SIGNS, Kind, Statements


class Checker:
    """Evaluates statements under an assignment, in which variable v has the value `truth[v - 1]`."""

    def __init__(self, statements: Statements) -> None:
        self._statements = statements
        self._literals = statements.factors.literals
        self._term_ends = np.flatnonzero(self._literals == 0)  # a 0 closes the literals of each term
        self._coefficients = statements.coefficients
        largest = int(np.abs(self._coefficients).max(initial=0))
        if largest * len(self._coefficients) >= 2**62:
            self._coefficients = self._coefficients.astype(object)  # a sum could overflow
        self._objective_rows = np.flatnonzero(np.isin(statements.kinds, [Kind.MINIMISE, Kind.MAXIMISE]))
        self.is_hard = statements.weights == HARD
        tops = statements.weights[(statements.kinds == Kind.TOP) & ~self.is_hard]
        self.top = int(tops[0]) if len(tops) else None

    def violated(self, truth: Array) -> Array:
        """Return, for each statement, whether it is a constraint that does not hold."""
        sums = self._sums(truth)
        sides = self._statements.sides
        failures = {
            ">=": sums < sides,
            "=": sums != sides,
            "<=": sums > sides,
            ">": sums <= sides,
            "<": sums >= sides,
        }
        violated = np.zeros(len(sums), bool)
        for kind, sign in enumerate(SIGNS):
            violated |= (self._statements.kinds == kind) & failures[sign]
        return violated

    def cost(self, violated: Array) -> int:
        """Return the total weight of the violated soft constraints."""
        return sum(self._statements.weights[violated & ~self.is_hard].tolist())

    def objective(self, truth: Array) -> int:
        """Return the value of the line `min:` or `max:` or, if there is none, the cost."""
        if len(self._objective_rows):
            return int(self._sums(truth)[self._objective_rows[0]])
        return self.cost(self.violated(truth))

    def _sums(self, truth: Array) -> Array:
        """Return the value of each statement's terms."""
        # Indexed by literal: a negative one counts from the end, and the closing 0 is not false.
        is_false = np.concatenate([[False], ~truth, truth[::-1]])
        # A sum over each of many consecutive runs is a difference of prefix sums.
        false_so_far = np.cumsum(is_false[self._literals])
        false_factors = np.diff(false_so_far[self._term_ends], prepend=0)
        term_values = np.where(false_factors == 0, self._coefficients, 0)
        prefix_sums = np.append(0, np.cumsum(term_values))
        return np.diff(prefix_sums[self._statements.ends], prepend=0)
