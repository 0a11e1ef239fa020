"""The readers of a user's tables: one of patches on a map, and one of any graph."""

import warnings

import _study as study
import numpy as np
from cascade import FREE, Actions, Array
from habitats import FORAGING_METRES, habitat, invented_habitat
from scipy.spatial import KDTree
from spreads import Spread

import cpmodels as cm


def read_patches(
    path: str, meanings: study.Meanings, areas_path: str | None, years: int, seed: int
) -> Spread:
    rows = study.read_rows(path, meanings, ["x", "y"], ["parcel", "price", "occupied"])
    if not 2 <= len(rows) <= 20_000:
        raise cm.Error(f"{path}: there must be from 2 to 20,000 patches")
    positions = np.array([_position(row) for row in rows], float)

    if any(row.price is not None for row in rows):
        if areas_path:
            raise cm.Error(f"--areas is for making up prices, and {path} has its own; leave it out")
        names, parcels = np.unique([_parcel_name(row) for row in rows], return_inverse=True)
        prices = np.bincount(parcels, [study.number(row, "price", default=0) for row in rows])
        occupied = np.array([study.flag(row, "occupied") for row in rows])
        return habitat(positions, occupied, parcels, prices, names.tolist(), years)

    for row in rows:
        if row.parcel is not None or row.occupied is not None:
            raise cm.Error(
                f"{row.origin}: parcels and occupied patches need a column 'price' too; add it, or give "
                "x and y alone to have all three made up"
            )
    areas = _read_areas(areas_path, len(rows)) if areas_path else None
    scale = _sparseness(positions)
    warnings.warn(
        f"{path} has no prices, so parcels, prices and the first population are made up, "
        f"and distances are divided by {scale:.3g}",
        stacklevel=1,
    )
    return invented_habitat(positions / scale, max(len(rows) // 6, 2), years, seed, areas)


def _position(row: study.Row) -> tuple[float, float]:
    return study.number(row, "x", low=-np.inf), study.number(row, "y", low=-np.inf)


def _parcel_name(row: study.Row) -> str:
    """A patch with no parcel is one by itself, named after its line."""
    return str(row.origin.rpartition(", ")[2] if row.parcel is None else row.parcel)


def _read_areas(path: str, patches: int) -> Array:
    areas = np.array([study.number(row, "area", low=1e-9) for row in cm.read_table(path, ["area"])])
    if len(areas) != patches:
        raise cm.Error(f"{path}: there are {len(areas)} areas, and {patches} patches")
    return areas


def _sparseness(positions: Array) -> float:
    """Return what to divide distances by, so that the median patch has eight within foraging distance."""
    distances, _ = KDTree(positions).query(positions, min(9, len(positions)))
    return max(float(np.median(distances[:, -1])) / FORAGING_METRES, 1)


def read_graph(path: str, meanings: study.Meanings = None) -> Spread:
    optional = ["to", "probability", "cost", "actions", "source", "reward"]
    rows = study.read_rows(path, meanings, ["kind", "name"], optional)
    node_rows, edge_rows, action_rows = study.by_kind(rows, "node", "edge", "action")
    nodes = {name: number for number, name in enumerate(study.by_name(node_rows))}
    action_names = list(study.by_name(action_rows))
    if not nodes or not action_names:
        raise cm.Error(f"{path}: a graph needs a row of the kind node, and one of the kind action")

    kind_of: dict[Actions, int] = {None: FREE}
    kinds = [kind_of.setdefault(_actions(row, action_names), len(kind_of)) for row in node_rows]
    return Spread(
        tails=np.array([nodes[study.word(row, "name", nodes)] for row in edge_rows], int),
        heads=np.array([nodes[study.word(row, "to", nodes)] for row in edge_rows], int),
        probabilities=np.array([study.number(row, "probability", high=1) for row in edge_rows], float),
        sources=np.array([study.flag(row, "source") for row in node_rows]),
        rewards=np.array([study.number(row, "reward", default=1) for row in node_rows], float),
        kinds=np.array(kinds),
        actions=list(kind_of),
        names=action_names,
        costs=np.array([study.number(row, "cost") for row in action_rows], float),
    )


def _actions(row: study.Row, names: list[str]) -> Actions:
    listed = [study.match_choice(row, "action", name, names) for name in study.words(row, "actions")]
    return frozenset(names.index(name) for name in listed) if listed else None
