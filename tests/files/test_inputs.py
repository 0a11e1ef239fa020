"""No command writes over a file that it reads, by whatever name or route."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import cpmodels as cm

TASKS = "task,duration\na,3\nb,2\n"
FORMULA = "p cnf 1 2\n1 0\n-1 0\n"
RUNS = "solver,cost,censored\nglucose4,1,false\nglucose4,3,false\n"
CLASH = "is already an input of this command"


def same_name(path, suffix):
    return path


def dotted(path, suffix):
    return os.path.join("..", Path.cwd().name, path)


def symbolic_link(path, suffix):
    os.symlink(path, "link" + suffix)
    return "link" + suffix


def hard_link(path, suffix):
    os.link(path, "link" + suffix)
    return "link" + suffix


@pytest.mark.parametrize("alias", [same_name, dotted, symbolic_link, hard_link])
@pytest.mark.parametrize(
    ("name", "content", "command"),
    [
        ("t.csv", TASKS, "solve t.csv -o"),
        ("t.svg", TASKS, "solve t.svg --plot"),
        ("t.csv", TASKS, "generate t.csv -o"),
        ("f.cnf", FORMULA, "encode f.cnf -o"),
        ("f.drat", FORMULA, "solve f.drat --proof"),
        ("hint.txt", "1 2\n2 1\n", "solve qwh:order=2,holes=4 --hint hint.txt -o"),
        ("runs.json", RUNS, "runtimes portfolio runs.json --processors 1 -o"),
        ("runs.svg", RUNS, "runtimes report runs.svg --plot"),
        ("t.csv", TASKS, "runtimes sample t.csv --runs 1 -o"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_command_keeps_its_input_under_any_name(cli, write, alias, name, content, command):
    output = alias(write(content, name), Path(name).suffix)
    status, _, errors = cli(*command.split(), output)
    assert status == 2
    assert f"{output} {CLASH}" in errors
    assert Path(name).read_text() == Path(output).read_text() == content


def test_the_formula_beside_a_proof_does_not_replace_the_problem(cli, write):
    status, _, errors = cli("solve", write(FORMULA, "p.cnf"), "--proof", "p")
    assert status == 2
    assert CLASH in errors
    assert Path("p.cnf").read_text() == FORMULA


@pytest.mark.parametrize("alias", [same_name, symbolic_link, hard_link])
def test_a_file_that_a_spec_names_is_kept(cli, write, alias):
    content = "1\n2 2\n1 2\n3 4\n1 1\n1 1\n2 2\n"
    output = alias(write(content, "gap.txt"), ".txt")
    status, _, errors = cli("solve", "gap:file=gap.txt,instance=1,maximize=true", "-o", output)
    assert status == 2
    assert CLASH in errors
    assert Path("gap.txt").read_text() == content


def test_a_file_that_a_model_includes_is_kept(cli, write, program):
    program("minizinc")
    write("var 1..3: x;\n", "lib.mzn")
    status, _, errors = cli(
        "solve", write('include "lib.mzn";\nsolve maximize x;\n', "m.mzn"), "-o", "lib.mzn"
    )
    assert status == 2
    assert CLASH in errors
    assert Path("lib.mzn").read_text() == "var 1..3: x;\n"


def test_a_file_on_standard_input_is_kept(write):
    with open(write(TASKS, "t.csv")) as table:
        command = [sys.executable, "-m", "cpmodels", "solve", "-", "-o", "t.csv"]
        run = subprocess.run(command, stdin=table, capture_output=True, text=True, timeout=120)
    assert run.returncode == 2
    assert CLASH in run.stderr
    assert Path("t.csv").read_text() == TASKS


def test_a_call_from_python_keeps_its_input(write):
    write(FORMULA, "f.cnf")
    for call in lambda: cm.save("f.cnf", "f.cnf"), lambda: cm.solve("f.cnf", proof="f"):
        with pytest.raises(cm.Error, match=CLASH):
            call()
    assert Path("f.cnf").read_text() == FORMULA


def test_one_command_does_not_bind_the_next(cli, write):
    write(TASKS, "t.csv")
    assert cli("solve", "t.csv", "-o", "plan.csv")[0] == 0
    assert cli("check", "t.csv", "plan.csv")[0] == 0
    assert cli("solve", "t.csv", "-o", "plan.csv")[0] == 0
    cm.save(cm.load("t.csv"), "t.csv")
    assert cm.solve("t.csv").objective == 3


def test_a_command_may_read_and_rewrite_what_it_wrote():
    with cm.inputs_protected():
        cm.save("qwh:order=3,holes=4", "square.pls")
        cm.load("square.pls")
        cm.save("qwh:order=4,holes=4", "square.pls")
    assert cm.load("square.pls").order == 4


def test_a_sample_goes_on_from_its_own_file(cli):
    for runs in 2, 3:
        assert cli("runtimes", "sample", "qwh:order=4,holes=8", "--runs", runs, "-o", "runs.csv")[0] == 0
    assert len(cm.runtimes.read("runs.csv")) == 3


def test_files_that_the_caller_handles_are_protected_in_either_order(write):
    write(TASKS, "t.csv")
    with pytest.raises(cm.Error, match=CLASH), cm.inputs_protected(outputs=[Path("t.csv")]):
        cm.read_table("t.csv")
    with pytest.raises(cm.Error, match=CLASH), cm.inputs_protected(inputs=["t.csv"]):
        cm.save("project:activities=3", "t.csv")
    with pytest.raises(cm.Error, match="as lists"), cm.inputs_protected(inputs="t.csv"):
        cm.save("project:activities=3", "t.csv")
    assert Path("t.csv").read_text() == TASKS
