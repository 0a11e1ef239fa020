"""Natural mistakes get a message that names them."""

import json
from pathlib import Path

import pytest

import cpmodels as cm

TRIANGLE = "p edge 3 3\ne 1 2\ne 2 3\ne 1 3\n"
# The Grötzsch graph needs four colours, and unit propagation alone does not show it.
GROETZSCH_EDGES = (
    "1 2, 1 4, 1 7, 1 9, 2 3, 2 6, 2 8, 3 5, 3 7, 3 10, "
    "4 5, 4 6, 4 10, 5 8, 5 9, 6 11, 7 11, 8 11, 9 11, 10 11"
)
GROETZSCH = "p edge 11 20\n" + "".join(f"e {edge}\n" for edge in GROETZSCH_EDGES.split(", "))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("task,duration,cost (budget 1,500)\nA,2,1\nB,3,1\n", "line 1: .* no closing bracket"),
        ("task,duration,predecesors\nA,2,\nB,3,A\n", "a slip for 'predecessors'"),
        ("task,duration,dedline,crew\nA,2,1,1\ncapacity,,,1\n", "a slip for 'deadline'"),
    ],
)
def test_a_damaged_heading_is_not_ignored(write, table, message):
    with pytest.raises(cm.Error, match=message):
        cm.load(write(table))


def test_a_proof_of_the_same_file_with_other_options(cli, write):
    assert cli("solve", write(TRIANGLE), "--colors", 2, "--proof", "p.drat")[0] == 0
    status, output, _ = cli("verify", "input", "p.drat")
    assert status == 1 and "of this file with other options" in output


def test_a_wrong_proof_is_not_blamed_on_the_options(cli, write):
    assert cli("solve", write(GROETZSCH), "--colors", 3, "--proof", "p.drat")[0] == 0
    write("0\n", "p.drat")
    status, output, _ = cli("verify", "input", "p.drat", "--colors", 3)
    assert status == 1 and output.startswith("s NOT VERIFIED")
    assert "other options" not in output


def test_convert_does_not_make_lrat(cli, write):
    assert "written as DRAT" in cli("convert", write("1 0\n0\n"), "-o", "p.lrat")[2]
    assert cli("convert", "input", "-o", "p.drat") == (0, "", "")


def test_an_old_solution_is_not_taken_for_a_new_one(cli, write):
    errors = cli("solve", "erdos:length=12,discrepancy=1", "-o", write("+-"))[2]
    assert "input is left as it was" in errors and Path("input").read_text() == "+-"


def test_the_data_before_the_model(cli):
    assert "cpmodels solve m.mzn d.dzn" in cli("solve", "d.dzn", "m.mzn")[2]


def test_the_variables_of_a_cnf_go_by_their_numbers(cli, write):
    write("p cnf 3 2\n1 0\n2 3 0\n")
    assert [cm.count("input", over=over) for over in ([1], [2], ["2", 3])] == [1, 2, 3]
    assert "no variable 4" in cli("count", "input", "--over", 4)[2]


def test_check_gives_the_cost_of_a_maxsat_solution_in_json(cli, write):
    output = cli("check", write("h 1 0\n4 -1 0\n"), write("v 1\n", "answer"), "--json")[1]
    assert json.loads(output) == {"valid": True, "violation": None, "objective": 4}


def test_swapped_arguments_and_a_misspelt_state():
    xs = cm.Model().int_array("xs", 2, range(2))
    with pytest.raises(cm.Error, match="the array first"):
        cm.element(xs[0], [4, 5])
    with pytest.raises(cm.Error, match="the state 'Q1'; did you mean 'q1'"):
        cm.regular(xs, [("q0", 0, "q0"), ("q0", 1, "q1")], "q0", ["q0", "Q1"])
    with pytest.raises(cm.Error, match="the state '0'; did you mean 0"):
        cm.regular(xs, [(0, 0, 0), (0, 1, 1)], "0", [1])


def test_a_time_limit_that_ends_the_loading_gives_unknown(cli):
    status, output, _ = cli("solve", "qwh:order=100,holes=2000", "--time-limit", 0.001)
    assert status == 3 and output.startswith("unknown")
