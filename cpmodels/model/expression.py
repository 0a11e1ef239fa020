"""Expressions: arrays of integer or Boolean terms, combined as NumPy combines arrays.

An expression is one node of a graph whatever its shape, so a million constraints can be one object.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import integer, require_size
from cpmodels.model.operators import magnitude, signature
from cpmodels.model.variables import Array, Shape, integer_array

Operand: TypeAlias = "Expr | int | np.integer[Any] | np.bool_ | Array | Iterable[Any]"

# NumPy functions that only move elements about. Applied to positions, they work on any expression.
_REARRANGING = {
    *("broadcast_to", "diagonal", "flip", "fliplr", "flipud", "moveaxis", "ravel", "repeat", "reshape"),
    *("roll", "rot90", "sliding_window_view", "swapaxes", "take", "tile", "transpose"),
}
_JOINING = {"column_stack", "concatenate", "hstack", "stack", "vstack"}


class Expr:
    """An array of variables, or of terms made from them. Get one from a Model; do not build one."""

    __slots__ = (
        "_args",
        "_boolean",
        "_data",
        "_high",
        "_low",
        "_magnitude",
        "_op",
        "_position_cache",
        "shape",
    )
    __array_ufunc__ = None  # makes `array + expr` call __radd__

    def __init__(self, op: str, args: Sequence[Expr] = (), data: Any = None) -> None:
        self._op = op
        self._args = tuple(args)
        self._data = data
        self._position_cache: Array | None = data if op == "take" else None
        self.shape: Shape
        self.shape, self._boolean, self._low, self._high = signature(op, self._args, data)
        self._magnitude: int = magnitude(self)
        if self.shape:
            require_size(self.size, "elements", f"an expression of shape {self.shape}")

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __repr__(self) -> str:
        from cpmodels.model.description import describe

        first = describe(self, 0) if self.size else ""
        return f"<array of shape {self.shape}: {first}{', ...' * (self.size > 1)}>" if self.shape else first

    def __bool__(self) -> NoReturn:
        raise Error(
            "an expression has no truth value until the model is solved. Write `a & b`, `a | b` and `~a` "
            "for `and`, `or` and `not`; `(a <= b) & (b <= c)` for `a <= b <= c`; `a.implies(b)` for `if`; "
            "and `cm.all_of`, `cm.any_of`, `cm.minimum` and `cm.maximum` for `all`, `any`, `min` and `max`. "
            "Put comparisons in parentheses next to `&` and `|`"
        )

    def value(self, solution: Mapping[str, Any]) -> Any:
        """Return this expression's value in a solution of its model."""
        from cpmodels.model.evaluation import Evaluator

        if not isinstance(solution, Mapping):
            raise Error(f"expected a solution, such as `result.solution`, not {type(solution).__name__}")
        result = Evaluator([self])(solution)[0]
        return result if self.shape else result.item()

    # Rearranging

    def _positions(self) -> Array:
        if self._position_cache is None:
            self._position_cache = np.arange(self.size).reshape(self.shape)
        return self._position_cache

    def _rearranged(self, move: Callable[[Array], Any]) -> Expr:
        return Expr("take", self._args if self._op == "take" else [self], np.asarray(move(self._positions())))

    def __getitem__(self, key: Any) -> Expr:
        keys = key if isinstance(key, tuple) else (key,)
        keys = tuple(
            as_expr(k) if isinstance(k, list) and any(isinstance(i, Expr) for i in k) else k for k in keys
        )
        if not any(isinstance(part, Expr) for part in keys):
            return self._rearranged(lambda positions: positions[key])
        if len(keys) != self.ndim or any(isinstance(part, slice) for part in keys):
            raise Error(f"indexing by a variable needs one index for each of the {self.ndim} axes")
        position = as_expr(0)
        for part, length in zip(keys, self.shape, strict=True):
            index = as_expr(part + length if isinstance(part, int) and part < 0 else part)
            if index._boolean and index.shape:
                raise Error(
                    "a mask of variables cannot select elements; write `(x * mask).sum()` or use cm.where"
                )
            if index._low < 0 or index._high >= length:
                raise Error(f"an index ranges over {index._low}..{index._high}, outside 0..{length - 1}")
            position = index if len(keys) == 1 else position * length + index
        return Expr("element", [self.ravel(), position])

    def __index__(self) -> NoReturn:
        raise Error("only an expression can be indexed by a variable; write `cm.element(values, index)`")

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single expression has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Expr]:
        return (self[i] for i in range(len(self)))

    def reshape(self, *shape: Any) -> Expr:
        return self._rearranged(lambda positions: positions.reshape(*shape))

    def ravel(self) -> Expr:
        return self if self.ndim == 1 else self.reshape(-1)

    @property
    def T(self) -> Expr:
        return self._rearranged(np.transpose)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        name = function.__name__
        if name in _REARRANGING and args[0] is self:
            return self._rearranged(lambda positions: function(positions, *args[1:], **options))
        if name in _JOINING:
            parts = [as_expr(part) for part in args[0]]
            return join(parts, lambda positions: function(positions, *args[1:], **options))
        if name in ("sum", "all", "any", "min", "max") and args[0] is self:
            return getattr(self, name)(*args[1:], **options)
        raise Error(f"numpy.{name} does not work on expressions; see docs/modelling.md for what does")

    # Reducing

    def sum(self, axis: int | None = None) -> Expr:
        return Expr("sum", [along(self, axis)])

    def all(self, axis: int | None = None) -> Expr:
        return ~(~self).any(axis)

    def any(self, axis: int | None = None) -> Expr:
        return Expr("any", [along(self, axis)])

    def max(self, axis: int | None = None) -> Expr:
        return Expr("max", [along(self, axis)])

    def min(self, axis: int | None = None) -> Expr:
        return Expr("min", [along(self, axis)])

    # Arithmetic

    def __add__(self, other: Operand) -> Expr:
        return Expr("add", [self, as_expr(other)])

    def __radd__(self, other: Operand) -> Expr:
        return Expr("add", [as_expr(other), self])

    def __neg__(self) -> Expr:
        return Expr("neg", [self])

    def __sub__(self, other: Operand) -> Expr:
        return self + -as_expr(other)

    def __rsub__(self, other: Operand) -> Expr:
        return as_expr(other) - self

    def __mul__(self, other: Operand) -> Expr:
        return Expr("mul", [self, as_expr(other)])

    def __rmul__(self, other: Operand) -> Expr:
        return as_expr(other) * self

    def __matmul__(self, other: Operand) -> Expr:
        right = as_expr(other)
        if not (1 <= self.ndim <= 2 and 1 <= right.ndim <= 2 and self.shape[-1] == right.shape[0]):
            raise Error(f"shapes {self.shape} and {right.shape} cannot be multiplied with @")
        return (self * right if right.ndim == 1 else self[..., None, :] * right.T).sum(-1)

    def __rmatmul__(self, other: Operand) -> Expr:
        return as_expr(other) @ self

    def __pow__(self, exponent: int) -> Expr:
        power = as_expr(np.ones(self.shape, int))
        for _ in range(integer("an exponent", exponent, 0, 60)):
            power = power * self
        return power

    def __floordiv__(self, other: Operand) -> Expr:
        return Expr("floordiv", [self, as_expr(other)])

    def __rfloordiv__(self, other: Operand) -> Expr:
        return as_expr(other) // self

    def __truediv__(self, other: object) -> NoReturn:
        raise Error("expressions are integers: write `a // b`, or multiply both sides by the divisor")

    def __mod__(self, other: Operand) -> Expr:
        return Expr("mod", [self, as_expr(other)])

    def __rmod__(self, other: Operand) -> Expr:
        return as_expr(other) % self

    def __abs__(self) -> Expr:
        return Expr("abs", [self])

    # Comparing

    def __eq__(self, other: Operand) -> Expr:  # type: ignore[override]
        right = as_expr(other)
        return ~(self ^ right) if self._boolean and right._boolean else Expr("eq", [self, right])

    def __ne__(self, other: Operand) -> Expr:  # type: ignore[override]
        return ~(self == other)

    __hash__ = object.__hash__

    def __le__(self, other: Operand) -> Expr:
        return Expr("le", [self, as_expr(other)])

    def __ge__(self, other: Operand) -> Expr:
        return as_expr(other) <= self

    def __lt__(self, other: Operand) -> Expr:
        return ~(self >= other)

    def __gt__(self, other: Operand) -> Expr:
        return ~(self <= other)

    # Logic

    def __invert__(self) -> Expr:
        return self._args[0] if self._op == "not" else Expr("not", [self])

    def __or__(self, other: Operand) -> Expr:
        return Expr("or", [self, as_expr(other)])

    def __and__(self, other: Operand) -> Expr:
        return ~(~self | ~as_expr(other))

    def __xor__(self, other: Operand) -> Expr:
        return Expr("xor", [self, as_expr(other)])

    __ror__, __rand__, __rxor__ = __or__, __and__, __xor__

    def implies(self, other: Operand) -> Expr:
        return ~self | other


