"""Random allocations."""

import numpy as np

from cpmodels.allocation.problem import Problem
from cpmodels.limits import fraction, integer, random_seed, require_size

_ABLE_PROBABILITY = 0.6  # that an agent can do a given class of task
_GROUP_SIZE = 5
_DEMANDS = (0.25, 0.5, 0.75)


def random(agents: int, tasks: int, *, classes: int = 5, grouped: float = 0.6, seed: int = 0) -> Problem:
    """Return a random allocation problem, drawn as by dos Santos and Bazzan (2009).

    Each agent has a capacity of 1. For each class of task, it has a capability from 0.001 to 1 with
    probability 0.6, and otherwise none. The classes' demands are 0.25, 0.5 and 0.75 in turn.

    Args:
        agents: The number of agents.
        tasks: The number of tasks, each of a random class.
        classes: The number of classes.
        grouped: The share of the tasks that are in groups of five.
        seed: The seed of the random choices.

    Raises:
        Error: If an argument is out of range, or the problem would pass the size limit.
    """
    agents = integer("agents", agents, 1)
    classes = integer("classes", classes, 1)
    tasks = integer("tasks", tasks, 1)
    require_size(agents * (classes + 20) + 20 * tasks, "units", "this allocation")
    rng = np.random.RandomState(random_seed(seed))
    levels = rng.randint(1, 1001, (agents, classes)) / 1000
    is_able = rng.random_sample((agents, classes)) < _ABLE_PROBABILITY
    one_of_each_class = Problem(levels * is_able, np.resize(_DEMANDS, classes))
    problem = one_of_each_class.of_kinds(rng.randint(classes, size=tasks))
    group_count = round(fraction("grouped", grouped) * tasks) // _GROUP_SIZE
    groups = np.arange(group_count * _GROUP_SIZE).reshape(-1, _GROUP_SIZE)
    problem.name_tasks(None, groups.tolist())
    return problem
