"""ABT: Asynchronous Backtracking (Yokoo et al. 1992), with one nogood for each value (Bessière et al. 2005).

Each node takes a value that is consistent with its agent view, which is what it knows of the values of higher
variables. If there is none, it resolves the reasons for all its values into a nogood, and sends that to the
lowest variable in it. An empty nogood refutes the problem. Once no message is left, the values solve it.

    ok      ok?: the sender's new value, to each lower node that is linked to it
    nogood  the receiver's value, and the values of higher variables that rule it out
    link    add-link: the sender has met the receiver in a nogood, and asks for its values from now on
"""

from dataclasses import dataclass
from typing import TypeAlias

from cpmodels.agents.algorithms.backtracking import Backtracking, Supports, lowest_value
from cpmodels.agents.node import Handlers, Node

Nogood: TypeAlias = dict[int, int]


class AbtNode(Node):
    def set_up(self) -> None:
        self.supports = Supports(self)
        self.lower_links = set(self.supports.lower_neighbours)
        self.higher_links = {variable for scope in self.supports.higher_scopes for variable in scope}
        self.view: dict[int, int] = {}
        self.nogood_store: dict[int, Nogood] = {}  # why each value is ruled out; all agree with the view

    def handlers(self) -> Handlers:
        return {"ok": self.on_ok, "nogood": self.on_nogood, "link": self.on_link}

    def start(self) -> None:
        self.check_view()

    def on_ok(self, sender: int, value: int) -> None:
        self.update_view(sender, value)
        self.check_view()

    def on_nogood(self, sender: int, content: tuple[int, Nogood]) -> None:
        value, nogood = content
        if value != self.value:
            return
        for variable, their_value in nogood.items():
            if variable in self.higher_links and self.view.get(variable) != their_value:
                # The nogood is obsolete. Its sender has dropped our value from its view, so send it again.
                self.send(sender, "ok", value)
                return
        for variable in nogood.keys() - self.higher_links:
            self.higher_links.add(variable)
            self.view[variable] = nogood[variable]
            self.send(variable, "link")
        self.nogood_store[value] = nogood
        self.value = None
        self.check_view()

    def on_link(self, sender: int, _: None) -> None:
        self.lower_links.add(sender)
        self.send(sender, "ok", self.value)

    def update_view(self, variable: int, value: int | None) -> None:
        """Set a variable's value in the view, or remove it, and drop the nogoods that rest on the old one."""
        if self.view.get(variable) == value:
            return
        if value is None:
            del self.view[variable]
        else:
            self.view[variable] = value
        self.supports.revise(variable, self.view)
        self.nogood_store = {
            own: nogood for own, nogood in self.nogood_store.items() if variable not in nogood
        }

    def check_view(self) -> None:
        """Keep the current value if it is consistent. Otherwise backtrack until some value is."""
        if self.value is not None and (self.supports.allowed >> self.value) & 1:
            return
        self.value = None
        while not self.refuted:
            ruled_out = sum(1 << value for value in self.nogood_store)
            if candidates := self.supports.allowed & ~ruled_out:
                self.value = lowest_value(candidates)
                self.multicast(sorted(self.lower_links), "ok", self.value)
                return
            self.backtrack()

    def backtrack(self) -> None:
        """Join a reason for each value: the highest constraint that rules it out, or else its nogood."""
        nogood = {variable: self.view[variable] for variable in self.supports.culprits()}
        for value, reason in self.nogood_store.items():
            if (self.supports.allowed >> value) & 1:
                nogood |= reason
        if not nogood:
            self.refuted = True
            return
        target = max(nogood)
        target_value = nogood.pop(target)
        self.send(target, "nogood", (target_value, nogood))
        self.update_view(target, None)


@dataclass(kw_only=True)
class Abt(Backtracking):
    name = "abt"
    summary = "Asynchronous Backtracking"
    node = AbtNode
