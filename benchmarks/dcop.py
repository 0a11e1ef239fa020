"""The claims of the DCOP papers, in the simulator; and our speed beside pyDCOP's.

CPMODELS_PYDCOP names the `pydcop` command of an environment of its own, as pyDCOP needs old libraries.
"""

import json
import os
import statistics
import time
from dataclasses import dataclass
from functools import partial

import numpy as np
from _harness import CACHE, CPMODELS, PICTURES, cached, experiments, row, run, start, table

import cpmodels as cm
from cpmodels import discsp
from cpmodels.agents.algorithms import action_gdl, dpop
from cpmodels.agents.family import ALGORITHMS
from cpmodels.agents.part import Part
from cpmodels.agents.transport.network import Network
from cpmodels.agents.transport.running import run_agents
from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Request
from cpmodels.files.figures import figure_to, line_style

GRAPHS, TICKS = ("random", "scale-free", "nlpa"), 250


class Weighing:
    """Counts the tables instead of making them: the largest in the paper have over 2^50 entries."""

    def project(self, sizes, separator):
        self.checks += 2 ** len(sizes) * bool(sizes)
        if self.parent is not None:
            self.counts["table_entries"] += 2 ** len(separator)
            self.send(self.parent, "util")


@dataclass(kw_only=True)
class WeighedDpop(dpop.Dpop):
    node = type("Node", (Weighing, dpop.DpopNode), {})


@dataclass(kw_only=True)
class WeighedGdl(action_gdl.ActionGdl):
    node = type("Node", (Weighing, action_gdl.ActionGdlNode), {})


