"""A portfolio is a value: it cannot be changed, and it can be copied, hashed and stored."""

import copy
import dataclasses
import json
import operator
import pickle

import pytest
from support import cnf

import cpmodels as cm

COPIES = {"glucose4": 2, "cadical195": 1}


@pytest.mark.parametrize(
    "change",
    [
        lambda copies: operator.setitem(copies, "glucose4", 0),
        lambda copies: operator.delitem(copies, "glucose4"),
        lambda copies: operator.ior(copies, {"cpsat": 1}),
        lambda copies: copies.update(cpsat=1),
        lambda copies: copies.setdefault("cpsat", 1),
        lambda copies: copies.pop("glucose4"),
        lambda copies: copies.popitem(),
        lambda copies: copies.clear(),
    ],
)
def test_the_copies_cannot_be_changed(change):
    portfolio = cm.Portfolio(copies=COPIES)
    with pytest.raises(TypeError, match="cannot be changed"):
        change(portfolio.copies)
    assert portfolio.copies == COPIES


def test_a_portfolio_does_not_follow_the_dict_that_it_was_made_from():
    given = dict(COPIES)
    portfolio = cm.Portfolio(copies=given)
    given.clear()
    assert portfolio.copies == COPIES


def test_a_portfolio_can_be_pickled_hashed_and_saved():
    portfolio = cm.Portfolio(copies=COPIES)
    assert len({portfolio, copy.deepcopy(portfolio), pickle.loads(pickle.dumps(portfolio))}) == 1
    assert json.loads(json.dumps(dataclasses.asdict(portfolio))) == {"copies": COPIES, "unit": None}
    portfolio.save("mix.json")
    assert cm.solve(cnf([[1], [-2]]), portfolio="mix.json").solution == [1, -2]
