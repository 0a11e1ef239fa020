"""Expressions: arrays of integer or Boolean terms, combined as NumPy combines arrays.

An expression is one node of a graph whatever its shape, so a million constraints can be one object.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cpmodels.errors import Error, warn
from cpmodels.limits import integer
from cpmodels.model import indexing, numpy_functions
from cpmodels.model.description import describe
from cpmodels.model.evaluation import Evaluator
from cpmodels.model.node import Node, packed, unpacked
from cpmodels.model.operators import LOGICAL, require_in_range, set_signature
from cpmodels.model.ranges import ranges
from cpmodels.model.variables import Array, integer_array, plain_values

Operand: TypeAlias = "Expr | ArrayLike | Iterable[Any]"
Axis: TypeAlias = int | tuple[int, ...] | None

# `x in {1, 2}` hashes x and gives a plain bool, which no method of x can prevent. So a plain bool is suspect
# from the time that an expression is hashed until the next constraint is added.
recently_hashed = ContextVar("recently_hashed", default=False)


class Expr(Node):
    """An array of variables, or of terms made from them. Get one from a Model; do not build one."""

    __slots__ = ("_position_cache",)
    _args: tuple[Expr, ...]
    __pandas_priority__ = 5000  # makes `frame * expr` call __rmul__

    def __init__(self, op: str, args: Sequence[Expr] = (), data: Any = None) -> None:
        self._op = op
        self._args = tuple(map(as_condition, args) if op in LOGICAL else args)
        self._data = data
        self._position_cache: Array | None = data if op == "take" else None
        set_signature(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return (Expr, ("var", (), self._data)) if self._op == "var" else (_unpacked, packed([self]))

    def __hash__(self) -> int:
        recently_hashed.set(True)
        return id(self) >> 4

    def __repr__(self) -> str:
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
        keys = tuple(map(_index, key if isinstance(key, tuple) else (key,)))
        if not any(isinstance(part, Expr) for part in keys):
            return self._rearranged(lambda positions: positions[key])
        axes = indexing.axes_of(keys, self.ndim)
        if len(keys) == self.ndim and not any(isinstance(k, slice) or k is None or k is ... for k in keys):
            return Expr("element", [self.ravel(), _position(keys, self.shape)])
        free = {place: axes[place] for place, part in enumerate(keys) if isinstance(part, Expr)}
        if max(free.values()) >= self.ndim or not self.size:
            raise Error(f"an array of shape {self.shape} has no element for these {len(keys)} indices")
        position = _position([keys[place] for place in free], [self.shape[axis] for axis in free.values()])
        candidates, which = indexing.choices(self.shape, keys, free, position.shape)
        return Expr("element", [self.ravel()[candidates], position.ravel()[which]])

    def __index__(self) -> NoReturn:
        raise Error("only an expression can be indexed by a variable; write `cm.element(values, index)`")

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single expression has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Expr]:
        return (self[i] for i in range(len(self)))

    def reshape(self, *shape: Any) -> Expr:
        """The same elements in another shape."""
        return self._rearranged(lambda positions: positions.reshape(*shape))

    def ravel(self) -> Expr:
        """The elements in one row."""
        return self if self.ndim == 1 else self.reshape(-1)

    flatten = ravel

    @property
    def T(self) -> Expr:
        """The transpose."""
        return self._rearranged(np.transpose)

    # NumPy's functions

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        name = function.__name__
        if name in numpy_functions.REARRANGING and args and args[0] is self:
            return self._rearranged(lambda positions: function(positions, *args[1:], **options))
        if name in numpy_functions.JOINING and args:
            parts = [as_expr(part) for part in args[0]]
            return join(parts, lambda positions: function(positions, *args[1:], **options))
        try:
            if name in numpy_functions.REDUCTIONS and args and args[0] is self:
                return getattr(self, numpy_functions.REDUCTIONS[name])(*args[1:], **options)
            if name in numpy_functions.FUNCTIONS:
                return numpy_functions.FUNCTIONS[name](*map(as_expr, args), **options)
        except TypeError:
            name += " with these arguments"
        raise _unsupported(name)

    def __array_ufunc__(self, function: Any, method: str, *args: Any, **options: Any) -> Any:
        if "out" in options:
            raise Error("a NumPy array cannot hold an expression; write `a = a + x`, not `a += x`")
        if method != "__call__" or options:
            raise _unsupported(f"{function.__name__} in this form")
        if methods := numpy_functions.OPERATORS.get(function.__name__):
            return (
                getattr(self, methods[0])(args[1]) if args[0] is self else getattr(self, methods[1])(args[0])
            )
        return self.__array_function__(function, (), args, {})

    # Reducing

    def _reduced(self, reduce: Callable[[Expr], Expr], axis: Axis, keepdims: bool) -> Expr:
        result = reduce(along(self, axis))
        if not keepdims:
            return result
        gone = _axes(self, axis)
        return result.reshape([1 if i in gone else length for i, length in enumerate(self.shape)])

    def sum(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """The sum of all the elements, or of each line along `axis`."""
        return self._reduced(lambda lines: Expr("sum", [lines]), axis, keepdims)

    def prod(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """The product of all the elements, or of each line along `axis`."""
        return self._reduced(_product, axis, keepdims)

    def all(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Every element holds, in the whole array or in each line along `axis`."""
        return ~(~self).any(axis, keepdims=keepdims)

    def any(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Some element holds, in the whole array or in each line along `axis`."""
        return self._reduced(lambda lines: Expr("any", [lines]), axis, keepdims)

    def max(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """The greatest of all the elements, or of each line along `axis`."""
        return self._reduced(lambda lines: Expr("max", [lines]), axis, keepdims)

    def min(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """The least of all the elements, or of each line along `axis`."""
        return self._reduced(lambda lines: Expr("min", [lines]), axis, keepdims)

    # Arithmetic

    def __add__(self, other: Operand) -> Expr:
        return Expr("add", [self, as_expr(other)])

    def __radd__(self, other: Operand) -> Expr:
        return Expr("add", [as_expr(other), self])

    def __pos__(self) -> Expr:
        return self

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

    def __rpow__(self, base: object) -> NoReturn:
        raise Error("an exponent must be a constant; for a variable one write `cm.element(powers, exponent)`")

    def __floordiv__(self, other: Operand) -> Expr:
        return Expr("floordiv", [self, as_expr(other)])

    def __rfloordiv__(self, other: Operand) -> Expr:
        return as_expr(other) // self

    def __truediv__(self, other: object) -> NoReturn:
        raise Error("expressions are integers: write `a // b`, or multiply both sides by the divisor")

    __rtruediv__ = __truediv__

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
        """If this holds, so does `other`."""
        return ~self | other

    def _where(self, then: Expr, otherwise: Expr) -> Expr:
        if not (test := as_condition(self))._boolean:
            raise Error("the condition of cm.where must be Boolean")
        if then._op == otherwise._op == "const" and not (then._boolean and otherwise._boolean):
            return otherwise + test * as_expr(np.asarray((then - otherwise).value({})))
        return Expr("element", [side_by_side([otherwise, then]), test])


def _unpacked(table: list[Any], places: list[int]) -> Expr:
    return unpacked(Expr, table, places)[0]


def _unsupported(name: str) -> Error:
    return Error(f"numpy.{name} does not work on expressions; see docs/modelling.md for what does")


def _index(key: Any) -> Any:
    if isinstance(key, list) and any(isinstance(item, Expr) for item in key):
        return as_expr(key)
    return np.asarray(key) if isinstance(key, list) else key


def _position(keys: Sequence[Any], lengths: Sequence[int]) -> Expr:
    """Return the place, counted row by row, that one index for each of these axes points to."""
    position = as_expr(0)
    for key, length in zip(keys, lengths, strict=True):
        index = as_expr(key)
        if index._boolean and index.shape:
            raise Error(
                "a mask of variables cannot select elements; write `(x * mask).sum()` or use cm.where"
            )
        if index._op == "const" and index._low < 0:
            index = as_expr(index._data + length * (index._data < 0))
        require_in_range(index, length)
        position = index if len(keys) == 1 else position * length + index
    return position


def _product(lines: Expr) -> Expr:
    if lines._boolean or not lines.shape[-1]:
        return (lines != 0).all(-1) * 1
    factors = [lines[..., i] for i in range(lines.shape[-1])]
    while factors[1:]:
        factors = [*factors[2:], factors[0] * factors[1]]
    return factors[0]


def warn_of_plain_bool(value: object) -> None:
    warn(
        f"a constraint holds the plain value {value}, which depends on no variable. Python gives one for "
        "`x in {1, 2}`; write `cm.allowed(x, [1, 2])`. If a constant is meant, "
        f"write `cm.array({value})`"
    )


def as_expr(value: Operand) -> Expr:
    """Return numbers, arrays and nested lists of them or of expressions as one expression."""
    if isinstance(value, Expr):
        return value
    values = plain_values(value)
    if isinstance(values, list):
        if not all(isinstance(item, int | float | np.number | np.bool_) for item in values):
            return stack([as_expr(item) for item in values])
    elif isinstance(values, Expr):
        return values
    if recently_hashed.get():
        for item in values if isinstance(values, list) else [values]:
            if type(item) is bool:
                warn_of_plain_bool(item)
    numbers = integer_array(values)
    return Expr("const", data=numbers.astype(bool) if np.asarray(values).dtype == bool else numbers)


def as_condition(expr: Expr) -> Expr:
    """A part of an array of Booleans and integers is Boolean again if it holds only the Booleans."""
    if expr._boolean or expr._op not in ("take", "element") or not ranges(expr).boolean.all():
        return expr
    return Expr("eq", [expr, as_expr(1)])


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


def _axes(expr: Expr, axis: Axis) -> list[int]:
    given = range(expr.ndim) if axis is None else axis if isinstance(axis, tuple) else [axis]
    axes = [integer("axis", one, -expr.ndim, expr.ndim - 1) % expr.ndim for one in given]
    if len(set(axes)) < len(axes):
        raise Error(f"the axes {axis} name one axis twice")
    return axes


def along(operand: Operand, axis: Axis) -> Expr:
    """Move `axis` to the end, where operators expect it. Several axes become one; with none, flatten."""
    expr = as_expr(operand)
    if axis is None:
        return expr.ravel()
    if (axes := _axes(expr, axis)) == [expr.ndim - 1]:
        return expr
    others = [i for i in range(expr.ndim) if i not in axes]
    shape = [*(expr.shape[i] for i in others), math.prod(expr.shape[i] for i in axes)]
    return expr._rearranged(lambda positions: positions.transpose(others + axes).reshape(shape))
