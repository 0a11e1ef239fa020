"""The table of `auto`, and the plans that come of it."""

import logging
import os
from dataclasses import FrozenInstanceError, fields, replace

import numpy as np
import pytest
from support import SAMPLES, pigeonhole

import cpmodels as cm
from cpmodels.engines.catalogue import find_solver
from cpmodels.engines.contract import Engine
from cpmodels.engines.cpsat import CpSat
from cpmodels.engines.executable import Kissat
from cpmodels.problems.features import Feature
from cpmodels.problems.loading import as_problem
from cpmodels.problems.registry import each_family
from cpmodels.search import selection
from cpmodels.search.auto import RULES, Entry, Purpose, Rule
from cpmodels.search.compiled import CompiledProblem
from cpmodels.search.planning import make_plan
from cpmodels.search.proof_options import CERTIFY, ProofOptions
from cpmodels.search.settings import Settings


def weighted_sum(objective=False):
    model = cm.Model()
    x = model.int_array("x", 3, range(10))
    model.add(x @ [3, 5, 7] == 31)
    if objective:
        model.maximize(x.sum())
    return model


def clauses():
    model = cm.Model()
    model.add(model.bool_array("b", 3).any())
    return model


def reals():
    model = cm.Model()
    model.minimize(model.real_var("y", 0, 1))
    return model


def plan_for(problem, jobs=2, solver="auto", **options):
    settings = Settings.checked(solver, None, None, None, jobs, 0, **options)
    return make_plan(CompiledProblem(as_problem(problem)), settings, None)


def names(stage):
    return [run.engine.name for run in stage.runs]


@pytest.mark.parametrize(
    ("problem", "jobs", "engines"),
    [
        (weighted_sum(), 2, ["cpsat", "kissat", "cadical300", "glucose42"]),
        (clauses(), 2, ["kissat", "cpsat", "cadical300", "glucose42"]),
        (clauses(), 1, ["cpsat+cadical300", "kissat", "cpsat", "cadical300", "glucose42"]),
        (pigeonhole(3), 1, ["kissat", "cadical300", "glucose42", "cpsat"]),
        (pigeonhole(3), 5, ["kissat", "cadical300", "glucose42", "cpsat", "kissat"]),
        (weighted_sum(objective=True), 2, ["cpsat", "cadical300"]),
        (reals(), 2, ["highs"]),
        (SAMPLES / "project.csv", 2, ["cpsat", "improve", "cadical300"]),
        (SAMPLES / "project.csv", 1, ["improve", "cpsat", "cadical300"]),
        ("qwh:order=5,holes=10", 2, ["tabu", "backtrack", "kissat", "cpsat", "cadical300"]),
        ("erdos:length=20,discrepancy=3", 2, ["repair", "kissat", "cadical300", "glucose42"]),
    ],
)
def test_auto_takes_the_engines_of_the_first_rule_that_applies(problem, jobs, engines):
    assert names(plan_for(problem, jobs).search) == engines


def test_a_repeated_engine_gets_another_seed():
    runs = plan_for(pigeonhole(3), jobs=5).search.runs
    assert [run.request.seed for run in runs] == [0, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("jobs", "threads", "shares", "subsolvers"),
    [
        (2, 3, ["3/2", "1/2"], ("max_lp", "default")),
        (3, 3, ["9/4", "3/4"], ("max_lp", "default")),
        (4, 3, ["3", "1"], ("max_lp", "default")),
        (6, 5, ["5", "1"], ("max_lp", "default", "no_lp", "core")),
        (8, 7, ["7", "1"], ()),
    ],
)
def test_an_optimisation_uses_all_the_cores_and_no_more(jobs, threads, shares, subsolvers):
    cpsat, cadical = plan_for(weighted_sum(objective=True), jobs).search.runs
    assert (cpsat.request.threads, cpsat.engine.subsolvers) == (threads, subsolvers)
    assert [str(cpsat.share), str(cadical.share)] == shares


