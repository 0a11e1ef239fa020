"""The two hardest sequences with default flags on two cores, beside Kissat alone on the 2015 counter.

Each figure is the median of five seeds, and a run has ten minutes. It takes hours; runs are cached.
"""

import math

from _harness import CACHE, CPMODELS, cached, row, run, start, table

import cpmodels as cm
from cpmodels.erdos.sequences import sequence_text
from cpmodels.erdos.streamliners import character_sequence

SEEDS = range(1, 6)
LIMIT = 600  # seconds
TASKS = {
    "completely multiplicative, 127,645, walters:730": (
        "erdos:length=127645,discrepancy=3,kind=completely-multiplicative",
        ["walters:730"],
    ),
    "general, 1,160": ("erdos:length=1160,discrepancy=2", []),
}
TOOLS = {"cpmodels": {"jobs": 2}, "kissat": {"solver": "kissat404", "encoding": "counter", "jobs": 1}}


def seconds(spec, streamliners, tool, seed):
    result = cm.solve(spec, streamliners=streamliners, seed=seed, time_limit=LIMIT, **TOOLS[tool])
    return result.seconds if result else math.inf


def median(spec, streamliners, tool):
    """Return the median time, which is known to be past the limit as soon as most runs are."""
    times = []
    for seed in SEEDS:
        times.append(cached(f"speed-{tool}-{spec}-{seed}", seconds, spec, streamliners, tool, seed))
        if times.count(math.inf) > len(SEEDS) // 2:
            return math.inf
    return sorted(times)[len(SEEDS) // 2]


def time_text(taken):
    return f"{taken:.0f} s" if taken < math.inf else f"over {LIMIT} s"


def ratio_text(ours, theirs):
    """A run that was cut off gives only a bound on the ratio."""
    ratio = min(theirs, LIMIT) / min(ours, LIMIT)
    if ours > LIMIT and theirs > LIMIT:
        return ""
    if theirs > LIMIT:
        return f"over {ratio:.1f}"
    if ours > LIMIT:
        return f"under {ratio:.1f}"
    return f"{ratio:.1f}"


def main():
    table("sequence", "cpmodels", "Kissat on counter", "time ÷ ours")
    for title, (spec, streamliners) in TASKS.items():
        ours = median(spec, streamliners, "cpmodels")
        theirs = median(spec, streamliners, "kissat")
        row(title, time_text(ours), time_text(theirs), ratio_text(ours, theirs))
    path = CACHE / "walters.txt"
    path.write_text(sequence_text(character_sequence(3, -1, 10**7)))
    print(f"\n`erdos check` on ten million terms: {run(*CPMODELS, 'erdos', 'check', path).seconds:.1f} s")


if __name__ == "__main__":
    start(main)
