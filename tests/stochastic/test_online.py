"""Decisions step by step, against dynamic programming on random processes."""

import functools
import os
import random
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels import stochastic

SEEDS = st.integers(0, 2**32)


class RandomProcess:
    """A random process. What is seen depends on the decision, and a state forgets how it was reached."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.seed = seed
        self.depth = rng.randint(1, 4)
        self.scale = rng.choice([1, 1, 1e-9, 1e12])
        self.scenarios = [rng.randrange(8) for _ in range(rng.randint(1, 7))]
        self.start = (0, 0)
        self.calls = []

    def noise(self, count, *key):
        return random.Random(hash((self.seed, *key))).randrange(count)

    def decisions(self, state):
        return (
            []
            if state[0] == self.depth or (state[0] and not self.noise(6, *state))
            else list(range(1 + self.noise(3, 1, *state)))
        )

    def step(self, state, decision, scenario):
        seen = scenario >> self.noise(4, 2, *state, decision) & 1
        return state[0] + 1, self.noise(5, 3, *state, decision, seen)

    def value(self, state):
        return self.scale * (self.noise(20, 4, *state) - 10)

    def sample(self, state, rng):
        return self.scenarios[rng.integers(len(self.scenarios))]

    def offline(self, state, scenario):
        self.calls.append((state, scenario))
        return self.best(state, (scenario,))

    def after(self, state, decision, scenarios):
        groups = defaultdict(tuple)
        for scenario in scenarios:
            groups[self.step(state, decision, scenario)] += (scenario,)
        return sum(len(group) * self.best(following, group) for following, group in groups.items()) / len(
            scenarios
        )

    @functools.cache  # noqa: B019 (they are small)
    def best(self, state, scenarios):
        return max(
            (self.after(state, d, scenarios) for d in self.decisions(state)), default=self.value(state)
        )


@settings(max_examples=3 * settings.default.max_examples)
@given(SEEDS, st.sampled_from([None, 100]))
def test_amsaa_with_all_scenarios_is_dynamic_programming(seed, limit):
    """With a time limit the sample grows one by one, and each reuses the bounds of the last."""
    process = RandomProcess(seed)
    choice = stochastic.decide(
        process, process.start, scenarios=process.scenarios, time_limit=limit, seed=seed % 9
    )
    best = pytest.approx(process.best(process.start, tuple(process.scenarios)), abs=1e-8 * process.scale)
    assert choice.value == best and process.after(process.start, choice.decision, process.scenarios) == best
    assert (choice.scenarios, choice.reason) == (len(process.scenarios), None)
    assert len(process.calls) == len(set(process.calls)) == choice.solves


@given(SEEDS)
def test_the_one_step_algorithms_and_the_gap_follow_their_definitions(seed):
    process = RandomProcess(seed)
    start, scenarios = process.start, process.scenarios
    values = np.array([[process.after(start, d, [s]) for d in process.decisions(start)] for s in scenarios])
    for algorithm in "expectation", "regret":
        choice = stochastic.decide(process, start, algorithm, scenarios=scenarios)
        assert choice.value == pytest.approx(values.mean(axis=0).max()) == values[:, choice.decision].mean()
    votes = (values == values.max(axis=1, keepdims=True)).sum(axis=0)
    assert votes[stochastic.decide(process, start, "consensus", scenarios=scenarios).decision] == votes.max()
    gap = pytest.approx(values.max(axis=1).mean() - values.mean(axis=0).max(), abs=1e-8 * process.scale)
    assert choice.gap == gap and stochastic.anticipatory_gap(process, start, scenarios=scenarios) == gap
    distinct, counts = np.unique(scenarios, return_counts=True)
    weighted = stochastic.decide(
        process, start, scenarios=distinct.tolist(), probabilities=counts / counts.sum()
    )
    assert weighted.value == pytest.approx(process.best(start, tuple(scenarios)), abs=1e-8 * process.scale)


class Guessing:
    """Take 0.7 now, or walk on and guess a coin for 1.

    A state says if it is final, and has its place or its prize.
    """

    def __init__(self, length=1):
        self.length = length

    def decisions(self, state):
        final, place = state
        if final:
            return []
        if place == 0:
            return ["walk", "take"]
        return ["walk"] if place < self.length else [0, 1]

    def step(self, state, decision, coin):
        if decision == "walk":
            return False, state[1] + 1
        return True, 0.7 if decision == "take" else int(decision == coin)

    def value(self, state):
        return state[1]

    def sample(self, state, rng):
        return int(rng.integers(2))

    def offline(self, state, coin):
        return 1


START = (False, 0)


def changed(**methods):
    return type("Changed", (Guessing,), methods)()


def test_a_long_horizon_does_not_overflow_the_stack():
    assert stochastic.decide(Guessing(20_000), START, scenarios=[0, 1]).decision == "take"


def test_a_simulation_tells_that_expectation_is_not_good_enough():
    found = stochastic.simulate(
        Guessing(), START, ["expectation", "amsaa"], runs=200, scenarios=40, plot="runs.png"
    )
    assert found.means["clairvoyant"].mean == 1 and found.difference("amsaa", "expectation").low > 0
    assert found.gaps["expectation"].mean == pytest.approx(0.5, abs=0.06) and "amsaa" not in found.gaps
    assert "anticipatory gap" in str(found) and Path("runs.png").exists()
    exact = stochastic.simulate(
        Guessing(), START, {"e": "expectation", "own": lambda *_: "take"}, runs=[0, 1], scenarios=[0, 1]
    )
    assert (exact.means["e"].mean, exact.gaps["e"].mean, exact.means["own"].mean) == (0.5, 0.5, 0.7)


def test_the_estimators_of_the_gap_err_on_their_own_sides():
    low, middle, high = (
        np.mean(
            [
                stochastic.anticipatory_gap(Guessing(), (False, 1), scenarios=10, choose=a, score=b, seed=s)
                for s in range(200)
            ]
        )
        for a, b in ((1, 1), (None, 1), (0.5, 0.5))
    )
    assert low < middle < high == pytest.approx(0.5, abs=0.05)


def test_offline_may_give_a_model():
    def offline(self, state, coin):
        model = cm.Model()
        model.maximize(model.real_var("x", 0, 1) if coin else model.int_var("x", range(2)))
        return model

    assert stochastic.decide(changed(offline=offline), START, scenarios=[0, 1]).value == 0.7


def test_consensus_and_regret_use_the_methods_that_a_process_adds():
    process = changed(
        offline=pytest.fail,
        offline_decision=lambda *_: ("take", 0.7),
        underestimates=lambda *_: {"walk": 0.1, "take": 0.7},
    )
    for algorithm in "consensus", "regret":
        choice = stochastic.decide(process, START, algorithm, scenarios=9)
        assert (choice.decision, choice.solves) == ("take", 9) and choice.value == pytest.approx(0.7)


@pytest.mark.parametrize("algorithm", ["amsaa", "expectation"])
def test_a_time_limit_gives_the_best_decision_so_far(algorithm):
    choice = stochastic.decide(Guessing(), START, algorithm, time_limit=0.3)
    assert choice.decision == ("take" if algorithm == "amsaa" else "walk") and "time limit" in choice.reason


def test_a_time_limit_holds_even_if_offline_never_ends():
    def offline(*_):
        for _ in range(6000):
            time.sleep(0.01)
        pytest.fail("the time limit did not stop `offline`")

    choice = stochastic.decide(changed(offline=offline), START, time_limit=0.05)
    assert (choice.decision, choice.value) == ("walk", None)


def test_workers_give_the_same_answers(write):
    def offline(self, state, scenario):
        time.sleep(0.01)
        with open(self.log, "a") as file:
            print(os.getpid(), file=file)
        return scenario * state

    methods = {
        "decisions": lambda self, state: {0: [1, 2, 3], -1: []}.get(state, ["end"]),
        "step": lambda self, state, decision, scenario: -1 if state else decision,
        "value": lambda self, state: 0,
        "sample": lambda self, state, rng: -rng.random(),
        "offline": offline,
        "log": str(Path("pids").resolve()),
    }
    process = type("Local", (), methods)()
    one, two = (stochastic.decide(process, 0, "expectation", scenarios=8, jobs=jobs) for jobs in (1, 2))
    assert (one.decision, one.value) == (two.decision, two.value)
    assert len(set(Path("pids").read_text().split())) > 1
    one, two = (stochastic.simulate(process, 0, "regret", runs=4, scenarios=2, jobs=jobs) for jobs in (1, 2))
    assert one.gaps["regret"] == two.gaps["regret"]


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"step": lambda *_: [1]}, r"a state must be hashable, such as a tuple, but \[1\]"),
        ({"offline": None}, r"needs the method `offline\(state, scenario\)`"),
        (
            {"offline": lambda *_: 0.2},
            "`offline` must give the best final value, .* gave 0.2, which is below the 0.7",
        ),
        ({"offline": lambda *_: None}, "`offline` must give a finite number or a Model"),
        ({"offline": lambda *_: cm.Model()}, "must have an objective"),
        ({"value": lambda *_: "high"}, "`value` must give a finite number"),
        ({"decisions": lambda *_: None}, "`decisions` must give a list"),
        ({"decisions": lambda *_: []}, "this state is final"),
    ],
)
@pytest.mark.parametrize("algorithm", ["amsaa", "expectation"])
def test_a_broken_contract_is_named(methods, message, algorithm):
    with pytest.raises(cm.Error, match=message):
        stochastic.decide(changed(**methods), START, algorithm, scenarios=9)


def test_a_process_that_never_ends_is_named():
    process = changed(step=lambda *_: START)
    for call in stochastic.decide, stochastic.simulate:
        with pytest.raises(cm.Error, match="must come to a final state"):
            call(process, START)


def test_a_policy_that_takes_no_open_decision_is_refused():
    with pytest.raises(cm.Error, match="chose 'Take', which is not among the decisions"):
        stochastic.simulate(
            Guessing(), START, {"own": lambda state, _: "Take" if state == START else 0}, runs=[0]
        )


class Picking:
    """One number is picked, and is the value."""

    def __init__(self, listed):
        self.listed = listed

    def decisions(self, state):
        return self.listed if state is None else []

    def step(self, state, decision, scenario):
        return decision

    def value(self, state):
        return state

    def sample(self, state, rng):
        return 0

    def offline(self, state, scenario):
        return 10**12


def picked(process, decision):
    return stochastic.simulate(process, None, {"own": lambda *_: decision}, runs=[0]).means["own"].mean


@pytest.mark.parametrize("listed", [list(range(5000)), range(10**12)], ids=["list", "range"])
def test_a_decision_is_looked_for_among_any_number_of_others(listed):
    assert picked(Picking(listed), listed[-1]) == listed[-1]
    with pytest.raises(cm.Error, match="chose -1, which is not among the decisions"):
        picked(Picking(listed), -1)


def test_a_process_can_allow_decisions_that_it_does_not_list():
    process = Picking([1, 2])
    process.allows = lambda state, decision: decision < 5
    assert picked(process, 4) == 4
    with pytest.raises(cm.Error, match="chose 5, which `allows` refuses"):
        picked(process, 5)
