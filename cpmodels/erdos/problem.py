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
        """Take a shorter sequence as a hint for the first terms, and cut a longer one short."""
        is_plus = (as_signs(hint) > 0).tolist()
        length = self.model()["x"].size
        return {"x": is_plus[:length] + [None] * (length - len(is_plus))}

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
    """The Erdős discrepancy problem: find signs x_1, ..., x_length whose progressions all have small sums.

    For every step d and every m, |x_d + x_2d + ... + x_md| must be at most `discrepancy`. `kind` is one of:

    - `"general"`: there is no further condition;
    - `"multiplicative"`: x_ab = x_a · x_b whenever a and b are coprime;
    - `"completely-multiplicative"`: x_ab = x_a · x_b for all a and b.

    A solution is an array of +1 and -1. In the model, the Boolean `x[i]` is true when x_(i+1) is +1.

    Raises `Error` for an unknown kind, or a length or discrepancy that is not a whole number from 0 up, and
    `LimitError` if the length passes the size limit.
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

    def model(self) -> Model:
        model, x = self._sequences_of_kind()
        model.add(bounded for _, bounded in self._progressions(x))
        return model

    def constraint_groups(self) -> ConstraintGroups:
        model, x = self._sequences_of_kind()
        selectors = model.bool_array(SELECTORS, self.last_step)
        model.add(selectors[steps - 1].implies(bounded) for steps, bounded in self._progressions(x))

        def describe(part: int) -> str:
            step = part + 1
            terms = [f"x{i}" for i in range(step, self.length + 1, step)]
            if len(terms) > 4:
                terms[2:-1] = ["..."]
            return f"the progression with step {step}: {', '.join(terms)}"

        return ConstraintGroups(model, describe)

    def _sequences_of_kind(self) -> tuple[Model, Expr]:
        """Return a model of the sequences of this kind, whatever their discrepancy, and its array `x`."""
        terms = self.length * (1 + math.log(max(self.last_step, 1)))  # in all the progressions
        require_size(terms * min(self.discrepancy + 1, 4), "clauses", f"a sequence of length {self.length:,}")
        model = Model()
        x = model.bool_array("x", self.length)
        if self.kind != "general":
            # x_ab = x_a · x_b.
            model.add(multiplicative(x, completely=self.kind == "completely-multiplicative"))
        return model, x

    @property
    def last_step(self) -> int:
        """The largest step whose progression needs a constraint."""
        # A progression of at most `discrepancy` terms cannot pass the discrepancy.
        last = self.length // (self.discrepancy + 1)
        if self.kind == "completely-multiplicative":
            # x_id = x_i · x_d, so each progression is the first or its negation.
            return min(last, 1)
        return last

    def _progressions(self, x: Expr) -> Iterator[tuple[Array, Expr]]:
        """Yield each run of steps whose progressions are equally long, and a constraint for each step."""
        signs = 2 * x - 1
        step = 1
        while step <= self.last_step:
            terms = self.length // step
            steps = np.arange(step, min(self.length // terms, self.last_step) + 1)
            indices = steps[:, None] * np.arange(1, terms + 1)  # (steps, terms)
            # |x_d + x_2d + ... + x_md| <= discrepancy, for every m.
            yield steps, bounded_prefix_sums(signs[indices - 1], -self.discrepancy, self.discrepancy)
            step += len(steps)

    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        """Fix one sign, since negating a sequence of the general kind keeps its discrepancy."""
        if self.kind != "general" or self.length == 0:
            return {}
        index = 60 if self.length >= 60 else 1  # a term of many progressions helps most
        return {f"x{index}=+1": model["x"][index - 1]}

    def violation(self, solution: Any) -> str | None:
        try:
            signs = as_signs(solution)
        except Error as error:
            return str(error)
        if len(signs) != self.length:
            return f"the sequence has {len(signs)} terms, not {self.length}"
        worst = worst_progression(signs)
        if abs(worst.total) > self.discrepancy:
            return f"{worst}, past the discrepancy {self.discrepancy}"
        if self.kind == "general":
            return None
        if factors := broken_product(signs, coprime_only=self.kind == "multiplicative"):
            a, b = factors
            return f"x{a * b} is not x{a} · x{b}"
        return None

    def record(self) -> dict[str, Any]:
        return asdict(self)

    def smaller(self) -> list[Iterable[problem.Problem[Array]]]:
        # Structure shows only close to the longest length, which is within reach for discrepancy 2.
        bound = min(self.discrepancy, 2)
        kinds = ["general"] if self.kind == "general" else [self.kind, "general"]
        lengths = list(candidates.sample_lengths(self.length))
        return [[Problem(length, bound, kind) for length in lengths] for kind in kinds]

    def candidates(self) -> list[Ladder]:
        return candidates.ladders(self.length, self.discrepancy, self.kind)

    def canonical(self, values: dict[str, Array]) -> dict[str, Array]:
        """Return the sequence or its negation, whichever starts with +1."""
        return {"x": values["x"] == values["x"][:1]}