def weights(variables, seed):
    chance, names = np.random.RandomState(seed), [f"x{i}" for i in range(variables)]
    scopes = (
        chance.choice(names, chance.randint(2, 5), replace=False).tolist() for _ in range(3 * variables // 2)
    )
    part = Part.whole(
        discsp.Problem(dict.fromkeys(names, range(2)), [discsp.costs(scope, {}) for scope in scopes])
    )
    found = []
    for algorithm in WeighedDpop(), WeighedGdl():
        network = Network(algorithm.nodes(part, algorithm.relations(part), 0, None), part.owners, False)
        while network.tick():
            pass
        found.append([network.measures()[key] for key in ("table_entries", "checks", "nonconcurrent_checks")])
    return [1 - ours / theirs for theirs, ours in zip(*found, strict=True)]


def savings():
    dpop.require_room = action_gdl.require_room = lambda *_: None
    table("variables", "communication saved", "computation saved", "longest path saved")
    for variables in 10, 30, 50, 70, 90:
        found = cached(f"gdl-{variables}", lambda n=variables: [weights(n, seed) for seed in range(200)])
        row(variables, *(f"{share:.0%}" for share in np.mean(found, axis=0)))


def history(spec, solver, seed):
    outcome = run_agents(
        find_solver(solver, ALGORITHMS), cm.load(f"{spec},seed={seed}"), Request(seed=seed), lambda item: None
    )
    return {key: outcome.stats.get(key) for key in ("history", "ticks", "messages", "bounds")}


def curves(spec, solver, count, length):
    """Return the runs, and the best objective of each at each tick."""
    found = [
        cached(f"dcop-{spec}-{solver}-{seed}", partial(history, spec, solver, seed)) for seed in range(count)
    ]
    points = [np.array(one["history"]["points"]).T for one in found]
    return found, np.array(
        [values[np.searchsorted(times, range(length + 1), side="right") - 1] for times, values in points]
    )


def local_search():
    with figure_to(PICTURES / "quality.png") as figure:
        figure.set_size_inches(10, 6)
        *panels, last = figure.subplots(2, 2).flat
        table(
            "graph", "algorithm", "quality at tick 100", "final quality", "ticks", "messages", "graph bound"
        )
        for axes, graph in zip(panels, GRAPHS, strict=True):
            found = {
                name: curves(f"dcop:agents=100,graph={graph}", name, 10, 100_000)
                for name in ("k-opt", "t-opt")
            }
            first, best = found["k-opt"][1][:, :1], np.maximum(*(c[:, -1:] for _, c in found.values()))
            for number, (name, (runs, curve)) in enumerate(found.items()):
                label, quality = (
                    {"k-opt": "k = 3", "t-opt": "t = 1"}[name],
                    ((curve - first) / (best - first)).mean(axis=0),
                )
                axes.plot(quality[:TICKS], label=label, **line_style(number))
                means = (f"{statistics.mean(one[key] for one in runs):,.0f}" for key in ("ticks", "messages"))
                bound = statistics.mean(one["bounds"].get("graph", 0) for one in runs)
                row(graph, label, f"{quality[100]:.3f}", f"{quality[-1]:.3f}", *means, f"{bound:.0%}")
            axes.set(title=f"{graph} graphs", ylabel="share of the best gain")
        table("algorithm", *(f"clashes at tick {tick}" for tick in (10, 20, 40, 200)))
        for number, name in enumerate(["dnea:rounds=100", "dsa:rounds=200", "mgm:rounds=100"], 2):
            clashes = curves("coloring:agents=40,degree=6", name, 25, 200)[1].mean(axis=0)
            last.plot(clashes, label=name.partition(":")[0].upper(), **line_style(number))
            row(name.partition(":")[0], *(f"{clashes[tick]:.1f}" for tick in (10, 20, 40, 200)))
        last.set(title="colouring", ylabel="clashes", ylim=(0, 16))
        for axes in *panels, last:
            axes.set_xlabel("ticks")
            axes.grid(alpha=0.3)
            axes.legend(frameon=False)


def as_pydcop(spec):
    problem = cm.load(spec)
    constraints = {}
    for costs in problem.constraints:
        values = {}
        for (a, b), cost in costs.entries.items():
            values[cost] = f"{values[cost]} | {a} {b}" if cost in values else f"{a} {b}"
        constraints[costs.name] = {"type": "extensional", "variables": list(costs.scope), "values": values}
    record = {
        "name": "benchmark",
        "objective": "max",
        "domains": {"d": {"values": list(problem.domains["x0"])}},
        "variables": {name: {"domain": "d"} for name in problem.domains},
        "constraints": constraints,
        "agents": {name: {"capacity": 100} for name in problem.agents},
    }
    import yaml

    (path := CACHE / "problem.yaml").write_text(yaml.safe_dump(record))
    return path


def speed():
    peer = os.environ.get("CPMODELS_PYDCOP")
    if peer:  # it calls a script beside it
        os.environ["PATH"] += os.pathsep + os.path.dirname(peer)
    table("problem", "algorithm", "cpmodels", "objective", "pyDCOP", "objective", "time ÷ ours")
    for spec, name, options in [
        ("dcop:agents=20,degree=3,domain=5,seed=1", "dpop", []),
        ("dcop:agents=30,degree=4,domain=4,seed=1", "dpop", []),
        (
            "dcop:agents=100,degree=4,domain=10,seed=1",
            "dsa",
            ["--algo_params", "stop_cycle:100", "--algo_params", "variant:C"],
        ),
    ]:
        path = as_pydcop(spec)
        ours = run(*CPMODELS, "solve", path, "--solver", name, "--json")
        cells = [f"{ours.seconds:.1f} s", json.JSONDecoder().raw_decode(ours.output)[0]["objective"]]
        if not peer:
            row(spec, name, *cells, "skipped: CPMODELS_PYDCOP is not set", "", "")
            continue
        theirs = run(peer, "--timeout", 300, "solve", "--algo", name, *options, path)
        answer = json.JSONDecoder().raw_decode(theirs.output[theirs.output.index("{") :])[0]
        row(
            spec,
            name,
            *cells,
            f"{theirs.seconds:.1f} s, {answer['status'].lower()}",
            answer["cost"],
            f"{theirs.seconds / ours.seconds:.1f}",
        )
    for name in "dsa", "mgm", "dpop":
        begin = time.perf_counter()
        cm.solve(f"dcop:agents=1000,degree={2 if name == 'dpop' else 4}", solver=name)
        print(f"{name} with 1,000 agents: {time.perf_counter() - begin:.1f} s")


def main():
    experiments(local_search, speed, savings)


start(main)
