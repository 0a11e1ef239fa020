"""Random distributed problems, brute force on them, and running agents in this process."""

import itertools
import json
import math
import random
from pathlib import Path

from cpmodels import discsp
from cpmodels.agents.transport.local_run import run_agents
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


def read_messages(trace):
    """Return the records of a trace, without its header."""
    return [json.loads(line) for line in Path(trace).read_text().splitlines()[1:]]


def solutions(problem):
    rows = itertools.product(*problem.domains.values())
    assignments = (dict(zip(problem.domains, row, strict=True)) for row in rows)
    return [assignment for assignment in assignments if problem.violation(assignment) is None]


def forbids_something(problem):
    return len(solutions(problem)) < math.prod(map(len, problem.domains.values()))


def optimum(problem):
    best = max if problem.maximises else min
    return best(map(problem.objective, solutions(problem)), default=None)


def _random_structure(chance, most_variables):
    """Return domains, agents, and some scopes, each with all its tuples."""
    names = [f"x{i}" for i in range(chance.randint(1, most_variables))]
    domains = {}
    for name in names:
        choices = [range(2), range(3), [5, 2, 9], ["r", "g", "b"]]
        if chance.random() >= 0.9:
            choices.insert(0, range(1))
        domains[name] = chance.choice(choices)
    agents = {f"a{i}": [] for i in range(chance.randint(1, len(names) + 1))}
    for name in names:
        chance.choice(list(agents.values())).append(name)
    scopes = []
    for _ in range(chance.randint(0, 2 * len(names))):
        if chance.random() < 0.05:
            scope = chance.choices(names, k=2)  # it may have one variable twice
        else:
            scope = chance.sample(names, min(len(names), chance.choice([1, 2, 2, 2, 2, 3, 4])))
        scopes.append((scope, list(itertools.product(*map(domains.get, scope)))))
    return domains, agents, scopes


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
    domains, agents, scopes = _random_structure(chance, most_variables)
    tables = [
        discsp.forbidden(scope, [row for row in rows if chance.random() < 0.3]) for scope, rows in scopes
    ]
    return discsp.Problem(domains, tables, agents=agents)


def random_dcop(seed, most_variables=6):
    """Either sense, with negative, decimal and infinite costs, any arity, and often several components."""
    chance = random.Random(seed)
    domains, agents, scopes = _random_structure(chance, most_variables)
    maximize = chance.random() < 0.5
    divisor = chance.choice([1, 1, 10])
    share_forbidden = chance.choice([0, 0, 0.2])

    def cost():
        if chance.random() < share_forbidden:
            return -math.inf if maximize else math.inf
        return chance.randint(-5, 12) / divisor

    tables = [
        discsp.costs(s, {row: cost() for row in rows if chance.random() < 0.8}, default=cost())
        for s, rows in scopes
    ]
    return discsp.Problem(
        domains, [*tables, discsp.costs([], {}, default=3)], agents=agents, maximize=maximize
    )
