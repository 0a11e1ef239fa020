"""The one pass from a model's expressions to its flat form."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from cpmodels.compile.flat import Flat
from cpmodels.compile.flattening import decompositions as parts
from cpmodels.compile.flattening import linear
from cpmodels.compile.flattening.builder import ALWAYS, Builder, columns, constant_literals, joined
from cpmodels.compile.flattening.linear import Sums, spread
from cpmodels.compile.flattening.scalars import Singles, as_sums
from cpmodels.errors import Error, quoted
from cpmodels.model.decimals import only_exact
from cpmodels.model.definitions import GLOBALS, Global, arguments_of
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.node import bottom_up, uses_in
from cpmodels.model.variables import BOOLEAN, Array, Domain, Shape, Variable

Value: TypeAlias = Array | Sums  # literals for a Boolean expression, sums for an integer one

_ARITHMETIC: dict[str, Callable[..., Array]] = {
    "mul": np.multiply,
    "floordiv": lambda a, b: a // np.maximum(b, 1),
    "mod": lambda a, b: a % np.maximum(b, 1),
    "abs": np.abs,
}
_RELATIONS = {"eq": "==", "le": "<="}
_CONDITIONAL = {"eq", "le", "any", "or"}  # these take a guard directly


def flatten(model: Model, native: frozenset[str] = frozenset()) -> Flat:
    """Return the flat form for an engine that takes the global constraints named in `native` directly."""
    if cause := model.why_inexact():
        raise Error(
            f"{cause}, so there is no form for a SAT solver or CP-SAT; only `solve` with highs takes it"
        )
    token = only_exact.set(True)  # for the expressions that the flattening itself makes
    try:
        return _Flattener(model, bool(native)).run()
    finally:
        only_exact.reset(token)


class _Flattener:
    def __init__(self, model: Model, whole: bool) -> None:
        self._model, self._whole, self._universal = model, whole, True
        self._made: list[Expr] = []  # nodes are known by their ids, so none may be freed
        self.builder = Builder()
        self._values: dict[int, Value] = {}
        self._required: set[int] = set()
        self._firsts = {id(a): self.builder.reserve(a.size, a.payload.domain) for a in model.arrays.values()}
        roots = [constraint.condition for constraint in model.requirements]
        roots += [model.goal.term] if model.goal else []
        self._uses = uses_in(roots)
        self._singles = Singles(self.builder, self._firsts, self._values, self._uses, self._sums_of_arrays)

    def run(self) -> Flat:
        for constraint in self._model.requirements:
            self._enforce(constraint.condition, ALWAYS)
        cost = None
        if objective := self._model.goal:
            cost = self.sums(objective.term).scaled(-1 if objective.maximise else 1)
        return self.builder.finish(self._model.declared, cost, self._universal)

    def _enforce(self, condition: Expr, guard: Array) -> None:
        pending = [(condition, True, guard)]
        while pending:
            pending += reversed(self._require(*pending.pop()))

    def _operands(self, node: Expr) -> Sequence[Expr]:
        """Return a node's operands, with a chain such as `a + b + c` taken as one operator."""
        if id(node) in self._values:
            return ()
        if node.op not in ("add", "or", "xor"):
            return node.operands
        operands, pending = [], list(reversed(node.operands))
        while pending:
            arg = pending.pop()
            if arg.op == node.op and self._uses[id(arg)] == 1 and id(arg) not in self._values:
                pending += reversed(arg.operands)
            else:
                operands.append(arg)
        return operands

    # Constraints that must hold need no variable for their own truth.

    def _require(self, node: Expr, holds: bool, guard: Array) -> list[tuple[Expr, bool, Array]]:
        """Require the node's truth to be `holds` where the guard is true; return what is left to require."""
        builder, op, args = self.builder, node.op, node.operands
        if node.shape and not node.size:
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
            core = last.operands[0] if last.op == "not" else last
            conditional = GLOBALS[core.op].takes_guard if core.op in GLOBALS else core.op in _CONDITIONAL
            if guard is ALWAYS and len(others) == 1 and conditional:
                return [(last, True, np.asarray(-self.literals(others[0])))]
            if node.shape or guard.shape:
                builder.clauses(columns(*map(self.literals, [*others, last])), guard)
            else:
                single = [self._singles.literal(arg) or int(self.literals(arg)) for arg in (*others, last)]
                builder.clause_row(single if guard is ALWAYS else [-int(guard), *single])
        elif op == "any":
            builder.clauses(self.literals(args[0]), guard)
        elif op in ("xor", "parity") and guard is ALWAYS and args[0].size:
            literals = (
                self.literals(args[0])
                if op == "parity"
                else columns(*map(self.literals, self._operands(node)))
            )
            builder.xors(literals if holds else joined(-literals[..., :1], literals[..., 1:]))
        elif op in _RELATIONS and not (node.shape or guard.shape):
            self._singles.require(node, holds, guard)
        elif op in _RELATIONS:
            parts.require_comparison(
                builder, self.sums(args[0]) - self.sums(args[1]), _RELATIONS[op], holds, guard
            )
        elif op not in GLOBALS:
            return self._fix(node, holds, guard)
        elif not GLOBALS[op].require(self, node, holds, guard):
            return self._require_global(node, holds, guard)
        return []

    def _require_global(self, node: Expr, holds: bool, guard: Array) -> list[tuple[Expr, bool, Array]]:
        definition, arguments = GLOBALS[node.op], arguments_of(node)
        if type(definition).literals is not Global.literals:
            return self._fix(node, holds, guard)
        self._universal = False
        if holds and not self._whole and (conditions := definition.encoded(self, *arguments)) is not None:
            for condition in conditions:
                inner = guard.reshape(guard.shape + (1,) * (condition.ndim - node.ndim))
                self._enforce(self._adopted(condition), guard if guard is ALWAYS else inner)
            return []
        usable = holds and self._whole and guard is ALWAYS and node.operands[0].size
        if usable and (arrays := definition.whole(*arguments)):
            self.builder.whole(node.op, [self.variables(self._adopted(a)) for a in arrays], node.payload)
            return []
        return [(self._adopted(definition.decomposed(*arguments)), holds, guard)]

    def _adopted(self, root: Expr) -> Expr:
        """Count the uses within an expression that a decomposition has made."""
        uses = self._uses
        for node in bottom_up([root], lambda node: () if uses[id(node)] else node.operands):
            if not uses[id(node)]:
                uses.update(map(id, node.operands))
        uses[id(root)] += 1
        self._made.append(root)
        return root

    def booleans(self, shape: Shape) -> Expr:
        node = self._adopted(Expr("var", (), Variable("(auxiliary)", shape, BOOLEAN, True)))
        self._values[id(node)] = self.builder.variables(shape)
        return node

    def named(self, term: Expr) -> Expr:
        variables = self.variables(self._adopted(term))
        node = self._adopted(
            Expr("var", (), Variable("(auxiliary)", term.shape, Domain(term.low, term.high), False))
        )
        self._values[id(node)] = Sums.of_variables(variables)
        return node

    def implying(self, condition: Expr) -> Expr:
        node = self.booleans(condition.shape)
        self._enforce(self._adopted(condition), self.literals(node))
        return node

    def _fix(self, node: Expr, holds: bool, guard: Array) -> list[tuple[Expr, bool, Array]]:
        literals = self.literals(node)[..., None]
        self.builder.clauses(literals if holds else -literals, guard)
        return []

    # Everything else gets a value, once.

    def _value(self, root: Expr) -> Value:
        if id(root) not in self._values:
            for node in bottom_up([root], self._operands):
                if id(node) not in self._values:
                    value = self._boolean(node) if node.boolean else self._integer(node)
                    self._values[id(node)] = value if isinstance(value, Sums) else np.asarray(value)
        return self._values[id(root)]

    def literals(self, node: Expr) -> Array:
        if not node.shape and (single := self._singles.literal(node)):
            return np.asarray(single)
        value = self._value(node)
        assert not isinstance(value, Sums)
        return value

    def sums(self, node: Expr) -> Sums:
        if node.op == "add" and not node.shape and id(node) not in self._values:
            self._values[id(node)] = as_sums(self._singles.terms(node))
        return self._sums_of_arrays(node)

    def _sums_of_arrays(self, node: Expr) -> Sums:
        value = self._value(node)
        return value if isinstance(value, Sums) else Sums.of_literals(value)

    def variables(self, node: Expr) -> Array:
        return self.builder.variables_for(self.sums(node))

    def _boolean(self, node: Expr) -> Array:
        builder, args = self.builder, node.operands
        match node.op:
            case "const":
                return constant_literals(node.payload)
            case "take":
                return np.asarray(self.literals(args[0]).ravel()[node.payload])
            case "concat":
                return np.concatenate([self.literals(arg).ravel() for arg in args])
            case "not":
                return -self.literals(args[0])
            case "or":
                return parts.any_literals(builder, columns(*map(self.literals, self._operands(node))))
            case "any":
                return parts.any_literals(builder, self.literals(args[0]))
            case "xor":
                return parts.parity_literals(builder, columns(*map(self.literals, self._operands(node))))
            case "parity":
                return parts.parity_literals(builder, self.literals(args[0]))
            case "eq" | "le":
                difference = self.sums(args[0]) - self.sums(args[1])
                return parts.comparison_literals(builder, difference, _RELATIONS[node.op])
            case op if op in GLOBALS:
                if (literals := GLOBALS[op].literals(self, node)) is not None:
                    return literals
                return self.literals(self._adopted(GLOBALS[op].decomposed(*arguments_of(node))))
            case "element":
                return parts.comparison_literals(builder, self._integer(node).shifted(-1), "==")
        return self._numbers(node)

    def _numbers(self, node: Expr) -> Array:
        if id(node) not in self._firsts:
            raise Error(f"the variable {quoted(node.payload.name)} belongs to another model")
        return np.arange(self._firsts[id(node)], self._firsts[id(node)] + node.size).reshape(node.shape)

    def _integer(self, node: Expr) -> Sums:
        builder, op, args = self.builder, node.op, node.operands
        match op:
            case "const":
                return Sums.of_constants(node.payload)
            case "over" | "partial":
                return self.sums(args[0])
            case _ if op in GLOBALS:
                return self.sums(self._adopted(GLOBALS[op].decomposed(*arguments_of(node))))
            case "take":
                return self.sums(args[0]).take(node.payload)
            case "concat":
                return linear.concatenate([self.sums(arg) for arg in args])
            case "add":
                return linear.add([self.sums(arg) for arg in self._operands(node)])
            case "neg":
                return self.sums(args[0]).scaled(-1)
            case "sum":
                return self.sums(args[0]).total()
            case "var":
                return Sums.of_variables(self._numbers(node))
        sums = [self.sums(arg) for arg in args]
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
            domain = builder.image(_ARITHMETIC[op], operands, node.low, node.high)
            return Sums.of_variables(builder.functions(op, columns(*operands), domain))
        domain = builder.image(lambda values: values, operands[:1], node.low, node.high)
        rows = (
            joined(spread(operands[1], node.shape)[..., None], operands[0])
            if op == "element"
            else operands[0]
        )
        return Sums.of_variables(builder.functions(op, rows, domain))
