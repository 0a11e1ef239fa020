import json
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cnf_solutions

import cpmodels as cm
from cpmodels import _kernels, latin

HARD = "qwh:order=62,holes=1070,balanced=true,seed=1"
NEVER = 2**63


@st.composite
def squares(draw):
    order = draw(st.integers(1, 9))
    cells = latin.qcp(order, draw(st.floats(0.3, 0.65)), seed=draw(st.integers(0, 999))).positions.copy()
    if draw(st.integers(0, 9)) == 0:  # perhaps a clash
        cells[0, 0] = 0
    return latin.Problem(cells, symbols=range(order))


@given(squares(), st.sampled_from([1, -1, 0]), st.booleans(), st.booleans(), st.integers(0, 9))
def test_every_backtracking_strategy_and_tabu_agree_with_a_sat_solver(
    problem, ties, shuffled, matching, seed
):
    completable = cm.solve(problem, solver="minisat22").status == "sat"
    search = _kernels.LatinBacktrack(problem.positions, ties, shuffled, matching)
    search.restart(seed)
    tabu = _kernels.LatinTabu(problem.positions, seed)
    assert search.run(NEVER, NEVER, False)
    assert (not search.exhausted, tabu.run(100_000)) == (completable, completable)
    if completable:
        assert cm.check(problem, search.square().reshape(problem.order, -1))
        assert cm.check(problem, tabu.best_partial().reshape(problem.order, -1))


@pytest.mark.parametrize("matching", [False, True])
@pytest.mark.parametrize("spec", ["qwh:order=18,holes=140,balanced=true", "qwh:order=70,holes=1150"])
def test_a_search_that_is_paused_observed_or_restarted_takes_the_same_path(spec, matching):
    def ending(search, *pauses):
        search.restart(5)
        for pause in pauses:
            search.run(NEVER, pause, True)
        return search.run(200, NEVER, False), search.choice_points, search.square().tolist()

    used, new = (_kernels.LatinBacktrack(cm.load(spec).positions, 1, True, matching) for _ in range(2))
    used.run(50, NEVER, False)
    assert ending(used, 0, 3, 4, 9) == ending(new)


def test_the_features_of_the_first_choice_point_are_those_of_the_square():
    search = _kernels.LatinBacktrack(latin.Problem(["1 . .", ". . .", ". . ."]).positions, 1, True, False)
    search.run(NEVER, 1, True)
    found = dict(zip(_kernels.LATIN_FEATURES, search.observations(), strict=True))
    wanted = {"depth": 1, "holes_per_line": 8 / 3, "line_variance": np.var([2, 3, 3]), "mean_domain": 2.5}
    wanted |= {"binary_share": 0.5, "log_space": np.log2(6**4), "largest_domain": 3, "backtracks": 0}
    assert {name: found[name] for name in wanted} == pytest.approx(wanted)


def test_backtracks_and_choice_points_are_counted():
    def stats(rows, solver):
        found = cm.solve(latin.Problem(rows), solver=solver)
        return found.status, found.stats["backtracks"], found.stats["choice_points"]

    assert stats(["1 .", ". ."], "backtrack") == ("sat", 0, 0)
    assert stats([". .", ". ."], "backtrack") == ("sat", 0, 1)
    nowhere_for_1 = ["1 . . . .", ". 1 . . .", ". . 1 . .", ". . . 1 .", ". . . . 2"]
    assert stats(nowhere_for_1, "backtrack")[1] > 0
    assert stats(nowhere_for_1, "backtrack:matching=true") == ("unsat", 0, 0)


def test_the_strategies_differ_and_a_seed_repeats_a_run():
    problem = latin.qwh(15, 130, seed=1)
    names = [
        f"backtrack:ties={t},values={v},cutoff=1000"
        for t in ("brelaz", "reverse-brelaz")
        for v in ("random", "systematic")
    ]
    runs = [
        [tuple(cm.solve(problem, solver=name, seed=seed).stats.values()) for seed in (1, 1, 2, 3)]
        for name in names
    ]
    assert all(run[0] == run[1] for run in runs) and len(set(map(tuple, runs))) == 4


def test_a_cutoff_gives_unknown():
    result = cm.solve(HARD, solver="backtrack:cutoff=7")
    assert (result.status, result.stats["backtracks"], "cutoff of 7" in result.reason) == ("unknown", 7, True)


