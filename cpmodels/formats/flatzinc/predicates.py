"""The translation of each FlatZinc predicate into an expression of a model.

A predicate translates a whole group of calls at once, so an argument has a first axis with an entry for each
call. Its signature has a letter for each argument, and a capital letter stands for an array of that type:

    b, i, f   a Boolean, integer or float, which may be a variable
    c, r      an integer or float constant
    k         an integer constant that all the calls of the group share, so that it has no first axis
    s         a constant set that they share, as a tuple of intervals
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cpmodels.errors import Error
from cpmodels.formats.flatzinc.program import Intervals
from cpmodels.formats.flatzinc.reader import NO_SETS
from cpmodels.limits import require_size
from cpmodels.model import constraints
from cpmodels.model.expression import Expr, side_by_side
from cpmodels.model.functions import element, maximum, minimum, where, xor
from cpmodels.model.ranges import LARGEST_EXPONENT
from cpmodels.model.rearranging import join
from cpmodels.model.variables import LARGEST_VALUE, Array

_MOST_POWERS = 200_000  # pairs of a base and an exponent in a table
_MOST_IGNORED = 100_000  # values that are listed as exceptions to all_different


class Predicate(NamedTuple):
    signature: str
    holds: Callable[..., Any]  # takes the arguments, and returns a Boolean expression for each call
    # A linear predicate makes no auxiliary integers, so calls on small and large domains can share an array.
    linear: bool = False


def _linear(relation: Callable[[Any, Any], Any], weights: Array, terms: Expr, total: Any) -> Any:
    _require_equal_lengths(weights, terms)
    return relation((terms * weights).sum(-1), total)


def _clause(positive: Expr, negative: Expr) -> Expr:
    return _any_of(positive, ~negative)


def _any_of(*matrices: Expr) -> Expr:
    """Return, for each call, the disjunction of its rows in all these matrices."""
    return join(list(matrices), partial(np.concatenate, axis=-1)).any(-1)


def _require_equal_lengths(*arrays: Any) -> None:
    if len({array.shape[-1] for array in arrays}) > 1:
        raise Error("its arrays differ in length")


def _member(x: Expr, values: Intervals) -> Expr:
    if any(type(end) is float and abs(end) < np.inf for ends in values for end in ends):
        raise Error("its set must be of integers")
    clipped = [(max(low, -LARGEST_VALUE), min(high, LARGEST_VALUE)) for low, high in values]
    intervals = np.array([(low, high) for low, high in clipped if low <= high], np.int64).reshape(-1, 2)
    lows, highs = intervals.T
    is_point = lows == highs
    column = x[:, None]
    at_point = column == lows[is_point]  # (calls, points)
    in_range = (column >= lows[~is_point]) & (column <= highs[~is_point])  # (calls, ranges)
    return _any_of(at_point, in_range)


def _float_member(x: Expr, values: Intervals) -> Expr:
    if len(values) > 1:
        raise Error("the domain of a float must be one interval")
    low, high = values[0] if values else (1, 0)
    return (x >= max(low, -1e300)) & (x <= min(high, 1e300))


def _division(operation: Callable[[Expr, Expr], Expr], a: Expr, b: Expr, result: Expr) -> Expr:
    """Translate `div` or `mod`. MiniZinc rounds towards zero, while a model's `//` and `%` round down."""
    if a.low >= 0 and b.low > 0:
        return operation(a, b) == result
    magnitude = operation(abs(a), maximum(abs(b), 1))
    # A remainder has the sign of the dividend.
    is_negative = a < 0 if operation is operator.mod else (a < 0) ^ (b < 0)
    return (b != 0) & (where(is_negative, -magnitude, magnitude) == result)


