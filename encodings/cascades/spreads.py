"""The random process from which cascades are drawn: a graph in which each edge is live independently."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from cascade import FREE, ROOT, Actions, Array, Cascade

import cpmodels as cm

_LIKELY = 0.2  # an edge with this probability or more gets a random number of its own
_MAX_NODES = 20_000_000  # in a cascade


@dataclass(frozen=True)
class Spread:
    """With `years`, the nodes are copied once a year, and each edge leads to the next year (section 2.1).

    Only the last year's nodes then have rewards.
    """

    tails: Array  # of the edges
    heads: Array
    probabilities: Array
    sources: Array  # whether each node is one
    rewards: Array
    kinds: Array
    actions: Sequence[Actions]  # of the kinds
    names: Sequence[str]  # of the actions
    costs: Array
    years: int | None = None
    positions: Array | None = None  # in metres, with shape (nodes, 2), if the nodes are on a map

    @cached_property
    def _likely(self) -> Array:
        return np.flatnonzero(self.probabilities >= _LIKELY)

    @cached_property
    def _unlikely(self) -> Array:
        return np.flatnonzero(self.probabilities < _LIKELY)

    @cached_property
    def _interval_ends(self) -> Array:
        """The unlikely edges as adjacent intervals, of lengths -log(1 - p)."""
        return np.append(0, -np.log1p(-self.probabilities[self._unlikely]).cumsum())

    def _live_edges(self, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draw the tails and heads of the live edges.

        An unlikely edge is live if a Poisson process hits its interval, so those that are not take no time.
        """
        length = self._interval_ends[-1]
        hits = np.sort(rng.random(rng.poisson(length))) * length
        unlikely = self._unlikely[np.searchsorted(self._interval_ends, hits, "right") - 1]
        likely = self._likely[rng.random(len(self._likely)) < self.probabilities[self._likely]]
        edges = np.append(likely, unlikely)
        return self.tails[edges], self.heads[edges]

    def cascade(self, seed: int) -> Cascade:
        """Draw a cascade. After its root, node v of year t has the number 1 + t * nodes + v."""
        rng = np.random.default_rng(seed)
        nodes = len(self.rewards)
        years = self.years or 0
        if nodes * years > _MAX_NODES:
            raise cm.LimitError(f"{nodes:,} patches over {years:,} years are more than {_MAX_NODES:,} nodes")

        tails = [np.full(self.sources.sum(), ROOT)]
        heads = [1 + np.flatnonzero(self.sources)]
        if self.years is None:
            live_tails, live_heads = self._live_edges(rng)
            tails.append(1 + live_tails)
            heads.append(1 + live_heads)
        # Edges are kept only from the nodes that would be occupied if everything were bought.
        occupied = self.sources
        for year in range(years):
            live_tails, live_heads = self._live_edges(rng)
            kept = occupied[live_tails]
            tails.append(1 + year * nodes + live_tails[kept])
            heads.append(1 + (year + 1) * nodes + live_heads[kept])
            occupied = np.bincount(live_heads[kept], minlength=nodes) > 0

        rewards = np.append(np.zeros(1 + years * nodes), self.rewards)
        kinds = np.append(FREE, np.tile(self.kinds, years + 1))
        return Cascade(np.concatenate(tails), np.concatenate(heads), rewards, kinds, self.actions)
