"""Solutions of MPS and SMPS are checked against the files, whatever the translation makes of them."""

import itertools
import pickle
import random
from functools import partial

import numpy as np
import pytest
from mutants import survey
from support import NEWS

import cpmodels as cm
from cpmodels.errors import InternalError
from cpmodels.formats.mps import models, stages
from cpmodels.model.model import Model
from cpmodels.problems.own_model import ModelProblem


def random_core(chance, real=False, scale=1):
    """The row `first` has only the column a, so that b and c can be a second stage."""

    def number(low, high):
        return f"{chance.randint(low, high) * chance.choice([1, 1, 0.5, 0.1]) * scale:.6g}"

    rows = ["first", "r", "s"]
    lines = ["NAME", *chance.choice([[], ["OBJSENSE MAX"]]), "ROWS", " N cost"]
    lines += [f" {chance.choice('LLLGGEN')} {row}" for row in rows]
    lines.append("COLUMNS")
    for column in "abc":
        lines.append(f" m 'MARKER' '{'INTEND' if real and column != 'a' else 'INTORG'}'")
        lines += [f" {column} {row} {number(-3, 3)}" for row in ["cost", *rows[column != "a" :]]]
    lines += ["RHS", *(f" rhs {row} {number(-1, 2)}" for row in ["cost", *rows])]
    lines += ["RANGES", *(f" range {row} {number(-6, 6)}" for row in rows if chance.random() < 0.6)]
    lines.append("BOUNDS")
    for column in "abc":
        lines.append(f" LO bound {column} {chance.choice([-2, -1.5, 0])}")
        lines.append(f" UP bound {column} {chance.choice([0.5, 1, 2])}")
    return "\n".join([*lines, "ENDATA", ""])


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("as_model", [False, True])
def test_a_file_that_is_written_again_has_the_same_solutions_and_costs(write, seed, as_model):
    original = cm.load(write(random_core(random.Random(seed))))
    cm.save(original.model() if as_model else original, "again.mps")
    again = cm.load("again.mps")
    assert again.maximises == original.maximises
    for values in itertools.product(range(-3, 4), repeat=3):
        solution = dict(zip("abc", values, strict=True))
        is_valid = original.violation(solution) is None
        assert (again.violation(solution) is None) == is_valid
        if is_valid:
            assert again.objective(solution) == pytest.approx(original.objective(solution))


def random_smps(write, seed):
    chance = random.Random(seed)
    write(random_core(chance), f"{seed}.cor")
    write("TIME\nPERIODS\n a first one\n b r two\nENDATA\n", f"{seed}.tim")
    lines = ["STOCH", "BLOCKS DISCRETE"]
    for probability in chance.choice([(0.25, 0.75), (0.4273, 0.5728)]):
        lines.append(f" BL block two {probability}")
        lines += [f" {place} {chance.randint(-2, 2)}" for place in ("rhs r", "b s", "c cost")]
    return write("\n".join([*lines, "ENDATA", ""]), f"{seed}.sto")


def extensive(path):
    return cm.load(path).extensive


@pytest.mark.parametrize("stride", [3, pytest.param(1, marks=pytest.mark.slow)])
def test_no_mutation_of_the_translation_of_mps_changes_a_verdict(write, stride):
    paths = [write(random_core(random.Random(seed)), f"{seed}.mps") for seed in range(20)]
    makers = [partial(cm.load, path) for path in paths]
    outcomes, leaks = survey([models], makers, reading=True, stride=stride)
    assert leaks == []
    assert outcomes["caught"] >= 3


@pytest.mark.parametrize("stride", [5, pytest.param(1, marks=pytest.mark.slow)])
def test_no_mutation_of_the_translation_of_smps_changes_a_verdict(write, stride):
    makers = [partial(extensive, random_smps(write, seed)) for seed in range(20)]
    outcomes, leaks = survey([models, stages], makers, reading=True, stride=stride)
    assert leaks == []
    assert outcomes["caught"] >= 3


@pytest.mark.parametrize(
    ("real", "scale"), [(False, 1), (False, 1e-9), (False, 1e10), (True, 1), (True, 1e-9), (True, 1e10)]
)
def test_the_file_and_its_model_agree_on_points_near_the_tolerance(write, real, scale):
    valid = 0
    for seed in range(40):
        chance = random.Random(seed)
        problem = cm.load(write(random_core(chance, real, scale)))
        translated = ModelProblem(problem.model())
        for _ in range(60):
            point = {name: chance.randint(-2, 2) for name in "abc"}
            if real:
                point["b"] += chance.choice([-1, 1]) * 10 ** chance.uniform(-10, -4)
            holds = translated.violation(point) is None
            assert (problem.violation(point) is None) == holds, (seed, point)
            if holds:
                valid += 1
                assert problem.objective(point) == pytest.approx(
                    translated.objective(point), abs=1e-9 * scale
                )
    assert valid >= 50


