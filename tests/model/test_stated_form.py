"""A model keeps the operators that were written, and the rewriting pass keeps their meaning."""

import itertools
import operator
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_models import random_case

import cpmodels as cm
from cpmodels.checker.evaluation import Evaluator
from cpmodels.compile.flattening.constraints import TRANSLATIONS
from cpmodels.compile.rewriting import Rewriter
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.node import bottom_up
from cpmodels.model.requirements import Constraint

STATEMENTS = [
    (lambda x, y, b: x // y == 1, "floordiv eq"),
    (lambda x, y, b: x % y != 1, "mod ne"),
    (lambda x, y, b: x**y > 1, "pow gt"),
    (lambda x, y, b: x**2 < y, "fixed_pow lt"),
    (lambda x, y, b: cm.element([4, 5], x) >= y, "element ge"),
    (lambda x, y, b: cm.array([[1, 2], [3, 4]])[x, y] <= 2, "take position element le"),
    (lambda x, y, b: b.implies(x - y == 0), "sub eq implies"),
    (lambda x, y, b: b & (cm.where(b, x, y) == 1), "where eq and"),
    (lambda x, y, b: x + 0.5 <= y, "over add le"),
    (lambda x, y, b: cm.forbidden([x, y], [[0, 0]]), "concat take forbidden"),
    (lambda x, y, b: cm.lex_less_equal([x, y], [1]), "concat take lex_less_equal"),
    (lambda x, y, b: cm.all_of(b, cm.array([x, y]).prod() == 2), "concat take prod eq concat take all"),
]


def small_model():
    model = cm.Model()
    return model, model.int_var("x", range(-2, 3)), model.int_var("y", range(-2, 3)), model.bool_var("b")


@pytest.mark.parametrize(("state", "operators"), STATEMENTS)
def test_each_operator_is_one_node(state, operators):
    _, *variables = small_model()
    nodes = bottom_up([state(*variables)])
    assert [node.op for node in nodes if node.op not in ("var", "const")] == operators.split()


@pytest.mark.parametrize("state", [state for state, _ in STATEMENTS])
def test_the_solver_and_the_evaluator_agree_on_each_operator(state):
    model, *variables = small_model()
    model.add(state(*variables))
    assignments = itertools.product(range(-2, 3), range(-2, 3), (False, True))
    holding = sum(bool(cm.check(model, dict(zip("xyb", values, strict=True)))) for values in assignments)
    assert 0 < holding == cm.count(model, solver="cadical195")


@pytest.mark.parametrize("relation", [operator.eq, operator.ne, operator.lt, operator.ge])
@pytest.mark.parametrize(
    "term", [lambda x, y: x // (y + 1), lambda x, y: x**y, lambda x, y: cm.element([1, 2], y)]
)
def test_an_undefined_term_makes_the_nearest_boolean_false(term, relation):
    _, x, y, b = small_model()
    values = {"x": 1, "y": -1, "b": False}
    undefined = term(x, y)
    assert relation(undefined + 1, 0).value(values) is False
    assert (~relation(undefined, 0)).value(values) is True
    assert cm.where(b, undefined, 7).value(values) == 7
    with pytest.raises(cm.Error, match="has no value"):
        cm.where(~b, undefined, 7).value(values)


def test_decimals_are_exact_under_powers_and_choices():
    _, x, y, b = small_model()
    values = {"x": 1, "y": 2, "b": True}
    assert ((x * 0.5) ** y + cm.where(b, 0.1 * x, x) + (0.5 * x) ** 3).value(values) == 0.475


@given(st.integers(0, 10**9))
def test_rewriting_keeps_every_value_and_has_nothing_left_to_do(seed):
    case = random_case(seed)
    stated = case.model.roots
    core = Rewriter().rewrite_all(stated)
    assert all(node.core for node in bottom_up(core))
    for assignment in case.assignments[:8]:
        assert all(map(np.array_equal, Evaluator(stated)(assignment), Evaluator(core)(assignment)))


def test_every_global_constraint_of_the_core_has_a_translation():
    assert TRANSLATIONS.keys() == {op for op, definition in GLOBALS.items() if definition.core} | {"lex"}


def test_the_names_of_constraints_and_of_their_elements_survive_pickling():
    model = cm.Model()
    b = model.bool_array("b", 2)
    model.add(b.any(), name="some")
    model.requirements.append(Constraint(~b, None, ("row A", "row B")))
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model
    assert cm.check(copy, {"b": [False, False]}).violation.startswith("some: ")
    assert cm.check(copy, {"b": [False, True]}).violation == "row B does not hold"
