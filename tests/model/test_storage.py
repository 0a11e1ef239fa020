"""The format `cpmodels-model` gives back the model as it was stated, and refuses a damaged file by place."""

import copy
import datetime
import json
import pickle
import random
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from random_models import random_case
from support import SAMPLES

import cpmodels as cm
from cpmodels.model.definitions import GLOBALS
from cpmodels.model.loading import read_model
from cpmodels.model.node import bottom_up
from cpmodels.model.operators import OPERATORS
from cpmodels.model.partial import defined, where_defined
from cpmodels.model.requirements import Constraint, Horizon

SAMPLE = SAMPLES / "model-1.json"


def model_with_everything():
    """The stored sample was written from this, so it must not change."""
    model = cm.Model()
    x = model.int_array("x", 3, range(3))
    y = model.int_var("y", [-2, 0, 5])
    b = model.bool_array("b", (2, 2))
    flow = model.real_array("flow – ü", 2, low=[0, -np.inf], high=2.5)
    model.add(x[0] // y == x[1] % y, -x[0] - abs(y) != y**2, 2 ** x[0] > x.prod(), name="arithmetic")
    model.add(cm.maximum(x, y) >= cm.minimum(x, 0.5), x.max() < x.min() + x.argmax() * x.argmin())
    model.add(b[x[0], y].implies(cm.where(b[0, 0], x, y).sum() <= cm.count_distinct(x)))
    model.add((b.all() & ~b.any()) | (cm.xor(b) ^ defined(where_defined(y, [b[1, 1]]))))
    model.add(cm.all_different(x), cm.all_different(x, y, ignore=0), cm.circuit(x), cm.inverse(x, x))
    model.add(cm.allowed(x[:2], [[0, 1]]), cm.forbidden(y, [0]), cm.bounded_prefix_sums(x, 0, 3))
    model.add(cm.lex_less(x, [y]), cm.lex_less_equal(x, x), cm.regular(x, [("a", 1, "a")], "a", ["a"]))
    model.add(cm.cumulative(x, 1, 1, 2), cm.no_overlap(x, 1), cm.no_overlap_2d(x, 1, x, 2))
    model.requirements.append(Constraint(flow / 3 <= y, None, ("first row", "second row")))
    model.maximize(flow @ pd.Series([1.5, 2], index=[("north", 1), datetime.date(2020, 2, 29)]))
    model.horizon = Horizon(40, 2)
    return model


def reloaded(model):
    cm.save(model, "model.json")
    return cm.load("model.json")


def test_every_operator_is_in_a_stored_sample():
    """A new operator gets a sample of its own, `model-NAME.json`, since the others must not change."""
    models = [read_model(path) for path in SAMPLE.parent.glob("model-*.json")]
    stored = {node.op for model in models for node in bottom_up(model.roots)}
    assert stored == OPERATORS.keys() | GLOBALS.keys()


def test_the_first_stored_sample_opens_as_it_was_stated():
    model = read_model(SAMPLE)
    assert model == model_with_everything()
    cm.save(model, "again.json")
    assert Path("again.json").read_text() == SAMPLE.read_text()


@given(st.integers(0, 10**9))
def test_a_random_model_comes_back_equal_and_has_the_same_solutions(seed):
    case = random_case(seed)
    case.model.minimize(case.objective.expr)
    model = reloaded(case.model)
    assert model == case.model
    assert str(model) == str(case.model)
    assert [i for i, values in enumerate(case.assignments) if cm.check(model, values)] == case.solutions()


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.add(model["y"] > 0),
        lambda model: model.bool_var("more"),
        lambda model: model.minimize(model.goal.term),
        lambda model: model.label_orders.clear(),
        lambda model: model.requirements.reverse(),
    ],
)
def test_models_that_state_different_things_are_not_equal(change):
    model = model_with_everything()
    change(model)
    assert model != model_with_everything()
    assert reloaded(model) == model


@pytest.mark.parametrize(
    "labels", [["a", "b"], pd.to_datetime(["2020-01-01", "2020-01-02"]), [(1, "a"), (2, "b")]]
)
def test_a_loaded_model_still_refuses_its_labels_in_another_order(labels):
    model = cm.Model()
    prices = pd.Series([1, 2], index=labels)
    model.minimize(model.bool_array("b", 2) @ prices)
    with pytest.raises(cm.Error, match="two orders"):
        reloaded(model)["b"] @ prices[::-1]


def test_a_deep_sum_and_long_decimals_come_back():
    model = cm.Model()
    b = model.bool_array("b", 3000)
    model.add(sum(b) == 1, b[:2] @ [2**0.5, 1e-30] <= 1)
    assert reloaded(model) == model


def test_a_variable_of_another_model_is_not_written():
    model = cm.Model()
    model.add(cm.Model().bool_var("b"))
    with pytest.raises(cm.Error, match="another model"):
        cm.save(model, "model.json")


def first_node(document, op):
    return next(node for node in document["nodes"] if node["op"] == op)


