"""The scenarios' probabilities: from a list, a Series or a column. No column of them is ever ignored."""

import copy
import dataclasses
import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from cpmodels.compile.records import model_record
from cpmodels.errors import Error, quoted
from cpmodels.files.frames import in_order_of, labels_of
from cpmodels.model.decimals import exact
from cpmodels.model.model import Model
from cpmodels.tables.cells import key_of

HEADINGS = ("probability", "probabilities", "prob")  # a table's column with one of these is taken
_SUSPECT_WORDS = {
    *HEADINGS,
    *("p", "pr", "probs", "chance", "chances", "likelihood", "likelihoods", "odds", "proportion"),
    *("weight", "weights", "frequency", "frequencies", "freq", "count", "counts"),
}
_TOLERANCE = Fraction(1, 999)  # in the sum of probabilities, which may have been rounded
_SUSPECT_TOLERANCE = 0.02  # a column whose sum is this near 1 looks like probabilities
_LONGEST_TUPLE = 20  # a longer one is an array of data, and not a record


def require_none_ignored(given: Any, items: Sequence[Any], build: Callable[[Any], Any] | None = None) -> None:
    """Refuse to take scenarios as equally likely if a field of theirs may say otherwise.

    A field on which the model from `build` depends is data.
    """
    equal = f"`probabilities=[1 / {len(items)}] * {len(items)}`"
    if _is_labelled_series(given) and _may_be_probabilities(given.name, list(items)):
        raise Error(
            "this Series looks like the probabilities of its labels, but its values would be the scenarios. "
            f"If so, give its index as the scenarios, and it as `probabilities=`; if not, give {equal}"
        )
    rows = [_fields(item) for item in items]
    for name in rows[0]:
        column = [row.get(name) for row in rows]
        if not _may_be_probabilities(name, column):
            continue
        if build is None or not _affects_model(build, items[0], name, column):
            raise Error(
                f"the scenarios' {quoted(name)} looks like their probabilities, and would be ignored. "
                f"If so, give it as `probabilities=`, adding up to 1; if not, give {equal}"
            )


def _is_labelled_series(given: Any) -> bool:
    """Whether this is a pandas Series with an index of its own, and not the default range."""
    is_series = hasattr(given, "iloc") and not hasattr(given, "columns")
    return is_series and not hasattr(given.index, "step")


def _affects_model(build: Callable[[Any], Any], item: Any, name: Any, column: list[Any]) -> bool:
    """Whether the first scenario's model changes when this field gets its least or its greatest value."""
    usual = build(item)
    if not isinstance(usual, Model):
        return True  # building the extensive form gives a better message for that
    for value in min(column, key=_number), max(column, key=_number):
        try:
            changed = build(_with_field(item, name, value))
        except Exception:  # the value does not go with the other fields, so it was read
            return True
        if model_record(changed) != model_record(usual):  # `!=` compares no subclass of Model
            return True
    return False


def _fields(item: Any) -> Mapping[Any, Any]:
    """Return the fields of any kind of record by name, or those of a short tuple by place."""
    if isinstance(item, Mapping):
        return item
    if hasattr(item, "_asdict"):
        return dict(item._asdict())
    if hasattr(item, "iloc") and item.ndim == 1:
        return dict(item.items())
    if isinstance(item, np.void):
        return {name: item[name] for name in item.dtype.names or ()}
    if isinstance(item, tuple):
        return dict(enumerate(item)) if len(item) <= _LONGEST_TUPLE else {}
    if dataclasses.is_dataclass(item):
        return {field.name: getattr(item, field.name) for field in dataclasses.fields(item)}
    return getattr(item, "__dict__", {})


def _with_field(item: Any, name: Any, value: Any) -> Any:
    """Return a copy of the record, with one field changed."""
    if hasattr(item, "_replace"):
        return item._replace(**{name: value})
    if isinstance(item, tuple):
        return (*item[:name], value, *item[name + 1 :])
    other = item.copy() if hasattr(item, "iloc") or isinstance(item, np.void) else copy.copy(item)
    if isinstance(item, Mapping | np.void) or hasattr(item, "iloc"):
        other[name] = value
    else:
        object.__setattr__(other, name, value)  # it may be frozen
    return other


def _number(cell: Any) -> float:
    """Return NaN for what is no number, not even as text such as `9/10` or `90%`."""
    try:
        return float(Fraction(cell.strip().removesuffix("%")) if isinstance(cell, str) else cell)
    except (TypeError, ValueError, ArithmeticError):
        return math.nan


def _may_be_probabilities(name: Any, column: list[Any]) -> bool:
    """Whether its numbers vary, and it is named like probabilities or adds up to about 1 or 100."""
    if not isinstance(column[0], numbers.Number | str):
        return False
    values = [_number(cell) for cell in column]
    if not all(value >= 0 for value in values) or len(set(values)) < 2:
        return False
    if not _SUSPECT_WORDS.isdisjoint(key_of(str(name)).split()):
        return True
    total = sum(values)
    is_fractional = any(0 < value < 1 for value in values)
    return (is_fractional and abs(total - 1) <= _SUSPECT_TOLERANCE) or abs(total / 100 - 1) <= _TOLERANCE


def exact_probabilities(given: Any, items: list[Any], probabilities: Any) -> list[Fraction]:
    """Return a probability for each of the `items`, which were `given` as a list or a table."""
    if probabilities is None:
        return [Fraction(1, len(items))] * len(items)
    # A Series of probabilities goes by the scenarios' index or, as from `value_counts`, by their values.
    labels = sorted(labels_of(probabilities) or ())
    index = list(map(str, given.index)) if hasattr(given, "iloc") else None
    if labels and labels != sorted(index or ()) and labels == sorted(map(str, items)):
        index = list(map(str, items))
    return _normalised(in_order_of(index, probabilities, "probabilities"), len(items))


def _normalised(given: Any, count: int) -> list[Fraction]:
    """Check the probabilities, and scale them so that they add up to exactly 1."""
    if isinstance(given, Mapping):
        raise Error("the probabilities are a list in the order of the scenarios, not a dict")
    values: list[Any] = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(values) != count:
        raise Error(f"there are {count:,} scenarios, but {len(values):,} probabilities")
    for place, value in enumerate(values):
        if not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
            raise Error(
                f"the probability of scenario {place} must be a number from 0 to 1, not {quoted(value)}"
            )
    fractions: dict[Any, Fraction] = {value: _as_fraction(value) for value in dict.fromkeys(values)}
    probabilities = [fractions[value] for value in values]
    total = sum(probabilities, Fraction(0))
    if abs(total - 1) > _TOLERANCE:
        raise Error(f"the probabilities add up to {float(total):g}, not 1")
    if total == 1:
        return probabilities
    return [probability / total for probability in probabilities]


def _as_fraction(value: Any) -> Fraction:
    fraction = Fraction(exact(value))
    if isinstance(value, float) and fraction.denominator > 10**12:
        # A product such as 0.1 * 0.9 * 0.9 has noise in its last digit.
        return Fraction(f"{value:.14g}")
    return fraction
