"""Growing a decision tree with scikit-learn, to the size that predicts best."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.errors import import_extra
from cpmodels.model.variables import Array
from cpmodels.search.policies.predictor import Leaf, Split

_LEAVES = (1, 2, 3, 4, 6, 8, 12, 16, 24)
_FOLDS = 4


@dataclass(frozen=True)
class Fit:
    """`probabilities` are for the training runs, each from a tree that was grown without it."""

    tree: Leaf | Split
    probabilities: Array


def log_score(probabilities: Array, short: Array) -> float:
    return float(np.log(np.where(short, probabilities, 1 - probabilities)).mean())


def fit(names: list[str], values: Array, short: Array, seed: int) -> Fit:
    """Choose the number of leaves by cross-validation, and grow a tree of that size on all the runs."""
    fold = np.random.RandomState(seed).permutation(len(short)) % _FOLDS
    guesses = np.empty((len(_LEAVES), len(short)))
    for inside in (fold != k for k in range(_FOLDS)):
        grown = _grow(values[inside], short[inside], seed)
        for row, leaves in zip(guesses, _LEAVES, strict=True):
            tree = _pruned(grown, 0, leaves, names, values[inside], short[inside])
            row[~inside] = _probabilities(tree, names, values[~inside])
    best = int(np.argmax([log_score(row, short) for row in guesses]))
    return Fit(_pruned(_grow(values, short, seed), 0, _LEAVES[best], names, values, short), guesses[best])


def _grow(values: Array, short: Array, seed: int) -> Any:
    learner = import_extra("sklearn.tree", "learn").DecisionTreeClassifier(
        criterion="log_loss",
        max_leaf_nodes=_LEAVES[-1],
        min_samples_leaf=max(5, len(short) // 200),
        random_state=seed,
    )
    return learner.fit(values, short).tree_


def _pruned(
    grown: Any, node: int, leaves: int, names: list[str], values: Array, short: Array
) -> Leaf | Split:
    """The tree was grown best split first, so its first 2k - 1 nodes are the tree with k leaves."""
    yes, no, feature = grown.children_left[node], grown.children_right[node], grown.feature[node]
    if not 0 < no < 2 * leaves - 1:
        return Leaf(int(short.sum()), int((~short).sum()))
    threshold = float(f"{grown.threshold[node]:.7g}")
    left = values[:, feature] <= threshold
    return Split(
        names[feature],
        threshold,
        _pruned(grown, yes, leaves, names, values[left], short[left]),
        _pruned(grown, no, leaves, names, values[~left], short[~left]),
    )


def _probabilities(tree: Leaf | Split, names: list[str], values: Array) -> Any:
    if isinstance(tree, Leaf):
        return tree.probability
    branches = (_probabilities(branch, names, values) for branch in (tree.yes, tree.no))
    return np.where(values[:, names.index(tree.feature)] <= tree.at_most, *branches)
