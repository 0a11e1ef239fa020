"""Runs the program `minizinc`, in a worker whose guard ends it whatever becomes of cpmodels."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from cpmodels.errors import Error
from cpmodels.limits import Deadline
from cpmodels.runtime.executors import Job, Local
from cpmodels.runtime.fork_server import die_with_parent
from cpmodels.runtime.mapping import replies

# The library lies beside the FlatZinc reader, whose predicates it declares.
FLATZINC_FOLDER = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "flatzinc")
CONFIGURATION = os.path.join(FLATZINC_FOLDER, "cpmodels.msc")


class Run(NamedTuple):
    """What one run of MiniZinc left behind."""

    status: int
    output: str
    errors: str
    written: dict[str, bytes]  # the files that it made, by name


class Driver:
    """The program `minizinc`, with the environment in which it was found. A worker's own may differ."""

    def __init__(self, program: str, environment: Mapping[str, str]) -> None:
        self.program = program
        self.environment = dict(environment)

    @staticmethod
    def find() -> "Driver | None":
        """Return the MiniZinc on the PATH, or None."""
        program = shutil.which("minizinc")
        return Driver(os.path.abspath(program), os.environ) if program else None

    @cached_property
    def version(self) -> tuple[int, ...]:
        numbers = re.search(r"version (\d+)\.(\d+)\.(\d+)", self.run(["--version"], {}).output)
        if not numbers:
            raise Error(f"{self.program} does not tell which version of MiniZinc it is")
        return tuple(map(int, numbers.groups()))

    def run(
        self,
        arguments: Sequence[str],
        files: Mapping[str, str],
        deadline: Deadline | None = None,
        stdin: str = "",
    ) -> Run:
        """Run MiniZinc in a new folder that holds only `files`, which maps names to their text."""
        task = partial(_run, self, list(arguments), dict(files), stdin)
        job = Job.calling("MiniZinc", task, (__name__,))
        run: Run = replies([job], Local(1), deadline or Deadline(), "running MiniZinc")[0]
        return run


def _run(driver: Driver, arguments: list[str], files: dict[str, str], stdin: str) -> Run:
    try:
        with tempfile.TemporaryDirectory() as folder:
            for name, text in files.items():
                Path(folder, name).write_text(text, encoding="utf-8")
            done = subprocess.run(
                [driver.program, *arguments],
                input=stdin,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                cwd=folder,
                env=driver.environment,
                preexec_fn=die_with_parent,
            )
            written = {
                path.name: path.read_bytes() for path in Path(folder).iterdir() if path.name not in files
            }
    except OSError as error:
        raise Error(f"MiniZinc could not be run: {error.strerror or error}") from None
    return Run(done.returncode, done.stdout, done.stderr, written)
