"""Asynchronous Backtracking (Yokoo et al. 1992), with one nogood for each value (Bessière et al. 2005)."""

from dataclasses import dataclass
from typing import TypeAlias

from cpmodels.agents.algorithms.supports import Backtracking, Supports, lowest_value
from cpmodels.agents.node import Node

Nogood: TypeAlias = dict[int, int]


class AbtNode(Node):
    def set_up(self) -> None:
        self.supports = Supports(self)
        self.lower = set(self.supports.lower)
        self.linked = {variable for others in self.supports.culprits for variable in others}
        self.view: dict[int, int] = {}
        self.store: dict[int, Nogood] = {}  # why each value is ruled out; all agree with the view

    def start(self) -> None:
        self.check_view()

    def on_ok(self, sender: int, value: int) -> None:
        self.update(sender, value)
        self.check_view()

    def on_nogood(self, sender: int, content: tuple[int, Nogood]) -> None:
        value, nogood = content
        if value != self.value:
            return
        if any(variable in self.linked and self.view.get(variable) != v for variable, v in nogood.items()):
            self.send(sender, "ok", value)  # it has forgotten this value
            return
        for variable in nogood.keys() - self.linked:
            self.linked.add(variable)
            self.view[variable] = nogood[variable]
            self.send(variable, "link")
        self.store[value], self.value = nogood, None
        self.check_view()

    def on_link(self, sender: int, _: None) -> None:
        self.lower.add(sender)
        self.send(sender, "ok", self.value)

    def update(self, variable: int, value: int | None) -> None:
        if self.view.get(variable) == value:
            return
        if value is None:
            del self.view[variable]
        else:
            self.view[variable] = value
        self.supports.changed(variable, self.view)
        self.store = {own: nogood for own, nogood in self.store.items() if variable not in nogood}

    def check_view(self) -> None:
        while not self.refuted and (self.value is None or not self.supports.allowed >> self.value & 1):
            if candidates := self.supports.allowed & ~sum(1 << value for value in self.store):
                self.value = lowest_value(candidates)
                self.outbox += [(lower, "ok", self.value) for lower in sorted(self.lower)]
            else:
                self.value = None
                self.backtrack()

    def backtrack(self) -> None:
        """Join a reason for each value: the highest constraint that rules it out, or else its nogood."""
        nogood = {
            variable: self.view[variable] for others, _ in self.supports.removals() for variable in others
        }
        for value, reason in self.store.items():
            nogood |= reason if self.supports.allowed >> value & 1 else {}
        if not nogood:
            self.refuted = True
            return
        target = max(nogood)
        self.send(target, "nogood", (nogood.pop(target), nogood))
        self.update(target, None)


@dataclass(kw_only=True)
class Abt(Backtracking):
    name = "abt"
    summary = "Asynchronous Backtracking"
    node = AbtNode
