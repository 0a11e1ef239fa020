"""Two permutations, each the inverse of the other."""

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.constraints.operands import aligned
from cpmodels.model.definitions import Global, line_by_line
from cpmodels.model.expression import Expr, Operand, along, strict
from cpmodels.model.variables import Array


def inverse(f: Operand, g: Operand) -> Expr:
    """Along the last axis both are permutations of 0..n-1, and `f[i] == j` exactly when `g[j] == i`."""
    f, g = along(f, -1), along(g, -1)
    if f.shape[-1] != g.shape[-1]:
        raise Error(f"inverse needs equal lengths, not {f.shape[-1]} and {g.shape[-1]}")
    return strict("inverse", aligned("inverse", f=f, g=g))


class Inverse(Global):
    op, lines = "inverse", (True, True)

    def meaning(self, f: Array, g: Array) -> Array:
        return line_by_line(lambda f, g: all(0 <= j < len(g) and g[j] == i for i, j in enumerate(f)), f, g)

    def decomposed(self, f: Expr, g: Expr) -> Expr:
        """The channelling of Hnich, Smith and Walsh (2004)."""
        places = np.arange(f.shape[-1])
        channelled = (f[..., :, None] == places) == (g[..., None, :] == places[:, None])
        return channelled.all(-1).all(-1) & ((f >= 0) & (f < len(places))).all(-1)

    def whole(self, f: Expr, g: Expr) -> list[Expr]:
        return [f, g]
