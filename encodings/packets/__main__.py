"""Packet scheduling, where the anticipatory gap is provably small.

FILE has a row for each kind of packet, with its `value` and the `probability` that one arrives in a step.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
from router import THESIS_KINDS, Kind, Router

import cpmodels as cm


def read_kinds(path: str, meanings: study.Meanings) -> list[Kind]:
    rows = study.read_rows(path, meanings, ["value", "probability"])
    if not rows:
        raise cm.Error(f"{path}: there is no kind of packet")
    return [Kind(study.number(row, "value"), study.number(row, "probability", high=1)) for row in rows]


def main(options: Namespace) -> study.Report:
    kinds = read_kinds(options.file, options.meanings) if options.file else THESIS_KINDS
    router = Router(kinds, options.steps)
    policies = {
        "expectation": "expectation",
        "amsaa": "amsaa",
        "consensus": "consensus",
        "greedy": router.greedy,
    }
    runs, scenarios = (400, 30) if options.experiment else (100, 15)
    report = study.compare_policies(router, router.start, policies, options, runs, scenarios)
    report["in each step"] = {
        "the clairvoyant earns at least": router.clairvoyant_bound_per_step(),
        "the gap is at most": router.gap_bound_per_step(),
    }
    return report


parser = study.online_parser(__doc__)
parser.add_argument("--steps", type=study.at_least(1), default=30, help="one packet is sent in each")
study.run(parser, main)
