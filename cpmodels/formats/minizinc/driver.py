"""Runs the program `minizinc`, in a worker whose guard ends it whatever becomes of cpmodels."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from cpmodels.errors import Error
from cpmodels.limits import Deadline
from cpmodels.runtime.executors import Job, Local
from cpmodels.runtime.fork_server import die_with_parent
from cpmodels.runtime.mapping import replies

# The library lies beside the FlatZinc reader, whose predicates it declares.
FLATZINC_FOLDER = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "flatzinc")
CONFIGURATION = os.path.join(FLATZINC_FOLDER, "cpmodels.msc")


@dataclass(frozen=True)
class Run:
    status: int
    output: str
    errors: str
    written: dict[str, bytes]  # the files that it made, by name


@dataclass(frozen=True)
class Driver:
    """One MiniZinc, as it was found when a model was loaded. A worker has an environment of its own."""

    program: str
    environment: dict[str, str] = field(repr=False)

    @staticmethod
    def find() -> "Driver | None":
        program = shutil.which("minizinc")
        return Driver(os.path.abspath(program), dict(os.environ)) if program else None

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
        given: str = "",
    ) -> Run:
        """Run it in a folder that has only these files, with `given` as its standard input."""
        task = partial(_run, self, list(arguments), dict(files), given)
        job = Job.calling("MiniZinc", task, (__name__,))
        run: Run = replies([job], Local(1), deadline or Deadline(), "running MiniZinc")[0]
        return run


def _run(driver: Driver, arguments: list[str], files: dict[str, str], given: str) -> Run:
    try:
        with tempfile.TemporaryDirectory() as folder:
            for name, text in files.items():
                with open(os.path.join(folder, name), "w", encoding="utf-8") as file:
                    file.write(text)
            done = subprocess.run(
                [driver.program, *arguments],
                input=given,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                cwd=folder,
                env=driver.environment,
                preexec_fn=die_with_parent,
            )
            written = {name: _content(folder, name) for name in os.listdir(folder) if name not in files}
    except OSError as error:
        raise Error(f"MiniZinc could not be run: {error.strerror or error}") from None
    return Run(done.returncode, done.stdout, done.stderr, written)


def _content(folder: str, name: str) -> bytes:
    with open(os.path.join(folder, name), "rb") as file:
        return file.read()
