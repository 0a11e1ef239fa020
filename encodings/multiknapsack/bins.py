"""The online multi-knapsack (sections 2.1 and 7.1 of Mercier's thesis).

An item of a random type arrives in each period, and either goes into a bin for good or is refused. The aim is
the greatest total value. Offline, only the number of items of each type matters, so the offline problem is
solved by enumerating the maximal packings.

A scenario has the type of the item in each period. A bin is known by its room, which is its free capacity.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import cpmodels as cm

Array = NDArray[Any]
Rooms = tuple[int, ...]  # sorted, and each cut down to what items can fill

REFUSE = 0  # any other decision is the room of the bin that gets the item
_MAX_TABLE_SIZE = 20_000_000


class Item(NamedTuple):
    """A type of item."""

    weight: int
    value: float
    probability: float


class State(NamedTuple):
    period: int
    rooms: Rooms
    item: int | None  # the type that has just arrived; None before the first period and after the last
    earned: float


class Bins:
    def __init__(self, capacities: Sequence[int], items: Sequence[Item], periods: int) -> None:
        self.items = items
        self.periods = periods
        self.weights = np.array([item.weight for item in items])
        self.values = np.array([item.value for item in items])
        self.probabilities = np.array([item.probability for item in items])

        # usable[room] is the greatest total weight of items that fit in this room.
        self.usable = [0]
        for room in range(1, max(capacities) + 1):
            loads = [self.usable[room - item.weight] + item.weight for item in items if item.weight <= room]
            self.usable.append(max(loads, default=0))
        rooms = tuple(sorted(self.usable[capacity] for capacity in capacities))
        self.start = State(period=-1, rooms=rooms, item=None, earned=0)

        # A packing is coded as a number in mixed radix, with space in each digit for one item more than fits.
        most_that_fit = sum(capacity // self.weights for capacity in capacities)
        radix = np.minimum(most_that_fit, periods) + 2
        if math.prod(radix.tolist()) > 2**62:
            raise cm.LimitError("there are too many types of item")
        self._place_values = np.cumprod([1, *radix[:-1]])
        self._packings: dict[Rooms, Array] = {}

    def decisions(self, state: State) -> list[int]:
        """Return the distinct rooms that fit the item, the tightest first, and then REFUSE."""
        if state.period >= self.periods:
            return []
        if state.item is None:
            return [REFUSE]
        weight = self.items[state.item].weight
        return [*sorted({room for room in state.rooms if room >= weight}), REFUSE]

    def _rooms_after(self, rooms: Rooms, room: int, item: int) -> Rooms:
        after = list(rooms)
        after[rooms.index(room)] = self.usable[room - self.items[item].weight]
        return tuple(sorted(after))

    def step(self, state: State, decision: int, scenario: Sequence[int]) -> State:
        period, rooms, item, earned = state
        if decision != REFUSE and item is not None:
            rooms = self._rooms_after(rooms, decision, item)
            earned += self.items[item].value
        next_item = scenario[period + 1] if period + 1 < self.periods else None
        return State(period + 1, rooms, next_item, earned)

    def value(self, state: State) -> float:
        return state.earned

    def sample(self, state: State, rng: np.random.Generator) -> tuple[int, ...]:
        """Draw the items that are still to come. The past is filled with 0."""
        uniform = rng.random(self.periods - state.period - 1)
        coming = np.searchsorted(self.probabilities.cumsum()[:-1], uniform, "right")
        return (0,) * (state.period + 1) + tuple(coming.tolist())

    def packings(self, rooms: Rooms) -> Array:
        """Return the maximal packings of these bins: each row has a number of items of each type."""
        if rooms not in self._packings:
            if len(rooms) == 1:
                counts = self._packings_of_one_bin(rooms[0])
            else:
                others = self.packings(rooms[:-1])
                last = self.packings(rooms[-1:])
                check_table_size(others.size * len(last))
                counts = (others[:, None] + last).reshape(-1, len(self.items))
            self._packings[rooms] = self._maximal(np.minimum(counts, self.periods))
        return self._packings[rooms]

    def _packings_of_one_bin(self, room: int) -> Array:
        counts: Array = np.zeros((1, len(self.items)), np.int16)
        for one_item, weight in zip(np.eye(len(self.items), dtype=np.int16), self.weights, strict=True):
            copies = range(min(room // weight, self.periods) + 1)
            check_table_size(counts.size * len(copies))
            counts = np.concatenate([counts + k * one_item for k in copies])
            counts = counts[counts @ self.weights <= room]
        return counts

    def _maximal(self, counts: Array) -> Array:
        """Drop repeated rows, and each row that has one item fewer than another."""
        codes, rows = np.unique(counts @ self._place_values, return_index=True)
        with_one_more = codes[:, None] + self._place_values
        is_dominated = np.isin(with_one_more, codes).any(axis=1)
        return counts[rows[~is_dominated]]

    def _count_types(self, items: Sequence[int]) -> Array:
        return np.bincount(list(items), minlength=len(self.items)).astype(np.int16)

    def best_value(self, rooms: Rooms, available: Array) -> float:
        """Return the greatest value that fits in these bins, given the number of items of each type."""
        return float((np.minimum(self.packings(rooms), available) @ self.values).max())

    def offline(self, state: State, scenario: Sequence[int]) -> float:
        items = list(scenario[state.period + 1 :])
        if state.item is not None:
            items.append(state.item)
        return state.earned + self.best_value(state.rooms, self._count_types(items))

    def underestimates(self, state: State, scenario: Sequence[int]) -> dict[int, float]:
        """Bound each decision's offline value from below, for Regret (section 5.7).

        Solve once without the present item, and repair that packing for each bin that could take the item.
        """
        packed = np.minimum(self.packings(state.rooms), self._count_types(scenario[state.period + 1 :]))
        plan = packed[np.argmax(packed @ self.values)]
        bounds = {REFUSE: state.earned + float(plan @ self.values)}
        for room in self.decisions(state)[:-1]:
            assert state.item is not None
            repaired = self.best_value(self._rooms_after(state.rooms, room, state.item), plan)
            bounds[room] = state.earned + self.items[state.item].value + repaired
        return bounds

    def best_fit(self, state: State, _rng: object) -> int:
        """The baseline policy: accept every item that fits, into the tightest bin."""
        return self.decisions(state)[0]


def check_table_size(size: int) -> None:
    if size > _MAX_TABLE_SIZE:
        raise cm.LimitError(
            "these bins can be filled in too many ways; use fewer types of item, or larger ones"
        )


def thesis_instance(periods: int = 30) -> Bins:
    weights = (17, 20, 25, 30, 33)
    values = (13, 26, 21, 26, 39)
    items = [Item(weight, value, 0.2) for weight, value in zip(weights, values, strict=True)]
    return Bins([100] * 5, items, periods)
