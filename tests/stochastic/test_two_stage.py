"""Two-stage problems, against brute force and the textbook's farmer."""

import math
import random
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from fuzz_models import without_processes, without_workers
from hypothesis import given, settings
from hypothesis import strategies as st
from random_models import random_case

import cpmodels as cm
from cpmodels import stochastic
from cpmodels.stochastic import lshaped
from cpmodels.stochastic.problem import TwoStage

SEEDS = st.integers(0, 2**32)
YIELDS = np.array([2.5, 3, 20])


def farmer(yields):
    model = cm.Model()
    acres = model.real_array("acres", 3, 0)
    bought = model.real_array("bought", 2, 0)
    sold = model.real_array("sold", 4, 0, [np.inf, np.inf, 6000, np.inf])
    crop = yields * acres
    model.add(acres.sum() <= 500, crop[:2] + bought - sold[:2] >= [200, 240], sold[2:].sum() <= crop[2])
    model.minimize(acres @ [150, 230, 260] + bought @ [238, 210] - sold @ [170, 150, 36, 10])
    return model


def vendor(demand, real=False):
    model = cm.Model()
    stock, sales = (
        model.real_var(name, 0, 10) if real else model.int_var(name, range(11)) for name in ("stock", "sales")
    )
    model.add(sales <= stock, sales <= demand)
    model.add(stock >= demand - 6, name="few turned away")
    model.maximize(3 * sales - stock)
    return model


def test_the_farmer_has_the_textbooks_values():
    problem = TwoStage(farmer, [YIELDS * share for share in (0.8, 1, 1.2)], first=["acres"])
    result = cm.solve(problem)
    found = stochastic.analyse(problem)
    assert result.status == "optimal" and list(result.solution) == ["acres"] and cm.check(problem, result)
    assert result.solution["acres"] == pytest.approx([170, 80, 250])
    assert (result.objective, found.optimum, found.evpi, found.vss) == pytest.approx(
        (-108_390, -108_390, 7015.5556, 1150)
    )
    spread = stochastic.evaluate(problem, {"acres": [120, 80, 300]})
    assert spread.outcomes == pytest.approx([-55_120, -118_600, -148_000])
    assert spread.quantile(0.5) == pytest.approx(-118_600)
    assert spread.deviation == pytest.approx(np.std(spread.outcomes))
    assert spread.repair(0)["bought"] == pytest.approx([0, 48])
    result.solution["acres"][0] = 400
    assert not cm.check(problem, result)


