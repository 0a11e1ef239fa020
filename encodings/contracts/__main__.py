"""Which unreliable supply to buy, and how much to promise, after Hauskrecht and Upfal (2001).

FILE is a table such as encodings/contracts/market.csv. With no links, a sale can be covered by any supply.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from clusters import LowerBound, bound, refine
from greedy_portfolios import diversified, pairwise
from market import Market, Portfolio
from market_instances import random_market, read_market

# Each way to choose seeds: whether by mass, and whether they are reordered. The first is the paper's own.
METHODS = {
    "by mass, reordered": (True, True),
    "by mass": (True, False),
    "uniform, reordered": (False, True),
    "uniform": (False, False),
}
BEST_METHOD = "by mass, reordered"
TRUNCATED_DEPTH = 3  # of inclusion and exclusion, in a market that is too large to enumerate

Trial = list[LowerBound]  # for two seeds, for three, and so on


def describe(market: Market, portfolio: Portfolio) -> study.Report:
    report: study.Report = {
        "buy": {buy.name: count for buy, count in zip(market.buys, portfolio.bought, strict=True)},
        "sell": {sell.name: count for sell, count in zip(market.sells, portfolio.sold, strict=True)},
    }
    if market.is_enumerable:
        report["expected profit"] = market.expected_profit(portfolio)
    return report


def run_trials(market: Market, options: Namespace, depth: int | None) -> dict[str, list[Trial]]:
    """Run the best method once, or for the experiment each method ten times."""
    names = list(METHODS) if options.experiment else [BEST_METHOD]
    streams = np.random.default_rng(options.seed).spawn(10 if options.experiment else 1)
    trials = {}
    for name in names:
        by_mass, reorder = METHODS[name]
        trials[name] = [
            list(refine(market, options.clusters, rng, by_mass, reorder, depth)) for rng in streams
        ]
    return trials


def summarise(market: Market, trials: list[Trial], optimum: float) -> study.Report:
    clusters_needed = []
    for trial in trials:
        for step in trial:
            if market.expected_profit(step.portfolio) > optimum - 1e-6:
                clusters_needed.append(len(step.seeds))
                break
    return {
        "trials that find the optimum": len(clusters_needed),
        "at clusters, on average": np.mean(clusters_needed) if clusters_needed else None,
        "mean last bound": np.mean([trial[-1].value for trial in trials]),
    }


def plot(path: str, market: Market, trials: dict[str, list[Trial]], baselines: dict[str, Portfolio]) -> None:
    with study.figure(path) as figure:
        axes = figure.subplots()
        for name, own in trials.items():
            means = [np.mean([step.value for step in steps]) for steps in zip(*own, strict=False)]
            axes.plot(range(2, len(means) + 2), means, marker=".", label=f"seeds {name}")
        if market.is_enumerable:
            for (name, portfolio), style in zip(baselines.items(), (":", "-.", "--"), strict=True):
                profit = market.expected_profit(portfolio)
                axes.axhline(profit, color="black", linestyle=style, linewidth=1, label=name)
        axes.set(xlabel="clusters", ylabel="lower bound on the expected profit")
        figure.legend(loc="outside right upper", frameon=False)


def main(options: Namespace) -> study.Report:
    market = (
        read_market(options.file, options.meanings) if options.file else random_market(6, 4, options.seed)
    )
    baselines = {"pairwise greedy": pairwise(market), "diversified greedy": diversified(market)}
    if market.is_enumerable:
        baselines["exact"], _ = market.exact()
    report: study.Report = {name: describe(market, portfolio) for name, portfolio in baselines.items()}

    depth = None if market.is_enumerable else TRUNCATED_DEPTH
    trials = run_trials(market, options, depth)
    seeds, portfolio, lower = trials[BEST_METHOD][0][-1]
    _, upper = bound(market, seeds, upper=True, depth=depth)
    report["clusters"] = describe(market, portfolio)
    report["clusters"] |= {"seeds": len(seeds), "lower bound": lower, "upper bound": upper}

    if market.is_enumerable:
        optimum = report["exact"]["expected profit"]
        tolerance = 1e-5 * max(abs(optimum), 1)
        study.require(lower - tolerance <= optimum <= upper + tolerance, "the bounds hold the optimum")
        if options.experiment:
            report["experiment"] = {name: summarise(market, own, optimum) for name, own in trials.items()}
    if options.plot:
        plot(options.plot, market, trials, baselines)
    return report


parser = study.parser(__doc__)
parser.add_argument("--clusters", type=study.at_least(2), default=30, help="the most seeds to use")
study.run(parser, main)
