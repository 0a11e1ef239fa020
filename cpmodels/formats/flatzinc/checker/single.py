"""The global constraints and the remaining builtins, each defined on one call in plain Python.

Those named `cpmodels_*` are declared in our MiniZinc library.
"""

import operator
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from cpmodels.formats.flatzinc.checker.rows import RELATIVE_TOLERANCE, TOLERANCE
from cpmodels.formats.flatzinc.program import Intervals

_BITS = 64  # no value has more


class Constants(list[int]):
    """An array without variables. It is the same in every check, so it keeps the indexes built on it."""

    def __init__(self, items: Sequence[int]) -> None:
        super().__init__(items)
        self._tables: dict[int, set[tuple[int, ...]]] = {}

    def rows(self, width: int) -> set[tuple[int, ...]]:
        if width not in self._tables:
            starts = range(0, len(self), width)
            self._tables[width] = {tuple(self[start : start + width]) for start in starts}
        return self._tables[width]

    @cached_property
    def moves(self) -> dict[tuple[int, int], list[int]]:
        """The array as triples of a state, a letter and a next state."""
        targets = defaultdict(list)
        for state, letter, target in zip(self[0::3], self[1::3], self[2::3], strict=False):
            targets[state, letter].append(target)
        return dict(targets)


def is_member(x: int, values: Intervals) -> bool:
    below = bisect_right(values, x, key=operator.itemgetter(0))
    return below > 0 and x <= values[below - 1][1]


def _is_float_member(x: float, values: Intervals) -> bool:
    slack = TOLERANCE + 2 * RELATIVE_TOLERANCE * abs(x)  # the other term is a bound of the same size
    return any(low - slack <= x <= high + slack for low, high in values)


def _power(base: int, exponent: int, result: int) -> bool:
    """A negative exponent gives 1 div base ** -exponent."""
    if base == 0:
        return exponent >= 0 and result == 0**exponent
    if abs(base) == 1:
        return result == (base if exponent % 2 else 1)
    if exponent < 0:
        return result == 0
    return exponent < _BITS and result == base**exponent


def _element(index: int, values: list[int], result: int) -> bool:
    return 1 <= index <= len(values) and values[index - 1] == result


def _all_different(xs: list[int]) -> bool:
    return len(set(xs)) == len(xs)


def _all_different_except(xs: list[int], ignored: Intervals) -> bool:
    return _all_different([x for x in xs if not is_member(x, ignored)])


def _arg_max(xs: list[int], place: int, first: int) -> bool:
    return bool(xs) and first + xs.index(max(xs)) == place


def _arg_min(xs: list[int], place: int, first: int) -> bool:
    return bool(xs) and first + xs.index(min(xs)) == place


def _inverse(f: list[int], g: list[int], f_first: int, g_first: int) -> bool:
    forth = set(enumerate(f, f_first))
    back = {(i, j) for j, i in enumerate(g, g_first)}
    return forth == back


def _circuit(xs: list[int], first: int, optional: int) -> bool:
    """If `optional`, a node that is its own successor is left out of the tour."""
    successor = dict(enumerate(xs, first))
    if optional:
        successor = {node: after for node, after in successor.items() if node != after}
    if not successor:
        return True
    start = min(successor)
    node = start
    while node in successor:
        node = successor.pop(node)
    return node == start and not successor


def _regular(
    xs: list[int], states: int, letters: int, moves: list[int], start: int, accepting: Intervals
) -> bool:
    """State 0 is the one that fails."""
    state = start
    for letter in xs:
        if not (1 <= state <= states and 1 <= letter <= letters):
            return False
        state = moves[(state - 1) * letters + letter - 1]
        if state == 0:
            return False
    return is_member(state, accepting)


def _automaton(xs: list[int], triples: Constants, start: int, accepting: Intervals) -> bool:
    reached = {start}
    for letter in xs:
        reached = {target for state in reached for target in triples.moves.get((state, letter), ())}
    return any(is_member(state, accepting) for state in reached)


