import itertools
import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from fuzz_models import without_processes
from hypothesis import given, settings
from hypothesis import strategies as st
from support import expected

import cpmodels as cm
from cpmodels.engines import ganak


def ladder(length):
    """No two neighbours are both true: the count is a Fibonacci number."""
    model = cm.Model()
    x = model.bool_array("x", length)
    model.add(~x[:-1] | ~x[1:])
    return model


def fibonacci(n, a=0, b=1):
    for _ in range(n):
        a, b = b, a + b
    return a


@settings(max_examples=60)
@given(
    st.lists(st.lists(st.integers(-5, 5).filter(bool), max_size=3), max_size=6),
    st.none() | st.sets(st.integers(1, 5)),
    st.dictionaries(st.integers(1, 5), st.tuples(*[st.sampled_from([0, 0.25, 1, 3, -2])] * 2)),
)
def test_counts_are_those_of_brute_force(clauses, shown, weights):
    lines = [f"p cnf 5 {len(clauses)}", *(" ".join(map(str, [*clause, 0])) for clause in clauses)]
    lines += [] if shown is None else [" ".join(map(str, ["c p show", *shown, 0]))]
    given = {sign * v: pair[sign < 0] for v, pair in weights.items() for sign in (1, -1)}
    with open("f.cnf", "w") as file:
        file.write("\n".join([*lines, *(f"c p weight {x} {weight} 0" for x, weight in given.items())]))
    found = {
        frozenset(x for x in true if shown is None or abs(x) in shown)
        for true in map(set, itertools.product(*((v, -v) for v in range(1, 6))))
        if not any(map(true.isdisjoint, clauses))
    }
    with without_processes():
        assert cm.count("f.cnf", weighted=True) == pytest.approx(
            sum(math.prod(given.get(x, 1) for x in s) for s in found)
        )
        assert cm.count("f.cnf", solver="ganak", weighted=False) == len(found)


WEIGHTS = ["0", "1", "0.1", "0.2", "-0.3", "1/3", "1e-330", "1e-320", "1e300", "7e999", "3e-999", "-1e-400"]


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.integers(-4, 4).filter(bool), min_size=1, max_size=3), max_size=5),
    st.lists(st.sampled_from(WEIGHTS), min_size=8, max_size=8),
)
def test_weights_of_any_size_give_the_exact_total_to_nine_digits(clauses, weights):
    given = dict(zip([1, -1, 2, -2, 3, -3, 4, -4], weights, strict=True))
    lines = [f"p cnf 4 {len(clauses)}", *(" ".join(map(str, [*clause, 0])) for clause in clauses)]
    lines += [f"c p weight {literal} {weight} 0" for literal, weight in given.items()]
    Path("f.cnf").write_text("\n".join(lines))
    terms = [
        math.prod(Fraction(given[literal]) for literal in true)
        for true in map(set, itertools.product(*((v, -v) for v in range(1, 5))))
        if not any(map(true.isdisjoint, clauses))
    ]
    exact = sum(terms)
    try:
        with without_processes():
            total = cm.count("f.cnf", weighted=True)
    except cm.Error as refusal:
        assert "cancel" in str(refusal)
        assert abs(exact) < sum(map(abs, terms)) / 10**5
    else:
        assert abs(Fraction(total) - exact) <= abs(exact) / 10**9


@pytest.mark.parametrize(("weight", "shown"), [("0.5", "7.36215182902286e-332"), ("10", "1e+1100")])
def test_a_total_beyond_a_float_is_a_decimal(cli, write, weight, shown):
    lines = [f"c p weight {v} {weight} 0\nc p weight -{v} 0.5 0\n{v} 0\n" for v in range(1, 1101)]
    write("p cnf 1100 1100\n" + "".join(lines))
    total = pickle.loads(pickle.dumps(cm.count("input", weighted=True)))
    assert (total, total.complete, total.counter) == (Decimal(shown), True, "ganak")
    assert cli("count", "input", "--weighted")[1] == shown + "\n"
    assert json.loads(cli("count", "input", "--weighted", "--json")[1])["count"] == shown


