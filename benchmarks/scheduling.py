"""The projects and shops of CPMODELS_CORPUS beside PyJobShop; and the learning agents of Wauters et al.

python benchmarks/scheduling.py [solving] [proving] [scale] [automata]

Each tool gets two cores and 10 s a file, counted from after its imports. Results are cached.
"""

import json
import re
import statistics
import sys
import time

from _harness import (
    CACHE,
    CORPUS,
    CPMODELS,
    cached,
    experiments,
    installed,
    known_answers,
    par2,
    row,
    run,
    start,
    table,
)

LIMIT = 10  # seconds
PROOF_LIMIT = 30
SEEDS = 5
KINDS = {"mm": "multi-mode", "rcp": "Patterson", "fjs": "flexible shops"}  # by suffix
PAPER = {10: 0, 12: 0.02, 14: 0.11, 16: 0.18, 18: 0.36, 20: 0.72, 30: 2.03}  # mean excess, %


def kind_of(name):
    size = re.search(r"/sm/j(30|60|120)", name)
    if size:
        return f"J{size[1]}"
    return KINDS.get(name.rpartition(".")[2], "job shops")


def files():
    """Return for each kind of file its paths and their optima."""
    kinds = {}
    for name, _, optimum, _ in known_answers():
        if name.startswith(("psplib/", "jobshop/")):
            kinds.setdefault(kind_of(name), {})[CORPUS / name] = int(optimum)
    return kinds


def ours():
    """Return a function that solves a file, reports each makespan, and says whether the last is optimal."""
    from cpmodels import solve

    def work(path, report):
        result = solve(path, time_limit=LIMIT, jobs=2, on_solution=lambda found: report(found.objective))
        return result.status == "optimal"

    return work


def pyjobshop_data(path):
    """Read a file for PyJobShop, which has no reader of its own for the classic job shops."""
    import pyjobshop

    if "jobshop" not in path or path.endswith(".fjs"):
        return pyjobshop.read(path, {"fjs": "fjsplib", "rcp": "patterson"}.get(path[-3:], "psplib"))
    with open(path) as file:
        lines = [list(map(int, line.split())) for line in file if line.strip()[:1].isdigit()]
    _, machine_count = lines[0]
    model = pyjobshop.Model()
    machines = [model.add_machine() for _ in range(machine_count)]
    for numbers in lines[1:]:
        job = model.add_job()
        previous = None
        for machine, duration in zip(numbers[::2], numbers[1::2], strict=True):
            task = model.add_task(job)
            model.add_mode(task, machines[machine], duration)
            if previous:
                model.add_end_before_start(previous, task)
            previous = task
    return model.data()


def pyjobshop():
    """Return the same kind of function as `ours` does."""
    from ortools.sat.python import cp_model
    from pyjobshop.solvers.ortools import CPModel

    def work(path, report):
        class Callback(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self):
                report(round(self.objective_value))

        solver = cp_model.CpSolver()  # as PyJobShop's own `solve`, which takes no callback
        solver.parameters.num_workers = 2
        solver.parameters.max_time_in_seconds = LIMIT
        return solver.solve(CPModel(pyjobshop_data(path)).model, Callback()) == cp_model.OPTIMAL

    return work


TOOLS = {"ours": ours, "pyjobshop": pyjobshop}


def attempt(tool, path):
    """Solve a file in this process, and print as JSON how it went."""
    work = TOOLS[tool]()
    history = []
    begin = time.perf_counter()
    proved = work(path, lambda makespan: history.append((time.perf_counter() - begin, makespan)))
    print(json.dumps({"proved": proved, "seconds": time.perf_counter() - begin, "history": history}))


def attempted(tool, path):
    """Return what `attempt` prints in a new process. Its time with start-up is under "whole"."""

    def work():
        done = run(sys.executable, __file__, "--attempt", tool, path)
        return done.json() | {"whole": done.seconds}

    return cached(f"scheduling-{tool}-{path.name}", work)


def gap_after(seconds, history, optimum):
    """A file with no schedule yet has a gap of 100%."""
    makespans = [makespan for found_at, makespan in history if found_at <= seconds]
    return min(makespans, default=2 * optimum) / optimum - 1


def scores(tool, optima):
    """Return a tool's PAR-2, and its cells in the table."""
    runs = [(attempted(tool, path), optimum) for path, optimum in optima.items()]
    assert all(done["history"][-1][1] == optimum for done, optimum in runs if done["proved"])

    def score(key):
        return par2([done[key] if done["proved"] else None for done, _ in runs], LIMIT)

    def gap(seconds):
        return statistics.mean(gap_after(seconds, done["history"], optimum) for done, optimum in runs)

    proved = sum(done["proved"] for done, _ in runs)
    cells = [
        str(proved),
        f"{score('seconds'):.2f}",
        f"{score('whole'):.2f}",
        f"{gap(1):.2%}",
        f"{gap(LIMIT):.2%}",
    ]
    return score("seconds"), cells


