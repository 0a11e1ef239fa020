"""Agents that schedule a C-TÆMS task tree as a DCOP, after Atlas and Decker (2009).

FILE is a table such as encodings/ctaems/mission.csv, which docs/papers/allocation.md describes.
"""

import sys
from argparse import Namespace
from collections import defaultdict
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

import _study as study
import numpy as np
from clairvoyant import clairvoyant
from simulator import DcopPlanner, simulate
from tasktree import Executions, Outcomes, TaskTree
from tree_instances import random_tree, read_tree

import cpmodels as cm

MAX_WINDOW = 300
CLAIRVOYANT_SECONDS = 30


def load(options: Namespace, run: int) -> TaskTree:
    if options.file:
        tree = read_tree(options.file, options.meanings)
    elif options.experiment:
        tree = random_tree(agents=26, tasks=26, effects=16, ticks=112, seed=options.seed + run)
    else:
        tree = random_tree(agents=3, tasks=5, effects=3, ticks=24, seed=options.seed + run)
    if max(method.deadline - method.release for method in tree.methods) > MAX_WINDOW:
        raise cm.LimitError(
            f"{options.file}: a method's window may be at most {MAX_WINDOW} ticks; use longer ticks"
        )
    return tree


def run_planners(tree: TaskTree, outcomes: Outcomes, options: Namespace) -> dict[str, Executions]:
    """Simulate the naive baseline and each DCOP algorithm, on the same outcomes."""
    by_planner = {"naive": simulate(tree, {}, outcomes, eager=True)}
    algorithms = ["dnea", "dsa"] if options.evaluation == "average" else ["dnea"]
    for algorithm in algorithms:
        planner = DcopPlanner(
            tree,
            solver=f"{algorithm}:rounds={options.rounds}",
            evaluation=options.evaluation,
            period=options.period or (40 if options.experiment else 10),
            horizon=options.frozen,
            restarts=options.searches,
            seed=options.seed,
        )
        by_planner[algorithm] = simulate(tree, {}, outcomes, planner)
    return by_planner


def plot(path: str, tree: TaskTree, by_planner: dict[str, Executions]) -> None:
    agents = sorted({method.agent for method in tree.methods})
    with study.figure(path, 10, len(by_planner) * (0.8 + 0.3 * len(agents))) as figure:
        charts = figure.subplots(len(by_planner), sharex=True)
        for axes, (planner, executions) in zip(charts, by_planner.items(), strict=True):
            for name, (start, end, quality) in executions.items():
                row = agents.index(tree.nodes[name].agent)
                colour = "skyblue" if quality else "lightgrey"
                axes.barh(row, end - start, height=0.8, left=start, color=colour, edgecolor="white")
                axes.text((start + end) / 2, row, name, ha="center", va="center", size=7)
            title = f"{planner}: quality {tree.root.quality(executions)}"
            axes.set(yticks=range(len(agents)), yticklabels=agents, title=title)
        charts[-1].set(xlabel="tick")


def main(options: Namespace) -> study.Report:
    qualities: dict[str, list[int]] = defaultdict(list)
    all_optimal = True
    for run in range(options.runs or (5 if options.experiment else 1)):
        tree = load(options, run)
        outcomes = tree.draw(np.random.default_rng([options.seed, run]))
        by_planner = run_planners(tree, outcomes, options)
        best, by_planner["clairvoyant"] = clairvoyant(tree, outcomes, CLAIRVOYANT_SECONDS)
        all_optimal &= best.status == "optimal"
        for planner, executions in by_planner.items():
            quality = tree.root.quality(executions)
            study.require(best.bound is None or quality <= best.bound, "no run beats the clairvoyant")
            qualities[planner].append(quality)
        if best:
            study.require(
                qualities["clairvoyant"][-1] == best.objective, "the tree gives the model's quality"
            )
    if options.plot:
        plot(options.plot, tree, by_planner)

    best_total = sum(qualities["clairvoyant"]) or 1
    report: study.Report = {
        planner: {"mean quality": np.mean(own), "% of the clairvoyant's": 100 * sum(own) / best_total}
        for planner, own in qualities.items()
    }
    report["the clairvoyant's is optimal"] = all_optimal
    return report


parser = study.parser(__doc__)
parser.add_argument(
    "--runs", type=study.at_least(1), help="each with new outcomes; without FILE, a new tree too"
)
parser.add_argument(
    "--evaluation", default="average", help="average, risk-averse, or confidence:SHARE; for dnea alone"
)
parser.add_argument("--rounds", type=study.at_least(1), default=20, help="of each search")
parser.add_argument("--searches", type=study.at_least(1), default=2, help="at each planning")
parser.add_argument("--period", type=study.at_least(1), help="ticks from one planning to the next")
parser.add_argument("--frozen", type=study.at_least(0), default=2, help="ticks ahead that are frozen")
study.run(parser, main)
