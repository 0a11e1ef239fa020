"""Sums of very different lengths take memory by their terms, and get the clauses that padded sums get."""

import itertools
import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from random_models import random_case

import cpmodels as cm
from cpmodels.compile.flattening import linear
from cpmodels.compile.mip.linear_model import LinearModel
from cpmodels.model.sparse_products import sparse_product

SIZE = 2000
USES = {
    "bound": lambda model, sums: model.add(sums >= 1),
    "reified": lambda model, sums: model.add((sums == 1).sum() >= 2),
    "differ": lambda model, sums: model.add(sums[1:] != sums[:-1]),
    "singly": lambda model, sums: model.add([sums[i] + sums[i + 1] <= 3 for i in range(1, sums.size - 1)]),
    "scaled": lambda model, sums: model.add(sums[1:, None] * [1, -2] + 1 <= 2),
    "total": lambda model, sums: model.minimize(sums.sum() + sums[:0].sum()),
    "largest": lambda model, sums: model.minimize(sums.max()),
}


def clauses(model):
    return cm.encode(model).to_pysat().clauses


def ragged_model(seed, use):
    rng = np.random.default_rng(seed)
    model = cm.Model()
    x = model.int_array("x", 4, range(-1, 2)) if seed % 2 else model.bool_array("x", 4)
    lengths = [7, *rng.integers(3, size=6)]
    sums = [(x[rng.integers(4, size=n)] * rng.integers(-2, 3, n)).sum() + rng.integers(2) for n in lengths]
    USES[use](model, cm.array(sums))
    return model


def program(model):
    linear_program = LinearModel(model).program
    matrix = linear_program.matrix
    arrays = matrix.rows, matrix.columns, matrix.weights, linear_program.cost
    return [array.tolist() for array in (*arrays, linear_program.floor, linear_program.ceiling)]


def never_pad(monkeypatch):
    monkeypatch.setattr(linear, "_is_ragged", lambda parts, count, width: width >= linear._LEAST_RAGGED_WIDTH)


@pytest.mark.parametrize("use", USES)
def test_ragged_sums_give_the_clauses_and_the_linear_program_of_padded_sums(monkeypatch, use):
    models = [ragged_model(seed, use) for seed in range(12)]
    padded = [(clauses(model), program(model)) for model in models]
    never_pad(monkeypatch)
    assert [(clauses(model), program(model)) for model in models] == padded


def test_random_models_get_the_same_clauses_without_padding(monkeypatch):
    models = [random_case(seed).model for seed in range(100)]
    padded = list(map(clauses, models))
    never_pad(monkeypatch)
    assert list(map(clauses, models)) == padded


@pytest.mark.parametrize("seed", range(4))
def test_ragged_sums_have_the_solutions_of_brute_force(monkeypatch, seed):
    never_pad(monkeypatch)
    model = ragged_model(seed, "reified")
    points = itertools.product(range(-1, 2) if seed % 2 else (False, True), repeat=4)
    assert cm.count(model) == sum(bool(cm.check(model, {"x": list(point)})) for point in points)


@pytest.mark.parametrize("use", USES)
def test_one_long_sum_among_short_ones_takes_little_memory(use):
    model = cm.Model()
    x = model.bool_array("x", SIZE)
    USES[use](model, cm.array([x.sum(), *(x[1:] + x[:-1])]))
    cm.to_cpsat(ragged_model(0, use))  # for the imports
    tracemalloc.start()
    try:
        cm.to_cpsat(model)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 4 * SIZE * SIZE  # a quarter of the bytes of the padded terms


def random_matrix(seed, shape, density):
    matrix = scipy.sparse.random(*shape, density, random_state=np.random.default_rng(seed))
    matrix.data = np.ceil(6 * matrix.data - 3) / (1 + seed % 3 // 2)
    return matrix


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("seed", range(6))
def test_a_sparse_product_has_the_values_and_the_clauses_of_the_full_one(seed, use):
    matrix = random_matrix(seed, (9, 7), 0.25)
    values = {"x": np.random.default_rng(seed).integers(2, size=9)}
    found = []
    for product in sparse_product, lambda x, matrix: x @ matrix.toarray():
        model = cm.Model()
        x = model.int_array("x", 9, range(3)) if seed % 2 else model.bool_array("x", 9)
        sums = product(x, matrix)
        USES[use](model, sums)
        found.append((sums.value(values).tolist(), clauses(model)))
    assert found[0] == found[1]


def test_a_product_with_a_matrix_that_would_not_fit_in_full_is_solved():
    size = 20_000
    model = cm.Model()
    x = model.real_array("x", size, 0, 1)
    path = scipy.sparse.eye(size, size - 1) + scipy.sparse.eye(size, size - 1, -1)
    model.add(np.matmul(path.T, x) <= 1, x @ path <= 1)
    model.maximize(x.sum())
    assert cm.solve(model).objective == size / 2
