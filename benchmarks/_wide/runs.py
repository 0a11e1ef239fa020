"""Runs one solver on one problem, and keeps the runs in a file of JSON lines. It needs Linux."""

import json
import os
import re
import select
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import psutil
from _harness import CPMODELS

from _wide.problems import Problem, chuffed

GRACE = 2  # seconds past the limit, in which a solver can print its best solution
SAMPLING = 0.2  # seconds between two readings of the memory
LINEAR_KINDS = ("maxsat", "opb", "mps", "everyday")  # on the others, HiGHS refuses or solves next to none
SINGLE_THREADED = ("cadical300", "kissat", "highs", "chuffed")


@dataclass(frozen=True)
class Run:
    problem: str
    solver: str
    label: str
    cores: int
    limit: float
    status: str  # that of cpmodels; or killed, refused or failed
    seconds: float
    megabytes: int
    objective: float | None = None
    bound: float | None = None
    engine: str | None = None  # which gave the answer
    reason: str | None = None

    @property
    def is_decided(self) -> bool:
        return self.status in ("optimal", "unsat") or (self.status == "sat" and self.objective is None)


@dataclass(frozen=True)
class Ended:
    """A process that has ended. Its exit status is None if it was killed for taking too long."""

    seconds: float
    megabytes: int
    status: int | None
    output: str
    errors: str


def read(path: Path) -> list[Run]:
    if not path.exists():
        return []
    return [Run(**json.loads(line)) for line in path.read_text().splitlines()]


def append(path: Path, run: Run) -> None:
    with path.open("a") as file:
        file.write(json.dumps(asdict(run)) + "\n")


def applies(solver: str, problem: Problem) -> bool:
    if solver == "chuffed":
        return problem.kind == "minizinc" and chuffed() is not None
    if solver == "highs":
        return problem.kind in LINEAR_KINDS
    # Kissat is not incremental, so it would start again for each bound.
    return solver != "kissat" or problem.goal == "satisfy"


def command(problem: Problem, folder: Path, solver: str, cores: int, limit: float) -> list[object]:
    if solver == "chuffed":
        return [chuffed(), "-f", "-s", "-t", round(1000 * limit), problem.flatzinc(folder, "chuffed")]
    if problem.kind == "everyday":
        return [sys.executable, Path(__file__).with_name("everyday.py"), problem.path, solver, cores, limit]
    path = problem.flatzinc(folder, "cpmodels") if problem.kind == "minizinc" else problem.sources(folder)[0]
    return [*CPMODELS, "solve", path, "--solver", solver, "--jobs", cores, "--time-limit", limit, "--json"]


def family(pid: int) -> list[psutil.Process]:
    process = psutil.Process(pid)
    return [process, *process.children(recursive=True)]


def resident_bytes(pid: int) -> int:
    """Return the total over a process and its descendants. A page that two of them share counts twice."""
    total = 0
    for process in family(pid):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


def watch(pid: int, deadline: float) -> tuple[bool, int]:
    """Wait for a child. Return whether it ended before the deadline, and its peak memory in bytes."""
    peak = 0
    # Unlike `Popen.wait` with a timeout, which polls, this wakes at the moment that the process ends.
    with open(os.pidfd_open(pid)) as ending:
        while time.perf_counter() < deadline:
            if select.select([ending], [], [], SAMPLING)[0]:
                return True, peak
            peak = max(peak, resident_bytes(pid))
    return False, peak


def execute(words: list[object], cpus: list[int], seconds: float) -> Ended:
    """Run a command on some CPUs, and kill it with its descendants if it takes longer than `seconds`."""
    os.sched_setaffinity(0, cpus)  # of this thread alone, whose children inherit it
    # `python -m` looks in the working folder first, so that must not hold another checkout's cpmodels.
    neutral = Path(__file__).parent
    with TemporaryFile("w+", errors="replace") as output, TemporaryFile("w+", errors="replace") as errors:
        begin = time.perf_counter()
        with subprocess.Popen(list(map(str, words)), stdout=output, stderr=errors, cwd=neutral) as child:
            has_ended, peak = watch(child.pid, begin + seconds)
            elapsed = time.perf_counter() - begin
            if not has_ended:
                for process in family(child.pid):
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
        output.seek(0)
        errors.seek(0)
        status = child.returncode if has_ended else None
        return Ended(round(elapsed, 3), peak // 2**20, status, output.read(), errors.read())


def chuffed_answer(output: str, goal: str) -> dict[str, Any]:
    if "=====UNSATISFIABLE=====" in output:
        return {"status": "unsat", "engine": "chuffed"}
    if "----------" not in output:
        return {"status": "unknown"}
    if goal == "satisfy":
        return {"status": "sat", "engine": "chuffed"}
    objective = int(re.findall(r"%%%mzn-stat: objective=(-?\d+)", output)[-1])
    if "==========" in output:
        return {"status": "optimal", "objective": objective, "bound": objective, "engine": "chuffed"}
    return {"status": "sat", "objective": objective, "engine": "chuffed"}


def answer(ended: Ended, solver: str, goal: str) -> dict[str, Any]:
    """Return the fields of a run that come from what the solver printed."""
    if ended.status is None:
        return {"status": "killed"}
    if ended.status not in (0, 3) or not ended.output:
        reason = ended.errors.strip()[-300:] or f"exit status {ended.status}"
        return {"status": "refused" if ended.status == 2 else "failed", "reason": reason}
    if solver == "chuffed":
        return chuffed_answer(ended.output, goal)
    printed = json.loads(ended.output)
    fields = {key: printed[key] for key in ("status", "objective", "bound", "reason")}
    return fields | {"engine": printed["solver"]}


def attempt(problem: Problem, folder: Path, solver: str, label: str, cpus: list[int], limit: float) -> Run:
    ended = execute(command(problem, folder, solver, len(cpus), limit), cpus, limit + GRACE)
    return Run(
        problem=problem.name,
        solver=solver,
        label=label,
        cores=len(cpus),
        limit=limit,
        seconds=ended.seconds,
        megabytes=ended.megabytes,
        **answer(ended, solver, problem.goal),
    )
