"""The five applications of Mercier's thesis.

Each offline solver is compared with a search through the process's own steps.
"""

import itertools

import numpy as np
import pytest
from bins import Bins, Item, thesis_instance
from defence import Defence, Stock
from defence_instances import random_defence
from exact_values import best_online_value, clairvoyant_value
from fuzz_models import without_workers
from hypothesis import given, settings
from hypothesis import strategies as st
from laboratory import Laboratories
from laboratory_instances import VARIANTS, example, regular, variant
from laboratory_tables import read_laboratories
from plant import Decision, Plant
from pools import PooledPlant
from router import THESIS_KINDS, Router
from support import ROOT

import cpmodels as cm
from cpmodels import stochastic

SEEDS = st.integers(0, 10**6)


def best_by_search(process, state, scenario):
    final_values = []
    layer = {state}
    while layer:
        next_layer = set()
        for each in layer:
            decisions = process.decisions(each)
            if not decisions:
                final_values.append(process.value(each))
            next_layer.update(process.step(each, decision, scenario) for decision in decisions)
        layer = next_layer
    return max(final_values)


def along_a_run(process, seed):
    """Return each state of a random run, with a fresh scenario for it."""
    rng = np.random.default_rng(seed)
    state = process.start
    visited = []
    while decisions := process.decisions(state):
        scenario = process.sample(state, rng)
        visited.append((state, scenario))
        state = process.step(state, decisions[rng.integers(len(decisions))], scenario)
    assert visited
    return visited


@pytest.mark.parametrize(
    "process", [example(), read_laboratories(ROOT / "encodings/laboratories/example.csv")]
)
def test_the_worked_project_example_has_the_thesiss_values(process):
    start = process.start
    both = [((0, 0), (0,), (0,)), ((1,), (0,), (0,))]  # project A succeeds, or fails
    after = [process.step(start, project, both[0]) for project in range(3)]
    offline = [[process.offline(state, scenario) for scenario in both] for state in after]
    assert offline == [[49, 5], [36, 26], [32, 24]]
    assert [stochastic.decide(process, state, scenarios=both).value for state in after] == [27, 26, 24]

    expectation = stochastic.decide(process, start, "expectation", scenarios=both)
    assert (expectation.decision, expectation.value, expectation.gap) == (1, 31, 6.5)
    amsaa = stochastic.decide(process, start, "amsaa", scenarios=both)
    assert (amsaa.decision, amsaa.value, amsaa.gap) == (0, 27, None)
    assert stochastic.anticipatory_gap(process, after[1], scenarios=both) == 5

    simulation = stochastic.simulate(process, start, runs=both, scenarios=both)
    assert [estimate.mean for estimate in simulation.means.values()] == [26, 27, 37.5]
    assert simulation.gaps["expectation"].mean == 11.5


def shortened(project):
    revenues = [(time - 12, amount / 4) for time, amount in project.revenues]
    return project._replace(tasks=project.tasks[:2], revenues=revenues)


@settings(max_examples=30)
@given(SEEDS, st.sampled_from(list(VARIANTS)))
def test_branch_and_bound_schedules_the_laboratories_best(seed, name):
    projects = [shortened(project) for project in regular(seed).projects[:3]]
    openings = [0, seed % 4] if seed % 3 else [0]
    process = variant(Laboratories(projects, openings), name)
    for state, scenario in along_a_run(process, seed):
        assert process.offline(state, scenario) == pytest.approx(best_by_search(process, state, scenario))


def random_bins(seed):
    rng = np.random.default_rng(seed)
    capacities = rng.integers(12, size=2).tolist()
    items = [Item(weight, value, 1 / 3) for weight, value in rng.integers(1, 8, size=(3, 2)).tolist()]
    return Bins(capacities, items, periods=4)


@given(SEEDS)
def test_the_bins_are_packed_best_and_regret_never_overestimates(seed):
    bins = random_bins(seed)
    for state, scenario in along_a_run(bins, seed):
        assert bins.offline(state, scenario) == best_by_search(bins, state, scenario)
        underestimates = bins.underestimates(state, scenario)
        for decision in bins.decisions(state):
            assert underestimates[decision] <= bins.offline(bins.step(state, decision, scenario), scenario)


@settings(max_examples=20)
@given(SEEDS)
def test_amsaa_with_every_scenario_is_the_best_policy_for_the_bins(seed):
    bins = random_bins(seed)
    scenarios = list(itertools.product(range(3), repeat=4))
    amsaa = stochastic.decide(bins, bins.start, scenarios=scenarios)
    assert amsaa.value == pytest.approx(best_online_value(bins))


