"""Single comparisons and literals, flattened in plain Python, since NumPy is slow on one element at a time.

The rows are exactly those that the arrays' code would give, in the same order.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from cpmodels.compile.flattening import decompositions
from cpmodels.compile.flattening.builder import Builder
from cpmodels.compile.flattening.linear import Sums
from cpmodels.model.expression import Expr
from cpmodels.model.variables import Array

Terms = tuple[list[int], list[int], int]  # variables, weights and a constant


class Singles:
    """`firsts` has the number of each array's first variable, and `sums` flattens what this cannot."""

    def __init__(
        self,
        builder: Builder,
        firsts: dict[int, int],
        values: dict[int, Any],
        uses: Counter[int],
        sums: Callable[[Expr], Sums],
    ) -> None:
        self._builder, self._firsts, self._values, self._uses, self._sums = (
            builder,
            firsts,
            values,
            uses,
            sums,
        )

    def _variable(self, node: Expr) -> int | None:
        if node.op == "take":
            first = self._firsts.get(id(node.operands[0]))
            return first and first + int(node.payload)
        return self._firsts.get(id(node))

    def terms(self, left: Expr, right: Expr | None = None) -> Terms:
        """Return `left - right`."""
        variables, weights, constant, uses = list[int](), list[int](), 0, self._uses
        pending = [(left, 1)] if right is None else [(right, -1), (left, 1)]
        while pending:
            node, factor = pending.pop()
            op, args = node.op, node.operands
            if op == "const":
                constant += factor * node.low
                continue
            if op == "mul" and args[1].op == "const" and self._variable(args[0]):
                node, factor = args[0], factor * args[1].low
            elif op in ("add", "neg", "mul") and (uses[id(node)] == 1 or not args[-1].operands):
                if op == "add" and uses[id(node)] == 1:
                    pending += (args[1], factor), (args[0], factor)
                    continue
                if op == "neg" or (op == "mul" and args[0].op == "const"):
                    pending.append((args[-1], -factor if op == "neg" else factor * args[0].low))
                    continue
            if variable := self._variable(node):
                variables.append(variable)
                weights.append(factor)
            else:
                sums = self._sums(node)
                variables += sums.variables.tolist()
                weights += (sums.weights * factor).tolist()
                constant += factor * int(sums.constant)
        return variables, weights, constant

    def require(self, node: Expr, holds: bool, guard: Array) -> None:
        variables, weights, constant = terms = self.terms(*node.operands)
        relation, width = "==" if node.op == "eq" else "<=", len(variables)
        if (width == 1 and self._builder.is_boolean(variables[0])) or (
            relation == "==" and not holds and width > 2
        ):
            decompositions.require_comparison(self._builder, as_sums(terms), relation, holds, guard)
        elif holds or relation == "==":
            self._builder.linear_row(variables, weights, -constant, int(guard), relation if holds else "!=")
        else:
            self._builder.linear_row(
                variables, [-weight for weight in weights], constant - 1, int(guard), "<="
            )

    def literal(self, node: Expr) -> int | None:
        """Return None unless it is a variable or a comparison, or the opposite of one."""
        if node.op == "not":
            return (inner := self.literal(node.operands[0])) and -inner
        if node.op not in ("eq", "le"):
            return self._variable(node)
        if id(node) not in self._values:
            variables, weights, constant = terms = self.terms(*node.operands)
            literal: Any
            if weights not in ([1], [-1]):
                literal = decompositions.comparison_literals(
                    self._builder, as_sums(terms), "==" if node.op == "eq" else "<="
                )
            elif node.op == "eq":
                literal = self._builder.atom(variables[0], -constant * weights[0], True)
            else:
                literal = -weights[0] * self._builder.atom(
                    variables[0], 1 - constant if weights[0] > 0 else constant, False
                )
            self._values[id(node)] = np.asarray(literal)
        return int(self._values[id(node)])


def as_sums(terms: Terms) -> Sums:
    return Sums(*(np.array(part, np.int64) for part in terms))
