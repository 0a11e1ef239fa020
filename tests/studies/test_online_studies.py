"""The applications of the thesis.

Each offline solver is compared with a search through the process's own steps.
"""

import itertools

import numpy as np
import pytest
from bins import Bins, Item, thesis
from defence import Defence, Stock, random_defence
from fuzz_models import without_workers
from hypothesis import given, settings
from hypothesis import strategies as st
from laboratory import Laboratories
from pipelines import VARIANTS, example, read_laboratories, regular, variant
from plant import Decision, Plant
from pools import Pooled
from router import THESIS, Router
from support import ROOT

import cpmodels as cm
from cpmodels import stochastic

SEEDS = st.integers(0, 10**6)


def searched(process, state, scenario):
    best, states = -np.inf, {state}
    while states:
        best = max([best, *(process.value(each) for each in states if not process.decisions(each))])
        states = {process.step(each, d, scenario) for each in states for d in process.decisions(each)}
    return best


def along_a_run(process, seed):
    """Yield each state of a random run, with a fresh scenario for it."""
    rng, state = np.random.default_rng(seed), process.start
    while decisions := process.decisions(state):
        yield state, (scenario := process.sample(state, rng))
        state = process.step(state, decisions[rng.integers(len(decisions))], scenario)


@pytest.mark.parametrize(
    "process", [example(), read_laboratories(ROOT / "encodings/laboratories/example.csv")]
)
def test_the_worked_project_example(process):
    start, both = process.start, [((0, 0), (0,), (0,)), ((1,), (0,), (0,))]
    offline = [[process.offline(process.step(start, first, s), s) for s in both] for first in range(3)]
    online = [
        stochastic.decide(process, process.step(start, first, both[0]), scenarios=both).value
        for first in range(3)
    ]
    assert (offline, online) == ([[49, 5], [36, 26], [32, 24]], [27, 26, 24])
    choices = [
        stochastic.decide(process, start, algorithm, scenarios=both) for algorithm in ("expectation", "amsaa")
    ]
    assert [(c.decision, c.value, c.gap) for c in choices] == [(1, 31, 6.5), (0, 27, None)]
    assert stochastic.anticipatory_gap(process, process.step(start, 1, both[0]), scenarios=both) == 5
    found = stochastic.simulate(process, start, runs=both, scenarios=both)
    assert [mean.mean for mean in found.means.values()] == [26, 27, 37.5] and found.gaps[
        "expectation"
    ].mean == 11.5


@settings(max_examples=30)
@given(SEEDS, st.sampled_from(VARIANTS))
def test_branch_and_bound_schedules_the_laboratories_best(seed, name):
    projects = [
        p._replace(tasks=p.tasks[:2], revenues=[(t - 12, r / 4) for t, r in p.revenues])
        for p in regular(seed).projects[:3]
    ]
    process = variant(Laboratories(projects, [0, seed % 4][: 1 + bool(seed % 3)]), name)
    for state, scenario in along_a_run(process, seed):
        assert process.offline(state, scenario) == pytest.approx(searched(process, state, scenario))


@given(SEEDS)
def test_the_bins_are_packed_best_and_regret_never_overestimates(seed):
    rng = np.random.default_rng(seed)
    process = Bins(
        rng.integers(12, size=2).tolist(),
        [Item(*rng.integers(1, 8, size=2).tolist(), 1 / 3) for _ in range(3)],
        4,
    )
    for state, scenario in along_a_run(process, seed):
        assert process.offline(state, scenario) == searched(process, state, scenario)
        for decision, value in process.underestimates(state, scenario).items():
            assert value <= process.offline(process.step(state, decision, scenario), scenario)
    if seed % 5 == 0:
        every = list(itertools.product(range(3), repeat=4))
        assert stochastic.decide(process, process.start, scenarios=every).value == pytest.approx(
            process.best_online()
        )


def test_the_multiknapsack_has_the_recomputed_values():
    assert (thesis().clairvoyant(), thesis().best_online()) == pytest.approx((542.1417, 528.7379), abs=1e-4)


@given(SEEDS)
def test_packets_are_served_best(seed):
    process = Router(THESIS, 1 + seed % 7)
    for state, scenario in along_a_run(process, seed):
        assert process.offline(state, scenario) == searched(process, state, scenario)


def test_the_bounds_for_packets():
    process = Router(THESIS, 1)
    assert [process.gap_bound(*pair) for pair in ((0, 1), (1, 2), (1, 3), (2, 3))] == pytest.approx(
        [0.496, 0.56, 1.68, 0.4]
    )
    assert process.least_each_step() == pytest.approx(2.2544)
    assert process.gap_each_step() == pytest.approx(0.252, abs=1e-3)  # the thesis sums its table to half that
    played = stochastic.simulate(
        longer := Router(THESIS, 20), longer.start, "expectation", runs=20, scenarios=20
    )
    assert 0 < played.gaps["expectation"].high / 20 < 0.125


def test_the_worked_salvo():
    process = Defence([40, 40, 20], [(0.6, 0.5, 0.25), (0.8, 0.75), (0.75, 0.2)], [Stock(4, 1)], 1, 2)
    assert process.offline(process.start, ((True,) * 4,)) == pytest.approx(74) == process.expected()
    assert process.table(process.start.threats)[4][1] == (2, 2, 0)
    slowly = Defence(process.worths, process.start.threats, process.stocks, 5, 2)
    assert slowly.expected(lambda state: slowly.greedy(state, None)) == pytest.approx(58)


@settings(max_examples=40)
@given(SEEDS)
def test_amsaa_finds_the_best_defence(seed):
    process = random_defence(seed, 4, 1 + seed % 3, seed % 4)
    scenarios, chances = process.scenarios(process.start)
    best = process.expected()
    assert stochastic.decide(
        process, process.start, scenarios=scenarios, probabilities=chances
    ).value == pytest.approx(best)
    assert process.expected(lambda state: process.greedy(state, None)) <= best + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_the_plants_program_earns_what_playing_it_earns(seed):
    plant = Plant(periods=4, switch=seed)
    scenario = plant.sample(state := plant.opening(seed), np.random.default_rng(seed))
    with without_workers():
        whole, relaxed = (cm.solve(plant.model(state, scenario, flag)) for flag in (True, False))
    for batches, on in zip(whole.solution["batches"].tolist(), whole.solution["on"].tolist(), strict=True):
        state = plant.step(state, Decision(tuple(batches), tuple(on)), scenario)
    assert (
        plant.is_final(state)
        and state.cash == pytest.approx(whole.objective, abs=1e-4)
        and state.cash <= relaxed.objective
    )


def test_a_pool_has_the_nearest_feasible_decisions_and_a_tree_shares_its_stems():
    plant = Pooled()
    state = plant.opening(0)._replace(on=(True, False), mixers=(1, 0))
    guides = [np.array([2.2, 1, *[0] * 8, 1, 0])] * 2
    assert plant.nearest(state, guides, 2) == [
        Decision((3, 1, *[0] * 8), (True, False)),
        Decision((2, 1, *[0] * 8), (False, False)),
    ]
    tree = plant.tree(state, np.random.default_rng(0))
    assert (len({scenario[1] for scenario in tree}), len(set(tree))) == (4, 8)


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
    report = study(
        name, write(table) if "\n" in table else ROOT / "encodings" / name / table, "--runs", 2, *options
    )
    assert report["clairvoyant"]["mean"] + 1e-9 >= report["amsaa"]["mean"] > 0
