"""Bounded prefix sums by a sequential counter (Sinz 2005), as Konev and Lisitsa (2015) use it.

The counter counts the true terms among those that are not fixed. Counting terms, and not summing them, leaves
out the sums of the wrong parity. It has a *node* at the start of each row and after each term that is not
fixed, with order literals for the count so far. The compact form skips every second node where it can.
"""

from __future__ import annotations

import numpy as np

from cpmodels.clauses import FALSE, TRUE
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.flattening.builder import joined
from cpmodels.compile.grouping import ragged
from cpmodels.frozen import frozen
from cpmodels.model.variables import Array

_CHUNK = 1 << 13  # pairs of a node and a count at a time, so that their clauses are built within the cache
_NO_TERM = 0  # stands before each row's first term, and so marks the node at its start


@frozen
class _Nodes:
    """The nodes of all the rows, laid end to end. At each, the count must be from `least` to `most`."""

    least: Array
    most: Array
    term: Array  # the one that leads to the node
    guard: Array

    @property
    def is_start(self) -> Array:
        return np.asarray(self.term == _NO_TERM)

    @property
    def is_last(self) -> Array:
        return np.append(self.is_start, True)[1:]

    def __getitem__(self, chosen: Array) -> _Nodes:
        return _Nodes(self.least[chosen], self.most[chosen], self.term[chosen], self.guard[chosen])


@frozen
class _Counts:
    """Order literals: at node n, `count >= c` is at the index `origin[n] + c` of the two other arrays.

    Those differ only at a row's last node. It has no variables, since nothing reads its count, and only its
    bounds matter. So between its bounds, a literal is true as a conclusion, and false as a premise.
    """

    origin: Array
    at_least: Array
    at_least_as_premise: Array


def encode_counter(store: Store, terms: Array, low: int, high: int, guard: Array, compact: bool) -> None:
    """Keep each prefix sum from `low` to `high`, in the rows whose guard is true."""
    all_nodes = _bounded_nodes(store, terms, low, high, guard)
    kept = _needed_nodes(all_nodes, compact)
    nodes = all_nodes[kept]
    subject = f"prefix sums of {len(all_nodes.term):,} terms"
    store.reserve(8 * (nodes.most - nodes.least + 1.0).sum(), subject)
    # If the node before was skipped, its term leads to this node too.
    follows_skip = np.diff(kept, prepend=0) == 2
    skipped_term = np.where(follows_skip, all_nodes.term[kept - 1], np.int32(FALSE))
    counts = _allocate_counts(store, nodes, skipped_term)

    is_guarded = bool((all_nodes.guard != TRUE).any())
    sources, places = ragged(np.where(nodes.is_last, 0, nodes.most - nodes.least + 1))
    for start in range(0, len(sources), _CHUNK):
        source = sources[start : start + _CHUNK]
        count = nodes.least[source] + places[start : start + _CHUNK]
        target = source + 1
        before = counts.origin[source] + count
        after = counts.origin[target] + count
        guards = nodes.guard[target] if is_guarded else None
        store.add(_transitions(counts, before, after, nodes.term[target], skipped_term[target], guards))


def _bounded_nodes(store: Store, terms: Array, low: int, high: int, guard: Array) -> _Nodes:
    """Return the nodes with the tightest bounds on their counts. The arrays are (rows, length + 1)."""
    terms = joined(np.array([_NO_TERM], np.int32), terms)
    is_fixed = np.abs(terms) == TRUE
    is_free = ~is_fixed & (terms != _NO_TERM)
    free_so_far = np.cumsum(is_free, axis=1)
    fixed_sum = np.cumsum(np.sign(terms) * is_fixed, axis=1)
    # The prefix sum is fixed_sum + count - (free_so_far - count), which is 2 * count - offset.
    offset = free_so_far - fixed_sum
    least = (low + offset + 1) // 2
    most = (high + offset) // 2
    least[:, 0] = 0
    most[:, 0] = 0
    # A count never falls, and rises by at most one at a free term. Apply that forwards, then backwards.
    least = np.maximum.accumulate(least, axis=1)
    most = np.minimum.accumulate(most - free_so_far, axis=1) + free_so_far
    most = np.minimum.accumulate(most[:, ::-1], axis=1)[:, ::-1]
    least = np.maximum.accumulate((least - free_so_far)[:, ::-1], axis=1)[:, ::-1] + free_so_far

    is_possible = (least <= most).all(axis=1)
    # If a row's bounds cross, its guard is false.
    store.clause(-guard[~is_possible])
    has_node = ~is_fixed & is_possible[:, None]
    guards = np.broadcast_to(guard[:, None], terms.shape)
    return _Nodes(least[has_node], most[has_node], terms[has_node], guards[has_node])


