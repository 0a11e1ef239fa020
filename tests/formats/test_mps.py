"""MPS and SMPS files. OR-Tools' own reader and writer are the referees."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import CORPUS, NEWS, expected

import cpmodels as cm
from cpmodels import stochastic

KNOWN = expected(("mps/", "smps/"), "optimum")
PLAN = """NAME plan
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 G  least
 E  mix
 N  spare
COLUMNS
    MARKER  'MARKER'  'INTORG'
    chairs  profit  3.5   wood  2
    chairs  mix  1
    flag    profit  1
    MARKER  'MARKER'  'INTEND'
    planks  profit  -1    wood  -1
    planks  least  1      spare  4
    drift   profit  -1    mix  1
RHS
    RHS  wood  9  profit  -10
    RHS  mix  2
RANGES
    RNG  mix  -3  least  2.5
BOUNDS
 PL BND chairs
 FR BND drift
ENDATA
"""


@pytest.fixture
def news(write):
    def files(name="", old="", new=""):
        for each, text in NEWS.items():
            write(text.replace(old, new) if each.endswith(name) else text, each)
        return "news.sto"

    return files


@pytest.mark.parametrize(
    ("name", "best"),
    [
        pytest.param(*row, marks=pytest.mark.slow if "25_50" in row[0] or "4node" in row[0] else ())
        for row in KNOWN
    ],
)
def test_a_public_file_gets_its_known_optimum(name, best):
    if name == "smps/bl51.sto":  # its known optimum is 0.999999 with thirds cut off at six digits
        best = 1
    solvers = ["auto"]
    if name.startswith("smps") and "sslp" not in name:
        solvers.append("lshaped")
    for solver in solvers:
        result = cm.solve(CORPUS / name, solver=solver)
        assert result.status == "optimal" and result.objective == pytest.approx(
            float(best), rel=1e-7, abs=1e-6
        )


def test_every_section_has_its_meaning(write):
    result = cm.solve(write(PLAN))
    assert (result.status, result.objective) == ("optimal", 33.5)
    assert result.solution == {"chairs": 5, "flag": 1, "planks": 1.0, "drift": -6.0}
    assert cm.check("input", result.solution | {"planks": 0}).violation == "the row wood does not hold"


@pytest.mark.parametrize(
    "text",
    [
        "A title\n\n" + PLAN.lower().replace("\n", "\r\n").replace("  ", "\t"),
        re.sub(r"(?m)^ +", "", PLAN),
        re.sub(r"(?m)^", "  ", PLAN),
        PLAN.replace("OBJSENSE\n    MAX", "* a comment\nOBJSENSE MAXIMIZE").replace("3.5", ".35D+01"),
        PLAN.replace("    RHS ", "").replace(" BND", "").replace("RNG", ""),
    ],
)
def test_an_untidy_file_reads_as_the_clean_one(write, text):
    assert cm.solve(write(text.encode("utf-16"))).objective == 33.5


def test_names_may_hold_spaces_in_the_fixed_form(write):
    text = (
        "NAME\nROWS\n N  the cost\n G  a row\nCOLUMNS\n    a column  the cost  2              a row     1\n"
    )
    assert cm.solve(write(text + "RHS\n    rhs       a row     4\nENDATA\n")).solution == {"a column": 4}


def test_or_tools_reads_what_we_write_and_we_read_what_it_writes(write):
    cm.save(write(PLAN), "ours.mps")
    script = """
from ortools.linear_solver.python import model_builder
model, solver = model_builder.Model(), model_builder.Solver("scip")
assert model.import_from_mps_file("ours.mps") and model.write_to_mps_file("theirs.mps")
solver.solve(model)
print(solver.objective_value)
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) == pytest.approx(33.5)
    assert cm.solve("theirs.mps").objective == cm.solve("ours.mps").objective == 33.5


def test_a_file_that_is_written_again_keeps_its_rows_and_its_objective(write):
    cm.save(write(PLAN.replace("COLUMNS", "OBJNAME spare\nCOLUMNS")), "again.mps")
    result = cm.solve("again.mps")
    assert result.objective == 10
    assert cm.check("again.mps", result.solution | {"chairs": 99}).violation == "the row wood does not hold"
    assert " N profit\n" in Path("again.mps").read_text()


