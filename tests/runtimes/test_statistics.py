import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels import runtimes
from cpmodels.runtimes import Run
from cpmodels.runtimes.distribution import Distribution
from cpmodels.search.policies.restarts import in_unit, parse_policy

COSTS = st.lists(st.integers(0, 12), min_size=1, max_size=8)


def runs_of(costs, cutoffs=math.inf, solver="a"):
    pairs = zip(costs, np.broadcast_to(cutoffs, len(costs)).tolist(), strict=True)
    return [
        Run(solver=solver, seed=i, cost=min(c, cut), censored=c > cut) for i, (c, cut) in enumerate(pairs)
    ]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 12)), min_size=1, max_size=12))
def test_kaplan_meier_hands_each_censored_runs_share_to_the_runs_that_outlast_it(pairs):
    runs = sorted(runs_of(*zip(*pairs, strict=True)), key=lambda run: (run.cost, run.censored))
    share = Fraction(1, len(runs))
    ended = []
    for later, run in zip(range(len(runs) - 1, -1, -1), runs, strict=True):
        if not run.censored:
            ended.append((run.cost, share))
        elif later:
            share += share / later
    for cost in range(11):
        wanted = 1 - sum(mass for at, mass in ended if at <= cost)
        assert Distribution.of(runs).beyond(cost) == pytest.approx(float(wanted), abs=1e-12)


def test_a_censored_run_is_never_taken_for_a_finished_one():
    (profile,) = runtimes.report(runs_of([1, 2, 50, 60, 70], 10)).profiles
    assert (profile.median, profile.censored, profile.unfinished) == (None, 3, pytest.approx(0.6))
    assert profile.mean == pytest.approx(6.6)
    random = np.random.RandomState(1)
    (profile,) = runtimes.report(
        runs_of(random.exponential(100, 20_000), random.exponential(150, 20_000))
    ).profiles
    assert (profile.mean, profile.median) == pytest.approx((100, 100 * math.log(2)), rel=0.03)


@pytest.mark.parametrize(("index", "cutoff"), [(0.5, 300), (1.5, 20), (1.0, math.inf)])
def test_the_tail_index_of_a_pareto_law_is_found_despite_the_cutoff(index, cutoff):
    (profile,) = runtimes.report(runs_of(np.random.RandomState(1).pareto(index, 20_000) + 1, cutoff)).profiles
    assert abs(profile.tail_index - index) < 3 * profile.tail_error < 0.1 * index


def test_dominance_needs_a_lead_that_chance_does_not_explain():
    random = np.random.RandomState(1)
    samples = {
        "slow": random.exponential(20, 2000),
        "quick": random.exponential(10, 2000),
        "twin": random.exponential(10, 2000),
        "steady": random.uniform(9, 11, 2000),
    }
    runs = [run for name, costs in samples.items() for run in runs_of(costs, 40, name)]
    found = {(c.first, c.second): c for c in runtimes.report(runs, plot="profiles.svg").comparisons}
    assert [found[pair].relation for pair in [("quick", "slow"), ("quick", "twin"), ("quick", "steady")]] == [
        "dominates",
        "alike",
        "cross",
    ]
    assert 10 < found["quick", "steady"].cost < 10.6 and Path("profiles.svg").exists()


def papers_formula(samples, counts, cost):
    """P[X = x]: some processors take exactly x, and all the others take more."""
    total = Fraction(0)
    for exactly in itertools.product(*(range(n + 1) for n in counts)):
        total += any(exactly) * math.prod(
            math.comb(n, i)
            * Fraction(sample.count(cost), len(sample)) ** i
            * Fraction(sum(c > cost for c in sample), len(sample)) ** (n - i)
            for sample, n, i in zip(samples, counts, exactly, strict=True)
        )
    return total


@given(st.lists(COSTS, min_size=1, max_size=3), st.integers(1, 4))
def test_every_mix_has_the_distribution_of_the_papers_formula(samples, processors):
    runs = [run for i, costs in enumerate(samples) for run in runs_of(costs, solver=str(i))]
    design = runtimes.portfolio(runs, processors=processors)
    assert len({str(mix.copies) for mix in design.mixes}) == math.comb(
        processors + len(samples) - 1, processors
    )
    for mix in design.mixes:
        counts = [mix.copies.get(str(i), 0) for i in range(len(samples))]
        exact = {int(cost): papers_formula(samples, counts, cost) for cost in design.costs}
        mean = sum(cost * p for cost, p in exact.items())
        variance = sum((cost - mean) ** 2 * p for cost, p in exact.items())
        assert sum(exact.values()) == 1 and sum(counts) == processors
        assert design.probabilities(mix) == pytest.approx([float(p) for p in exact.values()], abs=1e-12)
        assert (mix.mean, mix.deviation**2) == pytest.approx((float(mean), float(variance)), abs=1e-10)
        point = mix.mean, mix.deviation
        better = [m for m in design.mixes if m.mean <= mix.mean and m.deviation <= mix.deviation]
        assert mix.efficient == all((m.mean, m.deviation) == point for m in better)


