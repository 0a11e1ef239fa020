"""Functions of unary integers: maximum and minimum, element, and arithmetic."""

import math
from collections.abc import Callable

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.cnf.integers import UnaryIntegers
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.cnf.tables import LARGEST_MATRIX
from cpmodels.compile.flat import Functions
from cpmodels.compile.flattening.builder import joined
from cpmodels.compile.grouping import ragged
from cpmodels.model.variables import Array

_ARITHMETIC: dict[str, Callable[..., Array]] = {
    "abs": np.abs,
    "mul": np.multiply,
    "floordiv": np.floor_divide,
    "mod": np.remainder,
}


def encode_functions(store: Store, integers: UnaryIntegers, rows: Functions) -> None:
    """Require each row's result to be the function of its variables."""
    if rows.op in ("max", "min"):
        _extremum(store, integers, rows)
    elif rows.op == "element":
        _element(store, integers, rows)
    else:
        _arithmetic(store, integers, rows)


def _extremum(store: Store, integers: UnaryIntegers, rows: Functions) -> None:
    """A maximum reaches v if and only if some operand does. For a minimum, read `< v` for `>= v` below."""
    operands = rows.variables
    values = distinct_values(np.append(integers.slots.values(operands), integers.slots.values(rows.result)))
    store.reserve(operands.size * len(values), f"a {rows.op}imum of {operands.shape[1]:,} terms")
    sign = 1 if rows.op == "max" else -1
    # (rows, values, operands)
    operand_reaches = sign * integers.at_least(operands[:, None, :], values[:, None])
    result_reaches = sign * integers.at_least(rows.result[:, None], values)[..., None]  # (rows, values, 1)
    # x >= v implies result >= v, for each operand x.
    store.clause(-operand_reaches, result_reaches)
    # result >= v implies x >= v for some operand x.
    store.add(joined(operand_reaches, -result_reaches))


def _arithmetic(store: Store, integers: UnaryIntegers, rows: Functions) -> None:
    """Tabulate the function, with a clause for each combination of the operands' values."""
    operands = rows.variables.T  # (operands, rows)
    domains = [integers.slots.values(operand) for operand in operands]
    sizes = " by ".join(f"{len(values):,}" for values in domains)
    combinations = math.prod(map(len, domains))
    store.reserve(len(rows.result) * combinations, f"the operator {rows.op} on {sizes} values")
    grid = [values.ravel() for values in np.meshgrid(*domains, indexing="ij")]  # (operands, combinations)
    if rows.op in ("floordiv", "mod"):
        # The flattening keeps a divisor positive, though its domain may have other values.
        is_defined = grid[1] > 0
        grid = [values[is_defined] for values in grid]
    differs = [
        -integers.equal(operand[:, None], values) for operand, values in zip(operands, grid, strict=True)
    ]
    result_is = integers.equal(rows.result[:, None], _ARITHMETIC[rows.op](*grid))  # (rows, combinations)
    # x == v and y == w imply result == f(v, w).
    store.clause(*differs, result_is)


def _element(store: Store, integers: UnaryIntegers, rows: Functions) -> None:
    """Encode `result == items[index]`."""
    index = rows.variables[:, :1]
    items = rows.variables[:, 1:]
    width = items.shape[1]
    index_is = integers.equal(index, np.arange(width))  # (rows, items)
    sizes = integers.slots.sizes[items]
    store.reserve(2 * sizes.sum(dtype=float), f"an element of {width:,} terms")

    # These arrays have an element for each value v of each item of each row.
    cell, place = ragged(sizes.ravel())
    item = items.ravel()[cell]
    values = integers.slots.value_at(item, place)
    is_chosen = index_is.ravel()[cell]
    item_is = integers.equal(item, values)
    result_is = integers.equal(rows.result[cell // width], values)
    # index == i implies that items[i] == v if and only if result == v.
    store.clause(-is_chosen, -item_is, result_is)
    store.clause(-is_chosen, item_is, -result_is)

    if (item_is == TRUE).all():  # every item is a constant
        results = integers.slots.values(rows.result)
        if items.size * len(results) <= LARGEST_MATRIX:
            holds = values.reshape(items.shape)[:, None, :] == results[:, None]  # (rows, results, items)
            supports = np.where(holds, index_is[:, None, :], np.int32(FALSE))
            # result == v implies index == i for some i with items[i] == v.
            store.add(joined(-integers.equal(rows.result[:, None], results)[..., None], supports))
