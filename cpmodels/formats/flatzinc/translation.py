"""Translates a FlatZinc program into a model, with one array expression for each group of calls."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cpmodels.compile.grouping import equal_rows
from cpmodels.errors import Error
from cpmodels.files.documents import locating_errors
from cpmodels.formats.flatzinc.calls import Group
from cpmodels.formats.flatzinc.predicates import PREDICATES
from cpmodels.formats.flatzinc.program import Call, Program
from cpmodels.formats.flatzinc.propagation import Ends
from cpmodels.formats.flatzinc.variables import Variables
from cpmodels.frozen import frozen
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.model import Model
from cpmodels.model.ranges import span
from cpmodels.model.requirements import Constraint, LazyNames
from cpmodels.model.variables import Array


class Translation:
    """A program as a model, in which each integer has the bounds that `ends` gives it.

    `model` has all the constraints and no objective, and `optimised` returns a model with the objective.

    FlatZinc's objective is one variable, which is usually defined by a linear equation. The solvers do better
    with the sum itself, so that is the model's objective. If no other constraint mentions the variable,
    `optimised` eliminates it together with its equation.
    """

    def __init__(self, program: Program, groups: Sequence[Group], ends: Sequence[Ends]) -> None:
        self._program = program
        self._ends = ends
        groups, representative = _merge_bool2int(program, groups)
        self._definition = _objective_definition(program, groups, representative)
        # The definition again, if its variable is eliminated.
        self._eliminated = self._definition if self._definition and self._definition.is_only_use else None

        self._base = Model()  # what `model` and `optimised` have in common
        omitted = self._eliminated.variable if self._eliminated else None
        with locating_errors(program.document):
            self._variables = Variables(self._base, program, ends, representative, omitted)
        for group in groups:
            if self._eliminated:
                group = _without(group, self._eliminated.equation.calls[0])
            for part in self._split_by_magnitude(group):
                self._add(self._base, part, self._condition(part))

    def places(self, operands: Array) -> tuple[list[str], Array, Array]:
        """Return the names of the arrays of `model`; and for each operand, which array has it and where.

        A constant is in array -1.
        """
        names = list(self._base.arrays)
        blocks = self._variables.block_of[operands]
        places = self._variables.place[operands]
        if self._eliminated:
            is_objective = operands == self._eliminated.variable
            blocks = np.where(is_objective, len(names), blocks)
            places = np.where(is_objective, 0, places)
            names.append(self._array_name(self._eliminated.variable))
        return names, blocks, places

    def _array_name(self, operand: int) -> str:
        return f"({self._program.operands[operand].name})"

    # Constraints

    def _split_by_magnitude(self, group: Group) -> list[Group]:
        """Split a group so that calls on small domains are apart from calls on large ones.

        An operator gives all the elements of its result one domain, which the largest operands would decide.
        """
        if not group.calls:
            return []
        if PREDICATES[group.name].linear or len(group.calls) == 1:
            return [group]
        keys = []
        for operands in group.matrices():
            if operands.size:
                classes = self._magnitude_classes[operands]
                keys += [classes.min(axis=1), classes.max(axis=1)]
        if not keys:
            return [group]
        return [group.rows(rows) for rows in equal_rows(np.stack(keys, axis=1))]

    @cached_property
    def _magnitude_classes(self) -> Array:
        """A number for each operand, which packs the signed bit lengths of its bounds and its constancy."""
        ends = np.array(self._ends, float)  # (operands, 2)
        ends[self._variables.types == "f"] = 0
        low_bits, high_bits = (np.sign(ends) * np.frexp(ends)[1]).astype(np.int64).T
        is_constant = self._variables.block_of < 0
        return np.asarray(256 * low_bits + 2 * high_bits + is_constant)

    def _condition(self, group: Group) -> Expr:
        """Return a Boolean expression for each call of the group."""
        predicate = PREDICATES[group.name]
        with locating_errors(self._program.document, group.calls[0].line):
            try:
                columns = zip(group.signature.lower(), group.columns, strict=True)
                arguments = [self._argument(column, letter, predicate.linear) for letter, column in columns]
                holds: Expr = predicate.holds(*arguments[: len(predicate.signature)])
            except Error as error:
                raise type(error)(f"{group.calls[0].name}: {error}") from None
        if not group.mode:
            return holds
        control: Expr = arguments[-1]
        return holds == control if group.mode == "reif" else control.implies(holds)

    def _argument(self, column: Any, letter: str, is_linear: bool) -> Any:
        """Return a column of a group in the form that its predicate takes."""
        if letter in "ks":
            return column
        if letter in "cr":
            return self._variables.constants(column, letter)
        if is_linear:
            return self._variables.pooled(column, letter)
        return self._variables.gathered(column, letter)

    def _add(self, model: Model, group: Group, holds: Expr) -> None:
        """Add a group's condition to a model, with each element labelled by its call."""
        with locating_errors(self._program.document, group.calls[0].line):
            model.add(holds)
        model.requirements[-1] = Constraint(holds, None, _CallNames(self._program, group.calls))

    # The objective

    @cached_property
    def objective(self) -> Expr:
        """The sum that defines the objective variable, or else that variable."""
        goal = self._program.objective
        assert goal is not None
        if not self._definition:
            return self._variables.gathered(np.array([goal]), self._variables.types[goal])[0]
        # From sign * goal + rest = total, with a sign of 1 or -1, follows goal = (total - rest) * sign.
        equation = self._definition.equation
        coefficients, terms, total = equation.columns
        weights = self._variables.constants(coefficients)
        is_goal = terms == goal
        sign = weights[is_goal][0]
        with locating_errors(self._program.document, equation.calls[0].line):
            rest = self._variables.pooled(terms[~is_goal]) @ weights[~is_goal]
            objective: Expr = (as_expr(self._program.value(total[0])) - rest) * sign
        return objective

    @cached_property
    def model(self) -> Model:
        """Every variable and constraint of the program, with no objective."""
        model = self._base.copy()
        if self._eliminated:
            goal = self._eliminated.variable
            variable = model.declare(self._array_name(goal), 1, self._variables.domain(goal), False)
            self._add(model, self._eliminated.equation, variable == self.objective)
        return model

    def optimised(self) -> Model:
        """Return a new model with the objective."""
        model = self._base.copy()
        if self._eliminated:
            # The bounds of the eliminated variable still hold for the sum.
            low, high = self._ends[self._eliminated.variable]
            least, most = span(self.objective, 1, 0)
            if low > least:
                model.add(self.objective >= low)
            if high < most:
                model.add(self.objective <= high)
        if self._program.maximises:
            model.maximize(self.objective)
        else:
            model.minimize(self.objective)
        return model


