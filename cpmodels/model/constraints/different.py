"""No two values are equal."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cpmodels.compile.flattening.builder import ALWAYS
from cpmodels.compile.flattening.decompositions import any_literals, comparison_literals
from cpmodels.compile.flattening.linear import Sums
from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.model.constraints.operands import few_values, pairs
from cpmodels.model.definitions import Flattening, Global, line_by_line
from cpmodels.model.expression import Axis, Expr, Operand, along, as_expr, strict
from cpmodels.model.functions import together
from cpmodels.model.variables import Array, integer_array, plain_values


def all_different(
    values: Operand, *others: Operand, axis: Axis = None, ignore: Iterable[int] | int = ()
) -> Expr:
    """No two of the values are equal. Those in `ignore` may repeat."""
    if len(others) == 1 and type(others[0]) is int and (values := as_expr(values)).ndim > 1:
        raise Error(f"if {others[0]} is an axis, write axis={others[0]}; if it is a value, put it in a list")
    lines = along(together(values, others, axis), axis)
    if isinstance(ignore, Expr):
        raise Error("`ignore` takes constants, not expressions")
    if (ignored := np.unique(integer_array(plain_values(ignore)))).size:
        return strict("all_different_except", [lines], ignored)
    return strict("all_different", [lines])


class AllDifferent(Global):
    op = "all_different"

    def meaning(self, values: Array) -> Any:
        ordered = np.sort(values, axis=-1)
        return (ordered[..., 1:] != ordered[..., :-1]).all(axis=-1)

    def decomposed(self, lines: Expr) -> Expr:
        first, second = pairs(lines, "an all_different")
        return (lines[..., first] != lines[..., second]).all(-1)

    def require(self, flat: Flattening, node: Expr, holds: bool, guard: Array) -> bool:
        if holds and guard is ALWAYS:
            flat.builder.all_different(flat.variables(node.operands[0]))
        elif holds:
            flat.builder.linear(_differences(flat.variables(node.operands[0])), "!=", guard[..., None])
        return holds

    def literals(self, flat: Flattening, node: Expr) -> Array:
        differences = _differences(flat.variables(node.operands[0]))
        return -any_literals(flat.builder, comparison_literals(flat.builder, differences, "=="))


def _differences(variables: Array) -> Sums:
    width = variables.shape[-1]
    require_size(
        variables.size * (width - 1) / 2, "pairs", f"a conditional all_different of {width:,} values"
    )
    first, second = np.triu_indices(width, 1)
    return Sums.of_variables(variables[..., first]) - Sums.of_variables(variables[..., second])


class AllDifferentExcept(Global):
    op, call = "all_different_except", "all_different"

    def written(self, operands: list[str], payload: Array) -> list[str]:
        return [*operands, f"ignore={payload.tolist()}"]

    def meaning(self, values: Array, ignored: Array) -> Array:
        def differ(line: list[int]) -> bool:
            return len(kept := [value for value in line if value not in ignored]) == len(set(kept))

        return line_by_line(differ, values)

    def decomposed(self, lines: Expr, ignored: Array) -> Expr:
        if (values := few_values(lines)) is not None:
            return ((lines[..., None, :] == np.setdiff1d(values, ignored)[:, None]).sum(-1) <= 1).all(-1)
        first, second = pairs(lines, "an all_different")
        free = (lines[..., None] == ignored).any(-1)
        return (free[..., first] | (lines[..., first] != lines[..., second])).all(-1)
