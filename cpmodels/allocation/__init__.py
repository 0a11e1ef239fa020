"""Tasks for agents with limited resources. In the model, `takes[agent, task]` is a Boolean."""

from cpmodels.allocation.generators import random
from cpmodels.allocation.or_library import gap
from cpmodels.allocation.problem import Problem

__all__ = ["Problem", "gap", "random"]
