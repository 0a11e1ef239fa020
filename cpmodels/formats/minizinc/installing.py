"""Registers cpmodels with MiniZinc as a solver."""

import json
import os
import shlex
import sys

from cpmodels.files.documents import read_document
from cpmodels.files.writing import write_text
from cpmodels.formats.minizinc.driver import CONFIGURATION, FLATZINC_FOLDER
from cpmodels.version import VERSION


def install(folder: str | None) -> str:
    """Write a solver configuration that names this Python and this library. Return its path."""
    folder = os.path.abspath(folder or os.path.expanduser(os.path.join("~", ".minizinc", "solvers")))
    os.makedirs(folder, exist_ok=True)
    configuration = read_document(CONFIGURATION).json()

    # MiniZinc follows links, and so would take a virtual environment's Python for the system's.
    launcher = os.path.join(folder, "fzn-cpmodels")
    command = shlex.join([sys.executable, "-P", "-m", *configuration["executable"]])
    write_text(launcher, f'#!/bin/sh\nexec {command} "$@"\n')
    os.chmod(launcher, 0o755)

    library = os.path.join(FLATZINC_FOLDER, "library")
    configuration |= {"version": VERSION, "executable": launcher, "mznlib": library}
    path = os.path.join(folder, "cpmodels.msc")
    write_text(path, json.dumps(configuration, indent=2) + "\n")
    return path
