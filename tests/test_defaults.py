"""Everyday slips that must give the right answer, or an error that names the cause."""

from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNF

import cpmodels as cm
from cpmodels.scheduling import Activity, Problem

WEIGHT = pd.Series({"gold": 1, "sand": 9, "wood": 3})
VALUE = pd.Series({"sand": 1, "wood": 2, "gold": 10})
LIKES = [{1}, {2, 3}]


class Rules:
    barred = frozenset({1, 2})


def state_both(model, x):
    model.add(x @ WEIGHT <= 5)
    model.maximize(x @ VALUE)


def pick_from_both_by_one_index(model, x):
    index = model.int_var("i", range(3))
    return cm.array(WEIGHT)[index], cm.element(VALUE, index)


@pytest.mark.parametrize(
    "slip",
    [
        state_both,
        lambda model, x: (WEIGHT @ x, VALUE @ x),
        lambda model, x: (x @ WEIGHT, cm.where(x, VALUE, 0)),
        pick_from_both_by_one_index,
        lambda model, x: (model.add(x @ WEIGHT <= 5), cm.solve(model, hint={"x": VALUE > 1})),
        lambda model, x: (x * WEIGHT) <= VALUE,
        lambda model, x: (x * WEIGHT).sum() + (x * VALUE).sum(),
        lambda model, x: cm.array(WEIGHT) + cm.array(VALUE),
        lambda model, x: (x * WEIGHT)[VALUE > 1],
        lambda model, x: cm.array(pd.Series(list(x), WEIGHT.index)) * VALUE,
        lambda model, x: model.real_array("y", 3, WEIGHT - 20, VALUE),
        lambda model, x: (x @ WEIGHT, pd.DataFrame([VALUE, VALUE]).pipe(cm.array) @ x),
        lambda model, x: (model.add(x @ WEIGHT <= 5), cm.check(model, {"x": VALUE > 1})),
    ],
)
def test_the_same_labels_in_two_orders_are_never_paired(slip):
    model = cm.Model()
    with pytest.raises(cm.Error, match="two orders"):
        slip(model, model.bool_array("x", 3))


def test_the_order_that_groupby_gives_is_not_paired_with_another():
    rows = pd.DataFrame({"shift": ["late", "late", "early", "early"]})
    rows["works"] = list(cm.Model().bool_array("works", 4))
    with pytest.raises(cm.Error, match="two orders"):
        _ = cm.array(rows.groupby("shift").works.sum()) >= pd.Series({"late": 2, "early": 1})


@pytest.mark.parametrize("aligned", [VALUE.reindex(WEIGHT.index), VALUE.reindex(WEIGHT.index).to_numpy()])
def test_labels_in_one_order_are_paired(aligned):
    model = cm.Model()
    x = model.bool_array("x", 3)
    model.add(x @ WEIGHT <= 5)
    model.maximize(x @ aligned)
    assert cm.solve(model).objective == 12


def test_labels_that_are_shuffled_with_their_variables_are_no_slip():
    model = cm.Model()
    places = [2, 0, 1]
    x = model.bool_array("x", 3)
    model.add(x @ WEIGHT <= 5)
    model.maximize(x[places] @ WEIGHT.iloc[places])
    assert cm.solve(model).objective == 4


@pytest.mark.parametrize(
    "slip",
    [
        lambda x: x not in {1, 2},
        lambda x: x in {1: "a", 2: "b"},
        lambda x: x in set(range(2)),
        lambda x: (x > 2) | (x not in set(range(2))),
        lambda x: x == sum(x in LIKES[i] for i in range(2)),
        lambda x: x == (5 if x in Rules.barred else 0),
        lambda x: (x > 1).implies((x, x) in {(1, 1), (2, 0)}),
        lambda x: x not in pd.Series([1, 2]),
        lambda x: x in [1, 2],
        lambda x: x not in range(2),
    ],
)
def test_pythons_in_is_refused(slip):
    model = cm.Model()
    x = model.int_var("x", range(4))
    with pytest.raises((cm.Error, TypeError)):
        model.add(slip(x))


def test_a_variable_may_still_be_the_key_of_a_dict():
    model = cm.Model()
    x = model.int_array("x", 2, range(4))
    first = x[0]
    hint = {first: 3}
    assert first in hint
    assert cm.solve(model, hint=hint).solution["x"][0] == 3


def test_a_set_of_variables_may_be_searched_even_while_it_is_empty():
    model = cm.Model()
    flag = model.bool_var("flag")
    holder = SimpleNamespace(seen=[set()])
    for _ in range(2):
        if flag not in holder.seen[0]:
            holder.seen[0].add(flag)
            model.add(flag.implies(False))
    assert len(model.requirements) == cm.count(model) == 1


def test_a_shuffled_square_frame_does_not_clash_with_itself():
    frame = pd.DataFrame(np.arange(9).reshape(3, 3)).iloc[[2, 0, 1]]
    model = cm.Model()
    model.maximize((model.bool_array("x", (3, 3)) * frame).sum())
    assert cm.solve(model).objective == 36


def two_tasks():
    return Problem([Activity("a", 3), Activity("b", 2)])


def test_a_default_horizon_refutes_nothing():
    model = two_tasks().model()
    model.add(model["starts"][0] >= 100)
    result = cm.solve(model)
    assert result.status == "unknown" and "horizon" in result.reason
    for wish in cm.explain, cm.relax, cm.encode, lambda model: cm.solve(model, certify=True):
        with pytest.raises(cm.Error, match="horizon"):
            wish(model)


