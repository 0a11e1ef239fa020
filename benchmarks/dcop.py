"""The claims of the DCOP papers, in the simulator; and our speed beside pyDCOP's.

CPMODELS_PYDCOP names the `pydcop` command of an environment of its own, as pyDCOP needs old libraries.
"""

import json
import os
import statistics
from dataclasses import dataclass
from unittest import mock

import numpy as np
import yaml
from _harness import CACHE, CPMODELS, PICTURES, cached, experiments, row, run, start, table, timed

import cpmodels as cm
from cpmodels import discsp
from cpmodels.agents.algorithms import action_gdl, dpop
from cpmodels.agents.catalogue import ALGORITHMS
from cpmodels.agents.part import Part
from cpmodels.agents.transport.local_run import run_agents
from cpmodels.agents.transport.network import Network
from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Request
from cpmodels.files.figures import figure_to, line_style

GRAPHS = ("random", "scale-free", "nlpa")
PLOTTED_TICKS = 250
LOCAL_OPTIMA = {"k-opt": "k = 3", "t-opt": "t = 1"}  # each algorithm, with its label
# A problem, an algorithm, and the parameters that make pyDCOP's version of it the same as ours.
COMPARISONS = [
    ("dcop:agents=20,degree=3,domain=5,seed=1", "dpop", []),
    ("dcop:agents=30,degree=4,domain=4,seed=1", "dpop", []),
    (
        "dcop:agents=100,degree=4,domain=10,seed=1",
        "dsa",
        ["--algo_params", "stop_cycle:100", "--algo_params", "variant:C"],
    ),
]


class CountingOnly:
    """A node that counts its table instead of making it. The paper's largest have over 2^50 entries."""

    def project(self, sizes, separator):
        if sizes:
            self.checks += 2 ** len(sizes)
        if self.parent is not None:
            self.counts["table_entries"] += 2 ** len(separator)
            self.send(self.parent, "util")


class CountingDpopNode(CountingOnly, dpop.DpopNode):
    pass


class CountingGdlNode(CountingOnly, action_gdl.ActionGdlNode):
    pass


@dataclass(kw_only=True)
class CountingDpop(dpop.Dpop):
    node = CountingDpopNode


@dataclass(kw_only=True)
class CountingGdl(action_gdl.ActionGdl):
    node = CountingGdlNode


def effort(algorithm, part):
    """Return the table entries that are sent, those that are computed, and those on the longest path."""
    nodes = algorithm.nodes(part, algorithm.relations(part), seed=0, memory_limit=None)
    network = Network(nodes, part.owners, one_message_per_tick=False)
    # No table is made, so none is too large.
    with mock.patch.object(dpop, "require_room"), mock.patch.object(action_gdl, "require_room"):
        while network.tick():
            pass
    measures = network.measures()
    return measures["table_entries"], measures["checks"], measures["nonconcurrent_checks"]


