"""The stochastic multi-knapsack: accept each request into a bin, or refuse it.

FILE is a table such as encodings/multiknapsack/bins.csv. A bin's weight is its capacity.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
from bins import read_bins, thesis


def main(options: Namespace) -> study.Report:
    process = read_bins(options.file, options.periods) if options.file else thesis(options.periods)
    policies: study.Report = {name: name for name in ("expectation", "amsaa", "consensus", "regret")}
    size = (100, 15) if options.experiment else (4, 5)
    report = study.played(process, process.start, policies | {"best fit": process.best_fit}, options, *size)
    if options.experiment:
        report["exactly"] = {"clairvoyant": process.clairvoyant(), "best policy": process.best_online()}
    return report


parser = study.online_parser(__doc__)
parser.add_argument("--periods", type=study.at_least(1), default=30, help="one item comes in each")
study.run(parser, main)
