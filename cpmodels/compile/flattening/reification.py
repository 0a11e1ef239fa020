"""Gives each core expression a value, once: literals for a condition, and linear sums for a number."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from cpmodels.compile.flattening import predicates
from cpmodels.compile.flattening.builder import Builder, columns, constant_literals, joined
from cpmodels.compile.flattening.constraints import TRANSLATIONS
from cpmodels.compile.flattening.constraints.translation import FlatTranslation
from cpmodels.compile.flattening.linear import apply_linear, chain_operands
from cpmodels.compile.flattening.sums import ScalarSum, Sums, spread
from cpmodels.compile.rewriting import Rewriter
from cpmodels.errors import Error, quoted
from cpmodels.model.definitions import arguments_of
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.node import bottom_up, uses_in
from cpmodels.model.variables import Array

RELATIONS = {"eq": "==", "le": "<="}

_Value: TypeAlias = Array | Sums

# These give the values that a function can take. A divisor's domain may hold values that it never has.
_ARITHMETIC: dict[str, Callable[..., Array]] = {
    "mul": np.multiply,
    "floordiv": lambda dividend, divisor: dividend // np.maximum(divisor, 1),
    "mod": lambda dividend, divisor: dividend % np.maximum(divisor, 1),
    "abs": np.abs,
}


class Reifier:
    """Defines literals and variables, in both directions, for the expressions of one model.

    Nodes are known by their ids. `conditions` has the model's own and then the `further` ones, and
    `objective` has its term if there is one. Both are in the core language.
    """

    def __init__(self, model: Model, further: Sequence[Expr]) -> None:
        self.builder = Builder()
        self._rewriter = Rewriter()
        stated = [requirement.condition for requirement in model.requirements]
        self.conditions = self._rewriter.rewrite_all([*stated, *further])
        self.objective = self._rewriter.rewrite_all([model.goal.term] if model.goal else [])
        self._uses = uses_in([*self.conditions, *self.objective])
        self._adopted: list[Expr] = []  # These are kept so that no id is used again.
        self._values: dict[int, _Value] = {}
        self._first_variable = {
            id(array): self.builder.reserve(array.size, array.payload.domain)
            for array in model.arrays.values()
        }

    def literals(self, node: Expr) -> Array:
        """Return literals that are true exactly where a condition holds."""
        if not node.shape and (literal := self._scalar_literal(node)):
            return np.asarray(literal)
        value = self._value(node)
        assert not isinstance(value, Sums)
        return value

    def sums(self, node: Expr) -> Sums:
        """Return linear sums that equal a term."""
        if node.op == "add" and not node.shape and id(node) not in self._values:
            self._values[id(node)] = self._scalar_sum([(node, 1)]).as_arrays()
        return self._array_sums(node)

    def variables(self, node: Expr) -> Array:
        """Return variables that equal a term."""
        return self.builder.variables_for(self.sums(node))

    def _adopt(self, stated: Expr) -> Expr:
        """Rewrite an expression that a decomposition has made, and count the uses within it."""
        root = self._rewriter.rewrite(stated)
        uses = self._uses
        for node in bottom_up([root], lambda node: () if uses[id(node)] else node.operands):
            if not uses[id(node)]:
                uses.update(map(id, node.operands))
        uses[id(root)] += 1
        self._adopted.append(root)
        return root

    def _decomposed(self, node: Expr) -> Expr:
        return self._adopt(TRANSLATIONS[node.op].decomposed(*arguments_of(node)))

    def _operands(self, node: Expr) -> Sequence[Expr]:
        """Return the operands that a node still needs, with a chain such as `a + b + c` as one operator."""
        if id(node) in self._values:
            return ()
        if node.op in ("add", "or", "xor"):
            return chain_operands(node, self._uses, self._values)
        return node.operands

    def _operand_literals(self, node: Expr) -> Array:
        """Return the literals that a disjunction or a parity combines, along the last axis."""
        if node.op in ("any", "parity"):
            return self.literals(node.operands[0])
        return columns(*map(self.literals, self._operands(node)))

    def _difference(self, comparison: Expr, as_scalar: bool) -> Sums | ScalarSum:
        """Return the left side of a comparison less its right side."""
        left, right = comparison.operands
        if as_scalar:
            return self._scalar_sum([(right, -1), (left, 1)])
        return self.sums(left) - self.sums(right)

    # Arrays

    def _value(self, root: Expr) -> _Value:
        values = self._values
        if id(root) not in values:
            for node in bottom_up([root], self._operands):
                if id(node) not in values:
                    values[id(node)] = (
                        np.asarray(self._boolean(node)) if node.boolean else self._integer(node)
                    )
        return values[id(root)]

    def _array_sums(self, node: Expr) -> Sums:
        value = self._value(node)
        return value if isinstance(value, Sums) else Sums.of_literals(value)

    def _boolean(self, node: Expr) -> Array:
        builder = self.builder
        match node.op:
            case "var":
                return self._own_variables(node)
            case "const":
                return np.asarray(constant_literals(node.payload))
            case "take":
                return np.asarray(self.literals(node.operands[0]).ravel()[node.payload])
            case "concat":
                return np.concatenate([self.literals(part).ravel() for part in node.operands])
            case "not":
                return -self.literals(node.operands[0])
            case "or" | "any":
                return predicates.any_literals(builder, self._operand_literals(node))
            case "xor" | "parity":
                return predicates.parity_literals(builder, self._operand_literals(node))
            case "eq" | "le":
                return predicates.comparison_literals(
                    builder, self._difference(node, False), RELATIONS[node.op]
                )
            case "element":
                return predicates.comparison_literals(builder, self._integer(node).shifted(-1), "==")
        translation = TRANSLATIONS[node.op]
        if isinstance(translation, FlatTranslation):
            return translation.literals(self, node)
        return self.literals(self._decomposed(node))

    def _integer(self, node: Expr) -> Sums:
        if node.op == "var":
            return Sums.of_variables(self._own_variables(node))
        if node.op == "const":
            return Sums.of_constants(node.payload)
        if node.op in TRANSLATIONS:
            return self.sums(self._decomposed(node))
        operands = node.operands[:1] if node.op == "partial" else self._operands(node)
        parts = [self.sums(operand) for operand in operands]
        linear = apply_linear(node, parts)
        return Sums.of_variables(self._function(node, parts)) if linear is None else linear

    def _function(self, node: Expr, parts: list[Sums]) -> Array:
        """Return new variables for an operator that is not linear."""
        builder = self.builder
        op = node.op
        if op == "abs" and (distances := predicates.tabulated_distances(builder, parts[0])) is not None:
            return distances
        operands = [builder.variables_for(part) for part in parts]
        if op in _ARITHMETIC:
            domain = builder.image(_ARITHMETIC[op], operands, node.low, node.high)
            return builder.functions(op, columns(*operands), domain)
        # The result is one of the candidates.
        candidates = columns(*operands) if op in ("maximum", "minimum") else operands[0]
        domain = builder.image(lambda values: values, [candidates], node.low, node.high)
        if op == "element":
            index = spread(operands[1], node.shape)
            return builder.functions(op, joined(index[..., None], candidates), domain)
        return builder.functions("max" if op in ("max", "maximum") else "min", candidates, domain)

    def _own_variables(self, array: Expr) -> Array:
        first = self._first_variable.get(id(array))
        if first is None:
            raise Error(f"the variable {quoted(array.payload.name)} belongs to another model")
        return np.arange(first, first + array.size).reshape(array.shape)

    # Single values. Loops make many of those, and NumPy is slow on one element at a time. These methods only
    # gather terms in Python's own integers, in the order in which the arrays' code would.

    def _scalar_variable(self, node: Expr) -> int | None:
        """Return the number of a single variable of the model, or None for any other node."""
        if node.op != "take":
            return self._first_variable.get(id(node))
        first = self._first_variable.get(id(node.operands[0]))
        return None if first is None else first + node.payload.item()

    def _scalar_literal(self, node: Expr) -> int | None:
        """Return the literal for a variable or a comparison, or the negation of one, and otherwise None."""
        if node.op == "not":
            literal = self._scalar_literal(node.operands[0])
            return None if literal is None else -literal
        if node.op not in RELATIONS:
            return self._scalar_variable(node)
        value = self._values.get(id(node))
        if value is None:
            value = predicates.comparison_literals(
                self.builder, self._difference(node, True), RELATIONS[node.op]
            )
            self._values[id(node)] = value
        assert not isinstance(value, Sums)
        return int(value)

    def _scalar_sum(self, pending: list[tuple[Expr, int]]) -> ScalarSum:
        """Add up a stack of single terms, each times a factor."""
        variables: list[int] = []
        weights: list[int] = []
        constant = 0
        padding = 0
        while pending:
            node, factor = pending.pop()
            op = node.op
            if op == "const":
                constant += factor * node.low
            elif op in ("add", "neg", "mul") and (terms := self._scalar_terms(node, factor)):
                pending += terms
            elif variable := self._scalar_variable(node):
                variables.append(variable)
                weights.append(factor)
            else:
                sums = self._array_sums(node)
                _, more_variables, more_weights = sums.terms()
                variables += more_variables.tolist()
                weights += (more_weights * factor).tolist()
                padding += sums.width - len(more_variables)
                constant += factor * int(sums.constant)
        return ScalarSum(variables, weights, constant, padding)

    def _scalar_terms(self, node: Expr, factor: int) -> tuple[tuple[Expr, int], ...]:
        """Return the terms of a linear node, last first; or none, if it is to get a value of its own.

        A shared node gets one, unless it is only a multiple of a variable. Otherwise a graph would unfold.
        """
        first = node.operands[0]
        last = node.operands[-1]
        if node.op == "add":
            return ((last, factor), (first, factor)) if self._uses[id(node)] == 1 else ()
        if node.op == "mul" and last.op == "const" and self._scalar_variable(first):
            return ((first, factor * last.low),)
        if last.operands and self._uses[id(node)] != 1:
            return ()
        if node.op == "neg":
            return ((last, -factor),)
        return ((last, factor * first.low),) if first.op == "const" else ()
