"""The clause store: it collects a formula's clauses, and is the only allocator of its variables.

An encoder handles many constraints of one shape at once, so its arrays of literals have a *row* for each
constraint. Any literal may be `TRUE` or `FALSE`. The store drops the clauses that are satisfied and the
literals that are false, so fixed values shrink a formula without a special case in any encoder.

A *guard* is a literal for each row. The row's constraint has to hold only if its guard is true.
"""

import math

import numpy as np

from cpmodels import _kernels
from cpmodels.clauses import TRUE, Cnf
from cpmodels.limits import require_size
from cpmodels.model.variables import Array, Shape

_NUMBERS_PER_CLAUSE = 4  # the size limit counts this many literals and closing zeros as one clause
_ADVICE = "use --solver cpsat"


class Store:
    """A formula that is being built. Since it numbers every variable, no two encodings can collide.

    To add to a finished formula, give that as `after`. New variables then follow its own.
    """

    def __init__(self, after: Cnf | None = None) -> None:
        self._variables = 0 if after is None else after.variables
        self._buffer = np.empty(1024, np.int32)
        self._size = 0

    # Variables

    @property
    def variables(self) -> int:
        """The number of variables so far, which is also the newest variable."""
        return self._variables

    def fresh(self, shape: int | Shape) -> Array:
        """Return an array of new variables."""
        count = math.prod(shape) if isinstance(shape, tuple) else int(shape)
        require_size(self._variables + count, "variables", "the CNF", _ADVICE)
        first = self._variables + 1
        self._variables += count
        return np.arange(first, first + count, dtype=np.int32).reshape(shape)

    def fresh_variable(self) -> int:
        """Return one new variable. This is for inner loops, so only its clauses count against the limit."""
        self._variables += 1
        return self._variables

    # Clauses

    def clause(self, *literals: Array | int) -> None:
        """Add the clause `a or b or ...`. Arrays are broadcast, and give a clause for each element."""
        columns = np.broadcast_arrays(*literals)
        clauses = np.empty((*columns[0].shape, len(columns)), np.int32)
        for place, column in enumerate(columns):
            clauses[..., place] = column
        self.add(clauses)

    def add(self, clauses: Array) -> None:
        """Add an array of clauses, whose literals lie along its last axis."""
        count = math.prod(clauses.shape[:-1])
        matrix = np.ascontiguousarray(clauses, np.int32).reshape(count, clauses.shape[-1])
        self._make_room(matrix.size + count)
        self._size += _kernels.simplify_rows(matrix, self._buffer[self._size :])
        self.reserve(0, "all its constraints")

    def include(self, cnf: Cnf) -> Array:
        """Add a formula that was numbered apart. Return the new variable for each of its own, in order."""
        variables = self.fresh(cnf.variables)
        for clauses in cnf.by_width():
            self.add(renumbered(clauses, variables))
        return variables

    def reserve(self, clauses: float, subject: str) -> None:
        """Make room for about so many more clauses, which encode the `subject`.

        If they would take the formula past the size limit, this raises `LimitError` before they are built.
        """
        total = self._size / _NUMBERS_PER_CLAUSE + clauses
        require_size(total, "clauses", f"the CNF, with {subject},", _ADVICE)
        self._make_room(_NUMBERS_PER_CLAUSE * int(clauses))

    def _make_room(self, numbers: int) -> None:
        needed = self._size + numbers
        if needed > len(self._buffer):
            larger = np.empty(2 * needed, np.int32)  # it costs no memory until it is written
            larger[: self._size] = self._buffer[: self._size]
            self._buffer = larger

    # The result

    @property
    def size(self) -> int:
        """The number of literals and closing zeros that the store holds."""
        return self._size

    def drain(self) -> Cnf:
        """Return the clauses so far, and forget them. The variables stay allocated."""
        cnf = Cnf(self._variables, self._buffer[: self._size].copy())
        self._size = 0
        return cnf

    def finish(self) -> Cnf:
        """Return the formula, which shares the store's memory."""
        return Cnf(self._variables, self._buffer[: self._size])


def renumbered(literals: Array, variables: Array) -> Array:
    """Return the literals with `variables[v - 1]` in place of each variable v. Constants stay.

    >>> renumbered(np.array([2, -1, TRUE]), np.array([7, 9])).tolist() == [9, -7, TRUE]
    True
    """
    table = np.append(variables, np.int32(TRUE))  # clipping takes the constants to this last entry
    return np.asarray(np.sign(literals) * table.take(np.abs(literals) - 1, mode="clip"))
