"""What the commands print, and their exit statuses."""

import dataclasses
import json
import os
import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest
import typer.main
from support import NEWS

import cpmodels as cm
from cpmodels.cli.app import app

TIMEOUT = 120  # seconds, for any wait
SAT = "erdos:length=11,discrepancy=1"
UNSAT = "erdos:length=12,discrepancy=1"
HARD = "erdos:length=1161,discrepancy=2"
PROBLEMS = [SAT, "qwh:order=5,holes=12", "discsp:agents=4,domain=3,density=0.5,tightness=0.3"]


def test_solve_prints_the_answer_and_keeps_remarks_off_standard_output(cli):
    status, out, err = cli("solve", SAT)
    assert status == 0
    assert re.fullmatch(r"sat\n[-+]{11}\n", out)
    assert "solution checked" in err
    assert cli("solve", UNSAT)[:2] == (0, "unsat\n")
    assert cli("solve", HARD, "--time-limit", 0.3)[:2] == (
        3,
        "unknown\nthe time limit of 0.3 s was reached\n",
    )


@pytest.mark.parametrize(("problem", "kind"), list(zip(PROBLEMS, [str, list, dict], strict=True)))
def test_json_has_the_fixed_keys(cli, problem, kind):
    record = json.loads(cli("solve", problem, "--json")[1])
    assert record.keys() >= {"status", "solution", "objective", "verified", "solver", "seconds", "stats"}
    assert (record["status"], record["verified"], type(record["solution"])) == ("sat", True, kind)


@pytest.mark.parametrize(("command", "function"), [("solve", cm.solve), ("relax", cm.relax)])
def test_json_has_every_field_of_the_result_but_the_core(cli, command, function):
    fields = {field.name for field in dataclasses.fields(function(SAT))}
    record = json.loads(cli(command, SAT, "--json")[1])
    assert record.keys() >= fields - {"core"}


@pytest.mark.parametrize("problem", [*PROBLEMS, "formula.cnf"])
def test_check_reads_everything_that_solve_writes(cli, write, problem):
    write("p cnf 2 2\n1 2 0\n-1 0\n", "formula.cnf")
    write(cli("solve", problem)[1], "printed")
    write(cli("solve", problem, "--json")[1], "record")
    for name in "solution.txt", "solution.json":
        assert cli("solve", problem, "-o", name)[:2] == (0, "sat\n")
    for name in "printed", "record", "solution.txt", "solution.json":
        assert cli("check", problem, name)[:2] == (0, "valid\n")


def test_a_failed_check_exits_with_1(cli, write):
    status, out, _ = cli("check", SAT, write("++-+-+-+-+-"), "--json")
    assert (status, json.loads(out)["valid"]) == (1, False)
    assert "past the discrepancy 1" in json.loads(out)["violation"]


def test_verify_prints_the_verdict_line_and_a_time_out_is_no_success(cli, write):
    cli("solve", UNSAT, "--proof", "proof")
    assert cli("verify", UNSAT, "proof")[:2] == (0, "s VERIFIED\n")
    assert (
        json.loads(cli("verify", "proof.cnf", "proof", "--json")[1]).items()
        >= {"verified": True, "reason": None}.items()
    )
    status, out, _ = cli("verify", SAT, write("0\n"))
    assert (status, out.splitlines()[0]) == (1, "s NOT VERIFIED")
    assert "step 1" in out

    # If the time limit fails, a writer that comes and goes ends the wait on the pipe.
    os.mkfifo("silent")
    rescue = threading.Timer(TIMEOUT, lambda: os.close(os.open("silent", os.O_RDWR)))
    rescue.start()
    try:
        status, out, _ = cli("verify", UNSAT, "silent", "--time-limit", 0.2)
    finally:
        rescue.cancel()
    assert (status, out.splitlines()[0]) == (3, "s NOT VERIFIED")


def test_count_says_when_it_is_incomplete(cli, write):
    assert cli("count", SAT)[:2] == (0, "4\n")
    assert cli("count", SAT, "--limit", 2)[:2] == (0, "at least 2\n")
    assert (
        json.loads(cli("count", SAT, "--limit", 2, "--json")[1]).items()
        >= {"count": 2, "complete": False}.items()
    )
    assert cli("count", HARD, "--time-limit", 0.3)[0] == 3
    assert cli("count", write("p cnf 20000 0\n"))[1] == f"{2**20000}\n"


def test_competition_output_is_that_of_a_sat_solver(cli, write):
    assert cli("solve", write("p cnf 2 2\n1 0\n-2 0\n"), "--competition")[:2] == (
        10,
        "s SATISFIABLE\nv 1 -2 0\n",
    )
    assert cli("solve", UNSAT, "--competition")[:2] == (20, "s UNSATISFIABLE\n")
    assert cli("solve", HARD, "--competition", "--time-limit", 0.2)[0] == 0


