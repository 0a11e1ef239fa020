import itertools

import pytest
from dcops import optimum, solutions
from support import cnf_solutions

import cpmodels as cm

ARRAY = '<array id="x" size="[2][2]"> 0..2 </array>'
EVERY_CELL = "<sum> <list> x[][] </list> <condition> (ge,0) </condition> </sum>"


def instance(constraints, variables=ARRAY, objectives=""):
    return (
        f'<instance format="XCSP3" type="CSP">\n<variables> {variables} </variables>\n'
        f"<constraints> {constraints} </constraints>\n"
        f"{objectives and f'<objectives> {objectives} </objectives>'}</instance>"
    )


def tag(name, *parts, **children):
    return f"<{name}> {' '.join([*parts, *(f'<{k}> {v} </{k}>' for k, v in children.items())])} </{name}>"


# What the specification says of each, for x = [[a, b], [c, d]].
MEANINGS = {
    tag("extension", list="x[0][] x[1][1]", supports="(0,*,1)(2,2,*)"): lambda a, b, c, d: (
        (a, d) == (0, 1) or a == b == 2
    ),
    tag("extension", list="x[][0]", conflicts="(*,1) (0, 0)"): lambda a, b, c, d: c != 1 and (a, c) != (0, 0),
    tag("extension", list="x[0][0]", supports="0 2..5"): lambda a, b, c, d: a != 1,
    tag("extension", list="x[0][0]", conflicts="1..2"): lambda a, b, c, d: a == 0,
    tag("extension", list="x[0][]", supports=""): lambda a, b, c, d: False,
    tag("intension", function="eq(add(x[0][0], 1),x[1][1])"): lambda a, b, c, d: a + 1 == d,
    tag("allDifferent", "x[0][] add(x[1][0], 1)"): lambda a, b, c, d: len({a, b, c + 1}) == 3,
    tag("allDifferent", matrix="x[][]"): lambda a, b, c, d: a != b != d != c != a,
    tag("allDifferent", matrix="(x[0][0],x[1][1]) (x[0][1],x[1][0])"): lambda a, b, c, d: (
        a != d != c != b != a
    ),
    tag("allDifferent", "<list> x[][] </list> <except> 0 </except>"): lambda *x: (
        x.count(1) < 2 and x.count(2) < 2
    ),
    tag("allDifferent", "<list> x[0][] </list> <list> x[1][] </list>"): lambda a, b, c, d: (a, b) != (c, d),
    tag("allEqual", "x[0][] x[1][0]"): lambda a, b, c, d: a == b == c,
    tag("ordered", list="x[][]", operator="le"): lambda a, b, c, d: a <= b <= c <= d,
    tag("ordered", list="x[0][] x[1][0]", lengths="1 x[1][1]", operator="gt"): lambda a, b, c, d: (
        a + 1 > b and b + d > c
    ),
    '<ordered case="strictlyDecreasing"> x[0][] </ordered>': lambda a, b, c, d: a > b,
    tag("lex", "<list> x[0][] 1 </list> <list> x[1][] x[0][0] </list>", operator="lt"): lambda a, b, c, d: (
        (a, b, 1) < (c, d, a)
    ),
    tag("lex", matrix="x[][]", operator="ge"): lambda a, b, c, d: (a, b) >= (c, d) and (a, c) >= (b, d),
    tag("sum", list="x[][]", coeffs="2x2 -1 1", condition="(gt,x[0][0])"): lambda a, b, c, d: (
        2 * a + 2 * b - c + d > a
    ),
    tag("sum", list="x[0][]", coeffs="x[1][]", condition="(in,2..3)"): lambda a, b, c, d: (
        a * c + b * d in (2, 3)
    ),
    tag("sum", list="x[][]", condition="(notin,1..6)"): lambda *x: not 1 <= sum(x) <= 6,
    tag("sum", list="x[][]", condition="(in,{1,7})"): lambda *x: sum(x) in (1, 7),
    tag("count", list="x[][]", values="0 2", condition="(eq,3)"): lambda *x: x.count(1) == 1,
    tag("count", list="x[0][]", values="x[1][]", condition="(ne,1)"): lambda a, b, c, d: (
        (a in (c, d)) == (b in (c, d))
    ),
    tag("nValues", list="x[][]", condition="(eq,2)"): lambda *x: len(set(x)) == 2,
    tag(
        "nValues", "<list> x[0][] add(x[1][0],1) </list> <except> 1 </except>", condition="(lt,2)"
    ): lambda a, b, c, d: len({a, b, c + 1} - {1}) < 2,
    tag(
        "nValues", "<list> x[0][] </list> <except> x[1][0] </except>", condition="(eq,1)"
    ): lambda a, b, c, d: len({a, b} - {c}) == 1,
    tag("allEqual", "<list> x[0][] </list> <except> x[1][0] </except>"): lambda a, b, c, d: (
        a == b or c in (a, b)
    ),
    tag("sum", list="div(x[0][0],x[0][1])", condition="(notin,1..2)"): lambda a, b, c, d: b > 0 and a < b,
    tag("allDifferent", "div(1,x[0][0])"): lambda a, b, c, d: a != 0,
    tag("count", list="div(2,x[0][0]) x[0][1]", values="1", condition="(eq,1)"): lambda a, b, c, d: (
        (a == 2) != (b == 1)
    ),
    tag("element", list="div(2,x[0][0]) 1", index="x[0][1]", value="1"): lambda a, b, c, d: (
        b == 1 or (b, a) == (0, 2)
    ),
    tag("cardinality", list="x[][]", values="0 1", occurs="1..2 x[0][0]"): lambda *x: (
        1 <= x.count(0) <= 2 and x.count(1) == x[0]
    ),
    tag(
        "cardinality", '<list> x[][] </list> <values closed="true"> 0 2 </values>', occurs="0..4 1"
    ): lambda *x: sorted(x) == [0, 0, 0, 2],
    tag("minimum", list="x[][]", condition="(eq,1)"): lambda *x: min(x) == 1,
    tag("maximum", list="x[0][]", condition="(lt,x[1][1])"): lambda a, b, c, d: max(a, b) < d,
    tag("element", list="x[0][]", index="x[1][0]", value="x[1][1]"): lambda a, b, c, d: (
        c < 2 and (a, b)[c] == d
    ),
    tag(
        "element", '<list startIndex="1"> 2 0 </list>', index="x[0][0]", condition="(gt,x[1][1])"
    ): lambda a, b, c, d: a == 1 and d < 2,
    tag("element", list="x[][]", value="2"): lambda *x: 2 in x,
    tag("element", matrix="(0,1)(2,2)", index="x[0][]", value="x[1][0]"): lambda a, b, c, d: (
        max(a, b) < 2 and [[0, 1], [2, 2]][a][b] == c
    ),
    tag("channel", "x[0][] x[1][0]"): lambda *x: all(x[x[i]] == i for i in range(3)),
    tag("channel", "<list> x[0][] </list> <list> x[1][] </list>"): lambda a, b, c, d: (
        (a, b, c, d) in ((0, 1, 0, 1), (1, 0, 1, 0))
    ),
    tag("channel", list="x[0][]", value="x[1][0]"): lambda a, b, c, d: (
        [a == 1, b == 1] == [c == 0, c == 1] and c < 2
    ),
    tag("instantiation", list="x[][]", values="1x2 * 0"): lambda a, b, c, d: (a, b, d) == (1, 1, 0),
    tag(
        "block",
        tag("group", tag("intension", "lt(%0,add(%...))"), "<args> x[0][] 1 </args> <args> 1 x[1][] </args>"),
    ): lambda a, b, c, d: a <= b and c + d > 1,
    tag(
        "group",
        tag("sum", list="%...", condition="(eq,%0)"),
        "<args> 3 x[0][] </args> <args> x[0][0] x[1][] </args>",
    ): lambda a, b, c, d: a + b == 3 and c + d == a,
    tag("slide", "<list> x[][] </list>", tag("intension", "ne(%0,%1)")): lambda a, b, c, d: a != b != c != d,
    '<slide circular="true"> <list offset="2"> x[][] </list> '
    "<intension> lt(%0,add(%1,%2)) </intension> </slide>": lambda a, b, c, d: a < b + c and c < d + a,
}