def _power(base: Expr, exponent: Expr, result: Expr) -> Expr:
    """Translate base ** exponent == result. A negative exponent gives 1 div (base ** -exponent)."""
    is_fixed = exponent.low == exponent.high and 0 <= exponent.low <= LARGEST_EXPONENT
    if is_fixed and base.magnitude**exponent.low <= LARGEST_VALUE:
        return base**exponent.low == result
    rows = _power_table(base, exponent, result)
    in_table = constraints.allowed(side_by_side([base, exponent, result]), rows)

    # The table leaves out the bases -1, 0 and 1 and the exponents below 2, of which there may be too many.
    is_odd = exponent % 2 == 1
    is_unit = abs(base) == 1
    gives_one = (exponent == 0) | (is_unit & ~is_odd)
    gives_base = (exponent == 1) | (is_unit & is_odd)
    gives_zero = ((base == 0) & (exponent > 0)) | ((abs(base) > 1) & (exponent < 0))
    return (
        in_table
        | ((result == 1) & gives_one)
        | ((result == base) & gives_base)
        | ((result == 0) & gives_zero)
    )


def _power_table(base: Expr, exponent: Expr, result: Expr) -> list[tuple[int, int, int]]:
    """Return the triples (x, y, x ** y) within the bounds that have |x| >= 2 and y >= 2."""
    rows: list[tuple[int, int, int]] = []
    for y in range(max(exponent.low, 2), min(exponent.high, LARGEST_EXPONENT) + 1):
        root = int(result.magnitude ** (1 / y)) + 1
        bases = range(max(base.low, -root), min(base.high, root) + 1)
        if len(rows) + len(bases) > _MOST_POWERS:
            raise Error(
                f"it can have over {_MOST_POWERS:,} results; give the base or the result a smaller domain"
            )
        rows += ((x, y, x**y) for x in bases if abs(x) > 1 and abs(x**y) <= result.magnitude)
    return rows


def _constant_element(index: Expr, values: list[int], result: Expr) -> Expr:
    return constraints.allowed(side_by_side([index, result]), list(enumerate(values, 1)))


def _element(index: Expr, values: Expr, result: Expr) -> Expr:
    count = values.shape[-1]
    if not count:
        return index != index  # false, with an entry for each call
    # FlatZinc counts from 1. A copy of the first value at 0 spares a variable for the shifted index.
    padded = values[:, [0, *range(count)]]
    return (index >= 1) & (index <= count) & (element(padded, index) == result)


def _float_element(index: Expr, values: Array, result: Expr) -> Any:
    """Translate an element of float constants as sum((index == i) * values[i]), which is linear."""
    count = values.shape[-1]
    chosen = index[:, None] == np.arange(1, count + 1)
    return (index >= 1) & (index <= count) & ((chosen * values).sum(-1) == result)


def _with_equal_lengths(holds: Callable[..., Expr]) -> Callable[..., Expr]:
    """Add a check of the arrays' lengths, as a model would broadcast an array of one item."""

    def checked(*arguments: Expr) -> Expr:
        _require_equal_lengths(*(argument for argument in arguments if len(argument.shape) > 1))
        return holds(*arguments)

    return checked


def _table(xs: Expr, cells: list[int]) -> Expr:
    if not xs.shape[-1] or len(cells) % xs.shape[-1]:
        raise Error("its table does not have a column for each variable")
    return constraints.allowed(xs, np.array(cells, np.int64).reshape(-1, xs.shape[-1]))


def _regular(xs: Expr, states: int, letters: int, table: list[int], start: int, accepting: Intervals) -> Expr:
    """`table` is the flat (states, letters) matrix of next states. All count from 1, and state 0 fails."""
    if len(table) != states * letters:
        raise Error("it does not have a move for each state and letter")
    transitions = []
    for place, target in enumerate(table):
        if target:
            state, letter = divmod(place, letters)
            transitions += [state + 1, letter + 1, target]
    return _automaton(xs, transitions, start, accepting)


