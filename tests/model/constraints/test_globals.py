"""The global constraints, partial functions and decimals, against brute force and on known cases."""

import itertools
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from fuzz_models import without_processes
from global_cases import KINDS, compare_global

import cpmodels as cm
from cpmodels.compile.flattening.constraints import circuit, cumulative


@pytest.mark.parametrize("form", ["plain", "negated", "conditional", "reified"])
@pytest.mark.parametrize("solver", ["cpsat", "cadical195"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_form_has_the_solutions_of_brute_force(kind, solver, form):
    with without_processes():
        for seed in range(8 if form == "plain" else 3):
            compare_global(kind, seed, form, solver=solver)


@pytest.mark.parametrize(
    ("kind", "module", "threshold"),
    [("circuit", circuit, "_MOST_ELIMINATED"), ("cumulative", cumulative, "_LARGEST_TIMETABLE")],
)
def test_the_encodings_for_large_cases_are_exact_too(kind, module, threshold, monkeypatch):
    monkeypatch.setattr(module, threshold, -1)
    with without_processes():
        for seed in range(15):
            compare_global(kind, seed, solver="cadical195")


@pytest.mark.parametrize("eliminated", [0, 100])
@pytest.mark.parametrize("optional", [False, True])
def test_the_tours_of_six_nodes_are_counted(optional, eliminated, monkeypatch):
    monkeypatch.setattr(circuit, "_MOST_ELIMINATED", eliminated)
    model = cm.Model()
    model.add(cm.circuit(model.int_array("next", 6, range(6)), optional))
    partial = 1 + sum(math.comb(6, k) * math.factorial(k - 1) for k in range(2, 7))
    assert cm.count(model) == (partial if optional else 120)


def test_cpsat_gets_each_constraint_natively():
    model = cm.Model()
    x = model.int_array("x", 4, range(4))
    y = model.int_array("y", 4, range(4))
    model.add(cm.cumulative(x, 2, 1, 2), cm.no_overlap(x, 1), cm.no_overlap_2d(x, 1, y, 2), cm.circuit(x))
    model.add(cm.inverse(x, y), cm.regular(x, [(0, v, 0) for v in range(4)], 0, [0]))
    text = str(cm.to_cpsat(model).proto)
    kinds = "cumulative no_overlap no_overlap_2d circuit inverse automaton"
    assert all(f" {kind} {{" in text for kind in kinds.split())


def test_rectangles_that_may_have_no_area_keep_all_their_solutions():
    """CP-SAT 9.15 loses some of these, if it is given optional rectangles."""
    model = cm.Model()
    domains = [range(-1, 3), [-1, 0, 3], range(2), [-1, 2]]
    a, b, c, d = (model.int_var(name, domain) for name, domain in zip("abcd", domains, strict=True))
    apart = cm.no_overlap_2d([a, a, b], [c, b, d], [-1, 2, 2], [0, 2, 2])
    model.add(apart)
    rows = (dict(zip("abcd", row, strict=True)) for row in itertools.product(*domains))
    assert cm.count(model, solver="cpsat") == sum(map(apart.value, rows))


@pytest.mark.parametrize("unit", [1, 10**6])
def test_a_schedule_gets_a_verified_optimum_whatever_its_horizon(unit):
    model = cm.Model()
    durations = np.array([3, 2, 2, 4, 1]) * unit
    starts = model.int_array("starts", 5, range(12 * unit))
    model.add(cm.cumulative(starts, durations, [[2, 1, 1, 2, 1], [0, 1, 1, 0, 1]], [3, 2]))
    model.add(cm.no_overlap(starts[:2], durations[:2]))
    model.minimize((starts + durations).max())
    result = cm.solve(model, proof="proof", jobs=1)
    assert (result.status, result.objective, result.stats["proof"]["verified"]) == ("optimal", 7 * unit, True)
    assert cm.verify(model, "proof")


def test_explain_and_cubes_take_global_constraints():
    model = cm.Model()
    after = model.int_array("next", 4, range(4))
    model.add(cm.circuit(after), name="tour")
    model.add(after[2] != 0, name="idle")
    model.add(after[0] == 1, after[1] == 0, name="pair")
    assert cm.explain(model).parts == ("tour", "pair")
    assert cm.solve(model, solver="cubes").status == "unsat"


@pytest.mark.parametrize(
    ("build", "count"),
    [
        (lambda b, x, y: b.implies(cm.element([1, 2, 3], x) >= 2), (6 + 2) * 5),
        (lambda b, x, y: b.implies(10 // x <= 5), (6 + 4) * 5),
        (lambda b, x, y: x % y == 1, 2 * 3),
        (lambda b, x, y: x // y != 99, 2 * 6 * 4),
        (lambda b, x, y: ~(x // y == 99), 2 * 6 * 5),
        (lambda b, x, y: cm.where(y != 0, x // y, 0) <= 9, 2 * 6 * 5),
        (lambda b, x, y: cm.forbidden(x // y, [99]), 2 * 6 * 4),
        (lambda b, x, y: cm.array([[1, 2], [3, 4]])[x].sum() > 0, 2 * 2 * 5),
        (lambda b, x, y: cm.array([[1, 2], [3, 4]])[x, y] > 0, 2 * 2 * 2),
        (lambda b, x, y: 2**y <= 2, 2 * 6 * 2),
        (lambda b, x, y: (x // y) ** 0 == 1, 2 * 6 * 4),
        (lambda b, x, y: cm.lex_less([x], [x, 1 // y]), 2 * 6 * 4),
        (lambda b, x, y: 0.1 * x + 0.2 == 0.3, 2 * 5),
        (lambda b, x, y: x * (1 / 3) + Decimal("0.5") * b <= Fraction(2, 3), (3 + 1) * 5),
    ],
)
def test_partial_functions_and_decimals_have_their_documented_meaning(build, count):
    model = cm.Model()
    model.add(build(model.bool_var("b"), model.int_var("x", range(6)), model.int_var("y", range(-2, 3))))
    with without_processes():
        assert [cm.count(pickle.loads(pickle.dumps(model)), solver=s) for s in ("auto", "cpsat")] == [
            count
        ] * 2


@pytest.mark.parametrize("solver", ["cpsat", "cadical195"])
def test_an_objective_with_no_value_rules_its_assignment_out(solver):
    model = cm.Model()
    x = model.int_var("x", range(-1, 4))
    model.minimize(cm.element([5, 7, 6], x) * 0.5 - 0.25 * x)
    result = cm.solve(model, solver=solver)
    assert (result.status, result.objective, cm.count(model)) == ("optimal", 2.5, 5)
    assert "objective has a value" in cm.check(model, {"x": 3}).violation
    with pytest.raises(cm.Error, match="has no value in this solution"):
        (1 // x).value({"x": 0})


def test_a_decimal_optimum_is_proved_and_no_better_one_is():
    model = cm.Model()
    x = model.int_array("x", 2, range(4))
    model.add(x.sum() >= 3)
    model.minimize(x @ [0.5, 0.1])
    assert cm.solve(model, proof="proof").objective == 0.3
    assert cm.verify(model, "proof").claim == "there is no solution better than 0.3"
    assert not cm.verify(model, "proof", objective=0.31)
    assert cm.to_cpsat(model).proto.objective.scaling_factor == 0.1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda x: cm.cumulative(x, [1, 2], 1, 1), r"do not fit: starts \(3,\), durations \(2,\)"),
        (lambda x: cm.cumulative([x, x], 1, 1, [1, 2, 3]), "a row of demands"),
        (lambda x: cm.cumulative(x, 0.5, 1, 1), "here integers are needed"),
        (lambda x: cm.no_overlap(x[0], 1), "needs a list or an array for starts"),
        (lambda x: cm.no_overlap(x, 1, present=x), "takes Booleans"),
        (lambda x: cm.inverse(x, x[1:]), "equal lengths"),
        (lambda x: cm.circuit(x, x), "True or False"),
        (lambda x: cm.regular(x, [(0, 1)], 0, [0]), r"\(state, value, next state\)"),
        (lambda x: cm.regular(x, [("a", 1, "a")], "a", "a"), r"write \['a'\]"),
        (lambda x: cm.regular(x, [(0, x[0], 0)], 0, [0]), "constants"),
        (lambda x: cm.all_different(x, ignore=x[0]), "constants"),
        (lambda x: x[:0].argmax(), "empty array"),
        (lambda x: 2 ** (x * 100), "at most 60"),
    ],
)
def test_a_mistake_is_named(build, message):
    with pytest.raises(cm.Error, match=message):
        build(cm.Model().int_array("x", 3, range(3)))


def test_narrow_floats_keep_their_decimals_beside_other_columns():
    frame = pd.DataFrame({"a": np.float32([0.1, 0.3]), "k": [1, 2]})
    assert cm.array(frame).value({}).tolist() == [[0.1, 1], [0.3, 2]]
    assert cm.array(np.float16([0.1, 0.3])).value({}).tolist() == [0.1, 0.3]


def test_a_cumulative_with_variable_demands_has_its_true_optimum():
    """CP-SAT 9.15 says -15, if it is given the constraint whole."""
    compare_global("cumulative", 24311, solver="cpsat")


def test_a_cumulative_with_variable_demands_keeps_all_its_solutions():
    """CP-SAT 9.15 loses two of these, if it is given the constraint whole."""
    model = cm.Model()
    times = [-300, 600]
    a = model.int_var("a", times)
    b = model.int_var("b", times)
    length = model.int_var("length", [300, 600, 900])
    demand = model.int_var("demand", range(1, 4))
    model.add(cm.cumulative([a, b], [length, 300], [1, demand], model.int_var("capacity", [0, 2, 4])))
    assert cm.count(model, solver="cpsat") == cm.count(model, solver="glucose4") == 54
