"""What defines a global constraint. Each constraint has a file in `constraints/`."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np

from cpmodels.errors import Error
from cpmodels.model.node import Node
from cpmodels.model.variables import Array

GLOBALS: dict[str, "Global"] = {}


class Global:
    """A global constraint, or a global function such as `count_distinct`.

    Defining a subclass adds its operator to the language. It needs `op` and `evaluate`. How it is given to a
    solver is the business of `compile/flattening/constraints/`.
    """

    op: ClassVar[str]
    function_name: ClassVar[str | None] = None  # the function that makes it, if that is not named `op`
    lines: ClassVar[tuple[bool, ...]] = (True,)  # for each operand, whether it is taken along its last axis
    boolean: ClassVar[bool] = True
    has_payload: ClassVar[bool] = False  # whether its node has constant data, an array of integers
    core: ClassVar[bool] = True  # If not, `compile/rewriting.py` has a rule for it.

    def __init_subclass__(cls) -> None:
        if cls.has_payload and cls.validate is Global.validate:
            raise TypeError(f"{cls.__name__} has a payload, so it needs `validate` to check one from a file")
        GLOBALS[cls.op] = cls()

    def evaluate(self, *args: Any, **kwargs: Any) -> Any:
        """Return its value, given arrays of numbers for its operands, and then its payload if it has one."""
        raise NotImplementedError

    def bounds(self, length: int) -> tuple[int, int]:
        """Return the least and the greatest value that it can have on lines of this length."""
        return 0, 1

    def arguments_text(self, operands: list[str], payload: Array) -> list[str]:
        """Return the arguments of its function as they are written in a message."""
        return operands if payload is None else [*operands, str(payload.tolist())]

    def validate(self, operands: Sequence[Node], payload: Array) -> None:
        """Raise an Error unless its function could have made this node, which comes from a file."""
        shape = operands[0].shape
        for operand, is_line in zip(operands, self.lines, strict=True):
            if operand.shape != (shape if is_line else shape[:-1]):
                raise Error(f"the operands of {self.op} have shapes that do not fit")


def arguments_of(node: Node) -> list[Any]:
    """Return a node's operands, and then its payload if it has one."""
    if node.payload is None:
        return list(node.operands)
    return [*node.operands, node.payload]


def line_by_line(meaning: Callable[..., Any], *arrays: Array) -> Array:
    """Apply a function of lists of Python's integers to the lines of arrays with the same leading axes."""
    shape = arrays[0].shape[:-1]
    results = []
    for index in np.ndindex(shape):
        lines = [array[index].tolist() for array in arrays]
        results.append(meaning(*lines))
    return np.array(results, np.int64).reshape(shape)
