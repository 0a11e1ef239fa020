"""Random nestings of every operator over arrays, against brute force."""

import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support import assignments, cnf_solutions, key

import cpmodels as cm
from cpmodels.cnf.encoding import CHOICES
from cpmodels.model.model import Checker
from cpmodels.model.records import model_from_record, model_record

encodings = st.tuples(*(st.sampled_from(list(names)) for names in CHOICES.values())).map("+".join)


@st.composite
def models(draw):
    model = cm.Model()
    domains = st.sets(st.integers(-3, 4), min_size=1, max_size=3)
    b, x, y = (
        model.bool_array("b", 2),
        model.int_array("x", 2, draw(domains)),
        model.int_var("y", draw(domains)),
    )
    pools = {"int": [x, x[0], x[::-1], y, b], "bool": [b, b[0], b[1], b[::-1]]}

    def pick(kind):
        return draw(st.sampled_from(range(len(pools[kind]))[::-1]).map(pools[kind].__getitem__))

    def i():
        return pick("int")

    def p():
        return pick("bool")

    def k():
        return draw(st.integers(-3, 3))

    def row(make):
        parts = [make() for _ in range(draw(st.integers(1, 4)))]
        return np.stack([np.broadcast_to(cm.array(part), (2,)) for part in parts], axis=-1)

    def table():
        scope = row(i)
        return cm.allowed(
            scope, draw(st.lists(st.tuples(*[st.integers(-1, 2)] * scope.shape[1]), max_size=8))
        )

    def lex():
        left = row(i)
        return cm.lex_less(left, np.roll(left, 1))

    makers = {
        "int": [
            lambda: i() + i(),
            lambda: i() - k(),
            lambda: i() * np.array([k(), k()]),
            lambda: cm.minimum(cm.maximum(i(), -3), 3) * y,
            lambda: abs(i()),
            lambda: i() // (abs(y) + 1),
            lambda: i() % 3,
            lambda: i() // cm.maximum(i(), 1, k()),
            lambda: row(i).max(axis=1),
            lambda: row(i).min(axis=0)[0],
            lambda: row(p).sum(axis=1),
            lambda: cm.where(p(), i(), k()),
            lambda: cm.where(p(), k(), k()),
            lambda: cm.element(cm.array([k(), y, k()]), i() % 3),
            lambda: cm.array([k(), k()]),
        ],
        "bool": [
            lambda: i() == i(),
            lambda: i() != k(),
            lambda: i() <= i(),
            lambda: i() > k(),
            lambda: p() & p(),
            lambda: p() | p(),
            lambda: p() ^ p(),
            lambda: ~p(),
            lambda: p().implies(p()),
            lambda: p() == np.array([draw(st.booleans()), draw(st.booleans())]),
            lambda: cm.where(p(), p(), p()),
            lambda: cm.xor(row(p), axis=1),
            lambda: cm.any_of(row(p), axis=1),
            lambda: cm.all_of(row(p)),
            lambda: cm.all_different(row(i), axis=1),
            lambda: cm.bounded_prefix_sums(row(i), k(), k() + 3),
            lambda: cm.bounded_prefix_sums(1 - 2 * row(p), k() - 1, k() + 1),
            table,
            lex,
        ],
    }
    for kind in draw(st.lists(st.sampled_from(["int", "bool", "bool"]), min_size=1, max_size=7)):
        pools[kind].append(draw(st.sampled_from(makers[kind]))())
    model.add(pools["bool"][-1], [p() for _ in range(draw(st.integers(0, 2)))])
    model.minimize(i().sum())
    return model


def brute_force(model):
    checker = Checker(model)
    return [values for values in assignments(model) if checker.violation(values) is None]


@given(models(), encodings)
def test_the_cnf_has_exactly_the_solutions_of_the_model(model, encoding):
    assert cnf_solutions(model, encoding=encoding) == sorted(map(key, brute_force(model)))


@given(models())
def test_cpsat_has_exactly_the_solutions_of_the_model(model):
    assert sorted(map(key, cm.solutions(model, solver="cpsat"))) == sorted(map(key, brute_force(model)))


@given(models(), st.sampled_from(["glucose4", "cpsat"]))
def test_the_count_and_the_optimum_are_those_of_brute_force(model, solver):
    costs = [model._objective.term.value(values) for values in brute_force(model)]
    result = cm.solve(model, solver=solver, jobs=1)
    assert (result.status, result.objective) == (("optimal", min(costs)) if costs else ("unsat", None))
    assert cm.count(model, solver=solver) == len(costs)


@given(models())
def test_a_model_survives_its_record_and_can_be_described(model):
    copy = model_from_record(json.loads(json.dumps(model_record(model))))
    assert list(map(key, brute_force(copy))) == list(map(key, brute_force(model)))
    assert [c.describe(0) for c in copy._constraints] == [c.describe(0) for c in model._constraints]
