"""Incentives that teach many agents one policy, after Dufton and Larson (2009).

FILE is a table such as encodings/policy_teaching/school.csv. Its first state is the start. An action that has
no row in some state stays there. Rows of the kind `value` say what a visit is worth to the teacher.
"""

import sys
import time
from argparse import Namespace
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from similarity import anneal
from teaching import Array, TeachingProblem
from teaching_instances import Instance, grid, read_instance

EXPERIMENT_AGENTS = (1, 10, 100, 1000)


def seconds_to_teach(agents: int, slip: float, seed: int) -> float:
    problem = grid(9, agents, slip, seed)
    began = time.perf_counter()
    incentives = problem.teach(range(agents))
    seconds = time.perf_counter() - began
    all_follow = incentives is not None and all(problem.follows(agent, incentives) for agent in range(agents))
    study.require(all_follow, "all are taught")
    return seconds


def annealing_trials(agents: int, slip: float, seed: int) -> study.Report:
    trials = [
        anneal(grid(5, agents, slip, seed + trial), "long", worst=False, steps=1500, seed=trial)
        for trial in range(5)
    ]
    return {
        "least likeness": min(trial.similarity for trial in trials),
        "mean steps": np.mean([trial.steps for trial in trials]),
    }


def experiment(seed: int) -> study.Report:
    report: study.Report = {}
    for slip in (0, 0.1):
        report[f"slip {slip}"] = {
            "seconds to teach, by agents": {n: seconds_to_teach(n, slip, seed) for n in EXPERIMENT_AGENTS},
            "annealing": {f"{n} agents": annealing_trials(n, slip, seed) for n in (2, 8, 32)},
        }
    return report


def load(options: Namespace) -> Instance:
    parameters = {
        "discount": options.discount,
        "margin": options.margin,
        "budget": options.budget,
        "max_incentive": options.largest,
    }
    if options.file:
        return read_instance(options.file, options.meanings, **parameters)
    problem = grid(side=5, agents=6, slip=0.1, seed=options.seed, **parameters)
    states = [f"{row},{column}" for row, column in np.ndindex(5, 5)]
    return Instance(problem, states, agents=list("ABCDEF"), teacher_values=np.zeros(len(states)))


def plot(path: str, states: list[str], incentives: Array, title: str) -> None:
    with study.figure(path, width=max(7, len(states) / 4)) as figure:
        axes = figure.subplots()
        axes.bar(states, incentives)
        axes.set(xlabel="state", ylabel="incentive", title=title)
        axes.tick_params("x", rotation=90)


def main(options: Namespace) -> study.Report:
    problem, states, agents, teacher_values = load(options)

    def by_state(incentives: Array) -> study.Report:
        return {state: amount for state, amount in zip(states, incentives, strict=True) if amount > 1e-9}

    taught, incentives = problem.largest_teachable_subset()
    study.require(all(problem.follows(agent, incentives) for agent in taught), "the taught follow the target")
    report: study.Report = {
        "taught": [agents[agent] for agent in taught],
        "not taught": [name for agent, name in enumerate(agents) if agent not in taught],
        "incentives": by_state(incentives),
        "cost": problem.cost(incentives, problem.target),
    }
    for term in ("short", "long"):
        annealed = anneal(problem, term, options.worst, options.moves, options.seed)
        report[f"most alike in the {term} term"] = {
            "likeness": annealed.similarity,
            "incentives": by_state(annealed.incentives),
        }
    if teacher_values.any():
        if best := problem.most_valuable(teacher_values, options.worst):
            value, best_incentives = best
            report["most valuable"] = {"value": value, "incentives": by_state(best_incentives)}
        else:
            report["most valuable"] = "none has the margin"
    if options.plot:
        plot(options.plot, states, incentives, f"{len(taught)} of {len(agents)} agents are taught")
    if options.experiment:
        report |= experiment(options.seed)
    return report


parser = study.parser(__doc__)
parser.add_argument(
    "--discount",
    type=study.between(1e-9, 1 - 1e-9),
    default=TeachingProblem.discount,
    help="of each later step",
)
parser.add_argument(
    "--margin",
    type=study.between(1e-5, 1e12),
    default=TeachingProblem.margin,
    help="by which the target action must lead",
)
parser.add_argument(
    "--budget", type=study.between(0, 1e12), default=TeachingProblem.budget, help="for the incentives"
)
parser.add_argument(
    "--largest",
    type=study.between(0, 1e12),
    default=TeachingProblem.max_incentive,
    help="incentive in one state",
)
parser.add_argument("--worst", action="store_true", help="judge by the worst agent, not by all")
parser.add_argument("--moves", type=study.at_least(1), default=500, help="of annealing")
study.run(parser, main)
