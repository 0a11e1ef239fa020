"""What the global constraints say about numbers."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any


def without(items: Iterable[Any], ignored: Collection[Any]) -> list[Any]:
    return [item for item in items if item not in ignored]


def all_different(items: Sequence[Any]) -> bool:
    return len(set(items)) == len(items)


def all_equal(items: Sequence[Any]) -> bool:
    return len(set(items)) <= 1


def channelled(first: Sequence[int], second: Sequence[int], first_start: int, second_start: int) -> bool:
    """Return whether, wherever the first list holds j at index i, the second holds i at index j."""
    by_index = dict(enumerate(second, second_start))
    return all(by_index.get(j) == i for i, j in enumerate(first, first_start))


def circuit_length(successors: Sequence[int]) -> int | None:
    """Return how many nodes do not point to themselves, or None unless those form one cycle.

    >>> circuit_length([2, 1, 0]), circuit_length([0, 1]), circuit_length([1, 0, 3, 2])
    (2, 0, None)
    """
    if sorted(successors) != list(range(len(successors))):
        return None
    members = [node for node, successor in enumerate(successors) if successor != node]
    if not members:
        return 0
    length = 1
    node = successors[members[0]]
    while node != members[0]:
        length += 1
        node = successors[node]
    return length if length == len(members) else None


def resource_levels(starts: Sequence[int], lengths: Sequence[int], heights: Sequence[int]) -> list[int]:
    """Return each total height that the running tasks have at some time, from the 0 before they start."""
    changes: dict[int, int] = defaultdict(int)
    for start, length, height in zip(starts, lengths, heights, strict=True):
        if length > 0:
            changes[start] += height
            changes[start + length] -= height
    return list(itertools.accumulate((changes[time] for time in sorted(changes)), initial=0))


def all_apart(boxes: Iterable[tuple[Sequence[int], Sequence[int]]]) -> bool:
    """Return whether, of any two boxes (origins, lengths), one ends before the other starts on some axis."""
    # Sweep along the first dimension. A box that has ended there is apart from all that are still to come.
    open_boxes: list[list[tuple[int, int]]] = []
    for origins, lengths in sorted(boxes):
        sides = [(origin, origin + length) for origin, length in zip(origins, lengths, strict=True)]
        open_boxes = [other for other in open_boxes if other[0][1] > origins[0]]
        if not all(_apart(sides, other) for other in open_boxes):
            return False
        open_boxes.append(sides)
    return True


def _apart(one: list[tuple[int, int]], other: list[tuple[int, int]]) -> bool:
    pairs = zip(one, other, strict=True)
    return any(end <= other_start or other_end <= start for (start, end), (other_start, other_end) in pairs)


class Automaton:
    """A finite automaton, which need not be deterministic. A transition is (state, letter, next state)."""

    def __init__(
        self,
        transitions: Iterable[tuple[Hashable, Any, Hashable]],
        start: Hashable,
        finals: Iterable[Hashable],
    ) -> None:
        self._start = start
        self._finals = set(finals)
        self._targets: dict[tuple[Hashable, Any], list[Hashable]] = {}
        for state, letter, target in transitions:
            self._targets.setdefault((state, letter), []).append(target)

    def accepts(self, word: Iterable[Any]) -> bool:
        states = {self._start}
        for letter in word:
            states = {target for state in states for target in self._targets.get((state, letter), ())}
        return not states.isdisjoint(self._finals)
