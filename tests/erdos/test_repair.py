import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels import _kernels, erdos
from cpmodels.erdos.repair import continued
from cpmodels.erdos.streamliners import character_sequence


def defects(signs, bound):
    count = 0
    for step in range(1, len(signs) + 1):
        total = 0
        for sign in signs[step - 1 :: step]:
            if abs(total + sign) > bound:
                count += 1
                total -= sign
            else:
                total += sign
    return count


@given(st.lists(st.sampled_from([1, -1]), max_size=80), st.integers(1, 3), st.integers(0, 60))
def test_the_count_of_defects_stays_true_as_terms_are_flipped(signs, bound, moves):
    search = _kernels.SequenceRepair(np.array(signs, np.int8), bound, moves)
    done = search.run(moves)
    assert search.defects == defects(search.signs().tolist(), bound)
    assert done == (erdos.discrepancy(search.signs()) <= bound)


@given(st.integers(0, 50), st.integers(50, 500))
def test_walterss_sequence_is_continued_as_itself(known, length):
    walters = character_sequence(3, -1, length)
    assert continued(walters[:known], length).tolist() == walters.tolist()


def test_auto_repairs_a_sequence_that_is_beyond_the_sat_solvers():
    result = cm.solve("erdos:length=31500,discrepancy=3", jobs=1)
    assert (result.solver, erdos.discrepancy(result.solution)) == ("repair", 3)


def test_a_seed_repeats_a_run():
    found = [cm.solve(erdos.Problem(9000, 3), solver="repair", seed=s).solution.tobytes() for s in (1, 1, 2)]
    assert found[0] == found[1] != found[2]


def test_it_never_says_unsat_and_refuses_the_other_kinds():
    result = cm.solve("erdos:length=12,discrepancy=1", solver="repair:tries=2")
    assert result.status == "unknown" and "defects" in result.reason
    assert cm.solve(erdos.Problem(0, 500), solver="repair").status == "sat"
    with pytest.raises(cm.Error, match="general kind"):
        cm.solve(erdos.Problem(50, 3, "multiplicative"), solver="repair")


def test_its_runs_are_cut_off_in_moves():
    runs = cm.runtimes.sample(erdos.Problem(12, 1), solvers="repair", runs=2, cutoff=6001)
    assert [(run.unit, run.cost, run.censored) for run in runs] == [("moves", 6001, True)] * 2


def test_the_longest_search_leaps_and_stops_at_the_size_limit():
    assert len(erdos.longest(3, start="-++-", length=30_000).sequence) == 30_000
    with cm.size_limit(100_000):
        found = erdos.longest(4)
    assert 10_000 < len(found.sequence) < 11_000 and "limit" in found.reason
