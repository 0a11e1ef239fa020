"""The Model that was made from MPS or SMPS, with the file's own checker."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Self

from cpmodels.compile.records import model_from_record
from cpmodels.errors import InternalError
from cpmodels.files.documents import Document
from cpmodels.formats.mps.checking import FileChecker
from cpmodels.model.model import Model
from cpmodels.model.reals import RELATIVE_TOLERANCE
from cpmodels.problems.features import Feature
from cpmodels.problems.own_model import ModelProblem
from cpmodels.problems.protocols import CheckedAgainstSource


class CheckedProblem(ModelProblem, CheckedAgainstSource):
    """Solvers get the model, and the file alone says whether a solution is valid, and what it is worth."""

    trusts = ("reader",)

    def __init__(self, model: Model, checker: FileChecker) -> None:
        super().__init__(model)
        self._file_checker = checker

    def __reduce__(self) -> tuple[Any, ...]:
        return self._restored, (self.record(), self._file_checker)

    @classmethod
    def _restored(cls, record: dict[str, Any], checker: FileChecker) -> Self:
        return cls(model_from_record(record), checker)

    def prepare_check(self) -> object:
        return self.goal_evaluator

    def violation(self, solution: Any) -> str | None:
        return self._file_checker.violation(solution)

    def objective(self, solution: dict[str, Any]) -> int | float | None:
        goal = self.goal
        if goal is None:
            return None
        value = self._file_checker.objective(solution)
        is_integer = isinstance(value, Fraction) and value.denominator == 1
        if is_integer and not goal.term.real and goal.term.denominator == 1:
            return int(value)
        return float(value) + 0.0  # the addition turns -0.0 into 0.0

    def check_against_source(self, solutions: Sequence[dict[str, Any]]) -> None:
        """A solver that was given another objective has proved nothing about the file's."""
        if self.goal is None:
            return
        if self.maximises != self._file_checker.maximises:
            raise InternalError("the model's objective has another sense than the file's")
        for solution in solutions:
            stated = self._file_checker.objective(solution)
            translated = ModelProblem.objective(self, solution)
            assert translated is not None
            tolerance = RELATIVE_TOLERANCE * self._file_checker.objective_size(solution)
            if not abs(stated - translated) <= tolerance:  # written so that NaN fails
                raise InternalError(
                    f"a solution's objective is {float(stated):.15g} by the file, but {translated:.15g} "
                    "by the model"
                )

    def without_objective(self) -> ModelProblem:
        return CheckedProblem(super().without_objective().model(), self._file_checker)


class MpsProblem(CheckedProblem):
    """A linear or mixed-integer program from an MPS file."""

    usual_format = "mps"
    source: Document | None = None  # which has the rows' names, to write them again; a worker has none

    @property
    def features(self) -> frozenset[Feature]:
        return frozenset({Feature.LINEAR_PROGRAM})
