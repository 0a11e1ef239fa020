"""Candidate streamliners that need to know nothing of the problem."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from cpmodels.model.expression import Expr
from cpmodels.model.model import Model
from cpmodels.model.variables import Variable
from cpmodels.problems.streamliner import Ladder, Streamliner
from cpmodels.search.streamlining.sampling import Samples

_MOST_ARRAYS = 8


def _on(variable: Variable, name: str, pattern: Callable[[Any], Any]) -> Streamliner:
    return Streamliner(f"{name}({variable.name})", lambda model: pattern(model[variable.name]))


def _periodic(period: int) -> Callable[[Expr], Expr]:
    return lambda x: x[period:] == x[:-period]


def shape_patterns(model: Model) -> Iterator[Ladder]:
    """Symmetries and periods of the model's largest arrays."""
    for variable in sorted(model.declared, key=lambda v: -v.size)[:_MOST_ARRAYS]:
        if variable.size < 4:
            continue
        ends = variable.domain.low + variable.domain.high
        yield [_on(variable, "palindrome", lambda x: x == np.flip(x))]
        yield [_on(variable, "mirror-image", lambda x, ends=ends: x + np.flip(x) == ends)]  # type: ignore[misc]
        for period in range(2, min(12, variable.shape[0] // 2) + 1):
            yield [_on(variable, f"period-{period}", _periodic(period))]
        if len(variable.shape) == 2 and variable.shape[0] == variable.shape[1]:
            yield [_on(variable, "symmetric", lambda x: x == x.T)]
            yield [_on(variable, "circulant", lambda x: x[1:] == np.roll(x, 1, axis=1)[:-1])]


def common_values(samples: Samples, variables: Sequence[Variable]) -> Iterator[Ladder]:
    """Fix the variables on which all the samples agree; or every second of them, and so on."""
    if len(samples.solutions) < 3:
        return
    stacked = {
        v.name: np.stack([np.ravel(values[v.name]) for values in samples.solutions]) for v in variables
    }
    agreed = {name: np.flatnonzero((rows == rows[0]).all(axis=0)) for name, rows in stacked.items()}
    firsts = np.cumsum([0, *map(len, agreed.values())])

    def every(stride: int) -> Streamliner:
        places = {
            name: row[-first % stride :: stride]
            for (name, row), first in zip(agreed.items(), firsts, strict=False)
        }
        return Streamliner(
            f"{sum(map(len, places.values()))}-common-values",
            lambda model: (model[name].ravel()[row] == stacked[name][0, row] for name, row in places.items()),
        )

    if firsts[-1]:
        yield [every(stride) for stride in (1, 2, 4, 16) if stride <= firsts[-1]]
