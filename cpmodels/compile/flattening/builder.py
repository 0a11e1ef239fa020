"""Collects the variables and constraints of a flat model. Arguments of any shape are broadcast to rows."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cpmodels.compile import flat
from cpmodels.compile.flat import TRUE, Rows
from cpmodels.compile.flattening.linear import Sums, merge_terms, spread
from cpmodels.limits import require_size
from cpmodels.model.variables import BOOLEAN, LARGEST_VALUE, Array, Domain, Shape, Variable

ALWAYS = np.array(TRUE)
LARGEST_LISTED_DOMAIN = 1 << 16  # an auxiliary variable with more values gets an interval


def columns(*parts: Array) -> Array:
    """Broadcast the parts to one shape, and stack them along a new last axis."""
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def joined(*parts: Array) -> Array:
    """Broadcast all but the last axis of the parts, and join them along it."""
    shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([spread(part, (*shape, part.shape[-1])) for part in parts], axis=-1)


def constant_literals(truth: Array) -> Array:
    return np.where(truth, TRUE, -TRUE)


class Builder:
    def __init__(self) -> None:
        self._domains = [BOOLEAN]
        self._domain_index = {BOOLEAN: 0}
        self._domain_of = np.zeros(1024, np.int32)
        self._bounds = np.zeros((1024, 2), np.int64)
        self._size = 1
        self._constants: dict[int, int] = {}
        self._batches: dict[tuple[Any, ...], list[Any]] = {}  # of arrays, or of lists of single rows
        self._unbatched: list[Rows] = []
        self.constants(np.array(1))

    # Variables

    def variables(self, shape: Shape, domain: Domain = BOOLEAN) -> Array:
        return np.arange(self.reserve(math.prod(shape), domain), self._size).reshape(shape)

    def reserve(self, count: int, domain: Domain) -> int:
        """Return the first of so many new variables."""
        start, self._size = self._size, self._size + count
        require_size(self._size - flat.FIRST_VARIABLE, "variables", "the model")
        if self._size > len(self._domain_of):
            self._domain_of = np.resize(self._domain_of, 2 * self._size)
            self._bounds = np.resize(self._bounds, (2 * self._size, 2))
        if domain not in self._domain_index:
            self._domain_index[domain] = len(self._domains)
            self._domains.append(domain)
        self._domain_of[start : self._size] = self._domain_index[domain]
        self._bounds[start : self._size] = domain.low, domain.high
        return start

    def constants(self, values: Array) -> Array:
        distinct, inverse = np.unique(values, return_inverse=True)
        for value in distinct.tolist():
            if value not in self._constants:
                self._constants[value] = int(self.variables((), Domain(value, value)))
        numbers = np.array([self._constants[value] for value in distinct.tolist()], np.int64)
        return np.asarray(numbers[inverse]).reshape(values.shape)

    def is_boolean(self, variables: Array | int) -> Array:
        return np.asarray(self._domain_of[variables] == 0)

    def bounds(self, variables: Array) -> tuple[Array, Array]:
        return self._bounds[variables, 0], self._bounds[variables, 1]

    def domains(self, variables: Array) -> list[Domain]:
        return [self._domains[index] for index in np.unique(self._domain_of[variables])]

    def image(self, function: Callable[..., Array], operands: list[Array], low: int, high: int) -> Domain:
        """Return the values that a function of some variables can take, or `low..high` if they are many."""
        domains = [self.domains(operand) for operand in operands]
        if (
            not 0
            < math.prod(sum(domain.size for domain in group) for group in domains)
            <= LARGEST_LISTED_DOMAIN
        ):
            return Domain(low, high)
        values = function(
            *np.ix_(*(np.concatenate([domain.values for domain in group]) for group in domains))
        )
        values = values[(values >= low) & (values <= high)]
        return Domain(low, high) if (np.abs(values) > LARGEST_VALUE).any() else Domain.of(values)

    def variables_for(self, sums: Sums) -> Array:
        """Return a variable that equals each sum."""
        flat_sums = sums.ravel()
        terms = np.count_nonzero(flat_sums.weights, axis=1)
        plain = (terms == 1) & (flat_sums.weights.sum(axis=1) == 1) & (flat_sums.constant == 0)
        result = np.where(flat_sums.weights == 1, flat_sums.variables, 0).sum(axis=1)
        if (terms == 0).any():
            result[terms == 0] = self.constants(flat_sums.constant[terms == 0])
        if (others := np.flatnonzero(~plain & (terms > 0))).size:
            rest = flat_sums.take(others)
            result[others] = self.variables(rest.shape, self._domain_for(rest))
            self.linear(rest - Sums.of_variables(result[others]), "==", ALWAYS)
        return np.asarray(result).reshape(sums.shape)

    def _domain_for(self, sums: Sums) -> Domain:
        ends = [sums.weights * bound for bound in self.bounds(sums.variables)]
        low = int((np.minimum(*ends).sum(axis=1) + sums.constant).min())
        high = int((np.maximum(*ends).sum(axis=1) + sums.constant).max())
        weights, constant = sums.weights[0], sums.constant[0]
        if sums.width > 4 or (sums.weights != weights).any() or (sums.constant != constant).any():
            return Domain(low, high)
        return self.image(
            lambda *values: sum(w * v for w, v in zip(weights, values, strict=True)) + constant,
            list(sums.variables.T),
            low,
            high,
        )

    # Constraints

    def _add(self, kind: type[Rows], rows: Array, extras: tuple[Array, ...] = (), *options: Any) -> None:
        shape = (
            np.broadcast_shapes(rows.shape[:-1], *(extra.shape for extra in extras))
            if extras
            else rows.shape[:-1]
        )
        if count := math.prod(shape):
            width = rows.shape[-1]
            require_size(count * width / 4, "units", f"a block of {count:,} constraints on {width:,} terms")
            arrays = (
                spread(rows, (*shape, width)).reshape(count, width),
                *(spread(e, shape).ravel() for e in extras),
            )
            self._batches.setdefault((kind, width, *options), []).append(arrays)

    def clauses(self, literals: Array, guard: Array = ALWAYS) -> None:
        self._add(flat.Clauses, literals if guard is ALWAYS else joined(-guard[..., None], literals))

    def clause(self, *literals: Array) -> None:
        self.clauses(columns(*literals))

    def xors(self, literals: Array) -> None:
        self._add(flat.Xors, literals)

    def atoms(self, variables: Array, values: Array, equal: bool) -> Array:
        """Return the literals `variable == value`, or `variable >= value`."""
        low, high = self.bounds(variables)
        never = (values > high) | ((values < low) & equal)
        always = (values <= low) & ~never & ((low == high) | (not equal))
        literals = np.where(
            never, -TRUE, np.where(always, TRUE, np.where(values == 1, variables, -variables))
        )
        if (needed := ~never & ~always & ~self.is_boolean(variables)).any():
            literals[needed] = self.variables((int(needed.sum()),))
            self._add(flat.Atoms, variables[needed][:, None], (literals[needed], values[needed]), equal)
        return literals

    def linear(self, sums: Sums, relation: str, guard: Array) -> None:
        """Require `sum relation 0`."""
        shape = np.broadcast_shapes(sums.shape, guard.shape) if guard.shape else sums.shape
        rows = sums.spread(shape).ravel()
        if rows.constant.size:
            arrays = rows.variables, rows.weights, -rows.constant, spread(guard, shape).ravel()
            self._batches.setdefault((flat.Linear, rows.width, relation), []).append(arrays)

    def _add_row(self, key: tuple[Any, ...], row: tuple[Any, ...]) -> None:
        batch = self._batches.setdefault(key, [])
        if not batch or type(batch[-1]) is not list:
            batch.append([])
        batch[-1].append(row)

    def clause_row(self, literals: list[int]) -> None:
        self._add_row((flat.Clauses, len(literals)), (literals,))

    def linear_row(
        self, variables: list[int], weights: list[int], bound: int, guard: int, relation: str
    ) -> None:
        self._add_row((flat.Linear, len(variables), relation), (variables, weights, bound, guard))

    def atom(self, variable: int, value: int, equal: bool) -> int:
        """As `atoms`, for one."""
        low, high = self._bounds[variable].tolist()
        if value > high or (value < low and equal):
            return -TRUE
        if value <= low and (low == high or not equal):
            return TRUE
        if not self._domain_of[variable]:
            return variable if value == 1 else -variable
        self._add_row((flat.Atoms, 1, equal), ([variable], literal := self.reserve(1, BOOLEAN), value))
        return literal

    def all_different(self, variables: Array) -> None:
        if variables.shape[-1] > 1:
            self._add(flat.AllDifferent, variables)

    def known_to_differ(self, pairs: Array) -> bool:
        """Whether one all-different so far holds all these pairs, each of two variables."""
        wanted = np.unique(pairs)
        batches = (batch for (kind, *_), batch in self._batches.items() if kind is flat.AllDifferent)
        rows = (
            row for batch in batches for (block,) in batch for row in block[(block == wanted[0]).any(axis=1)]
        )
        return bool((pairs[:, 0] != pairs[:, 1]).all()) and any(np.isin(wanted, row).all() for row in rows)

    def tables(self, variables: Array, tuples: Array, allowed: bool, guard: Array) -> None:
        shape = np.broadcast_shapes(variables.shape[:-1], guard.shape)
        rows = spread(variables, (*shape, tuples.shape[1])).reshape(-1, tuples.shape[1])
        if len(rows):
            self._unbatched.append(flat.Tables(rows, spread(guard, shape).ravel(), tuples, allowed))

    def whole(self, op: str, arrays: list[Array], payload: Array | None) -> None:
        rows, widths = joined(*arrays), tuple(array.shape[-1] for array in arrays)
        self._unbatched.append(flat.NativeGlobal(rows.reshape(-1, sum(widths)), op, widths, payload))

    def functions(self, op: str, operands: Array, domain: Domain) -> Array:
        result = self.variables(operands.shape[:-1], domain)
        self._add(flat.Functions, operands, (result,), op)
        return result

    def walks(self, literals: Array, low: int, high: int, guard: Array) -> None:
        self._add(flat.PrefixSums, literals, (guard,), low, high)

    def _rows(self) -> Iterator[Rows]:
        """Join the batches of one kind and width, so that the back ends work on few, large arrays."""
        for (kind, _, *options), batch in self._batches.items():
            blocks = (
                [np.array(column, np.int64) for column in zip(*block, strict=True)]
                if type(block) is list
                else block
                for block in batch
            )
            arrays = [
                np.concatenate(parts) if len(parts) > 1 else parts[0] for parts in zip(*blocks, strict=True)
            ]
            if kind is not flat.Linear:
                yield kind(*arrays, *options)
                continue
            for rows, variables, weights in merge_terms(arrays[0], arrays[1]):
                yield flat.Linear(variables, weights, arrays[2][rows], arrays[3][rows], *options)
        yield from self._unbatched

    def finish(self, declared: list[Variable], cost: Sums | None, universal: bool) -> flat.Flat:
        objective = None
        if cost is not None:
            row = cost.ravel()
            _, variables, weights = next(merge_terms(row.variables, row.weights))
            objective = flat.Cost(variables[0], weights[0], int(row.constant[0]))
        domain_of = self._domain_of[: self._size].copy()
        domain_of[0] = domain_of[TRUE]  # there is no variable 0
        return flat.Flat(
            tuple(declared), tuple(self._domains), domain_of, tuple(self._rows()), objective, universal
        )
