"""Successors that form one cycle."""

from collections.abc import Sequence

import numpy as np

from cpmodels.errors import Error, quoted
from cpmodels.model.constraints.operands import aligned
from cpmodels.model.definitions import Global, line_by_line
from cpmodels.model.expression import Expr, Operand
from cpmodels.model.node import Node
from cpmodels.model.variables import Array


def circuit(successors: Operand, optional: bool = False) -> Expr:
    """Return the condition that the successors along the last axis form one cycle through every node.

    Nodes are counted from 0. With `optional`, a node may stay out by pointing to itself, and all of them may.
    Raises `Error` if `successors` is a single value, or if `optional` is not True or False.
    """
    if not isinstance(optional, bool | np.bool_):
        raise Error(f"`optional` is True or False, not {quoted(optional)}")
    return Expr("circuit", aligned("circuit", successors=successors), np.array(int(optional)))


class Circuit(Global):
    """The payload is 1 if nodes may stay out, and otherwise 0."""

    op = "circuit"
    has_payload = True

    def evaluate(self, successors: Array, optional: Array) -> Array:
        return line_by_line(lambda line: _is_tour(line, bool(optional)), successors)

    def arguments_text(self, operands: list[str], payload: Array) -> list[str]:
        return [*operands, "optional=True"] if payload else operands

    def validate(self, operands: Sequence[Node], payload: Array) -> None:
        if payload.tolist() not in (0, 1):
            raise Error("the data of a circuit is 0 or 1")


def _is_tour(successors: list[int], optional: bool) -> bool:
    nodes = list(range(len(successors)))
    if sorted(successors) != nodes:
        return False
    members = [node for node in nodes if successors[node] != node or not optional]
    tour = members[:1]
    while tour and successors[tour[-1]] != tour[0]:
        tour.append(successors[tour[-1]])
    return len(tour) == len(members)
