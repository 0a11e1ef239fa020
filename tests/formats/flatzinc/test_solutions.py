"""Solutions of MiniZinc models: as hints, as given to `check`, and when their own check runs out of time."""

import json
import time

import pytest
from fuzz_models import without_processes

import cpmodels as cm
from cpmodels.errors import LimitError
from cpmodels.formats.minizinc import problem as minizinc_problem
from cpmodels.formats.minizinc.driver import Driver
from cpmodels.formats.minizinc.evaluation import Evaluation
from cpmodels.search import solving

pytestmark = pytest.mark.usefixtures("compiler")

ENUMS = "enum C = {r, g, b}; enum D = K(1..2) ++ {z};"
SUM = "var 0..3: a; var 0..3: b; constraint a + b <= 4; solve maximize a + b;"


def solved(problem, **options):
    with without_processes():
        return cm.solve(problem, solver="glucose4", jobs=1, **options)


# Hints


@pytest.mark.parametrize(
    ("declarations", "hint"),
    [
        ("array[1..3] of var C: x; var D: d;", "x = [b, g, b]; d = K(2);"),
        (
            "array[C] of var 0..5: x; array[C, 0..1] of var bool: y;",
            "x = [r: 4, g: 0, b: 2];y = [| 0: 1: | r: true, false | g: false, false | b: true, true |];",
        ),
        ("var set of C: s; array[0..1] of var set of {2, 4}: t;", "s = {r, b}; t = [0: {4}, 1: {}];"),
        (
            "var opt C: o; array[1..2] of var opt 0..2: p; array[1..2] of var opt bool: q;",
            "o = g; p = [<>, 2]; q = [true, <>];",
        ),
        (
            "type P = record(var C: c, var set of 1..2: s); array[1..1] of P: p; tuple(var 1..3, var C): t;",
            "p = [(c: g, s: {2})]; t = (3, b);",
        ),
    ],
    ids=["enums", "indices", "sets", "options", "records"],
)
def test_a_whole_hint_is_the_solution(write, declarations, hint):
    if "record" in declarations and Driver.find().version < (2, 7, 0):
        pytest.skip("records came with MiniZinc 2.7")
    problem = cm.load(write(ENUMS + declarations, "m.mzn"))
    result = solved(problem, hint=write(hint, "hint.txt"))
    assert result.solver == "hint"
    written = problem.solution_text(result.solution)
    # The model has only one solution with the hint as constraints, so the two are the same.
    write(ENUMS + declarations + "".join(f"constraint {item};" for item in hint.split(";")[:-1]), "one.mzn")
    assert cm.check("one.mzn", write(written, "written.txt"))
    assert problem.solution_text(solved(problem, hint="written.txt").solution) == written


def test_a_whole_hint_outlasts_the_time_limit(write, monkeypatch):
    run_plan = solving._run_plan

    def never_done(plan, state, settings):
        while state.compiled.problem is problem:
            time.sleep(0.05)
        return run_plan(plan, state, settings)  # as the rest of the hint is searched for

    text = "var set of C: s; array[C] of var C: x; var int: k = card(s) + sum(x); solve maximize k;"
    problem = cm.load(write(ENUMS + text, "m.mzn"))
    monkeypatch.setattr(solving, "_run_plan", never_done)
    monkeypatch.setattr(minizinc_problem, "_GRACE_SECONDS", 60)
    result = solved(problem, hint=write("s = {g}; x = [r: g, g: r, b: b]; k = 7;", "hint.txt"), time_limit=8)
    assert (result.status, result.objective, result.verified) == ("sat", 7, True)


@pytest.mark.parametrize(
    ("hint", "cause"),
    [
        ("X = [r, r];", "unknown variable in the hint: 'X'; did you mean 'x'"),
        ("x = [r, zebra];", "cannot evaluate 'zebra': .*undefined identifier"),
        ("x = [r];", "x has 1 values, not 2"),
        ("x = r;", "x needs an array"),
        ("k = 2;", "only what the model defines, such as 'k'"),
    ],
)
def test_a_hint_that_cannot_be_used_is_an_error(write, hint, cause):
    write(ENUMS + "array[1..2] of var C: x; var int: k = sum(x);", "m.mzn")
    with pytest.raises(cm.Error, match=f"hint.txt: .*{cause}"):
        solved("m.mzn", hint=write(hint, "hint.txt"))


