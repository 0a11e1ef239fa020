"""A pseudotree: a depth-first tree of each component of the constraint graph, built by messages.

The root is elected by the echo algorithm with extinction: every node starts a wave, a stronger wave swallows
a weaker, and only that of the most connected node comes back to its start. From there a token walks the graph
depth first, going to the most connected neighbour first.

    wave      the strength of a wave: its initiator's degree, and a number that breaks ties
    visit     the token, to a neighbour that may not have had it
    ancestor  the token back: the sender had it before, so it is a pseudo-parent
    child     the token back: the sender's subtree is complete, and this is its summary
"""

from typing import Any

from cpmodels.agents.node import Handlers, Node
from cpmodels.agents.relations import Relation

_GOLDEN_RATIO_HASH = 2654435761  # Knuth's multiplier


class PseudotreeNode(Node):
    def set_up(self) -> None:
        self.parent: int | None = None
        self.children: dict[int, Any] = {}  # the summary of each
        self.own_relations: list[Relation] = []  # those of whose variables this one is the lowest in the tree
        self._degrees: dict[int, int] = {}
        # Ties are broken by a hash. By the addresses themselves, a chain would take n² messages.
        self._wave = (len(self.neighbours), self.me * _GOLDEN_RATIO_HASH % 2**32)
        self._wave_parent: int | None = None  # from whom the strongest wave came
        self._echoes = 0  # the neighbours that have sent that wave
        self._unvisited: list[int] | None = None  # None until the token comes
        self._ancestors: set[int] = set()

    def handlers(self) -> Handlers:
        return {
            "wave": self.on_wave,
            "visit": self.on_visit,
            "ancestor": self.on_ancestor,
            "child": self.on_child,
        }

    def summarise_subtree(self) -> Any:
        """Return what the parent needs to know. This is called when the node's subtree is complete."""
        raise NotImplementedError

    def tree_complete(self, summary: Any) -> None:
        """Go on from the finished tree. This is called at the root, with its own summary."""
        raise NotImplementedError

    def start(self) -> None:
        self.multicast(self.neighbours, "wave", self._wave)
        if not self.neighbours:
            self._take_token(None)

    def on_wave(self, sender: int, wave: tuple[int, int]) -> None:
        self._degrees.setdefault(sender, wave[0])  # a node's first wave is its own
        if wave < self._wave:
            return
        if wave > self._wave:
            self._wave = wave
            self._wave_parent = sender
            self._echoes = 0
            self.multicast([other for other in self.neighbours if other != sender], "wave", wave)
        self._echoes += 1
        if self._echoes != len(self.neighbours):
            return
        if self._wave_parent is None:
            self._take_token(None)
        else:
            self.send(self._wave_parent, "wave", wave)

    def on_visit(self, sender: int, _: None) -> None:
        if self._unvisited is None:
            self._ancestors.add(sender)
            self._take_token(sender)
        else:
            self._unvisited.remove(sender)
            self.send(sender, "ancestor")

    def on_ancestor(self, sender: int, _: None) -> None:
        self._ancestors.add(sender)
        self._pass_token()

    def on_child(self, sender: int, summary: Any) -> None:
        self.children[sender] = summary
        self._pass_token()

    def _take_token(self, parent: int | None) -> None:
        self.parent = parent
        others = set(self.neighbours) - self._ancestors
        self._unvisited = sorted(others, key=lambda other: (self._degrees[other], -other))  # the next is last
        self._pass_token()

    def _pass_token(self) -> None:
        if self._unvisited:
            self.send(self._unvisited.pop(), "visit")
            return
        branch = self._ancestors | {self.me}
        self.own_relations = [relation for relation in self.relations if branch.issuperset(relation.scope)]
        summary = self.summarise_subtree()
        if self.parent is None:
            self.tree_complete(summary)
        else:
            self.send(self.parent, "child", summary)

    def own_sizes(self) -> dict[int, int]:
        """Return the number of values of each variable in this node's own relations."""
        sizes: dict[int, int] = {}
        for relation in self.own_relations:
            sizes.update(zip(relation.scope, relation.shape, strict=True))
        return sizes
