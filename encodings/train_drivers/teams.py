"""Task-exchange teams (sections 3 and 4).

A conflict is a run of tasks that has lost its driver. A team calls for drivers to take it over. One who can
do so only by giving up other tasks makes those a new conflict, and calls in turn. The cheapest chain of
exchanges that leaves no conflict wins. A scoreboard has the best cost so far, and prunes as in branch and
bound.

The protocol's messages are calls of functions, which are counted.
"""

import math
from collections import Counter
from typing import NamedTuple

from duties import Day, Insertion, Plan, Tasks

MIN_EXCHANGE_COST = 10  # so that a team's cost rises as it grows, which pruning needs

Exchanges = list[tuple[int, Tasks]]  # a chain of drivers, each with the conflict that it has passed on


class Quote(NamedTuple):
    cost: float
    duties: dict[int, Tasks]  # of the team's members


class Offer(NamedTuple):
    cost: float  # of the team, with this driver
    driver: int
    insertion: Insertion


class Teams:
    def __init__(self, day: Day, max_exchanges: int = 3, scoreboard: bool = True) -> None:
        self.day = day
        self.messages = Counter[str]()
        self.plan: Plan = []
        self.conflicts: list[Tasks] = []
        for driver in range(len(day.drivers)):
            kept, conflicts = day.find_conflicts(driver)
            self.plan.append(kept)
            self.conflicts += conflicts
        self.conflicts.sort(key=lambda conflict: day.legs[conflict[0]].departure)

        self._max_exchanges = max_exchanges
        self._prunes = scoreboard
        self._best_cost = math.inf  # on the scoreboard
        self._insertions: dict[tuple[int, Tasks, Tasks], Insertion | None] = {}
        self._queues: dict[Tasks, list[int]] = {}

    def repair(self, together: bool = False) -> list[int]:
        """Run the teams in turn, or all `together`. Return the tasks that are left with no driver."""
        pending = list(self.conflicts)
        uncovered: list[int] = []
        while pending:
            count = len(pending) if together else 1
            quotes = {conflict: self.form_team(conflict) for conflict in pending[:count]}
            del pending[:count]
            commitments = _commitments([quote for quote in quotes.values() if quote])
            for conflict, quote in quotes.items():
                if quote is None and len(conflict) == 1:
                    uncovered += conflict
                elif quote is None:
                    # Several drivers may manage what one cannot.
                    pending = [(task,) for task in conflict] + pending
                elif all(commitments.get(member) is quote for member in quote.duties):
                    self._finalise(quote)
                else:
                    # A team that has lost a member starts again, with a new scoreboard.
                    self.messages["decommit"] += 1
                    pending.append(conflict)
        return uncovered

    def _finalise(self, quote: Quote) -> None:
        self.messages.update(order=len(quote.duties), finalise=len(quote.duties))
        for driver, tasks in quote.duties.items():
            self.plan[driver] = tasks

    def form_team(self, conflict: Tasks) -> Quote | None:
        """Return the cheapest team that resolves a conflict, if one is found."""
        self._best_cost = math.inf
        return self._call(conflict, Quote(0, {}), [])

    def _call(self, conflict: Tasks, team: Quote, exchanges: Exchanges) -> Quote | None:
        """Return the cheapest way to complete the team, among those that beat the scoreboard."""
        self.messages["call"] += len(self._queue(conflict))
        offers = self._offers(conflict, team, exchanges)
        self.messages["interest"] += len(offers)
        # The offers that complete the team come first, as they put a cost on the scoreboard.
        offers.sort(key=lambda offer: (bool(offer.insertion.conflict), offer.cost))

        best = None
        for cost, driver, (tasks, new_conflict) in offers:
            lower_bound = cost + MIN_EXCHANGE_COST if new_conflict else cost
            if self._prunes and lower_bound >= self._best_cost:
                continue
            larger = Quote(cost, team.duties | {driver: tasks})
            quote = (
                self._call(new_conflict, larger, [*exchanges, (driver, new_conflict)])
                if new_conflict
                else larger
            )
            if quote is None:
                continue
            self.messages["quote"] += 1
            self._best_cost = min(self._best_cost, quote.cost)
            if best is None or quote.cost < best.cost:
                best = quote
        self.messages["accept"] += 1 if best else 0
        return best

    def _offers(self, conflict: Tasks, team: Quote, exchanges: Exchanges) -> list[Offer]:
        """Return an offer from each driver who can take over the conflict, and is interested."""
        offers = []
        for driver in self._queue(conflict):
            own = team.duties.get(driver, self.plan[driver])
            key = (driver, own, conflict)
            if key not in self._insertions:
                self._insertions[key] = self.day.insert(driver, own, conflict)
            insertion = self._insertions[key]
            if insertion and self._is_interested(driver, conflict, insertion.conflict, exchanges):
                extra = self.day.cost(driver, insertion.tasks) - self.day.cost(driver, own)
                offers.append(Offer(team.cost + max(extra, MIN_EXCHANGE_COST), driver, insertion))
        return offers

    def _is_interested(self, driver: int, conflict: Tasks, new_conflict: Tasks, exchanges: Exchanges) -> bool:
        """Apply the three rules of section 4.1.

        A new conflict must be no larger than the old, be later, and not contain one that the driver has
        passed on.
        """
        if not new_conflict:
            return True
        if len(exchanges) + 1 >= self._max_exchanges or len(new_conflict) > len(conflict):
            return False
        if self.day.legs[new_conflict[0]].departure <= self.day.legs[conflict[0]].departure:
            return False
        return not any(member == driver and set(passed) <= set(new_conflict) for member, passed in exchanges)

    def _queue(self, conflict: Tasks) -> list[int]:
        """Return the drivers who are on duty during a conflict, the most promising first (section 5.1)."""
        if conflict not in self._queues:
            day = self.day
            start = day.legs[conflict[0]].departure
            end = day.legs[conflict[-1]].arrival
            on_duty = [
                number
                for number, driver in enumerate(day.drivers)
                if driver.start <= start and day.now < driver.end and end <= day.latest_end(number)
            ]
            self._queues[conflict] = sorted(
                on_duty, key=lambda driver: self._predicted_cost(driver, conflict)
            )
        return self._queues[conflict]

    def _predicted_cost(self, driver: int, conflict: Tasks) -> float:
        """Add up the minutes of a driver's own tasks during the conflict, and of the ways there and home."""
        day = self.day
        first = day.legs[conflict[0]]
        last = day.legs[conflict[-1]]
        busy = 0
        for task in day.original[driver]:
            leg = day.legs[task]
            busy += max(min(leg.arrival, last.arrival) - max(leg.departure, first.departure), 0)
        way_there = day.analyser.min_minutes[day.positions[driver].station][first.origin]
        way_home = day.analyser.min_minutes[last.destination][day.drivers[driver].depot]
        return busy + way_there + way_home


def _commitments(quotes: list[Quote]) -> dict[int, Quote]:
    """Return the quote to which each driver ends up committed (section 3.2).

    A member confirms a quote unless it has confirmed one that is as cheap (level 1). It later confirms the
    order only if it has not left for a cheaper one in the meantime (level 2).
    """
    commitments: dict[int, Quote] = {}
    for quote in quotes:
        if all(member not in commitments or quote.cost < commitments[member].cost for member in quote.duties):
            commitments |= dict.fromkeys(quote.duties, quote)
    return commitments
