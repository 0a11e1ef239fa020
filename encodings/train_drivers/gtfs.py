"""The reader of GTFS timetables. It takes one service, and counts platforms as their stations."""

import io
import itertools
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from timetable import Call, Leg, clock, parse_minutes, parse_seconds, split_into_legs

import cpmodels as cm

Feed = Path | zipfile.Path  # the folder that has the tables
Trips = dict[str, list[Call]]


def read_gtfs(path: str, service: str | None) -> list[Leg]:
    """Return the legs of a service's trips; by default, of the service that has most."""
    feed = _open_feed(path)
    stations = _read_stations(feed)
    services = {
        row["trip_id"]: row["service_id"] for _, row in _rows(feed, "trips.txt", "trip_id", "service_id")
    }
    counts = Counter(services.values())
    service = service or max(counts, key=lambda name: counts[name], default="")
    if service not in counts:
        raise cm.Error(
            f"{path}: no trip has the service {service!r}; choose from: {', '.join(list(counts)[:20])}"
        )

    wanted = {trip for trip, own_service in services.items() if own_service == service}
    trips = _expand_frequencies(feed, _read_trips(feed, wanted, stations))
    legs = split_into_legs(trips)
    if not legs:
        raise cm.Error(f"{path}: no trip has two stops with times")
    return legs


def _open_feed(path: str) -> Feed:
    root: Feed
    if zipfile.is_zipfile(path):
        root = zipfile.Path(path)
    elif Path(path).is_dir():
        root = Path(path)
    elif Path(path).exists():
        raise cm.Error(f"{path}: is neither a folder nor a whole zip file")
    else:
        raise cm.Error(f"{path}: no such file or folder")
    # A zip file of a folder has that folder inside it.
    inner = [entry for entry in root.iterdir() if entry.is_dir() and (entry / "stops.txt").exists()]
    return inner[0] if len(inner) == 1 and not (root / "stops.txt").exists() else root


def _rows(feed: Feed, name: str, *columns: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Yield each row's origin and its cells. A column that is absent reads as empty."""
    file = feed / name
    source = file if isinstance(file, Path) else _unzip(file)
    for row in cm.table_rows(source, columns):
        yield row.origin, defaultdict(str, row)


def _unzip(member: zipfile.Path) -> io.BytesIO:
    try:
        content = io.BytesIO(member.read_bytes())
    except (OSError, KeyError):
        raise cm.Error(f"{member}: no such file") from None
    content.name = str(member)
    return content


def _read_stations(feed: Feed) -> dict[str, str]:
    """Return the name of each stop's station."""
    stops = {row["stop_id"]: row for _, row in _rows(feed, "stops.txt", "stop_id", "stop_name")}
    return {stop_id: stops.get(stop["parent_station"], stop)["stop_name"] for stop_id, stop in stops.items()}


def _read_trips(feed: Feed, wanted: set[str], stations: dict[str, str]) -> Trips:
    """Return the calls of the `wanted` trips. A call with no time is left out."""
    entries: dict[str, list[tuple[int, Call, str]]] = defaultdict(list)
    columns = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    for origin, row in _rows(feed, "stop_times.txt", *columns):
        arrival = row["arrival_time"] or row["departure_time"]
        departure = row["departure_time"] or row["arrival_time"]
        if row["trip_id"] not in wanted or not arrival:
            continue
        if row["stop_id"] not in stations or not re.fullmatch("[0-9]{1,18}", row["stop_sequence"]):
            raise cm.Error(f"{origin}: the stop must be in stops.txt, and its sequence a whole number")
        call = Call(
            stations[row["stop_id"]], parse_minutes(arrival, origin), parse_minutes(departure, origin)
        )
        entries[row["trip_id"]].append((int(row["stop_sequence"]), call, origin))

    trips = {}
    for trip, own in entries.items():
        own.sort()
        for (_, earlier, _), (_, later, origin) in itertools.pairwise(own):
            if not earlier.departure <= later.arrival <= later.departure:
                raise cm.Error(f"{origin}: the times of this trip go backwards")
        trips[trip] = [call for _, call, _ in own]
    return trips


def _expand_frequencies(feed: Feed, trips: Trips) -> Trips:
    """A trip in frequencies.txt is a pattern, which leaves at each headway within its periods."""
    file = feed / "frequencies.txt"
    if not file.exists() or not file.read_bytes().strip(b" \r\n\xef\xbb\xbf"):
        return trips
    runs: Trips = {}
    patterns = set()
    for origin, row in _rows(feed, "frequencies.txt", "trip_id", "start_time", "end_time", "headway_secs"):
        trip = row["trip_id"]
        if trip not in trips:  # it is of another service
            continue
        start = parse_seconds(row["start_time"], origin)
        end = parse_seconds(row["end_time"], origin)
        headway = int(row["headway_secs"]) if re.fullmatch("[0-9]{1,9}", row["headway_secs"]) else 0
        if headway < 60 or end <= start:
            raise cm.Error(f"{origin}: the headway must be at least 60 seconds, and the end after the start")
        patterns.add(trip)
        for second in range(start, end, headway):
            name = f"{trip} {clock(second // 60)}"
            if name in runs or name in trips:
                raise cm.Error(f"{origin}: the trip {name!r:.60} would run twice; periods must not overlap")
            shift = second // 60 - trips[trip][0].departure
            runs[name] = [
                Call(call.station, call.arrival + shift, call.departure + shift) for call in trips[trip]
            ]
    return {trip: calls for trip, calls in trips.items() if trip not in patterns} | runs
