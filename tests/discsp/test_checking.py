"""Whichever way a solution is reported, it is checked against the problem as that was stated."""

import copy
import operator
import pickle

import numpy as np
import pytest
from pysat.solvers import Solver
from random_xcsp import tag

import cpmodels as cm
from cpmodels import discsp
from cpmodels.csp import simplification
from cpmodels.errors import InternalError
from cpmodels.formats.xcsp3 import comparisons, reader
from cpmodels.terms import translation

ORDERED = tag("ordered", tag("list", "x y"), tag("operator", "lt"))
XCSP2 = """<instance><domains><domain name="d">1..2</domain></domains>
<variables><variable name="x" domain="d"/><variable name="y" domain="d"/></variables>
<predicates><predicate name="less"><parameters>int A int B</parameters>
<expression><functional>lt(A,B)</functional></expression></predicate></predicates>
<constraints><constraint scope="x y" reference="less"/></constraints></instance>"""
PYDCOP = "objective: min\ndomains: {d: {values: [1, 2]}}\nvariables: {x: {domain: d, cost_function: COST}}"


def xcsp3(constraints, objective="", domain="1..2"):
    variables = tag("variables", tag("var", domain, id="x"), tag("var", domain, id="y"))
    return tag("instance", variables, tag("constraints", constraints), tag("objectives", objective))


def decoded(problem):
    formula = cm.encode(problem)
    with Solver(bootstrap_with=formula.to_pysat().clauses) as solver:
        assert solver.solve()
        return formula.decode(solver.get_model())


def asked(problem):
    with cm.Solver(problem) as solver:
        return solver.solve()


REPORTS = {
    "solve": cm.solve,
    "cpsat": lambda problem: cm.solve(problem, solver="cpsat"),
    "count": lambda problem: cm.count(problem, solver="cadical195"),
    "solutions": lambda problem: list(cm.solutions(problem)),
    "Solver": asked,
    "decode": decoded,
    "copy": lambda problem: cm.solve(copy.copy(problem)),
    "pickle": lambda problem: cm.solve(pickle.loads(pickle.dumps(problem))),
}
AGENTS = {
    "dbs": lambda problem: cm.solve(problem, solver="dbs"),
    "one agent": lambda problem: cm.solve(problem.with_agents(1), solver="dpop"),
}


@pytest.mark.parametrize("report", REPORTS)
@pytest.mark.parametrize("text", [xcsp3(tag("intension", "lt(x,y)")), XCSP2, None], ids=["3", "2", "Python"])
def test_gt_in_place_of_lt_gives_no_verified_solution(write, monkeypatch, text, report):
    monkeypatch.setitem(translation._TOTAL_OPERATORS, "lt", operator.gt)
    stated = discsp.Problem(dict.fromkeys("xy", (1, 2)), [discsp.predicate("lt(x,y)")])
    problem = cm.load(write(text)) if text else stated
    assert cm.check(problem, {"x": 1, "y": 2}) and not cm.check(problem, {"x": 2, "y": 1})
    with pytest.raises((InternalError, cm.Error), match=r"lt\(x,y\),? does not allow 2, 1"):
        REPORTS[report](problem)


@pytest.mark.parametrize("report", REPORTS | AGENTS)
def test_a_fault_of_the_reader_gives_no_verified_solution(write, monkeypatch, report):
    monkeypatch.setattr(comparisons, "_operator", lambda operands: "gt")
    problem = cm.load(write(xcsp3(ORDERED)))
    with pytest.raises((InternalError, cm.Error), match="line 1, <ordered> on x, y does not allow 2, 1"):
        (REPORTS | AGENTS)[report](problem)


def test_a_formula_in_a_file_is_decoded_against_the_terms_in_its_header(write, monkeypatch):
    monkeypatch.setitem(translation._TOTAL_OPERATORS, "lt", operator.gt)
    cm.encode(write(xcsp3(ORDERED))).write("formula.cnf")
    literals = " ".join(map(str, cm.solve("formula.cnf").solution))
    with pytest.raises(cm.Error, match="not the problem in their header"):
        cm.decode("formula.cnf", write(f"s SATISFIABLE\nv {literals} 0\n", "answer"))


@pytest.mark.parametrize("solver", ["cpsat", "dpop"])
def test_an_objective_that_was_read_wrongly_gives_no_optimum(write, monkeypatch, solver):
    monkeypatch.setitem(reader._AGGREGATES, "maximum", "min")
    problem = cm.load(write(xcsp3(ORDERED, tag("minimize", "x y", type="maximum"))))
    assert problem.objective({"x": 1, "y": 2}) == 2
    with pytest.raises(InternalError, match="objective is 2, but the translation makes it 1"):
        cm.solve(problem, solver=solver)


def test_an_objective_in_the_wrong_direction_gives_no_optimum(write):
    problem = cm.load(write(xcsp3("", tag("minimize", "x"))))
    problem.maximises = True
    with pytest.raises(InternalError, match="wrong direction"):
        cm.solve(problem)


