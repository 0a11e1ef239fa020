"""A depth-first tree of each connected part of the constraint graph, built by messages.

Waves from every node elect the most connected one as the root: a stronger wave swallows a weaker. A token
then walks the graph, going to the most connected neighbour first.
"""

from typing import Any

from cpmodels.agents.node import Node
from cpmodels.agents.relations import Relation


class Pseudotree(Node):
    """`own` are the relations in which this node is the lowest. `children` holds each one's `summary`."""

    def set_up(self) -> None:
        self.parent: int | None = None
        self.children: dict[int, Any] = {}
        self.own: list[Relation] = []
        self._degrees: dict[int, int] = {}
        self._wave = (
            len(self.neighbours),
            self.me * 2654435761 % 2**32,
        )  # scrambled, or a chain takes n² messages
        self._via: int | None = None
        self._heard = 0
        self._open: list[int] | None = None
        self._above: set[int] = set()

    def summary(self) -> Any:
        """Called when the subtree is complete."""
        raise NotImplementedError

    def built(self, summary: Any) -> None:
        """Called at the root."""
        raise NotImplementedError

    def start(self) -> None:
        self.outbox += [(neighbour, "wave", self._wave) for neighbour in self.neighbours]
        if not self.neighbours:
            self._enter(None)

    def on_wave(self, sender: int, wave: tuple[int, int]) -> None:
        self._degrees.setdefault(sender, wave[0])  # its first wave is its own
        if wave > self._wave:
            self._wave, self._via, self._heard = wave, sender, 0
            self.outbox += [(neighbour, "wave", wave) for neighbour in self.neighbours if neighbour != sender]
        self._heard += wave == self._wave
        if wave == self._wave and self._heard == len(self.neighbours):
            self._enter(None) if self._via is None else self.send(self._via, "wave", wave)

    def on_visit(self, sender: int, _: None) -> None:
        if self._open is None:
            self._above.add(sender)
            self._enter(sender)
        else:
            self._open.remove(sender)
            self.send(sender, "ancestor")

    def on_ancestor(self, sender: int, _: None) -> None:
        self._above.add(sender)
        self._explore()

    def on_child(self, sender: int, summary: Any) -> None:
        self.children[sender] = summary
        self._explore()

    def _enter(self, parent: int | None) -> None:
        self.parent = parent
        self._open = sorted(
            set(self.neighbours) - self._above, key=lambda other: (self._degrees[other], -other)
        )
        self._explore()

    def _explore(self) -> None:
        if self._open:
            return self.send(self._open.pop(), "visit")
        self.own = [relation for relation in self.relations if self._above >= set(relation.scope) - {self.me}]
        self.built(self.summary()) if self.parent is None else self.send(self.parent, "child", self.summary())

    def own_sizes(self) -> dict[int, int]:
        return {
            v: size for relation in self.own for v, size in zip(relation.scope, relation.shape, strict=True)
        }
