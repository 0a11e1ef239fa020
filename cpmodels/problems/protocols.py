"""What some problems provide beyond `Problem`. A problem inherits from each protocol that it follows.

Where many callers need a protocol's answer for any problem, a function beside it supplies the default.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from cpmodels.compile.guidance import Guidance
from cpmodels.limits import Deadline
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, Variable
from cpmodels.problems.problem import Problem

if TYPE_CHECKING:
    from cpmodels.compile.mip.linear_model import LinearModel
    from cpmodels.dimacs.annotations import Annotations
    from cpmodels.problems.streamliner import Ladder

# Objectives


class Optimisable(ABC):
    """A kind of problem that may have an objective."""

    maximises = False

    @property
    @abstractmethod
    def has_objective(self) -> bool: ...

    @abstractmethod
    def objective(self, solution: Any) -> Any:
        """Return the objective of a valid solution, from the problem's definition; None if it has none."""

    def model_objective(self, value: float) -> Fraction:
        """Return a value of the objective in the model's units."""
        return Fraction(str(value))

    def objective_from_model(self, value: int) -> float:
        """The inverse of `model_objective`."""
        return value

    def without_objective(self) -> Problem[Any]:
        """Return a problem with the same solutions, to count or list, if there is a simpler one."""
        assert isinstance(self, Problem)
        return self

    def first_guess(self) -> Any:
        """Return what is likely a solution and takes little time to find, or None."""
        return None


def optimisation(problem: Problem[Any]) -> Optimisable | None:
    """Return the problem if it has an objective, and otherwise None."""
    if isinstance(problem, Optimisable) and problem.has_objective:
        return problem
    return None


def has_objective(problem: Problem[Any]) -> bool:
    return optimisation(problem) is not None


def maximises(problem: Problem[Any]) -> bool:
    return isinstance(problem, Optimisable) and problem.maximises


def objective_of(problem: Problem[Any], solution: Any) -> Any:
    return problem.objective(solution) if isinstance(problem, Optimisable) else None


def without_objective(problem: Problem[Any]) -> Problem[Any]:
    return problem.without_objective() if isinstance(problem, Optimisable) else problem


class Narrowable(Optimisable):
    """A problem whose model can be smaller, or unrestricted, once some solution's objective is known."""

    # Whether the smaller model is so much quicker that every complete search starts from `first_guess`.
    always_narrowed = False
    # Whether any solution's objective may lift the problem's `restriction`.
    bounded_by_objective = False

    @abstractmethod
    def model_within(self, objective: float) -> Model:
        """Return a model that need keep only the best of the solutions that are at least this good."""

    @abstractmethod
    def restriction_within(self, objective: float) -> str | None:
        """Return the `restriction` of `model_within`."""


# Checks


class CheckedAgainstSource(ABC):
    """A problem that was translated from a file, against which its solutions are checked as well."""

    @abstractmethod
    def check_against_source(self, solutions: Sequence[Any]) -> None:
        """Raise an error unless these valid solutions also fit the file.

        This may be slow, so it is asked only of solutions that are about to be reported.
        """

    def check_in_time(self, solution: Any, deadline: Deadline) -> str | None:
        """As `check_against_source`, for a search's result. If time runs out, return what was left undone."""
        self.check_against_source([solution])
        return None


class Diagnosable(ABC):
    """A problem that can recognise some plain causes of having no solution."""

    @abstractmethod
    def contradiction(self) -> str | None:
        """Return why there is plainly no solution, or None if there is no plain reason."""


def contradiction_in(problem: Problem[Any]) -> str | None:
    return problem.contradiction() if isinstance(problem, Diagnosable) else None


class PartlySolvable(ABC):
    """A problem whose local searches report partial solutions."""

    @abstractmethod
    def fuller(self, best: Any, values: Array) -> Any:
        """Check a partial solution, and return it if it beats `best`, and otherwise `best`."""


# Variables


