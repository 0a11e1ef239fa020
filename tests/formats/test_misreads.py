"""Files that look as if they meant something else."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from dcops import optimum, solutions

import cpmodels as cm
from cpmodels import discsp

pytestmark = pytest.mark.filterwarnings("ignore::cpmodels.InputWarning")

BITS = '<array id="x" size="[3]"> 0 1 </array>'


def xcsp3(variables, constraints):
    return (
        f'<instance format="XCSP3" type="CSP"><variables>{variables}</variables>'
        f"<constraints>{constraints}</constraints></instance>"
    )


@pytest.mark.parametrize(
    ("variables", "constraints", "count"),
    [
        (
            BITS,
            "<group><cardinality><list>%...</list><values>1</values><occurs>%0</occurs></cardinality>"
            "<args>0..2 x[]</args></group>",
            7,
        ),
        (
            BITS,
            "<group><sum><list>%0 %1</list><condition>(in,%2)</condition></sum><args>x[0..1] 0..1</args>"
            "<args>x[1..2] {1, 2}</args></group>",
            4,
        ),
        (BITS, '<slide><list offset="2">x[]</list><intension>le(%0,%1)</intension></slide>', 6),
        (BITS, "<instantiation><list>x[0] x[1]</list><values>1 *</values></instantiation>", 2),
        (BITS, "<allDifferent>x[0]</allDifferent><allEqual>x[2]</allEqual>", 4),
        (
            BITS + '<array id="y" size="[2]" as="x"/><var id="z" as="y"/>',
            "<intension>lt(x[0],y[1])</intension>",
            2,
        ),
        ('<var id="v">1 5 9</var><array id="y" size="[2]" as="v"/>', "<allDifferent>v y[]</allDifferent>", 6),
        (
            '<array id="y" size="[2]"><domain id="d" for="y[0]">1..3</domain>'
            '<domain for="others" as="d"/></array>',
            "<allDifferent>y[]</allDifferent>",
            6,
        ),
        (
            BITS,
            '<extension><list>x[0..1]</list><supports id="t">(0,1)(1,1)</supports></extension>'
            '<extension><list>x[1..2]</list><supports as="t"/></extension>',
            2,
        ),
        ('<var id="a">-2..2</var><var id="b">-2..-1</var>', "<intension>eq(pow(a,b),0)</intension>", 4),
        ('<var id="a">-2..2</var><var id="b">-2..0</var>', "<intension>eq(pow(a,b),1)</intension>", 8),
        ('<var id="a">-2..2</var>', "<intension>lt(pow(a,-3),0)</intension>", 1),
    ],
)
def test_xcsp3_is_counted_as_its_own_tools_read_it(write, variables, constraints, count):
    problem = cm.load(write(xcsp3(variables, constraints)))
    assert [len(solutions(problem)), cm.count(problem), cm.count(problem, solver="cpsat")] == [count] * 3


NAMES = ["a b", " padded ", "line\nbreak", "tab\t", "add", "dash–\u00a0", "x[0]", "_x", "bell\x07", '<&">']


@pytest.mark.parametrize("format", ["xcsp2", "xcsp3", "discsp"])
def test_any_name_survives_saving(format):
    rules = [discsp.forbidden(name, ["r g"], name=f"{name}!") for name in NAMES]
    agents = {name * 2: [name] for name in NAMES}
    cm.save(discsp.Problem(dict.fromkeys(NAMES, ("r g", "in")), rules, agents=agents), "file", format=format)
    again = cm.load("file")
    assert again.domains == dict.fromkeys(NAMES, ("r g", "in"))
    assert [rule.name for rule in again.constraints] == [rule.name for rule in rules]
    assert format == "xcsp3" or list(again.agents) == list(agents)


def test_written_xcsp3_keeps_to_what_the_official_parser_takes():
    rules = [
        discsp.costs(["a", "b"], {("r", "r"): 1, ("g", "g"): 2}, default=3),
        discsp.predicate("or(eq(a,g),and(max,add(max)))"),
        discsp.predicate("lt(1,2)"),
    ]
    problem = discsp.Problem({"a": ["r", "g"], "b": ["r", "g"], "max": [0, 5]}, rules)
    cm.save(problem, "file", format="xcsp3")
    text = Path("file").read_text()
    again = cm.load("file")
    assert "symbolic" not in text and 'id="max"' not in text and "lt(1,2)" not in text
    assert "or(eq(a,1),and(ne(max_2,0),ne(max_2,0)))" in text
    assert len(solutions(again)) == len(solutions(problem)) and optimum(again) == 1
    assert cm.solve(again).solution == {"a": "r", "b": "r", "max": 5, "cost0": 1}


@pytest.mark.parametrize(("maximize", "best"), [("false", 5), ("true", -5)])
def test_without_a_default_cost_the_tuples_left_out_are_forbidden(write, maximize, best):
    text = (
        f'<instance><presentation maximize="{maximize}"/><domains><domain name="D">0..2</domain></domains>'
        '<variables><variable name="a" domain="D"/></variables><relations>'
        f'<relation name="R" semantics="soft">{best}: 0|{2 * best}: 1</relation></relations>'
        '<constraints><constraint scope="a" reference="R"/></constraints></instance>'
    )
    with pytest.warns(cm.InputWarning, match="no defaultCost"):
        assert cm.solve(write(text)).objective == best


@pytest.mark.parametrize(
    ("first", "second", "function", "solution"),
    [
        ("[on, off]", "['on']", "0 if a != b and not a else 5", {"a": "off", "b": "on"}),
        ("[on]", "['on', 'off']", "0 if b == 'off' and a else 5", {"a": "on", "b": "off"}),
        ("[2_000, 1_000]", "[0x10, 3]", "0 if a + b == 1016 else 5", {"a": "1_000", "b": "0x10"}),
        ("[10, 010]", "[1:30, 1]", "0 if a == 8 and b == 90 else 5", {"a": "010", "b": "1:30"}),
        ("[1.5e+3, 1e3]", "[!!str 1, 2]", "0 if a == '1e3' and b == '1' else 5", {"a": "1e3", "b": "1"}),
        ("[1, null]", "[tRue, true]", "0 if not a and b != True else 5", {"a": "null", "b": "tRue"}),
    ],
)
def test_pydcops_functions_see_values_as_pyyaml_types_them(write, first, second, function, solution):
    text = (
        f"objective: min\ndomains:\n  d: {{values: {first}}}\n  e: {{values: {second}}}\n"
        "variables:\n  a: {domain: d}\n  b: {domain: e}\n"
        f"constraints:\n  c:\n    type: intention\n    function: {function}\n"
    )
    result = cm.solve(write(text), solver="dpop")
    assert (result.objective, result.solution) == (0, solution)


@pytest.mark.parametrize("solver", ["auto", "cpsat"])
@pytest.mark.parametrize(
    ("lines", "count"),
    [
        ("c p show 1 2 0", 3),
        ("c ind 1 0\nc ind 2 6 0", 6),
        ("c p show 0", 1),
        ("c ind is short for index", 42),
    ],
)
def test_a_count_is_over_the_variables_that_the_file_shows(write, lines, count, solver):
    write(f"p cnf 6 2\n1 2 0\n{lines}\n3 4 5 0\n")
    cm.encode("input").write("again.cnf")
    for problem in "input", "again.cnf", cm.encode("input").to_pysat():
        assert cm.count(problem, solver=solver) == count


def test_weights_are_kept_in_the_file_and_never_ignored_in_a_count(write):
    cm.save(write("c t wmc\np cnf 2 1\nc p weight 1 0.3 0\n1 2 0\n"), "again.cnf")
    assert "c p weight 1 0.3 0" in Path("again.cnf").read_text()
    with pytest.raises(cm.Error, match="line 3: this line gives a weight"):
        cm.count("again.cnf")
    with pytest.raises(cm.Error, match=r"line 2: .*'7', but the variables are 1 to 2"):
        cm.count(write("p cnf 2 1\nc p show 7 0\n1 2 0\n"))


SQUARE = (("A", None, None), (None, None, "A"), (None, "A", None))


@pytest.mark.parametrize(
    ("text", "givens"),
    [
        (",A,B,C\nA,A,,\nB,,,A\nC,,A,\n", SQUARE),
        ("* | A B C\n--+------\nA | A . .\nB | . . A\nC | . A .\n", SQUARE),
        ("  A B C\nA A . .\nB . . A\nC . A .\n", SQUARE),
        ("∘,e,f\ne,e,\nf,,\n", (("e", None), (None, None))),
        (",0,1\n0,1,\n1,,1\n", ((1, None), (None, 1))),
        (",0,1\n0,2,0\n1,0,0\n", ((2, None), (None, None))),
        (",1,2\n1,,\n2,,\n", ((None, 1, 2), (1, None, None), (2, None, None))),
        (". A B\nA A .\nB . .\n", ((None, "A", "B"), ("A", "A", None), ("B", None, None))),
        ("1,,3,\n,1,,\n,,1,\n", ((1, None, 3), (None, 1, None), (None, None, 1))),
        ("[[1, None], [None, None],]", ((1, None), (None, None))),
        ("[['a', None],\n ['b', 'a']]", (("a", None), ("b", "a"))),
        ("1 None\nNone None\n", ((1, None), (None, None))),
        ("1..4" + "." * 11 + "2\n", ((1, None, None, 4), *[(None,) * 4] * 2, (None, None, None, 2))),
    ],
)
def test_a_square_is_found_among_labels_separators_and_pythons_notation(write, text, givens):
    assert cm.load(write(text)).givens == givens


@pytest.mark.parametrize(("hole", "symbols"), [(0, (1, 2, 3)), (np.nan, (1, 2, 3)), (-1, (0, 1, 2))])
@pytest.mark.parametrize("delimiter", [" ", ","])
def test_what_numpy_saves_is_a_square(hole, symbols, delimiter):
    np.savetxt(
        "square", [[1, hole, hole], [hole, 2, hole], [hole] * 3], delimiter=delimiter, header="a square"
    )
    problem = cm.load("square")
    assert (problem.givens[1], problem.symbols) == ((None, 2, None), symbols)


@pytest.mark.parametrize(
    ("costs", "meant"),
    [
        (["1.200", "2.500", "1.900,5"], [1200, 2500, 1900.5]),
        (["1.200", "2.500", "900,5"], None),
        (["1,200", "1.234.567", "3"], [1.2, 1234567, 3]),
        (["1.200", "0.5", "1,234.5"], [1.2, 0.5, 1234.5]),
        (["1 200,5", "7"], [1200.5, 7]),
        (["1.200", "2.500"], None),
        (["1.200", "0.5", "0,5"], None),
    ],
)
def test_the_decimal_mark_of_runs_is_told_from_the_whole_file(write, costs, meant):
    write("solver;cost;censored\n" + "".join(f"a;{cost};FALSCH\n" for cost in costs))
    if meant:
        assert [run.cost for run in cm.runtimes.read("input")] == meant
    else:
        with pytest.raises(cm.Error, match=r"line 2: the cost 1\.200 may be in thousands"):
            cm.runtimes.read("input")


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("input", "1 1 0\n1 2 0\n2 -1 0\n", "--format wcnf"),
        ("input", "(set-logic QF_LIA)\n", "SMT-LIB"),
        ("a.cnf", "1 2 0\n2 3 0\n3 1 0\n", "--format cnf"),
    ],
)
def test_a_format_that_is_not_read_is_named(write, name, text, kind):
    with pytest.raises(cm.Error, match=f"^{name}: this is .*{kind}"):
        cm.load(write(text, name))


def test_what_could_be_clauses_stays_a_square_if_no_givens_clash(write):
    assert cm.load(write("1 2 0\n2 3 0\n3 1 0\n")).order == 3
    assert cm.load(write("1 2 0\n2 3 0\n3 1 0\n", "a.wcnf"), format="grid").order == 3


@pytest.mark.parametrize(
    "text",
    ["[]", "[[]]", "[ ]\n", "{}", "a = [];", "a = [||];", "letting a be []", "[[],[]]", "[[[]]]", '""', ","],
)
def test_a_file_with_nothing_in_it_is_refused_without_a_traceback(write, text):
    with pytest.raises(cm.Error, match=r"^input"):
        cm.load(write(text))


PROBLEM = xcsp3(
    '<array id="x" size="[2][2]"><domain for="x[0][] x[1][0]">0..3</domain></array><var id="y">1 5</var>'
    '<var id="z">2 3</var>',
    "<allDifferent>x[][]</allDifferent><intension>lt(x[0][0],y)</intension>",
)


@pytest.mark.parametrize(
    "solution",
    [
        '<instantiation type="solution"><list> x[][] y z </list><values> 0 3 2 * 5 * </values>'
        "</instantiation>",
        "<instantiation><list> x[0][0..1] x[1][0] y </list><values> 0 3 2 5x1 </values></instantiation>",
        "c log\nv <instantiation><list>y</list><values>9</values></instantiation>\ns SATISFIABLE\n"
        "v <instantiation id='sol2'>\nv <list> x[][] y z </list>\nv <values> 0 3 2 5 2 </values>\nv "
        "</instantiation>\n",
        json.dumps({"x": [[0, 3], [2, None]], "y": 5, "z": 2}),
        "x = [[0, 3], [2]]\ny = 5\nz = 3",
        "s SATISFIABLE\nv x[0] = [0, 3]\nv x[1][0] = 2\nv y = 5\nv z = 2\n",
    ],
)
def test_check_reads_instantiations_and_arrays(cli, write, solution):
    assert cli("check", write(PROBLEM), write(solution, "solution"))[:2] == (0, "valid\n")
    assert cli("check", "input", write(solution.replace("3", "2", 1), "solution"))[0] == 1


@pytest.mark.parametrize(
    "problem", [PROBLEM, "1 .\n. .\n", "p cnf 1 1\n1 0\n"], ids=["xcsp3", "square", "cnf"]
)
@pytest.mark.parametrize(
    "solution", ["", "unsat\n", "s UNSATISFIABLE\n", "unknown\nthe time limit was reached\n", "[]"]
)
def test_check_says_so_if_a_file_holds_no_solution(cli, write, problem, solution):
    status, output, errors = cli("check", write(problem), write(solution, "solution"))
    assert (status, output) == (2, "") and "found no solution" in errors


def test_a_suffix_that_is_not_followed_is_refused(cli):
    with pytest.raises(cm.Error, match=r"DIMACS CNF.*\.yaml"):
        cm.save(cm.Model(), "m.yaml")
    with warnings.catch_warnings(action="always"):
        assert "cannot end in .yaml" in cli("generate", "dcop:agents=3,degree=2", "-o", "x.yaml")[2]
        assert cli("generate", "dcop:agents=3,degree=2", "-o", "x.xml")[2] == ""
