"""The pass from expressions as they were stated to the core language of `core.py`.

Stored DIMACS headers hold its output, and stored proofs depend on the clauses that come of it. So a rule must
go on giving exactly the same nodes, shared in the same way.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from cpmodels.compile.core import conjunction, core_node, negation
from cpmodels.model.clamping import clamped, position_in
from cpmodels.model.conversion import holds_only_booleans
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.expression import Expr, as_expr, side_by_side
from cpmodels.model.node import bottom_up
from cpmodels.model.operators import lines_of
from cpmodels.model.ranges import is_choice_of_constants, largest_exponent, span
from cpmodels.model.rearranging import is_reordering, join, positions_of, rearranged, source_of, spread


class Rewriter:
    """Rewrites expressions. A node that several of them share is rewritten once, and so stays shared.

    Each rule gets a stated node and its operands, which are in the core already. It may write its result
    with any operators, and what is not yet in the core is then rewritten in turn.
    """

    def __init__(self) -> None:
        # These are all by a node's id. `_kept` holds those nodes, so that no id is used again.
        self._rewritten: dict[int, Expr] = {}
        self._defined: dict[int, Expr] = {}
        self._positions: dict[int, tuple[Expr, list[Expr]]] = {}
        self._kept: list[Expr] = []

    def rewrite(self, root: Expr) -> Expr:
        """Return an equivalent expression in the core language."""
        if root.core:
            return root
        rewritten = self._rewritten
        pending = [root]
        while pending:
            node = pending[-1]
            operands = []
            for operand in node.operands:
                result = operand if operand.core else rewritten.get(id(operand))
                if result is None:
                    pending.append(operand)
                else:
                    operands.append(result)
            if pending[-1] is node:
                pending.pop()
                if id(node) not in rewritten:
                    result = _RULES.get(node.op, Rewriter._unchanged)(self, node, *operands)
                    rewritten[id(node)] = result if result.core else self.rewrite(result)
                    self._kept.append(node)
        return rewritten[id(root)]

    def rewrite_all(self, roots: Sequence[Expr]) -> list[Expr]:
        """Rewrite each of the expressions."""
        return [root if root.core else self.rewrite(root) for root in roots]

    def _unchanged(self, node: Expr, *operands: Expr) -> Expr:
        """The rule for an operator that the core has too."""
        if node.boolean and (node.op in GLOBALS or node.op == "le"):
            return self._predicate(node.op, operands, node.payload)
        return core_node(node.op, operands, node.payload)

    # Undefined terms

    def _predicate(
        self, op: str, operands: Sequence[Expr], payload: object = None, *, negated: bool = False
    ) -> Expr:
        """Return a core predicate or its opposite. Either is false where an operand is undefined."""
        node = core_node(op, operands, payload)
        truth = ~node if negated else node
        for operand in operands:
            if operand.partial:
                return self._only_where(truth, self._requirements(operands, lines_of(node)))
        return truth

    def _only_where(self, value: Expr, conditions: Sequence[Expr]) -> Expr:
        """Return the value where the conditions hold; elsewhere it is undefined or, if Boolean, false."""
        if not conditions:
            return value
        condition = reduce(conjunction, self.rewrite_all(conditions))
        return conjunction(value, condition) if value.boolean else core_node("partial", [value, condition])

    def _requirements(self, operands: Sequence[Expr], lines: Sequence[bool]) -> list[Expr]:
        """Return, for each core operand that may be undefined, the condition that it is not."""
        conditions = []
        for operand, is_line in zip(operands, lines, strict=True):
            if operand.partial:
                defined = self._defined_elements(operand)
                conditions.append(_all_along_lines(defined) if is_line else defined)
        return conditions

    def _defined_elements(self, root: Expr) -> Expr:
        """Return which elements of a core term are defined."""
        if not root.partial:
            return core_node("const", (), np.ones(root.shape, bool))

        def unvisited(node: Expr) -> list[Expr]:
            return [part for part in node.operands if part.partial and id(part) not in self._defined]

        for node in bottom_up([root], unvisited):
            if id(node) not in self._defined:
                self._defined[id(node)] = spread(self._defined_from_operands(node), node.shape)
                self._kept.append(node)
        return self._defined[id(root)]

    def _defined_from_operands(self, node: Expr) -> Expr:
        operands = node.operands
        if node.op in ("take", "concat"):
            return core_node(node.op, [self._defined_elements(part) for part in operands], node.payload)
        if node.op == "element":  # Only the chosen value matters.
            lines, index = operands
            conditions = []
            if lines.partial:
                conditions.append(core_node("element", [self._defined_elements(lines), index]))
            conditions += self._requirements([index], [False])
        else:
            conditions = self._requirements(operands, lines_of(node))
        if node.op == "partial":
            conditions.append(operands[1])
        return reduce(conjunction, conditions)

    # Rearranging. A `take` of a `take`, or of a constant, is folded into one node when a user writes it. An
    # operand that has become one of those only by being rewritten is folded here in the same way.

    def _take(self, node: Expr, source: Expr) -> Expr:
        if source.op != "take":
            return core_node("take", [source], node.payload)
        return core_node("take", source.operands, np.asarray(source.payload.ravel()[node.payload]))

    def _concat(self, node: Expr, *parts: Expr) -> Expr:
        if all(part.op != "take" for part in parts):
            return core_node("concat", parts)
        return join(parts, lambda positions: np.concatenate([part.ravel() for part in positions]))

    # Arithmetic

    def _division(self, node: Expr, dividend: Expr, divisor: Expr) -> Expr:
        """Divide by the divisor's absolute value, or by 1 if it is 0. For b < 0, a // b is -a // -b."""
        low, high = span(divisor, 1, math.inf)
        if low > 0 or not divisor.size:
            return core_node(node.op, [dividend, divisor])

        def signed(term: Expr) -> Expr:
            if low == 0:
                return term
            return self.rewrite(-term if high < 0 else Expr("where", [divisor < 0, -term, term]))

        if high < 0:
            positive = -divisor
        else:
            positive = Expr("maximum", [divisor if low == 0 else abs(divisor), as_expr(1)])
        result = core_node(node.op, [signed(dividend), self.rewrite(positive)])
        if node.op == "mod":
            result = signed(result)
        return result if high < 0 else self._only_where(result, [divisor != 0])

    def _fixed_power(self, node: Expr, base: Expr) -> Expr:
        return _power(base, int(node.payload), node.operands[0].partial)

    def _variable_power(self, node: Expr, base: Expr, exponent: Expr) -> Expr:
        """The exponent chooses among the powers that it can ask for."""
        exponents = range(largest_exponent(node) + 1)
        powers = [self.rewrite(_power(base, count, node.operands[0].partial)) for count in exponents]
        return Expr("element", [side_by_side(powers), exponent])

    def _product(self, node: Expr, lines: Expr) -> Expr:
        """Multiply the factors in pairs, so that the expression is shallow."""
        if lines.boolean or not lines.shape[-1]:
            return (lines != 0).all(-1) * 1
        factors = [lines[..., i] for i in range(lines.shape[-1])]
        while len(factors) > 1:
            factors = [*factors[2:], factors[0] * factors[1]]
        return factors[0]

    # Choosing

    def _position(self, node: Expr, *indices: Expr) -> Expr:
        position, in_range = position_in(indices, node.payload.tolist())
        position = self.rewrite(position)
        self._positions[id(node)] = position, self.rewrite_all(in_range)
        return self._only_where(position, in_range)

    def _element(self, node: Expr, lines: Expr, index: Expr, *, as_boolean: bool = False) -> Expr:
        """Look the value up at an index that is clamped into range. It counts only if it was in range."""
        index, in_range = self._clamped_index(node, index)
        index = self.rewrite(index)
        value = core_node("element", [lines, index])
        if as_boolean:
            value = core_node("eq", [value, as_expr(1)])
        if value.boolean:
            value = self._only_where(value, self._requirements([index], [False]))
        return self._only_where(value, in_range)

    def _clamped_index(self, element: Expr, index: Expr) -> tuple[Expr, list[Expr]]:
        lines, stated_index = element.operands
        stated_position = source_of(stated_index)
        if stated_position.op != "position" or stated_position.high >= lines.shape[-1]:
            return clamped(index, lines.shape[-1])
        position, in_range = self._positions[id(stated_position)]
        if stated_index is stated_position:
            return position, in_range

        def moved(expr: Expr) -> Expr:
            repeated = spread(expr, position.shape)
            return rearranged(repeated, lambda positions: positions.ravel()[positions_of(stated_index)])

        return moved(position), [moved(condition) for condition in in_range]

    def _where(self, node: Expr, condition: Expr, then: Expr, otherwise: Expr) -> Expr:
        if is_choice_of_constants(node):
            step = as_expr(np.asarray(then.payload * 1 - otherwise.payload * 1))
            return otherwise + condition * step
        return Expr("element", [side_by_side([otherwise, then]), condition])

    # Comparisons and connectives

    def _equality(self, node: Expr, left: Expr, right: Expr) -> Expr:
        is_unequal = node.op == "ne"
        if left.boolean and right.boolean:
            return left ^ right if is_unequal else ~(left ^ right)
        # `as_condition` writes `x == 1` to make a Boolean of an element that holds only Booleans. Small
        # constants are shared, so identity tells that 1 from an array of ones.
        stated = node.operands[0]
        is_cast = left.partial and stated.op == "element" and not is_unequal and right is as_expr(1)
        if is_cast and holds_only_booleans(stated):
            return self._element(stated, *self.rewrite_all(stated.operands), as_boolean=True)
        return self._predicate("eq", (left, right), negated=is_unequal)

    def _all(self, node: Expr, lines: Expr) -> Expr:
        """`all(x)` is `not any(not x)`.

        If x was only rearranged to bring the reduced axes last, it is negated before that rearrangement. The
        order decides how its literals are numbered, on which stored proofs depend.
        """
        stated = node.operands[0]
        if not is_reordering(stated):
            return _all_along_lines(lines)
        failures = negation(self.rewrite(stated.operands[0]))
        if failures.shape != stated.shape or (np.diff(stated.payload.ravel()) != 1).any():
            failures = rearranged(failures, lambda positions: positions.ravel()[stated.payload])
        return ~core_node("any", [failures])

    def _lex(self, node: Expr, left: Expr, right: Expr) -> Expr:
        """The core has only the strict order, on lines of equal length. `a <= b` is `not b < a`."""
        if left.shape[-1] == right.shape[-1]:
            if node.op == "lex":
                return self._predicate("lex", [left, right])
            return self._predicate("lex", [right, left], negated=True)
        common = np.s_[..., : min(left.shape[-1], right.shape[-1])]
        op = "lex_less_equal" if left.shape[-1] < right.shape[-1] else "lex"
        ordered = self.rewrite(Expr(op, [left[common], right[common]]))
        return self._only_where(ordered, self._requirements([left, right], [True, True]))


