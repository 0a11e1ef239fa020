"""The route analyser, which finds how a driver can get somewhere by riding as a passenger (section 5)."""

import bisect
import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from timetable import Leg, Position, can_board, position_after

Rides = tuple[int, ...]  # legs

TAXI_FACTOR = 1.5  # a taxi's time on the road, as a multiple of the shortest running time by train
_TAXI_WAIT = 15
_TAXI_MUST_SAVE = 30  # minutes


class WayHome(NamedTuple):
    rides: Rides
    arrival: float
    by_taxi: bool


class RouteAnalyser:
    """It caches routes for one timetable, so a new timetable needs a new analyser."""

    def __init__(self, legs: dict[int, Leg], planned: list[Leg]) -> None:
        self.legs = legs
        self.min_minutes = _shortest_running_times(planned)
        self.counts = Counter[str]()
        self._by_departure = sorted(legs.items(), key=lambda pair: pair[1].departure)
        self._routes: dict[Position, dict[str, Rides]] = {}

    def routes(self, start: Position) -> dict[str, Rides]:
        """Return the rides that reach each station soonest."""
        if start not in self._routes:
            self.counts["routed"] += 1
            self._routes[start] = self._scan(start)
        return self._routes[start]

    def _scan(self, start: Position) -> dict[str, Rides]:
        """Go once through the legs in order of departure, as in the connection scan algorithm."""
        earliest = {start.station: start}
        routes: dict[str, Rides] = {start.station: ()}
        aboard: dict[tuple[str, str], Rides] = {}  # how to be on a train when it comes to a station
        horizon = math.inf  # by when every station has been reached

        first = bisect.bisect_left(self._by_departure, start.time, key=lambda pair: pair[1].departure)
        for number, leg in itertools.islice(self._by_departure, first, None):
            if leg.departure > horizon:
                break
            if leg.origin in earliest and can_board(earliest[leg.origin], leg):
                rides = (*routes[leg.origin], number)
            elif (leg.train, leg.origin) in aboard:
                rides = (*aboard[leg.train, leg.origin], number)
            else:
                continue
            aboard[leg.train, leg.destination] = rides
            if leg.destination not in earliest or leg.arrival < earliest[leg.destination].time:
                earliest[leg.destination] = position_after(leg)
                routes[leg.destination] = rides
                if len(earliest) == len(self.min_minutes):
                    horizon = max(position.time for position in earliest.values())
        return routes

    def rides_to(self, start: Position, leg: Leg) -> Rides | None:
        """Return how to get to this leg in time, if that can be done."""
        if start.station == leg.origin:
            return () if can_board(start, leg) else None
        self.counts["requests"] += 1
        if start.time + self.min_minutes[start.station][leg.origin] > leg.departure:
            self.counts["rejected by the bound"] += 1
            return None
        rides = self.routes(start).get(leg.origin)
        if rides and can_board(position_after(self.legs[rides[-1]]), leg):
            return rides
        return None

    def way_home(self, start: Position, depot: str) -> WayHome:
        """Go by train, unless a taxi saves more than half an hour."""
        if start.station == depot:
            return WayHome((), start.time, by_taxi=False)
        rides = self.routes(start).get(depot)
        taxi_arrival = start.time + _TAXI_WAIT + TAXI_FACTOR * self.min_minutes[start.station][depot]
        if rides and self.legs[rides[-1]].arrival <= taxi_arrival + _TAXI_MUST_SAVE:
            return WayHome(rides, self.legs[rides[-1]].arrival, by_taxi=False)
        return WayHome((), math.ceil(taxi_arrival), by_taxi=True)


def _shortest_running_times(legs: list[Leg]) -> dict[str, dict[str, float]]:
    """Bound the minutes between any two stations from below, by Floyd and Warshall's algorithm."""
    stations = sorted({station for leg in legs for station in (leg.origin, leg.destination)})
    index = {station: i for i, station in enumerate(stations)}
    minutes = np.where(np.eye(len(stations)), 0, math.inf)
    for leg in legs:
        i, j = index[leg.origin], index[leg.destination]
        minutes[i, j] = minutes[j, i] = min(minutes[i, j], leg.arrival - leg.departure)
    for via in range(len(stations)):
        minutes = np.minimum(minutes, minutes[:, [via]] + minutes[via])
    return {station: dict(zip(stations, minutes[i].tolist(), strict=True)) for station, i in index.items()}