@pytest.mark.parametrize("constraint", MEANINGS, ids=lambda text: text[:40])
def test_a_constraint_means_what_the_specification_says_also_after_writing(write, constraint):
    wanted = [x for x in itertools.product(range(3), repeat=4) if MEANINGS[constraint](*x)]
    problem = cm.load(write(instance(constraint + EVERY_CELL)))
    assert cnf_solutions(problem) == wanted == [tuple(row.values()) for row in solutions(problem)]
    for format in "xcsp3", "xcsp2", "discsp":
        cm.save(problem, "again", format=format)
        again = cm.load("again")
        assert list(again.domains) == list(problem.domains)
        assert [tuple(row.values()) for row in solutions(again)] == wanted


@pytest.mark.parametrize(
    ("objective", "best"),
    [
        ("<maximize> sub(x[0][0],x[0][1]) </maximize>", 2),
        ('<minimize type="sum"> <list> x[][] </list> <coeffs> 1 2 3 -1 </coeffs> </minimize>', -1),
        ('<maximize type="minimum"> x[][] </maximize>', 1),
        ('<minimize type="maximum"> <list> x[0][] </list> <coeffs> 5 3 </coeffs> </minimize>', 3),
        ('<minimize type="nValues"> x[][] </minimize>', 2),
        ('<maximize type="product"> x[][] </maximize>', 4),
    ],
)
def test_each_kind_of_objective_is_optimised(write, objective, best):
    problem = cm.load(write(instance(tag("allDifferent", matrix="x[][]"), objectives=objective)))
    cm.save(problem, "again", format="xcsp3")
    assert optimum(problem) == optimum(cm.load("again")) == best
    assert {cm.solve(problem, solver=solver).objective for solver in ("cadical300", "cpsat", "dpop")} == {
        best
    }


