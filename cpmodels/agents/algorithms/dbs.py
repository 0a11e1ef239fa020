"""Distributed Backtracking with Sessions (Monier, Piechowiak and Mandiau, OPTMAS 2009), repaired.

As printed, it merges backtrack sets that were derived under different values of one variable, and can then
call a satisfiable problem unsatisfiable. `agrees` and `close_session` hold the repair.
"""

from dataclasses import dataclass
from typing import TypeAlias

from cpmodels.agents.algorithms.supports import Backtracking, Supports, lowest_value
from cpmodels.agents.node import Message, Node

BacktrackSet: TypeAlias = dict[int, tuple[int, int]]  # each variable's value, and the session that sent it


class DbsNode(Node):
    def set_up(self) -> None:
        self.supports = Supports(self)
        self.view: BacktrackSet = {}
        self.values: dict[int, int] = {}  # the same, without the sessions
        self.total: BacktrackSet = {}
        self.session = 0
        self.proposed = 0  # a bit set; all of them but the current value have been refused
        self.awaited: set[int] = set()

    def start(self) -> None:
        self.check_view(None)

    def on_ok(self, sender: int, content: tuple[int, int]) -> None:
        self.view[sender] = content
        self.awaited.discard(sender)
        if self.values.get(sender) != content[0]:
            self.values[sender] = content[0]
            self.supports.changed(sender, self.values)
        self.close_session()
        self.check_view(sender)

    def on_nogood(self, sender: int, content: tuple[int, int, BacktrackSet]) -> None:
        value, session, backtrack_set = content
        if session != self.session or value != self.value:
            return
        if self.agrees(backtrack_set):
            self.total = backtrack_set | self.total
            self.value = None
        else:
            self.close_session()
        self.check_view(None)

    def agrees(self, backtrack_set: BacktrackSet) -> bool:
        known = self.total | self.view
        return all(known.get(variable, triple)[0] == triple[0] for variable, triple in backtrack_set.items())

    def close_session(self) -> None:
        self.value, self.proposed = None, 0
        self.session += 1
        self.total = {}

    def check_view(self, sender: int | None) -> None:
        if candidates := self.supports.allowed & ~self.proposed:
            self.value = lowest_value(candidates)
            self.proposed |= 1 << self.value
            content = self.value, self.session
            for lower in self.supports.lower:
                self.outbox.append((lower, "ok", content))
        else:
            self.backtrack(sender)

    def backtrack(self, sender: int | None) -> None:
        """After an ok?, blame its sender if the view up to it leaves no value; else the lowest one known."""
        blamed = self.total | self.view
        total = {}
        if sender is not None and self.supports.emptied_by(sender):
            blamed = {variable: triple for variable, triple in blamed.items() if variable <= sender}
            total = {variable: triple for variable, triple in self.total.items() if variable > sender}
        if not blamed:
            self.refuted = True
            return
        self.total = total
        target = max(blamed)
        self.send(target, "nogood", (*blamed.pop(target), blamed))
        if target not in self.view:
            self.close_session()
            self.check_view(None)
            return
        del self.view[target], self.values[target]
        self.supports.changed(target, self.values)
        self.awaited.add(target)
        if self.options.h3 and self.inbox:
            self.drop_nogoods()

    # The heuristics, which keep the inbox free of messages that are obsolete, or soon will be.

    def deliver(self, message: Message) -> None:
        inbox, options = self.inbox, self.options
        kind, sender, _ = message
        if kind == "nogood":
            if (options.h3 and self.awaited) or (options.h2 and inbox and inbox[0][0] == "ok"):
                return
        elif inbox and options.h2 and inbox[0][0] == "nogood":  # under h2, the two kinds never mix
            inbox.clear()
        elif inbox:
            for waiting in inbox if options.h1 else ():
                if waiting[1] == sender and waiting[0] == "ok":
                    inbox.remove(waiting)
                    break
            for place, waiting in enumerate(inbox) if options.h4 else ():
                if waiting[1] > sender and waiting[0] == "ok":
                    return inbox.insert(place, message)
        inbox.append(message)

    def drop_nogoods(self) -> None:
        kept = [message for message in self.inbox if message[0] == "ok"]
        self.inbox.clear()
        self.inbox += kept


@dataclass(kw_only=True)
class Dbs(Backtracking):
    h1: bool = True  # keep only the last ok? from each sender
    h2: bool = True  # drop nogoods while an ok? waits
    h3: bool = True  # drop nogoods until the agent that was blamed has answered
    h4: bool = True  # take the ok? of the highest sender first

    name = "dbs"
    summary = "Distributed Backtracking with Sessions"
    node = DbsNode
