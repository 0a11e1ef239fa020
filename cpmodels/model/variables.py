"""Domains, and the named arrays of variables that range over them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpmodels.errors import Error
from cpmodels.limits import require_size

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, ...]

LARGEST_VALUE = 2**60  # keeps every sum that the back ends form within 64 bits


@dataclass(frozen=True)
class Domain:
    """The integers from `low` to `high`, or only those `listed` if there are gaps."""

    low: int
    high: int
    listed: tuple[int, ...] | None = None

    @staticmethod
    def of(values: Iterable[int]) -> Domain:
        """
        >>> Domain.of([3, 1, 2]), Domain.of(range(0, 5, 2))
        (Domain(low=1, high=3, listed=None), Domain(low=0, high=4, listed=(0, 2, 4)))
        """
        if isinstance(values, range) and values:
            low, high = sorted((values[0], values[-1]))
            if max(-low, high) > LARGEST_VALUE:
                raise Error("a domain must lie within ±2**60")
            if abs(values.step) == 1:
                return Domain(low, high)
            require_size(len(values), "values", "a domain with gaps")
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise Error(f"a domain is a range or a list of integers, such as range(10), not {values!r}")
        array = np.unique(integer_array(values if isinstance(values, np.ndarray) else list(values)))
        if not array.size:
            raise Error("a domain needs at least one value")
        low, high = int(array[0]), int(array[-1])
        return Domain(low, high, None if array.size == high - low + 1 else tuple(array.tolist()))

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
        return "{" + ", ".join(map(str, self.listed[:8])) + (", ...}" if self.size > 8 else "}")


BOOLEAN = Domain(0, 1)


@dataclass(frozen=True, eq=False)
class Variable:
    """A named array of variables with one domain. A single variable has the shape ()."""

    name: str
    shape: Shape
    domain: Domain
    boolean: bool

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def element_name(self, position: int) -> str:
        if not self.shape:
            return self.name
        return f"{self.name}[{', '.join(str(i) for i in np.unravel_index(position, self.shape))}]"


def integer_array(values: object) -> Array:
    """Return a fresh array of 64-bit integers, or say why the values are not integers."""
    try:
        array = np.array(values)
    except ValueError:
        raise Error("the rows of an array must all have the same length") from None
    if array.size and array.dtype.kind not in "iub":
        example = array.ravel()[:1].tolist()[0]
        if not isinstance(example, int):
            advice = "; scale fractions to whole numbers" if array.dtype.kind == "f" else ""
            raise Error(f"expected integers, found {type(example).__name__} {example!r:.40}{advice}")
    if array.size and (array.dtype.kind == "O" or max(-int(array.min()), int(array.max())) > LARGEST_VALUE):
        raise Error("constants must be integers within ±2**60")
    return array.astype(np.int64, copy=False)
