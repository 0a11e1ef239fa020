import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cnf_solutions, eventually

import cpmodels as cm
from cpmodels import erdos
from cpmodels.erdos.problem import KINDS
from cpmodels.erdos.streamliners import character_sequence
from cpmodels.erdos.window import tail_model


@given(st.integers(0, 80), st.integers(1, 7), st.integers(2, 3), st.sampled_from(KINDS))
def test_the_window_has_exactly_the_tails_that_continue_the_head(start, width, bound, kind):
    head = character_sequence(3, -1, start)
    problem = erdos.Problem(start + width, bound, kind)
    tails = itertools.product((0, 1), repeat=width)
    wanted = [tail for tail in tails if cm.check(problem, np.append(head, 2 * np.array(tail) - 1))]
    assert cnf_solutions(tail_model(head, problem)) == wanted


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bound", "kind", "length"),
    [
        (0, "general", 0),
        (1, "general", 11),
        (1, "completely-multiplicative", 9),
        (2, "completely-multiplicative", 246),
        (2, "multiplicative", 344),
    ],
)
def test_the_known_longest_sequences_are_found_and_proven_maximal(bound, kind, length):
    found = erdos.longest(bound, kind=kind, output="longest.txt")
    assert (len(found.sequence), found.maximal) == (length, True)
    assert cm.check(erdos.Problem(length, bound, kind), "longest.txt")


def test_a_search_resumes_from_an_empty_sequence(write):
    assert len(erdos.longest(1, output=write("\n")).sequence) == 11


def test_a_search_that_stops_early_gives_only_a_lower_bound():
    timed = erdos.longest(3, time_limit=1)
    aimed = erdos.longest(3, start="+--+", length=900)
    assert isinstance(timed, erdos.Longest)
    assert (timed.maximal, "time limit" in timed.reason) == (False, True)
    assert (aimed.maximal, len(aimed.sequence), erdos.discrepancy(aimed.sequence)) == (False, 900, 3)


def test_a_killed_search_resumes_from_what_it_saved(cli):
    saved = Path("longest-general-3.txt")
    search = subprocess.Popen([sys.executable, "-m", "cpmodels", "erdos", "longest", "--discrepancy", "3"])
    try:
        assert eventually(lambda: saved.exists() and saved.stat().st_size > 300)
    finally:  # the search would never end by itself
        search.kill()
        search.wait()
    before = saved.read_text().strip()
    status, out, err = cli("erdos", "longest", "--discrepancy", 3, "--length", len(before) + 1)
    assert (status, "resuming" in err, "a lower bound" in out) == (0, True, True)
    assert cm.check(erdos.Problem(len(before) + 1, 3), saved)


def test_a_file_that_holds_something_else_is_left_alone(write):
    with pytest.raises(cm.Error, match=r"input: cannot go on from this sequence: x1 \+ x2 \+ x3 = 3"):
        erdos.longest(2, output=write("+++"))
    assert Path("input").read_text() == "+++"
