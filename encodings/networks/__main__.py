"""How much to buy and sell over a network whose edges fail, after Hauskrecht and Singliar.

FILE is a table such as encodings/networks/network.csv. Edges are directed. A `settlement` is the refund for
a unit that is bought and not used, or the cost of one that is sold and not delivered.
"""

import sys
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from network_instances import random_network, read_network
from transport import MAX_ENUMERATED_EDGES, Network, Solution

import cpmodels as cm
from cpmodels import stochastic

SAMPLE_SIZES = (5, 10, 20, 40, 80)  # N in the experiment
CANDIDATES = (1, 2, 5)  # K in the experiment
TRIALS = 30
CHECKED_ROUTINGS = 50


def evaluate(network: Network, world: stochastic.TwoStage, decision: Solution) -> study.Report:
    """Report a decision's profit over the `world`'s scenarios, and check some of its routings."""
    evaluation = stochastic.evaluate(world, decision)
    count = len(evaluation.outcomes)
    for index in range(0, count, max(count // CHECKED_ROUTINGS, 1)):
        profit = network.checked_profit(decision, evaluation.scenarios[index], evaluation.repair(index))
        error = abs(profit - evaluation.outcomes[index])
        study.require(error <= 1e-5 * max(abs(profit), 1), "the routing earns this")
    producers = [producer.node for producer in network.producers]
    consumers = [consumer.node for consumer in network.consumers]
    return {
        "buy": dict(zip(producers, decision["bought"], strict=True)),
        "sell": dict(zip(consumers, decision["sold"], strict=True)),
        "expected profit": evaluation.expectation,
        "in the worst twentieth, at most": evaluation.quantile(0.05),
    }


def sample_average(network: Network, world: stochastic.TwoStage, options: Namespace) -> study.Report:
    """Solve by sample average approximation (section 3.2)."""
    result = stochastic.approximate(
        network.two_stage(network.draw),
        samples=options.samples,
        replications=8,
        validation=200,
        test=600,
        seed=options.seed,
    )
    report = evaluate(network, world, result.solution)
    report["lower bound"] = study.mean_and_margin(result.lower)
    report["upper bound"] = study.mean_and_margin(result.upper)
    return report


def theorem_1_sample_size(network: Network) -> int:
    terminals = [*network.producers, *network.consumers]
    recourse_range = sum(terminal.capacity * abs(terminal.settlement) for terminal in terminals) or 1
    return stochastic.sample_size(recourse_range, recourse_range / 100, 0.05)


def experiment(world: stochastic.TwoStage, seed: int) -> study.Report:
    """Return the mean true profit of the best of K decisions from N scenarios, ranked on 2N (section 3.3)."""

    def mean_profit(k: int, n: int) -> float:
        profits = []
        for trial in range(TRIALS):
            trial_seed = (seed * TRIALS + trial) % 2**31
            best = stochastic.best_of(world, k, samples=n, validation=2 * n, seed=trial_seed)
            profits.append(stochastic.evaluate(world, best.solution).expectation)
        return float(np.mean(profits))

    return {f"K = {k}": {n: mean_profit(k, n) for n in SAMPLE_SIZES} for k in CANDIDATES}


def plot_experiment(path: str, curves: study.Report, baselines: dict[str, float]) -> None:
    with study.figure(path) as figure:
        axes = figure.subplots()
        for name, curve in curves.items():
            axes.plot(list(curve), list(curve.values()), marker=".", label=name)
        for (name, profit), style in zip(baselines.items(), ("--", "-.", ":"), strict=True):
            axes.axhline(profit, color="black", linestyle=style, linewidth=1, label=name)
        axes.set(xlabel="scenarios in each sample", ylabel="expected profit")
        figure.legend(loc="outside right upper", frameon=False)


def plot_profits(path: str, world: stochastic.TwoStage, decisions: dict[str, Solution]) -> None:
    with study.figure(path) as figure:
        axes = figure.subplots()
        for name, decision in decisions.items():
            evaluation = stochastic.evaluate(world, decision)
            axes.ecdf(evaluation.outcomes, evaluation.probabilities, label=name)
        axes.set(xlabel="profit", ylabel="chance of earning no more")
        figure.legend(loc="outside right upper", frameon=False)


def main(options: Namespace) -> study.Report:
    network = read_network(options.file, options.meanings) if options.file else random_network(options.seed)
    # The world has the scenarios by which every decision is judged.
    if np.count_nonzero(network.failures) <= MAX_ENUMERATED_EDGES:
        world = network.over_all_patterns()
        problems = {"exact": world}
    else:
        world = network.over_sampled_patterns(options.patterns, options.seed)
        problems = {f"exact for {options.patterns} patterns": world}
    problems["mean capacities"] = network.two_stage([1 - network.failures])
    problems["no failures"] = network.two_stage([np.ones(len(network.edges))])
    decisions = {name: cm.solve(problem).solution for name, problem in problems.items()}

    report: study.Report = {name: evaluate(network, world, decision) for name, decision in decisions.items()}
    report["sampled"] = sample_average(network, world, options)
    report["scenarios to evaluate within 1% of the range, by Theorem 1"] = theorem_1_sample_size(network)
    if options.experiment:
        report["experiment"] = experiment(world, options.seed)

    if options.plot and options.experiment:
        baselines = {name: report[name]["expected profit"] for name in decisions}
        plot_experiment(options.plot, report["experiment"], baselines)
    elif options.plot:
        plot_profits(options.plot, world, decisions)
    return report


parser = study.parser(__doc__)
parser.add_argument("--samples", type=study.at_least(1), default=40, help="scenarios in each sample")
parser.add_argument(
    "--patterns",
    type=study.at_least(1),
    default=600,
    help=f"to judge by, past {MAX_ENUMERATED_EDGES} unreliable edges",
)
study.run(parser, main)
