"""FlatZinc, MiniZinc, MaxSAT, pseudo-Boolean and counting files, each beside the field's own tool.

python benchmarks/formats.py [corpus] [minizinc] [counting] [reading]

Each tool gets two cores and 10 s a file, start-up included; RC2, Exact and Ganak use one. The files are those
of CPMODELS_CORPUS, and of the checkout of MiniZinc/minizinc-benchmarks that CPMODELS_MINIZINC_BENCHMARKS
names. Results are cached.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from _harness import (
    CACHE,
    CORPUS,
    CPMODELS,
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
)

LIMIT = 10  # seconds
MODELS = 30
SUITE = os.environ.get("CPMODELS_MINIZINC_BENCHMARKS")
# The smallest file of each format, which is loaded first so that the imports are not timed.
SMALLEST = {".cnf": "p cnf 1 0", ".wcnf": "h 1 0", ".opb": "+1 x1 >= 1;"}

# These peers are libraries, so each gets a script that prints what a competition asks for.
_RC2 = """
import sys
from pysat.examples.rc2 import RC2, RC2Stratified
from pysat.formula import WCNF
formula = WCNF(from_file=sys.argv[1])
options = dict(adapt=True, exhaust=True, minz=True)
weighted = len(set(formula.wght)) > 1
solver = RC2Stratified(formula, blo="div", **options) if weighted else RC2(formula, **options)
print("s UNSATISFIABLE" if solver.compute() is None else f"o {solver.cost}\\ns OPTIMUM FOUND")
"""
_EXACT = """
import re, sys, exact
solver = exact.Exact([("verbosity", "0")])
names = set()
optimising = False
for item in re.sub(r"(?m)^\\*.*", "", open(sys.argv[1]).read()).split(";")[:-1]:
    terms = []
    shift = 0
    for weight, negated, name in re.findall(r"([-+]?\\d+) +(~?)(x\\d+)", item):
        if name not in names:
            names.add(name)
            solver.addVariable(name)
        terms.append((-int(weight) if negated else int(weight), name))
        shift += int(weight) * bool(negated)
    if "min:" in item:
        solver.setObjective(terms, True, shift)
        optimising = True
    else:
        side = int(item.rpartition("=")[2]) - shift
        solver.addConstraint(terms, True, side, ">" not in item, side)
solver.runFull(optimising)
if solver.hasSolution():
    print(f"o {solver.getBestSoFar()}\\ns OPTIMUM FOUND" if optimising else "s SATISFIABLE")
else:
    print("s UNSATISFIABLE")
"""
_GANAK = """
import gzip, sys, pyganak
counter = pyganak.Counter()
shown = []
for words in map(str.split, (gzip.open if sys.argv[1].endswith(".gz") else open)(sys.argv[1], "rt")):
    if words[:2] == ["p", "cnf"]:
        counter.new_vars(int(words[2]))
    elif words[:2] == ["c", "ind"] or words[:3] == ["c", "p", "show"]:
        shown += [int(word) for word in words if word.isdigit() and word != "0"]
    elif words and words[0] != "c":
        counter.add_clause(list(map(int, words[:-1])))
if shown:
    counter.set_sampling_set(shown)
print(counter.count())
"""


def known(folder):
    """Yield each file in a folder of the corpus, with its question and the known answer."""
    for name, question, answer, _ in known_answers():
        if name.startswith(folder):
            yield CORPUS / name, question, answer


def answer_in(output, question):
    """Return the answer in a competition's output or in MiniZinc's, in the corpus's words; or None."""
    if "UNSATISFIABLE" in output:
        return "unsat"
    if question == "solve":
        return "sat" if re.search("SATISFIABLE|OPTIMUM|-----", output) else None
    if not re.search("OPTIMUM FOUND|==========", output):
        return None
    if question == "count":
        return str(output.count("-" * 10))
    objectives = re.findall(r"(?m)^(?:o |_objective = )(-?\d+)", output)
    return objectives[-1] if objectives else "optimal"