def test_the_multiknapsack_has_the_recomputed_values():
    bins = thesis_instance()
    assert clairvoyant_value(bins) == pytest.approx(542.1417, abs=1e-4)
    assert best_online_value(bins) == pytest.approx(528.7379, abs=1e-4)


@given(SEEDS)
def test_packets_are_served_best(seed):
    router = Router(THESIS_KINDS, steps=1 + seed % 7)
    for state, scenario in along_a_run(router, seed):
        assert router.offline(state, scenario) == best_by_search(router, state, scenario)


def test_the_bounds_for_packets_are_those_of_the_thesiss_table():
    router = Router(THESIS_KINDS, steps=20)
    bounds = [router.gap_bound(old, new) for old, new in ((0, 1), (1, 2), (1, 3), (2, 3))]
    assert bounds == pytest.approx([0.496, 0.56, 1.68, 0.4])
    assert router.clairvoyant_bound_per_step() == pytest.approx(2.2544)
    # The thesis sums its table to half of this.
    assert router.gap_bound_per_step() == pytest.approx(0.252, abs=1e-3)
    simulation = stochastic.simulate(router, router.start, "expectation", runs=20, scenarios=20)
    assert 0 < simulation.gaps["expectation"].high / router.steps < 0.125


def test_the_worked_salvo_has_the_thesiss_values():
    assets = [40, 40, 20]
    threats = [(0.6, 0.5, 0.25), (0.8, 0.75), (0.75, 0.2)]
    stocks = [Stock(size=4, reliability=1)]
    defence = Defence(assets, threats, stocks, rounds=1, bonus=2)
    assert defence.offline(defence.start, ((True,) * 4,)) == pytest.approx(74)
    assert defence.expected_value() == pytest.approx(74)
    assert defence.best_allocations(defence.start.threats)[4].stopped == (2, 2, 0)

    slow = Defence(assets, threats, stocks, rounds=5, bonus=2)
    assert slow.expected_value(lambda state: slow.greedy(state, None)) == pytest.approx(58)


@settings(max_examples=40)
@given(SEEDS)
def test_amsaa_finds_the_best_defence(seed):
    defence = random_defence(seed, size=4, rounds=1 + seed % 3, bonus=seed % 4)
    scenarios, probabilities = defence.all_scenarios(defence.start)
    best = defence.expected_value()
    amsaa = stochastic.decide(defence, defence.start, scenarios=scenarios, probabilities=probabilities)
    assert amsaa.value == pytest.approx(best)
    assert defence.expected_value(lambda state: defence.greedy(state, None)) <= best + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_the_plants_program_earns_what_playing_it_earns(seed):
    plant = Plant(periods=4, switch=seed)
    state = plant.initial_state(seed)
    scenario = plant.sample(state, np.random.default_rng(seed))
    with without_workers():
        exact = cm.solve(plant.model(state, scenario, integer_batches=True))
        relaxed = cm.solve(plant.model(state, scenario, integer_batches=False))
    for batches, on in zip(exact.solution["batches"].tolist(), exact.solution["on"].tolist(), strict=True):
        state = plant.step(state, Decision(tuple(batches), tuple(on)), scenario)
    assert plant.is_final(state)
    assert state.cash == pytest.approx(exact.objective, abs=1e-4)
    assert state.cash <= relaxed.objective


def test_a_pool_has_the_nearest_feasible_decisions_and_a_tree_shares_its_stems():
    plant = PooledPlant()
    state = plant.initial_state(0)._replace(on=(True, False), mixers=(1, 0))
    other_recipes = [0] * 8
    guides = [np.array([2.2, 1, *other_recipes, 1, 0])] * 2
    assert plant.nearest(state, guides, 2) == [
        Decision((3, 1, *other_recipes), (True, False)),
        Decision((2, 1, *other_recipes), (False, False)),
    ]
    tree = plant.sample_tree(state, np.random.default_rng(0))
    assert len({scenario[1] for scenario in tree}) == 4
    assert len(set(tree)) == 8


@pytest.mark.parametrize(
    ("name", "table", "options"),
    [
        ("laboratories", "example.csv", []),
        ("multiknapsack", "bins.csv", ["--periods", 8]),
        ("packets", "Value;Probability\n1;0,5\n3;40%\n", ["--plot", "packets.png"]),
        ("interceptors", "salvo.csv", ["--scenarios", 9]),
        ("polystyrene", "parameter,value\nperiods,3\nswitch,0.5\n", []),
    ],
)
def test_a_study_runs_on_a_users_table(study, write, name, table, options):
    path = ROOT / "encodings" / name / table if table.endswith(".csv") else write(table)
    report = study(name, path, "--runs", 2, *options)
    assert report["clairvoyant"]["mean"] + 1e-9 >= report["amsaa"]["mean"] > 0
