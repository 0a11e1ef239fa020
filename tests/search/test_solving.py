import os
from pathlib import Path

import numpy as np
import pytest
from support import pigeonhole

import cpmodels as cm
from cpmodels import erdos, latin
from cpmodels.search import compiled


def knapsack():
    model = cm.Model()
    amounts = model.int_array("amounts", 3, range(4))
    model.add(amounts @ [3, 4, 5] <= 13)
    model.maximize(amounts @ [4, 5, 7])
    return model


def test_a_streamlined_problem_with_no_solution_is_unknown_and_never_unsat():
    result = cm.solve(erdos.Problem(100, 2), streamliners=[erdos.walters(100)], proof="proof")
    assert (result.status, result.verified) == ("unknown", False)
    assert "no solution under the streamliner walters:100" in result.reason
    assert cm.verify("proof.cnf", "proof")
    assert "made under the streamliner" in cm.verify(erdos.Problem(100, 2), "proof").reason


def test_a_streamlined_optimum_is_not_called_optimal_nor_a_streamlined_count_complete():
    model = knapsack()
    result = cm.solve(model, streamliners=[model["amounts"][2] == 0])
    assert (result.status, result.objective) == ("sat", 17)
    assert not cm.count(model, streamliners=[model["amounts"][2] == 0]).complete


def test_symmetry_breaking_gives_way_to_a_streamliner_that_would_clash_with_it():
    negative_start = cm.Streamliner("negative", lambda model: ~model["x"][0])
    assert cm.solve(erdos.Problem(11, 1), streamliners=[negative_start]).solution[0] == -1


def test_a_streamliner_may_be_a_name_a_function_or_a_constraint_and_leaves_the_model_alone():
    assert cm.solve(erdos.Problem(20, 2), streamliners="walters:3").solution[:3].tolist() == [1, -1, -1]
    square = cm.solve(latin.qwh(5, 25), streamliners=[lambda model: model["x"] == model["x"].T]).solution
    assert np.array_equal(square, square.T)
    model = knapsack()
    cm.solve(model, streamliners=[lambda m: m["amounts"] == m.int_var("extra", [0])])
    assert cm.solve(model).objective == 18


def test_a_streamliner_of_another_family_is_refused():
    with pytest.raises(cm.Error, match="is for erdos problems"):
        cm.solve(latin.qwh(3, 3), streamliners=[erdos.walters(3)])


@pytest.mark.parametrize("solver", ["cpsat", "cadical195"])
def test_a_stopped_optimisation_is_not_optimal(solver):
    model = cm.Model()
    signs = 2 * model.bool_array("x", 120) - 1
    correlations = [abs((signs[:-k] * signs[k:]).sum()) for k in range(1, 120, 3)]
    model.minimize(cm.maximum(correlations) * 50 + sum(correlations))
    result = cm.solve(model, solver=solver, time_limit=3)
    assert result.status in ("sat", "unknown") and "time limit" in result.reason


def test_a_wrong_solution_never_reaches_the_user(monkeypatch):
    monkeypatch.setattr(compiled, "split_values", lambda declared, values: {"x": np.ones(len(values), bool)})
    for ask in cm.solve, cm.count:
        with pytest.raises(cm.InternalError, match="failed its check"):
            ask(erdos.Problem(8, 1))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("name", ["proof.drat", "proof.drup", "proof.lrat", "proof.lrat.xz"])
def test_the_proof_has_the_format_of_its_suffix(name, binary):
    result = cm.solve(pigeonhole(5), proof=name, binary=binary)
    form = f"{'lrat' if 'lrat' in name else 'drat'}-{'binary' if binary else 'text'}"
    assert (result.verified, result.stats["proof"]["format"]) == (True, form)
    assert cm.verify(f"{name}.cnf", name, rup_only="drup" in name).stats["format"] == form


def test_a_proof_can_be_checked_while_it_is_written_or_not_at_all():
    stats = cm.solve(pigeonhole(7), proof="proof", forward=True).stats["proof"]
    assert stats["verified"] and stats["checked_lemmas"] == stats["lemmas"] > 100
    assert cm.solve(erdos.Problem(100, 2), proof="unused", forward=True).status == "sat"
    assert cm.solve(erdos.Problem(1161, 2), proof="unused", forward=True, time_limit=0.5).status == "unknown"
    assert not cm.solve(pigeonhole(3), proof="proof", verify=False).verified
    assert sorted(os.listdir()) == ["proof", "proof.cnf"]


