"""The exact expected values of the clairvoyant and of the best online policy, to judge the policies by."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from bins import Array, Bins, check_table_size

_NO_FIT = -1


def clairvoyant_value(bins: Bins) -> float:
    """Sum the offline optimum over the multinomial distribution of the number of items of each type."""
    types = len(bins.items)
    check_table_size(types * math.comb(bins.periods + types - 1, types - 1))
    total = 0.0
    for counts in _compositions(bins.periods, types):
        orders = math.factorial(bins.periods) // math.prod(map(math.factorial, counts))
        each_order = math.prod(item.probability**n for item, n in zip(bins.items, counts, strict=True))
        total += orders * each_order * bins.best_value(bins.start.rooms, np.array(counts, np.int16))
    return total


def _compositions(total: int, parts: int) -> Iterator[list[int]]:
    """Yield each way to write `total` as an ordered sum of `parts` numbers, by stars and bars."""
    positions = total + parts - 1
    for bars in itertools.combinations(range(positions), parts - 1):
        yield [right - left - 1 for left, right in itertools.pairwise((-1, *bars, positions))]


def best_online_value(bins: Bins) -> float:
    """Return the optimal policy's value, by dynamic programming over the sorted rooms."""
    successors, start = _transitions(bins)
    values = np.zeros(successors.shape[-1])  # of each state, over the periods that are left
    for _ in range(bins.periods):
        # _NO_FIT indexes the -inf at the end. `if_accepted` has shape (types, states).
        if_accepted = np.append(values, -np.inf)[successors].max(axis=1) + bins.values[:, None]
        values = bins.probabilities @ np.maximum(if_accepted, values)
    return float(values[start])


def _transitions(bins: Bins) -> tuple[Array, int]:
    """Number the states. Return the state after each (type, bin, state) or _NO_FIT, and the first state."""
    rooms = _reachable_rooms(bins)
    count = len(bins.start.rooms)
    check_table_size(math.comb(len(rooms) + count - 1, count) * count * len(bins.items))

    # A state is a sorted row of indices into `rooms`. Read as numbers in base len(rooms), the rows ascend.
    states = np.array(list(itertools.combinations_with_replacement(range(len(rooms)), count)))
    place_values = len(rooms) ** np.arange(count)[::-1]
    codes = states @ place_values

    successors = np.empty((len(bins.items), count, len(states)), int)
    for kind, item in enumerate(bins.items):
        room_after = np.full(len(rooms), _NO_FIT)
        for index, room in enumerate(rooms):
            if room >= item.weight:
                room_after[index] = rooms.index(bins.usable[room - item.weight])
        for chosen in range(count):
            after = states.copy()
            after[:, chosen] = room_after[states[:, chosen]]
            fits = after[:, chosen] != _NO_FIT
            numbers = np.searchsorted(codes, np.sort(after) @ place_values)
            successors[kind, chosen] = np.where(fits, numbers, _NO_FIT)

    start = np.searchsorted(rooms, bins.start.rooms)
    return successors, int(np.searchsorted(codes, start @ place_values))


def _reachable_rooms(bins: Bins) -> list[int]:
    reached: set[int] = set()
    frontier = set(bins.start.rooms)
    while frontier:
        room = frontier.pop()
        reached.add(room)
        smaller = {bins.usable[room - item.weight] for item in bins.items if item.weight <= room}
        frontier |= smaller - reached
    return sorted(reached)
