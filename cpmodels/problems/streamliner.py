"""Streamliners: guesses about the structure of a solution (Gomes and Sellmann 2004)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from cpmodels.errors import Error
from cpmodels.model.model import Model


@dataclass(frozen=True)
class Streamliner:
    """Extra constraints that narrow the search. A streamlined problem with no solution proves nothing.

    `name` is what results and messages call it. `constraints` is a function that gets the problem's model,
    whose variables it finds by name, and returns anything that `Model.add` takes. Raises `Error` if `name`
    is not a string or `constraints` cannot be called.

    >>> symmetric = Streamliner("symmetric", lambda model: model["x"] == model["x"].T)
    """

    name: str
    constraints: Callable[[Model], Any]

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not callable(self.constraints):
            raise Error("a Streamliner takes a name, and a function from a model to constraints")


@dataclass(frozen=True)
class FamilyStreamliner(Streamliner):
    """A streamliner that makes sense only for the problems of one family."""

    family: str


Ladder: TypeAlias = list[Streamliner]  # variants of one streamliner, from the strongest to the weakest
