"""From a model to a linear program.

It starts from the core language, as the flattener does. Linear constraints become rows as they are, in
floats. What is left is flattened and encoded, and each clause becomes a row.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.clauses import TRUE
from cpmodels.compile.cnf.encoding import Encoding
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.compile.flattening.sums import Sums, add
from cpmodels.compile.mip.forms import Forms
from cpmodels.compile.mip.program import LARGEST_EXACT_INTEGER, Matrix, Program, remaining
from cpmodels.errors import Error
from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.node import bottom_up
from cpmodels.model.reals import LONG_DECIMALS
from cpmodels.model.variables import Array, Domain

_FROM_CLAUSES = -1  # the origin of a row that comes from the CNF


class NotLinear(Exception):
    """The model would need clauses, and was to be taken `strictly`."""


class _Requirement(NamedTuple):
    """The elements of a core condition at these positions must have the truth `holds`."""

    node: Expr
    holds: bool
    positions: Array
    origins: Array  # for each, the position in the model's constraint that it comes from


class _Rows:
    """Collects the rows of a program."""

    def __init__(self) -> None:
        self.constraint = 0  # the number of the model's constraint that the next rows come from
        self._count = 0
        no_numbers = np.empty(0, int)
        self._entries: list[tuple[Array, ...]] = [(no_numbers, no_numbers, np.empty(0))]
        self._sides: list[tuple[Array, ...]] = [(np.empty(0), np.empty(0))]
        self._origins: list[tuple[Array, ...]] = [(no_numbers, no_numbers)]

    def add_sums(self, sums: Sums, floor: float, ceiling: float, origins: Array) -> None:
        """Add a row for each sum, which keeps it from `floor` to `ceiling`."""
        self.add(sums.terms(), floor - sums.constant, ceiling - sums.constant, origins)

    def add(self, entries: tuple[Array, Array, Array], floor: Array, ceiling: Array, origins: Array) -> None:
        """Add rows, given the row (counted from 0), the column and the weight of each entry."""
        rows, columns, weights = entries
        self._entries.append((self._count + rows, columns, weights))
        self._sides.append((floor, ceiling))
        self._origins.append((np.full(len(floor), self.constraint), origins))
        self._count += len(floor)

    def matrix(self) -> Matrix:
        rows, columns, weights = _concatenated(self._entries)
        return Matrix.of(rows, columns, weights, self._count)

    def sides(self) -> list[Array]:
        return _concatenated(self._sides)

    def origins(self) -> list[Array]:
        return _concatenated(self._origins)


def _concatenated(blocks: list[tuple[Array, ...]]) -> list[Array]:
    return [np.concatenate(parts) for parts in zip(*blocks, strict=True)]


class LinearModel:
    """A model as a linear `program`. Its `own` variables are the first columns.

    `origins` has each row's constraint and the position in it; or -1, for a row that comes from clauses.
    `is_lossy` says that the program is not the model, since floats cannot hold some integer of it.
    `has_long_decimals` says that an exact constraint became a row that holds only to a tolerance.
    """

    def __init__(self, model: Model, strictly: bool = False) -> None:
        self.forms = Forms(model)
        self.own = self.forms.size
        self.is_lossy = False
        self.has_long_decimals = False
        self._rows = _Rows()
        self._seen: set[tuple[int, bool, bytes]] = set()
        for number in range(len(model.requirements)):
            self._rows.constraint = number
            self._enforce(self.forms.roots[number])
        objective = self._objective(model)
        low, high, integral = self._column_bounds(self._add_clauses(strictly))
        if (integral & ((low >= LARGEST_EXACT_INTEGER) | (high <= -LARGEST_EXACT_INTEGER))).any():
            self.is_lossy = True
        cost_row = Matrix.of(*objective.terms(), 1)
        cost = np.bincount(cost_row.columns, cost_row.weights, len(low)).astype(float)
        floor, ceiling = self._rows.sides()
        matrix = self._rows.matrix()
        self.origins = self._rows.origins()
        self.program = Program(cost, low, high, integral, matrix, floor, ceiling, float(objective.constant))

    def _objective(self, model: Model) -> Sums:
        """Return the sum to minimise."""
        if model.goal is None:
            return Sums.of_constants(np.array(0))
        term = self.forms.roots[-1]
        objective = self.forms.of(term)
        if self.forms.is_lossy(term) and term.denominator == 1 and model.why_inexact() is None:
            self.is_lossy = True
        return objective.scaled(-1 if model.goal.maximise else 1)

    def _column_bounds(self, cnf_variables: int) -> tuple[Array, Array, Array]:
        """Return each column's least and greatest value, and whether it is an integer."""
        size = self.forms.size + cnf_variables
        low = np.zeros(size)
        high = np.ones(size)
        integral = np.ones(size, bool)
        for variable in self.forms.variables:
            columns = self.forms.columns(variable)
            bounds = variable.reals or variable.domain
            low[columns] = bounds.low
            high[columns] = bounds.high
            if variable.reals:
                integral[columns] = variable.reals.integral
        return np.where(integral, np.ceil(low), low), np.where(integral, np.floor(high), high), integral

    # Linear constraints

    def _enforce(self, condition: Expr) -> None:
        positions = np.arange(condition.size)
        pending = [_Requirement(condition, True, positions, positions)]
        while pending:
            requirement = pending.pop()
            node, holds, positions, _ = requirement
            key = id(node), holds, positions.tobytes()
            if not len(positions) or key in self._seen:
                continue
            self._seen.add(key)
            is_conjunction = node.op in ("or", "any") and not holds
            if is_conjunction or node.op in ("not", "take", "concat"):
                pending += _parts_of(requirement)
            else:
                self._add(requirement)

    def _add(self, requirement: _Requirement) -> None:
        """Add rows for a requirement, or leave it to the clauses."""
        node, holds, positions, origins = requirement
        form = self.forms.of
        if node.op in ("or", "any"):
            parts = list(map(form, node.operands))
            true_count = add(parts) if node.op == "or" else parts[0].total()
            self._rows.add_sums(true_count.take(positions), 1, np.inf, origins)
        elif node.op == "xor":  # a + b == 1 if it holds, and otherwise a - b == 0
            left, right = map(form, node.operands)
            pair = add([left, right.scaled(1 if holds else -1)])
            self._rows.add_sums(pair.take(positions), holds, holds, origins)
        elif node.op == "le" or (node.op == "eq" and holds):
            self._add_comparison(requirement)
        elif node.op in ("var", "const"):
            self._rows.add_sums(form(node).take(positions), holds, holds, origins)
        else:
            is_every_element = len(positions) == node.size == len(distinct_values(positions))
            part = node if is_every_element else Expr("take", [node], positions)
            self.forms.rest.add(part if holds else ~part)

    def _add_comparison(self, requirement: _Requirement) -> None:
        """An exact comparison is stated on numerators, so that a strict one has a gap of 1."""
        node, holds, positions, origins = requirement
        left, right = map(self.forms.numerators, node.operands)
        is_lossy = not node.real and any(map(self.forms.is_lossy, node.operands))
        if is_lossy and (not holds or node.operands[0].denominator == 1):
            self.is_lossy = True
        elif is_lossy or node.real:
            self.has_long_decimals |= is_lossy
            left, right = map(self.forms.of, node.operands)
        difference = (left - right).with_constant(remaining(left.constant, right.constant)).take(positions)
        if holds:
            self._rows.add_sums(difference, 0 if node.op == "eq" else -np.inf, 0, origins)
        else:
            self._rows.add_sums(difference, 1, np.inf, origins)

    # Clauses

    def _add_clauses(self, strictly: bool) -> int:
        """Encode what is not linear, and domains with gaps. Return the number of the CNF's variables."""
        rest = self.forms.rest
        rest.arrays = {str(number): array for number, array in enumerate(self._arrays_to_encode())}
        if not rest.arrays and not rest.requirements:
            return 0
        if strictly:
            raise NotLinear
        if rest.why_inexact():
            raise Error(f"{LONG_DECIMALS}, and a term with them is not linear")

        from cpmodels.compile.cnf.encoder import encode_model  # most linear models need no clauses

        encoded = encode_model(flatten(rest), Encoding())
        self._rows.constraint = _FROM_CLAUSES
        self._add_cnf(encoded.cnf.literals.astype(np.int64), encoded.cnf.clauses)
        for block in encoded.map.blocks:
            if block.variable.size:
                domain = block.variable.domain
                table = block.table.astype(np.int64)
                # A variable is its least value, plus a step for each of its literals that is true.
                raised = self._weighted_literals(table, _steps(block.view, domain, table.shape[1]))
                own = Sums.of_variables(self.forms.columns(block.variable).ravel())
                self._rows.add_sums(own - raised, domain.low, domain.low, np.full(len(table), _FROM_CLAUSES))
        return encoded.cnf.variables

    def _arrays_to_encode(self) -> list[Expr]:
        used = {id(node.payload): node for node in bottom_up(self.forms.rest.roots) if node.op == "var"}
        with_gaps = [
            Expr("var", (), variable)
            for variable in self.forms.variables
            if variable.domain.listed and id(variable) not in used
        ]
        return [*used.values(), *with_gaps]

    def _add_cnf(self, stream: Array, count: int) -> None:
        """The stream ends each clause with 0. The clause `a or not b` is the row `a - b >= 0`."""
        is_literal = stream != 0
        rows = np.cumsum(~is_literal)[is_literal]
        literals = stream[is_literal]
        floor = 1.0 - np.bincount(rows, literals < 0, count)
        entries = rows, self._column_of(literals), np.sign(literals)
        self._rows.add(entries, floor, np.full(count, np.inf), np.full(count, _FROM_CLAUSES))

    def _column_of(self, literals: Array) -> Array:
        return np.asarray(self.forms.size - 1 + np.abs(literals))

    def _weighted_literals(self, table: Array, steps: Array) -> Sums:
        """Return the sum of the steps whose literals are true, for each row of literals and constants."""
        is_constant = np.abs(table) == TRUE
        columns = np.where(is_constant, 0, self._column_of(table))
        weights = np.where(is_constant, 0, np.sign(table)) * steps
        true_at_zero = np.where(is_constant, table > 0, table < 0)
        return Sums(columns, weights, true_at_zero @ steps)


def _parts_of(requirement: _Requirement) -> Iterator[_Requirement]:
    """Yield what a requirement on a negation, a rearrangement or a conjunction comes down to."""
    node, holds, positions, origins = requirement
    first = node.operands[0]
    match node.op:
        case "not":
            yield _Requirement(first, not holds, positions, origins)
        case "take":
            yield _Requirement(first, holds, node.payload.ravel()[positions], origins)
        case "concat":
            start = 0
            for part in node.operands:
                inside = (positions >= start) & (positions < start + part.size)
                yield _Requirement(part, holds, positions[inside] - start, origins[inside])
                start += part.size
        case "or":
            for part in node.operands:
                sources = np.broadcast_to(np.arange(part.size).reshape(part.shape), node.shape)
                yield _Requirement(part, False, sources.flat[positions], origins)
        case "any":
            length = first.shape[-1]
            lines = positions[:, None] * length + np.arange(length)
            yield _Requirement(first, False, lines.ravel(), origins.repeat(length))


def _steps(view: str, domain: Domain, width: int) -> Array:
    """Return what each literal of an integer's encoding adds to its least value."""
    if view == "binary":
        return 2.0 ** np.arange(width)
    if view == "order":
        return np.diff(domain.values)
    return domain.values - domain.low
