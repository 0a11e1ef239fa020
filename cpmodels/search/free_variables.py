"""Spot checks of the solutions that a count does not enumerate."""

import numpy as np

from cpmodels.arrays import distinct_values
from cpmodels.compile.flat import FIRST_VARIABLE, Flat
from cpmodels.model.variables import Array

# Copies of the first solution, with other values for its free variables. The n-th gets an n-th as many.
_VARIANTS = 64


class FreeVariables:
    """The variables that no constraint of the model mentions, which a count fixes and multiplies by.

    If the model was translated, they may only look free because a constraint was lost. So some of the
    solutions that they stand for are checked too.
    """

    def __init__(self, flat: Flat, seed: int) -> None:
        free = flat.free_variables()
        self._places = free - FIRST_VARIABLE
        self._domains = [flat.domains[index] for index in flat.domain_of[free].tolist()]
        self._random = np.random.default_rng(seed)
        self._solutions_seen = 0

    def variants(self, values: Array) -> list[Array]:
        """Return copies of a solution, with random values for the free variables."""
        self._solutions_seen += 1
        if not self._domains or self._solutions_seen > _VARIANTS:
            return []
        sizes = [domain.size for domain in self._domains]
        draws = self._random.integers(sizes, size=(_VARIANTS // self._solutions_seen, len(sizes)))
        variants = []
        for ranks in distinct_values(draws, axis=0).tolist():
            variant = values.astype(np.int64)
            variant[self._places] = [
                domain.listed[rank] if domain.listed else domain.low + rank
                for domain, rank in zip(self._domains, ranks, strict=True)
            ]
            variants.append(variant)
        return variants
