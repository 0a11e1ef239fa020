"""One activity with very many modes does not pad the others."""

import numpy as np

import cpmodels as cm
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.engines.cpsat import CpSat
from cpmodels.scheduling import Activity, Mode, Problem
from cpmodels.search.formula import read_formula


def uneven(others, modes):
    """The first activity is quicker the more of the crew it takes, and the second needs a third of that."""
    ways = [Mode(1 + number % 6, {"crew": 6 - number % 6}) for number in range(modes)]
    activities = [Activity("many", modes=ways), Activity("long", 4, {"crew": 2})]
    activities += [Activity(f"t{i}", 1 + i % 3) for i in range(others)]
    return Problem(activities, {"crew": 6})


def test_the_model_grows_with_the_modes_that_there_are():
    assert flatten(uneven(1000, 1000).model(), CpSat.native).size < 20_000


def test_each_end_is_the_start_plus_the_duration_of_the_chosen_mode():
    problem = uneven(500, 40)
    model = problem.model()
    starts = np.arange(502) % 7
    modes = np.array([35] + [1] * 501)
    ends = problem.ends(model).value({"starts": starts, "modes": modes})
    assert (ends - starts).tolist() == [5, 4] + [1 + i % 3 for i in range(500)]


def test_a_proof_for_the_padded_model_is_still_checked():
    problem = uneven(500, 40)
    assert uneven(50, 40).encoding_version == 2
    for name, given in ("old", problem.in_version(2)), ("new", problem):
        assert cm.solve(given, proof=f"{name}.drat", encoding="binary").objective == 4
        assert cm.verify(problem, f"{name}.drat", objective=4)
    old, new = (read_formula(f"{name}.drat.cnf") for name in ("old", "new"))
    assert (old._header.version, new._header.version) == (2, 3)
    assert old._cnf.clauses > new._cnf.clauses
