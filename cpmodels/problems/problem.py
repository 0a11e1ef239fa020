"""What every problem provides. What only some provide is in `protocols.py`.

Users make problems and pass them on; these methods are not public.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar

from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.frozen import frozen
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.features import Feature

# The solution of a problem that only its file or its spec will show: values by name, literals, or an array.
AnySolution: TypeAlias = dict[str, Any] | list[int] | Array
Solution = TypeVar("Solution")

SELECTORS = "(parts)"


@frozen
class ConstraintGroups:
    """A model whose constraints are in groups, which `explain` and `relax` call parts.

    Each group holds only if its selector is true. The selectors are the Boolean array named `SELECTORS`.
    """

    model: Model
    describe: Callable[[int], str]  # from a group's number to its text for the user
    optional: Sequence[int] | None = None  # the groups that a relaxation may drop; None for any


class Problem(ABC, Generic[Solution]):
    """A problem that `load` returns or a family's class makes, to pass to `solve` and the other functions.

    It can be made into a model, and can check a solution without that model. Its methods are not public.
    """

    family: ClassVar[str]
    usual_format = "cnf"  # what `generate` writes

    # What a verdict about the model says about the problem.
    trusts: tuple[str, ...] = ()  # what stands between the user's statement and this problem, as in `Result`
    restriction: str | None = None  # such as "for this sample", if the model leaves out some solutions

    @property
    def features(self) -> frozenset[Feature]:
        """What `auto` should know that it cannot see in the model."""
        return frozenset()

    @property
    def inexactness(self) -> str | None:
        """Why it can be solved only in floating point, or None if it can be solved exactly."""
        return None

    # The model

    @abstractmethod
    def model(self) -> Model:
        """Return the constraints, in a model that the caller may add to."""

    @abstractmethod
    def constraint_groups(self) -> ConstraintGroups:
        """Return the constraints in groups that can be switched off."""

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """Return JSON data from which the family can make the problem again."""

    @abstractmethod
    def solution(self, values: Mapping[str, Array]) -> Solution:
        """Return the values of the model's variables in the problem's own terms."""

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        """Return all or part of a solution as values of the model's variables; None is no value."""
        raise Error(f"a problem of the kind {self.family} takes no hint")

    # The checker

    @abstractmethod
    def violation(self, solution: Any) -> str | None:
        """Return the first thing wrong with a solution, judged from the problem's definition alone."""

    def prepare_check(self) -> object:
        """Build what the checker needs. This is called while a solver works, to save time afterwards."""
        return None

    # Reading and writing solutions

    @abstractmethod
    def solution_data(self, solution: Solution) -> Any:
        """Return the solution as JSON data."""

    @abstractmethod
    def solution_text(self, solution: Solution) -> str:
        """Return the solution as it is printed."""

    @abstractmethod
    def read_solution(self, document: Document) -> Any:
        """Read what `solution_text` writes, and what people and other programs write."""


def require_exact(problem: Problem[Any], consequence: str) -> None:
    """Refuse a problem that needs floating point, saying why and what follows from that."""
    if problem.inexactness:
        raise Error(f"{problem.inexactness}, so {consequence}")
