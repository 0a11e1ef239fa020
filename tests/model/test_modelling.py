import itertools

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import cnf_solutions

import cpmodels as cm
from cpmodels.model.node import bottom_up


@pytest.fixture
def model():
    model = cm.Model()
    model.int_array("x", shape=(3, 3), domain=range(3))
    model.bool_array("b", 3)
    return model


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m: bool(m["b"][0]), "Write `a & b`"),
        (lambda m: 0 <= m["x"][0, 0] <= 1, r"\(a <= b\) & \(b <= c\)"),
        (lambda m: max(m["x"][0]), "cm.maximum"),
        (lambda m: m["x"][0, 0] == 1 | m["x"][0, 1], "parentheses"),
        (lambda m: m.add(m["x"][0, 0] + 1), "must be Boolean"),
        (lambda m: m.add("x > 1"), "not str"),
        (lambda m: m["x"] * 0.5 % 2, "here integers are needed"),
        (lambda m: m["x"] / 2, "//"),
        (lambda m: m["x"] + np.ones(2, int), "cannot be broadcast"),
        (lambda m: abs(m["x"] * 0.1234567890123456789 * 1000), "round them"),
        (lambda m: m["x"][m["x"][0, 0], 7], r"7\.\.7, outside 0\.\."),
        (lambda m: m["x"] * 2**59 * 2, r"2\*\*60"),
        (lambda m: (m.int_var("far", [2**58, 2**58 + 1]) - 2**58) * 64, r"2\*\*60"),
        (lambda m: m["x"][0][m["b"]], "a mask of variables"),
        (lambda m: [4, 5, 6][m["x"][0, 0]], "cm.element"),
        (lambda m: m.int_var("y", (0, 10)), r"range\(0, 11\) or \[0, 10\]"),
        (lambda m: m.add(sympy.Symbol("b[7]")), "outside an array"),
        (lambda m: m.bool_var("x"), "already has a variable"),
        (lambda m: m.int_var("y", []), "at least one value"),
        (lambda m: m.int_var("y", 5), "such as range"),
        (lambda m: m.bool_array("y", -1), "at least 0"),
        (lambda m: m["z"], "unknown variable"),
        (lambda m: m.minimize(m["x"]), "single term"),
        (lambda m: cm.allowed(m["x"], [[1, 2]]), "tuples of that length"),
        (lambda m: cm.array([m["x"][0], m["b"][:2]]), "cannot be put in one array"),
        (lambda m: np.sort(m["x"]), "numpy.sort does not work"),
        (lambda m: m.add(sympy.Symbol("a") > 1), "only Boolean SymPy"),
        (lambda m: m.add(cm.Model().bool_var("b")) or cm.encode(m), "another model"),
    ],
)
def test_a_modelling_mistake_says_what_to_write(model, mistake, message):
    with pytest.raises(cm.Error, match=message):
        mistake(model)


@pytest.mark.parametrize(
    "rearrange",
    [
        lambda a: a.T,
        lambda a: a[::-1, [0, 2]],
        lambda a: a[np.eye(3, dtype=bool)],
        lambda a: np.diagonal(np.fliplr(a)),
        lambda a: np.roll(a, 1, axis=0),
        lambda a: np.concatenate([a, a.T + 1], axis=1),
        lambda a: np.lib.stride_tricks.sliding_window_view(a, (2, 2)),
        lambda a: np.sum(a, axis=0),
        lambda a: np.arange(6).reshape(2, 3) @ a,
        lambda a: a @ np.arange(3),
        lambda a: np.arange(3) - a,
        lambda a: a[a[0, 1], a[1, 1]],
        lambda a: a[[a[0, 1], a[1, 1]], -1],
    ],
)
def test_arrays_of_variables_behave_as_numpy_arrays_do(model, rearrange):
    values = np.array([[0, 2, 1], [1, 1, 0], [2, 0, 0]])
    assert np.array_equal(rearrange(model["x"]).value({"x": values}), rearrange(values))


def test_a_million_constraints_are_a_handful_of_objects():
    model = cm.Model()
    b = model.bool_array("b", 1_000_001)
    model.add(b[:-1].implies(b[1:]))
    assert len(bottom_up(constraint.condition for constraint in model.requirements)) < 10
    assert cm.encode(model).num_clauses == 1_000_000


