"""Advice from a model's author on how to search it. It never changes which solutions there are."""

import enum

from cpmodels.frozen import frozen
from cpmodels.model.variables import Array


class VariableChoice(enum.Enum):
    """Which of the open variables of a phase to branch on next."""

    IN_ORDER = enum.auto()
    SMALLEST_DOMAIN = enum.auto()
    LARGEST_DOMAIN = enum.auto()
    LOWEST_MINIMUM = enum.auto()
    HIGHEST_MAXIMUM = enum.auto()


class ValueChoice(enum.Enum):
    """Which of its values to try first."""

    MINIMUM = enum.auto()
    MAXIMUM = enum.auto()
    MEDIAN = enum.auto()
    LOWER_HALF = enum.auto()
    UPPER_HALF = enum.auto()
    RANDOM_HALF = enum.auto()


@frozen(eq=False)
class Phase:
    """The search branches on the variables at these places among the model's own, until all are fixed."""

    places: Array
    variable: VariableChoice
    value: ValueChoice


@frozen(eq=False)
class Guidance:
    """The phases of a search, in order, and the places and values of an assignment to start from."""

    phases: tuple[Phase, ...]
    warm_start: tuple[Array, Array] | None
