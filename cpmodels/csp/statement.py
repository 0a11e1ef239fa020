"""A problem as it was stated, before any translation. Solutions are checked against this.

It has up to three parts: the syntax tree of a file, tables and terms from Python, and a Model's expressions.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.checker.evaluation import Evaluator
from cpmodels.csp.checking.checker import Checker
from cpmodels.csp.checking.constraints import constraint_checker
from cpmodels.csp.constraints import Constraint
from cpmodels.csp.values import Domains, Value
from cpmodels.errors import quoted
from cpmodels.frozen import frozen
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.requirements import Objective


class SourceFile:
    """A file's checker, which is compiled on first use.

    `compile` holds the file's syntax tree, and must pickle. The checker that it returns does not.
    """

    def __init__(self, compile: Callable[[], Checker]) -> None:
        self._compile = compile

    @cached_property
    def checker(self) -> Checker:
        return self._compile()

    def __reduce__(self) -> tuple[Any, ...]:
        return SourceFile, (self._compile,)


@dataclass
class Statement:
    """The file that a problem was read from, if any, and whatever was stated in Python."""

    file: SourceFile | None = None
    domains: dict[str, Sequence[Value]] = field(default_factory=dict)  # but for the file's variables
    constraints: list[Constraint] = field(default_factory=list)
    expressions: Model = field(default_factory=Model)
    superseded: list[Constraint] = field(default_factory=list)  # those whose costs no longer count
    maximises: bool = False
    cost_limit: Any = None

    def set_objective(self, term: Expr, maximise: bool) -> None:
        """Put the term in place of all costs so far, the file's too. What they forbid stays forbidden."""
        self.superseded += self.constraints
        self.constraints = []
        self.expressions.goal = Objective(term, maximise)
        self.maximises = maximise

    def copy(self) -> Statement:
        return replace(
            self,
            domains=dict(self.domains),
            constraints=list(self.constraints),
            expressions=self.expressions.copy(),
            superseded=list(self.superseded),
        )


class StatementChecker:
    """Checks solutions against all parts of a statement. They must have been through `plain_solution`.

    `declared` has the domains of the Model's variables. An expression means something only within those.
    """

    def __init__(self, statement: Statement, declared: Domains) -> None:
        expressions = statement.expressions
        own = constraint_checker(statement.domains, statement.constraints)
        self._checkers = [constraint_checker({}, statement.superseded), own]
        if expressions.requirements or expressions.goal:
            self._checkers.append(constraint_checker(declared, []))
        self._with_costs = [own]
        self.maximises = statement.maximises
        self.cost_limit = statement.cost_limit
        if statement.file is not None:
            file = statement.file.checker
            self._checkers.insert(0, file)
            self.cost_limit = file.cost_limit
            if expressions.goal is None:
                self._with_costs.append(file)
                self.maximises = file.maximises
        self._names = {name for checker in self._checkers for name in checker.domains}
        self._requirements = list(expressions.requirements)
        self._conditions = Evaluator([requirement.condition for requirement in self._requirements])
        self._goal = Evaluator([] if expressions.goal is None else [expressions.goal.term])

    def violation(self, solution: Mapping[str, Any]) -> str | None:
        """Return the first thing wrong with a solution. The limit on the total cost is left to the caller."""
        for checker in self._checkers:
            if violation := checker.domain_violation(solution):
                return violation
        if not self._names.issuperset(solution):
            unknown = next(name for name in solution if name not in self._names)
            return f"there is no variable named {quoted(unknown)}"
        for checker in self._checkers:
            if violation := checker.constraint_violation(solution):
                return violation
        for requirement, holds in zip(self._requirements, self._conditions(solution), strict=True):
            if not np.all(holds):
                return f"{requirement.describe(int(np.argmin(holds)))} does not hold"
        return None

    def amounts(self, solution: Mapping[str, Any]) -> list[Any]:
        """Return the costs whose sum is the objective."""
        amounts = [int(value) for value in self._goal(solution)]
        for checker in self._with_costs:
            amounts += checker.amounts(solution)
        return amounts


def plain_solution(solution: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the solution with Python's own numbers, since NumPy's overflow."""
    if {int, str}.issuperset(map(type, solution.values())):
        return solution
    return {name: _plain_value(value) for name, value in solution.items()}


@frozen
class _Foreign:
    """Something that no domain can hold, such as a list. Unlike a list, it can be looked up in a set."""

    text: str

    def __str__(self) -> str:
        return self.text


def _plain_value(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | str):
        return value
    if not isinstance(value, numbers.Real):
        return _Foreign(str(value))
    return math.floor(value) if value % 1 == 0 else value
