"""The constraints of packing, languages and graphs, against the specification's words."""

import itertools

import pytest
from dcops import solutions
from fuzz_models import without_processes
from support import SAMPLES, cnf_solutions

import cpmodels as cm

pytestmark = pytest.mark.filterwarnings("ignore::cpmodels.InputWarning")

OPTIMUM = 8  # of the stored sample
ALL = "<list> a b c d </list>"


def load(write, constraint):
    variables = "".join(f'<var id="{name}"> 0..3 </var>' for name in "abcd")
    return cm.load(
        write(
            f"<instance><variables>{variables}</variables><constraints>{constraint}</constraints></instance>"
        )
    )


def tour(row):
    members = [node for node in range(4) if row[node] != node]
    orders = itertools.permutations(members)
    return len(members) * any(all(row[order[i - 1]] == n for i, n in enumerate(order)) for order in orders)


def load_of(row, number):
    return sum(size for size, place in zip((1, 2, 2, 3), row, strict=True) if place == number)


def precedes(row, *values):
    return all(
        t not in row or (s in row and row.index(s) < row.index(t)) for s, t in itertools.pairwise(values)
    )


BINS = f"<binPacking> {ALL} <sizes> 1 2 2 3 </sizes>"
MEANINGS = {
    "<circuit> a b c d </circuit>": lambda *row: tour(row) > 1,
    f"<circuit> {ALL} <size> 4 </size></circuit>": lambda *row: tour(row) == 4,
    f"<circuit> {ALL} <size> a </size></circuit>": lambda *row: tour(row) == row[0] > 1,
    '<circuit><list startIndex="1"> a b c </list></circuit>': lambda a, b, c, d: (
        tour((a - 1, b - 1, c - 1, 3)) > 1
    ),
    f"<regular> {ALL} <transitions> (p,0,p)(p,{{1,2}},p)(p,1,q)(q,3,r) </transitions>"
    "<start> p </start><final> r </final></regular>": lambda a, b, c, d: max(a, b) < 3 and (c, d) == (1, 3),
    "<mdd><list> a b </list><transitions> (n,1,t)(r,0,n)(r,2,m)(m,0,t)(m,3,t) </transitions></mdd>": (
        lambda a, b, c, d: (a, b) in [(0, 1), (2, 0), (2, 3)]
    ),
    '<extension type="hybrid-1"><list> a b </list><supports> (0,≠1)(≥3,*)(1..2,∁{0,3})'
    "</supports></extension>": (
        lambda a, b, c, d: (a == 0 and b != 1) or a == 3 or (a in (1, 2) and b in (1, 2))
    ),
    '<extension type="hybrid-2"><list> a b c </list><conflicts> (c1,*,0)(*,﹤c0-1,c0+c1)'
    "</conflicts></extension>": (lambda a, b, c, d: not ((a == b and c == 0) or (b < a - 1 and c == a + b))),
    '<extension reifiedBy="c"><list> a b </list><supports> (0,1)(2,*) </supports></extension>': (
        lambda a, b, c, d: bool(c) == ((a, b) == (0, 1) or a == 2)
    ),
    "<clause> a not(b) </clause>": lambda a, b, c, d: a == 1 or b == 0,
    "<allDifferent><list> a b </list><list> c d </list><except> (0,0)(1,2) </except></allDifferent>": (
        lambda a, b, c, d: (a, b) != (c, d) or (a, b) in [(0, 0), (1, 2)]
    ),
    "<allEqual><list> a b </list><list> c d </list></allEqual>": lambda a, b, c, d: (a, b) == (c, d),
    f"<allEqual> {ALL} <except> 0 </except></allEqual>": lambda *row: len(set(row) - {0}) <= 1,
    "<precedence> a b c d </precedence>": lambda *row: precedes(row, 0, 1, 2, 3),
    f'<precedence> {ALL} <values covered="true"> 3 1 </values></precedence>': (
        lambda *row: precedes(row, 3, 1) and 1 in row
    ),
    '<maximum><list> a b c </list><index rank="last"> d </index></maximum>': (
        lambda a, b, c, d: d == 2 - [c, b, a].index(max(a, b, c))
    ),
    "<minimumArg><list> a b c </list><condition> (eq,d) </condition></minimumArg>": (
        lambda a, b, c, d: d < 3 and [a, b, c][d] == min(a, b, c)
    ),
    '<element><list> a b c </list><index rank="first"> d </index><value> 1 </value></element>': (
        lambda a, b, c, d: 1 in (a, b, c) and [a, b, c].index(1) == d
    ),
    "<noOverlap><origins> a b </origins><lengths> c 2 </lengths></noOverlap>": (
        lambda a, b, c, d: not c or a + c <= b or b + 2 <= a
    ),
    '<noOverlap zeroIgnored="false"><origins> a b </origins><lengths> c 2 </lengths></noOverlap>': (
        lambda a, b, c, d: a + c <= b or b + 2 <= a
    ),
    "<noOverlap><origins> (a,b)(c,d) </origins><lengths> (2,1)(1,3) </lengths></noOverlap>": (
        lambda a, b, c, d: not (a <= c < a + 2 and d <= b < d + 3)
    ),
    "<cumulative><origins> a b </origins><lengths> 2 1 </lengths><ends> c d </ends><heights> 1 a </heights>"
    "<condition> (lt,2) </condition></cumulative>": (
        lambda a, b, c, d: (c, d) == (a + 2, b + 1) and a + (a <= b < c) < 2
    ),
    f"{BINS}<condition> (in,2..4) </condition></binPacking>": lambda *row: all(
        2 <= load_of(row, n) <= 4 for n in row
    ),
    f"{BINS}<limits> 1 2 3 4 </limits></binPacking>": lambda *row: all(
        load_of(row, n) <= n + 1 for n in range(4)
    ),
    f"{BINS}<loads> d 3 </loads></binPacking>": lambda *row: (
        (load_of(row, 0), load_of(row, 1)) == (row[3], 3)
    ),
    f'{BINS}<conditions startIndex="2"> (ge,3)(eq,0) </conditions></binPacking>': (
        lambda *row: load_of(row, 2) >= 3 and not load_of(row, 3)
    ),
    "<knapsack><list> a b </list><weights> 2 3 </weights><condition> (le,7) </condition>"
    "<profits> 1 2 </profits><condition> (ge,c) </condition></knapsack>": lambda a, b, c, d: (
        2 * a + 3 * b <= 7 and a + 2 * b >= c
    ),
    "<flow><list> a b c </list><balance> 3 0 -3 </balance><arcs> (1,2)(2,3)(1,3) </arcs>"
    "<weights> 1 0 0 </weights><condition> (le,d) </condition></flow>": lambda a, b, c, d: (
        a + c == 3 and a == b <= d
    ),
}


