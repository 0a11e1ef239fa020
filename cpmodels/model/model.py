"""A model: named variables, constraints on them, and perhaps an objective."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error, one_line, quoted, quoted_if_needed, unknown_name, warn
from cpmodels.limits import current_size_limit, integer, require_size
from cpmodels.model import labels
from cpmodels.model.conversion import as_condition
from cpmodels.model.expression import Expr, Operand, as_expr, declared_array
from cpmodels.model.node import bottom_up, pack, unpack
from cpmodels.model.reals import LONG_DECIMALS, NO_CHOICE, refusal, require_conjunction, why_real
from cpmodels.model.requirements import Constraint, Horizon, Objective
from cpmodels.model.symbolic import from_sympy, is_sympy
from cpmodels.model.variables import BOOLEAN, Domain, Reals, Shape, Variable, plain_values, real_array

_LARGEST_DECIMAL = 2**50  # the numerator of an objective that a float can tell from its neighbours
_NO_DOMAIN = Domain(0, 0)
_MOST_SHOWN = 8  # variables, and constraints, when a model is printed
_LONGEST_LINE = 100


class Model:
    """A problem of your own: variables, constraints on them, and perhaps an objective.

    >>> model = Model()
    >>> x = model.int_array("x", shape=3, domain=range(3))
    >>> model.add(x[:-1] < x[1:], name="ascending")

    Two models are equal if they state the same things in the same way and order.
    """

    def __init__(self) -> None:
        self.arrays: dict[str, Expr] = {}
        self.requirements: list[Constraint] = []
        self.goal: Objective | None = None
        self.label_orders: labels.Orders = {}  # Its copies share these, as they share its variables.
        self.horizon: Horizon | None = None
        self._size = 0

    def bool_var(self, name: str) -> Expr:
        """Declare one Boolean variable, and return it. Raises `Error` if the name is empty or taken."""
        return self.declare(name, (), BOOLEAN, True)

    def bool_array(self, name: str, shape: int | Sequence[int]) -> Expr:
        """Declare an array of Boolean variables, and return it. `shape` is a length or a tuple of lengths.

        Raises `Error` if the name is empty or taken, and `LimitError` if the model gets too large.
        """
        return self.declare(name, shape, BOOLEAN, True)

    def int_var(self, name: str, domain: Iterable[int], *_bounds: object) -> Expr:
        """Declare one integer variable, and return it. The domain is a range or any collection of integers.

        Raises `Error` if the name is empty or taken, or if the domain is empty or passes ±2**60.
        """
        return self.int_array(name, (), domain, *_bounds)

    def int_array(
        self, name: str, shape: int | Sequence[int], domain: Iterable[int], *_bounds: object
    ) -> Expr:
        """Declare an array of integer variables that share a domain, and return it.

        The shape is as for `bool_array`, the domain is as for `int_var`, and it raises what they do.
        """
        if _bounds:  # Other libraries take a lower and an upper bound.
            ends = [end for end in (name, domain, *_bounds) if isinstance(end, int)]
            low, high = ends[:2] if len(ends) > 1 else (0, 10)
            raise Error(
                f"give the name first and the domain as one argument: for the values {low} to {high}, "
                f"write range({low}, {high + 1})"
            )
        values = Domain.of(domain)
        if isinstance(domain, tuple) and len(domain) == 2 and values.listed:
            low, high = values.listed
            raise Error(
                f"the domain {domain} is ambiguous; write range({low}, {high + 1}) or [{low}, {high}]"
            )
        return self.declare(name, shape, values, False)

    def real_var(self, name: str, low: float | None = None, high: float | None = None) -> Expr:
        """Declare one real variable, for linear constraints and objectives, and return it. None is no bound.

        Raises `Error` if the name is empty or taken, or if no number lies from `low` to `high`.
        """
        return self.real_array(name, (), low, high)

    def real_array(self, name: str, shape: int | Sequence[int], low: Any = None, high: Any = None) -> Expr:
        """Declare an array of real variables, and return it. A bound is None, a number or an array.

        It raises what `real_var` does, and `Error` if the bounds cannot be broadcast to the shape.
        """
        bounds = real_bounds(name, _as_shape(shape), low, high)
        for given in low, high:
            labels.merge(self.label_orders, labels.orders_of(given) or {})
        return self.declare(name, shape, bounds, False)

    def __getitem__(self, name: str) -> Expr:
        """Return the variable or array that was declared with this name. Raises `Error` if there is none."""
        if name not in self.arrays:
            raise unknown_name("variable", name, self.arrays)
        return self.arrays[name]

    def __contains__(self, name: object) -> bool:
        """Return whether a variable or an array was declared with this name."""
        return isinstance(name, str) and name in self.arrays

    def __iadd__(self, constraints: Any) -> Model:
        """Add constraints, as `add` does."""
        self.add(constraints)
        return self

    def add(self, *constraints: Any, name: str | None = None) -> None:
        """Require Boolean expressions to hold: arrays of them, any iterable of them, or SymPy's.

        `name` is used when a constraint is violated or explains why there is no solution. Raises `Error` for
        anything that is not Boolean, and for a choice between comparisons of real terms.
        """
        first = constraints[0] if len(constraints) == 1 else None
        if type(first) is Expr and first.boolean:  # the usual case, which loops need to be quick
            conditions = [first]
        else:
            conditions = list(self.conditions_in(constraints))
        for condition in conditions:
            if condition.real:
                require_conjunction(condition)
            self.requirements.append(Constraint(condition, None if name is None else str(name)))

    def minimize(self, term: Operand) -> None:
        """Look for the solution in which `term` is least. This replaces any earlier objective.

        Raises `Error` unless `term` is a single term.
        """
        self.goal = Objective(_as_objective(term), False)

    def maximize(self, term: Operand) -> None:
        """Look for the solution in which `term` is greatest. This replaces any earlier objective.

        Raises `Error` unless `term` is a single term.
        """
        self.goal = Objective(_as_objective(term), True)

    def __repr__(self) -> str:
        constraints = sum(constraint.condition.size for constraint in self.requirements)
        return f"<Model: {self._size} variables, {constraints} constraints>"

    def __str__(self) -> str:
        lines = _first_few(map(_variable_text, self.declared))
        lines += _first_few(map(_constraint_text, self.requirements))
        if self.goal:
            lines.append(f"{'maximize' if self.goal.maximise else 'minimize'} {self.goal.term!r}")
        return "\n  ".join([repr(self), *map(_shortened, lines)])

    def __eq__(self, other: object) -> bool:
        if type(self) is not Model or type(other) is not Model:
            return NotImplemented
        return self is other or _statement(self) == _statement(other)

    # A model changes as it is built, so as a key it stands for itself, and not for what it states.
    __hash__ = object.__hash__

    def copy(self) -> Model:
        """Return a model with the same variables, constraints and objective. Each can then grow by itself."""
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        other.arrays = dict(self.arrays)
        other.requirements = list(self.requirements)
        return other

    __copy__ = copy

    def __getstate__(self) -> dict[str, Any]:
        """The expressions go in one table, so that they go on sharing their parts."""
        names = [(constraint.name, constraint.element_names) for constraint in self.requirements]
        goal = self.goal and (self.goal.maximise, self.goal.is_makespan)
        return self.__dict__ | {"graph": pack(self.roots), "requirements": names, "goal": goal}

    def __setstate__(self, state: dict[str, Any]) -> None:
        roots = unpack(Expr, *state.pop("graph"))
        self.__dict__.update(state)
        if state["goal"]:
            self.goal = Objective(roots.pop(), *state["goal"])
        pairs = zip(roots, state["requirements"], strict=True)
        self.requirements = [Constraint(condition, *names) for condition, names in pairs]
        for array in self.arrays.values():
            array.model_labels = self.label_orders

    @property
    def declared(self) -> list[Variable]:
        """Internal: the variables, in the order of their declaration."""
        return [array.payload for array in self.arrays.values()]

    @property
    def roots(self) -> list[Expr]:
        """Internal: the condition of each constraint, and then the objective's term if there is one."""
        conditions = [constraint.condition for constraint in self.requirements]
        return [*conditions, self.goal.term] if self.goal else conditions

    @property
    def extent(self) -> tuple[object, ...]:
        """Internal: what changes whenever the model gets a variable, a constraint or another objective."""
        return len(self.arrays), len(self.requirements), self.goal

    @property
    def restricting_horizon(self) -> Horizon | None:
        """Internal: the default horizon, unless it is known to cut off nothing that matters."""
        if self.horizon is None or self.goal is None or not self.goal.is_makespan:
            return self.horizon
        return None if len(self.requirements) == self.horizon.constraints else self.horizon

    def why_inexact(self) -> str | None:
        """Internal: why the model can only be solved in floating point, if that is so."""
        for variable in self.declared:
            if variable.reals:
                return why_real(variable.name, variable.reals.integral)
        return LONG_DECIMALS if any(root.real for root in self.roots) else None

    def declare(self, name: str, shape: int | Sequence[int], domain: Domain | Reals, boolean: bool) -> Expr:
        """Internal: the step that every kind of declaration shares."""
        if not isinstance(name, str) or not name:
            raise Error(f"a variable's name must be a string that is not empty, not {name!r:.40}")
        if name in self.arrays:
            raise Error(f"the model already has a variable named {quoted(name)}")
        if isinstance(domain, Reals):
            variable = Variable(name, _as_shape(shape), _NO_DOMAIN, False, domain)
        else:
            variable = Variable(name, _as_shape(shape), domain, boolean)
        size = self._size + variable.size
        if size > current_size_limit():  # The test spares every other variable the cost of the message.
            require_size(size, "variables", f"the model, with {quoted(name)},")
        self._size = size
        array = declared_array(variable)
        array.model_labels = self.label_orders
        self.arrays[name] = array
        return array

    def conditions_in(self, item: Any) -> Iterator[Expr]:
        """Internal: the Boolean expressions in anything that `add` takes."""
        if is_sympy(item):
            item = from_sympy(item, self._symbol)
        if not isinstance(item, Expr):
            item = plain_values(item)
        if isinstance(item, bool | np.bool_):
            # It is sound if it comes from constants, as from `sum([]) <= 1`, but it is worth a look.
            warn(f"a constraint is the plain value {item}; if a constant is meant, write `cm.array({item})`")
            item = np.asarray(item)
        if isinstance(item, np.ndarray) and item.dtype == bool:
            item = as_expr(item)
        if isinstance(item, Expr):
            condition = as_condition(item)
            if not condition.boolean:
                raise Error(
                    f"a constraint must be Boolean, but {item!r} is an integer; compare it with something"
                )
            yield condition
        elif isinstance(item, list) or np.ndim(item):
            for part in item:
                yield from self.conditions_in(part)
        else:
            raise Error(f"a constraint must be a Boolean expression, not {type(item).__name__} {item!r:.40}")

    def _symbol(self, name: str) -> Expr:
        """Return the variable that a SymPy symbol such as `a` or `x[1,2]` names, or declare a new one."""
        if name in self.arrays:
            return self.arrays[name]
        indexed = re.fullmatch(r"(.+)\[(\d+(?:, *\d+)*)\]", name)
        if not indexed or indexed[1] not in self.arrays:
            return self.bool_var(name)
        array = self.arrays[indexed[1]]
        try:
            return array[tuple(map(int, indexed[2].split(",")))]
        except IndexError:
            raise Error(f"{quoted(name)} is outside an array of shape {array.shape}") from None


