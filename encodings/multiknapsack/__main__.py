"""The stochastic multi-knapsack: accept each request into a bin, or refuse it.

FILE is a table such as encodings/multiknapsack/bins.csv. A bin's weight is its capacity.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
from bins import Bins, Item, thesis_instance
from exact_values import best_online_value, clairvoyant_value

import cpmodels as cm


def read_bins(path: str, meanings: study.Meanings, periods: int) -> Bins:
    rows = study.read_rows(path, meanings, ["kind", "weight"], ["value", "probability"])
    bin_rows, item_rows = study.by_kind(rows, "bin", "item")
    probabilities = [
        study.number(row, "probability", default=1 / len(item_rows), high=1) for row in item_rows
    ]
    total = sum(probabilities)
    if not bin_rows or abs(total - 1) > 1e-3:
        raise cm.Error(f"{path}: there must be a bin, and items whose probabilities add up to 1")
    items = [
        Item(study.integer(row, "weight", low=1), study.number(row, "value"), probability / total)
        for row, probability in zip(item_rows, probabilities, strict=True)
    ]
    capacities = [study.integer(row, "weight", high=100_000) for row in bin_rows]
    return Bins(capacities, items, periods)


def main(options: Namespace) -> study.Report:
    if options.file:
        bins = read_bins(options.file, options.meanings, options.periods)
    else:
        bins = thesis_instance(options.periods)
    policies = {
        "expectation": "expectation",
        "amsaa": "amsaa",
        "consensus": "consensus",
        "regret": "regret",
        "best fit": bins.best_fit,
    }
    runs, scenarios = (100, 15) if options.experiment else (4, 5)
    report = study.compare_policies(bins, bins.start, policies, options, runs, scenarios)
    if options.experiment:
        report["exactly"] = {"clairvoyant": clairvoyant_value(bins), "best policy": best_online_value(bins)}
    return report


parser = study.online_parser(__doc__)
parser.add_argument("--periods", type=study.at_least(1), default=30, help="one item comes in each")
study.run(parser, main)
