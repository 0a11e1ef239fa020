"""The model, the bounds, the checker and the explanations, against brute force."""

import random
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from projects import is_valid, optimum, random_project, schedules
from support import ROOT, SAMPLES

import cpmodels as cm
from cpmodels import scheduling
from cpmodels.problems.solution_files import write_solution
from cpmodels.scheduling import Activity, Link, Mode, Problem
from cpmodels.scheduling.bounds import Bounds

SEEDS = st.integers(0, 2**32)
HOUSE = ROOT / "encodings" / "house.csv"


def fewer(share):
    return settings(max_examples=int(settings.default.max_examples * share))


@fewer(0.6)
@given(SEEDS)
def test_every_solver_finds_the_true_optimum_within_the_bounds(seed):
    problem = random_project(seed)
    best = optimum(problem)
    if best is not None:
        bounds = Bounds(problem.project)
        assert bounds.makespan <= best <= bounds.horizon
        assert bounds.contradiction() is None
    for source, solver in (problem, "auto"), (problem, "cadical195"), (problem.model(), "cpsat"):
        result = cm.solve(source, solver=solver)
        assert (result.status, result.objective) == ("unsat" if best is None else "optimal", best)
        if best is not None:
            assert is_valid(problem, result.solution["starts"], result.solution["modes"])


@fewer(0.6)
@given(SEEDS, st.integers(0, 5))
def test_a_model_has_just_the_schedules_within_its_horizon(seed, horizon):
    problem = random_project(seed, 3)
    for solver in "glucose4", "cpsat":
        found = [
            (tuple(s["starts"]), tuple(s["modes"]))
            for s in cm.solutions(problem.model(horizon), solver=solver)
        ]
        assert sorted(found) == sorted(schedules(problem, horizon))


