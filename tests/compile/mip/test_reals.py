"""Models with real variables, against the vertices of their regions; and any integer model through HiGHS."""

import itertools
import json
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from fuzz_models import without_workers
from hypothesis import given
from hypothesis import strategies as st
from random_models import random_case

import cpmodels as cm
from cpmodels.compile.records import model_from_record, model_record

BOX = [([1, 0], 9), ([-1, 0], 9), ([0, 1], 9), ([0, -1], 9)]


def least(cost, rows):
    """Of two reals within the box, exactly."""
    rows = rows + BOX
    values = []
    for ((a, b), e), ((c, d), f) in itertools.combinations(rows, 2):
        if determinant := Fraction(a * d - b * c):
            x = (e * d - b * f) / determinant
            y = (a * f - e * c) / determinant
            values += [cost[0] * x + cost[1] * y] * all(p * x + q * y <= r for (p, q), r in rows)
    return min(values, default=None)


@pytest.mark.slow
@given(st.integers(0, 2**32), st.sampled_from([1, 1, 1e-4, 1e5]))
def test_a_mixed_model_has_the_optimum_of_brute_force(seed, scale):
    rng = random.Random(seed)
    model = cm.Model()
    x = model.real_array("x", 2, -9, 9)
    n = model.int_var("n", [-2, 0, 1, 3])
    b = model.bool_var("b")
    terms = [
        lambda n, b: n,
        lambda n, b: b * 1,
        lambda n, b: abs(n),
        lambda n, b: n * n,
        lambda n, b: (n == 1) * 2,
    ]

    def term():
        return [Fraction(rng.randint(-30, 30), 7) * (rng.random() < 0.8) for _ in range(4)], rng.choice(terms)

    rows = [(*term(), rng.random() < 0.15) for _ in range(rng.randint(0, 4))]
    (cost, extra) = term()
    for row, other, equal in rows:
        left = x @ np.array(row[:2], float) + other(n, b) * row[2]
        model.add(left == float(row[3]) if equal else (left <= float(row[3])) & (b | (n < 3)))
    model.maximize((x @ np.array(cost[:2], float) + extra(n, b) * cost[2]) / -(1 / scale))
    optima = []
    for k, flag in itertools.product([-2, 0, 1, 3], [0, 1]):
        fixed = [
            ([sign * r[0], sign * r[1]], sign * (r[3] - other(k, flag) * r[2]))
            for r, other, equal in rows
            for sign in (1, -1)[: 1 + equal]
        ]
        if (flag or k < 3 or all(equal for *_, equal in rows)) and (value := least(cost, fixed)) is not None:
            optima.append(value + extra(k, flag) * cost[2])
    with without_workers():
        result = cm.solve(
            rng.choice(
                [
                    model,
                    pickle.loads(pickle.dumps(model)),
                    model_from_record(json.loads(json.dumps(model_record(model)))),
                ]
            )
        )
    assert result.status == ("optimal" if optima else "unsat")
    assert not optima or result.objective == pytest.approx(-scale * min(optima), rel=1e-6, abs=1e-6 * scale)


@pytest.mark.slow
@given(st.integers(0, 2**32), st.sampled_from([0, 0, 0, 4, 40]))
def test_highs_is_right_on_any_integer_model_or_does_not_claim_to_be(seed, bits):
    case = random_case(seed, bits)
    model = case.model.copy()
    model.minimize(case.objective.expr)
    best = min((case.objective.values[i] for i in case.solutions()), default=None)
    try:
        with without_workers(), cm.size_limit(20_000):
            result = cm.solve(model, solver="highs", time_limit=10)
    except cm.Error as error:
        assert isinstance(error, cm.LimitError) or "highs refused" in str(error)
        return
    assert (result.status, result.objective) == ("unsat" if best is None else "optimal", best) or (
        bits and result.status in ("sat", "unknown") and "highs" in result.reason
    )


def diet():
    model = cm.Model()
    x = model.real_array("x", 2, low=0, high=[4, np.inf])
    model.add(x.sum() >= 5.5, name="enough")
    model.minimize(x @ [1, 2.5])
    return model


def test_a_solution_is_checked_to_the_tolerance():
    result = cm.solve(diet())
    assert (result.status, result.objective, result.bound, result.solver) == ("optimal", 7.75, 7.75, "highs")
    assert cm.check(diet(), {"x": [4, 1.5 - 5e-7]}) and (diet()["x"][1] / 2).value(result.solution) == 0.75
    for values, fault in (
        ([4, 1.4999], "enough: "),
        ([4.01, 2], "outside its domain"),
        ([4, np.nan], "finite"),
        (["4", 2], "numbers"),
    ):
        assert fault in cm.check(diet(), {"x": values}).violation
    model = cm.Model()
    model.add(model.real_var("x") - 1e12 <= 0)
    assert cm.check(model, {"x": 1e12 + 1e-3}) and not cm.check(model, {"x": 1.0001e12})


