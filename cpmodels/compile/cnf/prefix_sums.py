"""Bounded prefix sums of ±1 terms: the heart of the Erdős discrepancy problem."""

import itertools
from dataclasses import dataclass

import numpy as np

from cpmodels.compile.cnf.store import FALSE, TRUE, Store, ragged
from cpmodels.compile.flattening.builder import joined
from cpmodels.model.variables import Array

_CHUNK = 1 << 13  # states at a time, so that their clauses are built within the cache


def encode_walks(store: Store, steps: Array, low: int, high: int, guard: Array, name: str) -> None:
    """In each row, counting a true literal as +1 and a false one as -1, keep every prefix sum in range."""
    if name in ("compact", "counter"):
        _counters(store, _bands(store, steps, low, high, guard), name == "compact")
    else:
        _automata(store, steps, low, high, guard, name == "automaton-binary")


@dataclass(frozen=True)
class _Bands:
    """A node for the start of each row and after each term that is not fixed, laid end to end.

    The number of true terms so far, fixed ones aside, must lie from `least` to `most`. Counting terms, and
    not summing them, drops the sums of the wrong parity.
    """

    least: Array
    most: Array
    term: Array  # the one that leads to the node
    start: Array
    guard: Array


def _bands(store: Store, steps: Array, low: int, high: int, guard: Array) -> _Bands:
    steps = joined(np.zeros(1, np.int32), steps)
    free = (np.abs(steps) != TRUE) & (steps != 0)
    seen = np.cumsum(free, axis=1)
    offset = seen - np.cumsum(steps // TRUE * (np.abs(steps) == TRUE), axis=1)
    least, most = (low + offset + 1) // 2, (high + offset) // 2
    least[:, 0] = most[:, 0] = 0
    # A count never falls, and rises by at most one at a free term. Apply that forwards, then backwards.
    least = np.maximum.accumulate(least, axis=1)
    most = np.minimum.accumulate(most - seen, axis=1) + seen
    most = np.minimum.accumulate(most[:, ::-1], axis=1)[:, ::-1]
    least = np.maximum.accumulate((least - seen)[:, ::-1], axis=1)[:, ::-1] + seen
    possible = (least <= most).all(axis=1)
    store.clause(-guard[~possible])
    nodes = (free | (steps == 0)) & possible[:, None]
    guards = np.broadcast_to(guard[:, None], steps.shape)
    return _Bands(least[nodes], most[nodes], steps[nodes], steps[nodes] == 0, guards[nodes])


def _kept_nodes(bands: _Bands, compact: bool) -> Array:
    """A band that only widens sets no bound. Drop those that end a row and, if compact, every second."""
    count = len(bands.start)
    widens = (
        ~bands.start & (bands.least == np.roll(bands.least, 1)) & (bands.most == np.roll(bands.most, 1) + 1)
    )
    next_bound = np.minimum.accumulate(np.where(widens, count, np.arange(count))[::-1])[::-1]
    dropped = np.append(bands.start, True)[next_bound] | (
        compact & ((next_bound - np.arange(count)) % 2 == 1)
    )
    return np.flatnonzero(~(widens & dropped))


def _counters(store: Store, bands: _Bands, compact: bool) -> None:
    """Give each kept node order literals for its count, and link it to the last by one or two terms."""
    kept = _kept_nodes(bands, compact)
    least, most, start = bands.least[kept], bands.most[kept], bands.start[kept]
    last = np.append(start[1:], True)[: len(kept)]
    widths = np.where(last, 0, most - least)
    store.reserve(8 * (most - least + 1.0).sum(), f"prefix sums of {len(bands.start):,} terms")
    x = bands.term[kept]
    y = np.where(np.diff(kept, prepend=0) == 2, bands.term[kept - 1], np.int32(FALSE))

    # Each node has a row of literals "the count is at least j", with constants for three j on either side.
    sizes = most - least + 6
    origin = np.cumsum(sizes) - sizes + 2 - least
    rising = np.full(int(sizes.sum()), FALSE, np.int32)
    rising[(origin + least)[:, None] - np.arange(3)] = TRUE
    node, place = ragged(most - least)
    inside, ending = origin[node] + least[node] + 1 + place, last[node]
    # After one term from a known count, the term itself is the state.
    is_term = ((widths == 1) & (np.roll(widths, 1) == 0) & (y == FALSE))[node]
    rising[inside[is_term]] = x[node[is_term]]
    rising[inside[~is_term & ~ending]] = store.fresh(int((~is_term & ~ending).sum()))
    # A row's last node needs no variables: there only the bounds matter.
    falling = rising.copy()
    rising[inside[ending]] = TRUE

    sources, places = ragged(np.where(last, 0, widths + 1))
    guarded = bool((bands.guard != TRUE).any())
    for begin in range(0, len(sources), _CHUNK):
        source = sources[begin : begin + _CHUNK]
        count = least[source] + places[begin : begin + _CHUNK]
        before, after = origin[source] + count, origin[source + 1] + count
        a, b = x[source + 1], y[source + 1]
        rows = np.full((len(source), 8, 4 + guarded), FALSE, np.int32)
        if guarded:
            rows[:, :, 4] = -bands.guard[kept[source + 1], None]
        # The count was at least `count`: it stays so, and rises with each true term.
        rows[:, :4, 0] = -rising[before, None]
        rows[:, 1, 1] = rows[:, 3, 1] = -a
        rows[:, 2, 2] = rows[:, 3, 2] = -b
        rows[:, 0, 3] = rising[after]
        rows[:, 1, 3] = rows[:, 2, 3] = rising[after + 1]
        rows[:, 3, 3] = rising[after + 2]
        # The count was at most `count`: it rises by two at most, and by one less for each false term.
        rows[:, 4:, 0] = rising[before + 1, None]
        rows[:, 5, 1] = rows[:, 7, 1] = a
        rows[:, 6, 2] = rows[:, 7, 2] = b
        rows[:, 4, 3] = -falling[after + 3]
        rows[:, 5, 3] = rows[:, 6, 3] = -falling[after + 2]
        rows[:, 7, 3] = -falling[after + 1]
        rows[b == FALSE, 4:6, 0] = TRUE  # with one term, the last two clauses subsume these
        store.add(rows)


def _automata(store: Store, steps: Array, low: int, high: int, guard: Array, binary: bool) -> None:
    """The state after each term is its prefix sum; a step out of range is forbidden."""
    count, length = steps.shape
    sums = high - low + 1
    store.reserve(steps.size * sums * (2 * sums.bit_length() if binary else 2 + sums / 2), "the automaton")
    if binary:
        bits = store.fresh((count, length, max(1, (sums - 1).bit_length())))
        codes = np.array(list(itertools.product((-1, 1), repeat=bits.shape[2])), np.int32)
        states = bits[:, :, None, :] * codes  # a state is the conjunction of its literals
        store.add(-states[:, :, sums:])
    else:
        states = store.fresh((count, length, sums, 1))
        store.add(states[..., 0])
        i, j = np.triu_indices(sums, 1)
        store.clause(-states[:, :, i, 0], -states[:, :, j, 0])

    def transitions(source: Array, terms: Array, total: int, targets: Array) -> None:
        for sign in 1, -1:
            premise = joined(-source, -sign * terms[..., None], -guard[:, None, None])
            if low <= total + sign <= high:
                store.add(joined(premise[:, :, None], targets[:, :, total + sign - low, :, None]))
            else:
                store.add(premise)

    transitions(np.array([TRUE], np.int32), steps[:, :1], 0, states[:, :1])
    for total in range(low, high + 1):
        transitions(states[:, :-1, total - low], steps[:, 1:], total, states[:, 1:])
