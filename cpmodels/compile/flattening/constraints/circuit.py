"""`circuit`."""

from collections.abc import Iterator

import numpy as np

from cpmodels.compile.flattening.constraints.translation import Flattening, Translation
from cpmodels.model.expression import Expr, as_expr
from cpmodels.model.functions import element, maximum, minimum
from cpmodels.model.variables import Array

_MOST_ELIMINATED = 100  # nodes; vertex elimination takes a third of their cube in clauses
_MODULI = (2, 3, 5, 7, 11, 13, 17)


class Circuit(Translation):
    def decomposed(self, successors: Expr, optional: Array) -> Expr:
        """Each node learns the least node on its cycle, by pointer jumping."""
        count = successors.shape[-1]
        nodes = np.arange(count)
        is_permutation = (successors[..., None, :] == nodes[:, None]).any(-1).all(-1)
        if count < 2:
            return is_permutation
        # After k rounds, `jump` leads 2**k steps on, and `least` is the least node before that.
        jump = minimum(maximum(successors, 0), count - 1)
        least = as_expr(nodes)
        for _ in range((count - 1).bit_length()):
            least = minimum(least, element(least[..., None, :], jump))
            jump = element(jump[..., None, :], jump)
        if not optional:
            return is_permutation & (least == 0).all(-1)
        leads_a_cycle = (least == nodes) & (successors != nodes)
        return is_permutation & (leads_a_cycle.sum(-1) <= 1)

    def native_arguments(self, successors: Expr, optional: Array) -> list[Expr] | None:
        """A literal for each arc, row by row."""
        count = successors.shape[-1]
        arcs = successors[..., None] == np.arange(count)
        return [arcs.reshape(*successors.shape[:-1], count * count)] if count > 1 else None

    def encoded(self, flat: Flattening, successors: Expr, optional: Array) -> Iterator[Expr]:
        """A permutation in which every cycle passes through one root."""
        count = successors.shape[-1]
        nodes = np.arange(count)
        arcs = successors[..., None] == nodes  # [..., tail, head]
        yield arcs.sum(-2) == 1
        is_root = flat.new_booleans(successors.shape) if optional else as_expr(nodes == 0)
        if optional:
            yield is_root.sum(-1) <= 1
        elif count > 1:
            yield ~arcs[..., nodes, nodes]
        tails, heads = np.nonzero(nodes[:, None] != nodes)
        # The arcs that are in use, and do not enter the root, must form no cycle.
        exempt = ~arcs[..., tails, heads] | is_root[..., heads]
        acyclic = _vertex_elimination if count <= _MOST_ELIMINATED else _chinese_remainders
        yield from acyclic(flat, successors, exempt, tails, heads)


def _vertex_elimination(
    flat: Flattening, successors: Expr, exempt: Expr, tails: Array, heads: Array
) -> Iterator[Expr]:
    """An arc replaces each path through a lower node (Rankooh and Rintanen 2022)."""
    count = successors.shape[-1]
    path = flat.new_booleans((*successors.shape, count))
    yield exempt | path[..., tails, heads]
    # No two nodes have paths to each other.
    lower = tails[tails < heads]
    higher = heads[tails < heads]
    yield ~path[..., lower, higher] | ~path[..., higher, lower]
    # path(i, k) and path(k, j) imply path(i, j), for each k below both i and j.
    arc, via = np.nonzero(np.minimum(tails, heads)[:, None] > np.arange(count))
    yield ~path[..., tails[arc], via] | ~path[..., via, heads[arc]] | path[..., tails[arc], heads[arc]]


def _chinese_remainders(
    flat: Flattening, successors: Expr, exempt: Expr, tails: Array, heads: Array
) -> Iterator[Expr]:
    """Each modulus would divide the length of a cycle without the root (Heule 2021)."""
    needed = int(np.searchsorted(np.cumprod(_MODULI), successors.shape[-1], "right")) + 1
    for modulus in _MODULI[:needed]:
        phase = flat.new_booleans((*successors.shape, modulus))
        yield phase.sum(-1) == 1
        # Along an arc, the phase goes up by 1.
        yield (
            exempt[..., None]
            | ~phase[..., tails, :]
            | phase[..., (np.arange(modulus) + 1) % modulus][..., heads, :]
        )
