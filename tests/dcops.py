"""Random distributed problems, brute force on them, and running agents in this process."""

import itertools
import math
import random

from cpmodels import discsp
from cpmodels.agents.transport.running import run_agents
from cpmodels.discsp.family import FAMILY
from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Cutoff, Request
from cpmodels.problems.registry import family_named
from cpmodels.runtime.events import Solution


def algorithm(text):
    return find_solver(text, family_named(FAMILY.name).solvers)


def simulate(problem, solver, seed=0, most=10**6):
    """Return the checked solution or None, and the Outcome. A run that does not end fails the test."""
    if isinstance(solver, str):
        solver = algorithm(solver)
    events = []
    outcome = run_agents(solver, problem, Request(seed=seed, cutoff=Cutoff("messages", most)), events.append)
    assert outcome.stats["messages"] <= most
    for event in events:
        if isinstance(event, Solution):
            assert problem.violation(event.solution) is None
            return event.solution, outcome
    return None, outcome


def solutions(problem):
    rows = (
        dict(zip(problem.domains, row, strict=True)) for row in itertools.product(*problem.domains.values())
    )
    return [row for row in rows if problem.violation(row) is None]


def optimum(problem):
    return (max if problem.maximises else min)(map(problem.objective, solutions(problem)), default=None)


def _frame(chance, most_variables):
    names = [f"x{i}" for i in range(chance.randint(1, most_variables))]
    domains = {
        name: chance.choice(
            [range(1), range(2), range(3), [5, 2, 9], ["r", "g", "b"]][chance.random() < 0.9 :]
        )
        for name in names
    }
    agents = {f"a{i}": [] for i in range(chance.randint(1, len(names) + 1))}
    for name in names:
        chance.choice(list(agents.values())).append(name)
    scopes = [
        chance.choices(names, k=2)
        if chance.random() < 0.05
        else chance.sample(names, min(len(names), chance.choice([1, 2, 2, 2, 2, 3, 4])))
        for _ in range(chance.randint(0, 2 * len(names)))
    ]
    return domains, agents, [(scope, list(itertools.product(*map(domains.get, scope)))) for scope in scopes]


def random_csp(seed, most_variables=8):
    """Half are binary and near the phase transition; the rest have any arity, and larger agents."""
    chance = random.Random(seed)
    if seed % 2:
        return discsp.random(
            chance.randint(4, most_variables),
            chance.randint(2, 4),
            chance.uniform(0.4, 1),
            chance.uniform(0.25, 0.6),
            seed=seed,
        )
    domains, agents, scopes = _frame(chance, most_variables)
    tables = [
        discsp.forbidden(scope, [row for row in rows if chance.random() < 0.3]) for scope, rows in scopes
    ]
    return discsp.Problem(domains, tables, agents=agents)


def random_dcop(seed, most_variables=6):
    """Either sense, with negative, decimal and infinite costs, any arity, and often several components."""
    chance = random.Random(seed)
    domains, agents, scopes = _frame(chance, most_variables)
    maximize, unit, hard = chance.random() < 0.5, chance.choice([1, 1, 10]), chance.choice([0, 0, 0.2])

    def cost():
        return (
            (-math.inf if maximize else math.inf) if chance.random() < hard else chance.randint(-5, 12) / unit
        )

    tables = [
        discsp.costs(s, {row: cost() for row in rows if chance.random() < 0.8}, default=cost())
        for s, rows in scopes
    ]
    return discsp.Problem(
        domains, [*tables, discsp.costs([], {}, default=3)], agents=agents, maximize=maximize
    )