def _automaton(xs: Expr, transitions: list[int], start: int, accepting: Intervals) -> Expr:
    """`transitions` is a flat list of triples of a state, a letter and a next state."""
    count = len(transitions) // 3
    triples = np.array(transitions[: 3 * count], np.int64).reshape(-1, 3).tolist()
    states = {start, *(target for _, _, target in triples)}
    final = sorted(state for state in states if any(low <= state <= high for low, high in accepting))
    return constraints.regular(xs, triples, start, final)


def _all_different_except(xs: Expr, ignored: Intervals) -> Expr:
    runs = [range(int(max(low, xs.low)), int(min(high, xs.high)) + 1) for low, high in ignored]
    if sum(map(len, runs)) <= _MOST_IGNORED:
        return constraints.all_different(xs, axis=-1, ignore=[value for run in runs for value in run])
    # So wide a set is not listed. For each pair: (x != y) or (x is in the set).
    count = xs.shape[-1]
    require_size(xs.size * count, "pairs", "a comparison of every two variables")
    first, second = np.triu_indices(count, 1)
    is_ignored = _member(xs.ravel(), ignored).reshape(xs.shape)
    return ((xs[:, first] != xs[:, second]) | is_ignored[:, first]).all(-1)


def _knapsack(weights: Array, profits: Array, xs: Expr, weight: Expr, profit: Expr) -> Any:
    sums = _linear(operator.eq, weights, xs, weight) & _linear(operator.eq, profits, xs, profit)
    return sums & (xs >= 0).all(-1) & (weight >= 0) & (profit >= 0)


def _disjunctive(starts: Expr, durations: Expr, present: Expr | None = None) -> Expr:
    return constraints.no_overlap(starts, durations, present) & (durations >= 0).all(-1)


def _inverse(f: Expr, g: Expr, f_first: int, g_first: int) -> Expr:
    """`f_first` and `g_first` are the first indices of the two arrays in the MiniZinc model."""
    return constraints.inverse(f - g_first, g - f_first)


