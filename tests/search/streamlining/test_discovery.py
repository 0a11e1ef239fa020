import json
from functools import partial

import numpy as np
import pytest
from support import pigeonhole

import cpmodels as cm
from cpmodels import erdos
from cpmodels.search import solving
from cpmodels.search.streamlining import discovery


def mirrored(size):
    """Loose enough to have other solutions in principle, but nearly all its positions must mirror."""
    model = cm.Model()
    x = model.int_array("x", size, range(4))
    model.add(x[1:-1] == x[::-1][1:-1], x[:2] != x[1:3])
    return model


@pytest.mark.parametrize(
    ("kind", "length", "structure"), [("general", 300, "mult"), ("completely-multiplicative", 240, "period")]
)
def test_the_structure_of_sequences_is_found_from_samples(kind, length, structure):
    problem = erdos.Problem(length + 5, 2, kind)
    smaller = erdos.Problem(length, 2, kind)
    found = cm.streamline(problem, smaller=[smaller], top=1, solver="kissat404", time_limit=3000)
    notable = [trial.name for trial in found.trials if trial.kept and trial.kept > trial.chance + 0.05]
    assert any(name.startswith(f"{structure}:") for name in notable)
    assert found.result.status == "sat" and found.plain.outcome is not None


def test_a_model_of_ones_own_gets_candidates_from_its_shape():
    found = cm.streamline(mirrored(60), smaller=[mirrored(20), mirrored(40)], time_limit=60)
    best = found.trials[0]
    assert (best.name, best.outcome) == ("palindrome(x)", "solved")
    assert best.kept > 0.9 > 0.5 > best.chance and best.gain == found.plain.seconds / best.seconds


def test_a_problem_with_no_smaller_instances_is_sampled_with_parts_left_out():
    model = cm.Model()
    x = model.int_array("x", 40, range(9))
    model.add(x[:20] == np.arange(20) ** 3 % 9, x[20:-1] != x[21:])
    found = cm.streamline(model, samples=3, solver="glucose4")
    assert found.result.status == "sat"
    assert found.trials[0].name.endswith("common-values") and found.trials[0].kept == 1


def test_a_refuted_streamliner_is_reported_and_never_makes_the_problem_unsat():
    found = cm.streamline(erdos.Problem(100, 2), smaller=[erdos.Problem(9, 1)], candidates=["walters:100"])
    assert (found.trials[0].outcome, found.result.status, found.best) == ("refuted", "sat", None)


def test_the_memory_limit_is_not_called_a_timeout():
    found = cm.streamline(pigeonhole(13), smaller=[], solver="glucose4", memory_limit=1)
    assert found.plain.outcome == "gave up" and "memory limit" in found.result.reason


def test_a_solver_that_takes_no_streamliner_is_refused_at_once():
    for search in cm.streamline, partial(cm.solve, streamliners="auto"):
        with pytest.raises(cm.Error, match="backtrack works on the plain problem"):
            search("qwh:order=6,holes=20", solver="backtrack")


def test_auto_falls_back_to_the_plain_problem_and_its_proof():
    result = cm.solve(pigeonhole(4), streamliners="auto", proof="proof")
    assert (result.status, result.verified) == ("unsat", True)


def test_auto_leaves_time_for_the_plain_problem(monkeypatch):
    monkeypatch.setattr(discovery, "DEFAULT_SECONDS", 1e-4)
    assert cm.solve(erdos.Problem(200, 2), streamliners=["auto"]).status == "sat"


@pytest.mark.slow
@pytest.mark.alone
def test_auto_finds_a_streamliner_where_the_plain_problem_is_slow():
    result = cm.solve(erdos.Problem(15_600, 3), streamliners="auto", solver="kissat404", time_limit=900)
    assert result.status == "sat" and result.stats["streamliner"]


def test_auto_goes_with_no_other_streamliner():
    with pytest.raises(cm.Error, match="no other streamliner"):
        cm.solve(erdos.Problem(20, 2), streamliners=["auto", "walters:3"])


def test_the_command_reports_each_candidate(cli):
    status, out, _ = cli("streamline", "erdos:length=100,discrepancy=2", "--candidate", "period:9", "--json")
    assert (status, [trial["name"] for trial in json.loads(out)["trials"]]) == (0, ["period:9"])


def test_a_refutation_during_the_search_for_a_streamliner_is_not_made_again(monkeypatch):
    monkeypatch.setattr(solving, "_run_plan", lambda *_: pytest.fail("the problem is solved a second time"))
    result = cm.solve(erdos.Problem(12, 1), streamliners="auto", symmetry_breaking=False)
    assert (result.status, result.trusts) == ("unsat", ("solver", "encoding"))


def test_a_solver_that_cannot_race_makes_its_own_refutation():
    result = cm.solve(pigeonhole(4), streamliners="auto", solver="cubes")
    assert (result.status, result.solver, result.proved) == ("unsat", "cubes", True)


@pytest.mark.parametrize(
    "candidate", [lambda x: x[0] == x[3], lambda x: x.sum() <= 15, lambda x: cm.all_different(x[:3])]
)
def test_a_candidate_may_be_a_single_condition(candidate):
    model = mirrored(10)
    found = cm.streamline(model, candidates=[candidate(model["x"])], time_limit=30)
    (trial,) = found.trials
    assert found.result.status == "sat"
    assert 0 <= trial.kept <= 1
    assert 0 < trial.chance < 1


@pytest.mark.parametrize(
    "search", [lambda model: cm.streamline(model).result, partial(cm.solve, streamliners="auto")]
)
def test_a_model_with_real_variables_is_solved_without_samples(search):
    model = cm.Model()
    model.add(model.real_array("z", 4, low=0).sum() == 3)
    assert search(model).solution["z"].sum() == pytest.approx(3)
