"""Tasks on a line, or rectangles in a plane, that keep clear of each other."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any, ClassVar

import numpy as np

from cpmodels.model.constraints.operands import (
    aligned,
    at_least_zero,
    occupying,
    pairs,
    presence,
    written_presence,
)
from cpmodels.model.definitions import Flattening, Global
from cpmodels.model.expression import Expr, Operand, strict
from cpmodels.model.ranges import span
from cpmodels.model.variables import Array


def no_overlap(starts: Operand, durations: Operand, present: Operand | None = None) -> Expr:
    """No two of the tasks along the last axis run at the same time.

    A task runs from its start up to, but not at, its end, and only if it is `present`.
    """
    tasks = aligned("no_overlap", starts=starts, durations=durations, present=presence(present))
    _ = tasks[0] + tasks[1]  # it is refused now if it is too large
    return strict("no_overlap", tasks)


def no_overlap_2d(xs: Operand, widths: Operand, ys: Operand, heights: Operand) -> Expr:
    """No two of the rectangles along the last axis share an inner point. `xs` and `ys` are low corners."""
    boxes = aligned("no_overlap_2d", xs=xs, widths=widths, ys=ys, heights=heights, present=presence(None))
    _ = boxes[0] + boxes[1], boxes[2] + boxes[3]
    return strict("no_overlap_2d", boxes)


class NoOverlap(Global):
    """The operands are the starts and the sizes for each dimension, and then which boxes are present."""

    op = "no_overlap"
    lines: ClassVar[tuple[bool, ...]] = (True,) * 3

    def written(self, operands: list[str], payload: Array) -> list[str]:
        return operands[:-1] + written_presence(operands[-1])

    def meaning(self, *boxes: Array) -> Any:
        there = boxes[-1].astype(bool)
        clash = there[..., :, None] & there[..., None, :] & ~np.eye(there.shape[-1], dtype=bool)
        for start, size in zip(boxes[:-1:2], boxes[1::2], strict=True):
            end = start + size
            clash &= np.maximum(start[..., :, None], start[..., None, :]) < np.minimum(
                end[..., :, None], end[..., None, :]
            )
        return ~clash.any(axis=(-1, -2))

    def decomposed(self, *boxes: Expr) -> Expr:
        return _apart(boxes, lambda before: before).all(-1)

    def encoded(self, flat: Flattening, *boxes: Expr) -> list[Expr]:
        """A literal for each way in which two boxes can be apart (Tamura et al. 2009; Soh et al. 2010)."""
        return [_apart(boxes, flat.implying)]

    def whole(self, *boxes: Expr) -> list[Expr] | None:
        sides = zip(boxes[:-1:2], map(at_least_zero, boxes[1::2]), strict=True)
        intervals = [part for start, size in sides for part in (start, size, start + size)]
        return [*intervals, occupying(boxes[-1], *boxes[1::2])]


class NoOverlap2d(NoOverlap):
    op = "no_overlap_2d"
    lines = (True,) * 5

    def whole(self, *boxes: Expr) -> list[Expr] | None:
        """CP-SAT 9.15 loses solutions when a rectangle is optional, as one that may have no area would be."""
        return super().whole(*boxes) if all(span(size, 1, math.inf)[0] > 0 for size in boxes[1::2]) else None


def _apart(boxes: tuple[Expr, ...], literal: Callable[[Expr], Expr]) -> Expr:
    first, second = pairs(boxes[0], "a no_overlap")
    there = occupying(boxes[-1], *boxes[1::2])
    ways = [
        literal((start + size)[..., i] <= start[..., j])
        for start, size in zip(boxes[:-1:2], boxes[1::2], strict=True)
        for i, j in ((first, second), (second, first))
    ]
    return reduce(or_, [~there[..., first], ~there[..., second], *ways])