# Checking what is given


def test_check_accepts_empty_arrays_of_any_shape(cli, write):
    text = "array[1..2, 1..0] of var bool: on; array[1..0, 1..2, 1..1] of var C: c; array[1..0] of var C: x;"
    assert cli("solve", write(ENUMS + text + "var 1..2: y;", "m.mzn"), "-o", "answer.txt")[0] == 0
    assert cli("check", "m.mzn", "answer.txt")[:2] == (0, "valid\n")
    assert not cm.check(write("array[1..2, 1..1] of var C: x;" + ENUMS, "full.mzn"), write("x = [];"))


@pytest.mark.parametrize(
    ("text", "values", "true", "false"),
    [
        (SUM, "a = 1; b = 2;", ["3", "3.0"], ["999", "4", "2.5"]),
        (ENUMS + "var C: c; solve minimize c;", "c = g;", ["g"], ["r"]),
        ("var 0.0..1.0: f; solve maximize 2.0 * f;", "f = 0.5;", ["1"], ["1.1"]),
        ("var 0..3: a; var 0..3: h :: no_output; solve maximize a + h;", "a = 1;", ["2"], ["0"]),
        ("var 0..3: a; solve satisfy;", "a = 1;", [], ["1"]),
    ],
    ids=["integer", "enum", "float", "hidden", "none"],
)
def test_a_false_objective_makes_a_solution_invalid(write, text, values, true, false):
    problem = cm.load(write(text, "m.mzn"))
    for claim in true:
        assert cm.check(problem, write(f"{values} _objective = {claim};"))
    for claim in false:
        assert "objective" in cm.check(problem, write(f"{values} _objective = {claim};")).violation


def test_so_does_one_in_json(write):
    problem = cm.load(write(SUM, "m.mzn"))
    assert cm.check(problem, {"a": 1, "b": 2, "_objective": 3})
    assert "is 3, not 4" in cm.check(problem, {"a": 1, "b": 2, "_objective": 4}).violation


# A check that takes long


@pytest.fixture
def endless_check(monkeypatch):
    def first_rejected(evaluation, claims, deadline):
        while deadline.remaining:
            time.sleep(0.05)
        raise LimitError(deadline.reason)

    monkeypatch.setattr(Evaluation, "first_rejected", first_rejected)
    monkeypatch.setattr(minizinc_problem, "_GRACE_SECONDS", 1.0)


@pytest.mark.parametrize("certify", [False, True])
def test_a_solution_with_no_time_for_its_check_is_not_optimal(write, endless_check, certify):
    result = cm.solve(cm.load(write(SUM, "m.mzn")), time_limit=4, certify=certify, jobs=1)
    assert (result.status, result.objective, result.verified, result.proved) == ("sat", 4, False, False)
    assert "checked only against the FlatZinc" in result.reason


def test_the_summary_says_that_the_check_was_cut_short(cli, write, endless_check):
    status, output, summary = cli("solve", write(SUM, "m.mzn"), "--time-limit", 6, "-o", "answer.json")
    assert (status, output) == (0, "sat\nobjective 4\n")
    assert "checked only against the FlatZinc" in summary
    assert "solution checked" not in summary
    with open("answer.json") as file:
        assert sum(json.load(file)["solution"].values()) == 4


def test_no_unchecked_solution_is_listed_or_counted(write, endless_check):
    problem = cm.load(write("var 1..1: a;", "m.mzn"))
    with pytest.raises(cm.LimitError, match="after 0 solutions"):
        next(cm.solutions(problem, time_limit=2))
    total = cm.count(problem, solver="glucose4", time_limit=2)
    assert (total, total.complete) == (0, False)


def test_only_a_time_limit_or_an_interruption_limits_the_check(write, monkeypatch):
    allowed = []

    def first_rejected(evaluation, claims, deadline):
        allowed.append(deadline.seconds)
        if len(allowed) == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Evaluation, "first_rejected", first_rejected)
    with pytest.raises(KeyboardInterrupt) as interruption:
        solved(write(SUM, "m.mzn"))
    assert allowed == [float("inf"), 3.0]
    assert interruption.value.result.verified
