"""Collects the variables and the rows of a flat model."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile import flat
from cpmodels.compile.flat import OBJECTIVE, TRUE, Rows
from cpmodels.compile.flattening.linear import joined_terms
from cpmodels.compile.flattening.merging import merge_listed_terms, merge_terms
from cpmodels.compile.flattening.sums import RaggedSums, ScalarSum, Sums, spread
from cpmodels.limits import current_size_limit, require_size
from cpmodels.model.variables import BOOLEAN, LARGEST_VALUE, Array, Domain, Shape, Variable

ALWAYS = np.array(TRUE)  # the guard of what must hold in any case; it is recognised by identity
_ONE = Domain(1, 1)
_FIRST_ROOM = 64  # variables
_LARGEST_LISTED_DOMAIN = 1 << 16  # An auxiliary variable with more values gets an interval.
_MOST_LISTED_TERMS = 4  # So does the variable for a longer sum.


def columns(*parts: Array) -> Array:
    """Broadcast the parts to one shape, and stack them along a new last axis."""
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def joined(*parts: Array) -> Array:
    """Broadcast all but the last axis of the parts, and join them along it."""
    shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([spread(part, (*shape, part.shape[-1])) for part in parts], axis=-1)


def select(condition: Any, if_true: Any, if_false: Any) -> Any:
    """Do what `np.where` does, but leave Python's own integers as they are."""
    if type(condition) is bool:
        return if_true if condition else if_false
    return np.where(condition, if_true, if_false)


def constant_literals(truth: Any) -> Any:
    """Return the literal true or false for each Boolean."""
    return select(truth, TRUE, -TRUE)


class _Batch:
    """The rows of one kind, width and options, in order. They come as blocks of arrays, or one by one.

    A block or a row has an item for each array of its kind of `Rows`, and then its origin.
    """

    def __init__(self) -> None:
        self.blocks: list[tuple[Array, ...]] = []
        self.single_rows: list[tuple[Any, ...]] = []  # those that came after the last block
        self.ragged: dict[int, Sums] = {}  # by the number of a block of linear rows, which then has no terms

    def add_block(self, block: tuple[Array, ...]) -> None:
        self._gather_single_rows()
        self.blocks.append(block)

    def add_ragged(self, sums: Sums, *other_fields: Array) -> None:
        no_terms = np.empty((len(sums.constant), 0), np.int64)
        self.add_block((no_terms, no_terms, *other_fields))
        self.ragged[len(self.blocks) - 1] = sums

    def linear_rows(self, relation: str) -> Iterator[flat.Linear]:
        """Yield the rows of a linear batch, in groups with the same number of different variables."""
        if self.ragged:
            self._gather_single_rows()
            parts = [self.ragged.get(number) or Sums(*block[:3]) for number, block in enumerate(self.blocks)]
            other_fields = zip(*(block[2:] for block in self.blocks), strict=True)
            bounds, guards, origin = map(np.concatenate, other_fields)
            groups = merge_listed_terms(joined_terms(parts), len(bounds))
        else:
            all_variables, all_weights, bounds, guards, origin = self.arrays()
            groups = merge_terms(all_variables, all_weights)
        origin = origin.astype(np.int32, copy=False)
        for rows, variables, weights in groups:
            yield flat.Linear(variables, weights, bounds[rows], guards[rows], relation, origin=origin[rows])

    def arrays(self) -> list[Array]:
        self._gather_single_rows()
        return [
            np.concatenate(parts) if len(parts) > 1 else parts[0] for parts in zip(*self.blocks, strict=True)
        ]

    def _gather_single_rows(self) -> None:
        if self.single_rows:
            fields = zip(*self.single_rows, strict=True)
            self.blocks.append(tuple(np.array(field, np.int64) for field in fields))
            self.single_rows = []


def _row_totals(sums: Sums, function: Callable[[Array, Array], Array]) -> Array:
    """Add up a function of the variables and the weights over the terms of each of a line of sums."""
    if not isinstance(sums, RaggedSums):
        return np.asarray(function(sums.variables, sums.weights).sum(axis=1))
    rows, variables, weights = sums.terms()
    totals = np.zeros(sums.shape, np.int64)
    np.add.at(totals, rows, function(variables, weights))
    return totals


def _room_for(size: int) -> tuple[Array, Array]:
    """Return the domains' indices and the bounds of so many Boolean variables."""
    bounds = np.zeros((size, 2), np.int64)
    bounds[:, 1] = 1
    return np.zeros(size, np.int32), bounds


