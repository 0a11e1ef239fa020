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
    row,
    start,
    table,
    timed,
)

LIMIT, MODELS = 10, 30
SUITE = os.environ.get("CPMODELS_MINIZINC_BENCHMARKS")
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
solver, names, optimising = exact.Exact([("verbosity", "0")]), set(), False
for item in re.sub(r"(?m)^\\*.*", "", open(sys.argv[1]).read()).split(";")[:-1]:
    terms, shift = [], 0
    for weight, negated, name in re.findall(r"([-+]?\\d+) +(~?)(x\\d+)", item):
        name in names or (names.add(name), solver.addVariable(name))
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
counter, shown = pyganak.Counter(), []
for words in map(str.split, (gzip.open if sys.argv[1].endswith(".gz") else open)(sys.argv[1], "rt")):
    if words[:2] == ["p", "cnf"]:
        counter.new_vars(int(words[2]))
    elif words[:2] == ["c", "ind"] or words[:3] == ["c", "p", "show"]:
        shown += [int(word) for word in words if word.isdigit() and word != "0"]
    elif words and words[0] != "c":
        counter.add_clause(list(map(int, words[:-1])))
shown and counter.set_sampling_set(shown)
print(counter.count())
"""


def known(folder):
    return [
        (CORPUS / name, question, answer)
        for name, question, answer, _ in known_answers()
        if name.startswith(folder)
    ]


def settled(output, question):
    """Return what a competition's lines or MiniZinc's say, in the corpus's words; or None."""
    if "UNSATISFIABLE" in output:
        return "unsat"
    if question == "solve":
        return "sat" if re.search("SATISFIABLE|OPTIMUM|-----", output) else None
    if not re.search("OPTIMUM FOUND|==========", output):
        return None
    if question == "count":
        return str(output.count("-" * 10))
    return (re.findall(r"(?m)^(?:o |_objective = )(-?\d+)", output) or ["optimal"])[-1]


def attempt(key, question, command):
    """Return the seconds and the answer, or None. MiniZinc gets two seconds more, to stop its solver."""

    def work():
        done = timed(LIMIT + 2 * (command[0] == "minizinc"), *command)
        answer = done and done[0] <= LIMIT and settled(done[1], question)
        return [done[0], answer] if answer else None

    return cached(re.sub(r"[^\w.-]", "-", key), work)


def compare(title, peer, results):
    """Each result has our attempt, the peer's, and the known answer or None."""
    cells, scores = [], []
    for side in 0, 1:
        times = [r[side][0] for r in results if r[side]]
        scores.append((sum(times) + 2 * LIMIT * (len(results) - len(times))) / len(results))
        cells.append(len(times))
    answers = [{x for x in (*(a and a[1] for a in r[:2]), r[2]) if x and x != "optimal"} for r in results]
    ratio = f"{scores[0] / scores[1]:.2f}"
    row(
        title,
        len(results),
        peer,
        *cells,
        *(f"{s:.2f}" for s in scores),
        ratio,
        sum(len(a) > 1 for a in answers),
    )


def heading():
    table(
        "files", "count", "peer", "we settle", "it settles", "our PAR-2, s", "its", "ratio", "disagreements"
    )


def corpus():
    def flatzinc(program):
        return lambda path, question: [*program, *["-a"] * (question == "count"), "-p", 2, path]

    def ours(path, _):
        return [*CPMODELS, "solve", path, "--competition", "--jobs", 2]

    def our_flatzinc(path, question):
        return (
            ours(path, question)
            if question == "optimum"
            else flatzinc([*CPMODELS, "minizinc", "run"])(path, question)
        )

    formats = {
        "flatzinc": ("Gecode", shutil.which("fzn-gecode"), our_flatzinc, flatzinc(["fzn-gecode"])),
        "maxsat": ("RC2", True, ours, lambda path, _: [sys.executable, "-c", _RC2, path]),
        "opb": ("Exact", installed("exact"), ours, lambda path, _: [sys.executable, "-c", _EXACT, path]),
    }
    heading()
    for folder, (peer, present, *commands) in formats.items() if CORPUS else ():
        if not present:
            row(folder, "", f"{peer}: skipped", *[""] * 6)
            continue
        results = [
            [
                *(
                    attempt(f"{tool}-{path.name}", question, command(path, question))
                    for tool, command in zip(("ours", peer), commands, strict=True)
                ),
                answer,
            ]
            for path, question, answer in known(folder)
        ]
        compare(folder, peer, results)


