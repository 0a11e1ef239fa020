"""A constraint problem is a Model, and any Model can be written as terms."""

import copy
import pickle

import numpy as np
import pytest
from fuzz_models import without_processes
from global_cases import KINDS, global_case
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from random_models import random_case

import cpmodels as cm
from cpmodels import discsp
from cpmodels.csp.instantiations import cell_name

pytestmark = pytest.mark.filterwarnings("ignore::cpmodels.InputWarning")


def test_what_is_added_to_a_problem_reaches_every_solver_and_file():
    problem = discsp.Problem({"a": range(3), "c": ["r", "g"], "d": ["g"]}, [discsp.predicate("ne(c,d)")])
    before = copy.copy(problem)
    x = problem.int_array("x", 2, range(3))
    flag = problem.bool_var("flag")
    problem += cm.all_different(x, problem["a"])
    problem.add(cm.no_overlap(problem["x"], [2, 1]), flag.implies(x[0] > x[1]), name="apart")
    problem.maximize(x[0] + 3 * flag - problem["a"])
    assert isinstance(problem, cm.Model) and "a" in problem and cm.count(before) == 3
    for format in "xcsp2", "xcsp3", "discsp":
        cm.save(problem, format, format=format)
    for same in problem, pickle.loads(pickle.dumps(problem)), "xcsp2", "xcsp3", "discsp":
        assert (cm.count(same), cm.solve(same, solver="dpop").objective) == (7, 5)
    assert cm.solve(problem, solver="cpsat", streamliners=[problem["a"] == 1]).objective == 4
    with pytest.raises(cm.Error, match="belongs to another model"):
        problem.add(cm.Model().int_var("a", range(3)) == 1)


def saved_solutions(model, format="xcsp3"):
    """Return the written problem, and its solutions on the variables that are not auxiliary."""
    cm.save(model, "model.xml", format=format)
    again = cm.load("model.xml")
    with without_processes():
        found = list(cm.solutions(again, solver="cpsat"))
    return again, found, sorted(map(without_auxiliaries, found))


def without_auxiliaries(solution):
    return tuple(sorted(item for item in solution.items() if not item[0].startswith(("aux", "cost"))))


def cells(assignment):
    arrays = ((name, np.asarray(value)) for name, value in assignment.items())
    return tuple(sorted((cell_name(n, i), int(a[i])) for n, a in arrays for i in np.ndindex(a.shape)))


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 10**9))
def test_a_random_model_keeps_its_solutions_and_its_objective_in_xcsp3(seed):
    case = random_case(seed, bits=0)
    case.model.minimize(case.objective.expr)
    if not cells(case.assignments[0]):
        reject()
    again, found, own = saved_solutions(case.model)
    assert own == sorted(cells(case.assignments[i]) for i in case.solutions())
    assert sorted(map(again.objective, found)) == sorted(case.objective.values[i] for i in case.solutions())


@pytest.mark.parametrize("kind", KINDS)
def test_each_global_constraint_is_written_whole_and_can_be_added_to_a_problem(kind):
    tags = set()
    for seed in range(8):
        model, constraint, rows, _ = global_case(kind, seed)
        model.add(constraint)
        if rows[0][0]:
            expected = sorted(cells(row) for row, truth in rows if truth)
            again, _, own = saved_solutions(model)
            tags |= {c.term[0] for c in again.constraints if isinstance(getattr(c, "term", 0), tuple)}
            assert (
                own == expected == saved_solutions(again, "xcsp2")[2] == saved_solutions(again, "discsp")[2]
            )
    assert kind in tags


def test_values_that_are_not_integers_take_constraints_of_the_problems_own_kinds():
    problem = discsp.Problem({"d": [2, 1, 0.5], "a": ["red", "green"]}, [])
    with pytest.raises(cm.Error, match="the values of 'd' are not"):
        problem["d"]
    problem.add(discsp.predicate("eq(a,green)"), [discsp.costs(["d"], {0.5: -0.25})])
    result = cm.solve(problem)
    assert (result.solution, result.objective) == ({"d": 0.5, "a": "green"}, -0.25)


def test_the_competitions_line_has_the_files_own_ids_and_numbers(cli):
    cm.save(discsp.Problem({"a b": ["x y"], "c": [4]}, []), "problem.xml", format="xcsp3")
    assert (
        "<list> a_b c </list> <values> 0 4 </values>" in cli("solve", "problem.xml", "--xcsp3-competition")[1]
    )
