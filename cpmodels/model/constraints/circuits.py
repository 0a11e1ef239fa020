"""Successors that form one cycle."""

from collections.abc import Iterator

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.model.constraints.operands import aligned
from cpmodels.model.definitions import Flattening, Global, line_by_line
from cpmodels.model.expression import Expr, Operand, as_expr, strict
from cpmodels.model.functions import element, maximum, minimum
from cpmodels.model.variables import Array

_MOST_ELIMINATED = 100  # nodes; vertex elimination takes a third of their cube in clauses
_MODULI = (2, 3, 5, 7, 11, 13, 17)


def circuit(successors: Operand, optional: bool = False) -> Expr:
    """Along the last axis, the successors, counted from 0, form one cycle through every node.

    With `optional`, a node may stay out by pointing to itself, and all of them may.
    """
    if not isinstance(optional, bool | np.bool_):
        raise Error(f"`optional` is True or False, not {quoted(optional)}")
    return strict("circuit", aligned("circuit", successors=successors), np.array(int(optional)))


class Circuit(Global):
    op = "circuit"

    def written(self, operands: list[str], payload: Array) -> list[str]:
        return operands + ["optional=True"] * int(payload)

    def meaning(self, successors: Array, optional: Array) -> Array:
        def is_tour(after: list[int]) -> bool:
            if sorted(after) != list(range(len(after))):
                return False
            members = [node for node in range(len(after)) if after[node] != node or not optional]
            tour = members[:1]
            while tour and after[tour[-1]] != tour[0]:
                tour.append(after[tour[-1]])
            return len(tour) == len(members)

        return line_by_line(is_tour, successors)

    def decomposed(self, successors: Expr, optional: Array) -> Expr:
        """Each node learns the least on its cycle, by jumps that double."""
        nodes = np.arange(count := successors.shape[-1])
        is_permutation = (successors[..., None, :] == nodes[:, None]).any(-1).all(-1)
        if count < 2:
            return is_permutation
        jump, least = minimum(maximum(successors, 0), count - 1), as_expr(nodes)
        for _ in range((count - 1).bit_length()):
            least = minimum(least, element(least[..., None, :], jump))
            jump = element(jump[..., None, :], jump)
        if not optional:
            return is_permutation & (least == 0).all(-1)
        return is_permutation & (((least == nodes) & (successors != nodes)).sum(-1) <= 1)

    def whole(self, successors: Expr, optional: Array) -> list[Expr] | None:
        arcs = successors[..., None] == np.arange(count := successors.shape[-1])
        return [arcs.reshape(*successors.shape[:-1], count * count)] if count > 1 else None

    def encoded(self, flat: Flattening, successors: Expr, optional: Array) -> Iterator[Expr]:
        """A permutation in which every cycle passes through one root."""
        nodes = np.arange(count := successors.shape[-1])
        arcs = successors[..., None] == nodes
        yield arcs.sum(-2) == 1
        root = flat.booleans(successors.shape) if optional else as_expr(nodes == 0)
        if optional:
            yield root.sum(-1) <= 1
        elif count > 1:
            yield ~arcs[..., nodes, nodes]
        i, j = np.nonzero(nodes[:, None] != nodes)
        harmless = ~arcs[..., i, j] | root[..., j]
        yield from (_eliminated if count <= _MOST_ELIMINATED else _counted)(flat, successors, harmless, i, j)


def _eliminated(flat: Flattening, successors: Expr, harmless: Expr, i: Array, j: Array) -> Iterator[Expr]:
    """Vertex elimination (Rankooh and Rintanen 2022): an arc replaces each path through a lower node."""
    path = flat.booleans((*successors.shape, successors.shape[-1]))
    yield harmless | path[..., i, j]
    yield ~path[..., i[i < j], j[i < j]] | ~path[..., j[i < j], i[i < j]]
    arc, via = np.nonzero(np.minimum(i, j)[:, None] > np.arange(successors.shape[-1]))
    yield ~path[..., i[arc], via] | ~path[..., via, j[arc]] | path[..., i[arc], j[arc]]


def _counted(flat: Flattening, successors: Expr, harmless: Expr, i: Array, j: Array) -> Iterator[Expr]:
    """Chinese remainders (Heule 2021): each modulus would divide the length of a cycle without the root."""
    for modulus in _MODULI[: int(np.searchsorted(np.cumprod(_MODULI), successors.shape[-1], "right")) + 1]:
        phase = flat.booleans((*successors.shape, modulus))
        yield phase.sum(-1) == 1
        yield harmless[..., None] | ~phase[..., i, :] | np.roll(phase, -1, -1)[..., j, :]
