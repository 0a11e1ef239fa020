"""The shortest tour through some cities, from a TSPLIB file or, without one, from twelve random points.

python encodings/tour.py [FILE] [--time-limit SECONDS] [--proof FILE] [--json]
"""

import argparse
import json
import math
import re
import sys
from pathlib import Path

import numpy as np

import cpmodels as cm

MOST_CITIES = 2000
# Which cells a format lists, row by row. The columns of one triangle are the rows of the other.
CELLS = {
    "FULL_MATRIX": lambda i, j: i >= 0,
    **dict.fromkeys(["UPPER_ROW", "LOWER_COL"], np.less),
    **dict.fromkeys(["LOWER_ROW", "UPPER_COL"], np.greater),
    **dict.fromkeys(["UPPER_DIAG_ROW", "LOWER_DIAG_COL"], np.less_equal),
    **dict.fromkeys(["LOWER_DIAG_ROW", "UPPER_DIAG_COL"], np.greater_equal),
}


def tour_model(distances):
    model = cm.Model()
    after = model.int_array("after", len(distances), range(len(distances)))
    model.add(cm.circuit(after))
    model.minimize(cm.element(distances, after).sum())
    return model


def geographical(points):
    """Degrees and minutes to kilometres, with the constants of TSPLIB's definition."""
    latitude, longitude = (3.141592 * (np.trunc(points) + 5 * (points - np.trunc(points)) / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    cosine = (1 + across) * np.cos(latitude[:, None] - latitude) - (1 - across) * np.cos(
        latitude[:, None] + latitude
    )
    return np.floor(6378.388 * np.arccos(np.clip(cosine / 2, -1, 1)) + 1)


def measured(kind, points):
    if kind == "GEO":
        return geographical(points)
    sides = np.abs(points[:, None] - points)
    lengths = {"MAN": sides.sum(-1), "MAX": sides.max(-1)}.get(kind[:3], np.sqrt((sides**2).sum(-1)))
    if kind == "ATT":
        return np.ceil(np.sqrt((sides**2).sum(-1) / 10))
    return np.ceil(lengths) if kind == "CEIL_2D" else np.floor(lengths + 0.5)


def sections_of(path):
    """Return the text after each keyword, and the numbers in each section."""
    data = Path(path).read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    found, numbers = {}, None
    for line_number, line in enumerate(text.upper().splitlines(), 1):
        if keyword := re.match(r"\s*([A-Z_]+_SECTION|EOF)\b\s*:?(.*)|\s*([A-Z_]+)\s*:(.*)", line):
            numbers = found.setdefault(keyword[1], []) if keyword[1] else None
            found |= {} if keyword[1] else {keyword[3]: keyword[4].strip()}
            line = keyword[2] or ""
        for word in re.findall(r"[^\s;]+", line) if numbers is not None else ():
            if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d\d?)?", word) or abs(float(word)) > 1e12:
                raise cm.Error(f"{path}, line {line_number}: {word[:40]!r} is not a number within ±10^12")
            numbers.append(float(word))
    return found


def read_tsplib(path):
    """Return the matrix of distances."""
    found = sections_of(path)
    kind, layout = found.get("EDGE_WEIGHT_TYPE", ""), found.get("EDGE_WEIGHT_FORMAT", "")
    if not found.get("TYPE", "TSP").startswith(("TSP", "ATSP")) or "FIXED_EDGES_SECTION" in found:
        raise cm.Error(f"{path}: only the types TSP and ATSP are read, with no fixed edges")
    if (
        not re.fullmatch(r"[0-9]{1,9}", size := found.get("DIMENSION", ""))
        or not 0 < int(size) <= MOST_CITIES
    ):
        raise cm.Error(f"{path}: expected a line such as 'DIMENSION: 52', with at most {MOST_CITIES} cities")
    count = int(size)

    def section(name, *shape):
        if len(numbers := found.get(name, [])) != math.prod(shape):
            raise cm.Error(f"{path}: {name} has {len(numbers):,} numbers, not {math.prod(shape):,}")
        return np.reshape(numbers, shape)

    if kind == "EXPLICIT" and layout in CELLS:
        listed, distances = CELLS[layout](*np.indices((count, count))), np.zeros((count, count))
        distances[listed] = section("EDGE_WEIGHT_SECTION", int(listed.sum()))
        distances = np.where(listed, distances, distances.T)
    elif re.fullmatch(r"GEO|ATT|CEIL_2D|(EUC|MAN|MAX)_[23]D", kind):
        rows = section("NODE_COORD_SECTION", count, 3 + kind.endswith("3D"))
        if sorted(rows[:, 0]) != list(range(1, count + 1)):
            raise cm.Error(f"{path}: NODE_COORD_SECTION must number its cities from 1 to {count}")
        distances = measured(kind, rows[np.argsort(rows[:, 0]), 1:])
    else:
        raise cm.Error(f"{path}: the EDGE_WEIGHT_TYPE {kind!r} with the format {layout!r} is not supported")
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
    points = np.random.default_rng(0).integers(100, size=(12, 2))
    distances = read_tsplib(options.file) if options.file else measured("EUC_2D", points).astype(int)
    result = cm.solve(tour_model(distances), time_limit=options.time_limit, proof=options.proof)
    tour = [0] if result else []
    while 0 < len(tour) < len(distances):
        tour.append(int(result.solution["after"][tour[-1]]))
    cities = [city + 1 for city in tour]
    if options.json:
        print(
            json.dumps(
                {
                    "status": result.status,
                    "objective": result.objective,
                    "bound": result.bound,
                    "tour": cities,
                }
            )
        )
    else:
        print(
            f"{result.status}: length {result.objective}\n{' '.join(map(str, cities))}" if result else result
        )


if __name__ == "__main__":
    try:
        main()
    except (cm.Error, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
