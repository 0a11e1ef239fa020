"""From a flat model to CP-SAT's own constraints."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model_helper

from cpmodels.compile import flat as kinds
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flat import TRUE, Flat
from cpmodels.model.constraints.automata import ACCEPT
from cpmodels.model.variables import Array, Domain

Scope = list[int]

_INFINITY = 2**63 - 1


def build(flat: Flat, encoding: Encoding, names: bool = False, proto: Any = None) -> Any:
    """Flat variable n is CP-SAT's variable n - 1. A given proto has the first variables already."""
    proto = cp_model_helper.CpModelProto() if proto is None else proto
    _Builder(flat, encoding, names, proto)
    return proto


def _references(literals: Array) -> Any:
    return np.where(literals > 0, literals - 1, literals).tolist()


def _rows(*arrays: Any) -> Iterator[tuple[Any, ...]]:
    return zip(*(array.tolist() if isinstance(array, np.ndarray) else array for array in arrays), strict=True)


def _intervals(domain: Domain) -> list[int]:
    if domain.listed is None:
        return [domain.low, domain.high]
    gaps = np.diff(domain.values) > 1
    return list(
        np.stack([domain.values[np.append(True, gaps)], domain.values[np.append(gaps, True)]], 1)
        .ravel()
        .tolist()
    )


def _set(expression: Any, variable: int, weight: int = 1, offset: int = 0) -> None:
    expression.vars.append(variable)
    expression.coeffs.append(weight)
    expression.offset = offset