@settings(max_examples=settings.default.max_examples // 2)
@given(SEEDS)
def test_any_integer_model_gives_the_expectation_of_brute_force(seed):
    """Some scenarios differ only in a number, and so are stacked; some have one more constraint."""
    case = random_case(seed, 0)
    rng = random.Random(seed)
    first = rng.sample(list(case.model.arrays), rng.randint(0, len(case.model.arrays)))
    scenarios = [
        (rng.randint(-2, 2), rng.choice([None, None, rng.randint(-3, 9)])) for _ in range(rng.randint(1, 4))
    ]
    counts = [rng.randint(1, 3) for _ in scenarios]

    def build(scenario):
        model = case.model.copy()
        factor, cap = scenario
        if cap is not None:
            model.add(case.objective.expr <= cap)
        model.minimize(case.objective.expr * factor)
        return model

    values = defaultdict(list)
    for i in case.solutions():
        values[tuple(tuple(np.ravel(case.assignments[i][name])) for name in first)].append(
            case.objective.values[i]
        )
    expectations = {}
    for decision, each in values.items():
        bests = [min((v * k for v in each if cap is None or v <= cap), default=None) for k, cap in scenarios]
        if None not in bests:
            expectations[decision] = np.dot(bests, counts) / sum(counts)
    problem = TwoStage(build, scenarios, first, [Fraction(count, sum(counts)) for count in counts])
    with without_processes():
        result = cm.solve(problem, solver=rng.choice(["cpsat", "cadical195"]))
        assert result.status == ("optimal" if expectations else "unsat")
        assert cm.count(problem) == len(expectations)
        if result:
            assert result.objective == pytest.approx(min(expectations.values()))
            assert stochastic.evaluate(problem, dict(result.solution)).expectation == pytest.approx(
                result.objective
            )


@pytest.mark.slow
@given(SEEDS)
def test_decomposing_agrees_with_the_extensive_form_and_with_evaluating(seed):
    rng = np.random.default_rng(seed)
    is_integer = rng.random() < 0.3
    rows = rng.integers(1, 4)
    bounded = rng.random() < 0.8
    shared = rng.integers(-3, 4, (rows, 5))

    def build(number):
        own = np.random.default_rng([seed, number])
        model = cm.Model()
        x = (
            model.int_array("x", 2, range(-2, 5))
            if is_integer
            else model.real_array("x", 2, -2 - number % 2, 5 if bounded else None)
        )
        both = np.concatenate([x, model.real_array("y", 3, 0, own.integers(2, 9) if bounded else None)])
        model.add((shared + own.integers(-1, 2, shared.shape)) @ both >= own.integers(-6, 7, rows))
        model.maximize(own.integers(-5, 3, 5) @ both + number)
        return model

    count = rng.integers(1, 9)
    problem = TwoStage(build, range(count), "x", rng.dirichlet(np.ones(count)))
    with without_workers():
        plain, split = (cm.solve(problem, solver=solver) for solver in ("highs", "lshaped"))
        assert (plain.status, plain.reason) == (split.status, split.reason)
        assert split.solver == "lshaped" or not bounded
        if plain.status == "optimal":
            values = split.objective, stochastic.evaluate(problem, dict(split.solution)).expectation
            assert values == pytest.approx((plain.objective,) * 2, abs=1e-6)


def test_a_large_problem_is_decomposed_with_the_same_answer_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr("cpmodels.stochastic.problem._MANY_NONZEROS", 1000)
    problem = TwoStage(farmer, YIELDS * np.random.default_rng(0).uniform(0.8, 1.2, (400, 3)), "acres")
    one = cm.solve(problem, jobs=1)
    two = cm.solve(problem, jobs=2)
    plain = cm.solve(problem, solver="highs")
    assert (one.solver, one.status, one.objective) == ("lshaped", "optimal", two.objective)
    assert (
        one.objective == pytest.approx(plain.objective, rel=1e-8)
        and (one.solution["acres"] == two.solution["acres"]).all()
    )
    rough = cm.solve(problem, gap=0.01)
    assert rough.status == "sat" and rough.bound <= one.objective <= rough.objective and 0 < rough.gap <= 0.01


def test_feasibility_cuts_lead_to_a_decision_that_serves_a_rare_scenario():
    def late_vendor(demand):
        model = cm.Model()
        stock = model.real_var("stock", 0, 10)
        rushed = model.real_var("rushed", 0, 6)
        model.add(stock + rushed >= demand)
        model.minimize(stock + 2 * rushed)
        return model

    result = cm.solve(TwoStage(late_vendor, [1, 2, 15], "stock", [0.6, 0.399, 0.001]), solver="lshaped")
    assert result.status == "optimal"
    assert result.solution["stock"] == pytest.approx(9)
    assert result.stats["feasibility_cuts"] > 0


@pytest.mark.parametrize("stop", ["limit", "interrupt"])
def test_the_best_decision_is_kept_at_a_limit_and_at_ctrl_c(monkeypatch, stop):
    def report(search, *_):
        if stop == "interrupt":
            raise KeyboardInterrupt
        object.__setattr__(search._deadline, "seconds", 0.0)

    monkeypatch.setattr(lshaped._Search, "_report", report)
    problem = TwoStage(farmer, YIELDS * np.random.default_rng(0).uniform(0.8, 1.2, (20, 3)), "acres")
    if stop == "interrupt":
        with pytest.raises(KeyboardInterrupt) as caught:
            cm.solve(problem, solver="lshaped")
        result = caught.value.result
    else:
        result = cm.solve(problem, solver="lshaped")
    assert result.status == "sat" and result.objective == pytest.approx(
        stochastic.evaluate(problem, result).expectation
    )


def test_an_integer_problem_is_proved_counted_and_explained():
    problem = TwoStage(vendor, [2, 5, 5, 8], first="stock")
    result = cm.solve(problem, proof="p.drat")
    assert (result.status, result.objective, result.solution) == (
        "optimal",
        7.75,
        {"stock": 5},
    ) and cm.verify(problem, "p.drat")
    assert sorted(each["stock"] for each in cm.solutions(problem)) == list(range(2, 11))
    hopeless = TwoStage(vendor, [2, 17], "stock")
    assert cm.explain(hopeless).parts == ("in scenario 1 (17), few turned away: 11 <= stock",)


@pytest.mark.parametrize("real", [False, True])
def test_a_scenario_with_no_repair_is_named_even_if_it_has_no_chance(real):
    problem = TwoStage(lambda demand: vendor(demand, real), [2, 9, 2], "stock", [0.5, 0, 0.5])
    assert cm.solve(problem).solution == {"stock": 3} and stochastic.analyse(problem).vss == math.inf
    found = stochastic.evaluate(problem, {"stock": 2})
    assert not found and (found.infeasible, found.expectation, found.repair(1)) == ((1,), -math.inf, None)
    assert "scenario 1 (9)" in found.reason and cm.check(problem, {"stock": 2}).violation == found.reason
    result = cm.solve(TwoStage(lambda demand: vendor(demand, real), [2, 5, 17, 8], "stock"))
    assert (result.status, result.reason) == (
        "unsat",
        "scenario 2 (17) has no feasible repair, whatever the decision",
    )


def test_scenarios_that_clash_are_named_together():
    def build(level):
        model = cm.Model()
        x = model.real_var("x", level - 2, level + 2)
        model.minimize(x)
        return model

    assert cm.solve(TwoStage(build, [3, 0, 2, 5, 3], "x")).reason.endswith(
        "each of scenario 1 (0) and scenario 3 (5)"
    )
    assert stochastic.analyse(TwoStage(build, [0, 2], "x")).wait_and_see == -1


@pytest.mark.parametrize(
    "table",
    [
        "frame",
        "demand,probability\n2,0.25\n5,0.25\n5,0.25\n8,0.25\n",
        "Sales 2026\n\ndemand;Prob\r\n2;25%\r\n5;0,5\r\n8;0,25\r\n",
    ],
)
def test_a_table_gives_a_row_for_each_scenario_and_repeats_are_built_once(write, table):
    scenarios = pd.DataFrame({"demand": [2, 5, 5, 8]}) if table == "frame" else write(table.encode("utf-16"))
    built = []

    def build(row):
        built.append(row["demand"])
        return vendor(row.demand)

    problem = TwoStage(build, scenarios, ["stock"])
    assert cm.solve(problem).objective == 7.75 and built == [2, 5, 8]
    assert stochastic.analyse(problem).mean_solution == {"stock": 5}


def test_with_no_mean_scenario_there_is_no_vss():
    problem = TwoStage(lambda weather: vendor({"wet": 2, "dry": 8}[weather]), ["wet", "dry"], "stock")
    assert stochastic.analyse(problem).vss is None and stochastic.analyse(problem, mean="wet").vss == 3
    assert (
        "does not take the mean"
        in stochastic.analyse(TwoStage(lambda n: vendor(len(range(n))), [1, 2], "stock")).reason
    )


def other_sense(demand):
    model = vendor(demand)
    if demand:
        model.minimize(model["stock"])
    return model


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((vendor, [], "stock"), "no scenarios"),
        ((vendor, [1, 2], "stock", [0.5, 0.4]), "add up to 0.9"),
        ((vendor, [1, 2], "stock", [1.5, -0.5]), "probability of scenario 1"),
        ((vendor, [1, 2], "stock", [1]), "2 scenarios, but 1 probabilities"),
        ((vendor, [1], "stocks"), "unknown variable 'stocks'; did you mean 'stock'"),
        ((vendor, {1: 0.5}, "stock"), "a list, a table or a function"),
        ((lambda _: cm.Model(), [1], []), r"scenario 0 \(1\) it returned one with no objective"),
        ((lambda demand: vendor(1, demand), [0, 1], "stock"), "another shape or type in scenario 1"),
        ((other_sense, [0, 1], "stock"), "maximises, and scenario 1"),
    ],
)
def test_misuse_is_named(arguments, message):
    with pytest.raises(cm.Error, match=message):
        cm.solve(TwoStage(*arguments))


