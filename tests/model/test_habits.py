"""What people bring from NumPy, pandas and other modelling libraries."""

import copy
import inspect
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from support import cnf

import cpmodels as cm
from cpmodels import discsp, latin

VALUES = np.array([[0, 2, 1], [1, 1, 0], [2, 0, 2]])
COSTS = [[5, 6, 1], [7, 9, 2], [3, 4, 8]]


@pytest.fixture
def model():
    model = cm.Model()
    model.int_array("x", (3, 3), range(3))
    return model


@pytest.mark.parametrize(
    "habit",
    [
        lambda a: a.sum(axis=(0, 1)),
        lambda a: np.stack([a, a.T]).max(axis=(0, -1), keepdims=True),
        lambda a: np.sum(a, axis=1, keepdims=True),
        lambda a: (a > 0).all(keepdims=True),
        lambda a: a.flatten(),
        lambda a: (a + 1).prod(),
        lambda a: np.prod(a > 0, axis=0),
        lambda a: a[:0].prod(axis=0),
        lambda a: np.dot([1, 2, 3], a),
        lambda a: np.dot(a, 2),
        lambda a: np.abs(1 - a),
        lambda a: +a,
        lambda a: a @ np.ones(3) + 2.0 * a**2.0,
        lambda a: np.maximum(a, [1, 0, 1]) - np.minimum(1, a),
        lambda a: np.where(a > 0, a.T, 7),
        lambda a: np.logical_and(a > 0, np.eye(3) == 1),
        lambda a: np.diff(a) + np.trace(a),
        lambda a: np.outer(a[0], a[1]),
        lambda a: a[a[0, 1]],
        lambda a: a[:, a[0]],
        lambda a: a[a[0, 1], [-1, 0]],
        lambda a: np.stack([a, a.T, a])[a[1], 1:, a[0]],
        lambda a: np.stack([a, a.T])[..., None, a[:2, :2], 0],
        lambda a: np.stack([a, a.T])[np.array([True, False]), a[2, 0]],
    ],
)
def test_numpy_habits_mean_what_they_do_in_numpy(model, habit):
    assert np.array_equal(habit(model["x"]).value({"x": VALUES}), habit(VALUES))


@pytest.mark.parametrize("dtype", [int, float, "Int64", object])
def test_a_data_frame_is_read_by_its_values(model, dtype):
    x = model["x"]
    frame = pd.DataFrame(COSTS, dtype=dtype)
    for product in x * frame, frame * x:
        assert np.array_equal(product.value({"x": VALUES}), VALUES * COSTS)
    assert (x[0] @ frame.iloc[1]).value({"x": VALUES}) == 20
    assert cm.allowed(x + 3, frame - [0, 0, 5]).value({"x": [[0, 1, 0]] * 3}).all()
    assert model.int_var("y", frame).payload.domain.size == 9


def test_frames_serve_as_squares_tables_and_constraints(model):
    assert latin.Problem(pd.DataFrame([[1, None], [None, None]], columns=["ab", "cd"])).givens == (
        (1, None),
        (None, None),
    )
    assert discsp.allowed(["a", "b"], pd.DataFrame([[5, 6]], columns=["uv", "wx"])).tuples == {(5, 6)}
    model.add(pd.DataFrame(np.ones((2, 2), bool)), model["x"] == pd.DataFrame(VALUES))
    assert cm.count(model) == 1


def test_whole_floats_are_exact_and_others_are_refused(model):
    large = 2**60 - 1
    for mixed in [large, 1.0], pd.DataFrame({"a": [large], "b": [1.0]}), [large, Fraction(2, 2)]:
        assert cm.array(mixed).value({}).ravel().tolist() == [large, 1]
    for wrong in float("nan"), float("inf"), [1.0, None], 1e30, np.ma.array([1], mask=[True]):
        with pytest.raises(cm.Error):
            model["x"] + wrong


@pytest.mark.parametrize("clauses", [[[0, 1], [1, 2]], [[1], [1, 2, 0]]])
def test_a_zero_in_a_pysat_clause_is_refused(clauses):
    with pytest.raises(cm.Error, match=f"clause {1 + (0 in clauses[1])} holds 0"):
        cm.solve(cnf(clauses))


@pytest.mark.parametrize(
    "rule",
    [
        lambda x: x in {1, 2},
        lambda x: [x not in {1, 2}],
        lambda x: (x > 0).implies(x in {1, 2}),
        lambda x: (x in {1: "a"}) | (x == 0),
        lambda x: cm.any_of([x in {1}, x in {2}]),
    ],
)
def test_membership_in_a_set_is_refused(model, rule):
    with pytest.raises(cm.Error, match=r"cm\.allowed"):
        model.add(rule(model["x"][0, 0]))


def test_another_plain_bool_is_warned_of_at_the_users_line(model):
    with pytest.warns(cm.InputWarning, match="plain value True") as caught:
        model.add(sum([]) <= 1)
    assert caught[0].filename == __file__


