"""Which missiles to fire unreliable interceptors at, round by round.

FILE is a table such as encodings/interceptors/salvo.csv. A missile's name is that of its target.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from defence import Decision, Defence, State
from defence_instances import random_defence, read_defence

from cpmodels import stochastic

EXPERIMENT_INSTANCES = 60
EXPERIMENT_SIZE = 7  # the most missiles, and the most interceptors
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


def loss_of_expectation(process: Defence) -> float:
    """Return the percentage that Expectation loses to the best policy, when both have every scenario."""
    firing = process.with_forced_fire()
    best = process.expected_value()

    def expectation(state: State) -> Decision:
        scenarios, probabilities = firing.all_scenarios(state)
        choice = stochastic.decide(
            firing, state, "expectation", scenarios=scenarios, probabilities=probabilities
        )
        decision: Decision = choice.decision
        return decision

    if process.decisions(process.start):
        scenarios, probabilities = process.all_scenarios(process.start)
        amsaa = stochastic.decide(process, process.start, scenarios=scenarios, probabilities=probabilities)
        study.require(abs((amsaa.value or 0) - best) < 1e-6, "Amsaa equals dynamic programming")
    return 100 * (1 - firing.expected_value(expectation) / best)


def experiment(options: Namespace) -> study.Report:
    losses = []
    for instance in range(EXPERIMENT_INSTANCES):
        seed = (options.seed * EXPERIMENT_INSTANCES + instance) % 2**32
        process = random_defence(seed, EXPERIMENT_SIZE, options.rounds, options.bonus)
        losses.append(loss_of_expectation(process))
    return {f"{quantile:.0%}": np.quantile(losses, quantile) for quantile in QUANTILES}


def main(options: Namespace) -> study.Report:
    path = options.file or str(Path(__file__).with_name("salvo.csv"))
    process = read_defence(path, options.meanings, options.rounds, options.bonus)
    firing = process.with_forced_fire()
    scenarios = options.scenarios or 30

    def expectation_made_to_fire(state: State, rng: np.random.Generator) -> Decision:
        seed = int(rng.integers(2**31))
        choice = stochastic.decide(
            firing, state, "expectation", scenarios=scenarios, time_limit=options.time_limit, seed=seed
        )
        decision: Decision = choice.decision
        return decision

    policies = {
        "expectation, made to fire": expectation_made_to_fire,
        "expectation": "expectation",
        "amsaa": "amsaa",
        "greedy": process.greedy,
    }
    report = study.compare_policies(process, process.start, policies, options, runs=12, scenarios=scenarios)
    interceptors = sum(process.start.unused)
    missiles = sum(len(live) for live in process.start.threats)
    if interceptors <= 6 and missiles <= 10:
        report["the best policy, exactly"] = process.expected_value()
    if options.experiment:
        report["expectation's loss in %, by quantile"] = experiment(options)
    return report


parser = study.online_parser(__doc__)
parser.add_argument("--rounds", type=study.at_least(1), default=3, help="of firing")
parser.add_argument(
    "--bonus", type=study.at_least(0), default=2, help="for each interceptor that is not used"
)
study.run(parser, main)
