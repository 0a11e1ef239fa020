"""encodings/tour.py: its reader of TSPLIB files, and the published optima."""

import itertools
import runpy

import numpy as np
import pytest
from support import ROOT, expected

import cpmodels as cm

TOUR = runpy.run_path(str(ROOT / "encodings" / "tour.py"))
MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
HEAD = "NAME: four\nTYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\n"


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [("UPPER_ROW", "1 2 3 4 5 6"), ("UPPER_COL", "1 2 4 3 5 6"), ("LOWER_DIAG_ROW", "0 1 0 2 4 0\n3 5 6 0")],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_layout_gives_the_matrix(write, layout, numbers, encoding):
    text = f"{HEAD}edge_weight_format : {layout}\n\nEDGE_WEIGHT_SECTION\n{numbers}\nEOF\n".replace(
        "\n", "\r\n"
    )
    assert TOUR["read_tsplib"](write(text.encode(encoding))).tolist() == MATRIX


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "DIMENSION"),
        (f"{HEAD}EDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2", "has 2 numbers, not 6"),
        (f"{HEAD}EDGE_WEIGHT_SECTION\n1 x", "line 6: 'X' is not a number"),
        (HEAD.replace("TSP", "CVRP"), "only the types"),
    ],
)
def test_a_bad_file_is_refused(write, text, message):
    with pytest.raises(cm.Error, match=message):
        TOUR["read_tsplib"](write(text))


def test_a_small_tour_is_that_of_brute_force_and_has_a_proof():
    distances = np.random.default_rng(1).integers(1, 30, (7, 7))
    orders = ((0, *rest, 0) for rest in itertools.permutations(range(1, 7)))
    best = min(sum(distances[arc] for arc in itertools.pairwise(order)) for order in orders)
    result = cm.solve(TOUR["tour_model"](distances), proof="proof")
    assert (result.status, result.objective, result.stats["proof"]["verified"]) == ("optimal", best, True)


@pytest.mark.parametrize(("file", "answer"), expected("tsplib/", "optimum"))
def test_each_published_optimum_is_found(corpus, file, answer):
    result = cm.solve(TOUR["tour_model"](TOUR["read_tsplib"](corpus / file)))
    assert (result.status, result.objective) == ("optimal", int(answer))
