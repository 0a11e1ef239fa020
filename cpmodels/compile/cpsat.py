"""From a flat model to CP-SAT's own constraints.

Flat variable n is CP-SAT's variable n - 1, so its variable 0 is the constant true. CP-SAT writes the negation
of the literal v as `~v`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from ortools.sat.python import cp_model_helper

from cpmodels.compile import flat as kinds
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import FIRST_VARIABLE, TRUE, Flat
from cpmodels.compile.guidance import Phase, ValueChoice, VariableChoice
from cpmodels.garbage import collector_paused
from cpmodels.model.constraints.automata import ACCEPT
from cpmodels.model.variables import Array, Domain

_Scope: TypeAlias = list[int]  # CP-SAT's variables or literals

_INFINITY = 2**63 - 1
_LARGEST_HARMLESS_BOUND = 2**20
_ALWAYS = 0  # the guard of what must hold in any case

# The values that a sum may take, as the ends of intervals, if it is in a relation to a bound.
_DOMAIN_FOR: dict[str, Callable[[int], list[int]]] = {
    "<=": lambda bound: [-_INFINITY, bound],
    "==": lambda bound: [bound, bound],
    ">=": lambda bound: [bound, _INFINITY],
    "!=": lambda bound: [-_INFINITY, bound - 1, bound + 1, _INFINITY],
}

_WIDEST_FOR_MEDIAN = 10_000  # CP-SAT lists the values to find it, and refuses a domain ten times as wide
_STRATEGY: Any = cp_model_helper.DecisionStrategyProto
_VARIABLE_CHOICES = {
    VariableChoice.IN_ORDER: _STRATEGY.CHOOSE_FIRST,
    VariableChoice.SMALLEST_DOMAIN: _STRATEGY.CHOOSE_MIN_DOMAIN_SIZE,
    VariableChoice.LARGEST_DOMAIN: _STRATEGY.CHOOSE_MAX_DOMAIN_SIZE,
    VariableChoice.LOWEST_MINIMUM: _STRATEGY.CHOOSE_LOWEST_MIN,
    VariableChoice.HIGHEST_MAXIMUM: _STRATEGY.CHOOSE_HIGHEST_MAX,
}
_VALUE_CHOICES = {
    ValueChoice.MINIMUM: _STRATEGY.SELECT_MIN_VALUE,
    ValueChoice.MAXIMUM: _STRATEGY.SELECT_MAX_VALUE,
    ValueChoice.MEDIAN: _STRATEGY.SELECT_MEDIAN_VALUE,
    ValueChoice.LOWER_HALF: _STRATEGY.SELECT_LOWER_HALF,
    ValueChoice.UPPER_HALF: _STRATEGY.SELECT_UPPER_HALF,
    ValueChoice.RANDOM_HALF: _STRATEGY.SELECT_RANDOM_HALF,
}


def build(flat: Flat, encoding: Encoding, names: bool = False, proto: Any = None) -> Any:
    """Return CP-SAT's model. If a `proto` is given, it has the first variables already, and is added to."""
    if proto is None:
        proto = cp_model_helper.CpModelProto()
    writer = _Writer(flat, encoding, proto)
    with collector_paused():  # the rows become many small lists, with no cycles
        writer.add_variables(names)
        for rows in flat.constraints:
            _ROWS[type(rows)](writer, rows)
    if flat.cost:
        proto.objective.vars.extend(_indices(flat.cost.variables))
        proto.objective.coeffs.extend(flat.cost.weights.tolist())
        proto.objective.offset = flat.cost.constant
    return proto


def add_search_strategy(proto: Any, flat: Flat, phases: Sequence[Phase]) -> None:
    """State the phases as the strategy that CP-SAT's fixed search follows."""
    for phase in phases:
        variables = phase.places + FIRST_VARIABLE
        value = phase.value
        if value is ValueChoice.MEDIAN and (flat.high - flat.low)[variables].max() > _WIDEST_FOR_MEDIAN:
            value = ValueChoice.LOWER_HALF
        strategy = proto.search_strategy.add()
        strategy.variables.extend(_indices(variables))
        strategy.variable_selection_strategy = _VARIABLE_CHOICES[phase.variable]
        strategy.domain_reduction_strategy = _VALUE_CHOICES[value]


def _indices(variables: Array) -> Any:
    return (variables - 1).tolist()


def _literals(literals: Array) -> Any:
    return (literals - (literals > 0)).tolist()


def _each(*columns: list[Any]) -> Iterator[tuple[Any, ...]]:
    return zip(*columns, strict=True)


