"""Every command and every public function, on a small and a large input.

python benchmarks/everything.py [commands] [functions] [NAME ...]

A command is timed as a whole process, and its floor is a process that imports NumPy. A function is timed
after a first call has done its imports. Its floor is a peer, if it has one. If not, it is to read its files
and split them into words or, with no file, to turn as many numbers into text as the input has entries.
The ratios are for the large input.
"""

import importlib
import inspect
import os
import shlex
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from _calls import COMMANDS, FUNCTIONS, PEERS
from _harness import CPMODELS, row, start, table, timed
from _inputs import Inputs

SMALL = 20
LARGE = 20_000
MODULES = ("scheduling", "stochastic", "runtimes", "erdos", "latin", "discsp", "agents", "allocation")
WITHOUT_JSON = {"convert", "discsp draw", "minizinc install", "minizinc run"}


def public_functions():
    """Return the names of the public functions, with their modules below `cpmodels`."""
    names = []
    for prefix in ("", *(f"{name}." for name in MODULES)):
        module = importlib.import_module(f"cpmodels.{prefix}".rstrip("."))
        members = {name: getattr(module, name) for name in module.__all__}
        names += [
            prefix + name for name, item in members.items() if callable(item) and not inspect.isclass(item)
        ]
    return names


def process_seconds(words):
    seconds, done = timed(subprocess.run, words, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{shlex.join(words)} exited with {done.returncode}:\n{done.stderr}")
    return seconds


def command_line(name, given):
    return [*name.split(), *(word.format_map(given) for word in COMMANDS[name].split())]


def command_seconds(name, given, *options):
    return process_seconds([*CPMODELS, *command_line(name, given), *options])


def commands(names, small, large):
    table(
        "command",
        "small",
        "with `--json`",
        "large",
        "with `--json`",
        "`import numpy`",
        "ratio, small",
        "ratio, large",
    )
    for name in names:
        floor = process_seconds([sys.executable, "-c", "import numpy"])
        cells = []
        ratios = []
        for given in small, large:
            times = [command_seconds(name, given)]
            if name not in WITHOUT_JSON:
                times.append(command_seconds(name, given, "--json"))
            cells += [f"{times[0]:.2f} s", f"{times[1]:.2f} s" if times[1:] else ""]
            ratios.append(f"{max(times) / floor:.1f}")
        row(f"`{name}`", *cells, f"{floor:.2f} s", *ratios)


def floor_of(name, call, size):
    """Return the name of a function's floor, and the call that takes that time."""
    arguments = getattr(call, "args", ())
    if name in PEERS:
        peer, function = PEERS[name]
        return peer, partial(function, *arguments)
    files = [argument for argument in arguments if isinstance(argument, Path) and argument.is_file()]
    if files:
        return "read", lambda: [file.read_bytes().split() for file in files]
    return "write", lambda: " ".join(map(str, range(size)))


def functions(names, small, large):
    table("function", "small", "large", "floor", "ratio")
    for name in names:
        prepare = FUNCTIONS[name]
        prepare(small)()
        small_seconds = timed(prepare(small)).seconds
        call = prepare(large)
        kind, plain = floor_of(name, call, large.size)
        floor = min(timed(plain).seconds for _ in range(3))
        seconds = timed(call).seconds
        times = (f"{each:.4f} s" for each in (small_seconds, seconds))
        row(f"`{name}`", *times, f"{floor:.4f} s, {kind}", f"{seconds / floor:,.1f}")


def main():
    wanted = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        inputs = [Inputs(size, os.path.join(folder, str(size))) for size in (SMALL, LARGE)]
        for given in inputs:
            given.folder.mkdir()
        for experiment, rows in (commands, COMMANDS), (functions, FUNCTIONS):
            names = [name for name in rows if not wanted or name in wanted or experiment.__name__ in wanted]
            if names:
                experiment(names, *inputs)


if __name__ == "__main__":
    start(main)
