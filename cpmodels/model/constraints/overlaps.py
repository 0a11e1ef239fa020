"""Tasks on a line, or rectangles in a plane, that keep clear of each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from cpmodels.model.constraints.operands import (
    aligned,
    presence,
    presence_text,
    require_presence,
    require_small_ends,
)
from cpmodels.model.definitions import Global
from cpmodels.model.expression import Expr, Operand
from cpmodels.model.node import Node
from cpmodels.model.variables import Array


def no_overlap(starts: Operand, durations: Operand, present: Operand | None = None) -> Expr:
    """Return the condition that no two of the tasks along the last axis run at the same time.

    A task runs from its start up to, but not at, its end, and only if it is `present`. Raises `Error` if the
    shapes do not fit together, or if `present` is not Boolean.
    """
    tasks = aligned("no_overlap", starts=starts, durations=durations, present=presence(present))
    _require_small_ends(tasks)
    return Expr("no_overlap", tasks)


def no_overlap_2d(xs: Operand, widths: Operand, ys: Operand, heights: Operand) -> Expr:
    """Return the condition that no two of the rectangles along the last axis share an inner point.

    `xs` and `ys` are their low corners. Raises `Error` if the shapes do not fit together.
    """
    boxes = aligned("no_overlap_2d", xs=xs, widths=widths, ys=ys, heights=heights, present=presence(None))
    _require_small_ends(boxes)
    return Expr("no_overlap_2d", boxes)


def _require_small_ends(boxes: Sequence[Node]) -> None:
    for starts, sizes in zip(boxes[:-1:2], boxes[1::2], strict=True):
        require_small_ends(starts, sizes)


class NoOverlap(Global):
    """The operands are the starts and the sizes for each dimension, and then which boxes are present."""

    op = "no_overlap"
    lines: ClassVar[tuple[bool, ...]] = (True,) * 3

    def evaluate(self, *boxes: Array) -> Any:
        present = boxes[-1].astype(bool)
        # overlap[..., i, j] says whether boxes i and j overlap in every dimension so far.
        overlap = present[..., :, None] & present[..., None, :] & ~np.eye(present.shape[-1], dtype=bool)
        for starts, sizes in zip(boxes[:-1:2], boxes[1::2], strict=True):
            ends = starts + sizes
            later_start = np.maximum(starts[..., :, None], starts[..., None, :])
            earlier_end = np.minimum(ends[..., :, None], ends[..., None, :])
            overlap &= later_start < earlier_end
        return ~overlap.any(axis=(-1, -2))

    def arguments_text(self, operands: list[str], payload: Array) -> list[str]:
        return operands[:-1] + presence_text(operands[-1])

    def validate(self, operands: Sequence[Node], payload: Array) -> None:
        super().validate(operands, payload)
        require_presence(operands[-1])
        _require_small_ends(operands)


class NoOverlap2d(NoOverlap):
    op = "no_overlap_2d"
    lines = (True,) * 5