def test_tabu_never_says_unsat_but_auto_does_even_on_one_core():
    problem = latin.Problem(["1 .", ". 2"])
    assert cm.solve(problem, solver="tabu").status == "unknown"
    assert cm.solve(problem, jobs=1).status == cm.solve(problem, jobs=2).status == "unsat"


def test_the_fullest_partial_square_is_consistent_and_labelled(cli):
    solver = "tabu:cutoff=5000"
    result = cm.solve(HARD, solver=solver)
    givens = cm.load(HARD).positions
    cells = np.array([[-1 if entry is None else entry for entry in row] for row in result.partial])
    assert (result.status, result.solution, latin.Problem(cells).contradiction()) == ("unknown", None, None)
    assert ((cells == givens) | (givens < 0)).all()
    assert 0 < (cells < 0).sum() < 100

    status, out, _ = cli("solve", HARD, "--solver", solver, "-o", "solution", "--plot", "plot.svg")
    assert status == 3
    assert "not a solution" in out
    assert not Path("solution").exists()
    assert Path("plot.svg").exists()

    _, out, _ = cli("solve", HARD, "--solver", solver, "--json")
    assert json.loads(out)["partial"] == result.partial


def test_the_searches_release_the_gil():
    givens = cm.load(HARD).positions
    for search in (
        lambda: _kernels.LatinTabu(givens, 0).run(200_000),
        lambda: _kernels.LatinBacktrack(givens, 1, True, False).run(30_000, NEVER, False),
    ):
        thread = threading.Thread(target=search)
        turns = 0
        thread.start()
        while thread.is_alive():
            time.sleep(0.001)
            turns += 1
        assert turns > 5


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (HARD, {"solver": "backtrack:ties=brelas"}, "did you mean 'brelaz'"),
        (HARD, {"solver": "tabu:cutoff=-1"}, "at least 0"),
        (HARD, {"solver": "glucose4:cutoff=1"}, "takes no options"),
        (HARD, {"solver": "tabu", "streamliners": "commutative"}, "cannot take a streamliner"),
        (HARD, {"solver": "backtrack", "proof": "proof"}, "cannot write proofs"),
        ("erdos:length=5,discrepancy=1", {"solver": "tabu"}, "unknown solver"),
        ("qwh:order=5,holes=5", {"streamliners": "sudoku"}, "cannot be split"),
    ],
)
def test_what_a_solver_or_a_law_cannot_do_is_an_error(problem, options, message):
    with pytest.raises(cm.Error, match=message):
        cm.solve(problem, **options)


LAWS = {
    "commutative": lambda x: (x == x.T).all(),
    "idempotent": lambda x: all(x[i, i] == i for i in range(4)),
    "unipotent": lambda x: len({x[i, i] for i in range(4)}) == 1,
    "diagonal": lambda x: len({x[i, i] for i in range(4)}) == len({x[i, 3 - i] for i in range(4)}) == 4,
    "cyclic": lambda x: all(x[i, j] == x[0, (i + j) % 4] for i in range(4) for j in range(4)),
    "cyclic:-1": lambda x: all(x[i, j] == x[0, (j - i) % 4] for i in range(4) for j in range(4)),
    "sudoku": lambda x: all(len(set(x[i : i + 2, j : j + 2].flat)) == 4 for i in (0, 2) for j in (0, 2)),
}


@pytest.mark.parametrize("law", LAWS)
def test_a_law_keeps_exactly_the_squares_that_obey_it(law):
    empty = latin.qwh(4, 16)
    wanted = [cells for cells in cnf_solutions(empty) if LAWS[law](np.reshape(cells, (4, 4)))]
    assert wanted and cnf_solutions(empty, streamliners=[law]) == wanted


def test_sudoku_boxes_may_be_oblong():
    x = cm.solve(latin.qwh(6, 36), streamliners=[latin.sudoku()]).solution
    assert all(len(set(x[i : i + 2, j : j + 3].flat)) == 6 for i in (0, 2, 4) for j in (0, 3))


def test_streamline_finds_the_law_that_the_givens_obey():
    cells = np.add.outer(np.arange(11), np.arange(11)) * 6 % 11  # commutative and idempotent
    cells[np.random.RandomState(1).random_sample((11, 11)) < 0.3] = -1
    found = cm.streamline(latin.Problem(cells), samples=2)
    assert {"commutative", "idempotent"} <= {
        trial.name for trial in found.trials if trial.outcome == "solved"
    }