def test_pythons_sum_may_build_a_chain_deeper_than_the_recursion_limit():
    model = cm.Model()
    b = model.bool_array("b", 5000)
    model.add(sum(b) == 1)
    assert cm.solve(model).solution["b"].sum() == 1


def test_shared_subexpressions_are_not_unfolded():
    model = cm.Model()
    b = model.bool_array("b", 2)
    term = b[0]
    for _ in range(200):
        term = (term & b[1]) & term
    model.add(term)
    assert cm.count(model) == 1


def test_new_sympy_symbols_become_variables():
    rain, wet = sympy.symbols("rain wet")
    model = cm.Model()
    model.add(sympy.Implies(rain, wet), rain)
    assert cm.solve(model).solution == {"rain": True, "wet": True}


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        ({"x": np.zeros((3, 3), int)}, "rows: all_different([x[0, 0], x[0, 1], x[0, 2]]) does not hold"),
        ({"b": [1, 1, 1]}, "(b[1] + x[0, 1]) <= 1 does not hold"),
        ({"b": [0, 2, 0]}, "b[1] is 2, outside its domain 0..1"),
        ({"b": [0, 0]}, "b has the shape (2,), not (3,)"),
        ({"b": [0.5, 0, 0]}, "b: expected integers"),
        ({"c": 1}, "no variable named 'c'"),
    ],
)
def test_the_checker_names_what_is_wrong(model, change, violation):
    model.add(cm.all_different(model["x"], axis=1), name="rows")
    model.add(model["b"][:2] + model["x"][0, :2] <= 1)
    solution = {"x": [[0, 1, 2]] * 3, "b": [0, 0, 0]}
    assert cm.check(model, solution)
    assert violation in cm.check(model, solution | change).violation


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_empty_models_and_arrays_have_one_solution(solver):
    model = cm.Model()
    assert cm.count(model, solver=solver) == 1
    empty = model.int_array("empty", (2, 0), range(3))
    model.add(
        cm.all_different(empty, axis=1), empty.sum() == 0, cm.bounded_prefix_sums(empty, 1, 2), empty > 5
    )
    model.add(~cm.xor(empty > 1), cm.all_of([]), cm.lex_less_equal(empty, empty))
    assert cm.solve(model, solver=solver).solution["empty"].shape == (2, 0)
    model.add(cm.any_of([]))
    assert cm.solve(model, solver=solver).status == "unsat"


def test_the_cpsat_model_has_native_constraints_names_and_the_objective(model):
    from ortools.sat.python import cp_model

    model.add(cm.all_different(model["x"], axis=0))
    model.maximize(model["x"][0].sum() + 10)
    exported = cm.to_cpsat(model)
    solver = cp_model.CpSolver()
    assert sum(constraint.has_all_diff() for constraint in exported.proto.constraints) == 3
    assert "x[2, 1]" in [variable.name for variable in exported.proto.variables]
    assert solver.solve(exported) == cp_model.OPTIMAL
    assert solver.objective_value == 16


def test_an_index_and_a_divisor_can_be_clamped(model):
    i = model.int_var("i", range(-1, 5))
    model.add(model["b"][cm.minimum(cm.maximum(i, 0), 2)], 9 // cm.maximum(i, 1) == 2, model["x"] == 0)
    assert cm.count(model) == 4


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=3), st.data())
def test_distances_are_right_whichever_variables_are_known_to_differ(pairs, data):
    model = cm.Model()
    (first, second) = np.array(pairs).T
    x = model.int_array("x", 4, range(4))
    distinct = sorted(data.draw(st.sets(st.integers(0, 3), min_size=1)))
    weight, shift, most = (data.draw(st.integers(low, 2)) for low in (-2, -1, 0))
    model.add(cm.all_different(x[distinct]), abs(x[first] - weight * x[second] + shift) <= most)
    assert cnf_solutions(model) == [
        values
        for values in itertools.product(range(4), repeat=4)
        if len({values[i] for i in distinct}) == len(distinct)
        and all(abs(values[a] - weight * values[b] + shift) <= most for a, b in pairs)
    ]
