"""One cascade: the graph of the edges that came out live. It can be simulated and reduced (section 4.2).

A cascade starts at node 0, which has an edge to each source. It enters a node only if that node is free, or
one of the actions that buy it is taken. Its value is the total reward of the nodes that it reaches.

Nodes that the same actions buy are of one kind. `bought` is an array that says whether each action is taken.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

Array = NDArray[Any]
Actions = frozenset[int] | None  # those that buy a node; None if it is free, and so bought by every strategy

ROOT = 0
FREE = 0  # the kind of the free nodes
_DROPPED = -1


@dataclass(frozen=True)
class Cascade:
    tails: Array  # of the edges
    heads: Array
    rewards: Array  # of the nodes
    kinds: Array
    actions: Sequence[Actions]  # of the kinds

    @property
    def size(self) -> int:
        return len(self.rewards)

    def reached(self, bought: Array) -> Array:
        """Say whether each node is reached."""
        is_open = np.array([actions is None or any(bought[a] for a in actions) for actions in self.actions])
        usable = is_open[self.kinds[self.heads]]
        return _reachable(self.tails[usable], self.heads[usable], self.size)

    def value(self, bought: Array) -> float:
        return float(self.rewards @ self.reached(bought))

    def given(self, action: int) -> "Cascade":
        """Return the cascade in which the nodes that this action buys are free."""
        is_freed = np.array([actions is not None and action in actions for actions in self.actions])
        return replace(self, kinds=np.where(is_freed[self.kinds], FREE, self.kinds))

    def reduced(self) -> "Cascade":
        """Collapse and merge until neither helps. Every strategy keeps its value."""
        current = self.collapsed()
        while True:
            merged = current._merged().collapsed()
            if merged.size >= current.size:
                return current
            current = merged

    def collapsed(self) -> "Cascade":
        """Merge into the root what is sure to be reached. Prune what cannot lead to a reward."""
        enters_free = self.kinds[self.heads] == FREE
        is_sure = _reachable(self.tails[enters_free], self.heads[enters_free], self.size)

        # A sure node needs no edge in, and a node with an edge from a sure one needs no other.
        from_sure = is_sure[self.tails]
        follows_sure = np.zeros(self.size, bool)
        follows_sure[self.heads[from_sure]] = True
        needed = ~is_sure[self.heads] & (from_sure | ~follows_sure[self.heads])
        tails = np.where(from_sure, ROOT, self.tails)[needed]
        heads = self.heads[needed]

        # A search backwards starts from the root too, by an extra edge to each node that has a reward.
        targets = np.flatnonzero(self.rewards)
        back_tails = np.append(heads, np.full_like(targets, ROOT))
        back_heads = np.append(tails, targets)
        is_useful = _reachable(tails, heads, self.size) & _reachable(back_tails, back_heads, self.size)

        numbers = np.where(is_useful, np.cumsum(is_useful) - 1, _DROPPED)
        numbers[is_sure] = ROOT
        return replace(self, tails=tails, heads=heads)._quotient(numbers, self.kinds[is_useful], self.actions)

    def _implications(self) -> tuple[Array, Array]:
        """Return pairs (u, v) such that v is reached whenever u is."""
        # Rule 1: u has an edge to v, and each action that buys u buys v. Each pair of kinds is tested once.
        count = len(self.actions)
        pair_codes = self.kinds[self.tails] * count + self.kinds[self.heads]
        codes, pair_of_edge = np.unique(pair_codes, return_inverse=True)
        pairs = [divmod(code, count) for code in codes.tolist()]
        by_pair = np.array([_is_subset(self.actions[u], self.actions[v]) for u, v in pairs], bool)
        forward = by_pair[pair_of_edge]
        # Rule 2: the only edge into u comes from v.
        backward = np.bincount(self.heads, minlength=self.size)[self.heads] == 1

        premises = np.append(self.tails[forward], self.heads[backward])
        conclusions = np.append(self.heads[forward], self.tails[backward])
        return premises, conclusions

    def _merged(self) -> "Cascade":
        """Merge the nodes whose fates are tied, which are those that imply one another."""
        components = strong_components(*self._implications(), self.size)
        # The root's component gets the number 0, and those before it move up.
        numbers = np.where(components < components[ROOT], components + 1, components)
        numbers[components == components[ROOT]] = ROOT

        # A merged node is bought by the actions that buy all its members, which may be a new kind.
        kind_of = {actions: kind for kind, actions in enumerate(self.actions)}
        kinds = np.zeros(numbers.max() + 1, int)
        kinds[numbers] = self.kinds
        for node in np.flatnonzero(kinds[numbers] != self.kinds).tolist():
            so_far = list(kind_of)[kinds[numbers[node]]]
            common = _intersection(so_far, self.actions[self.kinds[node]])
            kinds[numbers[node]] = kind_of.setdefault(common, len(kind_of))
        return self._quotient(numbers, kinds, list(kind_of))

    def _quotient(self, numbers: Array, kinds: Array, actions: Sequence[Actions]) -> "Cascade":
        """Give each node its new number, or drop it. Loops, repeated edges and edges into the root go."""
        size = len(kinds)
        is_kept = numbers != _DROPPED
        rewards = np.bincount(numbers[is_kept], self.rewards[is_kept], size)

        tails = numbers[self.tails].astype(int)
        heads = numbers[self.heads]
        needed = (tails != _DROPPED) & (heads > ROOT) & (tails != heads)
        tails, heads = np.divmod(np.unique(tails[needed] * size + heads[needed]), size)
        return Cascade(tails, heads, rewards, kinds, actions)


def mean_of(cascades: Sequence[Cascade]) -> Cascade:
    """Return one cascade whose value is the mean of theirs: a new root has an edge to each of their roots."""
    roots = np.cumsum([1, *(cascade.size for cascade in cascades)])[:-1]
    tails = [np.full_like(roots, ROOT)]
    heads = [roots]
    rewards = [np.zeros(1)]
    kinds = [np.array([FREE])]
    kind_of: dict[Actions, int] = {None: FREE}
    for cascade, offset in zip(cascades, roots, strict=True):
        tails.append(cascade.tails + offset)
        heads.append(cascade.heads + offset)
        rewards.append(cascade.rewards / len(cascades))
        new_kinds = np.array([kind_of.setdefault(actions, len(kind_of)) for actions in cascade.actions])
        kinds.append(new_kinds[cascade.kinds])
    return Cascade(
        np.concatenate(tails),
        np.concatenate(heads),
        np.concatenate(rewards),
        np.concatenate(kinds),
        list(kind_of),
    )


def _is_subset(one: Actions, other: Actions) -> bool:
    return other is None or (one is not None and one <= other)


def _intersection(one: Actions, other: Actions) -> Actions:
    if one is None:
        return other
    if other is None:
        return one
    return one & other


def _graph(tails: Array, heads: Array, size: int) -> Any:
    return csr_array((np.ones(len(tails)), (tails.astype(np.int32), heads.astype(np.int32))), (size, size))


def _reachable(tails: Array, heads: Array, size: int) -> Array:
    """Say whether each node can be reached from the root."""
    reached = np.zeros(size, bool)
    reached[csgraph.breadth_first_order(_graph(tails, heads, size), ROOT, return_predecessors=False)] = True
    return reached


def strong_components(tails: Array, heads: Array, size: int) -> Array:
    """Return the number of each node's strongly connected component."""
    _, components = csgraph.connected_components(_graph(tails, heads, size), connection="strong")
    return np.asarray(components)
