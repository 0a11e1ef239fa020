"""Growing a decision tree with scikit-learn, to the size that predicts best.

`features` is a table of the shape (runs, features), whose columns have the `names`. `is_short` has the class
of each run.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.errors import import_extra
from cpmodels.model.variables import Array
from cpmodels.search.policies.predictor import Leaf, Split

_LEAF_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
_FOLDS = 4


@dataclass(frozen=True)
class Fit:
    tree: Leaf | Split
    probabilities: Array  # that each training run is short, by a tree that was grown without it


def log_score(probabilities: Array, is_short: Array) -> float:
    return float(np.log(np.where(is_short, probabilities, 1 - probabilities)).mean())


def leaf_for(is_short: Array) -> Leaf:
    return Leaf(int(is_short.sum()), int((~is_short).sum()))


def fit(names: list[str], features: Array, is_short: Array, seed: int) -> Fit:
    """Choose the number of leaves by cross-validation, and grow a tree of that size on all the runs."""
    folds = np.random.RandomState(seed).permutation(len(is_short)) % _FOLDS
    probabilities = np.empty((len(_LEAF_COUNTS), len(is_short)))
    for fold in range(_FOLDS):
        is_training = folds != fold
        grown = _grow(features[is_training], is_short[is_training], seed)
        for row, leaves in zip(probabilities, _LEAF_COUNTS, strict=True):
            tree = _pruned(grown, leaves, names, features[is_training], is_short[is_training])
            row[~is_training] = _probabilities(tree, names, features[~is_training])
    best = int(np.argmax([log_score(row, is_short) for row in probabilities]))
    tree = _pruned(_grow(features, is_short, seed), _LEAF_COUNTS[best], names, features, is_short)
    return Fit(tree, probabilities[best])


def _grow(features: Array, is_short: Array, seed: int) -> Any:
    learner = import_extra("sklearn.tree", "learn").DecisionTreeClassifier(
        criterion="log_loss",
        max_leaf_nodes=_LEAF_COUNTS[-1],
        min_samples_leaf=max(5, len(is_short) // 200),
        random_state=seed,
    )
    return learner.fit(features, is_short).tree_


def _pruned(
    grown: Any, leaves: int, names: list[str], features: Array, is_short: Array, node: int = 0
) -> Leaf | Split:
    """Return scikit-learn's tree as ours, cut down to so many leaves.

    It was grown best split first, so its first 2k - 1 nodes are the tree with k leaves.
    """
    left = grown.children_left[node]
    right = grown.children_right[node]  # -1 for a leaf
    if not 0 < right < 2 * leaves - 1:
        return leaf_for(is_short)
    feature = grown.feature[node]
    threshold = float(f"{grown.threshold[node]:.7g}")  # scikit-learn works in single precision
    goes_left = features[:, feature] <= threshold
    return Split(
        names[feature],
        threshold,
        _pruned(grown, leaves, names, features[goes_left], is_short[goes_left], left),
        _pruned(grown, leaves, names, features[~goes_left], is_short[~goes_left], right),
    )


def _probabilities(tree: Leaf | Split, names: list[str], features: Array) -> Array | float:
    if isinstance(tree, Leaf):
        return tree.probability
    goes_left = features[:, names.index(tree.feature)] <= tree.at_most
    return np.where(
        goes_left, _probabilities(tree.yes, names, features), _probabilities(tree.no, names, features)
    )
