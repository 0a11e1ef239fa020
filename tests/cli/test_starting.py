"""A command starts quickly because it imports only what it uses. These tests time nothing."""

import os
import runpy
import subprocess
import sys

import pytest
from support import ROOT

from cpmodels.cli import preloading
from cpmodels.engines.catalogue import find_solver
from cpmodels.problems import registry
from cpmodels.runtime.fork_server import REQUEST_SIZE

write_easy_files = runpy.run_path(str(ROOT / "benchmarks" / "_easy_files.py"))["write_easy_files"]

NEVER = """
    pydantic ortools highspy pandas scipy rich urllib.request numpy.random
    logging multiprocessing cpmodels.agents.catalogue cpmodels.engines.floating.confirmation
    cpmodels.cli.app cpmodels.erdos cpmodels.stochastic cpmodels.runtime.cluster cpmodels.tables.workbooks
    cpmodels.proofs.checking cpmodels.proofs.pieces cpmodels.engines.cubes.conquering cpmodels.search.header
""".split()  # noqa: SIM905
ENCODER = "cpmodels.compile.cnf.encoder"
FLATTENING = "cpmodels.compile.flattening"
LINEAR = "cpmodels.compile.mip.linear_model"
AGENTS = ["cpmodels.agents", "cpmodels.allocation", "cpmodels.csp"]
LATIN = "cpmodels.latin"
SCHEDULING = "cpmodels.scheduling"

UNUSED = {
    "solve formula.cnf": [ENCODER, FLATTENING, LINEAR, *AGENTS, "cpmodels.formats", "cpmodels.tables.table"],
    "count formula.cnf": [LINEAR, *AGENTS, "cpmodels.formats", "cpmodels.cli.search"],
    "solve maxsat.wcnf": [ENCODER, LINEAR, *AGENTS, LATIN, SCHEDULING],
    "solve sums.opb": [ENCODER, LINEAR, *AGENTS, LATIN, SCHEDULING],
    "solve different.xml": [ENCODER, LINEAR, "cpmodels.agents", LATIN, SCHEDULING],
    "solve linear.fzn": [ENCODER, LINEAR, *AGENTS, LATIN, SCHEDULING],
    "minizinc run linear.fzn": [ENCODER, LINEAR, *AGENTS, LATIN, SCHEDULING],
    "solve program.mps": [ENCODER, *AGENTS, LATIN, SCHEDULING],
    "solve project.mm": [ENCODER, LINEAR, *AGENTS, LATIN],
    "solve tasks.csv": [ENCODER, LINEAR, *AGENTS, "cpmodels.dimacs.annotations", "cpmodels.problems.maxsat"],
    "solve square.pls": [ENCODER, LINEAR, *AGENTS, SCHEDULING],
    "solve cycle.col": [ENCODER, LINEAR, LATIN, SCHEDULING],
    "solve cycle.col --jobs 1": [ENCODER, LINEAR, "cpmodels.agents", LATIN, SCHEDULING],
}


def modules_after(code, folder=None):
    program = f"import sys\n{code}\nprint('\\nmodules:', *sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=folder)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.rpartition("modules:")[2].split())


@pytest.fixture(scope="module")
def easy_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("easy")
    write_easy_files(folder)
    return folder


@pytest.mark.parametrize("command", UNUSED)
def test_a_command_imports_nothing_that_its_file_has_no_use_for(command, easy_files):
    code = f"from cpmodels.cli import run; assert run({command.split()}) == 0"
    assert modules_after(code, easy_files) & {*NEVER, *UNUSED[command]} == set()


@pytest.mark.parametrize("command", UNUSED)
def test_a_command_does_without_masked_arrays(command, easy_files):
    """A plain call of `np.unique` imports them, and `distinct_values` does not."""
    code = f"from cpmodels.cli import run; assert run({command.split()}) == 0"
    assert "numpy.ma" not in modules_after(code, easy_files)


def test_a_table_that_a_family_recognises_is_not_offered_to_the_families_after_it(tmp_path):
    (tmp_path / "a.csv").write_text("agent,task,capability\nann,dig,3\n")
    assert LATIN not in modules_after("import cpmodels; cpmodels.load('a.csv')", tmp_path)


def test_solve_is_imported_without_the_compiler_or_any_family():
    unused = {*NEVER, ENCODER, FLATTENING, LINEAR, *AGENTS, LATIN, SCHEDULING, "cpmodels.formats", "typer"}
    assert modules_after("import cpmodels; cpmodels.solve") & unused == set()


def test_the_fork_server_is_started_before_the_slow_imports():
    imported = modules_after("from cpmodels import cli; cli._start_fork_server(())")
    assert imported & {"typer", "cpmodels.problems", "cpmodels.search", FLATTENING} == set()


@pytest.mark.parametrize(
    "command, engine",
    [
        ("solve a.wcnf.xz", "cpsat"),
        ("solve --seed 3 v1.2/A.OPB", "cpsat"),
        ("minizinc run -a model.fzn", "cpsat"),
        ("solve -o values.csv a.mps", "highs"),
        ("count a.cnf", "glucose4"),
    ],
)
def test_the_fork_server_is_told_of_the_likely_engine(command, engine):
    """Otherwise the spare worker would not suit the first job."""
    assert set(find_solver(engine).preload) <= set(preloading.likely_modules(command.split()))


@pytest.mark.parametrize("command", ["solve a.cnf", "solve a.wcnf --solver=kissat", "count a.opb", "solve"])
def test_the_fork_server_is_not_held_up_by_cpsat_where_a_sat_solver_comes_first(command):
    modules = preloading.likely_modules(command.split())
    assert "pysat.solvers" in modules and set(modules).isdisjoint(find_solver("cpsat").preload)


@pytest.mark.parametrize(
    "command", ["", "list", "solve a.cnf --cluster=tcp://a", "count -h", "minizinc install"]
)
def test_no_fork_server_is_started_for_a_command_that_may_need_none(command):
    assert preloading.likely_modules(command.split()) == ()


def test_the_likely_modules_exist_and_fit_in_one_request():
    """The server passes over a module that it cannot import, so a stale name would go unnoticed."""
    for modules in set(preloading._BY_SUFFIX.values()):
        assert len(" ".join(modules)) <= REQUEST_SIZE
        assert set(modules) <= modules_after(f"import {', '.join(modules)}")


@pytest.mark.parametrize("words", [["solve"], ["count"], ["minizinc"], ["minizinc", "run"]])
def test_a_command_that_is_loaded_alone_is_the_same_as_among_the_others(words, capsys):
    from cpmodels.cli import run
    from cpmodels.cli.app import app

    assert run([*words, "-h"]) == 0
    alone = capsys.readouterr().out
    with pytest.raises(SystemExit):
        app([*words, "-h"], prog_name="cpmodels")
    assert capsys.readouterr().out == alone


def test_the_registry_knows_what_each_package_holds_before_it_imports_it():
    for package in registry._PACKAGES:
        families = package.load()
        assert package.names == tuple(family.name for family in families)
        assert package.has_formats == any(family.formats for family in families)


def test_a_command_answers_though_standard_error_is_closed(easy_files):
    command = [sys.executable, "-m", "cpmodels", "solve", "maxsat.wcnf", "--verbose"]
    done = subprocess.run(["sh", "-c", '"$@" 2>&-', "sh", *command], capture_output=True, cwd=easy_files)
    assert (done.returncode, done.stdout.split()[0]) == (0, b"optimal")


def test_an_output_that_nobody_reads_is_not_taken_for_a_failed_check(easy_files):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "cpmodels", "solve", "formula.cnf"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, cwd=easy_files)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")
