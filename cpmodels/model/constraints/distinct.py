"""How many different values there are."""

from cpmodels.limits import require_size
from cpmodels.model.constraints.operands import few_values
from cpmodels.model.definitions import Global, line_by_line
from cpmodels.model.expression import Axis, Expr, Operand, along
from cpmodels.model.functions import together
from cpmodels.model.variables import Array


def count_distinct(values: Operand, *others: Operand, axis: Axis = None) -> Expr:
    """The number of different values."""
    return Expr("count_distinct", [along(together(values, others, axis), axis)])


class CountDistinct(Global):
    op, boolean = "count_distinct", False

    def bounds(self, length: int) -> tuple[int, int]:
        return min(length, 1), length

    def meaning(self, values: Array) -> Array:
        return line_by_line(lambda line: len(set(line)), values)

    def decomposed(self, lines: Expr) -> Expr:
        """Count the values that are taken or, if there are many, the terms that equal no earlier one."""
        if (values := few_values(lines)) is not None:
            return (lines[..., None, :] == values[:, None]).any(-1).sum(-1)
        require_size(
            lines.size * lines.shape[-1] / 2, "pairs", f"a count_distinct of {lines.shape[-1]:,} terms"
        )
        firsts = ((lines[..., :i] != lines[..., [i]]).all(-1) for i in range(lines.shape[-1]))
        return sum(firsts, lines[..., :0].sum(-1))
