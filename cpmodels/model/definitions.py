"""What a global constraint provides. Each is defined in a file of `constraints/`."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Protocol

import numpy as np

from cpmodels.model.variables import Array, Shape

GLOBALS: dict[str, "Global"] = {}


class Flattening(Protocol):
    """What the flattener offers to a constraint."""

    builder: Any

    def literals(self, node: Any) -> Array: ...
    def sums(self, node: Any) -> Any: ...
    def variables(self, node: Any) -> Array: ...
    def booleans(self, shape: Shape) -> Any:
        """Return an array of new Boolean variables."""

    def named(self, term: Any) -> Any:
        """Return variables that equal the term, which makes comparisons with constants cheap."""

    def implying(self, condition: Any) -> Any:
        """Return new Boolean variables, each of which implies an element of the condition."""


class Global:
    """Defining a subclass adds its operator to the language. It needs `meaning` and `decomposed`.

    Its methods get the node's operands, and then its payload if it has one.
    """

    op: ClassVar[str]
    call: ClassVar[str | None] = None  # the function that makes it, if that is not named `op`
    lines: ClassVar[tuple[bool, ...]] = (True,)  # for each operand, whether it is taken along its last axis
    boolean: ClassVar[bool] = True
    takes_guard: ClassVar[bool] = True  # whether `a.implies(it)` is cheaper than a literal for its truth

    def __init_subclass__(cls) -> None:
        GLOBALS[cls.op] = cls()

    def bounds(self, length: int) -> tuple[int, int]:
        return 0, 1

    def written(self, operands: list[str], payload: Array) -> list[str]:
        """Return the arguments of its function, for a message."""
        return operands

    def meaning(self, *args: Any, **kwargs: Any) -> Any:
        """Return its value on arrays of numbers. Only the checker calls this."""
        raise NotImplementedError

    def decomposed(self, *args: Any, **kwargs: Any) -> Any:
        """Return an equal expression of simpler operators, with no new variables."""
        raise NotImplementedError

    def encoded(self, *args: Any, **kwargs: Any) -> Iterable[Any] | None:
        """For CNF: return conditions that can be met exactly if it holds. The first argument is a Flattening.

        Each has the node's own axes first.
        """
        return None

    def whole(self, *args: Any, **kwargs: Any) -> list[Any] | None:
        """Return the arrays that an engine with this constraint takes, unless it cannot take this case."""
        return None

    def require(self, flat: Flattening, node: Any, holds: bool, guard: Array) -> bool:
        """A constraint that is a kind of the flat form adds its rows here, and returns true."""
        return False

    def literals(self, flat: Flattening, node: Any) -> Array | None:
        """Return literals for its truth, unless `decomposed` is to give them."""
        return None


def arguments_of(node: Any) -> list[Any]:
    """Return what the methods of a Global get for this node."""
    return [*node.operands] if node.payload is None else [*node.operands, node.payload]


def line_by_line(meaning: Callable[..., Any], *arrays: Array) -> Array:
    """Apply a function of lists of Python's integers to the lines of arrays with the same leading axes."""
    shape = arrays[0].shape[:-1]
    results = [meaning(*(array[index].tolist() for array in arrays)) for index in np.ndindex(shape)]
    return np.array(results, np.int64).reshape(shape)