def attempt(key, question, command):
    """Return the seconds and the answer, or None. MiniZinc gets two seconds more, to stop its solver."""

    def work():
        done = run_within(LIMIT + 2 if command[0] == "minizinc" else LIMIT, *command)
        if done is None or done.seconds > LIMIT:
            return None
        answer = answer_in(done.value, question)
        return [done.seconds, answer] if answer else None

    return cached(re.sub(r"[^\w.-]", "-", key), work)


def disagree(ours, theirs, known_answer):
    answers = {attempted[1] for attempted in (ours, theirs) if attempted}
    answers.add(known_answer)
    return len(answers - {None, "", "optimal"}) > 1


def score(attempts):
    """Return the number of files that a tool solved, and its PAR-2."""
    times = [attempted[0] if attempted else None for attempted in attempts]
    return len(times) - times.count(None), par2(times, LIMIT)


def compare(title, peer, results):
    """Print one row. Each result has our attempt, the peer's, and the known answer or None."""
    ours, theirs, _ = zip(*results, strict=True)
    we_solve, our_score = score(ours)
    they_solve, their_score = score(theirs)
    scores = f"{our_score:.2f}", f"{their_score:.2f}", f"{our_score / their_score:.2f}"
    disagreements = sum(disagree(*result) for result in results)
    row(title, len(results), peer, we_solve, they_solve, *scores, disagreements)


def heading():
    table(
        "files", "count", "peer", "we settle", "it settles", "our PAR-2, s", "its", "ratio", "disagreements"
    )


def flatzinc_arguments(path, question):
    return ["-a", "-p", 2, path] if question == "count" else ["-p", 2, path]


def our_command(folder, path, question):
    if folder == "flatzinc" and question != "optimum":
        return [*CPMODELS, "minizinc", "run", *flatzinc_arguments(path, question)]
    return [*CPMODELS, "solve", path, "--competition", "--jobs", 2]


def peer_command(folder, path, question):
    if folder == "flatzinc":
        return ["fzn-gecode", *flatzinc_arguments(path, question)]
    return [sys.executable, "-c", _RC2 if folder == "maxsat" else _EXACT, path]


def corpus():
    heading()
    if CORPUS is None:
        return
    peers = [
        ("flatzinc", "Gecode", shutil.which("fzn-gecode")),
        ("maxsat", "RC2", True),
        ("opb", "Exact", installed("exact")),
    ]
    for folder, peer, is_installed in peers:
        if not is_installed:
            row(folder, "", f"{peer}: skipped", *[""] * 6)
            continue
        results = []
        for path, question, answer in known(folder):
            ours = attempt(f"ours-{path.name}", question, our_command(folder, path, question))
            theirs = attempt(f"{peer}-{path.name}", question, peer_command(folder, path, question))
            results.append((ours, theirs, answer))
        compare(folder, peer, results)