def real_bounds(name: str, shape: Shape, low: Any, high: Any) -> Reals:
    """Check the bounds that were given for an array of real variables, and return them."""
    try:
        lows = np.array(-np.inf) if low is None else real_array(low, infinite=True)
        highs = np.array(np.inf) if high is None else real_array(high, infinite=True)
        if ((lows > highs) | (lows == np.inf) | (highs == -np.inf)).any():
            raise Error("no number lies from `low` to `high`")
        if (lows.ndim or highs.ndim) and np.broadcast_shapes(lows.shape, highs.shape, shape) != shape:
            raise ValueError
    except ValueError:
        raise Error(f"the bounds of {quoted(name)} do not fit its shape {shape}") from None
    except Error as error:
        raise Error(f"the bounds of {quoted(name)}: {error}") from None
    return Reals(lows, highs)


def _as_shape(given: int | Sequence[int]) -> Shape:
    if type(given) is tuple and not given:
        return ()
    lengths: Any = given if type(given) is tuple or isinstance(given, Iterable) else [given]
    return tuple(integer("each length in a shape", length, 0) for length in lengths)


def _as_objective(term: Operand) -> Expr:
    expr = as_expr(term)
    if expr.size != 1:
        raise Error(f"an objective must be a single term, not an array of shape {expr.shape}; use .sum()")
    if expr.denominator != 1 and expr.magnitude > _LARGEST_DECIMAL:
        expr *= as_expr(1, real=True)
    if expr.real and expr.boolean:
        raise refusal(expr, NO_CHOICE)
    return expr.reshape(()) if expr.shape else expr


