"""Discrepancy mod p, and the construction that uses it to make a sequence p times as long."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from cpmodels.erdos.checker import as_signs, discrepancy
from cpmodels.erdos.problem import SignsProblem
from cpmodels.errors import Error, InternalError, LimitError
from cpmodels.limits import Deadline, integer, require_size
from cpmodels.model.constraints import bounded_prefix_sums
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.features import Feature
from cpmodels.problems.problem import SELECTORS, ConstraintGroups
from cpmodels.problems.protocols import Symmetric
from cpmodels.search.solving import solve


@dataclass(frozen=True)
class ModularProblem(SignsProblem, Symmetric):
    """Are there signs y_1 ... y_(p-1) such that each y_d, y_2d, ..., with indices mod p up to the first that
    is 0, has all its prefix sums within the discrepancy, and sums to 0?"""

    modulus: int
    discrepancy: int

    family = "erdos-mod"

    def __post_init__(self) -> None:
        object.__setattr__(self, "modulus", integer("modulus", self.modulus, 1))
        object.__setattr__(self, "discrepancy", integer("discrepancy", self.discrepancy, 0, 2**31))
        require_size(4 * self.modulus**2, "clauses", "a modulus this large")

    def _cycles(self, x: Expr) -> Iterator[tuple[Array, Expr]]:
        """Yield the steps that share a divisor with the modulus, and their prefix sums' constraints."""
        steps = np.arange(1, self.modulus)
        divisors = np.gcd(steps, self.modulus)
        for divisor in np.unique(divisors):
            group = steps[divisors == divisor]
            signs = 2 * x[group[:, None] * np.arange(1, self.modulus // divisor) % self.modulus - 1] - 1
            balanced = signs[0].sum() == 0  # every step of the group has the same terms
            yield group, bounded_prefix_sums(signs, -self.discrepancy, self.discrepancy) & balanced

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.MODULAR_SEQUENCE})

    def model(self) -> Model:
        model = Model()
        model.add(cycle for _, cycle in self._cycles(model.bool_array("x", self.modulus - 1)))
        return model

    def parts(self) -> ConstraintGroups:
        model = Model()
        x, switches = model.bool_array("x", self.modulus - 1), model.bool_array(SELECTORS, self.modulus - 1)
        model.add(switches[steps - 1].implies(cycle) for steps, cycle in self._cycles(x))
        return ConstraintGroups(
            model, lambda part: f"the progression with step {part + 1} mod {self.modulus}"
        )

    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        return {"y1=+1": model["x"][0]} if self.modulus > 1 else {}

    def violation(self, solution: Any) -> str | None:
        try:
            y, p = [0, *as_signs(solution).tolist()], self.modulus
        except Error as error:
            return str(error)
        if len(y) != p:
            return f"the sequence has {len(y) - 1} terms, not {p - 1}"
        for step in range(1, p):
            sums = list(accumulate(y[i * step % p] for i in range(1, p // math.gcd(step, p))))
            if abs(worst := max(sums, key=abs)) > self.discrepancy:
                return f"the progression with step {step} mod {p} reaches {worst}"
            if sums[-1]:
                return f"the progression with step {step} mod {p} sums to {sums[-1]}, not 0"
        return None

    def record(self) -> dict[str, Any]:
        return asdict(self)


def lift(sequence: Any, modulus: int, *, time_limit: float | None = None, jobs: int | None = None) -> Array:
    """Return a checked sequence `modulus` times as long, whose discrepancy is larger by at most C'.

    C' is the least discrepancy mod `modulus`, which is found by search: 1 for 3, 5 and 9, and 2 for 81. The
    new sequence repeats a solution of that problem, with one term of the old sequence after each copy.

    >>> lift("+-", 3).tolist()
    [1, -1, 1, 1, -1, -1]
    """
    signs, deadline = as_signs(sequence), Deadline(time_limit)
    if integer("modulus", modulus, 3) % 2 == 0:
        raise Error("the modulus must be odd, or the terms between its multiples could not sum to 0")
    require_size(modulus * len(signs), "terms", "the lifted sequence")
    for bound in range(1, modulus):
        result = solve(ModularProblem(modulus, bound), time_limit=max(deadline.remaining, 1e-3), jobs=jobs)
        if result.status == "unknown":
            raise LimitError(f"no signs of discrepancy {bound} mod {modulus} were found: {deadline.reason}")
        if result.status == "sat":
            break
    lifted = np.empty((len(signs), modulus), np.int8)
    lifted[:, :-1], lifted[:, -1] = result.solution, signs
    if discrepancy(lifted.ravel()) > discrepancy(signs) + bound:
        raise InternalError("the lifted sequence has a larger discrepancy than the construction allows")
    return lifted.ravel().astype(np.int64)
