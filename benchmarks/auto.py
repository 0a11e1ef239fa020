"""The default solver, `auto`, beside each engine alone and beside Chuffed, on problems of seven kinds.

python benchmarks/auto.py [prepare | run | report | list] [options]

With no command, it runs and then reports. Each run is a whole command, pinned to its cores. Runs that are
already recorded are skipped, so the script can be stopped and resumed. Tune `auto` on the half `tune` only.

The public files are listed in `_wide/problems.tsv`, and those that are missing are skipped. Chuffed is the
`fzn-chuffed` on the PATH or in CPMODELS_CHUFFED, and is skipped if there is none.
"""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from fnmatch import fnmatch
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from _harness import CACHE, start
from _wide import report, runs
from _wide.problems import HALVES, KINDS, Problem, chuffed, flatten, listed

SOLVERS = ("auto", "cpsat", "cadical300", "kissat", "highs", "chuffed")


class Task(NamedTuple):
    problem: Problem
    solver: str
    cores: int


def parse(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("command", nargs="?", choices=["prepare", "run", "report", "list"])
    folder = os.environ.get("CPMODELS_WIDE", CACHE / "wide")
    add("--folder", type=Path, default=folder, help="the repositories, as OWNER/NAME; or set CPMODELS_WIDE")
    add("--runs", type=Path, help="the file of runs; by default, runs.jsonl in the folder")
    add("--half", nargs="+", choices=HALVES, default=HALVES)
    add("--kind", nargs="+", choices=KINDS, default=KINDS)
    add("--name", nargs="+", default=["*"], help="names of problems, with * for any text")
    add("--solver", nargs="+", help=f"any that cpmodels takes; by default, {', '.join(SOLVERS)}")
    add("--cores", nargs="+", type=int, default=[1, 2])
    add("--time-limit", type=float, default=20, help="in seconds; by default, 20")
    add("--label", nargs="+", help="one for new runs, such as a commit; in a report, those of auto to show")
    add("--cpus", nargs="+", type=int, help="the numbers of the CPUs to use")
    add("--side-by-side", action="store_true", help="give each CPU a one-core run at the same time")
    options = parser.parse_args(words)
    options.folder = options.folder.resolve()
    options.runs = options.runs or options.folder / "runs.jsonl"
    return options


def chosen(options: argparse.Namespace) -> list[Problem]:
    """Return the problems that the options select, with the half `tune` first."""
    problems = [
        problem
        for problem in listed()
        if problem.half in options.half
        and problem.kind in options.kind
        and any(fnmatch(problem.name, pattern) for pattern in options.name)
    ]
    if not problems:
        raise SystemExit("error: no problem has that half, kind and name")
    return sorted(problems, key=lambda problem: HALVES.index(problem.half))


def prepare(problems: Sequence[Problem], folder: Path) -> list[Problem]:
    """Compile the MiniZinc instances, and return the problems that can be run."""
    libraries = ["cpmodels", "chuffed"] if chuffed() else ["cpmodels"]
    ready = []
    for problem in problems:
        if not problem.is_in(folder):
            continue
        if problem.kind != "minizinc" or all(flatten(problem, folder, library) for library in libraries):
            ready.append(problem)
    if len(ready) < len(problems):
        print(f"{len(problems) - len(ready)} problems are skipped, as they are not ready in {folder}.")
    return ready


def missing(problems: Sequence[Problem], options: argparse.Namespace, label: str) -> list[Task]:
    """Return the runs that the options ask for, and that the file lacks."""
    recorded = {
        (run.problem, run.solver, run.cores)
        for run in runs.read(options.runs)
        if run.label == label and report.answers_for(run, options.time_limit)
    }
    tasks = []
    for problem in problems:
        for solver in options.solver or SOLVERS:
            for cores in [1] if solver in runs.SINGLE_THREADED else options.cores:
                if runs.applies(solver, problem) and (problem.name, solver, cores) not in recorded:
                    tasks.append(Task(problem, solver, cores))
    return tasks


def results(
    tasks: Sequence[Task], places: Sequence[list[int]], options: argparse.Namespace, label: str
) -> Iterator[runs.Run]:
    """Yield the runs as they end. A place is a list of CPUs, and has one run at a time."""
    free: SimpleQueue[list[int]] = SimpleQueue()
    for place in places:
        free.put(place)

    def attempt(task: Task) -> runs.Run:
        cpus = free.get()
        try:
            limit = options.time_limit
            return runs.attempt(task.problem, options.folder, task.solver, label, cpus[: task.cores], limit)
        finally:
            free.put(cpus)

    pool = ThreadPoolExecutor(len(places))
    try:
        for future in as_completed([pool.submit(attempt, task) for task in tasks]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def record(problems: Sequence[Problem], options: argparse.Namespace) -> None:
    if not hasattr(os, "pidfd_open"):
        print("The runs are skipped, as they need Linux.")
        return
    cpus = options.cpus or sorted(os.sched_getaffinity(0))
    if max(options.cores) > len(cpus):
        raise SystemExit(f"error: the CPUs {cpus} are too few for --cores {max(options.cores)}")
    label = " ".join(options.label or [])
    tasks = missing(prepare(problems, options.folder), options, label)
    batches = [(tasks, [cpus])]
    if options.side_by_side:
        narrow = [task for task in tasks if task.cores == 1]
        wide = [task for task in tasks if task.cores > 1]
        batches = [(narrow, [[cpu] for cpu in cpus]), (wide, [cpus])]
    by_name = {problem.name: problem for problem in problems}
    options.runs.parent.mkdir(parents=True, exist_ok=True)
    for batch, places in batches:
        for run in results(batch, places, options, label):
            runs.append(options.runs, run)
            print(f"{run.problem}, {run.solver} on {run.cores}: {run.status}, {run.seconds} s", flush=True)
            # A long recording goes on after a contradiction, and fails at its end.
            for text in report.contradictions(by_name[run.problem], runs.read(options.runs)):
                print(text, file=sys.stderr)


def is_shown(run: runs.Run, options: argparse.Namespace) -> bool:
    if options.solver and run.solver not in options.solver:
        return False
    return run.solver != "auto" or not options.label or run.label in options.label


def show(problems: Sequence[Problem], options: argparse.Namespace) -> None:
    names = {problem.name for problem in problems}
    shown = [run for run in runs.read(options.runs) if run.problem in names and is_shown(run, options)]
    print_table = report.listing if options.command == "list" else report.summary
    for cores in options.cores:
        print(f"\nCores: {cores}")
        print_table(problems, report.columns(shown, cores, options.time_limit), options.time_limit)


def main() -> None:
    options = parse(sys.argv[1:])
    problems = chosen(options)
    if options.command == "prepare":
        prepare(problems, options.folder)
        return
    if options.command in (None, "run"):
        record(problems, options)
    if options.command != "run":
        show(problems, options)
    recorded = runs.read(options.runs)
    found = [text for problem in problems for text in report.contradictions(problem, recorded)]
    if found:
        raise SystemExit("\n".join(found))


if __name__ == "__main__":
    start(main)
