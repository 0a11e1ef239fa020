"""Trains' legs between the stations where drivers can change, a generated timetable, and a blocked line.

Times are minutes from midnight. A leg is known by its number in the planned timetable.
"""

import itertools
import re
from collections import defaultdict
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

import cpmodels as cm

CHANGE_MINUTES = 5  # from one train to another
_DWELL_MINUTES = 2  # of a generated train at a station


class Call(NamedTuple):
    station: str
    arrival: int
    departure: int


class Leg(NamedTuple):
    train: str
    origin: str
    departure: int
    destination: str
    arrival: int
    calls: tuple[Call, ...] = ()  # from the origin to the destination


class Position(NamedTuple):
    """Where a driver is, and from when."""

    station: str
    time: int
    train: str | None = None  # on which the driver has come
    change_minutes: int = CHANGE_MINUTES  # that are needed, from `time` on, to board any other train


def position_after(leg: Leg) -> Position:
    return Position(leg.destination, leg.arrival, leg.train)


def can_board(position: Position, leg: Leg) -> bool:
    wait = 0 if position.train in (None, leg.train) else position.change_minutes
    return position.station == leg.origin and position.time + wait <= leg.departure


def clock(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02}"


def parse_seconds(text: str, origin: str) -> int:
    """Read a time of day, which may be past 24:00. An error names the text's `origin`."""
    match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())
    if not match:
        raise cm.Error(f"{origin}: expected a time such as 7:45 or 25:10:00, not {text!r:.40}")
    hours, minutes, seconds = map(int, match.groups(default="0"))
    return 3600 * hours + 60 * minutes + seconds


def parse_minutes(text: str, origin: str) -> int:
    return parse_seconds(text, origin) // 60


def split_into_legs(trips: dict[str, list[Call]]) -> list[Leg]:
    """Cut each trip where drivers can change, which is wherever some trip starts or ends."""
    relief_points = {call.station for calls in trips.values() for call in (calls[0], calls[-1])}
    legs = []
    for train, calls in trips.items():
        cuts = [index for index, call in enumerate(calls) if call.station in relief_points]
        for i, j in itertools.pairwise(cuts):
            first, last = calls[i], calls[j]
            arrival = max(last.arrival, first.departure + 1)  # every leg takes some time
            legs.append(
                Leg(train, first.station, first.departure, last.station, arrival, tuple(calls[i : j + 1]))
            )
    return legs


def grid(side: int, seed: int, first: int = 360, last: int = 1260, headway: int = 30) -> list[Leg]:
    """Generate a line for each row and column of stations, with trains both ways and a leg for each hop."""
    rng = np.random.RandomState(seed)
    rows = [[f"{letter}{column + 1}" for column in range(side)] for letter in ascii_uppercase[:side]]
    columns = [list(column) for column in zip(*rows, strict=True)]
    legs = []
    for line in rows + columns:
        running_times = rng.randint(20, 40, side - 1).tolist()
        for direction in (+1, -1):
            for start in range(first + rng.randint(headway), last, headway):
                legs += _train(line[::direction], running_times[::direction], start)
    return legs


def _train(stations: list[str], running_times: list[int], departure: int) -> list[Leg]:
    name = f"{stations[0]}-{stations[-1]} {clock(departure)}"
    legs = []
    for (origin, destination), minutes in zip(itertools.pairwise(stations), running_times, strict=True):
        arrival = departure + minutes
        calls = (Call(origin, departure, departure), Call(destination, arrival, arrival))
        legs.append(Leg(name, origin, departure, destination, arrival, calls))
        departure = arrival + _DWELL_MINUTES
    return legs


def blocked(legs: list[Leg], station: str, start: int, end: int) -> dict[int, Leg]:
    """Return the legs that still run, by number, when no train can call at the station from `start` to `end`.

    A leg that would is cancelled. If it has left already, it waits, and the rest of its train is late too.
    """
    running = {}
    delays: dict[str, int] = defaultdict(int)
    for number, leg in sorted(enumerate(legs), key=lambda pair: pair[1].departure):
        departure = leg.departure + delays[leg.train]
        arrivals = [call.arrival + delays[leg.train] for call in leg.calls if call.station == station]
        while_blocked = [arrival for arrival in arrivals if start <= arrival < end]
        if while_blocked:
            if departure >= start:
                continue
            delays[leg.train] += end - while_blocked[0]
        running[number] = leg._replace(departure=departure, arrival=leg.arrival + delays[leg.train])
    return running