def test_arrays_have_domains_by_cell_and_cells_in_no_constraint_are_dropped(write):
    variables = """<array id="x" size="[4]"> <domain for="x[0] x[2]"> 1 5 </domain>
        <domain for="others"> 7 </domain> </array>
        <array id="y" size="[3]"> <domain for="y[0..1]"> 0..1 </domain> </array> <var id="z" as="x[0]"/>
        <var id="c" type="symbolic"> red green </var>"""
    with pytest.warns(cm.InputWarning, match=r"1 cells of arrays, such as x\[3\]"):
        problem = cm.load(
            write(instance(tag("allDifferent", "x[0..2] y[]") + tag("intension", "ne(c,red)"), variables))
        )
    assert {name: list(domain) for name, domain in problem.domains.items()} == {
        "x[0]": [1, 5],
        "x[1]": [7],
        "x[2]": [1, 5],
        "y[0]": [0, 1],
        "y[1]": [0, 1],
        "z": [1, 5],
        "c": ["red", "green"],
    }
    assert cm.solve(problem).status == "unsat"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (instance("\n" + tag("tree", "x[][]")), "line 4: the constraint <tree> is not supported"),
        (instance(tag("allDifferent", set="x[0][]")), "<set> in <allDifferent> is not supported"),
        (instance('<intension type="soft"> 1 </intension>'), "'type' of <intension> is not supported"),
        (instance(tag("extension", list="x[0][]", supports="(0,1) 2")), "expected tuples"),
        (instance(tag("extension", list="x[0][]", supports="(≠1,2)")), "not supported"),
        (instance(tag("extension", list="x[0][]", supports="(0,1,2)")), "3 values, for 2 variables"),
        (instance(tag("allDifferent", "x[0][0..2]")), "outside the array"),
        (instance(tag("allDifferent", "x[0] y")), "2 pairs of brackets"),
        (instance(tag("intension", "eq(y,1)")), "line 3: unknown variable 'y'"),
        (instance(tag("sum", list="x[][]", coeffs="1 2", condition="(eq,1)")), "one length"),
        (instance(tag("sum", list="x[][]")), "needs <condition>"),
        (
            instance(tag("group", tag("intension", "eq(%0,%1)"), "\n<args> 1 </args>")),
            "line 4: .*takes 2 arguments",
        ),
        (instance(tag("element", '<list> 1 </list> <index rank="third"> 0 </index>', value="1")), "rank"),
        (
            instance("", tag("array", '<domain for="">0</domain>').replace(">", ' id="x" size="[2]">', 1)),
            "some cells",
        ),
        (instance("", '<array id="x" size="[1 2]"> 0 </array>'), "the size of an array"),
        (
            instance(tag("ordered", list="s", operator="lt"), '<var id="s"> a b </var>'),
            "numbers, not symbols",
        ),
        (instance("", '<var id="r" type="real"> [0,1] </var>'), "type 'real' are not supported"),
        (instance("", '<var id="r"> 0..+infinity </var>'), "not a whole number"),
        (instance("", '<array id="x" size="[99999][99999]"> 0 </array>'), "size limit"),
        (instance(tag("sum", list="1x99999999999", condition="(eq,1)")), "size limit"),
        (
            instance("", objectives="<minimize> 1 </minimize> <minimize> 2 </minimize>"),
            "more than one objective",
        ),
        (instance("", objectives='<minimize type="lex"> x[][] </minimize>'), "'lex' is not supported"),
        (instance("").replace('"CSP"', '"QCSP"'), "'QCSP' are not supported"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_not_supported_is_refused_by_name(write, text, message):
    with pytest.raises(cm.Error, match=f"^input.*{message}"):
        cm.load(write(text))


SYMBOLS = '<array id="s" size="[2]" type="symbolic"> c0 c1 true </array>'


@pytest.mark.parametrize(
    ("constraint", "wanted"),
    [
        (tag("extension", list="s[]", supports="({c0,true},c0)"), {("c0", "c0"), ("true", "c0")}),
        (tag("extension", list="s[]", conflicts="(c0,*)(c1,*)(*,c1)(*,true)"), {("true", "c0")}),
        (tag("instantiation", list="s[]", values="true c1"), {("true", "c1")}),
        (tag("count", list="s[]", values="c1", condition="(eq,2)"), {("c1", "c1")}),
        (tag("intension", "and(eq(s[0],c1),in(s[1],set(c0,s[0])))"), {("c1", "c0"), ("c1", "c1")}),
    ],
)
def test_symbols_mean_the_same_to_the_checker_and_to_the_solvers(write, constraint, wanted):
    problem = cm.load(write(instance(constraint, SYMBOLS)))
    for found in solutions(problem), cm.solutions(problem):
        assert {tuple(row.values()) for row in found} == wanted


def test_a_cell_in_no_constraint_needs_no_value_but_can_have_only_one_of_its_own(write):
    with pytest.warns(cm.InputWarning, match="in no constraint"):
        problem = cm.load(write(instance(tag("allDifferent", "x[0][]"))))
    assert [bool(cm.check(problem, {"x": [[0, 1], [cell, None]]})) for cell in (None, "*", 2, 3)] == [
        1,
        1,
        1,
        0,
    ]


def test_notes_that_number_the_same_values_in_two_ways_are_refused(write):
    def variable(name, values):
        return f"""<var id="{name}" note='cpmodels 1: {{"values": {values}}}'> 0 1 </var>"""

    variables = variable("a", '[[0, "r"], [1, "g"]]') + variable("b", '[[0, "g"], [1, "r"]]')
    with pytest.raises(cm.Error, match="do not number the same values alike"):
        cm.load(write(instance(tag("intension", "eq(a,b)"), variables)))