def test_what_is_added_is_checked_beside_the_file(write):
    problem = cm.load(write(xcsp3(ORDERED, tag("minimize", "y"), "0..3")))
    before = copy.copy(problem)
    z = problem.int_var("z", range(2))
    problem.add(problem["x"] + z == 2, name="two")
    problem.add(discsp.forbidden(["y", "z"], [(3, 1)], name="pair"), discsp.costs("z", {0: 10}))
    for same in problem, pickle.loads(pickle.dumps(problem)), problem.with_agents(2):
        assert same.objective({"x": 2, "y": 3, "z": 0}) == 13
        assert cm.solve(same).solution == {"x": 1, "y": 2, "z": 1}
        assert "<ordered>" in same.violation({"x": 2, "y": 1, "z": 0})
        assert same.violation({"x": 0, "y": 1, "z": 0}).startswith("two: ")
        assert same.violation({"x": 1, "y": 3, "z": 1}) == "pair on y, z does not allow 3, 1"
        assert same.violation({"x": 0, "y": 1, "z": 2}) == "z is '2', which is not in its domain"
        assert same.violation({"x": 0, "y": 1}) == "z has no value"
    assert before.violation({"x": 0, "y": 1}) is None
    assert before.violation({"x": 0, "y": 1, "z": 0}) == "there is no variable named 'z'"


def test_an_added_constraint_is_checked_as_it_was_stated_and_not_as_its_terms(write, monkeypatch):
    monkeypatch.setitem(simplification._OPPOSITES, "eq", "eq")
    problem = cm.load(write(xcsp3("")))
    problem.add(problem["x"] != problem["y"], name="apart")
    with pytest.raises(InternalError, match="apart"):
        cm.solve(problem)


def test_a_new_objective_replaces_the_files_which_must_still_have_a_value(write):
    problem = cm.load(write(xcsp3("", tag("minimize", "div(x,y)"), "0..3")))
    problem.add(discsp.costs("x", {0: 5, 3: float("inf")}))
    problem.maximize(problem["x"] - problem["y"])
    problem.add(discsp.costs("y", {1: 7}))
    result = cm.solve(problem)
    assert (result.solution, result.objective) == ({"x": 2, "y": 1}, 8)
    assert not cm.check(problem, {"x": 2, "y": 0}) and not cm.check(problem, {"x": 3, "y": 1})


def test_numbers_of_any_size_are_exact_even_if_they_come_from_numpy(write):
    big = 2**40
    text = xcsp3(tag("intension", "gt(mul(x,y),0)"), tag("minimize", "pow(x,3)"), f"0..{big}")
    problem = cm.load(write(text))
    solution = {"x": np.int64(big), "y": np.int64(big)}
    assert cm.check(problem, solution) and problem.objective(solution) == 2**120


def test_a_power_that_is_too_large_to_work_out_is_refused():
    problem = discsp.Problem({"x": range(10**15)}, [discsp.predicate("gt(pow(3,x),0)")])
    with pytest.raises(cm.LimitError, match="a power"):
        cm.check(problem, {"x": 10**14})


@pytest.mark.parametrize("value", [None, "1", 1.5, float("nan"), float("inf"), [1], {}, np.ones(2), 10**30])
def test_a_value_of_any_kind_is_outside_a_domain_without_an_error(write, value):
    problem = cm.load(write(xcsp3("", domain="0..1000000000000")))
    assert "not in its domain" in cm.check(problem, {"x": value, "y": 0}).violation


@pytest.mark.parametrize(
    "text", [xcsp3(ORDERED), XCSP2, PYDCOP.replace("COST", "x")], ids=["3", "2", "pyDCOP"]
)
def test_a_problem_from_a_file_trusts_its_reader(write, text):
    problem = cm.load(write(text))
    for same in problem, problem.with_agents(1), copy.copy(problem), pickle.loads(pickle.dumps(problem)):
        assert same.trusts == ("reader",)
    assert discsp.Problem(problem.domains, problem.constraints).trusts == ()


def test_irrational_costs_of_pydcop_also_trust_floating_point(write):
    assert cm.load(write(PYDCOP.replace("COST", "x ** 0.5"))).trusts == ("reader", "floating-point")


@pytest.mark.parametrize(
    "term",
    [
        ["inverse", ["list", "x"], ["list", "x", "x"], ["list", 0, 0]],
        ["element", ["list", "x"], ["list", "x"], ["list", 0], ["list", 2]],
        ["cumulative", ["list", "x", "x"], ["list", 1, 1, 1], ["list", 1, 1], 1],
        ["circuit", ["list", "x"], ["list"]],
        ["regular", ["list", "x"], ["list", 0, 1]],
        ["argmin", ["list"]],
    ],
    ids=lambda term: term[0],
)
def test_a_stored_global_constraint_whose_operands_do_not_fit_is_refused(term):
    with pytest.raises(cm.Error, match="do not fit"):
        discsp.Problem.from_record({"domains": {"x": [0, 1]}, "constraints": [{"predicate": term}]})
