"""The meaning of each operator, as NumPy code. Solutions are checked with this; no encoder uses it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.node import Node, bottom_up
from cpmodels.model.variables import Array


def _all_different(values: Array) -> Any:
    ordered = np.sort(values, axis=-1)
    return (ordered[..., 1:] != ordered[..., :-1]).all(axis=-1)


def _in_table(values: Array, tuples: Array) -> Any:
    if values.size * len(tuples) <= 1 << 22:
        return (values[..., None, :] == tuples).all(axis=-1).any(axis=-1)
    _, kinds = np.unique(
        np.vstack([tuples, values.reshape(-1, tuples.shape[1])]), axis=0, return_inverse=True
    )
    return np.isin(kinds.ravel()[len(tuples) :], kinds.ravel()[: len(tuples)]).reshape(values.shape[:-1])


def _lex_less(left: Array, right: Array) -> Any:
    first_difference = np.cumsum(left != right, axis=-1) == 1
    return (first_difference & (left < right)).any(axis=-1)


def _prefix_sums_within(terms: Array, bounds: Array) -> Any:
    sums = np.cumsum(terms, axis=-1)
    return ((bounds[0] <= sums) & (sums <= bounds[1])).all(axis=-1)


def _element(values: Array, index: Array) -> Any:
    rows = np.arange(values.size // max(values.shape[-1], 1)).reshape(values.shape[:-1])
    return values.ravel()[rows * values.shape[-1] + index]


_MEANING: dict[str, Callable[..., Any]] = {
    "const": lambda data: data,
    "take": lambda values, positions: values.ravel()[positions],
    "concat": lambda *parts: np.concatenate([part.ravel() for part in parts]),
    "add": np.add,
    "neg": np.negative,
    "mul": np.multiply,
    "floordiv": np.floor_divide,
    "mod": np.mod,
    "abs": np.abs,
    "eq": np.equal,
    "le": np.less_equal,
    "not": np.logical_not,
    "or": np.logical_or,
    "xor": np.logical_xor,
    "sum": lambda values: values.sum(axis=-1),
    "max": lambda values: values.max(axis=-1),
    "min": lambda values: values.min(axis=-1),
    "maximum": lambda *parts: np.max(np.broadcast_arrays(*parts), axis=0),
    "minimum": lambda *parts: np.min(np.broadcast_arrays(*parts), axis=0),
    "any": lambda values: values.any(axis=-1),
    "parity": lambda values: values.sum(axis=-1) % 2,
    "element": _element,
    "all_different": _all_different,
    "table": _in_table,
    "lex": _lex_less,
    "prefix_sums": _prefix_sums_within,
}


class Evaluator:
    """Computes some expressions from the values of their variables."""

    def __init__(self, roots: Sequence[Node]) -> None:
        self._roots = roots
        self._order = bottom_up(roots)

    def __call__(self, values: Mapping[str, Any]) -> list[Array]:
        known: dict[int, Array] = {}
        for node in self._order:
            if node._op == "var":
                if node._data.name not in values:
                    raise Error(f"the solution has no value for {node._data.name}")
                result = values[node._data.name]
            else:
                operands = [known[id(arg)] for arg in node._args]
                result = _MEANING[node._op](*operands, *([] if node._data is None else [node._data]))
            known[id(node)] = np.asarray(result, dtype=np.int64)
        return [known[id(root)].astype(bool) if root._boolean else known[id(root)] for root in self._roots]
