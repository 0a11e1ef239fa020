"""Which unreliable supply to buy, and how much to promise, after Hauskrecht and Upfal (2001).

FILE is a table such as encodings/contracts/market.csv. With no links, a sale can be covered by any supply.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from clusters import Step, bound, refine
from greedy_portfolios import diversified, pairwise
from market import MOST_LISTED, Market, Portfolio, random_market, read_market

METHODS = {
    "by mass, reordered": (True, True),
    "by mass": (True, False),
    "uniform, reordered": (False, True),
    "uniform": (False, False),
}


def described(market: Market, portfolio: Portfolio) -> study.Report:
    return {
        "buy": {buy.name: count for buy, count in zip(market.buys, portfolio.bought, strict=True)},
        "sell": {sell.name: count for sell, count in zip(market.sells, portfolio.sold, strict=True)},
    } | ({"expected profit": market.value(portfolio)} if len(market.buys) <= MOST_LISTED else {})


def trials(market: Market, runs: list[list[Step]], optimum: float) -> study.Report:
    firsts = [
        next((len(s.seeds) for s in steps if market.value(s.portfolio) > optimum - 1e-6), None)
        for steps in runs
    ]
    found = [first for first in firsts if first]
    return {
        "trials that find the optimum": len(found),
        "at clusters, on average": np.mean(found) if found else None,
        "mean last bound": np.mean([steps[-1].lower for steps in runs]),
    }


def main(options: Namespace) -> study.Report:
    market = read_market(options.file) if options.file else random_market(6, 4, options.seed)
    depth, listed = None if len(market.buys) <= MOST_LISTED else 3, len(market.buys) <= MOST_LISTED
    portfolios = {"pairwise greedy": pairwise(market), "diversified greedy": diversified(market)}
    portfolios |= {"exact": market.exact()[0]} if listed else {}
    report: study.Report = {name: described(market, portfolio) for name, portfolio in portfolios.items()}
    streams = np.random.default_rng(options.seed).spawn(10 if options.experiment else 1)
    runs = {
        name: [list(refine(market, options.clusters, rng, *method, depth)) for rng in streams]
        for name, method in list(METHODS.items())[: None if options.experiment else 1]
    }
    seeds, portfolio, lower = runs["by mass, reordered"][0][-1]
    upper = bound(market, seeds, upper=True, depth=depth)[1]
    report["clusters"] = described(market, portfolio) | {
        "seeds": len(seeds),
        "lower bound": lower,
        "upper bound": upper,
    }
    if listed:
        optimum = report["exact"]["expected profit"]
        slack = 1e-5 * max(abs(optimum), 1)
        study.require(lower - slack <= optimum <= upper + slack, "the bounds hold the optimum")
        report |= (
            {"experiment": {name: trials(market, each, optimum) for name, each in runs.items()}}
            if options.experiment
            else {}
        )
    if options.plot:
        with study.figure(options.plot) as figure:
            axes = figure.subplots()
            for name, each in runs.items():
                curve = [np.mean([step.lower for step in steps]) for steps in zip(*each, strict=False)]
                axes.plot(range(2, len(curve) + 2), curve, marker=".", label=f"seeds {name}")
            for (name, each_portfolio), dashes in zip(
                portfolios.items() if listed else (), (":", "-.", "--"), strict=False
            ):
                axes.axhline(
                    market.value(each_portfolio), color="black", linestyle=dashes, linewidth=1, label=name
                )
            axes.set(xlabel="clusters", ylabel="lower bound on the expected profit")
            figure.legend(loc="outside right upper", frameon=False)
    return report


parser = study.parser(__doc__)
parser.add_argument("--clusters", type=study.at_least(2), default=30, help="the most seeds to use")
study.run(parser, main)
