"""What a solver says of a linear program."""

import math
from collections.abc import Callable
from dataclasses import field
from typing import TypeAlias

import numpy as np

from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

OPTIMAL = "optimal"
INFEASIBLE = "infeasible"
UNBOUNDED = "unbounded"
UNKNOWN = "unknown"

Basis: TypeAlias = tuple[Array, Array]  # the status of each column, and of each row
Hint: TypeAlias = tuple[Array, Array]  # some columns, and their values
Found: TypeAlias = Callable[[Array], object]  # takes each solution as it comes
Bounded: TypeAlias = Callable[[float], object]  # takes each lower bound on the cost


@frozen
class Answer:
    """A status, with the best solution that is known and a lower bound on the cost."""

    status: str
    values: Array = field(default_factory=lambda: np.empty(0))  # empty if no solution is known
    bound: float = -math.inf
    # Only the simplex method gives these two. For an infeasible program, the duals are a Farkas ray.
    duals: Array | None = None
    basis: Basis | None = None
    stats: dict[str, int | str] = field(default_factory=dict)
    reason: str | None = None  # why there is no verdict
