"""Candidate streamliners that need to know nothing of the problem."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Array, Variable
from cpmodels.problems.streamliner import Ladder, Streamliner
from cpmodels.search.streamlining.sampling import Samples

_MOST_ARRAYS = 8
_SMALLEST_ARRAY = 4
_LONGEST_PERIOD = 12
_FEWEST_SAMPLES = 3  # fewer would agree on many values by chance
_STRIDES = (1, 2, 4, 16)


def shape_patterns(model: Model) -> Iterator[Ladder]:
    """Yield the symmetries and periods that the model's largest arrays might have."""
    largest = sorted(model.declared, key=lambda variable: -variable.size)[:_MOST_ARRAYS]
    for variable in largest:
        if variable.size >= _SMALLEST_ARRAY:
            for name, pattern in _patterns_for(variable):
                yield [_on_array(variable.name, name, pattern)]


def _patterns_for(variable: Variable) -> Iterator[tuple[str, Callable[[Any], Any]]]:
    """Yield each pattern's name, and the function from the array to its constraints."""
    yield "palindrome", lambda x: x == np.flip(x)
    yield "mirror-image", lambda x: x + np.flip(x) == variable.domain.low + variable.domain.high
    rows = variable.shape[0]
    for period in range(2, min(_LONGEST_PERIOD, rows // 2) + 1):
        yield f"period-{period}", partial(_has_period, period=period)
    if variable.shape == (rows, rows):
        yield "symmetric", lambda x: x == x.T
        yield "circulant", lambda x: x[1:] == np.roll(x, 1, axis=1)[:-1]


def _has_period(x: Expr, period: int) -> Expr:
    return x[period:] == x[:-period]


def _on_array(array: str, name: str, pattern: Callable[[Any], Any]) -> Streamliner:
    return Streamliner(f"{name}({array})", lambda model: pattern(model[array]))


def common_values(samples: Samples, variables: Sequence[Variable]) -> Iterator[Ladder]:
    """Fix the variables on which all the samples agree. The weaker forms fix every second one, and so on."""
    if len(samples.solutions) < _FEWEST_SAMPLES:
        return
    agreed = {}  # for each array, the positions at which the samples agree, and the values there
    for variable in variables:
        rows = np.stack([np.ravel(values[variable.name]) for values in samples.solutions])  # (samples, size)
        positions = np.flatnonzero((rows == rows[0]).all(axis=0))
        agreed[variable.name] = (positions, rows[0, positions])
    total = sum(len(positions) for positions, _ in agreed.values())
    if total:
        yield [_fixing_every(stride, agreed) for stride in _STRIDES if stride <= total]


def _fixing_every(stride: int, agreed: dict[str, tuple[Array, Array]]) -> Streamliner:
    """The stride runs on from each array into the next."""
    fixed = []
    passed = 0
    for name, (positions, values) in agreed.items():
        chosen = slice(-passed % stride, None, stride)
        fixed.append((name, positions[chosen], values[chosen]))
        passed += len(positions)

    def constraints(model: Model) -> list[Expr]:
        return [model[name].ravel()[positions] == values for name, positions, values in fixed]

    count = sum(len(positions) for _, positions, _ in fixed)
    return Streamliner(f"{count}-common-values", constraints)
