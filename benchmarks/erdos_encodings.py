"""The size of each encoding of the Erdős problem, and its solving time over several seeds."""

import statistics

from _harness import cached, row, start, table

import cpmodels as cm
from cpmodels.compile.cnf.encoding import CHOICES

SEEDS, LIMIT = range(1, 6), 20
RUNS = {  # the solvers of `auto`; the automata fall too far behind under the first to be worth the others
    "kissat404": list(CHOICES["prefix_sums"]),
    "cadical300": ["compact", "counter"],
    "glucose42": ["compact", "counter"],
}
TASKS = {
    "general, 700": ("erdos:length=700,discrepancy=2", []),
    "general, 1,161, refuted under mult:8,12": ("erdos:length=1161,discrepancy=2", ["mult:8,12"]),
    "completely multiplicative, 10,000": (
        "erdos:length=10000,discrepancy=3,kind=completely-multiplicative",
        ["walters:730"],
    ),
}


def par2(spec, streamliners, solver, encoding):
    """The mean time, with a run that is cut off counted as twice the limit."""
    options = {
        "solver": solver,
        "encoding": encoding,
        "streamliners": streamliners,
        "time_limit": LIMIT,
        "jobs": 1,
    }
    seconds = cached(
        f"encoding-{solver}-{encoding}-{spec}",
        lambda: [cm.solve(spec, seed=seed, **options).seconds for seed in SEEDS],
    )
    return statistics.mean(2 * LIMIT if taken >= LIMIT else taken for taken in seconds)


def main():
    table("solver", "encoding", "variables, 1,161", "clauses, 1,161", *TASKS, "time ÷ compact")
    ratios = []
    for solver, encodings in RUNS.items():
        base = None
        for encoding in encodings:
            formula = cm.encode("erdos:length=1161,discrepancy=2", encoding=encoding, symmetry_breaking=False)
            times = [par2(*task, solver, encoding) for task in TASKS.values()]
            base = base or statistics.geometric_mean(times)
            ratio = statistics.geometric_mean(times) / base
            ratios += [ratio] * (encoding == "counter")
            sizes = f"{formula.num_variables:,}", f"{formula.num_clauses:,}"
            row(solver, encoding, *sizes, *(f"{t:.1f} s" for t in times), f"{ratio:.1f}")
    row("cpsat", "", "", "", *(f"{par2(*task, 'cpsat', None):.1f} s" for task in TASKS.values()), "")
    print(f"\ncounter ÷ compact, over all solvers: {statistics.geometric_mean(ratios):.2f}")


start(main)
