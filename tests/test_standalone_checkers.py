import json
import subprocess
import sys

import pytest
from support import ROOT


def table(*rows):
    return "\n".join(["task,duration,predecessors,release,deadline,crane,money", *rows])


def schedule(*starts):
    return json.dumps({"starts": starts, "modes": [1] * len(starts)})


PROJECT = table("a,2,,1,,1,1", "b,2,a SS+1,,6,1,1", "capacity,,,,,1,", "budget,,,,,,2")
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
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (run.returncode, "Traceback" in run.stderr) == (status, False)


@pytest.mark.parametrize(
    ("project", "starts", "output"),
    [
        (PROJECT, (1, 3), "valid\nmakespan 5"),
        (PROJECT, (1,), "invalid: there are 2 activities"),
        (PROJECT, (0, 3), "invalid: a starts too early or ends too late"),
        (PROJECT, (1, 5), "invalid: b starts too early or ends too late"),
        (PROJECT, (3, 1), "invalid: b does not wait for a"),
        (PROJECT, (1, 2), "invalid: at time 2, resource crane is over its capacity"),
        (PROJECT.replace(",,,2", ",,,1"), (1, 3), "invalid: resource money is over its budget"),
    ],
)
def test_the_script_for_schedules_names_each_kind_of_fault(write, project, starts, output):
    files = [write(project, "project.csv"), write(schedule(*starts), "schedule.json")]
    command = [sys.executable, "-I", "-S", ROOT / "proofs/check_schedule.py", *files]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stdout.strip()) == (int("invalid" in output), output)
