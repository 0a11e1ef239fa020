"""Tables 1 and 2 and Figures 3 and 4 of Monier, Piechowiak and Mandiau (2009), in the simulator."""

import statistics
from functools import partial

from _harness import PICTURES, cached, row, start, table

import cpmodels as cm
from cpmodels.agents.family import ALGORITHMS
from cpmodels.agents.transport.running import run_agents
from cpmodels.engines.attempts import attempt
from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Cutoff, Request
from cpmodels.files.figures import figure_to, line_style, plain_numbers
from cpmodels.search.compiled import CompiledProblem

SOLVERS = {"ABT": "abt:", "DBS": "dbs:h1=0,h2=0,h3=0,h4=0,", "DBS with heuristics": "dbs:"}
CLASSES = {"20, 10, 0.2, 0.6": (20, 10, 0.2, 0.6), "15, 10, 0.5, 0.5": (15, 10, 0.5, 0.5)}
INSTANCES = {"connected": 200, "given": 25}
SWEEP_INSTANCES, CUTOFF = 10, 500_000


def agents(name, size, seed):
    problem, request = (
        cm.discsp.random(*size, seed=seed),
        Request(seed=seed, cutoff=Cutoff("messages", CUTOFF)),
    )
    outcome = run_agents(find_solver(name, ALGORITHMS), problem, request, lambda item: None)
    return outcome.stats | {"cut_off": outcome.cut_off}


def central(name, size, seed):
    """Like the agents' time, this leaves out making the problem."""
    program = find_solver(name).repeatable(CompiledProblem(cm.discsp.random(*size, seed=seed)))
    return {"cpu_seconds": attempt(program, Request(), lambda item: None).stats["seconds"]}


def runs(kind, name, size, count):
    return [cached(f"discsp-{name}-{size}-{seed}", partial(kind, name, size, seed)) for seed in range(count)]


def mean(found, key):
    return statistics.mean(run[key] for run in found)


def main():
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
    messages = seconds = 0
    for order, count in INSTANCES.items():
        for title, size in CLASSES.items():
            for label, name in SOLVERS.items():
                found = runs(agents, f"{name}order={order}", size, count)
                counts = (
                    f"{mean(found, key):,.0f}"
                    for key in ("messages", "checks", "nonconcurrent_checks", "largest_inbox")
                )
                stopped = f"{sum(run['cut_off'] for run in found)} of {count}"
                row(title, order, label, *counts, f"{mean(found, 'cpu_seconds'):.2f}", stopped)
                messages, seconds = messages + mean(found, "messages"), seconds + mean(found, "cpu_seconds")
    print(f"the simulator handled {messages / seconds:,.0f} messages a second")

    lines = {label: (agents, f"{name}order=connected") for label, name in SOLVERS.items()}
    lines |= {"CaDiCaL": (central, "cadical300"), "CP-SAT": (central, "cpsat")}
    central("cpsat", (2, 2, 1, 0.5), 0)  # imports it
    steps = [step / 10 for step in range(1, 10)]
    with figure_to(PICTURES / "tightness.png") as figure:
        figure.set_size_inches(10, 4.2)
        for axes, density in zip(figure.subplots(1, 2, sharey=True), (0.4, 0.8), strict=True):
            for number, (label, (kind, name)) in enumerate(lines.items()):
                found = [runs(kind, name, (15, 10, density, step), SWEEP_INSTANCES) for step in steps]
                times = [mean(point, "cpu_seconds") for point in found]
                axes.plot(steps, times, marker=".", label=label, **line_style(number))
                stopped = [
                    (x, y)
                    for x, y, point in zip(steps, times, found, strict=True)
                    if any(run.get("cut_off") for run in point)
                ]
                axes.plot(
                    [x for x, _ in stopped], [y for _, y in stopped], "^", color=line_style(number)["color"]
                )
            axes.set(title=f"15 agents, 10 values, density {density}", xlabel="tightness", yscale="log")
            axes.grid(alpha=0.3)
        figure.axes[0].set_ylabel("mean CPU seconds (▲ some runs cut off)")
        plain_numbers(figure.axes[0].yaxis)
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
        )


start(main)
