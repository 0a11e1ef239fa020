"""Cube-and-conquer beside single solvers and drat-trim, and its simulated speed-up on more cores.

It takes hours; runs are cached.
"""

import heapq
import json
import shutil
from functools import partial

from _formulas import random_3sat
from _harness import CACHE, CPMODELS, cached, row, run, start, table
from pysat.formula import CNF

import cpmodels as cm

CORES = (16, 128, 1024)
SINGLES = ("kissat:stable=0", "glucose42", "cadical300")
INSTANCES = {
    "random 3-SAT, 330 variables": lambda: written("random-330", random_3sat(330)),
    "van der Waerden, w(3, 12) ≤ 135": lambda: written("waerden-135", van_der_waerden(3, 12, 135)),
    "Erdős 1,161": lambda: "erdos:length=1161,discrepancy=2",
}


def van_der_waerden(red, blue, numbers):
    """Two colours for 1 to `numbers`, with no progression of `red` red terms or `blue` blue ones."""
    return CNF(
        from_clauses=[
            [sign * (first + step * k) for k in range(terms)]
            for sign, terms in ((1, red), (-1, blue))
            for step in range(1, numbers)
            for first in range(1, numbers - step * (terms - 1) + 1)
        ]
    )


def written(name, formula):
    formula.to_file(path := CACHE / f"{name}.cnf")
    return str(path)


def proof_of(title, solver):
    return CACHE / f"cubes-{title}-{solver}.drat"


def single(title, solver, limit):
    """Return the seconds to a written proof, or None. Each solver gets the encoding that suits it."""
    problem = INSTANCES[title]()
    encoding = "counter" if problem.startswith("erdos:") and solver.startswith("kissat") else None
    proof = {"proof": proof_of(title, solver), "binary": True, "verify": False}
    result = cm.solve(problem, solver=solver, encoding=encoding, time_limit=limit, jobs=1, **proof)
    return result.seconds if result.status == "unsat" else None


def best_single(title):
    best, name = None, None
    for solver in SINGLES:  # each may take as long as the best so far
        seconds = cached(f"cubes-{title}-{solver}", partial(single, title, solver, best))
        if seconds and (best is None or seconds < best):
            best, name = seconds, solver
    return best, name


def drat_trim(proof):
    done = run("drat-trim", f"{proof}.cnf", proof, "-i", "-t", 10**6)
    assert "s VERIFIED" in done.output, done.output
    return done.seconds


def with_cubes(title, jobs):
    """Return the seconds to a checked answer, and the pieces."""
    shutil.rmtree(folder := CACHE / "cubes", ignore_errors=True)
    done = run(*CPMODELS, "solve", INSTANCES[title](), "--solver=cubes", f"-j{jobs}", "--checkpoint", folder)
    assert done.output.startswith("unsat"), done.output
    return done.seconds, [json.loads(line) for line in (folder / "index.jsonl").read_text().splitlines()[1:]]


def simulated(pieces, cores):
    """Replay the measured pieces in the scheduler's order. A piece can start when its parent has ended."""
    by_cube = {tuple(piece["cube"]): piece for piece in pieces}
    waiting, running, now = [(0, ())], [], 0.0
    while waiting or running:
        while waiting and len(running) < cores:
            cube = heapq.heappop(waiting)[1]
            heapq.heappush(running, (now + by_cube[cube]["seconds"], cube))
        now, cube = heapq.heappop(running)
        for more in by_cube[cube]["open"]:
            heapq.heappush(waiting, (len(cube) + len(more), (*cube, *more)))
    return now


def measured():
    table("instance", "best single solver", "then drat-trim", "cubes, checked", "speed-up", "with drat-trim")
    for title in INSTANCES:
        best, name = best_single(title)
        ours = cached(f"cubes-{title}-2", partial(with_cubes, title, 2))[0]
        check = shutil.which("drat-trim") and cached(
            f"cubes-{title}-{name}-drat-trim", partial(drat_trim, proof_of(title, name))
        )
        row(
            title,
            f"{name}, {best:,.0f} s",
            f"{check:,.0f} s" if check else "skipped: not installed",
            f"{ours:,.0f} s",
            f"{best / ours:.1f}",
            f"{(best + check) / ours:.1f}" if check else "",
        )


def simulations():
    """The size of the pieces depends on the jobs, so 128 jobs also take turns on this machine's cores."""
    table("instance", "cut for", "pieces", "CPU time", *(f"simulated, {cores:,} cores" for cores in CORES))
    for title in INSTANCES:
        best = best_single(title)[0]
        for jobs in 2, 128:
            pieces = cached(f"cubes-{title}-{jobs}", partial(with_cubes, title, jobs))[1]
            work, spans = sum(piece["seconds"] for piece in pieces), {n: simulated(pieces, n) for n in CORES}
            gains = (f"{best / span:.1f} ({work / span / cores:.0%})" for cores, span in spans.items())
            row(title, f"{jobs} jobs", f"{len(pieces):,}", f"{work:,.0f} s", *gains)


def main():
    measured()
    simulations()


start(main)
