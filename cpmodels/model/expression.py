"""Expressions: arrays of integer or Boolean terms, combined as NumPy combines arrays.

An expression is one node of a graph whatever its shape, so a million constraints can be one object.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any, NoReturn, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from cpmodels.check.evaluation import Evaluator
from cpmodels.errors import Error
from cpmodels.limits import integer
from cpmodels.model import arithmetic, decimals, indexing, labels, membership, numpy_functions, reals
from cpmodels.model.description import describe
from cpmodels.model.node import Node, packed, unpacked
from cpmodels.model.operators import LOGICAL, lines_of, set_signature
from cpmodels.model.partial import defined, if_defined, where_defined
from cpmodels.model.ranges import ranges
from cpmodels.model.variables import LARGEST_VALUE, Array, Shape, integer_array, plain_values, real_array

Operand: TypeAlias = "Expr | ArrayLike | Iterable[Any]"
Axis: TypeAlias = int | tuple[int, ...] | None


class Expr(Node):
    """An array of variables, or of terms made from them. Get one from a Model; do not build one."""

    __slots__ = ("_position_cache",)
    operands: tuple[Expr, ...]
    __pandas_priority__ = 5000  # makes `frame * expr` call __rmul__

    def __init__(self, op: str, args: Sequence[Expr] = (), data: Any = None) -> None:
        self.op = op
        self.operands = tuple(map(as_condition, args) if op in LOGICAL else args)
        self.payload = data
        self._position_cache: Array | None = data if op == "take" else None
        set_signature(self)
        # Whoever rearranges an array passes its labels on, since the operands here may be whole variables.
        orders = None if op in ("take", "concat") else labels.paired(args)
        self.labels = orders if self.shape else None

    def __reduce__(self) -> tuple[Any, ...]:
        return (Expr, ("var", (), self.payload)) if self.op == "var" else (_unpacked, packed([self]))

    def __hash__(self) -> int:
        membership.refuse_in_numbers(sys._getframe(1))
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
        """Return this expression's value in a solution of its model, or in that of a Result."""
        solution = getattr(solution, "solution", None) or solution
        if not isinstance(solution, Mapping):
            raise Error(f"expected a solution, such as `result.solution`, not {type(solution).__name__}")
        result, *has_value = Evaluator([self, defined(self)] if self.partial else [self])(solution)
        if not np.all(has_value):
            raise Error(
                f"{self!r} has no value in this solution: a divisor is 0, or an index is out of range"
            )
        return result if self.denominator == 1 else result / self.denominator

    # Rearranging

    def _positions(self) -> Array:
        if self._position_cache is None:
            self._position_cache = np.arange(self.size).reshape(self.shape)
        return self._position_cache

    def _rearranged(self, move: Callable[[Array], Any]) -> Expr:
        operands = self.operands if self.op == "take" else [self]
        return _labelled(Expr("take", operands, np.asarray(move(self._positions()))), self.labels)

    def __getitem__(self, key: Any) -> Expr:
        if self.op == "var" and _are_integers(
            whole := key if type(key) is tuple else (key,), len(self.shape)
        ):
            payload = self._positions()[(*whole, ...)]
            if self.real:
                return Expr("take", (self,), payload)
            return _single("take", (self,), self.boolean, self.low, self.high, self.magnitude, payload)
        keys = tuple(map(_index, key if isinstance(key, tuple) else (key,)))
        for part in keys:
            if hasattr(part, "iloc") and np.asarray(part).dtype == bool:  # a mask is paired with the array
                labels.paired([self, as_expr(part)])
        if not any(isinstance(part, Expr) for part in keys):
            return self._rearranged(lambda positions: positions[key])
        axes = indexing.axes_of(keys, self.ndim)
        if len(keys) == self.ndim and not any(isinstance(k, slice) or k is None or k is ... for k in keys):
            position, conditions = _position(keys, self.shape)
            return self.ravel()._element(position, conditions)
        free = {place: axes[place] for place, part in enumerate(keys) if isinstance(part, Expr)}
        if max(free.values()) >= self.ndim or not self.size:
            raise Error(f"an array of shape {self.shape} has no element for these {len(keys)} indices")
        position, conditions = _position(
            [keys[place] for place in free], [self.shape[axis] for axis in free.values()]
        )
        candidates, which = indexing.choices(self.shape, keys, free, position.shape)
        conditions = [spread(condition, position.shape).ravel()[which] for condition in conditions]
        return self.ravel()[candidates]._element(position.ravel()[which], conditions)

    def _element(self, index: Expr, conditions: list[Expr] | None = None) -> Expr:
        """With no conditions given, the index may be out of range."""
        if conditions is None:
            if not self.shape[-1]:
                raise Error("an empty array has no element for an index to pick")
            index, conditions = arithmetic.clamped(index, self.shape[-1])
        labels.note_index(index, self.labels)
        value = Expr("element", [self, index])
        if conditions or index.partial:
            value = if_defined(value, [index], [False]) if (value := as_condition(value)).boolean else value
        result: Expr = where_defined(value, conditions)
        return result

    def __index__(self) -> NoReturn:
        raise Error("only an expression can be indexed by a variable; write `cm.element(values, index)`")

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single expression has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Expr]:
        table = labels.table_in_product(sys._getframe(1))
        if table is not None:
            labels.paired([self, _labelled(as_expr(np.zeros(1, int)), labels.orders_of(table))])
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

    def argmax(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """The place of the first greatest element, in the flattened array or in each line along `axis`."""
        return self._reduced(lambda lines: Expr("argmax", [lines]), axis, keepdims)

    def argmin(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """The place of the first least element, in the flattened array or in each line along `axis`."""
        return self._reduced(lambda lines: Expr("argmin", [lines]), axis, keepdims)

    # Arithmetic. Each common operator has a short cut for single values, since loops make many of those.

    def __add__(self, other: Operand) -> Expr:
        b = as_expr(other, self.real)
        if self.simple and b.simple and (size := self.magnitude + b.magnitude) <= LARGEST_VALUE:
            return _single("add", (self, b), False, self.low + b.low, self.high + b.high, size)
        return Expr("add", [self, b])

    def __radd__(self, other: Operand) -> Expr:
        return as_expr(other, self.real) + self

    def __pos__(self) -> Expr:
        return self

    def __neg__(self) -> Expr:
        if self.simple:
            return _single("neg", (self,), False, -self.high, -self.low, self.magnitude)
        return Expr("neg", [self])

    def __sub__(self, other: Operand) -> Expr:
        return self + -as_expr(other, self.real)

    def __rsub__(self, other: Operand) -> Expr:
        return as_expr(other, self.real) - self

    def __mul__(self, other: Operand) -> Expr:
        b = as_expr(other, self.real)
        if self.simple and b.simple and (size := self.magnitude * b.magnitude) <= LARGEST_VALUE:
            corners = self.low * b.low, self.low * b.high, self.high * b.low, self.high * b.high
            return _single("mul", (self, b), False, min(corners), max(corners), size)
        return Expr("mul", [self, b])

    def __rmul__(self, other: Operand) -> Expr:
        return as_expr(other, self.real) * self

    def __matmul__(self, other: Operand) -> Expr:
        right = as_expr(other, self.real)
        if not (1 <= self.ndim <= 2 and 1 <= right.ndim <= 2 and self.shape[-1] == right.shape[0]):
            raise Error(f"shapes {self.shape} and {right.shape} cannot be multiplied with @")
        return (self * right if right.ndim == 1 else self[..., None, :] * right.T).sum(-1)

    def __rmatmul__(self, other: Operand) -> Expr:
        return as_expr(other, self.real) @ self

    def __pow__(self, exponent: Operand) -> Expr:
        if isinstance(exponent, Real) or (times := as_expr(exponent)).denominator != 1:
            count = integer("an exponent", exponent, 0, arithmetic.LARGEST_EXPONENT)
            one = as_expr(np.ones(self.shape, int))
            power = one + 0 * self if self.partial else one
            for _ in range(count):
                power = power * self
            return power
        powers = [self**count for count in range(arithmetic.largest_exponent(times) + 1)]
        return side_by_side(powers)._element(times)

    def __rpow__(self, base: Operand) -> Expr:
        return as_expr(base) ** self

    def __floordiv__(self, other: Operand) -> Expr:
        return cast(Expr, arithmetic.divided("floordiv", self, as_expr(other)))

    def __rfloordiv__(self, other: Operand) -> Expr:
        return as_expr(other) // self

    def __truediv__(self, other: Operand) -> Expr:
        if not self.real:
            return self.__rtruediv__(other)
        if not reals.is_fixed(divisor := as_expr(other, True)):
            raise reals.refusal(self, "so its terms must be linear, and a division by a variable is not")
        if not np.all(numbers := divisor.value({})):
            raise Error("division by zero")
        return self * _labelled(as_expr(1 / np.asarray(numbers), True), divisor.labels)

    def __rtruediv__(self, other: object) -> NoReturn:
        if self.real:
            raise reals.refusal(self, "so its terms must be linear, and a division by a variable is not")
        raise Error(
            "expressions have no `/`: write `a // b`, `0.5 * a`, or multiply both sides by the divisor"
        )

    def __mod__(self, other: Operand) -> Expr:
        return cast(Expr, arithmetic.divided("mod", self, as_expr(other)))

    def __rmod__(self, other: Operand) -> Expr:
        return as_expr(other) % self

    def __abs__(self) -> Expr:
        return Expr("abs", [self])

    def _at_least(self, bound: int) -> Expr:
        return Expr("maximum", [self, as_expr(bound)])

    def _at_most(self, bound: int) -> Expr:
        return Expr("minimum", [self, as_expr(bound)])

    # Comparing

    def __eq__(self, other: Operand) -> Expr:  # type: ignore[override]
        return _compared("eq", self, as_expr(other, self.real))

    def __ne__(self, other: Operand) -> Expr:  # type: ignore[override]
        return _compared("eq", self, as_expr(other, self.real), True)

    def __le__(self, other: Operand) -> Expr:
        return _compared("le", self, as_expr(other, self.real))

    def __ge__(self, other: Operand) -> Expr:
        return _compared("le", as_expr(other, self.real), self)

    def __lt__(self, other: Operand) -> Expr:
        return _compared("le", as_expr(other, self.real), self, True)

    def __gt__(self, other: Operand) -> Expr:
        return _compared("le", self, as_expr(other, self.real), True)

    # Logic

    def __invert__(self) -> Expr:
        if self.op == "not":
            return self.operands[0]
        return _single("not", (self,), True, 0, 1, 1) if self.simple and self.boolean else Expr("not", [self])

    def __or__(self, other: Operand) -> Expr:
        b = as_expr(other)
        if self.simple and b.simple and self.boolean and b.boolean:
            return _single("or", (self, b), True, 0, 1, 1)
        return Expr("or", [self, b])

    def __and__(self, other: Operand) -> Expr:
        return ~(~self | ~as_expr(other))

    def __xor__(self, other: Operand) -> Expr:
        return Expr("xor", [self, as_expr(other)])

    __ror__, __rand__, __rxor__ = __or__, __and__, __xor__

    def implies(self, other: Operand) -> Expr:
        """If this holds, so does `other`."""
        return ~self | other

    def _where(self, then: Expr, otherwise: Expr) -> Expr:
        if not (test := as_condition(self)).boolean:
            raise Error("the condition of cm.where must be Boolean")
        if then.op == otherwise.op == "const" and not (then.boolean and otherwise.boolean):
            step = then - otherwise
            return otherwise + test * _labelled(as_expr(np.asarray(step.value({}))), step.labels)
        return Expr("element", [side_by_side([otherwise, then]), test])


def _single(
    op: str,
    operands: tuple[Expr, ...],
    boolean: bool,
    low: int,
    high: int,
    magnitude: int,
    payload: Any = None,
) -> Expr:
    """Return what `Expr` would for a simple node whose signature is known."""
    node = object.__new__(Expr)
    node.op, node.operands, node.payload = op, operands, payload
    node.boolean, node.low, node.high = boolean, low, high
    node.shape, node.magnitude, node.denominator = (), magnitude, 1
    node.labels = None
    node.partial, node.real, node.simple, node._position_cache = False, False, True, payload
    return node


@lru_cache(maxsize=4096)
def _constant(value: int) -> Expr:
    return Expr("const", (), np.array(value, np.int64))


def strict(op: str, operands: Sequence[Expr], payload: Any = None, *, negated: bool = False) -> Expr:
    """Return a predicate or its opposite. Either is false where an operand has no value."""
    node = Expr(op, operands, payload)
    if negated and node.real:
        raise reals.refusal(node, "so it can be compared by <=, >= and ==, but not by <, > or !=")
    return if_defined(~node if negated else node, operands, lines_of(node))


def _compared(op: str, a: Expr, b: Expr, negated: bool = False) -> Expr:
    if op == "eq" and a.boolean and b.boolean:
        return a ^ b if negated else ~(a ^ b)
    if not (a.simple and b.simple):
        return strict(op, (a, b), negated=negated)
    node = _single(op, (a, b), True, 0, 1, 1)
    return _single("not", (node,), True, 0, 1, 1) if negated else node


def _unpacked(table: list[Any], places: list[int]) -> Expr:
    return unpacked(Expr, table, places)[0]


def _unsupported(name: str) -> Error:
    return Error(f"numpy.{name} does not work on expressions; see docs/modelling.md for what does")


def _are_integers(keys: tuple[Any, ...], count: int) -> bool:
    return len(keys) == count and {int, np.int64}.issuperset(map(type, keys))


def _index(key: Any) -> Any:
    if isinstance(key, list) and any(isinstance(item, Expr) for item in key):
        return as_expr(key)
    return np.asarray(key) if isinstance(key, list) else key


def _position(keys: Sequence[Any], lengths: Sequence[int]) -> tuple[Expr, list[Expr]]:
    """A negative constant counts from the end, as in NumPy."""
    indices = []
    for key, length in zip(keys, lengths, strict=True):
        index = as_expr(key)
        if not isinstance(key, Expr) and index.size and (index.low < -length or index.high >= length):
            raise Error(f"an index ranges over {index.low}..{index.high}, outside 0..{length - 1}")
        if index.op == "const" and index.low < 0:
            index = as_expr(index.payload + length * (index.payload < 0))
        indices.append(index)
    return arithmetic.position_in(indices, lengths)


def _product(lines: Expr) -> Expr:
    if lines.boolean or not lines.shape[-1]:
        return (lines != 0).all(-1) * 1
    factors = [lines[..., i] for i in range(lines.shape[-1])]
    while factors[1:]:
        factors = [*factors[2:], factors[0] * factors[1]]
    return factors[0]


def _labelled(fresh: Expr, orders: labels.Orders | None) -> Expr:
    if orders is not None and fresh.shape:
        fresh.labels = orders
    return fresh


def as_expr(value: Operand, real: bool = False) -> Expr:
    """Return numbers, arrays and nested lists of them or of expressions as one expression.

    Numbers that are to meet a `real` expression need not be kept exact.
    """
    if isinstance(value, Expr):
        return value
    if real and type(value) in (float, int, np.float64) and -1e300 < value < 1e300:  # type: ignore[operator]
        return Expr("const", (), np.array(value, float))
    if (type(value) is int or type(value) is np.int64) and -LARGEST_VALUE <= value <= LARGEST_VALUE:
        return _constant(int(value))
    orders = labels.orders_of(value)
    expr = _from_values(plain_values(value), real)
    if orders is not None:
        labels.note_column(expr, orders)
    return _labelled(expr, orders)


def _from_values(values: Any, real: bool) -> Expr:
    if isinstance(values, list):
        if not all(isinstance(item, Real | Decimal | np.bool_) for item in values):
            return stack([as_expr(item, real) for item in values])
    elif isinstance(values, Expr):
        return values
    if real and np.asarray(values).dtype != bool:
        return Expr("const", (), real_array(values))
    try:
        numbers = integer_array(values)
    except Error:
        try:
            fractions = decimals.fractions_in(values)
        except decimals.TooLong:
            return Expr("const", (), real_array(values))
        if fractions is None:
            raise
        return cast(Expr, decimals.over(Expr, *fractions))
    return Expr("const", data=numbers.astype(bool) if np.asarray(values).dtype == bool else numbers)


def as_condition(expr: Expr) -> Expr:
    """A part of an array of Booleans and integers is Boolean again if it holds only the Booleans."""
    if expr.boolean or expr.real or expr.op not in ("take", "element") or not ranges(expr).boolean.all():
        return expr
    return Expr("eq", [expr, as_expr(1)])


def join(parts: Sequence[Expr], combine: Callable[[list[Array]], Any]) -> Expr:
    """Return the expression that a NumPy function such as `stack` makes of the parts."""
    bases = {id(base): base for part in parts for base in (part.operands if part.op == "take" else [part])}
    offsets = dict(zip(bases, np.cumsum([0, *(base.size for base in bases.values())]).tolist(), strict=False))
    positions = [
        part._positions() + offsets[id(part.operands[0] if part.op == "take" else part)] for part in parts
    ]
    try:
        combined = np.asarray(combine(positions))
    except ValueError:
        shapes = ", ".join(map(str, dict.fromkeys(part.shape for part in parts)))
        raise Error(f"expressions of shapes {shapes} cannot be put in one array") from None
    sources = list(bases.values())
    if all(source.op == "const" for source in sources):
        joined = Expr("const", data=np.concatenate([source.payload.ravel() for source in sources])[combined])
    else:
        joined = Expr("take", sources if len(sources) == 1 else [Expr("concat", sources)], combined)
    return _labelled(joined, labels.paired(parts))


def spread(expr: Expr, shape: Shape) -> Expr:
    """Broadcast, at no cost if there is nothing to do."""
    return expr if expr.shape == shape else expr._rearranged(lambda places: np.broadcast_to(places, shape))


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