def solving():
    kinds = files()
    kinds["all"] = {path: optimum for optima in kinds.values() for path, optimum in optima.items()}
    has_peer = installed("pyjobshop")
    print("\nEach cell has ours, then PyJobShop's" if has_peer else "\nPyJobShop is skipped: not installed")
    table(
        "files",
        "proved",
        "PAR-2, s",
        "PAR-2 with start-up, s",
        "gap after 1 s",
        f"after {LIMIT} s",
        "PAR-2 ratio",
    )
    for kind, optima in kinds.items():
        our_score, cells = scores("ours", optima)
        ratio = "skipped"
        if has_peer:
            their_score, their_cells = scores("pyjobshop", optima)
            cells = [" / ".join(pair) for pair in zip(cells, their_cells, strict=True)]
            ratio = f"{our_score / their_score:.2f}"
        row(f"{len(optima)} {kind}", *cells, ratio)


def time_to_prove(path):
    """Return the seconds to an optimum with a verified proof, or None."""
    proof = "--proof", CACHE / "proof.drat", "--binary"
    done = run(*CPMODELS, "solve", path, "--json", *proof, "--time-limit", PROOF_LIMIT, "--jobs", 2)
    return done.seconds if done.json()["status"] == "optimal" else None


def proving():
    table("files", "of those proved", f"verified in {PROOF_LIMIT} s", "extra time: median, s", "most, s")
    for kind, optima in files().items():
        solved = [path for path in optima if attempted("ours", path)["proved"]]
        extra_times = []
        for path in solved:
            seconds = cached(f"scheduling-proof-{path.name}", time_to_prove, path)
            if seconds:
                extra_times.append(seconds - attempted("ours", path)["whole"])
        shown = extra_times or [float("nan")]
        row(kind, len(solved), len(extra_times), f"{statistics.median(shown):.1f}", f"{max(shown):.1f}")


def peer_cells(path):
    """Return the time of PyJobShop's first schedule, and the makespan of its last."""
    if not installed("pyjobshop"):
        return "skipped", ""
    history = attempted("pyjobshop", path)["history"]
    if not history:
        return "none", ""
    return f"{history[0][0]:.2f}", history[-1][1]


def scale():
    import cpmodels as cm

    table(
        "activities",
        "first schedule, s",
        "its makespan",
        f"after {LIMIT} s",
        "PyJobShop: first, s",
        f"after {LIMIT} s",
    )
    path = CACHE / "thousand.sm"
    cm.save(cm.scheduling.project(1000, strength=0.1, seed=1), path)
    history = attempted("ours", path)["history"]
    first_seconds, first_makespan = history[0]
    _, last_makespan = history[-1]
    row("1,000", f"{first_seconds:.2f}", first_makespan, last_makespan, *peer_cells(path))


def seeded_runs(path, solver):
    """Return the makespan and the time for each seed."""
    import cpmodels as cm

    results = [cm.solve(path, solver=solver, seed=seed) for seed in range(SEEDS)]
    return [(result.objective, result.seconds) for result in results]


def automata_figures(solver, optima):
    """Return the cells for the mean excess and the share of optimal runs; and the time of each run."""
    excesses = []
    times = []
    for path, optimum in optima.items():
        for makespan, seconds in cached(f"scheduling-{solver}-{path.name}", seeded_runs, path, solver):
            times.append(seconds)
            if makespan:
                excesses.append(makespan / optimum - 1)
    excess = f"{statistics.mean(excesses):.2%}"
    if len(excesses) < len(times):
        excess += f" ({len(times) - len(excesses)} with none)"
    return [excess, f"{excesses.count(0) / len(times):.0%}"], times


def automata():
    table("set", "files", "paper: excess", "ours", "optimal", "without learning", "optimal", "seconds a run")
    multi_mode = files()["multi-mode"]
    for size, paper in PAPER.items():
        optima = {path: optimum for path, optimum in multi_mode.items() if path.name.startswith(f"j{size}")}
        learning, times = automata_figures("automata", optima)
        fixed, more_times = automata_figures("automata:order_rate=0,mode_rate=0", optima)
        seconds = statistics.mean(times + more_times)
        row(f"J{size}", len(optima), f"{paper:.2f}%", *learning, *fixed, f"{seconds:.2f}")


def main():
    if CORPUS is None:
        print("skipped: CPMODELS_CORPUS is not set")
        return
    experiments(solving, proving, scale, automata)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--attempt"]:
        attempt(*sys.argv[2:])
    else:
        start(main)
