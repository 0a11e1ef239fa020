import subprocess
import sys

import pytest
from support import ROOT

GRID = "1 . .\n. . .\n. . 2\n"


@pytest.mark.parametrize(
    ("script", "files", "arguments", "status"),
    [
        ("sequence", ["+--+-++--+-"], ["1"], 0),
        ("sequence", ["+--+-++--+-+"], ["1"], 1),
        ("sequence", ["+-+-+-"], ["2"], 1),
        ("sequence", ["+---++"], ["2", "multiplicative"], 0),
        ("sequence", ["+---++"], ["2", "completely-multiplicative"], 1),
        ("sequence", ["+--++-"], ["2", "multiplicative"], 1),
        ("sequence", ["+x"], ["2"], 2),
        ("square", [GRID, "1 2 3\n2 3 1\n3 1 2"], [], 0),
        ("square", ["order 2\n0 -1\n-1 -1", "0 1\n1 0"], [], 0),
        ("square", ["order 2\n0 -1\n-1 -1", "1 0\n0 1"], [], 1),
        ("square", ["0 2\n0 0", "1 2\n2 1"], [], 0),
        ("square", [GRID, "2 1 3\n3 2 1\n1 3 2"], [], 1),
        ("square", [GRID, "1 2 3\n1 2 3\n3 1 2"], [], 1),
        ("square", [GRID, "1 2\n2 1"], [], 1),
        ("model", ["p cnf 2 2\n1 2 0 -1\n0\n%\n0\n", "s SATISFIABLE\nv -1 2 0"], [], 0),
        ("model", ["p cnf 2 2\n1 2 0\n-1", "v 1 2 0"], [], 1),
        ("model", ["p cnf 1 2\n1 0\n-1 0", "v 1 -1 0"], [], 1),
        ("model", ["p cnf 1 1\nx 0", "v 1 0"], [], 2),
    ],
)
def test_a_script_accepts_the_right_and_rejects_the_wrong_with_no_library(
    write, script, files, arguments, status
):
    names = [write(content, f"file{i}") for i, content in enumerate(files)]
    command = [sys.executable, "-I", "-S", ROOT / f"proofs/check_{script}.py", *names, *arguments]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, "Traceback" in run.stderr) == (status, False)
