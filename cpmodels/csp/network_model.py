"""A constraint network as a Model, to which a user can add variables, constraints and an objective.

Whatever is added goes two ways. It is unrolled into the network's own kinds of constraint, which solvers and
files take. It is also kept as it was given, in the statement, which solutions are checked against.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from cpmodels.csp.constraints import Constraint, Formula, Table, is_soft, without_cost
from cpmodels.csp.encoding import Encoder, variables_of
from cpmodels.csp.instantiations import cell_name
from cpmodels.csp.network import ConstraintNetwork
from cpmodels.csp.scale import Scale
from cpmodels.csp.statement import Statement, StatementChecker
from cpmodels.csp.unrolling import Unroller
from cpmodels.csp.validation import Validator
from cpmodels.csp.values import Domains
from cpmodels.errors import Error, quoted
from cpmodels.limits import require_size
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Domain, Reals, Variable
from cpmodels.terms.syntax import UNITS_PER_TERM, Term, operands_of


class NetworkModel(ConstraintNetwork, Model):
    """Each variable of the network is a single integer variable of the Model."""

    trusts: tuple[str, ...] = ()

    def __init__(
        self,
        domains: Domains,
        kinds: dict[str, str],
        constraints: Iterable[Constraint],
        maximises: bool,
        cost_limit: int | Fraction | None,
        scale: Scale,
        statement: Statement,
    ) -> None:
        ConstraintNetwork.__init__(self, domains, kinds, constraints, maximises, cost_limit, scale)
        self.statement = statement
        self._set_scale(scale)
        # These three are built on first use. Any change to the network discards the last two.
        self._variables: dict[str, Expr] | None = None
        self._encoder: Encoder | None = None
        self._checker: StatementChecker | None = None

    def _changed(self) -> None:
        self._encoder = None
        self._checker = None

    def _set_scale(self, scale: Scale) -> None:
        self.scale = scale
        if scale.rounded:
            self.add_trust("floating-point")

    def add_trust(self, name: str) -> None:
        """Internal: record one more thing that a verdict on this problem rests on."""
        if name not in self.trusts:
            self.trusts = (*self.trusts, name)

    @property
    def encoder(self) -> Encoder:
        """Internal: the translation of the network as it stands."""
        if self._encoder is None:
            self._encoder = Encoder(self, self.arrays)
        return self._encoder

    @property
    def checker(self) -> StatementChecker:
        """Internal: the checker of the statement as it stands."""
        if self._checker is None:
            self._checker = StatementChecker(self.statement, self.domains)
        return self._checker

    def _translation(self) -> Model:
        return self.encoder.model

    # What a plain Model stores is derived from the network.

    @property
    def arrays(self) -> dict[str, Expr]:  # type: ignore[override]
        if self._variables is None:
            self._variables = variables_of(self, self.domains)
        return self._variables

    @property
    def requirements(self) -> Any:  # type: ignore[override]
        return self._translation().requirements

    @property
    def goal(self) -> Any:  # type: ignore[override]
        return self._translation().goal

    @property
    def extent(self) -> tuple[object, ...]:
        return (self.encoder,)  # there is a new one after each change

    # Variables.

    def __getitem__(self, name: str) -> Expr:
        """Return the integer variable with this name, or the array of the cells such as `name[0][1]`."""
        if self.kinds.get(name, "integer") != "integer":
            raise Error(
                f"expressions are integers, and the values of {quoted(name)} are not; add discsp.allowed, "
                "discsp.forbidden or discsp.predicate on it"
            )
        if name in self.domains or name not in self.array_sizes:
            return super().__getitem__(name)
        shape = tuple(self.array_sizes[name])
        return as_expr([self[cell_name(name, index)] for index in np.ndindex(shape)]).reshape(shape)

    def declare(self, name: str, shape: int | Sequence[int], domain: Domain | Reals, boolean: bool) -> Expr:
        """Internal: each cell of an array becomes a variable of the network, and a Boolean takes 0 or 1."""
        if isinstance(domain, Reals):
            raise Error("a constraint problem has no real variables; use a cm.Model")
        lengths = Model().declare(name, shape, domain, boolean).shape  # this checks the name and the shape
        require_size(UNITS_PER_TERM * math.prod(lengths), "units", f"the array {quoted(name)}")
        cells = [cell_name(name, index) for index in np.ndindex(lengths)]
        for wanted in name, *cells:
            if wanted in self.domains or wanted in self.array_sizes:
                raise Error(f"the problem already has a variable named {quoted(wanted)}")
        self._add_variables(cells, domain.listed or range(domain.low, domain.high + 1))
        if lengths:
            self.array_sizes = {**self.array_sizes, name: lengths}
        self._changed()
        return self[name] == 1 if boolean else self[name]

    def _add_variables(self, names: list[str], values: Sequence[int]) -> None:
        variables = self.arrays
        for name in names:
            self.domains[name] = values
            self.kinds[name] = "integer"
            self.statement.domains[name] = values
        variables.update(variables_of(self, names))

    def _name_of(self, variable: Variable, position: int) -> Term:
        if variable.name not in self.arrays or self.arrays[variable.name].payload is not variable:
            raise Error(f"the variable {quoted(variable.name)} belongs to another model")
        return str(variable.name)

    # Constraints.

    def add(self, *constraints: Any, name: str | None = None) -> None:
        """Add constraints: whatever `Model.add` takes, and tables, predicates and costs from `discsp`.

        The `name` appears in messages. Raises an `Error`, and adds nothing, if any of them does not fit the
        problem's variables.
        """
        title = None if name is None else str(name)
        own, expressions = _own_and_expressions(constraints)
        if title is not None:
            own = [replace(constraint, name=title) for constraint in own]
        conditions = list(self.conditions_in(expressions))
        validator = Validator(self.domains, self.kinds, self.maximises)
        added = [validator.checked(constraint) for constraint in [*self._unrolled(conditions, title), *own]]
        if any(map(is_soft, added)):
            # The scale comes first, so that the problem stays as it was if the costs are refused.
            self._set_scale(Scale.of(filter(is_soft, [*self.all_constraints(), *added])))
        self._add_constraints(added)
        self.statement.constraints += map(validator.with_symbols, own)
        self.statement.expressions.add(conditions, name=name)
        self._changed()

    def _unrolled(self, conditions: list[Expr], name: str | None) -> list[Constraint]:
        unroller = Unroller(conditions, self._name_of)
        return [named(part, name) for condition in conditions for part in unroller.conditions(condition)]

    # The objective.

    def minimize(self, term: Operand) -> None:
        """Look for the solution in which `term` is least. It replaces the costs; infinite ones stay.

        Raises an `Error` unless the term is an integer that always has a value, and there is no cost limit.
        """
        self._set_objective(term, maximise=False)

    def maximize(self, term: Operand) -> None:
        """Look for the solution in which `term` is greatest. It replaces the costs; infinite ones stay.

        Raises an `Error` unless the term is an integer that always has a value, and there is no cost limit.
        """
        self._set_objective(term, maximise=True)

    def _set_objective(self, given: Operand, maximise: bool) -> None:
        scratch = Model()
        scratch.minimize(given)  # this checks that it is a single term
        assert scratch.goal is not None
        term = scratch.goal.term
        if self.cost_limit is not None or term.denominator != 1 or term.partial:
            raise Error(
                "a constraint problem takes a new objective only if that is an integer that always has a "
                "value, and there is no limit on its cost"
            )
        summands = operands_of("add", Unroller([term], self._name_of).terms(term).item())
        validator = Validator(self.domains, self.kinds, self.maximises)
        costs = [validator.checked(Formula(summand, True, "the objective")) for summand in summands]
        self.maximises = maximise
        self._remove_costs()
        self._add_constraints(costs)
        self.scale = Scale.of(self.soft)
        self.statement.set_objective(term, maximise)
        self._changed()

    def _remove_costs(self) -> None:
        hard_parts = map(without_cost, self.constraints)
        self.set_constraints(constraint for constraint in hard_parts if constraint is not None)

    # Copies.

    def copy(self) -> Self:
        """Return a problem with the same variables, constraints and objective, which can grow by itself."""
        other = object.__new__(type(self))
        other._copy_from(self)
        return other

    __copy__ = copy

    def _copy_from(self, original: Any) -> None:
        """Initialise a copy. It has the original's own variables, so expressions on those fit both."""
        NetworkModel.__init__(
            self,
            original.domains,
            original.kinds,
            original.constraints,
            original.maximises,
            original.cost_limit,
            original.scale,
            original.statement.copy(),
        )
        self.trusts = original.trusts
        self.array_sizes = original.array_sizes
        self.may_tabulate = original.may_tabulate
        self._variables = dict(original.arrays)

    def __getstate__(self) -> dict[str, Any]:
        """Whatever is built on first use is left out, and built again."""
        return self.__dict__ | {"_variables": None, "_encoder": None, "_checker": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)

    def __str__(self) -> str:
        return repr(self)


def named(part: Term | Table, name: str | None) -> Constraint:
    """Return a table, or a term that must hold, as a constraint with this name."""
    return replace(part, name=name) if isinstance(part, Table) else Formula(part, False, name)


def _own_and_expressions(arguments: Iterable[Any]) -> tuple[list[Constraint], list[Any]]:
    """Sort the arguments of `add`, and the items of any lists among them, into two kinds."""
    own = []
    expressions = []
    for argument in arguments:
        items = argument if isinstance(argument, list | tuple) else [argument]
        for item in items:
            if isinstance(item, Constraint):
                own.append(item)
            else:
                expressions.append(item)
    return own, expressions