class _Builder:
    def __init__(self, flat: Flat, encoding: Encoding, names: bool, proto: Any) -> None:
        self._proto, self._flat = proto, flat
        self._new_constraint, new_variable = proto.constraints.add, proto.variables.add
        intervals = [_intervals(domain) for domain in flat.domains]
        for index in flat.domain_of[TRUE + len(proto.variables) :].tolist():
            new_variable().domain.extend(intervals[index])
        if names:
            labels = (variable.element_name(i) for variable in flat.declared for i in range(variable.size))
            for index, label in enumerate(labels, kinds.FIRST_VARIABLE - 1):
                self._proto.variables[index].name = label
        for rows in flat.constraints:
            self._add(rows, encoding)
        if flat.cost:
            self._proto.objective.vars.extend((flat.cost.variables - 1).tolist())
            self._proto.objective.coeffs.extend(flat.cost.weights.tolist())
            self._proto.objective.offset = flat.cost.constant

    def _variable(self, low: int, high: int) -> int:
        self._proto.variables.add().domain.extend([low, high])
        return len(self._proto.variables) - 1

    def _constraint(self, guard: int = 0) -> Any:
        """Reference 0 is the constant true."""
        constraint = self._new_constraint()
        if guard:
            constraint.enforcement_literal.append(guard)
        return constraint

    def _linear(
        self, variables: Sequence[int], weights: Sequence[int], domain: Sequence[int], guard: int = 0
    ) -> None:
        linear = self._constraint(guard).linear
        linear.vars.extend(variables)
        linear.coeffs.extend(weights)
        linear.domain.extend(domain)

    def _compare(
        self, variables: list[int], weights: list[int], relation: str, bound: int, guard: int
    ) -> None:
        if relation == "!=":
            domain = [-_INFINITY, bound - 1, bound + 1, _INFINITY]
        else:
            domain = [-_INFINITY if relation == "<=" else bound, _INFINITY if relation == ">=" else bound]
        self._linear(variables, weights, domain, guard)

    def _add(self, rows: kinds.Rows, encoding: Encoding) -> None:
        variables = rows.variables - 1
        match rows:
            case kinds.Clauses():
                for literals in _references(rows.variables):
                    self._constraint().bool_or.literals.extend(literals)
            case kinds.Xors():
                for literals in _references(rows.variables):
                    self._constraint().bool_xor.literals.extend(literals)
            case kinds.Atoms():
                for scope, literal, value in _rows(variables, _references(rows.literal), rows.value):
                    self._compare(scope, [1], "==" if rows.equal else ">=", value, literal)
                    self._compare(
                        scope, [1], "!=" if rows.equal else "<=", value - (not rows.equal), ~literal
                    )
            case kinds.Linear():
                # A bound far out of reach says no more than one just out of reach.
                far = (
                    2 * np.minimum(self._flat.reach(rows.variables, rows.weights), 2.0**61).astype(np.int64)
                    + 1
                )
                for scope, weights, bound, guard in _rows(
                    variables, rows.weights, np.clip(rows.bound, -far, far), _references(rows.guard)
                ):
                    self._compare(scope, weights, rows.relation, bound, guard)
            case kinds.AllDifferent():
                for scope in variables.tolist():
                    self._all_different(scope, encoding.all_different == "channelled")
            case kinds.Tables():
                values = rows.tuples.ravel().tolist()
                for scope, guard in _rows(variables, _references(rows.guard)):
                    self._table(scope, values, rows.allowed, guard)
            case kinds.Functions():
                for scope, result in _rows(variables, rows.result - 1):
                    self._function(rows.op, scope, result)
            case kinds.PrefixSums():
                for steps, guard in _rows(_references(rows.variables), _references(rows.guard)):
                    self._walk(steps, rows.low, rows.high, guard)
            case kinds.NativeGlobal():
                for row in variables:
                    arrays = (part.tolist() for part in np.split(row, np.cumsum(rows.widths[:-1])))
                    getattr(self, f"_{rows.op}")(*arrays, *[rows.payload][: rows.payload is not None])

    # The global constraints, each named by its operator.

    def _intervals(self, starts: Scope, sizes: Scope, ends: Scope, present: Scope) -> range:
        first = len(self._proto.constraints)
        for start, size, end, there in zip(starts, sizes, ends, present, strict=True):
            interval = self._constraint(there).interval
            _set(interval.start, start)
            if (length := int(self._flat.low[size + 1])) == self._flat.high[size + 1]:
                interval.size.offset = length
                _set(interval.end, start, 1, length)
            else:
                _set(interval.size, size)
                _set(interval.end, end)
        return range(first, len(self._proto.constraints))

    def _no_overlap(self, *tasks: Scope) -> None:
        intervals = self._intervals(*tasks)
        self._constraint().no_overlap.intervals.extend(intervals)

    def _no_overlap_2d(self, *boxes: Scope) -> None:
        across, up = self._intervals(*boxes[:3], *boxes[6:]), self._intervals(*boxes[3:])
        constraint = self._constraint().no_overlap_2d
        constraint.x_intervals.extend(across)
        constraint.y_intervals.extend(up)

    def _cumulative(self, *tasks: Scope) -> None:
        intervals, constraint = self._intervals(*tasks[:4]), self._constraint().cumulative
        constraint.intervals.extend(intervals)
        for demand in tasks[4]:
            _set(constraint.demands.add(), demand)
        _set(constraint.capacity, tasks[5][0])

    def _circuit(self, arcs: Scope, optional: Array) -> None:
        count, constraint = math.isqrt(len(arcs)), self._constraint().circuit
        tails, heads = np.divmod(np.arange(len(arcs)), count)
        constraint.tails.extend(tails.tolist())
        constraint.heads.extend(heads.tolist())
        constraint.literals.extend(arcs)
        if not optional:
            self._constraint().bool_and.literals.extend([~arc for arc in arcs[:: count + 1]])

    def _regular(self, scope: Scope, automaton: Array) -> None:
        constraint, final = self._constraint().automaton, automaton[:, 2] == ACCEPT
        constraint.final_states.extend(automaton[final, 0].tolist())
        fields = constraint.transition_tail, constraint.transition_label, constraint.transition_head
        for field, column in zip(fields, automaton[~final].T.tolist(), strict=True):
            field.extend(column)
        for variable in scope:
            _set(constraint.exprs.add(), variable)

    def _inverse(self, f: Scope, g: Scope) -> None:
        constraint = self._constraint().inverse
        constraint.f_direct.extend(f)
        constraint.f_inverse.extend(g)

    # The other kinds.

    def _all_different(self, scope: list[int], channelled: bool) -> None:
        all_diff = self._constraint().all_diff
        for variable in scope:
            _set(all_diff.exprs.add(), variable)
        if not channelled:
            return
        numbers = np.array(scope) + 1
        low, high = int(self._flat.low[numbers].min()), int(self._flat.high[numbers].max())
        if high - low + 1 == len(scope) == len(set(scope)):
            shifted = scope if low == 0 else [self._variable(0, high - low) for _ in scope]
            for variable, copy in zip(scope, shifted, strict=True):
                if copy != variable:
                    self._linear([variable, copy], [1, -1], [low, low])
            self._inverse(shifted, [self._variable(0, high - low) for _ in scope])

    def _table(self, scope: list[int], values: list[int], allowed: bool, guard: int) -> None:
        if not values:
            if allowed:
                self._constraint().bool_or.literals.append(~guard)
            return
        table = self._constraint(guard).table
        for variable in scope:
            _set(table.exprs.add(), variable)
        table.values.extend(values)
        table.negated = not allowed

    def _choice(self, index: int, first: int, second: int, result: int) -> None:
        is_second = self._variable(0, 1)
        self._linear([index, is_second], [1, -1], [0, 0])
        for value, guard in (first, ~is_second), (second, is_second):
            self._linear([value, result], [1, -1], [0, 0], guard)

    def _function(self, op: str, scope: list[int], result: int) -> None:
        if op in ("floordiv", "mod"):
            self._divide(op, scope[0], scope[1], result)
        elif op == "element" and len(scope) == 3:  # CP-SAT 9.15 can abort on such a choice of two
            self._choice(scope[0], scope[1], scope[2], result)
        elif op == "element":
            element = self._constraint().element
            _set(element.linear_index, scope[0])
            _set(element.linear_target, result)
            for variable in scope[1:]:
                _set(element.exprs.add(), variable)
        else:
            constraint = self._constraint()
            function, sign = (
                constraint.int_prod if op == "mul" else constraint.lin_max,
                -1 if op == "min" else 1,
            )
            _set(function.target, result, sign)
            for variable in scope:
                _set(function.exprs.add(), variable, sign)
            if op == "abs":
                _set(function.exprs.add(), scope[0], -1)

    def _divide(self, op: str, dividend: int, divisor: int, result: int) -> None:
        """CP-SAT rounds towards zero and Python down, so state dividend = quotient * divisor + remainder."""
        flat = self._flat
        reach, largest = (
            max(-int(flat.low[dividend + 1]), int(flat.high[dividend + 1])),
            int(flat.high[divisor + 1]),
        )
        quotient = result if op == "floordiv" else self._variable(-reach, reach)
        remainder = result if op == "mod" else self._variable(0, largest)
        product = self._variable(-reach - largest, reach)
        self._function("mul", [quotient, divisor], product)
        self._linear([dividend, product, remainder], [1, -1, -1], [0, 0])
        self._compare([remainder, divisor], [1, -1], "<=", -1, 0)

    def _walk(self, steps: list[int], low: int, high: int, guard: int) -> None:
        """A variable for the number of true terms in each prefix."""
        previous: list[int] = []
        for length, step in enumerate(steps, 1):
            least, most = (low + length + 1) // 2, (high + length) // 2
            if least > most:
                self._constraint().bool_or.literals.append(~guard)
                return
            count = self._variable(0, length) if guard else self._variable(least, most)
            if guard:
                self._linear([count], [1], [least, most], guard)
            variable, weight, offset = (step, -1, 0) if step >= 0 else (~step, 1, 1)
            self._linear([count, variable, *previous], [1, weight, -1][: 2 + len(previous)], [offset, offset])
            previous = [count]
