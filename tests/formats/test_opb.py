import itertools
import operator
from pathlib import Path

import pytest
from fuzz_models import without_processes
from hypothesis import given, settings
from hypothesis import strategies as st
from support import expected

import cpmodels as cm

SMALL = "* #variable= 3 #constraint= 2\nmin: +2 x1 -3 x2 x3 +1 ~x3 ;\n"
SMALL += "+1 x1 +1 x2 >= 1 ;\n+2 x2 +2 x3 +1 x1 = 3 ;\n"
RELATIONS = {">=": operator.ge, "=": operator.eq, "<=": operator.le, "<": operator.lt, ">": operator.gt}
small = st.integers(-4, 4)
numbers = small | st.builds(
    lambda a, bits, b: (a << bits) + b, small, st.sampled_from([31, 59, 64, 130]), small
)
products = st.lists(st.integers(-4, 4).filter(bool), min_size=1, max_size=2)


def total(terms, true):
    return sum(weight for weight, factors in terms if true.issuperset(factors))


def written(terms):
    words = []
    for coefficient, literals in terms:
        product = " ".join(f"x{literal}" if literal > 0 else f"~x{-literal}" for literal in literals)
        words.append(f"{coefficient:+} {product}")
    return " ".join(words)


@st.composite
def constraints(draw):
    terms = draw(st.lists(st.tuples(numbers, products), max_size=4))
    side = sum(weight for weight, _ in terms if draw(st.booleans())) + draw(st.integers(-1, 1))
    return terms, draw(st.sampled_from(sorted(RELATIONS))), side


@settings(max_examples=50)
@given(
    st.lists(constraints(), max_size=2),
    st.lists(st.tuples(st.integers(0, 5), constraints()), max_size=3),
    st.lists(st.tuples(small, products), max_size=3),
    st.none() | st.integers(0, 6),
    st.sampled_from(["cpsat", "cadical300"]),
)
def test_answers_are_those_of_brute_force_at_any_magnitude(hard, soft, objective, top, solver):
    lines = [
        "* #variable= 4",
        f"soft: {'' if top is None else top};" if soft else f"min: {written(objective)};",
    ]
    lines += [f"[{weight}] {written(terms)} {sign} {side};" for weight, (terms, sign, side) in soft]
    lines += [f"{written(terms)} {sign} {side} ;" for terms, sign, side in hard]
    Path("input").write_text("\n".join(lines))
    again = "again.wbo" if soft else "again.opb"
    cm.save("input", again)
    problem = cm.load(again)
    constant = {"x5": 1} if "#variable= 5" in Path(again).read_text() else {}  # of the objective
    costs = []
    for true in map(set, itertools.product(*((v, -v) for v in range(1, 5)))):
        lost = sum(w for w, (terms, sign, side) in soft if not RELATIONS[sign](total(terms, true), side))
        valid = all(RELATIONS[sign](total(terms, true), side) for terms, sign, side in hard)
        valid &= not soft or top is None or lost < top
        assert cm.check(problem, constant | {f"x{abs(x)}": int(x > 0) for x in true}).valid == valid
        if valid:
            costs.append(lost if soft else total(objective, true))
    with without_processes():
        result = cm.solve(problem, solver=solver, jobs=1)
        assert (result.status, result.objective) == (
            "optimal" if costs else "unsat",
            min(costs, default=None),
        )
        assert cm.count(problem, solver=solver) == len(costs)


def test_every_command_works(cli, write):
    write(SMALL)
    status, shown, _ = cli("solve", "input", "--competition", "--proof", "p")
    assert status == 30 and shown.endswith("o 2\ns OPTIMUM FOUND\nv x1 -x2 x3\n")
    assert cli("verify", "input", "p")[0] == cli("check", "input", write(shown, "answer"))[0] == 0
    assert "constraint 2 (+2 x2 +2 x3 +1 x1 = 3) does not" in cli("check", "input", write("x1 x2 x3", "a"))[1]
    assert cli("count", "input", "--over", "x1")[1] == "1\n"
    cli("encode", "input", "-o", "f.cnf")
    assert "v x1" in cli("decode", "f.cnf", write(cli("solve", "f.cnf", "--competition")[1], "answer"))[1]
    write(SMALL + "1 ~x1 >= 1;")
    assert (
        cli("explain", "input")[1]
        == "unsat\nconstraint 2 (+2 x2 +2 x3 +1 x1 = 3)\nconstraint 3 (+1 ~x1 >= 1)\n"
    )
    assert cli("relax", "input")[0] == 0


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("max: 2 take_it +3 y[1] +4;\n1 take_it 1 y[1] <= 1;", 7),
        ("Title\r\nMIN:\t+2*X1 + 3 * X2;\r\n* note\r\n+1*X1\r\n+ X2 >= +1;", 2),
        ("+1 x1\n+1 x2\n>= 2; min: 1 x1;", 1),
        ("min: 1 x0 1 x00;\n1 x0 1 x00 >= 2;", 2),
        (f"min: {2**59} x1 1 x2 1 x3;\n1 x1 >= 1;", 2**59),
    ],
)
def test_dialects(write, text, optimum):
    assert cm.solve(write(text)).objective == optimum


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5 x1 >= 1;", "line 2: at '1.5 x1 >= 1;', expected a whole number"),
        ("1,5 x1 >= 1;", "line 2: .* expected a whole number"),
        ("1 x1 >= 1\n1 x2 >= 1;", "line 2: .* does not end in ;"),
        ("1 x1 2 >= 1;", "line 2: .* has no variable"),
        ("1 x1 != 1;", "line 2: .* one of >="),
        ("1 x1 +1", "line 2"),
        ("1 x999999999 >= 1;", "line 2: .* size limit"),
        (f"{'9' * 1001} x1 >= 1;", "line 2: a number has more than 1,000 digits"),
        (f"min: {2**64} x1;", "line 2: the objective can pass"),
        ("min: 1 x1;\n[1] 1 x1 >= 1;", "line 3: this is a second objective"),
        ("[-1] 1 x1 >= 1;", "line 2: .* cannot be negative"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named(write, text, cause):
    with pytest.raises(cm.Error, match=cause):
        cm.load(write("1 x1 >= 0;\n" + text))


def test_a_damaged_first_line_is_not_taken_for_a_title(write):
    with pytest.raises(cm.Error, match="line 1"):
        cm.load(write("x1 +1 x2\n+1 x3 >= 2;\n", "a.opb"))


def test_a_file_that_is_cut_short_is_refused(write):
    with pytest.raises(cm.Error, match="promises 2 constraints"):
        cm.load(write(SMALL.rpartition("+2 x2")[0]))


@pytest.mark.parametrize(("file", "answer"), expected("opb/", "optimum") + expected("opb/", "solve"))
def test_public_files(corpus, write, file, answer):
    result = cm.solve(write(Path(corpus, file).read_bytes()), time_limit=1, jobs=1)
    assert result.status in (answer if answer.isalpha() else "sat", "unknown") or result.objective == int(
        answer
    )