def test_a_file_of_bounded_integers_can_be_counted_explained_and_proved(write):
    text = "ROWS\n N c\n G r\nCOLUMNS\n a c 0.3 r 0.1\n b c 1 r 0.2\n"
    text += "RHS\n s r 0.3\nBOUNDS\n BV s a\n UI s b 2\nENDATA\n"
    assert (
        cm.count(write(text)) == 3
        and cm.solve("input", proof="p.drat").objective == 1.3
        and cm.verify("input", "p.drat")
    )
    assert cm.explain(write(text.replace("r 0.3", "r 0.6"))).parts == ("the row r",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ENDATA\n", "", "no ENDATA"),
        ("chairs  mix", "chairs  mixx", "line 13: unknown row 'mixx'; did you mean 'mix'"),
        (
            "chairs  mix  1",
            "chairs  wood  1",
            "line 13: the column 'chairs' has two entries in the row 'wood'",
        ),
        ("3.5", "3,5", "line 12: expected a number, found '3,5'; write decimals with a point"),
        ("3.5", "nan", "line 12: expected a number"),
        ("mix  1\n    flag", "mix\n    flag", "line 13: expected a name, and then pairs"),
        (" G  least", " X  least", "line 7: expected N, E, L or G"),
        (" G  least", " G  wood", "line 7: two rows are named 'wood'"),
        ("FR BND drift", "SC BND drift 4", "line 26: bounds of the kind 'SC' are not supported"),
        ("FR BND drift", "UP BND other 4", "line 26: unknown column 'other'"),
        ("ENDATA", "QUADOBJ\n drift drift 1\nENDATA", "line 27: the section QUADOBJ is not supported"),
    ],
)
def test_a_fault_is_named_with_its_line(write, old, new, message):
    with pytest.raises(cm.Error, match=re.escape(message)):
        cm.load(write(PLAN.replace(old, new)))


def test_any_of_the_files_or_a_list_of_them_loads_the_problem(news, write):
    news(), write("* three files\nnews.sto\nnews.cor\nnews.tim\n", "list")
    assert [cm.solve(name).objective for name in (*NEWS, "list")] == [-7] * 4
    cm.save("news.sto", "whole.mps")
    assert cm.solve("whole.mps").objective == -7


@pytest.mark.parametrize(
    ("name", "old", "new", "best"),
    [
        ("sto", "DISCRETE", "DISCRETE ADD", -9),
        ("sto", "ENDATA", " y c -3 0.5\n y c -5 0.5\nENDATA", -12),
        (
            "sto",
            NEWS["news.sto"][8:-7],
            "BLOCKS DISCRETE\n BL b two .5\n rhs want 2\n y c -5\n BL b two .5\n rhs want 8\n",
            -17,
        ),
        (
            "sto",
            NEWS["news.sto"][8:-7],
            "SCENARIOS\n SC a ROOT .5 two\n rhs want 2\n y c -5\n SC b ROOT .5 two\n rhs want 8\n",
            -9,
        ),
        (
            "tim",
            " x cap one\n y stock two\n",
            " one\n two\nROWS\n stock two\n want two\nCOLUMNS\n x one\n y two\n",
            -7,
        ),
        ("cor", "ENDATA", "BOUNDS\n UI b x 9\n UI b y 9\nENDATA", -7),
    ],
)
def test_each_way_to_state_the_randomness(news, name, old, new, best):
    assert cm.solve(news(name, old, new)).objective == best


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("tim", "ENDATA", " y want three\nENDATA", "news.tim: this problem has 3 stages, and only two"),
        ("tim", "y stock", "y want", "the row 'stock' of the first stage uses the column 'y'"),
        (
            "sto",
            "8 two 0.5",
            "8 two 0.4",
            "news.sto, line 3: the probabilities that start here add up to 0.9",
        ),
        ("sto", "want 8", "need 8", "line 4: unknown row 'need'"),
        ("sto", "DISCRETE", "GAMMA", "line 2: 'INDEP GAMMA' is not supported"),
    ],
)
def test_a_fault_in_smps_is_named(news, name, old, new, message):
    with pytest.raises(cm.Error, match=re.escape(message)):
        cm.load(news(name, old, new))
    Path("news.tim").unlink()
    with pytest.raises(cm.Error, match=r"found no time file news\.tim"):
        cm.load("news.sto")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("RHS  mix", "rhs  mix", "line 21: RHS has a second set, 'rhs', after 'RHS'; give both one name"),
        ("-3  least", "-3\n    OTHER  least", "line 24: RANGES has a second set, 'OTHER'"),
        ("FR BND", "FR OTHER", "line 26: BOUNDS has a second set, 'OTHER'"),
        ("FR BND drift", "UP BND drift -1", "line 26: the column 'drift' has a negative upper bound"),
        (" PL BND", " UP BND chairs 3\n PL BND", "line 26: an earlier line gives this column a tighter"),
        (" FR BND", " LO BND drift 3\n FR BND", "line 27: an earlier line gives this column a tighter"),
        ("ENDATA", "ENDATA\nNAME plan\nQUADOBJ\n drift drift 2\nENDATA", "line 29: 'QUADOBJ' comes after"),
        ("ENDATA", "ENDATA\n UP BND chairs 2", "line 28: 'UP BND chairs 2' comes after ENDATA"),
        ("ENDATA", "ENDATA\n    RHS least 2", "line 28: 'RHS least 2' comes after ENDATA"),
        ("OBJSENSE\n", "", "line 2: expected the section ROWS, found 'MAX'"),
        ("NAME plan\nOBJSENSE\n   ", "NAME\nOBJSENS", "line 2: expected the section ROWS"),
        ("NAME plan", "MAXIMIZE\nNAME plan", "line 1: 'MAXIMIZE' is no section"),
        (" N  spare", " N  spare 2 1 0 0", "line 9: this is one of several objectives"),
        ("COLUMNS", "DELAYEDROWS\n L late\nCOLUMNS", "line 10: the section DELAYEDROWS is not supported"),
        (" N  spare\nCOLUMNS", " N  $spare\nCOLUMNS\n a mix 1 $spore 1", "line 11: unknown row '$spore'"),
        ("ROWS", "OBJSENSE MIN\nROWS", "line 4: this is a second OBJSENSE"),
        ("planks  least", "flag  least", "line 17: the column 'flag' stands both inside and outside"),
        ("wood  9", "wood  100000000000000001", "line 20: '100000000000000001' has more digits"),
        ("    planks  least", "    #planks  least", "line 17: '#planks' may be a column or a comment"),
        ("    planks  least", "planks mix 0\n#planks  least", "line 18: this may be data or a comment"),
    ],
)
def test_what_could_be_read_in_two_ways_or_would_be_lost_is_refused(write, old, new, message):
    with pytest.raises(cm.Error, match=re.escape(message)):
        cm.load(write(PLAN.replace(old, new)))