def _interval_ends(domain: Domain) -> list[int]:
    """Return the first and the last value of each run of consecutive values."""
    if domain.listed is None:
        return [domain.low, domain.high]
    is_gap = np.diff(domain.values) > 1
    firsts = domain.values[np.append(True, is_gap)]
    lasts = domain.values[np.append(is_gap, True)]
    ends: list[int] = np.stack([firsts, lasts], 1).ravel().tolist()
    return ends


def _set(expression: Any, variable: int, weight: int = 1, offset: int = 0) -> None:
    """Make one of CP-SAT's linear expressions `weight * variable + offset`."""
    expression.vars.append(variable)
    expression.coeffs.append(weight)
    expression.offset = offset


class _Writer:
    """Adds variables and constraints to CP-SAT's model."""

    def __init__(self, flat: Flat, encoding: Encoding, proto: Any) -> None:
        self._flat = flat
        self._encoding = encoding
        self._proto = proto
        self._new_constraint = proto.constraints.add

    def add_variables(self, names: bool) -> None:
        flat = self._flat
        variables = self._proto.variables
        new_variable = variables.add
        domains = [_interval_ends(domain) for domain in flat.domains]
        for index in flat.domain_of[TRUE + len(variables) :].tolist():
            new_variable().domain.extend(domains[index])
        if names:
            labels = (variable.element_name(i) for variable in flat.declared for i in range(variable.size))
            for index, label in enumerate(labels, FIRST_VARIABLE - 1):
                variables[index].name = label

    def _variable(self, low: int, high: int) -> int:
        self._proto.variables.add().domain.extend([low, high])
        return len(self._proto.variables) - 1

    def _bounds(self, variable: int) -> tuple[int, int]:
        return int(self._flat.low[variable + 1]), int(self._flat.high[variable + 1])

    def _constraint(self, guard: int = _ALWAYS) -> Any:
        constraint = self._new_constraint()
        if guard != _ALWAYS:
            constraint.enforcement_literal.append(guard)
        return constraint

    def _forbid(self, guard: int) -> None:
        self._constraint().bool_or.literals.append(~guard)

    def _in_domain(
        self, scope: _Scope, weights: Sequence[int], domain: Sequence[int], guard: int = _ALWAYS
    ) -> None:
        linear = self._constraint(guard).linear
        linear.vars.extend(scope)
        linear.coeffs.extend(weights)
        linear.domain.extend(domain)

    def _compare(
        self, scope: _Scope, weights: list[int], relation: str, bound: int, guard: int = _ALWAYS
    ) -> None:
        self._in_domain(scope, weights, _DOMAIN_FOR[relation](bound), guard)

    # The kinds of flat rows

    def clauses(self, rows: kinds.Clauses) -> None:
        for literals in _literals(rows.variables):
            self._constraint().bool_or.literals.extend(literals)

    def xors(self, rows: kinds.Xors) -> None:
        for literals in _literals(rows.variables):
            self._constraint().bool_xor.literals.extend(literals)

    def atoms(self, rows: kinds.Atoms) -> None:
        for scope, literal, value in _each(
            _indices(rows.variables), _literals(rows.literal), rows.value.tolist()
        ):
            if rows.equal:
                self._compare(scope, [1], "==", value, literal)
                self._compare(scope, [1], "!=", value, ~literal)
            else:
                self._compare(scope, [1], ">=", value, literal)
                self._compare(scope, [1], "<=", value - 1, ~literal)

    def linear(self, rows: kinds.Linear) -> None:
        columns = _indices(rows.variables), rows.weights.tolist(), self._limits(rows), _literals(rows.guard)
        domain_for = _DOMAIN_FOR[rows.relation]
        for scope, weights, bound, guard in _each(*columns):
            self._in_domain(scope, weights, domain_for(bound), guard)

    def _limits(self, rows: kinds.Linear) -> list[int]:
        """A large bound that is out of reach says no more than one just out of reach, and might overflow."""
        bounds: list[int] = rows.bound.tolist()
        if max(map(abs, bounds), default=0) > _LARGEST_HARMLESS_BOUND:
            reach = np.minimum(self._flat.reach(rows.variables, rows.weights), 2.0**61).astype(np.int64)
            far = 2 * reach + 1
            bounds = np.clip(rows.bound, -far, far).tolist()
        return bounds

    def all_different(self, rows: kinds.AllDifferent) -> None:
        for scope in _indices(rows.variables):
            all_diff = self._constraint().all_diff
            for variable in scope:
                _set(all_diff.exprs.add(), variable)
            if self._encoding.all_different == "channelled":
                self._channel(scope)

    def tables(self, rows: kinds.Tables) -> None:
        values = rows.tuples.ravel().tolist()
        for scope, guard in _each(_indices(rows.variables), _literals(rows.guard)):
            if values:
                table = self._constraint(guard).table
                for variable in scope:
                    _set(table.exprs.add(), variable)
                table.values.extend(values)
                table.negated = not rows.allowed
            elif rows.allowed:
                self._forbid(guard)

    def functions(self, rows: kinds.Functions) -> None:
        for scope, result in _each(_indices(rows.variables), _indices(rows.result)):
            _FUNCTIONS[rows.op](self, scope, result)

    def prefix_sums(self, rows: kinds.PrefixSums) -> None:
        for steps, guard in _each(_literals(rows.variables), _literals(rows.guard)):
            self._prefix_counts(steps, rows.low, rows.high, guard)

    def native_globals(self, rows: kinds.NativeGlobal) -> None:
        payload = [] if rows.payload is None else [rows.payload]
        for row in rows.variables:
            arrays = map(_indices, np.split(row, np.cumsum(rows.widths[:-1])))
            _GLOBALS[rows.op](self, *arrays, *payload)

    def _channel(self, scope: _Scope) -> None:
        """If the variables of an all-different form a permutation, add its inverse."""
        numbers = np.array(scope) + 1
        low = int(self._flat.low[numbers].min())
        span = int(self._flat.high[numbers].max()) - low
        if not span + 1 == len(scope) == len(set(scope)):
            return
        from_zero = scope
        if low != 0:
            from_zero = [self._variable(0, span) for _ in scope]
            for variable, copy in zip(scope, from_zero, strict=True):
                self._compare([variable, copy], [1, -1], "==", low)
        self.inverse(from_zero, [self._variable(0, span) for _ in scope])

    def _prefix_counts(self, steps: _Scope, low: int, high: int, guard: int) -> None:
        """Add a variable for the number of true steps in each prefix, whose sum is `2 * count - length`."""
        previous = None
        for length, step in enumerate(steps, 1):
            least = (low + length + 1) // 2
            most = (high + length) // 2
            if least > most:
                self._forbid(guard)
                return
            if guard == _ALWAYS:
                count = self._variable(least, most)
            else:
                count = self._variable(0, length)
                self._in_domain([count], [1], [least, most], guard)
            # count - step - previous == 0, where the negation of v is 1 - v
            variable, weight, bound = (step, -1, 0) if step >= 0 else (~step, 1, 1)
            if previous is None:
                self._compare([count, variable], [1, weight], "==", bound)
            else:
                self._compare([count, variable, previous], [1, weight, -1], "==", bound)
            previous = count

    # Functions

    def maximum(self, scope: _Scope, result: int) -> None:
        _set_function(self._constraint().lin_max, scope, result, 1)

    def minimum(self, scope: _Scope, result: int) -> None:
        _set_function(self._constraint().lin_max, scope, result, -1)

    def absolute(self, scope: _Scope, result: int) -> None:
        function = self._constraint().lin_max
        _set_function(function, scope, result, 1)
        _set(function.exprs.add(), scope[0], -1)

    def product(self, scope: _Scope, result: int) -> None:
        _set_function(self._constraint().int_prod, scope, result, 1)

    def quotient(self, scope: _Scope, result: int) -> None:
        dividend, divisor = scope
        remainder = self._variable(0, self._bounds(divisor)[1])
        self._division(dividend, divisor, result, remainder)

    def remainder(self, scope: _Scope, result: int) -> None:
        dividend, divisor = scope
        reach = self._reach(dividend)
        self._division(dividend, divisor, self._variable(-reach, reach), result)

    def _reach(self, variable: int) -> int:
        low, high = self._bounds(variable)
        return max(-low, high)

    def _division(self, dividend: int, divisor: int, quotient: int, remainder: int) -> None:
        """CP-SAT rounds towards zero and Python down, so state dividend = quotient * divisor + remainder."""
        reach = self._reach(dividend)
        product = self._variable(-reach - self._bounds(divisor)[1], reach)
        self.product([quotient, divisor], product)
        self._compare([dividend, product, remainder], [1, -1, -1], "==", 0)
        self._compare([remainder, divisor], [1, -1], "<=", -1)

    def element(self, scope: _Scope, result: int) -> None:
        index, *values = scope
        if len(values) == 2:  # CP-SAT 9.15 can abort on an element of two values.
            is_second = self._variable(0, 1)
            self._compare([index, is_second], [1, -1], "==", 0)
            self._compare([values[0], result], [1, -1], "==", 0, ~is_second)
            self._compare([values[1], result], [1, -1], "==", 0, is_second)
            return
        element = self._constraint().element
        _set(element.linear_index, index)
        _set(element.linear_target, result)
        for variable in values:
            _set(element.exprs.add(), variable)

    # Global constraints. Each gets the arrays of its `native_arguments`, and then its payload.

    def _intervals(self, starts: _Scope, sizes: _Scope, ends: _Scope, present: _Scope) -> range:
        first = len(self._proto.constraints)
        for start, size, end, is_present in _each(starts, sizes, ends, present):
            interval = self._constraint(is_present).interval
            _set(interval.start, start)
            shortest, longest = self._bounds(size)
            if shortest == longest:
                interval.size.offset = shortest
                _set(interval.end, start, 1, shortest)
            else:
                _set(interval.size, size)
                _set(interval.end, end)
        return range(first, len(self._proto.constraints))

    def no_overlap(self, starts: _Scope, sizes: _Scope, ends: _Scope, present: _Scope) -> None:
        intervals = self._intervals(starts, sizes, ends, present)
        self._constraint().no_overlap.intervals.extend(intervals)

    def no_overlap_2d(self, *boxes: _Scope) -> None:
        lefts, widths, rights, bottoms, heights, tops, present = boxes
        across = self._intervals(lefts, widths, rights, present)
        up = self._intervals(bottoms, heights, tops, present)
        constraint = self._constraint().no_overlap_2d
        constraint.x_intervals.extend(across)
        constraint.y_intervals.extend(up)

    def cumulative(self, *tasks: _Scope) -> None:
        starts, sizes, ends, present, demands, (capacity,) = tasks
        intervals = self._intervals(starts, sizes, ends, present)
        constraint = self._constraint().cumulative
        constraint.intervals.extend(intervals)
        for demand in demands:
            _set(constraint.demands.add(), demand)
        _set(constraint.capacity, capacity)

    def circuit(self, arcs: _Scope, optional: Array) -> None:
        count = math.isqrt(len(arcs))
        tails, heads = np.divmod(np.arange(len(arcs)), count)
        constraint = self._constraint().circuit
        constraint.tails.extend(tails.tolist())
        constraint.heads.extend(heads.tolist())
        constraint.literals.extend(arcs)
        if not optional:
            loops = arcs[:: count + 1]
            self._constraint().bool_and.literals.extend([~loop for loop in loops])

    def regular(self, scope: _Scope, automaton: Array) -> None:
        is_final = automaton[:, 2] == ACCEPT
        tails, labels, heads = automaton[~is_final].T.tolist()
        constraint = self._constraint().automaton
        constraint.final_states.extend(automaton[is_final, 0].tolist())
        constraint.transition_tail.extend(tails)
        constraint.transition_label.extend(labels)
        constraint.transition_head.extend(heads)
        for variable in scope:
            _set(constraint.exprs.add(), variable)

    def inverse(self, f: _Scope, g: _Scope) -> None:
        constraint = self._constraint().inverse
        constraint.f_direct.extend(f)
        constraint.f_inverse.extend(g)


