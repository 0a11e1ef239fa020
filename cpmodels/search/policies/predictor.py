"""A decision tree that tells, from the start of a run, whether it will be short."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from cpmodels.engines.names import StoredName
from cpmodels.errors import Error, quoted
from cpmodels.files.streams import Path
from cpmodels.files.versions import JsonFormat
from cpmodels.limits import fraction, integer
from cpmodels.runtime.events import Features

FORMAT = JsonFormat("predictor", 1)
DEEPEST = 64


@dataclass(frozen=True)
class Leaf:
    short: int
    long: int

    @property
    def probability(self) -> float:
        """Of a short run, under a uniform prior."""
        return (self.short + 1) / (self.short + self.long + 2)


@dataclass(frozen=True)
class Split:
    feature: str
    at_most: float
    yes: Leaf | Split
    no: Leaf | Split


def leaf_for(tree: Leaf | Split, features: Features) -> Leaf:
    while isinstance(tree, Split):
        if tree.feature not in features:
            raise Error(
                f"the model needs the feature {quoted(tree.feature)}, which this solver does not record"
            )
        tree = tree.yes if features[tree.feature] <= tree.at_most else tree.no
    return tree


@dataclass(frozen=True, kw_only=True)
class Predictor:
    """A run is short if it costs at most `limit`, and promising if that is at least `threshold` likely."""

    solver: str
    unit: str
    horizon: int
    limit: int
    threshold: float
    tree: Leaf | Split

    def probability(self, features: Features) -> float:
        """Return how likely a run with these features at the horizon is to be short."""
        return leaf_for(self.tree, features).probability

    def promising(self, features: Features) -> bool:
        return self.probability(features) >= self.threshold

    def save(self, path: Path) -> None:
        FORMAT.write(path, asdict(self))

    def __str__(self) -> str:
        return "\n".join(_lines(self.tree, ""))


def _lines(tree: Leaf | Split, indent: str) -> Iterator[str]:
    if isinstance(tree, Leaf):
        yield f"{indent}P(short) = {tree.probability:.2f} ({tree.short:,} short, {tree.long:,} long)"
        return
    for sign, branch in ("<=", tree.yes), ("> ", tree.no):
        test = f"{indent}{tree.feature} {sign} {tree.at_most:.6g}:"
        if isinstance(branch, Leaf):
            yield from _lines(branch, test + " ")
        else:
            yield test
            yield from _lines(branch, indent + "    ")


def read_predictor(path: Path) -> Predictor:
    with FORMAT.reading(path) as record:
        horizon = integer("horizon", record["horizon"], 1)
        return Predictor(
            solver=StoredName.of(str(record["solver"]), str(path)),
            unit=str(record["unit"]),
            horizon=horizon,
            limit=integer("limit", record["limit"], horizon),
            threshold=fraction("threshold", record["threshold"]),
            tree=_tree(record["tree"], 0),
        )


def _tree(node: dict[str, Any], depth: int) -> Leaf | Split:
    if depth > DEEPEST:
        raise Error(f"the tree is more than {DEEPEST} levels deep")
    if "feature" not in node:
        return Leaf(integer("short", node["short"], 0), integer("long", node["long"], 0))
    branches = (_tree(node[side], depth + 1) for side in ("yes", "no"))
    return Split(str(node["feature"]), float(node["at_most"]), *branches)
