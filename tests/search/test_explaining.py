import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cnf, is_satisfiable

import cpmodels as cm
from cpmodels import discsp, erdos, latin


@settings(max_examples=40)
@given(st.lists(st.lists(st.integers(-4, 4).filter(bool), min_size=1, max_size=3), min_size=4, max_size=16))
def test_the_clauses_named_conflict_and_none_can_be_left_out(clauses):
    found = cm.explain(cnf(clauses))
    named = [clauses[int(part.split()[1]) - 1] for part in found.parts]
    assert found.status == ("sat" if is_satisfiable(clauses) else "unsat")
    if found.status == "unsat":
        assert found.minimal and found.verified and not is_satisfiable(named)
        assert all(is_satisfiable(named[:i] + named[i + 1 :]) for i in range(len(named)))


def test_a_square_is_explained_by_its_givens():
    found = cm.explain(latin.Problem(["1 . . . .", ". 1 . . .", ". . 1 . 5", ". . . 1 .", ". 3 . . 2"]))
    givens = np.array([list(map(int, re.findall(r"\d+", part))) for part in found.parts])

    def status(kept):
        rows = np.zeros((5, 5), int)
        rows[kept[:, 0] - 1, kept[:, 1] - 1] = kept[:, 2]
        return cm.solve(latin.Problem(rows, symbols=range(1, 6))).status

    assert status(givens) == "unsat"
    assert {status(np.delete(givens, i, axis=0)) for i in range(len(givens))} == {"sat"}


def test_clashing_givens_are_the_whole_explanation():
    assert cm.explain(latin.Problem(["a.a", "...", ".b."])).parts == (
        "row 1, column 1 is a",
        "row 1, column 3 is a",
    )


def test_a_sequence_is_explained_by_its_progressions():
    assert [part.split(":")[0][-6:] for part in cm.explain(erdos.Problem(12, 1)).parts] == [
        "step 1",
        "step 2",
        "step 3",
    ]


def test_a_model_is_explained_by_its_named_and_unnamed_constraints():
    model = cm.Model()
    x = model.int_array("x", 3, range(5))
    model.add(x[:-1] < x[1:], name="ascending")
    model.add(x.sum() >= 1, name="harmless")
    model.add(x <= [4, 4, 1])
    assert cm.explain(model).parts == ("ascending", "x[2] <= 1")


def test_a_constraint_that_is_false_by_itself_is_the_whole_explanation():
    model = cm.Model()
    model.add(model.bool_var("b") | True, name="always")
    model.add(cm.array(False), name="never")
    assert cm.explain(model).parts == ("never",)


def test_a_discsp_is_explained_by_its_constraints():
    constraints = [
        discsp.allowed("x", [1], name="one"),
        discsp.allowed("y", [1]),
        discsp.forbidden("x", [1], name="two"),
    ]
    assert cm.explain(discsp.Problem({"x": [1, 2], "y": [1, 2]}, constraints)).parts == (
        "one on x",
        "two on x",
    )


def test_an_explanation_obeys_the_time_limit():
    found = cm.explain(erdos.Problem(1161, 2), time_limit=0.5)
    assert (found.status, found.minimal) == ("unknown", False)


@pytest.mark.parametrize("solver", ["auto", "cadical300", "cadical153", "glucose4", "lingeling", "minisat22"])
def test_a_first_core_that_is_not_minimal_is_shrunk(solver):
    model = cm.Model()
    works = model.bool_array("works", (3, 4, 2))
    for day in range(4):
        model.add(works[:, day].sum(axis=0) == 1, name=f"day {day}")
    model.add(works.sum(axis=2) <= 1, name="one a day")
    model.add(works[:, :-1, 1].implies(~works[:, 1:, 0]), name="rest")
    model.add(works.sum(axis=(1, 2)) <= 2, name="two each")
    found = cm.explain(model, solver=solver)
    assert (
        found.parts == ("day 0", "day 1", "day 2", "day 3", "two each") and found.minimal and found.verified
    )
    assert str(found).splitlines()[1:] == [f"  {part}" for part in found.parts]


def test_each_part_has_one_line_whatever_its_name(cli):
    rules = [
        discsp.allowed("a b", [1], name="first\nrule"),
        discsp.predicate("eq(c,2)"),
        discsp.forbidden(["a b", "c"], [(1, 2)]),
    ]
    cm.save(discsp.Problem({"a b": [1, 2], "c": [1, 2]}, rules), "odd.json")
    assert cli("explain", "odd.json")[1].splitlines() == [
        "unsat",
        "first\\nrule on 'a b'",
        "eq(c,2)",
        "the constraint on 'a b', c",
    ]
