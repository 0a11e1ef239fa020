"""The encoders that small mixed models do not reach."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import assignments, cnf_solutions, key

import cpmodels as cm
from cpmodels.clauses import Cnf
from cpmodels.compile.cnf import sums
from cpmodels.compile.cnf.encoder import encode_model
from cpmodels.compile.cnf.encoding import CHOICES, Encoding
from cpmodels.compile.cnf.store import Store
from cpmodels.compile.flattening.flatten import flatten


def solutions(model, definition):
    return sorted(key(values) for values in assignments(model) if definition(**values))


@given(
    st.lists(st.tuples(st.integers(0, 6), st.sampled_from([1, -1])), min_size=1, max_size=12),
    st.dictionaries(st.integers(0, 6), st.booleans(), max_size=4),
    st.integers(-4, 1),
    st.integers(-1, 4),
    st.sampled_from(list(CHOICES["prefix_sums"])),
    st.booleans(),
)
def test_prefix_sums_with_fixed_and_repeated_terms_match_brute_force(
    terms, fixed, low, high, encoding, guarded
):
    model = cm.Model()
    b = model.bool_array("b", 7)
    guard = model.bool_var("guard")
    places, signs = np.array(terms).T
    rows = np.stack([places, places[::-1]])
    bounded = cm.bounded_prefix_sums((2 * b[rows] - 1) * signs, low, high)
    model.add(guard.implies(bounded) if guarded else [bounded, guard])
    model.add(b[i] == value for i, value in fixed.items())

    def definition(b, guard):
        totals = np.cumsum((2 * b[rows] - 1) * signs, axis=1)
        inside = low <= totals.min() and totals.max() <= high
        return all(b[i] == value for i, value in fixed.items()) and (inside if guard else guarded)

    assert cnf_solutions(model, encoding=encoding) == solutions(model, definition)


@pytest.mark.parametrize("encoding", CHOICES["cardinality"])
def test_every_cardinality_encoding_holds_for_every_bound(encoding):
    for width in range(1, 9):
        for bound in range(-1, width + 1):
            model = cm.Model()
            model.add(model.bool_array("b", width).sum() <= bound)
            wanted = [row for row in itertools.product((0, 1), repeat=width) if sum(row) <= bound]
            assert cnf_solutions(model, encoding=encoding) == wanted


@pytest.mark.parametrize("encoding", CHOICES["cardinality"])
def test_auxiliary_variables_of_several_encodings_never_collide(encoding):
    model = cm.Model()
    b = model.bool_array("b", (2, 5))
    model.add(b.sum(axis=1) == 2, b.sum(axis=0) <= 1, b.sum() >= 3, ~cm.xor(b))
    assert len(cnf_solutions(model, encoding=encoding)) == 30


@pytest.mark.parametrize("width", [17, 40, 300])
def test_a_wide_at_most_one_allows_each_literal_alone(width):
    model = cm.Model()
    model.add(model.bool_array("b", width).sum() <= 1)
    assert len(cnf_solutions(model)) == width + 1
    assert cm.encode(model).num_clauses < 3 * width + 100


@given(
    st.lists(st.integers(-1000, 1000), min_size=4, max_size=4),
    st.integers(-2000, 2000),
    st.sampled_from([0, 10**9]),
)
def test_totalizers_and_adders_both_match_brute_force(weights, bound, allowance):
    model = cm.Model()
    x = model.int_array("x", 4, [-1, 0, 3])
    r = model.bool_var("r")
    model.add(r == (x @ weights <= bound))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sums, "_TOTALIZER_ALLOWANCE", allowance)
        assert cnf_solutions(model) == solutions(model, lambda x, r: r == (x @ weights <= bound))


SHORT_XORS = st.lists(st.lists(st.integers(-6, 6).filter(bool), min_size=1, max_size=3), max_size=7)


def model_of(xors):
    model = cm.Model()
    b = model.bool_array("b", 6)
    model.add(cm.xor([b[abs(x) - 1] ^ (x < 0) for x in row]) for row in xors)
    return model


@given(SHORT_XORS)
def test_substituting_fixed_and_equal_booleans_keeps_the_solutions(xors):
    model = model_of(xors)
    wanted = solutions(model, lambda b: all(sum(b[abs(x) - 1] ^ (x < 0) for x in row) % 2 for row in xors))
    assert cnf_solutions(model) == wanted


@given(SHORT_XORS)
@example([[1, -2], [2, 3, 4], [-4], [5, 6]])
def test_a_substitution_follows_from_the_rows_that_its_record_names(xors):
    flat = flatten(model_of(xors))
    record = encode_model(flat, Encoding()).substitution
    # Every assignment of the flat variables, one in each row. Variable 0 is unused, and variable 1 is true.
    truth = np.array(list(itertools.product([False], [True], *[[False, True]] * (flat.size - 2))))

    def holds(literals):
        return truth[:, np.abs(literals)] == (literals > 0)

    reasons_hold = np.ones(len(truth), bool)
    for block, row in zip(record.blocks, record.rows, strict=True):
        reasons_hold &= holds(flat.constraints[block].variables[row]).sum(axis=1) % 2 == 1
    assert (holds(record.variables) == holds(record.representatives))[reasons_hold].all()
    assert not set(record.variables) & set(np.abs(record.representatives))


def test_a_substitution_records_each_boolean_that_gets_no_variable():
    encoded = encode_model(flatten(model_of([[1, -2], [2, 3, 4], [-4], [5, 6]])), Encoding())
    assert (len(encoded.substitution.variables), encoded.cnf.variables) == (4, 2)


def test_a_store_numbers_an_included_formula_after_its_own_variables():
    store = Store(after=Cnf(5, np.empty(0, np.int32)))
    assert store.fresh_variable() == 6
    assert store.include(Cnf(2, np.array([1, -2, 0], np.int32))).tolist() == [7, 8]
    assert (store.variables, list(store.drain().lists())) == (8, [[7, -8]])
    with pytest.raises(AttributeError):
        store.variables = 20


def test_equalities_and_fixed_values_shrink_the_formula():
    model = cm.Model()
    b = model.bool_array("b", 1000)
    model.add(b[:499] != b[1:500], b[500:])
    formula = cm.encode(model)
    assert (formula.num_variables, formula.num_clauses) == (1, 0)


def test_a_wide_sum_with_large_weights_gets_a_small_encoding():
    model = cm.Model()
    weights = np.random.RandomState(1).randint(1, 10**9, 300)
    model.add(model.bool_array("b", 300) @ weights >= weights.sum() // 100)
    assert cm.encode(model).num_clauses < 100_000
    assert cm.solve(model, solver="cadical195").status == "sat"


@pytest.mark.parametrize("bound", [3, 2500])
def test_a_count_over_thousands_of_literals_is_exact(bound):
    for forced in bound, bound + 1:
        model = cm.Model()
        b = model.bool_array("b", 5000)
        model.add(
            b.sum() <= bound,
            (b[:forced] | b[-1]),
            (b[:forced] | ~b[-1]),
            ~b[forced:-1] | b[-1],
            b[-1].implies(False),
        )
        assert cm.solve(model, solver="cadical195").status == ("sat" if forced == bound else "unsat")


def test_a_huge_domain_is_refused_by_name_and_auto_turns_to_cpsat():
    model = cm.Model()
    model.add(3 * model.int_var("price", range(10**12)) == 3 * 10**11)
    with pytest.raises(cm.LimitError, match=r"price has 1,000,000,000,000 values.*--solver cpsat"):
        cm.encode(model, encoding="mixed")
    assert cm.solve(model).solution == {"price": 10**11}
    assert cm.count(model) == 1


def test_a_huge_domain_gets_the_binary_encoding_and_so_a_proof_and_a_map(write):
    model = cm.Model()
    x = model.int_array("x", 2, range(-(10**12), 10**12))
    model.add(3 * x[0] + 5 == x[1], x[1] % 10**9 == 1)
    model.maximize(x[0])
    result = cm.solve(model, solver="cadical300", proof="proof")
    assert (result.status, result.objective) == ("optimal", (997 * 10**9 - 4) // 3)
    assert "c encoding binary+" in Path("proof.cnf").read_text() and cm.verify(model, "proof")
    cm.encode(model).write("formula.cnf")
    answer = write(" ".join(map(str, cm.solve("formula.cnf").solution)))
    assert cm.check(model, cm.decode("formula.cnf", answer).solution)


def test_a_large_product_and_a_large_named_encoding_are_refused_by_name():
    model = cm.Model()
    x = model.int_array("x", 2, range(1000))
    model.add(x[0] * x[1] % 7 == 3)
    with cm.size_limit(10**6), pytest.raises(cm.LimitError, match="intermediate term"):
        cm.encode(model, encoding="mixed")
    model = cm.Model()
    model.add(model.bool_array("b", 20_000).sum() <= 10_000)
    with pytest.raises(cm.LimitError, match="the seqcounter encoding of at most 10,000 of 20,000"):
        cm.encode(model, encoding="seqcounter")


@pytest.mark.parametrize(
    ("name", "message"), [("totaliser", "did you mean 'totalizer'"), ("order+direct", "alternatives")]
)
def test_a_wrong_encoding_name_is_explained(name, message):
    with pytest.raises(cm.Error, match=message):
        cm.encode(cm.Model(), encoding=name)
