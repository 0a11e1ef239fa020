"""The scenarios for one decision, which are drawn only as they are needed."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpmodels.errors import Error
from cpmodels.limits import integer, require_size
from cpmodels.stochastic.online.oracle import Oracle
from cpmodels.stochastic.probabilities import exact_probabilities, require_none_ignored

DEFAULT_SIZE = 50
UNITS_PER_SCENARIO = 10  # towards the size limit
_GROWTH = 0.1


@dataclass
class Sample:
    draws: Iterator[tuple[int, float]]  # each scenario's number in the oracle, and its weight
    size: int | None  # None if it grows until the time limit
    is_listed: bool

    def batches(self, smallest: int) -> Iterator[tuple[list[int], list[float]]]:
        """Yield numbers and weights, in batches that each add a tenth to the sample, or `smallest`."""
        drawn = 0
        while batch := list(itertools.islice(self.draws, max(math.ceil(_GROWTH * drawn), smallest))):
            drawn += len(batch)
            yield [number for number, _ in batch], [weight for _, weight in batch]


def has_time_limit(oracle: Oracle) -> bool:
    return oracle.settings.deadline.seconds < math.inf


def sample_for(
    oracle: Oracle, state: Any, scenarios: Any, probabilities: Any, rng: np.random.Generator
) -> Sample:
    """Return the sample that the arguments `scenarios` and `probabilities` of `decide` ask for."""
    if hasattr(scenarios, "columns"):
        raise Error("`scenarios` is a number or a list; of a DataFrame, give `.to_dict('records')`")
    if isinstance(scenarios, Mapping):
        raise Error("`scenarios` is a number or a list, not a dict; the chances go in `probabilities`")
    if isinstance(scenarios, Iterable) and not isinstance(scenarios, str):
        return _listed(oracle, scenarios, probabilities, rng)
    if probabilities is not None:
        raise Error("scenarios that are sampled take no probabilities")
    size: int | None
    if scenarios is not None:
        size = integer("scenarios", scenarios, 1)
    else:
        size = None if has_time_limit(oracle) else DEFAULT_SIZE
    if size is not None and not has_time_limit(oracle):
        require_size(UNITS_PER_SCENARIO * size, "units", "this sample")
    turns = itertools.islice(itertools.count(), size)
    draws = ((oracle.number(oracle.process.sample(state, rng)), 1.0) for _ in turns)
    return Sample(draws, size, is_listed=False)


def _listed(oracle: Oracle, given: Iterable[Any], probabilities: Any, rng: np.random.Generator) -> Sample:
    scenarios = list(given)
    if not scenarios:
        raise Error("there are no scenarios")
    if probabilities is None:
        require_none_ignored(given, scenarios)
        weights = [1.0] * len(scenarios)
    else:
        weights = [float(each) for each in exact_probabilities(given, scenarios, probabilities)]
    # If the time may run out, the list is shuffled, so that any prefix of it is a fair sample.
    order = rng.permutation(len(scenarios)).tolist() if has_time_limit(oracle) else range(len(scenarios))
    places = [place for place in order if weights[place]]
    draws = ((oracle.number(scenarios[place]), weights[place]) for place in places)
    return Sample(draws, len(places), is_listed=True)
