"""Each flat row knows its constraint, and an engine gets natively just the constraints that it names."""

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from random_models import random_case

import cpmodels as cm
from cpmodels.compile import flat as kinds
from cpmodels.compile.flattening.flatten import flatten


def origins(flat, kind):
    return sorted(origin for rows in flat.each(kind) for origin in rows.origin.tolist())


def test_each_row_names_its_constraint_or_the_objective():
    model = cm.Model()
    x = model.int_array("x", 3, range(5))
    model.add(x[0] + x[1] <= 4)
    model.add(x[:2] + x[1:] <= 6)
    model.add(cm.all_different(x))
    model.add(x[1] + x[2] <= 5)
    model.add(cm.allowed(x[:2], [[0, 1]]))
    model.add((x[0] == 0) | (x[1] == 3) | (x[2] == 3))
    model.add(cm.circuit(x))
    model.minimize(x.max())
    flat = flatten(model, frozenset({"circuit"}))
    assert origins(flat, kinds.Linear) == [0, 1, 1, 3]
    assert origins(flat, kinds.AllDifferent) == [2]
    assert origins(flat, kinds.Tables) == [4]
    assert origins(flat, kinds.Clauses) == [5]
    assert origins(flat, kinds.Atoms) == [5] * 3 + [6] * 9
    assert origins(flat, kinds.NativeGlobal) == [6]
    assert origins(flat, kinds.Functions) == [kinds.OBJECTIVE]


def count_rows(flat, last):
    return sum(int(((rows.origin >= 0) & (rows.origin <= last)).sum()) for rows in flat.constraints)


@given(st.integers(0, 10**9))
def test_the_rows_of_the_first_constraints_do_not_depend_on_a_last_one(seed):
    model = random_case(seed, 0).model
    longer = model.copy()
    longer.add(longer.bool_array("more", 3))
    try:
        flat = flatten(model)
    except cm.LimitError:
        reject()
    last = len(model.requirements) - 1
    assert all(rows.origin.shape == rows.variables.shape[:1] for rows in flat.constraints)
    assert count_rows(flat, last) == sum(len(rows.variables) for rows in flat.constraints)
    assert count_rows(flatten(longer), last) == count_rows(flat, last)
    assert count_rows(flatten(longer), last + 1) == count_rows(flat, last) + 3


def test_renumbering_keeps_the_origins():
    rows = kinds.Clauses(np.array([[2, -3]]), origin=np.array([7]))
    renumbered = rows.renumbered(np.array([0, 1, 5, 6]))
    assert renumbered.variables.tolist() == [[5, -6]]
    assert renumbered.origin.tolist() == [7]


@pytest.mark.parametrize("native", [(), ("circuit",), ("no_overlap",), ("circuit", "inverse", "no_overlap")])
def test_only_the_constraints_that_an_engine_names_stay_native(native):
    model = cm.Model()
    x = model.int_array("x", 4, range(4))
    model.add(cm.circuit(x), cm.no_overlap(x, 1), cm.inverse(x, x[::-1]))
    flat = flatten(model, frozenset(native))
    assert {rows.op for rows in flat.each(kinds.NativeGlobal)} == set(native)
