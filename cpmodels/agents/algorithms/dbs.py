"""DBS: Distributed Backtracking with Sessions (Monier, Piechowiak and Mandiau, OPTMAS 2009), repaired.

DBS is like ABT, but it stores no nogoods and adds no links. A node numbers its sessions, and opens a new one
whenever it gets an ok?. Within a session it proposes each consistent value at most once, and a request to
backtrack counts only if it names the current session. The request carries a backtrack set: the higher
variables at which backtracking goes on if the receiver has no value left either.

    ok      ok?: the sender's value and session, to its lower neighbours
    nogood  the receiver's value and session, and the backtrack set

As printed, DBS merges backtrack sets that were derived under different values of one variable, and can then
call a satisfiable problem unsatisfiable. `agrees` and `close_session` hold the repair.
"""

from dataclasses import dataclass
from typing import TypeAlias

from cpmodels.agents.algorithms.backtracking import Backtracking, Supports, lowest_value
from cpmodels.agents.node import Handlers, Message, Node

BacktrackSet: TypeAlias = dict[int, tuple[int, int]]  # each variable's value, and the session that sent it


class DbsNode(Node):
    def set_up(self) -> None:
        self.supports = Supports(self)
        self.view: BacktrackSet = {}
        self.view_values: dict[int, int] = {}  # the same, without the sessions
        self.total_backtrack_set: BacktrackSet = {}  # the union of those received in this session
        self.session = 0
        self.proposed = 0  # a bit set; all of them but the current value have been refused
        self.awaited: set[int] = set()  # the nodes that were asked to backtrack, and have not yet answered

    def handlers(self) -> Handlers:
        return {"ok": self.on_ok, "nogood": self.on_nogood}

    def start(self) -> None:
        self.check_view(None)

    def on_ok(self, sender: int, content: tuple[int, int]) -> None:
        value, _ = content
        self.view[sender] = content
        self.awaited.discard(sender)
        if self.view_values.get(sender) != value:
            self.view_values[sender] = value
            self.supports.revise(sender, self.view_values)
        self.close_session()
        self.check_view(sender)

    def on_nogood(self, sender: int, content: tuple[int, int, BacktrackSet]) -> None:
        value, session, backtrack_set = content
        if session != self.session or value != self.value:
            return
        if self.agrees(backtrack_set):
            self.total_backtrack_set = backtrack_set | self.total_backtrack_set
            self.value = None
        else:
            self.close_session()
        self.check_view(None)

    def agrees(self, backtrack_set: BacktrackSet) -> bool:
        """Return whether the set gives no variable another value than the view or the stored set does."""
        known = self.total_backtrack_set | self.view
        for variable, (value, _) in backtrack_set.items():
            if variable in known and known[variable][0] != value:
                return False
        return True

    def close_session(self) -> None:
        self.value = None
        self.proposed = 0
        self.session += 1
        self.total_backtrack_set = {}

    def check_view(self, ok_sender: int | None) -> None:
        """Propose a value that is consistent and new in this session, or else backtrack."""
        if candidates := self.supports.allowed & ~self.proposed:
            self.value = lowest_value(candidates)
            self.proposed |= 1 << self.value
            content = (self.value, self.session)
            for neighbour in self.supports.lower_neighbours:
                self.outbox.append((neighbour, "ok", content))
        else:
            self.backtrack(ok_sender)

    def backtrack(self, ok_sender: int | None) -> None:
        """Send a nogood to the lowest variable known, or to the sender of an ok? that alone is to blame.

        That sender is to blame if the view up to it leaves no value.
        """
        stored = self.total_backtrack_set
        blamed = stored | self.view
        kept = {}
        if ok_sender is not None and self.supports.wiped_out_by(ok_sender):
            blamed = {variable: entry for variable, entry in blamed.items() if variable <= ok_sender}
            kept = {variable: entry for variable, entry in stored.items() if variable > ok_sender}
        if not blamed:
            self.refuted = True
            return
        self.total_backtrack_set = kept
        target = max(blamed)
        value, session = blamed.pop(target)
        self.send(target, "nogood", (value, session, blamed))
        if target not in self.view:  # it is no neighbour, so no ok? will come from it
            self.close_session()
            self.check_view(None)
            return
        del self.view[target]
        del self.view_values[target]
        self.supports.revise(target, self.view_values)
        self.awaited.add(target)
        if self.options.h3 and self.inbox:
            self.drop_nogoods()

    # The four heuristics keep the inbox free of messages that are obsolete, or soon will be.

    def deliver(self, message: Message) -> None:
        inbox = self.inbox
        options = self.options
        kind, sender, _ = message
        # Under h2, the inbox never holds both kinds, so its first message shows what all of them are.
        if kind == "nogood":
            if (options.h3 and self.awaited) or (options.h2 and inbox and inbox[0][0] == "ok"):
                return
        elif inbox and options.h2 and inbox[0][0] == "nogood":
            inbox.clear()
        elif inbox:
            if options.h1:
                for waiting in inbox:
                    if waiting[1] == sender and waiting[0] == "ok":
                        inbox.remove(waiting)
                        break
            if options.h4:
                for place, (waiting_kind, waiting_sender, _) in enumerate(inbox):
                    if waiting_sender > sender and waiting_kind == "ok":
                        inbox.insert(place, message)
                        return
        inbox.append(message)

    def drop_nogoods(self) -> None:
        kept = [message for message in self.inbox if message[0] == "ok"]
        self.inbox.clear()
        self.inbox.extend(kept)


@dataclass(kw_only=True)
class Dbs(Backtracking):
    h1: bool = True  # keep only the last ok? from each sender
    h2: bool = True  # drop nogoods while an ok? waits
    h3: bool = True  # drop nogoods until the agent that was blamed has answered
    h4: bool = True  # take the ok? of the highest sender first

    name = "dbs"
    summary = "Distributed Backtracking with Sessions"
    node = DbsNode
