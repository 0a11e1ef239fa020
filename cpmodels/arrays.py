"""The sorted set of an array's values."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def distinct_values(values: ArrayLike, axis: int | None = None) -> NDArray[Any]:
    """Return what `np.unique` does.

    Unless it is asked for more than the values, that imports `np.ma`, which takes a fifth as long as NumPy.

    >>> distinct_values([3, 1, 3])
    array([1, 3])
    """
    return np.unique(values, return_counts=True, axis=axis)[0]