_RELATIONS = {
    "eq": operator.eq,
    "ne": operator.ne,
    "le": operator.le,
    "lt": operator.lt,
    "ge": operator.ge,
    "gt": operator.gt,
}
_LINEAR: dict[str, tuple[str, Callable[..., Any]]] = {
    **{f"int_{name}": ("ii", relation) for name, relation in _RELATIONS.items()},
    **{f"int_lin_{name}": ("CIc", partial(_linear, relation)) for name, relation in _RELATIONS.items()},
    **{f"bool_lin_{name}": ("CBi", partial(_linear, relation)) for name, relation in _RELATIONS.items()},
    **{f"float_{name}": ("ff", _RELATIONS[name]) for name in ("eq", "le", "ge")},
    **{f"float_lin_{name}": ("RFr", partial(_linear, _RELATIONS[name])) for name in ("eq", "le", "ge")},
    **dict.fromkeys(("bool_ne", "bool_not", "bool_xor"), ("bb", operator.xor)),
    "bool_eq": ("bb", operator.eq),
    "bool_le": ("bb", Expr.implies),
    "bool_lt": ("bb", lambda a, b: ~a & b),
    "bool_ge": ("bb", lambda a, b: a | ~b),
    "bool_gt": ("bb", lambda a, b: a & ~b),
    "bool_and": ("bb", operator.and_),
    "bool_or": ("bb", operator.or_),
    "bool_clause": ("BB", _clause),
    "array_bool_and": ("B", lambda a: a.all(-1)),
    "array_bool_or": ("B", lambda a: a.any(-1)),
    "array_bool_xor": ("B", lambda a: xor(a, axis=-1)),
    "bool2int": ("bi", operator.eq),
    "int2float": ("if", operator.eq),
    "int_plus": ("iii", lambda a, b, c: a + b == c),
    "int_minus": ("iii", lambda a, b, c: a - b == c),
    "int_negate": ("ii", lambda a, b: -a == b),
    "float_plus": ("fff", lambda a, b, c: a + b == c),
    "float_in": ("frr", lambda x, low, high: (x >= low) & (x <= high)),
    "float_set_in": ("fs", _float_member),
    "set_in": ("is", _member),
    "fzn_knapsack": ("CCIii", _knapsack),
}
_NONLINEAR: dict[str, tuple[str, Callable[..., Any]]] = {
    "int_abs": ("ii", lambda a, b: abs(a) == b),
    "int_times": ("iii", lambda a, b, c: a * b == c),
    "int_div": ("iii", partial(_division, operator.floordiv)),
    "int_mod": ("iii", partial(_division, operator.mod)),
    "int_max": ("iii", lambda a, b, c: maximum(a, b) == c),
    "int_min": ("iii", lambda a, b, c: minimum(a, b) == c),
    **dict.fromkeys(("int_pow", "int_pow_fixed"), ("iii", _power)),
    "array_int_maximum": ("iI", lambda m, xs: xs.max(-1) == m),
    "array_int_minimum": ("iI", lambda m, xs: xs.min(-1) == m),
    "array_int_element": ("iKi", _constant_element),
    "array_bool_element": ("iKb", _constant_element),
    "array_var_int_element": ("iIi", _element),
    "array_var_bool_element": ("iBb", _element),
    "array_float_element": ("iRf", _float_element),
    "array_var_float_element": ("iRf", _float_element),  # only among constants, which keep it linear
    "fzn_all_different_int": ("I", lambda xs: constraints.all_different(xs, axis=-1)),
    "fzn_alldifferent_except": ("Is", _all_different_except),
    "fzn_cumulative": ("IIIi", _with_equal_lengths(constraints.cumulative)),
    "fzn_disjunctive": ("II", _with_equal_lengths(_disjunctive)),
    "fzn_lex_less_int": ("II", constraints.lex_less),
    "fzn_lex_lesseq_int": ("II", constraints.lex_less_equal),
    "fzn_lex_less_bool": ("BB", constraints.lex_less),
    "fzn_lex_lesseq_bool": ("BB", constraints.lex_less_equal),
    "fzn_nvalue": ("iI", lambda n, xs: constraints.count_distinct(xs, axis=-1) == n),
    "fzn_regular": ("IkkKks", _regular),
    "fzn_table_int": ("IK", _table),
    "fzn_table_bool": ("BK", _table),
    # These are declared in our MiniZinc library. They take what a flat array loses, such as its first index.
    "cpmodels_arg_max": ("Iik", lambda xs, place, first: xs.argmax(-1) + first == place),
    "cpmodels_arg_min": ("Iik", lambda xs, place, first: xs.argmin(-1) + first == place),
    "cpmodels_automaton": ("IKks", _automaton),
    "cpmodels_circuit": ("Ikk", lambda xs, first, optional: constraints.circuit(xs - first, bool(optional))),
    "cpmodels_cumulative": ("IIIiB", _with_equal_lengths(constraints.cumulative)),
    "cpmodels_inverse": ("IIkk", _inverse),
    "cpmodels_no_overlap": ("IIB", _with_equal_lengths(constraints.no_overlap)),
    "cpmodels_no_overlap_2d": ("IIII", _with_equal_lengths(constraints.no_overlap_2d)),
}
PREDICATES = {name: Predicate(*entry, name in _LINEAR) for name, entry in (_LINEAR | _NONLINEAR).items()}
# These are reified by one more argument alone, as in bool_or(a, b, r), and need no suffix _reif.
REIFIED_BY_ARITY = ("bool_and", "bool_or", "bool_xor", "array_bool_and", "array_bool_or", "array_bool_xor")


def refusal(name: str) -> Error:
    """Return the error for a predicate that is not supported."""
    if "float" in name:
        return Error(
            f"{name} is not supported: floats take only linear constraints, with "
            f"=, <= or >=, that always hold"
        )
    if "set" in name.split("_"):
        return Error(NO_SETS)
    return Error(
        f"the predicate {name[:60]} is not supported; compile the model with `minizinc --solver cpmodels`"
    )
