"""A checker that has accepted many solutions evaluates only what has changed, and misses nothing."""

import numpy as np
import pytest

import cpmodels as cm
from cpmodels.checker.changes import Dependents
from cpmodels.problems.checking import Checker

DAYS = 120


def stock():
    """Return a model that reads its variables by element, by slice, through other nodes, and as a whole."""
    model = cm.Model()
    levels = model.int_array("levels", (DAYS, 2), range(4))
    is_open = model.bool_var("open")
    spare = model.int_var("spare", [0, 2, 3])
    price = model.real_var("price", 0, 3)
    for day in range(DAYS - 1):
        model.add(levels[day + 1, 0] - levels[day, 0] <= 2, levels[day, 1] != 3)
    model.add(levels[:40, 1] != 2, levels.T[1][50] != 1, levels.sum() <= 40)
    model.add(is_open, cm.element(levels[:4, 0], spare) < 2, price <= 2)
    return model


@pytest.mark.parametrize("seed", range(4))
def test_each_verdict_is_that_of_a_fresh_checker(seed):
    rng = np.random.default_rng(seed)
    model = stock()
    checker = Checker(model)
    levels = np.zeros((DAYS, 2), np.int64)  # one array is changed in place
    verdicts = set()
    for _ in range(300):
        before = levels.copy()
        changes = rng.choice([0, 1, 1, 2, 60])
        levels.flat[rng.integers(levels.size, size=changes)] = rng.choice([0, 0, 0, 1, 2, 3], changes)
        values = {
            "levels": levels,
            "open": bool(rng.random() < 0.9),
            "spare": int(rng.choice([0, 2, 3])),
            "price": 2.2 * rng.random(),
        }
        verdict = checker.violation(values)
        assert verdict == Checker(model).violation(values)
        verdicts.add(verdict)
        if verdict:
            levels[:] = before
    assert None in verdicts and len(verdicts) > 10


def test_a_change_affects_only_the_expressions_that_may_read_it():
    x = cm.Model().int_array("x", 4, range(9))
    dependents = Dependents([x[0] < x[1], x[2] + 1 < x[3], x.sum() > 2, x[3] > 0])
    before = {"x": np.array([0, 1, 2, 5])}
    after = {"x": np.array([0, 1, 3, 5])}
    assert dependents.affected(before, before, 100) == []
    assert dependents.affected(before, after, 100) == [1, 2]
    assert dependents.affected(before, after, 2) is None
