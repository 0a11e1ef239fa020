"""Expressions as terms, one for each element: the way from a model to a file, or to agents."""

import operator
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from math import prod
from typing import Any, cast

import numpy as np

from cpmodels.compile.flattening.constraints import TRANSLATIONS
from cpmodels.compile.flattening.constraints.operands import at_least_zero
from cpmodels.compile.rewriting import Rewriter
from cpmodels.discsp.constraints import Table
from cpmodels.discsp.terms import ANY_NODES, DEEPEST, EVERY_NODE, UNITS_PER_TERM, Term, listed, operands_of
from cpmodels.errors import Error
from cpmodels.limits import require_size
from cpmodels.model.definitions import GLOBALS, arguments_of
from cpmodels.model.expression import Expr, spread
from cpmodels.model.node import bottom_up, uses_in
from cpmodels.model.operators import lines_of
from cpmodels.model.variables import Array, Variable

_LARGEST_REPEATED, _DEEPEST_UNNAMED = 12, 24  # past these, a term gets a variable if it can
_NAMES = {"sum": "add", "any": "or", "parity": "xor", "maximum": "max", "minimum": "min"}
_OPPOSITES = {"eq": "ne", "ne": "eq", "le": "gt", "gt": "le"}
_ON_CONSTANTS: dict[str, Callable[..., Any]] = {
    "mul": operator.mul,
    "neg": operator.neg,
    "abs": abs,
    "eq": operator.eq,
    "le": operator.le,
    "floordiv": lambda a, b: a // max(b, 1),
    "mod": lambda a, b: a % max(b, 1),
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
    "xor": lambda *values: sum(values) % 2,
}