def test_expressions_are_keys_and_constants_are_no_cause_for_a_warning(model):
    cell = model["x"][0, 0]
    with warnings.catch_warnings(action="error"):
        model.add(cell == {cell: 1}[cell])
        model.add((cell > 0).implies(True), cm.array(True))
    assert len(model.requirements) == 3


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, cm.Model.copy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_a_copy_grows_by_itself_however_deep_its_sums(duplicate):
    model = cm.Model()
    model.add(sum(model.bool_array("b", 1200)) == 1, name="one")
    model.maximize(sum(i * b for i, b in enumerate(model["b"])))
    other = duplicate(model)
    other.add(~other["b"][3:], other.bool_var("extra"))
    assert cm.solve(other, solver="cpsat").objective == 2
    assert "extra" not in model and len(model.requirements) == 1


def test_what_is_pickled_together_shares_its_variables(model):
    total = sum(model["x"][0, 0] for _ in range(2000))
    other, its_total = pickle.loads(pickle.dumps((model, total)))
    other.add(its_total == 2000, other["x"].sum() == 1)
    assert cm.count(other) == 1


@pytest.mark.parametrize(
    ("rule", "meaning"),
    [
        (lambda i, y, b: 12 // (y**2 + 1) == 2, lambda i, y, b: 12 // (y**2 + 1) == 2),
        (lambda i, y, b: 7 % ((y - i) * (y - i) + 1) == 1, lambda i, y, b: 7 % ((y - i) ** 2 + 1) == 1),
        (lambda i, y, b: cm.element(range(10), y**2) == 4, lambda i, y, b: abs(y) == 2),
        (lambda i, y, b: cm.element([1, 2, 3], cm.array([i, y])[0]) == 2, lambda i, y, b: i == 1),
        (lambda i, y, b: cm.element([1, 2, 3], (cm.array([y, 49, i]) % 50)[2]) == 2, lambda i, y, b: i == 1),
        (lambda i, y, b: y // cm.array([0, 2])[1] == 1, lambda i, y, b: y == 2),
        (lambda i, y, b: cm.array([i, 2**40])[0] * 2**50 > 0, lambda i, y, b: i > 0),
        (lambda i, y, b: cm.array([i, y, b]) @ [2**58, 1, 1] < 0, lambda i, y, b: i == 0 and y + b < 0),
        (lambda i, y, b: cm.array([y, b])[1], lambda i, y, b: b),
        (lambda i, y, b: ~cm.array([y, b])[1] | (i == 0), lambda i, y, b: not b or i == 0),
    ],
)
@pytest.mark.parametrize("solver", ["glucose4", "cpsat"])
def test_squares_and_single_elements_have_their_own_bounds(rule, meaning, solver):
    model = cm.Model()
    model.add(rule(model.int_var("i", range(3)), model.int_var("y", range(-3, 3)), model.bool_var("b")))
    wanted = sum(bool(meaning(i, y, b)) for i in range(3) for y in range(-3, 3) for b in (0, 1))
    assert cm.count(model, solver=solver) == wanted


def test_a_model_takes_the_habits_of_other_libraries():
    model = cm.Model()
    a, b, c = (model.int_var(name, range(3)) for name in "abc")
    model += cm.all_different(a, b, c)
    model += [cm.any_of(a == 0, b == 0), a < 2]
    assert "a" in model and "z" not in model and cm.count(model) == 3
    for arguments in ("d", 0, 10), (0, 10, "d"):
        with pytest.raises(cm.Error, match=r"write range\(0, 11\)"):
            model.int_var(*arguments)


def test_a_model_and_a_result_print_briefly():
    model = cm.Model()
    cells = [model.int_array(f"x{i}", 500, range(3)) for i in range(30)]
    model.add([cell <= 1 for cell in cells], name="low")
    model.maximize(cells[0][0])
    for shown in model, cm.solve(model, solver="cpsat"):
        lines = str(shown).splitlines()
        assert len(lines) < 25 and max(map(len, lines)) < 120
    assert lines[0].startswith("optimal, objective 1 (cpsat, ") and lines[1].startswith("  x0 = [1, ")
    assert "x0[500]: 0..2" in str(model) and "maximize x0[0]" in str(model)


@pytest.mark.parametrize(
    "module", [cm, cm.erdos, cm.latin, cm.discsp, cm.agents, cm.runtimes], ids=lambda module: module.__name__
)
def test_every_public_name_has_a_docstring(module):
    items = {name: getattr(module, name) for name in module.__all__}
    for owner in {"Model", "Expr", "Formula"}.intersection(items):
        fields = inspect.get_annotations(items[owner])  # The class's own docstring describes these.
        items |= {
            name: member
            for name, member in inspect.getmembers(items[owner])
            if name[0] != "_" and name not in fields and not inspect.ismemberdescriptor(member)
        }
    assert [
        name for name, item in items.items() if not item.__doc__ or item.__doc__.startswith(f"{name}(")
    ] == []
