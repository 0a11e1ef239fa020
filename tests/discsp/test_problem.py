import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cnf_solutions

import cpmodels as cm
from cpmodels import discsp

COLOURS = ["red", "green"]


def colouring():
    same = [(colour, colour) for colour in COLOURS]
    constraints = [discsp.forbidden(["a", "b"], same, name="border"), discsp.allowed("a", ["green"])]
    return discsp.Problem(
        {"a": COLOURS, "b": COLOURS, "n": [5, 7]}, constraints, agents={"west": ["a", "n"], "east": ["b"]}
    )


@given(st.integers(1, 4), st.integers(1, 4), st.floats(0, 1), st.floats(0, 1), st.integers(0, 99))
def test_every_encoding_agrees_with_brute_force(agents, domain, density, tightness, seed):
    problem = discsp.random(agents, domain, density, tightness, seed=seed)
    wanted = [
        values
        for values in itertools.product(range(domain), repeat=agents)
        if not any(
            tuple(values[int(name[1:])] for name in table.scope) in table.tuples
            for table in problem.constraints
        )
    ]
    for encoding in "direct", "support", "order":
        assert cnf_solutions(problem, encoding=encoding) == wanted
    assert cm.count(problem, solver="cpsat") == len(wanted)


def test_the_generator_makes_exactly_as_many_constraints_and_conflicts_as_the_class_says():
    problem = discsp.random(20, 10, 0.2, 0.6, seed=1)
    assert (len(problem.agents), len({table.scope for table in problem.constraints})) == (20, 38)
    assert {len(table.tuples) for table in problem.constraints} == {60}


def test_direct_has_a_clause_for_each_conflict_and_support_one_for_each_value():
    problem = discsp.random(2, 10, 1, 0.9)
    domain_clauses = 2 * (1 + 45)
    assert cm.encode(problem, encoding="direct").num_clauses == domain_clauses + 90
    assert cm.encode(problem, encoding="support").num_clauses == domain_clauses + 20


def test_symbolic_values_come_back_as_they_were_written():
    assert sorted(tuple(solution.values()) for solution in cm.solutions(colouring())) == [
        ("green", "red", 5),
        ("green", "red", 7),
    ]


@pytest.mark.parametrize(
    ("solution", "violation"),
    [
        ({"a": "green", "b": "green", "n": 5}, "border on a, b does not allow green, green"),
        ({"a": "red", "b": "green", "n": 5}, "the constraint on a does not allow red"),
        ({"a": "green", "b": "red", "n": 6}, "n is '6', which is not in its domain"),
        ({"a": "green", "b": "red"}, "n has no value"),
    ],
)
def test_the_checker_names_the_violated_constraint(solution, violation):
    assert cm.check(colouring(), solution).violation == violation


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ({"p": ["x"]}, "belongs to no agent"),
        ({"p": ["x", "y"], "q": ["y"]}, "both p and q"),
        ({"p": ["z"]}, "unknown variable"),
    ],
)
def test_each_variable_has_exactly_one_owner(agents, message):
    with pytest.raises(cm.Error, match=message):
        discsp.Problem({"x": [1], "y": [1]}, [], agents=agents)


def test_a_problem_survives_xcsp_with_its_agents():
    cm.save(colouring(), "problem.xml")
    loaded = cm.load("problem.xml")
    assert (loaded.agents, loaded.domains, cm.count(loaded)) == (colouring().agents, colouring().domains, 2)


def test_each_constraint_that_a_public_function_makes_has_an_exported_class():
    table = discsp.allowed("a", [1])
    made = [table, discsp.predicate("eq(a,1)"), discsp.costs("a", {1: 2}), discsp.during(table)]
    assert list(map(type, made)) == [discsp.Table, discsp.Formula, discsp.Costs, discsp.Timed]
