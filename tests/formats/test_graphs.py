import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Solver

import cpmodels as cm

EDGES = st.lists(st.sampled_from(list(itertools.combinations(range(1, 8), 2))), unique=True)


def graph_file(edges):
    with open("graph.col", "w") as file:
        file.write(f"c a graph\np edge 7 {len(edges)}\n" + "".join(f"e {a} {b}\n" for a, b in edges))
    return "graph.col"


def colourable(edges, colours, chosen=()):
    vertex = len(chosen) + 1
    free = (c for c in range(colours) if all(chosen[a - 1] != c for a, b in edges if b == vertex))
    return vertex > 7 or any(colourable(edges, colours, (*chosen, c)) for c in free)


@given(EDGES, st.integers(1, 5))
def test_breaking_the_symmetry_of_colours_keeps_the_answer(edges, colours):
    clauses = cm.encode(cm.load(graph_file(edges), colors=colours)).to_pysat().clauses
    with Solver(bootstrap_with=filter(None, clauses)) as solver:
        assert ([] not in clauses and solver.solve()) == colourable(edges, colours)


@settings(max_examples=20)
@given(EDGES, st.sampled_from(["cadical300", "cpsat"]))
def test_without_colors_the_fewest_are_found(edges, solver):
    result = cm.solve(graph_file(edges), solver=solver)
    assert (result.status, result.objective) == (
        "optimal",
        next(k for k in range(1, 8) if colourable(edges, k)),
    )


def test_a_triangle_is_counted_refuted_and_coloured_by_agents(cli):
    triangle = graph_file([(1, 2), (1, 3), (2, 3)])
    assert cli("count", triangle, "--colors", 3)[1] == f"{6 * 3**4}\n"
    assert cli("solve", triangle, "--colors", 2, "--proof", "proof")[1] == "unsat\n"
    assert [cli("verify", triangle, "proof", "--colors", k)[0] for k in (2, 3)] == [0, 1]
    assert cli("solve", triangle, "--colors", 3, "--agents", 2, "--solver", "dbs")[1].startswith("sat")
    assert "give --colors" in cli("solve", triangle, "--solver", "dbs")[2]


def test_any_proper_colouring_is_valid_if_the_colours_are_not_given(write):
    problem = cm.load(write("p edge 2 1\ne 1 2\n"))
    assert cm.check(problem, {"v1": 1, "v2": 9}) and problem.objective({"v1": 1, "v2": 9}) == 9
    assert not cm.check(problem, {"v1": 0, "v2": 1}) and not cm.check(problem, {"v1": 9, "v2": 9})


def test_a_loop_and_more_edges_than_promised_give_warnings(write):
    with pytest.warns(cm.InputWarning) as warned:
        assert cm.solve(write("p edge 2 1\ne 1 1\ne 1 2\n")).objective == 2
    assert ["all 2 in the file" in str(warned[0].message), "itself" in str(warned[1].message)] == [True, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p edge 2 1\ne 1 3\n", "line 2: the vertices are 1 to 2"),
        ("p edge 2 1\ne 1 2 5\n", "line 2: weights"),
        ("p edge 2 1\ne 1 x\n", "line 2: expected 'e VERTEX VERTEX'"),
        ("p edge 99999999999 1\n", "size limit"),
        ("c\np edge 3 3\ne 1 2\ne 2 3\n", "line 2: the header promises 3 edges"),
        ("p edge 0 0\n", "no vertices"),
    ],
)
def test_a_bad_graph_is_refused_with_its_place_and_cause(write, text, message):
    with pytest.raises(cm.Error, match=f"^input.*{message}"):
        cm.load(write(text))


def test_the_search_for_the_fewest_colours_starts_from_a_greedy_colouring():
    wheel = [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5), *((rim, 6) for rim in range(1, 6))]
    found = []
    assert cm.solve(graph_file(wheel), on_solution=found.append).status == "optimal"
    assert [result.solution for result in found] == [cm.load("graph.col").first_guess()]
    assert cm.load("graph.col", colors=3).first_guess() is None
