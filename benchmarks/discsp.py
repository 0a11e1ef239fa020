"""Tables 1 and 2 and Figures 3 and 4 of Monier, Piechowiak and Mandiau (2009), in the simulator."""

import statistics

from _harness import PICTURES, cached, row, start, table

import cpmodels as cm
from cpmodels.agents.catalogue import ALGORITHMS
from cpmodels.agents.transport.local_run import run_agents
from cpmodels.engines.attempts import attempt
from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Cutoff, Request
from cpmodels.files.figures import figure_to, line_style, plain_numbers
from cpmodels.search.compiled import CompiledProblem

SOLVERS = {"ABT": "abt:", "DBS": "dbs:h1=0,h2=0,h3=0,h4=0,", "DBS with heuristics": "dbs:"}
# A class has the number of variables, the number of values, the density and the tightness.
CLASSES = {"20, 10, 0.2, 0.6": (20, 10, 0.2, 0.6), "15, 10, 0.5, 0.5": (15, 10, 0.5, 0.5)}
INSTANCES = {"connected": 200, "given": 25}  # by the order of the agents
COUNTS = ("messages", "checks", "nonconcurrent_checks", "largest_inbox")
SWEEP_INSTANCES = 10
CUTOFF = 500_000  # messages


def distributed(name, parameters, seed):
    """Return the statistics of one run of the agents on a random problem."""
    problem = cm.discsp.random(*parameters, seed=seed)
    request = Request(seed=seed, cutoff=Cutoff("messages", CUTOFF))
    outcome = run_agents(find_solver(name, ALGORITHMS), problem, request, lambda event: None)
    return outcome.stats | {"cut_off": outcome.cut_off}


def central(name, parameters, seed):
    """Return the time of a central solver. Like the agents' time, it leaves out making the problem."""
    problem = cm.discsp.random(*parameters, seed=seed)
    program = find_solver(name).repeatable(CompiledProblem(problem))
    outcome = attempt(program, Request(), lambda event: None)
    return {"cpu_seconds": outcome.stats["seconds"]}


def sample(solve, name, parameters, count):
    return [
        cached(f"discsp-{name}-{parameters}-{seed}", solve, name, parameters, seed) for seed in range(count)
    ]


def mean(runs, key):
    return statistics.mean(run[key] for run in runs)


def print_tables():
    table(
        "class",
        "order",
        "algorithm",
        "messages",
        "checks",
        "non-concurrent",
        "largest inbox",
        "CPU seconds",
        "cut off",
    )
    messages = 0
    seconds = 0
    for order, count in INSTANCES.items():
        for title, parameters in CLASSES.items():
            for label, name in SOLVERS.items():
                runs = sample(distributed, f"{name}order={order}", parameters, count)
                counts = [f"{mean(runs, key):,.0f}" for key in COUNTS]
                cut_off = sum(run["cut_off"] for run in runs)
                row(title, order, label, *counts, f"{mean(runs, 'cpu_seconds'):.2f}", f"{cut_off} of {count}")
                messages += mean(runs, "messages")
                seconds += mean(runs, "cpu_seconds")
    print(f"the simulator handled {messages / seconds:,.0f} messages a second")


def plot_sweep(axes, density):
    """Plot each solver's mean time against the tightness, with a triangle where some runs were cut off."""
    lines = {label: (distributed, f"{name}order=connected") for label, name in SOLVERS.items()}
    lines |= {"CaDiCaL": (central, "cadical300"), "CP-SAT": (central, "cpsat")}
    tightnesses = [step / 10 for step in range(1, 10)]
    for number, (label, (solve, name)) in enumerate(lines.items()):
        times = []
        cut_off = {}
        for tightness in tightnesses:
            runs = sample(solve, name, (15, 10, density, tightness), SWEEP_INSTANCES)
            times.append(mean(runs, "cpu_seconds"))
            if any(run.get("cut_off") for run in runs):
                cut_off[tightness] = times[-1]
        style = line_style(number)
        axes.plot(tightnesses, times, marker=".", label=label, **style)
        axes.plot(list(cut_off), list(cut_off.values()), "^", color=style["color"])
    axes.set(title=f"15 agents, 10 values, density {density}", xlabel="tightness", yscale="log")
    axes.grid(alpha=0.3)


def main():
    print_tables()
    central("cpsat", (2, 2, 1, 0.5), 0)  # so that its import is not timed
    with figure_to(PICTURES / "tightness.png") as figure:
        figure.set_size_inches(10, 4.2)
        left, right = figure.subplots(1, 2, sharey=True)
        plot_sweep(left, density=0.4)
        plot_sweep(right, density=0.8)
        left.set_ylabel("mean CPU seconds (▲ some runs cut off)")
        plain_numbers(left.yaxis)
        figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)


if __name__ == "__main__":
    start(main)
