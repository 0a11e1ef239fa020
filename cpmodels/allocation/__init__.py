"""Tasks for agents with limited resources. In the model, `takes[agent, task]` is a Boolean."""

from cpmodels.allocation.generators import gap, random
from cpmodels.allocation.problem import Problem

__all__ = ["Problem", "gap", "random"]