class Builder:
    """Hands out variables and takes rows. Arguments of any shape are broadcast to rows."""

    def __init__(self) -> None:
        self.origin = OBJECTIVE  # what the rows that are added come from; the flattener keeps it up to date
        self._domains = [BOOLEAN]
        self._domain_index = {BOOLEAN: 0}
        self._size = TRUE + 1
        self._size_limit = current_size_limit()
        # These two have room to spare, in which every variable is Boolean.
        self._domain_of, self._bounds = _room_for(_FIRST_ROOM)
        self._set_domain(TRUE, _ONE)
        self._constants = {1: TRUE}
        self._batches: dict[tuple[Any, ...], _Batch] = defaultdict(_Batch)  # by kind, width and options
        self._unbatched: list[Rows] = []

    # Variables

    def variables(self, shape: Shape, domain: Domain = BOOLEAN) -> Array:
        """Return an array of new variables."""
        first = self.reserve(math.prod(shape), domain)
        return np.arange(first, self._size).reshape(shape)

    def reserve(self, count: int, domain: Domain) -> int:
        """Return the first of so many new variables."""
        first = self._size
        self._size += count
        if self._size > self._size_limit:
            require_size(self._size - flat.FIRST_VARIABLE, "variables", "the model")
        if self._size > len(self._domain_of):
            self._make_room(2 * self._size)
        if domain is not BOOLEAN:
            self._set_domain(first if count == 1 else slice(first, self._size), domain)
        return first

    def _make_room(self, size: int) -> None:
        used = len(self._domain_of)
        domain_of, bounds = _room_for(size)
        domain_of[:used] = self._domain_of
        bounds[:used] = self._bounds
        self._domain_of = domain_of
        self._bounds = bounds

    def _set_domain(self, variables: int | slice, domain: Domain) -> None:
        index = self._domain_index.setdefault(domain, len(self._domains))
        if index == len(self._domains):
            self._domains.append(domain)
        self._domain_of[variables] = index
        self._bounds[variables, 0] = domain.low
        self._bounds[variables, 1] = domain.high

    def constants(self, values: Array) -> Array:
        """Return a variable that is fixed at each value."""
        distinct, inverse = np.unique(values, return_inverse=True)
        for value in distinct.tolist():
            if value not in self._constants:
                self._constants[value] = self.reserve(1, Domain(value, value))
        numbers = np.array([self._constants[value] for value in distinct.tolist()], np.int64)
        return np.asarray(numbers[inverse]).reshape(values.shape)

    def is_boolean(self, variables: Any) -> Any:
        """Return whether each variable's domain is {0, 1}."""
        if type(variables) is int:
            return self._domain_of.item(variables) == 0
        return self._domain_of[variables] == 0

    def all_boolean(self, variables: Array | int) -> bool:
        """Return whether every variable's domain is {0, 1}."""
        are_boolean = self.is_boolean(variables)
        return are_boolean if type(are_boolean) is bool else bool(are_boolean.all())

    def bounds(self, variables: Any) -> tuple[Any, Any]:
        """Return the least and the greatest value of each variable."""
        if type(variables) is int:
            return self._bounds.item(variables, 0), self._bounds.item(variables, 1)
        return self._bounds[variables, 0], self._bounds[variables, 1]

    def domains(self, variables: Array) -> list[Domain]:
        """Return the different domains that the variables have."""
        return [self._domains[index] for index in distinct_values(self._domain_of[variables])]

    def image(self, function: Callable[..., Array], operands: list[Array], low: int, high: int) -> Domain:
        """Return the values that a function of some variables can take, or `low..high` if they are many."""
        domains = [self.domains(operand) for operand in operands]
        combinations = math.prod(sum(domain.size for domain in group) for group in domains)
        if not 0 < combinations <= _LARGEST_LISTED_DOMAIN:
            return Domain(low, high)
        arguments = [np.concatenate([domain.values for domain in group]) for group in domains]
        values = function(*np.ix_(*arguments))
        values = values[(values >= low) & (values <= high)]
        return Domain(low, high) if (np.abs(values) > LARGEST_VALUE).any() else Domain.of(values)

    def variables_for(self, sums: Sums) -> Array:
        """Return a variable that equals each sum. A variable or a constant needs no new one."""
        rows = sums.ravel()
        terms = _row_totals(rows, lambda _, weights: weights != 0)
        total_weights = _row_totals(rows, lambda _, weights: weights)
        is_constant = terms == 0
        is_variable = (terms == 1) & (total_weights == 1) & (rows.constant == 0)
        result = _row_totals(rows, lambda variables, weights: np.where(weights == 1, variables, 0))
        if is_constant.any():
            result[is_constant] = self.constants(rows.constant[is_constant])
        others = np.flatnonzero(~is_variable & ~is_constant)
        if others.size:
            rest = rows.take(others)
            result[others] = self.variables(rest.shape, self._domain_for(rest))
            self.linear(rest - Sums.of_variables(result[others]), "==", ALWAYS)
        return np.asarray(result).reshape(sums.shape)

    def _domain_for(self, sums: Sums) -> Domain:
        low = int((_row_totals(sums, self._least_terms) + sums.constant).min())
        high = int((_row_totals(sums, self._greatest_terms) + sums.constant).max())
        if sums.width > _MOST_LISTED_TERMS:
            return Domain(low, high)
        weights = sums.weights[0]
        constant = sums.constant[0]
        if (sums.weights != weights).any() or (sums.constant != constant).any():
            return Domain(low, high)

        def total(*values: Array) -> Any:
            return sum(weight * value for weight, value in zip(weights, values, strict=True)) + constant

        return self.image(total, list(sums.variables.T), low, high)

    def _least_terms(self, variables: Array, weights: Array) -> Array:
        low, high = self.bounds(variables)
        return np.asarray(np.minimum(weights * low, weights * high))

    def _greatest_terms(self, variables: Array, weights: Array) -> Array:
        return -self._least_terms(variables, -weights)

    # Rows

    def clauses(self, literals: Array, guard: Array = ALWAYS) -> None:
        """Add a clause for each line of literals, which must hold where the guard is true."""
        self._add(flat.Clauses, literals if guard is ALWAYS else joined(-guard[..., None], literals))

    def clause(self, *literals: Array) -> None:
        """Add the clauses that have one literal from each of the arrays."""
        self.clauses(columns(*literals))

    def scalar_clause(self, literals: list[int], guard: Array) -> None:
        """Do what `clauses` does, for one clause."""
        if guard is not ALWAYS:
            literals = [-int(guard), *literals]
        self._batches[flat.Clauses, len(literals)].single_rows.append((literals, self.origin))

    def xors(self, literals: Array) -> None:
        """Require an odd number of the literals in each line to be true."""
        self._add(flat.Xors, literals)

    def atoms(self, variables: Any, values: Any, equal: bool) -> Any:
        """Return the literals `variable == value`, or `variable >= value`, for arrays or integers."""
        low, high = self.bounds(variables)
        never = (values > high) | ((values < low) & equal)
        always = (values <= low) & ((low == high) | (not equal))
        if_boolean = select(values == 1, variables, -variables)
        literals = select(never, -TRUE, select(always, TRUE, if_boolean))
        is_known = never | always | self.is_boolean(variables)
        if type(variables) is int:
            return literals if is_known else self._new_atom(variables, values, equal)
        is_new = ~is_known
        if is_new.any():
            literals[is_new] = self.variables((int(is_new.sum()),))
            fields = literals[is_new], np.asarray(values)[is_new]
            self._add(flat.Atoms, variables[is_new][:, None], fields, equal)
        return literals

    def _new_atom(self, variable: int, value: int, equal: bool) -> int:
        literal = self.reserve(1, BOOLEAN)
        self._batches[flat.Atoms, 1, equal].single_rows.append(([variable], literal, value, self.origin))
        return literal

    def linear(self, sums: Sums | ScalarSum, relation: str, guard: Array) -> None:
        """Require each sum to be in this relation to 0, where the guard is true."""
        if isinstance(sums, ScalarSum):
            if not sums.padding:
                row = sums.variables, sums.weights, -sums.constant, guard.item(), self.origin
                self._batches[flat.Linear, len(sums.variables), relation].single_rows.append(row)
                return
            sums = sums.as_arrays()
        shape = np.broadcast_shapes(sums.shape, guard.shape) if guard.shape else sums.shape
        rows = sums.spread(shape).ravel()
        if count := rows.constant.size:
            guards = spread(guard, shape).ravel()
            other_fields = -rows.constant, guards, self._origins(count)
            batch = self._batches[flat.Linear, rows.width, relation]
            if isinstance(rows, RaggedSums):
                batch.add_ragged(rows, *other_fields)
            else:
                batch.add_block((rows.variables, rows.weights, *other_fields))

    def all_different(self, variables: Array) -> None:
        """Require the variables in each line to differ."""
        if variables.shape[-1] > 1:
            self._add(flat.AllDifferent, variables)

    def known_to_differ(self, pairs: Array) -> bool:
        """Return whether each pair has two variables, and one all-different so far has all of them."""
        if (pairs[:, 0] == pairs[:, 1]).any():
            return False
        wanted = distinct_values(pairs)
        batches = [batch for (kind, *_), batch in self._batches.items() if kind is flat.AllDifferent]
        for batch in batches:
            for scopes, _ in batch.blocks:
                candidates = scopes[(scopes == wanted[0]).any(axis=1)]
                if any(np.isin(wanted, scope).all() for scope in candidates):
                    return True
        return False

    def tables(self, variables: Array, tuples: Array, allowed: bool, guard: Array) -> None:
        """Require each line of variables to be one of the tuples, or none, where the guard is true."""
        shape = np.broadcast_shapes(variables.shape[:-1], guard.shape)
        width = tuples.shape[1]
        rows = spread(variables, (*shape, width)).reshape(-1, width)
        if len(rows):
            guards = spread(guard, shape).ravel()
            self._unbatched.append(
                flat.Tables(rows, guards, tuples, allowed, origin=self._origins(len(rows)))
            )

    def native_global(self, op: str, arrays: list[Array], payload: Array | None) -> None:
        """Add a global constraint that the engine takes as it is."""
        widths = tuple(array.shape[-1] for array in arrays)
        rows = joined(*arrays).reshape(-1, sum(widths))
        self._unbatched.append(flat.NativeGlobal(rows, op, widths, payload, origin=self._origins(len(rows))))

    def functions(self, op: str, operands: Array, domain: Domain) -> Array:
        """Return a new variable that equals `op` of each line of operands."""
        result = self.variables(operands.shape[:-1], domain)
        self._add(flat.Functions, operands, (result,), op)
        return result

    def prefix_sums(self, literals: Array, low: int, high: int, guard: Array) -> None:
        """Bound the prefix sums of each line of literals, taken as ±1, where the guard is true."""
        self._add(flat.PrefixSums, literals, (guard,), low, high)

    def _add(self, kind: type[Rows], lines: Array, fields: tuple[Array, ...] = (), *options: Any) -> None:
        """Add a row for each line. `fields` are the kind's other arrays, and `options` its shared values."""
        shape = lines.shape[:-1]
        if fields:
            shape = np.broadcast_shapes(shape, *(field.shape for field in fields))
        count = math.prod(shape)
        if not count:
            return
        width = lines.shape[-1]
        require_size(count * width / 4, "units", f"a block of {count:,} constraints on {width:,} terms")
        rows = spread(lines, (*shape, width)).reshape(count, width)
        others = [spread(field, shape).ravel() for field in fields]
        self._batches[(kind, width, *options)].add_block((rows, *others, self._origins(count)))

    def _origins(self, count: int) -> Array:
        return np.full(count, self.origin, np.int32)

    # The result

    def finish(self, declared: list[Variable], cost: Sums | None, is_engine_independent: bool) -> flat.Flat:
        """Return the flat model."""
        objective = None
        if cost is not None:
            _, all_variables, all_weights = cost.terms()
            _, variables, weights = next(merge_terms(all_variables[None], all_weights[None]))
            objective = flat.Cost(variables[0], weights[0], int(cost.constant.item()))
        domain_of = self._domain_of[: self._size].copy()
        domain_of[0] = domain_of[TRUE]  # There is no variable 0.
        constraints = tuple(self._all_rows())
        return flat.Flat(
            tuple(declared), tuple(self._domains), domain_of, constraints, objective, is_engine_independent
        )

    def _all_rows(self) -> Iterator[Rows]:
        """Join each batch, so that the back ends work on few, large arrays."""
        for (kind, _, *options), batch in self._batches.items():
            if kind is flat.Linear:
                yield from batch.linear_rows(*options)
            else:
                *arrays, origin = batch.arrays()
                yield kind(*arrays, *options, origin=origin.astype(np.int32, copy=False))
        yield from self._unbatched
