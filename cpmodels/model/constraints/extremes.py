"""The place of the first least or greatest value: `Expr.argmin` and `Expr.argmax`."""

from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.definitions import Global
from cpmodels.model.expression import Expr
from cpmodels.model.variables import Array


class ArgMax(Global):
    op, boolean = "argmax", False

    def bounds(self, length: int) -> tuple[int, int]:
        if not length:
            raise Error(f"an empty array has no {self.op}")
        return 0, length - 1

    def meaning(self, values: Array) -> Any:
        return getattr(values, self.op)(axis=-1)

    def decomposed(self, lines: Expr) -> Expr:
        last, best = lines.shape[-1] - 1, Expr(self.op.removeprefix("arg"), [lines])
        return (last + (lines == best[..., None]) * np.arange(-last, 1)).min(-1)


class ArgMin(ArgMax):
    op = "argmin"