def _set_function(function: Any, scope: _Scope, result: int, sign: int) -> None:
    _set(function.target, result, sign)
    for variable in scope:
        _set(function.exprs.add(), variable, sign)


_ROWS: dict[type[kinds.Rows], Callable[[_Writer, Any], None]] = {
    kinds.Clauses: _Writer.clauses,
    kinds.Xors: _Writer.xors,
    kinds.Atoms: _Writer.atoms,
    kinds.Linear: _Writer.linear,
    kinds.AllDifferent: _Writer.all_different,
    kinds.Tables: _Writer.tables,
    kinds.Functions: _Writer.functions,
    kinds.PrefixSums: _Writer.prefix_sums,
    kinds.NativeGlobal: _Writer.native_globals,
}
_FUNCTIONS: dict[str, Callable[[_Writer, _Scope, int], None]] = {
    "max": _Writer.maximum,
    "min": _Writer.minimum,
    "abs": _Writer.absolute,
    "mul": _Writer.product,
    "floordiv": _Writer.quotient,
    "mod": _Writer.remainder,
    "element": _Writer.element,
}
_GLOBALS: dict[str, Callable[..., None]] = {
    "circuit": _Writer.circuit,
    "cumulative": _Writer.cumulative,
    "inverse": _Writer.inverse,
    "no_overlap": _Writer.no_overlap,
    "no_overlap_2d": _Writer.no_overlap_2d,
    "regular": _Writer.regular,
}
