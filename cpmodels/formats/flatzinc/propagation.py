"""Bounds propagation on a FlatZinc program, for the integer variables that have no declared bounds."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from cpmodels.formats.flatzinc.calls import Group
from cpmodels.formats.flatzinc.program import Program
from cpmodels.model.ranges import LARGEST_EXPONENT
from cpmodels.model.variables import LARGEST_VALUE

Ends: TypeAlias = tuple[Any, Any]  # a lower and an upper bound, each an integer or infinite
Inferences: TypeAlias = Iterator[tuple[int, Any, Any]]  # each an operand, with a lower and an upper bound

_MOST_REVISIONS = 20  # of one variable's bounds; a cycle of constraints could move them by 1 for ever
# These builtins say that the sum of their arguments, with these coefficients, is 0.
_EQUATIONS = {
    "int_eq": (1, -1),
    "bool2int": (1, -1),
    "int_plus": (1, 1, -1),
    "int_minus": (1, -1, -1),
    "int_negate": (1, 1),
}
# A comparison of a sum with 0, as inequalities (sign * sum <= bound). `ne` bounds nothing.
_INEQUALITIES = {
    "eq": [(1, 0), (-1, 0)],
    "le": [(1, 0)],
    "lt": [(1, -1)],
    "ge": [(-1, 0)],
    "gt": [(-1, -1)],
}


def is_unbounded(ends: Ends) -> bool:
    return bool(ends[0] == -math.inf or ends[1] == math.inf)


class BoundsPropagator:
    """Narrows the bounds of the integers that start out unbounded, by the constraints that are not reified.

    Every solution lies within the bounds. If two bounds would cross there is no solution, and then any bounds
    will do, so an interval is never made empty.
    """

    def __init__(self, program: Program, groups: Sequence[Group], ends: list[Ends]) -> None:
        self._program = program
        self._ends = list(ends)
        operands = zip(program.operands, ends, strict=True)
        self._is_open = np.array([x.kind is int and is_unbounded(pair) for x, pair in operands], bool)
        self._calls: list[tuple[str, list[Any]]] = []  # the name and the arguments of each relevant call
        self._watchers: dict[int, list[int]] = defaultdict(list)  # for each variable, the calls that have it
        if self._is_open.any():
            for group in groups:
                if not group.mode:
                    self._watch(group)

    def _watch(self, group: Group) -> None:
        operands = group.operands()
        is_open = self._is_open[operands]
        for row in np.flatnonzero(is_open.any(axis=1)).tolist():
            for operand in operands[row][is_open[row]].tolist():
                self._watchers[operand].append(len(self._calls))
            self._calls.append((group.name, group.arguments(row)))

    def propagate(self) -> list[Ends]:
        """Revise the bounds until none changes, or a limit is reached, and return them."""
        queue = deque(range(len(self._calls)))
        queued = set(queue)
        revisions = Counter[int]()
        while queue:
            call = queue.popleft()
            queued.remove(call)
            for operand, low, high in list(self._infer(*self._calls[call])):
                if not self._is_open[operand] or not self.narrow(operand, low, high):
                    continue
                revisions[operand] += 1
                if revisions[operand] >= _MOST_REVISIONS:
                    continue
                for watcher in self._watchers[operand]:
                    if watcher not in queued:
                        queue.append(watcher)
                        queued.add(watcher)
        return self._ends

    def narrow(self, operand: int, low: Any, high: Any) -> bool:
        """Intersect an operand's bounds with these, and return whether they changed."""
        old_low, old_high = self._ends[operand]
        low = min(max(old_low, low), old_high) if abs(low) <= LARGEST_VALUE else old_low
        high = max(min(old_high, high), low) if abs(high) <= LARGEST_VALUE else old_high
        self._ends[operand] = (low, high)
        return bool(low != old_low or high != old_high)

    def _infer(self, name: str, arguments: list[Any]) -> Inferences:
        """Yield the bounds that one call implies, given the present bounds of its operands."""
        relation = name.rpartition("_")[2]
        match name, arguments:
            case _ if name in _EQUATIONS:
                yield from self._linear("eq", _EQUATIONS[name], arguments)
            case _, [coefficients, xs, total] if name.startswith(("int_lin_", "bool_lin_")):
                yield from self._weighted_sum(relation, coefficients, xs, total)
            case "int_le" | "int_lt" | "int_ge" | "int_gt", _:
                yield from self._linear(relation, (1, -1), arguments)
            case "fzn_knapsack", [weights, profits, xs, weight, profit] if (
                len(weights) == len(profits) == len(xs)
            ):
                for operand in (*xs, weight, profit):
                    yield operand, 0, math.inf
                yield from self._weighted_sum("eq", weights, xs, weight)
                yield from self._weighted_sum("eq", profits, xs, profit)
            case "int_max", [a, b, result]:
                yield from self._extremum(max, [a, b], result)
            case "int_min", [a, b, result]:
                yield from self._extremum(min, [a, b], result)
            case "array_int_maximum", [result, xs]:
                yield from self._extremum(max, xs, result)
            case "array_int_minimum", [result, xs]:
                yield from self._extremum(min, xs, result)
            case _ if name.endswith("_element"):
                yield from self._element(name, *arguments)
            case "set_in", [x, intervals] if intervals:
                yield x, intervals[0][0], intervals[-1][1]
            case "fzn_table_int", [xs, cells] if len(cells) >= len(xs):
                for place, x in enumerate(xs):
                    column = cells[place :: len(xs)]
                    yield x, min(column), max(column)
            case "fzn_nvalue", [count, xs]:
                yield count, 0, len(xs)
            case _:
                yield from self._nonlinear(name, arguments)

    def _weighted_sum(self, relation: str, coefficients: list[int], xs: list[int], total: int) -> Inferences:
        """The coefficients are constant operands. Arrays of unequal length are left to the translation."""
        if len(coefficients) == len(xs):
            weights = [self._program.value(coefficient) for coefficient in coefficients]
            yield from self._linear(relation, [*weights, -1], [*xs, total])

    def _linear(self, relation: str, weights: Sequence[int], xs: Sequence[int]) -> Inferences:
        """Propagate a comparison of sum(weights * xs) with 0."""
        for sign, bound in _INEQUALITIES.get(relation, ()):
            yield from self._at_most([sign * weight for weight in weights], xs, bound)

    def _at_most(self, weights: Sequence[int], xs: Sequence[int], bound: int) -> Inferences:
        """Propagate sum(weights * xs) <= bound. A term is at most the bound less the others' least values."""
        bounded = []
        unbounded = []
        slack = bound
        for weight, x in zip(weights, xs, strict=True):
            if weight == 0:
                continue
            low, high = self._ends[x]
            least = weight * (low if weight > 0 else high)
            if least == -math.inf:
                unbounded.append((weight, x, 0))  # it adds nothing to the slack
            else:
                bounded.append((weight, x, least))
                slack -= least
        # A term with no least value leaves every other term unbounded.
        if len(unbounded) > 1:
            return
        for weight, x, least in unbounded or bounded:
            most = slack + least
            if weight > 0:
                yield x, -math.inf, most // weight
            else:
                yield x, -(most // -weight), math.inf

    def _extremum(self, pick: Callable[[list[Any]], Any], xs: list[int], result: int) -> Inferences:
        lows, highs = self._lows_and_highs(xs)
        yield result, pick(lows), pick(highs)
        for x in xs:
            yield from self._linear("le" if pick is max else "ge", (1, -1), (x, result))

    def _element(self, name: str, index: int, array: list[int], result: int) -> Inferences:
        yield index, 1, len(array)
        if "float" in name:
            return
        if "var" in name:
            lows, highs = self._lows_and_highs(array)
            yield result, min(lows), max(highs)
        else:  # the array holds values, not operands
            yield result, min(array, default=0), max(array, default=0)

    def _nonlinear(self, name: str, arguments: list[Any]) -> Inferences:
        match name, arguments:
            case "int_abs", [a, result]:
                yield result, 0, self._magnitude(a)
                yield a, -self._magnitude(result), self._magnitude(result)
            case "int_times", [a, b, result]:
                yield from self._product(a, b, result)
            case "int_div", [a, b, result]:
                yield self._up_to(result, self._magnitude(a), nonnegative_with=[a, b])
            case "int_mod", [a, b, result]:
                yield self._up_to(result, min(self._magnitude(a), self._magnitude(b)), nonnegative_with=[a])
            case "int_pow" | "int_pow_fixed", [a, b, result] if self._ends[b][1] <= LARGEST_EXPONENT:
                exponent = self._ends[b][1]
                # Infinity to the power of 0 would be the float 1.0, which is no bound for an integer.
                most = max(self._magnitude(a), 1) ** exponent if exponent > 0 else 1
                yield self._up_to(result, most, nonnegative_with=[a])

    def _product(self, a: int, b: int, result: int) -> Inferences:
        # A factor of 0 is tested for, because 0 times infinity is not a number.
        corners = [x * y if x and y else 0 for x in self._ends[a] for y in self._ends[b]]
        most = self._magnitude(result)
        if a == b:
            yield result, max(min(corners), 0), max(corners)
            root = math.isqrt(most) if most < math.inf else most
            yield a, -root, root
            return
        yield result, min(corners), max(corners)
        # |factor| <= |result|, unless the other factor is 0.
        for factor, other in (a, b), (b, a):
            if not self._may_be_zero(other) or not self._may_be_zero(result):
                yield factor, -most, most

    def _up_to(self, result: int, magnitude: Any, nonnegative_with: list[int]) -> tuple[int, Any, Any]:
        """Bound a result of at most this magnitude, which is negative only if one of these operands is."""
        is_nonnegative = all(self._ends[x][0] >= 0 for x in nonnegative_with)
        return result, 0 if is_nonnegative else -magnitude, magnitude

    def _may_be_zero(self, operand: int) -> bool:
        low, high = self._ends[operand]
        return bool(low <= 0 <= high)

    def _magnitude(self, operand: int) -> Any:
        low, high = self._ends[operand]
        return max(-low, high)

    def _lows_and_highs(self, xs: list[int]) -> tuple[list[Any], list[Any]]:
        if not xs:
            return [0], [0]  # the call cannot hold, so any bounds will do
        return [self._ends[x][0] for x in xs], [self._ends[x][1] for x in xs]
