"""Runs each measurement in a process of its own, and prints Markdown tables."""

import importlib.util
import json
import os
import platform
import re
import signal
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

REPOSITORY = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("CPMODELS_BENCHMARK_CACHE", REPOSITORY / "build" / "benchmarks"))
PICTURES = REPOSITORY / "docs" / "pictures"
CORPUS = Path(os.environ["CPMODELS_CORPUS"]) if os.environ.get("CPMODELS_CORPUS") else None
CPMODELS = [sys.executable, "-m", "cpmodels"]

# A child's peak memory starts at its parent's, so a bare interpreter starts each command.
_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:])
_, status, usage = os.wait4(child.pid, 0)
print(f"\\n{time.perf_counter() - start} {usage.ru_maxrss} {os.waitstatus_to_exitcode(status)}")
"""


@dataclass(frozen=True)
class Run:
    """A process that has ended, with its wall-clock time and its peak resident memory."""

    seconds: float
    megabytes: float
    status: int
    output: str

    @property
    def answer(self):
        """The first word of what a measured function returned. It is printed after the time."""
        return self.output.split()[1]

    def json(self):
        """Return the JSON value with which the output starts. Any warnings follow it."""
        return json.JSONDecoder().raw_decode(self.output)[0]


class Timed(NamedTuple):
    seconds: float
    value: object


def run(*command):
    """Run a command to its end, and measure it."""
    words = [sys.executable, "-S", "-c", _WATCHER, *map(str, command)]
    done = subprocess.run(words, capture_output=True, text=True, errors="replace", check=True)
    output, _, figures = done.stdout.rstrip().rpartition("\n")
    seconds, peak, status = map(float, figures.split())
    units_per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return Run(seconds, peak / units_per_megabyte, int(status), output + done.stderr)


def run_within(seconds, *command):
    """Return a command's time and its output without colours, or None if it takes longer than `seconds`."""
    begin = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        errors="replace",
        start_new_session=True,
    ) as child:
        try:
            output, _ = child.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            return None
    return Timed(time.perf_counter() - begin, re.sub(r"\x1b\[[0-9;]*m", "", output))


def timed(function, *arguments, **options):
    """Call a function in this process, and return the time that it took and its value."""
    begin = time.perf_counter()
    value = function(*arguments, **options)
    return Timed(time.perf_counter() - begin, value)


def measure(function, *arguments):
    """Call one of the functions that were given to `start` in a new process.

    The function does its imports, and returns another, which alone is timed.
    """
    done = run(sys.executable, sys.argv[0], "--call", function.__name__, json.dumps(arguments))
    if done.status:
        raise SystemExit(done.output)
    return Run(float(done.output.split()[0]), done.megabytes, 0, done.output)


def medians(rounds, *calls):
    """Return the median run of each call, which is a tuple of the arguments of `measure`.

    The calls take turns, so that a change in the machine's speed meets all of them alike.
    """
    runs = [[] for _ in calls]
    for _ in range(rounds):
        for call, runs_of_call in zip(calls, runs, strict=True):
            runs_of_call.append(measure(*call))
    return [sorted(each, key=lambda done: done.seconds)[rounds // 2] for each in runs]


def par2(times, limit):
    """Return the mean time, in which a run that did not finish (None) counts as twice the limit."""
    return statistics.mean(2 * limit if seconds is None else seconds for seconds in times)


def start(main, measured=()):
    """Run a script's `main`; or, in a process that `measure` started, one of its `measured` functions."""
    if sys.argv[1:2] == ["--call"]:
        functions = {function.__name__: function for function in measured}
        name, arguments = sys.argv[2:]
        work = functions[name](*json.loads(arguments))
        begin = time.perf_counter()
        answer = work()
        print(time.perf_counter() - begin, answer if isinstance(answer, str) else "")
        return
    CACHE.mkdir(parents=True, exist_ok=True)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    main()


def experiments(*functions):
    """Run the functions that the command line names, or all of them if it has no arguments."""
    wanted = sys.argv[1:]
    for function in functions:
        if not wanted or function.__name__ in wanted:
            function()


def cached(name, function, *arguments):
    """Return the value of a call as JSON data. It is kept on disk, so that a benchmark can be resumed."""
    path = CACHE / f"{name}.json"
    if not path.exists():
        path.write_text(json.dumps(function(*arguments)))
    return json.loads(path.read_text())


def known_answers():
    """Return the corpus's rows: a file, a question, its answer and the answer's source."""
    return [line.split("\t") for line in (CORPUS / "expected.tsv").read_text().splitlines()]


def installed(module):
    return importlib.util.find_spec(module) is not None


def table(*headings):
    """Print the head of a Markdown table, whose rows `row` prints."""
    print()
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