def test_branch_and_bound_does_not_keep_the_local_search_waiting():
    project = cm.scheduling.Problem([cm.scheduling.Activity(name, 10**11) for name in "ab"])
    assert names(plan_for(project, jobs=2).search)[:2] == ["branch", "improve"]
    assert names(plan_for(project, jobs=1).search)[:2] == ["improve", "branch"]


def test_a_schedule_gives_its_spare_cores_to_cpsat():
    runs = plan_for(SAMPLES / "project.csv", jobs=8).search.runs
    assert [run.request.threads for run in runs] == [7, 1, 1]


def test_the_next_engine_runs_side_by_side_if_one_cannot_take_a_hint():
    settings = Settings.checked("auto", None, None, None, 2, 0)
    hint = np.array([0]), np.array([1])
    runs = make_plan(CompiledProblem(as_problem(weighted_sum())), settings, hint).search.runs
    shares = {run.engine.name: float(run.share) for run in runs}
    assert shares == {"cpsat": 1.5, "cadical300": 0.5, "glucose42": 0.5}  # the last waits


def test_a_model_with_a_global_constraint_does_not_start_with_the_full_relaxation():
    model = weighted_sum(objective=True)
    model.add(cm.all_different(model["x"]))
    assert plan_for(model).search.runs[0].engine.subsolvers == ("default", "guided")


@pytest.mark.parametrize("jobs", [1, 2, 4])
@pytest.mark.parametrize("goal", ["satisfy", "maximize x"])
@pytest.mark.parametrize("constraint", ["int_lin_le([2, 3], [x, y], 17)", "int_ne(x, y)", "int_le(x, 7)"])
def test_annotations_always_guide_a_subsolver_that_runs_from_the_start(write, constraint, goal, jobs):
    text = f"""var 1..9: x :: output_var; var 1..9: y :: output_var; constraint {constraint};
        solve :: int_search([y, x], input_order, indomain_max, complete) {goal};"""
    runs = plan_for(write(text, "a.fzn"), jobs).search.runs
    cpsat = next(run.engine for run in runs[:jobs] if isinstance(run.engine, CpSat))
    assert "guided" in cpsat.subsolvers[:2]


@pytest.mark.filterwarnings("error")
def test_the_engines_that_take_turns_do_not_claim_to_ignore_an_encoding():
    assert cm.solve(clauses(), jobs=1, encoding="direct").solver == "cadical300"


def test_integers_with_few_values_count_as_linear():
    for values, first in (4, "max_lp"), (400, "default"):
        model = cm.Model()
        shift = model.int_array("shift", 6, range(values))
        model.add((shift == 1).sum() >= 2, (shift > 1).sum() >= 2)
        model.minimize(shift.sum())
        assert plan_for(model).search.runs[0].engine.subsolvers[0] == first


def test_a_sat_solver_is_delayed_only_if_that_leaves_cpsat_more_of_the_cores():
    model = weighted_sum(objective=True)
    cpsat, cadical = plan_for(model).search.runs
    assert cpsat.request.delay is None
    assert [cadical.request.delay.seconds(clauses) for clauses in (300_000, 3_000_000)] == [0, 9]
    assert plan_for(model, jobs=4).search.runs[1].request.delay is None
    model.maximize(model["x"] @ [1000, 1001, 1003])
    assert plan_for(model).search.runs[1].request.delay.seconds(10) == 10


def test_the_plan_shows_the_shares_and_who_waits():
    lines = str(plan_for(weighted_sum())).splitlines()
    assert lines[1] == "  1. cpsat (local search first, max_lp+default, 3 threads, 1.5 cores)"
    assert lines[2] == "  2. kissat (0.5 cores, later if the CNF is large)"
    assert lines[-1].startswith("  They run 2 at a time")


def test_engines_get_their_options_from_the_plan_and_not_when_they_are_named():
    cpsat, cadical = (run.engine for run in plan_for(weighted_sum(objective=True)).search.runs)
    assert cpsat.subsolvers and not cadical.binary_if_wide
    assert plan_for(weighted_sum(), solver="cpsat").search.runs[0].engine == CpSat()
    assert plan_for(weighted_sum(), solver="cadical300").search.runs[0].engine.binary_if_wide


