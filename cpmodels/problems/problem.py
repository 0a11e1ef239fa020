"""What every problem provides. Users make problems and pass them on; these methods are not public."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Generic, TypeVar

from cpmodels.compile.cnf.encoder import EncodedModel
from cpmodels.compile.mip.rewriting import LinearModel
from cpmodels.dimacs.annotations import Annotations
from cpmodels.errors import Error
from cpmodels.files.documents import Document
from cpmodels.limits import Deadline
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.streamliner import Ladder

Solution = TypeVar("Solution")

SELECTORS = "(parts)"


@dataclass(frozen=True)
class ConstraintGroups:
    """A problem whose parts can be switched off, by the Boolean array named SWITCHES."""

    model: Model
    describe: Callable[[int], str]
    optional: Sequence[int] | None = None  # those that a relaxation may drop, unless it is any


class Problem(ABC, Generic[Solution]):
    family: ClassVar[str]
    usual_format: ClassVar[str] = "cnf"  # what `generate` writes
    randomised: ClassVar[str] = "cadical300"  # to restart or to sample, if no solver is named
    maximises = False
    encoding_version = 1  # the earliest that gives this problem the clauses that it gets now
    restriction: str | None = None  # such as "for this sample", if its model settles nothing for the whole
    hides_variables = False  # whether a solution shows only the variables that are `counted`
    narrows = False  # whether `model_within` is so much smaller that every exact search starts from a guess
    suits_relaxation = False  # whether CP-SAT, beside a SAT solver, should put even its clauses in its LP
    bounded_by_objective = False  # whether any solution may lift the `restriction` on the search for better
    trusts: tuple[str, ...] = ()  # what stands between the user's statement and this problem, as in `Result`
    local_search: str | None = None  # a solver of the family's own, with which `auto` starts to optimise
    annotations: Annotations | None = None  # a file's lines for model counters, about the one Boolean array

    @property
    def rivals(self) -> tuple[str, ...]:
        """The solvers for `auto`, best first. With none, it goes by what the model holds."""
        return ()

    @property
    def inexactness(self) -> str | None:
        """Why it can only be solved in floating point, if that is so."""
        return None

    def floating_solver(self, on_cluster: bool) -> str | None:
        """Return the solver for `auto`, if it is to be one that works in floating point."""
        return None

    def require_exact(self, wish: str) -> None:
        if cause := self.inexactness:
            raise Error(f"{cause}, so {wish}")

    @abstractmethod
    def model(self) -> Model:
        """Return the constraints, in a model that the caller may add to."""

    def model_within(self, objective: float) -> Model:
        """Return a model that need keep only the best of the solutions that are at least this good."""
        return self.model()

    def restriction_within(self, objective: float) -> str | None:
        """Return the `restriction` of `model_within`."""
        return self.restriction

    @abstractmethod
    def solution(self, values: Mapping[str, Array]) -> Solution:
        """Return the values of the model's variables in the problem's own terms."""

    @abstractmethod
    def violation(self, solution: Any) -> str | None:
        """Return the first thing wrong with a solution, judged from the problem's definition alone."""

    def check_against_source(self, solutions: Sequence[Solution]) -> None:
        """Raise an Error unless these checked solutions also fit what the problem was compiled from.

        This may be slow, so it is asked only of solutions that are about to be reported.
        """
        return None

    def check_in_time(self, solution: Solution, deadline: Deadline) -> str | None:
        """As `check_against_source`, for a search's result. If time runs out, return what was left undone."""
        self.check_against_source([solution])
        return None

    @abstractmethod
    def parts(self) -> ConstraintGroups: ...

    @abstractmethod
    def record(self) -> dict[str, Any]:
        """Return JSON data from which the family can make the problem again."""

    @abstractmethod
    def solution_data(self, solution: Solution) -> Any:
        """Return the solution as JSON data."""

    @abstractmethod
    def solution_text(self, solution: Solution) -> str: ...

    def solution_rows(self, solution: Solution) -> list[list[Any]] | None:
        """Return the solution as a table with a header, if it makes one."""
        return None

    @abstractmethod
    def read_solution(self, document: Document) -> Any:
        """Read what `solution_text` writes, and what people and other programs write."""

    @property
    def has_objective(self) -> bool:
        return False

    def objective(self, solution: Solution) -> Any:
        return None

    def without_objective(self) -> "Problem[Solution]":
        """Return a problem with the same solutions, to count or list, if there is a simpler one."""
        return self

    def model_objective(self, value: float) -> Fraction:
        """Return a value of the objective in the model's terms."""
        return Fraction(str(value))

    def objective_from_model(self, value: int) -> Any:
        """The inverse of `model_objective`."""
        return value

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        """Return all or part of a solution as values of the model's variables; None is no value."""
        raise Error(f"a problem of the kind {self.family} takes no hint")

    def completed(self, hint: Any, time_limit: float) -> Solution | None:
        """Return the checked solution that shows what the hint does, if the problem `hides_variables`."""
        return None

    def prepare_check(self) -> object:
        """Do ahead, while a solver works, what the first check of a solution would have to."""
        return None

    def first_guess(self) -> Any:
        """Return what is likely a solution and takes little time to find, or None."""
        return None

    def with_agents(self, count: int) -> "Problem[Solution]":
        raise Error(f"--agents is for constraint problems, and this is of the kind {self.family}")

    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        """Return named constraints that some solution meets if there is any."""
        return {}

    def counted(self) -> Array | None:
        """Return the places of the variables by which a count tells solutions apart, unless it is by all."""
        return None

    def aliases(self, model: Model, name: str) -> Expr | None:
        """Return the model's variables that the problem calls by this name, if it has names of its own."""
        return None

    def in_version(self, version: int) -> "Problem[Solution]":
        """Return the problem as this version of the encodings took it: with the same answer."""
        return self

    def contradiction(self) -> str | None:
        """Return why there is plainly no solution, if so."""
        return None

    def smaller(self) -> list[Iterable["Problem[Solution]"]]:
        """Return chains of ever harder instances, whose solutions may share a structure with this one's."""
        return []

    def candidates(self) -> list[Ladder]:
        """Return the streamliners worth trying."""
        return []

    def canonical(self, values: dict[str, Array]) -> dict[str, Array]:
        """Of a solution's symmetric images, return the one that the candidates are written for."""
        return values

    def fuller(self, best: Any, values: Array) -> Any:
        """Check a partial solution from one of the family's own solvers, and return it if it beats `best`."""
        raise NotImplementedError

    def draw(self, figure: Any, solution: Solution) -> None:
        """Draw a solution on a Matplotlib figure. Not every family can."""
        raise NotImplementedError

    def linearised_as_given(self) -> LinearModel | None:
        """Return the model as a linear program, if the problem keeps one."""
        return None

    def as_clauses(self) -> EncodedModel | None:
        """Return the problem itself, if it is a CNF: proofs must refer to its clauses as they stand."""
        return None
