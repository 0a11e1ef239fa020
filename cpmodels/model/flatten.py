"""The one pass from a model's expressions to its flat form."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.model import decompositions as parts
from cpmodels.model import linear
from cpmodels.model.builder import ALWAYS, Builder, columns, constant_literals, joined
from cpmodels.model.expression import Expr
from cpmodels.model.flat import Flat
from cpmodels.model.linear import Sums, spread
from cpmodels.model.model import Model
from cpmodels.model.node import bottom_up
from cpmodels.model.ranges import ranges
from cpmodels.model.variables import LARGEST_VALUE, Array, Domain

Value: TypeAlias = Array | Sums  # literals for a Boolean expression, sums for an integer one

_ARITHMETIC: dict[str, Callable[..., Array]] = {
    "mul": np.multiply,
    "floordiv": lambda a, b: a // np.maximum(b, 1),
    "mod": lambda a, b: a % np.maximum(b, 1),
    "abs": np.abs,
}
_RELATIONS = {"eq": "==", "le": "<="}
_CONDITIONAL = {"eq", "le", "any", "all_different", "table", "prefix_sums"}  # these take a guard directly


def flatten(model: Model) -> Flat:
    return _Flattener(model).run()


class _Flattener:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._builder = Builder()
        self._values: dict[int, Value] = {}
        self._required: set[int] = set()
        for array in model._arrays.values():
            numbers = self._builder.variables(array.shape, array._data.domain)
            self._values[id(array)] = numbers if array._boolean else Sums.of_variables(numbers)
        roots = [constraint.condition for constraint in model._constraints]
        roots += [model._objective.term] if model._objective else []
        self._uses = Counter(id(arg) for node in bottom_up(roots) for arg in node._args)
        self._uses.update(map(id, roots))

    def run(self) -> Flat:
        for constraint in self._model._constraints:
            pending = [(constraint.condition, True, ALWAYS)]
            while pending:
                pending += reversed(self._require(*pending.pop()))
        cost = None
        if objective := self._model._objective:
            cost = self._sums(objective.term).scaled(-1 if objective.maximise else 1)
        return self._builder.finish(self._model._variables, cost)

    def _operands(self, node: Expr) -> Sequence[Expr]:
        """Return a node's operands, with a chain such as `a + b + c` taken as one operator."""
        if id(node) in self._values:
            return ()
        if node._op not in ("add", "or", "xor"):
            return node._args
        operands, pending = [], list(reversed(node._args))
        while pending:
            arg = pending.pop()
            if arg._op == node._op and self._uses[id(arg)] == 1 and id(arg) not in self._values:
                pending += reversed(arg._args)
            else:
                operands.append(arg)
        return operands

    # Constraints that must hold need no variable for their own truth.

    def _require(self, node: Expr, holds: bool, guard: Array) -> list[tuple[Expr, bool, Array]]:
        """Require the node's truth to be `holds` where the guard is true; return what is left to require."""
        builder, op, args = self._builder, node._op, node._args
        if not node.size:
            return []
        # A node that is met again gets a literal, or a graph with shared parts would unfold into a tree.
        if id(node) in self._values or id(node) in self._required:
            return self._fix(node, holds, guard)
        self._required.add(id(node))
        if op == "not":
            return [(args[0], not holds, guard)]
        if op in ("or", "any") and not holds:
            inner = guard if op == "or" or guard is ALWAYS else guard[..., None]
            return [(arg, False, inner) for arg in self._operands(node)]
        if op == "or":
            *others, last = self._operands(node)
            core = last._args[0] if last._op == "not" else last
            if guard is ALWAYS and len(others) == 1 and (core._op in _CONDITIONAL or core._op == "or"):
                return [(last, True, np.asarray(-self._literals(others[0])))]
            builder.clauses(columns(*map(self._literals, [*others, last])), guard)
        elif op == "any":
            builder.clauses(self._literals(args[0]), guard)
        elif op in ("xor", "parity") and guard is ALWAYS and args[0].size:
            literals = (
                self._literals(args[0])
                if op == "parity"
                else columns(*map(self._literals, self._operands(node)))
            )
            builder.xors(literals if holds else joined(-literals[..., :1], literals[..., 1:]))
        elif op in _RELATIONS:
            parts.require_comparison(
                builder, self._sums(args[0]) - self._sums(args[1]), _RELATIONS[op], holds, guard
            )
        elif op == "table":
            builder.tables(self._variables(args[0]), node._data, holds, guard)
        elif op == "all_different" and holds and guard is ALWAYS:
            builder.all_different(self._variables(args[0]))
        elif op == "all_different" and holds:
            builder.linear(parts.pair_differences(self._variables(args[0])), "!=", guard[..., None])
        elif op == "prefix_sums" and holds:
            low, high = node._data.tolist()
            parts.require_prefix_sums(builder, self._sums(args[0]), _reach(args[0]), low, high, guard)
        else:
            return self._fix(node, holds, guard)
        return []

    def _fix(self, node: Expr, holds: bool, guard: Array) -> list[tuple[Expr, bool, Array]]:
        literals = self._literals(node)[..., None]
        self._builder.clauses(literals if holds else -literals, guard)
        return []

    # Everything else gets a value, once.

    def _value(self, root: Expr) -> Value:
        if id(root) not in self._values:
            for node in bottom_up([root], self._operands):
                if id(node) not in self._values:
                    value = self._boolean(node) if node._boolean else self._integer(node)
                    self._values[id(node)] = value if isinstance(value, Sums) else np.asarray(value)
        return self._values[id(root)]

    def _literals(self, node: Expr) -> Array:
        value = self._value(node)
        assert not isinstance(value, Sums)
        return value

    def _sums(self, node: Expr) -> Sums:
        value = self._value(node)
        return value if isinstance(value, Sums) else Sums.of_literals(value)

    def _variables(self, node: Expr) -> Array:
        return self._builder.variables_for(self._sums(node))

    def _boolean(self, node: Expr) -> Array:
        builder, args = self._builder, node._args
        match node._op:
            case "const":
                return constant_literals(node._data)
            case "take":
                return np.asarray(self._literals(args[0]).ravel()[node._data])
            case "concat":
                return np.concatenate([self._literals(arg).ravel() for arg in args])
            case "not":
                return -self._literals(args[0])
            case "or":
                return parts.any_literals(builder, columns(*map(self._literals, self._operands(node))))
            case "any":
                return parts.any_literals(builder, self._literals(args[0]))
            case "xor":
                return parts.parity_literals(builder, columns(*map(self._literals, self._operands(node))))
            case "parity":
                return parts.parity_literals(builder, self._literals(args[0]))
            case "eq" | "le":
                difference = self._sums(args[0]) - self._sums(args[1])
                return parts.comparison_literals(builder, difference, _RELATIONS[node._op])
            case "all_different":
                differences = parts.pair_differences(self._variables(args[0]))
                return -parts.any_literals(builder, parts.comparison_literals(builder, differences, "=="))
            case "table":
                return parts.table_literals(builder, self._variables(args[0]), node._data)
            case "lex":
                return parts.lex_literals(builder, self._sums(args[0]) - self._sums(args[1]))
            case "prefix_sums":
                return parts.prefix_sum_literals(
                    builder, self._sums(args[0]), _reach(args[0]), *node._data.tolist()
                )
            case "element":
                return parts.comparison_literals(builder, self._integer(node).shifted(-1), "==")
        raise _foreign(node)

    def _integer(self, node: Expr) -> Sums:
        builder, op, args = self._builder, node._op, node._args
        match op:
            case "const":
                return Sums.of_constants(node._data)
            case "take":
                return self._sums(args[0]).take(node._data)
            case "concat":
                return linear.concatenate([self._sums(arg) for arg in args])
            case "add":
                return linear.add([self._sums(arg) for arg in self._operands(node)])
            case "neg":
                return self._sums(args[0]).scaled(-1)
            case "sum":
                return self._sums(args[0]).total()
            case "var":
                raise _foreign(node)
        sums = [self._sums(arg) for arg in args]
        if op == "mul":
            for factor, other in sums, sums[::-1]:
                if not factor.weights.any():
                    return other.scaled(factor.constant)
        if op == "abs" and (distances := parts.tabulated_distances(builder, sums[0])) is not None:
            return Sums.of_variables(distances)
        operands = [builder.variables_for(operand) for operand in sums]
        if op in ("maximum", "minimum"):
            op, operands = op[:3], [columns(*operands)]
        if op in _ARITHMETIC:
            domain = builder.image(_ARITHMETIC[op], operands, node._low, node._high)
            return Sums.of_variables(builder.functions(op, columns(*operands), domain))
        domain = builder.image(lambda values: values, operands[:1], node._low, node._high)
        rows = (
            joined(spread(operands[1], node.shape)[..., None], operands[0])
            if op == "element"
            else operands[0]
        )
        return Sums.of_variables(builder.functions(op, rows, domain))


def _reach(terms: Expr) -> Domain:
    """Return the values that the prefix sums of the terms can take."""
    count = terms.shape[-1]
    low, high = min(terms._low, count * terms._low), max(terms._high, count * terms._high)
    if max(-low, high) > LARGEST_VALUE:  # then the single terms have been found to be small enough
        down, up = np.minimum(ranges(terms).low, 0), np.maximum(ranges(terms).high, 0)
        return Domain(int(np.sum(down, axis=-1).min(initial=0)), int(np.sum(up, axis=-1).max(initial=0)))
    return Domain(low, high)


def _foreign(node: Expr) -> Error:
    return Error(f"the variable {quoted(node._data.name)} belongs to another model")
