"""Task-exchange teams (sections 3 and 4).

The protocol's messages are calls of functions, which are counted.
"""

import math
from collections import Counter
from typing import NamedTuple

from duties import MOST_OVERTIME, Day, Fit, Tasks

EXCHANGE = 10  # the least that one costs, so that a team's cost rises as it grows


class Quote(NamedTuple):
    cost: float
    duties: dict[int, Tasks]  # of the team's members


class Teams:
    def __init__(self, day: Day, largest: int = 3, scoreboard: bool = True) -> None:
        self.day, self._largest, self._scoreboard, self.messages = day, largest, scoreboard, Counter[str]()
        shed = [day.shed(driver) for driver in range(len(day.drivers))]
        self.plan = [kept for kept, _ in shed]
        self.conflicts = sorted(
            (run for _, runs in shed for run in runs), key=lambda run: day.legs[run[0]].departure
        )
        self._fits: dict[tuple[int, Tasks, Tasks], Fit | None] = {}
        self._score = math.inf  # on the scoreboard
        self._queues: dict[Tasks, list[int]] = {}

    def _queue(self, conflict: Tasks) -> list[int]:
        """Section 5.1: the drivers on duty, those first who are near and have little to do at that time."""
        day, first, last = self.day, self.day.legs[conflict[0]], self.day.legs[conflict[-1]]

        def prediction(driver: int) -> float:
            own, least = (day.legs[task] for task in day.original[driver]), day.analyser.least
            busy = sum(
                max(min(leg.arrival, last.arrival) - max(leg.departure, first.departure), 0) for leg in own
            )
            return (
                busy
                + least[day.positions[driver].station][first.origin]
                + least[last.destination][day.drivers[driver].depot]
            )

        if conflict not in self._queues:
            on_duty = (
                i
                for i, d in enumerate(day.drivers)
                if d.start <= first.departure and day.now < d.end and last.arrival <= d.end + MOST_OVERTIME
            )
            self._queues[conflict] = sorted(on_duty, key=prediction)
        return self._queues[conflict]

    def _interested(self, conflict: Tasks, new: Tasks, earlier: list[Tasks]) -> bool:
        """Section 4.1: a new conflict must be no larger, later, and not hold one that this driver has passed
        on.
        """
        later = self.day.legs[new[0]].departure > self.day.legs[conflict[0]].departure
        return len(new) <= len(conflict) and later and not any(set(new) >= set(other) for other in earlier)

    def _call(self, conflict: Tasks, team: Quote, passed: list[tuple[int, Tasks]]) -> Quote | None:
        """Return the cheapest way to complete the team, among those that beat the scoreboard."""
        day, offers, best = self.day, [], None
        self.messages["call"] += len(self._queue(conflict))
        for driver in self._queue(conflict):
            if (
                key := (driver, own := team.duties.get(driver, self.plan[driver]), conflict)
            ) not in self._fits:
                self._fits[key] = day.fit(*key)
            if (fit := self._fits[key]) and (
                not fit.conflict
                or (
                    len(passed) + 1 < self._largest
                    and self._interested(conflict, fit.conflict, [c for d, c in passed if d == driver])
                )
            ):
                offers.append(
                    (
                        team.cost + max(day.cost(driver, fit.tasks) - day.cost(driver, own), EXCHANGE),
                        driver,
                        fit,
                    )
                )
        self.messages["interest"] += len(offers)
        for cost, driver, fit in sorted(offers, key=lambda offer: (bool(offer[2].conflict), offer[0])):
            if self._scoreboard and cost + EXCHANGE * bool(fit.conflict) >= self._score:
                continue
            larger = Quote(cost, team.duties | {driver: fit.tasks})
            if (
                quote := self._call(fit.conflict, larger, [*passed, (driver, fit.conflict)])
                if fit.conflict
                else larger
            ):
                self.messages["quote"] += 1
                self._score, best = (
                    min(self._score, quote.cost),
                    best if best and best.cost <= quote.cost else quote,
                )
        self.messages["accept"] += bool(best)
        return best

    def form(self, conflict: Tasks) -> Quote | None:
        self._score = math.inf
        return self._call(conflict, Quote(0, {}), [])

    def repair(self, together: bool = False) -> list[int]:
        """Run the teams in turn, or all `together`. Return the tasks that are left with no driver.

        A member confirms a quote unless it has confirmed a cheaper one (level 1), and an order unless it has
        since left the team for such a one (level 2). A team that loses a member starts again, with a new
        scoreboard.
        """
        pending, uncovered = list(self.conflicts), list[int]()
        while pending:
            batch, pending = (pending, []) if together else (pending[:1], pending[1:])
            quotes, promised = {conflict: self.form(conflict) for conflict in batch}, dict[int, Quote]()
            for quote in filter(None, quotes.values()):
                if all(
                    member not in promised or quote.cost < promised[member].cost for member in quote.duties
                ):
                    promised |= dict.fromkeys(quote.duties, quote)
            for conflict, found in quotes.items():
                if found is None:
                    uncovered += conflict * (len(conflict) == 1)
                    pending[:0] = [(task,) for task in conflict if conflict[1:]]
                elif all(promised.get(member) is found for member in found.duties):
                    self.messages.update(order=len(found.duties), finalise=len(found.duties))
                    self.plan = [found.duties.get(driver, tasks) for driver, tasks in enumerate(self.plan)]
                else:
                    self.messages["decommit"] += 1
                    pending.append(conflict)
        return uncovered
