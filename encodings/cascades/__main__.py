"""Which land to buy so that a species spreads furthest, after Sheldon et al. (2010).

FILE has a patch in each row: x and y in metres, its parcel, its price (0 if it is conserved), and whether it
is occupied. With x and y alone, the rest is made up. With --graph, FILE is any graph, such as
encodings/cascades/graph.csv: a node can be reached once one of its `actions` is bought, or always if it has
none, and the spread starts at each that is a `source`.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from cascade import FREE, Array
from habitats import random_habitat
from spread_tables import read_graph, read_patches
from spreads import Spread
from strategies import greedy, two_stage

import cpmodels as cm
from cpmodels import stochastic

# The options for sizes: each one's meaning, its default, and its default in the experiment.
SIZES = {
    "patches": ("to generate", 120, 150),
    "years": ("of spreading", 10, 12),
    "samples": ("cascades in each sample", 5, 10),
    "replications": ("samples to solve", 4, 8),
    "cascades": ("to judge by", 200, 300),
}
OTHER_BUDGETS = (0.05, 0.2)  # in the experiment, as shares of the total cost
GAP = 0.002  # to which each sample is solved


def compare(spread: Spread, budget: float, options: Namespace) -> tuple[study.Report, Array]:
    """Score each strategy on the same cascades. Also return what sample average approximation buys."""
    problem = two_stage(spread, budget)
    result = stochastic.approximate(
        problem,
        samples=options.samples,
        replications=options.replications,
        validation=options.cascades,
        test=options.cascades,
        gap=GAP,
        time_limit=options.time_limit,
        seed=options.seed,
    )
    if not result or not result.solution:
        raise cm.Error(f"no strategy was found: {result.reason}")

    training_seeds = np.random.default_rng([options.seed, 1]).integers(
        2**62, size=max(options.cascades // 5, 1)
    )
    training = [spread.cascade(seed) for seed in training_seeds.tolist()]
    strategies = {
        "sampled": result.solution["bought"],
        "greedy by ratio": greedy(training, spread.costs, budget, by_ratio=True),
        "greedy by gain": greedy(training, spread.costs, budget, by_ratio=False),
    }

    test = problem.sample(options.cascades, options.seed)
    report: study.Report = {"budget": budget}
    for name, bought in strategies.items():
        study.require(spread.costs @ bought <= budget + 1e-6, "the budget is kept")
        report[name] = stochastic.evaluate(test, {"bought": bought}).expectation
    report["lower bound"] = study.mean_and_margin(result.lower)
    report["upper bound"] = study.mean_and_margin(result.upper)
    report["gap in %"] = None if result.gap is None else 100 * result.gap
    if result.reason:
        report["reason"] = result.reason
    return report, strategies["sampled"]


def seconds_to_solve(spread: Spread, budget: float, samples: int, preprocess: bool) -> float:
    seconds = 0.0
    for seed in range(3):
        problem = two_stage(spread, budget, preprocess).sample(samples, seed)
        seconds += cm.solve(problem, solver="highs", gap=GAP, time_limit=60).seconds
    return seconds


def experiment(spread: Spread, budget: float, options: Namespace) -> study.Report:
    total_cost = float(spread.costs.sum())
    by_budget = {}
    for share in OTHER_BUDGETS:
        by_budget[f"{share:.0%}"], _ = compare(spread, share * total_cost, options)
    distant = random_habitat(options.patches, options.years, options.seed, free_far_away=True)
    with_distant, _ = compare(distant, 0.1 * total_cost, options)
    return {
        "other budgets": by_budget,
        "with free habitat far away": with_distant,
        "preprocessing": {
            "seconds with": seconds_to_solve(spread, budget, options.samples, preprocess=True),
            "without": seconds_to_solve(spread, budget, options.samples, preprocess=False),
        },
    }


def plot(path: str, spread: Spread, bought: Array) -> None:
    nodes = len(spread.rewards)
    # The last nodes of a cascade are those of the last year.
    reached = np.mean([spread.cascade(seed).reached(bought)[-nodes:] for seed in range(100)], axis=0)
    with study.figure(path, 7, 5.5) as figure:
        axes = figure.subplots()
        if spread.positions is None:
            axes.bar(range(1, nodes + 1), reached)
            axes.set(xlabel="node, in the file's order", ylabel="chance of being reached")
            return
        km = (spread.positions - spread.positions.min(axis=0)) / 1000
        is_conserved = spread.kinds == FREE
        is_bought = np.append(False, bought)[spread.kinds]
        axes.plot(*km[~is_conserved & ~is_bought].T, ".", color="lightgrey", label="not bought")
        for label, marker, shown in (("conserved", "s", is_conserved), ("bought", "o", is_bought)):
            dots = axes.scatter(
                *km[shown].T, c=reached[shown], vmin=0, vmax=1, marker=marker, label=label, zorder=2
            )
        axes.plot(*km[spread.sources].T, "+", color="red", label="occupied at first")
        axes.set(aspect="equal", xlabel="km", ylabel="km")
        figure.colorbar(dots, label=f"chance of being occupied after {spread.years} years")
        figure.legend(loc="outside lower center", ncols=4, frameon=False)


def load(options: Namespace) -> Spread:
    study.only_with(options.file, "a file", graph=options.graph)
    study.only_with(options.file and not options.graph, "a file of patches", areas=options.areas)
    if not options.file:
        return random_habitat(options.patches, options.years, options.seed)
    if options.graph:
        return read_graph(options.file, options.meanings)
    return read_patches(options.file, options.meanings, options.areas, options.years, options.seed)


def main(options: Namespace) -> study.Report:
    for name, (_, default, in_experiment) in SIZES.items():
        if getattr(options, name) is None:
            setattr(options, name, in_experiment if options.experiment else default)
    spread = load(options)

    budget = options.budget
    if budget is None:
        # A tenth of the total cost, but enough for the cheapest action.
        total_cost = float(spread.costs.sum())
        budget = max(0.1 * total_cost, spread.costs.min(initial=total_cost))
    elif not 0 <= budget < np.inf:
        raise cm.Error("the budget must be a number of at least 0")

    scores, bought = compare(spread, budget, options)
    report = {
        "buy": [name for name, is_bought in zip(spread.names, bought, strict=True) if is_bought],
        **scores,
    }
    if options.experiment:
        report |= experiment(spread, budget, options)
    if options.plot:
        plot(options.plot, spread, bought)
    return report


parser = study.parser(__doc__)
parser.add_argument("--graph", action="store_true", help="FILE is a graph, not patches")
parser.add_argument("--areas", metavar="FILE", help="a column of areas, which made-up prices follow")
parser.add_argument("--budget", type=float, help="by default a tenth of the total cost")
parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for each approximation")
for option, (meaning, size, _) in SIZES.items():
    parser.add_argument(
        f"--{option}", type=study.at_least(1), metavar="N", help=f"{meaning}; by default {size}"
    )
study.run(parser, main)
