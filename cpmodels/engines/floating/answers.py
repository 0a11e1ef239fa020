"""What a solver says of a linear program."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from cpmodels.model.variables import Array

OPTIMAL = "optimal"
INFEASIBLE = "infeasible"
UNBOUNDED = "unbounded"
UNSETTLED = "unsettled"

Basis: TypeAlias = tuple[Array, Array]  # the status of each column, and of each row
Hint: TypeAlias = tuple[Array, Array]  # some columns, and their values
Found: TypeAlias = Callable[[Array], object]  # takes each solution as it comes
Bounded: TypeAlias = Callable[[float], object]  # takes each lower bound on the cost


def _nothing() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class Answer:
    """`values` is the best solution, if there is one, and no solution costs less than `bound`.

    Only the simplex method gives `prices` and a `basis`. The prices of an infeasible program are its ray.
    """

    status: str
    values: Array = field(default_factory=_nothing)
    bound: float = -math.inf
    prices: Array | None = None
    basis: Basis | None = None
    stats: dict[str, int | str] = field(default_factory=dict)
    reason: str | None = None  # why it is unsettled
