"""Which expressions can change their value from one assignment to another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cpmodels.model.node import Node, bottom_up


class Dependents:
    """The edges of the expressions' graph, reversed. Nodes are known by their ids."""

    def __init__(self, roots: Sequence[Node]) -> None:
        self._positions = defaultdict[int, list[int]](list)  # of a node among the roots
        for position, root in enumerate(roots):
            self._positions[id(root)].append(position)
        self._users = defaultdict[int, list[int]](list)
        # The nodes that read a variable: all of it, or only the element at one position, from 0.
        self._readers = defaultdict[tuple[str, int | None], list[int]](list)
        for node in bottom_up(roots):
            if node.op == "var":
                self._readers[node.payload.name, None].append(id(node))
            elif node.op == "take" and not node.shape and node.operands[0].op == "var":
                self._readers[node.operands[0].payload.name, int(node.payload)].append(id(node))
            else:
                for operand in node.operands:
                    self._users[id(operand)].append(id(node))

    def affected(self, before: Mapping[str, Any], after: Mapping[str, Any], most: int) -> list[int] | None:
        """Return the positions of the roots that depend on a value which differs.

        Return None once the search for them has passed `most` nodes.
        """
        positions: list[int] = []
        seen = set()
        for change in _changes(before, after):
            pending = list(self._readers.get(change, ()))
            while pending:
                node = pending.pop()
                if node not in seen:
                    seen.add(node)
                    positions += self._positions.get(node, ())
                    pending += self._users.get(node, ())
                if len(seen) > most:
                    return None
        return sorted(positions)


def _changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[tuple[str, int | None]]:
    """Yield the name of each variable that differs: with None, and then with each such position."""
    for name, value in after.items():
        differs = value != before[name]
        if differs is not False and np.any(differs):  # a plain bool spares NumPy
            yield name, None
            for position in np.flatnonzero(differs).tolist():
                yield name, position