def test_a_fault_in_a_table_is_named_with_its_line(write):
    with pytest.raises(cm.Error, match="input, line 3: the demand must be a number, not 'five'"):
        TwoStage(vendor, write("demand\n2\nfive\n8\n"), "stock")


def uncertain(**options):
    """Demand is uniform on 0 to 6. The best stock is 4, which earns 4."""
    return TwoStage(lambda demand: vendor(demand, True), lambda rng: rng.uniform(0, 6), "stock", **options)


def test_a_sampled_answer_is_never_optimal_or_unsat():
    result = cm.solve(uncertain(samples=20))
    assert (result.status, result.bound) == ("sat", None) and "a sample of 20" in result.reason
    assert (
        result.objective
        == cm.solve(uncertain(samples=20)).objective
        != cm.solve(uncertain(samples=20, seed=1)).objective
    )
    hopeless = TwoStage(vendor, lambda rng: 17, "stock")
    for found in cm.solve(hopeless), stochastic.approximate(hopeless, replications=2):
        assert found.status == "unknown" and "no feasible repair" in found.reason
    with pytest.raises(cm.Error, match="a proof would hold only for a sample"):
        cm.solve(TwoStage(vendor, [1, 2], "stock").sample(5), proof="p.drat")


@pytest.mark.slow
def test_the_intervals_cover_the_optimum_at_their_stated_rate():
    """Each bound may miss on its own side one time in ten.

    The estimate of the decision misses one in five.
    """
    problem = TwoStage(
        lambda d: vendor(d, True),
        np.linspace(0, 6, 13),
        "stock",
        outcome=lambda x, d: 3 * min(x["stock"], d) - x["stock"],
    )
    optimum = cm.solve(problem).objective
    misses = np.zeros(3)
    runs = 150
    with without_workers():
        for seed in range(runs):
            found = stochastic.approximate(
                problem, samples=30, replications=3, validation=20, test=60, confidence=0.8, seed=seed, jobs=1
            )
            truth = stochastic.evaluate(problem, found.solution).expectation
            misses += (
                found.lower.low > optimum,
                found.upper.high < optimum,
                not found.lower.low <= truth <= found.lower.high,
            )
    assert (misses[:2] / runs <= 0.1 + 0.06).all() and abs(misses[2] / runs - 0.2) <= 0.08 and misses[1] > 0


