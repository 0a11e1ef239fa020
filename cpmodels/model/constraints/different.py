"""No two values are equal."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.errors import Error
from cpmodels.model.definitions import Global, line_by_line
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.functions import together
from cpmodels.model.node import Node
from cpmodels.model.rearranging import Axis, along
from cpmodels.model.variables import Array, integer_array, plain_values


def all_different(
    values: Operand, *others: Operand, axis: Axis = None, ignore: Iterable[int] | int = ()
) -> Expr:
    """Return the condition that no two of the values are equal. The constants in `ignore` may repeat.

    Give one array or list, or several arguments. With an `axis`, there is a condition for each line along it.
    Raises `Error` unless the values are integers or Booleans, and `ignore` holds only constants.
    """
    values = as_expr(values)
    if len(others) == 1 and type(others[0]) is int and values.ndim > 1:
        raise Error(f"if {others[0]} is an axis, write axis={others[0]}; if it is a value, put it in a list")
    lines = along(together(values, others, axis), axis)
    if isinstance(ignore, Expr):
        raise Error("`ignore` takes constants, not expressions")
    ignored = distinct_values(integer_array(plain_values(ignore)))
    if ignored.size:
        return Expr("all_different_except", [lines], ignored)
    return Expr("all_different", [lines])


class AllDifferent(Global):
    op = "all_different"

    def evaluate(self, values: Array) -> Any:
        ordered = np.sort(values, axis=-1)
        return (ordered[..., 1:] != ordered[..., :-1]).all(axis=-1)


class AllDifferentExcept(Global):
    """The payload lists the values that may repeat."""

    op = "all_different_except"
    function_name = "all_different"
    has_payload = True

    def evaluate(self, values: Array, ignored: Array) -> Array:
        def differ(line: list[int]) -> bool:
            kept = [value for value in line if value not in ignored]
            return len(kept) == len(set(kept))

        return line_by_line(differ, values)

    def arguments_text(self, operands: list[str], payload: Array) -> list[str]:
        return [*operands, f"ignore={payload.tolist()}"]

    def validate(self, operands: Sequence[Node], payload: Array) -> None:
        if payload.ndim != 1:
            raise Error("the data of all_different_except is a list of values")