class Unroller:
    """`name` gives the term for an element of a variable, by its position.

    With `define`, which returns a new variable that equals a term with the given bounds, every global
    constraint gets variables for operands, and no term grows large. Without `whole`, none is left.
    """

    def __init__(
        self,
        roots: Sequence[Expr],
        name: Callable[[Variable, int], Term],
        define: Callable[[Term, int, int], str] | None = None,
        whole: bool = True,
    ) -> None:
        self._name, self._define, self._whole = name, define, whole
        self._rewriter = Rewriter()
        self._uses = uses_in(self._rewriter.rewrite_all(roots))
        self._known: dict[int, tuple[Expr, Array, int, int]] = {}  # with the depth and the size of its terms

    def conditions(self, root: Expr) -> Iterator[Term | Table]:
        """Yield what must hold for all its elements to be true."""
        pending, seen = [(self._rewriter.rewrite(root), True)], set()
        while pending:
            node, holds = pending.pop()
            if (id(node), holds) in seen or not node.size:
                continue
            seen.add((id(node), holds))
            if node.op == "not" or (node.op in ("or", "any") and not holds):
                pending += [(arg, node.op == "not" and not holds) for arg in reversed(node.operands)]
            elif node.op in GLOBALS and (whole := self._global(node, holds)) is not None:
                yield from whole
            else:
                for term in self.terms(node).flat:
                    yield from (
                        part for part in operands_of("and", term if holds else _not(term)) if part != 1
                    )

    def terms(self, root: Expr) -> Array:
        root = self._rewriter.rewrite(root)
        for node in bottom_up([root], lambda node: () if id(node) in self._known else node.operands):
            if id(node) not in self._known:
                self._known[id(node)] = node, *self._unrolled(node)
        return self._known[id(root)][1]

    def _unrolled(self, node: Expr) -> tuple[Array, int, int]:
        op = node.op
        if op in ("var", "const"):
            items = (
                [self._name(node.payload, i) for i in range(node.size)] if op == "var" else node.payload * 1
            )
            return _array(items if op == "var" else np.ravel(items).tolist(), node.shape), 0, 1
        if op in GLOBALS and not (op == "count_distinct" and self._whole and node.operands[0].size):
            simpler = self._rewriter.rewrite(TRANSLATIONS[op].decomposed(*arguments_of(node)))
            self._uses.update(id(a) for n in bottom_up([simpler], self._new_operands) for a in n.operands)
            return np.broadcast_to(self.terms(simpler), node.shape), *self._known[id(simpler)][2:]
        args = node.operands[:1] if op in ("over", "partial") else node.operands
        arrays = [self._operand(node, arg) for arg in args]
        depths, sizes = zip(*(self._known[id(arg)][2:] for arg in args), strict=True)
        if op in ("over", "partial", "take", "concat"):
            joined = np.concatenate([array.ravel() for array in arrays])
            return (
                joined[node.payload, ...] if op == "take" else joined.reshape(node.shape),
                max(depths),
                max(sizes),
            )
        lines = lines_of(node)
        size = 1 + sum(
            n * (arg.shape[-1] if line else 1) for n, arg, line in zip(sizes, args, lines, strict=True)
        )
        depth = max(
            d + (arg.op != op or op not in ("add", "or")) for d, arg in zip(depths, args, strict=True)
        )
        require_size(UNITS_PER_TERM * size * node.size / 4, "units", "an expression, written out,")
        if depth > DEEPEST / 3:
            raise Error(f"written out, this expression is nested more than {DEEPEST} deep")
        if op == "count_distinct" or (op == "element" and self._whole and not args[1].boolean):
            arrays = [self._variables(arg, constants=op == "element" and arg is args[0]) for arg in args]
            return (
                self._named(node, _each(node.shape, arrays, lines, _WHOLE[op]), 0),
                depth,
                1 if self._define else size,
            )
        return _each(node.shape, arrays, lines, lambda *items: _applied(node, items)), depth, size

    def _new_operands(self, node: Expr) -> Sequence[Expr]:
        return () if id(node) in self._known else node.operands

    def _operand(self, node: Expr, arg: Expr) -> Array:
        _, terms, depth, size = self._known[id(arg)]
        repeated = (
            self._uses[id(arg)] > 1
            or node.op in ("take", "element", "floordiv", "mod")
            or arg.size < node.size
        )
        if self._define and (depth > _DEEPEST_UNNAMED or (repeated and size > _LARGEST_REPEATED)):
            self._known[id(arg)] = arg, (terms := self._named(arg, terms, 1)), 1, 3
        return terms

    def _named(self, node: Expr, terms: Array, largest: int, constants: bool = True) -> Array:
        """Give each term a variable, unless it has so few operators."""
        if (define := self._define) is None:
            return terms

        def named(term: Term) -> Term:
            small = constants if isinstance(term, int) else len(list(islice(_operators(term), 2))) <= largest
            return (
                term
                if small
                else define(term, *[term] * 2 if isinstance(term, int) else (node.low, node.high))
            )

        return _array(list(map(named, terms.flat)), terms.shape)

    def _variables(self, node: Expr, constants: bool = False) -> Array:
        """Files take a list of variables or, in some places, one of constants."""
        terms = self.terms(node)
        return self._named(node, terms, 0, constants and all(isinstance(term, int) for term in terms.flat))

    def _global(self, node: Expr, holds: bool) -> list[Any] | None:
        op, args, payload = node.op, list(node.operands), node.payload
        if not self._whole or op not in _WHOLE or not (holds or op in ("table", "lex")):
            return None
        if args[0].shape[-1] < 2 - (op == "table") or (op == "circuit" and payload and self._define):
            return None
        if op in ("cumulative", "no_overlap", "no_overlap_2d"):
            if op == "cumulative" and min(args[2].low, args[4].low) < 0 and self._define:
                return None
            present = args.pop(3 if op == "cumulative" else -1)  # one that is absent takes no time
            for place in (1, 3)[: 1 + (op == "no_overlap_2d")]:
                size = at_least_zero(args[place])
                args[place] = self._rewriter.rewrite(spread(size * present, size.shape))
        sizes = {"cumulative": (1, 2, 3), "no_overlap": (1,)}.get(op, ())
        arrays = [self._variables(arg, place in sizes) for place, arg in enumerate(args)]
        if op == "table" and not all(isinstance(term, str) for term in arrays[0].flat):
            return None
        extra = () if payload is None else (payload,)
        lines = [op != "cumulative" or place < 3 for place in range(len(args))]
        make = _WHOLE[op if holds else f"not {op}"]
        return list(_each(node.shape, arrays, lines, lambda *items: make(*items, *extra)).flat)


def _table(scope: list[str], tuples: Array, allowed: bool = True) -> Table:
    return Table(tuple(scope), frozenset(map(tuple, tuples.tolist())), allowed)


