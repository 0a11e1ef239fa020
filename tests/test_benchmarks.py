"""The benchmarks import without running, and a tiny case of each still works."""

import importlib
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer

import cpmodels as cm
from cpmodels.cli.app import app

FOLDER = Path(__file__).resolve().parent.parent / "benchmarks"
SCRIPTS = sorted(path.stem for path in FOLDER.glob("[a-z]*.py"))


@pytest.fixture
def script(monkeypatch, tmp_path):
    """A function that imports a script. The script sees no corpus, and writes only to the test's folder."""
    monkeypatch.setenv("CPMODELS_BENCHMARK_CACHE", str(tmp_path))
    monkeypatch.delenv("CPMODELS_CORPUS", raising=False)
    monkeypatch.syspath_prepend(FOLDER)
    # Some folders of tests have the same names as scripts, so their modules are set aside meanwhile.
    names = [path.stem for path in FOLDER.glob("*.py")]
    for name in names:
        monkeypatch.delitem(sys.modules, name, raising=False)
    importlib.import_module("_harness").PICTURES = tmp_path

    def load(name):
        monkeypatch.setattr(sys, "argv", [str(FOLDER / f"{name}.py")])  # which `measure` runs
        return importlib.import_module(name)

    yield load
    for name in names:
        sys.modules.pop(name, None)


def last_row(capsys):
    """Return the cells of the last row of a table that was printed."""
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
    return [cell.strip() for cell in rows[-1].split("|")[1:-1]]


def test_importing_a_script_does_not_run_it(script):
    code = f"import {', '.join(SCRIPTS)}"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=FOLDER, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def test_a_repair_works_on_fewer_entries_than_a_fresh_solve(script):
    changing = script("changing")
    rng = np.random.default_rng(0)
    network = cm.agents.OpenProblem(changing.chain(10, rng))
    network.solve()
    *_, share = changing.repair_figures(network, changing.utilities(3, rng))
    assert 0 < share < 1
    assert changing.allocate(500, "la-dcop", 1).stats["messages"] > 0


def test_the_pieces_of_a_cube_search_can_be_replayed(script):
    cubes = script("cubes")
    cubes.INSTANCES["tiny"] = lambda: cubes.written("tiny", cubes.van_der_waerden(3, 4, 18))
    assert cubes.single("tiny", "cadical300", 60) > 0
    _, pieces = cubes.with_cubes("tiny", 2)
    assert cubes.simulated(pieces, 1) == pytest.approx(sum(piece["seconds"] for piece in pieces))


def test_the_dcop_experiments_reach_the_simulator(script):
    dcop = script("dcop")
    communication, _, _ = dcop.shares_saved(70, 0)  # whose tables would not fit in memory
    assert 0 <= communication < 1
    spec = "dcop:agents=6,degree=2,domain=2"
    _, objectives = dcop.curves(spec, "k-opt", 1, 50)
    assert objectives[0, -1] >= objectives[0, 0]
    written = cm.load(dcop.as_pydcop(f"{spec},seed=1"))
    assert cm.solve(written, solver="dpop").objective == cm.solve(f"{spec},seed=1", solver="dpop").objective


def test_the_discsp_experiments_count_and_time_their_solvers(script, capsys):
    discsp = script("discsp")
    discsp.CLASSES = {"tiny": (5, 3, 0.5, 0.3)}
    discsp.INSTANCES = {"connected": 2}
    discsp.print_tables()
    assert last_row(capsys)[-1] == "0 of 2"
    assert discsp.central("cadical300", (5, 3, 0.5, 0.3), 0)["cpu_seconds"] > 0


def test_both_encoders_write_a_formula_that_can_be_read_and_solved(script):
    encoding = script("encoding")
    encoding.ours(100, 3, encoding.KIND, "ours.cnf")()
    encoding.python_lists(100, "lists.cnf")()
    for path in "ours.cnf", "lists.cnf":
        assert cm.solve(encoding.our_reader(path)(), solver="cadical300").status == "sat"


def test_each_erdos_script_solves_a_short_sequence(script):
    encodings = script("erdos_encodings")
    encodings.SEEDS = [1]
    assert encodings.score("erdos:length=20,discrepancy=2", [], "cadical300", "counter") < encodings.LIMIT
    speed = script("erdos_speed")
    assert speed.seconds("erdos:length=20,discrepancy=2", [], "cpmodels", 1) < speed.LIMIT
    assert script("erdos_table").cell("tiny", "general", "mult:3,10", 30).endswith(" s")


def test_the_same_clauses_are_written_and_read_in_three_formats(script, capsys):
    formats = script("formats")
    paths = formats.clause_files("tiny", 50)
    families = [formats.read(str(path))().family for path in paths]
    assert len(set(families)) == 3
    formats.LIMIT = 60
    Path("one.wcnf").write_text("h 1 0\n3 -1 0\n")
    ours = formats.attempt("one", "optimum", formats.our_command("maxsat", "one.wcnf", "optimum"))
    formats.compare("maxsat", "peer", [(ours, None, "3"), (ours, None, "4")])
    cells = last_row(capsys)
    assert cells[3:5] == ["2", "0"]
    assert cells[-1] == "1"


