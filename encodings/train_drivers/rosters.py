"""A generator of drivers' duties for a timetable, since published timetables have none."""

import math
from collections import defaultdict

from duties import BREAK_MINUTES, MAX_MINUTES_WITHOUT_BREAK, Driver, Step
from routes import TAXI_FACTOR, RouteAnalyser
from timetable import Leg, can_board, position_after

MAX_DUTY_MINUTES = 510


def generate_duties(legs: list[Leg], spare_share: float) -> list[Driver]:
    """Return drivers who cover every leg and end at their depots, and then a share of spare drivers."""
    analyser = RouteAnalyser(dict(enumerate(legs)), legs)
    drivers = _cover_greedily(legs, analyser)
    for driver in drivers:
        home = analyser.way_home(position_after(legs[driver.steps[-1].leg]), driver.depot)
        driver.steps += [Step(ride, drives=False) for ride in home.rides]
        driver.end = int(home.arrival)

    # The spare drivers copy the depots and starts of evenly spaced drivers.
    count = math.ceil(spare_share * len(drivers))
    spares = []
    for i in range(count):
        like = drivers[i * len(drivers) // count]
        spares.append(
            Driver(f"spare {i + 1}", like.depot, like.start, like.start + MAX_DUTY_MINUTES, steps=[])
        )
    return drivers + spares


def _cover_greedily(legs: list[Leg], analyser: RouteAnalyser) -> list[Driver]:
    """Give each leg to a driver who waits at its origin and can take it, or else to a new driver."""
    drivers: list[Driver] = []
    waiting: dict[str, list[Driver]] = defaultdict(list)  # at each station
    last_rest: dict[str, int] = {}  # when each driver's last break ended

    def last_leg(driver: Driver) -> Leg:
        return legs[driver.steps[-1].leg]

    def working_since(driver: Driver, leg: Leg) -> int:
        has_rested = not driver.steps or leg.departure - last_leg(driver).arrival >= BREAK_MINUTES
        return leg.departure if has_rested else last_rest[driver.name]

    def can_take(driver: Driver, leg: Leg) -> bool:
        home_by = leg.arrival + TAXI_FACTOR * analyser.min_minutes[leg.destination][driver.depot]
        return (
            can_board(position_after(last_leg(driver)), leg)
            and leg.arrival - working_since(driver, leg) <= MAX_MINUTES_WITHOUT_BREAK
            and home_by <= driver.start + MAX_DUTY_MINUTES
        )

    for number, leg in sorted(enumerate(legs), key=lambda pair: pair[1].departure):
        here = [driver for driver in waiting[leg.origin] if driver.start + MAX_DUTY_MINUTES > leg.departure]
        # A driver who is on this train already comes first.
        candidates = sorted(here, key=lambda driver: last_leg(driver).train != leg.train)
        chosen = next((driver for driver in candidates if can_take(driver, leg)), None)
        if chosen is None:
            chosen = Driver(f"driver {len(drivers) + 1}", leg.origin, start=leg.departure, end=0, steps=[])
            drivers.append(chosen)
        last_rest[chosen.name] = working_since(chosen, leg)
        chosen.steps.append(Step(number, drives=True))
        waiting[leg.origin] = [driver for driver in here if driver is not chosen]
        waiting[leg.destination].append(chosen)
    return drivers
