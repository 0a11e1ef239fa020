"""The capabilities and demands of an allocation, which take memory by the pairs that are listed."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cpmodels.compile.grouping import joined_ranges
from cpmodels.model.variables import Array


class Listed(NamedTuple):
    """A matrix with a row for each agent, given by its entries. The rest of it is 0."""

    shape: tuple[int, ...]
    rows: Array
    columns: Array
    values: Array

    @staticmethod
    def of_sparse(matrix: Any) -> "Listed":
        """Take the entries of a two-dimensional `scipy.sparse` matrix."""
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        return Listed(entries.shape, entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data)

    def at(self, rows: Array, columns: Array) -> Array:
        """Return the values in these cells."""
        cells = self.rows * self.shape[1] + self.columns
        order = np.argsort(cells)
        return look_up(cells[order], self.values[order], rows * self.shape[1] + columns)


def as_matrix(given: Any) -> Any:
    """Return a sparse matrix as its entries, and anything else as it is."""
    if not hasattr(given, "tocoo"):
        return given
    return Listed.of_sparse(given) if given.ndim == 2 else given.toarray()


def values_of(matrix: Any) -> Any:
    """Return the numbers of a matrix, whether it is listed or in full."""
    return matrix.values if isinstance(matrix, Listed) else matrix


def with_values(matrix: Any, values: Array) -> Array | Listed:
    return matrix._replace(values=values) if isinstance(matrix, Listed) else values


def broadcast(matrix: Array | Listed, shape: tuple[int, ...]) -> Array | Listed:
    if not isinstance(matrix, Listed):
        return np.broadcast_to(matrix, shape)
    if matrix.shape != shape:
        raise ValueError("the shapes differ")
    return matrix


def look_up(keys: Array, values: Array, wanted: Array) -> Array:
    """Return the value for each wanted key, or 0 if it is not among the `keys`, which ascend."""
    if not len(keys):
        return np.zeros(wanted.shape, values.dtype)
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[places] == wanted, values[places], 0)


class Choices(NamedTuple):
    """Pairs of an agent and a task, by task and then by agent. Each array has an entry for each pair."""

    agents: Array
    tasks: Array
    capabilities: Array
    demands: Array


@dataclass(frozen=True)
class Pairs:
    """Numbers for pairs of an agent and a kind of task. For a pair that is not listed, both are 0."""

    agent_count: int
    kind_count: int
    codes: Array  # kind * agent_count + agent, ascending
    capabilities: Array
    demands: Array

    @staticmethod
    def of(capabilities: Array | Listed, demands: Array | Listed) -> "Pairs":
        """List the pairs that the capabilities have. Both matrices have the shape (agents, kinds)."""
        agent_count, kind_count = capabilities.shape
        if isinstance(capabilities, Listed):
            codes = capabilities.columns * agent_count + capabilities.rows
            order = np.argsort(codes)
            codes = codes[order]
            values = capabilities.values[order]
        else:
            codes = np.arange(capabilities.size)
            values = capabilities.T.ravel()
        kinds, agents = np.divmod(codes, agent_count)
        needed = demands.at(agents, kinds) if isinstance(demands, Listed) else demands[agents, kinds]
        return Pairs(agent_count, kind_count, codes, values, needed)

    def capabilities_at(self, agents: Array, kinds: Array) -> Array:
        return look_up(self.codes, self.capabilities, kinds * self.agent_count + agents)

    def demands_at(self, agents: Array, kinds: Array) -> Array:
        return look_up(self.codes, self.demands, kinds * self.agent_count + agents)

    def matrices(self, kinds: Array) -> tuple[Array, Array]:
        """Return the capabilities and the demands for tasks of these kinds, as matrices (agents, tasks)."""
        listed = self._choices(np.arange(len(self.codes)), kinds)
        capabilities, demands = np.zeros((2, self.agent_count, len(kinds)), np.int64)
        capabilities[listed.agents, listed.tasks] = listed.capabilities
        demands[listed.agents, listed.tasks] = listed.demands
        return capabilities, demands

    def count_able(self, kinds: Array) -> int:
        """Return how many pairs `able` would."""
        able_kinds = self.codes[self.capabilities != 0] // self.agent_count
        return int(np.bincount(able_kinds, minlength=self.kind_count)[kinds].sum())

    def able(self, kinds: Array) -> Choices:
        """Return the pairs whose capability is not 0, for tasks of these kinds."""
        return self._choices(np.flatnonzero(self.capabilities), kinds)

    def _choices(self, places: Array, kinds: Array) -> Choices:
        """Return the pairs at these places in the list, for tasks of these kinds."""
        their_kinds, agents = np.divmod(self.codes[places], self.agent_count)
        starts = np.searchsorted(their_kinds, kinds)
        counts = np.searchsorted(their_kinds, kinds, side="right") - starts
        chosen = joined_ranges(starts, counts)
        tasks = np.arange(len(kinds)).repeat(counts)
        return Choices(agents[chosen], tasks, self.capabilities[places[chosen]], self.demands[places[chosen]])
