"""Agents in open systems: the repair of a junction tree, and three ways to allocate tasks.

python benchmarks/changing.py [repair] [roots] [allocating] [scale]
"""

import statistics

import numpy as np
from _harness import experiments, row, start, table, timed

import cpmodels as cm
from cpmodels import agents, allocation, discsp

VALUES = 8  # of each variable
CHANGES = 40
ALGORITHMS = ("extreme-ants", "swarm-gap", "la-dcop")
# The stimulus or threshold of each algorithm, by the number of agents, from Table 1 of the paper.
SETTINGS = {500: (0.3, 0.2, 0), 1000: (0.3, 0.3, 0.4), 2000: (0.2, 0.2, 0.6), 4000: (0.2, 0.2, 0.7)}


def utilities(place, rng):
    """Return a random table of utilities for one link of the chain."""
    entries = {values: int(rng.integers(101)) for values in np.ndindex(VALUES, VALUES)}
    return discsp.costs([f"x{place}", f"x{place + 1}"], entries, name=f"c{place}")


def chain(cliques, rng):
    domains = {f"x{i}": range(VALUES) for i in range(cliques + 1)}
    return discsp.Problem(domains, [utilities(place, rng) for place in range(cliques)], maximize=True)


def solve_after(network, change):
    network.add(change)
    return network.solve()


def repair_figures(network, change):
    """Return the seconds to repair, to solve afresh and to run Action-GDL; and the repair's share of work."""
    repaired = timed(solve_after, network, change)
    problem = network.problem
    afresh = timed(agents.OpenProblem(problem).solve)
    action_gdl = timed(cm.solve, problem, solver="action-gdl")
    assert repaired.value.objective == afresh.value.objective == action_gdl.value.objective
    share = repaired.value.stats["checks"] / afresh.value.stats["checks"]
    return repaired.seconds, afresh.seconds, action_gdl.seconds, share


def repair():
    table(
        "cliques",
        "repair, ms",
        "afresh, ms",
        "speed-up",
        "action-gdl, ms",
        "speed-up",
        "entries worked on ÷ afresh",
    )
    for cliques in 100, 1000:
        rng = np.random.default_rng(0)
        network = agents.OpenProblem(chain(cliques, rng))
        network.solve()
        figures = []
        for _ in range(CHANGES * 100 // cliques):
            figures.append(repair_figures(network, utilities(rng.integers(cliques), rng)))
        repaired, afresh, action_gdl, share = map(statistics.median, zip(*figures, strict=True))
        row(
            f"{cliques:,}",
            f"{1000 * repaired:.1f}",
            f"{1000 * afresh:.0f}",
            f"{afresh / repaired:.0f}",
            f"{1000 * action_gdl:.0f}",
            f"{action_gdl / repaired:.0f}",
            f"{share:.1%}",
        )


def roots():
    table("radius", "ticks to solve", "to repair: mean", "most", "share of the optimum", "guaranteed")
    for radius in None, 2, 5, 10:
        rng = np.random.default_rng(0)
        network = agents.OpenProblem(chain(100, rng), radius=radius)
        first = network.solve()
        results = [solve_after(network, utilities(rng.integers(100), rng)) for _ in range(CHANGES)]
        ticks = [result.stats["ticks"] for result in results]
        utility = sum(result.objective for result in results)
        bound = sum(result.bound for result in results)
        if radius is None:
            optimum = utility
        row(
            radius or "exact",
            first.stats["ticks"],
            f"{np.mean(ticks):.1f}",
            max(ticks),
            f"{utility / optimum:.1%}",
            f"{utility / bound:.1%}",
        )


def allocate(agent_count, algorithm, steps):
    setting = SETTINGS[agent_count][ALGORITHMS.index(algorithm)]
    options = {"threshold": setting} if algorithm == "la-dcop" else {"stimulus": setting}
    allocator = agents.Allocator(allocation.random(agent_count, 2000), algorithm, **options)
    return allocator.run(steps, change=0.1)


def allocating():
    table(
        "agents",
        "reward ÷ Swarm-GAP's",
        "÷ LA-DCOP's",
        "messages ÷ Swarm-GAP's",
        "LA-DCOP's ÷ ours",
        "its effort ÷ ours",
    )
    for agent_count in SETTINGS:
        ants, swarm, la_dcop = (allocate(agent_count, algorithm, 60).stats for algorithm in ALGORITHMS)
        ratios = [
            sum(ants["rewards"]) / sum(swarm["rewards"]),
            sum(ants["rewards"]) / sum(la_dcop["rewards"]),
            ants["messages"] / swarm["messages"],
            la_dcop["messages"] / ants["messages"],
            la_dcop["checks"] / ants["checks"],
        ]
        row(f"{agent_count:,}", *(f"{ratio:.2f}" for ratio in ratios))


def scale():
    table("agents", "tasks", "steps", "messages", "seconds")
    result = allocate(4000, ALGORITHMS[0], 1000)
    row("4,000", "2,000", "1,000", f"{result.stats['messages']:,}", f"{result.seconds:.0f}")


def main():
    experiments(repair, roots, allocating, scale)


if __name__ == "__main__":
    start(main)
