"""How many items to let the first winner pick, after Vetsikas, Rogers and Jennings (2009).

FILE is the distribution of an item's value, such as encodings/bundles/values.csv; by default it is uniform
from 0 to 9. If FILE is an auction in the form of CATS, its winners are found.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from auctions import Array, bid_shading, listing_fees, revenue_by_formula, section_4_values, sell
from winners import determine_winners, is_cats_file, read_bids

import cpmodels as cm

EXPERIMENT_BIDDERS = (2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25)
MAX_VALUE = 1000

Revenues = dict[str, list[float]]  # for each method, the expected revenue with k = 0, 1, ...


def read_distribution(path: str, meanings: study.Meanings) -> Array:
    """Return the probability of each value, from 0 to the highest."""
    probabilities = np.zeros(MAX_VALUE + 1)
    for row in study.read_rows(path, meanings, ["value", "probability"]):
        value = study.integer(row, "value", high=MAX_VALUE)
        probabilities[value] += study.number(row, "probability", high=1)
    total = probabilities.sum()
    if abs(total - 1) > 1e-3:
        raise cm.Error(f"{path}: the probabilities add up to {total:g}, not 1")
    return np.asarray(np.trim_zeros(probabilities, "b") / total)


def simulate(values: Array, rng: np.random.Generator, shaded: bool = False) -> list[float]:
    """Return the mean revenue for each k, on the same draws."""
    revenues = []
    for k in range(values.shape[2] + 1):
        shading = bid_shading(values, k, rng) if shaded else None
        revenues.append(sell(values, k, rng, shading).revenue.mean())
    return revenues


def compare(distribution: Array, bidders: int, options: Namespace, rng: np.random.Generator) -> Revenues:
    items = options.items
    values = rng.choice(len(distribution), (options.draws, bidders, items), p=distribution)
    return {
        "simulated": simulate(values, rng),
        "with shaded bids": simulate(values, rng, shaded=True),
        "by the paper's formula": [
            revenue_by_formula(distribution, bidders, items, k) for k in range(items + 1)
        ],
    }


def experiment(distribution: Array, options: Namespace, rng: np.random.Generator) -> study.Report:
    """Return the best k for each method and number of bidders."""
    best_k: study.Report = {}
    for bidders in EXPERIMENT_BIDDERS:
        revenues = compare(distribution, bidders, options, rng)
        revenues["section 4's items"] = simulate(section_4_values(rng, options.draws, bidders), rng)
        for method, by_k in revenues.items():
            best_k.setdefault(method, {})[bidders] = np.argmax(by_k)
    return best_k


def plot(path: str, revenues: Revenues) -> None:
    with study.figure(path) as figure:
        axes = figure.subplots()
        for (method, by_k), style in zip(revenues.items(), ("o-", "s--", "^:"), strict=True):
            axes.plot(range(len(by_k)), by_k, style, label=method)
        axes.set(xlabel="items that the first winner picks; 0 is single sales", ylabel="expected revenue")
        axes.legend(frameon=False)


def check_size(options: Namespace) -> None:
    if options.items > 50:
        raise cm.Error("there may be at most 50 items")
    bidders = max(options.bidders, *EXPERIMENT_BIDDERS) if options.experiment else options.bidders
    if options.draws * options.items * bidders > 5e7:
        raise cm.Error("draws times items times bidders may be at most 5e7")


def main(options: Namespace) -> study.Report:
    if options.file and is_cats_file(options.file):
        if options.plot:
            raise cm.Error("there is no plot of an auction's winners")
        return determine_winners(read_bids(options.file), options.time_limit)

    distribution = read_distribution(options.file, options.meanings) if options.file else np.full(10, 0.1)
    check_size(options)
    rng = np.random.default_rng(options.seed)
    revenues = compare(distribution, options.bidders, options, rng)
    fees = [listing_fees(options.items, k, options.fee) for k in range(options.items + 1)]

    report: study.Report = {}
    for method, by_k in revenues.items():
        report[method] = {
            "revenue by k, from 0 for single sales": by_k,
            "best k": np.argmax(by_k),
            "best k after fees": np.argmax(np.subtract(by_k, fees)),
        }
    if options.experiment:
        report["best k, by bidders"] = experiment(distribution, options, rng)
    if options.plot:
        plot(options.plot, revenues)
    return report


parser = study.parser(__doc__)
parser.add_argument("--bidders", type=study.at_least(2), default=4, help="in each auction")
parser.add_argument("--items", type=study.at_least(1), default=5, help="for sale")
parser.add_argument("--draws", type=study.at_least(1), default=20_000, help="of all the values")
parser.add_argument("--fee", type=study.between(0, 1e15), default=0.35, help="for listing each auction")
parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="for finding the winners")
study.run(parser, main)
