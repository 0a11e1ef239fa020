"""cm.Solver, against brute force and under limits, crashes and forks."""

import operator
import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from random_models import Generator
from support import cnf, eventually, pigeonhole

import cpmodels as cm
from cpmodels.search import assumptions


@pytest.mark.parametrize(
    ("solver", "encoding"),
    [("cadical195", None), ("cadical300", "binary"), ("glucose4", "direct"), ("cpsat", None)],
)
def test_each_answer_and_each_core_is_that_of_brute_force(solver, encoding):
    for seed in range(int(os.environ.get("CPMODELS_EXAMPLES", 100)) // 12):
        compare_session(seed, solver, encoding)


def compare_session(seed, solver, encoding):
    generator = Generator(seed, bits=0)
    rng = random.Random(seed)
    case = generator.case()
    optimising = seed % 2
    variables = generator.terms[: len(case.model.arrays)]
    case.model.requirements = [c for c in case.model.requirements if c.name in ("window", "c0")]
    alive = set(case.solutions(["c0"]))
    if optimising:
        case.model.minimize(case.objective.expr)

    def condition():
        if rng.random() < 0.4:
            term = generator.grow("b") or generator.pick("b")
            return term.expr, {i for i, value in enumerate(term.values) if value.all()}
        term = rng.choice(variables)
        value = rng.choice([0, 1, 2, True])
        rule = rng.choice(
            [lambda a: a == value, lambda a: a != value, lambda a: a <= value, lambda a: value < a]
        )
        rule = rng.choice([rule, rule, lambda a: a >= value, lambda a: a < value])
        return rule(term.expr), {i for i, values in enumerate(term.values) if np.all(rule(values * 1))}

    with cm.Solver(case.model, solver=solver, encoding=encoding, jobs=1) as session:
        pool = [condition() for _ in range(6)]
        for step in range(8):
            if step % 4 == 3:
                added, kept = condition()
                session.add(added)
                alive &= kept
            assumed = rng.sample(pool, rng.randint(0, 3))
            result = session.solve([expr for expr, _ in assumed])
            if left := alive.intersection(*(kept for _, kept in assumed)):
                best = min(case.objective.values[i] for i in left) if optimising else None
                status = "optimal" if optimising else "sat"
                assert (result.status, result.objective, result.core) == (status, best, None)
            else:
                core = [kept for expr, kept in assumed if any(expr is member for member in result.core)]
                assert result.status == "unsat" and len(core) == len(result.core)
                assert not alive.intersection(*core)


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
def test_a_core_holds_the_objects_that_clash_and_the_model_is_unchanged(solver):
    model = cm.Model()
    x = model.int_array("x", 3, range(4))
    flag = model.bool_var("flag")
    model.add(cm.all_different(x), flag.implies(x[0] < x[1]))
    high = x[0] == 3
    idle = x[2] != 1
    with cm.Solver(model, solver=solver) as session:
        core = session.solve(assume=[high, idle, flag]).core
        assert len(core) == 2 and core[0] is high and core[1] is flag
        session.add(x.sum() > 6)
        assert session.solve().core == []
        with pytest.raises(cm.Error, match="another model"):
            session.solve([cm.Model().bool_var("flag")])
    assert cm.count(model) == 36
    with pytest.raises(cm.Error, match="closed"):
        session.solve()


def test_a_formula_takes_its_own_literals_as_assumptions():
    with cm.Solver(cnf([[1, 2], [-1, 3]])) as session:
        assert session.solve([1, -2]).solution == [1, -2, 3]
        assert session.solve([2, 1, -3]).core == [1, -3]


@pytest.mark.parametrize("solver", ["kissat404", "cubes"])
def test_an_engine_that_cannot_keep_a_model_is_refused_by_name(solver):
    with pytest.raises(cm.Error, match=f"{solver} cannot keep a model"):
        cm.Solver(cm.Model(), solver=solver)


@pytest.mark.parametrize("solver", ["cadical195", "lingeling"])
def test_a_time_limit_or_a_crash_ends_one_call_and_not_the_solver(solver):
    formula = cnf([[*clause, 500] for clause in pigeonhole(13).clauses])
    with cm.Solver(formula, solver=solver) as session:
        session.add(-499)
        assert session.solve([-500], time_limit=0.3).reason == "the time limit of 0.3 s was reached"
        assert session.solve([500, 499]).core == [499]
        (worker,) = session._session._race.pool.running
        worker._process.lifeline.send(signal.SIGKILL)
        with pytest.raises(cm.Error, match="crashed"):
            session.solve([-500])
        assert -499 in session.solve([500]).solution


def test_threads_and_forks_share_a_solver_safely():
    model = cm.Model()
    x = model.int_var("x", range(40))
    with cm.Solver(model) as session, ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda value: session.solve(x == value).solution["x"], range(40))
        assert list(found) == list(range(40))
        child = os.fork()
        if child == 0:
            value = 0
            try:
                value = session.solve(x == 7).solution["x"]
                session.close()
            finally:
                os._exit(value)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
        assert session.solve(x > 38).solution == {"x": 39}