def instances(offset=0):
    """From every fourth folder: its first model, with its median data file by size, if they compile."""
    for folder in sorted(path for path in Path(SUITE).iterdir() if list(path.glob("*.mzn")))[offset::4]:
        data = sorted(folder.rglob("*.dzn"), key=lambda path: (path.stat().st_size, path))
        files = [min(folder.glob("*.mzn")), *data[len(data) // 2 :][:1]]
        command = ["minizinc", "--solver", "gecode", "-G", "std", "--instance-check-only", *files]
        if subprocess.run(command, capture_output=True).returncode == 0:
            yield folder.name, files


def gecode():
    """Debian's library for Gecode has two files that its MiniZinc cannot take; this is a copy without."""
    listed = json.loads(subprocess.run(["minizinc", "--solvers-json"], capture_output=True).stdout)
    known = next(solver for solver in listed if solver["id"] == "org.gecode.gecode")
    library = Path(known.pop("extraInfo")["configFile"]).parent.parent / "gecode"
    shutil.copytree(
        library,
        CACHE / "gecode",
        ignore=shutil.ignore_patterns("inverse.mzn", "nvalue.mzn"),
        dirs_exist_ok=True,
    )
    (path := CACHE / "gecode.msc").write_text(
        json.dumps(known | {"id": "copy", "mznlib": str(CACHE / "gecode")})
    )
    return path


def minizinc():
    heading()
    if not (SUITE and shutil.which("minizinc")):
        return row("MiniZinc", "", "skipped", *[""] * 6)
    subprocess.run([*CPMODELS, "minizinc", "install", "--folder", CACHE], capture_output=True, check=True)
    results, options = [], ["-p", 2, "-t", 1000 * LIMIT, "--output-mode", "dzn", "--output-objective"]
    for name, files in list(instances())[:MODELS]:
        question = (
            "solve"
            if re.search(r"(?m)^[^%]*\bsatisfy\s*;", files[0].read_text(errors="replace"))
            else "optimum"
        )
        solvers = {"ours": CACHE / "cpmodels.msc", "Gecode": gecode()}
        commands = {
            tool: ["minizinc", "--solver", solver, *options, *files] for tool, solver in solvers.items()
        }
        results.append([*(attempt(f"{tool}-mzn-{name}", question, c) for tool, c in commands.items()), None])
    compare("MiniZinc", "Gecode", results)


def counting():
    table("file", "Ganak, s", "cpmodels, s", "ratio")
    for path, _, answer in known("counting") if CORPUS and installed("pyganak") else ():
        times = []
        for command in [sys.executable, "-c", _GANAK, path], [*CPMODELS, "count", path]:
            runs = [timed(LIMIT, *command) for _ in range(3)]
            assert all(done is None or done[1].split()[-1] == answer for done in runs), path
            times.append(np.median([done[0] if done else np.inf for done in runs]))
        row(path.name[:20], *(f"{x:.2f}" for x in (*times, times[1] / times[0])))


def read(path):
    import cpmodels as cm

    (small := Path(path).with_stem("small")).write_text(
        {".opb": "+1 x1 >= 1;", ".wcnf": "h 1 0"}.get(Path(path).suffix, "p cnf 1 0")
    )
    cm.load(small)
    return lambda: cm.load(path)


def reading():
    import cpmodels as cm
    from cpmodels.compile.cnf.store import Cnf
    from cpmodels.dimacs.wcnf import Wcnf
    from cpmodels.problems.maxsat import MaxSatProblem

    random, count = np.random.default_rng(1), 1_000_000
    rows = random.integers(1, 200_000, (count, 4)) * random.choice([-1, 1], (count, 4)) * [1, 1, 1, 0]
    weights = np.where(random.random(count) < 0.8, -1, random.integers(1, 1000, count))
    clauses = Cnf(200_000, rows.astype(np.int32).ravel())
    paths = [CACHE / f"million.{suffix}" for suffix in ("cnf", "wcnf", "opb")]
    for path in (path for path in paths if not path.exists()):
        problem = MaxSatProblem(Wcnf(clauses, weights if path.suffix == ".wcnf" else np.full(count, -1)))
        cm.save(problem.without_objective() if path.suffix == ".cnf" else problem, path)
    runs = medians(5, *((read, str(path)) for path in paths))
    speeds = [path.stat().st_size / 1e6 / run.seconds for path, run in zip(paths, runs, strict=True)]
    table("a million clauses as", "MB a second", "÷ DIMACS")
    for path, speed in zip(paths, speeds, strict=True):
        row(path.suffix[1:], f"{speed:.0f}", f"{speed / speeds[0]:.2f}")


def main():
    experiments(corpus, minizinc, counting, reading)


if __name__ == "__main__":
    start(main)
