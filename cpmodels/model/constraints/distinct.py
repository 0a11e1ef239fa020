"""How many different values there are."""

from cpmodels.model.definitions import Global, line_by_line
from cpmodels.model.expression import Expr, Operand
from cpmodels.model.functions import together
from cpmodels.model.rearranging import Axis, along
from cpmodels.model.variables import Array


def count_distinct(values: Operand, *others: Operand, axis: Axis = None) -> Expr:
    """Return the number of different values.

    Give one array or list, or several arguments. With an `axis`, there is a count for each line along it.
    Raises `Error` unless the values are integers or Booleans.
    """
    return Expr("count_distinct", [along(together(values, others, axis), axis)])


class CountDistinct(Global):
    op = "count_distinct"
    boolean = False

    def evaluate(self, values: Array) -> Array:
        return line_by_line(lambda line: len(set(line)), values)

    def bounds(self, length: int) -> tuple[int, int]:
        return min(length, 1), length
