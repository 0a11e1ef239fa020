"""A constraint problem whose variables belong to agents."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.discsp import colouring, graphs, records
from cpmodels.discsp.checking.checker import Checker
from cpmodels.discsp.checking.constraints import constraint_checker
from cpmodels.discsp.constraints import (
    Constraint,
    Costs,
    Formula,
    Table,
    Timed,
    Value,
    is_soft,
)
from cpmodels.discsp.definition import Definition
from cpmodels.discsp.encoding import Encoder, codes_of, variables_of
from cpmodels.discsp.instantiations import ANY, Instantiation, cell_name, read_instantiation, sizes_in
from cpmodels.discsp.lotteries import Lottery
from cpmodels.discsp.pieces import in_pieces
from cpmodels.discsp.scale import Scale
from cpmodels.discsp.statement import SourceFile, Statement, StatementChecker, plain_solution
from cpmodels.discsp.terms import UNITS_PER_TERM, Term, may_lack_value, operands_of
from cpmodels.discsp.unrolling import Unroller
from cpmodels.errors import Error, InternalError, quoted
from cpmodels.files.documents import Document
from cpmodels.limits import integer, require_size
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, Domain, Reals, Variable
from cpmodels.problems import problem
from cpmodels.problems.assignments import assignment_text, cells_of, read_assignment
from cpmodels.problems.problem import ConstraintGroups

_DERIVED = ("encoder", "_checker")  # cached properties that any change to the problem makes stale


class Problem(Definition, Model, problem.Problem[dict[str, Value]]):
    """`domains` gives each variable's values, and `agents` each agent's variables: by default, one each.

    If some constraints are costs, their sum is minimised or, with `maximize`, maximised; it must be less than
    any `cost_limit`. `evaluation` puts a number on a sum of distributions: average, risk-averse or
    confidence:SHARE. A solution maps each variable to its value.

    It is a Model: `problem["x"]` is an integer variable, and `add`, `minimize` and the rest work as usual.
    """

    family = "discsp"
    usual_format = "xcsp2"

    # As a Model. What is added becomes constraints of the problem's own kinds, which agents and files take.

    @cached_property
    def arrays(self) -> dict[str, Expr]:  # type: ignore[override]
        return variables_of(self, self.domains)

    @cached_property
    def encoder(self) -> Encoder:
        return Encoder(self, self.arrays)

    @property
    def requirements(self) -> Any:  # type: ignore[override]
        return self.encoder.whole.requirements

    @property
    def goal(self) -> Any:  # type: ignore[override]
        return self.encoder.whole.goal

    @property
    def extent(self) -> tuple[object, ...]:
        return (self.encoder,)  # each change drops it

    def __getitem__(self, name: str) -> Expr:
        if self.kinds.get(name, "integer") != "integer":
            raise Error(
                f"expressions are integers, and the values of {quoted(name)} are not; add discsp.allowed, "
                "discsp.forbidden or discsp.predicate on it"
            )
        if name in self.domains or name not in self.sizes:
            return super().__getitem__(name)
        shape = tuple(self.sizes[name])
        return as_expr([self[cell_name(name, index)] for index in np.ndindex(shape)]).reshape(shape)

    def declare(self, name: str, shape: int | Sequence[int], domain: Domain | Reals, boolean: bool) -> Expr:
        if isinstance(domain, Reals):
            raise Error("a constraint problem with agents has no real variables; use a cm.Model")
        lengths = Model().declare(name, shape, domain, boolean).shape
        require_size(UNITS_PER_TERM * math.prod(lengths), "units", f"the array {quoted(name)}")
        cells = [cell_name(name, index) for index in np.ndindex(lengths)]
        if taken := [cell for cell in (name, *cells) if cell in self.domains or cell in self.sizes]:
            raise Error(f"the problem already has a variable named {quoted(taken[0])}")
        arrays, values = self.arrays, domain.listed or range(domain.low, domain.high + 1)
        for cell in cells:
            self.domains[cell], self.kinds[cell] = values, "integer"
            self.statement.domains[cell] = values
            self.agents[cell] = (*self.agents.get(cell, ()), cell)
        arrays |= variables_of(self, cells)
        self.sizes = {**self.sizes, name: lengths} if lengths else self.sizes
        self._changed()
        return self[name] == 1 if boolean else self[name]

    def add(self, *constraints: Any, name: str | None = None) -> None:
        """It also takes what `discsp.allowed`, `forbidden`, `predicate` and `costs` make."""
        given = [item for c in constraints for item in (c if isinstance(c, list | tuple) else [c])]
        own = [c if name is None else replace(c, name=str(name)) for c in given if isinstance(c, Constraint)]
        conditions = list(self.conditions_in([c for c in given if not isinstance(c, Constraint)]))
        unroller, title = Unroller(conditions, self._name_of), None if name is None else str(name)
        parts = [part for condition in conditions for part in unroller.conditions(condition)]
        made = [
            self._checked(replace(p, name=title) if isinstance(p, Table) else Formula(p, False, title))
            for p in parts
        ]
        made += map(self._checked, own)
        self._seen.clear()
        added = [Timed(constraint, 0, None) for constraint in made]
        if any(map(is_soft, own)):
            # The scale comes first, so that the problem stays as it was if the costs are refused.
            timeline = self.timeline + added
            self._set_scale(Scale.of(t.constraint for t in timeline if is_soft(t.constraint)))
            self._schedule(timeline)
        else:
            self.constraints += made
            self.timeline += added
        self.statement.constraints += map(self._resolved, own)
        self.statement.expressions.add(conditions, name=name)
        self._changed()

    def _changed(self) -> None:
        for key in _DERIVED:
            vars(self).pop(key, None)

    def minimize(self, term: Operand) -> None:
        self._aim_at(term, False)

    def maximize(self, term: Operand) -> None:
        self._aim_at(term, True)

    def _aim_at(self, given: Operand, maximise: bool) -> None:
        """It takes the place of the costs; what those forbid stays forbidden."""
        (model := Model()).minimize(given)
        assert model.goal
        if self.cost_limit is not None or (term := model.goal.term).denominator != 1 or term.partial:
            raise Error(
                "a constraint problem takes a new objective only if that is an integer that always has a "
                "value, and there is no limit on its cost"
            )
        summands = operands_of("add", Unroller([term], self._name_of).terms(term).item())
        costs = [Timed(self._checked(Formula(part, True, "the objective")), 0, None) for part in summands]
        self.maximises = maximise
        self._schedule(
            [*(replace(t, constraint=c) for t in self.timeline if (c := _hard_part(t.constraint))), *costs]
        )
        self.scale = Scale.of(self.soft)
        self.statement.set_objective(term, maximise)
        self._changed()

    def _name_of(self, variable: Variable, position: int) -> Term:
        if variable.name not in self.arrays or self.arrays[variable.name].payload is not variable:
            raise Error(f"the variable {quoted(variable.name)} belongs to another model")
        return str(variable.name)

    def copy(self) -> Problem:
        other = object.__new__(type(self))
        vars(other).update(
            {
                key: copy.copy(value) if isinstance(value, dict | list) else value
                for key, value in vars(self).items()
                if key not in _DERIVED
            }
        )
        other.arrays = dict(self.arrays)
        other.statement = self.statement.copy()
        return other

    __copy__ = copy

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("arrays", *_DERIVED)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unlike a plain Model, it keeps no expressions, and makes them again when they are needed."""
        vars(self).update(state)

    def __str__(self) -> str:
        return repr(self)

    # As a problem.

    def __repr__(self) -> str:
        return f"<discsp.Problem: {len(self.agents)} agents, {len(self.constraints)} constraints>"

    def with_agents(self, count: int) -> Problem:
        count = integer("the number of agents", count, 1, max(1, len(self.domains)))
        other = self.copy()
        blocks = graphs.partition(graphs.neighbours(self.domains, self.constraints), count)
        other.agents = {f"a{i}": tuple(block) for i, block in enumerate(blocks)}
        return other

    def restricted(self, names: Iterable[str], timeline: list[Timed]) -> Problem:
        """Return the problem with only these variables, and with these constraints in place of its own."""
        other = object.__new__(Problem)
        vars(other).update(self.__getstate__())
        other.domains = {name: self.domains[name] for name in names}
        owned = {agent: tuple(n for n in own if n in other.domains) for agent, own in self.agents.items()}
        other.agents = {agent: own for agent, own in owned.items() if own}
        other._schedule(timeline)
        other.statement = other._statement_of(other.constraints)
        return other

    def in_version(self, version: int) -> Problem:
        """Version 1 had global constraints in pieces, made no tables, and left out the idle cells."""
        if version >= self.encoding_version:
            return self
        pieces = [piece for constraint in self.constraints for piece in in_pieces(constraint, self.domains)]
        used = {name for piece in pieces for name in piece.scope}
        arrays = {name.partition("[")[0] for name in used} & self.sizes.keys()
        domains = {n: d for n, d in self.domains.items() if n in used or n.partition("[")[0] not in arrays}
        earlier = Problem.from_file(domains, pieces, maximize=self.maximises, cost_limit=self.cost_limit)
        earlier.may_tabulate = False
        earlier.trusts = self.trusts
        return earlier

    @property
    def encoding_version(self) -> int:  # type: ignore[override]
        return 2 if self.idle or self.has_globals or self.encoder.tabulated else 1

    def require_plain(self, format: str) -> None:
        """Refuse to write what the format would lose."""
        tables = (c for c in self.soft if isinstance(c, Costs))
        uncertain = any(
            isinstance(cost, Lottery) for c in tables for cost in (c.default, *c.entries.values())
        )
        if uncertain or any(timed.start or timed.end for timed in self.timeline) or not self.domains:
            raise Error(
                f"{format} needs variables, and has no distributions or changing constraints; write .json"
            )

    def model(self) -> Model:
        return self.encoder.whole.copy()

    def parts(self) -> ConstraintGroups:
        return Encoder(self, self.arrays).parts()

    def symmetry_breaking(self, model: Model) -> dict[str, Expr]:
        return colouring.symmetry_breaking(self, model)

    @cached_property
    def _symbols(self) -> dict[str, dict[int, Value]]:
        return {
            name: {code: value for value, code in codes.items()} for name, codes in codes_of(self).items()
        }

    def solution(self, values: Mapping[str, Array]) -> dict[str, Value]:
        codes = {name: int(values[name]) for name in self.domains}
        return codes | {name: symbols[codes[name]] for name, symbols in self._symbols.items()}

    def read_from(self, compile_checker: Callable[[], Checker]) -> None:
        """Say that this problem is the translation of a file, which has a checker of its own."""
        self.statement = Statement(file=SourceFile(compile_checker))
        self._changed()

    @cached_property
    def _checker(self) -> StatementChecker:
        return StatementChecker(self.statement, self.domains)

    def prepare_check(self) -> object:
        return self._checker

    def violation(self, solution: Any) -> str | None:
        if not isinstance(solution, Mapping):
            return "a solution maps each variable's name to its value"
        if isinstance(solution, Instantiation):
            return self.violation(dict(solution)) or solution.false_cost(self.objective(solution))
        solution = self._completed(solution)
        if not solution.keys() >= self.domains.keys():
            missing = next(name for name in self.domains if name not in solution)
            return f"{missing} has no value"
        if violation := self._checker.violation(solution):
            return violation
        limit = self._checker.cost_limit
        if limit is not None and (total := self._total(self._checker.amounts(solution))) >= limit:
            return f"the total cost is {self._reported(total)}, and it must be less than {float(limit):g}"
        return None

    def _completed(self, solution: Mapping[str, Any]) -> Mapping[str, Any]:
        """Take arrays apart, and give any value to the cells that a solution may leave out."""
        if not solution.keys() <= self.domains.keys():
            cells = cells_of(solution, self.domains).items()
            solution = {name: value for name, value in cells if name not in self.padding or str(value) != ANY}
        if left_out := self.idle - solution.keys():
            solution = {name: self.domains[name][0] for name in left_out} | dict(solution)
        return plain_solution(solution)

    @property
    def has_objective(self) -> bool:
        return bool(self.soft)

    def objective(self, solution: dict[str, Value]) -> int | float | None:
        if not self.soft:
            return None
        return self._reported(self._total(self._checker.amounts(self._completed(solution))))

    def _total(self, amounts: list[Any]) -> Any:
        """Return the exact sum of these costs, or an infinity if one of them forbids."""
        if any(isinstance(amount, float) for amount in amounts):
            return -math.inf if self.maximises else math.inf
        if self.evaluation.kind != "average":
            return self.evaluation(sum(amounts), self.maximises)
        if self.scale.rounded:
            return sum(map(self.scale.steps, amounts)) * self.scale.unit
        return sum(amount.mean if isinstance(amount, Lottery) else amount for amount in amounts)

    def _reported(self, total: Any) -> int | float:
        is_integer = self.scale.whole and self.evaluation.kind == "average" and total % 1 == 0
        return int(total) if is_integer else float(total)

    def check_against_source(self, solutions: Sequence[dict[str, Value]]) -> None:
        """Solvers optimise the translated costs, so `optimal` is void unless those are the stated ones."""
        if self.soft and self.maximises != self._checker.maximises:
            raise InternalError("the objective was translated in the wrong direction")
        translation = constraint_checker({}, self.soft)
        for solution in map(self._completed, solutions):
            stated = self._total(self._checker.amounts(solution))
            translated = self._total(translation.amounts(solution))
            if stated != translated:
                raise InternalError(
                    f"the solution's objective is {self._reported(stated)}, "
                    f"but the translation makes it {self._reported(translated)}"
                )

    def model_objective(self, value: float) -> Fraction:
        return self.scale.steps_in(value)

    def objective_from_model(self, value: int) -> int | float:
        return self.scale.amount(value)

    def model_values(self, hint: Any) -> Mapping[str, Any]:
        if not isinstance(hint, Mapping):
            raise Error("a hint maps the names of some variables to their values, as a solution does")
        codes, cells = codes_of(self), cells_of(hint, self.domains).items()
        return {
            name: codes[name].get(v) if name in codes else v for name, v in cells if name not in self.padding
        }

    def first_guess(self) -> dict[str, Value] | None:
        soft = len(self.soft) == len(self.constraints)
        return {name: domain[0] for name, domain in self.domains.items()} if soft else None

    def record(self) -> dict[str, Any]:
        return records.problem_record(self)

    @staticmethod
    def from_record(record: dict[str, Any]) -> Problem:
        return Problem.from_file(**records.problem_arguments(record))

    def as_written(self, solution: dict[str, Value]) -> dict[str, Value]:
        """Return the solution in the ids and numbers of its file, where notes gave the originals."""
        pairs = ((self.written.get(name, (name, {})), value) for name, value in solution.items())
        return {key: codes.get(value, value) for (key, codes), value in pairs}

    def solution_data(self, solution: dict[str, Value]) -> dict[str, Value]:
        return solution

    def solution_text(self, solution: dict[str, Value]) -> str:
        return assignment_text(solution)

    def read_solution(self, document: Document) -> dict[str, Any]:
        if b"<instantiation" not in document.data.lower():
            return read_assignment(document, self.domains)
        sizes = sizes_in(list(self.domains)) | dict(self.sizes)
        given = read_instantiation(document, sizes, {*self.domains, *self.padding})
        used = {name for constraint in self.constraints for name in constraint.scope}
        free = {name: domain[0] for name, domain in self.domains.items() if name not in used}
        values = free | {name: value for name, value in given.items() if value != ANY}
        return Instantiation(values, given.cost)


def as_distributed(given: problem.Problem[Any]) -> problem.Problem[Any]:
    """Give each variable of a constraint problem with no agents its own. Leave any other as it is."""
    return given


def _hard_part(constraint: Constraint) -> Constraint | None:
    if isinstance(constraint, Costs):
        return table if (table := constraint.hard_part()).allowed or table.tuples else None
    if isinstance(constraint, Formula) and constraint.soft:  # it must still have a value
        term = constraint.term
        return Formula(("eq", term, term), False, constraint.name) if may_lack_value(term) else None
    return constraint