def test_an_optimum_is_found_in_one_stage_and_proved_in_another():
    plan = plan_for(weighted_sum(objective=True), proof=CERTIFY)
    assert names(plan.search) == ["cpsat", "cadical300"]
    assert names(plan.proof) == ["cadical300"]


def test_provers_race_only_if_each_writes_a_file_of_its_own():
    drat = ProofOptions("p.drat", "drat", binary=False, verify=True, forward=False)
    stage = plan_for("qwh:order=5,holes=10", proof=drat).proof
    assert (names(stage), stage.heuristics) == (["kissat", "cadical300"], ())
    assert names(plan_for(pigeonhole(3), proof=replace(drat, forward=True)).proof) == ["kissat"]


def test_a_local_search_runs_beside_a_prover():
    stage = plan_for("qwh:order=5,holes=10", proof=CERTIFY).proof
    assert [run.engine.name for run in stage.heuristics] == ["tabu"]


def test_an_option_that_only_cubes_support_chooses_them():
    assert names(plan_for(pigeonhole(3), checkpoint="kept").cubes) == ["cubes"]


def test_an_engine_that_is_not_installed_is_replaced_or_left_out(monkeypatch):
    monkeypatch.setattr(Kissat, "missing", lambda self: "it is not installed")
    monkeypatch.setattr(CpSat, "missing", lambda self: "it is not installed")
    assert names(plan_for(pigeonhole(3)).search) == ["kissat404", "cadical300", "glucose42"]


def test_an_engine_that_runs_alone_keeps_the_options_of_its_rule(monkeypatch):
    rule = Rule(Purpose.DECIDE, (), (Entry("tabu:cutoff=77"),), race=False)
    monkeypatch.setattr(selection, "RULES", [rule])
    (run,) = plan_for("qwh:order=5,holes=10").search.runs
    assert run.engine.cutoff == 77


def test_every_rule_names_engines_that_exist_and_every_feature_has_a_rule():
    family_engines = [engine for family in each_family() for engine in family.solvers]
    entries = [entry for rule in RULES for entry in rule.entries]
    for entry in entries:
        assert isinstance(entry.engine, Engine) or find_solver(entry.engine, family_engines)
    assert {feature for row in (*RULES, *entries) for feature in row.features} == set(Feature)


@pytest.mark.parametrize("purpose", Purpose)
def test_every_purpose_ends_with_a_rule_for_any_problem(purpose):
    last = [rule for rule in RULES if purpose in rule.purposes][-1]
    assert last.is_last and not last.features


def test_verbose_prints_the_plan_and_why_to_standard_error(cli):
    arguments = "solve", "qwh:order=5,holes=10", "--jobs", 1
    status, output, errors = cli(*arguments, "--verbose")
    assert (status, output.split()[0]) == (0, "sat") and "plan" not in output
    assert "because the problem is a Latin square" in errors and "1. tabu (cutoff=2000000)" in errors
    assert "plan" not in cli(*arguments)[2]


def test_a_refutation_under_the_streamliner_auto_still_fills_the_checkpoint():
    result = cm.solve("erdos:length=12,discrepancy=1", streamliners="auto", checkpoint="kept")
    assert (result.solver, result.proved, os.listdir("kept")) == ("cubes", True, ["index.jsonl"])


def test_the_plan_is_logged(caplog):
    with caplog.at_level(logging.INFO, "cpmodels"):
        cm.solve(weighted_sum(), solver="cpsat", jobs=1)
    assert caplog.messages == ["plan: search with cpsat, because it was asked for"]


def test_settings_hold_nothing_that_a_search_could_write_to():
    settings = Settings.checked("auto", None, None, None, 1, 0)
    assert not any(isinstance(getattr(settings, field.name), list | dict | set) for field in fields(settings))
    with pytest.raises(FrozenInstanceError):
        settings.seed = 1
    with pytest.raises(FrozenInstanceError):
        settings.deadline.seconds = 0


def test_a_refusal_of_highs_does_not_advise_a_solver_that_would_refuse_the_problem():
    with pytest.raises(cm.Error, match="highs does not go with --restarts; an exact solver cannot be used"):
        cm.solve(reals(), restarts="luby")