def as_expr(value: Operand) -> Expr:
    """Return numbers, arrays and nested lists of them or of expressions as one expression."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        numeric = isinstance(value, np.ndarray) and value.dtype.kind != "O"
        if not numeric:
            value = list(value)
            if not all(isinstance(item, int | np.integer | np.bool_) for item in value):
                return stack([as_expr(item) for item in value])
    numbers = integer_array(value)
    return Expr("const", data=numbers.astype(bool) if np.asarray(value).dtype == bool else numbers)


def join(parts: Sequence[Expr], combine: Callable[[list[Array]], Any]) -> Expr:
    """Return the expression that a NumPy function such as `stack` makes of the parts."""
    bases = {id(base): base for part in parts for base in (part._args if part._op == "take" else [part])}
    offsets = dict(zip(bases, np.cumsum([0, *(base.size for base in bases.values())]).tolist(), strict=False))
    positions = [
        part._positions() + offsets[id(part._args[0] if part._op == "take" else part)] for part in parts
    ]
    try:
        combined = np.asarray(combine(positions))
    except ValueError:
        shapes = ", ".join(map(str, dict.fromkeys(part.shape for part in parts)))
        raise Error(f"expressions of shapes {shapes} cannot be put in one array") from None
    sources = list(bases.values())
    if all(source._op == "const" for source in sources):
        return Expr("const", data=np.concatenate([source._data.ravel() for source in sources])[combined])
    return Expr("take", sources if len(sources) == 1 else [Expr("concat", sources)], combined)


def stack(parts: Sequence[Expr]) -> Expr:
    return join(parts, np.stack)


def side_by_side(operands: Sequence[Operand]) -> Expr:
    """Broadcast the operands to one shape, and stack them along a new last axis."""
    return join([as_expr(part) for part in operands], lambda parts: np.stack(np.broadcast_arrays(*parts), -1))


def along(operand: Operand, axis: int | None) -> Expr:
    """Move `axis` to the end, where operators expect it. With no axis, flatten."""
    expr = as_expr(operand)
    if axis is None:
        return expr.ravel()
    if integer("axis", axis, -expr.ndim, expr.ndim - 1) in (-1, expr.ndim - 1):
        return expr
    return expr._rearranged(lambda positions: np.moveaxis(positions, axis, -1))


def bottom_up(roots: Iterable[Expr], operands: Callable[[Expr], Sequence[Expr]] | None = None) -> list[Expr]:
    """Return each node once, after its operands. No recursion, so `sum()` may build a deep chain."""
    order: list[Expr] = []
    seen: set[int] = set()
    pending = [(root, False) for root in reversed(list(roots))]
    while pending:
        node, ready = pending.pop()
        if ready:
            order.append(node)
        elif id(node) not in seen:
            seen.add(id(node))
            pending.append((node, True))
            pending.extend((arg, False) for arg in reversed(operands(node) if operands else node._args))
    return order