def _table(xs: list[int], cells: Constants) -> bool:
    return tuple(xs) in cells.rows(len(xs))


def _cumulative(starts: list[int], durations: list[int], demands: list[int], capacity: int) -> bool:
    changes = Counter[int]()
    for start, duration, demand in zip(starts, durations, demands, strict=True):
        if duration > 0:
            changes[start] += demand
            changes[start + duration] -= demand
    loads = accumulate((changes[time] for time in sorted(changes)), initial=0)
    return max(loads) <= capacity


def _optional_cumulative(
    starts: list[int], durations: list[int], demands: list[int], capacity: int, present: list[int]
) -> bool:
    return _cumulative(starts, _if_present(durations, present), demands, capacity)


def _if_present(durations: list[int], present: list[int]) -> list[int]:
    """Return the durations with 0 for each absent task, which then takes no resource and overlaps nothing."""
    return [duration if there else 0 for duration, there in zip(durations, present, strict=True)]


def _no_overlap(starts: list[int], durations: list[int]) -> bool:
    tasks = zip(starts, durations, strict=True)
    spans = sorted((start, start + duration) for start, duration in tasks if duration > 0)
    return all(end <= next_start for (_, end), (next_start, _) in pairwise(spans))


def _disjunctive(starts: list[int], durations: list[int]) -> bool:
    return all(duration >= 0 for duration in durations) and _no_overlap(starts, durations)


def _optional_no_overlap(starts: list[int], durations: list[int], present: list[int]) -> bool:
    return _no_overlap(starts, _if_present(durations, present))


def _no_overlap_2d(xs: list[int], widths: list[int], ys: list[int], heights: list[int]) -> bool:
    """Sweep from left to right, and compare each rectangle with those that reach past its left side."""
    rectangles = zip(xs, widths, ys, heights, strict=True)
    boxes = sorted((x, x + w, y, y + h) for x, w, y, h in rectangles if w > 0 and h > 0)
    crossed: list[tuple[int, int, int]] = []  # the right side, the bottom and the top of each
    for left, right, bottom, top in boxes:
        crossed = [box for box in crossed if box[0] > left]
        if any(low < top and bottom < high for _, low, high in crossed):
            return False
        crossed.append((right, bottom, top))
    return True


# For each name, the number of arguments and what must hold of them.
ONE_BY_ONE: dict[str, tuple[int, Callable[..., Any]]] = {
    "set_in": (2, is_member),
    "float_set_in": (2, _is_float_member),
    "int_pow": (3, _power),
    "int_pow_fixed": (3, _power),
    "array_int_maximum": (2, lambda most, xs: bool(xs) and most == max(xs)),
    "array_int_minimum": (2, lambda least, xs: bool(xs) and least == min(xs)),
    "array_int_element": (3, _element),
    "array_bool_element": (3, _element),
    "array_var_int_element": (3, _element),
    "array_var_bool_element": (3, _element),
    "fzn_all_different_int": (1, _all_different),
    "fzn_alldifferent_except": (2, _all_different_except),
    "fzn_cumulative": (4, _cumulative),
    "fzn_disjunctive": (2, _disjunctive),
    "fzn_lex_less_int": (2, operator.lt),
    "fzn_lex_less_bool": (2, operator.lt),
    "fzn_lex_lesseq_int": (2, operator.le),
    "fzn_lex_lesseq_bool": (2, operator.le),
    "fzn_nvalue": (2, lambda count, xs: count == len(set(xs))),
    "fzn_regular": (6, _regular),
    "fzn_table_int": (2, _table),
    "fzn_table_bool": (2, _table),
    "cpmodels_arg_max": (3, _arg_max),
    "cpmodels_arg_min": (3, _arg_min),
    "cpmodels_automaton": (4, _automaton),
    "cpmodels_circuit": (3, _circuit),
    "cpmodels_cumulative": (5, _optional_cumulative),
    "cpmodels_inverse": (4, _inverse),
    "cpmodels_no_overlap": (3, _optional_no_overlap),
    "cpmodels_no_overlap_2d": (4, _no_overlap_2d),
}
