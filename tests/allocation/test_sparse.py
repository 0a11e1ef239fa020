"""An allocation in which each agent can do few of the tasks takes memory by those pairs."""

import random
import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import linear_sum_assignment
from support import SAMPLES

import cpmodels as cm
from cpmodels import agents, allocation
from cpmodels.search.formula import read_formula


def ring(size):
    """Return the table in which each agent can do two tasks."""
    rng = random.Random(1)
    rows = [f"a{i},t{(i + j) % size},{rng.randrange(1, 9)}\n" for i in range(size) for j in range(2)]
    return "agent,task,capability\n" + "".join(rows)


def scattered(seed, entries=6):
    """Return the numbers of a large problem in which only a few pairs, in one corner, are able."""
    rng = np.random.default_rng(seed)
    capabilities = np.zeros((101, 103))
    capabilities[rng.integers(3, size=entries), rng.integers(4, size=entries)] = (
        rng.integers(1, 9, entries) / 4
    )
    return capabilities, rng.integers(3, size=capabilities.shape), rng.integers(4, size=101)


def test_a_matching_of_a_thousand_rows_has_its_optimum(write):
    result = cm.solve(write(ring(500), "pairs.csv"))
    assert (result.status, result.objective) == ("optimal", 2592)


def test_four_thousand_rows_are_read_encoded_saved_and_shared_out_in_little_memory(write):
    path = write(ring(2000), "pairs.csv")
    cm.encode(write(ring(3), "small.csv"))  # for the imports
    tracemalloc.start()
    try:
        problem = cm.load(path)
        cm.encode(problem).write("pairs.cnf")
        cm.save(problem, "again.csv")
        agents.Allocator(problem).run(1)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 8 * 2000 * 2000  # the bytes of one full matrix
    assert cm.load("again.csv").record() == read_formula("pairs.cnf").problem.record() == problem.record()


@pytest.mark.parametrize("seed", range(12))
def test_a_sparse_problem_has_the_solutions_of_its_corner(seed):
    capabilities, demands, capacities = scattered(seed)
    groups = [[0, 1 + seed % 3]]
    corner = allocation.Problem(capabilities[:3, :4], demands[:3, :4], capacities[:3], groups=groups)
    matrices = map(scipy.sparse.coo_array, (capabilities, demands)) if seed % 2 else (capabilities, demands)
    problem = allocation.Problem(*matrices, capacities, groups=groups)
    assert (corner.encoding_version, problem.encoding_version) == (1, 3)

    def all_solutions(given):
        return sorted(sorted(solution.items()) for solution in cm.solutions(given))

    assert all_solutions(problem) == all_solutions(corner)
    best = cm.solve(corner)
    assert cm.solve(problem, hint=best.solution, certify=True).objective == best.objective


def test_a_scipy_matrix_has_the_optimum_of_the_hungarian_method():
    matrix = scipy.sparse.random(150, 120, 0.02, random_state=np.random.default_rng(0))
    matrix.data = np.ceil(9 * matrix.data)
    full = matrix.toarray()
    best = full[linear_sum_assignment(full, maximize=True)].sum()
    assert cm.solve(allocation.Problem(matrix)).objective == best


def test_the_documented_variables_remain_for_the_user():
    problem = allocation.Problem(scipy.sparse.eye(101))
    assert problem.model()["takes"].shape == (101, 101)
    assert (
        len(cm.to_cpsat(problem, streamliners=[lambda model: model["takes"][3, 3]]).proto.variables)
        >= 101 * 101
    )
    assert cm.count(problem, over=["takes[3, 3]", "takes[3, 4]", "takes[5]"]) == 4
    assert cm.solve(problem, streamliners=[lambda model: ~model["takes"][3, 3]]).objective == 100


def test_cpsat_gets_only_the_able_pairs_under_their_documented_names():
    worths = scipy.sparse.coo_array(([5, 7, 3], ([9, 2, 2], [1, 1, 100])), (101, 101))
    proto = cm.to_cpsat(allocation.Problem(worths)).proto
    names = [variable.name for variable in proto.variables]
    assert len(names) == 4  # one is the constant true
    costs = zip(proto.objective.vars, proto.objective.coeffs, strict=True)
    assert {names[index]: -cost for index, cost in costs} == {
        "takes[9, 1]": 5,
        "takes[2, 1]": 7,
        "takes[2, 100]": 3,
    }


def test_a_proof_for_the_full_matrix_of_variables_is_still_checked():
    problem = allocation.Problem(*scattered(0))
    best = cm.solve(problem.in_version(1), proof="old.drat").objective
    assert cm.solve(problem, proof="new.drat").objective == best
    assert [read_formula(f"{name}.drat.cnf")._header.version for name in ("old", "new")] == [1, 3]
    for proof in "old.drat", "new.drat":
        assert cm.verify(problem, proof, objective=best)
        assert cm.verify(f"{proof}.cnf", proof)


def test_nobody_need_be_able_to_do_anything():
    problem = allocation.Problem(scipy.sparse.coo_array((101, 101)))
    assert cm.solve(problem).objective == 0
    assert problem.violation({"task1": "agent1"}) == "agent1 cannot do task1"
    assert allocation.Problem.from_record(problem.record()).record() == problem.record()


@pytest.mark.parametrize("version", [1, 3])
def test_a_stored_proof_of_each_version_of_the_encoding_is_verified(version):
    folder = SAMPLES / "sparse"
    formula = folder / f"encoding-{version}.cnf.xz"
    proof = folder / f"encoding-{version}.drat.xz"
    assert read_formula(formula)._header.version == version
    assert cm.verify(formula, proof)
    assert cm.verify(folder / "pairs.csv", proof, objective=204)
