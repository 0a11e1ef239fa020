import itertools

import numpy as np
import pytest
import sympy
from support import cnf_solutions

import cpmodels as cm
from cpmodels import erdos
from cpmodels.erdos.streamliners import character_sequence


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("prime", [3, 5, 7, 13])
def test_a_modified_character_is_the_legendre_symbol_but_for_the_prime(prime, sign):
    powers = [(n, sympy.multiplicity(prime, n)) for n in range(1, 400)]
    wanted = [sign**k * sympy.legendre_symbol(n // prime**k, prime) for n, k in powers]
    assert character_sequence(prime, sign, 399).tolist() == wanted


@pytest.mark.parametrize(
    ("streamliner", "keeps"),
    [
        (
            "multiplicative:8",
            lambda x: all(x[a * b - 1] == x[a - 1] * x[b - 1] for a in (1, 2) for b in range(1, 8 // a + 1)),
        ),
        ("character:5,-1,6", lambda x: x[:6] == (1, -1, -1, 1, -1, 1)),
        ("character:3,1", lambda x: x == (1, -1, 1, 1, -1, -1, 1, -1, 1, 1)),
        ("prefix:-++", lambda x: x[:3] == (-1, 1, 1)),
        ("prefix:start.txt,2", lambda x: x[:2] == (-1, -1)),
        ("prefix:start.txt", lambda x: x == (-1, -1, 1, 1, 1, -1, -1, 1, -1, -1)),
    ],
)
def test_a_streamliner_keeps_exactly_the_sequences_of_its_definition(write, streamliner, keeps):
    write("--+++--+--+++", "start.txt")
    wanted = [x for x in itertools.product((-1, 1), repeat=10) if keeps(x) and erdos.discrepancy(x) <= 3]
    found = cnf_solutions(erdos.Problem(10, 3), streamliners=[streamliner])
    assert wanted and (2 * np.array(found) - 1).tolist() == np.array(wanted).tolist()


@pytest.mark.parametrize(
    "streamliner", ["walters:300", "period:9,300", "multiplicative:300", "character:5,-1,100", "prefix:+--+"]
)
def test_equalities_and_fixed_values_shrink_the_formula(streamliner):
    plain, narrowed = (
        cm.encode(erdos.Problem(1000, 3), streamliners=chosen, symmetry_breaking=False)
        for chosen in ([], [streamliner])
    )
    assert narrowed.num_variables < plain.num_variables
    if not streamliner.startswith("multiplicative"):  # products are clauses
        assert narrowed.num_clauses <= plain.num_clauses


@pytest.mark.parametrize(
    ("streamliner", "message"),
    [("character:9,1", "not a prime"), ("character:5,0", "1 or -1"), ("prefix:absent", "no such file")],
)
def test_wrong_arguments_are_explained(streamliner, message):
    with pytest.raises(cm.Error, match=message):
        cm.encode(erdos.Problem(10, 2), streamliners=[streamliner])