def test_a_callback_can_harm_neither_the_solver_nor_the_answer():
    model = cm.Model()
    model.maximize(model.int_array("x", 3, range(3)).sum())
    assert cm.solve(model, on_solution=lambda found: found.solution["x"].fill(0)).solution["x"].sum() == 6
    with cm.Solver(model, jobs=1) as session:
        for misuse in session.solve, session.close, session.add:
            with pytest.raises(cm.Error, match="its own on_solution"):
                session.solve(on_solution=lambda _, misuse=misuse: misuse())
        assert session.solve().objective == 6


@pytest.mark.parametrize("solver", ["cadical195", "cpsat"])
def test_a_comparison_with_a_constant_is_assumed_without_being_encoded(solver, monkeypatch):
    model = cm.Model()
    x = model.int_var("x", range(4))
    with cm.Solver(model, solver=solver, jobs=1) as session:
        monkeypatch.setattr(assumptions, "flatten", lambda *_: pytest.fail("an assumption was flattened"))

        def values_allowed_by(condition):
            return {value for value in range(4) if session.solve([condition, x == value])}

        for compare in operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt:
            allowed = {value for value in range(4) if compare(value, 2)}
            assert values_allowed_by(compare(x, 2)) == allowed
            assert values_allowed_by(~compare(x, 2)) == set(range(4)) - allowed
            assert values_allowed_by(compare(cm.array(2), x)) == {
                value for value in range(4) if compare(2, value)
            }


def test_a_comparison_with_a_decimal_is_not_rounded_the_wrong_way():
    model = cm.Model()
    x = model.int_var("x", range(4))
    with cm.Solver(model) as session:
        assert session.solve([x > 1.5, x <= 2.5]).solution == {"x": 2}
        assert session.solve([x == 1.5]).status == "unsat"


def endless_unless_relaxed():
    """Return a formula that is too hard to refute under the assumption -500, and easy under 500."""
    return cnf([[*clause, 500] for clause in pigeonhole(13).clauses])


def test_closing_from_another_thread_ends_the_call_and_refuses_those_that_wait():
    solver = cm.Solver(endless_unless_relaxed())
    with ThreadPoolExecutor(2) as threads:
        running = threads.submit(solver.solve, [-500])
        assert eventually(lambda: solver._caller)
        (worker,) = solver._session._race.pool.running
        waiting = threads.submit(solver.solve, [-500])
        solver.close()
        assert (running.result().status, running.result().reason) == ("unknown", "the Solver was closed")
        with pytest.raises(cm.Error, match="has been closed"):
            waiting.result()
    assert solver._session is None
    assert worker._stopped


def test_a_call_that_waits_for_another_thread_keeps_its_time_limit():
    with ThreadPoolExecutor(1) as thread, cm.Solver(endless_unless_relaxed()) as solver:
        running = thread.submit(solver.solve, [-500])
        assert eventually(lambda: solver._caller)
        assert solver.solve([500], time_limit=0.1).reason == "the time limit of 0.1 s was reached"
        assert not running.done()
