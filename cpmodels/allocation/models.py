"""An allocation as a model, with a variable for each pair or only for those in which the agent is able."""

from typing import Protocol

import numpy as np

from cpmodels.allocation.pairs import Pairs
from cpmodels.limits import require_size
from cpmodels.model.expression import Expr
from cpmodels.model.functions import array
from cpmodels.model.model import Model
from cpmodels.model.variables import Array


class Allocation(Protocol):
    """What a model needs of a `Problem`."""

    agents: tuple[str, ...]
    tasks: tuple[str, ...]
    kinds: Array
    groups: list[tuple[int, ...]]
    pairs: Pairs
    scaled_capacities: Array
    every: bool
    maximises: bool


def dense_model(problem: Allocation) -> Model:
    """Return a model whose `takes` has a Boolean for each agent and task."""
    require_size(5 * len(problem.agents) * len(problem.tasks), "units", "a model of this allocation")
    capabilities, demands = problem.pairs.matrices(problem.kinds)  # (agents, tasks)
    model = Model()
    takes = model.bool_array("takes", capabilities.shape)
    takers = takes.sum(axis=0)  # of each task

    if not problem.every:
        # No agent takes a task for which its capability is 0, so that demand does not matter.
        is_unable = capabilities == 0
        model.add(~takes[is_unable], name="an agent takes no task that it cannot do")
        demands[is_unable] = 0

    loads = [takes[number] @ demands[number] for number in range(len(problem.agents))]
    _add_rules(problem, model, takers, loads, (takes * capabilities).sum())
    return model


def sparse_model(problem: Allocation) -> Model:
    """Return a model whose `takes` has a Boolean only for each pair in which the agent is able."""
    require_size(5 * problem.pairs.count_able(problem.kinds), "units", "a model of this allocation")
    choices = problem.pairs.able(problem.kinds)
    model = Model()
    takes = model.bool_array("takes", len(choices.tasks))
    takers = array([takes[own].sum() for own in _places_of_each(choices.tasks, len(problem.tasks))])
    places = _places_of_each(choices.agents, len(problem.agents))
    loads = [takes[own] @ choices.demands[own] for own in places]
    _add_rules(problem, model, takers, loads, takes @ choices.capabilities)
    return model


def _add_rules(problem: Allocation, model: Model, takers: Expr, loads: list[Expr], total: Expr) -> None:
    """`takers` has the number of agents for each task, and `loads` the demand on each agent."""
    # Each task has at most one agent or, with `every`, exactly one.
    for number, task in enumerate(problem.tasks):
        one_agent = takers[number] == 1 if problem.every else takers[number] <= 1
        model.add(one_agent, name=f"{task} has one agent")

    # The demands of an agent's tasks sum to at most its capacity.
    for agent, load, capacity in zip(problem.agents, loads, problem.scaled_capacities, strict=True):
        model.add(load <= capacity, name=f"{agent} keeps within its capacity")

    # Each task of a group is done if and only if the first is.
    for first, *others in problem.groups:
        if others:
            name = f"the group of {problem.tasks[first]} is done whole"
            model.add(takers[others] == takers[first], name=name)

    if problem.maximises:
        model.maximize(total)
    else:
        model.minimize(total)


def _places_of_each(numbers: Array, count: int) -> list[Array]:
    """Return, for each number from 0 to `count - 1`, the places at which it occurs."""
    ends = np.cumsum(np.bincount(numbers, minlength=count))
    return np.split(np.argsort(numbers, kind="stable"), ends[:-1])