def _without(group: Group, call: Call) -> Group:
    if call not in group.calls:
        return group
    return group.rows(np.flatnonzero([other != call for other in group.calls]))


def _merge_bool2int(program: Program, groups: Sequence[Group]) -> tuple[list[Group], Array]:
    """Replace each integer that bool2int equates with a Boolean variable by that Boolean.

    Return the groups without those calls, and for each operand the one that represents it.
    """
    representative = np.arange(len(program.operands))
    remaining = []
    for group in groups:
        if group.name == "bool2int" and not group.mode:
            kept = []
            for row, (boolean, integer) in enumerate(group.operands().tolist()):
                if _can_merge(program, boolean, integer) and representative[integer] == integer:
                    representative[integer] = boolean
                else:
                    kept.append(row)
            group = group.rows(np.array(kept, int))
        if group.calls:
            remaining.append(group)
    return remaining, representative


def _can_merge(program: Program, boolean: int, integer: int) -> bool:
    """Return whether both are variables, and the integer's domain has 0 and 1."""
    name, kind, domain = program.operands[integer]
    if not name or kind is not int or not program.operands[boolean].name:
        return False
    return any(low <= 0 < high for low, high in domain)


class _Definition(NamedTuple):
    """A linear equation in which the objective variable occurs once, with the coefficient 1 or -1."""

    variable: int
    equation: Group  # of one call
    is_only_use: bool  # whether nothing else restricts the variable, but for its bounds


def _objective_definition(
    program: Program, groups: Sequence[Group], representative: Array
) -> _Definition | None:
    goal = program.objective
    if goal is None:
        return None
    name, kind, domain = program.operands[goal]
    if kind is not int or name is None or representative[goal] != goal:
        return None
    uses = []
    for group in groups:
        rows, _ = np.nonzero(group.operands() == goal)
        uses += [(group, row) for row in rows.tolist()]
    for group, row in uses:
        if group.name != "int_lin_eq" or group.mode:
            continue
        coefficients, terms, _ = group.columns
        if coefficients.shape != terms.shape:
            continue
        own = coefficients[row][terms[row] == goal].tolist()
        if len(own) == 1 and abs(program.value(own[0])) == 1:
            is_only_use = len(uses) == 1 and len(domain) == 1
            return _Definition(goal, group.rows(np.array([row])), is_only_use)
    return None


@frozen(eq=False)
class _CallNames(LazyNames):
    """Names each element of a group's condition by the call that it stands for."""

    program: Program
    calls: list[Call]

    def __len__(self) -> int:
        return len(self.calls)

    def name_at(self, position: int) -> str:
        return self.program.describe(self.calls[position])