def test_mixes_of_censored_samples_agree_with_simulation():
    random = np.random.RandomState(1)
    samples = {"wild": np.floor(random.pareto(0.3, 500)), "tame": np.floor(random.exponential(6, 500)) + 1}
    runs = runs_of(samples["wild"], 15, "wild") + runs_of(samples["tame"], 20, "tame")
    samples["wild"][samples["wild"] > 15] = math.inf
    mixes = runtimes.portfolio(runs, processors=3, plot="frontier.svg").mixes
    assert len(mixes) == 4
    for mix in mixes:
        least = np.min(
            [random.choice(samples[s], 200_000) for s, n in mix.copies.items() for _ in range(n)], axis=0
        )
        assert (mix.mean, mix.deviation) == pytest.approx(
            (least.clip(0, 20).mean(), least.clip(0, 20).std()), rel=0.02
        )
        assert mix.unfinished == pytest.approx((least > 20).mean(), abs=0.003)


def test_too_many_mixes_and_unlike_runs_are_refused():
    runs = [run for name in "abcdefgh" for run in runs_of([1], solver=name)]
    with pytest.raises(cm.LimitError, match="mixes"):
        runtimes.portfolio(runs, processors=1000)
    for other, message in ({"unit": "moves"}, "different units"), ({"problem": "b"}, "one problem"):
        with pytest.raises(cm.Error, match=message):
            runtimes.portfolio(
                [*runs, Run(solver="a", seed=5, cost=1, censored=False, **other)], processors=2
            )
    with pytest.warns(UserWarning, match="its own instance"):
        runtimes.restarts([Run(solver="a", seed=5, cost=1, censored=False, fresh=True)])


def series(costs, policy):
    total, reached = 0, 1
    for cutoff in itertools.islice(in_unit(parse_policy(policy), "steps").costs(), 5000):
        total += reached * sum(min(cost, cutoff) for cost in costs) / len(costs)
        if (reached := reached * sum(cost > cutoff for cost in costs) / len(costs)) < 1e-40:
            return total
    return math.inf


@given(COSTS, st.sampled_from(["fixed:5", "luby:1", "luby:3", "geometric:1,1.2", "geometric:2,2"]))
def test_a_policys_expected_cost_is_the_sum_over_its_runs_and_none_beats_the_best_cutoff(costs, policy):
    plain, best, plan = runtimes.restarts(runs_of(costs), policies=policy)
    assert plain.least == plain.most == pytest.approx(np.mean(costs))
    assert plan.least == plan.most == pytest.approx(series(costs, policy))
    assert best.optimal and best.most == pytest.approx(series(costs, best.policy))
    assert best.most == pytest.approx(min(series(costs, f"fixed:{c}") for c in range(1, 13)))
    assert best.most <= plan.most + 1e-9


@given(COSTS, st.integers(1, 12), st.sampled_from(["fixed:8", "luby:2", "geometric:4,2"]))
def test_with_censored_runs_the_true_cost_lies_between_the_bounds(costs, cutoff, policy):
    plan = runtimes.restarts(runs_of(costs, cutoff), policies=policy)[-1]
    assert plan.least - 1e-9 <= series(costs, policy) <= plan.most + 1e-9
    never = [cost if cost <= cutoff else math.inf for cost in costs]
    if plan.most < math.inf and never.count(math.inf) < 0.4 * len(never):
        assert plan.most == pytest.approx(series(never, policy))


@pytest.mark.parametrize("policy", ["fixed:8", "luby:2", "geometric:4,2"])
def test_the_upper_bound_is_the_cost_if_censored_runs_never_end(policy):
    plan = runtimes.restarts(runs_of([1, 3, 6, 12], 10), policies=policy)[-1]
    assert plan.most == pytest.approx(series([1, 3, 6, math.inf], policy))
    assert plan.most < math.inf


def test_a_solver_that_is_always_cut_off_distorts_no_mix_and_runs_from_elsewhere_all_count():
    costs = {"steady": [20] * 4, "wild": [1, 9000, 9000, 9000], "never": [10] * 4}
    runs = [runtimes.Run(solver=s, seed=1, cost=c, censored=s == "never") for s in costs for c in costs[s]]
    design = runtimes.portfolio(runs, processors=1)
    assert [(*mix.copies, mix.mean, mix.efficient) for mix in design.mixes] == [
        ("steady", 20, True),
        ("wild", 6750.25, False),
        ("never", 9000, False),
    ]
