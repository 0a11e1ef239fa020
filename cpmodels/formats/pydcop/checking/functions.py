"""The value of a function, by a walk over its syntax tree. Nothing of the file is ever run."""

import ast
import functools
import operator
import textwrap
import warnings
from collections.abc import Callable, Iterable
from typing import Any

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, collection: item in collection,
    ast.NotIn: lambda item, collection: item not in collection,
}
_COLLECTIONS: dict[type, Callable[[Iterable[Any]], Any]] = {
    ast.List: list,
    ast.Tuple: tuple,
    ast.Set: frozenset,
}
_MOST_DIGITS = 300  # that `round` is asked for; Python would work out ten to that power


def _round(number: Any, digits: int | None = None) -> Any:
    return round(number, None if digits is None else max(digits, -_MOST_DIGITS))


def _sum(items: Iterable[Any]) -> Any:
    """Add from left to right. Since Python 3.12, the built-in rounds floats in another way."""
    return functools.reduce(operator.add, items, 0)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "all": all,
    "any": any,
    "bool": bool,
    "float": float,
    "int": int,
    "len": len,
    "max": max,
    "min": min,
    "pow": pow,
    "round": _round,
    "set": frozenset,
    "sum": _sum,
}


class _Return(Exception):
    """Its argument is the function's result."""


def statements_of(text: str) -> list[ast.stmt]:
    """Parse a function. One that is a single expression returns its value."""
    with warnings.catch_warnings(action="ignore"):
        statements = ast.parse(textwrap.dedent(text).strip()).body
    if len(statements) == 1 and isinstance(statements[0], ast.Expr):
        return [ast.Return(statements[0].value)]
    return statements


def names_in(statements: list[ast.stmt]) -> list[str]:
    nodes = [node for statement in statements for node in ast.walk(statement)]
    return list(dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name)))


def result_of(statements: list[ast.stmt], arguments: dict[str, Any]) -> Any:
    """Run the statements, and return what they return.

    >>> result_of(statements_of("if a > 1:\\n  a += 4\\nreturn a / 2"), {"a": 3})
    3.5
    """
    try:
        _run(statements, dict(arguments))
    except _Return as returned:
        return returned.args[0]
    return None


def _run(statements: list[ast.stmt], names: dict[str, Any]) -> None:
    for statement in statements:
        match statement:
            case ast.Return(value=ast.expr() as result):
                raise _Return(_value(result, names))
            case ast.If(test, body, orelse):
                _run(body if _value(test, names) else orelse, names)
            case ast.Assign([ast.Name(name)], value):
                names[name] = _value(value, names)
            case ast.AugAssign(ast.Name(name), op, value):
                names[name] = _OPERATORS[type(op)](names[name], _value(value, names))


def _value(node: ast.expr | None, names: dict[str, Any]) -> Any:
    match node:
        case ast.Name(name):
            return names[name]
        case ast.Constant(constant):
            return constant
        case ast.BinOp(left, op, right):
            return _OPERATORS[type(op)](_value(left, names), _value(right, names))
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_value(operand, names))
        case ast.IfExp(test, then, otherwise):
            return _value(then if _value(test, names) else otherwise, names)
        case ast.BoolOp():
            return _deciding_operand(node, names)
        case ast.Compare():
            return _all_compare(node, names)
        case ast.List(items) | ast.Tuple(items) | ast.Set(items):
            return _COLLECTIONS[type(node)]([_value(item, names) for item in items])
        case ast.Dict(keys, values):
            return {_value(key, names): _value(value, names) for key, value in zip(keys, values, strict=True)}
        case ast.Subscript(container, index):
            return _value(container, names)[_value(index, names)]
        case ast.Call(ast.Name(name), arguments):
            return _FUNCTIONS[name](*[_value(argument, names) for argument in arguments])
    raise TypeError(f"an expression of the kind {type(node).__name__} has no value")


def _deciding_operand(node: ast.BoolOp, names: dict[str, Any]) -> Any:
    """`or` gives its first true operand, and `and` its first false one. Failing that, both give the last."""
    for operand in node.values[:-1]:
        value = _value(operand, names)
        if bool(value) == isinstance(node.op, ast.Or):
            return value
    return _value(node.values[-1], names)


def _all_compare(node: ast.Compare, names: dict[str, Any]) -> bool:
    left = _value(node.left, names)
    for op, comparator in zip(node.ops, node.comparators, strict=True):
        right = _value(comparator, names)
        if not _OPERATORS[type(op)](left, right):
            return False
        left = right
    return True