def read_document(document):
    Path("damaged.json").write_text(json.dumps(document))
    return read_model("damaged.json")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(version=2), "has version"),
        (lambda d: d.update(format="other"), "cpmodels-model"),
        (lambda d: d.update(symmetries=[]), "'symmetries' does not belong"),
        (lambda d: d.pop("constraints"), '"constraints" is missing'),
        (lambda d: d["variables"][0].update(range=[2, 1]), r"variables\[0\]: a domain needs"),
        (lambda d: d["variables"][0].update(shape=[10**12]), r"variables\[0\]: .*limit"),
        (lambda d: d["variables"][1].update(name="x"), r"variables\[1\]: .*already has"),
        (lambda d: d["nodes"][1].update(name="z"), r"nodes\[1\]: unknown variable"),
        (lambda d: d["nodes"][5].update(id=4), r"nodes\[5\]: the id must be 5"),
        (lambda d: first_node(d, "add").update(op="print(1)"), r"nodes\[\d+\]: unknown operator"),
        (lambda d: first_node(d, "add").update(args=[0, 9999]), r"nodes\[\d+\]: there is no node"),
        (lambda d: first_node(d, "add").update(args=[0, -1]), r"nodes\[\d+\]: there is no node"),
        (lambda d: first_node(d, "add").update(args=[0]), "add takes 2 operands, not 1"),
        (lambda d: first_node(d, "add").update(type="bool"), "has the type int"),
        (lambda d: first_node(d, "or").update(args=[0, 0]), "needs Booleans"),
        (lambda d: first_node(d, "sum").update(args=[1]), "works along an axis"),
        (lambda d: first_node(d, "take")["data"].update(values=[-1]), "a position is outside"),
        (lambda d: first_node(d, "over")["data"].update(values=[0]), "positive denominator"),
        (lambda d: first_node(d, "const")["data"].update(values=["1+1"]), "must be an integer"),
        (lambda d: first_node(d, "table")["data"].update(shape=[2, 1]), "tuples of that length"),
        (lambda d: d["constraints"][2].update(node=0), r"constraints\[2\]: .*must be Boolean"),
        (lambda d: d["constraints"][-1].update(element_names=[]), "0 names for 2 elements"),
        (lambda d: d["objective"].update(sense="up"), "objective: the sense"),
        (lambda d: d["objective"].update(node=0), "objective: .*single term"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place(damage, message):
    document = json.loads(SAMPLE.read_text())
    damage(document)
    with pytest.raises(cm.Error, match=rf"damaged\.json: .*{message}"):
        read_document(document)


def slots(value):
    """Yield each container in some JSON data, with each of its keys."""
    if isinstance(value, dict | list):
        keys = value if isinstance(value, dict) else range(len(value))
        for key in keys:
            yield value, key
            yield from slots(value[key])


def test_any_change_to_a_file_gives_a_model_or_a_clear_error():
    original = json.loads(SAMPLE.read_text())
    replacements = [None, True, -1, 0, 1, 2, 7, 2**70, 0.5, "", "real", [], [0], {}, *OPERATORS, *GLOBALS]
    rng = random.Random(0)
    refused = 0
    for _ in range(200):
        document = copy.deepcopy(original)
        container, key = rng.choice(list(slots(document)))
        container[key] = rng.choice(replacements if key == "op" else replacements[:14])
        try:
            model = read_document(document)
        except cm.Error as error:
            assert "is damaged" not in str(error)  # That is the message for a fault with no place.
            refused += 1
        else:
            assert reloaded(model) == model
    assert 100 < refused < 200


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2020", periods=3, freq="M"),
        pd.to_timedelta([1, 2, 3], "h"),
        pd.interval_range(0, 3),
        pd.date_range("2020", periods=3, freq="ns"),
        pd.date_range("2020", periods=3, tz="Europe/Paris"),
        pd.Index([datetime.time(hour) for hour in range(3)]),
        pd.Index([Decimal(number) / 10 for number in range(3)]),
        pd.Index([1.5, np.nan, np.inf]),
        pd.Index(["a", None, "b"]),
        pd.MultiIndex.from_product([["north"], pd.period_range("2020", periods=3, freq="M")]),
    ],
    ids=lambda index: index.inferred_type,
)
def test_labels_of_any_kind_come_back_and_still_refuse_another_order(index):
    model = cm.Model()
    least = pd.Series([0, 1, 2], index=index)
    model.add(model.int_array("x", 3, range(3)) >= least)
    for other in reloaded(model), pickle.loads(pickle.dumps(model)):
        assert other == model
        other.add(other["x"] <= least + 1)
        with pytest.raises(cm.Error, match="two orders"):
            other.add(other["x"] <= least[::-1])


def test_a_member_that_stands_twice_is_refused():
    text = SAMPLE.read_text().replace('"objective"', '"constraints": [], "objective"')
    Path("twice.json").write_text(text)
    with pytest.raises(cm.Error, match="more than one member named 'constraints'"):
        cm.load("twice.json")


def test_the_commands_take_a_saved_model(cli):
    model = cm.Model()
    model.maximize(model.int_var("x", range(7)) // 2)
    cm.save(model, "m.json")
    assert cli("solve", "m.json", "-o", "x.txt", "--proof", "p.drat")[:2] == (0, "optimal\nobjective 3\n")
    assert cli("check", "m.json", "x.txt")[0] == 0
    assert cli("verify", "m.json", "p.drat")[0] == 0
    assert cli("generate", "m.json", "-o", "again.json")[0] == 0
    assert cm.load("again.json") == model