class Projected(ABC):
    """A problem whose solutions may be told apart by only some of the model's variables."""

    hides_variables = False  # whether a solution shows only those

    @abstractmethod
    def counted(self) -> Array | None:
        """Return the places of those variables, or None for all."""

    def completed(self, hint: Any, time_limit: float) -> Any:
        """Return the valid solution that shows what the hint does, or None if none is found."""
        return None


class Aliased(ABC):
    """A problem that has names of its own for the model's variables."""

    @abstractmethod
    def aliases(self, model: Model, name: str) -> Expr | None:
        """Return the model's variables that the problem calls by this name, or None if there are none."""


class Annotated:
    """A problem from a file that may have lines for model counters, about its one Boolean array."""

    annotations: Annotations | None = None


def annotations_of(problem: Problem[Any]) -> Annotations | None:
    return problem.annotations if isinstance(problem, Annotated) else None


# Compiling


class Symmetric(ABC):
    """A problem that knows symmetries of its solutions."""

    @abstractmethod
    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        """Return named constraints that some solution meets, if there is any solution."""


class Guided(ABC):
    """A problem whose author may have said how to search it."""

    @property
    @abstractmethod
    def is_guided(self) -> bool: ...

    @abstractmethod
    def guidance(self, declared: Sequence[Variable]) -> Guidance:
        """Return that advice, for a model of the problem that has these variables."""

    @abstractmethod
    def with_free_search(self) -> Problem[Any]:
        """Return the problem without that advice."""


class Linearisable(ABC):
    """A problem that keeps its model as a linear program, for uses of its own."""

    @abstractmethod
    def linear_model(self) -> LinearModel: ...


class Sparse(ABC):
    """A problem whose documented model has a variable for each cell of a table that may be mostly empty."""

    @abstractmethod
    def by_entries(self) -> Problem[Any]:
        """Return the same problem, with a model that has variables only for the entries if they are few."""

    @abstractmethod
    def entry_names(self) -> list[str]:
        """Return the documented name of each of those variables, or none if the model has every cell."""


def by_entries(problem: Problem[Any]) -> Problem[Any]:
    return problem.by_entries() if isinstance(problem, Sparse) else problem


class Versioned:
    """A problem whose clauses are not those of version 1 of the encodings."""

    encoding_version = 1  # the earliest version that gives it the clauses that it gets today

    def in_version(self, version: int) -> Problem[Any]:
        """Return the problem as that version took it, so that its stored proofs can be checked."""
        assert isinstance(self, Problem)
        return self


def encoding_version_of(problem: Problem[Any]) -> int:
    return problem.encoding_version if isinstance(problem, Versioned) else 1


def in_version(problem: Problem[Any], version: int) -> Problem[Any]:
    return problem.in_version(version) if isinstance(problem, Versioned) else problem


# Streamlining, agents and output


class Streamlinable(ABC):
    """A problem that can help the search for streamliners."""

    @abstractmethod
    def candidates(self) -> list[Ladder]:
        """Return the streamliners that are worth trying."""

    def smaller(self) -> list[Iterable[Problem[Any]]]:
        """Return chains of ever harder instances, whose solutions may share a structure with this one's."""
        return []

    def canonical(self, values: dict[str, Array]) -> dict[str, Array]:
        """Of a solution's symmetric images, return the one that the candidates are written for."""
        return values


class Distributable(ABC):
    """A problem whose variables can be shared out among agents."""

    @abstractmethod
    def with_agents(self, count: int) -> Problem[Any]: ...


class Drawable(ABC):
    """A problem whose solutions have a picture."""

    @abstractmethod
    def draw(self, figure: Any, solution: Any) -> None:
        """Draw the solution on a Matplotlib figure."""


class Tabular(ABC):
    """A problem whose solutions make a table."""

    @abstractmethod
    def solution_rows(self, solution: Any) -> list[list[Any]]:
        """Return the rows of the table, the header first."""