def test_weights_that_cancel_give_zero_or_an_error(write):
    text = "p cnf 2 2\n1 2 0\n-1 -2 0\nc p weight 1 {} 0\nc p weight -1 {} 0\n"
    text += "c p weight 2 0.1 0\nc p weight -2 0.3 0\n"
    assert cm.count(write(text.format("0.7", "-2.1")), weighted=True) == 0
    with pytest.raises(cm.Error, match="weights cancel"):
        cm.count(write(text.format("0.70000000000000000001", "-2.1")), weighted=True)


def test_a_file_with_weights_must_be_told_which_count_is_meant(cli, write):
    write("p cnf 2 1\nc p weight 1 0.25 0\n1 2 0\n")
    for words in [], ["--over", "1"]:
        status, shown, error = cli("count", "input", *words)
        assert (status, shown) == (2, "")
        assert "line 2" in error and "--unweighted" in error
    assert cli("count", "input", "--unweighted")[:2] == (0, "3\n")


@pytest.mark.parametrize("solver", ["glucose4", "ganak"])
@pytest.mark.parametrize(("factor", "total"), [("16 0", 96), ("2**4", 96), ("2^4", 96), ("0 0", 0)])
def test_a_preprocessors_multiplier_is_part_of_the_count(write, solver, factor, total):
    write(f"p cnf 3 1\n-1 2 0\nc MUST MULTIPLY BY {factor}\n")
    with without_processes():
        assert cm.count("input", solver=solver) == cm.count("input", weighted=True) == total
        assert cm.count("input", solver=solver, limit=50) == min(total, 50)
        assert cm.count("input", solver=solver, over=["1"]) == 2


def test_a_multiplier_is_understood_or_refused(write):
    text = "p cnf 2 1\n-1 2 0\nc MUST MULTIPLY BY {}\n"
    assert cm.count(write(text.format("1/4 0")), weighted=True) == 0.75
    with pytest.raises(cm.Error, match="line 3: this multiplier is not a whole number"):
        cm.count("input")
    with pytest.raises(cm.Error, match="line 3: expected 'c MUST"):
        cm.count(write(text.format("many")))


def test_a_count_says_what_it_rests_on(cli, write):
    record = json.loads(cli("count", write("p cnf 2 1\n1 2 0\n"), "--json")[1])
    assert (record["proved"], record["trusts"]) == (False, ["solver"])
    assert cm.count(ladder(3), limit=2).trusts == ("solver", "encoding")
    total = cm.count(write("var 1..3: x; solve satisfy;", "m.fzn"))
    assert (total.proved, total.trusts) == (False, ("solver", "encoding", "reader"))


def test_few_solutions_are_listed_and_many_are_not():
    few = cm.count(ladder(5), solver="glucose4")
    model = ladder(150)
    many = cm.count(model)
    assert (few, few.counter) == (13, "glucose4")
    assert (many, many.complete, many.counter) == (fibonacci(152), True, "ganak")
    model.int_var("free", range(7))
    assert cm.count(model) == 7 * many and cm.count(model, over=[model["x"][:60]]) == fibonacci(62)
    assert cm.count(model, limit=10**9) == 10**9


def test_a_count_of_thousands_of_digits(cli, write):
    status, shown, note = cli("count", write("p cnf 15000 1\n1 2 0\n"), "--solver", "ganak")
    assert (status, int(shown)) == (0, 3 * 2**14998) and "ganak" in note


def test_a_lone_weight_leaves_the_rest_to_its_negation(cli, write):
    write("p cnf 2 1\nc p weight 1 1/4 0\n1 2 0\n")
    assert cli("count", "input", "--weighted")[1] == "1.25\n"
    with pytest.raises(cm.Error, match="line 2: expected 'c p weight"):
        cm.count(write("p cnf 2 1\nc p weight 3 0.5 0\n1 2 0\n"), weighted=True)


def test_without_the_extra_a_long_count_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(ganak.importlib.util, "find_spec", lambda _: None)
    monkeypatch.setattr("cpmodels.search.counting._FEW", 0)
    found = cm.count(ladder(150), time_limit=2)
    assert not found.complete and 'pip install ".[count]"' in found.reason
    with pytest.raises(cm.Error, match="count extra"):
        cm.count(ladder(3), solver="ganak")


@pytest.mark.parametrize(("file", "answer"), expected("counting/", "count"))
def test_public_files(corpus, file, answer):
    found = cm.count(corpus / file, time_limit=2)
    assert found == int(answer) if found.complete else found <= int(answer)
