"""Expressions as weighted sums of columns."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from cpmodels.check.evaluation import Evaluator
from cpmodels.compile.flattening import linear
from cpmodels.compile.flattening.linear import Sums
from cpmodels.compile.mip.program import LARGEST_WHOLE
from cpmodels.errors import Error, quoted
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.node import bottom_up
from cpmodels.model.reals import is_fixed
from cpmodels.model.variables import Array, Domain, Variable

_LINEAR = {"take", "concat", "add", "neg", "sum", "not"}
_LARGEST_TERM = LARGEST_WHOLE / 2  # so that the two sides of a comparison can be subtracted


class Forms:
    """An integer term that is not linear gets columns of its own, and is tied to them in the model `rest`.

    An exact term is worked out as its numerator, so that its floats are whole and carry no rounding error.
    """

    def __init__(self, model: Model, uses: Counter[int]) -> None:
        self.variables: list[Variable] = []
        self.firsts: dict[int, int] = {}  # each variable's first column, by its id
        self.size, self.rest, self._uses = 0, Model(), uses
        self._lossy: set[int] = set()
        self._known: dict[int, Sums] = {}
        for variable in model.declared:
            self._reserve(variable)

    def _reserve(self, variable: Variable) -> None:
        self.variables.append(variable)
        self.firsts[id(variable)], self.size = self.size, self.size + variable.size

    def columns(self, variable: Variable) -> Array:
        if (first := self.firsts.get(id(variable))) is None:
            raise Error(f"the variable {quoted(variable.name)} belongs to another model")
        return np.arange(first, first + variable.size).reshape(variable.shape)

    def of(self, root: Expr) -> Sums:
        return _divided(self.numerators(root), root.denominator)

    def numerators(self, root: Expr) -> Sums:
        for node in bottom_up([root], self._operands):
            if id(node) not in self._known:
                operands = self._operands(node)
                self._known[id(node)] = self._sums(node, operands)
                self._note_loss(node, operands)
        return self._known[id(root)]

    def is_lossy(self, node: Expr) -> bool:
        """Whether an exact term, which has been worked out, has a numerator that floats cannot hold."""
        return id(node) in self._lossy

    def _note_loss(self, node: Expr, operands: Sequence[Expr]) -> None:
        if node.real:
            return
        if any(map(self.is_lossy, operands)):
            self._lossy.add(id(node))
        elif node.magnitude >= _LARGEST_TERM:
            sums = self._known[id(node)]
            if (
                max(np.abs(sums.weights).max(initial=0), np.abs(sums.constant).max(initial=0))
                >= _LARGEST_TERM
            ):
                self._lossy.add(id(node))

    def _operands(self, node: Expr) -> Sequence[Expr]:
        """A chain such as `a + b + c` is one sum."""
        if id(node) in self._known:
            return ()
        if node.op == "partial":  # whoever uses it also requires that it has a value
            return node.operands[:1]
        if node.op != "add":
            is_linear = node.op in _LINEAR or (
                node.op == "mul" and (node.real or any(map(is_fixed, node.operands)))
            )
            return node.operands if is_linear else ()
        terms, pending = [], list(node.operands)
        while pending:
            if (
                (term := pending.pop()).op == "add"
                and self._uses[id(term)] == 1
                and id(term) not in self._known
            ):
                pending += term.operands
            else:
                terms.append(term)
        return terms

    def _sums(self, node: Expr, operands: Sequence[Expr]) -> Sums:
        parts = [self._known[id(operand)] for operand in operands]
        if node.real:
            parts = [_divided(part, x.denominator) for part, x in zip(parts, operands, strict=True)]
        match node.op:
            case "var":
                return self._variable(node.payload)
            case _ if not parts:
                return _constants(node) if is_fixed(node) else self._stand_in(node)
            case "take":
                return parts[0].take(node.payload)
            case "concat":
                return linear.concatenate(parts)
            case "add":
                return linear.add(parts)
            case "neg" | "not":
                return parts[0].scaled(-1).shifted(node.op == "not")
            case "sum":
                return parts[0].total()
            case "mul":
                factor, other = parts if not parts[0].weights.any() else parts[::-1]
                return other.scaled(factor.constant)
        return parts[0]

    def _variable(self, variable: Variable) -> Sums:
        columns = self.columns(variable)[..., None]
        return Sums(columns, np.ones(columns.shape), np.zeros(variable.shape))

    def _stand_in(self, node: Expr) -> Sums:
        variable = Variable("", node.shape, Domain(node.low, node.high), node.boolean)
        self._reserve(variable)
        stand_in = Expr("var", (), variable)
        self.rest.add(stand_in == node if node.boolean else Expr("eq", [stand_in, node * node.denominator]))
        return self._variable(variable)


def _constants(node: Expr) -> Sums:
    numbers = np.asarray(node.payload if node.op == "const" else Evaluator([node])({})[0], float)
    return Sums(np.empty((*numbers.shape, 0), np.int64), np.empty((*numbers.shape, 0)), numbers)


def _divided(sums: Sums, denominator: int) -> Sums:
    if denominator == 1:
        return sums
    return Sums(sums.variables, sums.weights / denominator, np.asarray(sums.constant / denominator))
