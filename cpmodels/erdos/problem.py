"""Is there a ±1 sequence of this length in which no x_d + x_2d + ... + x_md passes the discrepancy?"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cpmodels.erdos import candidates
from cpmodels.erdos.checker import as_signs, broken_product, worst_progression
from cpmodels.erdos.plots import draw_sequence
from cpmodels.erdos.products import multiplicative
from cpmodels.erdos.sequences import read_sequence, sequence_text
from cpmodels.errors import Error, unknown_name
from cpmodels.files.documents import Document
from cpmodels.limits import integer, require_size
from cpmodels.model.constraints import bounded_prefix_sums
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems import problem
from cpmodels.problems.features import Feature
from cpmodels.problems.problem import SELECTORS, ConstraintGroups
from cpmodels.problems.protocols import Drawable, Streamlinable, Symmetric
from cpmodels.problems.streamliner import Ladder

KINDS = ("general", "multiplicative", "completely-multiplicative")


class SignsProblem(problem.Problem[Array], Drawable):
    """A problem whose solution is an array of +1 and -1, held in the Booleans `x`."""

    def solution(self, values: Mapping[str, Array]) -> Array:
        return np.where(values["x"], 1, -1)

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        """A shorter sequence is a hint for the first terms."""
        signs, length = (as_signs(hint) > 0).tolist(), self.model()["x"].size
        return {"x": (signs + [None] * length)[:length]}

    def solution_data(self, solution: Array) -> str:
        return sequence_text(solution)

    def solution_text(self, solution: Array) -> str:
        return sequence_text(solution)

    def read_solution(self, document: Document) -> Array:
        return read_sequence(document)

    def draw(self, figure: Any, solution: Array) -> None:
        draw_sequence(figure, as_signs(solution))


@dataclass(frozen=True)
class Problem(SignsProblem, Streamlinable, Symmetric):
    """If multiplicative, x_ab = x_a · x_b for coprime a and b; if completely multiplicative, for all.

    A solution is an array of +1 and -1.
    """

    length: int
    discrepancy: int
    kind: str = "general"

    family = "erdos"

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", integer("length", self.length, 0))
        object.__setattr__(self, "discrepancy", integer("discrepancy", self.discrepancy, 0, 2**31))
        object.__setattr__(self, "kind", str(self.kind).lower().replace("_", "-").replace(" ", "-"))
        if self.kind not in KINDS:
            raise unknown_name("kind", self.kind, KINDS)
        require_size(self.length, "variables", "a sequence of this length")

    @property
    def features(self) -> frozenset[Feature]:
        if self.discrepancy <= 2:
            return frozenset({Feature.TIGHT_SEQUENCE})
        if self.kind == "general":
            return frozenset({Feature.LOOSE_SEQUENCE})
        return frozenset({Feature.MULTIPLICATIVE_SEQUENCE})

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

    def parts(self) -> ConstraintGroups:
        model, x = self._sequence()
        switches = model.bool_array(SELECTORS, self._last_step)
        model.add(switches[steps - 1].implies(bounded) for steps, bounded in self._progressions(x))

        def describe(part: int) -> str:
            step = part + 1
            places = [f"x{i}" for i in range(step, self.length + 1, step)]
            shown = places if len(places) < 5 else [*places[:2], "...", places[-1]]
            return f"the progression with step {step}: {', '.join(shown)}"

        return ConstraintGroups(model, describe)

    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        """Negating a sequence keeps its discrepancy. Fixing a term of many progressions helps most."""
        place = 60 if self.length >= 60 else 1
        return {f"x{place}=+1": model["x"][place - 1]} if self.kind == "general" and self.length else {}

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

    def smaller(self) -> list[Iterable[problem.Problem[Array]]]:
        """Structure shows only close to the longest length, which is within reach for discrepancy 2."""
        bound, kinds = min(self.discrepancy, 2), dict.fromkeys([self.kind, "general"])
        return [[Problem(n, bound, kind) for n in candidates.sample_lengths(self.length)] for kind in kinds]

    def candidates(self) -> list[Ladder]:
        return candidates.ladders(self.length, self.discrepancy, self.kind)

    def canonical(self, values: dict[str, Array]) -> dict[str, Array]:
        return {"x": values["x"] == values["x"][:1]}
