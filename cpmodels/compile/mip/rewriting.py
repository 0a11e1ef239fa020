"""From a model to a linear program."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from cpmodels.compile.cnf.encoder import encode_model
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.cnf.store import TRUE
from cpmodels.compile.flattening import linear
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.compile.flattening.linear import Sums
from cpmodels.compile.mip.forms import Forms
from cpmodels.compile.mip.program import LARGEST_WHOLE, Matrix, Program, remaining
from cpmodels.errors import Error
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.node import bottom_up, uses_in
from cpmodels.model.reals import LONG_DECIMALS
from cpmodels.model.variables import Array

# A Boolean array, the truth that some of its elements must have, their places, and where each comes from.
_Demand: TypeAlias = tuple[Expr, bool, Array, Array]


class NotLinear(Exception):
    """The model would need clauses, and was to be taken `strictly`."""


class LinearModel:
    """The model's own variables are the first columns. What is not linear in integers becomes clauses.

    `origins` has each row's constraint and the place in it; or -1, for a row that comes from clauses.
    `is_lossy` says that the program is not the model, since floats cannot hold some whole number of it.
    `has_long_decimals` says that an exact constraint became a row that holds only to a tolerance.
    """

    def __init__(self, model: Model, strictly: bool = False) -> None:
        goal, self._strictly = model.goal, strictly
        roots = [constraint.condition for constraint in model.requirements] + ([goal.term] if goal else [])
        self.forms = forms = Forms(model, uses_in(roots))
        self.own = forms.size
        self._count = 0
        self.is_lossy = False
        self.has_long_decimals = False
        self._entries: list[tuple[Array, Array, Array]] = [(np.empty(0, int), np.empty(0, int), np.empty(0))]
        self._sides: list[tuple[Array, ...]] = [
            (np.empty(0), np.empty(0), np.empty(0, int), np.empty(0, int))
        ]
        self._seen: set[tuple[int, bool, bytes]] = set()
        for number, constraint in enumerate(model.requirements):
            self._number, places = number, np.arange(constraint.condition.size)
            pending = [(constraint.condition, True, places, places)]
            while pending:
                pending += self._require(*pending.pop())
        objective = (forms.of(goal.term) if goal else Sums.of_constants(np.array(0))).scaled(
            -1 if goal and goal.maximise else 1
        )
        low, high, integral = self._bounds(self._add_clauses())
        self.is_lossy |= bool((integral & ((low >= LARGEST_WHOLE) | (high <= -LARGEST_WHOLE))).any())
        if goal and forms.is_lossy(goal.term) and goal.term.denominator == 1:
            self.is_lossy |= model.why_inexact() is None
        floor, ceiling, *self.origins = map(np.concatenate, zip(*self._sides, strict=True))
        rows, columns, weights = map(np.concatenate, zip(*self._entries, strict=True))
        priced = Matrix.of(0 * objective.variables, objective.variables, objective.weights, 1)
        cost = np.bincount(priced.columns, priced.weights, len(low)).astype(float)
        matrix = Matrix.of(rows, columns, weights, self._count)
        self.program = Program(cost, low, high, integral, matrix, floor, ceiling, float(objective.constant))

    def _bounds(self, helpers: int) -> tuple[Array, Array, Array]:
        size = self.forms.size + helpers
        low, high, integral = np.zeros(size), np.ones(size), np.ones(size, bool)
        for variable in self.forms.variables:
            first = self.forms.firsts[id(variable)]
            for bounds, side in (low, "low"), (high, "high"):
                bounds[first : first + variable.size].reshape(variable.shape)[...] = getattr(
                    variable.reals or variable.domain, side
                )
            if variable.reals:
                integral[first : first + variable.size] = variable.reals.integral
        return np.where(integral, np.ceil(low), low), np.where(integral, np.floor(high), high), integral

    def _require(self, node: Expr, holds: bool, places: Array, origins: Array) -> Iterator[_Demand]:
        """Add rows for these elements, or yield what they come down to."""
        if not len(places) or (key := (id(node), holds, places.tobytes())) in self._seen:
            return
        self._seen.add(key)
        op, args, form = node.op, node.operands, self.forms.of
        if op in ("not", "take"):
            yield (
                args[0],
                holds != (op == "not"),
                places if op == "not" else node.payload.ravel()[places],
                origins,
            )
        elif op == "concat":
            for part, start in zip(args, np.cumsum([0, *(part.size for part in args)]), strict=False):
                inside = (places >= start) & (places < start + part.size)
                yield part, holds, places[inside] - start, origins[inside]
        elif op == "or" and not holds:
            for part in args:
                yield (
                    part,
                    False,
                    np.broadcast_to(np.arange(part.size).reshape(part.shape), node.shape).flat[places],
                    origins,
                )
        elif op == "any" and not holds:
            width = args[0].shape[-1]
            yield args[0], False, (places[:, None] * width + np.arange(width)).ravel(), origins.repeat(width)
        elif op in ("or", "any"):
            total = linear.add(list(map(form, args))) if op == "or" else form(args[0]).total()
            self._add(total.take(places), 1, np.inf, origins)
        elif op == "xor":
            pair = linear.add([form(args[0]), form(args[1]).scaled(1 if holds else -1)])
            self._add(pair.take(places), holds, holds, origins)
        elif op == "le" or (op == "eq" and holds):
            self._compare(node, holds, places, origins)
        elif op in ("var", "const"):
            self._add(form(node).take(places), holds, holds, origins)
        else:
            whole = len(places) == node.size == len(np.unique(places))
            part = node if whole else Expr("take", [node], places)
            self.forms.rest.add(part if holds else ~part)

    def _compare(self, node: Expr, holds: bool, places: Array, origins: Array) -> None:
        """An exact comparison is stated on numerators, so that a strict one has a gap of 1."""
        left, right = map(self.forms.numerators, node.operands)
        is_lossy = not node.real and any(map(self.forms.is_lossy, node.operands))
        if is_lossy and (not holds or node.operands[0].denominator == 1):
            self.is_lossy = True
        elif is_lossy or node.real:
            self.has_long_decimals |= is_lossy
            left, right = map(self.forms.of, node.operands)
        difference = replace(left - right, constant=remaining(left.constant, right.constant)).take(places)
        if not holds:
            self._add(difference, 1, np.inf, origins)
        else:
            self._add(difference, 0 if node.op == "eq" else -np.inf, 0, origins)

    def _add(self, sums: Sums, floor: float, ceiling: float, origins: Array) -> None:
        rows = np.arange(len(origins)).repeat(sums.width)
        self._add_rows(
            rows,
            sums.variables.ravel(),
            sums.weights.ravel(),
            floor - sums.constant,
            ceiling - sums.constant,
            origins,
        )

    def _add_rows(
        self, rows: Array, columns: Array, weights: Array, floor: Array, ceiling: Array, origins: Array
    ) -> None:
        self._entries.append((self._count + rows, columns, weights))
        self._sides.append((floor, ceiling, np.full(len(floor), self._number), origins))
        self._count += len(floor)

    def _add_clauses(self) -> int:
        """Encode what is left, and domains with gaps.

        Return the number of CNF variables: each is a column.
        """
        rest, self._number = self.forms.rest, -1
        nodes = bottom_up([constraint.condition for constraint in rest.requirements])
        used = {id(node.payload): node for node in nodes if node.op == "var"}
        gapped = (v for v in self.forms.variables if v.domain.listed and id(v) not in used)
        rest.arrays = dict(
            zip(
                map(str, itertools.count()),
                [*used.values(), *(Expr("var", (), v) for v in gapped)],
                strict=False,
            )
        )
        if not rest.arrays and not rest.requirements:
            return 0
        if self._strictly:
            raise NotLinear
        if rest.why_inexact():
            raise Error(f"{LONG_DECIMALS}, and a term with them is not linear")
        encoded, before = encode_model(flatten(rest), Encoding()), self.forms.size - 1
        literals = encoded.cnf.literals.astype(np.int64)
        rows = (np.cumsum(literals == 0) - (literals == 0))[literals != 0]
        literals, count = literals[literals != 0], encoded.cnf.clauses
        floor = 1.0 - np.bincount(rows, literals < 0, count)
        self._add_rows(
            rows, before + np.abs(literals), np.sign(literals), floor, floor + np.inf, np.full(count, -1)
        )
        for block in (block for block in encoded.map.blocks if block.variable.size):
            domain, table = block.variable.domain, block.table.astype(np.int64)
            steps = (
                2.0 ** np.arange(table.shape[1])
                if block.view == "binary"
                else np.diff(domain.values)
                if block.view == "order"
                else domain.values - domain.low
            )
            truths = Sums(
                np.maximum(before + np.abs(table) % TRUE, 0),
                np.sign(table) * (np.abs(table) != TRUE) * steps,
                ((table == TRUE) | (table > -TRUE) & (table < 0)) @ steps,
            )
            own = Sums.of_variables(self.forms.columns(block.variable).ravel())
            self._add(own - truths, domain.low, domain.low, np.full(len(table), -1))
        return encoded.cnf.variables
