"""Cube-and-conquer beside single solvers and drat-trim, and its simulated speed-up on more cores.

It takes hours; runs are cached.
"""

import heapq
import json
import shutil

from _formulas import random_3sat
from _harness import CACHE, CPMODELS, cached, row, run, start, table
from pysat.formula import CNF

import cpmodels as cm

CORES = (16, 128, 1024)
SINGLE_SOLVERS = ("kissat:stable=0", "glucose42", "cadical300")
INSTANCES = {
    "random 3-SAT, 330 variables": lambda: written("random-330", random_3sat(330)),
    "van der Waerden, w(3, 12) ≤ 135": lambda: written("waerden-135", van_der_waerden(3, 12, 135)),
    "Erdős 1,161": lambda: "erdos:length=1161,discrepancy=2",
}


def van_der_waerden(red, blue, numbers):
    """Colour 1 to `numbers`, with no arithmetic progression of `red` red terms or of `blue` blue ones."""
    clauses = []
    for sign, terms in (1, red), (-1, blue):
        for step in range(1, numbers):
            for first in range(1, numbers - step * (terms - 1) + 1):
                clauses.append([sign * (first + step * k) for k in range(terms)])
    return CNF(from_clauses=clauses)


def written(name, formula):
    path = CACHE / f"{name}.cnf"
    formula.to_file(path)
    return str(path)


def proof_of(title, solver):
    return CACHE / f"cubes-{title}-{solver}.drat"


def single(title, solver, limit):
    """Return the seconds to a written proof, or None. Each solver gets the encoding that suits it."""
    problem = INSTANCES[title]()
    encoding = "counter" if problem.startswith("erdos:") and solver.startswith("kissat") else None
    result = cm.solve(
        problem,
        solver=solver,
        encoding=encoding,
        time_limit=limit,
        jobs=1,
        proof=proof_of(title, solver),
        binary=True,
        verify=False,
    )
    return result.seconds if result.status == "unsat" else None


def best_single(title):
    """Return the time of the fastest single solver, and its name."""
    best = None
    fastest = None
    for solver in SINGLE_SOLVERS:  # each may take as long as the best so far
        seconds = cached(f"cubes-{title}-{solver}", single, title, solver, best)
        if seconds and (best is None or seconds < best):
            best = seconds
            fastest = solver
    return best, fastest


def drat_trim(proof):
    done = run("drat-trim", f"{proof}.cnf", proof, "-i", "-t", 10**6)
    assert "s VERIFIED" in done.output, done.output
    return done.seconds


def with_cubes(title, jobs):
    """Return the seconds to a checked answer, and the checkpoint's record of each piece of the search."""
    folder = CACHE / "cubes"
    shutil.rmtree(folder, ignore_errors=True)
    done = run(*CPMODELS, "solve", INSTANCES[title](), "--solver=cubes", f"-j{jobs}", "--checkpoint", folder)
    assert done.output.startswith("unsat"), done.output
    _header, *pieces = (folder / "index.jsonl").read_text().splitlines()
    return done.seconds, [json.loads(piece) for piece in pieces]


def simulated(pieces, cores):
    """Return the makespan of the pieces in the scheduler's order. Each waits for its parent to end."""
    by_cube = {tuple(piece["cube"]): piece for piece in pieces}
    waiting = [(0, ())]  # a heap of cubes, by their length
    running = []  # a heap of cubes, by the time at which they end
    now = 0.0
    while waiting or running:
        while waiting and len(running) < cores:
            _, cube = heapq.heappop(waiting)
            heapq.heappush(running, (now + by_cube[cube]["seconds"], cube))
        now, cube = heapq.heappop(running)
        for literals in by_cube[cube]["open"]:
            child = (*cube, *literals)
            heapq.heappush(waiting, (len(child), child))
    return now


def measured():
    table("instance", "best single solver", "then drat-trim", "cubes, checked", "speed-up", "with drat-trim")
    for title in INSTANCES:
        best, solver = best_single(title)
        ours, _ = cached(f"cubes-{title}-2", with_cubes, title, 2)
        check = None
        if shutil.which("drat-trim"):
            check = cached(f"cubes-{title}-{solver}-drat-trim", drat_trim, proof_of(title, solver))
        row(
            title,
            f"{solver}, {best:,.0f} s",
            f"{check:,.0f} s" if check else "skipped: not installed",
            f"{ours:,.0f} s",
            f"{best / ours:.1f}",
            f"{(best + check) / ours:.1f}" if check else "",
        )


def simulations():
    """The size of the pieces depends on the jobs, so 128 jobs also take turns on this machine's cores."""
    table("instance", "cut for", "pieces", "CPU time", *(f"simulated, {cores:,} cores" for cores in CORES))
    for title in INSTANCES:
        best, _ = best_single(title)
        for jobs in 2, 128:
            _, pieces = cached(f"cubes-{title}-{jobs}", with_cubes, title, jobs)
            work = sum(piece["seconds"] for piece in pieces)
            speed_ups = []
            for cores in CORES:
                makespan = simulated(pieces, cores)
                speed_ups.append(f"{best / makespan:.1f} ({work / makespan / cores:.0%})")
            row(title, f"{jobs} jobs", f"{len(pieces):,}", f"{work:,.0f} s", *speed_ups)


def main():
    measured()
    simulations()


if __name__ == "__main__":
    start(main)
