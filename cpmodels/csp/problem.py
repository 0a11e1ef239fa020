"""A constraint network as a problem to solve: its model, its checker, and its solutions in files."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

from cpmodels.csp import colouring, records, version1
from cpmodels.csp.checking.checker import Checker
from cpmodels.csp.checking.constraints import constraint_checker
from cpmodels.csp.constraints import Constraint, Costs, is_soft
from cpmodels.csp.encoding import Encoder
from cpmodels.csp.instantiations import ANY, Instantiation, read_instantiation, sizes_in
from cpmodels.csp.lotteries import Lottery, expected
from cpmodels.csp.network import kinds_of
from cpmodels.csp.network_model import NetworkModel
from cpmodels.csp.scale import Scale
from cpmodels.csp.statement import SourceFile, Statement, plain_solution
from cpmodels.csp.validation import Validator, checked_cost_limit, checked_domains
from cpmodels.csp.values import Value
from cpmodels.errors import Error, InternalError, quoted
from cpmodels.files.documents import Document
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array
from cpmodels.problems.assignments import assignment_text, cells_of, read_assignment
from cpmodels.problems.problem import ConstraintGroups, Problem
from cpmodels.problems.protocols import CheckedAgainstSource, Optimisable, Symmetric, Versioned


class Spelling(NamedTuple):
    """How a file writes a variable whose name or values its format does not allow."""

    id: str
    codes: Mapping[Value, int]


class ConstraintProblem(
    NetworkModel, Problem[dict[str, Value]], CheckedAgainstSource, Optimisable, Symmetric, Versioned
):
    """A constraint satisfaction or optimisation problem. A solution maps each variable to its value."""

    family = "discsp"  # stored formulas and runs have this name for every constraint network
    usual_format = "xcsp2"

    # A file with arrays may declare more cells than it needs.
    dropped_cells: frozenset[str] = frozenset()  # these are no variables, though a solution may name them
    optional_cells: frozenset[str] = frozenset()  # these are variables, though a solution may leave them out
    spellings: Mapping[str, Spelling] = {}

    def __init__(
        self,
        domains: Mapping[str, Iterable[Value]],
        constraints: Iterable[Constraint],
        *,
        maximize: bool = False,
        cost_limit: Any = None,
    ) -> None:
        self.define(domains, constraints, maximize, cost_limit, from_file=False)

    @classmethod
    def from_file(
        cls,
        domains: Mapping[str, Iterable[Value]],
        constraints: Iterable[Constraint],
        *,
        maximize: bool = False,
        cost_limit: Any = None,
    ) -> Self:
        """Internal: as the constructor, but a table may list symbols that are in no domain."""
        problem = object.__new__(cls)
        problem.define(domains, constraints, maximize, cost_limit, from_file=True)
        return problem

    def define(
        self,
        given_domains: Mapping[str, Iterable[Value]],
        constraints: Iterable[Constraint],
        maximize: bool,
        given_limit: Any,
        from_file: bool,
    ) -> None:
        """Internal: validate the arguments of a constructor, and initialise the problem from them."""
        domains = checked_domains(given_domains)
        kinds = kinds_of(domains)
        if maximize not in (True, False):
            raise Error(f"maximize is true or false, not {quoted(maximize)}")
        maximises = bool(maximize)
        cost_limit = checked_cost_limit(given_limit, maximises)
        validator = Validator(domains, kinds, maximises, from_file)
        stated = list(constraints)
        checked = [validator.checked(constraint) for constraint in stated]
        statement = Statement(
            domains=dict(domains),
            constraints=[validator.with_symbols(constraint) for constraint in stated],
            maximises=maximises,
            cost_limit=cost_limit,
        )
        scale = Scale.of(filter(is_soft, checked))
        NetworkModel.__init__(self, domains, kinds, checked, maximises, cost_limit, scale, statement)

    def read_from(self, compile_checker: Callable[[], Checker]) -> None:
        """Internal: say that this problem is the translation of a file, which has a checker of its own."""
        self.statement = Statement(file=SourceFile(compile_checker))
        self._changed()

    def _copy_from(self, original: Any) -> None:
        super()._copy_from(original)
        self.dropped_cells = original.dropped_cells
        self.optional_cells = original.optional_cells
        self.spellings = original.spellings

    def __repr__(self) -> str:
        return f"<constraint problem: {len(self.domains)} variables, {len(self.constraints)} constraints>"

    # The model.

    def model(self) -> Model:
        return self._translation().copy()

    def constraint_groups(self) -> ConstraintGroups:
        return Encoder(self, self.arrays).constraint_groups()

    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        return colouring.symmetry_breaking(self, model)

    @property
    def encoding_version(self) -> int:  # type: ignore[override]
        return 2 if self.optional_cells or self.has_globals or self.encoder.tabulated else 1

    def in_version(self, version: int) -> Self:
        if version >= self.encoding_version:
            return self
        domains, constraints = version1.domains_and_constraints(self)
        earlier = self.from_file(domains, constraints, maximize=self.maximises, cost_limit=self.cost_limit)
        earlier.may_tabulate = False
        earlier.trusts = self.trusts
        return earlier

    @cached_property
    def _symbols(self) -> dict[str, dict[int, Value]]:
        """For each symbolic variable, the value that each code stands for. Added variables are integers."""
        return {
            name: {code: value for value, code in codes.items()}
            for name, codes in self.symbol_codes().items()
        }

    def solution(self, values: Mapping[str, Array]) -> dict[str, Value]:
        codes = {name: int(values[name]) for name in self.domains}
        return codes | {name: symbols[codes[name]] for name, symbols in self._symbols.items()}

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping):
            raise Error("a hint maps the names of some variables to their values, as a solution does")
        codes = self.symbol_codes()
        return {
            name: codes[name].get(value) if name in codes else value
            for name, value in cells_of(hint, self.domains).items()
            if name not in self.dropped_cells
        }

    def first_guess(self) -> dict[str, Value] | None:
        """If every constraint is soft, any assignment is likely to be a solution."""
        if len(self.soft) < len(self.constraints):
            return colouring.first_colouring(self)
        return {name: domain[0] for name, domain in self.domains.items()}

    # Checking.

    def prepare_check(self) -> object:
        return self.checker

    def violation(self, solution: Any) -> str | None:
        if not isinstance(solution, Mapping):
            return "a solution maps each variable's name to its value"
        if isinstance(solution, Instantiation):
            return self.violation(dict(solution)) or solution.cost_violation(self.objective(solution))
        solution = self._completed(solution)
        if not solution.keys() >= self.domains.keys():
            missing = next(name for name in self.domains if name not in solution)
            return f"{missing} has no value"
        return self.checker.violation(solution) or self._cost_limit_violation(solution)

    def _cost_limit_violation(self, solution: Mapping[str, Any]) -> str | None:
        limit = self.checker.cost_limit
        if limit is None:
            return None
        total = self._total(self.checker.amounts(solution))
        if total < limit:
            return None
        return f"the total cost is {self._reported(total)}, and it must be less than {float(limit):g}"

    def _completed(self, solution: Mapping[str, Any]) -> Mapping[str, Any]:
        """Take arrays apart, and give any value to the cells that a solution may leave out."""
        if not solution.keys() <= self.domains.keys():
            solution = {
                name: value
                for name, value in cells_of(solution, self.domains).items()
                if name not in self.dropped_cells or str(value) != ANY
            }
        if left_out := self.optional_cells - solution.keys():
            solution = {name: self.domains[name][0] for name in left_out} | dict(solution)
        return plain_solution(solution)

    def check_against_source(self, solutions: Sequence[dict[str, Value]]) -> None:
        """Solvers optimise the translated costs, so `optimal` is void unless those are the stated ones."""
        if self.soft and self.maximises != self.checker.maximises:
            raise InternalError("the objective was translated in the wrong direction")
        translation = constraint_checker({}, self.soft)
        for solution in map(self._completed, solutions):
            stated = self._total(self.checker.amounts(solution))
            translated = self._total(translation.amounts(solution))
            if stated != translated:
                raise InternalError(
                    f"the solution's objective is {self._reported(stated)}, "
                    f"but the translation makes it {self._reported(translated)}"
                )

    # The objective.

    @property
    def has_objective(self) -> bool:
        return bool(self.soft)

    def objective(self, solution: dict[str, Value]) -> int | float | None:
        if not self.soft:
            return None
        return self._reported(self._total(self.checker.amounts(self._completed(solution))))

    def _total(self, amounts: list[Any]) -> Any:
        """Return the exact sum of these costs, or an infinity if one of them forbids."""
        if any(isinstance(amount, float) for amount in amounts):
            return -math.inf if self.maximises else math.inf
        return self._finite_total(amounts)

    def _finite_total(self, amounts: list[Any]) -> Any:
        if self.scale.rounded:
            return sum(map(self.scale.steps, amounts)) * self.scale.unit
        return sum(map(expected, amounts))

    def _reported(self, total: Any) -> int | float:
        return int(total) if self.scale.integral and total % 1 == 0 else float(total)

    def model_objective(self, value: float) -> Fraction:
        return self.scale.steps_in(value)

    def objective_from_model(self, value: int) -> int | float:
        return self.scale.amount(value)

    # Files.

    def record(self) -> dict[str, Any]:
        return records.network_record(self, list(map(records.constraint_record, self.constraints)))

    def require_plain(self, format: str) -> None:
        """Internal: refuse to write in XCSP what only our own JSON can hold."""
        if not self._fits_xcsp():
            raise Error(
                f"{format} needs variables, and has no distributions or changing constraints; write .json"
            )

    def _fits_xcsp(self) -> bool:
        tables = (constraint for constraint in self.soft if isinstance(constraint, Costs))
        costs = (cost for table in tables for cost in (table.default, *table.entries.values()))
        return bool(self.domains) and not any(isinstance(cost, Lottery) for cost in costs)

    def as_written(self, solution: dict[str, Value]) -> dict[str, Value]:
        """Internal: return the solution with the ids and the numbers that the problem's file has."""
        written = {}
        for name, value in solution.items():
            spelling = self.spellings.get(name, Spelling(name, {}))
            written[spelling.id] = spelling.codes.get(value, value)
        return written

    def solution_data(self, solution: dict[str, Value]) -> dict[str, Value]:
        return solution

    def solution_text(self, solution: dict[str, Value]) -> str:
        return assignment_text(solution)

    def read_solution(self, document: Document) -> dict[str, Any]:
        if b"<instantiation" not in document.data.lower():
            return read_assignment(document, self.domains)
        sizes = sizes_in(list(self.domains)) | dict(self.array_sizes)
        given = read_instantiation(document, sizes, {*self.domains, *self.dropped_cells})
        # Solvers leave out the variables that are in no constraint, or give them a star.
        constrained = {name for constraint in self.constraints for name in constraint.scope}
        values = {name: domain[0] for name, domain in self.domains.items() if name not in constrained}
        values |= {name: value for name, value in given.items() if value != ANY}
        return Instantiation(values, given.cost)