@pytest.mark.parametrize("arrays", [False, True])
def test_models_built_in_loops_have_the_same_answers_as_in_cpsat(script, arrays):
    loops = script("loops")
    assert loops.solve_knapsacks("cpmodels", arrays, 2)() == loops.solve_knapsacks("CP-SAT", arrays, 2)()
    assert loops.solve_chain("cpmodels", arrays, 40)() == "True"


def test_a_measured_call_runs_in_a_new_process_and_gives_its_answer(script):
    loops = script("loops")
    (ours,) = loops.medians(1, (loops.ask_often, "cpmodels", 20))
    assert ours.answer == loops.ask_often("PySAT", 20)()
    assert int(loops.explain_roster(5, 8)()) > 1


def test_run_time_profiles_end_in_a_table_of_portfolios(script, capsys):
    pytest.importorskip("matplotlib")
    portfolios = script("portfolios")
    portfolios.profiles(400)
    assert last_row(capsys)[0] == "20"


def test_a_small_proof_is_checked_in_each_experiment(script, capsys):
    proofs = script("proofs")
    proofs.INSTANCES["tiny"] = ("cadical195", lambda: proofs.schroeder_quasigroup(5))
    for experiment in proofs.checking, proofs.hinted, proofs.certifying:
        experiment(["tiny"])
        assert "| tiny |" in capsys.readouterr().out


def test_a_small_quasigroup_is_completed(script):
    quasigroups = script("quasigroups")
    assert quasigroups.solving_time(quasigroups.ours, "qwh:order=5,holes=10,seed=1") > 0


def test_every_generated_file_is_read(script):
    readers = script("readers")
    for writer in readers.WRITERS:
        assert readers.load(str(readers.written(writer, 40)))().endswith(" read"), writer.__name__


def test_a_small_project_is_solved_and_scored(script, tmp_path):
    scheduling = script("scheduling")
    scheduling.LIMIT = 60
    scheduling.SEEDS = 1
    path = tmp_path / "tiny.sm"
    cm.save(cm.scheduling.project(5, seed=1), path)
    optima = {path: cm.solve(path).objective}
    _, cells = scheduling.scores("ours", optima)
    assert (cells[0], cells[-1]) == ("1", "0.00%")
    _, times = scheduling.automata_figures("automata", optima)
    assert len(times) == 1


def test_the_farmer_has_the_same_optimum_from_a_file_a_function_and_plain_highs(script, capsys):
    stochastic = script("stochastic")
    stochastic.SIZES = [5]
    stochastic.farmers()  # which asserts that they agree
    assert last_row(capsys)[0] == "5"


@pytest.mark.parametrize("kind", ["tasks", "runs"])
def test_a_small_table_is_not_refused(script, kind):
    tables = script("tables")
    assert tables.ours(kind, tables.saved(kind, 20, ".csv"))() is None


def test_an_xcsp3_answer_is_compared_with_the_known_one(script):
    readers = script("readers")
    xcsp3 = script("xcsp3")
    xcsp3.LIMIT = 60
    assert xcsp3.attempt(xcsp3.ours(readers.written(readers.xml, 5)), "unsat") == "wrong"


def test_the_shortest_tour_is_the_same_as_in_cpsat(script, write):
    cities = "1 0 0\n2 0 10\n3 10 10\n4 10 0\n5 5 0\n"
    path = write(f"DIMENSION: 5\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{cities}EOF\n", "five.tsp")
    xcsp3 = script("xcsp3")
    assert xcsp3.shortest_tour("cpmodels", path)() == xcsp3.shortest_tour("CP-SAT", path)() == "40"


def commands_of(group):
    """Yield each command's name, after those of its groups, and its options."""
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from ((f"{name} {inner}", options) for inner, options in commands_of(command))
        else:
            yield name, [option for parameter in command.params for option in parameter.opts]


def test_every_command_and_public_function_is_timed(script):
    everything = script("everything")
    commands = dict(commands_of(typer.main.get_command(app)))
    assert set(everything.COMMANDS) == set(commands)
    assert {name for name in commands if "--json" not in commands[name]} == everything.WITHOUT_JSON
    assert set(everything.public_functions()) <= set(everything.FUNCTIONS)
    documented = re.findall(
        r"^\| `cpmodels\.(\w+)`", (FOLDER.parent / "docs/api.md").read_text(), re.MULTILINE
    )
    assert set(everything.MODULES) == set(documented)


@pytest.mark.filterwarnings("ignore:only the first 60 messages")
def test_every_timed_call_works_on_the_small_input(script, cli, capfd, tmp_path):
    pytest.importorskip("matplotlib")
    everything = script("everything")
    small = everything.Inputs(everything.SMALL, tmp_path)
    for name in everything.COMMANDS:
        assert cli(*everything.command_line(name, small))[0] == 0, name
    for prepare in everything.FUNCTIONS.values():
        prepare(small)()
    everything.functions(["solve", "load", "xor"], small, small)
    assert last_row(capfd)[0] == "`xor`"
    everything.commands(["convert"], small, small)
    assert last_row(capfd)[0] == "`convert`"
