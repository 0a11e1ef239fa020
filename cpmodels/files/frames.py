"""The labels and blanks of pandas objects, without importing pandas."""

import math
from collections.abc import Iterable
from typing import Any

from cpmodels.errors import Error, quoted


def is_blank(value: object) -> bool:
    """Return whether the value is what a data frame has in an empty cell."""
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def _is_pandas(table: object) -> bool:
    return hasattr(table, "iloc")


def labels_of(table: Any, axis: int = 0) -> list[str] | None:
    """Return the labels along an axis of a Series or a DataFrame.

    Return None for any other object, and for labels that only count from 0.
    """
    if not _is_pandas(table) or axis >= len(table.axes):
        return None
    labels = [str(label) for label in table.axes[axis]]
    positions = [str(position) for position in range(len(labels))]
    return None if labels == positions else labels


def in_order_of(labels: Iterable[Any] | None, table: Any, subject: str, axis: int = 0) -> Any:
    """Put a table's rows or columns in the order of these labels, if it has labels of its own."""
    if labels is None or not _is_pandas(table):
        return table
    own = [str(label) for label in table.axes[axis]]
    wanted = [str(label) for label in labels]
    if own == wanted:
        return table
    has_same_labels = sorted(own) == sorted(wanted)
    if not has_same_labels and labels_of(table, axis) is None:
        return table
    places = {label: place for place, label in enumerate(own)}
    if not has_same_labels or len(places) != len(own):
        missing = [label for label in wanted if label not in places]
        cause = f"no label {quoted(missing[0])}" if missing else "other labels too, or one twice"
        raise Error(f"the {subject} have {cause}; to take them by position, give `.values`")
    return table.take([places[label] for label in wanted], axis=axis)