@fewer(0.15)
@given(SEEDS, st.sampled_from([1000, 10**11 // 2]))
def test_long_times_scale_the_optimum(seed, scale):
    best = optimum(random_project(seed))
    result = cm.solve(random_project(seed, scale=scale))
    wanted = ("unsat", None) if best is None else ("optimal", scale * best)
    assert (result.status, result.objective) == wanted


@fewer(0.4)
@given(SEEDS)
def test_cpsat_and_sat_agree_on_larger_projects_and_no_heuristic_beats_them(seed):
    problem = random_project(seed, 12, longest=7)
    exact = [cm.solve(problem.model(), solver=solver, jobs=1) for solver in ("cpsat", "cadical195")]
    assert exact[0].objective == exact[1].objective == cm.solve(problem, jobs=1).objective
    found = cm.solve(problem, solver="automata:restarts=2,schedules=200,to_dispatcher=0.1", seed=seed % 100)
    assert found.status in ("sat", "unknown")
    if found:
        assert found.objective >= exact[0].objective


@given(SEEDS)
def test_the_checker_agrees_with_brute_force_on_damaged_schedules(seed):
    problem = random_project(seed)
    rng = random.Random(seed)
    guess = problem.first_guess() or {"starts": [0] * len(problem.activities)}
    for _ in range(20):
        starts = [start + rng.choice([0, 0, 0, -1, 1, 2]) for start in guess["starts"]]
        modes = [rng.randint(1, len(activity.modes)) for activity in problem.activities]
        assert cm.check(problem, {"starts": starts, "modes": modes}).valid == is_valid(problem, starts, modes)


@pytest.mark.parametrize(
    ("solution", "violation"),
    [
        ([0, 2], "has `starts` and `modes`"),
        ({"starts": [0]}, "1 starts, and there are 2 activities"),
        ({"starts": [0, 2.5], "modes": [1, 1]}, "for 'b', the start must be a whole number"),
        ({"starts": [0, 2]}, "'b' has no mode"),
        ({"starts": [0, 2], "modes": [1, 0]}, "the mode must be at least 1"),
        ({"starts": [-1, 2], "modes": [1, 1]}, "before its release"),
        ({"starts": [0, 1], "modes": [1, 1]}, "at time 1, 'a', 'b' need 2 of 'r', which has 1"),
        ({"starts": [0, 2], "modes": [1, 1], "ends": [2, 4]}, "is said to end at 4"),
    ],
)
def test_a_violation_is_told_in_the_users_names(solution, violation):
    problem = Problem(
        [Activity("a", 2, {"r": 1}), Activity("b", modes=[Mode(1, {"r": 1}), Mode(5)])], {"r": 1}
    )
    assert violation in cm.check(problem, solution).violation


@fewer(0.12)
@given(SEEDS)
def test_explain_and_relax_agree_with_brute_force(seed):
    candidates = (random_project(seed + offset, 3) for offset in range(99))
    problem = next(candidate for candidate in candidates if candidate.first_guess() is None)
    assert optimum(problem) is None
    found = cm.explain(problem)
    relaxed = cm.relax(problem)
    assert found.status == "unsat" and found.minimal and found.verified
    assert relaxed.status == "optimal" and relaxed.parts
    assert all("ends by" in part or "in all" in part for part in relaxed.parts)


def test_explain_names_the_tasks_behind_a_missed_deadline():
    problem = Problem(
        [
            Activity("dig", 3, {"crew": 2}, deadline=9),
            Activity("fence", 2, {"crew": 2}, release=1),
            Activity("pour", 2, after=["dig", Link("fence", 1)], deadline=6),
            Activity("paint", 9, {"crew": 1}),
        ],
        {"crew": 3},
    )
    assert cm.explain(problem).parts == (
        "'pour', which takes 2, ends by 6",
        "'pour' starts after 'dig', which takes 3, ends",
        "'pour' starts at least 1 after 'fence', which takes 2, ends",
        "'dig' needs 2 of the 3 of 'crew', for a time of 3",
        "'fence' needs 2 of the 3 of 'crew', for a time of 2",
    )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: Problem(
                [Activity("a", 1, after="c"), Activity("b", 1, after="a"), Activity("c", 1, after="b")]
            ),
            "cycle: 'a' before 'b' before 'c' before 'a'",
        ),
        (lambda: Problem([Activity("a", 1, after="a")]), "cycle: 'a' before 'a'"),
        (lambda: Problem([Activity("wall", 1), Activity("b", 1, after="wal")]), "did you mean 'wall'"),
        (
            lambda: Problem([Activity("a", 1, {"crew": 3})], {"crew": 2}),
            "needs 3 of 'crew', above its capacity of 2",
        ),
        (lambda: Problem([Activity("a", 1, {"crew": 3})]), "unknown resource 'crew'"),
        (lambda: Problem([Activity("a", 1), Activity("a", 1)]), "two activities are named 'a'"),
        (lambda: Problem([("a", 1)]), "list of scheduling.Activity"),
        (lambda: Problem([], [3]), "by its name"),
        (lambda: Problem([], {"r": 1}, {"r": 1}), "a capacity and a budget"),
        (lambda: Activity("a"), "either a duration"),
        (lambda: Activity("a", 1.5), "'a': the duration must be a whole number"),
        (lambda: Activity("a", -1), "at least 0"),
        (lambda: Activity("a", 1, after=Link("b", kind="XS")), "kind of link"),
        (lambda: scheduling.project(10**6), "past the size limit"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(cm.Error, match=message):
        build()


def test_a_user_can_add_constraints_and_another_objective():
    problem = cm.load(HOUSE)
    model = problem.model(horizon=100)
    model.add(model["starts"][8] >= 60)
    model.minimize(problem.ends(model).sum())
    result = cm.solve(model)
    assert result.status == "optimal" and cm.check(problem, result) and result.solution["starts"][9] == 65


def test_an_optimum_is_proved_and_the_proof_fits_no_other_claim():
    problem = scheduling.project(9, modes=2, budgets=1, strength=0.2, seed=4)
    result = cm.solve(problem, proof="p.drat")
    assert result.status == "optimal"
    assert result.stats["proof"]["verified"]
    assert result.objective > Bounds(problem.project).makespan
    assert cm.verify(problem, "p.drat") and not cm.verify(problem, "p.drat", objective=result.objective + 1)


def test_a_stored_proof_schedule_and_formula_still_fit():
    assert cm.verify(SAMPLES / "project.csv", SAMPLES / "project-2.drat.xz", objective=39)
    assert cm.check(SAMPLES / "project.csv", SAMPLES / "schedule-1.csv")
    cm.encode(SAMPLES / "project.csv").write("again.cnf.gz")
    formulas = [
        cm.search.formula.read_formula(path) for path in ("again.cnf.gz", SAMPLES / "dimacs-2-project.cnf.xz")
    ]
    assert formulas[0].to_pysat().clauses == formulas[1].to_pysat().clauses
    assert formulas[0].problem.activities == formulas[1].problem.activities
    assert (
        cm.load("project:activities=6,modes=2,budgets=1,seed=3").activities[5]
        == cm.load(SAMPLES / "project.csv").activities[5]
    )


def test_a_hint_a_gap_and_a_streamliner_work():
    problem = scheduling.shop(8, 8, seed=2)
    best = cm.solve(problem)
    assert cm.solve(problem, hint=best, gap=1).objective == best.objective
    narrowed = cm.solve(problem, streamliners=[lambda model: model["starts"][0] >= 2 * best.objective])
    assert narrowed.status == "sat" and narrowed.objective > 2 * best.objective


def test_learning_beats_chance_and_is_never_called_optimal():
    problem = scheduling.project(20, modes=3, budgets=2, seed=1)
    solver = "automata:restarts=1,schedules=10000"
    learnt = cm.solve(problem, solver=solver)
    blind = cm.solve(problem, solver=f"{solver},order_rate=0,mode_rate=0")
    assert learnt.objective < (blind.objective or 999)
    assert learnt.stats["schedules"] == 10_000
    assert cm.solve(Problem([Activity("a", 1)]), solver="automata").status == "sat"
    with pytest.raises(cm.Error, match="automata cannot write proofs"):
        cm.solve(problem, solver="automata", proof="p.drat")


@pytest.mark.parametrize("spec", ["shop:jobs=30,machines=5,choices=2", "project:activities=1000"])
def test_a_large_problem_has_a_schedule_before_any_solver_starts(spec):
    problem = cm.load(spec)
    assert cm.check(problem, problem.first_guess())


@pytest.mark.parametrize("source", [HOUSE, "shop:jobs=3,machines=3"])
def test_a_schedule_is_written_drawn_and_read_again(cli, source):
    status, output, _ = cli("solve", source, "--plot", "plan.svg")
    Path("printed.txt").write_text(output)
    assert status == 0 and f"Makespan {output.split()[2]}" in Path("plan.svg").read_text()
    for name in "plan.csv", "plan.json", "plan.txt":
        assert cli("solve", source, "-o", name, "--hint", "printed.txt")[0] == 0
        assert cli("check", source, name)[1] == "valid\n"


def test_names_stay_text_in_every_output(cli):
    names = ["=SUM(A1)", "$\\frac$", 'a, "b"', "'quoted", "-1", "É 2"]
    cm.save(Problem([Activity(name, 1, after=names[:i][-1:]) for i, name in enumerate(names)]), "odd.csv")
    for name in "plan.csv", "plan.txt":
        assert cli("solve", "odd.csv", "-o", name, "--plot", "plan.png")[0] == 0 and cm.check("odd.csv", name)
    assert "\n'=SUM(A1),0,1" in Path("plan.csv").read_text()


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        (cm.load(HOUSE), "p.csv"),
        (scheduling.project(6, modes=2, budgets=1), "p.mm"),
        (scheduling.project(6), "p.rcp"),
        (scheduling.shop(3, 2), "p"),
        (scheduling.shop(3, 3, choices=2), "p.fjs"),
    ],
)
def test_the_stand_alone_script_agrees_with_the_checker(problem, name):
    cm.save(problem, name, format=None if "." in name else "jobshop")
    problem = cm.load(name)
    rng = random.Random(1)
    solution = problem.first_guess()
    for trial in range(5):
        path = "s.json" if trial % 2 else "s.csv"
        write_solution(problem, solution, path)
        command = [sys.executable, "-I", "-S", ROOT / "proofs/check_schedule.py", name, path]
        run = subprocess.run(command, capture_output=True, text=True, timeout=60)
        if cm.check(problem, solution):
            assert (run.returncode, run.stdout) == (0, f"valid\nmakespan {problem.objective(solution)}\n")
        else:
            assert trial > 0  # the first schedule is undamaged
            assert (run.returncode, run.stderr) == (1, "")  # a crash would give 1 too
        solution = problem.first_guess()
        solution["starts"][rng.randrange(len(problem.activities))] += rng.choice([-1, 3])
