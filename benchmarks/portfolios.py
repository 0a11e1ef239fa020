"""The experiments of Gomes and Selman (1997) and Horvitz et al. (2001), with their pictures.

Costs are counted, not timed, so they are the same on any machine. Runs are cached.
"""

import itertools
import math
import statistics

from _harness import CACHE, PICTURES, experiments, installed, row, start, table, timed

from cpmodels import runtimes
from cpmodels.runtimes.distribution import Distribution

EMPTY = "qwh:order=20,holes=400"
STRATEGIES = {
    "Brelaz-S": "backtrack:ties=brelaz,values=systematic",
    "Brelaz-R": "backtrack:ties=brelaz,values=random",
    "R-Brelaz-S": "backtrack:ties=reverse-brelaz,values=systematic",
    "R-Brelaz-R": "backtrack:ties=reverse-brelaz,values=random",
}
NAMES = {solver: name for name, solver in STRATEGIES.items()}
MATCHING = {"solvers": "backtrack:ties=reverse-brelaz,matching=true", "unit": "choice_points"}
SQUARES = "qwh:order=34,holes=380"
INSTANCES = 3
HORIZON = 1000  # the paper's
EARLY = 10  # our runs are short beside that, so a policy must look earlier


def hardness():
    table("order", "filled at the peak of the mean", "of the median", "half satisfiable at")
    for order in 11, 13, 15:
        points = runtimes.sweep(
            f"qcp:order={order}",
            "filled",
            "0.2:0.6:0.02",
            solvers="backtrack",
            runs=300,
            output=CACHE / f"sweep-{order}.csv",
            plot=PICTURES / "hardness.png" if order == 15 else None,
        )
        by_mean = max(points, key=lambda point: point.mean)
        by_median = max(points, key=lambda point: math.inf if point.median is None else point.median)
        half = min(points, key=lambda point: abs(point.satisfiable + point.undecided / 2 - 0.5))
        row(order, *(f"{point.value:.0%}" for point in (by_mean, by_median, half)))


def print_portfolios(runs):
    table("processors", "copies of Brelaz-S in the best mix", "mean", "deviation", "in the efficient mixes")
    for processors in 2, 5, 20:
        plot = PICTURES / "frontier.png" if processors == 5 else None
        design = runtimes.portfolio(runs, processors=processors, plot=plot)
        copies = [mix.copies.get(STRATEGIES["Brelaz-S"], 0) for mix in design.frontier]
        row(processors, copies[0], f"{design.best.mean:.3g}", f"{design.best.deviation:.3g}", sorted(copies))


def profiles(count=10_000):
    runs = runtimes.sample(
        EMPTY, solvers=STRATEGIES.values(), runs=count, cutoff=3000, output=CACHE / "order-20.csv"
    )
    report = runtimes.report(runs, plot=PICTURES / "profiles.png")
    costs = [0, 5, 15, 3000]
    table("strategy", *(f"done in {cost:,}" for cost in costs), "tail index")
    for profile in report.profiles:
        distribution = Distribution.of([run for run in runs if run.solver == profile.solver])
        shares = 1 - distribution.beyond(costs)
        row(NAMES[profile.solver], *(f"{share:.0%}" for share in shares), f"{profile.tail_index:.2f}")
    for pair in report.comparisons:
        print(NAMES[pair.first], pair.relation, NAMES[pair.second], pair.cost or "")
    print_portfolios([run for run in runs if NAMES[run.solver] in ("Brelaz-S", "R-Brelaz-R")])


def within_reach():
    """Yield the instances on which from 1 to 8 of 16 runs end within the horizon, and half within six."""
    for seed in itertools.count(1):
        spec = f"{SQUARES},seed={seed}"
        runs = runtimes.sample(spec, runs=16, cutoff=6 * HORIZON, output=CACHE / "pilots.csv", **MATCHING)
        short = sum(run.cost <= HORIZON for run in runs)
        finished = sum(not run.censored for run in runs)
        if 1 <= short <= 8 and finished >= 8:
            yield spec


def observed(spec, runs, horizon, cutoff):
    """Return runs that are observed up to the horizon. A spec with no seed gives each a new instance."""
    output = CACHE / f"observed-{spec}-{horizon}.jsonl"
    return runtimes.sample(
        spec, fresh=spec == SQUARES, runs=runs, horizon=horizon, cutoff=cutoff, output=output, **MATCHING
    )


def prediction():
    """Each figure is the mean of five random splits, so that each run is held out about once."""
    if not installed("sklearn"):
        print("prediction skipped: scikit-learn is not installed")
        return
    specs = list(itertools.islice(within_reach(), INSTANCES))
    table("instance", "short up to", "accuracy", "marginal", "log score", "marginal")
    for spec in *specs, SQUARES:
        runs = observed(spec, 1000, HORIZON, 6 * HORIZON)
        studies = [runtimes.predict(runs, seed=seed) for seed in range(5)]
        scores = [
            statistics.mean(study.accuracy for study in studies),
            statistics.mean(study.marginal_accuracy for study in studies),
            statistics.mean(study.log_score for study in studies),
            statistics.mean(study.marginal_log_score for study in studies),
        ]
        row(spec, f"{studies[0].model.limit:,}", *(f"{score:.2f}" for score in scores))
    table("instance", "best fixed cutoff", "its cost", "dynamic", "saved")
    for spec in specs:
        runs = observed(spec, 4000, EARLY, 600)
        dynamic = statistics.mean(runtimes.dynamic(runs, seed=seed).cost for seed in range(5))
        policies = runtimes.restarts(observed(spec, 1000, HORIZON, 6 * HORIZON))
        fixed = next(policy for policy in policies if policy.optimal)
        row(spec, fixed.policy, f"{fixed.most:,.0f}", f"{dynamic:,.0f}", f"{1 - dynamic / fixed.most:.0%}")


def speed():
    for cutoff in 50, 3000:
        seconds, _ = timed(
            runtimes.sample, EMPTY, solvers=STRATEGIES["R-Brelaz-R"], runs=10_000, cutoff=cutoff
        )
        print(f"10,000 checked runs at order 20, cut off at {cutoff:,}: {seconds:.1f} s")


def main():
    experiments(hardness, profiles, prediction, speed)


if __name__ == "__main__":
    start(main)
