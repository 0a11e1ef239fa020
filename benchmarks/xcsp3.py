"""The XCSP3 files of CPMODELS_CORPUS, beside ACE and CPMpy on CP-SAT; and TSPLIB's berlin52 beside CP-SAT.

python benchmarks/xcsp3.py [settling] [proving] [loading] [tour]

Each tool gets all the cores and 10 s a file, start-up included. ACE comes with the `pycsp3` package, and
needs Java. Every second file is taken, or with CPMODELS_STRIDE=1 all of them. Results are cached.
"""

import importlib.util
import json
import lzma
import os
import re
import shutil
import sys
from pathlib import Path

from _harness import (
    CACHE,
    CORPUS,
    CPMODELS,
    REPOSITORY,
    cached,
    experiments,
    installed,
    known_answers,
    medians,
    par2,
    row,
    run_within,
    start,
    table,
    timed,
)

LIMIT = 10  # seconds
PROOF_LIMIT = 60
CORRECTED = {"xcsp3/choco/MarketSplit-01.xml.lzma": "sat"}  # XCSP3's own checker accepts a solution
STRIDE = int(os.environ.get("CPMODELS_STRIDE", 2))
_CPMPY = """
import sys
from cpmpy.tools.io import load
model = load(sys.argv[1], format="xcsp3")
model.solve(solver="ortools")
status = model.status().exitstatus.name
print("s", status if model.has_objective() or status != "FEASIBLE" else "OPTIMAL")
print("o", model.objective_value())
"""


def files():
    """Yield each file, decompressed, and its known optimum, `sat` or `unsat`."""
    lines = [line for line in known_answers() if line[0].startswith("xcsp3/")]
    for name, question, answer, _ in lines[::STRIDE]:
        data = (CORPUS / name).read_bytes()
        path = CACHE / name.replace("/", "-").removesuffix(".lzma")
        path.write_bytes(lzma.decompress(data) if name.endswith(".lzma") else data)
        if question == "count":
            answer = "unsat" if answer == "0" else "sat"
        yield path, CORRECTED.get(name, answer)


def ace_jar():
    """Return ACE's archive, or None if it cannot be run."""
    package = importlib.util.find_spec("pycsp3")
    if package is None or not shutil.which("java"):
        return None
    return next(Path(package.origin).parent.glob("solvers/ace/*.jar"), None)


def answer_in(output, expected):
    """Return a tool's final answer, in the form of `expected`, or None."""
    statuses = re.findall(r"(?m)^s\s+(\w+)", output)
    status = statuses[-1] if statuses else None
    if status == "UNSATISFIABLE":
        return "unsat"
    if expected in ("sat", "unsat"):
        return "sat" if status in ("SATISFIABLE", "OPTIMAL", "OPTIMUM") else None
    costs = re.findall(r"(?m)^o\s+(-?[\d,]+)", output)
    if costs and status in ("OPTIMAL", "OPTIMUM"):
        return costs[-1].replace(",", "")
    return None


def attempt(command, expected):
    """Return the seconds to the right answer, "wrong" for any other answer, or None."""
    done = run_within(LIMIT, *command)
    answer = answer_in(done.value, expected) if done else None
    if answer is None:
        return None
    return done.seconds if answer == expected else "wrong"


def attempts(tool, command):
    return {
        path.name: cached(f"{tool}-{path.name}", attempt, command(path), known) for path, known in files()
    }


def ours(path, *options):
    return [*CPMODELS, "solve", path, "--xcsp3-competition", *options]


def settling():
    tools = {  # whether each is installed, and its command for a file
        "cpmodels": (True, ours),
        "cpmodels, one job": (True, lambda path: ours(path, "--jobs", 1)),
        "ACE": (ace_jar(), lambda path: ["java", "-jar", ace_jar(), path]),
        "CPMpy": (installed("cpmpy"), lambda path: [sys.executable, "-c", _CPMPY, path]),
    }
    table("tool", "settled", "wrong", "PAR-2, s", "PAR-2 ÷ ours")
    scores = {}
    for tool, (is_installed, command) in tools.items():
        if not is_installed:
            row(tool, "skipped", "", "", "")
            continue
        results = list(attempts(tool, command).values())
        times = [None if result == "wrong" else result for result in results]
        scores[tool] = par2(times, LIMIT)
        solved = f"{len(times) - times.count(None)} of {len(times)}"
        ratio = scores[tool] / scores["cpmodels"]
        row(tool, solved, results.count("wrong"), f"{scores[tool]:.2f}", f"{ratio:.2f}")


def is_proved(path):
    proof = "--proof", CACHE / "proof.drat", "--binary"
    done = run_within(PROOF_LIMIT, *CPMODELS, "solve", path, "--json", *proof)
    if done is None or not done.value:
        return False
    return bool(json.loads(done.value)["stats"].get("proof", {}).get("verified"))


def proving():
    results = attempts("cpmodels", ours)
    groups = {"optima": [], "unsat": []}
    for path, known in files():
        if known != "sat" and isinstance(results[path.name], float):
            groups["unsat" if known == "unsat" else "optima"].append(path)
    table("of those that we settle", "files", f"with a verified proof in {PROOF_LIMIT} s")
    for title, paths in groups.items():
        row(title, len(paths), sum(cached(f"proof-{path.name}", is_proved, path) for path in paths))


def loading():
    import warnings

    from cpmodels import InputWarning, load

    warnings.simplefilter("ignore", InputWarning)
    times = {path.name: timed(load, path).seconds for path, _ in files()}
    table("slowest to load", "seconds")
    for name in sorted(times, key=times.get, reverse=True)[:3]:
        row(name, f"{times[name]:.2f}")


def shortest_tour(tool, path=None):
    sys.path.append(str(REPOSITORY / "encodings"))
    import tour as example
    from ortools.sat.python import cp_model

    import cpmodels as cm

    distances = example.read_tsplib(path or CORPUS / "tsplib" / "berlin52.tsp")
    cm.solve(example.tour_model(distances[:4, :4]))  # so that the imports are not timed

    def with_cpsat():
        model = cp_model.CpModel()
        cities = range(len(distances))
        arcs = [(i, j, model.new_bool_var("")) for i in cities for j in cities if i != j]
        model.add_circuit(arcs)
        model.minimize(sum(int(distances[i, j]) * arc for i, j, arc in arcs))
        solver = cp_model.CpSolver()
        solver.solve(model)
        return str(round(solver.objective_value))

    def with_cpmodels():
        return str(cm.solve(example.tour_model(distances)).objective)

    return with_cpsat if tool == "CP-SAT" else with_cpmodels


def tour():
    peer, own = medians(5, (shortest_tour, "CP-SAT"), (shortest_tour, "cpmodels"))
    assert peer.answer == own.answer
    table("tour", "CP-SAT, s", "cpmodels, s", "ratio")
    row("berlin52", f"{peer.seconds:.2f}", f"{own.seconds:.2f}", f"{own.seconds / peer.seconds:.2f}")


def main():
    if CORPUS is None:
        print("skipped: CPMODELS_CORPUS is not set")
        return
    experiments(settling, proving, loading, tour)


if __name__ == "__main__":
    start(main, [shortest_tour])
