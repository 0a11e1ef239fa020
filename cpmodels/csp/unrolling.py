"""Expressions as terms, one for each element: the way from a model to a file, or to agents."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from cpmodels.compile.flattening.constraints import TRANSLATIONS
from cpmodels.compile.flattening.constraints.operands import at_least_zero
from cpmodels.compile.rewriting import Rewriter
from cpmodels.csp.constraints import Table
from cpmodels.csp.simplification import applied, negated
from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.model.definitions import GLOBALS, arguments_of
from cpmodels.model.expression import Expr
from cpmodels.model.node import bottom_up, uses_in
from cpmodels.model.operators import lines_of
from cpmodels.model.rearranging import spread
from cpmodels.model.variables import Array, Shape, Variable
from cpmodels.terms.syntax import ANY_NODES, DEEPEST, EVERY_NODE, UNITS_PER_TERM, Term, listed, operands_of

# Past either of these, a term gets a variable of its own if it can.
_LARGEST_REPEATED = 12
_DEEPEST_UNNAMED = 24

_DURATIONS = {"cumulative": (1,), "no_overlap": (1,), "no_overlap_2d": (1, 3)}  # which operands they are
_MAY_BE_CONSTANTS = {"cumulative": (1, 2, 3), "no_overlap": (1,)}  # Files need variables for other operands.


class _Unrolled(NamedTuple):
    """The terms of a core node, with bounds on the depth and the size of each."""

    terms: Array
    depth: int
    size: int


class Unroller:
    """Writes expressions out as terms. `name` gives the term for an element of a variable, by its position.

    `define`, if given, returns a new variable that equals a term with the given bounds. Every global
    constraint then gets variables for its operands, and no term grows large. Unless `keep_globals` is set,
    every global constraint is decomposed.
    """

    def __init__(
        self,
        roots: Sequence[Expr],
        name: Callable[[Variable, int], Term],
        define: Callable[[Term, int, int], str] | None = None,
        keep_globals: bool = True,
    ) -> None:
        self._keeps_globals = keep_globals
        self._name = name
        self._define = define
        self._rewriter = Rewriter()
        self._uses = uses_in(self._rewriter.rewrite_all(roots))
        self._known: dict[int, _Unrolled] = {}
        self._kept: list[Expr] = []  # the nodes in `_known`, so that no id is used again

    def conditions(self, root: Expr) -> Iterator[Term | Table]:
        """Yield what must hold for all its elements to be true."""
        pending = [(self._rewriter.rewrite(root), True)]
        seen = set()
        while pending:
            node, holds = pending.pop()
            if (id(node), holds) in seen or not node.size:
                continue
            seen.add((id(node), holds))
            if node.op == "not":
                pending.append((node.operands[0], not holds))
            elif node.op in ("or", "any") and not holds:
                pending += [(operand, False) for operand in reversed(node.operands)]
            elif self._has_term(node, holds) and (constraints := self._global(node, holds)) is not None:
                yield from constraints
            else:
                for term in self.terms(node).flat:
                    parts = operands_of("and", term if holds else negated(term))
                    yield from (part for part in parts if part != 1)

    def terms(self, expr: Expr) -> Array:
        """Return an array with the term for each element."""
        root = self._rewriter.rewrite(expr)
        for node in bottom_up([root], self._new_operands):
            if id(node) not in self._known:
                self._known[id(node)] = self._unrolled(node)
                self._kept.append(node)
        return self._known[id(root)].terms

    def _new_operands(self, node: Expr) -> Sequence[Expr]:
        return () if id(node) in self._known else node.operands

    def _unrolled(self, node: Expr) -> _Unrolled:
        op = node.op
        if op == "var":
            names = [self._name(node.payload, position) for position in range(node.size)]
            return _Unrolled(_object_array(names, node.shape), 0, 1)
        if op == "const":
            return _Unrolled(_object_array(np.ravel(node.payload * 1).tolist(), node.shape), 0, 1)
        is_kept = self._keeps_globals and op == "count_distinct" and node.operands[0].size
        if op in GLOBALS and not is_kept:
            return self._decomposed(node)
        if op not in ("over", "partial", "take", "concat"):
            return self._applied(node)
        operands = node.operands[:1] if op == "partial" else node.operands
        parts = [self._operand(node, operand) for operand in operands]
        row = np.concatenate([part.terms.ravel() for part in parts])
        terms = row[node.payload, ...] if op == "take" else row.reshape(node.shape)
        return _Unrolled(terms, max(part.depth for part in parts), max(part.size for part in parts))

    def _decomposed(self, node: Expr) -> _Unrolled:
        simpler = self._rewriter.rewrite(TRANSLATIONS[node.op].decomposed(*arguments_of(node)))
        for part in bottom_up([simpler], self._new_operands):
            self._uses.update(map(id, part.operands))
        terms = np.broadcast_to(self.terms(simpler), node.shape)
        return self._known[id(simpler)]._replace(terms=terms)

    def _applied(self, node: Expr) -> _Unrolled:
        op = node.op
        lines = lines_of(node)
        parts = [self._operand(node, operand) for operand in node.operands]
        size = 1
        depth = 0
        for operand, part, is_line in zip(node.operands, parts, lines, strict=True):
            size += part.size * (operand.shape[-1] if is_line else 1)
            is_merged = operand.op == op and op in ("add", "or")
            depth = max(depth, part.depth if is_merged else part.depth + 1)
        require_size(UNITS_PER_TERM * size * node.size / 4, "units", "an expression, written out,")
        if depth > DEEPEST / 3:
            raise Error(f"written out, this expression is nested more than {DEEPEST} deep")
        if op == "count_distinct" or (
            op == "element" and self._keeps_globals and not node.operands[1].boolean
        ):
            return _Unrolled(self._global_function(node), depth, 1 if self._define else size)
        arrays = [part.terms for part in parts]
        return _Unrolled(_map(lambda *items: applied(node, items), arrays, lines, node.shape), depth, size)

    def _global_function(self, node: Expr) -> Array:
        first = node.operands[0]
        arrays = [
            self._variables(operand, allow_constants=node.op == "element" and operand is first)
            for operand in node.operands
        ]
        terms = _map(_GLOBAL_TERMS[node.op], arrays, lines_of(node), node.shape)
        return self._with_variables(node, terms, most_operators=0)

    def _operand(self, node: Expr, operand: Expr) -> _Unrolled:
        """Return an operand's terms, or variables for them if they are deep, or large and repeated."""
        known = self._known[id(operand)]
        is_repeated = (
            self._uses[id(operand)] > 1
            or node.op in ("take", "element", "floordiv", "mod")
            or operand.size < node.size
        )
        is_unwieldy = known.depth > _DEEPEST_UNNAMED or (is_repeated and known.size > _LARGEST_REPEATED)
        if self._define and is_unwieldy:
            known = _Unrolled(self._with_variables(operand, known.terms, most_operators=1), 1, 3)
            self._known[id(operand)] = known
        return known

    def _with_variables(
        self, node: Expr, terms: Array, most_operators: int, allow_constants: bool = True
    ) -> Array:
        """Give each of a node's terms a variable, unless it has so few operators."""
        define = self._define
        if define is None:
            return terms

        def replaced(term: Term) -> Term:
            if isinstance(term, int):
                return term if allow_constants else define(term, term, term)
            operators = len(list(islice(_operators(term), most_operators + 1)))
            return term if operators <= most_operators else define(term, node.low, node.high)

        return _object_array(list(map(replaced, terms.flat)), terms.shape)

    def _variables(self, node: Expr, allow_constants: bool) -> Array:
        """Files take a list of variables or, in some places, one of constants, but never a mixture."""
        terms = self.terms(node)
        keep_constants = allow_constants and all(isinstance(term, int) for term in terms.flat)
        return self._with_variables(node, terms, 0, keep_constants)

    def _has_term(self, node: Expr, holds: bool) -> bool:
        """Return whether it is a global constraint that can be kept, with this truth, as one term."""
        op = node.op
        if not self._keeps_globals or op not in GLOBALS:
            return False
        if op not in (_GLOBAL_TERMS if holds else _NEGATED_TERMS):
            return False
        if node.operands[0].shape[-1] < (1 if op == "table" else 2):
            return False
        if not self._define:
            return True
        # A file gets neither an optional circuit, nor negative demands and capacities.
        if op == "cumulative":
            _, _, demands, _, limit = node.operands
            return min(demands.low, limit.low) >= 0
        return not (op == "circuit" and node.payload)

    def _global(self, node: Expr, holds: bool) -> list[Term | Table] | None:
        """Return a constraint for each element of a global constraint, or None if it must be decomposed."""
        op = node.op
        operands = list(node.operands)
        lines = list(lines_of(node))
        if op in _DURATIONS:  # A task that is absent takes no time.
            presence = 3 if op == "cumulative" else -1
            present = operands.pop(presence)
            del lines[presence]
            for place in _DURATIONS[op]:
                durations = at_least_zero(operands[place])
                operands[place] = self._rewriter.rewrite(spread(durations * present, durations.shape))
        constant_places = _MAY_BE_CONSTANTS.get(op, ())
        arrays = [
            self._variables(operand, place in constant_places) for place, operand in enumerate(operands)
        ]
        if op == "table" and not all(isinstance(term, str) for term in arrays[0].flat):
            return None
        payload = () if node.payload is None else (node.payload,)
        make = _GLOBAL_TERMS[op] if holds else _NEGATED_TERMS[op]
        return list(_map(lambda *items: make(*items, *payload), arrays, lines, node.shape).flat)


