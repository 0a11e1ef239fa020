"""Random nestings of every operator over arrays, against brute force. `make fuzz` tries many more."""

import json
import pickle

import numpy as np
import pytest
from fuzz_models import SIZE_LIMIT, check_seed, random_encoding
from hypothesis import given, reject
from hypothesis import strategies as st
from random_models import Generator, random_case
from support import cnf_solutions, key

import cpmodels as cm
from cpmodels.compile.records import model_from_record, model_record
from cpmodels.model.ranges import ranges

seeds = st.integers(0, 10**9)


@pytest.mark.parametrize("bits", [0, 1, 8, 20, 29, 30, 31, 32, 33, 40, 53, 59, 60])
def test_every_answer_of_each_back_end_is_that_of_brute_force(bits):
    for seed in range(4):
        check_seed(100 * bits + seed, bits)


def test_an_index_that_is_among_its_values_does_not_abort_cpsat():
    model = cm.Model()
    index = model.int_var("index", range(2))
    other = model.int_var("other", range(3))
    model.add(cm.element([index, other], index) >= 1, cm.element([other, index], index) >= 1)
    found = [(s["index"], s["other"]) for s in cm.solutions(model, solver="cpsat")]
    assert sorted(found) == [(1, 1), (1, 2)]


def test_a_sum_just_past_the_largest_value_loses_no_solution():
    model = cm.Model()
    x = model.int_var("x", [2**59, 2**59 + 1])
    model.add((x + x) % 2 == 0)
    assert cm.count(model) == 2


@given(seeds)
def test_the_cnf_has_exactly_the_solutions_of_the_model(seed):
    case = random_case(seed)
    try:
        with cm.size_limit(SIZE_LIMIT):
            found = cnf_solutions(case.model, encoding=random_encoding(seed))
    except cm.LimitError:
        reject()
    assert found == sorted(key(case.assignments[i]) for i in case.solutions())


@given(seeds)
def test_the_checker_agrees_with_brute_force_also_on_copies_of_the_model(seed):
    case = random_case(seed)
    stored = model_from_record(json.loads(json.dumps(model_record(case.model))))
    unpickled = pickle.loads(pickle.dumps(case.model))
    for model in case.model, stored, unpickled:
        assert [i for i, values in enumerate(case.assignments) if cm.check(model, values)] == case.solutions()
    assert model_record(stored) == model_record(case.model)
    assert unpickled == case.model
    assert str(unpickled) == str(case.model)


@given(seeds)
def test_each_element_stays_within_its_range(seed):
    for term in Generator(seed).grown(10):
        low, high, magnitude, _ = ranges(term.expr)
        assert all(
            np.all((low <= value) & (value <= high) & (abs(value * 1) <= magnitude * 1.001))
            for value in term.values
        )


def test_an_empty_array_may_have_the_widest_domain():
    model = cm.Model()
    model.int_array("none", (2, 0), range(-(2**60), 2**60))
    model.int_var("x", range(3))
    assert cm.solve(model, solver="cadical195").solution["none"].shape == (2, 0)
