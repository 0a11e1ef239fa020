"""Is there a ±1 sequence of this length in which no x_d + x_2d + ... + x_md passes the discrepancy?"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cpmodels.erdos.checker import as_signs, broken_product, worst_progression
from cpmodels.erdos.sequences import read_sequence, sequence_text
from cpmodels.errors import Error, unknown_name
from cpmodels.files.documents import Document
from cpmodels.limits import integer, require_size
from cpmodels.model.constraints import bounded_prefix_sums, xor
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems import problem
from cpmodels.problems.problem import SWITCHES, Parts

KINDS = ("general", "multiplicative", "completely-multiplicative")


@dataclass(frozen=True)
class Problem(problem.Problem[Array]):
    """If multiplicative, x_ab = x_a · x_b for coprime a and b; if completely multiplicative, for all.

    A solution is an array of +1 and -1.
    """

    length: int
    discrepancy: int
    kind: str = "general"

    family = "erdos"
    rivals = ("kissat", "cadical300", "glucose42")

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", integer("length", self.length, 0))
        object.__setattr__(self, "discrepancy", integer("discrepancy", self.discrepancy, 0, 2**31))
        object.__setattr__(self, "kind", str(self.kind).lower().replace("_", "-").replace(" ", "-"))
        if self.kind not in KINDS:
            raise unknown_name("kind", self.kind, KINDS)
        require_size(self.length, "variables", "a sequence of this length")

    def _sequence(self) -> tuple[Model, Expr]:
        """Return a model of the sequences of this kind, whatever their discrepancy."""
        steps = self._last_step
        terms = self.length * (1 + math.log(max(steps, 1)))
        require_size(terms * min(self.discrepancy + 1, 4), "clauses", f"a sequence of length {self.length:,}")
        model = Model()
        x = model.bool_array("x", self.length)
        if self.kind != "general":
            model.add(multiplicative(x, self.kind == "completely-multiplicative"))
        return model, x

    @property
    def _last_step(self) -> int:
        """A larger step has too few terms to matter. If x_id = x_i · x_d, each progression is ± the first."""
        steps = self.length // (self.discrepancy + 1)
        return min(steps, 1) if self.kind == "completely-multiplicative" else steps

    def _progressions(self, x: Expr) -> Iterator[tuple[Array, Expr]]:
        """Yield the steps that have one number of terms, and their constraints."""
        signs, step = 2 * x - 1, 1
        while step <= self._last_step:
            terms = self.length // step
            steps = np.arange(step, min(self.length // terms, self._last_step) + 1)
            places = steps[:, None] * np.arange(1, terms + 1) - 1
            yield steps, bounded_prefix_sums(signs[places], -self.discrepancy, self.discrepancy)
            step += len(steps)

    def model(self) -> Model:
        model, x = self._sequence()
        model.add(bounded for _, bounded in self._progressions(x))
        return model

    def parts(self) -> Parts:
        model, x = self._sequence()
        switches = model.bool_array(SWITCHES, self._last_step)
        model.add(switches[steps - 1].implies(bounded) for steps, bounded in self._progressions(x))

        def describe(part: int) -> str:
            step = part + 1
            places = [f"x{i}" for i in range(step, self.length + 1, step)]
            shown = places if len(places) < 5 else [*places[:2], "...", places[-1]]
            return f"the progression with step {step}: {', '.join(shown)}"

        return Parts(model, describe)

    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        """Negating a sequence keeps its discrepancy. Fixing a term of many progressions helps most."""
        place = 60 if self.length >= 60 else 1
        return {f"x{place}=+1": model["x"][place - 1]} if self.kind == "general" and self.length else {}

    def solution(self, values: Mapping[str, Array]) -> Array:
        return np.where(values["x"], 1, -1)

    def violation(self, solution: Any) -> str | None:
        try:
            signs = as_signs(solution)
        except Error as error:
            return str(error)
        if len(signs) != self.length:
            return f"the sequence has {len(signs)} terms, not {self.length}"
        if abs((worst := worst_progression(signs)).total) > self.discrepancy:
            return f"{worst}, past the discrepancy {self.discrepancy}"
        if self.kind != "general" and (pair := broken_product(signs, self.kind == "multiplicative")):
            return f"x{pair[0] * pair[1]} is not x{pair[0]} · x{pair[1]}"
        return None

    def record(self) -> dict[str, Any]:
        return asdict(self)

    def solution_data(self, solution: Array) -> str:
        return sequence_text(solution)

    def solution_text(self, solution: Array) -> str:
        return sequence_text(solution)

    def read_solution(self, document: Document) -> Array:
        return read_sequence(document)


def multiplicative(x: Expr, completely: bool) -> Iterator[Expr]:
    """One product for each composite place is enough. c = a · b when an odd number of the three are +1."""
    places = np.arange(1, len(x) + 1)
    factor, square = places.copy(), np.ones_like(places)
    for prime in reversed(_primes_to(math.isqrt(len(x)))):
        power = prime
        while power <= (prime if completely else len(x)):
            factor[power - 1 :: power] = power
            power *= prime
        square[prime * prime - 1 :: prime * prime] = prime * prime
    yield x[:1]
    composite = factor != places
    if completely:  # a square factor changes nothing, and equal terms share a variable
        yield x[square > 1] == x[(places // square)[square > 1] - 1]
        composite &= square == 1
    yield xor(x[np.stack([factor, places // factor, places], axis=1)[composite] - 1], axis=1)


def _primes_to(limit: int) -> list[int]:
    """Importing SymPy for this would take longer than encoding the largest known instance."""
    is_prime = np.arange(limit + 1) > 1
    for n in range(2, math.isqrt(limit) + 1):
        is_prime[n * n :: n] = False
    return list(np.flatnonzero(is_prime).tolist())
