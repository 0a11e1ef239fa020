"""The index of the first least or greatest value: `Expr.argmin` and `Expr.argmax`."""

from typing import Any

from cpmodels.errors import Error
from cpmodels.model.definitions import Global
from cpmodels.model.variables import Array


class ArgMax(Global):
    op = "argmax"
    boolean = False

    def evaluate(self, values: Array) -> Any:
        return values.argmax(axis=-1)

    def bounds(self, length: int) -> tuple[int, int]:
        if not length:
            raise Error(f"an empty array has no {self.op}")
        return 0, length - 1


class ArgMin(ArgMax):
    op = "argmin"

    def evaluate(self, values: Array) -> Any:
        return values.argmin(axis=-1)
