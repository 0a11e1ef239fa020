"""The short cuts for single values give the very rows that the arrays' code does."""

import operator
import random
from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.compile.flattening import decompositions
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.compile.flattening.scalars import Singles
from cpmodels.model.expression import Expr
from cpmodels.model.node import bottom_up


def scalar_model(seed):
    r, model = random.Random(seed), cm.Model()
    x, b = model.int_array("x", (2, 2), range(-1, 3)), model.bool_array("b", 3)
    numbers = [x[0, 1], x[1, -1], model.int_var("y", [0, 2, 5]), model.int_var("one", [1]), b[0], x.sum()]
    truths = [b[1], b[2], model.bool_var("c"), b.any()]
    for _ in range(14):
        a, other = r.choice(numbers), r.choice([*numbers, *truths, 0, 1, -2, 3])
        pair = r.sample([a, other], 2)
        numbers.append(
            r.choice([operator.add, operator.add, operator.sub, operator.mul])(*pair)
            if a.magnitude < 99
            else -a
        )
        truths.append(
            r.choice([operator.eq, operator.ne, operator.le, operator.lt])(*r.choice([pair, (a, 1)]))
        )
        truths.append(
            r.choice([operator.or_, operator.and_, Expr.implies])(r.choice(truths), ~r.choice(truths))
        )
    model.add(r.sample(truths, 12))
    model.minimize(r.choice(numbers))
    return model


def rows_of(flat):
    fields = [
        {key: np.asarray(value).tolist() for key, value in vars(rows).items()}
        for rows in (*flat.constraints, flat.cost)
    ]
    return fields, [flat.domains[index] for index in flat.domain_of]


def as_arrays(self, node, holds, guard):
    difference = self._sums(node.operands[0]) - self._sums(node.operands[1])
    decompositions.require_comparison(
        self._builder, difference, "==" if node.op == "eq" else "<=", holds, guard
    )


def terms_by_arrays(self, node):
    sums = self._sums(node)
    return sums.variables.tolist(), sums.weights.tolist(), int(sums.constant)


@given(st.integers(0, 10**9))
def test_the_rows_are_the_same_with_and_without_the_short_cuts(seed):
    model = scalar_model(seed)
    quick = rows_of(flatten(model))
    with mock.patch.multiple(Singles, require=as_arrays, literal=lambda *_: None, terms=terms_by_arrays):
        assert rows_of(flatten(model)) == quick


@given(st.integers(0, 10**9))
def test_a_single_node_has_the_signature_that_its_operator_gives(seed):
    for node in bottom_up([constraint.condition for constraint in scalar_model(seed).requirements]):
        again = Expr(node.op, node.operands, node.payload)
        keys = "shape", "boolean", "low", "high", "magnitude", "simple", "partial", "denominator"
        assert [getattr(node, key) for key in keys] == [getattr(again, key) for key in keys]
