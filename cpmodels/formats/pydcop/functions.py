"""The small part of Python in which pyDCOP's functions are written, interpreted from its syntax tree."""

import ast
import operator
import textwrap
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

from cpmodels.errors import Error, quoted

LONGEST = 100_000  # characters
DEEPEST = 200  # levels of nesting
_MOST_BITS = 256  # of an integer
_MOST_DIGITS = 300  # that `round` is asked for; Python would work out ten to that power
_CONTAINERS = (list, tuple, frozenset, dict)

Names: TypeAlias = dict[str, Any]
Function: TypeAlias = Callable[[Names], Any]


def _on_numbers(function: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Keep an operator from repeating a list or a string, and its results from growing without bound."""

    def apply(left: Any, right: Any) -> Any:
        if not isinstance(left, int | float) or not isinstance(right, int | float):
            raise TypeError("arithmetic needs numbers")
        result = function(left, right)
        if isinstance(result, complex) or (isinstance(result, int) and result.bit_length() > _MOST_BITS):
            raise OverflowError("the result is too large, or not real")
        return result

    return apply


def _power(base: Any, exponent: Any) -> Any:
    """With a large exponent, a float overflows at once where an integer would take long."""
    return base**exponent if abs(exponent) <= _MOST_BITS else float(base) ** exponent


def _round(number: Any, digits: Any = None) -> Any:
    return round(number) if digits is None else round(number, max(-_MOST_DIGITS, min(digits, _MOST_DIGITS)))


def _sum(items: Any) -> Any:
    total = 0
    for item in items:  # from left to right; the built-in rounds differently since Python 3.12
        total = _BINARY[ast.Add](total, item)
    return total


_BINARY: dict[type, Callable[[Any, Any], Any]] = {
    kind: _on_numbers(function)
    for kind, function in {
        ast.Add: operator.add,
        ast.Sub: operator.sub,
        ast.Mult: operator.mul,
        ast.Div: operator.truediv,
        ast.FloorDiv: operator.floordiv,
        ast.Mod: operator.mod,
        ast.Pow: _power,
        ast.BitAnd: operator.and_,
        ast.BitOr: operator.or_,
        ast.BitXor: operator.xor,
    }.items()
}
_UNARY: dict[type, Callable[[Any], Any]] = {
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, container: item in container,
    ast.NotIn: lambda item, container: item not in container,
}
_COLLECTIONS: dict[type, Callable[[Any], Any]] = {ast.List: list, ast.Tuple: tuple, ast.Set: frozenset}
_CALLS: dict[str, Callable[..., Any]] = {
    **{function.__name__: function for function in (abs, all, any, bool, float, int, len, max, min)},
    "pow": _BINARY[ast.Pow],
    "round": _round,
    "set": frozenset,
    "sum": _sum,
}


def parse_function(text: str) -> tuple[list[str], Function]:
    """Return the names that an expression or a function body reads, and its value given theirs.

    >>> names, function = parse_function("10 if a == b else abs(a - 3)")
    >>> names, function({"a": 1, "b": 2})
    (['a', 'b'], 2)
    """
    if len(text) > LONGEST:
        raise Error(f"a function may have up to {LONGEST:,} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(textwrap.dedent(text).strip()).body
    except (SyntaxError, ValueError) as error:
        raise Error(f"cannot read the function {quoted(text)}: {getattr(error, 'msg', error)}") from None
    except (RecursionError, MemoryError):
        raise Error(f"a function may be nested up to {DEEPEST} deep") from None
    compiler = _Compiler()
    match body:
        case [ast.Expr(expression)]:
            function = compiler.expression(expression, 0)
        case _:
            function = compiler.block(body, 0)
    return list(compiler.names_read), function


class _Compiler:
    """Turns each node of the syntax tree into a function from the values of the names to that of the node."""

    def __init__(self) -> None:
        self.names_read: dict[str, None] = {}  # before any assignment to them, in order
        self._assigned: set[str] = set()

    def block(self, statements: list[ast.stmt], depth: int) -> Function:
        """The function of a block or a statement gives None unless a `return` is reached."""
        steps = [self._statement(statement, depth + 1) for statement in statements]

        def run(names: Names) -> Any:
            for step in steps:
                if (result := step(names)) is not None:
                    return result
            return None

        return run

    def _statement(self, node: ast.stmt, depth: int) -> Function:
        match node:
            case ast.Return(value=ast.expr() as returned):
                result = self.expression(returned, depth)
                return lambda names: _not_none(result(names))
            case ast.If():
                test = self.expression(node.test, depth)
                then = self.block(node.body, depth)
                otherwise = self.block(node.orelse, depth)
                return lambda names: then(names) if test(names) else otherwise(names)
            case ast.AugAssign(target=ast.Name() as target):
                return self._statement(ast.Assign([target], ast.BinOp(target, node.op, node.value)), depth)
            case ast.Assign(targets=[ast.Name(id=name)]):
                value = self.expression(node.value, depth)
                self._assigned.add(name)
                return lambda names: operator.setitem(names, name, value(names))
            case ast.Pass():
                return lambda names: None
        raise Error(f"a statement of the kind {type(node).__name__} is not supported in a function")

    def _operands(self, depth: int, *nodes: Any) -> list[Function]:
        return [self.expression(node, depth + 1) for node in nodes]

    def expression(self, node: ast.expr, depth: int) -> Function:
        if depth > DEEPEST:
            raise Error(f"a function may be nested up to {DEEPEST} deep")
        match node:
            case ast.Constant(value=int() | float() | str() as constant):
                return lambda names: constant
            case ast.Name(id=name):
                if name not in self._assigned:
                    self.names_read[name] = None
                return operator.itemgetter(name)
            case ast.BinOp() if type(node.op) in _BINARY:
                binary = _BINARY[type(node.op)]
                left, right = self._operands(depth, node.left, node.right)
                return lambda names: binary(left(names), right(names))
            case ast.UnaryOp() if type(node.op) in _UNARY:
                unary = _UNARY[type(node.op)]
                (operand,) = self._operands(depth, node.operand)
                return lambda names: unary(operand(names))
            case ast.IfExp():
                then, test, otherwise = self._operands(depth, node.body, node.test, node.orelse)
                return lambda names: then(names) if test(names) else otherwise(names)
            case ast.BoolOp():
                return _short_circuit(
                    self._operands(depth, *node.values), stop_at=isinstance(node.op, ast.Or)
                )
            case ast.Compare() if all(type(op) in _COMPARISONS for op in node.ops):
                comparisons = [_COMPARISONS[type(op)] for op in node.ops]
                return _chain(self._operands(depth, node.left, *node.comparators), comparisons)
            case ast.List() | ast.Tuple() | ast.Set():
                return _collection(_COLLECTIONS[type(node)], self._operands(depth, *node.elts))
            case ast.Dict() if None not in node.keys:
                return _dictionary(self._operands(depth, *node.keys), self._operands(depth, *node.values))
            case ast.Subscript():
                container, index = self._operands(depth, node.value, node.slice)
                return lambda names: container(names)[index(names)]
            case ast.Call(func=ast.Name(id=name), keywords=[]) if name in _CALLS:
                return _call(_CALLS[name], self._operands(depth, *node.args))
        raise _unsupported(node)


def _unsupported(node: ast.expr) -> Error:
    culprit: ast.AST = node
    match node:
        case ast.Call(func=ast.Name(id=name)):
            allowed = ", ".join(sorted(_CALLS))
            return Error(f"this call of {quoted(name)} is not supported; a function may call {allowed}")
        case ast.Call():
            culprit = node.func
        case ast.BinOp() | ast.UnaryOp():
            culprit = node.op
    return Error(f"an expression of the kind {type(culprit).__name__} is not supported in a function")


def _not_none(result: Any) -> Any:
    """A block goes on after a statement that gives None, so a `return` must not give that."""
    if result is None:
        raise TypeError("the result is not a number")
    return result


def _call(function: Callable[..., Any], arguments: list[Function]) -> Function:
    return lambda names: function(*[argument(names) for argument in arguments])


def _collection(kind: Callable[[Any], Any], items: list[Function]) -> Function:
    return lambda names: kind([_shallow(item(names)) for item in items])


def _dictionary(keys: list[Function], values: list[Function]) -> Function:
    pairs = list(zip(keys, values, strict=True))
    return lambda names: {key(names): _shallow(value(names)) for key, value in pairs}


def _shallow(item: Any) -> Any:
    """Refuse deep nesting. A few assignments could build a collection that takes for ever to compare."""
    if isinstance(item, _CONTAINERS):
        parts = item.values() if isinstance(item, dict) else item
        if any(isinstance(part, _CONTAINERS) for part in parts):
            raise TypeError("lists may be nested only two deep")
    return item


def _short_circuit(operands: list[Function], stop_at: bool) -> Function:
    """An `or` stops at its first true operand, and an `and` at its first false one."""

    def apply(names: Names) -> Any:
        for operand in operands:
            value = operand(names)
            if bool(value) == stop_at:
                break
        return value

    return apply


def _chain(operands: list[Function], comparisons: list[Callable[[Any, Any], Any]]) -> Function:
    """Return the function for a chain such as `a < b <= c`."""

    def apply(names: Names) -> bool:
        left = operands[0](names)
        for comparison, operand in zip(comparisons, operands[1:], strict=True):
            right = operand(names)
            if not comparison(left, right):
                return False
            left = right
        return True

    return apply
