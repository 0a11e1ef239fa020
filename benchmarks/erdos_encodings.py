"""The size of each encoding of the Erdős problem, and its solving time over several seeds."""

import statistics

from _harness import cached, par2, row, start, table

import cpmodels as cm
from cpmodels.compile.cnf.encoding import CHOICES

SEEDS = range(1, 6)
LIMIT = 20  # seconds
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


def score(spec, streamliners, solver, encoding):
    """Return the PAR-2 score of one task over the seeds."""

    def seconds(seed):
        return cm.solve(
            spec,
            seed=seed,
            solver=solver,
            encoding=encoding,
            streamliners=streamliners,
            time_limit=LIMIT,
            jobs=1,
        ).seconds

    times = cached(f"encoding-{solver}-{encoding}-{spec}", lambda: list(map(seconds, SEEDS)))
    return par2([taken if taken < LIMIT else None for taken in times], LIMIT)


def scores(solver, encoding):
    return [score(spec, streamliners, solver, encoding) for spec, streamliners in TASKS.values()]


def main():
    table("solver", "encoding", "variables, 1,161", "clauses, 1,161", *TASKS, "time ÷ compact")
    counter_ratios = []
    for solver, encodings in RUNS.items():
        baseline = statistics.geometric_mean(scores(solver, "compact"))
        for encoding in encodings:
            formula = cm.encode("erdos:length=1161,discrepancy=2", encoding=encoding, symmetry_breaking=False)
            times = scores(solver, encoding)
            ratio = statistics.geometric_mean(times) / baseline
            if encoding == "counter":
                counter_ratios.append(ratio)
            sizes = f"{formula.num_variables:,}", f"{formula.num_clauses:,}"
            row(solver, encoding, *sizes, *(f"{seconds:.1f} s" for seconds in times), f"{ratio:.1f}")
    row("cpsat", "", "", "", *(f"{seconds:.1f} s" for seconds in scores("cpsat", None)), "")
    print(f"\ncounter ÷ compact, over all solvers: {statistics.geometric_mean(counter_ratios):.2f}")


if __name__ == "__main__":
    start(main)