_WHOLE: dict[str, Callable[..., Any]] = {
    "all_different": lambda xs: ("ne", *xs),
    "all_different_except": lambda xs, ignored: ("all_different", listed(xs), listed(ignored.tolist())),
    "count_distinct": lambda xs: ("count_distinct", listed(xs), listed([])),
    "element": lambda xs, i: ("element", listed(xs), listed([i]), listed([0]), listed([len(xs)])),
    "table": _table,
    "not table": lambda scope, tuples: _table(scope, tuples, False),
    "lex": lambda a, b: ("lex_lt", listed(a), listed(b)),
    "not lex": lambda a, b: ("lex_ge", listed(a), listed(b)),
    "inverse": lambda f, g: ("inverse", listed(f), listed(g), listed([0, 0])),
    "circuit": lambda xs, optional: ("circuit", listed(xs), listed([ANY_NODES if optional else EVERY_NODE])),
    "regular": lambda xs, automaton: ("regular", listed(xs), listed(automaton.ravel().tolist())),
    "cumulative": lambda *tasks: ("cumulative", *map(listed, tasks[:3]), tasks[3]),
    "no_overlap": lambda *tasks: ("no_overlap", *map(listed, tasks)),
    "no_overlap_2d": lambda *boxes: ("no_overlap_2d", *map(listed, boxes)),
}


def _array(items: list[Any], shape: tuple[int, ...]) -> Array:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _each(
    shape: tuple[int, ...], arrays: list[Array], lines: Sequence[bool], make: Callable[..., Any]
) -> Array:
    columns = [
        np.broadcast_to(array, shape + array.shape[-1:] * line)
        .reshape(prod(shape), *array.shape[-1:] * line)
        .tolist()
        for array, line in zip(arrays, lines, strict=True)
    ]
    return _array(list(map(make, *columns)), shape)


def _operators(term: Term) -> Iterator[str]:
    if isinstance(term, tuple):
        yield term[0]
        for operand in term[1:]:
            yield from _operators(operand)


def _not(term: Any) -> Term:
    if not isinstance(term, tuple):
        return 1 - term if isinstance(term, int) else ("eq", term, 0)
    if term[0] in _OPPOSITES and len(term) == 3:
        return _OPPOSITES[term[0]], *term[1:]
    if term[0] in ("or", "and"):
        return "or" if term[0] == "and" else "and", *map(_not, term[1:])
    return term[1] if term[0] == "not" else ("not", term)


def _applied(node: Expr, items: Sequence[Any]) -> Term:
    """Constants are folded: XCSP3's official parser stops at some expressions that have a fixed value."""
    op = _NAMES.get(node.op, node.op)
    if op == "element":
        values, index = items
        if isinstance(index, int):
            return cast(Term, values[min(max(index, 0), len(values) - 1)])
        if len(values) == 2:
            return "if", index, values[1], values[0]
        return "add", *(("if", ("eq", index, place), value, 0) for place, value in enumerate(values))
    items = items[0] if isinstance(items[0], list) else items
    if op == "not":
        return _not(items[0])
    if op in ("add", "or"):
        constant = sum(item for item in items if isinstance(item, int))
        terms = [t for i in items if not isinstance(i, int) for t in (i[1:] if i[:1] == (op,) else [i])]
        if not terms or (constant and op == "or"):
            return min(constant, 1) if op == "or" else constant
        terms += [constant] * bool(constant)
        return (op, *terms) if terms[1:] else terms[0]
    if all(isinstance(item, int) for item in items):
        return int(_ON_CONSTANTS[op](*items))
    if (op in ("eq", "le") and items[0] == items[1]) or (op == "mod" and items[1] == 1):
        return int(op != "mod")
    if op == "mul":
        a, b = sorted(items, key=lambda item: not isinstance(item, int))
        return 0 if a == 0 else b if a == 1 else ("mul", a, b)
    if op == "neg":
        return "mul", -1, items[0]
    if op in ("floordiv", "mod"):  # terms round towards zero
        a, b = items
        rest = ("mod", a, b) if node.operands[0].low >= 0 else ("mod", ("add", ("mod", a, b), b), b)
        return rest if op == "mod" else ("div", a if node.operands[0].low >= 0 else ("sub", a, rest), b)
    return op, *items
