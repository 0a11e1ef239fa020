"""Batches of polystyrene: when to run the finishing lines, and which recipes to start.

FILE has the columns `parameter` and `value`, for any of: periods, arrival, largest, price, batch, switch,
stock, lateness.
"""

import dataclasses
import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
from plant import Plant
from pools import INDEPENDENT_SCENARIOS, PooledPlant

VARIANTS: dict[str, dict[str, float]] = {
    "regular": {},
    "highDem": {"arrival": 0.5},
    "lowDem": {"arrival": 0.3},
    "lowSwtCst": {"switch": 2},
    "highSwtCst": {"switch": 4},
    "lessJIT": {"stock": 0.05, "lateness": 0.05},
    "moreJIT": {"stock": 0.2, "lateness": 0.2},
}


def read_parameters(path: str, meanings: study.Meanings) -> dict[str, float]:
    names = [field.name for field in dataclasses.fields(Plant)]
    rows = study.read_rows(path, meanings, ["parameter", "value"])
    parameters: dict[str, float] = {}
    for row in study.by_name(rows, "parameter").values():
        name = study.word(row, "parameter", names)
        if name == "periods":
            parameters[name] = study.integer(row, "value", low=1, high=100)
        else:
            parameters[name] = study.number(row, "value", high=1 if name == "arrival" else 1e6)
    return parameters


def main(options: Namespace) -> study.Report:
    parameters: study.Report = {"periods": 6, "pool_size": 3}
    runs = 6
    if not options.experiment:
        parameters = {"periods": 4, "pool_size": 2}
        runs = 2
    parameters |= VARIANTS[options.variant]
    if options.file:
        parameters |= read_parameters(options.file, options.meanings)

    plant = PooledPlant(**parameters, integer_batches=options.whole)
    policies = {
        "expectation": plant.expectation,
        "amsaa": plant.amsaa,
        "mean demand": plant.mean_demand,
        "no more orders": plant.no_more_orders,
    }
    start = plant.initial_state(options.seed)
    return study.compare_policies(plant, start, policies, options, runs, INDEPENDENT_SCENARIOS)


parser = study.online_parser(__doc__, samples=False)
parser.add_argument("--variant", choices=list(VARIANTS), default="regular", help="of the costs or the demand")
parser.add_argument(
    "--whole",
    action="store_true",
    help="use whole batches offline; without it, the clairvoyant is only a bound",
)
study.run(parser, main)
