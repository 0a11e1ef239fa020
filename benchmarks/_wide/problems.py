"""The list of problems, and the FlatZinc that is made for them before any run is timed.

The folder of problems has a checkout of each repository in `problems.tsv`, as OWNER/NAME.
Few problems share a family, which is a model or a generator.
Within a kind, the families go to the two halves in turn, in the order in which they are listed.
"""

import csv
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from _harness import run_within

MANIFEST = Path(__file__).with_name("problems.tsv")
KINDS = ("minizinc", "xcsp3", "maxsat", "opb", "mps", "scheduling", "everyday")
HALVES = ("tune", "report")
COMPILE_LIMIT = 60  # seconds; each listed model took under 10


@dataclass(frozen=True)
class Problem:
    """A row of the manifest. An everyday model has no repository, and its path is its function's name."""

    name: str
    kind: str
    family: str
    half: str
    goal: str  # satisfy, minimize or maximize
    repository: str
    path: str
    data: str  # for a MiniZinc model

    def sources(self, folder: Path) -> list[Path]:
        return [folder / self.repository / path for path in (self.path, self.data) if path]

    def flatzinc(self, folder: Path, library: str) -> Path:
        return folder / "flatzinc" / library / f"{self.name}.fzn"

    def is_in(self, folder: Path) -> bool:
        return self.kind == "everyday" or all(path.exists() for path in self.sources(folder))


def listed() -> list[Problem]:
    with MANIFEST.open(newline="") as file:
        return [Problem(**row) for row in csv.DictReader(file, delimiter="\t", restval="")]


def chuffed() -> Path | None:
    """Return the program that CPMODELS_CHUFFED names, or else the one on the PATH, or None."""
    found = shutil.which(os.environ.get("CPMODELS_CHUFFED", "fzn-chuffed"))
    return Path(found).resolve() if found else None


def configuration(library: str) -> Path:
    """Return the file that tells MiniZinc which global constraints a solver takes."""
    if library == "cpmodels":
        return Path(str(files("cpmodels") / "formats" / "flatzinc" / "cpmodels.msc"))
    program = chuffed()
    assert program is not None
    return program.parent.parent / "share" / "minizinc" / "solvers" / "chuffed.msc"


def flatten(problem: Problem, folder: Path, library: str) -> bool:
    """Compile a MiniZinc instance for `cpmodels` or `chuffed`, once. Return whether its FlatZinc is there."""
    target = problem.flatzinc(folder, library)
    if target.exists():
        return True
    if not shutil.which("minizinc"):
        return False
    target.parent.mkdir(parents=True, exist_ok=True)
    # Without chain compression, which loses constraints before MiniZinc 2.10.
    options = ["--compile", "--no-chain-compression", "--no-output-ozn", "--output-fzn-to-stdout"]
    command = ["minizinc", "--solver", configuration(library), *options, *problem.sources(folder)]
    done = run_within(COMPILE_LIMIT, *command)
    # The solve item comes last, so the compiler has finished if it is there.
    if done is None or "\nsolve " not in done.value:
        print(f"MiniZinc failed: {subprocess.list2cmdline(command)}", file=sys.stderr)
        return False
    # An interrupted write must not pass for a compiled model.
    partial = target.with_suffix(".partial")
    partial.write_text(done.value)
    partial.replace(target)
    return True
