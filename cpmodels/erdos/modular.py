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
    """The discrepancy problem modulo p, whose solutions `lift` uses to lengthen a sequence.

    It asks for signs y_1, ..., y_(p-1), where p is `modulus`. For each step d, take y_d, y_2d, ... with
    indices mod p, stopping before the first index that is 0. These terms must sum to 0, and no prefix sum
    may pass `discrepancy` in absolute value. A solution is an array of p - 1 signs, each +1 or -1.

    Raises `Error` if an argument is not a whole number in its range, and `LimitError` if the model would
    pass the size limit.
    """

    modulus: int
    discrepancy: int

    family = "erdos-mod"

    def __post_init__(self) -> None:
        object.__setattr__(self, "modulus", integer("modulus", self.modulus, 1))
        object.__setattr__(self, "discrepancy", integer("discrepancy", self.discrepancy, 0, 2**31))
        require_size(4 * self.modulus**2, "clauses", "a modulus this large")

    def _cycles(self, x: Expr) -> Iterator[tuple[Array, Expr]]:
        """Yield each set of steps that have one gcd with the modulus, and a constraint for each step."""
        all_steps = np.arange(1, self.modulus)
        divisors = np.gcd(all_steps, self.modulus)
        for divisor in np.unique(divisors):
            steps = all_steps[divisors == divisor]
            indices = steps[:, None] * np.arange(1, self.modulus // divisor) % self.modulus  # (steps, terms)
            signs = 2 * x[indices - 1] - 1
            # y_d + y_2d + ... = 0. These steps all visit the same terms, so one sum serves for all.
            balanced = signs[0].sum() == 0
            # |y_d + y_2d + ... + y_md| <= discrepancy, for every m.
            bounded = bounded_prefix_sums(signs, -self.discrepancy, self.discrepancy)
            yield steps, bounded & balanced

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.MODULAR_SEQUENCE})

    def model(self) -> Model:
        model = Model()
        x = model.bool_array("x", self.modulus - 1)
        model.add(cycles for _, cycles in self._cycles(x))
        return model

    def constraint_groups(self) -> ConstraintGroups:
        model = Model()
        x = model.bool_array("x", self.modulus - 1)
        selectors = model.bool_array(SELECTORS, self.modulus - 1)
        model.add(selectors[steps - 1].implies(cycles) for steps, cycles in self._cycles(x))

        def describe(part: int) -> str:
            return f"the progression with step {part + 1} mod {self.modulus}"

        return ConstraintGroups(model, describe)

    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        """Fix the first sign, since the negation of a solution is a solution."""
        return {"y1=+1": model["x"][0]} if self.modulus > 1 else {}

    def violation(self, solution: Any) -> str | None:
        try:
            signs = as_signs(solution).tolist()
        except Error as error:
            return str(error)
        modulus = self.modulus
        if len(signs) != modulus - 1:
            return f"the sequence has {len(signs)} terms, not {modulus - 1}"
        for step in range(1, modulus):
            period = modulus // math.gcd(step, modulus)
            sums = list(accumulate(signs[i * step % modulus - 1] for i in range(1, period)))
            worst = max(sums, key=abs)
            if abs(worst) > self.discrepancy:
                return f"the progression with step {step} mod {modulus} reaches {worst}"
            if sums[-1] != 0:
                return f"the progression with step {step} mod {modulus} sums to {sums[-1]}, not 0"
        return None

    def record(self) -> dict[str, Any]:
        return asdict(self)


def lift(sequence: Any, modulus: int, *, time_limit: float | None = None, jobs: int | None = None) -> Array:
    """Return a checked sequence `modulus` times as long, whose discrepancy is larger by at most C'.

    `sequence` is a list of +1 and -1, or a string of + and -. C' is the least discrepancy for which
    `ModularProblem(modulus, C')` has a solution: 1 for 3, 5 and 9, and 2 for 81. The new sequence repeats
    that solution, with one term of the old sequence after each copy. `time_limit`, in seconds, and `jobs`
    apply to the search for it.

    Raises `Error` unless `modulus` is odd and at least 3, and `LimitError` if time runs out or the new
    sequence would pass the size limit.

    >>> lift("+-", 3).tolist()
    [1, -1, 1, 1, -1, -1]
    """
    signs = as_signs(sequence)
    deadline = Deadline(time_limit)
    if integer("modulus", modulus, 3) % 2 == 0:
        raise Error("the modulus must be odd, or the terms between its multiples could not sum to 0")
    require_size(modulus * len(signs), "terms", "the lifted sequence")
    bound, block = _best_modular_signs(modulus, deadline, jobs)

    rows = np.empty((len(signs), modulus), np.int8)
    rows[:, :-1] = block
    rows[:, -1] = signs
    lifted = rows.ravel()
    if discrepancy(lifted) > discrepancy(signs) + bound:
        raise InternalError("the lifted sequence has a larger discrepancy than the construction allows")
    return lifted.astype(np.int64)


def _best_modular_signs(modulus: int, deadline: Deadline, jobs: int | None) -> tuple[int, Array]:
    """Return the least discrepancy mod an odd modulus, and signs that have it."""
    for bound in range(1, modulus):
        result = solve(ModularProblem(modulus, bound), time_limit=max(deadline.remaining, 1e-3), jobs=jobs)
        if result.status == "unknown":
            raise LimitError(f"no signs of discrepancy {bound} mod {modulus} were found: {deadline.reason}")
        if result.status == "sat":
            return bound, np.asarray(result.solution)
    raise InternalError(f"signs mod {modulus} were wrongly ruled out at every discrepancy")
