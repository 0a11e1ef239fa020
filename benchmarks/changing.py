"""Agents in open systems: the repair of a junction tree, and three ways to allocate tasks.

python benchmarks/changing.py [repair] [roots] [allocating] [scale]
"""

import statistics
import time

import numpy as np
from _harness import experiments, row, start, table

import cpmodels as cm
from cpmodels import agents, allocation, discsp

VALUES, CHANGES = 8, 40
SETTINGS = {
    500: (0.3, 0.2, 0),
    1000: (0.3, 0.3, 0.4),
    2000: (0.2, 0.2, 0.6),
    4000: (0.2, 0.2, 0.7),
}  # Table 1
ALGORITHMS = ("extreme-ants", "swarm-gap", "la-dcop")


def utilities(place, rng):
    rows = np.ndindex(VALUES, VALUES)
    return discsp.costs(
        [f"x{place + i}" for i in range(2)], {r: int(rng.integers(101)) for r in rows}, name=f"c{place}"
    )


def chain(cliques, rng):
    domains = {f"x{i}": range(VALUES) for i in range(cliques + 1)}
    return discsp.Problem(domains, [utilities(place, rng) for place in range(cliques)], maximize=True)


def timed(work):
    begin = time.perf_counter()
    result = work()
    return time.perf_counter() - begin, result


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
        net, rows = agents.OpenProblem(chain(cliques, rng := np.random.default_rng(0))), []
        net.solve()
        for _ in range(CHANGES * 100 // cliques):
            change = utilities(rng.integers(cliques), rng)
            seconds, repaired = timed(lambda net=net, change=change: (net.add(change), net.solve())[1])
            again, fresh = timed(agents.OpenProblem(problem := net.problem).solve)
            solved, other = timed(lambda problem=problem: cm.solve(problem, solver="action-gdl"))
            assert repaired.objective == fresh.objective == other.objective
            rows.append((seconds, again, solved, repaired.stats["checks"] / fresh.stats["checks"]))
        ours, again, solved, share = map(statistics.median, zip(*rows, strict=True))
        cells = f"{1000 * again:.0f}", f"{again / ours:.0f}", f"{1000 * solved:.0f}", f"{solved / ours:.0f}"
        row(f"{cliques:,}", f"{1000 * ours:.1f}", *cells, f"{share:.1%}")


def roots():
    table("radius", "ticks to solve", "to repair: mean", "most", "share of the optimum", "guaranteed")
    optima = []
    for radius in None, 2, 5, 10:
        net = agents.OpenProblem(chain(100, rng := np.random.default_rng(0)), radius=radius)
        first, results = net.solve(), []
        for _ in range(CHANGES):
            net.add(utilities(rng.integers(100), rng))
            results.append(net.solve())
        objectives, ticks = [r.objective for r in results], [r.stats["ticks"] for r in results]
        optima = optima or objectives
        shares = sum(objectives) / sum(optima), sum(objectives) / sum(r.bound for r in results)
        row(
            radius or "exact",
            first.stats["ticks"],
            f"{np.mean(ticks):.1f}",
            max(ticks),
            *(f"{s:.1%}" for s in shares),
        )


def play(count, algorithm, steps):
    setting = SETTINGS[count][ALGORITHMS.index(algorithm)]
    options = {"threshold" if algorithm == "la-dcop" else "stimulus": setting}
    return agents.Allocator(allocation.random(count, 2000), algorithm, **options).run(steps, change=0.1)


def allocating():
    table(
        "agents",
        "reward ÷ Swarm-GAP's",
        "÷ LA-DCOP's",
        "messages ÷ Swarm-GAP's",
        "LA-DCOP's ÷ ours",
        "its effort ÷ ours",
    )
    for count in SETTINGS:
        runs = (play(count, algorithm, 60).stats for algorithm in ALGORITHMS)
        ants, swarm, other = (np.array([sum(run["rewards"]), run["messages"], run["checks"]]) for run in runs)
        ratios = ants[0] / swarm[0], ants[0] / other[0], ants[1] / swarm[1], *(other / ants)[1:]
        row(f"{count:,}", *(f"{ratio:.2f}" for ratio in ratios))


def scale():
    table("agents", "tasks", "steps", "messages", "seconds")
    result = play(4000, ALGORITHMS[0], 1000)
    row("4,000", "2,000", "1,000", f"{result.stats['messages']:,}", f"{result.seconds:.0f}")


def main():
    experiments(repair, roots, allocating, scale)


if __name__ == "__main__":
    start(main)
