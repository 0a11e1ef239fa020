"""Tables of costs, and the operations of bucket elimination on them: join, restrict and project.

A table is a scope in increasing order, and an array with an axis for each variable of the scope. `sizes`
always maps variables to their numbers of values.
"""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from cpmodels.agents.relations import closed_neighbourhoods
from cpmodels.errors import OutOfMemory
from cpmodels.limits import require_size
from cpmodels.model.variables import Array

Table: TypeAlias = tuple[tuple[int, ...], Array]

_BYTES_PER_ENTRY = 16  # a table, and what is made from it
_JOINED_AT_ONCE = 2000  # `minimise` joins all the tables of a problem with at most this many assignments
_LARGEST_BUCKET = 1_000_000  # it branches rather than make a larger table


def require_room(entries: float, width: int, memory_limit: int | None) -> None:
    """Refuse a tree of this width if its largest table would pass the memory limit or the size limit."""
    subject = f"the tree has width {width}, so its largest table"
    needed = entries * _BYTES_PER_ENTRY
    if memory_limit is not None and needed > memory_limit:
        raise OutOfMemory(
            f"{subject} needs {needed / 2**20:,.4g} MB, past the memory limit of {memory_limit / 2**20:,.0f} "
            "MB"
        )
    require_size(entries, "entries", subject, "use cpsat or a local search")


def entries_of(sizes: Iterable[int]) -> float:
    """Return the size of a table as a finite float, which fits a message however large the table is."""
    return min(math.prod(map(float, sizes)), 1e300)


def join(tables: Iterable[Table], sizes: Mapping[int, int]) -> Table:
    """Add the tables up, over these variables. Small tables go first, so that few sums have the full size."""
    # NumPy allows 64 axes at most, so a variable with one value gets none.
    scope = tuple(sorted(variable for variable, size in sizes.items() if size > 1))
    total = np.zeros([1] * len(scope))
    for own, array in sorted(tables, key=lambda table: table[1].size):
        total = total + array.reshape([sizes[variable] if variable in own else 1 for variable in scope])
    return scope, np.broadcast_to(total, [sizes[variable] for variable in scope])


def restrict(table: Table, values: Mapping[int, int], free: Collection[int]) -> Table:
    """Return the table over its free variables, with each of the others at its value."""
    scope, array = table
    index = tuple([slice(None) if variable in free else values[variable] for variable in scope])
    return tuple([variable for variable in scope if variable in free]), np.asarray(array[index])


class Projection:
    """The least total cost for each tuple of the kept variables, and the others' values that give it."""

    def __init__(self, tables: Iterable[Table], sizes: Mapping[int, int], kept: Collection[int]) -> None:
        scope, array = join(tables, sizes)
        self._kept = tuple(variable for variable in scope if variable in kept)
        self._eliminated = {variable: sizes[variable] for variable in sorted(sizes) if variable not in kept}
        kept_first = sorted(range(len(scope)), key=lambda axis: scope[axis] not in kept)
        # An axis for each kept variable, and a last one for all the tuples of the eliminated variables.
        rows = array.transpose(kept_first).reshape(*(sizes[variable] for variable in self._kept), -1)
        best = rows.argmin(axis=-1, keepdims=True)
        self._table: Table | None = (self._kept, np.take_along_axis(rows, best, -1)[..., 0])
        self._best = best.astype(np.min_scalar_type(rows.shape[-1]))

    def take_table(self) -> Table:
        """Hand the table of least costs over, so that its memory is freed once it has been used."""
        table = self._table
        assert table
        self._table = None
        return table

    def best_values(self, values: Mapping[int, int]) -> dict[int, int]:
        """Return the best values of the eliminated variables, given those of the kept ones."""
        index = self._best.item(*(values[variable] for variable in self._kept), 0)
        best = {}
        for variable, size in reversed(self._eliminated.items()):
            index, best[variable] = divmod(index, size)
        return best


class Minimum(NamedTuple):
    cost: float
    values: dict[int, int]
    checks: int  # the entries that were looked at


def minimise(tables: list[Table], sizes: Mapping[int, int]) -> Minimum:
    """Minimise the sum of the tables by bucket elimination, and by branching where buckets grow too large."""
    remaining = dict(sizes)
    buckets = []
    checks = 0
    branch_variable = None
    while math.prod(remaining.values()) > _JOINED_AT_ONCE:
        graph = closed_neighbourhoods(remaining, [scope for scope, _ in tables])
        entries, variable = min((math.prod(map(sizes.__getitem__, graph[one])), one) for one in graph)
        if entries > max(_LARGEST_BUCKET, sizes[variable]):
            branch_variable = max(graph, key=lambda one: len(graph[one]))
            break
        bucket = [table for table in tables if variable in table[0]]
        bucket_sizes = {other: sizes[other] for other in graph[variable]}
        projection = Projection(bucket, bucket_sizes, graph[variable] - {variable})
        buckets.append(projection)
        tables = [table for table in tables if variable not in table[0]]
        tables.append(projection.take_table())
        checks += entries
        del remaining[variable]
    if branch_variable is None:
        rest = _minimise_by_joining(tables, remaining)
    else:
        rest = _minimise_by_branching(tables, remaining, branch_variable)
    values = rest.values
    for projection in reversed(buckets):
        values |= projection.best_values(values)
    return Minimum(rest.cost, values, checks + rest.checks)


def _minimise_by_joining(tables: list[Table], sizes: Mapping[int, int]) -> Minimum:
    projection = Projection(tables, sizes, ())
    _, cost = projection.take_table()
    return Minimum(float(cost), projection.best_values({}), math.prod(sizes.values()))


def _minimise_by_branching(tables: list[Table], sizes: Mapping[int, int], variable: int) -> Minimum:
    others = {other: size for other, size in sizes.items() if other != variable}
    branches = []
    for value in range(sizes[variable]):
        branches.append(minimise([restrict(table, {variable: value}, others) for table in tables], others))
    best = min(range(len(branches)), key=lambda value: branches[value].cost)
    checks = sum(branch.checks for branch in branches)
    return Minimum(branches[best].cost, branches[best].values | {variable: best}, checks)
