"""`no_overlap` and `no_overlap_2d`."""

import math
from collections.abc import Callable
from functools import reduce
from operator import or_

from cpmodels.compile.flattening.constraints.operands import at_least_zero, occupying, pairs
from cpmodels.compile.flattening.constraints.translation import Flattening, Translation
from cpmodels.model.expression import Expr
from cpmodels.model.ranges import span


class NoOverlap(Translation):
    """The operands are the starts and the sizes for each dimension, and then which boxes are present."""

    def decomposed(self, *boxes: Expr) -> Expr:
        return _pairs_apart(boxes, lambda before: before).all(-1)

    def encoded(self, flat: Flattening, *boxes: Expr) -> list[Expr]:
        """A literal for each way in which two boxes can be apart (Tamura et al. 2009; Soh et al. 2010)."""
        return [_pairs_apart(boxes, flat.half_reified)]

    def native_arguments(self, *boxes: Expr) -> list[Expr] | None:
        """The starts, sizes and ends for each dimension, and then which boxes count."""
        intervals = []
        for starts, sizes in _dimensions(boxes):
            lengths = at_least_zero(sizes)
            intervals += [starts, lengths, starts + lengths]
        return [*intervals, _occupying(boxes)]


class NoOverlap2d(NoOverlap):
    def native_arguments(self, *boxes: Expr) -> list[Expr] | None:
        """CP-SAT 9.15 loses solutions when a rectangle is optional, as one that may have no area would be."""
        if any(span(sizes, 1, math.inf)[0] <= 0 for _, sizes in _dimensions(boxes)):
            return None
        return super().native_arguments(*boxes)


def _dimensions(boxes: tuple[Expr, ...]) -> list[tuple[Expr, Expr]]:
    """Return the starts and the sizes for each dimension."""
    return list(zip(boxes[:-1:2], boxes[1::2], strict=True))


def _occupying(boxes: tuple[Expr, ...]) -> Expr:
    return occupying(boxes[-1], *boxes[1::2])


def _pairs_apart(boxes: tuple[Expr, ...], literal_for: Callable[[Expr], Expr]) -> Expr:
    """Return, for each pair, that one box takes no room, or lies before the other in some dimension."""
    first, second = pairs(boxes[0], "a no_overlap")
    counts = _occupying(boxes)
    ways = [~counts[..., first], ~counts[..., second]]
    for starts, sizes in _dimensions(boxes):
        for earlier, later in (first, second), (second, first):
            ways.append(literal_for((starts + sizes)[..., earlier] <= starts[..., later]))
    return reduce(or_, ways)
