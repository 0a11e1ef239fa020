"""Tables of costs as NumPy arrays, with an axis for each variable in increasing order."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import TypeAlias

import numpy as np

from cpmodels.errors import OutOfMemory
from cpmodels.limits import require_size
from cpmodels.model.variables import Array

Table: TypeAlias = tuple[tuple[int, ...], Array]

_BYTES_PER_ENTRY = 16  # a table, and what is made from it
_JOINED_AT_ONCE, _LARGEST_LOCAL = 2000, 1_000_000


def require_room(entries: float, width: int, memory_limit: int | None) -> None:
    subject = f"the tree has width {width}, so its largest table"
    if memory_limit is not None and entries * _BYTES_PER_ENTRY > memory_limit:
        raise OutOfMemory(
            f"{subject} needs {entries * _BYTES_PER_ENTRY / 2**20:,.4g} MB, past the memory limit of "
            f"{memory_limit / 2**20:,.0f} MB"
        )
    require_size(entries, "entries", subject, "use cpsat or a local search")


def entries_of(sizes: Iterable[int]) -> float:
    return min(math.prod(map(float, sizes)), 1e300)


def join(tables: Iterable[Table], sizes: Mapping[int, int]) -> Table:
    """Add the tables up, over these variables. Small tables go first, so that few sums have the full size."""
    scope = tuple(
        sorted(variable for variable, size in sizes.items() if size > 1)
    )  # NumPy has 64 axes at most
    total = np.zeros([1] * len(scope))
    for own, array in sorted(tables, key=lambda table: table[1].size):
        total = total + array.reshape([sizes[variable] if variable in own else 1 for variable in scope])
    return scope, np.broadcast_to(total, [sizes[variable] for variable in scope])


def restrict(table: Table, values: Mapping[int, int], free: Collection[int]) -> Table:
    scope, array = table
    index = tuple([slice(None) if variable in free else values[variable] for variable in scope])
    return tuple([variable for variable in scope if variable in free]), np.asarray(array[index])


class Projection:
    """The least cost for each tuple of the kept variables, and the values of the others that give it."""

    def __init__(self, tables: Iterable[Table], sizes: Mapping[int, int], kept: Collection[int]) -> None:
        scope, array = join(tables, sizes)
        self._kept = tuple(variable for variable in scope if variable in kept)
        self._sizes = {variable: sizes[variable] for variable in sorted(sizes) if variable not in kept}
        order = sorted(range(len(scope)), key=lambda axis: scope[axis] not in kept)
        rows = array.transpose(order).reshape(*(sizes[variable] for variable in self._kept), -1)
        best = rows.argmin(axis=-1, keepdims=True)
        self._table: Table | None = self._kept, np.take_along_axis(rows, best, -1)[..., 0]
        self._best = best.astype(np.min_scalar_type(rows.shape[-1]))

    def take(self) -> Table:
        """Hand the table over, so that its memory is freed once it has been used."""
        table, self._table = self._table, None
        assert table
        return table

    def choose(self, values: Mapping[int, int]) -> dict[int, int]:
        code, chosen = self._best.item(*(values[variable] for variable in self._kept), 0), {}
        for variable, size in reversed(self._sizes.items()):
            code, chosen[variable] = divmod(code, size)
        return chosen


def minimise(tables: list[Table], sizes: Mapping[int, int]) -> tuple[float, dict[int, int], int]:
    """Return the least total, its values, and the entries looked at.

    Variables are eliminated while that needs only small tables; after that, the search branches on one.
    """
    left, steps, work = dict(sizes), list[Projection](), 0
    while math.prod(left.values()) > _JOINED_AT_ONCE:
        around = {variable: {variable} for variable in left}
        for scope, _ in tables:
            for variable in scope:
                around[variable].update(scope)
        entries, variable = min((math.prod(left[v] for v in around[variable]), variable) for variable in left)
        if entries > max(_LARGEST_LOCAL, left[variable]):
            hub = max(left, key=lambda v: len(around[v]))
            rest = {v: size for v, size in left.items() if v != hub}
            branches = [
                minimise([restrict(t, {hub: value}, rest) for t in tables], rest)
                for value in range(left[hub])
            ]
            value = min(range(left[hub]), key=lambda value: branches[value][0])
            cost, values = branches[value][0], branches[value][1] | {hub: value}
            work += sum(branch[2] for branch in branches)
            break
        own = [table for table in tables if variable in table[0]]
        steps.append(Projection(own, {v: left[v] for v in around[variable]}, around[variable] - {variable}))
        tables = [*(table for table in tables if variable not in table[0]), steps[-1].take()]
        work += entries
        del left[variable]
    else:
        last = Projection(tables, left, ())
        cost, values, work = float(last.take()[1]), last.choose({}), work + math.prod(left.values())
    for step in reversed(steps):
        values |= step.choose(values)
    return cost, values, work
