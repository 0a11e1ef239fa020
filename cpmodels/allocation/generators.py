"""Random allocations."""

import numpy as np

from cpmodels.allocation.problem import Problem
from cpmodels.limits import fraction, integer, random_seed, require_size

_ABLE, _GROUP, _DEMANDS = 0.6, 5, (0.25, 0.5, 0.75)


def random(agents: int, tasks: int, *, classes: int = 5, grouped: float = 0.6, seed: int = 0) -> Problem:
    """As dos Santos and Bazzan (2009) draw them. The share `grouped` of the tasks are in groups of five.

    Each agent has a capacity of 1. The classes' demands go round 0.25, 0.5 and 0.75.
    """
    shape, count = (integer("agents", agents, 1), integer("classes", classes, 1)), integer("tasks", tasks, 1)
    require_size(agents * (classes + 20) + 20 * count, "units", "this allocation")
    rng = np.random.RandomState(random_seed(seed))
    capabilities = rng.randint(1, 1001, shape) / 1000 * (rng.random_sample(shape) < _ABLE)
    problem = Problem(capabilities, np.resize(_DEMANDS, classes)).of_kinds(rng.randint(classes, size=count))
    groups = round(fraction("grouped", grouped) * count) // _GROUP
    problem.name_tasks(None, np.arange(groups * _GROUP).reshape(-1, _GROUP).tolist())
    return problem
