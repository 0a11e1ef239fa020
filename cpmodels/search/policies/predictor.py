"""A decision tree that tells, from the start of a run, whether it will be short."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from cpmodels.engines.names import StoredName
from cpmodels.errors import Error, quoted
from cpmodels.files.streams import Path
from cpmodels.files.versions import JsonFormat
from cpmodels.frozen import frozen
from cpmodels.limits import fraction, integer
from cpmodels.runtime.events import Features

FORMAT = JsonFormat("predictor", 1)
DEEPEST = 64


@frozen
class Leaf:
    """The numbers of short and long training runs that end up here."""

    short: int
    long: int

    @property
    def probability(self) -> float:
        """The probability of a short run, under a uniform prior (Laplace's rule of succession)."""
        return (self.short + 1) / (self.short + self.long + 2)


@frozen
class Split:
    """A run goes to the branch `yes` if its `feature` is `at_most` so much, and otherwise to `no`."""

    feature: str
    at_most: float
    yes: Leaf | Split
    no: Leaf | Split


def leaf_for(tree: Leaf | Split, features: Features) -> Leaf:
    """Return the leaf at which a run with these features ends up."""
    while isinstance(tree, Split):
        if tree.feature not in features:
            raise Error(
                f"the model needs the feature {quoted(tree.feature)}, which this solver does not record"
            )
        tree = tree.yes if features[tree.feature] <= tree.at_most else tree.no
    return tree


@frozen(kw_only=True)
class Predictor:
    """A dynamic restart policy, which `runtimes.predict` learns and `solve` takes as its `restarts`.

    Each run is observed once, at the horizon. It is restarted there unless it is promising, and otherwise at
    the limit. Printing a predictor shows its decision tree.

    Attributes:
        solver: The solver from whose runs it was learnt.
        unit: The unit of `horizon` and `limit`, such as "backtracks".
        horizon: The cost at which a run's features are observed.
        limit: The most that a short run costs.
        threshold: A run is promising if it is at least so likely to be short.
    """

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
        """Return whether a run with these features at the horizon should go on."""
        return self.probability(features) >= self.threshold

    def save(self, path: Path) -> None:
        """Write it to a JSON file, which `solve` takes as `restarts="dynamic:FILE"`."""
        FORMAT.write(path, asdict(self))

    def __str__(self) -> str:
        return "\n".join(_lines(self.tree, ""))


def _lines(tree: Leaf | Split, indent: str) -> Iterator[str]:
    if isinstance(tree, Leaf):
        yield f"{indent}P(short) = {tree.probability:.2f} ({tree.short:,} short, {tree.long:,} long)"
        return
    for sign, branch in [("<=", tree.yes), ("> ", tree.no)]:
        test = f"{indent}{tree.feature} {sign} {tree.at_most:.6g}:"
        if isinstance(branch, Leaf):
            yield from _lines(branch, test + " ")
        else:
            yield test
            yield from _lines(branch, indent + "    ")


def read_predictor(path: Path) -> Predictor:
    """Read what `Predictor.save` writes."""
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
    return Split(
        feature=str(node["feature"]),
        at_most=float(node["at_most"]),
        yes=_tree(node["yes"], depth + 1),
        no=_tree(node["no"], depth + 1),
    )