@pytest.mark.filterwarnings("error::cpmodels.InputWarning")
@pytest.mark.parametrize(
    ("old", "new", "best"),
    [
        ("OBJSENSE\n    MAX", "*SENSE:Maximize", 33.5),
        ("OBJSENSE\n    MAX", "  OBJSENSE MAX", 33.5),
        ("NAME plan", "NAME\n    plan", 33.5),
        ("COLUMNS", "OBJNAME spare\nCOLUMNS", 10),
        (" FR BND drift", " UP BND drift -1\n MI BND drift", 33.5),
        (" FR BND drift", " FR BND drift\n UP BND flag 5\n UP BND flag 0", 32.5),
        ("ENDATA", "ENDATA\n* c 1 2\nWritten by Ana\n\x1a", 33.5),
        ("planks", "#planks", 33.5),
        ("planks", "*", 33.5),
        (" L  wood", " L  wood     $in cubic metres", 33.5),
        ("chairs  mix  1", "chairs  mix  1\t$wood 99", 33.5),
        ("wood  2", "wood  2  $two each\n$ a whole line\n              $and another", 33.5),
        ("RHS  mix  2", "RHS  mix  2 $", 33.5),
        ("FR BND drift", "FR BND drift $either way", 33.5),
        ("wood", "$wood", 33.5),
        ("drift", "$drift", 33.5),
        ("BND", "$BND", 33.5),
        ("    chairs  mix  1", "              mix  1", 33.5),
        ("    RHS ", "    *RHS* ", 33.5),
        ("    MARKER ", "    *M ", 33.5),
        ("    drift", "  * step 2\n  # flag wood 99\n#flag wood 99\n*flag wood 99\n    drift", 33.5),
    ],
)
def test_what_has_one_reading_is_read_with_no_warning(write, old, new, best):
    assert cm.solve(write(PLAN.replace(old, new))).objective == best


def test_a_maximum_that_was_written_as_a_minimum_is_pointed_out(write):
    text = "*<meta origsense='MAX'>\nROWS\n N c\nCOLUMNS\n x c -2\nBOUNDS\n UP b x 3\nENDATA\n"
    with pytest.warns(cm.InputWarning, match="this was a maximum"):
        assert cm.solve(write(text)).objective == -6


def test_the_fixed_form_drops_nothing_past_its_last_field(write):
    line = "    a column  the cost  2".ljust(64)
    text = f"NAME\nROWS\n N  the cost\n G  r\nCOLUMNS\n{line}r 1\nENDATA\n"
    assert cm.solve(write(text.replace("r 1", "$r 1"))).objective == 0
    with pytest.raises(cm.Error, match="line 3"):
        cm.load(write(text))


def test_a_number_that_overflows_its_field_in_the_fixed_form_is_not_cut_off(write):
    text = "NAME\nROWS\n N  the cost\nCOLUMNS\n    a column  the cost -2\nENDATA\n"
    assert cm.solve(write(text.replace(" -2", "  2"))).objective == 0
    with pytest.raises(cm.Error):
        cm.load(write(text))