def test_a_wrong_model_fails_to_decode_with_status_1(cli, write):
    cli("encode", SAT, "-o", "formula.cnf")
    status, out, _ = cli("decode", "formula.cnf", write("v 0\n"), "--json")
    assert (status, json.loads(out)["verified"]) == (1, False)


@pytest.mark.parametrize("name", ["model.txt", "model.pb"])
def test_the_cpsat_proto_can_be_read_back(cli, name):
    from google.protobuf import text_format
    from ortools.sat import cp_model_pb2

    assert cli("encode", PROBLEMS[1], "--to", "cpsat", "-o", name)[0] == 0
    proto = cp_model_pb2.CpModelProto()
    if name.endswith(".pb"):
        proto.ParseFromString(Path(name).read_bytes())
    else:
        text_format.Parse(Path(name).read_bytes(), proto)
    assert sum(constraint.HasField("all_diff") for constraint in proto.constraints) == 10


def test_list_says_what_each_solver_can_do(cli):
    solvers = {entry["name"]: entry["can"] for entry in json.loads(cli("list", "--json")[1])["solvers"]}
    assert "drat" in solvers["cadical300"] and "drat" not in solvers["kissat404"]
    text = cli("list")[1]
    for word in "qwh:order=30", "walters", "totalizer", "cpsat", "dzn":
        assert word in text


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "absent.pls"],
        ["solve", SAT, "--solver", "kisat"],
        ["solve", SAT, "--jobs", "0"],
        ["solve", SAT, "--jobs", "two"],
        ["solve", SAT, "--streamliner", "walters"],
        ["solve", SAT, "--streamliner", "walters:1,2"],
        ["solve", SAT, "--time-limit", "nan"],
        ["solve", SAT, "-o", "absent/solution"],
        ["solve", SAT, "--format", "cfn"],
        ["solve", SAT, "--size-limit", "5"],
        ["solve", SAT, "--no-such-option"],
        ["solve"],
        ["slove"],
        ["encode", SAT, "--to", "lp"],
        ["encode", SAT, "--json"],
        ["generate", SAT, "--to", "pls"],
        ["generate", SAT, "-o", "sequence.pls"],
        ["generate", SAT, "--format", "cnf"],
        ["verify", UNSAT, "absent"],
        ["check", "-", "-"],
        ["count", SAT, "--limit", "-1"],
        ["list", "things"],
    ],
    ids=" ".join,
)
def test_bad_usage_exits_with_2_and_no_traceback(cli, arguments):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert "error: " in err.lower()
    assert "Traceback" not in err


def test_generate_tells_the_format_that_is_read_from_the_one_that_is_written(cli):
    assert cli("generate", "coloring:agents=4,hard=true", "-o", "old.xml")[0] == 0
    assert "--to" in cli("generate", "old.xml", "--format", "xcsp3")[2]
    assert 'format="XCSP3"' in cli("generate", "old.xml", "--to", "xcsp3")[1]


def test_an_input_is_never_overwritten(cli, write):
    formula = "p cnf 1 2\n1 0\n-1 0\n"
    write(formula, "proof.cnf")
    assert cli("solve", "proof.cnf", "--proof", "proof")[0] == 2
    assert cli("solve", "proof.cnf", "-o", "proof.cnf")[0] == 2
    assert Path("proof.cnf").read_text() == formula


def test_an_internal_error_exits_with_70(cli, monkeypatch):
    monkeypatch.setattr(cm.erdos.Problem, "violation", lambda self, solution: "planted")
    status, out, err = cli("solve", SAT)
    assert (status, out) == (70, "")
    assert err.startswith("internal error")


def test_control_characters_in_a_name_do_not_reach_the_terminal(cli):
    errors = cli("solve", "\x1b[2Jfile")[2]
    assert "\x1b" not in errors
    assert r"\x1b[2Jfile" in errors


def test_help_imports_no_heavy_library():
    heavy = {"numpy", "rich", "sympy", "ortools"}
    code = f"import sys, cpmodels.cli as c; c.run(['--help']); print({heavy} & set(sys.modules))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=TIMEOUT)
    assert run.stdout.startswith("Usage: cpmodels")
    assert run.stdout.endswith("set()\n")


def commands(group):
    for command in group.commands.values():
        if isinstance(command, typer.core.TyperGroup):
            yield from commands(command)
        else:
            yield command


@pytest.mark.slow
def test_each_command_shows_an_example_that_runs(write):
    for name, text in NEWS.items():
        write(text, "farmer" + Path(name).suffix)
    write("x = 2", "decision.txt")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for command in commands(typer.main.get_command(app)):
        examples = re.findall(r"^ +(.*cpmodels .*)", command.help.split("Example")[1], re.MULTILINE)
        assert examples, command.name
        for example in examples:
            if example.startswith("cadical ") and not shutil.which("cadical", path=environment["PATH"]):
                continue
            run = subprocess.run(
                ["sh", "-c", example], capture_output=True, text=True, env=environment, timeout=TIMEOUT
            )
            assert run.returncode == 0, (example, run.stderr)