def instances():
    """Yield from every fourth folder its first model and its median data file by size, if they compile."""
    folders = sorted(path for path in Path(SUITE).iterdir() if list(path.glob("*.mzn")))
    for folder in folders[::4]:
        files = [min(folder.glob("*.mzn"))]
        data = sorted(folder.rglob("*.dzn"), key=lambda path: (path.stat().st_size, path))
        if data:
            files.append(data[len(data) // 2])
        command = ["minizinc", "--solver", "gecode", "-G", "std", "--instance-check-only", *files]
        if subprocess.run(command, capture_output=True).returncode == 0:
            yield folder.name, files


def gecode():
    """Return a configuration for Gecode, without two files of Debian's library that its MiniZinc refuses."""
    solvers = json.loads(subprocess.run(["minizinc", "--solvers-json"], capture_output=True).stdout)
    configuration = next(solver for solver in solvers if solver["id"] == "org.gecode.gecode")
    library = Path(configuration.pop("extraInfo")["configFile"]).parent.parent / "gecode"
    refused = shutil.ignore_patterns("inverse.mzn", "nvalue.mzn")
    shutil.copytree(library, CACHE / "gecode", ignore=refused, dirs_exist_ok=True)
    path = CACHE / "gecode.msc"
    path.write_text(json.dumps(configuration | {"id": "copy", "mznlib": str(CACHE / "gecode")}))
    return path


def minizinc():
    heading()
    if not (SUITE and shutil.which("minizinc")):
        row("MiniZinc", "", "skipped", *[""] * 6)
        return
    subprocess.run([*CPMODELS, "minizinc", "install", "--folder", CACHE], capture_output=True, check=True)
    options = ["-p", 2, "-t", 1000 * LIMIT, "--output-mode", "dzn", "--output-objective"]
    our_solver = ["minizinc", "--solver", CACHE / "cpmodels.msc", *options]
    their_solver = ["minizinc", "--solver", gecode(), *options]
    results = []
    for name, files in list(instances())[:MODELS]:
        model = files[0].read_text(errors="replace")
        question = "solve" if re.search(r"(?m)^[^%]*\bsatisfy\s*;", model) else "optimum"
        ours = attempt(f"ours-mzn-{name}", question, [*our_solver, *files])
        theirs = attempt(f"Gecode-mzn-{name}", question, [*their_solver, *files])
        results.append((ours, theirs, None))
    compare("MiniZinc", "Gecode", results)


def time_to_count(command, answer):
    """Return the median of three runs."""
    runs = [run_within(LIMIT, *command) for _ in range(3)]
    assert all(done is None or done.value.split()[-1] == answer for done in runs), command[-1]
    return np.median([done.seconds if done else np.inf for done in runs])


def counting():
    table("file", "Ganak, s", "cpmodels, s", "ratio")
    if CORPUS is None or not installed("pyganak"):
        return
    for path, _, answer in known("counting"):
        theirs = time_to_count([sys.executable, "-c", _GANAK, path], answer)
        ours = time_to_count([*CPMODELS, "count", path], answer)
        row(path.name[:20], f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.2f}")


def read(path):
    import cpmodels as cm

    small = Path(path).with_stem("small")
    small.write_text(SMALLEST[small.suffix])
    cm.load(small)
    return lambda: cm.load(path)


def clause_files(stem, count):
    """Return files that hold the same random clauses of three literals as DIMACS, WCNF and OPB."""
    import cpmodels as cm
    from cpmodels.clauses import Cnf
    from cpmodels.dimacs.wcnf import Wcnf
    from cpmodels.problems.maxsat import MaxSatProblem

    rng = np.random.default_rng(1)
    variables = count // 5
    rows = rng.integers(1, variables, (count, 4)) * rng.choice([-1, 1], (count, 4))
    rows[:, 3] = 0  # which ends a clause
    clauses = Cnf(variables, rows.astype(np.int32).ravel())
    all_hard = np.full(count, -1)
    a_fifth_soft = np.where(rng.random(count) < 0.8, -1, rng.integers(1, 1000, count))
    paths = [CACHE / f"{stem}{suffix}" for suffix in SMALLEST]
    for path in paths:
        if not path.exists():
            problem = MaxSatProblem(Wcnf(clauses, a_fifth_soft if path.suffix == ".wcnf" else all_hard))
            cm.save(problem.without_objective() if path.suffix == ".cnf" else problem, path)
    return paths


def reading():
    paths = clause_files("million", 1_000_000)
    runs = medians(5, *((read, str(path)) for path in paths))
    speeds = [path.stat().st_size / 1e6 / run.seconds for path, run in zip(paths, runs, strict=True)]
    table("a million clauses as", "MB a second", "÷ DIMACS")
    for path, speed in zip(paths, speeds, strict=True):
        row(path.suffix[1:], f"{speed:.0f}", f"{speed / speeds[0]:.2f}")


def main():
    experiments(corpus, minizinc, counting, reading)


if __name__ == "__main__":
    start(main, [read])