@pytest.mark.parametrize(
    ("chances", "weights"),
    [
        ("0.333 0.333 0.333", [1 / 3] * 3),
        ("0.333333 0.333333 0.333333", [1 / 3] * 3),
        ("0.1667 0.1667 0.6667", [1 / 6, 1 / 6, 2 / 3]),
        ("0.142 0.286 0.571", [1 / 7, 2 / 7, 4 / 7]),
        ("0.33 0.33 0.34", [0.33, 0.33, 0.34]),
        ("0.4273 0.1727 0.4001", [0.4273, 0.1727, 0.4001]),
    ],
)
def test_rounded_probabilities_are_the_simple_fractions_that_they_stand_for(news, chances, weights):
    wants = [2, 3, 8]
    lines = [f" rhs want {want} two {chance}\n" for want, chance in zip(wants, chances.split(), strict=True)]
    name = news("sto", NEWS["news.sto"][8:-7], "INDEP DISCRETE\n" + "".join(lines))
    best = min(x - 3 * np.minimum(x, wants) @ weights for x in wants)
    assert cm.solve(name).objective == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("sto", "8 two 0.5", "8 two 0.4995", "line 3: the probabilities that start here add up to 0.9995"),
        ("sto", "INDEP", "INDEPP", "line 2: expected the section SCENARIOS, INDEP or BLOCKS"),
        ("sto", "ENDATA", "ENDATA\n y c -3 1", "line 6: 'y c -3 1' comes after ENDATA"),
        (
            "sto",
            "ENDATA",
            "BLOCKS DISCRETE\n BL b two 1\n y c -4\n y c -5\nENDATA",
            "line 8: one outcome has two values for 'y' in the row 'c'",
        ),
        ("cor", " y want 1", " y want 1\n rhs c 1", "line 3: 'rhs' names both a column and the right-hand"),
        ("tim", "x cap one\n y stock", "y stock one\n x cap", "line 4: this period starts before the first"),
        ("tim", " x cap one\n y stock two", " one\n two\nCOLUMNS\n x one", "the column 'y' has no period"),
        (
            "tim",
            " x cap one\n y stock two",
            " one\n two\nCOLUMNS\n x one\n y two\n y one",
            "line 8: 'y' is given both periods",
        ),
    ],
)
def test_smps_that_could_be_read_in_two_ways_or_would_be_lost_is_refused(news, name, old, new, message):
    with pytest.raises(cm.Error, match=re.escape(message)):
        cm.load(news(name, old, new))


def test_a_misspelt_column_is_not_taken_for_the_right_hand_side(news, write):
    name = news("cor", " rhs cap 9 want 1", " cap 9")
    assert cm.solve(name).objective == -7
    write(NEWS[name].replace("rhs", "yy"), name)
    with pytest.raises(cm.Error, match="line 3: unknown column 'yy'"):
        cm.load(name)


@pytest.mark.parametrize("column", ["SC", "#y"])
def test_a_column_may_be_named_like_a_code_or_a_comment(news, write, column):
    name = news("", " y ", f" {column} ")
    lines = f" SC a ROOT .5 two\n rhs want 2\n {column} c -5 want 1\n SC b ROOT .5 two\n rhs want 8\n"
    write(f"STOCH n\n  SCENARIOS DISCRETE\n{lines}ENDATA\n", name)
    assert cm.solve(name).objective == -9


def test_too_many_scenarios_can_only_be_sampled(news, cli):
    name = news("sto", NEWS["news.sto"][8:-7], "INDEP UNIFORM\n rhs want 0 two 9\n")
    status, _, errors = cli("solve", name)
    assert status == 2 and "too many to list" in errors and "stochastic approximate" in errors
    found = json.loads(
        cli("stochastic", "approximate", name, "--json", "-o", "x.txt", "--confidence", 0.999)[1]
    )
    assert found["status"] == "sat" and found["lower"]["low"] <= -6 <= found["upper"]["high"] < -5
    assert cli("stochastic", "evaluate", name, "x.txt", "--samples", 50)[1].startswith("expectation -")
    with cm.size_limit(200), pytest.raises(cm.Error, match="its 2 scenarios are too many"):
        cm.solve(news())


def test_the_commands_work_on_smps(news, cli):
    assert cli("solve", news(), "-o", "x.txt")[1] == "optimal\nobjective -7.0\n"
    assert cli("check", "news.sto", "x.txt")[1] == "valid\n"
    found = json.loads(cli("stochastic", "analyse", "news.sto", "--json")[1])
    assert (found["evpi"], found["vss"]) == (3, 1.5)
    assert stochastic.evaluate("news.sto", "x.txt").repair(0) == {"y": 2}
