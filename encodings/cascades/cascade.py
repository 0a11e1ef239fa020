"""One cascade: the edges that came out live. It can be simulated, made smaller, or stated as a model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

import cpmodels as cm

Array = NDArray[Any]
Actions = frozenset[int] | None  # those that buy a node; None if it is free, and so bought by every strategy


@dataclass(frozen=True)
class Cascade:
    """It starts at node 0, which has an edge to each source. A node's kind says which `actions` buy it."""

    tails: Array
    heads: Array
    rewards: Array
    kinds: Array
    actions: Sequence[Actions]  # by kind; kind 0 is free

    def reached(self, bought: Array) -> Array:
        """`bought` says for each action whether it is taken."""
        open_kinds = np.array(
            [actions is None or any(bought[a] for a in actions) for actions in self.actions]
        )
        live = open_kinds[self.kinds[self.heads]]
        return _reached(self.tails[live], self.heads[live], len(self.rewards))

    def value(self, bought: Array) -> float:
        return float(self.rewards @ self.reached(bought))

    def given(self, action: int) -> "Cascade":
        """Return the cascade once this action is taken."""
        freed = np.array([actions is not None and action in actions for actions in self.actions])
        return replace(self, kinds=np.where(freed[self.kinds], 0, self.kinds))

    def reduced(self) -> "Cascade":
        """Prune, collapse the sources, and merge nodes whose fates are tied, until none of these helps
        (section 4.2).
        """
        smaller = self.collapsed()
        while len((merged := smaller._merged().collapsed()).rewards) < len(smaller.rewards):
            smaller = merged
        return smaller

    def collapsed(self) -> "Cascade":
        """What is sure to be reached joins node 0. What cannot be reached, or leads to no reward, goes."""
        size, free = len(self.rewards), self.kinds[self.heads] == 0
        sure = _reached(self.tails[free], self.heads[free], size)
        next_to_sure = np.zeros(size, bool)
        next_to_sure[self.heads[sure[self.tails]]] = True
        needed = ~sure[self.heads] & (sure[self.tails] | ~next_to_sure[self.heads])
        tails, heads, targets = (
            np.where(sure[self.tails], 0, self.tails)[needed],
            self.heads[needed],
            np.flatnonzero(self.rewards),
        )
        useful = _reached(tails, heads, size) & _reached(
            np.append(heads, 0 * targets), np.append(tails, targets), size
        )
        numbers = np.where(sure, 0, np.where(useful, np.cumsum(useful) - 1, -1))
        return replace(self, tails=tails, heads=heads)._quotient(numbers, self.kinds[useful], self.actions)

    def _merged(self) -> "Cascade":
        """u implies v if it has an edge to v and is bought only with v, or if v has its only edge in."""
        size, count = len(self.rewards), len(self.actions)
        pairs, which = np.unique(self.kinds[self.tails] * count + self.kinds[self.heads], return_inverse=True)
        within = np.array(
            [_within(self.actions[pair // count], self.actions[pair % count]) for pair in pairs.tolist()],
            bool,
        )[which]
        only = np.bincount(self.heads, minlength=size)[self.heads] == 1
        implying = (
            np.append(self.tails[within], self.heads[only]),
            np.append(self.heads[within], self.tails[only]),
        )
        numbers = strong_parts(*implying, size)
        numbers = np.where(numbers == numbers[0], 0, numbers + (numbers < numbers[0]))
        known, kinds = (
            {actions: kind for kind, actions in enumerate(self.actions)},
            np.zeros(numbers.max() + 1, int),
        )
        kinds[numbers] = self.kinds
        for node in np.flatnonzero(kinds[numbers] != self.kinds).tolist():
            sets = [
                each
                for each in (list(known)[kinds[numbers[node]]], self.actions[self.kinds[node]])
                if each is not None
            ]
            kinds[numbers[node]] = known.setdefault(frozenset.intersection(*sets), len(known))
        return self._quotient(numbers, kinds, list(known))

    def _quotient(self, numbers: Array, kinds: Array, actions: Sequence[Actions]) -> "Cascade":
        """Give each node its new number; -1 drops it."""
        tails, heads, size = numbers[self.tails].astype(int), numbers[self.heads], len(kinds)
        kept = (tails >= 0) & (heads > 0) & (tails != heads)
        rewards = np.bincount(numbers[numbers >= 0], self.rewards[numbers >= 0], size)
        tails, heads = np.divmod(np.unique(tails[kept] * size + heads[kept]), size)
        return Cascade(tails, heads, rewards, kinds, actions)

    def model(self, costs: Array, budget: float) -> cm.Model:
        """The program of section 4.1. On a cycle, a node must also draw a unit of flow from outside it."""
        model, size = cm.Model(), len(self.rewards)
        bought, active = model.bool_array("bought", len(costs)), model.real_array("active", size, 0, 1)
        model.add(bought @ costs <= budget, name="budget")
        model.maximize(active @ self.rewards)
        parts = strong_parts(self.tails, self.heads, size)
        inside, sizes = parts[self.tails] == parts[self.heads], np.bincount(parts)[parts]
        values = np.concatenate([active, model.real_array("flow", int(inside.sum()), 0), bought])
        flows, nodes = size + np.arange(inside.sum()), np.arange(1, size)
        tails, heads = self.tails[inside], self.heads[inside]
        entering = self.heads[~inside], self.tails[~inside], -sizes[self.heads[~inside]]
        _at_most_zero(model, values, (nodes, nodes, 1), entering, (heads, flows, -1), (tails, flows, 1))
        _at_most_zero(
            model, values, (tails, flows, 1), (np.unique(tails), np.unique(tails), -sizes[np.unique(tails)])
        )
        paid = np.flatnonzero(self.kinds)
        buyers = np.array(
            [
                (node, a)
                for node, kind in zip(paid.tolist(), self.kinds[paid].tolist(), strict=True)
                for a in self.actions[kind] or ()
            ],
            int,
        ).reshape(-1, 2)
        _at_most_zero(model, values, (paid, paid, 1), (buyers[:, 0], size + len(flows) + buyers[:, 1], -1))
        return model


def _within(one: Actions, other: Actions) -> bool:
    return other is None or (one is not None and one <= other)


def _graph(tails: Array, heads: Array, size: int) -> Any:
    return csr_array((np.ones(len(tails)), (tails.astype(np.int32), heads.astype(np.int32))), (size, size))


def _reached(tails: Array, heads: Array, size: int) -> Array:
    found = np.zeros(size, bool)
    found[csgraph.breadth_first_order(_graph(tails, heads, size), 0, return_predecessors=False)] = True
    return found


def strong_parts(tails: Array, heads: Array, size: int) -> Array:
    return np.asarray(csgraph.connected_components(_graph(tails, heads, size), connection="strong")[1])


def _at_most_zero(model: cm.Model, values: Any, *entries: tuple[Array, Array, Any]) -> None:
    """Each entry is rows, columns and weights of a sparse matrix.

    Its rows of one length make one constraint.
    """
    rows, columns, weights = (
        np.concatenate([np.broadcast_to(entry[k], len(entry[0])) for entry in entries]) for k in range(3)
    )
    order = np.argsort(rows, kind="stable")
    lengths = np.bincount(rows)[rows[order]]
    for length in np.unique(lengths).tolist():
        places = order[lengths == length].reshape(-1, length)
        model.add((values[columns[places]] * weights[places]).sum(-1) <= 0)


def joined(cascades: Sequence[Cascade]) -> Cascade:
    """Return one cascade whose value is the mean of theirs."""
    offsets = np.cumsum([1, *(len(each.rewards) for each in cascades)])[:-1]
    known: dict[Actions, int] = {None: 0}
    kinds = [
        np.array([known.setdefault(actions, len(known)) for actions in each.actions])[each.kinds]
        for each in cascades
    ]
    return Cascade(
        np.concatenate(
            [0 * offsets, *(each.tails + offset for each, offset in zip(cascades, offsets, strict=True))]
        ),
        np.concatenate(
            [offsets, *(each.heads + offset for each, offset in zip(cascades, offsets, strict=True))]
        ),
        np.concatenate([[0], *(each.rewards / len(cascades) for each in cascades)]),
        np.concatenate([[0], *kinds]),
        list(known),
    )