@pytest.mark.parametrize("whole", [False, True])
def test_an_unbounded_problem_is_sat_and_says_so(whole):
    model = cm.Model()
    x = model.real_var("x")
    y = model.int_var("y", range(3)) if whole else model.real_var("y", 0)
    model.add(x + y <= 1)
    model.minimize(x)
    result = cm.solve(model)
    assert (
        (result.status, result.bound) == ("sat", None)
        and "unbounded" in result.reason
        and cm.check(model, result)
    )
    model.add(y <= -1)
    assert cm.solve(model).status == "unsat"


def test_decimals_too_long_to_be_exact_go_to_highs():
    prices = np.random.default_rng(0).random(40) ** 5
    model = cm.Model()
    n = model.int_array("n", 40, range(100))
    model.add(n.sum() <= 1)
    model.maximize(prices @ n)
    assert cm.solve(model).objective == prices.max()
    with pytest.raises(cm.Error, match=r"round them.* highs"):
        cm.solve(model, solver="cpsat")
    model.add(model.real_var("slack", 0) + prices @ n <= prices.max() - 1e-3)
    assert cm.solve(model).objective == np.sort(prices)[-2]


def test_a_tiny_coefficient_counts():
    model = cm.Model()
    x = model.real_var("x", 0)
    model.add(1e-13 * x >= 1)
    model.minimize(x)
    assert cm.solve(model).objective == 1e13


def test_a_gap_a_hint_a_limit_and_a_streamliner_work():
    rng = np.random.default_rng(1)
    model = cm.Model()
    take = model.bool_array("take", 50)
    slack = model.real_array("slack", 6, 0)
    weights = rng.integers(100, size=(6, 50))
    model.add(weights @ take + slack == weights.sum(axis=1) // 2)
    model.minimize(slack.sum() + 1000)
    seen = []
    limited = cm.solve(model, time_limit=1.5, on_solution=seen.append)
    assert limited.status == "sat" and limited.bound <= limited.objective == seen[-1].objective
    assert cm.solve(model, gap=0.5, hint=limited).objective <= limited.objective + 1e-6
    assert cm.solve(model, streamliners=[~take]).status == "sat"


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda m, x: x * x, "'x' is real, so its terms must be linear, and a product"),
        (lambda m, x: x * m.bool_var("b"), "a product"),
        (lambda m, x: 1 / x, "a division by a variable"),
        (lambda m, x: x / 0, "division by zero"),
        (lambda m, x: abs(x), "abs is not"),
        (lambda m, x: x // 2, "// is not"),
        (lambda m, x: x**2, "a product"),
        (lambda m, x: x.max(), "maximum is not"),
        (lambda m, x: x[m.int_var("i", range(2))], "an index"),
        (lambda m, x: cm.all_different(x), "all_different is not"),
        (lambda m, x: x < 1, "not by <, > or !="),
        (lambda m, x: x <= np.inf, "finite"),
        (lambda m, x: (x <= 1).sum(), "must all hold"),
        (lambda m, x: m.add((x[0] <= 1) | (x[1] <= 1)), "must all hold"),
        (lambda m, x: m.add(m.bool_var("b").implies(x <= 1)), "must all hold"),
        (lambda m, x: m.add(~(x <= 1).all()), "must all hold"),
        (lambda m, x: m.real_var("y", 2, 1), "no number lies"),
        (lambda m, x: m.real_array("y", 2, [1, 2, 3]), "do not fit its shape"),
        (lambda m, x: m.real_var("y", "low"), "expected numbers"),
        (lambda m, x: cm.solve(m, proof="p.drat"), "'x' is real, so there can be no proof"),
        (lambda m, x: cm.solve(m, solver="cpsat"), "cpsat cannot solve it"),
        (lambda m, x: cm.solve(m, restarts="luby"), "highs does not go with --restarts"),
        (lambda m, x: cm.count(m), "cannot be counted"),
        (lambda m, x: cm.solutions(m), "cannot be listed"),
        (lambda m, x: cm.encode(m), "cannot be encoded as CNF"),
        (lambda m, x: cm.to_cpsat(m), "no form for a SAT solver or CP-SAT"),
        (lambda m, x: cm.explain(m), "`explain` cannot"),
        (lambda m, x: cm.relax(m), "`relax` cannot"),
        (lambda m, x: cm.Solver(m), "cm.Solver cannot"),
        (lambda m, x: cm.save(m, "m.xml"), "XCSP3 cannot hold"),
    ],
)
def test_what_cannot_work_with_reals_is_refused_by_name(misuse, message):
    model = diet()
    with pytest.raises(cm.Error, match=message):
        misuse(model, model["x"])


def test_a_sum_whose_terms_cannot_share_a_denominator_is_real_as_a_whole():
    model = cm.Model()
    x = model.int_var("x", [0, 2**60])
    y = model.int_var("y", range(2))
    model.add(0.1 * x + 0.25 * y >= 1)
    assert cm.check(model, {"x": 2**60, "y": 0}) and not cm.check(model, {"x": 0, "y": 1})
    with pytest.raises(cm.Error, match="too long to keep exact"):
        cm.solve(model, solver="cadical195")
