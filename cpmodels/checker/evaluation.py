"""The values of expressions, as they were stated, under an assignment. Solutions are checked with this."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cpmodels.checker import semantics
from cpmodels.checker.definedness import PARTIAL_OPERATORS, defined_elements
from cpmodels.checker.semantics import ON_SCALARS
from cpmodels.checker.tolerance import Tolerance
from cpmodels.errors import Error
from cpmodels.model.node import Node, bottom_up
from cpmodels.model.operators import COMPARISONS
from cpmodels.model.variables import Array

# These work on the numerators of decimals once their operands have one denominator.
_ON_COMMON_DENOMINATOR = COMPARISONS | {"add", "sub", "concat", "maximum", "minimum", "where"}


class Evaluator:
    """Computes some expressions from the values of their variables."""

    def __init__(self, roots: Sequence[Node]) -> None:
        self._roots = roots
        self._schedule = _Schedule(roots)

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        """Return the value of each expression: a number for a single term, and otherwise an array.

        A decimal comes as its numerator. The value of a number that is undefined is arbitrary.
        """
        evaluation = _Evaluation(self._schedule, values)
        return [evaluation.result(root) for root in self._roots]


def value_in(expr: Node, solution: Mapping[str, Any]) -> Any:
    """Return the value of an expression, with decimals as floats. Raise an Error if it is undefined."""
    evaluation = _Evaluation(_Schedule([expr]), solution)
    if not evaluation.defined(expr).all():
        raise Error(f"{expr!r} has no value in this solution: a divisor is 0, or an index is out of range")
    result = evaluation.result(expr)
    return result if expr.denominator == 1 else result / expr.denominator


class _Schedule:
    """What is the same under every assignment: the constants, and the order of the other nodes."""

    def __init__(self, roots: Sequence[Node]) -> None:
        self.constants: dict[int, Any] = {}
        self.variables: list[Node] = []
        self.operators: list[Node] = []  # each comes after its operands
        for node in bottom_up(roots):
            if node.operands:
                self.operators.append(node)
            elif node.op == "const":
                self.constants[id(node)] = _stored(node, node.payload)
            else:
                self.variables.append(node)


class _Evaluation:
    """The value of every node under one assignment. Nodes are known by their ids."""

    def __init__(self, schedule: _Schedule, assignment: Mapping[str, Any]) -> None:
        self._values = dict(schedule.constants)  # a Python integer for a single exact term, or else an array
        self._defined: dict[int, Array] = {}  # only for the nodes that have an undefined element
        values = self._values
        for node in schedule.variables:
            values[id(node)] = _assigned(node, assignment)
        for node in schedule.operators:
            op = node.op
            operands = node.operands
            first = operands[0]
            if self._defined and self._has_undefined_operand(node):
                values[id(node)] = _stored(node, self._inner(node))
            elif op in ON_SCALARS and first.simple and operands[-1].simple:
                # Loops make many single values, so this case and the next spare them the cost of NumPy.
                if len(operands) == 2:
                    values[id(node)] = ON_SCALARS[op](values[id(first)], values[id(operands[1])])
                else:
                    values[id(node)] = ON_SCALARS[op](values[id(first)])
            elif op == "take" and node.simple and first.shape:
                values[id(node)] = values[id(first)].item(node.payload.item())
            else:
                values[id(node)] = _stored(node, self._inner(node))

    @cached_property
    def _tolerance(self) -> Tolerance:
        return Tolerance(self._as_floats)

    def result(self, node: Node) -> Any:
        """Return the node's value, in the type that a caller expects."""
        value = self._values[id(node)]
        if node.boolean:
            return value.astype(bool) if node.shape else bool(value)
        return float(value) if node.real and not node.shape else value

    def defined(self, node: Node) -> Array:
        """Return which of the node's elements are defined."""
        if id(node) in self._defined:
            return self._defined[id(node)]
        return np.ones(node.shape, bool)

    def _has_undefined_operand(self, node: Node) -> bool:
        return any(id(operand) in self._defined for operand in node.operands)

    def _inner(self, node: Node) -> Any:
        if node.real:
            operands = [self._as_floats(operand) for operand in node.operands]
            value = self._real_value(node, operands)
        else:
            operands = [np.asarray(self._values[id(operand)]) for operand in node.operands]
            value = _exact_value(node, operands)
        if node.op not in PARTIAL_OPERATORS and not self._has_undefined_operand(node):
            return value
        defined = defined_elements(node, operands, [self.defined(operand) for operand in node.operands])
        if node.boolean:
            return np.logical_and(value, defined)
        if not defined.all():
            self._defined[id(node)] = defined
        return value

    def _real_value(self, node: Node, operands: list[Array]) -> Any:
        match node.op:
            case "le":
                return self._tolerance.allows(node, operands[0] - operands[1])
            case "ge":
                return self._tolerance.allows(node, operands[1] - operands[0])
            case "eq":
                return self._tolerance.allows(node, np.abs(operands[0] - operands[1]))
        return semantics.apply(node, operands)

    def _as_floats(self, node: Node) -> Array:
        value = self._values[id(node)]
        return np.asarray(value if node.real else value / node.denominator)


def _assigned(variable: Node, assignment: Mapping[str, Any]) -> Any:
    name = variable.payload.name
    if name not in assignment:
        raise Error(f"the solution has no value for {name}")
    return np.asarray(assignment[name], float) if variable.real else _stored(variable, assignment[name])


def _stored(node: Node, value: Any) -> Any:
    if node.real:
        return np.asarray(value)
    return np.asarray(value, np.int64) if node.shape else int(value)


def _exact_value(node: Node, numerators: list[Array]) -> Any:
    """Return the numerators of a node, over its own denominator, from those of its operands."""
    numerators = [array.astype(np.int64, copy=False) for array in numerators]
    denominators = [operand.denominator for operand in node.operands]
    common = math.lcm(*denominators)
    if common == 1:
        return semantics.apply(node, numerators)
    if node.op in _ON_COMMON_DENOMINATOR:  # A scaled condition of `where` is as true as it was.
        numerators = [array * (common // own) for array, own in zip(numerators, denominators, strict=True)]
    value = semantics.apply(node, numerators)
    if node.op in ("fixed_pow", "pow"):  # The power of a/d is over d**exponent.
        exponent = node.payload if node.op == "fixed_pow" else np.maximum(numerators[1], 0)
        return value * (node.denominator // common**exponent)
    return value
