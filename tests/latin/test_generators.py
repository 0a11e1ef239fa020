from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels import latin
from cpmodels.latin.generators import random_square


def test_random_squares_of_order_4_are_uniform():
    counts = np.array(list(Counter(random_square(4, seed).tobytes() for seed in range(576 * 100)).values()))
    chi_square = ((counts - 100) ** 2 / 100).sum()
    assert len(counts) == 576
    assert abs(chi_square - 575) < 4 * np.sqrt(2 * 575)


@given(st.integers(1, 15), st.floats(0, 1), st.booleans(), st.integers(0, 1000))
def test_qwh_has_its_holes_and_the_full_square_completes_it(order, share, balanced, seed):
    holes = int(share * order * order)
    problem = latin.qwh(order, holes, balanced=balanced, seed=seed)
    pattern = problem.positions < 0
    assert pattern.sum() == holes
    assert cm.check(problem, random_square(order, seed))
    if balanced:
        assert np.ptp(pattern.sum(axis=0)) <= 1
        assert np.ptp(pattern.sum(axis=1)) <= 1


@given(st.integers(4, 15), st.floats(0, 0.6), st.integers(0, 1000))
def test_qcp_givens_are_consistent_and_leave_each_hole_a_symbol(order, filled, seed):
    problem = latin.qcp(order, filled, seed=seed)
    cells = problem.positions
    assert (cells >= 0).sum() == round(filled * order * order)
    assert problem.contradiction() is None
    assert all(len({*cells[r], *cells[:, c]} - {-1}) < order for r, c in np.argwhere(cells < 0))


def test_a_seed_fixes_the_square():
    assert latin.qwh(9, 30, seed=1) == latin.qwh(9, 30, seed=1) != latin.qwh(9, 30, seed=2)
    assert latin.qcp(9, 0.4, seed=1) == latin.qcp(9, 0.4, seed=1) != latin.qcp(9, 0.4, seed=2)


def test_a_qcp_that_cannot_be_filled_so_far_says_so():
    with pytest.raises(cm.Error, match="lower filled, or use qwh"):
        latin.qcp(30, 1.0)
