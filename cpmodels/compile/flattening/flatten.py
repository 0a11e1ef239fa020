"""The one pass from a model's expressions to its flat form.

A condition that must hold needs no literal for its own truth, and a conditional one carries a guard. Only
what is left over is reified, by `reification.py`.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from cpmodels.compile.flat import OBJECTIVE, Flat
from cpmodels.compile.flattening import predicates
from cpmodels.compile.flattening.builder import ALWAYS, columns, joined
from cpmodels.compile.flattening.constraints import TRANSLATIONS
from cpmodels.compile.flattening.constraints.translation import FlatTranslation
from cpmodels.compile.flattening.reification import RELATIONS, Reifier
from cpmodels.compile.flattening.sums import Sums
from cpmodels.errors import Error
from cpmodels.garbage import collector_paused
from cpmodels.model.definitions import arguments_of
from cpmodels.model.denominators import only_exact
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import BOOLEAN, Array, Domain, Shape, Variable

# A core condition, the truth that it must have, and the guard under which it must.
_Requirement: TypeAlias = tuple[Expr, bool, Array]

_TAKING_A_GUARD = {"eq", "le", "any", "or"}


class Implied(NamedTuple):
    """A condition that follows from one constraint, which has the index `origin` in `Model.requirements`."""

    origin: int
    condition: Expr


def flatten(model: Model, native: frozenset[str] = frozenset(), implied: Sequence[Implied] = ()) -> Flat:
    """Return the flat form for an engine that takes the global constraints named in `native` directly.

    Each of the others gets its encoding for clauses, if it has one, and is otherwise decomposed. An encoding
    brings variables that are not functions of the model's. The rows of the `implied` conditions come last.
    """
    if cause := model.why_inexact():
        raise Error(
            f"{cause}, so there is no form for a SAT solver or CP-SAT; only `solve` with highs takes it"
        )
    token = only_exact.set(True)  # for the expressions that the compiler itself makes
    try:
        # Flattening makes many small objects and no cycles. Searching them for cycles would double its time.
        with collector_paused():
            return _Flattener(model, native, implied).run()
    finally:
        only_exact.reset(token)


class _Flattener(Reifier):
    def __init__(self, model: Model, native: frozenset[str], implied: Sequence[Implied]) -> None:
        super().__init__(model, [condition for _, condition in implied])
        self._origins = [*range(len(model.requirements)), *(origin for origin, _ in implied)]
        self._model = model
        self._native = native
        self._is_engine_independent = True
        self._required: set[int] = set()

    def run(self) -> Flat:
        model = self._model
        for origin, condition in zip(self._origins, self.conditions, strict=True):
            self.builder.origin = origin
            self._enforce(condition, ALWAYS)
        cost = None
        if model.goal:
            self.builder.origin = OBJECTIVE
            cost = self.sums(self.objective[0])
            if model.goal.maximise:
                cost = cost.scaled(-1)
        return self.builder.finish(model.declared, cost, self._is_engine_independent)

    def _enforce(self, condition: Expr, guard: Array) -> None:
        pending = self._require(condition, True, guard)[::-1]
        while pending:
            pending += self._require(*pending.pop())[::-1]

    def _require(self, node: Expr, holds: bool, guard: Array) -> list[_Requirement]:
        """Require the node's truth to be `holds` where the guard is true. Return what is left to require."""
        if node.shape and not node.size:
            return []
        # A node that is met again gets a literal, or a graph with shared parts would unfold into a tree.
        key = id(node)
        if key in self._values or key in self._required:
            self._require_literals(node, holds, guard)
            return []
        self._required.add(key)
        op = node.op
        if op in RELATIONS:
            difference = self._difference(node, as_scalar=not (node.shape or guard.shape))
            predicates.require_comparison(self.builder, difference, RELATIONS[op], holds, guard)
        elif op == "not":
            return [(node.operands[0], not holds, guard)]
        elif op in ("or", "any") and not holds:
            inner = guard if op == "or" or guard is ALWAYS else guard[..., None]
            return [(operand, False, inner) for operand in self._operands(node)]
        elif op == "or":
            return self._require_disjunction(node, guard)
        elif op == "any":
            self.builder.clauses(self._operand_literals(node), guard)
        elif op in ("xor", "parity") and guard is ALWAYS and node.operands[0].size:
            literals = self._operand_literals(node)
            self.builder.xors(literals if holds else joined(-literals[..., :1], literals[..., 1:]))
        elif op in TRANSLATIONS:
            return self._require_global(node, holds, guard)
        else:
            self._require_literals(node, holds, guard)
        return []

    def _require_literals(self, node: Expr, holds: bool, guard: Array) -> None:
        literals = self.literals(node)[..., None]
        self.builder.clauses(literals if holds else -literals, guard)

    def _require_disjunction(self, node: Expr, guard: Array) -> list[_Requirement]:
        operands = self._operands(node)
        if guard is ALWAYS and len(operands) == 2 and _takes_guard(operands[1]):
            # In `a | b`, the negation of a is a guard for b.
            return [(operands[1], True, np.asarray(-self.literals(operands[0])))]
        if node.shape or guard.shape:
            self.builder.clauses(columns(*map(self.literals, operands)), guard)
        else:
            literals = [self._scalar_literal(operand) or int(self.literals(operand)) for operand in operands]
            self.builder.scalar_clause(literals, guard)
        return []

    def _require_global(self, node: Expr, holds: bool, guard: Array) -> list[_Requirement]:
        translation = TRANSLATIONS[node.op]
        if isinstance(translation, FlatTranslation):
            if not translation.require(self, node, holds, guard):
                self._require_literals(node, holds, guard)
            return []
        self._is_engine_independent = False
        add_directly = self._add_native if node.op in self._native else self._add_encoded
        if holds and add_directly(node, guard):
            return []
        return [(self._decomposed(node), holds, guard)]

    def _add_native(self, node: Expr, guard: Array) -> bool:
        """Hand a global constraint to the engine. Return False if the engine cannot take this case."""
        if guard is not ALWAYS or not node.operands[0].size:
            return False
        arguments = TRANSLATIONS[node.op].native_arguments(*arguments_of(node))
        if arguments is None:
            return False
        arrays = [self.variables(self._adopt(argument)) for argument in arguments]
        self.builder.native_global(node.op, arrays, node.payload)
        return True

    def _add_encoded(self, node: Expr, guard: Array) -> bool:
        """Require the encoding of a global constraint for clauses. Return False if it has none."""
        conditions = TRANSLATIONS[node.op].encoded(self, *arguments_of(node))
        if conditions is None:
            return False
        for condition in conditions:
            more_axes = (1,) * (condition.ndim - node.ndim)
            inner = guard if guard is ALWAYS else guard.reshape(guard.shape + more_axes)
            self._enforce(self._adopt(condition), inner)
        return True

    # What an encoding may ask for; see `Flattening`.

    def new_booleans(self, shape: Shape) -> Expr:
        node = self._auxiliary(shape, BOOLEAN, True)
        self._values[id(node)] = self.builder.variables(shape)
        return node

    def as_variables(self, term: Expr) -> Expr:
        term = self._adopt(term)
        node = self._auxiliary(term.shape, Domain(term.low, term.high), False)
        self._values[id(node)] = Sums.of_variables(self.variables(term))
        return node

    def half_reified(self, condition: Expr) -> Expr:
        node = self.new_booleans(condition.shape)
        self._enforce(self._adopt(condition), self.literals(node))
        return node

    def _auxiliary(self, shape: Shape, domain: Domain, boolean: bool) -> Expr:
        return self._adopt(Expr("var", (), Variable("(auxiliary)", shape, domain, boolean)))


def _takes_guard(condition: Expr) -> bool:
    """Return whether requiring the condition under a guard is cheaper than a literal for its truth."""
    op = condition.operands[0].op if condition.op == "not" else condition.op
    return TRANSLATIONS[op].takes_guard if op in TRANSLATIONS else op in _TAKING_A_GUARD
