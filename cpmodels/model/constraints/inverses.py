"""Two permutations, each the inverse of the other."""

from cpmodels.errors import Error
from cpmodels.model.constraints.operands import aligned
from cpmodels.model.definitions import Global, line_by_line
from cpmodels.model.expression import Expr, Operand, as_expr
from cpmodels.model.rearranging import along
from cpmodels.model.variables import Array


def inverse(f: Operand, g: Operand) -> Expr:
    """Return the condition that `f[i] == j` exactly when `g[j] == i`, along the last axis.

    Both are then permutations of 0..n-1. Raises `Error` if their lengths differ.
    """
    f = along(as_expr(f), -1)
    g = along(as_expr(g), -1)
    if f.shape[-1] != g.shape[-1]:
        raise Error(f"inverse needs equal lengths, not {f.shape[-1]} and {g.shape[-1]}")
    return Expr("inverse", aligned("inverse", f=f, g=g))


class Inverse(Global):
    op = "inverse"
    lines = (True, True)

    def evaluate(self, f: Array, g: Array) -> Array:
        return line_by_line(_are_inverse, f, g)


def _are_inverse(f: list[int], g: list[int]) -> bool:
    return all(0 <= j < len(g) and g[j] == i for i, j in enumerate(f))