def test_samples_give_the_same_answer_on_any_number_of_cores():
    one, two = (
        stochastic.approximate(
            uncertain(), samples=20, replications=4, validation=40, test=60, jobs=jobs, seed=3
        )
        for jobs in (1, 2)
    )
    assert (one.status, one.solution, one.lower, one.upper) == ("sat", two.solution, two.lower, two.upper)
    assert abs(stochastic.best_of(uncertain(), 4, samples=20, validation=200).solution["stock"] - 4) < 0.7


def test_a_decision_that_fails_on_fresh_scenarios_is_not_returned():
    problem = TwoStage(lambda d: vendor(d, True), lambda rng: 15.0 if rng.random() < 0.01 else 1.0, "stock")
    found = stochastic.approximate(problem, samples=1, replications=2)
    assert found.status == "unknown" and "on fresh scenarios" in found.reason


def test_an_interrupted_approximation_keeps_a_decision():
    def outcome(decision, demand):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        stochastic.approximate(uncertain(outcome=outcome), samples=5, replications=2)
    assert caught.value.result.status == "sat" and caught.value.result.upper.mean > 0


def test_a_sampled_problem_looks_the_same_after_it_is_solved():
    problem = TwoStage(vendor, lambda rng: int(rng.integers(7)), "stock", samples=5)
    before = repr(problem)
    assert cm.solve(problem).status == "sat"
    assert repr(problem) == before == "<TwoStage: drawn scenarios, 1 first variables>"


def test_the_class_of_each_result_is_exported():
    problem = TwoStage(vendor, [2, 5], "stock")
    approximation = stochastic.approximate(problem, samples=2, replications=2, validation=2, test=2, jobs=1)
    assert isinstance(approximation, stochastic.Approximation)
    assert isinstance(approximation.lower, stochastic.Estimate)
    assert isinstance(stochastic.evaluate(problem, {"stock": 5}), stochastic.Evaluation)
    assert isinstance(stochastic.analyse(problem), stochastic.Analysis)


def test_a_last_row_of_totals_is_no_scenario(write):
    with pytest.warns(cm.InputWarning, match="line 4 holds the totals"):
        assert [row.demand for row in cm.read_table(write("day,demand\nMon,3\nTue,4\nTotal,7\n"))] == [3, 4]
