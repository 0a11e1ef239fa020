"""Domains, and the named arrays of variables that range over them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpmodels.arrays import distinct_values
from cpmodels.errors import Error
from cpmodels.frozen import frozen
from cpmodels.limits import require_size

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]

LARGEST_VALUE = 2**60  # keeps every sum that the back ends form within 64 bits
_MOST_SHOWN = 8  # values of a domain, in a message


@frozen
class Domain:
    """The integers from `low` to `high`, or only those `listed` if there are gaps."""

    low: int
    high: int
    listed: tuple[int, ...] | None = None

    @staticmethod
    def of(values: Iterable[int]) -> Domain:
        """Return the domain that has these values.

        >>> Domain.of([3, 1, 2]), Domain.of(range(0, 5, 2))
        (Domain(low=1, high=3, listed=None), Domain(low=0, high=4, listed=(0, 2, 4)))
        """
        if isinstance(values, range) and values:
            interval = _interval(values[0], values[-1])
            if abs(values.step) == 1:
                return interval
            require_size(len(values), "values", "a domain with gaps")
        listed = plain_values(values)
        if not isinstance(listed, list | np.ndarray):
            raise Error(f"a domain is a range or a list of integers, such as range(10), not {values!r}")
        array = distinct_values(integer_array(listed))
        if not array.size:
            raise Error("a domain needs at least one value")
        low = int(array[0])
        high = int(array[-1])
        has_gaps = array.size < high - low + 1
        return Domain(low, high, tuple(array.tolist()) if has_gaps else None)

    @property
    def size(self) -> int:
        return self.high - self.low + 1 if self.listed is None else len(self.listed)

    @cached_property
    def values(self) -> Array:
        require_size(self.size, "values", f"the domain {self}", "use --solver cpsat")
        return np.arange(self.low, self.high + 1) if self.listed is None else np.array(self.listed)

    def contains(self, values: Array) -> Array:
        if self.listed is None:
            return (values >= self.low) & (values <= self.high)
        return np.isin(values, self.values)

    def __str__(self) -> str:
        if self.listed is None:
            return f"{self.low}..{self.high}"
        shown = ", ".join(map(str, self.listed[:_MOST_SHOWN]))
        more = ", ..." if self.size > _MOST_SHOWN else ""
        return f"{{{shown}{more}}}"


BOOLEAN = Domain(0, 1)


@lru_cache(maxsize=1024)  # variables that are declared in a loop then share one domain
def _interval(first: int, last: int) -> Domain:
    low, high = sorted((first, last))
    if max(-low, high) > LARGEST_VALUE:
        raise Error("a domain must lie within ±2**60")
    return BOOLEAN if (low, high) == (0, 1) else Domain(low, high)


@frozen(eq=False)
class Reals:
    """Bounds for each element, which may be infinite. A file's unbounded integers are `integral`."""

    low: Array
    high: Array
    integral: bool = False

    @cached_property
    def unit(self) -> Array:
        """What each element's tolerance is a share of: 1, unless its bounds keep it smaller."""
        reach = np.maximum(-self.low, self.high)
        return np.where(reach > 0, np.minimum(reach, 1), 1)

    def __str__(self) -> str:
        kind = "integer" if self.integral else "real"
        return f"{kind} from {np.min(self.low, initial=np.inf):g} to {np.max(self.high, initial=-np.inf):g}"


@dataclass(eq=False, slots=True)  # loops make many, and a frozen one takes five times as long
class Variable:
    """A named array of variables with one domain, or with `reals`. A single variable has the shape ()."""

    name: str
    shape: Shape
    domain: Domain
    boolean: bool
    reals: Reals | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        """A model may send thousands of these to a worker, and a tuple is quicker to pickle than a dict."""
        return Variable, (self.name, self.shape, self.domain, self.boolean, self.reals)

    def element_name(self, position: int, name: str | None = None) -> str:
        """Return a name such as `x[1, 2]` for the element at a position, perhaps with another name for x."""
        name = name or self.name
        if not self.shape:
            return name
        index = ", ".join(map(str, np.unravel_index(position, self.shape)))
        return f"{name}[{index}]"


def plain_values(given: Any) -> Any:
    """Return an array of numbers, a list of anything else, or a single item.

    What has `__array__` is taken by its values: iterating over a DataFrame would give its column labels.
    """
    if hasattr(given, "toarray"):  # a sparse matrix
        given = given.toarray()
    if hasattr(given, "__array__") and not isinstance(given, np.generic):
        return _values_of_array(given)
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping):
        return list(given)
    return given


def _values_of_array(given: Any) -> Any:
    # A plain array has no mask, and `np.ma` is slow to import.
    if type(given) is not np.ndarray and np.ma.is_masked(given):
        raise Error("some values of this array are masked; fill them in first")
    array = np.asarray(given)
    is_frame_of_floats = array.dtype == float and array.ndim == 2 and hasattr(given, "items")
    if is_frame_of_floats:
        columns = [np.asarray(column) for _, column in given.items()]
        # Widened to 64 bits, a 32-bit 0.1 would not be read as a tenth.
        if any(column.dtype.kind == "f" and column.itemsize < 8 for column in columns):
            return [list(row) for row in zip(*columns, strict=True)]
    if array.dtype.kind == "f" and not isinstance(given, np.ndarray) and _may_be_rounded(array):
        array = np.asarray(given.astype(object) if hasattr(given, "astype") else given, object)
    return array.tolist() if array.dtype.kind == "O" else array


def _may_be_rounded(floats: Array) -> bool:
    """NumPy turns integers into floats when they share an array with one."""
    return bool((np.abs(floats) >= np.float64(2**53)).any())


def integer_array(values: object) -> Array:
    """Return a fresh array of 64-bit integers, or say why the values are not whole numbers."""
    try:
        array = np.array(values)
    except ValueError:
        raise Error("the rows of an array must all have the same length") from None
    are_exact_floats = (
        array.dtype.kind == "f" and not _may_be_rounded(array) and (array == np.round(array)).all()
    )
    if array.dtype.kind not in "iub" and not are_exact_floats:
        items = np.array(values, object)
        array = np.array(list(map(_as_integer, items.ravel().tolist())), object).reshape(items.shape)
    if array.size and max(-int(array.min()), int(array.max())) > LARGEST_VALUE:
        raise Error("constants must be integers within ±2**60")
    return array.astype(np.int64, copy=False)


def real_array(values: object, infinite: bool = False) -> Array:
    """Return a fresh array of floats, or say why the values are not numbers. Infinity needs `infinite`."""
    try:
        given = np.asarray(plain_values(values))
        is_numeric = given.dtype.kind in "fiub"
        if not is_numeric and not all(isinstance(item, numbers.Real | Decimal) for item in given.flat):
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise Error(f"expected numbers, or rows of them of one length, found {values!r:.40}") from None
    refused = np.isnan(array) if infinite else ~np.isfinite(array)
    if refused.any():
        wanted = "numbers" if infinite else "finite numbers"
        raise Error(f"expected {wanted}, found {array[refused].flat[0]}")
    return array


def _as_integer(item: Any) -> int:
    is_number = isinstance(item, numbers.Real | Decimal | np.bool_)
    if is_number and (isinstance(item, int) or math.isfinite(item)) and item == int(item):
        return int(item)
    wanted = "finite numbers" if is_number and not math.isfinite(item) else "integers"
    raise Error(f"expected {wanted}, found {type(item).__name__} {item!r:.40}")
