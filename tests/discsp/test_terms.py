import itertools
import math

import pytest
from dcops import solutions
from hypothesis import assume, given
from hypothesis import strategies as st
from support import cnf_solutions
from term_meanings import value_of

import cpmodels as cm
from cpmodels import discsp
from cpmodels.csp.constraints import Formula
from cpmodels.csp.cost_evaluation import CostEvaluator
from cpmodels.formats.xcsp2.writer import _binary
from cpmodels.terms import syntax
from cpmodels.terms.parsing import parse_term

DOMAINS = {"x": range(-2, 3), "y": [0, 1, 3], "z": range(2)}


def grown(operands):
    def applied(name):
        fewest, most = (syntax.ARITHMETIC | syntax.COMPARISONS | syntax.LOGIC)[name]
        if name in ("in", "notin"):
            return st.tuples(
                st.just(name), operands, st.lists(operands, max_size=3).map(lambda xs: ("set", *xs))
            )
        if name == "pow":
            return st.tuples(st.just(name), operands, st.sampled_from([-1, 0, 2, "x", "z"]))
        return st.lists(operands, min_size=fewest, max_size=min(most, 3)).map(lambda xs: (name, *xs))

    return st.sampled_from(
        sorted({*syntax.ARITHMETIC, *syntax.COMPARISONS, *syntax.LOGIC} - {"set"})
    ).flatmap(applied)


TERMS = st.recursive(st.sampled_from([*DOMAINS, *DOMAINS, -2, 0, 1, 2]), grown, max_leaves=5)


def renamed(term):
    if isinstance(term, tuple):
        return term[0], *map(renamed, term[1:])
    return {"x": "w"}.get(term, term)


@given(TERMS, st.booleans())
def test_the_encoding_of_a_term_has_the_solutions_that_its_definition_gives(term, twice):
    if twice:  # two terms with one template are translated as an array
        problem = discsp.Problem(DOMAINS | {"w": DOMAINS["x"]}, [Formula(term), Formula(renamed(term))])
    else:
        problem = discsp.Problem(DOMAINS, [Formula(term)])
    assert cnf_solutions(problem) == sorted(tuple(row.values()) for row in solutions(problem))


@given(TERMS, st.booleans())
def test_the_checker_and_the_agents_give_a_term_the_value_that_the_specification_does(term, soft):
    formula = Formula(term, soft)
    problem = discsp.Problem(DOMAINS, [formula])
    rows = [dict(zip(DOMAINS, row, strict=True)) for row in itertools.product(*DOMAINS.values())]
    values = [value_of(term, row) for row in rows]
    costs = [math.inf if value is None or not (soft or value) else value * soft for value in values]
    assert [math.inf if problem.violation(row) else problem.objective(row) or 0 for row in rows] == costs
    assert CostEvaluator(formula, DOMAINS)([[row[name] for name in formula.scope] for row in rows]) == costs


@given(TERMS, st.sampled_from(["xcsp3", "xcsp2", "discsp"]))
def test_a_term_survives_being_written_and_read(term, format):
    problem = discsp.Problem(DOMAINS, [Formula(term), Formula(("add", term, "y"), True)])
    cm.save(problem, "problem", format=format)
    loaded = cm.load("problem")
    assert solutions(loaded) == solutions(problem)
    assume(loaded.has_objective)  # costs that are all 0 or infinite come back as a hard constraint
    assert all(loaded.objective(row) == problem.objective(row) for row in solutions(problem))


@given(TERMS, st.booleans())
def test_a_term_keeps_its_meaning_in_the_binary_operators_of_xcsp2(term, condition):
    before, after = (
        discsp.Problem(DOMAINS, [Formula(t, not condition)]) for t in (term, _binary(term, condition))
    )
    assert [(row, before.objective(row)) for row in solutions(before)] == [
        (row, after.objective(row)) for row in solutions(after)
    ]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("div(-3,2)", -1),
        ("mod(-2,3)", -2),
        ("mod(7,-2)", 1),
        ("div(1,0)", None),
        ("ne(div(1,0),5)", False),
        ("if(true,4,div(1,0))", 4),
        ("ne(1,2,1)", False),
        ("xor(1,1,1)", 1),
        ("iff(0,0,0)", True),
        ("add(lt(1,2),dist(1,4),sqr(-3),pow(0,0))", 14),
        ("IN( 2 , set(1,2) )", True),
    ],
)
def test_operators_mean_what_the_specification_says(text, value):
    formula = Formula(parse_term(text), soft=True)
    assert value_of(formula.term, {}) == value
    assert cm.solve(discsp.Problem({"x": [0]}, [formula]), solver="cadical300").objective == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("eq(x,", "not complete"),
        ("eq(x y)", "unexpected 'y'"),
        ("eq(x,,y)", "unexpected ','"),
        ("sub(x)", "takes 2 operands"),
        ("sin(x)", "'sin' is not supported"),
        ("in(x,y)", "must be a set"),
        ("lt(s,x)", "lt cannot take"),
        ("eq(s,1)", "eq cannot take"),
        ("eq(q,1)", "unknown variable"),
        ("not(" * 500, "nested more than 100"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_term_is_refused_by_name(text, message):
    with pytest.raises(cm.Error, match=message):
        discsp.Problem(DOMAINS | {"s": ["a"]}, [discsp.predicate(text)])


def test_symbols_are_compared_across_domains_by_name():
    problem = discsp.Problem({"a": ["r", "g"], "b": ["g", "b", "r"]}, [discsp.predicate("eq(a,b)")])
    assert sorted(row["b"] for row in cm.solutions(problem)) == ["g", "r"]


def test_involved_arithmetic_on_two_variables_is_encoded_as_a_table_and_earlier_proofs_still_verify():
    moves = "eq(add(dist(div({0},3),div({1},3)),dist(mod({0},3),mod({1},3))),3)"
    rules = [discsp.predicate(moves.format(*pair)) for pair in ("ab", "bc", "ca")]
    path, triangle = (discsp.Problem(dict.fromkeys("abc", range(9)), rules[:n]) for n in (2, 3))
    assert len(triangle.encoder.tabulated) == 3
    assert cnf_solutions(path) == [tuple(row.values()) for row in solutions(path)] != []
    earlier = triangle.in_version(1)
    assert cm.encode(triangle).num_clauses < cm.encode(earlier).num_clauses
    assert cm.solve(earlier, proof="proof").verified and cm.verify(triangle, "proof")
    assert len(cm.explain(triangle).parts) == 3
