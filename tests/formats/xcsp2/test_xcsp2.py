import itertools

import pytest
from dcops import solutions

import cpmodels as cm
from cpmodels import discsp


def instance(definitions, constraints, presentation="", attributes=""):
    variables = "".join(f'<variable name="{name}" domain="d"/>' for name in "abc")
    return (
        f'<instance><presentation {presentation}/><domains><domain name="d">1..2 4</domain></domains>\n'
        f"<variables>{variables}</variables>\n{definitions}\n"
        f"<constraints {attributes}>{constraints}</constraints></instance>"
    )


def relation(attributes, text=""):
    return f'<relations><relation name="r" {attributes}>{text}</relation></relations>'


def formula(tag, text):
    return (
        f'<{tag}s><{tag} name="r"><parameters>int X int Y int Z</parameters>'
        f"<expression><functional>{text}</functional></expression></{tag}></{tag}s>"
    )


def use(scope="a b", reference="r", parameters=""):
    inside = parameters and f"<parameters>{parameters}</parameters>"
    return f'<constraint scope="{scope}" reference="{reference}">{inside}</constraint>'


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (
            instance(relation('semantics="supports"', "1 2|4 4"), use("b a")),
            lambda a, b, c: (b, a) in ((1, 2), (4, 4)),
        ),
        (instance(relation('semantics="conflicts"'), use()), lambda a, b, c: True),
        (
            instance(relation('conflicts="(1,1)(2,2)"'), '<constraint scope="a c" relation="r"/>'),
            lambda a, b, c: a != c or a == 4,
        ),
        (
            instance(relation('semantics="soft" defaultCost="infinity"', "0: 1 2|2 1|infinity:4 4"), use()),
            lambda a, b, c: a + b == 3,
        ),
        (
            instance(formula("predicate", "gt(sub(X,Y),Z)"), use(parameters="b a 1")),
            lambda a, b, c: b - a > 1,
        ),
        (instance("", use("a b c", "global:allDifferent")), lambda *x: len(set(x)) == 3),
        (instance("", use("a b", "global:allDifferent", "[ a b 2 ]")), lambda a, b, c: {a, b} == {1, 4}),
        (
            instance("", use("a b", "global:weightedSum", "[ { 2 a } { -1 b } ] <ge/> 3")),
            lambda a, b, c: 2 * a - b >= 3,
        ),
        (
            instance("", use("a b c", "global:element", "a [ b 4 ] c")),
            lambda a, b, c: (a, c) in ((1, b), (2, 4)),
        ),
    ],
)
def test_a_constraint_means_what_the_specification_says(write, text, meaning):
    problem = cm.load(write(text))
    assert [tuple(row.values()) for row in solutions(problem)] == [
        x for x in itertools.product((1, 2, 4), repeat=3) if meaning(*x)
    ]
    assert not problem.has_objective and list(problem.agents) == ["a", "b", "c"]


def test_weights_carry_over_to_later_tuples_and_the_total_is_bounded(write):
    soft = relation('semantics="soft" defaultCost="9"', "1.5: 1 1|2 2|0.25:4 4")
    problem = cm.load(
        write(instance(soft, use() + use("b c"), 'type="WCSP"', 'initialCost="1" maximalCost="9"'))
    )
    assert {row["a"]: problem.objective(row) for row in solutions(problem)} == {1: 4, 2: 4, 4: 1.5}


def test_a_function_is_a_cost_and_frodo_can_maximise(write):
    problem = cm.load(
        write(instance(formula("function", "sub(X,mul(Y,Z))"), use(parameters="a b 2"), 'maximize="true"'))
    )
    assert cm.solve(problem).objective == 2


def test_a_wide_constraint_is_written_as_a_predicate_and_odd_names_come_back():
    names = ["1st", "a b", "a_b", "<x>", "é"]
    wide = discsp.Formula(("eq", ("add", *names), 44))
    problem = discsp.Problem(dict.fromkeys(names, range(10)), [wide], agents={"a b": names})
    cm.save(problem, "problem.xml")
    loaded = cm.load("problem.xml")
    assert (loaded.agents, cm.count(loaded)) == (problem.agents, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            instance("", use(reference="global:cumulative")),
            "line 4: the global constraint 'cumulative' is not supported",
        ),
        (instance("", use()), "line 4: unknown relation"),
        (instance(relation('semantics="supports"', "1 2"), use("a z")), "unknown variable 'z'"),
        (instance(relation('semantics="supports"', "1 2|1"), use()), "line 3: the tuple '1'"),
        (instance(relation('semantics="supports"', "1 2 4"), use()), "3 values, for 2"),
        (
            instance(relation('semantics="supports"', "<tuple/>"), use()),
            "<tuple> in <relation> is not supported",
        ),
        (instance(relation('semantics="soft"', "1 2"), use()), "starts with a cost"),
        (instance(relation('semantics="soft"', "x: 1 2"), use()), "a cost is a number"),
        (instance(relation('semantics="soft"', "1: 1 2|2: 1 2"), use()), "two costs"),
        (instance(formula("predicate", "eq(X,W)"), use("a b c")), "line 3: unknown parameter 'W'"),
        (instance(formula("predicate", "eq(X,Y)"), use()), "takes 3 parameters"),
        (instance(relation('semantics="soft"', "1: 1 2"), use()), "line 3: r .* needs a defaultCost"),
        (
            instance(relation('semantics="supports" nbTuples="2"', "1 2"), use()),
            "line 3: r promises 2 tuples",
        ),
        (instance("<probabilities/>", ""), "<probabilities> in <instance> is not supported"),
        (instance("", "", 'type="QCSP"'), "'QCSP' are not supported"),
        (instance("", "", 'maximize="yes please"'), "true or false"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_not_supported_is_refused_by_name(write, text, message):
    with pytest.raises(cm.Error, match=f"^input.*{message}"):
        cm.load(write(text))


def test_a_tuple_that_is_listed_twice_counts_twice_towards_the_promised_number(write):
    assert cm.count(write(instance(relation('semantics="supports" nbTuples="2"', "1 2|1 2"), use()))) == 3


def test_a_later_section_does_not_lift_the_limit_on_the_cost(write):
    text = instance(relation('semantics="soft" defaultCost="9"', "1: 1 1"), use(), "", 'maximalCost="5"')
    assert cm.count(write(text.replace("</instance>", "<constraints/></instance>"))) == 3


def with_symbols(text, **symbols):
    for name, values in symbols.items():
        text = text.replace(f'name="{name}"', f"name='{name}' symbols='{values}'")
    return text


def test_a_number_outside_the_domain_is_not_taken_for_a_symbol(write):
    text = with_symbols(instance(relation('semantics="conflicts"', "7|1"), use("a")), a='["r", 7, "g"]')
    assert {row["a"] for row in cm.solutions(write(text))} == {7, "g"}


def test_an_expression_takes_symbols_only_if_they_are_numbered_alike(write):
    text = instance("", use("a b", "global:allDifferent"))
    assert cm.count(write(with_symbols(text, a='["r", "g", "b"]', b='["r", "g", "b"]'))) == 18
    with pytest.raises(cm.Error, match=r"line 4: .* number the same words alike"):
        cm.load(write(with_symbols(text, a='["r", "g", "b"]', b='["g", "r", "b"]')))
