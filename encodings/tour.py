"""The shortest tour through some cities, from a TSPLIB file or, without one, from twelve random points.

    python encodings/tour.py [FILE] [--time-limit SECONDS] [--proof FILE] [--json]

The model has a variable for each city, whose value is the next city. Most of this file reads TSPLIB's format.
"""

import argparse
import json
import math
import re
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import cpmodels as cm


def tour_model(distances):
    cities = len(distances)
    model = cm.Model()
    after = model.int_array("after", cities, range(cities))
    # The successors form one cycle through all the cities.
    model.add(cm.circuit(after))
    # The length is the sum of distances[i, after[i]].
    model.minimize(cm.element(distances, after).sum())
    return model


def visiting_order(after):
    """Follow the successors from the first city. The result numbers the cities from 1, as TSPLIB does."""
    order = [0]
    while len(order) < len(after):
        order.append(int(after[order[-1]]))
    return [city + 1 for city in order]


MAX_CITIES = 2000
SECTION_LINE = re.compile(r"\s*([A-Z_]+_SECTION|EOF)\b\s*:?(.*)")
KEYWORD_LINE = re.compile(r"\s*([A-Z_]+)\s*:(.*)")
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d\d?)?")
METRIC = re.compile(r"GEO|ATT|CEIL_2D|(EUC|MAN|MAX)_[23]D")

# Whether a format lists the cell (i, j), going row by row. The columns of one triangle are the rows of the
# other.
IS_LISTED = {
    "FULL_MATRIX": lambda i, j: np.full(i.shape, True),
    "UPPER_ROW": np.less,
    "LOWER_COL": np.less,
    "LOWER_ROW": np.greater,
    "UPPER_COL": np.greater,
    "UPPER_DIAG_ROW": np.less_equal,
    "LOWER_DIAG_COL": np.less_equal,
    "LOWER_DIAG_ROW": np.greater_equal,
    "UPPER_DIAG_COL": np.greater_equal,
}


def geographical_distances(points):
    """Turn coordinates in degrees and minutes into kilometres, with the constants of TSPLIB's definition."""
    degrees = np.trunc(points)
    minutes = points - degrees
    latitude, longitude = (3.141592 * (degrees + 5 * minutes / 3) / 180).T
    q1 = np.cos(longitude[:, None] - longitude)
    q2 = np.cos(latitude[:, None] - latitude)
    q3 = np.cos(latitude[:, None] + latitude)
    cosine = ((1 + q1) * q2 - (1 - q1) * q3) / 2
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


def distances_between(points, metric):
    """Return the matrix of distances, rounded as TSPLIB defines for each metric."""
    if metric == "GEO":
        return geographical_distances(points)
    offsets = np.abs(points[:, None] - points)  # shape (cities, cities, dimensions)
    squares = (offsets**2).sum(axis=-1)
    if metric == "ATT":
        return np.ceil(np.sqrt(squares / 10))
    if metric == "CEIL_2D":
        return np.ceil(np.sqrt(squares))
    if metric.startswith("MAN"):
        lengths = offsets.sum(axis=-1)
    elif metric.startswith("MAX"):
        lengths = offsets.max(axis=-1)
    else:
        lengths = np.sqrt(squares)
    return np.floor(lengths + 0.5)


class TsplibFile(NamedTuple):
    path: str
    keywords: dict[str, str]
    sections: dict[str, list[float]]

    def array(self, section, *shape):
        numbers = self.sections.get(section, [])
        if len(numbers) != math.prod(shape):
            raise cm.Error(f"{self.path}: {section} has {len(numbers):,} numbers, not {math.prod(shape):,}")
        return np.reshape(numbers, shape)


def parse_tsplib(path):
    data = Path(path).read_bytes()
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    file = TsplibFile(path, {}, {})
    numbers = None  # of the section that is open
    for line_number, line in enumerate(data.decode(encoding, "replace").upper().splitlines(), 1):
        if section := SECTION_LINE.match(line):
            numbers = file.sections.setdefault(section[1], [])
            line = section[2]
        elif keyword := KEYWORD_LINE.match(line):
            file.keywords[keyword[1]] = keyword[2].strip()
            numbers = None
        if numbers is None:
            continue
        for word in re.findall(r"[^\s;]+", line):
            if not NUMBER.fullmatch(word) or abs(float(word)) > 1e12:
                raise cm.Error(f"{path}, line {line_number}: {word[:40]!r} is not a number within ±10^12")
            numbers.append(float(word))
    return file


def listed_distances(file, cities, layout):
    is_listed = IS_LISTED[layout](*np.indices((cities, cities)))
    distances = np.zeros((cities, cities))
    distances[is_listed] = file.array("EDGE_WEIGHT_SECTION", int(is_listed.sum()))
    return np.where(is_listed, distances, distances.T)


def coordinates(file, cities, dimensions):
    rows = file.array("NODE_COORD_SECTION", cities, 1 + dimensions)
    numbers = rows[:, 0]
    if sorted(numbers) != list(range(1, cities + 1)):
        raise cm.Error(f"{file.path}: NODE_COORD_SECTION must number its cities from 1 to {cities}")
    return rows[np.argsort(numbers), 1:]


def read_tsplib(path):
    """Return the matrix of distances."""
    file = parse_tsplib(path)
    is_tsp = file.keywords.get("TYPE", "TSP").startswith(("TSP", "ATSP"))
    if not is_tsp or "FIXED_EDGES_SECTION" in file.sections:
        raise cm.Error(f"{path}: only the types TSP and ATSP are read, with no fixed edges")
    dimension = file.keywords.get("DIMENSION", "")
    if not re.fullmatch(r"[0-9]{1,9}", dimension) or not 0 < int(dimension) <= MAX_CITIES:
        raise cm.Error(f"{path}: expected a line such as 'DIMENSION: 52', with at most {MAX_CITIES} cities")
    cities = int(dimension)

    metric = file.keywords.get("EDGE_WEIGHT_TYPE", "")
    layout = file.keywords.get("EDGE_WEIGHT_FORMAT", "")
    if metric == "EXPLICIT" and layout in IS_LISTED:
        distances = listed_distances(file, cities, layout)
    elif METRIC.fullmatch(metric):
        points = coordinates(file, cities, 3 if metric.endswith("3D") else 2)
        distances = distances_between(points, metric)
    else:
        raise cm.Error(f"{path}: the EDGE_WEIGHT_TYPE {metric!r} with the format {layout!r} is not supported")

    if (distances != distances.round()).any():
        raise cm.Error(f"{path}: the distances must be whole numbers")
    np.fill_diagonal(distances, 0)
    return distances.astype(int)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--proof")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    if options.file and options.proof and Path(options.file).resolve() == Path(options.proof).resolve():
        parser.error("the proof would overwrite the file")

    if options.file:
        distances = read_tsplib(options.file)
    else:
        points = np.random.default_rng(0).integers(100, size=(12, 2))
        distances = distances_between(points, "EUC_2D").astype(int)
    result = cm.solve(tour_model(distances), time_limit=options.time_limit, proof=options.proof)
    tour = visiting_order(result.solution["after"]) if result else []

    if options.json:
        report = {"status": result.status, "objective": result.objective, "bound": result.bound, "tour": tour}
        print(json.dumps(report))
    elif result:
        print(f"{result.status}: length {result.objective}")
        print(*tour)
    else:
        print(result)


if __name__ == "__main__":
    try:
        main()
    except (cm.Error, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
