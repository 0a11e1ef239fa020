"""The short cuts for single values give the very rows that the arrays' code does."""

import operator
import random
from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.compile.flattening.flatten import flatten
from cpmodels.compile.flattening.reification import Reifier
from cpmodels.compile.rewriting import Rewriter
from cpmodels.model.expression import Expr
from cpmodels.model.node import bottom_up

ARITHMETIC = [operator.add, operator.add, operator.sub, operator.mul]
COMPARISONS = [operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt]
CONNECTIVES = [operator.or_, operator.and_, operator.xor, Expr.implies]


def scalar_model(seed):
    rng = random.Random(seed)
    model = cm.Model()
    x = model.int_array("x", (2, 2), range(-1, 3))
    b = model.bool_array("b", 3)
    numbers = [x[0, 1], x[1, -1], model.int_var("y", [0, 2, 5]), model.int_var("one", [1]), b[0], x.sum()]
    truths = [b[1], b[2], model.bool_var("c"), b.any()]
    for _ in range(14):
        number = rng.choice(numbers)
        other = rng.choice([*numbers, *truths, 0, 1, -2, 3])
        pair = rng.sample([number, other], 2)
        numbers.append(rng.choice(ARITHMETIC)(*pair) if number.magnitude < 99 else -number)
        truths.append(rng.choice(COMPARISONS)(*rng.choice([pair, (number, 1)])))
        truths.append(rng.choice(CONNECTIVES)(rng.choice(truths), ~rng.choice(truths)))
    model.add(rng.sample(truths, 12))
    model.minimize(rng.choice(numbers))
    return model


def rows_of(flat):
    fields = [
        {key: np.asarray(value).tolist() for key, value in vars(rows).items()}
        for rows in (*flat.constraints, flat.cost)
    ]
    return fields, [flat.domains[index] for index in flat.domain_of]


def difference_by_arrays(self, comparison, as_scalar):
    left, right = map(self._array_sums, comparison.operands)
    return left - right


@given(st.integers(0, 10**9))
def test_the_rows_are_the_same_with_and_without_the_short_cuts(seed):
    model = scalar_model(seed)
    quick = rows_of(flatten(model))
    with mock.patch.multiple(
        Reifier, _difference=difference_by_arrays, _scalar_literal=lambda *_: None, sums=Reifier._array_sums
    ):
        assert rows_of(flatten(model)) == quick


@given(st.integers(0, 10**9))
def test_a_single_node_has_the_signature_that_its_operator_gives(seed):
    stated = scalar_model(seed).roots
    for node in bottom_up([*stated, *Rewriter().rewrite_all(stated)]):
        again = Expr(node.op, node.operands, node.payload)
        keys = "shape", "boolean", "low", "high", "magnitude", "simple", "partial", "denominator", "core"
        assert [getattr(node, key) for key in keys] == [getattr(again, key) for key in keys]