@pytest.mark.parametrize("constraint", MEANINGS, ids=lambda text: text[1:20])
def test_a_constraint_means_what_the_specification_says_also_when_it_is_written_again(write, constraint):
    problem = load(write, constraint)
    expected = [row for row in itertools.product(range(4), repeat=4) if MEANINGS[constraint](*row)]
    assert [tuple(row.values()) for row in solutions(problem)] == cnf_solutions(problem) == expected
    with without_processes():
        assert cm.count(problem, solver="cpsat") == len(expected) > 0
        for format in "xcsp3", "xcsp2", "discsp":
            cm.save(problem, "again", format=format)
            assert cm.count("again") == len(expected)


@pytest.mark.parametrize("constraint", [text for text in MEANINGS if "<precedence" in text])
def test_a_precedence_of_many_values_needs_no_automaton(write, constraint, monkeypatch):
    monkeypatch.setattr("cpmodels.formats.xcsp3.comparisons._LARGEST_AUTOMATON", 0)
    expected = [row for row in itertools.product(range(4), repeat=4) if MEANINGS[constraint](*row)]
    assert cnf_solutions(load(write, constraint)) == expected


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ("<mdd><list> a </list><transitions> (p,0,q)(r,0,q) </transitions></mdd>", "one root"),
        ("<mdd><list> a </list><transitions> (p,0) </transitions></mdd>", "has 2 values"),
        (
            '<extension type="hybrid-2"><list> a </list><supports> (c4) </supports></extension>',
            "names a column",
        ),
        ("<noOverlap><origins> a b </origins><lengths> 1 </lengths></noOverlap>", "one length"),
        (
            "<cumulative><origins> a </origins><lengths> 1 </lengths><heights> 1 </heights>"
            "<condition> (ge,1) </condition></cumulative>",
            "an upper limit",
        ),
        (f"{BINS}</binPacking>", "takes one of"),
        (f"<precedence> {ALL} <values> 1 1 </values></precedence>", "must differ"),
        ("<flow><list> a </list><balance> 0 </balance><arcs> (1,2) </arcs></flow>", "one length"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_line(write, constraint, message):
    with pytest.raises(cm.Error, match=f"line 1: .*{message}"):
        load(write, constraint)


def test_the_competitions_lines_are_printed_as_solutions_come(write, cli):
    name = write(
        '<instance><variables><array id="x" size="[3]"> 0..2 </array></variables><constraints><circuit> x[] '
        "</circuit></constraints><objectives><maximize> x[0] </maximize></objectives></instance>"
    )
    status, output, _ = cli("solve", name, "--xcsp3-competition")
    *costs, verdict, values = output.splitlines()
    assert (status, costs[-1], verdict) == (0, "o 2", "s OPTIMUM FOUND") and costs == sorted(set(costs))
    assert values.startswith('v <instantiation type="optimum" cost="2"> <list> x[0] x[1] x[2] </list>')
    assert cm.check(name, write(output, "log"))
    assert cli("solve", "erdos:length=3,discrepancy=1", "--xcsp3-competition")[0] == 2


def test_what_is_stored_with_global_constraints_opens_and_verifies():
    for name in "discsp-2.json", "globals-2.xml":
        assert cm.solve(SAMPLES / name).objective == OPTIMUM
    assert cm.verify(SAMPLES / "globals-2.xml", SAMPLES / "globals-2.drat.xz", objective=OPTIMUM)


@pytest.mark.parametrize(
    ("attribute", "violation"),
    [
        ('cost="2"', None),
        ("", None),
        ("type='optimum' cost = '99'", "with these values, the cost is 2, not 99"),
        ('cost="low"', "its cost must be a number, not 'low'"),
    ],
)
def test_a_false_cost_makes_an_instantiation_invalid(write, attribute, violation):
    variables = '<variables><var id="x"> 0..3 </var></variables>'
    objective = "<objectives><maximize> x </maximize></objectives>"
    write(f'<instance format="XCSP3" type="COP">{variables}{objective}</instance>', "p.xml")
    solution = write(f"<instantiation {attribute}><list> x </list><values> 2 </values></instantiation>")
    assert cm.check("p.xml", solution).violation == violation