def _needed_nodes(nodes: _Nodes, compact: bool) -> Array:
    """Return the positions of the nodes that are kept.

    A node is *loose* if its bounds follow from those of the node before. Loose nodes at the end of a row are
    dropped. In the compact form, so is every second one of a run, counting back from the next tight node.
    """
    is_start = nodes.is_start
    positions = np.arange(len(is_start))
    is_loose = (
        ~is_start & (nodes.least == np.roll(nodes.least, 1)) & (nodes.most == np.roll(nodes.most, 1) + 1)
    )
    next_tight = np.minimum.accumulate(np.where(is_loose, len(positions), positions)[::-1])[::-1]
    can_go = np.append(is_start, True)[next_tight]  # no tight node follows in its row
    if compact:
        can_go |= (next_tight - positions) % 2 == 1
    return np.flatnonzero(~(is_loose & can_go))


def _allocate_counts(store: Store, nodes: _Nodes, skipped_term: Array) -> _Counts:
    """Give each node the literals `count >= c`, for c from `least - 2` to `most + 3`.

    Those up to `least` are true and those past `most` are false, which is how the bounds are enforced.
    """
    spans = nodes.most - nodes.least
    sizes = spans + 6
    origin = np.cumsum(sizes) - sizes + 2 - nodes.least
    at_least = np.full(int(sizes.sum()), FALSE, np.int32)
    at_least[(origin + nodes.least)[:, None] - np.arange(3)] = TRUE

    # One term after a node with a known count, that term is itself the node's only literal.
    is_last = nodes.is_last
    widths = np.where(is_last, 0, spans)
    reuses_term = (widths == 1) & (np.roll(widths, 1) == 0) & (skipped_term == FALSE)

    # These arrays have an element for each c with least < c <= most, at each node.
    node, place = ragged(spans)
    index = origin[node] + nodes.least[node] + 1 + place
    is_term = reuses_term[node]
    at_end = is_last[node]
    is_fresh = ~is_term & ~at_end
    at_least[index[is_term]] = nodes.term[node[is_term]]
    at_least[index[is_fresh]] = store.fresh(int(is_fresh.sum()))
    as_premise = at_least.copy()
    at_least[index[at_end]] = TRUE
    return _Counts(origin, at_least, as_premise)


def _transitions(
    counts: _Counts, before: Array, after: Array, a: Array, b: Array, guard: Array | None
) -> Array:
    """Return the clauses for `new == old + a + b`, in the shape (counts, 8, literals).

    For each count c of a node, `before` is the index of `old >= c`, and `after` that of `new >= c` at the
    next node. If only one term lies between the two nodes, b is false. The columns of a clause are for old,
    a, b, new and the guard.
    """
    at_least = counts.at_least
    premise = counts.at_least_as_premise
    clauses = np.full((len(before), 8, 4 if guard is None else 5), FALSE, np.int32)
    if guard is not None:
        clauses[:, :, 4] = -guard[:, None]

    # 0: old >= c             implies new >= c.
    # 1: old >= c and a       imply   new >= c + 1.
    # 2: old >= c and b       imply   new >= c + 1.
    # 3: old >= c and a and b imply   new >= c + 2.
    clauses[:, :4, 0] = -at_least[before, None]
    clauses[:, 1, 1] = clauses[:, 3, 1] = -a
    clauses[:, 2, 2] = clauses[:, 3, 2] = -b
    clauses[:, 0, 3] = at_least[after]
    clauses[:, 1, 3] = clauses[:, 2, 3] = at_least[after + 1]
    clauses[:, 3, 3] = at_least[after + 2]

    # 4: new >= c + 3 implies old >= c + 1.
    # 5: new >= c + 2 implies old >= c + 1 or a.
    # 6: new >= c + 2 implies old >= c + 1 or b.
    # 7: new >= c + 1 implies old >= c + 1 or a or b.
    clauses[:, 4:, 0] = at_least[before + 1, None]
    clauses[:, 5, 1] = clauses[:, 7, 1] = a
    clauses[:, 6, 2] = clauses[:, 7, 2] = b
    clauses[:, 4, 3] = -premise[after + 3]
    clauses[:, 5, 3] = clauses[:, 6, 3] = -premise[after + 2]
    clauses[:, 7, 3] = -premise[after + 1]
    # With one term, 6 and 7 make 4 and 5 redundant. A true literal has the store drop those.
    clauses[b == FALSE, 4:6, 0] = TRUE
    return clauses