def shares_saved(variables, seed):
    """Return the share of each of DPOP's efforts that Action-GDL saves, on one random problem."""
    rng = np.random.RandomState(seed)
    names = [f"x{i}" for i in range(variables)]
    constraints = []
    for _ in range(3 * variables // 2):
        scope = rng.choice(names, rng.randint(2, 5), replace=False).tolist()
        constraints.append(discsp.costs(scope, {}))
    part = Part.whole(discsp.Problem(dict.fromkeys(names, range(2)), constraints))
    efforts = zip(effort(CountingDpop(), part), effort(CountingGdl(), part), strict=True)
    return [1 - of_gdl / of_dpop for of_dpop, of_gdl in efforts]


def savings():
    def sample(variables):
        return [shares_saved(variables, seed) for seed in range(200)]

    table("variables", "communication saved", "computation saved", "longest path saved")
    for variables in 10, 30, 50, 70, 90:
        shares = cached(f"gdl-{variables}", sample, variables)
        row(variables, *(f"{share:.0%}" for share in np.mean(shares, axis=0)))


def history(spec, solver, seed):
    problem = cm.load(f"{spec},seed={seed}")
    outcome = run_agents(find_solver(solver, ALGORITHMS), problem, Request(seed=seed), lambda event: None)
    return {key: outcome.stats.get(key) for key in ("history", "ticks", "messages", "bounds")}


def curves(spec, solver, count, last_tick):
    """Return the runs, and their best objectives so far as an array of shape (run, tick)."""
    runs = [cached(f"dcop-{spec}-{solver}-{seed}", history, spec, solver, seed) for seed in range(count)]
    objectives = []
    for stats in runs:
        ticks, values = np.array(stats["history"]["points"]).T
        latest = np.searchsorted(ticks, range(last_tick + 1), side="right") - 1
        objectives.append(values[latest])
    return runs, np.array(objectives)


def plot_local_optima(axes, graph):
    """Plot and print the quality of k-opt and t-opt, where 0 is the start and 1 is the better one's end."""
    runs = {}
    objectives = {}
    for name in LOCAL_OPTIMA:
        runs[name], objectives[name] = curves(f"dcop:agents=100,graph={graph}", name, 10, 100_000)
    first = objectives["k-opt"][:, :1]
    best = np.maximum(objectives["k-opt"][:, -1:], objectives["t-opt"][:, -1:])
    for number, (name, label) in enumerate(LOCAL_OPTIMA.items()):
        quality = ((objectives[name] - first) / (best - first)).mean(axis=0)
        axes.plot(quality[:PLOTTED_TICKS], label=label, **line_style(number))
        ticks = statistics.mean(stats["ticks"] for stats in runs[name])
        messages = statistics.mean(stats["messages"] for stats in runs[name])
        bound = statistics.mean(stats["bounds"].get("graph", 0) for stats in runs[name])
        row(
            graph,
            label,
            f"{quality[100]:.3f}",
            f"{quality[-1]:.3f}",
            f"{ticks:,.0f}",
            f"{messages:,.0f}",
            f"{bound:.0%}",
        )
    axes.set(title=f"{graph} graphs", ylabel="share of the best gain")


def plot_colouring(axes):
    ticks = 10, 20, 40, 200
    table("algorithm", *(f"clashes at tick {tick}" for tick in ticks))
    for number, (name, rounds) in enumerate([("dnea", 100), ("dsa", 200), ("mgm", 100)], 2):
        _, objectives = curves("coloring:agents=40,degree=6", f"{name}:rounds={rounds}", 25, 200)
        clashes = objectives.mean(axis=0)
        axes.plot(clashes, label=name.upper(), **line_style(number))
        row(name, *(f"{clashes[tick]:.1f}" for tick in ticks))
    axes.set(title="colouring", ylabel="clashes", ylim=(0, 16))


def local_search():
    with figure_to(PICTURES / "quality.png") as figure:
        figure.set_size_inches(10, 6)
        panels = list(figure.subplots(2, 2).flat)
        table(
            "graph", "algorithm", "quality at tick 100", "final quality", "ticks", "messages", "graph bound"
        )
        for axes, graph in zip(panels[:-1], GRAPHS, strict=True):
            plot_local_optima(axes, graph)
        plot_colouring(panels[-1])
        for axes in panels:
            axes.set_xlabel("ticks")
            axes.grid(alpha=0.3)
            axes.legend(frameon=False)


def as_pydcop(spec):
    """Write the problem in pyDCOP's format, and return the file."""
    problem = cm.load(spec)
    constraints = {}
    for constraint in problem.constraints:
        pairs_by_cost = {}
        for (left, right), cost in constraint.entries.items():
            pairs_by_cost.setdefault(cost, []).append(f"{left} {right}")
        constraints[constraint.name] = {
            "type": "extensional",
            "variables": list(constraint.scope),
            "values": {cost: " | ".join(pairs) for cost, pairs in pairs_by_cost.items()},
        }
    record = {
        "name": "benchmark",
        "objective": "max",
        "domains": {"d": {"values": list(problem.domains["x0"])}},
        "variables": {name: {"domain": "d"} for name in problem.domains},
        "constraints": constraints,
        "agents": {name: {"capacity": 100} for name in problem.agents},
    }
    path = CACHE / "problem.yaml"
    path.write_text(yaml.safe_dump(record))
    return path


def speed():
    peer = os.environ.get("CPMODELS_PYDCOP")
    if peer:  # it calls a script beside it
        os.environ["PATH"] += os.pathsep + os.path.dirname(peer)
    table("problem", "algorithm", "cpmodels", "objective", "pyDCOP", "objective", "time ÷ ours")
    for spec, name, options in COMPARISONS:
        path = as_pydcop(spec)
        ours = run(*CPMODELS, "solve", path, "--solver", name, "--json")
        cells = [spec, name, f"{ours.seconds:.1f} s", ours.json()["objective"]]
        if not peer:
            row(*cells, "skipped: CPMODELS_PYDCOP is not set", "", "")
            continue
        theirs = run(peer, "--timeout", 300, "solve", "--algo", name, *options, path)
        answer, _ = json.JSONDecoder().raw_decode(theirs.output, theirs.output.index("{"))
        ending = f"{theirs.seconds:.1f} s, {answer['status'].lower()}"
        row(*cells, ending, answer["cost"], f"{theirs.seconds / ours.seconds:.1f}")
    for name, degree in ("dsa", 4), ("mgm", 4), ("dpop", 2):
        seconds, _ = timed(cm.solve, f"dcop:agents=1000,degree={degree}", solver=name)
        print(f"{name} with 1,000 agents: {seconds:.1f} s")


def main():
    experiments(local_search, speed, savings)


if __name__ == "__main__":
    start(main)
