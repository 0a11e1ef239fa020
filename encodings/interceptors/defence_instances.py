"""Attacks that are generated, or read from a user's table."""

import _study as study
import numpy as np
from defence import Defence, Stock


def random_defence(seed: int, size: int, rounds: int, bonus: float) -> Defence:
    """Generate 1 to 5 assets, 1 to 3 types of interceptor, and up to `size` missiles and interceptors."""
    rng = np.random.RandomState(seed)
    assets = rng.randint(1, 6)
    asset_values = rng.randint(10, 101, assets).tolist()
    missiles, interceptors = rng.randint(1, size + 1, 2)

    targets = rng.randint(assets, size=missiles)
    dangers = rng.randint(20, 96, missiles) / 100
    threats = [dangers[targets == asset].tolist() for asset in range(assets)]

    types = rng.randint(1, 4)
    counts = np.bincount(rng.randint(types, size=interceptors)).tolist()
    stocks = [Stock(count, rng.randint(40, 91) / 100) for count in counts if count]
    return Defence(asset_values, threats, stocks, rounds, bonus)


def read_defence(path: str, meanings: study.Meanings, rounds: int, bonus: float) -> Defence:
    rows = study.read_rows(path, meanings, ["kind", "name"], ["value", "probability", "count"])
    asset_rows, missile_rows, interceptor_rows = study.by_kind(rows, "asset", "missile", "interceptor")

    threats: dict[str, list[float]] = {name: [] for name in study.by_name(asset_rows)}
    for row in missile_rows:
        target = study.word(row, "name", threats)
        threats[target] += [study.number(row, "probability", high=1)] * _count(row)
    stocks = [Stock(_count(row), study.number(row, "probability", high=1)) for row in interceptor_rows]
    asset_values = [study.number(row, "value") for row in asset_rows]
    return Defence(asset_values, list(threats.values()), stocks, rounds, bonus)


def _count(row: study.Row) -> int:
    return study.integer(row, "count", default=1, high=100)