def test_bounded_integers_get_no_tolerance(write):
    text = "ROWS\n E r\nCOLUMNS\n a r 1000000000000.1\n b r 0.1\nRHS\n s r 1000000000000.3\n"
    path = write(text + "BOUNDS\n BV s a\n UI s b 9\nENDATA\n")
    assert [b for b in range(10) if cm.check(path, {"a": 1, "b": b})] == [2]


@pytest.mark.parametrize(
    ("change", "violation"),
    [
        ({"x": 2, "y": 1.5}, "the row want does not hold"),
        ({"y": -0.001}, "y is -0.001, outside its bounds 0 to inf"),
        ({"x": 1.5}, "x is 1.5, but must be an integer"),
        ({"x": 6}, "x is 6, outside its bounds 0 to 5"),
        ({"y": float("nan")}, "y: expected finite numbers, found nan"),
        ({"y": [1, 1]}, "y has the shape (2,), not ()"),
        ({"z": 0}, "the file has no column named 'z'"),
    ],
)
def test_a_corrupted_solution_is_invalid(write, change, violation):
    path = write(NEWS["news.cor"].replace("ENDATA", "BOUNDS\n UI b x 5\nENDATA"))
    assert cm.check(path, {"x": 1, "y": 1})
    assert cm.check(path, {"x": 1, "y": 1} | change).violation == violation
    assert cm.check(path, {"x": 1}).violation == "y has no value"


@pytest.fixture
def news(write):
    for name, text in NEWS.items():
        write(text, name)
    write(NEWS["news.cor"], "news.mps")


def test_a_corrupted_repair_is_invalid_in_its_own_scenario(news):
    problem = cm.load("news.sto")
    decision = cm.solve(problem).solution
    assert problem.violation(decision) is None
    decision.everything["second-stage reals"] = np.array([[3.0], [8.0]])
    assert problem.violation(decision) == "in scenario 0 (array([2.])), the row want does not hold"


def lose_the_row_want(monkeypatch):
    add_rows = models.SparseProgram.add_rows

    def faulty(self, model, values, rows, numbers, title):
        add_rows(self, model, values, rows[rows != 3], numbers, title)

    monkeypatch.setattr(models.SparseProgram, "add_rows", faulty)


@pytest.mark.parametrize(
    ("path", "solver"), [("news.mps", "auto"), ("news.sto", "highs"), ("news.sto", "lshaped")]
)
def test_a_lost_row_gives_no_solution(news, monkeypatch, path, solver):
    lose_the_row_want(monkeypatch)
    with pytest.raises(InternalError, match="the row want does not hold"):
        cm.solve(path, solver=solver)


@pytest.mark.parametrize("has_blocks", [True, False])
def test_a_lost_row_does_not_pass_the_check_of_a_decision(news, monkeypatch, has_blocks):
    if not has_blocks:
        monkeypatch.setattr("cpmodels.stochastic.program.StochasticProgram.blocks", None)
    assert cm.check("news.sto", {"x": 9})
    lose_the_row_want(monkeypatch)
    with pytest.raises(InternalError, match="the row want does not hold"):
        cm.check("news.sto", {"x": 9})


def test_copies_and_samples_keep_the_file_s_checker(news, monkeypatch):
    lose_the_row_want(monkeypatch)
    problem = cm.load("news.mps")
    for other in problem, problem.without_objective(), pickle.loads(pickle.dumps(problem)):
        assert other.trusts == ("reader",)
        assert cm.check(other, {"x": 9, "y": 9}).violation == "the row want does not hold"
    sample = cm.load("news.sto").sample(5)
    assert sample.trusts == ("reader",)
    with pytest.raises(InternalError, match="the row want does not hold"):
        cm.solve(sample)


@pytest.mark.parametrize("path", ["news.mps", "news.sto"])
def test_a_wrong_objective_gives_no_optimum(news, monkeypatch, path):
    objective = models.SparseProgram.objective
    monkeypatch.setattr(models.SparseProgram, "objective", lambda *given: 2 * objective(*given))
    with pytest.raises(InternalError, match="by the file, but"):
        cm.solve(path)


@pytest.mark.parametrize("path", ["news.mps", "news.sto"])
def test_a_wrong_sense_gives_no_optimum(news, monkeypatch, path):
    monkeypatch.setattr(Model, "minimize", Model.maximize)
    with pytest.raises(InternalError, match="another sense"):
        cm.solve(path)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("ROWS\nCOLUMNS\n", "sat"),
        ("ROWS\n N c\n L r\nCOLUMNS\n", "optimal"),
        ("ROWS\n N c\n L r\nCOLUMNS\n x c 1 r 1\nRHS\n s r 1e30\n", "optimal"),
        ("ROWS\n N c\n G r\nCOLUMNS\n x c 1 r 1\nRHS\n s r -1e30\nBOUNDS\n BV b x\n", "optimal"),
        ("ROWS\n N c\n E r\nCOLUMNS\n x c 1 r 1\nRANGES\n s r 1e30\nBOUNDS\n BV b x\n", "optimal"),
    ],
)
def test_empty_and_unlimited_rows_hold(write, text, status):
    assert cm.solve(write(text + "ENDATA\n", "edge.mps")).status == status
