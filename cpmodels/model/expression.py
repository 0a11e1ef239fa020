"""Expressions: arrays of integer, Boolean or real terms, combined as NumPy combines arrays.

An expression is one node of a graph whatever its shape, so a million constraints can be one object. Each
operator only records what was written; `operators.py` lists the nodes that there are.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NoReturn, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cpmodels.errors import Error
from cpmodels.limits import integer
from cpmodels.model import indexing, labels, membership, numpy_functions, reals, rearranging
from cpmodels.model.conversion import INTEGER_TYPES, as_condition, as_node
from cpmodels.model.description import describe
from cpmodels.model.node import Node, pack, unpack
from cpmodels.model.operators import CONNECTIVES
from cpmodels.model.ranges import LARGEST_EXPONENT
from cpmodels.model.rearranging import (
    Axis,
    along,
    axes_named,
    positions_of,
    rearranged,
    reordered,
)
from cpmodels.model.signatures import set_signature
from cpmodels.model.sparse_products import is_sparse_product, sparse_product
from cpmodels.model.variables import LARGEST_VALUE, Array, Variable

Operand: TypeAlias = "Expr | ArrayLike | Iterable[Any]"


class HasSolution(Protocol):
    """A `Result`, which is defined in a layer above this one."""

    @property
    def solution(self) -> Mapping[str, Any] | None: ...


class Expr(Node):
    """An array of variables, or of terms made from them. Get one from a `Model`; do not build one.

    It has NumPy's indexing, broadcasting, arithmetic and comparisons. Conditions are combined with `&`, `|`,
    `^`, `~` and `implies`. An operator that is misused raises `Error` at once.
    """

    __slots__ = ()
    __pandas_priority__ = 5000  # This makes `frame * expr` call `__rmul__`.

    def __init__(self, op: str, operands: Sequence[Expr] = (), payload: Any = None) -> None:
        if op in CONNECTIVES:
            operands = [as_condition(operand) for operand in operands]
        elif op == "where":
            operands = [as_condition(operands[0]), *operands[1:]]
        super().__init__(op, operands, payload)
        set_signature(self)
        self.labels = self.as_operands = None
        # The operands of these two may be whole variables, so `rearranging` labels them.
        if op not in ("take", "concat"):
            labels.attach(self, labels.paired(operands))

    def __reduce__(self) -> tuple[Any, ...]:
        if self.op == "var":
            return declared_array, (self.payload,)
        return _unpickled, pack([self])

    def __hash__(self) -> int:
        membership.refuse_in_numbers(sys._getframe(1))
        return id(self) >> 4

    def __repr__(self) -> str:
        first = describe(self, 0) if self.size else ""
        if not self.shape:
            return first
        more = ", ..." if self.size > 1 else ""
        return f"<array of shape {self.shape}: {first}{more}>"

    def __bool__(self) -> NoReturn:
        raise Error(
            "an expression has no truth value until the model is solved. Write `a & b`, `a | b` and `~a` "
            "for `and`, `or` and `not`; `(a <= b) & (b <= c)` for `a <= b <= c`; `a.implies(b)` for `if`; "
            "and `cm.all_of`, `cm.any_of`, `cm.minimum` and `cm.maximum` for `all`, `any`, `min` and `max`. "
            "Put comparisons in parentheses next to `&` and `|`"
        )

    def value(self, solution: Mapping[str, Any] | HasSolution) -> Any:
        """Return this expression's value, given a solution of its model or a `Result` that has one.

        A single term gives a `bool`, an `int` or a `float`, and an array gives a NumPy array. Raises `Error`
        if the solution lacks a variable, or if the expression is undefined in it.
        """
        # This convenience is the only place where a model depends on its evaluator.
        from cpmodels.checker.evaluation import value_in

        values = getattr(solution, "solution", None) or solution
        if not isinstance(values, Mapping):
            raise Error(f"expected a solution, such as `result.solution`, not {type(values).__name__}")
        return value_in(self, values)

    # Indexing and rearranging

    def __getitem__(self, key: Any) -> Expr:
        if self.op == "var":
            if type(key) is int and len(self.shape) == 1:
                return self._cell(positions_of(self)[key, ...])
            keys = key if isinstance(key, tuple) else (key,)
            if keys and len(keys) == len(self.shape) and INTEGER_TYPES.issuperset(map(type, keys)):
                return self._cell(positions_of(self)[(*keys, ...)])
        return indexing.indexed(self, key)

    def _cell(self, position: Array) -> Expr:
        """Return one element of an array of variables. Loops take many, so those have a short cut."""
        if self.real:
            return Expr("take", (self,), position)
        if self.as_operands is None:  # one tuple for all the elements leaves the collector less to search
            self.as_operands = (self,)
        cell = _scalar("take", self.as_operands, self.low, self.high, self.magnitude, True)
        cell.payload = position
        cell.boolean = self.boolean
        return cell

    def __index__(self) -> NoReturn:
        raise Error("only an expression can be indexed by a variable; write `cm.element(values, index)`")

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a single expression has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Expr]:
        table = labels.table_in_product(sys._getframe(1))
        if table is not None:
            stand_in = labels.attach(as_expr(np.zeros(1, int)), labels.orders_of(table))
            labels.paired([self, stand_in])
        return (self[i] for i in range(len(self)))

    def reshape(self, *shape: Any) -> Expr:
        """Return the same elements in another shape, which is given as in `numpy.ndarray.reshape`."""
        return rearranged(self, lambda positions: positions.reshape(*shape))

    def ravel(self) -> Expr:
        """Return the elements in one row. `flatten` is another name for this."""
        return self if self.ndim == 1 else self.reshape(-1)

    flatten = ravel

    @property
    def T(self) -> Expr:
        """The transpose: the same elements, with the axes in reverse order."""
        return rearranged(self, np.transpose)

    # NumPy's functions

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        return numpy_functions.call_function(self, function, args, options)

    def __array_ufunc__(self, function: Any, method: str, *args: Any, **options: Any) -> Any:
        return numpy_functions.call_ufunc(self, function, method, args, options)

    # Reductions

    def _reduced(self, op: str, axis: Axis, keepdims: bool) -> Expr:
        lines = reordered(self, axis) if op == "all" else along(self, axis)
        result = Expr(op, [lines])
        if not keepdims:
            return result
        reduced_axes = axes_named(self, axis)
        return result.reshape([1 if i in reduced_axes else length for i, length in enumerate(self.shape)])

    def sum(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Return the sum of all the elements, or of each line along `axis`.

        As in NumPy, `axis` may be a tuple of axes, and `keepdims` keeps each of them with length 1.
        """
        return self._reduced("sum", axis, keepdims)

    def prod(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Return the product of all the elements, or of each line along `axis`, as `sum` does."""
        return self._reduced("prod", axis, keepdims)

    def all(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Return the condition that every element holds, in the whole array or in each line along `axis`.

        See `sum` for the arguments. Raises `Error` unless the elements are Boolean.
        """
        return as_condition(self)._reduced("all", axis, keepdims)

    def any(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Return the condition that some element holds, in the whole array or in each line along `axis`.

        See `sum` for the arguments. Raises `Error` unless the elements are Boolean.
        """
        return self._reduced("any", axis, keepdims)

    def max(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Return the greatest of all the elements, or of each line along `axis`.

        See `sum` for the arguments. Raises `Error` if the lines are empty.
        """
        return self._reduced("max", axis, keepdims)

    def min(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Return the least of all the elements, or of each line along `axis`.

        See `sum` for the arguments. Raises `Error` if the lines are empty.
        """
        return self._reduced("min", axis, keepdims)

    def argmax(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Return the index of the first greatest element, in the flat array or each line along `axis`.

        See `sum` for the arguments. Raises `Error` if the lines are empty.
        """
        return self._reduced("argmax", axis, keepdims)

    def argmin(self, axis: Axis = None, *, keepdims: bool = False) -> Expr:
        """Return the index of the first least element, in the flat array or each line along `axis`.

        See `sum` for the arguments. Raises `Error` if the lines are empty.
        """
        return self._reduced("argmin", axis, keepdims)

    # Arithmetic. Loops make many single values, so the common operators have a short cut for those.

    def __add__(self, other: Operand) -> Expr:
        right = as_expr(other, self.real)
        magnitude = self.magnitude + right.magnitude
        if self.simple and right.simple and magnitude <= LARGEST_VALUE:
            core = self.core and right.core
            return _scalar(
                "add", (self, right), self.low + right.low, self.high + right.high, magnitude, core
            )
        return Expr("add", [self, right])

    def __sub__(self, other: Operand) -> Expr:
        right = as_expr(other, self.real)
        magnitude = self.magnitude + right.magnitude
        if self.simple and right.simple and magnitude <= LARGEST_VALUE:
            return _scalar(
                "sub", (self, right), self.low - right.high, self.high - right.low, magnitude, False
            )
        return Expr("sub", [self, right])

    def __mul__(self, other: Operand) -> Expr:
        right = as_expr(other, self.real)
        magnitude = self.magnitude * right.magnitude
        if self.simple and right.simple and magnitude <= LARGEST_VALUE:
            corners = [
                self.low * right.low,
                self.low * right.high,
                self.high * right.low,
                self.high * right.high,
            ]
            corners.sort()
            return _scalar("mul", (self, right), corners[0], corners[-1], magnitude, self.core and right.core)
        return Expr("mul", [self, right])

    def __neg__(self) -> Expr:
        if self.simple:
            return _scalar("neg", (self,), -self.high, -self.low, self.magnitude, self.core)
        return Expr("neg", [self])

    def __pos__(self) -> Expr:
        return self

    def __abs__(self) -> Expr:
        return Expr("abs", [self])

    def __matmul__(self, other: Operand) -> Expr:
        if type(other) is not Expr and is_sparse_product(self, other):
            return sparse_product(self, other)
        right = as_expr(other, self.real)
        if not (1 <= self.ndim <= 2 and 1 <= right.ndim <= 2 and self.shape[-1] == right.shape[0]):
            raise Error(f"shapes {self.shape} and {right.shape} cannot be multiplied with @")
        products = self * right if right.ndim == 1 else self[..., None, :] * right.T
        return products.sum(-1)

    def __pow__(self, exponent: Operand) -> Expr:
        if not isinstance(exponent, Real):
            exponents = as_expr(exponent)
            if exponents.denominator == 1:
                return Expr("pow", [self, exponents])
        return Expr("fixed_pow", [self], np.array(integer("an exponent", exponent, 0, LARGEST_EXPONENT)))

    def __floordiv__(self, other: Operand) -> Expr:
        return Expr("floordiv", [self, as_expr(other)])

    def __mod__(self, other: Operand) -> Expr:
        return Expr("mod", [self, as_expr(other)])

    def __truediv__(self, other: Operand) -> Expr:
        if not self.real:
            return self.__rtruediv__(other)
        divisor = as_expr(other, real=True)
        if not reals.is_fixed(divisor):
            raise reals.refusal(self, reals.NO_DIVISION)
        if not np.all(divisor.value({})):
            raise Error("division by zero")
        return Expr("div", [self, divisor])

    def __radd__(self, other: Operand) -> Expr:
        return as_expr(other, self.real) + self

    def __rsub__(self, other: Operand) -> Expr:
        return as_expr(other, self.real) - self

    def __rmul__(self, other: Operand) -> Expr:
        return as_expr(other, self.real) * self

    def __rmatmul__(self, other: Operand) -> Expr:
        return as_expr(other, self.real) @ self

    def __rpow__(self, base: Operand) -> Expr:
        return as_expr(base) ** self

    def __rfloordiv__(self, other: Operand) -> Expr:
        return as_expr(other) // self

    def __rmod__(self, other: Operand) -> Expr:
        return as_expr(other) % self

    def __rtruediv__(self, other: object) -> NoReturn:
        if self.real:
            raise reals.refusal(self, reals.NO_DIVISION)
        raise Error(
            "expressions have no `/`: write `a // b`, `0.5 * a`, or multiply both sides by the divisor"
        )

    # Comparisons

    def _compared(self, op: str, other: Operand) -> Expr:
        right = as_expr(other, self.real)
        if not (self.simple and right.simple):
            return Expr(op, [self, right])
        is_core_operator = op == "le" or (op == "eq" and not (self.boolean and right.boolean))
        return scalar_condition(op, (self, right), is_core_operator and self.core and right.core)

    def __eq__(self, other: Operand) -> Expr:  # type: ignore[override]
        return self._compared("eq", other)

    def __ne__(self, other: Operand) -> Expr:  # type: ignore[override]
        return self._compared("ne", other)

    def __le__(self, other: Operand) -> Expr:
        return self._compared("le", other)

    def __ge__(self, other: Operand) -> Expr:
        return self._compared("ge", other)

    def __lt__(self, other: Operand) -> Expr:
        return self._compared("lt", other)

    def __gt__(self, other: Operand) -> Expr:
        return self._compared("gt", other)

    # Connectives

    def _connected(self, op: str, other: Operand) -> Expr:
        right = as_expr(other)
        if self.simple and right.simple and self.boolean and right.boolean:
            return scalar_condition(op, (self, right), op in ("or", "xor") and self.core and right.core)
        return Expr(op, [self, right])

    def __invert__(self) -> Expr:
        if self.simple and self.boolean:
            return scalar_condition("not", (self,), self.core and self.op != "not")
        return Expr("not", [self])

    def __or__(self, other: Operand) -> Expr:
        return self._connected("or", other)

    def __and__(self, other: Operand) -> Expr:
        return self._connected("and", other)

    def __xor__(self, other: Operand) -> Expr:
        return self._connected("xor", other)

    __ror__ = __or__
    __rand__ = __and__
    __rxor__ = __xor__

    def implies(self, other: Operand) -> Expr:
        """Return the condition that `other` holds wherever this does. Both must be Boolean."""
        return self._connected("implies", other)


def _scalar(op: str, operands: tuple[Expr, ...], low: int, high: int, magnitude: int, core: bool) -> Expr:
    """Return what `Expr(op, operands)` would, for a single integer whose signature is known."""
    node = object.__new__(Expr)
    node.op = op
    node.operands = operands
    node.low = low
    node.high = high
    node.magnitude = magnitude
    node.core = core
    node.shape = ()
    node.denominator = 1
    node.simple = True
    node.boolean = node.partial = node.real = False
    node.payload = node.labels = node.positions = None
    return node


def scalar_condition(op: str, operands: tuple[Expr, ...], core: bool) -> Expr:
    """Return what `Expr(op, operands)` would, for a predicate on `simple` operands of the right types."""
    node = _scalar(op, operands, 0, 1, 1, core)
    node.boolean = True
    return node


def declared_array(variable: Variable) -> Expr:
    """Return `Expr("var", (), variable)`. Loops declare many single variables, so those have a short cut."""
    if variable.shape or variable.reals:
        return Expr("var", (), variable)
    low = variable.domain.low
    high = variable.domain.high
    node = _scalar("var", (), low, high, max(-low, high, 1), True)
    node.payload = variable
    node.boolean = variable.boolean
    return node


def _unpickled(table: list[Any], root_rows: list[int]) -> Expr:
    return unpack(Expr, table, root_rows)[0]


def as_expr(value: Operand, real: bool = False) -> Expr:
    """Return numbers, arrays and nested lists of them or of expressions as one expression.

    Numbers that are to meet a `real` expression need not be kept exact.
    """
    return value if isinstance(value, Expr) else as_node(Expr, value, real)


def side_by_side(operands: Sequence[Operand]) -> Expr:
    """Broadcast the operands to one shape, and stack them along a new last axis."""
    parts = [as_expr(operand) for operand in operands]
    return rearranging.join(parts, lambda positions: np.stack(np.broadcast_arrays(*positions), -1))
