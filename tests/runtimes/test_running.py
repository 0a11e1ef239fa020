"""What was designed really runs, and costs what was predicted."""

import functools
import json

import numpy as np
import pytest
from support import pigeonhole

import cpmodels as cm
from cpmodels import runtimes

SQUARE = cm.load("qwh:order=14,holes=88,balanced=true,seed=1")
SOLVERS = ("backtrack", "backtrack:ties=reverse-brelaz,values=systematic")


@functools.cache
def sampled(solvers, **options):
    return runtimes.sample(SQUARE, solvers=solvers, runs=1500, cutoff=1500, **options)


def assert_agrees(predicted, **options):
    """The margin is three standard errors of the measurement, and 5% for the error of the sample."""
    results = [cm.solve(SQUARE, seed=seed, **options) for seed in range(100)]
    costs = np.array([result.stats["cost"] for result in results])
    margin = 3 * costs.std() / np.sqrt(len(costs)) + 0.05 * predicted
    assert (
        all(result.verified for result in results)
        and abs(costs.mean() - predicted) < margin < 0.6 * predicted
    )


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["the best", "luby:4", "geometric:4,1.3"])
def test_a_restart_policy_costs_what_was_predicted(policy):
    policies = [] if policy == "the best" else [policy]
    plan = runtimes.restarts(sampled(SOLVERS[:1]), policies=policies)[-1]
    assert_agrees(plan.least, solver=plan.solver, restarts=plan.policy)


def test_a_dynamic_policy_costs_what_was_predicted():
    found = runtimes.dynamic(sampled(SOLVERS[:1], unit="choice_points", horizon=6))
    found.model.save("model.json")
    assert_agrees(found.cost, restarts="dynamic:model.json")


@pytest.mark.slow
def test_a_portfolio_costs_what_was_predicted():
    design = runtimes.portfolio(sampled(SOLVERS), processors=6)
    mix = next(mix for mix in design.mixes if list(mix.copies.values()) == [3, 3])
    mix.save("mix.json")
    assert_agrees(mix.mean, portfolio="mix.json")


def test_every_member_of_a_portfolio_runs_even_on_one_core():
    hopeless = "backtrack:ties=reverse-brelaz,values=systematic"
    result = cm.solve(
        "qwh:order=40,holes=900,seed=1", portfolio={hopeless: 2, "tabu": 1}, jobs=1, time_limit=60
    )
    assert (result.solver, result.stats["unit"]) == ("tabu", "seconds")


@pytest.mark.parametrize("policy", ["luby:10", "geometric:0.002,unit=seconds"])
@pytest.mark.parametrize("solver", ["cadical300", "glucose4", "kissat"])
def test_a_restarted_sat_solver_refutes_with_a_proof_of_its_last_run(solver, policy):
    result = cm.solve(pigeonhole(6), solver=solver, restarts=policy, proof="proof.drat")
    assert (result.status, result.verified) == ("unsat", True) and result.stats["runs"] > ("luby" in policy)


def test_a_portfolio_gives_proofs_and_optima():
    assert cm.solve(pigeonhole(5), portfolio={"cadical300": 2, "glucose4": 1}, proof="proof.drat").verified
    model = cm.Model()
    model.maximize(model.int_var("x", range(9)))
    assert cm.solve(model, portfolio={"cadical300": 1, "glucose4": 1}).objective == 8


def test_a_cutoff_too_low_to_refute_gives_unknown_never_unsat():
    assert cm.solve(pigeonhole(8), restarts="fixed:5", time_limit=1).status == "unknown"
    assert cm.solve(cm.latin.Problem(["1 .", ". 2"]), solver="tabu", restarts="luby").status == "unknown"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"restarts": "lubi"}, "did you mean 'luby'"),
        ({"restarts": "fixed"}, "cutoff must be given"),
        ({"restarts": "fixed:0"}, "positive number"),
        ({"restarts": "geometric:10,1"}, "factor must be"),
        ({"restarts": "fixed:5,unit=conflicts"}, "unknown unit"),
        ({"restarts": "dynamic"}, "file of the model"),
        ({"restarts": "dynamic:none.json"}, "none.json"),
        ({"portfolio": {}}, "at least 1"),
        ({"portfolio": {"tabuu": 1}}, "did you mean 'tabu'"),
        ({"portfolio": {"tabu": 1}, "solver": "tabu"}, "names its own solvers"),
        ({"portfolio": {"tabu": 1}, "proof": "p"}, "cannot write proofs"),
    ],
)
def test_a_bad_design_is_an_error(options, message):
    with pytest.raises(cm.Error, match=message):
        cm.solve(SQUARE, **options)


def test_the_commands_pass_their_files_on(cli):
    square = "qwh:order=14,holes=88,balanced=true,seed=1"
    sample = f"runtimes sample {square} --solver backtrack --runs 200 --horizon 3 --cutoff 500 -o runs.jsonl"
    for command, key in [
        (sample, "profiles"),
        ("runtimes report runs.jsonl", "comparisons"),
        ("runtimes restarts runs.jsonl", "plans"),
        ("runtimes portfolio runs.jsonl --processors 3 -o mix.json", "mixes"),
        ("runtimes predict runs.jsonl", "log_score"),
        ("runtimes dynamic runs.jsonl -o model.json", "bound"),
        (f"solve {square} --portfolio mix.json", "solution"),
        (f"solve {square} --restarts dynamic:model.json", "solution"),
    ]:
        assert cli(*command.split())[0] == 0
        assert key in json.loads(cli(*command.split(), "--json")[1], parse_constant=pytest.fail)