def test_a_default_horizon_settles_a_least_makespan_and_no_other_objective():
    model = two_tasks().model()
    model.add(model["starts"][0] >= 1)
    assert (cm.solve(model).status, cm.solve(model, certify=True).objective) == ("optimal", 4)
    model.maximize(model["starts"][0])
    assert cm.solve(model).status == "sat"


def test_a_default_horizon_settles_no_assumption_and_no_count():
    model = two_tasks().model()
    with cm.Solver(model) as solver:
        assert solver.solve().status == "optimal"
        assert solver.solve(model["starts"][0] >= 100).status == "unknown"
    assert not cm.count(two_tasks()).complete
    model.add(model["starts"][0] >= 100)
    assert cm.runtimes.sample(model, runs=1)[0].status == "unknown"


def test_a_horizon_that_is_given_is_part_of_the_model():
    model = two_tasks().model(horizon=50)
    model.add(model["starts"][0] >= 100)
    assert cm.solve(model).status == "unsat"


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.add(model["x"] >= 2),
        lambda model: model.maximize(model["x"]),
        lambda model: model.bool_var("y"),
    ],
)
@pytest.mark.parametrize("kind", [cm.Model, lambda: cm.discsp.Problem({}, [])])
def test_a_solver_does_not_answer_for_a_model_that_has_changed(kind, change):
    model = kind()
    model.minimize(model.int_var("x", range(4)))
    with cm.Solver(model) as solver:
        assert solver.solve().objective == solver.solve().objective == 0
        change(model)
        with pytest.raises(cm.Error, match="has changed"):
            solver.solve()


def test_a_solver_does_not_answer_for_a_constraint_problem_with_a_new_predicate():
    problem = cm.discsp.Problem({"n": range(5)}, [])
    with cm.Solver(problem) as solver:
        problem.add(cm.discsp.predicate("gt(n,7)"))
        with pytest.raises(cm.Error, match="has changed"):
            solver.solve()


def test_a_solver_does_not_answer_for_a_formula_that_has_grown():
    formula = CNF(from_clauses=[[1]])
    with cm.Solver(formula) as solver:
        formula.append([-1])
        with pytest.raises(cm.Error, match="has changed"):
            solver.solve()


def newsvendor(row):
    model = cm.Model()
    x = model.int_var("x", range(2))
    y = model.int_var("y", range(200))
    model.add(y >= int(row["demand"] if isinstance(row, dict) else row.demand))
    model.minimize(x + y)
    return model


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("p", (0.9, 0.1)),
        ("Wahrscheinlichkeit", (0.9, 0.1)),
        ("share", (90, 10)),
        ("weights", (9, 1)),
        ("a", ("9/10", "1/10")),
    ],
)
def test_a_column_of_probabilities_is_never_ignored(write, heading, cells):
    rows = [{"demand": demand, heading: cell} for demand, cell in zip((10, 100), cells, strict=True)]
    frame = pd.DataFrame(rows)
    forms = [
        rows,
        [namedtuple("Row", rows[0])(**row) for row in rows],
        [SimpleNamespace(**row) for row in rows],
        [row for _, row in frame.iterrows()],
        frame.to_records(index=False),
        frame,
        write(frame.to_csv(index=False), "s.csv"),
    ]
    for scenarios in forms:
        with pytest.raises(cm.Error, match=f"'{heading}' looks like their probabilities"):
            cm.stochastic.TwoStage(newsvendor, scenarios, first=["x"])


def test_a_field_that_changes_the_model_is_data_whatever_it_looks_like():
    rows = [SimpleNamespace(demand=40), SimpleNamespace(demand=60)]
    assert cm.solve(cm.stochastic.TwoStage(newsvendor, rows, first=["x"])).objective == 50


def test_the_shares_from_value_counts_are_not_taken_for_scenarios():
    shares = pd.Series([10, 10, 10, 100]).value_counts(normalize=True)
    with pytest.raises(cm.Error, match="probabilities of its labels"):
        cm.stochastic.TwoStage(lambda demand: newsvendor({"demand": demand}), shares, first=["x"])


def test_a_column_of_probabilities_can_be_named():
    rows = [{"demand": 10, "p": 0.9}, {"demand": 100, "p": 0.1}]
    assert cm.solve(cm.stochastic.TwoStage(newsvendor, rows, first=["x"], probabilities="p")).objective == 19


def test_a_formula_that_rc2_has_changed_is_refused():
    formula = WCNF()
    formula.append([1, 2], weight=3)
    formula.append([-1])
    formula.append([-2])
    with RC2(formula) as solver:
        solver.compute()
    with pytest.raises(cm.Error, match="RC2"):
        cm.solve(formula)


def test_a_count_does_not_depend_on_the_objective():
    model = cm.Model()
    x = model.int_var("x", range(3))
    model.minimize(6 // x)
    assert cm.count(model) == 3


def test_a_file_is_not_written_under_the_suffix_of_another_format(tmp_path):
    with pytest.raises(cm.Error, match=r"\.lp"):
        cm.save(two_tasks().model(horizon=9), "model.lp")
    assert not list(tmp_path.iterdir())


def test_an_allocation_is_not_rounded():
    problem = cm.allocation.Problem(np.array([[1 / 3, 0.333333]]), [1, 1], [1])
    assert cm.solve(problem).objective == 1 / 3