def _all_along_lines(conditions: Expr) -> Expr:
    return ~core_node("any", [negation(conditions)])


def _power(base: Expr, exponent: int, is_partial: bool) -> Expr:
    power = as_expr(np.ones(base.shape, int))
    if is_partial:  # Even the power 0 is undefined where the base is.
        power = power + 0 * base
    for _ in range(exponent):
        power = power * base
    return power


def _reciprocal(divisor: Expr) -> Expr:
    return as_expr(1 / np.asarray(divisor.value({})), real=True)


# Each rule takes the rewriter, the stated node, and its operands in the core.
_RULES: dict[str, Callable[..., Expr]] = {
    "take": Rewriter._take,
    "concat": Rewriter._concat,
    "sub": lambda _, node, a, b: a + -b,
    "div": lambda _, node, a, b: a * _reciprocal(b),
    "floordiv": Rewriter._division,
    "mod": Rewriter._division,
    "fixed_pow": Rewriter._fixed_power,
    "pow": Rewriter._variable_power,
    "prod": Rewriter._product,
    "position": Rewriter._position,
    "element": Rewriter._element,
    "where": Rewriter._where,
    "defined": lambda rewriter, node, a: rewriter._defined_elements(a),
    "eq": Rewriter._equality,
    "ne": Rewriter._equality,
    "ge": lambda rewriter, node, a, b: rewriter._predicate("le", (b, a)),
    "lt": lambda rewriter, node, a, b: rewriter._predicate("le", (b, a), negated=True),
    "gt": lambda rewriter, node, a, b: rewriter._predicate("le", (a, b), negated=True),
    "not": lambda _, node, a: negation(a),
    "and": lambda _, node, a, b: conjunction(a, b),
    "or": lambda _, node, a, b: a | b,
    "implies": lambda _, node, a, b: negation(a) | b,
    "all": Rewriter._all,
    "lex": Rewriter._lex,
    "lex_less_equal": Rewriter._lex,
    "forbidden": lambda rewriter, node, a: rewriter._predicate("table", [a], node.payload, negated=True),
}
