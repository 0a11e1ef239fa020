"""Series and DataFrames are matched by their labels."""

import pandas as pd
import pytest

import cpmodels as cm
from cpmodels import allocation, stochastic


def vendor(demand):
    model = cm.Model()
    stock, sold = (model.int_var(name, range(11)) for name in ("stock", "sold"))
    model.add(sold <= stock, sold <= getattr(demand, "demand", demand))
    model.maximize(3 * sold - stock)
    return model


@pytest.mark.parametrize(
    ("scenarios", "probabilities"),
    [
        (pd.Series({"low": 2, "high": 8}), pd.Series({"high": 0.1, "low": 0.9})),
        (pd.DataFrame({"demand": [2, 8]}), pd.Series([0.9, 0.1]).sort_values()),
        ([8, 2], pd.Series([2] * 9 + [8]).value_counts(normalize=True)),
        (pd.Series({"low": 2, "high": 8}), pd.Series([0.9, 0.1])),
        (pd.DataFrame({"demand": [8, 2]}).sort_values("demand"), pd.Series([0.1, 0.9])),
    ],
)
def test_probabilities(scenarios, probabilities):
    assert cm.solve(stochastic.TwoStage(vendor, scenarios, "stock", probabilities)).objective == 4


def test_probabilities_with_other_labels_are_refused():
    with pytest.raises(cm.Error, match="no label 'high'"):
        stochastic.TwoStage(vendor, pd.Series({"low": 2, "high": 8}), "stock", pd.Series({"low": 1, "hi": 0}))


def test_an_allocation():
    capabilities = pd.DataFrame([[5, 6], [1, 1]], index=["Ana", "Ben"], columns=["saw", "tow"])
    capacities = pd.Series({"Ben": 1, "Ana": 2})
    demands = pd.Series({"tow": 2, "saw": 1})
    for table in demands, pd.DataFrame([[9, 1], [2, 1]], index=["Ben", "Ana"], columns=["tow", "saw"]):
        result = cm.solve(allocation.Problem(capabilities, table, capacities))
        assert result.solution == {"saw": "Ben", "tow": "Ana"}
    assert cm.solve(allocation.Problem(capabilities, 1, capacities, agents=["Ben", "Ana"])).objective == 11