def _table(scope: list[str], tuples: Array, allowed: bool = True) -> Table:
    return Table(tuple(scope), frozenset(map(tuple, tuples.tolist())), allowed)


# Each gets a list of terms for each line, and then the node's payload.
_GLOBAL_TERMS: dict[str, Callable[..., Any]] = {
    "all_different": lambda xs: ("ne", *xs),
    "all_different_except": lambda xs, ignored: ("all_different", listed(xs), listed(ignored.tolist())),
    "count_distinct": lambda xs: ("count_distinct", listed(xs), listed([])),
    "element": lambda xs, i: ("element", listed(xs), listed([i]), listed([0]), listed([len(xs)])),
    "table": _table,
    "lex": lambda a, b: ("lex_lt", listed(a), listed(b)),
    "inverse": lambda f, g: ("inverse", listed(f), listed(g), listed([0, 0])),
    "circuit": lambda xs, optional: ("circuit", listed(xs), listed([ANY_NODES if optional else EVERY_NODE])),
    "regular": lambda xs, automaton: ("regular", listed(xs), listed(automaton.ravel().tolist())),
    "cumulative": lambda *tasks: ("cumulative", *map(listed, tasks[:3]), tasks[3]),
    "no_overlap": lambda *tasks: ("no_overlap", *map(listed, tasks)),
    "no_overlap_2d": lambda *boxes: ("no_overlap_2d", *map(listed, boxes)),
}
_NEGATED_TERMS: dict[str, Callable[..., Any]] = {
    "table": lambda scope, tuples: _table(scope, tuples, allowed=False),
    "lex": lambda a, b: ("lex_ge", listed(a), listed(b)),
}


def _object_array(items: list[Any], shape: Shape) -> Array:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _map(make: Callable[..., Any], arrays: list[Array], lines: Sequence[bool], shape: Shape) -> Array:
    """Call `make` for each element of the shape, with a term or a list of terms from each array."""
    columns = []
    for array, is_line in zip(arrays, lines, strict=True):
        line_shape = array.shape[-1:] if is_line else ()
        broadcast = np.broadcast_to(array, shape + line_shape)
        columns.append(broadcast.reshape((math.prod(shape), *line_shape)).tolist())
    return _object_array(list(map(make, *columns)), shape)


def _operators(term: Term) -> Iterator[str]:
    if isinstance(term, tuple):
        yield term[0]
        for operand in term[1:]:
            yield from _operators(operand)
