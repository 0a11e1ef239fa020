"""Values that form one of some tuples, or none of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.errors import Error
from cpmodels.model.definitions import Global
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.labels import paired
from cpmodels.model.node import Node
from cpmodels.model.variables import Array, integer_array, plain_values

_MOST_COMPARISONS = 1 << 22  # Past this, the values are matched with the tuples by sorting.


def allowed(values: Operand, tuples: Operand) -> Expr:
    """Return the condition that the values along the last axis form one of the tuples.

    For a single value, the tuples may be plain numbers. Raises `Error` unless the tuples hold integer
    constants, as many in each as there are values.
    """
    return _table("table", values, tuples)


def forbidden(values: Operand, tuples: Operand) -> Expr:
    """Return the condition that the values along the last axis form none of the tuples.

    The arguments and the errors are those of `allowed`.
    """
    return _table("forbidden", values, tuples)


def _table(op: str, values: Operand, tuples: Any) -> Expr:
    scope = as_expr(values)
    if not scope.shape:
        scope = scope.ravel()
    listed = plain_values(tuples)
    if not isinstance(listed, list | np.ndarray):
        raise Error(f"a table needs a list of tuples, not {type(tuples).__name__}")
    if hasattr(tuples, "columns"):  # The columns of a data frame are paired with the values.
        paired([scope, as_expr(tuples.iloc[:1])])
    rows = integer_array(listed)
    width = scope.shape[-1]
    if width and (not rows.size or (rows.ndim == 1 and width == 1)):
        rows = rows.reshape(-1, width)
    _require_width(rows, width)
    return Expr(op, [scope], distinct_values(rows, axis=0))


def _require_width(rows: Array, width: int) -> None:
    if not width or rows.ndim != 2 or rows.shape[1] != width:
        raise Error(
            f"a table over {width} values needs tuples of that length, not an array of shape {rows.shape}"
        )


class Table(Global):
    """The payload has a row for each tuple."""

    op = "table"
    function_name = "allowed"
    has_payload = True

    def evaluate(self, values: Array, tuples: Array) -> Any:
        if values.size * len(tuples) <= _MOST_COMPARISONS:
            return (values[..., None, :] == tuples).all(axis=-1).any(axis=-1)
        rows = np.vstack([tuples, values.reshape(-1, tuples.shape[1])])
        row_numbers = np.unique(rows, axis=0, return_inverse=True)[1].ravel()  # Equal rows get equal numbers.
        is_listed = np.isin(row_numbers[len(tuples) :], row_numbers[: len(tuples)])
        return is_listed.reshape(values.shape[:-1])

    def arguments_text(self, operands: list[str], payload: Array) -> list[str]:
        return [*operands, f"{len(payload)} tuples"]

    def validate(self, operands: Sequence[Node], payload: Array) -> None:
        _require_width(payload, operands[0].shape[-1])
        if len(distinct_values(payload, axis=0)) < len(payload):
            raise Error("a table lists each tuple once")


class Forbidden(Table):
    op = "forbidden"
    function_name = "forbidden"
    core = False

    def evaluate(self, values: Array, tuples: Array) -> Any:
        return np.logical_not(super().evaluate(values, tuples))