def test_verify_takes_options_from_the_formula_beside_the_proof_but_never_its_clauses():
    problem = erdos.Problem(12, 1)
    cm.solve(problem, encoding="automaton", symmetry_breaking=False, proof="proof")
    assert cm.verify(problem, "proof")
    Path("proof.cnf").write_text(
        Path("proof.cnf").read_text().split("p cnf")[0].replace("12", "11") + "p cnf 999 1\n0\n"
    )
    assert not cm.verify(erdos.Problem(11, 1), "proof")


@pytest.mark.parametrize("solver", ["auto", "cadical195"])
def test_an_optimum_carries_a_proof_that_nothing_is_better(solver):
    model = knapsack()
    result = cm.solve(model, solver=solver, proof="proof")
    assert (result.status, result.objective, result.stats["proof"]["verified"]) == ("optimal", 18, True)
    assert cm.verify(model, "proof", objective=18).claim == "there is no solution better than 18"
    assert cm.verify(model, "proof", objective=18) and cm.verify("proof.cnf", "proof")
    assert not cm.verify(model, "proof", objective=17)
    assert "made for the objective 18" in cm.verify(model, "proof", objective=17).reason
    verdict = cm.verify(model, "proof")
    assert verdict and verdict.claim == "there is no solution better than 18"


def test_an_infeasible_optimisation_has_a_plain_proof():
    model = knapsack()
    model.add(model["amounts"].sum() >= 5)
    assert cm.solve(model, proof="proof").status == "unsat"
    assert cm.verify(model, "proof")


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_a_count_is_complete_unless_a_limit_cut_it_short(solver):
    counts = [cm.count(erdos.Problem(11, 1), limit=limit, solver=solver) for limit in (0, 3, 4, 5)]
    assert [(count, count.complete) for count in counts] == [(0, False), (3, False), (4, True), (4, True)]
    assert not cm.count(erdos.Problem(100, 3), time_limit=0.5, solver=solver).complete


def test_solutions_stop_at_the_limit_and_a_time_limit_is_not_silent():
    assert len({solution.tobytes() for solution in cm.solutions(erdos.Problem(100, 3), limit=10)}) == 10
    with pytest.raises(cm.LimitError, match="time limit"):
        list(cm.solutions(erdos.Problem(100, 3), time_limit=0.5))


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": 0},
        {"time_limit": "1"},
        {"jobs": 0},
        {"seed": 1.5},
        {"memory_limit": "lots"},
        {"binary": True},
        {"proof": "absent/proof"},
        {"proof": "proof", "proof_format": "frat"},
        {"solver": None},
        {"streamliners": [3]},
    ],
)
def test_a_wrong_option_is_an_error_of_ours(options):
    with pytest.raises(cm.Error):
        cm.solve(erdos.Problem(3, 1), **options)


@pytest.mark.parametrize("solver", ["cpsat", "cadical195"])
@pytest.mark.parametrize("large", ["constant", "term"])
def test_an_objective_beyond_the_precision_of_a_double_is_exact(solver, large):
    model = cm.Model()
    weights = [5, 19, 3, 9, 4, 16, 15, 16]
    b = model.bool_array("b", 8)
    model.add(b @ weights <= 43, b @ weights[::-1] <= 43)
    model.maximize(
        b @ [13, 7, 4, 16, 1, 13, 14, 1] + 10**18 * (1 if large == "constant" else model.bool_var("c"))
    )
    assert cm.solve(model, solver=solver).objective == 10**18 + 47


def test_a_streamliner_with_variables_of_its_own_cannot_inflate_a_count():
    with pytest.raises(cm.Error, match="would repeat solutions"):
        cm.count(
            erdos.Problem(2, 1), streamliners=[lambda model: model["x"].sum() <= model.int_var("k", range(5))]
        )


def test_a_result_is_true_only_with_a_solution():
    assert [bool(cm.solve(erdos.Problem(length, 1))) for length in (11, 12)] == [True, False]


def test_a_saved_problem_has_all_its_solutions():
    cm.save(erdos.Problem(11, 1), "problem.cnf")
    assert cm.count("problem.cnf") == 4
