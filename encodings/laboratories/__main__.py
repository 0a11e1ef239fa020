"""Stochastic project scheduling: which risky project gets the free laboratory.

FILE is a table such as encodings/laboratories/example.csv. A revenue is for finishing by its time. For a
Markov chain, name each row in a column `outcome`, and say in a column `after` which outcome of the task
before it follows.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from laboratory import Laboratories, Scenario, State
from laboratory_instances import VARIANTS, regular, variant
from laboratory_tables import read_laboratories

from cpmodels import stochastic


def count_reachable(process: Laboratories, scenarios: list[Scenario]) -> int:
    """Count the states of the sampled process, all of which a search with no bound would explore.

    Such a state is one of the process, with the scenarios that lead to it. It is final if there is only one.
    """
    root = (process.start, tuple(range(len(scenarios))))
    seen = {root}
    stack = [root]
    while stack:
        state, compatible = stack.pop()
        if len(compatible) == 1:
            continue
        for decision in process.decisions(state):
            successors: dict[State, tuple[int, ...]] = {}
            for index in compatible:
                after = process.step(state, decision, scenarios[index])
                successors[after] = (*successors.get(after, ()), index)
            stack += [node for node in successors.items() if node not in seen]
            seen.update(successors.items())
    return len(seen)


def effect_of_the_bound(process: Laboratories, count: int, seed: int) -> study.Report:
    rng = np.random.default_rng(seed)
    scenarios = [process.sample(process.start, rng) for _ in range(count)]
    return {
        "with the bound": stochastic.decide(process, process.start, scenarios=scenarios).states,
        "without": count_reachable(process, scenarios),
    }


def main(options: Namespace) -> study.Report:
    base = read_laboratories(options.file, options.meanings) if options.file else regular(options.seed)
    process = variant(base, options.variant)
    policies = {
        "expectation": "expectation",
        "amsaa": "amsaa",
        "consensus": "consensus",
        "greedy": process.greedy,
    }
    runs, scenarios = (100, 12) if options.experiment else (4, 6)
    if options.experiment and not options.scenarios:
        options.time_limit = options.time_limit or 0.05
    report = study.compare_policies(process, process.start, policies, options, runs, scenarios)
    if options.experiment:
        report["states for the first decision"] = effect_of_the_bound(process, scenarios, options.seed)
    return report


def variant_name(text: str) -> str:
    """Accept a variant's name in any letter case."""
    names = {name.lower(): name for name in VARIANTS}
    return names.get(text.lower(), text)


parser = study.online_parser(__doc__)
parser.add_argument(
    "--variant",
    type=variant_name,
    choices=list(VARIANTS),
    default="Reg",
    help="scale the costs, deadlines or revenues, and so on",
)
study.run(parser, main)
