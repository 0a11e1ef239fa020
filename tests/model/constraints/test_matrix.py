"""Every constraint, in every form, on every encoding and back end, against a definition in plain Python."""

import itertools
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from support import assignments, cnf_solutions, key

import cpmodels as cm
from cpmodels.compile.cnf.encoding import CHOICES
from cpmodels.problems.loading import as_problem

TUPLES = [(0, 1, 2), (1, 1, 0), (2, 0, 1), (2, 2, 2), (5, 0, 0)]
PAIRS = [(0, -2), (0, 1), (1, 1), (2, 4), (7, 7)]


def within(terms, low, high):
    return all(low <= total <= high for total in itertools.accumulate(terms))


def distinct(values):
    return len(set(values)) == len(values)


def symbolic():
    a, b, c = sympy.symbols("b[0] b[1] b[2]")
    return sympy.ITE(a, b ^ c, sympy.Equivalent(b, c, False)) | (sympy.Implies(a, b) & ~c)


# name: (the variables it uses, the constraint, its definition)
CASES = {
    "clause": ("b", lambda v: cm.any_of([v.b[0], ~v.b[1], v.b[2]]), lambda v: v.b[0] or not v.b[1] or v.b[2]),
    "conjunction": ("b", lambda v: cm.all_of(v.b[:3]), lambda v: all(v.b[:3])),
    "operators": (
        "b",
        lambda v: (v.b[0] & ~v.b[1]) | (v.b[2] ^ v.b[3]).implies(v.b[4] == v.b[0]),
        lambda v: (v.b[0] and not v.b[1]) or v.b[2] == v.b[3] or v.b[4] == v.b[0],
    ),
    "sympy": (
        "b",
        lambda v: next(v.model.conditions_in(symbolic())),
        lambda v: (
            (v.b[1] != v.b[2] if v.b[0] else not v.b[1] and not v.b[2]) or (v.b[0] <= v.b[1] and not v.b[2])
        ),
    ),
    "xor": ("b", lambda v: cm.xor(v.b), lambda v: sum(v.b) % 2 == 1),
    "xor of three": ("b", lambda v: v.b[0] ^ v.b[1] ^ ~v.b[2], lambda v: sum(v.b[:3]) % 2 == 0),
    "count at most one": ("b", lambda v: v.b.sum() <= 1, lambda v: sum(v.b) <= 1),
    "count at most": ("b", lambda v: v.b.sum() <= 2, lambda v: sum(v.b) <= 2),
    "count at least": ("b", lambda v: (~v.b).sum() >= 3, lambda v: 6 - sum(v.b) >= 3),
    "count exactly": ("b", lambda v: v.b.sum() == 3, lambda v: sum(v.b) == 3),
    "count of values": ("x", lambda v: (v.x == 1).sum() == 1, lambda v: v.x.count(1) == 1),
    "weighted": (
        "b",
        lambda v: v.b @ [3, -2, 5, 1, 1, -4] <= 2,
        lambda v: np.dot(v.b, [3, -2, 5, 1, 1, -4]) <= 2,
    ),
    "linear <": (
        "xy",
        lambda v: 2 * v.x[0] - 3 * v.y + v.x[1] < 1,
        lambda v: 2 * v.x[0] - 3 * v.y + v.x[1] < 1,
    ),
    "linear ==": ("xy", lambda v: v.x.sum() == v.y + 1, lambda v: sum(v.x) == v.y + 1),
    "linear !=": ("xy", lambda v: v.x.sum() != v.y, lambda v: sum(v.x) != v.y),
    "binary ==": ("xy", lambda v: 2 * v.x[0] == v.y + 2, lambda v: 2 * v.x[0] == v.y + 2),
    "unary": ("y", lambda v: -3 * v.y >= -4, lambda v: -3 * v.y >= -4),
    "repeated term": ("xy", lambda v: v.y + v.x[0] - v.y + v.x[0] > 1, lambda v: 2 * v.x[0] > 1),
    "all different": ("x", lambda v: cm.all_different(v.x), lambda v: distinct(v.x)),
    "all different terms": (
        "xy",
        lambda v: cm.all_different([v.x[0] + 1, v.x[1], v.y, 2]),
        lambda v: distinct([v.x[0] + 1, v.x[1], v.y, 2]),
    ),
    "allowed": ("x", lambda v: cm.allowed(v.x, TUPLES), lambda v: tuple(v.x) in TUPLES),
    "forbidden": ("x", lambda v: cm.forbidden(v.x, TUPLES), lambda v: tuple(v.x) not in TUPLES),
    "allowed pairs": ("xy", lambda v: cm.allowed([v.x[0], v.y], PAIRS), lambda v: (v.x[0], v.y) in PAIRS),
    "empty table": ("x", lambda v: cm.allowed(v.x, []), lambda v: False),
    "element": ("xy", lambda v: v.x[v.x[0]] == v.y, lambda v: v.x[v.x[0]] == v.y),
    "element of constants": (
        "xy",
        lambda v: cm.element([4, -2, 4], v.x[0]) > v.y,
        lambda v: [4, -2, 4][v.x[0]] > v.y,
    ),
    "element of Booleans": ("bx", lambda v: v.b[v.x[0]], lambda v: v.b[v.x[0]]),
    "where": (
        "xy",
        lambda v: cm.where(v.y > 0, v.x[0], -v.y) >= 2,
        lambda v: (v.x[0] if v.y > 0 else -v.y) >= 2,
    ),
    "lex <": ("xy", lambda v: cm.lex_less(v.x[:2], [v.x[2], v.y]), lambda v: v.x[:2] < [v.x[2], v.y]),
    "lex <=": ("b", lambda v: cm.lex_less_equal(v.b[:3], v.b[3:]), lambda v: v.b[:3] <= v.b[3:]),
    "walk": (
        "b",
        lambda v: cm.bounded_prefix_sums(2 * v.b - 1, -1, 2),
        lambda v: within([2 * b - 1 for b in v.b], -1, 2),
    ),
    "prefix sums": (
        "x",
        lambda v: cm.bounded_prefix_sums(v.x - 1, 0, 1),
        lambda v: within([x - 1 for x in v.x], 0, 1),
    ),
    "abs": ("xy", lambda v: abs(v.y - v.x[0]) == 2, lambda v: abs(v.y - v.x[0]) == 2),
    "min": ("xy", lambda v: cm.minimum(v.x[0], v.y) >= v.x[1], lambda v: min(v.x[0], v.y) >= v.x[1]),
    "max": ("xy", lambda v: v.x.max() == v.y, lambda v: max(v.x) == v.y),
    "product": ("xy", lambda v: v.x[0] * v.y <= v.x[1] - 2, lambda v: v.x[0] * v.y <= v.x[1] - 2),
    "power": ("xy", lambda v: v.y**2 > 2 * v.x[0], lambda v: v.y**2 > 2 * v.x[0]),
    "floor division": ("xy", lambda v: v.y // (v.x[0] + 1) == -1, lambda v: v.y // (v.x[0] + 1) == -1),
    "remainder": ("xy", lambda v: v.y % (v.x[0] + 1) == 1, lambda v: v.y % (v.x[0] + 1) == 1),
}
FORMS = {
    "plain": (lambda c, r: c, lambda c, r: c),
    "negated": (lambda c, r: ~c, lambda c, r: not c),
    "reified": (lambda c, r: r == c, lambda c, r: bool(r) == c),
    "implied": (lambda c, r: r.implies(c), lambda c, r: c or not r),
    "implied negation": (lambda c, r: r.implies(~c), lambda c, r: not c or not r),
}
# Each case runs on every encoding of integers, and on every encoding of its own kind of constraint.
ENCODINGS = {kind: list(names) for kind, names in CHOICES.items()}
ENCODINGS["all_different"] += ENCODINGS["cardinality"]
KINDS = {"count": "cardinality", "all": "all_different", "walk": "prefix_sums", "prefix": "prefix_sums"}


@cache
def build(case, form):
    uses, constraint, definition = CASES[case]
    model = cm.Model()
    variables = SimpleNamespace(
        model=model,
        b=model.bool_array("b", 3 if uses == "bx" else 6) if "b" in uses else None,
        x=model.int_array("x", 3, range(3)) if "x" in uses else None,
        y=model.int_var("y", [-2, 0, 1, 4]) if "y" in uses else None,
    )
    model.add(FORMS[form][0](constraint(variables), model.bool_var("r")))

    def holds(values):
        plain = SimpleNamespace(**{name: array.tolist() for name, array in values.items()})
        return FORMS[form][1](bool(definition(plain)), values["r"])

    return model, sorted(key(values) for values in assignments(model) if holds(values))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", CASES)
class TestEachConstraint:
    def test_every_cnf_encoding_has_exactly_its_solutions(self, case, form):
        model, solutions = build(case, form)
        for encoding in ENCODINGS["integers"] + ENCODINGS.get(KINDS.get(case.split()[0]), []):
            assert cnf_solutions(model, encoding=encoding) == solutions, encoding

    def test_cpsat_has_exactly_its_solutions(self, case, form):
        model, solutions = build(case, form)
        encodings = ["extended", "channelled"] if "different" in case else [None]
        for encoding in encodings:
            assert sorted(map(key, cm.solutions(model, solver="cpsat", encoding=encoding))) == solutions

    def test_the_checker_accepts_exactly_its_solutions(self, case, form):
        model, solutions = build(case, form)
        problem = as_problem(model)
        assert sorted(key(values) for values in assignments(model) if cm.check(problem, values)) == solutions


@pytest.mark.parametrize("solver", ["cadical195", "cpsat"])
@pytest.mark.parametrize("case", CASES)
def test_both_back_ends_count_and_optimise(case, solver):
    model, solutions = build(case, "reified")
    assert cm.count(model, solver=solver) == len(solutions)
    model = model.copy()
    weights = np.array([3, -5, 2, 7, -1, 4, -6])[: len(solutions[0])]
    model.maximize(np.concatenate([array.ravel() for array in model.arrays.values()]) @ weights)
    result = cm.solve(model, solver=solver, jobs=1)
    assert (result.status, result.objective) == ("optimal", max(np.array(solutions) @ weights))