def _variable_text(variable: Variable) -> str:
    shape = list(variable.shape) or ""
    values = "Boolean" if variable.boolean else variable.reals or variable.domain
    return f"{quoted_if_needed(variable.name)}{shape}: {values}"


def _constraint_text(constraint: Constraint) -> str:
    text = repr(constraint.condition)
    return text if constraint.name is None else f"{constraint.name}: {text}"


def _first_few(lines: Iterator[str]) -> list[str]:
    shown: list[str] = []
    for line in lines:
        if len(shown) == _MOST_SHOWN:
            return [*shown, "..."]
        shown.append(line)
    return shown


def _shortened(line: str) -> str:
    return one_line(line[:_LONGEST_LINE]) + ("..." if len(line) > _LONGEST_LINE else "")


def _statement(model: Model) -> list[Any]:
    """Return all that a model states, as plain values that can be compared."""
    nodes = bottom_up([*model.arrays.values(), *model.roots])
    number = {id(node): i for i, node in enumerate(nodes)}
    statement: list[Any] = [list(model.arrays), model.label_orders, model.horizon]
    for node in nodes:
        statement.append((node.op, [number[id(operand)] for operand in node.operands], _plain_payload(node)))
    for constraint in model.requirements:
        element_names = None if constraint.element_names is None else list(constraint.element_names)
        statement.append((number[id(constraint.condition)], constraint.name, element_names))
    if goal := model.goal:
        statement.append((number[id(goal.term)], goal.maximise, goal.is_makespan))
    return statement


def _plain_payload(node: Expr) -> Any:
    payload = node.payload
    if payload is None:
        return None
    if node.op != "var":
        return payload.shape, node.boolean, node.real, payload.ravel().tolist()
    reals = payload.reals
    bounds = reals and (reals.low.tolist(), reals.high.tolist(), reals.integral)
    return payload.name, payload.shape, payload.boolean, payload.domain, bounds
