"""Expressions as weighted sums of a linear program's columns."""

from collections.abc import Sequence

import numpy as np

from cpmodels.checker.evaluation import Evaluator
from cpmodels.compile.core import core_node
from cpmodels.compile.flattening.linear import apply_linear, chain_operands
from cpmodels.compile.flattening.sums import RaggedSums, Sums
from cpmodels.compile.mip.program import LARGEST_EXACT_INTEGER
from cpmodels.compile.rewriting import Rewriter
from cpmodels.errors import Error, quoted
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.node import bottom_up, uses_in
from cpmodels.model.reals import is_fixed
from cpmodels.model.variables import Array, Domain, Variable

_LARGEST_TERM = LARGEST_EXACT_INTEGER / 2  # so that the two sides of a comparison can be subtracted


class Forms:
    """Gives each expression of one model a linear form, with the flattener's linear operators in floats.

    An integer term that is not linear gets columns of its own, and is tied to them in the model `rest`, which
    is flattened and encoded as clauses. An exact term is worked out as its numerator, so that its floats are
    integers and carry no rounding error. `roots` has the model's expressions in the core language.
    """

    def __init__(self, model: Model) -> None:
        self._rewriter = Rewriter()
        self.roots = self._rewriter.rewrite_all(model.roots)
        self.rest = Model()
        self.variables: list[Variable] = []
        self.size = 0  # the number of columns so far
        # These are by the id of a variable or a node.
        self._first_column: dict[int, int] = {}
        self._uses = uses_in(self.roots)
        self._known: dict[int, Sums] = {}
        self._lossy: set[int] = set()
        for variable in model.declared:
            self._reserve(variable)

    def columns(self, variable: Variable) -> Array:
        """Return the column of each element of a variable."""
        first = self._first_column.get(id(variable))
        if first is None:
            raise Error(f"the variable {quoted(variable.name)} belongs to another model")
        return np.arange(first, first + variable.size).reshape(variable.shape)

    def of(self, expr: Expr) -> Sums:
        """Return sums that equal an expression, which need not be in the core language."""
        node = self._rewriter.rewrite(expr)
        return _divided(self.numerators(node), node.denominator)

    def numerators(self, root: Expr) -> Sums:
        """Return sums that equal a core expression times its denominator."""
        for node in bottom_up([root], self._linear_operands):
            if id(node) not in self._known:
                operands = self._linear_operands(node)
                self._known[id(node)] = self._sums(node, operands)
                if not node.real and self._loses_digits(node, operands):
                    self._lossy.add(id(node))
        return self._known[id(root)]

    def is_lossy(self, node: Expr) -> bool:
        """Return whether an exact term, once worked out, has a numerator that floats cannot hold."""
        return id(node) in self._lossy

    def _reserve(self, variable: Variable) -> None:
        self.variables.append(variable)
        self._first_column[id(variable)] = self.size
        self.size += variable.size

    def _loses_digits(self, node: Expr, operands: Sequence[Expr]) -> bool:
        if any(map(self.is_lossy, operands)):
            return True
        if node.magnitude < _LARGEST_TERM:
            return False
        sums = self._known[id(node)]
        largest = max(np.abs(sums.terms().weights).max(initial=0), np.abs(sums.constant).max(initial=0))
        return bool(largest >= _LARGEST_TERM)

    def _linear_operands(self, node: Expr) -> Sequence[Expr]:
        """Return the operands that a new node is linear in. A node that is not linear has none."""
        if id(node) in self._known:
            return ()
        match node.op:
            case "add":
                return chain_operands(node, self._uses, self._known)[::-1]
            case "partial":
                return node.operands[:1]
            case "take" | "concat" | "neg" | "sum" | "not":
                return node.operands
            case "mul" if node.real or any(map(is_fixed, node.operands)):
                return node.operands
        return ()

    def _sums(self, node: Expr, operands: Sequence[Expr]) -> Sums:
        if node.op == "var":
            return self._variable(node.payload)
        if not operands:
            return _constants(node) if is_fixed(node) else self._stand_in(node)
        parts = [self._known[id(operand)] for operand in operands]
        if node.real:
            parts = [
                _divided(part, operand.denominator) for part, operand in zip(parts, operands, strict=True)
            ]
        if node.op == "not":
            return parts[0].scaled(-1).shifted(1)
        sums = apply_linear(node, parts)
        assert sums is not None
        return sums

    def _variable(self, variable: Variable) -> Sums:
        columns = self.columns(variable)[..., None]
        return Sums(columns, np.ones(columns.shape), np.zeros(variable.shape))

    def _stand_in(self, node: Expr) -> Sums:
        """Return new columns for the numerators of a term that is not linear."""
        variable = Variable("", node.shape, Domain(node.low, node.high), node.boolean)
        self._reserve(variable)
        stand_in = Expr("var", (), variable)
        if node.boolean:
            self.rest.add(stand_in == node)
        else:  # The columns follow the term even where it is undefined, which the core's `eq` allows.
            numerators = self._rewriter.rewrite(node * node.denominator)
            self.rest.add(core_node("eq", [stand_in, numerators]))
        return self._variable(variable)


def _constants(node: Expr) -> Sums:
    numbers = np.asarray(node.payload if node.op == "const" else Evaluator([node])({})[0], float)
    no_terms = (*numbers.shape, 0)
    return Sums(np.empty(no_terms, np.int64), np.empty(no_terms), numbers)


def _divided(sums: Sums, denominator: int) -> Sums:
    if denominator == 1:
        return sums
    constant = np.asarray(sums.constant / denominator)
    if isinstance(sums, RaggedSums):
        terms = sums.terms()
        return RaggedSums(terms._replace(weights=terms.weights / denominator), constant, sums.width)
    return Sums(sums.variables, sums.weights / denominator, constant)
